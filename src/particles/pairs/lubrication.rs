//! The resistance of a narrow gap, as one dissipation function.
//!
//! With n from the second body to the first, v their relative velocity and d their distance,
//!
//! ```text
//! s₁ = (a₁/d) v_t − a₁ ω₁ × n        s₂ = a₂ ω₂ × n − (a₂/d) v_t
//! Φ  = squeeze (v·n)² + c₁₁ |s₁|² + 2 c₁₂ s₁·s₂ + c₂₂ |s₂|² + twist ((ω₁ − ω₂)·n)²
//! ```
//!
//! At a wall s₁ = −a₁ ω₁ × n and s₂ = −v_t. The forces are half the gradient of Φ, so they are
//! symmetric, never add energy, and vanish when the pair moves as one body.
//!
//! Near contact, with the gap g, the reduced radius R = a₁a₂/(a₁ + a₂) and unit viscosity, the
//! exact coefficients tend to
//!
//! ```text
//! squeeze = 6π (R²/g + k R ln(1/g))      k = 1/5 + R/(a₁ + a₂), or 1/5 at a wall
//! c₁₁ = c₂₂ = (16/5) π R ln(1/g)         c₁₂ = −(4/5) π R ln(1/g)
//! ```
//!
//! These are Jeffrey and Onishi's (1984) leading terms for two spheres. As a₂ grows they become
//! those of a wall: Cox and Brenner's (1967) for squeezing, and Goldman, Cox and Brenner's (1967)
//! for sliding and rolling.
//!
//! The mesh alone gives the same terms with g replaced by G = √(g² + δ²), where δ is a fraction of
//! a cell. So the `deficit` model adds only the difference:
//!
//! ```text
//! squeeze = 6π (R² (1/g − 1/G) + k R ln(G/g))      c = (16/5, −4/5, 16/5) π R ln(G/g)
//! ```
//!
//! The `full` model is the paper's, with its misprints corrected (docs/method.md). It adds the
//! exact terms whole, up to those in ε ln ε with ε = g/a.

use std::f64::consts::PI;

use crate::case::{Lubrication, LubricationModel, Vec3};
use crate::particles::shapes::equivalent_sphere::EquivalentPair;
use crate::particles::{PairForce, Relative};

/// The gaps, in cells, at which the mesh's own resistance levels off: to squeezing, and to
/// sliding between spheres and at a wall. They were fixed on the exact resistances of
/// `verify sphere-wall` and `sphere-pair`.
pub(crate) const UNRESOLVED_SQUEEZE: f64 = 0.22;
pub(crate) const UNRESOLVED_SLIDE: f64 = 0.08;
const UNRESOLVED_WALL_SLIDE: f64 = 0.17;
/// Between two spheres the cut cells stiffen as they touch, and the first falls to this, plus half
/// the gap. Measured on the mesh alone, with no lubrication, at six cells per diameter.
pub(crate) const UNRESOLVED_AT_CONTACT: f64 = 0.15;
/// c₁₁, c₁₂ and c₂₂ over πR ln(1/g).
const SLIDING: [f64; 3] = [3.2, -0.8, 3.2];

/// The terms in ε ln(1/ε) of the full model, and the torque against twisting at contact.
struct HigherOrder {
    squeeze: f64,
    sliding: [f64; 3],
    /// Over 8πa³ and less a lone sphere's 1: the constant, and the factor of −ε ln(1/ε).
    twist: [f64; 2],
}

/// Equal spheres (Jeffrey and Onishi 1984). The sliding terms are 16 times the torques from a
/// sphere's own spin, 47/250, and from its partner's, 31/500. The constant is 7ζ(3)/8 − 1.
const BETWEEN_SPHERES: HigherOrder = HigherOrder {
    squeeze: 3.0 / 112.0,
    sliding: [3.008, -0.992, 3.008],
    twist: [0.0518, 1.0 / 8.0],
};
/// The same source's limit of a wall. The sliding terms are the torque from spin, the force from
/// spin and the force from sliding. The constant is ζ(3) − 1.
const AT_A_WALL: HigherOrder = HigherOrder {
    squeeze: 1.0 / 21.0,
    sliding: [8.0 * 66.0 / 125.0, -6.0 * 86.0 / 375.0, 6.0 * 64.0 / 375.0],
    twist: [0.2021, 1.0 / 2.0],
};
/// The full model acts on gaps under this many radii.
pub(crate) const FULL_RANGE: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Partner {
    Sphere {
        radius: f64,
    },
    /// No slip, with its two principal curvatures.
    Wall {
        curvatures: [f64; 2],
    },
    /// A free-slip plane, behind which lies the sphere's mirror image.
    Mirror,
}

