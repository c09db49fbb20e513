//! The default that has changed since the first release: the mesh.
//!
//! A run or a sweep goes on with the defaults that it began with, so they have a number.

use super::Document;
use super::fields::Fields;
use super::model::*;
use crate::Result;

pub(crate) const FIRST: i64 = 1;
pub(crate) const LATEST: i64 = 2;

/// Cells per diameter, where a result is one body's force or path, or the flow has fine structure.
pub(super) const FINE_MESH: f64 = 4.0;
/// The same where a result is a mean over many spheres, whose errors on the grid cancel.
pub(super) const COARSE_MESH: f64 = 2.5;
/// Above this volume fraction, the stress of spheres with little friction is in gaps that need the fine mesh.
const TIGHT: f64 = 0.46;
/// Under this one the result is the little that lone spheres add, which needs it too.
const DILUTE: f64 = 0.08;
/// With this many spheres or fewer, each one's path is written.
const FEW_SPHERES: usize = 10;
/// Above this Re_p the boundary layers are too thin for the coarse mesh.
const CREEPING_REYNOLDS: f64 = 0.5;

pub(super) fn read(fields: &mut Fields) -> Result<i64> {
    let given = fields.raw("defaults").map(|value| fields.whole("defaults", value)).transpose()?;
    match given.map_or(LATEST, |number| number as i64) {
        known @ ..=LATEST => Ok(known),
        _ => Err(fields.error("defaults", format!("this fbm-dns knows those from 1 to {LATEST}"))),
    }
}

pub(super) fn cells_per_diameter(case: &Case, defaults: i64) -> f64 {
    let is_suspension = case.is_sheared()
        && case.has_free_spheres()
        && case.particle_count() > FEW_SPHERES
        && case.volume_fraction() > DILUTE;
    let is_creeping =
        !case.time.scheme.has_inertia() || case.particle_reynolds() <= Some(CREEPING_REYNOLDS);
    let is_calibrated = case.coupling.method == Method::Implicit
        && case.coupling.surface == Surface::Corrected
        && case.lubrication.model == LubricationModel::Deficit;
    let is_tight = case.volume_fraction() > TIGHT && case.contact.friction < 0.2;
    if defaults > FIRST && is_suspension && is_creeping && is_calibrated && !is_tight {
        COARSE_MESH
    } else {
        FINE_MESH
    }
}

impl Document {
    /// Those of a run's record. The first release wrote no number.
    pub(crate) fn recorded_defaults(&self) -> i64 {
        self.table.get("defaults").and_then(toml::Value::as_integer).unwrap_or(FIRST)
    }

    /// The same case with these `defaults`, unless it names its own.
    pub(crate) fn with_defaults(mut self, defaults: Option<i64>) -> Self {
        if let Some(defaults) = defaults {
            self.table.entry("defaults").or_insert(defaults.into());
        }
        self
    }
}
