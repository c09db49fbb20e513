//! Finds the rate that gives a set stress, in every substep.
//!
//! That rate can change tenfold from one substep to the next. So the spheres' moves are of second
//! order in the strain and not in time: earlier velocities are *stretched* to the present rate.
//! Only a flow that *coasts* between walls, by its inertia, is smooth in time instead.

use super::Drive;
use super::programme::JAMMED_VISCOSITY;
use crate::case::Control;

/// The share by which the stress may miss.
pub(crate) const STRESS_TOLERANCE: f64 = 0.005;
const MOST_TRIES: usize = 12;
/// The largest factor by which one try changes the rate.
const LARGEST_CHANGE: f64 = 4.0;
/// The least slope of the stress against the rate that is believed, over the viscosity sought.
const LEAST_SLOPE: f64 = 0.3;
/// No rate is tried beyond that of this relative viscosity. Locked spheres would drive it up for ever.
const LEAST_VISCOSITY: f64 = 0.1;
/// The last stage's flow is forgotten after so many of the times in which the walls' motion spreads.
const MEMORY: f64 = 8.0;
/// A step that is longer than those times damps that flow only in part, so it gets so many more.
const DAMPING_STEPS: f64 = 2.5;
/// A flow that lags by less than this share of a step leaves nothing to forget.
const FAINTEST_LAG: f64 = 1e-4;

/// The rate and the stress of each try so far in a substep, both over the set stress.
#[derive(Default)]
pub(crate) struct Tries(Vec<[f64; 2]>);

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

impl Drive {
    pub fn set_stress(&self) -> Option<f64> {
        if let Control::Stress(stress) = self.control() { Some(stress) } else { None }
    }

    /// Changes the rate if the `measured` stress misses the set one. Returns the factor that takes the
    /// last solution to the new rate.
    pub fn aim_at_stress(&mut self, tries: &mut Tries, measured: f64, time: f64) -> Option<f64> {
        let (stress, rate) = (self.set_stress()?, self.rate());
        let usual = self.coasts(time).then_some(self.stage()?.peak / stress.abs());
        self.state.place.rate = tries.next([rate / stress, measured / stress], usual)? * stress;
        Some(if usual.is_some() { 1.0 } else { self.rate() / rate })
    }

    /// Whether the flow lags behind the walls at `time`: because it takes longer than a step to follow
    /// them, or because it still has the last stage's momentum.
    pub(super) fn coasts(&self, time: f64) -> bool {
        let lagging = self.set_stress().filter(|_| !self.speeds_up_as_one());
        lagging.zip(self.stage()).is_some_and(|(stress, stage)| {
            let (lag, step) = (self.spreading * stage.peak / stress.abs(), stage.step(stage.peak));
            let follows_a_flow = self.place().stage > 0 && lag > FAINTEST_LAG * step;
            let age = time - self.place().began[0];
            lag > step || (follows_a_flow && age < MEMORY * lag + DAMPING_STEPS * step)
        })
    }

    /// The factor that takes the last solve's velocities to the present rate.
    pub fn stretch(&self, time: f64) -> f64 {
        let factor = self.rate() / self.place().solved_rate;
        if self.set_stress().is_some() && !self.coasts(time) && factor.is_finite() {
            factor
        } else {
            1.0
        }
    }

    /// The same. It notes whether that is a leap, which is nothing to extrapolate from.
    pub fn note_stretch(&mut self, time: f64) -> f64 {
        let factor = self.stretch(time);
        self.state.place.has_leapt = !(1.0 / LARGEST_CHANGE..LARGEST_CHANGE).contains(&factor);
        factor
    }

    pub fn has_leapt(&self) -> bool {
        self.place().has_leapt
    }
}
