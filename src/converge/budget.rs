//! From the trials to a value and its whole error: `budget.json`.

use serde::{Deserialize, Serialize};

use super::cases::{COARSE, Cases, Kind};
use super::evidence::{Evidence, beyond_doubt};
use super::ledger::Ledger;
use crate::output::{Folder, file, read_json};
use crate::rheology::{Estimate, Observable, Quantity, put_at};
use crate::text::rounded;
use crate::warning::{Warning, code};
use crate::{Error, Result};

const FORMAT: u32 = 1;
/// Of the last correction, and of a drift, this share counts as an error: it stands for all that
/// would follow. Corrections that fall at second order leave a third, and at first order the whole.
const REMAINDER: f64 = 0.5;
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

    /// From the rungs of a ladder of pairs, for this `viscosity` on its lowest.
    fn of_ladder(rungs: &[Evidence], viscosities: &[f64]) -> Self {
        let mut source = Self::default();
        for (index, (rung, &viscosity)) in rungs.iter().zip(viscosities).enumerate() {
            let (change, is_last) = (rung.value.times(viscosity), index + 1 == rungs.len());
            source.shift += change.mean;
            source
                .noise
                .push((rung.kind, change.error * if is_last { REMAINDER.hypot(1.0) } else { 1.0 }));
            source.drift = source.drift.hypot(REMAINDER * rung.drift * viscosity);
            source.remainder = REMAINDER * beyond_doubt(change);
        }
        source
    }
}

