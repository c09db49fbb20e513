//! The outline of a particle, through its support function.
//!
//! With Q its rotation and a, b, c its semi-axes, its *form* is A = Q diag(a², b², c²) Qᵀ. Along a
//! unit vector n it reaches as far as s = √(nᵀAn), at the point p = An/s. Its radii of curvature
//! there are the eigenvalues of (A − ppᵀ)/s.

use bytemuck::{Pod, Zeroable};
use nalgebra::{Matrix3, Quaternion, UnitQuaternion};

use crate::case::{Shapes, Vec3};
use crate::particles::Sphere;
use crate::particles::sphere::turned;

/// About its own centre. A sphere is one too.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Ellipsoid {
    pub semi_axes: Vec3,
    /// As (x, y, z, w).
    pub orientation: [f64; 4],
    pub form: Matrix3<f64>,
}

/// Its columns are the body's own axes.
pub(crate) fn rotation(orientation: [f64; 4]) -> Matrix3<f64> {
    UnitQuaternion::from_quaternion(Quaternion::from(orientation)).to_rotation_matrix().into()
}

impl Shapes {
    pub fn outline(&self, sphere: &Sphere) -> Ellipsoid {
        Ellipsoid::new(self.proportions(sphere.id) * sphere.radius, sphere.orientation)
    }

    /// None if it is round.
    #[inline]
    pub fn ellipsoid(&self, sphere: &Sphere) -> Option<Ellipsoid> {
        (!self.are_round()).then(|| self.outline(sphere)).filter(|own| !own.is_round())
    }

    /// The outline of each, or none at all if all are round.
    pub fn outlines(&self, spheres: &[Sphere]) -> Vec<Ellipsoid> {
        let spheres = if self.are_round() { &[] } else { spheres };
        spheres.iter().map(|sphere| self.outline(sphere)).collect()
    }
}

impl Ellipsoid {
    pub fn new(semi_axes: Vec3, orientation: [f64; 4]) -> Self {
        let axes = rotation(orientation) * Matrix3::from_diagonal(&semi_axes);
        Self { semi_axes, orientation, form: axes * axes.transpose() }
    }

    pub fn turned(&self, turn: Vec3) -> Self {
        Self::new(self.semi_axes, turned(self.orientation, turn))
    }

    pub fn is_round(&self) -> bool {
        self.semi_axes == Vec3::repeat(self.semi_axes.x)
    }

    pub fn rotation(&self) -> Matrix3<f64> {
        rotation(self.orientation)
    }

    pub fn longest(&self) -> f64 {
        self.semi_axes.max()
    }

    /// The direction of the axis that differs most from the others: that of a spheroid's symmetry.
    pub fn director(&self) -> Vec3 {
        let logarithms = self.semi_axes.map(f64::ln);
        self.rotation().column(logarithms.add_scalar(-logarithms.mean()).iamax()).into()
    }

    /// How far it reaches along the unit vector `direction`.
    #[inline]
    pub fn reach(&self, direction: &Vec3) -> f64 {
        direction.dot(&(self.form * direction)).sqrt()
    }

    /// The point of its surface that has this `normal`.
    pub fn tip(&self, normal: &Vec3) -> Vec3 {
        self.form * normal / self.reach(normal)
    }

    /// The tensor of its radii of curvature there.
    pub fn radii(&self, normal: &Vec3) -> Matrix3<f64> {
        let tip = self.tip(normal);
        (self.form - tip * tip.transpose()) / self.reach(normal)
    }

    /// What a flow with this rate of `strain` adds to the spin of the body, if it is alone (Jeffery 1922).
    pub fn spin_in(&self, strain: &Matrix3<f64>) -> Vec3 {
        let (axes, squares) = (self.rotation(), self.semi_axes.map(|axis| axis * axis));
        let own = axes.tr_mul(&(strain * axes));
        axes * Vec3::from_fn(|axis, _| {
            let (j, k) = ((axis + 1) % 3, (axis + 2) % 3);
            (squares[j] - squares[k]) / (squares[j] + squares[k]) * own[(j, k)]
        })
    }

    /// The spin that has the same angular momentum as `spin` had in the outline `before`.
    pub fn takes_over(&self, spin: Vec3, before: &Self) -> Vec3 {
        let inertia = |form: &Matrix3<f64>| Matrix3::identity() * form.trace() - form;
        inertia(&self.form)
            .try_inverse()
            .map_or(spin, |inverse| inverse * inertia(&before.form) * spin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In unit shear, a spheroid of ratio r at an angle θ to the flow turns at (r² sin² θ + cos² θ)/(r² + 1).
    #[test]
    fn a_spheroid_turns_as_jeffery_found() {
        let strain = Matrix3::new(0.0, 0.5, 0.0, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0);
        for angle in [0.0f64, 0.4, 1.3] {
            let body = Ellipsoid::new(Vec3::new(3.0, 1.0, 1.0), [0.0, 0.0, 0.0, 1.0])
                .turned(Vec3::z() * angle);
            let exact = -(9.0 * angle.sin().powi(2) + angle.cos().powi(2)) / 10.0;
            assert!((body.spin_in(&strain) - Vec3::z() * (0.5 + exact)).norm() < 1e-12);
        }
    }
}
