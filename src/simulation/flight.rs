//! The spheres' *flight* through one substep, where they collide more often than the fluid is solved.
//!
//! They take many hops under a model of the fluid's force: the last that was measured, a Stokes drag
//! on any change of velocity, an added mass, and the squeezing of each gap. All that they meet on the
//! way is then one load in the coupled solve. Were the model exact, that solve would give the flight's
//! velocities again. So it adds just what the model has missed.
//!
//! In flight a sphere's `earlier_velocity` is that at the start, and its `force` the frozen part of
//! the model. For the solve, `force` is the load.

use std::f64::consts::PI;

use super::balance::{CONTACT, LUBRICATION};
use super::clock::Substep;
use super::{Balance, Simulation};
use crate::case::{Particles, Vec3};
use crate::parallel::Phase;
use crate::particles::{
    Hop, Mobility, Neighbours, PairForce, Sphere, Stride, Twist, angular, linear, twist,
};

/// How far the fastest two spheres could move past each other in a hop, in radii.
const TRAVEL: f64 = 0.02;
const FEWEST_HOPS: f64 = 8.0;
/// A pair that hits at more than this many radii a substep has made an impact, and not come to rest.
const IMPACT: f64 = 1e-3;

/// The pairs' forces and powers, integrated over time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    sums: Balance,
    time: f64,
    /// Whether the last flight had one. The fluid's history then says little of its next solve.
    pub had_impact: bool,
}

fn along(normal: Vec3, size: f64) -> PairForce {
    PairForce { force: normal * size, torques: [Vec3::zeros(); 2] }
}

/// Of a lone sphere, to translation and rotation.
fn drag(sphere: &Sphere) -> Twist {
    twist(Vec3::repeat(6.0 * PI * sphere.radius), Vec3::repeat(8.0 * PI * sphere.radius.powi(3)))
}

impl Simulation {
    /// Moves the spheres through `substep`. Returns it as the fluid must take it: after an impact
    /// the last acceleration means nothing.
    pub(super) fn fly(&mut self, substep: Substep) -> Substep {
        self.drive_at(self.clock.time + substep.length);
        self.kick_flying_spheres();
        self.take_off();
        let (end, mut hardest) = (self.clock.time + substep.length, 0.0f64);
        while self.clock.time < end {
            let (rate, left) = (self.rate_of_passing(), end - self.clock.time);
            let hops =
                (left * (rate / TRAVEL).max(FEWEST_HOPS / substep.length) * (1.0 - 1e-9)).ceil();
            let until = if hops > 1.0 { self.clock.time + left / hops } else { end };
            hardest = hardest.max(self.hop(until, rate, IMPACT / substep.length));
        }
        let had_impact = self.world().max([hardest])[0] * substep.length > IMPACT;
        self.flights.iter_mut().for_each(|tally| tally.had_impact = had_impact);
        for sphere in &mut self.scene().swarm.spheres {
            std::mem::swap(&mut sphere.velocity, &mut sphere.earlier_velocity);
        }
        self.system.timings.lap(Phase::Contacts);
        // They have moved at about the mean of their first and their last velocity.
        let moved = Stride { length: substep.length, lead: -0.5 };
        Substep { weight: if had_impact { 1.0 } else { substep.weight }, moved, ..substep }
    }

    /// Takes from each sphere's measured force what the model gives by itself.
    fn take_off(&mut self) {
        self.lend_ghosts(0.0);
        let squeezing = self.squeezing(&self.swarm().per_slot(|sphere| sphere.velocity));
        for (slot, squeezing) in squeezing.iter().enumerate().take(self.swarm().spheres.len()) {
            let added_mass = self.added_mass(&self.swarm().spheres[slot]);
            let sphere = &mut self.scene().swarm.spheres[slot];
            sphere.force += added_mass.component_mul(&sphere.acceleration) - squeezing;
            sphere.earlier_velocity = sphere.velocity;
        }
    }

    /// Hops to the time `until`. Returns the speed of the hardest hit. A contact that hits faster
    /// than `gently` has a force that is no start for the next hop.
    fn hop(&mut self, until: f64, rate: f64, gently: f64) -> f64 {
        let (swarm, length, mut near) = (self.swarm(), until - self.clock.time, self.neighbours());
        let mobility =
            swarm.if_free(|sphere| (self.mass(sphere) / length + drag(sphere)).map(f64::recip));
        let mobility = Mobility::for_contacts(swarm, &near.pairs, mobility);
        let before = swarm.per_slot(|sphere| self.fixed_motion(sphere).unwrap_or(sphere.velocity));
        let loads = swarm
            .per_slot(|sphere| self.far_force(sphere, sphere.velocity - sphere.earlier_velocity));
        let mut landing = Hop { laws: &self.laws, swarm, length, rate, mobility }
            .take(&mut near, &before, &loads);

        let mean: Vec<Twist> =
            before.iter().zip(&landing.velocities).map(|(a, b)| (a + b) / 2.0).collect();
        let mut tally = self.flights.unwrap_or_default();
        for (index, (pair, torque)) in near.pairs.iter_mut().zip(&mut near.torques).enumerate() {
            let forces = [
                (LUBRICATION, along(pair.normal, landing.squeezes[index])),
                (CONTACT, pair.contact_with(torque)),
            ];
            for (part, force) in
                forces.into_iter().filter(|(_, force)| force.force != Vec3::zeros())
            {
                self.count_pair(pair, (part, force), &mean, length, &mut tally.sums);
            }
            if landing.impacts[index] > gently {
                (pair.contact, *torque) = Default::default();
            }
        }
        self.flights = Some(Tally { time: tally.time + length, ..tally });
        self.shortfalls.sweeps_ran_out += usize::from(!landing.has_converged);

        for (slot, sphere) in self.swarm().own().iter().enumerate() {
            self.tumble(sphere, length, &mut landing.moves[slot], &mut landing.velocities[slot]);
        }
        let swarm = self.scene().swarm;
        swarm.remember(&near.pairs, &near.torques);
        swarm
            .own_mut()
            .iter_mut()
            .zip(&landing.velocities)
            .for_each(|(sphere, velocity)| sphere.velocity = *velocity);
        self.shear_through(Stride { length, lead: 0.0 });
        self.move_spheres(until, |slot, _| landing.moves[slot] * length);
        landing.impacts.into_iter().fold(0.0, f64::max)
    }

