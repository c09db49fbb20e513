//! From the trials to one quantity's value, and its sources of error.

use serde::{Deserialize, Serialize};

use super::cases::Cases;
use super::design::Kind;
use super::evidence::{Evidence, beyond_doubt};
use super::ledger::Ledger;
use crate::rheology::Estimate;

/// Of a drift, this share counts as an error: it stands for all that would follow.
const DRIFT_TO_COME: f64 = 0.5;
pub(crate) const PARTS: [&str; 4] = ["sampling", "mesh", "step", "cell"];

/// One source of error, in the quantity's own units.
#[derive(Default)]
pub(super) struct Source {
    pub shift: f64,
    /// The standard errors that more trials of each kind would lower.
    pub noise: Vec<(Kind, f64)>,
    /// What they would not lower: the part past the last correction, and drifts.
    pub remainder: f64,
    pub drift: f64,
}

/// One quantity's value, with its sources of error in the order of [`PARTS`].
pub(super) struct Account {
    pub mean: f64,
    pub sources: [Source; 4],
}

impl Source {
    pub fn floor(&self) -> f64 {
        self.remainder.hypot(self.drift)
    }

    fn error(&self) -> f64 {
        self.noise.iter().fold(self.floor(), |sum, (_, error)| sum.hypot(*error))
    }

    /// From the rungs of a ladder of pairs, with the main result at each one's foot in `levels`. Of the last
    /// correction, one share is `added` again and another is the `remainder`.
    fn of_ladder(rungs: &[Evidence], levels: &[f64], [added, remainder]: [f64; 2]) -> Self {
        let mut source = Self::default();
        for (index, (rung, &level)) in rungs.iter().zip(levels).enumerate() {
            let (change, is_last) = (rung.value.times(level), index + 1 == rungs.len());
            let weight = if is_last { 1.0 + added } else { 1.0 };
            source.shift += weight * change.mean;
            source.noise.push((
                rung.kind,
                change.error * if is_last { remainder.hypot(weight) } else { 1.0 },
            ));
            source.drift = source.drift.hypot(DRIFT_TO_COME * rung.drift * level);
            source.remainder = remainder * beyond_doubt(change);
        }
        source
    }
}

impl Account {
    /// None before each part has results.
    pub fn of(ledger: &Ledger, cases: &Cases, quantity: usize) -> Option<Self> {
        let longest = *ledger.levels(Kind::Wide).last()?;
        let (wide, mut level) =
            (Evidence::of(ledger, longest, quantity), Evidence::of(ledger, longest, 0).value.mean);
        let ladders = cases.design.ladders();
        let [of_mesh, of_step, of_cell] = ladders.remainders;
        let mut ladder = |family: fn(u8) -> Kind, beyond: [f64; 2]| {
            let rungs = Some(ledger.levels(family)).filter(|rungs| !rungs.is_empty())?;
            let climb = |&rung: &Kind| {
                let above = level * (1.0 + Evidence::of(ledger, rung, 0).value.mean);
                std::mem::replace(&mut level, above)
            };
            let levels: Vec<f64> = rungs.iter().map(climb).collect();
            let evidence: Vec<Evidence> =
                rungs.iter().map(|&rung| Evidence::of(ledger, rung, quantity)).collect();
            Some(Source::of_ladder(&evidence, &levels, beyond))
        };
        let mesh = ladder(Kind::Mesh, [ladders.extrapolation, of_mesh])?;
        let step = if ladders.substep > 0.0 {
            ladder(Kind::Step, [0.0, of_step])?
        } else {
            Source::default()
        };

        // The ratio of two cells' errors is known, so they give the limit.
        let (mut cell, mut lever) = (Source::default(), 0.0);
        if ladders.cell_ratio < 1.0 {
            let narrow = Evidence::of(ledger, *ledger.levels(Kind::Narrow).last()?, quantity);
            lever = ladders.cell_ratio / (1.0 - ladders.cell_ratio);
            let error = wide.value.error.hypot(narrow.value.error);
            let shift = Estimate { mean: wide.value.mean - narrow.value.mean, error }.times(lever);
            let noise = vec![(narrow.kind, lever * narrow.value.error * of_cell.hypot(1.0))];
            cell = Source {
                shift: shift.mean,
                noise,
                remainder: of_cell * beyond_doubt(shift),
                drift: 0.0,
            };
        }
        let noise = vec![(wide.kind, (1.0 + lever) * wide.value.error)];
        let sampling = Source { noise, drift: DRIFT_TO_COME * wide.drift, ..Source::default() };
        let sources = [sampling, mesh, step, cell];
        Some(Self {
            mean: wide.value.mean + sources.iter().map(|source| source.shift).sum::<f64>(),
            sources,
        })
    }

    pub fn error(&self) -> f64 {
        self.sources.iter().map(Source::error).fold(0.0, f64::hypot)
    }

    /// The error that no number of these trials would remove.
    pub fn floor(&self) -> f64 {
        self.sources.iter().map(Source::floor).fold(0.0, f64::hypot)
    }

    /// The place in [`PARTS`] of the source with the highest floor.
    pub fn worst(&self) -> usize {
        (0..PARTS.len())
            .max_by(|&a, &b| self.sources[a].floor().total_cmp(&self.sources[b].floor()))
            .unwrap_or(0)
    }

    pub fn estimate(&self) -> Estimate {
        Estimate { mean: self.mean, error: self.error() }
    }

    pub fn parts(&self) -> Parts {
        let [sampling, mesh, step, cell] = self
            .sources
            .each_ref()
            .map(|source| Part { shift: source.shift, error: source.error() });
        Parts { sampling, mesh, step, cell }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Part {
    pub shift: f64,
    pub error: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Parts {
    sampling: Part,
    mesh: Part,
    step: Part,
    cell: Part,
}

impl Parts {
    pub fn each(&self) -> [Part; 4] {
        [self.sampling, self.mesh, self.step, self.cell]
    }

    /// Those of a result that changes by this `factor` times as much.
    pub(super) fn times(&self, factor: f64) -> Self {
        let scaled =
            |Part { shift, error }| Part { shift: shift * factor, error: error * factor.abs() };
        let [sampling, mesh, step, cell] = self.each().map(scaled);
        Self { sampling, mesh, step, cell }
    }
}
