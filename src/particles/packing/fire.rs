//! Minimises the squared overlaps by FIRE (Bitzek et al. 2006).

use super::MARGIN;
use super::crowd::Crowd;
use crate::case::Vec3;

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
    pub fn advance(&self, velocity: &mut Vec3, force: &Vec3, skin: f64) -> Vec3 {
        *velocity = *velocity * self.keeps + force * self.gains;
        (*velocity * self.step).cap_magnitude(skin)
    }
}

impl Crowd<'_> {
    /// The force on a sphere, and whether it is clear. Its squared overlaps are added to `energy`.
    pub fn push_on(&self, index: usize, energy: &mut f64) -> (Vec3, bool) {
        let (mut force, mut is_clear) = (Vec3::zeros(), true);
        self.overlaps(index, self.positions[index], 1.0 + MARGIN, |overlap, away, _| {
            force += away * overlap;
            *energy += overlap * overlap;
            is_clear &= overlap < MARGIN * self.radii[index];
        });
        (force, is_clear)
    }
}
