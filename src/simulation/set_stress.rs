//! Finds the rate that gives a set stress, in every substep.
//!
//! That rate can change tenfold from one substep to the next. So the spheres' moves are of second
//! order in the strain and not in time: earlier velocities are *stretched* to the present rate.

use super::clock::Substep;
use super::programme::{JAMMED_VISCOSITY, Programme};
use super::{Scene, Simulation};
use crate::Result;

/// The share by which the stress may miss.
const TOLERANCE: f64 = 0.005;
const MOST_TRIES: usize = 12;
/// The largest factor by which one try changes the rate.
const LARGEST_CHANGE: f64 = 4.0;
/// The least slope of the stress against the rate that is believed, over the viscosity sought.
const LEAST_SLOPE: f64 = 0.3;

/// The rate and the stress of each try so far in a substep, both over the set stress.
#[derive(Default)]
pub(super) struct Tries(Vec<[f64; 2]>);

impl Tries {
    /// The factor that the secant method puts on the rate, unless the search is over.
    fn next(&mut self, [rate, stress]: [f64; 2]) -> Option<f64> {
        let secant = self.0.last().map(|last| (stress - last[1]) / (rate - last[0]));
        self.0.push([rate, stress]);
        let least = LEAST_SLOPE / rate;
        let slope = secant.filter(|&slope| slope > least).unwrap_or((stress / rate).max(least));
        let factor =
            (1.0 + (1.0 - stress) / (slope * rate)).clamp(1.0 / LARGEST_CHANGE, LARGEST_CHANGE);
        let slowest = 0.5 / JAMMED_VISCOSITY;
        let is_over = (stress - 1.0).abs() <= TOLERANCE
            || self.0.len() == MOST_TRIES
            || (stress > 1.0 && rate < 1.001 * slowest);
        (!is_over).then_some(factor.max(slowest / rate))
    }
}

impl Simulation {
    /// Changes the rate if the measured stress misses the set one. Returns the substep to solve again.
    pub(super) fn aim_at_stress(
        &mut self,
        tries: &mut Tries,
        substep: Substep,
        speed: f64,
    ) -> Result<Option<Substep>> {
        let Some(stress) = self.programme.as_ref().and_then(Programme::set_stress) else {
            return Ok(None);
        };
        let Some(factor) = tries.next([self.rate() / stress, self.shear_stress() / stress]) else {
            return Ok(None);
        };
        self.programme.iter_mut().for_each(|programme| programme.place.rate *= factor);
        self.update_domain();

        let step = self.case.time.step;
        self.take_stage_span();
        let longer = self.case.time.step / step;
        self.clock.next_step *= longer;
        self.clock.power *= factor * factor;
        let substep =
            Substep { next: substep.next * longer, since: substep.since / factor, ..substep };

        let bodies = std::mem::take(&mut self.state.bodies);
        let Scene { swarm, pairs, torques, .. } = self.scene();
        swarm.remember(pairs, torques);
        self.prepare(substep)?;
        self.state.bodies = bodies;
        self.scale_solution(factor);
        self.set_loads(substep, speed);
        Ok(Some(substep))
    }

    /// The factor that takes the last solve's velocities to the present rate, under a set stress.
    pub(super) fn stretch(&self) -> f64 {
        let programme =
            self.programme.as_ref().filter(|programme| programme.set_stress().is_some());
        let factor = programme.map(|Programme { place, .. }| place.rate / place.solved_rate);
        factor.filter(|factor| factor.is_finite()).unwrap_or(1.0)
    }

    pub(super) fn stretch_the_past(&mut self) {
        let factor = self.stretch();
        if factor != 1.0 {
            self.earlier.scale(factor);
            self.scene()
                .swarm
                .own_mut()
                .iter_mut()
                .for_each(|sphere| sphere.earlier_velocity *= factor);
        }
    }
}
