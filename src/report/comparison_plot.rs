//! A table of results beside its reference, with the deviations below.

use super::chart::{BLACK, Chart, Mark, Trace};
use super::drawing::figure;
use crate::closure::compare::{Baseline, Comparison};
use crate::closure::data::Sample;
use crate::closure::judgement::Judgement;
use crate::closure::law::Variable;
use crate::closure::measured::SAME_FRACTION;
use crate::rheology::Quantity;
use crate::text::rounded;

/// With more kinds of rows than this, they share one marker.
const MOST_MARKERS: usize = 6;

/// What the plot runs along.
#[derive(Clone, Copy, PartialEq)]
enum Along {
    Fraction,
    Rate,
    Reynolds,
}

impl Along {
    /// The rate, for rows at one volume fraction that differ in it.
    fn of(samples: &[Sample]) -> Self {
        let [low, high] = Self::Fraction.bounds(samples);
        let varies = |along: &Self| {
            let [least, most] = along.bounds(samples);
            samples.iter().all(|sample| along.place(sample) > 0.0)
                && (most > least || samples.len() == 1)
        };
        let rate = [Self::Rate, Self::Reynolds].into_iter().find(varies);
        rate.filter(|_| high - low < SAME_FRACTION).unwrap_or(Self::Fraction)
    }

    fn place(self, sample: &Sample) -> f64 {
        match self {
            Self::Fraction => sample.volume_fraction,
            Self::Rate => sample.shear_rate.unwrap_or(0.0),
            Self::Reynolds => sample.reynolds.unwrap_or(0.0),
        }
    }

    fn bounds(self, samples: &[Sample]) -> [f64; 2] {
        let places = || samples.iter().map(|sample| self.place(sample));
        [places().fold(f64::INFINITY, f64::min), places().fold(0.0, f64::max)]
    }

    /// `sample`, moved to another `place`.
    fn moved(self, sample: &Sample, place: f64) -> Sample {
        let factor = place / self.place(sample);
        match self {
            Self::Fraction => {
                Sample { volume_fraction: place, shear_rate: None, reynolds: None, ..*sample }
            }
            _ => Sample {
                shear_rate: sample.shear_rate.map(|rate| rate * factor),
                reynolds: sample.reynolds.map(|reynolds| reynolds * factor),
                ..*sample
            },
        }
    }
}

impl<R: Baseline> Judgement<'_, R> {
    /// With a marker for each setting of the keys that the plot does not run along.
    pub fn plot(&self) -> String {
        let (data, along) = (self.data, Along::of(&self.data.samples));
        let keys = match along {
            Along::Fraction => self.varied_keys(),
            _ => data.material_keys().collect(),
        };
        let has_speeds = data.quantity.is_of_bed() && along == Along::Fraction && keys.is_empty();
        let labels = data.notes.iter().zip(&data.samples).map(|(notes, sample)| {
            let mut words: Vec<_> = keys
                .iter()
                .map(|&key| format!("{} {}", data.key_in_words(key), notes.setting(key)))
                .collect();
            let reynolds = sample.reynolds.filter(|_| has_speeds);
            words.extend(reynolds.map(|own| format!("reynolds {}", rounded(own, 3))));
            words.dedup();
            words.join(", ")
        });
        self.comparison.plot_with(data.quantity, &labels.collect::<Vec<_>>())
    }
}

impl<R: Baseline> Comparison<R> {
    /// Rows with the same one of `labels` share a marker.
    pub(crate) fn plot_with(&self, quantity: Quantity, labels: &[String]) -> String {
        let samples: Vec<_> = self.rows.iter().map(|(sample, _)| *sample).collect();
        let along = Along::of(&samples);
        let ([low, high], is_rate) = (along.bounds(&samples), along != Along::Fraction);
        let span @ [low, high] =
            if is_rate { [low / 1.5, high * 1.5] } else { [(low - 0.005).max(0.0), high + 0.005] };
        let curve = |&row: &usize| {
            let sample = &samples[row];
            let on_curve = |n: i32| {
                let share = f64::from(n) / 160.0;
                let place = if is_rate {
                    low * (high / low).powf(share)
                } else {
                    low + (high - low) * share
                };
                let moved = along.moved(sample, place);
                // A bed has a curve for each Reynolds number.
                let reynolds = moved.reynolds.or(sample.reynolds.filter(|_| quantity.is_of_bed()));
                Some([place, self.reference.in_row(&Sample { reynolds, ..moved }, row)?, 0.0])
            };
            Trace::new(self.reference.title(), Mark::Line, BLACK, (0..=160).filter_map(on_curve))
        };
        let kinds = kinds(labels);
        let curves = if quantity.spans_decades() { kinds.len() } else { 1 };
        let firsts = kinds.iter().take(curves).filter_map(|(_, rows)| rows.first());
        let mut traces: Vec<_> = firsts.map(curve).filter(|own| !own.points.is_empty()).collect();
        // Flow curves at several volume fractions make no one line.
        if traces.is_empty() {
            let judged =
                self.rows.iter().filter_map(|(row, own)| Some([along.place(row), (*own)?, 0.0]));
            traces.push(Trace::new(self.reference.title(), Mark::Dots, BLACK, judged));
        }

        let reynolds =
            if quantity.is_of_bed() { Variable::BedReynolds } else { Variable::Reynolds };
        let x = ["volume fraction", "shear rate [1/s]", reynolds.label()][along as usize];
        let mut chart = Chart { traces, ..Chart::new("", x, quantity.title) };
        let mut below =
            [-100.0, 100.0].map(|side| Trace::level(side * self.tolerance, span)).to_vec();
        for (colour, (label, rows)) in kinds.into_iter().enumerate() {
            let rows = || rows.iter().map(|&row| &self.rows[row]);
            let values =
                rows().map(|(row, _)| [along.place(row), row.value, row.error.unwrap_or(0.0)]);
            chart.traces.push(Trace::new(label, Mark::Dots, colour, values));
            let deviations = rows().filter_map(|(row, reference)| {
                let percent = 100.0 / (*reference)?;
                let error = percent * row.error.unwrap_or(0.0);
                Some([along.place(row), percent * row.value - 100.0, error])
            });
            below.push(Trace::new("", Mark::Dots, colour, deviations));
        }
        chart.traces.push(Trace::new("tolerance", Mark::Dashes, BLACK, []));
        chart.logarithmic = [is_rate, chart.spans_a_decade()];
        let strip = chart.strip("deviation [%]", below);
        figure(&[chart.into(), strip])
    }
}

/// Each label, with the rows that have it.
fn kinds(labels: &[String]) -> Vec<(&str, Vec<usize>)> {
    let mut kinds: Vec<(&str, Vec<usize>)> = Vec::new();
    for (row, label) in labels.iter().enumerate() {
        match kinds.iter().position(|(own, _)| own == label) {
            Some(known) => kinds[known].1.push(row),
            None if kinds.len() < MOST_MARKERS && !label.is_empty() => {
                kinds.push((label, vec![row]))
            }
            None => return vec![("the table", (0..labels.len()).collect())],
        }
    }
    kinds
}
