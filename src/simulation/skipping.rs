//! The substeps of a step in which the fluid is solved only at the end.

use super::substep::{Fluid, ROUND_OFF, Substep, fitted};
use crate::case::Scheme;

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

    /// The length of its substeps and their count, where the scheme's own `step` is this long.
    pub fn divide(&self, step: f64, scheme: Scheme, remaining: f64) -> (f64, usize) {
        let longest = step / scheme.substeps() as f64;
        let whole = fitted(self.every as f64 * longest, remaining);
        let count = if self.merges { 1.0 } else { (whole / longest - 1e-6).ceil().max(1.0) };
        (whole / count, count as usize)
    }

    /// A step's length and its substeps. One that was cut short after the fluid had `waited` ends with its next substep.
    pub fn plan(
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
