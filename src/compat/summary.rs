//! The first release's `Summary`: a view of `summary.json`.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::output::{RunSummary, Status};
use crate::rheology::Estimate;
use crate::{Error, Result};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub format: u32,
    pub status: Status,
    pub title: String,
    pub particles: usize,
    pub volume_fraction: f64,
    pub cells: [usize; 3],
    pub ranks: usize,
    pub threads: usize,
    pub fluid_viscosity: f64,
    pub shear_rate: Option<f64>,
    pub particle_reynolds: Option<f64>,
    pub stokes_number: Option<f64>,
    pub steps: usize,
    pub time: f64,
    pub strain: Option<f64>,
    pub relative_viscosity: Option<Viscosity>,
    /// Over μγ̇.
    pub shear_stress: Option<Stress>,
    pub normal_stress: Option<NormalStress>,
    pub structure: Option<Structure>,
    /// On the cup, in N m.
    pub torque: Option<f64>,
    pub mean_velocity: Option<[f64; 3]>,
    pub obstacles: Option<Vec<ObstacleLoad>>,
    /// In radii.
    pub min_gap: Option<f64>,
    pub solver: Work,
    pub wall_seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Viscosity {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub steady: bool,
    pub from_strain: f64,
    pub wall: Option<Wall>,
    pub dissipation: Estimate,
    /// Between the wall layers of a shear cell.
    pub core: Option<Core>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Wall {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub fluid: f64,
    pub lubrication: f64,
    pub contact: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Core {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub volume_fraction: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stress {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub parts: BTreeMap<String, Estimate>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NormalStress {
    pub n1: Stress,
    pub n2: Stress,
    pub particle_pressure: Stress,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Structure {
    /// Steinhardt's Q₆.
    pub order: f64,
    pub crystallised: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ObstacleLoad {
    /// In newtons, at the last step.
    pub force: [f64; 3],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Work {
    pub iterations_per_solve: f64,
    pub iterations_per_substep: f64,
}

impl Summary {
    pub(super) fn of(summary: &RunSummary) -> Result<Self> {
        serde_json::from_value(summary.json())
            .map_err(|cause| Error::failed(format!("the summary is not finite: {cause}")))
    }

    /// None if a program has given it a number that JSON cannot hold.
    fn now(&self) -> Option<RunSummary> {
        RunSummary::from_json(json!(self)).ok()
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::of(&RunSummary::read(path)?)
    }

    pub fn to_json(&self) -> String {
        self.now().map_or_else(|| format!("{:#}\n", json!(self)), |now| now.to_json())
    }

    pub fn warnings(&self) -> Vec<String> {
        self.now().map_or(Vec::new(), |now| now.warnings())
    }

    pub fn lines(&self) -> Vec<(String, String)> {
        self.now().map_or(Vec::new(), |now| now.lines())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.now().map_or(Ok(()), |now| now.fmt(out))
    }
}
