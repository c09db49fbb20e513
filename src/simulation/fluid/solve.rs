//! One substep's solve: the fluid and the contacts in turn, until they agree.

use crate::coupling::{Goal, Inertia};
use crate::error::Attempt;
use crate::simulation::drive::Tries;
use crate::simulation::mover::{Passes, Proposal};
use crate::simulation::{Fluid, Simulation, Substep};

/// The solve that only serves to update the contact forces is this much looser.
const LOOSER_AT_FIRST: f64 = 10.0;
/// A solve after skipped ones is this much looser, though its contacts are not. Its error is not
/// extrapolated, and so does not build up: the viscosity changes by 0.2% at most.
const LOOSER_AFTER_SKIPS: f64 = 3.0;
/// It would change by 0.5% in the annulus, and between plates that are fewer diameters apart than this.
const WIDE_GAP: f64 = 11.5;
const MOST_PASSES: usize = 40;
/// Passes that run out halve the step, to no less than this share of the case's.
const SHORTEST_STEP: f64 = 0.125;
/// With inertia, the force on a held body is the solver's error over the substep, and extrapolation
/// lets that error grow to the tolerance. So there each solve must also cut its residual to this.
/// So must those of an oscillation, where that error would lag and look like elasticity.
const REDUCTION_FOR_FORCES: f64 = 0.03;
/// A march extrapolates nothing, and only its end counts. So its solves are this much looser, and cut
/// their residual to this share, which lets the error die away with the transient.
const MARCH: (f64, f64) = (5.0, 0.5);

impl Simulation {
    /// Returns `substep` as a set stress has left it.
    pub(crate) fn solve(
        &mut self,
        mut substep: Substep,
        speed: f64,
        tolerance: f64,
    ) -> Attempt<Substep> {
        let mut tries = Tries::default();
        let (proposal, has_converged) = loop {
            let outcome = self.take_passes(substep, speed, tolerance)?;
            self.remove_drift();
            if substep.ends_step || self.mover.flies() {
                self.measure(substep, speed);
                self.note_pressure();
            }
            match self.adjust_drive(&mut tries, substep, speed) {
                Some(again) => substep = again,
                None => break outcome,
            }
        };
        self.hold_flow(substep);
        let (mover, _, mut scene) = self.parts();
        mover.accept(&mut scene, substep, proposal);
        if !has_converged {
            self.mover.state.shortfalls.passes_ran_out += 1;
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
    ) -> Attempt<(Option<Proposal>, bool)> {
        let mut passes =
            self.mover.takes_passes().then(|| Passes::new(&self.scene(), substep, tolerance));
        let slack = match passes {
            Some(_) => self.slack(substep),
            None if self.spec.marches() => MARCH.0,
            None => 1.0,
        };
        let has_contacts = self.world().sum([self.swarm().touches.len() as f64]) != [0.0];
        let (mut count, mut wind_is_settled) = (0, true);
        let mut looseness =
            if has_contacts && passes.is_some() { LOOSER_AT_FIRST / slack } else { 1.0 };
        loop {
            let is_predictor = looseness > 1.0;
            self.solve_fluid(
                substep,
                speed,
                looseness * tolerance * slack,
                count > 0 && wind_is_settled,
            )?;
            count += 1;
            let mut proposal = passes.as_mut().map(|passes| passes.propose(&mut self.scene()));
            wind_is_settled = self.wind_is_close(speed);
            let has_converged = !is_predictor
                && wind_is_settled
                && proposal.as_ref().is_none_or(|proposal| proposal.is_small);
            if has_converged || count == MOST_PASSES {
                passes
                    .iter_mut()
                    .zip(&mut proposal)
                    .for_each(|(passes, last)| passes.finish(&mut self.scene(), last));
                return Ok((proposal, has_converged));
            }
            looseness = proposal.as_ref().map_or(1.0, |proposal| proposal.looseness);
            if !wind_is_settled {
                self.wind.assign(&self.state.velocity);
            }
            passes
                .iter_mut()
                .zip(proposal)
                .for_each(|(passes, proposal)| passes.go_on(&mut self.scene(), proposal));
        }
    }

    /// Takes the solution and its forces to the set flow, if there is one.
    fn hold_flow(&mut self, substep: Substep) {
        let Some(measured) = self.spec.throughflow.map(|_| self.mean_velocity().x) else { return };
        let inertia = self.geometry().inertia.fluid;
        let Some(factor) = self.drive.aim_at_flow(&self.spec, measured, inertia) else { return };
        self.state.scale(factor);
        self.clock.power *= factor * factor;
        self.obstacle_forces.iter_mut().for_each(|force| *force *= factor);
        self.scene().swarm_mut().own_mut().iter_mut().for_each(|own| own.force *= factor);
        self.set_body_force(0.0);
        if substep.length == 0.0 {
            self.set_loads(substep, 0.0);
        }
    }

    /// How many times looser than the tolerance the fluid's solve may be.
    fn slack(&self, substep: Substep) -> f64 {
        let is_narrow = self.spec.gap_in_diameters().is_some_and(|gap| gap < WIDE_GAP);
        let is_tight = substep.fluid != Fluid::CatchesUp || is_narrow || self.domain().is_annulus();
        if is_tight { 1.0 } else { LOOSER_AFTER_SKIPS }
    }

    fn shorten_next_step(&mut self) {
        if self.spec.time.courant > 0.0 {
            let shortest = (SHORTEST_STEP * self.spec.time.step).min(self.clock.next_step);
            self.clock.next_step = (self.clock.next_step / 2.0).max(shortest);
        }
    }

    fn solve_fluid(
        &mut self,
        substep: Substep,
        speed: f64,
        tolerance: f64,
        continues: bool,
    ) -> Attempt<()> {
        self.set_body_loads(substep);
        let Inertia { fluid, excess } = self.geometry().inertia;
        let size = self.spec.cell_count() * (1.0 + fluid + excess.unwrap_or(0.0).abs());
        let holds_bodies = !self.domain().obstacles.is_empty()
            || (self.spec.particles.is_some() && excess.is_none());
        let mut goal = Goal {
            tolerance,
            power: self.clock.power,
            negligible: 1e-13 * size.sqrt() * self.domain().lengths.max().max(speed),
            max_iterations: self.spec.solver.max_iterations,
            reduction: ((fluid > 0.0 && holds_bodies) || (self.drive.oscillates() && !continues))
                .then_some(if self.spec.marches() { MARCH.1 } else { REDUCTION_FOR_FORCES }),
            continues,
        };
        let wind = self.implicit_transport(speed).map(|transport| (transport, &self.wind));
        self.clock.iterations +=
            self.system.iterate(&mut self.state, &self.load, wind, &mut goal)?;
        self.clock.solves += 1;
        self.clock.power = goal.power;
        Ok(())
    }
}
