//! The units that the solver works in, so that no tolerance depends on the user's.

use super::model::*;

/// The SI value of one internal unit of length, time and viscosity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scales {
    pub length: f64,
    pub time: f64,
    pub viscosity: f64,
}

impl Scales {
    /// The mean cell size, the fluid's viscosity, and the time of unit strain or, without shear,
    /// the time in which the flow crosses a cell.
    pub fn of(case: &Case) -> Self {
        let length = case.cell_size().product().cbrt();
        let rate = match case.geometry.shear_rate() {
            0.0 => case.expected_speed(f64::INFINITY) / length,
            shear_rate => shear_rate,
        };
        Self {
            length,
            time: if rate > 0.0 { 1.0 / rate } else { 1.0 },
            viscosity: case.fluid.viscosity,
        }
    }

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

impl Case {
    /// The same case with every dimensional value divided by its scale.
    pub fn in_units(&self, scales: &Scales) -> Self {
        let mut case = self.clone();
        case.geometry.divide(scales);
        case.fluid.viscosity /= scales.viscosity;
        case.fluid.density /= scales.density();
        if let Some(particles) = &mut case.particles {
            particles.divide(scales);
        }
        case.time.duration /= scales.time;
        case.time.step /= scales.time;
        case.forces.gravity /= scales.velocity() / scales.time;
        case.forces.pressure_gradient /= scales.stress() / scales.length;
        case.lubrication.slip_length /= scales.length;
        case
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
