//! Means of correlated series, and where a series has settled.

use serde::{Deserialize, Serialize};

use crate::text::rounded;

/// A random packing takes this much strain to build its sheared structure.
const BUILD_UP_STRAIN: f64 = 1.0;
/// At a held pressure, it takes this much at least to find its volume fraction.
const DILATING_STRAIN: f64 = 3.0;
/// A zone shorter than this, in strain, says nothing about a suspension's fluctuations.
const SHORTEST_ZONE: f64 = 2.0;
/// The halves of a zone may differ by this much of the mean however small the error is: where
/// spheres rearrange, and where none do.
const DRIFT_ALLOWED: [f64; 2] = [0.05, 0.002];

/// A mean with its standard error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub mean: f64,
    pub error: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LandingZone {
    /// The first row in it, once the history is at equal steps.
    pub first: usize,
    pub from_strain: f64,
    pub viscosity: Estimate,
    pub steady: bool,
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn deviation(values: &[f64]) -> f64 {
    let level = mean(values);
    (values.iter().map(|value| (value - level).powi(2)).sum::<f64>() / values.len() as f64).sqrt()
}

/// The `ends` of a run's steps, had they all been equal. The last two may be a little shorter.
pub(super) fn equal_steps(ends: Vec<f64>) -> Vec<f64> {
    let is_equal = |(n, &end): (usize, &f64)| (end - (n + 1) as f64 * ends[0]).abs() <= 1e-6 * end;
    if ends.iter().enumerate().rev().skip(2).all(is_equal) {
        return ends;
    }
    (1..=ends.len()).map(|n| ends[ends.len() - 1] * n as f64 / ends.len() as f64).collect()
}

/// The means over [`equal_steps`] of a series whose own steps end at `ends`.
///
/// Steps shorten where contacts jam, which is where the stress is highest, so a plain mean of the
/// rows would be too high.
pub(super) fn at_equal_steps(ends: &[f64], values: Vec<f64>) -> Vec<f64> {
    let equal = equal_steps(ends.to_vec());
    if equal == ends {
        return values;
    }
    let (step, mut row, mut reached) = (equal[0], 0, 0.0);
    let mean_until = |end: f64| {
        let mut integral = 0.0;
        while row + 1 < ends.len() && ends[row] < end {
            integral += values[row] * (ends[row] - std::mem::replace(&mut reached, ends[row]));
            row += 1;
        }
        (integral + values[row] * (end - std::mem::replace(&mut reached, end))) / step
    };
    equal.into_iter().map(mean_until).collect()
}

impl Estimate {
    /// The error allows for autocorrelation: covariances are summed until they turn negative.
    pub fn of_series(values: &[f64]) -> Self {
        let (n, mean) = (values.len(), mean(values));
        let covariance = |lag: usize| {
            values.iter().zip(&values[lag..]).map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>()
        };
        let (mut sum, mut window) = (covariance(0), 1.0);
        for part in (1..n / 3).map(covariance).take_while(|&part| part > 0.0) {
            (sum, window) = (sum + 2.0 * part, window + 2.0);
        }
        // Subtracting the series' own mean has taken window/n off that sum.
        Self { mean, error: (sum / n as f64 / (n as f64 - window).max(1.0)).sqrt() }
    }

    pub(crate) fn exact(mean: f64) -> Self {
        Self { mean, error: 0.0 }
    }

    /// Whether its error is more than round-off.
    pub(crate) fn has_error(&self) -> bool {
        !(self.error <= 1e-7 * self.mean.abs() || self.error < 1e-14)
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { mean: self.mean * factor, error: self.error * factor.abs() }
    }

    /// In words. One that is tiny or huge has its power of ten set apart.
    pub(crate) fn scientific(self) -> String {
        let power = self.mean.abs().log10().floor();
        let scaled = self.times(10f64.powf(-power));
        match scaled.has_error() {
            _ if !power.is_finite() || (-3.0..4.0).contains(&power) => self.to_string(),
            true => format!("({scaled})e{power}"),
            false => format!("{scaled}e{power}"),
        }
    }

    /// The ratio of two means, with the error of its linearisation.
    pub fn of_ratio(above: &[f64], below: &[f64]) -> Self {
        let (ratio, scale) = (mean(above) / mean(below), mean(below));
        let departures: Vec<f64> =
            above.iter().zip(below).map(|(a, b)| (a - ratio * b) / scale).collect();
        Self { mean: ratio, error: Self::of_series(&departures).error }
    }

    /// The mean of independent runs. Its error is their scatter, or their own errors if larger.
    pub fn of_runs(runs: &[Self]) -> Self {
        let (n, mean) =
            (runs.len() as f64, runs.iter().map(|run| run.mean).sum::<f64>() / runs.len() as f64);
        let own = runs.iter().map(|run| run.error.powi(2)).sum::<f64>() / n;
        let scatter =
            runs.iter().map(|run| (run.mean - mean).powi(2)).sum::<f64>() / (n - 1.0).max(1.0);
        Self { mean, error: (own.max(scatter) / n).sqrt() }
    }
}

impl std::fmt::Display for Estimate {
    /// Two digits of the error, and the mean to match. An error that is only round-off is left out.
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        if !self.has_error() {
            return out.pad(&rounded(if self.mean.abs() < 1e-14 { 0.0 } else { self.mean }, 5));
        }
        let decimals = (1.0 - self.error.log10().floor()).clamp(0.0, 15.0) as usize;
        out.pad(&format!("{:.decimals$} ± {:.decimals$}", self.mean, self.error))
    }
}

