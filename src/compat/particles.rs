//! What `fbm_dns::particles` held.

use crate::particles::{ContactSolve, Pair, Twist};

/// Updates each pair's contact force and corrects `velocities`. Returns the largest correction,
/// as a displacement in radii.
pub fn solve_contacts(problem: &ContactSolve, pairs: &mut [Pair], velocities: &mut [Twist]) -> f64 {
    let correction = problem.correct(pairs, velocities, f64::INFINITY);
    correction.apply(velocities);
    correction.largest(problem.swarm) * problem.stride.length
}
