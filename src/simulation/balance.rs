//! Forces and powers in a solved state.
//!
//! The force on a wall or a body is the residual of the system at its nodes. Such forces balance
//! exactly, and converge faster than a surface integral of the stress.

use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;

use super::Simulation;
use super::clock::Substep;
use super::programme::Programme;
use crate::case::{Method, Vec3};
use crate::fem::Coefficients;
use crate::mesh::{Domain, NearWall};
use crate::parallel::{Phase, combine};
use crate::particles::{Pair, PairForce, Sphere, Twist, linear};

/// A flow that deforms the suspension by this strain in a step is as good as still.
const STILL: f64 = 1e-3;

/// A quantity, split by what carries it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parts<T> {
    pub fluid: T,
    pub lubrication: T,
    pub contact: T,
}

impl<T: Copy + std::ops::Add<Output = T>> Parts<T> {
    pub fn total(&self) -> T {
        self.fluid + self.lubrication + self.contact
    }

    pub fn to_array(self) -> [T; 3] {
        [self.fluid, self.lubrication, self.contact]
    }

    fn add(&mut self, other: Self, weight: f64)
    where
        T: std::ops::Mul<f64, Output = T>,
    {
        self.values_mut()
            .into_iter()
            .zip(other.to_array())
            .for_each(|(own, other)| *own = *own + other * weight);
    }

