//! The units that the solver works in, so that no tolerance depends on the user's.

use super::case::*;
use super::spec::{Densities, Spec};

/// The SI value of one internal unit of length, time and viscosity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scales {
    pub length: f64,
    pub time: f64,
    pub viscosity: f64,
}

impl Scales {
    pub fn velocity(&self) -> f64 {
        self.length / self.time
    }

    pub fn stress(&self) -> f64 {
        self.viscosity / self.time
    }

    pub fn force(&self) -> f64 {
        self.stress() * self.length.powi(2)
    }

    pub fn torque(&self) -> f64 {
        self.force() * self.length
    }

    pub fn density(&self) -> f64 {
        self.stress() / self.velocity().powi(2)
    }
}

impl Spec {
    /// The mean cell size, the fluid's viscosity, and the time of unit strain or, without shear,
    /// the time in which the flow crosses a cell.
    pub fn scales(&self) -> Scales {
        let length = self.cell_size().product().cbrt();
        let rate = match self.geometry.shear_rate() {
            0.0 => self.expected_speed(f64::INFINITY) / length,
            shear_rate => shear_rate,
        };
        let time = if rate > 0.0 { 1.0 / rate } else { 1.0 };
        Scales { length, time, viscosity: self.fluid.viscosity }
    }

    /// The same case with every dimensional value divided by its scale.
    pub fn in_units(&self, scales: &Scales) -> Self {
        let mut spec = self.clone();
        spec.case.divide(scales);
        spec.divide_own(scales);
        spec
    }

    /// Gives it the materials of `first` in a unit of length that is `factor` times shorter. The domain stays.
    pub fn grow_from(&mut self, first: &Self, factor: f64) {
        let scales = Scales { length: factor.recip(), time: 1.0, viscosity: 1.0 };
        (self.fluid, self.forces, self.lubrication) =
            (first.fluid, first.forces, first.lubrication);
        self.surfaces = first.surfaces;
        self.particles.clone_from(&first.particles);
        self.solids.densities.clone_from(&first.solids.densities);
        self.solids.shapes.roughness_length = first.solids.shapes.roughness_length;
        self.case.divide_materials(&scales);
        self.divide_surfaces(&scales);
        if let Densities::BySize(all) = &mut self.solids.densities {
            all.iter_mut().for_each(|(radius, _)| *radius *= factor);
        }
    }

    /// What a [`Case`] does not have. That is divided already.
    fn divide_own(&mut self, scales: &Scales) {
        self.divide_surfaces(scales);
        self.throughflow.iter_mut().for_each(|flow| flow.speed /= scales.velocity());
        self.held_pressure.iter_mut().for_each(|held| held.pressure /= scales.stress());
        let mean = self.particles.as_ref().map_or(1.0, |all| all.density) * scales.density();
        match &mut self.solids.densities {
            Densities::Equal => {}
            Densities::ByRow(all) => all.iter_mut().for_each(|density| *density /= mean),
            Densities::BySize(all) => {
                all.iter_mut().for_each(|own| *own = (own.0 / scales.length, own.1 / mean))
            }
        }
    }

    fn divide_surfaces(&mut self, scales: &Scales) {
        self.surfaces.critical_load /= scales.force();
        self.surfaces.adhesion /= scales.force();
        self.solids.shapes.roughness_length.iter_mut().for_each(|gap| *gap /= scales.length);
    }
}

impl Case {
    pub(crate) fn divide(&mut self, scales: &Scales) {
        self.geometry.divide(scales);
        self.time.duration /= scales.time;
        self.time.step /= scales.time;
        self.divide_materials(scales);
    }

    /// Fluid and particles, and the forces on them.
    fn divide_materials(&mut self, scales: &Scales) {
        self.fluid.viscosity /= scales.viscosity;
        self.fluid.density /= scales.density();
        if let Some(particles) = &mut self.particles {
            particles.divide(scales);
        }
        self.forces.gravity /= scales.velocity() / scales.time;
        self.forces.pressure_gradient /= scales.stress() / scales.length;
        self.lubrication.slip_length /= scales.length;
    }
}

impl Geometry {
    fn divide(&mut self, scales: &Scales) {
        match self {
            Self::Couette { inner_radius, outer_radius, height, angular_velocity, .. } => {
                for length in [inner_radius, outer_radius, height] {
                    *length /= scales.length;
                }
                *angular_velocity *= scales.time;
            }
            Self::ShearCell { size, shear_rate } | Self::PeriodicCell { size, shear_rate } => {
                *size /= scales.length;
                *shear_rate *= scales.time;
            }
            Self::Box { size, faces, obstacles } => {
                *size /= scales.length;
                for face in faces.as_flattened_mut() {
                    match face {
                        Face::Wall { velocity } => *velocity /= scales.velocity(),
                        Face::Inflow { speed, .. } => *speed /= scales.velocity(),
                        Face::Periodic | Face::FreeSlip | Face::Outflow => {}
                    }
                }
                for obstacle in obstacles {
                    obstacle.centre /= scales.length;
                    obstacle.radius /= scales.length;
                }
            }
        }
    }
}

impl Particles {
    fn divide(&mut self, scales: &Scales) {
        self.density /= scales.density();
        match &mut self.placement {
            Placement::Random { classes, .. } => {
                classes.iter_mut().for_each(|(radius, _)| *radius /= scales.length);
            }
            Placement::Listed(spheres) => {
                for sphere in spheres {
                    sphere.position /= scales.length;
                    sphere.radius /= scales.length;
                    if let Some((velocity, spin)) = &mut sphere.motion {
                        *velocity /= scales.velocity();
                        *spin *= scales.time;
                    }
                }
            }
        }
    }
}
