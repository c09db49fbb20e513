//! When a solve ends.

use crate::error::{Attempt, Failure};

/// After a sudden change the last dissipation is no measure. No solve need then reduce its
/// residual by more than this times the tolerance.
const SUDDEN_CHANGE: f64 = 0.01;

/// The most iterations that are spent on [`Goal::reduction`].
const ITERATIONS_FOR_REDUCTION: usize = 20;

/// The reduction never asks for less than this share of what the tolerance allows.
const DEEPEST_SHARE: f64 = 1e-3;

/// When a solve ends: once √(rᵀWr) ≤ tolerance × √power, after one iteration at least.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub tolerance: f64,
    /// The dissipation to expect. Zero stands for the first residual, and is replaced by it.
    pub power: f64,
    /// A residual under this is round-off, and is left alone.
    pub negligible: f64,
    /// The most of its first residual that a solve should leave, if a few cycles can do that and
    /// it is not far under the tolerance already.
    pub reduction: Option<f64>,
    pub max_iterations: usize,
    /// Whether only the bodies' load has changed since the last solve, whose residual then serves.
    pub continues: bool,
}

/// A goal, once the first residual is known.
pub(super) struct Stopping {
    goal: Goal,
    first_length: f64,
}

impl Stopping {
    pub fn new(goal: &mut Goal, first_length: f64) -> Self {
        if goal.power == 0.0 || !goal.power.is_finite() {
            goal.power = first_length * first_length;
        }
        Self { goal: *goal, first_length }
    }

    /// The residual to aim for next, or none if one of this `length` will do.
    pub fn next_target(&self, length: f64, iterations: usize) -> Attempt<Option<f64>> {
        let target = self.target(iterations);
        if !length.is_finite() {
            Err(Failure::Diverged)
        } else if length <= self.goal.negligible || (length <= target && iterations > 0) {
            Ok(None)
        } else if iterations >= self.goal.max_iterations {
            Err(Failure::Stalled { excess: length / target, iterations })
        } else {
            Ok(Some(target))
        }
    }

    fn target(&self, iterations: usize) -> f64 {
        let Goal { tolerance, power, negligible, reduction, .. } = self.goal;
        let allowed = tolerance * power.sqrt();
        let reduced = match reduction.filter(|_| iterations < ITERATIONS_FOR_REDUCTION) {
            Some(share) => (share * self.first_length).max(DEEPEST_SHARE * allowed),
            None => allowed,
        };
        reduced.min(allowed).max(negligible).max(tolerance * SUDDEN_CHANGE * self.first_length)
    }
}
