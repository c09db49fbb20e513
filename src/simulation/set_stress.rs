//! Finds the rate that gives a set stress, in every substep.
//!
//! That rate can change tenfold from one substep to the next. So the spheres' moves are of second
//! order in the strain and not in time: earlier velocities are *stretched* to the present rate.
//! Only a flow that *coasts* between walls, by its inertia, is smooth in time instead.

use super::clock::Substep;
use super::programme::{JAMMED_VISCOSITY, Programme};
use super::{Scene, Simulation};
use crate::Result;

/// The share by which the stress may miss.
pub(crate) const STRESS_TOLERANCE: f64 = 0.005;
const MOST_TRIES: usize = 12;
/// The largest factor by which one try changes the rate.
const LARGEST_CHANGE: f64 = 4.0;
/// The least slope of the stress against the rate that is believed, over the viscosity sought.
const LEAST_SLOPE: f64 = 0.3;
/// No rate is tried beyond that of this relative viscosity. Locked spheres would drive it up for ever.
const LEAST_VISCOSITY: f64 = 0.1;

/// The rate and the stress of each try so far in a substep, both over the set stress.
#[derive(Default)]
pub(super) struct Tries(Vec<[f64; 2]>);

impl Tries {
    /// The secant method's next rate, unless the search is over. A flow that coasts may run against
    /// the stress, so there a `usual` rate sets the scale.
    fn next(&mut self, [rate, stress]: [f64; 2], usual: Option<f64>) -> Option<f64> {
        let secant = self.0.last().map(|last| (stress - last[1]) / (rate - last[0]));
        self.0.push([rate, stress]);
        let size = usual.map_or(rate, |usual| usual.max(rate.abs()));
        let least = LEAST_SLOPE / size;
        let slope = secant.filter(|&slope| slope > least).unwrap_or((stress / size).max(least));
        let [lowest, highest] = match usual {
            Some(_) => [rate - LARGEST_CHANGE * size, rate + LARGEST_CHANGE * size],
            None => [
                (rate / LARGEST_CHANGE).max(0.5 / JAMMED_VISCOSITY),
                (rate * LARGEST_CHANGE).min(1.0 / LEAST_VISCOSITY),
            ],
        };
        let next = (rate + (1.0 - stress) / slope).min(highest).max(lowest);
        let is_stuck = (next - rate).abs() < 1e-9 * size;
        ((stress - 1.0).abs() > STRESS_TOLERANCE && self.0.len() < MOST_TRIES && !is_stuck)
            .then_some(next)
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
        let Some((programme, stress)) =
            self.programme.as_ref().and_then(|p| Some((p, p.set_stress()?)))
        else {
            return Ok(None);
        };
        let usual =
            programme.coasts(self.clock.time).then_some(programme.stage().peak / stress.abs());
        let Some(next) =
            tries.next([self.rate() / stress, self.measure_shear_stress() / stress], usual)
        else {
            return Ok(None);
        };
        let factor = if usual.is_some() { 1.0 } else { next * stress / self.rate() };
        self.programme.iter_mut().for_each(|programme| programme.place.rate = next * stress);
        self.update_domain();

        let step = self.case.time.step;
        self.take_stage_span(speed);
        let longer = self.case.time.step / step;
        self.clock.next_step *= longer;
        self.clock.power *= factor * factor;
        let substep =
            Substep { next: substep.next * longer, since: substep.since / factor, ..substep };

        let bodies = std::mem::take(&mut self.state.bodies);
        let Scene { swarm, pairs, torques, .. } = self.scene();
        swarm.remember(pairs, torques);
        self.prepare(substep);
        self.state.bodies = bodies;
        self.scale_solution(factor);
        self.set_loads(substep, speed);
        Ok(Some(substep))
    }

    /// Whether the measured stress is off by more than the set one.
    pub(super) fn has_lost_stress(&mut self) -> bool {
        let stress = self.programme.as_ref().and_then(Programme::set_stress);
        stress.is_some_and(|stress| (self.measure_shear_stress() / stress - 1.0).abs() > 1.0)
    }

    /// The factor that takes the last solve's velocities to the present rate, under a set stress.
    pub(super) fn stretch(&self) -> f64 {
        let programme = self.programme.as_ref().filter(|programme| {
            programme.set_stress().is_some() && !programme.coasts(self.clock.time)
        });
        let factor = programme.map(|Programme { place, .. }| place.rate / place.solved_rate);
        factor.filter(|factor| factor.is_finite()).unwrap_or(1.0)
    }

    pub(super) fn stretch_the_past(&mut self) {
        let factor = self.stretch();
        let has_leapt = !(1.0 / LARGEST_CHANGE..LARGEST_CHANGE).contains(&factor);
        self.programme.iter_mut().for_each(|programme| programme.place.has_leapt = has_leapt);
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
