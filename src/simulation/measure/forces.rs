//! Measures the forces on walls and bodies, and the dissipation.
//!
//! The force on a wall or a body is the residual of the system at its nodes. Such forces balance
//! exactly, and converge faster than a surface integral of the stress.

use super::balance::{Accounts, Balance, FLUID, LUBRICATION, Parts, driving_motion, wall_of};
use crate::case::Vec3;
use crate::fem::Coefficients;
use crate::parallel::{Phase, combine};
use crate::particles::{Sphere, Twist, linear};
use crate::simulation::{Simulation, Substep};

/// A flow that deforms the suspension by this strain in a step is as good as still.
const STILL: f64 = 1e-3;

impl Simulation {
    /// Sets the balance, the forces on spheres and obstacles, and the power for the next tolerance.
    pub(crate) fn measure(&mut self, substep: Substep, speed: f64) {
        let mut balance = Balance::default();
        let mut loads = self.measure_fluid(speed, &mut balance);
        let inertial = self.inertial_loads(substep);
        let velocities = &self.state.bodies;
        let accounts = Accounts { swarm: self.swarm(), nominal: &self.drive.nominal, velocities };
        for (slot, load) in loads.iter().enumerate().chain(inertial.iter().enumerate()) {
            accounts.count_fixed(slot, FLUID, *load, &mut balance);
        }
        self.system.operator.add_lubrication(self.geometry(), velocities, &mut loads);
        self.swarm().collect(&mut loads);
        for pair in self.pairs() {
            let force = pair.lubrication(&pair.motion(velocities));
            accounts.count_pair(pair, (LUBRICATION, force), 1.0, &mut balance);
        }
        let (mover, _, mut scene) = self.parts();
        mover.count_contacts(&scene, &mut balance);
        balance.sum_over_ranks(scene.world());
        match mover.own_forces(&mut scene) {
            Some(forces) => loads = forces,
            None => loads.iter_mut().zip(inertial).for_each(|(load, inertial)| *load += inertial),
        }
        let [bob, cup] = self.drive.nominal.turning();
        for (wall, torque) in balance.walls.iter_mut().zip(self.domain().rotation_torques()) {
            wall.fluid += torque * (cup - bob);
        }
        balance.dissipation.fluid -= self.domain().rotation_power();
        // Among sheared grains the collisions dissipate most, and the fluid need be no closer than they.
        let Parts { fluid, lubrication, contact } = balance.dissipation;
        let collisions =
            if self.mover.flies() && self.spec.is_sheared() { contact.max(0.0) } else { 0.0 };
        // Spheres that shrink fast pull on their gaps, and that work is not the flow's.
        let lubrication =
            if self.spec.held_pressure.is_some() { lubrication.abs() } else { lubrication };
        self.clock.power = self.power_for_tolerance(fluid + lubrication + collisions);
        self.balance = balance;

        self.obstacle_forces =
            loads[self.swarm().spheres.len()..loads.len() - 1].iter().map(linear).collect();
        let geometry = &mut self.system.geometry;
        geometry.space.world.sum_in_place(bytemuck::cast_slice_mut(&mut self.obstacle_forces));
        geometry.swarm.own_mut().iter_mut().zip(loads).for_each(|(own, load)| own.force = load);
        self.system.timings.lap(Phase::Measurement);
    }

    /// What the residual has paid for accelerating the fictitious fluid inside each owned sphere.
    fn inertial_loads(&self, substep: Substep) -> Vec<Twist> {
        let (swarm, frames) = (self.swarm(), self.swarm().frames());
        let load = |(slot, sphere): (usize, &Sphere)| {
            let acceleration =
                substep.acceleration_of(self.swarm(), sphere, &self.state.bodies[slot]);
            frames.times(slot, &swarm.inertia(sphere), &acceleration) * self.spec.fluid.density
        };
        let own = if self.spec.time.scheme.has_inertia() { swarm.own() } else { &[] };
        own.iter().enumerate().map(load).collect()
    }

    /// The power that the tolerance refers to. In a dilute suspension most of the dissipation is
    /// the plain flow's, which would hide the error in what the spheres add.
    pub(crate) fn power_for_tolerance(&self, dissipation: f64) -> f64 {
        let added = dissipation - self.clock.reference_power * self.drive.rate().powi(2);
        // Where an oscillation turns, its peak is still the measure.
        let swing = if self.drive.oscillates() { self.drive.peak() } else { 0.0 };
        let peak = self.clock.reference_power * swing.powi(2);
        // At rest the flow dies away, and the solver must not chase it into round-off.
        let still = self.domain().volume() * (STILL / self.spec.time.step).powi(2);
        let still = if self.drive.rests() { still } else { 0.0 };
        let least = (1e-4 * dissipation).max(peak * self.spec.volume_fraction().max(1e-4));
        dissipation.min(4.0 * added.abs()).max(least).max(still)
    }

    /// Returns this rank's part of the fluid's load on each body.
    fn measure_fluid(&mut self, speed: f64, balance: &mut Balance) -> Vec<Twist> {
        let (implicit, transport) = (self.implicit_transport(speed), self.transport(speed));
        let (geometry, operator) = (&self.system.geometry, &mut self.system.operator);
        let ((residual, pushed), state) = (&mut self.system.scratch, &self.state);
        let (viscous, u) = (Coefficients { viscosity: 1.0, mass: 0.0 }, &state.velocity);

        operator.laplacian.residual(viscous, u, None, &mut residual.velocity);
        let mut power = -residual.velocity.dot(u);
        power += operator.stabilisation_power(geometry, &state.pressure, &mut residual.pressure);
        let load = Some(&self.load.velocity);
        if let Some(transport) = transport {
            operator.divergence.subtract_gradient(&state.pressure, load, pushed);
            if implicit.is_none() && transport.streamline_diffusion > 0.0 {
                power += operator.convection.subtract(transport, u, u, &mut residual.velocity);
            }
            let coefficients = geometry.coefficients();
            operator.laplacian.residual(coefficients, u, Some(pushed), &mut residual.velocity);
        } else {
            let add_viscous = |k, plane: &mut _| {
                combine(plane, [residual.velocity.plane(k)], |rest, [viscous]| viscous + rest);
            };
            operator.divergence.subtract_gradient_then(&state.pressure, load, pushed, &add_viscous);
            std::mem::swap(&mut residual.velocity, pushed);
        }
        if let Some(transport) = implicit {
            power += operator.convection.subtract(transport, &self.wind, u, &mut residual.velocity);
        }

        let (space, domain) = (&geometry.space, &self.drive.nominal);
        for (face, wall) in (0..6).filter_map(|face| Some((face, wall_of(domain, face)?))) {
            for node in space.face_nodes(face) {
                let (velocity, _) = driving_motion(domain, space.position(node));
                balance.walls[wall].fluid += velocity.dot(&Vec3::from(residual.velocity.get(node)));
                // A node on two faces counts once.
                residual.velocity.set(node, [0.0; 3]);
            }
        }
        space.halo.fold(&mut residual.velocity);
        let mut loads = vec![Twist::zeros(); geometry.swarm.slots()];
        let totals = operator.gather_forces(geometry, state, &mut residual.velocity, &mut loads);
        balance.dissipation.fluid = power + totals.spring_power;
        balance.moments.fluid = totals.first_moment;
        loads
    }
}
