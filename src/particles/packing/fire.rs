//! Minimises the squared overlaps by FIRE (Bitzek et al. 2006).

use super::MARGIN;
use super::crowd::{Crowd, Overlap};
use crate::case::Vec3;
use crate::particles::{Twist, angular, linear, twist};

const FIRST_STEERING: f64 = 0.1;
/// Spheres have jammed once their forces' squares are this share of their overlaps'.
pub(super) const JAMMED: f64 = 1e-6;

pub(super) struct Fire {
    step: f64,
    steering: f64,
    /// The share of its velocity that a sphere keeps, and what it gains for a unit force.
    keeps: f64,
    gains: f64,
}

impl Fire {
    pub fn new() -> Self {
        Self { step: 0.2, steering: FIRST_STEERING, keeps: 0.0, gains: 0.0 }
    }

    /// Sets the next move from the sums of F·F, F·v and v·v.
    pub fn steer(&mut self, [forces, power, speeds]: [f64; 3]) {
        if power < 0.0 {
            (self.step, self.steering) = (self.step / 2.0, FIRST_STEERING);
            (self.keeps, self.gains) = (0.0, self.step);
        } else {
            (self.step, self.steering) = ((self.step * 1.1).min(0.5), self.steering * 0.99);
            self.keeps = 1.0 - self.steering;
            self.gains = self.steering * (speeds / forces).sqrt() + self.step;
        }
    }

    /// Updates a sphere's velocity, and returns its move.
    pub fn advance(&self, velocity: &mut Twist, force: &Twist, skin: f64) -> Twist {
        *velocity = *velocity * self.keeps + force * self.gains;
        let [shift, turn] =
            [linear, angular].map(|part| (part(velocity) * self.step).cap_magnitude(skin));
        twist(shift, turn)
    }
}

/// A sphere's parts of the sums that [`Fire::steer`] takes.
pub(super) fn products(force: &Twist, velocity: &Twist) -> [f64; 3] {
    [(force, force), (force, velocity), (velocity, velocity)]
        .map(|(a, b)| linear(a).dot(&linear(b)) + angular(a).dot(&angular(b)))
}

impl Crowd<'_> {
    /// The force on a sphere with its torque over its extent, and whether it is clear. Its squared
    /// overlaps are added to `energy`.
    pub fn push_on(&self, index: usize, energy: &mut f64) -> (Twist, bool) {
        let (pose, [mut force, mut torque], mut is_clear) =
            (self.pose(index), [Vec3::zeros(); 2], true);
        self.overlaps(index, &pose, 1.0 + MARGIN, |Overlap { depth, away }, _| {
            force += away * depth;
            if let Some(own) = &pose.outline {
                torque += away.cross(&own.tip(&away)) * (depth / own.longest());
            }
            *energy += depth * depth;
            is_clear &= depth < MARGIN * self.radii[index];
        });
        (twist(force, torque), is_clear)
    }
}
