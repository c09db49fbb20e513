//! A comparison, with what the table says of each row: its settings and its warnings.

use std::fmt;

use super::compare::{Baseline, Comparison};
use super::data::DataSet;
use crate::text::{aligned, rounded};

pub(crate) struct Judgement<'a, R> {
    pub data: &'a DataSet,
    pub comparison: Comparison<R>,
}

impl<'a, R: Baseline> Judgement<'a, R> {
    /// A row that jammed has no result, and so cannot pass.
    pub fn new(data: &'a DataSet, reference: R, tolerance: f64) -> Self {
        let mut comparison = Comparison::of(data, reference, tolerance);
        comparison.missing += data.jammed.len();
        Self { data, comparison }
    }

    /// The keys whose settings differ between the rows.
    pub fn varied_keys(&self) -> Vec<usize> {
        (0..self.data.keys.len()).filter(|&key| self.data.settings_of(key).len() > 1).collect()
    }

    /// What may explain a failure. `is_bulk` says that the reference is for a suspension with no walls.
    pub fn hints(&self, is_bulk: bool) -> impl Iterator<Item = &'static str> {
        let Self { data, comparison } = self;
        let is_above = comparison.deviations().any(|deviation| deviation > comparison.tolerance);
        let has_walls = data.notes.iter().any(|notes| notes.is_between_walls);
        let walls = "these rows are from between walls, which raise the viscosity in a narrow gap; a periodic-cell gives the bulk value that the reference is for";
        let is_unjudged = comparison.rows.iter().any(|(_, reference)| reference.is_none());
        let range = "a row has no reference beyond the reference's volume fractions or rates, or if it lacks the rate or the Reynolds number that the reference needs";
        let hints = [(is_bulk && is_above && has_walls, walls), (is_unjudged, range)];
        hints.into_iter().filter_map(|(applies, hint)| applies.then_some(hint))
    }
}

impl<R: Baseline> fmt::Display for Judgement<'_, R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (Self { data, comparison }, keys) = (self, self.varied_keys());
        let mut rows = comparison.cells();
        rows[0][1] = data.quantity.name.into();
        rows.extend(data.jammed.iter().map(|(sample, _)| {
            let [fraction, bound] = [
                format!("{:.4}", sample.volume_fraction),
                format!("over {}", rounded(sample.value, 3)),
            ];
            [&fraction, &bound, "-", "-", "-", "JAMMED"].map(String::from).to_vec()
        }));
        let notes = || data.notes.iter().chain(data.jammed.iter().map(|(_, notes)| notes));
        rows[0].extend(keys.iter().map(|&key| data.keys[key].clone()));
        rows[0].extend(notes().any(|notes| !notes.warnings.is_empty()).then(|| "warnings".into()));
        for (row, notes) in rows[1..].iter_mut().zip(notes()) {
            row.extend(
                keys.iter().map(|&key| notes.setting(key)).chain([notes.warnings.join(" ")]),
            );
        }
        writeln!(out, "{}{}", aligned(&rows), comparison.verdict())
    }
}
