//! Drives the walls and the sliding images at a rate that changes.
//!
//! The finest level's domain has the rate of the moment. Everything else sees the *nominal* domain,
//! and the net strain as its time.

use super::Simulation;
use super::clock::Substep;
use super::programme::Programme;
use crate::Result;
use crate::case::Vec3;
use crate::mesh::Domain;
use crate::particles::{Sphere, Stride, Twist, twist};

/// With inertia, the flow has this share of a substep to answer a jump of the rate before spheres move.
const ANSWER: f64 = 0.1;
/// After a jump by more than this factor, the last flow is too faint to be scaled into a guess.
const LARGEST_JUMP: f64 = 100.0;

impl Simulation {
    /// The domain at the geometry's own rate.
    pub(crate) fn nominal(&self) -> &Domain {
        self.programme.as_ref().map_or(self.domain(), |programme| &programme.nominal)
    }

    /// The rate now, over the geometry's.
    pub(crate) fn rate(&self) -> f64 {
        self.programme.as_ref().map_or(1.0, |programme| programme.place.rate)
    }

    /// The stages that jamming has ended, from zero.
    pub(crate) fn jammed_stages(&self) -> &[usize] {
        self.programme.as_ref().map_or(&[], |programme| &programme.place.jammed)
    }

    /// The integral of [`Self::rate`].
    pub(crate) fn net_time(&self) -> f64 {
        self.programme.as_ref().map_or(self.clock.time, |programme| programme.place.net_strain)
    }

    /// The time that the images would have slid for at the geometry's rate, since they were in line.
    pub(super) fn sliding_time(&self) -> f64 {
        let offset = self.case.later("geometry.offset").unwrap_or(0.0) * self.domain().lengths.x;
        self.net_time() + self.nominal().time_to_slide(offset)
    }

    /// Gives the domain the programme's rate, and puts the sliding face where it is now.
    pub(crate) fn update_domain(&mut self) {
        if let Some(programme) = &self.programme {
            self.system.geometry.space.grid.domain = programme.nominal.driven(programme.place.rate);
        }
        if self.nominal().slides() {
            let offset = self.nominal().offset_at(self.sliding_time());
            self.scene().space.slide_to(offset);
        }
    }

    /// Sets what lasts through the stage under way: whether spheres fly, and the body force.
    pub(crate) fn ready_for_stage(&mut self) {
        let flies =
            self.programme.as_ref().map_or_else(|| self.case.has_flights(), Programme::flies);
        self.flights = flies.then(Default::default);
        self.system.geometry.expect_impacts(flies.then_some(&self.case));
        self.set_body_force(0.0);
    }

    /// Makes the case's scheme, step and end those of the stage.
    pub(super) fn take_stage_span(&mut self, speed: f64) {
        if let Some(programme) = &self.programme {
            self.case.time = programme.span(self.case.time, self.clock.time, speed);
        }
    }

    /// Readies the coming step, in the next stage if that is due. Returns whether it starts a stage.
    pub(super) fn follow_programme(&mut self) -> Result<bool> {
        let Some(programme) = &mut self.programme else { return Ok(false) };
        let is_new = programme.turn_page(self.clock.time);
        let (jump, begins) = (
            programme.place.rate / programme.place.solved_rate,
            programme.has_just_begun(self.clock.time),
        );
        self.take_stage_span(self.flow_speed());
        if is_new {
            self.update_domain();
            self.ready_for_stage();
            self.clock.next_step = self.case.longest_step(self.flow_speed());
            (self.clock.power, self.clock.last_substep) = (self.expected_power(), 0.0);
            if self.case.particles.is_some() && self.flights.is_none() {
                self.answer_jump(if jump.abs() < LARGEST_JUMP { jump } else { 1.0 })?;
                self.take_stage_span(self.flow_speed());
            }
        }
        Ok(begins)
    }

