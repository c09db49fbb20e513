//! A simulation at the end of a step, with what several observables need of it.

use nalgebra::Matrix3;

use super::heat_flow::HeatFlow;
use super::slip::{BedFlow, hindered_settling};
use super::{column, structure};
use crate::case::Vec3;
use crate::simulation::{Parts, RowIntegral, Simulation, pressure_along_gradient};

/// What is optional here is none where nothing is sheared, or it does not apply.
pub(super) struct Moment<'a> {
    pub simulation: &'a Simulation,
    pub layers: &'a [RowIntegral],
    /// The integral of the velocity.
    flow: Vec3,
    /// At rest there is no rate to divide by, and such a ratio is written as zero.
    pub per_rate: f64,
    /// The sign that rates, strains and stresses are written with.
    pub direction: Option<f64>,
    /// Over μγ̇ at the geometry's rate.
    pub shear_stress: Option<f64>,
    /// The parts of each of [`column::STRESSES`], over μγ̇ at the rate of the moment.
    pub stresses: Option<[[f64; 4]; 4]>,
    pub orientation: Option<Matrix3<f64>>,
    pub heat: Option<HeatFlow<'a>>,
}

impl<'a> Moment<'a> {
    pub fn of(simulation: &'a Simulation, layers: &'a [RowIntegral]) -> Self {
        let (is_sheared, rate) = (simulation.spec.is_sheared(), simulation.drive.rate());
        let per_rate = if rate == 0.0 { 0.0 } else { rate.recip() };
        let stresses = is_sheared.then(|| simulation.stresses(layers)).flatten();
        let factor = |n: usize| if n == 0 { per_rate } else { per_rate.abs() };
        let moment = Self {
            heat: None,
            flow: layers.iter().map(|layer| layer.velocity).sum(),
            direction: is_sheared.then(|| simulation.spec.direction()),
            shear_stress: is_sheared.then(|| simulation.shear_stress(stresses.as_ref())),
            stresses: stresses
                .map(|all| std::array::from_fn(|n| all[n].map(|part| part * factor(n)))),
            orientation: structure::orientation(simulation),
            simulation,
            layers,
            per_rate,
        };
        let reynolds = simulation.spec.heat.and_then(|_| Some(moment.bed()?.reynolds()));
        Self { heat: HeatFlow::of(simulation, reynolds), ..moment }
    }

    /// A `power` over that of pure fluid.
    pub fn relative(&self, power: f64) -> f64 {
        power / self.simulation.clock.reference_power
    }

    /// The power of the lower wall and of the upper.
    pub fn walls(&self) -> Option<[Parts<f64>; 2]> {
        self.direction
            .filter(|_| !self.simulation.drive.nominal.slides())
            .map(|_| self.simulation.balance.walls)
    }

    pub fn wall_part(&self, part: usize) -> Option<f64> {
        let [lower, upper] = self.walls()?.map(|wall| wall.to_array()[part]);
        Some(self.relative(lower - upper) / 2.0 * self.per_rate)
    }

    pub fn upper_wall_stress(&self) -> Option<f64> {
        let [_, upper] = self.walls().filter(|_| self.simulation.drive.has_stages())?;
        Some(-self.direction? * self.relative(upper.total()) * self.simulation.scales.stress())
    }

    pub fn dissipation(&self) -> Option<f64> {
        let supplied = self.direction.map(|_| self.simulation.power_of_forces(self.flow))?;
        Some(
            self.relative(self.simulation.balance.dissipation.total() - supplied)
                * self.per_rate.powi(2),
        )
    }

    /// On the cup.
    pub fn torque(&self) -> Option<f64> {
        let [_, upper] = self.walls().filter(|_| self.simulation.domain().is_annulus())?;
        let [bob, cup] = self.simulation.drive.nominal.turning();
        Some((upper.total() / (cup - bob) * self.simulation.scales.torque()).abs())
    }

    /// The spheres' own, positive in compression.
    pub fn stress_along_gradient(&self) -> Option<f64> {
        self.stresses.as_ref().map(pressure_along_gradient)
    }

    pub fn bed(&self) -> Option<BedFlow<'a>> {
        BedFlow::of(self.simulation, self.flow / self.simulation.domain().volume())
    }

    pub fn hindered_settling(&self) -> Option<f64> {
        hindered_settling(self.simulation, self.flow / self.simulation.domain().volume())
    }

    pub fn mean_velocity(&self) -> Vec<(String, f64)> {
        let (domain, unit) = (self.simulation.domain(), self.simulation.scales.velocity());
        let mut mean = self.flow / domain.volume();
        mean.x += domain.frame_speed;
        (0..3).map(|axis| (column::MEAN_VELOCITY[axis].into(), mean[axis] * unit)).collect()
    }

    pub fn obstacle_forces(&self) -> Vec<(String, f64)> {
        let Simulation { obstacle_forces, scales, .. } = self.simulation;
        let forces = obstacle_forces.iter().map(|force| force * scales.force());
        forces
            .enumerate()
            .flat_map(|(n, force)| column::obstacle(n).into_iter().zip(<[f64; 3]>::from(force)))
            .collect()
    }
}
