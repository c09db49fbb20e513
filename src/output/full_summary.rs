//! All of `summary.json`. [`Summary`] is public and cannot grow, so later fields stand beside it.

use std::ops::Deref;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Change, Record, Status, Summary};
use crate::case::Case;
use crate::input::encoding;
use crate::rheology::{
    Concentration, Estimate, History, LandingZone, Orientation, StageResult, column,
};
use crate::simulation::{JAMMED_VISCOSITY, Shortfalls, Simulation};
use crate::warning::Warning;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct FullSummary {
    pub first: Summary,
    pub later: LaterFields,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct LaterFields {
    /// It joins the fields of [`Summary::relative_viscosity`].
    pub relative_viscosity: Option<Allowance>,
    /// In Pa s.
    pub viscosity: Option<Estimate>,
    /// It joins the fields of [`Summary::normal_stress`].
    pub normal_stress: Option<AlongGradient>,
    /// The variance of one component of the spheres' velocity, over (γ̇d)².
    pub granular_temperature: Option<Estimate>,
    pub coordination: Option<Estimate>,
    /// Of ellipsoids. Where no viscosity is averaged, it is that at the end.
    pub orientation_tensor: Option<Orientation>,
    /// In Pa.
    pub storage_modulus: Option<Estimate>,
    pub loss_modulus: Option<Estimate>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<StageResult>,
    /// The `time.precision` that the run ended without reaching.
    pub missed_precision: Option<f64>,
    /// The spheres that have left through an outflow.
    pub departed_particles: Option<usize>,
    /// It joins the fields of [`Summary::solver`].
    pub solver: Shortfalls,
    pub fingerprint: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
    /// Whether spheres jammed at a set rate, for a while or for good.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub jammed: bool,
    /// The warnings that were known before the run.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub advice: Vec<Warning>,
    pub walls: Option<Walls>,
}

/// What the walls do to the spheres' places.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Walls {
    pub gap_in_diameters: f64,
    /// The volume fraction within a radius of the walls, and between those two strips.
    pub beside: Option<f64>,
    pub between: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Allowance {
    /// The part of the error that stands for the scatter between packings.
    pub allowance: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct AlongGradient {
    /// The spheres' stress over μγ̇, positive in compression.
    pub yy: Option<Estimate>,
}

impl FullSummary {
    /// `case` is in SI units.
    pub fn new(case: &Case, simulation: &Simulation, record: &Record, status: Status) -> Self {
        let mut portions = record.history.portions(case, simulation.jammed_stages());
        let stages: Vec<_> = portions.iter().filter_map(|portion| portion.result.clone()).collect();
        let last = portions.pop().unwrap_or_default();
        let mut first = Summary::new(case, simulation, record, &last, status);
        let zone = last.zone.filter(|_| first.relative_viscosity.is_some());
        let estimate = |name| last.history.estimate(name, zone.as_ref()?);
        let later = LaterFields {
            relative_viscosity: zone.map(|zone| Allowance {
                allowance: last.history.allowance(&zone).filter(|&size| size > 0.0),
            }),
            viscosity: first.viscosity(),
            storage_modulus: zone.and_then(|_| stages.last()?.storage_modulus),
            loss_modulus: zone.and_then(|_| stages.last()?.loss_modulus),
            stages,
            normal_stress: estimate(column::NORMAL_STRESS_YY)
                .map(|yy| AlongGradient { yy: Some(yy) }),
            granular_temperature: estimate(column::TEMPERATURE),
            coordination: estimate(column::COORDINATION),
            orientation_tensor: Orientation::of(|name| match &zone {
                Some(zone) => last.history.estimate(name, zone),
                None if status == Status::Failed => None,
                None => Some(Estimate { mean: record.history.steps.last(name)?, error: 0.0 }),
            }),
            missed_precision: case.time.precision.filter(|precision| {
                status == Status::Finished
                    && zone
                        .is_some_and(|zone| zone.viscosity.error > precision * zone.viscosity.mean)
            }),
            departed_particles: simulation
                .domain()
                .has_outflow()
                .then(|| case.particle_count() - first.particles),
            solver: simulation.shortfalls,
            fingerprint: Some(case.fingerprint().digest()),
            changes: Vec::new(),
            jammed: simulation.has_jammed || has_locked(case, simulation, &last.history, zone),
            advice: case.advice(),
            walls: case.gap_in_diameters().map(|gap_in_diameters| {
                let profile = zone.and_then(|zone| Concentration::of(case, &last.history, &zone));
                let [beside, between] =
                    profile.map_or([None; 2], |own| own.beside_and_between(case).map(Some));
                Walls { gap_in_diameters, beside, between }
            }),
        };
        // What jammed has not settled, whatever its history looks like.
        first.relative_viscosity.iter_mut().for_each(|viscosity| viscosity.steady &= !later.jammed);
        Self { first, later }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let text = encoding::read(path, encoding::LARGEST_TABLE)?;
        let later = serde_json::from_str(&text).map_err(|cause| Error::reading(path, cause))?;
        Ok(Self { first: Summary::parse(&text, path)?, later })
    }

    pub fn to_json(&self) -> String {
        let mut json = json!(self.first);
        merge(&mut json, json!(self.later));
        json["warnings"] = json!(self.codes());
        drop_nulls(&mut json);
        format!("{json:#}\n")
    }
}

/// Whether the landing zone has a burst of stress that the contacts could not resolve. Grains that fly
/// have such viscosities by their inertia.
fn has_locked(
    case: &Case,
    simulation: &Simulation,
    history: &History,
    zone: Option<LandingZone>,
) -> bool {
    let peak = zone.and_then(|zone| history.peak(column::VISCOSITY, &zone));
    peak > Some(JAMMED_VISCOSITY) && simulation.shortfalls.ran_out() > 0 && !case.has_flights()
}

impl From<Summary> for FullSummary {
    fn from(first: Summary) -> Self {
        Self { first, later: LaterFields::default() }
    }
}

impl Deref for FullSummary {
    type Target = Summary;

    fn deref(&self) -> &Summary {
        &self.first
    }
}

fn merge(json: &mut Value, later: Value) {
    match (json, later) {
        (Value::Object(own), Value::Object(later)) => later
            .into_iter()
            .for_each(|(name, value)| merge(own.entry(name).or_insert(Value::Null), value)),
        (_, Value::Null) => {}
        (own, later) => *own = later,
    }
}

fn drop_nulls(json: &mut Value) {
    match json {
        Value::Object(object) => {
            object.retain(|_, value| !value.is_null());
            object.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}
