//! The way through the stages, and what ends them.
//!
//! The solver's unit of time is the inverse of the geometry's rate, so the stages' units are its own.

use super::{Drive, Place};
use crate::case::{Length, Spec, Stage, Time};
use crate::simulation::{Clock, Skipping};

/// A set stress has jammed the suspension if its relative viscosity is above this for so many steps.
pub(crate) const JAMMED_VISCOSITY: f64 = 5000.0;
const JAMMED_STEPS: usize = 5;

impl Drive {
    pub fn has_stages(&self) -> bool {
        !self.stages.is_empty()
    }

    pub(super) fn stage(&self) -> Option<&Stage> {
        self.stages.get(self.place().stage)
    }

    /// From one.
    pub fn stage_number(&self) -> usize {
        self.place().stage + 1
    }

    pub fn flies(&self) -> bool {
        self.flies_from.is_some_and(|first| self.place().stage >= first)
    }

    pub fn begins_stage(&self, time: f64) -> bool {
        self.has_stages() && time == self.place().began[0]
    }

    /// The share of this stage that is done at `time`.
    fn share(&self, time: f64) -> Option<f64> {
        let Place { stage, began, strain, ref jammed, .. } = *self.place();
        let (length, start, now) = match self.stage()?.length {
            Length::Time(length) => (length, began[0], time),
            Length::Strain(length) => (length, began[1], strain),
        };
        let is_over = length - (now - start) <= 1e-8 * length + 1e-13 * now && now > start;
        Some(if is_over || jammed.contains(&stage) { 1.0 } else { (now - start) / length })
    }

    /// The share of the run that is done, with all stages counted alike. One with none has this `duration`.
    pub fn progress(&self, clock: &Clock, duration: f64) -> f64 {
        match self.share(clock.time) {
            Some(share) => (self.place().stage as f64 + share) / self.stages.len() as f64,
            None if self.has_jammed() => 1.0,
            None => clock.time / duration,
        }
    }

    pub fn is_over(&self, clock: &Clock, duration: f64) -> bool {
        self.progress(clock, duration) == 1.0 || (!self.has_stages() && clock.has_reached(duration))
    }

    /// Goes on, if this stage is over at `time` and there is another. Returns the factor by which the rate jumps.
    pub fn enter_next_stage(&mut self, time: f64) -> Option<f64> {
        let next =
            self.stages.get(self.stage_number()).filter(|_| self.share(time) == Some(1.0))?;
        let place = &mut self.state.place;
        (place.stage, place.began, place.stuck) = (place.stage + 1, [time, place.strain], 0);
        place.rate = next.rate_at(0.0);
        Some(place.rate / place.solved_rate)
    }

    /// The case's `span` with this stage's scheme, step and end, as they are seen at `time`. A flow
    /// that inertia keeps at a `speed` far above the walls' needs the step of that speed.
    pub fn span(&self, span: Time, time: f64, speed: f64) -> Time {
        let (Some(stage), Place { began, rate, strain, .. }) = (self.stage(), self.place()) else {
            return span;
        };
        let duration = match stage.length {
            Length::Time(length) => began[0] + length,
            Length::Strain(length) => time + (began[1] + length - strain) / rate.abs(),
        };
        let rate = if self.coasts(time) { rate.abs().max(stage.peak) } else { *rate };
        let step = stage.step(rate).min(stage.strain_step * 2.0 * self.wall_speed / speed);
        Time { scheme: stage.scheme, step, duration, ..span }
    }

    /// When solves are skipped, in the stage under way.
    pub fn skipping(&self, spec: &Spec) -> Skipping {
        let every =
            self.stage().map_or_else(|| spec.fluid_every_at(1.0), |stage| stage.fluid_every);
        let from = self.place().began[0] + spec.transient(self.rate().abs());
        // Grains go on flying in a slow stage, where the fluid rules them.
        let is_slow = self.flies() && !spec.flies_at(self.rate().abs());
        if is_slow { Skipping::NEVER } else { Skipping { every, from, merges: self.flies() } }
    }

    /// The stage's step, if nothing shortens it.
    pub fn usual_step(&self) -> Option<f64> {
        Some(self.stage()?.step(self.peak()))
    }

    pub(super) fn rate_at(&self, time: f64) -> f64 {
        let swinging = self.stage().filter(|_| self.oscillates());
        swinging.map_or(self.rate(), |stage| stage.rate_at(time - self.place().began[0]))
    }

    /// The size of the largest rate to be expected now.
    pub fn peak(&self) -> f64 {
        self.stage().filter(|_| self.oscillates()).map_or(self.rate().abs(), |stage| stage.peak)
    }

    /// The speed to which a stage takes the walls.
    pub fn peak_speed(&self) -> f64 {
        if self.has_stages() { self.wall_speed * self.peak() } else { 0.0 }
    }

    /// Whether a jam has ended a run with no stages.
    pub fn has_jammed(&self) -> bool {
        self.state.has_jammed
    }

    /// The stages that jamming has ended, from zero.
    pub fn jammed_stages(&self) -> &[usize] {
        &self.place().jammed
    }

    /// Ends the stage, or the run.
    pub fn jam(&mut self) {
        match self.has_stages() {
            true => self.state.place.jammed.push(self.state.place.stage),
            false => self.state.has_jammed = true,
        }
    }

    /// To be called after each step, with whether the spheres were locked in it.
    pub fn watch_for_jam(&mut self, is_locked: bool) {
        let Some(stress) = self.set_stress() else { return };
        let place = &mut self.state.place;
        place.stuck =
            if is_locked || stress / place.rate > JAMMED_VISCOSITY { place.stuck + 1 } else { 0 };
        place.jammed.extend((place.stuck == JAMMED_STEPS).then_some(place.stage));
    }
}
