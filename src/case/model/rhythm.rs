//! How often the fluid is solved.

use std::f64::consts::PI;

use super::case::*;
use super::spec::Spec;

/// No flow is known to bear more strain than this between two solves.
pub(crate) const LONGEST_SPAN: f64 = 0.32;
/// Up to this Re_p and Stokes number a suspension creeps.
pub(crate) const CREEPING: f64 = 0.1;
/// Skipped solves lose up to half of what the fluid's inertia adds to the viscosity. At this Re_p that is 0.3%.
const LITTLE_INERTIA: f64 = 0.05;
/// Above this Re_p the boundary layers are too thin for the coarse mesh.
const THIN_LAYERS: f64 = 0.5;
/// Flying grains feel the fluid's change after a strain in proportion to their Stokes number. This is that
/// strain over the Stokes number, cut to what is shown to be safe.
const FLIGHT_PER_STOKES: f64 = 1e-3;
/// After a change of stage, or a start from rest, no solve is skipped for this much strain, nor for so
/// many of the times in which the walls' motion spreads through the suspension.
const TRANSIENT: [f64; 2] = [2.0, 3.0];
/// With this many spheres or fewer, each one's path is written.
pub(crate) const FEW_SPHERES: usize = 10;
/// Under this volume fraction the result is the little that lone spheres add.
const DILUTE: f64 = 0.08;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rhythm {
    /// The substeps from one solve to the next.
    pub fluid_every: usize,
    /// Whether the passes between fluid and contacts ask the pair model how the spheres answer.
    pub has_model_passes: bool,
}

impl Default for Rhythm {
    fn default() -> Self {
        Self { fluid_every: 1, has_model_passes: false }
    }
}

/// How many whole substeps of this strain fit in a `span`, and one at least.
pub(crate) fn substeps_in(span: f64, substep: f64) -> usize {
    ((span / substep + 1e-6) as usize).max(1)
}

impl Spec {
    pub(crate) fn can_skip_solves(&self) -> bool {
        self.is_sheared() && self.has_free_spheres() && self.coupling.method == Method::Implicit
    }

    /// Whether a contact can turn a sphere.
    pub(crate) fn grips(&self) -> bool {
        self.contact.friction > 0.0 || self.surfaces.rolling_friction > 0.0
    }

    /// Whether it has equal, smooth spheres of the usual roughness or more, in a random packing that is not crowded.
    pub(crate) fn is_plain(&self) -> bool {
        let placement = self.particles.as_ref().map(|particles| &particles.placement);
        matches!(placement, Some(Placement::Random { classes, .. }) if classes.len() == 1)
            && self.solids.shapes.are_round()
            && self.held_pressure.is_none()
            && self.volume_fraction() < 0.505
            && !self.grips()
            && self.surfaces.adhesion == 0.0
            && self.contact.roughness >= 0.01
            && self.coupling.method == Method::Implicit
    }

    /// Whether it has the default coupling and lubrication.
    pub(crate) fn is_calibrated(&self) -> bool {
        self.coupling.method == Method::Implicit
            && self.coupling.surface == Surface::Corrected
            && self.lubrication.model == LubricationModel::Deficit
    }

    /// Whether its results are means over many spheres in slow shear, with the default coupling and lubrication.
    pub(crate) fn is_creeping_suspension(&self) -> bool {
        self.can_skip_solves()
            && self.is_calibrated()
            && self.particle_count() > FEW_SPHERES
            && self.volume_fraction() > DILUTE
            && (!self.time.scheme.has_inertia() || self.particle_reynolds() <= Some(THIN_LAYERS))
    }

    /// The most strain between two solves that inertia allows, at this multiple of the geometry's `rate`.
    pub(crate) fn span_by_inertia(&self, rate: f64) -> f64 {
        let [reynolds, stokes] =
            self.inertia_at(rate * self.geometry.shear_rate()).map(|own| own.unwrap_or(0.0));
        match reynolds <= CREEPING {
            _ if !self.time.scheme.has_inertia() => f64::INFINITY,
            true if self.flies_at(rate) => FLIGHT_PER_STOKES * stokes,
            true if reynolds <= LITTLE_INERTIA && stokes <= CREEPING => f64::INFINITY,
            _ => 0.0,
        }
    }

    /// How long no solve is skipped, from the start of a stage at this multiple of the geometry's `rate`.
    /// It is a time, in units of the inverse of the geometry's rate.
    pub(crate) fn transient(&self, rate: f64) -> f64 {
        let has_inertia = self.time.scheme.has_inertia();
        if !(self.has_stages() || (self.time.start == Start::Rest && has_inertia)) {
            return 0.0;
        }
        let spreading =
            self.spreading_time() * self.geometry.shear_rate() / self.expected_viscosity();
        (TRANSIENT[0] / rate).max(TRANSIENT[1] * spreading)
    }

    /// The time in which the walls' motion spreads through pure fluid; zero if it takes none.
    pub(crate) fn spreading_time(&self) -> f64 {
        let gap = match self.geometry {
            _ if !self.time.scheme.has_inertia() => 0.0,
            Geometry::PeriodicCell { .. } if self.has_stages() => 0.0,
            Geometry::Couette { inner_radius, outer_radius, .. } => outer_radius - inner_radius,
            _ => self.geometry.lengths().y,
        };
        self.mixture_density() * (gap / PI).powi(2) / self.fluid.viscosity
    }

    /// The strain of a substep, where nothing shortens it.
    pub(crate) fn substep_strain(&self) -> f64 {
        self.time.step * self.geometry.shear_rate() / self.time.scheme.substeps() as f64
    }

    /// The substeps from one solve to the next in steady shear, at this multiple of the geometry's `rate`.
    /// A stage that is too fast for the case's has fewer.
    pub(crate) fn fluid_every_at(&self, rate: f64) -> usize {
        match self.rhythm.fluid_every {
            _ if !self.can_skip_solves() => 1,
            2.. if self.has_stages() => self
                .rhythm
                .fluid_every
                .min(substeps_in(self.span_by_inertia(rate), self.substep_strain())),
            every => every,
        }
    }
}
