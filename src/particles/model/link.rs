//! One pair in the pair model: three dashpots, for the three ways in which it can move.
//!
//! With n from the second body to the first, v their relative velocity and l their levers,
//!
//! ```text
//! opening   v·n                                force  −squeeze (v·n) + drive
//! slip      v_t − (l₁ω₁ + l₂ω₂) × n            force  −slip × that
//! rolling   lean v_t − (l₁ω₁ − l₂ω₂) × n       force  −rolling × that
//! ```
//!
//! Each dashpot is the pair's own lubrication, which is exact, and a part that stands for the mesh.
//! That part fades to nothing at the model's range.

use std::f64::consts::PI;

use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;

use crate::case::Vec3;
use crate::particles::pairs::lubrication::{
    UNRESOLVED_AT_CONTACT, UNRESOLVED_SLIDE, UNRESOLVED_SQUEEZE,
};
use crate::particles::{Pair, PairForce, Relative};

/// The widest gap that has dashpots, in the pair's mean radii.
pub(crate) const MODEL_RANGE: f64 = 0.8;

/// The mesh's part, as shares of the exact terms for a narrow gap.
struct MeshPart {
    /// Of squeezing: the terms in 1/g and in ln g.
    squeeze: [f64; 2],
    /// Of 6πR, against an opening that departs from the mean flow's.
    shielding: f64,
    slip: f64,
    rolling: f64,
}

/// Fitted to the velocities of seven solves at φ = 0.4; the shielding then to N2 and the pressure there.
/// Since each solve corrects the model, they hardly change the viscosity.
const BETWEEN_BODIES: MeshPart =
    MeshPart { squeeze: [0.5, 2.5], shielding: 1.5, slip: 0.85, rolling: 0.55 };
const AT_A_WALL: MeshPart =
    MeshPart { squeeze: [1.0, 1.0], shielding: 0.0, slip: 1.0, rolling: 1.0 };

#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub squeeze: f64,
    /// What the mean flow adds to the normal force.
    pub drive: f64,
    pub slip: f64,
    pub rolling: f64,
    /// (l₁ − l₂)/(l₁ + l₂), which keeps a pair that turns as one body from rolling. A wall has −1.
    pub lean: f64,
}

/// All that a pair's bodies do to each other: dashpots and contact together.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Forces {
    pub normal: f64,
    /// Against slip, and against rolling.
    pub slip: Vec3,
    pub rolling: Vec3,
    /// Of rolling friction.
    pub torque: Vec3,
}

/// A pair's three motions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Motions {
    pub opening: f64,
    pub slip: Vec3,
    pub rolling: Vec3,
}

/// What the links of all pairs share.
#[derive(Clone, Copy)]
pub(crate) struct Resolution {
    /// The mesh's mean cell.
    pub cell: f64,
    /// The gap up to which even the smallest bodies make a pair.
    pub range: f64,
}

impl Link {
    /// `roughness` is the gap at contact, and `strain` is the mean flow's rate of strain at the pair.
    pub fn new(
        pair: &Pair,
        Resolution { cell, range }: Resolution,
        (roughness, is_mirror): (f64, bool),
        strain: &Matrix3<f64>,
    ) -> Self {
        let [first, second] = pair.levers;
        // The radii over the levers, the reduced radius R, and the factor of R ln(1/g) in squeezing.
        let (scale, reduced, taper, lean, part) = match pair.wall {
            Some(_) => (1.0, first, 0.2, -1.0, AT_A_WALL),
            None => {
                let (scale, product) = (1.0 - pair.gap / pair.distance, first * second);
                let (share, lean) =
                    (product / pair.distance.powi(2), (first - second) / pair.distance);
                (scale, share * scale * pair.distance, 0.2 + share, lean, BETWEEN_BODIES)
            }
        };
        let [slip, rolling] = pair.resistance.sliding_modes().map(|own| own * scale * scale);
        let lean = if is_mirror { 0.0 } else { lean };
        let own = Self { squeeze: pair.resistance.squeeze, drive: 0.0, slip, rolling, lean };
        let (gap, range) = (pair.gap.max(roughness), range.min(MODEL_RANGE * pair.radius));
        if gap >= range || is_mirror {
            return own;
        }

        let square = |gap: f64, unresolved: f64| gap * gap + unresolved * unresolved;
        let unresolved = (UNRESOLVED_AT_CONTACT * cell + gap / 2.0).min(UNRESOLVED_SQUEEZE * cell);
        let [near, far] =
            [square(gap, unresolved), square(range, UNRESOLVED_SQUEEZE * cell)].map(f64::sqrt);
        let squeeze = part.squeeze[0] * reduced * (far - near) / (near * far)
            + part.squeeze[1] * taper * (far / near).ln();
        let sliding = square(range, UNRESOLVED_SLIDE * cell) / square(gap, UNRESOLVED_SLIDE * cell);
        let sliding = PI * reduced * sliding.ln() / 2.0 * scale * scale;
        let drag = 6.0 * PI * reduced * pair.equivalents().map_or(1.0, |own| own.squeeze);
        let shielding = drag * part.shielding * (1.0 - gap / range);
        Self {
            squeeze: own.squeeze + drag * squeeze + shielding,
            drive: shielding
                * pair.normal.dot(&(strain * pair.normal))
                * pair.arm().dot(&pair.normal),
            slip: own.slip + 2.0 * part.slip * sliding,
            rolling: own.rolling + 1.2 * part.rolling * sliding,
            lean,
        }
    }

    /// The forces of the dashpots at these `motions`, with the pair's contact and its rolling `torque`.
    pub fn forces(&self, pair: &Pair, motions: &Motions, torque: Vec3) -> Forces {
        let pressing = pair.contact.dot(&pair.normal);
        Forces {
            normal: pressing + self.drive - self.squeeze * motions.opening,
            slip: pair.contact - pair.normal * pressing - motions.slip * self.slip,
            rolling: motions.rolling * -self.rolling,
            torque,
        }
    }
}

/// The directions in which a pair's forces act.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arms {
    pub normal: Vec3,
    pub levers: [f64; 2],
    pub lean: f64,
}

impl Arms {
    pub fn of(pair: &Pair, link: &Link) -> Self {
        Self { normal: pair.normal, levers: pair.levers, lean: link.lean }
    }

    #[inline(always)]
    pub fn motions(&self, Relative { velocity, spins }: &Relative) -> Motions {
        let opening = velocity.dot(&self.normal);
        let across = velocity - self.normal * opening;
        let [first, second] = [0, 1].map(|n| spins[n].cross(&self.normal) * self.levers[n]);
        Motions {
            opening,
            slip: across - first - second,
            rolling: across * self.lean - first + second,
        }
    }

    /// The transpose of that.
    #[inline(always)]
    pub fn load(&self, Forces { normal, slip, rolling, torque }: &Forces) -> PairForce {
        PairForce {
            force: self.normal * *normal + slip + rolling * self.lean,
            torques: [
                (slip + rolling).cross(&self.normal) * self.levers[0] + torque,
                (slip - rolling).cross(&self.normal) * self.levers[1] - torque,
            ],
        }
    }
}
