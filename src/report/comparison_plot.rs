//! A table of viscosities beside its reference, with the deviations below.

use super::chart::{BLACK, Chart, Mark, Trace};
use super::drawing::figure;
use crate::Result;
use crate::closure::compare::{Baseline, Comparison};
use crate::closure::data::Sample;

impl<R: Baseline> Comparison<R> {
    pub fn plot(&self) -> Result<String> {
        let mut chart = Chart::new("", "volume fraction", "relative viscosity");
        let fractions = || self.rows.iter().map(|(sample, _)| sample.volume_fraction);
        let span @ [low, high] = [
            (fractions().fold(1.0, f64::min) - 0.005).max(0.0),
            fractions().fold(0.0, f64::max) + 0.005,
        ];
        let on_curve = |n: i32| {
            let volume_fraction = low + (high - low) * f64::from(n) / 160.0;
            let sample = Sample {
                volume_fraction,
                shear_rate: None,
                reynolds: None,
                value: 0.0,
                error: None,
            };
            Some([volume_fraction, self.reference.viscosity(&sample)?, 0.0])
        };
        let rows = self
            .rows
            .iter()
            .map(|(row, _)| [row.volume_fraction, row.value, row.error.unwrap_or(0.0)]);
        chart.traces = vec![
            Trace::new(self.reference.title(), Mark::Line, BLACK, (0..=160).filter_map(on_curve)),
            Trace::new("the table", Mark::Dots, 0, rows),
        ];
        chart.traces.push(Trace::new("tolerance", Mark::Dashes, BLACK, []));
        chart.logarithmic[1] = chart.spans_a_decade();

        let deviations = self.rows.iter().filter_map(|(row, reference)| {
            Some([
                row.volume_fraction,
                100.0 * (row.value / (*reference)? - 1.0),
                100.0 * row.error.unwrap_or(0.0) / (*reference)?,
            ])
        });
        let mut below =
            [-100.0, 100.0].map(|side| Trace::level(side * self.tolerance, span)).to_vec();
        below.push(Trace::new("", Mark::Dots, 0, deviations));
        let strip = chart.strip("deviation [%]", below);
        Ok(figure(&[chart.into(), strip]))
    }
}