#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub radius: f64,
    pub partner: Partner,
    pub width: f64,
    /// The resistance is taken at no less than this width.
    pub roughness: f64,
    /// The size of a cell across the gap.
    pub cell: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Resistance {
    pub squeeze: f64,
    /// c₁₁, c₁₂, c₂₂
    sliding: [f64; 3],
    twist: f64,
    /// The factors of v_t and of the spins in s₁ and s₂.
    shares: [f64; 2],
    radii: [f64; 2],
    pub(crate) equivalents: Option<EquivalentPair>,
}

/// Vinogradova's (1995) factor for surfaces that slip.
fn slip_factor(gap: f64, slip_length: f64) -> f64 {
    let x = 6.0 * slip_length / gap;
    if x < 1e-4 { 1.0 - x / 3.0 } else { 2.0 / x * ((1.0 + 1.0 / x) * x.ln_1p() - 1.0) }
}

impl Gap {
    /// The resistance to squeezing of lubrication and mesh together, less the mesh's at a gap of
    /// `range`. The mesh's part is known only roughly, but it is never large.
    pub(crate) fn whole_squeeze(
        &self,
        lubrication: Lubrication,
        equivalents: Option<&EquivalentPair>,
        range: f64,
    ) -> f64 {
        let reduced = match self.partner {
            Partner::Sphere { radius } => self.radius * radius / (self.radius + radius),
            Partner::Wall { .. } => self.radius,
            Partner::Mirror => self.radius / 2.0,
        };
        let per_width =
            |width: f64| (width * width + (UNRESOLVED_SQUEEZE * self.cell).powi(2)).sqrt().recip();
        let resolved = 6.0 * PI * reduced * reduced * (per_width(self.width) - per_width(range));
        resolved.max(0.0) * equivalents.map_or(1.0, |own| own.squeeze)
            + Resistance::of_bodies(*self, lubrication, equivalents).squeeze
    }
}

impl Resistance {
    /// The same for the ellipsoids that the spheres of `gap` may stand in for.
    pub(crate) fn of_bodies(
        gap: Gap,
        lubrication: Lubrication,
        equivalents: Option<&EquivalentPair>,
    ) -> Self {
        let taper = equivalents.map_or(0.0, |own| own.taper);
        Self::tapered(gap, lubrication, taper).through(equivalents.copied())
    }

