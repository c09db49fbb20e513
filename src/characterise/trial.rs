//! One planned measurement, and what its runs have given.

use serde::{Deserialize, Serialize};

use super::rig::Rig;
use crate::output::{RunSummary, Status};
use crate::rheology::{Estimate, begins_to_order, column};
use crate::warning::{code, codes};

/// A sheared run that has not settled is run again with twice the strain, up to this `length`.
const LONGEST: i8 = 2;
/// Not even adhesive particles jam under this volume fraction.
const LOOSEST_JAM: f64 = 0.15;
/// The rigs' own meshes, steps and rates draw these warnings. docs/validation.md checks those choices.
const EXPECTED: [&str; 5] =
    [code::COARSE_MESH, code::LONG_STEP, code::STOKES_NUMBER, code::NO_INERTIA, code::BROWNIAN];

/// With the material, it is all that its cases follow from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Trial {
    pub rig: Rig,
    /// The volume fraction and x. Either is zero where the rig has none.
    pub place: [f64; 2],
    /// How many trials at this place came before it. Each has a packing of its own.
    pub repeat: usize,
    /// How often the usual strain is doubled.
    pub length: i8,
    /// Whether it is kept out of the fit, to test that.
    pub is_test: bool,
}

pub(super) struct Reading {
    pub trial: Trial,
    /// Of each of its runs. None if any gave no result.
    summaries: Option<Vec<RunSummary>>,
    /// The codes of their warnings.
    pub warnings: Vec<String>,
}

impl Reading {
    pub fn new(trial: Trial, summaries: Option<Vec<RunSummary>>) -> Self {
        let all: Vec<_> = summaries.iter().flatten().flat_map(RunSummary::all_warnings).collect();
        let warnings = codes(all.iter().filter(|own| !EXPECTED.contains(&&*own.code)));
        // Layers are no random suspension. The friction law keeps them with their warning, since equal spheres would have none.
        let has_layers = trial.rig == Rig::Shear && warnings.iter().any(|own| own == code::LAYERED);
        let has_result =
            |own: &RunSummary| own.status == Status::Finished && !own.jammed && !has_layers;
        Self { trial, summaries: summaries.filter(|all| all.iter().all(has_result)), warnings }
    }

    pub fn has_failed(&self) -> bool {
        self.summaries.is_none()
    }

    /// Whether it jammed or crystallised. A dilute run that ends so has failed for another reason.
    pub fn is_too_dense(&self) -> bool {
        self.trial.place[0] > LOOSEST_JAM && (self.has(code::JAMMED) || self.has(code::LAYERED))
    }

    /// Whether its packing is no longer random, though it may have no layers yet.
    pub fn has_order(&self) -> bool {
        self.summaries.iter().flatten().any(|own| {
            own.get(column::ORDER).is_some_and(|order| begins_to_order(order.mean, own.particles))
        })
    }

    fn has(&self, code: &str) -> bool {
        self.warnings.iter().any(|own| own == code)
    }

    /// The trial that takes its place, if it had not settled.
    pub fn longer(&self) -> Option<Trial> {
        let Trial { rig, length, .. } = self.trial;
        let is_short =
            rig.is_sheared() && self.has(code::UNSTEADY) && !self.has_failed() && length < LONGEST;
        is_short.then_some(Trial { length: length + 1, ..self.trial })
    }

    /// By its column's name.
    fn get(&self, name: &str) -> Option<Estimate> {
        let each: Vec<_> =
            self.summaries.as_ref()?.iter().map(|own| own.get(name)).collect::<Option<_>>()?;
        match each[..] {
            // A particle's images slow its settling as one over the cell's width, and the first cell is twice as wide.
            [wide, narrow] if name == column::SETTLING => Some(Estimate {
                mean: 2.0 * wide.mean - narrow.mean,
                error: narrow.error.hypot(2.0 * wide.error),
            }),
            _ => each.first().copied(),
        }
    }
}

/// The readings of one rig at one place. They count as their plain mean, since a run's own error bar may go with its value.
pub(super) struct Pool<'a>(pub Vec<&'a Reading>);

impl<'a> Pool<'a> {
    /// Of those `readings` that have a result, in rising order of place.
    pub fn all(readings: impl Iterator<Item = &'a Reading>) -> Vec<Self> {
        let mut readings: Vec<_> = readings.filter(|own| !own.has_failed()).collect();
        readings.sort_by_key(|own| own.trial.place.map(f64::to_bits));
        readings
            .chunk_by(|a, b| a.trial.place == b.trial.place)
            .map(|same| Self(same.into()))
            .collect()
    }

    pub fn get(&self, name: &str) -> Option<Estimate> {
        Some(Estimate::of_runs(
            &self.0.iter().map(|own| own.get(name)).collect::<Option<Vec<_>>>()?,
        ))
    }

    /// Where they turned out to be. A wall's resistance belongs to the volume fraction beyond the wall's layers.
    pub fn place(&self) -> Option<[f64; 2]> {
        let Trial { rig, place: [_, x], .. } = self.0[0].trial;
        Some([
            self.get(if rig == Rig::Wall { column::HEATED_CORE } else { column::FRACTION })?.mean,
            x,
        ])
    }

    pub fn warnings(&self) -> Vec<String> {
        self.0.iter().flat_map(|own| own.warnings.clone()).collect()
    }
}
