//! One substep: its length, and how the scheme weighs it.

use std::ops::{Mul, Sub};

use crate::particles::Stride;

/// Times that differ by less than this fraction are the same.
pub(super) const ROUND_OFF: f64 = 1e-9;
const STANDING: Stride = Stride { length: 0.0, lead: 0.0 };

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

/// `step`, or less where the run ends within two, so that no step is very short.
pub(super) fn fitted(step: f64, remaining: f64) -> f64 {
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
