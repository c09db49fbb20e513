//! The defaults that depend on the whole case: the mesh, and streamline diffusion.
//!
//! A run or a sweep goes on with the defaults that it began with, so they have a number.

use crate::Result;
use crate::case::Document;
use crate::case::file::fields::Fields;
use crate::case::model::*;

pub(crate) const FIRST: i64 = 1;
/// The last that solved the fluid in every substep, and the first with the pair model.
pub(crate) const SECOND: i64 = 2;
pub(crate) const PAIR_MODEL: i64 = 3;
pub(crate) const LATEST: i64 = 3;

/// Cells per diameter, where a result is one body's force or path, or the flow has fine structure.
const FINE_MESH: f64 = 4.0;
/// The same where a result is a mean over many spheres, whose errors on the grid cancel.
const COARSE_MESH: f64 = 2.5;
/// Above this volume fraction, the stress of spheres with little friction is in gaps that need the fine mesh.
const TIGHT: f64 = 0.46;
/// A thermal layer gets no more by default, however thin it is.
pub(crate) const FINEST_FOR_HEAT: f64 = 16.0;
/// Particles that are yet to grow have at least this many.
const COARSEST_START: f64 = 1.25;
/// A file of fewer particles than this may be a lattice of up to five a side.
const MANY: usize = 130;
/// Plain Galerkin is accurate, and smooth enough, up to this cell Reynolds number.
const GALERKIN_REYNOLDS: f64 = 20.0;

pub(super) fn read(fields: &mut Fields) -> Result<i64> {
    let given = fields.raw("defaults").map(|value| fields.whole("defaults", value)).transpose()?;
    match given.map_or(LATEST, |number| number as i64) {
        known @ ..=LATEST => Ok(known),
        _ => Err(fields.error("defaults", format!("this fbm-dns knows those from 1 to {LATEST}"))),
    }
}

impl Case {
    /// The number of its defaults.
    pub(crate) fn defaults(&self) -> i64 {
        self.resolved.get("defaults").and_then(toml::Value::as_integer).unwrap_or(FIRST)
    }
}

impl Spec {
    /// Defaults are chosen for it, so that what has run does not depend on what follows.
    pub fn first_stage_alone(&self) -> Self {
        let mut case = self.clone();
        case.programme.stages.truncate(1);
        case
    }
}

/// The factor of streamline diffusion.
pub(crate) fn diffusion(cell_reynolds: f64) -> f64 {
    if cell_reynolds > GALERKIN_REYNOLDS { 0.1 } else { 0.0 }
}

pub(crate) fn cells_per_diameter(case: &Spec, defaults: i64) -> f64 {
    let is_tight = case.volume_fraction() > TIGHT && !case.has_friction();
    if defaults > FIRST && case.is_creeping_suspension() && !is_tight {
        COARSE_MESH
    } else if defaults > SECOND && case.measures_drag() {
        bed_mesh(case)
    } else {
        FINE_MESH
    }
}

/// The cells per diameter with which the mesh of a `settled` case sees its particles in their `first` cell too.
pub(super) fn mesh_to_start_on(settled: &Spec, first: &Geometry) -> f64 {
    COARSEST_START * first.lengths().x / settled.geometry.lengths().x
}

/// That of a bed whose drag is measured: within 3% of the converged one. docs/validation.md has the runs.
///
/// Pores narrow with the volume fraction, and boundary layers as the root of the Reynolds number. Both
/// go with the Sauter mean, so smaller particles need fewer cells.
fn bed_mesh(case: &Spec) -> f64 {
    let Some(particles) = &case.particles else { return FINE_MESH };
    let fraction = case.volume_fraction().min(CLOSE_PACKING);
    let set = case.throughflow.map_or(0.0, |flow| flow.reynolds);
    // The jets between particles break up in a fast flow, which needs more cells still.
    let reynolds = set * (set / 120.0).clamp(1.0, 5.0 / 3.0) / (1.0 - fraction);
    // Errors on the grid cancel over random spheres, but not in an array.
    let is_array = matches!(&particles.placement, Placement::Listed(all) if all.len() < MANY);
    let by_pores = match is_array {
        true => (FINE_MESH + 30.0 * fraction).min(10.0),
        false => (3.0 + 5.0 * fraction).max(FINE_MESH),
    };
    let on_mean = (by_pores.powi(2) + (0.32 + 0.35 * fraction) * reynolds).sqrt();
    let on_smallest = on_mean * 2.0 * particles.smallest_radius() / particles.sauter_diameter();
    (2.0 * on_smallest.max(FINE_MESH) - 0.2).ceil() / 2.0
}

/// The cells per diameter that bring a bed's Nusselt number within 4%. Its thermal layer thins as the cube root of
/// the Péclet number, and a little faster with inertia.
pub(crate) fn thermal_mesh(case: &Spec) -> Option<f64> {
    let (heat, particles) = case.heat.filter(|_| case.sweeps_bed()).zip(case.particles.as_ref())?;
    let voidage = 1.0 - case.volume_fraction().min(CLOSE_PACKING);
    let reynolds = case
        .throughflow
        .map_or_else(|| case.bed_reynolds(case.driven_speed(f64::INFINITY)), |flow| flow.reynolds);
    let on_mean = (reynolds * heat.prandtl / voidage).cbrt() * reynolds.max(1.0).powf(0.05);
    Some(on_mean * 2.0 * particles.smallest_radius() / particles.sauter_diameter())
}

/// That of a `case` with this `time.fluid_every`.
pub(crate) fn rhythm(case: &Spec, defaults: i64, fluid_every: usize) -> Rhythm {
    let gains_by_it =
        defaults >= PAIR_MODEL && case.grips() && case.first_stage_alone().is_creeping_suspension();
    // A held pressure is one of its unknowns.
    Rhythm { fluid_every, has_model_passes: gains_by_it || case.held_pressure.is_some() }
}

impl Document {
    /// The `case` that its defaults are chosen for.
    pub(super) fn decisive(&self, case: &Spec) -> Spec {
        if !self.has_earlier_rules {
            return case.first_stage_alone();
        }
        let mut case = case.clone();
        case.surfaces.critical_load = 0.0;
        case
    }

    /// The same with its defaults chosen as release aabd1de chose them: for the fastest stage, and with
    /// no regard for a critical load.
    pub(crate) fn with_earlier_rules(&self) -> Self {
        let mut document = self.clone();
        document.has_earlier_rules = true;
        document
    }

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
