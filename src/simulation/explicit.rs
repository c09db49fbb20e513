//! The printed, explicit coupling: the fluid sees given velocities, and Newton–Euler follows it.

use super::Simulation;
use super::clock::Substep;
use crate::case::Vec3;
use crate::fem::Coefficients;
use crate::particles::{Mobility, Twist, twist};

impl Simulation {
    /// F = −∫σ·∇α and its torque, with α the body's indicator in the velocity space, and with
    /// springs and lubrication where the case has them. Owners hold the sums.
    pub(super) fn indicator_forces(&mut self) -> Vec<Twist> {
        let uniform = twist(self.uniform_force(), Vec3::zeros());
        let (geometry, operator) = (&mut self.system.geometry, &mut self.system.operator);
        let (forces, pushed) = &mut self.system.scratch;
        operator.divergence.subtract_gradient(&self.state.pressure, None, pushed);
        let viscous = Coefficients { viscosity: 1.0, mass: 0.0 };
        operator.laplacian.residual(
            viscous,
            &self.state.velocity,
            Some(pushed),
            &mut forces.velocity,
        );
        geometry.space.halo.fold(&mut forces.velocity);
        let mut loads = vec![Twist::zeros(); geometry.swarm.slots()];
        operator.gather_forces(geometry, &self.state, &mut forces.velocity, &mut loads);
        operator.add_lubrication(geometry, &self.state.bodies, &mut loads);
        geometry.swarm.collect(&mut loads);
        loads
            .iter_mut()
            .zip(geometry.swarm.own())
            .for_each(|(load, sphere)| *load += uniform * sphere.inertia()[0]);
        loads
    }

    /// One explicit Euler step of the velocities over the coming substep, and contacts on the masses.
    pub(super) fn accelerate_explicitly(&mut self, substep: Substep, velocities: &mut [Twist]) {
        let gravity = twist(self.case.forces.gravity, Vec3::zeros());
        let mut loads = self.indicator_forces();
        let (swarm, pairs) = (self.swarm(), self.pairs());
        self.contacts().for_each(|(pair, force)| pair.apply(&force, &mut loads));
        swarm.collect(&mut loads);
        let mobility = swarm.per_slot(|sphere| {
            let density = self.case.fluid.density + self.excess_density(sphere);
            sphere.inertia().map(|inertia| substep.next / (density * inertia))
        });
        for (slot, sphere) in swarm.own().iter().enumerate() {
            let weight = gravity * (sphere.inertia()[0] * self.excess_density(sphere));
            velocities[slot] += mobility[slot].component_mul(&(loads[slot] + weight));
        }
        swarm.share(velocities);
        self.correct_for_contacts(&Mobility::new(swarm, pairs, mobility), substep, velocities);
    }
}
