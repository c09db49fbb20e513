//! Time: how far a run is, and the lengths and weights of its substeps.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::{Mul, Sub};

use serde::{Deserialize, Serialize};

use crate::case::{Case, Scheme, Time};
use crate::error::{Attempt, Failure};
use crate::particles::Stride;

/// Times that differ by less than this fraction are the same.
const ROUND_OFF: f64 = 1e-9;
/// The substeps of a run that are fully implicit, to start the acceleration.
const STARTING_SUBSTEPS: usize = 3;
/// A step that the flow has shortened grows back by at most this factor at a time.
const GROWTH: f64 = 1.25;
/// A step under this share of the time so far is lost in round-off.
const FINEST_STEP: f64 = 1e-14;
const STANDING: Stride = Stride { length: 0.0, lead: 0.0 };

/// All that a restart needs besides fields and spheres.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    pub step: usize,
    pub substeps: usize,
    pub time: f64,
    /// The length of the last substep; zero before the first.
    pub last_substep: f64,
    /// The length of the coming step, unless the end of the run shortens it.
    pub next_step: f64,
    /// The dissipation that the solver's tolerance refers to.
    pub power: f64,
    /// What the flow dissipates without spheres.
    pub reference_power: f64,
    pub iterations: usize,
    pub solves: usize,
    /// In radii, over the whole run.
    pub smallest_gap: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Substep {
    pub length: f64,
    /// The time since the last velocities, as the coming move counts it; zero if it must not use them.
    pub since: f64,
    /// The share of the new time in the acceleration: u̇ = ((u − u_old)/τ − (1 − w) u̇_old)/w.
    pub weight: f64,
    /// The length of the substep after it, on which contacts act.
    pub next: f64,
    pub ends_step: bool,
    /// How the spheres were moved through it, from their two velocities.
    pub moved: Stride,
}

/// Each substep's share of the step, and its weight.
fn fractions(scheme: Scheme) -> &'static [(f64, f64)] {
    const THETA: f64 = 1.0 - FRAC_1_SQRT_2;
    const ALPHA: f64 = (1.0 - 2.0 * THETA) / (1.0 - THETA);
    match scheme {
        Scheme::FractionalStepTheta => {
            &[(THETA, ALPHA), (1.0 - 2.0 * THETA, 1.0 - ALPHA), (THETA, ALPHA)]
        }
        Scheme::BackwardEuler | Scheme::QuasiSteady => &[(1.0, 1.0)],
    }
}

/// `step`, or less where the run ends within two, so that no step is very short.
fn fitted(step: f64, remaining: f64) -> f64 {
    let steps = remaining / step;
    let whole = (steps - 100.0 * ROUND_OFF).ceil();
    if (1.0..=2.0).contains(&whole) && whole - steps > 100.0 * ROUND_OFF {
        remaining / whole
    } else {
        step
    }
}

impl Substep {
    /// A solve that takes no time, before a substep of the length `next`.
    pub fn standing(next: f64) -> Self {
        Self { length: 0.0, since: 0.0, weight: 1.0, next, ends_step: true, moved: STANDING }
    }

    /// σ: the factor of the new velocity in the acceleration.
    pub fn rate(&self) -> f64 {
        1.0 / (self.weight * self.length)
    }

    /// The factor of the old acceleration in the new one.
    pub fn memory(&self) -> f64 {
        (1.0 - self.weight) / self.weight
    }

    /// The new acceleration, from a `change` of velocity and the `last` acceleration.
    pub fn acceleration<T: Mul<f64, Output = T> + Sub<Output = T>>(&self, change: T, last: T) -> T {
        change * self.rate() - last * self.memory()
    }
}

impl Clock {
    pub fn has_reached(&self, duration: f64) -> bool {
        self.time >= duration * (1.0 - ROUND_OFF)
    }

    pub(crate) fn is_starting(&self) -> bool {
        self.substeps < STARTING_SUBSTEPS
    }

    /// The first substep of the coming step.
    pub(crate) fn first_substep(&self, time: &Time) -> f64 {
        fractions(time.scheme)[0].0 * fitted(self.next_step, time.duration - self.time)
    }

    /// The substeps of the coming step. `speed` now fixes the length of the step after it.
    /// After a jump of the drive it starts `afresh`, as a run does.
    pub(crate) fn plan(&mut self, case: &Case, speed: f64, afresh: bool) -> Attempt<Vec<Substep>> {
        let Time { scheme, duration, .. } = case.time;
        let step = fitted(self.next_step.min(case.time.step), duration - self.time);
        if step < FINEST_STEP * self.time {
            return Err(Failure::StepLost);
        }
        self.next_step = case.longest_step(speed).min(GROWTH * self.next_step);
        let after = fitted(self.next_step, duration - self.time - step);
        let fractions = fractions(scheme);
        let substep = |(n, &(share, weight)): (usize, &(f64, f64))| Substep {
            length: share * step,
            since: share * step,
            weight: if afresh || self.substeps + n < STARTING_SUBSTEPS { 1.0 } else { weight },
            next: fractions.get(n + 1).map_or(fractions[0].0 * after, |(share, _)| share * step),
            ends_step: n + 1 == fractions.len(),
            moved: STANDING,
        };
        Ok(fractions.iter().enumerate().map(substep).collect())
    }
}