    pub(super) fn values_mut(&mut self) -> [&mut T; 3] {
        [&mut self.fluid, &mut self.lubrication, &mut self.contact]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Balance {
    /// The force along the flow on the lower wall and on the upper, each times their speed past each
    /// other at the geometry's rate; in the annulus, the torque on bob and cup times that of turning.
    pub walls: [Parts<f64>; 2],
    /// The fluid's part includes springs, stabilisation and streamline diffusion.
    pub dissipation: Parts<f64>,
    /// Σ force ⊗ arm: what the spheres add to the integral of the stress.
    pub moments: Parts<Matrix3<f64>>,
}

/// The places among a [`Parts`]'s values.
const FLUID: usize = 0;
pub(super) const LUBRICATION: usize = 1;
pub(super) const CONTACT: usize = 2;

impl Balance {
    pub(super) fn add(&mut self, other: &Self, weight: f64) {
        self.walls.iter_mut().zip(other.walls).for_each(|(wall, other)| wall.add(other, weight));
        self.dissipation.add(other.dissipation, weight);
        self.moments.add(other.moments, weight);
    }
}

/// Which of [`Balance::walls`] face `index` belongs to. The annulus's end plates turn with the cup.
pub(super) fn wall_of(domain: &Domain, index: usize) -> Option<usize> {
    let is_wall =
        index < NearWall::FIRST_OBSTACLE && domain.faces[index / 2][index % 2].is_no_slip();
    (is_wall && domain.shear_rate != 0.0).then_some(usize::from(index != 2))
}

/// The velocity and spin that the upper wall would have at `position`, seen from the lower.
pub(super) fn driving_motion(domain: &Domain, position: Vec3) -> (Vec3, Vec3) {
    let [lower, upper] = [2, 3].map(|wall| domain.wall_motion(wall, position));
    (upper.0 - lower.0, upper.1 - lower.1)
}

impl Simulation {
    /// Sets the balance, the forces on spheres and obstacles, and the power for the next tolerance.
    pub(super) fn measure(&mut self, substep: Substep, speed: f64) {
        let mut balance = Balance::default();
        let mut loads = self.measure_fluid(speed, &mut balance);
        let inertial = self.inertial_loads(substep);
        if !self.swarm().fixed.is_empty() {
            for (slot, load) in loads.iter().enumerate().chain(inertial.iter().enumerate()) {
                self.count_fixed(slot, FLUID, *load, &mut balance);
            }
        }
        self.system.operator.add_lubrication(self.geometry(), &self.state.bodies, &mut loads);
        self.swarm().collect(&mut loads);
        self.measure_pairs(&mut balance);
        self.sum_over_ranks(&mut balance);
        let [bob, cup] = self.nominal().turning();
        for (wall, torque) in balance.walls.iter_mut().zip(self.domain().rotation_torques()) {
            wall.fluid += torque * (cup - bob);
        }
        balance.dissipation.fluid -= self.domain().rotation_power();
        // Among sheared grains the collisions dissipate most, and the fluid need be no closer than they.
        let Parts { fluid, lubrication, contact } = balance.dissipation;
        let collisions =
            if self.flights.is_some() && self.case.is_sheared() { contact.max(0.0) } else { 0.0 };
        self.clock.power = self.power_for_tolerance(fluid + lubrication + collisions);
        self.balance = balance;

        if self.case.coupling.method == Method::Explicit {
            loads = self.indicator_forces();
        } else {
            loads.iter_mut().zip(inertial).for_each(|(load, inertial)| *load += inertial);
        }
        self.obstacle_forces =
            loads[self.swarm().spheres.len()..loads.len() - 1].iter().map(linear).collect();
        self.system
            .geometry
            .space
            .world
            .sum_in_place(bytemuck::cast_slice_mut(&mut self.obstacle_forces));
        self.scene()
            .swarm
            .own_mut()
            .iter_mut()
            .zip(loads)
            .for_each(|(sphere, load)| sphere.force = load);
        self.system.timings.lap(Phase::Measurement);
    }

    /// What the residual has paid for accelerating the fictitious fluid inside each owned sphere.
    fn inertial_loads(&self, substep: Substep) -> Vec<Twist> {
        let (swarm, frames) = (self.swarm(), self.swarm().frames());
        let load = |(slot, sphere): (usize, &Sphere)| {
            let acceleration = self.acceleration_of(sphere, &self.state.bodies[slot], substep);
            frames.times(slot, &swarm.inertia(sphere), &acceleration) * self.case.fluid.density
        };
        swarm
            .own()
            .iter()
            .enumerate()
            .filter(|_| self.case.time.scheme.has_inertia())
            .map(load)
            .collect()
    }

    /// The power that the tolerance refers to. In a dilute suspension most of the dissipation is
    /// the plain flow's, which would hide the error in what the spheres add.
    pub(super) fn power_for_tolerance(&self, dissipation: f64) -> f64 {
        let added = dissipation - self.clock.reference_power * self.rate().powi(2);
        // Where an oscillation turns, its peak is still the measure.
        let swing = self.programme.as_ref().filter(|programme| programme.oscillates());
        let peak =
            swing.map_or(0.0, |programme| self.clock.reference_power * programme.peak().powi(2));
        // At rest the flow dies away, and the solver must not chase it into round-off.
        let still = match self.programme.as_ref().is_some_and(Programme::rests) {
            true => self.domain().volume() * (STILL / self.case.time.step).powi(2),
            false => 0.0,
        };
        dissipation
            .min(4.0 * added.abs())
            .max(1e-4 * dissipation)
            .max(peak * self.case.volume_fraction().max(1e-4))
            .max(still)
    }

    /// Returns this rank's part of the fluid's load on each body.
    fn measure_fluid(&mut self, speed: f64, balance: &mut Balance) -> Vec<Twist> {
        let (implicit, transport) = (self.implicit_transport(speed), self.transport(speed));
        let (geometry, operator) = (&self.system.geometry, &mut self.system.operator);
        let ((residual, pushed), state) = (&mut self.system.scratch, &self.state);
        let viscous = Coefficients { viscosity: 1.0, mass: 0.0 };

        operator.laplacian.residual(viscous, &state.velocity, None, &mut residual.velocity);
        let mut power = -residual.velocity.dot(&state.velocity);
        power += operator.stabilisation_power(geometry, &state.pressure, &mut residual.pressure);
        let load = Some(&self.load.velocity);
        if let Some(transport) = transport {
            operator.divergence.subtract_gradient(&state.pressure, load, pushed);
            if implicit.is_none() && transport.streamline_diffusion > 0.0 {
                power += operator.convection.subtract(
                    transport,
                    &state.velocity,
                    &state.velocity,
                    &mut residual.velocity,
                );
            }
            operator.laplacian.residual(
                geometry.coefficients(),
                &state.velocity,
                Some(pushed),
                &mut residual.velocity,
            );
        } else {
            operator.divergence.subtract_gradient_then(
                &state.pressure,
                load,
                pushed,
                &|k, plane| {
                    combine(plane, [residual.velocity.plane(k)], |rest, [viscous]| viscous + rest);
                },
            );
            std::mem::swap(&mut residual.velocity, pushed);
        }
        if let Some(transport) = implicit {
            power += operator.convection.subtract(
                transport,
                &self.wind,
                &state.velocity,
                &mut residual.velocity,
            );
        }

        let space = &geometry.space;
        let domain =
            self.programme.as_ref().map_or(&space.grid.domain, |programme| &programme.nominal);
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
        let tally = operator.gather_forces(geometry, state, &mut residual.velocity, &mut loads);
        balance.dissipation.fluid = power + tally.spring_power;
        balance.moments.fluid = tally.first_moment;
        loads
    }

    fn measure_pairs(&self, balance: &mut Balance) {
        let velocities = &self.state.bodies;
        for pair in self.pairs() {
            self.count_pair(
                pair,
                (LUBRICATION, pair.lubrication(&pair.motion(velocities))),
                velocities,
                1.0,
                balance,
            );
        }
        match &self.flights {
            Some(tally) => self.count_flights(tally, balance),
            None => self.contacts().for_each(|(pair, force)| {
                self.count_pair(pair, (CONTACT, force), velocities, 1.0, balance)
            }),
        }
    }

    /// Adds `weight` times what a pair's `force` does at these `velocities` to a `part` of `balance`.
    pub(super) fn count_pair(
        &self,
        pair: &Pair,
        (part, force): (usize, PairForce),
        velocities: &[Twist],
        weight: f64,
        balance: &mut Balance,
    ) {
        let domain = self.nominal();
        if !self.swarm().fixed.is_empty() {
            (0..2).for_each(|end| {
                self.count_fixed(
                    pair.slots[end],
                    part,
                    pair.about_centres(&force).on(end) * weight,
                    balance,
                )
            });
        }
        *balance.dissipation.values_mut()[part] -= weight * force.power(&pair.motion(velocities));
        *balance.moments.values_mut()[part] -= force.force * pair.arm().transpose() * weight;
        if let Some(wall) = pair.wall.and_then(|index| wall_of(domain, index)) {
            let (velocity, spin) = driving_motion(
                domain,
                self.swarm().spheres[pair.slots[0]].position + pair.offsets()[0],
            );
            *balance.walls[wall].values_mut()[part] -=
                weight * (velocity.dot(&force.force) + spin.dot(&force.torques[0]));
        }
    }

    fn sum_over_ranks(&self, balance: &mut Balance) {
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C)]
        struct Flat([[f64; 3]; 3], [Matrix3<f64>; 3]);

        let [still, moving] = &mut balance.walls;
        let scalars = [still, moving, &mut balance.dissipation];
        let mut flat =
            [Flat(scalars.each_ref().map(|parts| parts.to_array()), balance.moments.to_array())];
        self.world().sum_in_place(bytemuck::cast_slice_mut(&mut flat));
        let [Flat(sums, [fluid, lubrication, contact])] = flat;
        balance.moments = Parts { fluid, lubrication, contact };
        for (parts, [fluid, lubrication, contact]) in scalars.into_iter().zip(sums) {
            *parts = Parts { fluid, lubrication, contact };
        }
    }
}
