//! From the trials to a value and its whole error: `budget.json`.

use serde::{Deserialize, Serialize};

use super::account::{Account, PARTS, Parts, Source};
use super::cases::Cases;
use super::design::{Kind, Ladders};
use super::dilation::{Dilation, dilation};
use super::evidence::Evidence;
use super::ledger::Ledger;
use super::trial::heat_readings;
use crate::case::{Particles, SizeClass};
use crate::output::{Folder, file, read_json};
use crate::rheology::{
    Estimate, HeatNumbers, Observable, QUANTITIES, Quantity, SizeDrag, column,
    permeability_times_drag, put_at,
};
use crate::text::rounded;
use crate::warning::{Warning, code};
use crate::{Error, Result};

/// Format 2 has a drag, a hindered settling or a result of heat in place of the viscosity, whose budget keeps format 1.
const FORMAT: u32 = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Budget {
    format: u32,
    pub volume_fraction: f64,
    /// Where the pressure is held.
    #[serde(flatten)]
    pub dilation: Option<Dilation>,
    /// The main result. In the file its value has its name.
    #[serde(skip, default = "Observable::relative_viscosity")]
    pub quantity: Quantity,
    pub value: Estimate,
    pub parts: Parts,
    /// In Pa s.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub viscosity: Option<Estimate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bed_reynolds: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub drag_by_size: Vec<SizeDrag>,
    #[serde(flatten)]
    pub heat: HeatNumbers,
    /// What radiation adds to the relative conductivity, at the mean volume fraction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radiation: Option<f64>,
    /// `contact.roughness`, where a conductivity depends on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub roughness: Option<f64>,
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
        let of_heat = heat_readings(&cases.given);
        let flow = Observable::flow_result_of(&cases.given)
            .and_then(|own| Some((own, Account::of(ledger, cases, of_heat.len())?)));
        if problems.is_empty() {
            let beside =
                flow.iter().filter(|_| !of_heat.is_empty()).map(|(own, account)| (*own, account));
            problems.extend(
                [(quantity, &account)]
                    .into_iter()
                    .chain(beside)
                    .filter_map(|own| missed(own, precision)),
            );
        }
        let mut others = accounts(
            ledger,
            cases,
            of_heat
                .iter()
                .copied()
                .chain(Observable::converged().filter(|_| cases.given.is_sheared())),
        );
        let drag =
            flow.as_ref().filter(|(own, _)| own.name == column::DRAG).map(|(_, account)| account);
        others.extend(
            flow.iter()
                .filter(|(own, _)| !of_heat.is_empty() && !own.is_viscosity())
                .map(|(own, account)| (*own, account.into())),
        );
        others.extend(drag.map(|drag| of_drag(cases, drag)).transpose()?.into_iter().flatten());
        let fluid = cases
            .given
            .heat
            .filter(|_| quantity.name == column::CONDUCTIVITY)
            .map(|heat| heat.conductivity);
        others.extend(fluid.map(|unit| {
            (Observable::known(column::CONDUCTIVITY_IN_SI), Converged::from(&account).times(unit))
        }));
        let viscosity = flow
            .as_ref()
            .filter(|(own, _)| own.is_viscosity())
            .map(|(_, account)| account.estimate());
        let sample = cases.design.wide_sample()?;
        let (heat, dilated) = (HeatNumbers::of(&sample), dilation(ledger, cases, &sample));
        // The pressure is as it was set, so the stress ratio is the viscosity times J.
        others.extend(flow.as_ref().zip(dilated).map(|((_, account), (_, own))| {
            (
                Observable::known(column::STRESS_RATIO),
                Converged::from(account).times(own.viscous_number),
            )
        }));
        Ok(Self {
            format: if quantity.is_viscosity() { 1 } else { FORMAT },
            volume_fraction: dilated.map_or(cases.volume_fraction, |(mean, _)| mean),
            dilation: dilated.map(|(_, own)| own),
            quantity,
            value,
            parts: account.parts(),
            viscosity: viscosity.map(|own| own.times(cases.given.fluid.viscosity)),
            bed_reynolds: cases.given.throughflow.map(|flow| flow.reynolds),
            drag_by_size: drag
                .map_or(Ok(Vec::new()), |drag| drag_by_size(ledger, cases, drag.estimate()))?,
            radiation: cases
                .given
                .heat
                .zip(heat.radiation)
                .map(|(own, number)| own.radiated(cases.volume_fraction, number)),
            heat,
            roughness: cases.given.conducting_roughness(),
            others,
            converged: problems.is_empty(),
            precision: problems.is_empty().then_some(precision),
            problems,
            effort: Effort::of(ledger, cases, &account),
            fingerprint: ledger.settings.digest(),
        })
    }

    /// The folder's budget, if it has one that this release can read.
    pub(super) fn read(folder: &Folder) -> Option<Self> {
        let parse = |mut json: serde_json::Value| {
            let named = Observable::main_results().find(|own| json.get(own.name).is_some());
            let quantity = named.unwrap_or(Observable::relative_viscosity());
            let other =
                |own: Quantity| Some((own, Converged::deserialize(json.pointer(own.place)?).ok()?));
            let others = QUANTITIES.iter().copied().filter_map(other).collect();
            let value = json.get(quantity.name).cloned();
            json.as_object_mut().zip(value).map(|(all, value)| all.insert("value".into(), value));
            Ok(Self { others, quantity, ..Self::deserialize(&json)? })
        };
        read_json(&folder.path(file::BUDGET), FORMAT, "a budget", parse).ok()
    }

    /// Each observable's value.
    pub fn results(&self) -> impl Iterator<Item = (&'static str, Estimate)> {
        let others = self.others.iter().map(|(own, value)| (own.name, value.estimate));
        let reynolds = self.bed_reynolds.map(|own| (column::BED_REYNOLDS, Estimate::exact(own)));
        let numbers = self.dilation.into_iter().flat_map(|own| {
            [
                (column::VISCOUS_NUMBER, own.viscous_number),
                (column::INERTIAL_NUMBER, own.inertial_number),
            ]
        });
        others
            .chain([(self.quantity.name, self.value), (column::FRACTION, self.fraction())])
            .chain(reynolds)
            .chain(numbers.map(|(name, own)| (name, Estimate::exact(own))))
            .chain(self.heat.named().map(|(name, own)| (name, Estimate::exact(own))))
    }

    /// The volume fraction, which has an error only at a held pressure.
    pub fn fraction(&self) -> Estimate {
        Estimate {
            mean: self.volume_fraction,
            error: self.dilation.map_or(0.0, |own| own.volume_fraction_error),
        }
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

/// Why the `precision` does not hold for a quantity, if it does not.
fn missed((quantity, account): (Quantity, &Account), precision: f64) -> Option<String> {
    let part = account.worst();
    let what = match part {
        0 => format!(
            "the {} still drifts in the longest runs",
            quantity.title.trim_start_matches("relative ")
        ),
        _ => format!("the correction for the {} does not converge", PARTS[part]),
    };
    let floor = rounded(100.0 * account.sources[part].floor() / account.mean, 2);
    (account.error() > precision * account.mean)
        .then(|| format!("{what}, which alone leaves an error of {floor}%"))
}

/// Of all but the first of the `quantities` that the readings are of, each from its own account.
fn accounts(
    ledger: &Ledger,
    cases: &Cases,
    quantities: impl Iterator<Item = Quantity>,
) -> Vec<(Quantity, Converged)> {
    let measured = ledger.outcomes(Kind::Wide(0))[0].readings.len();
    let other = |(index, own)| Some((own, (&Account::of(ledger, cases, index)?).into()));
    quantities.enumerate().take(measured).skip(1).filter_map(other).collect()
}

impl Converged {
    fn times(self, factor: f64) -> Self {
        Self { estimate: self.estimate.times(factor), parts: self.parts.times(factor) }
    }
}

impl From<&Account> for Converged {
    fn from(account: &Account) -> Self {
        Self { estimate: account.estimate(), parts: account.parts() }
    }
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
    Ok((heat_readings(&sample).len() + 1..)
        .zip(particles.flat_map(Particles::size_classes))
        .map(size)
        .collect())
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
