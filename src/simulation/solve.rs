//! One substep's solve: the fluid and the contacts in turn, until they agree.

use super::clock::Substep;
use super::passes::{Passes, Proposal};
use super::programme::Programme;
use super::set_stress::Tries;
use super::{Scene, Simulation};
use crate::Result;
use crate::coupling::{Goal, Inertia};
use crate::particles::{Sphere, Twist};

/// The solve that only serves to update the contact forces is this much looser.
const LOOSER_AT_FIRST: f64 = 10.0;
const MOST_PASSES: usize = 40;
/// Passes that run out halve the step, to no less than this share of the case's.
const SHORTEST_STEP: f64 = 0.125;
/// With inertia, the force on a held body is the solver's error over the substep, and extrapolation
/// lets that error grow to the tolerance. So there each solve must also cut its residual to this.
/// So must those of an oscillation, where that error would lag and look like elasticity.
const REDUCTION_FOR_FORCES: f64 = 0.03;

impl Simulation {
    /// Returns `substep` as a set stress has left it.
    pub(super) fn solve(
        &mut self,
        mut substep: Substep,
        speed: f64,
        tolerance: f64,
    ) -> Result<Substep> {
        let (flies, mut tries) = (self.flights.is_some(), Tries::default());
        let (proposal, has_converged) = loop {
            let outcome = self.take_passes(substep, speed, tolerance)?;
            self.remove_drift();
            if substep.ends_step || flies {
                self.measure(substep, speed);
            }
            match self.aim_at_stress(&mut tries, substep, speed)? {
                Some(again) => substep = again,
                None => break outcome,
            }
        };
        let mut velocities = self.state.bodies.clone();
        match proposal {
            Some(proposal) => proposal.accept(self, &mut velocities),
            None if self.case.has_free_spheres() && !flies => {
                self.accelerate_explicitly(substep, &mut velocities)
            }
            None => {}
        }
        self.accept(substep, &velocities);
        if !has_converged {
            self.shortfalls.passes_ran_out += 1;
            self.shorten_next_step();
        }
        Ok(substep)
    }

    /// Returns what the contacts ask for in the end, and whether that is within the tolerance.
    fn take_passes(
        &mut self,
        substep: Substep,
        speed: f64,
        tolerance: f64,
    ) -> Result<(Option<Proposal>, bool)> {
        let mut passes = (self.solves_for_spheres() && self.flights.is_none())
            .then(|| Passes::new(self, substep, tolerance));
        let has_contacts = self.world().sum([self.swarm().touches.len() as f64]) != [0.0];
        let (mut count, mut wind_is_settled) = (0, true);
        let mut looseness = if has_contacts && passes.is_some() { LOOSER_AT_FIRST } else { 1.0 };
        loop {
            let is_predictor = looseness > 1.0;
            self.solve_fluid(substep, speed, looseness * tolerance, count > 0 && wind_is_settled)?;
            count += 1;
            let proposal = passes.as_ref().map(|passes| passes.propose(self));
            wind_is_settled = self.wind_is_close(speed);
            let has_converged = !is_predictor
                && wind_is_settled
                && proposal.as_ref().is_none_or(|proposal| proposal.is_small);
            if has_converged || count == MOST_PASSES {
                return Ok((proposal, has_converged));
            }
            looseness = proposal.as_ref().map_or(1.0, |proposal| proposal.looseness);
            if !wind_is_settled {
                self.wind.assign(&self.state.velocity);
            }
            passes
                .iter_mut()
                .zip(proposal)
                .for_each(|(passes, proposal)| passes.go_on(self, proposal));
        }
    }

    fn shorten_next_step(&mut self) {
        if self.case.time.courant > 0.0 {
            let shortest = (SHORTEST_STEP * self.case.time.step).min(self.clock.next_step);
            self.clock.next_step = (self.clock.next_step / 2.0).max(shortest);
        }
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
        let oscillates = self.programme.as_ref().is_some_and(Programme::oscillates);
        let mut goal = Goal {
            tolerance,
            power: self.clock.power,
            negligible: 1e-13 * size.sqrt() * self.domain().lengths.max().max(speed),
            max_iterations: self.case.solver.max_iterations,
            reduction: ((fluid > 0.0 && holds_bodies) || (oscillates && !continues))
                .then_some(REDUCTION_FOR_FORCES),
            continues,
        };
        let wind = self.implicit_transport(speed).map(|transport| (transport, &self.wind));
        self.clock.iterations += self.system.solve(&mut self.state, &self.load, wind, &mut goal)?;
        self.clock.solves += 1;
        self.clock.power = goal.power;
        Ok(())
    }

    /// Gives the spheres their new velocities, and keeps the contact forces.
    fn accept(&mut self, substep: Substep, velocities: &[Twist]) {
        let acceleration = |(sphere, velocity): (&Sphere, &Twist)| {
            if substep.length > 0.0 {
                self.acceleration_of(sphere, velocity, substep)
            } else {
                sphere.acceleration
            }
        };
        let accelerations: Vec<_> =
            self.swarm().own().iter().zip(velocities).map(acceleration).collect();
        let Scene { swarm, pairs, torques, .. } = self.scene();
        for ((sphere, velocity), acceleration) in
            swarm.own_mut().iter_mut().zip(velocities).zip(accelerations)
        {
            sphere.acceleration = acceleration;
            sphere.earlier_velocity = std::mem::replace(&mut sphere.velocity, *velocity);
        }
        swarm.remember(pairs, torques);
    }
}
