//! Warnings for a case that will run but may mislead.

use std::f64::consts::PI;

use super::model::*;
use super::stages::Stage;
use super::{Shapes, defaults};
use crate::text::{length, rounded};

/// Spheres with more inertia than this leave the creeping plateau.
const LARGE_STOKES: f64 = 0.5;
/// Above this impact Stokes number, spheres rebound (Joseph et al. 2001).
const REBOUND_STOKES: f64 = 10.0;
/// kT at 25 °C, in joules.
const THERMAL_ENERGY: f64 = 4.116e-21;
/// Under this Péclet number, or without shear under this radius in metres, Brownian motion shows.
const LEAST_PECLET: f64 = 1000.0;
const LEAST_RADIUS: f64 = 1e-6;

impl Case {
    pub fn warnings(&self) -> Vec<String> {
        let short = |value: f64| rounded(value, 3);
        let strain = self.time.duration * self.geometry.shear_rate();
        let substep = self.longest_step(self.expected_speed(self.time.duration))
            / self.time.scheme.substeps() as f64;
        let moves = self.has_free_spheres() && self.time.duration > 0.0;
        let least_cells = defaults::cells_per_diameter(self, defaults::LATEST).min(3.0);
        let mut warnings = Vec::new();

        if let Some(cells) = self.cells_per_diameter().filter(|&cells| cells < 0.997 * least_cells)
        {
            warnings.push(format!("the mesh is coarse: {} cells per diameter; raise mesh.cells_per_diameter to {least_cells} or more", short(cells)));
        }
        let by_stage =
            |stage: &Stage| stage.step(stage.peak) * stage.peak / stage.scheme.substeps() as f64;
        let sheared = self
            .stages()
            .iter()
            .map(by_stage)
            .reduce(f64::max)
            .unwrap_or(substep * self.geometry.shear_rate());
        let crossed = substep * self.driven_speed(self.time.duration) / self.cell_size().min();
        if moves && sheared > 0.0501 {
            warnings.push(format!("the step is large: a strain of {} a substep; lower time.strain_step to keep that under 0.05", short(sheared)));
        } else if moves && crossed > 1.0 && !self.has_stages() {
            warnings.push(format!(
                "the step is large: spheres may cross {} cells a substep; lower time.step",
                short(crossed)
            ));
        }
        if moves
            && self.is_sheared()
            && self.particle_count() > 2
            && strain < 4.999
            && !self.has_stages()
        {
            warnings.push(format!("the strain is short: {}; a suspension needs time.strain = 5 or more to settle and give an error bar", short(strain)));
        }
        warnings.extend(
            self.brownian_warning().into_iter().chain(self.crystal_warning().filter(|_| moves)),
        );
        warnings.extend(self.taylor_warning());
        if let (Some(stokes), Some(reynolds), true) =
            (self.stokes_number(), self.particle_reynolds(), moves)
        {
            let is_meant = self.later("contact.restitution") > Some(0.0);
            if stokes > LARGE_STOKES && self.time.scheme.has_inertia() && !is_meant {
                warnings.push(format!(
                    "the Stokes number is {}: the spheres' own inertia raises the viscosity above the creeping plateau, whatever Re_p is (here {})",
                    short(stokes), short(reynolds)
                ));
            } else if stokes.max(reynolds) > LARGE_STOKES && !self.time.scheme.has_inertia() {
                warnings.push(format!("time.scheme = \"quasi-steady\" leaves out inertia, but Re_p is {} and the Stokes number {}", short(reynolds), short(stokes)));
            }
        }
        if self.is_sheared() && self.solver.streamline_diffusion * self.cell_reynolds() > 0.5 {
            warnings.push(format!(
                "streamline diffusion acts at a cell Reynolds number of {} and adds to the viscosity; refine the mesh to see how much",
                short(self.cell_reynolds())
            ));
        }
        if moves
            && self.particle_count() > 2
            && self.contact.roughness < 1e-3
            && !self.has_flights()
        {
            warnings.push("contact.roughness is under 0.001: the solver slows, and the viscosity depends on its value".into());
        }
        warnings
    }

    /// For a case that gives no restitution.
    pub(super) fn restitution_warning(&self) -> Option<String> {
        let stokes =
            self.impact_stokes(self.peak_rate()).filter(|&stokes| stokes > REBOUND_STOKES)?;
        Some(format!(
            "spheres meet at an impact Stokes number near {}, where real ones bounce and the result depends on that; give contact.restitution, which is otherwise 0",
            rounded(stokes, 2)
        ))
    }

    fn brownian_warning(&self) -> Option<String> {
        let radius = self.particles.as_ref().filter(|_| self.has_free_spheres())?.smallest_radius();
        let peclet = 6.0
            * PI
            * self.fluid.viscosity
            * radius.powi(3)
            * self.geometry.shear_rate()
            * self.peak_rate()
            / THERMAL_ENERGY;
        let cause = match self.is_sheared() {
            true => (peclet < LEAST_PECLET).then(|| {
                format!(
                    "their Péclet number at 25 °C is {}, under {LEAST_PECLET}",
                    rounded(peclet, 2)
                )
            }),
            false => (radius < LEAST_RADIUS).then(|| "they are colloidal".into()),
        };
        Some(format!(
            "spheres of {} are Brownian: {}, and this program has no thermal motion",
            length(2.0 * radius),
            cause?
        ))
    }

    /// Friction puts the layers off to a higher volume fraction.
    fn crystal_warning(&self) -> Option<String> {
        let particles = self.particles.as_ref().filter(|_| self.is_sheared())?;
        let is_equal = particles.diameter_at(0.9) < 1.1 * particles.diameter_at(0.1)
            && Shapes::of(self).elongation() < 1.1;
        let onset = if self.contact.friction < 0.2 { 0.495 } else { 0.545 };
        (is_equal && self.volume_fraction() > onset).then(|| {
        "equal spheres this dense crystallise into layers in shear, which a real powder does not; mix sizes with particles.spread = 0.1 or particles.diameters".into()
    })
    }
}
