//! One time step.

use super::Simulation;
use super::clock::Substep;
use crate::case::{Method, Motion};
use crate::coupling::{Goal, Inertia};
use crate::parallel::Phase;
use crate::particles::{
    ContactSolve, Mobility, Stride, Twist, linear, pair_range, smallest_wide_gap, solve_contacts,
};
use crate::{Error, Result};

/// The solve that only serves to update the contact forces is this much looser.
const LOOSER_AT_FIRST: f64 = 6.0;
/// Another pass follows if the contacts still moved a sphere by more than this many radii.
const CONTACT_CORRECTION: f64 = 0.01;
const MOST_PASSES: usize = 8;
/// The share κ of its viscous diagonal that a sphere sets against a contact force, for translation
/// and rotation: the fluid round it gives way too. Without friction, and with it.
const SOFTNESS: [[f64; 2]; 2] = [[0.3, 0.3], [0.15, 0.1]];
/// Passes that do not settle cut the softness, and then the step, to no less than this share.
const LEAST_SHARE: f64 = 0.125;
/// With inertia, the force on a held body is the solver's error over the substep, and extrapolation
/// lets that error grow to the tolerance. So there each solve must also cut its residual to this.
const REDUCTION_FOR_FORCES: f64 = 0.03;
/// An overlap of this many radii means that the spheres have jammed.
const JAMMED: f64 = 0.2;

impl Simulation {
    pub fn is_finished(&self) -> bool {
        self.clock.has_reached(self.case.time.duration)
    }

    pub fn step(&mut self) -> Result<()> {
        let speed = if self.case.time.scheme.has_inertia() { self.largest_speed() } else { 0.0 };
        for substep in self.clock.plan(&self.case, speed) {
            self.move_spheres(substep);
            self.prepare(substep)?;
            self.extrapolate(substep);
            self.set_loads(substep, speed);
            self.solve(substep, speed, self.case.solver.tolerance)?;
            self.update_acceleration(substep);
        }
        self.clock.step += 1;
        Ok(())
    }

    /// The move of `length` that follows a substep of length `after`.
    fn stride(&self, length: f64, after: f64) -> Stride {
        let second_order = after > 0.0 && self.case.coupling.method == Method::Implicit;
        Stride { length, lead: if second_order { length / (2.0 * after) } else { 0.0 } }
    }

    fn move_spheres(&mut self, substep: Substep) {
        let stride = self.stride(substep.length, self.clock.last_substep);
        self.clock.time += substep.length;
        let geometry = &mut self.system.geometry;
        geometry.space.set_time(self.clock.time);
        let (domain, mut travel) = (&geometry.space.grid.domain, 0.0f64);
        for sphere in geometry.swarm.own_mut() {
            let displacement = stride.displacement(&sphere.velocity, &sphere.earlier_velocity);
            sphere.displace(&displacement);
            travel = travel.max(linear(&displacement).norm());
            let image = domain.wrap(sphere.position);
            sphere.position = image.position;
            for velocity in [&mut sphere.velocity, &mut sphere.earlier_velocity] {
                velocity[0] += f64::from(image.periods[1]) * domain.sliding_speed();
            }
        }
        let [travel] = geometry.space.world.max([travel]);
        let (_, reach) = pair_range(&self.case, &geometry.space.grid);
        geometry.swarm.redistribute(&geometry.space, travel, reach);
        self.system.timings.lap(Phase::Motion);
    }

    pub(super) fn solves_for_spheres(&self) -> bool {
        self.case.has_free_spheres() && self.case.coupling.method == Method::Implicit
    }

    /// Builds the system where the spheres are now, and notes their smallest gap.
    pub(super) fn prepare(&mut self, substep: Substep) -> Result<()> {
        let rate = if self.case.time.scheme.has_inertia() { substep.rate() } else { 0.0 };
        let excess = self.solves_for_spheres().then(|| rate * self.case.excess_density());
        let inertia = Inertia { fluid: rate * self.case.fluid.density, excess };
        let moves = self.case.particles.as_ref().is_some_and(|p| p.motion != Motion::Fixed)
            || self.domain().slides();
        self.system.prepare(&self.case, inertia, self.clock.time, moves);
        self.state.bodies = self.swarm().per_slot(|sphere| sphere.velocity);

        let least = |gap: f64| -self.world().max([-gap])[0];
        let mut gap = least(
            self.geometry().pairs.iter().map(|p| p.gap / p.radius).fold(f64::INFINITY, f64::min),
        );
        if gap.is_infinite() {
            gap = least(smallest_wide_gap(self.space(), self.swarm()));
        }
        if gap.is_finite() {
            self.clock.smallest_gap =
                Some(self.clock.smallest_gap.map_or(gap, |earlier| earlier.min(gap)));
        }
        if gap < -JAMMED {
            return Err(Error::failed(format!("spheres overlap by {:.2} radii", -gap)));
        }
        Ok(())
    }

