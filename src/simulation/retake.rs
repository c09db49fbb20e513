//! Keeps a step from throwing a sphere, or sinking it into another.
//!
//! A move that would be too long is shortened before it is made. A substep that has left a deep
//! overlap, or whose solve has failed, is taken again from its start with a shorter step. No field is
//! copied for that: the last solution is still in `earlier`, and only the first guess is lost.

use super::clock::Substep;
use super::flight::Tally;
use super::{Clock, Place, Shortfalls, Simulation};
use crate::Result;
use crate::case::Time;
use crate::particles::{Pair, Sphere, Touch, Twist};

/// How far neighbours may move past each other in a substep, in radii. Shear alone asks for 0.1.
const LONGEST_PASSING: f64 = 0.5;
/// An overlap of more radii than this is deep, unless the spheres began with it.
const DEEP: f64 = 0.01;
/// Spheres that need a step under this share of the case's have jammed.
const SHORTEST_STEP: f64 = 1e-4;
/// A substep that fails so many times does not fail for its length.
const MOST_RETAKES: usize = 10;

/// All that a substep changes, but for the fields.
struct Saved {
    clock: Clock,
    time: Time,
    place: Option<Place>,
    flights: Option<Tally>,
    spheres: Vec<Sphere>,
    touches: Vec<Touch>,
}

/// How the substeps of a step have gone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Outcome {
    Taken,
    /// What is left of them must be planned again, as a shorter step.
    Shortened,
}

impl Simulation {
    /// Takes `substeps` in turn. `before` is from this step's start.
    pub(super) fn take_guarded(
        &mut self,
        substeps: &[Substep],
        speed: f64,
        before: Shortfalls,
    ) -> Result<Outcome> {
        for &substep in substeps {
            let saved = self.save();
            let moved = self.move_through(substep);
            match (!self.has_sunk(&saved)).then(|| self.solve_after_move(moved, speed)) {
                Some(Ok(solved)) if self.restrain_move(solved) && !solved.ends_step => {
                    return Ok(Outcome::Shortened);
                }
                Some(Ok(_)) => continue,
                Some(Err(error)) if self.retakes_since(before) == MOST_RETAKES => {
                    return Err(error);
                }
                Some(Err(_)) => self.state.assign(&self.earlier),
                None => {}
            }
            self.restore(saved);
            self.shortfalls.retaken_substeps += 1;
            self.clock.next_step = substeps.iter().map(|substep| substep.length).sum::<f64>() / 2.0;
            return Ok(Outcome::Shortened);
        }
        Ok(Outcome::Taken)
    }

    pub(super) fn retakes_since(&self, before: Shortfalls) -> usize {
        self.shortfalls.retaken_substeps - before.retaken_substeps
    }

    /// Whether no step is short enough to keep the spheres apart. `before` is from this step's start.
    /// At rest the case's step is only a share of the stage, however long that is, and so is no measure.
    pub(super) fn is_stuck(&self, before: Shortfalls) -> bool {
        let usual =
            self.programme.as_ref().map_or(self.case.time.step, |own| own.stage().step(own.peak()));
        let crawls = self.rate() != 0.0 && self.clock.next_step < SHORTEST_STEP * usual;
        self.retakes_since(before) > MOST_RETAKES || (crawls && self.shortfalls != before)
    }

    /// Ends the stage, or the run, with the spheres where they stand.
    pub(super) fn end_in_jam(&mut self) {
        let next = self.clock.first_substep(&self.case.time);
        self.prepare(Substep { length: next, ..Substep::standing(next) });
        match &mut self.programme {
            Some(programme) => programme.place.jammed.push(programme.place.stage),
            None => self.has_jammed = true,
        }
    }

    fn save(&self) -> Saved {
        Saved {
            clock: self.clock.clone(),
            time: self.case.time,
            place: self.programme.as_ref().map(|programme| programme.place.clone()),
            flights: self.flights,
            spheres: self.swarm().own().to_vec(),
            touches: self.swarm().touches.clone(),
        }
    }

    fn restore(&mut self, saved: Saved) {
        let Clock { iterations, solves, .. } = self.clock;
        self.clock = Clock { iterations, solves, ..saved.clock };
        (self.case.time, self.flights) = (saved.time, saved.flights);
        self.programme.iter_mut().zip(saved.place).for_each(|(own, place)| own.place = place);
        self.update_domain();
        let swarm = self.scene().swarm;
        (swarm.owned, swarm.spheres, swarm.touches) =
            (saved.spheres.len(), saved.spheres, saved.touches);
        self.lend_ghosts(0.0);
    }

    /// Whether the move since `saved` has sunk a sphere into another, or into a wall.
    fn has_sunk(&self, saved: &Saved) -> bool {
        let allowed = (1.01 * saved.clock.smallest_gap.unwrap_or(0.0)).min(-DEEP);
        self.clock.smallest_gap.is_some_and(|gap| gap < allowed)
    }

    /// Shortens the step if the move that follows `substep` would be too long. Returns whether it did.
    pub(super) fn restrain_move(&mut self, substep: Substep) -> bool {
        if !self.solves_for_spheres() || self.flights.is_some() {
            return false;
        }
        let mut velocities = self.swarm().per_slot(|sphere| sphere.velocity);
        self.swarm().share(&mut velocities);
        let speeds = self.pairs().iter().map(|pair| passing_speed(pair, &velocities));
        let passing = self.world().max([speeds.fold(0.0, f64::max)])[0] * substep.next;
        if passing > LONGEST_PASSING {
            let step = self.case.time.scheme.substeps() as f64 * substep.next;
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