    /// Sets the load that stands for the flight, and starts the solve from its velocities.
    pub(super) fn land(&mut self, substep: Substep) {
        self.state.bodies = self.swarm().per_slot(|sphere| sphere.earlier_velocity);
        let (squeezing, frames) = (self.squeezing(&self.state.bodies), self.swarm().frames());
        for (slot, squeezing) in squeezing.iter().enumerate().take(self.swarm().owned) {
            let sphere = &self.swarm().spheres[slot];
            let change = sphere.earlier_velocity - sphere.velocity;
            let acceleration = self.acceleration_of(sphere, &sphere.earlier_velocity, substep);
            let load = frames.times(slot, &self.mass(sphere), &acceleration)
                - self.far_force(sphere, change)
                - squeezing;
            self.scene().swarm.spheres[slot].force = load;
        }
    }

    /// Forgets the acceleration of an impact, which would ring in the substeps after it.
    pub(super) fn forget_impact(&mut self) {
        if self.had_impact() {
            self.acceleration.clear();
            for slot in 0..self.swarm().owned {
                let added_mass = self.added_mass(&self.swarm().spheres[slot]);
                let sphere = &mut self.scene().swarm.spheres[slot];
                sphere.force += added_mass.component_mul(&std::mem::take(&mut sphere.acceleration));
            }
        }
    }

    pub(super) fn had_impact(&self) -> bool {
        self.flights.is_some_and(|tally| tally.had_impact)
    }

    /// Puts the step's mean of squeezing and contacts in `balance`, in place of their last values.
    pub(super) fn count_flights(&self, tally: &Tally, balance: &mut Balance) {
        for (pair, force) in self.neighbours().squeezes(&self.state.bodies) {
            self.count_pair(
                pair,
                (LUBRICATION, along(pair.normal, force)),
                &self.state.bodies,
                -1.0,
                balance,
            );
        }
        balance.add(&tally.sums, tally.time.recip());
    }

    fn neighbours(&self) -> Neighbours {
        Neighbours::find(&self.case, self.space(), self.swarm(), &self.laws)
    }

    /// The model's force from the gaps, on owners and ghosts.
    fn squeezing(&self, velocities: &[Twist]) -> Vec<Twist> {
        let mut loads = vec![Twist::zeros(); velocities.len()];
        self.neighbours()
            .squeezes(velocities)
            .for_each(|(pair, force)| pair.apply(&along(pair.normal, force), &mut loads));
        self.swarm().add_up(&mut loads);
        loads
    }

    /// The weight and the rest of the model's force, after this `change` of velocity.
    fn far_force(&self, sphere: &Sphere, change: Twist) -> Twist {
        let weight = self.case.forces.gravity * (sphere.inertia()[0] * self.excess_density(sphere));
        twist(weight, Vec3::zeros()) + sphere.force - drag(sphere).component_mul(&change)
    }

    fn added_mass(&self, sphere: &Sphere) -> Twist {
        twist(Vec3::repeat(sphere.inertia()[0] * self.case.fluid.density / 2.0), Vec3::zeros())
    }

    fn mass(&self, sphere: &Sphere) -> Twist {
        self.swarm().inertia(sphere) * (self.case.fluid.density + self.excess_density(sphere))
            + self.added_mass(sphere)
    }

    /// A bound on the speed of neighbours past each other, in the smallest radii in unit time.
    fn rate_of_passing(&self) -> f64 {
        let (domain, particles) = (self.domain(), self.case.particles.as_ref());
        let own = |sphere: &Sphere| {
            let semi_axes = self.swarm().shapes.proportions(sphere.id) * sphere.radius;
            2.0 * ((linear(&sphere.velocity) - domain.couette_flow(sphere.position)).norm()
                + domain.shear_rate.abs() * semi_axes.max()
                + angular(&sphere.velocity).norm() * (semi_axes.max() - semi_axes.min()))
        };
        let [speed] = self.world().max([self.swarm().own().iter().map(own).fold(0.0, f64::max)]);
        speed / particles.map_or(1.0, Particles::smallest_radius)
    }
}
