//! The particles' growth as one more unknown of the sweeps, where their pressure is held.
//!
//! All radii grow at the relative rate g, which is the same as a cell that shrinks round them. That closes each
//! gap at g times the pair's *span*. And g falls with the pressure P along the gradient, as a damped piston's speed would:
//!
//! ```text
//! g = free_growth − compliance × P        P = rest + Σ_pairs F_y d_y / V
//! ```
//!
//! So the contacts can always be met, however near the particles are to jamming.

use crate::case::Vec3;
use crate::particles::{Mobility, Pair};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Piston {
    /// g and P, with the forces as they stand.
    pub growth: f64,
    pub pressure: f64,
    pub free_growth: f64,
    pub compliance: f64,
    pub volume: f64,
}

/// A piston among the pairs of one rank.
pub(super) struct Linkage {
    pub piston: Piston,
    /// Each pair's span, and its d_y/V.
    pub levers: Vec<[f64; 2]>,
    /// The share of its step that the growth takes in a round. With more, it would overshoot together with the forces.
    pub share: f64,
}

impl Pair {
    /// What of the distance between the centres lies within the two bodies.
    #[inline]
    pub(crate) fn span(&self) -> f64 {
        self.arm().dot(&self.normal) - self.gap
    }

    /// What a `force` on its first body adds to the pressure along the gradient, times the volume.
    #[inline]
    pub(crate) fn pressing(&self, force: &Vec3) -> f64 {
        force.y * self.arm().y
    }
}

impl Piston {
    /// The growth that its pressure asks for.
    pub fn wanted_growth(&self) -> f64 {
        self.free_growth - self.compliance * self.pressure
    }
}

impl Linkage {
    /// `sum` adds over the ranks.
    pub fn new(
        piston: Piston,
        pairs: &[Pair],
        mobility: &Mobility,
        sum: impl Fn(f64) -> f64,
    ) -> Self {
        // No pair's force answers the growth by more than if its bodies had no other neighbour.
        let answer =
            |pair: &Pair| pair.pressing(&pair.normal) * pair.span() / mobility.opening(pair);
        let stiffness = sum(pairs.iter().map(answer).map(f64::abs).sum()) / piston.volume;
        Self {
            levers: pairs.iter().map(|pair| [pair.span(), pair.arm().y / piston.volume]).collect(),
            share: 1.0 / (1.0 + piston.compliance * stiffness),
            piston,
        }
    }
}
