//! Warnings for a case that will run but may mislead.

use super::model::*;
use crate::text::rounded;

/// Spheres with more inertia than this leave the creeping plateau.
const LARGE_STOKES: f64 = 0.5;
/// The critical Taylor number of a narrow gap.
const CRITICAL_TAYLOR: f64 = 1708.0;

impl Case {
    pub fn warnings(&self) -> Vec<String> {
        let short = |value: f64| rounded(value, 3);
        let strain = self.time.duration * self.geometry.shear_rate();
        let substep = self.longest_step(self.expected_speed(self.time.duration))
            / self.time.scheme.substeps() as f64;
        let moves = self.has_free_spheres() && self.time.duration > 0.0;
        let mut warnings = Vec::new();

        if let Some(cells) = self.cells_per_diameter().filter(|&cells| cells < 2.99) {
            warnings.push(format!("the mesh is coarse: {} cells a diameter; raise mesh.cells_per_diameter to 3 or more", short(cells)));
        }
        let sheared = substep * self.geometry.shear_rate();
        let crossed = substep * self.driven_speed(self.time.duration) / self.cell_size().min();
        if moves && sheared > 0.0501 {
            warnings.push(format!("the step is large: a strain of {} a substep; lower time.strain_step to keep that under 0.05", short(sheared)));
        } else if moves && crossed > 1.0 {
            warnings.push(format!(
                "the step is large: spheres may cross {} cells a substep; lower time.step",
                short(crossed)
            ));
        }
        if moves && self.is_sheared() && self.particle_count() > 2 && strain < 4.999 {
            warnings.push(format!("the strain is short: {}; a suspension needs time.strain = 5 or more to settle and give an error bar", short(strain)));
        }
        if let Some(taylor) = self.taylor_number().filter(|&taylor| taylor > CRITICAL_TAYLOR) {
            warnings.push(format!(
                "the Taylor number is {}: above {CRITICAL_TAYLOR} a real gap can hold Taylor vortices or other secondary flow, and the torque no longer measures viscosity; lower geometry.angular_velocity",
                short(taylor)
            ));
        }
        if let (Some(stokes), Some(reynolds), true) =
            (self.stokes_number(), self.particle_reynolds(), moves)
        {
            if stokes > LARGE_STOKES && self.time.scheme.has_inertia() {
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
        if moves && self.particle_count() > 2 && self.contact.roughness < 1e-3 {
            warnings.push("contact.roughness is under 0.001: the solver slows, and the viscosity depends on its value".into());
        }
        warnings
    }

    /// Ω²r d³/ν², with the suspension's viscosity and density.
    pub fn taylor_number(&self) -> Option<f64> {
        let Geometry::Couette { inner_radius, outer_radius, angular_velocity, .. } = self.geometry
        else {
            return None;
        };
        let fraction = self.volume_fraction();
        let viscosity = self.fluid.viscosity * super::krieger_dougherty(fraction.min(0.6), 0.64);
        let rate =
            angular_velocity * (self.fluid.density + fraction * self.excess_density()) / viscosity;
        Some(
            rate.powi(2) * (inner_radius + outer_radius) / 2.0
                * (outer_radius - inner_radius).powi(3),
        )
    }
}
