//! All of `summary.json`. [`Summary`] is public and cannot grow, so later fields stand beside it.

use std::ops::Deref;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Change, Record, Status, Summary};
use crate::case::Case;
use crate::input::encoding;
use crate::rheology::{Estimate, Orientation, StageResult, column};
use crate::simulation::{Shortfalls, Simulation};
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
        let first = Summary::new(case, simulation, record, &last, status);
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
        };
        Self { first, later }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let text = encoding::read(path, encoding::LARGEST_CASE)?;
        let later = serde_json::from_str(&text).map_err(|cause| Error::reading(path, cause))?;
        Ok(Self { first: Summary::parse(&text, path)?, later })
    }

    pub fn to_json(&self) -> String {
        let mut json = json!(self.first);
        merge(&mut json, json!(self.later));
        drop_nulls(&mut json);
        format!("{json:#}\n")
    }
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