    /// Solves the coupled system and the contacts in turn, until they agree.
    pub(super) fn solve(&mut self, substep: Substep, speed: f64, tolerance: f64) -> Result<()> {
        let [touches] = self.world().sum([self.swarm().touches.len() as f64]);
        let mut mobility = self.solves_for_spheres().then(|| self.contact_mobility(1.0));
        let (mut share, mut last_correction) = (1.0, f64::INFINITY);
        let mut velocities = self.state.bodies.clone();
        let mut wind_is_settled = true;
        for pass in 0..MOST_PASSES {
            let is_rough = pass == 0 && touches > 0.0 && mobility.is_some();
            let tolerance = if is_rough { LOOSER_AT_FIRST * tolerance } else { tolerance };
            self.solve_fluid(substep, speed, tolerance, pass > 0 && wind_is_settled)?;
            if substep.ends_step && !is_rough {
                self.measure(substep, speed);
            }
            let mut correction = 0.0;
            if let Some(mobility) = &mobility {
                velocities.clone_from(&self.state.bodies);
                correction = self.correct_for_contacts(mobility, substep, &mut velocities);
            }
            wind_is_settled = self.update_wind(speed);
            if !is_rough
                && wind_is_settled
                && correction <= if pass == 0 { 0.0 } else { CONTACT_CORRECTION }
            {
                break;
            }
            // Near jamming, chains of contacts answer a force faster than the mobility expects,
            // and the passes overshoot. A softer one takes smaller steps.
            if pass > 0 && correction > 0.7 * last_correction {
                share = (share / 2.0f64).max(LEAST_SHARE);
                mobility = mobility.map(|_| self.contact_mobility(share));
            }
            last_correction = correction;
            if pass + 1 == MOST_PASSES && self.case.time.courant > 0.0 {
                self.clock.next_step = (self.clock.next_step / 2.0)
                    .max(LEAST_SHARE * self.case.time.step)
                    .min(self.clock.next_step);
            }
        }
        if self.case.has_free_spheres() && mobility.is_none() {
            self.accelerate_explicitly(substep, &mut velocities);
        }
        self.accept(substep, &velocities);
        Ok(())
    }

    fn solve_fluid(
        &mut self,
        substep: Substep,
        speed: f64,
        tolerance: f64,
        continues: bool,
    ) -> Result<()> {
        self.set_body_loads(substep);
        let Inertia { fluid, excess } = self.geometry().inertia;
        let size = self.case.cell_count() * (1.0 + fluid + excess.unwrap_or(0.0).abs());
        let holds_bodies = !self.domain().obstacles.is_empty()
            || (self.case.particles.is_some() && excess.is_none());
        let mut goal = Goal {
            tolerance,
            power: self.clock.power,
            negligible: 1e-13 * size.sqrt() * self.domain().lengths.max().max(speed),
            max_iterations: self.case.solver.max_iterations,
            reduction: (fluid > 0.0 && holds_bodies).then_some(REDUCTION_FOR_FORCES),
            continues,
        };
        let wind = self.implicit_transport(speed).map(|transport| (transport, &self.wind));
        self.clock.iterations += self.system.solve(&mut self.state, &self.load, wind, &mut goal)?;
        self.clock.solves += 1;
        self.clock.power = goal.power;
        self.remove_drift();
        Ok(())
    }

    fn contact_mobility(&self, share: f64) -> Mobility {
        let softness = SOFTNESS[usize::from(self.case.contact.friction > 0.0)]
            .map(|softness| softness * share);
        self.geometry().bodies.softened(self.swarm(), &self.geometry().pairs, softness)
    }

    /// Returns the largest change that the contacts made to a sphere's coming move, in radii.
    pub(super) fn correct_for_contacts(
        &mut self,
        mobility: &Mobility,
        substep: Substep,
        velocities: &mut [Twist],
    ) -> f64 {
        let (stride, lubricated) =
            (self.stride(substep.next, substep.length), self.solves_for_spheres());
        let geometry = &mut self.system.geometry;
        let (swarm, earlier) =
            (&geometry.swarm, &geometry.swarm.per_slot(|sphere| sphere.velocity));
        let problem = ContactSolve {
            contact: self.case.contact,
            swarm,
            mobility,
            lubricated,
            stride,
            earlier,
        };
        let correction = solve_contacts(&problem, &mut geometry.pairs, velocities);
        self.system.timings.lap(Phase::Contacts);
        correction
    }

    /// Keeps the first move, which is made before any solve, from closing a gap.
    pub(super) fn avoid_first_overlaps(&mut self, standing: Substep) {
        if self.case.has_free_spheres() {
            let unit = self.swarm().per_slot(|sphere| sphere.inertia().map(f64::recip));
            let mobility = Mobility::new(self.swarm(), &self.geometry().pairs, unit);
            let mut velocities = self.state.bodies.clone();
            self.system
                .geometry
                .pairs
                .iter_mut()
                .for_each(|pair| (pair.friction, pair.resistance) = Default::default());
            self.correct_for_contacts(&mobility, standing, &mut velocities);
            self.system
                .geometry
                .swarm
                .own_mut()
                .iter_mut()
                .zip(velocities)
                .for_each(|(s, v)| s.velocity = v);
        }
    }

    /// Gives the spheres their new velocities, and keeps the contact forces.
    fn accept(&mut self, substep: Substep, velocities: &[Twist]) {
        let geometry = &mut self.system.geometry;
        for (sphere, velocity) in geometry.swarm.own_mut().iter_mut().zip(velocities) {
            if substep.length > 0.0 {
                sphere.acceleration = (velocity - sphere.velocity) * substep.rate()
                    - sphere.acceleration * substep.memory();
            }
            sphere.earlier_velocity = std::mem::replace(&mut sphere.velocity, *velocity);
        }
        geometry.swarm.remember_contacts(&geometry.pairs);
    }
}
