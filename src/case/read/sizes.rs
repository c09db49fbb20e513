//! Distributions of the spheres' size, and whole numbers of spheres that follow them.

use crate::case::model::sphere_volume;
use crate::input::sieve::Band;
use crate::text::rounded;

/// The share of a sieve sheet's solid that may be left out.
const MOST_TRIMMED: f64 = 0.05;
/// A continuous distribution is cut into this many classes.
const CLASSES: usize = 64;

/// Radii in rising order, each with its share of the solid volume.
#[derive(Clone, Debug)]
pub(super) struct Sizes(Vec<(f64, f64)>);

impl Sizes {
    pub fn new(classes: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut classes: Vec<_> = classes.into_iter().filter(|&(_, share)| share > 0.0).collect();
        classes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let total: f64 = classes.iter().map(|(_, share)| share).sum();
        Self(classes.into_iter().map(|(radius, share)| (radius, share / total)).collect())
    }

    /// Log-normal by number, cut off at 2.5 standard deviations or at this `ratio` of sizes.
    pub fn log_normal(median: f64, spread: f64, ratio: f64) -> Self {
        if spread == 0.0 {
            return Self::new([(median, 1.0)]);
        }
        let limit = (2.5 * spread).min(ratio.ln() / 2.0);
        let logs = (0..CLASSES).map(|n| limit * ((2 * n + 1) as f64 / CLASSES as f64 - 1.0));
        Self::new(
            logs.map(|log| (median * log.exp(), (3.0 * log - (log / spread).powi(2) / 2.0).exp())),
        )
    }

    /// Of `parts`, each with its share of the solid volume.
    pub fn blend(parts: impl IntoIterator<Item = (Self, f64)>) -> Self {
        let scaled = |(part, whole): (Self, f64)| {
            part.0.into_iter().map(move |(radius, share)| (radius, share * whole))
        };
        Self::new(parts.into_iter().flat_map(scaled))
    }

    /// The sizes of a sieve sheet, and a warning if its tails had to be trimmed to this `ratio`.
    pub fn of_sieve(
        bands: &[Band],
        ratio: f64,
    ) -> std::result::Result<(Self, Option<String>), String> {
        let volume = |bands: &[Band]| bands.iter().map(|band| band.share).sum::<f64>();
        let loss = |kept: &[Band]| 1.0 - volume(kept) / volume(bands);
        let mut kept: Vec<Band> =
            bands.iter().copied().filter(|band| band.is_bounded() || band.share == 0.0).collect();
        if volume(&kept) > 0.0 && !Self::of_bands(&kept).is_within(ratio) {
            // Whole bands are kept if that is enough, since the smallest sphere sets the mesh.
            let best = |cuts: bool| {
                let starts = kept.iter().flat_map(|band| [band.low, band.high / ratio]);
                starts
                    .map(|low| window(&kept, [low, ratio], cuts))
                    .max_by(|a, b| volume(a).total_cmp(&volume(b)))
                    .unwrap_or_default()
            };
            kept = Some(best(false))
                .filter(|whole| loss(whole) <= MOST_TRIMMED + 1e-9)
                .unwrap_or_else(|| best(true));
        }
        let (lost, shown) = (loss(&kept), rounded(100.0 * loss(&kept), 2));
        let why = format!(
            "lies in the pan, on the coarsest sieve, or beyond a ratio of {ratio} between the sizes"
        );
        if lost > MOST_TRIMMED + 1e-9 {
            return Err(format!(
                "{shown}% of the solid {why}, and the limit for trimming is {}%; add finer and coarser sieves, list a narrower cut, or raise particles.size_ratio",
                100.0 * MOST_TRIMMED
            ));
        }
        Ok((
            Self::of_bands(&kept),
            (lost > 1e-9).then(|| format!("{shown}% of the solid is trimmed off, since it {why}")),
        ))
    }

    /// Within a band the volume is spread evenly over the logarithm of the size.
    fn of_bands(bands: &[Band]) -> Self {
        let parts = CLASSES.div_ceil(bands.len());
        let class = |Band { low, high, share }: Band, n: usize| {
            (low / 2.0 * (high / low).powf((n as f64 + 0.5) / parts as f64), share)
        };
        Self::new(bands.iter().flat_map(|&band| (0..parts).map(move |n| class(band, n))))
    }

    fn is_within(&self, ratio: f64) -> bool {
        let (smallest, largest) = self.bounds();
        largest <= ratio * smallest * (1.0 + 1e-9)
    }

    /// The smallest and the largest radius.
    pub fn bounds(&self) -> (f64, f64) {
        (self.0[0].0, self.0[self.0.len() - 1].0)
    }

    /// How many spheres of each radius fill `volume`. What rounding leaves over goes to the next
    /// smaller class, so the total is right to half the smallest sphere.
    pub fn counts(&self, volume: f64) -> Vec<(f64, usize)> {
        let mut left = 0.0;
        let count = |&(radius, share): &(f64, f64)| {
            left += share * volume;
            let count = (left / sphere_volume(radius)).round().clamp(0.0, 1e15);
            left -= count * sphere_volume(radius);
            (radius, count as usize)
        };
        self.0.iter().rev().map(count).filter(|&(_, count)| count > 0).collect()
    }
}

/// What `bands` hold from the size `low` to `ratio` times that. If it `cuts`, also in parts.
fn window(bands: &[Band], [low, ratio]: [f64; 2], cuts: bool) -> Vec<Band> {
    let (low, high) = (low * (1.0 - 1e-12), ratio * low * (1.0 + 1e-12));
    let part = |band: &Band| {
        let (from, to) = (band.low.max(low), band.high.min(high));
        match (from, to) == (band.low, band.high) {
            true => Some(*band),
            false => (cuts && from < to).then(|| Band {
                low: from,
                high: to,
                share: band.share * (to / from).ln() / (band.high / band.low).ln(),
            }),
        }
    };
    bands.iter().filter(|band| band.share > 0.0).filter_map(part).collect()
}
