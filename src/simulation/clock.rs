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
    /// Where solves are skipped it is 1, 2, 3…, which makes that the mean since the last solve.
    pub weight: f64,
    /// The length of the substep after it, on which contacts act.
    pub next: f64,
    pub ends_step: bool,
    /// How the spheres were moved through it, from their two velocities.
    pub moved: Stride,
    pub fluid: Fluid,
}

/// What the fluid does in a substep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fluid {
    /// It is solved, as it was in the substep before.
    Follows,
    /// It is not solved.
    Waits,
    /// It is solved for all the time since its last solve.
    CatchesUp,
}

/// When solves are skipped. A step then has `every` equal substeps, and one solve at its end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Skipping {
    pub every: usize,
    /// The time from which on.
    pub from: f64,
    /// Whether the spheres take all those substeps as one, with short steps of their own.
    pub merges: bool,
}

impl Skipping {
    pub const NEVER: Self = Self { every: 1, from: f64::INFINITY, merges: false };

    /// Whether a step that begins at `time` skips any.
    pub fn holds_at(&self, time: f64) -> bool {
        self.every > 1 && time >= self.from * (1.0 - ROUND_OFF)
    }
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
        Self {
            length: 0.0,
            since: 0.0,
            weight: 1.0,
            next,
            ends_step: true,
            moved: STANDING,
            fluid: Fluid::Follows,
        }
    }

    pub fn skips_fluid(&self) -> bool {
        self.fluid == Fluid::Waits
    }

    /// The time from the fluid's last solve to the end of this substep.
    pub fn span(&self) -> f64 {
        if self.fluid == Fluid::Follows { self.length } else { self.weight * self.length }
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
    pub(crate) fn first_substep(&self, time: &Time, skipping: Skipping) -> f64 {
        self.first_substep_at(self.time, time, skipping)
    }

    fn first_substep_at(&self, start: f64, time: &Time, skipping: Skipping) -> f64 {
        let remaining = time.duration - start;
        match skipping.holds_at(start) {
            true => skipping.divide(self.next_step, time.scheme, remaining).0,
            false => fractions(time.scheme)[0].0 * fitted(self.next_step, remaining),
        }
    }

    /// The substeps of the coming step, or of what is left of one that `began` earlier. `speed` now fixes
    /// the length of the step after it. After a jump of the drive it starts `afresh`, as a run does.
    pub(crate) fn plan(
        &mut self,
        (case, skipping): (&Case, Skipping),
        speed: f64,
        (began, afresh): (f64, bool),
    ) -> Attempt<Vec<Substep>> {
        let Time { scheme, duration, .. } = case.time;
        let (longest, remaining) = (self.next_step.min(case.time.step), duration - self.time);
        if fitted(longest, remaining) < FINEST_STEP * self.time {
            return Err(Failure::StepLost);
        }
        self.next_step = case.longest_step(speed).min(GROWTH * self.next_step);
        let (step, mut substeps) = match skipping.holds_at(began) {
            true => skipping.plan(longest, (scheme, remaining), self.time - began),
            false => self.plan_scheme(fitted(longest, remaining), scheme, afresh),
        };
        if let Some(last) = substeps.last_mut() {
            last.next = self.first_substep_at(self.time + step, &case.time, skipping);
        }
        Ok(substeps)
    }

    /// A `step` with a solve in each of its substeps.
    fn plan_scheme(&self, step: f64, scheme: Scheme, afresh: bool) -> (f64, Vec<Substep>) {
        let fractions = fractions(scheme);
        let substep = |(n, &(share, weight)): (usize, &(f64, f64))| Substep {
            length: share * step,
            since: share * step,
            weight: if afresh || self.substeps + n < STARTING_SUBSTEPS { 1.0 } else { weight },
            ends_step: n + 1 == fractions.len(),
            ..Substep::standing(fractions.get(n + 1).map_or(0.0, |(share, _)| share * step))
        };
        (step, fractions.iter().enumerate().map(substep).collect())
    }
}

impl Skipping {
    /// The length of its substeps and their count, where the scheme's own `step` is this long.
    fn divide(&self, step: f64, scheme: Scheme, remaining: f64) -> (f64, usize) {
        let longest = step / scheme.substeps() as f64;
        let whole = fitted(self.every as f64 * longest, remaining);
        let count = if self.merges { 1.0 } else { (whole / longest - 1e-6).ceil().max(1.0) };
        (whole / count, count as usize)
    }

    /// A step's length and its substeps. One that was cut short after the fluid had `waited` ends with its next substep.
    fn plan(
        &self,
        step: f64,
        (scheme, remaining): (Scheme, f64),
        waited: f64,
    ) -> (f64, Vec<Substep>) {
        let every = if waited > 0.0 { 1 } else { self.every };
        let (length, count) = Self { every, ..*self }.divide(step, scheme, remaining);
        let substep = |n: usize| Substep {
            length,
            since: length,
            weight: n as f64 + waited / length,
            ends_step: n == count,
            fluid: if n == count { Fluid::CatchesUp } else { Fluid::Waits },
            ..Substep::standing(length)
        };
        (length * count as f64, (1..=count).map(substep).collect())
    }
}