    /// Finds the spheres' velocities at a rate that has jumped by this `factor`, where they stand.
    fn answer_jump(&mut self, factor: f64) -> Result<()> {
        let (next, speed) = (self.clock.first_substep(&self.case.time), self.flow_speed());
        let length = if self.case.time.scheme.has_inertia() { ANSWER * next } else { 0.0 };
        let standing = Substep { length, ..Substep::standing(next) };
        self.lend_ghosts(0.0);
        self.prepare(standing);
        self.earlier.assign(&self.state);
        self.scale_solution(factor);
        self.set_loads(standing, speed);
        let standing = self.solve(standing, speed, self.case.solver.tolerance)?;
        self.restrain_move(standing);
        self.forget_the_past();
        Ok(())
    }

    /// A guess for a rate that has changed by this `factor`. Reversed shear opens all contacts.
    pub(super) fn scale_solution(&mut self, factor: f64) {
        self.state.scale(factor);
        self.state.bodies.iter_mut().for_each(|body| *body *= factor);
        let forces: Vec<Vec3> =
            self.contact_forces().iter().map(|force| force * factor.max(0.0)).collect();
        self.set_contact_forces(&forces);
    }

    /// Adds the strain of a move. It follows the spheres' own rule, or gaps across the sliding face would drift.
    pub(super) fn shear_through(&mut self, Stride { length, lead }: Stride) {
        if let Some(programme) = &mut self.programme {
            let (rate, earlier) = (
                programme.place.rate,
                programme.rate_at(self.clock.time - self.clock.last_substep),
            );
            programme.shear(length * (rate + lead * (rate - earlier)));
        }
    }

    /// Sets the rate for the solve at `time`.
    pub(super) fn drive_at(&mut self, time: f64) {
        if let Some(programme) = self.programme.as_mut().filter(|programme| programme.oscillates())
        {
            programme.place.rate = programme.rate_at(time);
            self.update_domain();
        }
    }

    /// The programme, where the flow has inertia and the walls are not left to speed it up.
    fn unwalled(&self) -> Option<&Programme> {
        let has_inertia = self.case.time.scheme.has_inertia();
        self.programme.as_ref().filter(|programme| has_inertia && programme.speeds_up_as_one())
    }

    /// The rate's change in time, in such a flow. A body force then gives all matter that of Couette flow.
    pub(super) fn speeding_up(&self, substep: Substep) -> Option<f64> {
        let place = &self.unwalled()?.place;
        Some(substep.acceleration(place.rate - place.solved_rate, place.acceleration))
    }

    /// The velocity and spin that Couette flow at the geometry's rate gives `sphere`.
    pub(super) fn carried_motion(&self, sphere: &Sphere) -> Twist {
        let nominal = self.nominal();
        twist(nominal.couette_flow(sphere.position), nominal.couette_spin())
    }

    /// Flying spheres get that force's whole impulse before they take off, as the images do.
    pub(super) fn kick_flying_spheres(&mut self) {
        let Some(Programme { place, .. }) = self.unwalled() else { return };
        let change = place.rate - place.solved_rate;
        let kicks = self.swarm().per_slot(|sphere| self.carried_motion(sphere) * change);
        self.scene()
            .swarm
            .own_mut()
            .iter_mut()
            .zip(kicks)
            .for_each(|(sphere, kick)| sphere.velocity += kick);
    }

    /// How much faster than now the images slid in the last solve, as the coming move counts it.
    pub(super) fn lag(&self) -> f64 {
        let place = self
            .programme
            .as_ref()
            .filter(|programme| programme.oscillates())
            .map(|programme| &programme.place);
        place.filter(|place| place.rate != 0.0).map_or(1.0, |place| place.solved_rate / place.rate)
    }

    /// Notes the rate of the solve that has just ended.
    pub(super) fn note_rate(&mut self, substep: Substep) {
        let acceleration = self.speeding_up(substep).filter(|_| !self.had_impact());
        self.stretch_the_past();
        if let Some(Programme { place, .. }) = &mut self.programme {
            (place.solved_rate, place.acceleration) = (place.rate, acceleration.unwrap_or(0.0));
        }
    }

    /// Makes the last solve the only one that the next substep knows of.
    pub(super) fn forget_the_past(&mut self) {
        self.scene().swarm.own_mut().iter_mut().for_each(|s| s.earlier_velocity = s.velocity);
        self.earlier.assign(&self.state);
        if let Some(Programme { place, .. }) = &mut self.programme {
            (place.solved_rate, place.acceleration) = (place.rate, 0.0);
        }
    }
}
