//! What the fluid and the spheres do when the drive's rate changes.

use super::drive::Tries;
use super::{Simulation, Substep};
use crate::case::Vec3;
use crate::error::Attempt;

/// With inertia, the flow has this share of a substep to answer a jump of the rate before spheres move.
const ANSWER: f64 = 0.1;
/// After a jump by more than this factor, the last flow is too faint to be scaled into a guess.
const LARGEST_JUMP: f64 = 100.0;

impl Simulation {
    /// Sets what lasts through the stage under way: how the spheres move, and the body force.
    pub(super) fn ready_for_stage(&mut self) {
        let (mover, _, mut scene) = self.parts();
        mover.choose_way(&mut scene);
        self.set_body_force(0.0);
    }

    /// Makes the case's scheme, step and end those of the stage.
    pub(super) fn take_stage_span(&mut self, speed: f64) {
        self.spec.time = self.drive.span(self.spec.time, self.clock.time, speed);
    }

    /// Readies the coming step, in the next stage if that is due.
    pub(super) fn follow_stages(&mut self) -> Attempt<()> {
        let jump = self.drive.enter_next_stage(self.clock.time);
        if self.drive.has_stages() {
            self.take_stage_span(self.flow_speed());
        }
        let Some(jump) = jump else { return Ok(()) };
        self.scene().update_domain();
        self.ready_for_stage();
        self.clock.next_step = self.spec.longest_step(self.flow_speed());
        (self.clock.power, self.clock.last_substep) = (self.expected_power(), 0.0);
        if self.spec.particles.is_some() && !self.mover.flies() {
            self.answer_jump(if jump.abs() < LARGEST_JUMP { jump } else { 1.0 })?;
            self.take_stage_span(self.flow_speed());
        }
        Ok(())
    }

    /// Finds the spheres' velocities at a rate that has jumped by this `factor`, where they stand.
    fn answer_jump(&mut self, factor: f64) -> Attempt<()> {
        let (next, speed) = (self.first_substep(), self.flow_speed());
        let length = if self.spec.time.scheme.has_inertia() { ANSWER * next } else { 0.0 };
        let standing = Substep { length, ..Substep::standing(next) };
        self.scene().lend_ghosts(0.0);
        self.prepare(standing);
        self.earlier.assign(&self.state);
        self.scale_solution(factor);
        self.set_loads(standing, speed);
        let standing = self.solve(standing, speed, self.spec.solver.tolerance)?;
        self.restrain_move(standing);
        self.restart_extrapolation();
        Ok(())
    }

    /// Lets the drive change its rate for what was measured. Returns the substep to solve again, if it did.
    pub(super) fn adjust_drive(
        &mut self,
        tries: &mut Tries,
        substep: Substep,
        speed: f64,
    ) -> Option<Substep> {
        let measured = self.drive.set_stress().map(|_| self.measure_shear_stress())?;
        let factor = self.drive.aim_at_stress(tries, measured, self.clock.time)?;
        self.scene().update_domain();

        let step = self.spec.time.step;
        self.take_stage_span(speed);
        let longer = self.spec.time.step / step;
        self.clock.next_step *= longer;
        self.clock.power *= factor * factor;
        let substep =
            Substep { next: substep.next * longer, since: substep.since / factor, ..substep };

        let bodies = std::mem::take(&mut self.state.bodies);
        self.system.geometry.remember_contacts();
        self.prepare(substep);
        self.state.bodies = bodies;
        self.scale_solution(factor);
        self.set_loads(substep, speed);
        Some(substep)
    }

    /// A guess for a rate that has changed by this `factor`. Reversed shear opens all contacts.
    fn scale_solution(&mut self, factor: f64) {
        self.state.scale(factor);
        self.state.bodies.iter_mut().for_each(|body| *body *= factor);
        let mut scene = self.scene();
        let forces: Vec<Vec3> =
            scene.contact_forces().iter().map(|force| force * factor.max(0.0)).collect();
        scene.set_contact_forces(&forces);
    }

    /// Notes the rate of the solve that has just ended, and takes the one before it to that rate.
    pub(super) fn note_rate(&mut self, substep: Substep) {
        let speeding_up = self.drive.speeding_up(substep).filter(|_| !self.mover.had_impact());
        let factor = self.drive.note_stretch(self.clock.time);
        if factor != 1.0 {
            self.earlier.scale(factor);
            self.scene()
                .swarm_mut()
                .own_mut()
                .iter_mut()
                .for_each(|s| s.earlier_velocity *= factor);
        }
        self.drive.note_solve(speeding_up);
    }

    /// Makes the last solve the only one that the next substep knows of.
    pub(super) fn restart_extrapolation(&mut self) {
        self.scene().swarm_mut().own_mut().iter_mut().for_each(|s| s.earlier_velocity = s.velocity);
        if !self.skipping().holds_at(self.clock.time) {
            self.earlier.assign(&self.state);
        }
        self.drive.note_solve(None);
    }
}
