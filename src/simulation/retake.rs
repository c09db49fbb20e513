//! Keeps a step from throwing a sphere, or sinking it into another.
//!
//! A move that would be too long is shortened before it is made. A substep that has left a deep
//! overlap, or whose solve has failed, is taken again from its start with a shorter step. No field is
//! copied for that: the last solution is still in `earlier`, unless it lies too far back to matter.

use super::mover::Way;
use super::{Clock, Shortfalls, Simulation, Substep, drive};
use crate::case::Time;
use crate::error::{Attempt, Failure};
use crate::particles::{Columns, Pair, Sphere, Touch, Twist};

/// How far neighbours may move past each other in a substep, in radii. Shear alone asks for 0.1.
const LONGEST_PASSING: f64 = 0.5;
/// An overlap of more radii than this is deep, unless the spheres began with it.
const DEEP: f64 = 0.01;
/// With the pair model in the passes, so many retakes are spent on keeping out any overlap at all.
const STRICT_RETAKES: usize = 5;
/// Spheres that need a step under this share of the case's have jammed.
const SHORTEST_STEP: f64 = 1e-4;
/// A substep that fails so many times does not fail for its length.
const MOST_RETAKES: usize = 10;
/// An overlap of this many radii ends a run whose spheres are not solved for. A shorter step is no remedy there.
const COLLIDED: f64 = 0.2;

/// All that a substep changes, but for the fields.
struct Saved {
    clock: Clock,
    time: Time,
    drive: drive::State,
    way: Way,
    spheres: (Vec<Sphere>, Columns),
    touches: (Vec<Touch>, Columns),
}

impl Simulation {
    /// Plans the step and takes it, again and shorter as often as that is needed. `before` is from its start.
    pub(super) fn take_substeps(&mut self, before: Shortfalls) -> Attempt<()> {
        let (began, skipping) = (self.clock.time, self.skipping());
        let begins_stage = self.drive.begins_stage(began);
        let (mover, _, mut scene) = self.parts();
        mover.begin_step(&mut scene, skipping.holds_at(began));
        loop {
            let (speed, afresh) =
                (self.flow_speed(), begins_stage || self.retakes_since(before) > 0);
            let longest = self.clock.next_step.min(self.spec.time.step);
            let substeps = self.clock.plan((&self.spec, skipping), speed, (began, afresh))?;
            let step = match skipping.holds_at(began) {
                true => longest,
                false => substeps.iter().map(|substep| substep.length).sum(),
            };
            let is_taken = if self.spec.solves_for_spheres() || self.spec.marches() {
                self.take_guarded((&substeps, step), speed, before)?
            } else {
                substeps.iter().try_fold(true, |_, &own| {
                    self.take_substep(own, speed, -COLLIDED).map(|_| true)
                })?
            };
            if self.is_stuck(before) {
                // The stage, or the run, ends with the spheres where they stand.
                let next = self.first_substep();
                self.prepare(Substep { length: next, ..Substep::standing(next) });
                self.drive.jam();
                return Ok(());
            } else if is_taken {
                return Ok(());
            }
        }
    }

    /// Takes `substeps` in turn, for which the scheme has this `step`. Returns false if what is left of them must be
    /// planned again, with a shorter one.
    fn take_guarded(
        &mut self,
        (substeps, step): (&[Substep], f64),
        speed: f64,
        before: Shortfalls,
    ) -> Attempt<bool> {
        for &substep in substeps {
            let saved = self.save();
            let least_gap = self.least_gap(self.retakes_since(before));
            match self.take_substep(substep, speed, least_gap) {
                Ok(solved) if self.restrain_move(solved) && !solved.ends_step => return Ok(false),
                Ok(_) => continue,
                Err(Failure::Overlap(_)) => {}
                // It began with those speeds, so a shorter one is no remedy.
                Err(Failure::RanAway) => return Err(Failure::RanAway),
                Err(failure) if self.retakes_since(before) == MOST_RETAKES => return Err(failure),
                Err(_) => self.forget_solve(substep),
            }
            self.restore(saved);
            self.mover.state.shortfalls.retaken_substeps += 1;
            self.clock.next_step = step / 2.0;
            return Ok(false);
        }
        Ok(true)
    }

