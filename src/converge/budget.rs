//! From the trials to a value and its whole error: `budget.json`.

use serde::{Deserialize, Serialize};

use super::account::{Account, PARTS, Parts, Source};
use super::cases::Cases;
use super::design::{Kind, Ladders};
use super::evidence::Evidence;
use super::ledger::Ledger;
use crate::case::{Particles, SizeClass};
use crate::output::{Folder, file, read_json};
use crate::rheology::{
    Estimate, Observable, QUANTITIES, Quantity, SizeDrag, column, permeability_times_drag, put_at,
};
use crate::text::rounded;
use crate::warning::{Warning, code};
use crate::{Error, Result};

/// Format 2 has a drag or a hindered settling in place of the viscosity, whose budget keeps format 1.
const FORMAT: u32 = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Budget {
    format: u32,
    pub volume_fraction: f64,
    /// The main result. In the file its value has its name.
    #[serde(skip, default = "Observable::relative_viscosity")]
    pub quantity: Quantity,
    #[serde(alias = "relative_viscosity", alias = "drag", alias = "hindered_settling")]
    pub value: Estimate,
    pub parts: Parts,
    /// In Pa s.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub viscosity: Option<Estimate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bed_reynolds: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub drag_by_size: Vec<SizeDrag>,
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
        let (quantity, value) = (cases.quantity(), account.estimate());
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
        Ok(Self {
            format: if quantity.is_viscosity() { 1 } else { FORMAT },
            volume_fraction: cases.volume_fraction,
            quantity,
            value,
            parts: account.parts(),
            viscosity: quantity.is_viscosity().then(|| value.times(cases.given.fluid.viscosity)),
            bed_reynolds: cases.given.throughflow.map(|flow| flow.reynolds),
            drag_by_size: drag_by_size(ledger, cases, value)?,
            others: match quantity.is_viscosity() {
                true => stresses(ledger, cases),
                false => of_drag(cases, &account)?,
            },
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
            let others = QUANTITIES.iter().copied().filter_map(other).collect();
            let mut named =
                Observable::flow_results().into_iter().filter(|own| json.get(own.name).is_some());
            let quantity = named.next().unwrap_or(Observable::relative_viscosity());
            Ok(Self { others, quantity, ..Self::deserialize(&json)? })
        };
        read_json(&folder.path(file::BUDGET), FORMAT, "a budget", parse).ok()
    }

    /// Each observable's value.
    pub fn results(&self) -> impl Iterator<Item = (&'static str, Estimate)> {
        let others = self.others.iter().map(|(own, value)| (own.name, value.estimate));
        let reynolds = self.bed_reynolds.map(|own| (column::BED_REYNOLDS, Estimate::exact(own)));
        others.chain([(self.quantity.name, self.value)]).chain(reynolds)
    }

    pub fn to_json(&self) -> String {
        let mut json = serde_json::json!(self);
        let value = json.as_object_mut().and_then(|all| all.shift_remove("value"));
        put_at(&mut json, self.quantity.place, value.unwrap_or_default(), "parts");
        for (own, value) in &self.others {
            put_at(&mut json, own.place, serde_json::json!(value), "converged");
        }
        format!("{json:#}\n")
    }
}

/// The other converged observables of a sheared case, each with its own account.
fn stresses(ledger: &Ledger, cases: &Cases) -> Vec<(Quantity, Converged)> {
    let measured = ledger.outcomes(Kind::Wide(0))[0].readings.len();
    let other = |(index, own)| {
        let account = Account::of(ledger, cases, index)?;
        Some((own, Converged { estimate: account.estimate(), parts: account.parts() }))
    };
    Observable::converged().enumerate().take(measured).skip(1).filter_map(other).collect()
}

/// What follows from the `drag` of a bed: its permeability, and its pressure drop.
fn of_drag(cases: &Cases, drag: &Account) -> Result<Vec<(Quantity, Converged)>> {
    let sample = cases.design.wide_sample()?;
    let Some((flow, particles)) = sample.throughflow.zip(sample.particles.as_ref()) else {
        return Ok(Vec::new());
    };
    let permeability =
        permeability_times_drag(cases.volume_fraction, particles.sauter_diameter()) / drag.mean;
    let pressure_drop = sample.fluid.viscosity * flow.speed / permeability;
    let follow = |(name, mean, power): (&str, f64, f64)| {
        let slope = power * mean / drag.mean;
        let estimate = Estimate { mean, error: slope.abs() * drag.error() };
        Some((Observable::named(name)?, Converged { estimate, parts: drag.parts().times(slope) }))
    };
    let both =
        [(column::PERMEABILITY, permeability, -1.0), (column::PRESSURE_DROP, pressure_drop, 1.0)];
    // The speed of Stokes flow is only nominal.
    Ok(both.into_iter().take(if flow.reynolds > 0.0 { 2 } else { 1 }).filter_map(follow).collect())
}

/// Each size keeps the ratio to the whole `drag` that it has in the wide cell.
fn drag_by_size(ledger: &Ledger, cases: &Cases, drag: Estimate) -> Result<Vec<SizeDrag>> {
    let sample = cases.design.wide_sample()?;
    let particles = sample.particles.iter().filter(|_| sample.measures_drag());
    let size = |(index, class): (usize, SizeClass)| {
        let ratio = Evidence::of(ledger, Kind::Wide(0), index).value;
        let Estimate { mean, error } = drag.times(ratio.mean);
        let drag = Estimate { mean, error: error.hypot(ratio.error * drag.mean) };
        SizeDrag { diameter: class.diameter, count: class.count, drag }
    };
    Ok((1..).zip(particles.flat_map(Particles::size_classes)).map(size).collect())
}

impl Effort {
    fn of(ledger: &Ledger, cases: &Cases, account: &Account) -> Self {
        let outcomes = |source: &Source| {
            source.noise.iter().flat_map(|&(kind, _)| ledger.outcomes(kind)).collect::<Vec<_>>()
        };
        let Ladders { mesh: [coarse, rung], substep, fluid_every, .. } = cases.design.ladders();
        let rungs = |part: usize| account.sources[part].noise.len() as i32;
        Self {
            trials: account.sources.each_ref().map(|source| outcomes(source).len()),
            cells_per_diameter: [coarse, coarse * rung.powi(rungs(1))],
            substep: [substep, substep / 2f64.powi(rungs(2))],
            fluid_every,
            core_seconds: account.sources.iter().flat_map(outcomes).map(|own| own.seconds).sum(),
        }
    }
}
