//! Finds the contact forces by projected Gauss–Seidel.
//!
//! The sweeps find the *change* of the forces that gives every pair the opening speed that it
//! needs. A pair's normal lubrication is a compliance on its own row, so the Delassus operator
//! J (D + L)⁻¹ Jᵀ is never formed.

use super::rounds::{Accuracy, Rounds};
use super::row::{Demand, Row};
use crate::case::Vec3;
use crate::particles::{Correction, GaussSeidel, Pair, Piston, Twist};

impl GaussSeidel<'_> {
    /// Updates each pair's contact force and rolling torque, which `velocities` have felt so far.
    pub fn correct(
        &self,
        (pairs, torques): (&mut [Pair], &mut [Vec3]),
        velocities: &[Twist],
        demand: impl Fn(usize, &Pair) -> Demand + Sync,
        accuracy: Accuracy,
        piston: Option<Piston>,
    ) -> Correction {
        let mut rounds = Rounds::new(*self, pairs, |index, places| {
            let (pair, bodies) = (&pairs[index], (self.laws, self.mobility));
            let (mut row, forces) =
                Row::new(bodies, pair, &torques[index], velocities, demand(index, pair));
            row.slots = places;
            (row, forces)
        })
        .with(piston, pairs);
        let has_converged = rounds.iterate(accuracy);
        for (index, row, forces) in rounds.rows() {
            (pairs[index].contact, torques[index]) = (row.net_force(forces), forces.torque);
        }
        rounds.into_correction(has_converged)
    }
}