impl Account {
    /// None before each part has results.
    pub fn of(ledger: &Ledger, cases: &Cases, quantity: usize) -> Option<Self> {
        let longest = *ledger.levels(Kind::Wide).last()?;
        let (wide, mut viscosity) =
            (Evidence::of(ledger, longest, quantity), Evidence::of(ledger, longest, 0).value.mean);
        let mut ladder = |family: fn(u8) -> Kind| {
            let rungs = Some(ledger.levels(family)).filter(|rungs| !rungs.is_empty())?;
            let climb = |&rung: &Kind| {
                let above = viscosity * (1.0 + Evidence::of(ledger, rung, 0).value.mean);
                std::mem::replace(&mut viscosity, above)
            };
            let viscosities: Vec<f64> = rungs.iter().map(climb).collect();
            let evidence: Vec<Evidence> =
                rungs.iter().map(|&rung| Evidence::of(ledger, rung, quantity)).collect();
            Some(Source::of_ladder(&evidence, &viscosities))
        };
        let (mesh, step) = (ladder(Kind::Mesh)?, ladder(Kind::Step)?);

        // A periodic cell's error falls as its volume grows, so two cells give the limit.
        let (mut cell, mut lever) = (Source::default(), 0.0);
        if cases.has_periodic_length() {
            let narrow = Evidence::of(ledger, *ledger.levels(Kind::Narrow).last()?, quantity);
            lever = cases.volume_ratio() / (1.0 - cases.volume_ratio());
            let error = wide.value.error.hypot(narrow.value.error);
            let shift = Estimate { mean: wide.value.mean - narrow.value.mean, error }.times(lever);
            let noise = vec![(narrow.kind, lever * narrow.value.error * REMAINDER.hypot(1.0))];
            cell = Source {
                shift: shift.mean,
                noise,
                remainder: REMAINDER * beyond_doubt(shift),
                drift: 0.0,
            };
        }
        let noise = vec![(wide.kind, (1.0 + lever) * wide.value.error)];
        let sampling = Source { noise, drift: REMAINDER * wide.drift, ..Source::default() };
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

    fn parts(&self) -> Parts {
        let [sampling, mesh, step, cell] = self
            .sources
            .each_ref()
            .map(|source| Part { shift: source.shift, error: source.error() });
        Parts { sampling, mesh, step, cell }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Budget {
    format: u32,
    pub volume_fraction: f64,
    pub relative_viscosity: Estimate,
    pub parts: Parts,
    /// In Pa s.
    pub viscosity: Estimate,
    /// The other observables. In the file each has its own place.
    #[serde(skip)]
    pub others: Vec<(Quantity, Converged)>,
    pub converged: bool,
    /// The precision that was asked for, if it holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<f64>,
    /// Why it does not.
    pub problems: Vec<String>,
    pub effort: Effort,
    pub fingerprint: String,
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

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Converged {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub parts: Parts,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Effort {
    /// The number of trials behind each part, in their order.
    pub trials: [usize; 4],
    /// Of the samples, and of the finest pair.
    pub cells_per_diameter: [f64; 2],
    pub substep: [f64; 2],
    /// The samples' substeps from one solve to the next.
    #[serde(default = "every_substep")]
    pub fluid_every: usize,
    pub core_seconds: f64,
}

fn every_substep() -> usize {
    1
}

impl Parts {
    pub fn each(&self) -> [Part; 4] {
        [self.sampling, self.mesh, self.step, self.cell]
    }
}

const LAYERS: &str = "the spheres form layers, so the viscosity depends on how long they are sheared; mix sizes, or add friction";
const BURSTS: &str = "the spheres jam in bursts, which no cell is wide enough to average; lower the volume fraction or the friction";

/// What makes the trials no measure of a flowing, random suspension.
pub(super) fn obstacles(ledger: &Ledger) -> Vec<Warning> {
    let samples =
        ledger.levels(Kind::Wide).last().map_or(Vec::new(), |&kind| ledger.outcomes(kind));
    Warning::those_of([
        (code::UNSTEADY, ledger.failure().map(|cause| format!("a trial failed: {cause}"))),
        (code::LAYERED, samples.iter().any(|sample| sample.is_crystal).then(|| LAYERS.into())),
        (code::JAMMED, samples.iter().any(|sample| sample.is_jammed).then(|| BURSTS.into())),
    ])
}

impl Budget {
    pub(super) fn of(ledger: &Ledger, cases: &Cases, precision: f64) -> Result<Self> {
        let mut problems: Vec<_> = obstacles(ledger).into_iter().map(|own| own.text).collect();
        let account =
            Account::of(ledger, cases, 0).ok_or_else(|| Error::failed(problems.join("; ")))?;
        let relative_viscosity = Estimate { mean: account.mean, error: account.error() };
        if problems.is_empty() && account.error() > precision * account.mean {
            let (part, floor) =
                (account.worst(), account.sources[account.worst()].floor() / account.mean);
            let what = match part {
                0 => "the viscosity still drifts in the longest runs".into(),
                _ => format!("the correction for the {} does not converge", PARTS[part]),
            };
            problems.push(format!(
                "{what}, which alone leaves an error of {}%",
                rounded(100.0 * floor, 2)
            ));
        }
        let measured = ledger.outcomes(Kind::Wide(0))[0].readings.len();
        let others = Observable::converged().enumerate().take(measured).skip(1);
        let other = |(index, own)| {
            let account = Account::of(ledger, cases, index)?;
            let estimate = Estimate { mean: account.mean, error: account.error() };
            Some((own, Converged { estimate, parts: account.parts() }))
        };
        Ok(Self {
            format: FORMAT,
            volume_fraction: cases.volume_fraction,
            relative_viscosity,
            parts: account.parts(),
            viscosity: relative_viscosity.times(cases.given.fluid.viscosity),
            others: others.filter_map(other).collect(),
            converged: problems.is_empty(),
            precision: problems.is_empty().then_some(precision),
            problems,
            effort: Effort::of(ledger, cases, &account),
            fingerprint: ledger.settings.digest(),
        })
    }

    /// The folder's budget, if it has one that this release can read.
    pub(super) fn read(folder: &Folder) -> Option<Self> {
        let parse = |json: serde_json::Value| {
            let other =
                |own: Quantity| Some((own, Converged::deserialize(json.pointer(own.place)?).ok()?));
            let others = Observable::converged().skip(1).filter_map(other).collect();
            Ok(Self { others, ..Self::deserialize(&json)? })
        };
        read_json(&folder.path(file::BUDGET), FORMAT, "a budget", parse).ok()
    }

    /// Each observable's value.
    pub fn results(&self) -> impl Iterator<Item = (&'static str, Estimate)> {
        let others = self.others.iter().map(|(own, value)| (own.name, value.estimate));
        others.chain([(Observable::relative_viscosity().name, self.relative_viscosity)])
    }

    pub fn to_json(&self) -> String {
        let mut json = serde_json::json!(self);
        for (own, value) in &self.others {
            put_at(&mut json, own.place, serde_json::json!(value), "converged");
        }
        format!("{json:#}\n")
    }
}

impl Effort {
    fn of(ledger: &Ledger, cases: &Cases, account: &Account) -> Self {
        let outcomes = |source: &Source| {
            source.noise.iter().flat_map(|&(kind, _)| ledger.outcomes(kind)).collect::<Vec<_>>()
        };
        let factor = |part: usize| 2f64.powi(account.sources[part].noise.len() as i32);
        Self {
            trials: account.sources.each_ref().map(|source| outcomes(source).len()),
            cells_per_diameter: [COARSE, COARSE * factor(1)],
            substep: [cases.substep(), cases.substep() / factor(2)],
            fluid_every: cases.fluid_every(),
            core_seconds: account.sources.iter().flat_map(outcomes).map(|own| own.seconds).sum(),
        }
    }
}
