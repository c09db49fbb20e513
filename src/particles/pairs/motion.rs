//! How two bodies move past each other, and what they do to each other.

use crate::case::Vec3;
use crate::particles::{Twist, twist};

/// The first body's velocity relative to the second's, and both spins.
#[derive(Clone, Copy, Debug)]
pub struct Relative {
    pub velocity: Vec3,
    pub spins: [Vec3; 2],
}

/// The force on the first body, which the second feels reversed, and the torque on each.
#[derive(Clone, Copy, Debug)]
pub struct PairForce {
    pub force: Vec3,
    pub torques: [Vec3; 2],
}

impl PairForce {
    /// One with no torque.
    pub(crate) fn central(force: Vec3) -> Self {
        Self { force, torques: [Vec3::zeros(); 2] }
    }

    pub fn power(&self, motion: &Relative) -> f64 {
        self.force.dot(&motion.velocity)
            + (0..2).map(|n| self.torques[n].dot(&motion.spins[n])).sum::<f64>()
    }

    #[inline(always)]
    pub fn on(&self, body: usize) -> Twist {
        twist(if body == 0 { self.force } else { -self.force }, self.torques[body])
    }
}
