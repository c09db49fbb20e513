//! The drag of a fixed bed, and the speed at which a suspension settles. docs/drag.md defines them.

use std::f64::consts::PI;

use super::column;
use crate::case::{Spec, Vec3, sphere_volume};
use crate::particles::{Sphere, linear};
use crate::simulation::Simulation;

/// The flow through a fixed bed at one moment, in the solver's units.
#[derive(Clone, Copy)]
pub(super) struct BedFlow<'a> {
    simulation: &'a Simulation,
    /// The unit vector down the mean pressure gradient, and that gradient's size along it.
    along: Vec3,
    gradient: f64,
    /// The superficial velocity along it.
    speed: f64,
}

/// ε d²/(18φ): the permeability times the drag F.
pub(crate) fn permeability_times_drag(volume_fraction: f64, diameter: f64) -> f64 {
    (1.0 - volume_fraction) * diameter * diameter / (18.0 * volume_fraction)
}

impl<'a> BedFlow<'a> {
    /// `velocity` is the mean over the domain.
    pub fn of(simulation: &'a Simulation, velocity: Vec3) -> Option<Self> {
        let Simulation { spec, drive, .. } = simulation;
        let force = spec.measures_drag().then(|| drive.uniform_force(spec))?;
        let along = if spec.throughflow.is_some() { Vec3::x() } else { force.normalize() };
        Some(Self { simulation, along, gradient: force.dot(&along), speed: velocity.dot(&along) })
    }

    /// F = ε |∇p| d²/(18μφU).
    pub fn drag(&self) -> Option<f64> {
        let spec = &self.simulation.spec;
        let diameter = spec.particles.as_ref()?.sauter_diameter();
        Some(permeability_times_drag(spec.volume_fraction(), diameter) * self.gradient / self.speed)
    }

    /// μU/|∇p|, in m².
    pub fn permeability(&self) -> f64 {
        self.speed / self.gradient * self.simulation.scales.length.powi(2)
    }

    /// In Pa/m, where it follows from a set flow that is more than nominal.
    pub fn pressure_drop(&self) -> Option<f64> {
        let Simulation { spec, scales, .. } = self.simulation;
        let flow = spec.throughflow.filter(|flow| flow.reynolds > 0.0);
        flow.map(|_| self.gradient * scales.stress() / scales.length)
    }

    pub fn reynolds(&self) -> f64 {
        let spec = &self.simulation.spec;
        spec.throughflow.map_or_else(|| spec.bed_reynolds(self.speed), |flow| flow.reynolds)
    }

    /// For each class of sizes: its force without the mean pressure gradient, over 3πμdU.
    pub fn drag_by_size(&self) -> Vec<(String, f64)> {
        let Some(particles) = &self.simulation.spec.particles else { return Vec::new() };
        let classes = particles.size_classes();
        let mut sums = vec![[0.0; 2]; classes.len()];
        for Sphere { radius, force, .. } in self.simulation.swarm().own() {
            let class = classes.partition_point(|own| own.largest_radius < radius * (1.0 - 1e-9));
            let [drag, stokes] = &mut sums[class.min(classes.len() - 1)];
            *drag += linear(force).dot(&self.along) - self.gradient * sphere_volume(*radius);
            *stokes += 6.0 * PI * radius * self.speed;
        }
        self.simulation.world().sum_in_place(sums.as_flattened_mut());
        let ratios = sums.into_iter().map(|[drag, stokes]| drag / stokes);
        (0..).map(column::drag_of_size).zip(ratios).collect()
    }
}

/// The particles' speed through a mixture of this mean `velocity`, over that of lone spheres in Stokes
/// flow. Each counts by its weight in the fluid.
pub(super) fn hindered_settling(simulation: &Simulation, velocity: Vec3) -> Option<f64> {
    let spec = Some(&simulation.spec).filter(|spec| spec.measures_settling())?;
    let powers = simulation.swarm().own().iter().map(|sphere| {
        let weight = weight(spec, sphere);
        let alone = weight / (6.0 * PI * sphere.radius);
        [linear(&sphere.velocity) - velocity, alone].map(|speed| weight.dot(&speed))
    });
    let sums = powers.fold([0.0; 2], |sums, own| [sums[0] + own[0], sums[1] + own[1]]);
    let [hindered, alone] = simulation.world().sum(sums);
    Some(if alone > 0.0 { hindered / alone } else { 0.0 })
}

fn weight(spec: &Spec, sphere: &Sphere) -> Vec3 {
    spec.forces.gravity * sphere.excess_density(spec) * sphere_volume(sphere.radius)
}
