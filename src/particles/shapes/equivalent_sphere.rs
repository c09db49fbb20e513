//! An ellipsoid meets its partner through an *equivalent sphere*: a sphere that is fixed to it, and shares its
//! surface, its normal and its Gaussian curvature where the gap is narrowest.
//!
//! Lubrication and contacts then act between spheres, and only four things differ:
//!
//! - An equivalent sphere is off its body's centre, so a spin moves it and a force on it turns the body.
//! - A gap that is not round resists squeezing by 12πμU (R₁R₂)^1.5/((R₁ + R₂) g), where 1/R₁ and 1/R₂
//!   are the eigenvalues of both surfaces' curvatures added up (Cox 1974).
//! - A body that reaches as far as s from its centre, with a radius R there, widens the gap by z + z²/2s,
//!   where z is the parabola of R. Reynolds's equation then adds 3(1/R − 1/s) ln(1/g) to a sphere's 1/g.
//! - The nearest point wanders over an uneven surface, which bends the course of the gap.

use nalgebra::Matrix3;

use crate::case::Vec3;
use crate::mesh::NearWall;
use crate::particles::Ellipsoid;

#[derive(Clone, Copy, Debug)]
pub(crate) struct EquivalentPair {
    /// From each body's centre to its equivalent sphere's.
    pub offsets: [Vec3; 2],
    /// The true resistance to squeezing over the equivalent spheres'.
    pub squeeze: f64,
    /// What the bodies' shapes add to the factor k of the term in ln g.
    pub taper: f64,
}

pub(crate) struct EquivalentSphere {
    pub offset: Vec3,
    pub radius: f64,
    /// How far the body reaches from its centre along the normal.
    reach: f64,
    /// The true surface's radii of curvature.
    radii: Matrix3<f64>,
    /// The projection on its tangent plane.
    plane: Matrix3<f64>,
}

/// The product of the eigenvalues of a tensor in a tangent plane.
fn determinant(tensor: &Matrix3<f64>) -> f64 {
    (tensor.trace().powi(2) - tensor.norm_squared()) / 2.0
}

pub(crate) fn tangent_plane(normal: &Vec3) -> Matrix3<f64> {
    Matrix3::identity() - normal * normal.transpose()
}

/// [`EquivalentPair::squeeze`], from each surface's true curvatures and its equivalent sphere's.
fn squeeze(first: [Matrix3<f64>; 2], second: [Matrix3<f64>; 2]) -> f64 {
    let [exact, own] =
        [0, 1].map(|n| first[n] + second[n]).map(|sum| determinant(&sum).sqrt() * sum.trace());
    own / exact
}

impl EquivalentSphere {
    /// For the point of `body` that faces `outward`.
    pub fn new(body: &Ellipsoid, outward: Vec3) -> Self {
        let radii = body.radii(&outward);
        let radius = determinant(&radii).sqrt();
        Self {
            offset: body.tip(&outward) - outward * radius,
            radius,
            reach: body.reach(&outward),
            radii,
            plane: tangent_plane(&outward),
        }
    }

    /// The true surface's, and its own.
    fn curvatures(&self) -> [Matrix3<f64>; 2] {
        [
            (self.plane * self.radii.trace() - self.radii) / self.radius.powi(2),
            self.plane / self.radius,
        ]
    }

    /// Its part of [`EquivalentPair::taper`], in a gap of this `reduced` radius.
    fn taper(&self, reduced: f64) -> f64 {
        3.0 * (1.0 - self.radius / self.reach) * (reduced / self.radius).powi(3)
    }

    /// The true radii less its own.
    pub fn unevenness(&self) -> Matrix3<f64> {
        self.radii - self.plane * self.radius
    }
}

impl EquivalentPair {
    pub(crate) fn between([first, second]: &[EquivalentSphere; 2]) -> Self {
        let reduced = first.radius * second.radius / (first.radius + second.radius);
        Self {
            offsets: [first.offset, second.offset],
            squeeze: squeeze(first.curvatures(), second.curvatures()),
            taper: first.taper(reduced) + second.taper(reduced),
        }
    }

    pub(crate) fn at_wall(own: &EquivalentSphere, wall: &NearWall) -> Self {
        let curvature = (own.plane - wall.straight * wall.straight.transpose()) * wall.curvature;
        let reduced = determinant(&(own.curvatures()[1] + curvature)).sqrt().recip();
        Self {
            offsets: [own.offset, Vec3::zeros()],
            squeeze: squeeze(own.curvatures(), [curvature; 2]),
            taper: own.taper(reduced),
        }
    }

    /// What these `spins` add to the velocity of the first equivalent sphere against the second.
    #[inline(always)]
    pub fn swing(&self, spins: &[Vec3; 2]) -> Vec3 {
        spins[0].cross(&self.offsets[0]) - spins[1].cross(&self.offsets[1])
    }

    /// The torques about the bodies' centres of `force` on the first equivalent sphere and its reverse on the second.
    #[inline(always)]
    pub fn torques(&self, force: &Vec3) -> [Vec3; 2] {
        [self.offsets[0].cross(force), force.cross(&self.offsets[1])]
    }
}
