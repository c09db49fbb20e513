//! What `fbm_dns::particles` held.

use crate::case::{Contact, Vec3};
use crate::particles::{GaussSeidel, Laws, Mobility, Pair, Stride, Swarm, Twist};

/// What one contact solve needs besides the pairs.
pub struct ContactSolve<'a> {
    pub contact: Contact,
    pub swarm: &'a Swarm,
    pub mobility: &'a Mobility,
    /// Whether lubrication answers a change of velocity, as it does in the implicit coupling.
    pub lubricated: bool,
    pub stride: Stride,
    /// The velocities of the last substep, in every slot.
    pub earlier: &'a [Twist],
}

/// Updates each pair's contact force and corrects `velocities`. Returns the largest correction,
/// as a displacement in radii.
pub fn solve_contacts(problem: &ContactSolve, pairs: &mut [Pair], velocities: &mut [Twist]) -> f64 {
    let ContactSolve { contact, swarm, mobility, lubricated, stride, earlier } = *problem;
    let (sweeps, mut torques) = (
        GaussSeidel { laws: &Laws::plain(contact, &swarm.shapes), swarm, mobility },
        vec![Vec3::zeros(); pairs.len()],
    );
    let correction = sweeps.keep_apart(
        (pairs, &mut torques),
        ([velocities, earlier], 1.0),
        (stride, lubricated),
        0.0,
    );
    correction.apply(velocities);
    correction.largest(swarm) * stride.length
}