    /// The least gap that a move may leave, in radii, after so many `retakes`.
    fn least_gap(&self, retakes: usize) -> f64 {
        let smallest = self.clock.smallest_gap.unwrap_or(0.0);
        let is_strict = self.spec.rhythm.has_model_passes
            && self.mover.takes_passes()
            && retakes < STRICT_RETAKES;
        if is_strict && smallest > 0.0 { 0.0 } else { (1.01 * smallest).min(-DEEP) }
    }

    fn retakes_since(&self, before: Shortfalls) -> usize {
        self.mover.state.shortfalls.retaken_substeps - before.retaken_substeps
    }

    /// Whether no step is short enough to keep the spheres apart. At rest the case's step is only a share
    /// of the stage, however long that is, and so is no measure.
    fn is_stuck(&self, before: Shortfalls) -> bool {
        let usual = self.drive.usual_step().unwrap_or(self.spec.time.step);
        let crawls = self.drive.rate() != 0.0 && self.clock.next_step < SHORTEST_STEP * usual;
        self.retakes_since(before) > MOST_RETAKES
            || (crawls && self.mover.state.shortfalls != before)
    }

    /// The spheres are locked if their contacts ran out, and the stress is off by more than the set one.
    pub(super) fn watch_for_jam(&mut self, before: Shortfalls) {
        let is_lost = |stress: f64| (self.measure_shear_stress() / stress - 1.0).abs() > 1.0;
        let ran_out = self.mover.state.shortfalls.ran_out() > before.ran_out();
        self.drive.watch_for_jam(ran_out && self.drive.set_stress().is_some_and(is_lost));
    }

    fn save(&self) -> Saved {
        let swarm = self.swarm();
        Saved {
            clock: self.clock.clone(),
            time: self.spec.time,
            drive: self.drive.state.clone(),
            way: self.mover.way.clone(),
            spheres: (swarm.own().to_vec(), swarm.columns.clone()),
            touches: (swarm.touches.clone(), swarm.contact_columns.clone()),
        }
    }

    fn restore(&mut self, saved: Saved) {
        let Clock { iterations, solves, .. } = self.clock;
        self.clock = Clock { iterations, solves, ..saved.clock };
        (self.spec.time, self.drive.state, self.mover.way) = (saved.time, saved.drive, saved.way);
        let swarm = &mut self.system.geometry.swarm;
        swarm.owned = saved.spheres.0.len();
        (swarm.spheres, swarm.columns) = saved.spheres;
        (swarm.touches, swarm.contact_columns) = saved.touches;
        self.scene().update_domain();
        self.follow_growth();
        self.scene().lend_ghosts(0.0);
    }

    /// Shortens the step if the move that follows `substep` would be too long. Returns whether it did.
    pub(super) fn restrain_move(&mut self, substep: Substep) -> bool {
        if !self.mover.takes_passes() {
            return false;
        }
        let mut velocities = self.swarm().per_slot(|sphere| sphere.velocity);
        self.swarm().share(&mut velocities);
        let speeds = self.pairs().iter().map(|pair| passing_speed(pair, &velocities));
        let passing = self.world().max([speeds.fold(0.0, f64::max)])[0] * substep.next;
        if passing > LONGEST_PASSING {
            let step = self.spec.time.scheme.substeps() as f64 * substep.next;
            self.clock.next_step = step * LONGEST_PASSING / passing / 2.0;
        }
        passing > LONGEST_PASSING
    }
}

/// In radii in unit time. Along a wall a sphere may slide at any speed.
fn passing_speed(pair: &Pair, velocities: &[Twist]) -> f64 {
    let velocity = pair.motion(velocities).velocity;
    let speed =
        if pair.wall.is_some() { velocity.dot(&pair.normal).abs() } else { velocity.norm() };
    speed / pair.radius
}