impl LandingZone {
    /// Drops the start that MSER picks within the first half of the run. The rest is steady if it
    /// is long enough and does not drift by more than three of its own standard errors.
    pub fn find(strain: &[f64], viscosity: &[f64], rearranges: bool) -> Self {
        let earliest = if rearranges { row_at(strain, BUILD_UP_STRAIN) } else { 0 };
        Self::find_from(strain, viscosity, rearranges, earliest)
    }

    /// The same at a held pressure, where it also waits for the volume `fraction`.
    pub(crate) fn find_after_dilation(strain: &[f64], viscosity: &[f64], fraction: &[f64]) -> Self {
        Self::find_from(
            strain,
            viscosity,
            true,
            marginal_error_rule(fraction, row_at(strain, DILATING_STRAIN)),
        )
    }

    fn find_from(strain: &[f64], viscosity: &[f64], rearranges: bool, earliest: usize) -> Self {
        let end = strain[strain.len() - 1];
        let first = marginal_error_rule(viscosity, earliest);
        let zone = &viscosity[first..];
        let estimate = Estimate::of_series(zone);

        let centred = |i: usize| i as f64 - (zone.len() - 1) as f64 / 2.0;
        let spread: f64 = (0..zone.len()).map(|i| centred(i).powi(2)).sum();
        let slope =
            zone.iter().enumerate().map(|(i, v)| centred(i) * v).sum::<f64>() / spread.max(0.5);
        let detrended: Vec<f64> =
            zone.iter().enumerate().map(|(i, v)| v - slope * centred(i)).collect();
        // The line's rise over half the zone has √3 times the standard error of the mean.
        let noise = 3.0 * 3f64.sqrt() * Estimate::of_series(&detrended).error;
        let allowed = noise.max(DRIFT_ALLOWED[usize::from(!rearranges)] * estimate.mean.abs());
        let is_long = !rearranges || end - strain[first] >= SHORTEST_ZONE;
        let steady = end == 0.0 || (is_long && (slope * zone.len() as f64 / 2.0).abs() <= allowed);
        Self { first, from_strain: strain[first], viscosity: estimate, steady }
    }
}

/// The first row that has reached this much of the `strain`, or else the middle one.
fn row_at(strain: &[f64], reached: f64) -> usize {
    strain.partition_point(|&own| own < reached).min(strain.len() / 2)
}

/// White's MSER: the start, from `earliest` to half-way, that leaves the least variance over length.
fn marginal_error_rule(values: &[f64], earliest: usize) -> usize {
    let (n, level) = (values.len(), values[values.len() - 1]);
    let (mut sum, mut square, mut best) = (0.0, 0.0, (f64::INFINITY, earliest));
    for first in (earliest..n).rev() {
        let (value, length) = (values[first] - level, (n - first) as f64);
        (sum, square) = (sum + value, square + value * value);
        let error = (square - sum * sum / length) / (length * length);
        if first <= n / 2 && error <= best.0 {
            best = (error, first);
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// A first-order autoregression of unit variance.
    fn correlated(length: usize, memory: f64, seed: u64) -> Vec<f64> {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut draw = move || random.sample::<f64, _>(rand_distr::StandardNormal);
        let first = draw();
        let next = |x: &f64| Some(memory * x + (1.0 - memory * memory).sqrt() * draw());
        std::iter::successors(Some(first), next).take(length).collect()
    }

    fn strains(length: usize) -> Vec<f64> {
        (1..=length).map(|step| 0.05 * step as f64).collect()
    }

    #[test]
    fn short_steps_count_for_less() {
        let (ends, values) = ([2.0, 2.5, 3.0, 3.5, 4.0, 6.0], vec![1.0, 7.0, 7.0, 9.0, 11.0, 2.0]);
        assert_eq!(at_equal_steps(&ends, values), [1.0, 1.0, 7.0, 10.0, 2.0, 2.0]);
    }

    #[test]
    fn the_error_bar_allows_for_autocorrelation() {
        let exact = ((1.0 + 0.9) / (1.0 - 0.9) / 1000.0f64).sqrt();
        let errors: Vec<f64> =
            (0..200).map(|seed| Estimate::of_series(&correlated(1000, 0.9, seed)).error).collect();
        approx::assert_relative_eq!(mean(&errors), exact, max_relative = 0.1);
    }

    #[test]
    fn an_overshoot_is_left_out_of_the_landing_zone() {
        let strain = strains(400);
        let noise = correlated(400, 0.8, 1);
        let values: Vec<f64> =
            strain.iter().zip(noise).map(|(s, e)| 5.0 + 20.0 * (-s).exp() + 0.1 * e).collect();
        let zone = LandingZone::find(&strain, &values, true);
        assert!(zone.steady && zone.from_strain > 3.0);
        assert!((zone.viscosity.mean - 5.0).abs() < 3.0 * zone.viscosity.error);
    }

    #[test]
    fn a_run_that_drifts_or_is_short_is_not_steady() {
        let strain = strains(200);
        let falling: Vec<f64> = strain
            .iter()
            .zip(correlated(200, 0.8, 2))
            .map(|(s, e)| 14.0 - 0.5 * s + 0.1 * e)
            .collect();
        assert!(!LandingZone::find(&strain, &falling, true).steady);
        assert!(!LandingZone::find(&strain[..20], &[3.0; 20], true).steady);
        assert!(LandingZone::find(&strain[..20], &[1.0; 20], false).steady);
    }

    #[test]
    fn the_scatter_between_runs_counts_when_it_exceeds_their_own_errors() {
        let runs = [3.0, 5.0].map(|mean| Estimate { mean, error: 0.1 });
        assert_eq!(Estimate::of_runs(&runs), Estimate { mean: 4.0, error: 1.0 });
    }
}
