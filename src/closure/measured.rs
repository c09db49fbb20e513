//! A table as a reference. Between its rows the viscosity's logarithm is linear in the volume fraction,
//! and in the logarithm of the rate.

use super::data::Sample;

/// Volume fractions within this are one loading.
pub(crate) const SAME_FRACTION: f64 = 0.002;
/// A whole number of spheres misses the volume fraction that was asked for, so a table reaches this
/// far past its ends.
const OVERHANG: f64 = 0.005;
/// Rates within this share are the same.
const SAME_RATE: f64 = 0.02;

type Rate = fn(&Sample) -> Option<f64>;
/// What a flow curve may be along. The first that both tables have is used.
const RATES: [Rate; 2] = [|sample| sample.reynolds, |sample| sample.shear_rate];

/// Pairs of a place and a viscosity, in rising order of the first.
type Curve = Vec<(f64, f64)>;

pub(crate) struct Measured {
    pub name: String,
    /// Over all rates. It serves only if no volume fraction has several.
    by_fraction: Curve,
    /// For each of [`RATES`], the flow curve at each volume fraction; none unless one has several rates.
    flow_curves: [Vec<(f64, Curve)>; 2],
}

impl Measured {
    pub fn new(name: &str, samples: &[Sample]) -> Self {
        Self {
            name: name.into(),
            by_fraction: means(samples.iter().map(|sample| (sample.volume_fraction, sample.value))),
            flow_curves: RATES.map(|rate| flow_curves(samples, rate)),
        }
    }

    pub fn at(&self, sample: &Sample) -> Option<f64> {
        if self.flow_curves.iter().all(Vec::is_empty) {
            return along_fraction(&self.by_fraction, sample.volume_fraction);
        }
        let mut known = self.flow_curves.iter().zip(RATES).filter(|(curves, _)| !curves.is_empty());
        let (curves, rate) = known.find_map(|(curves, rate)| Some((curves, rate(sample)?)))?;
        let at_rate =
            |(fraction, curve): &(f64, Curve)| Some((*fraction, along_rate(curve, rate)?));
        let (below, above) =
            curves.split_at(curves.partition_point(|own| own.0 < sample.volume_fraction));
        let mut nearest: Curve = below.iter().rev().filter_map(at_rate).take(2).collect();
        nearest.reverse();
        nearest.extend(above.iter().filter_map(at_rate).take(2));
        along_fraction(&nearest, sample.volume_fraction)
    }
}

fn flow_curves(samples: &[Sample], rate: Rate) -> Vec<(f64, Curve)> {
    let mut samples: Vec<_> = samples.iter().filter(|sample| rate(sample).is_some()).collect();
    samples.sort_by(|a, b| a.volume_fraction.total_cmp(&b.volume_fraction));
    let (mut curves, mut rest) = (Vec::new(), &samples[..]);
    while let Some(first) = rest.first() {
        let count =
            rest.partition_point(|own| own.volume_fraction < first.volume_fraction + SAME_FRACTION);
        let (level, later) = rest.split_at(count);
        let fraction =
            level.iter().map(|sample| sample.volume_fraction).sum::<f64>() / count as f64;
        curves
            .push((fraction, means(level.iter().filter_map(|own| Some((rate(own)?, own.value))))));
        rest = later;
    }
    let has_rates =
        |(_, curve): &(f64, Curve)| curve[curve.len() - 1].0 > (1.0 + SAME_RATE) * curve[0].0;
    if curves.iter().any(has_rates) { curves } else { Vec::new() }
}

/// The mean viscosity at each place.
pub(crate) fn means(rows: impl Iterator<Item = (f64, f64)>) -> Curve {
    let mut rows: Curve = rows.collect();
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    rows.chunk_by(|a, b| b.0 - a.0 <= 1e-9 * b.0)
        .map(|same| (same[0].0, same.iter().map(|row| row.1).sum::<f64>() / same.len() as f64))
        .collect()
}

pub(super) fn along_fraction(rows: &[(f64, f64)], fraction: f64) -> Option<f64> {
    let is_covered = (rows.first()?.0 - OVERHANG..=rows.last()?.0 + OVERHANG).contains(&fraction);
    is_covered.then(|| interpolate(rows, fraction, |low, high| (fraction - low) / (high - low)))
}

fn along_rate(curve: &[(f64, f64)], rate: f64) -> Option<f64> {
    let reach = curve.first()?.0 * (1.0 - SAME_RATE)..=curve.last()?.0 * (1.0 + SAME_RATE);
    let share = |low: f64, high: f64| {
        if low > 0.0 { (rate / low).ln() / (high / low).ln() } else { rate / high }
    };
    reach.contains(&rate).then(|| interpolate(curve, rate, share))
}

/// `share` says how far `place` is on the way between two rows.
fn interpolate(rows: &[(f64, f64)], place: f64, share: impl Fn(f64, f64) -> f64) -> f64 {
    let upper = rows.partition_point(|row| row.0 <= place).max(1).min(rows.len() - 1);
    let ((x0, y0), (x1, y1)) = (rows[upper.saturating_sub(1)], rows[upper]);
    if x1 == place || upper == 0 { y1 } else { y0 * (y1 / y0).powf(share(x0, x1)) }
}