    /// `taper` is added to k.
    pub(crate) fn tapered(gap: Gap, lubrication: Lubrication, taper: f64) -> Self {
        let a = gap.radius;
        let width = gap.width.max(gap.roughness).max(lubrication.slip_length).max(1e-7 * a);
        // `reduced` is R in the terms with a logarithm, and `area` is R² in the term with 1/g.
        let (reduced, area, shares, radii) = match gap.partner {
            Partner::Sphere { radius } => {
                let (reduced, distance) = (a * radius / (a + radius), a + radius + gap.width);
                (reduced, reduced * reduced, [a / distance, radius / distance], [a, radius])
            }
            Partner::Wall { curvatures } => {
                let [first, second] = curvatures.map(|curvature| 1.0 / a + curvature);
                let reduced = (first * second).sqrt().recip();
                (reduced, 2.0 * reduced / (first + second), [0.0, 1.0], [a, 0.0])
            }
            Partner::Mirror => return Self::mirrored(gap, lubrication, taper),
        };
        let is_wall = radii[1] == 0.0;
        let k = taper + if is_wall { 0.2 } else { 0.2 + reduced / (a + radii[1]) };
        let (squeeze, sliding, twist) = match lubrication.model {
            LubricationModel::Deficit if gap.width < gap.cell => {
                let slide = if is_wall { UNRESOLVED_WALL_SLIDE } else { UNRESOLVED_SLIDE };

                let near_contact = UNRESOLVED_AT_CONTACT + width / gap.cell / 2.0;
                let squeezed =
                    if is_wall { UNRESOLVED_SQUEEZE } else { near_contact.min(UNRESOLVED_SQUEEZE) };
                let [normal, tangential] = [squeezed, slide].map(|s| width.hypot(s * gap.cell));
                let squeeze =
                    area * (1.0 / width - 1.0 / normal) + reduced * k * (normal / width).ln();
                (squeeze.max(0.0), SLIDING.map(|c| c * (tangential / width).ln()), 0.0)
            }
            LubricationModel::Full => {
                let scale = if is_wall { reduced } else { 2.0 * reduced };
                if gap.width >= FULL_RANGE * scale {
                    return Self::default();
                }
                let epsilon = (width / scale).min(1.0);
                let log = -epsilon.ln();
                let HigherOrder { squeeze, sliding, twist } =
                    if is_wall { AT_A_WALL } else { BETWEEN_SPHERES };
                (
                    area / width + (reduced * k + scale * squeeze * epsilon) * log,
                    [0, 1, 2].map(|c| (SLIDING[c] + sliding[c] * epsilon) * log),
                    8.0 * scale.powi(3) * (twist[0] - epsilon * log * twist[1]),
                )
            }
            LubricationModel::Deficit | LubricationModel::None => return Self::default(),
        };
        let factor = PI * slip_factor(width, lubrication.slip_length);
        let sliding = sliding.map(|c| factor * reduced * c);
        Self {
            squeeze: 6.0 * factor * squeeze,
            sliding,
            twist: factor * twist,
            shares,
            radii,
            equivalents: None,
        }
    }

    /// Half of what the sphere and its mirror image dissipate, for which s₂ = s₁. Each of the two has
    /// an eighth of the `taper` at a wall.
    fn mirrored(gap: Gap, lubrication: Lubrication, taper: f64) -> Self {
        let partner = Partner::Sphere { radius: gap.radius };
        let pair = Gap { partner, width: 2.0 * gap.width, roughness: 2.0 * gap.roughness, ..gap };
        let Self { squeeze, sliding: [own, mutual, _], .. } =
            Self::tapered(pair, lubrication, taper / 4.0);
        let (sliding, radii) = ([own + mutual, 0.0, 0.0], [gap.radius, 0.0]);
        Self { squeeze: 2.0 * squeeze, sliding, radii, ..Self::default() }
    }

    /// The same, acting through `equivalents`.
    pub(crate) fn through(self, equivalents: Option<EquivalentPair>) -> Self {
        Self {
            squeeze: self.squeeze * equivalents.map_or(1.0, |own| own.squeeze),
            equivalents,
            ..self
        }
    }

    /// The factors of |s₁ − s₂|², which is the surfaces' slip, and of |s₁ + s₂|², their rolling.
    pub(crate) fn sliding_modes(&self) -> [f64; 2] {
        let [first, mutual, second] = self.sliding;
        // At a mirror s₂ is zero, and nothing slips.
        if second == 0.0 {
            [0.0, first]
        } else {
            [-mutual, mutual].map(|c| ((first + second) / 2.0 + c) / 2.0)
        }
    }

    pub fn is_zero(&self) -> bool {
        self.squeeze == 0.0
    }

    #[inline(always)]
    pub fn force(&self, normal: &Vec3, Relative { velocity, spins }: &Relative) -> PairForce {
        let approach = velocity.dot(normal);
        let tangential = velocity - normal * approach;
        let first = tangential * self.shares[0] - spins[0].cross(normal) * self.radii[0];
        let second = spins[1].cross(normal) * self.radii[1] - tangential * self.shares[1];
        let [c11, c12, c22] = self.sliding;
        let (first, second) = (first * c11 + second * c12, first * c12 + second * c22);
        let twist = normal * (self.twist * (spins[0] - spins[1]).dot(normal));
        PairForce {
            force: second * self.shares[1]
                - first * self.shares[0]
                - normal * (self.squeeze * approach),
            torques: [
                normal.cross(&first) * self.radii[0] - twist,
                twist - normal.cross(&second) * self.radii[1],
            ],
        }
    }
}
