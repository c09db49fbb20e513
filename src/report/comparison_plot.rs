//! A table of viscosities beside its reference.

use super::chart::{Chart, Mark, Trace, draw};
use crate::Result;
use crate::closure::compare::Comparison;
use crate::closure::data::Sample;

impl Comparison {
    pub fn plot(&self) -> Result<String> {
        let mut chart =
            Chart::new("Viscosity against the reference", "volume fraction", "relative viscosity");
        let fractions = || self.rows.iter().map(|(sample, _)| sample.volume_fraction);
        let (low, high) =
            (fractions().fold(1.0, f64::min) - 0.01, fractions().fold(0.0, f64::max) + 0.01);
        let curve = |scale: f64| -> Vec<[f64; 3]> {
            let sample = |n: i32| Sample {
                volume_fraction: (low + (high - low) * f64::from(n) / 80.0).max(0.0),
                shear_rate: None,
                reynolds: None,
                value: 0.0,
                error: None,
            };
            (0..=80)
                .map(sample)
                .filter_map(|sample| {
                    Some([sample.volume_fraction, scale * self.reference.at(&sample)?, 0.0])
                })
                .collect()
        };
        chart.traces = vec![
            Trace::new(self.reference.name(), Mark::Line, 6, curve(1.0)),
            Trace::new("tolerance", Mark::Dashes, 5, curve(1.0 + self.tolerance)),
            Trace::new("", Mark::Dashes, 5, curve((1.0 - self.tolerance).max(0.0))),
            Trace::new(
                "table",
                Mark::Dots,
                1,
                self.rows.iter().map(|(s, _)| [s.volume_fraction, s.value, s.error.unwrap_or(0.0)]),
            ),
        ];
        draw(&[chart])
    }
}
