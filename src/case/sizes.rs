//! Distributions of the spheres' size, and whole numbers of spheres that follow them.

use super::model::sphere_volume;
use crate::input::table::Table;
use crate::input::units::{LENGTH, NUMBER};
use crate::{Error, Result};

/// The largest sphere may be this many times the smallest.
pub(super) const WIDEST_RATIO: f64 = 4.0;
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

    /// Log-normal by number, cut off at 2.5 standard deviations or at the widest ratio.
    pub fn log_normal(median: f64, spread: f64) -> Self {
        if spread == 0.0 {
            return Self::new([(median, 1.0)]);
        }
        let limit = (2.5 * spread).min(WIDEST_RATIO.ln() / 2.0);
        let logs = (0..CLASSES).map(|n| limit * ((2 * n + 1) as f64 / CLASSES as f64 - 1.0));
        Self::new(
            logs.map(|log| (median * log.exp(), (3.0 * log - (log / spread).powi(2) / 2.0).exp())),
        )
    }

    /// Between two sieves the volume is spread evenly over the logarithm of the size.
    /// A table with `fraction` in place of `passing` or `retained` lists single sizes.
    pub fn from_sieve(text: &str, source: &str) -> Result<Self> {
        const SIZE: &[&str] =
            &["size", "sieve_size", "opening", "aperture", "diameter", "sieve", "radius"];
        const SHARE: &[&str] = &[
            "passing",
            "cumulative",
            "percent_passing",
            "retained",
            "fraction",
            "share",
            "mass_fraction",
            "volume_fraction",
        ];
        let table = Table::parse(text, source, &[SIZE, SHARE])?;
        let fail = |cause: &str| Error::input(format!("{source}: {cause}"));
        let (size, share) = (table.find(SIZE)?.unwrap_or(0), table.find(SHARE)?.unwrap_or(0));
        let to_radius = if table.columns[size].name == "radius" { 1.0 } else { 0.5 };
        let mut rows: Vec<(f64, f64)> = table
            .numbers(size, LENGTH, None)?
            .iter()
            .map(|size| size * to_radius)
            .zip(table.numbers(share, NUMBER, None)?)
            .collect();
        if let Some(row) = rows.iter().position(|&(radius, share)| radius < 0.0 || share < 0.0) {
            return Err(table.error(row, size, "sizes and shares cannot be negative"));
        }
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let between = |share: fn(f64, f64) -> f64| {
            rows.windows(2).map(|w| (w[0].0, w[1].0, share(w[0].1, w[1].1))).collect()
        };
        let bands: Vec<(f64, f64, f64)> = match &*table.columns[share].name {
            "passing" | "cumulative" | "percent_passing" => {
                let ends =
                    rows.first().zip(rows.last()).map(|(finest, coarsest)| (finest.1, coarsest.1));
                if !ends.is_some_and(|(none, all)| {
                    none == 0.0
                        && [1.0, 100.0].iter().any(|whole| (all / whole - 1.0).abs() < 0.005)
                }) {
                    return Err(fail(
                        "passing must run from 0 to 100 %; add the sieves that nothing and that everything passes",
                    ));
                }
                between(|finer, coarser| coarser - finer)
            }
            "retained" if rows.last().is_some_and(|coarsest| coarsest.1 > 0.0) => {
                return Err(fail(
                    "what lies on the coarsest sieve has no upper size; add a sieve that retains nothing",
                ));
            }
            "retained" => between(|finer, _| finer),
            _ => rows.iter().map(|&(radius, share)| (radius, radius, share)).collect(),
        };
        if bands.iter().any(|&(low, _, share)| share < 0.0 || (share > 0.0 && low == 0.0))
            || bands.iter().all(|band| band.2 == 0.0)
        {
            return Err(fail(
                "each share must lie between two sizes above zero, and passing must rise with the size",
            ));
        }
        let parts = CLASSES.div_ceil(bands.len());
        let class = |(low, high, share): (f64, f64, f64), n: usize| {
            (low * (high / low).powf((n as f64 + 0.5) / parts as f64), share)
        };
        Ok(Self::new(bands.into_iter().flat_map(|band| (0..parts).map(move |n| class(band, n)))))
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
