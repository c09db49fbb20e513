//! The printed, explicit coupling: the fluid sees given velocities, and Newton–Euler follows it.

use crate::case::Vec3;
use crate::fem::Coefficients;
use crate::particles::{Mobility, Twist, twist};
use crate::simulation::{Scene, Substep};

/// F = −∫σ·∇α and its torque, with α the body's indicator in the velocity space, and with
/// springs and lubrication where the case has them. Owners hold the sums.
pub(super) fn indicator_forces(scene: &mut Scene) -> Vec<Twist> {
    let uniform = twist(scene.drive.uniform_force(scene.spec), Vec3::zeros());
    let (geometry, operator) = (&mut scene.system.geometry, &mut scene.system.operator);
    let (forces, pushed) = &mut scene.system.scratch;
    operator.divergence.subtract_gradient(&scene.state.pressure, None, pushed);
    let viscous = Coefficients { viscosity: 1.0, mass: 0.0 };
    operator.laplacian.residual(viscous, &scene.state.velocity, Some(pushed), &mut forces.velocity);
    geometry.space.halo.fold(&mut forces.velocity);
    let mut loads = vec![Twist::zeros(); geometry.swarm.slots()];
    operator.gather_forces(geometry, scene.state, &mut forces.velocity, &mut loads);
    operator.add_lubrication(geometry, &scene.state.bodies, &mut loads);
    geometry.swarm.collect(&mut loads);
    loads
        .iter_mut()
        .zip(geometry.swarm.own())
        .for_each(|(load, sphere)| *load += uniform * sphere.inertia()[0]);
    loads
}

/// One explicit Euler step of the velocities over the coming substep, and contacts on the masses.
/// Returns whether their sweeps converged.
pub(super) fn accelerate(scene: &mut Scene, substep: Substep, velocities: &mut [Twist]) -> bool {
    let gravity = twist(scene.spec.forces.gravity, Vec3::zeros());
    let mut loads = indicator_forces(scene);
    let (swarm, pairs) = (scene.swarm(), scene.pairs());
    scene.system.geometry.contacts().for_each(|(pair, force)| pair.apply(&force, &mut loads));
    swarm.collect(&mut loads);
    let mobility = swarm.per_slot(|sphere| {
        let density = scene.spec.fluid.density + sphere.excess_density(scene.spec);
        sphere.inertia().map(|inertia| substep.next / (density * inertia))
    });
    for (slot, sphere) in swarm.own().iter().enumerate() {
        let weight = gravity * (sphere.inertia()[0] * sphere.excess_density(scene.spec));
        velocities[slot] += mobility[slot].component_mul(&(loads[slot] + weight));
    }
    swarm.share(velocities);
    scene.correct_once(&Mobility::new(swarm, pairs, mobility), substep, velocities)
}
