//! An ellipsoid on the mesh: which nodes lie in or next to it, and how far each is from its surface.

use fearless_simd::f32x8;
use nalgebra::{Matrix3, Vector3};

use crate::case::Vec3;
use crate::parallel::simd::*;
use crate::particles::Ellipsoid;

/// Springs lie within half a cell of the surface, so the first guess is close.
const NEWTON_STEPS: usize = 2;

#[derive(Debug)]
pub(super) struct MeshedEllipsoid {
    /// Its columns are the body's own axes.
    axes: Matrix3<f32>,
    semi_axes: Vector3<f32>,
    /// The form of an ellipsoid that holds this one and its springs, and the inverse of that.
    hull: Matrix3<f64>,
    inverse: Matrix3<f64>,
}

/// The surface of a body, as eight nodes outside it see it.
pub(super) struct Surface<S: Simd> {
    pub distance: f32x8<S>,
    pub normal: [f32x8<S>; 3],
    /// The root of its Gaussian curvature.
    pub per_radius: f32x8<S>,
}

impl MeshedEllipsoid {
    /// Its springs reach as far as `margin`.
    pub fn new(body: &Ellipsoid, radius: f64, margin: f64) -> Self {
        // (s + m)² ≤ (1 + m/r) s² + m (m + r), for every reach s.
        let hull = body.form * (1.0 + margin / radius)
            + Matrix3::identity() * (margin * (margin + radius));
        let inverse = hull.try_inverse().unwrap_or_default();
        Self { axes: body.rotation().cast(), semi_axes: body.semi_axes.cast(), hull, inverse }
    }

    /// How far the hull reaches along z.
    pub fn height(&self) -> f64 {
        self.hull.m33.sqrt()
    }

    pub fn may_hold(&self, arm: Vec3) -> bool {
        arm.dot(&(self.inverse * arm)) < 1.0
    }

    /// The middle and half the length of the hull's chord along x, at `y` and `z` from its centre.
    pub fn chord(&self, y: f64, z: f64) -> Option<[f64; 2]> {
        let arm = Vec3::new(0.0, y, z);
        let (slope, steepness) = (self.inverse * arm, self.inverse.m11);
        let middle = -slope.x / steepness;
        let room = middle * middle + (1.0 - arm.dot(&slope)) / steepness;
        (room > 0.0).then(|| [middle, room.sqrt()])
    }

    /// `arms` from its centre along its own axes.
    #[inline(always)]
    pub fn own<S: Simd>(&self, [x, y, z]: [f32x8<S>; 3]) -> [f32x8<S>; 3] {
        let q = &self.axes;
        [
            x * q.m11 + y * q.m21 + z * q.m31,
            x * q.m12 + y * q.m22 + z * q.m32,
            x * q.m13 + y * q.m23 + z * q.m33,
        ]
    }

    /// Under one at the points that lie inside. They are along its own axes.
    #[inline(always)]
    pub fn level<S: Simd>(&self, [x, y, z]: [f32x8<S>; 3]) -> f32x8<S> {
        let [x, y, z] = [
            x * self.semi_axes.x.recip(),
            y * self.semi_axes.y.recip(),
            z * self.semi_axes.z.recip(),
        ];
        x * x + y * y + z * z
    }

    /// The nearest point to p is a²w, with w = p/(a² + t) along each axis and |aw| = 1. Newton's method
    /// finds t from 1/|aw|, which is nearly linear in it.
    #[inline(always)]
    pub fn surface<S: Simd>(&self, simd: S, point: [f32x8<S>; 3]) -> Surface<S> {
        let (zero, squares) =
            (f32x8::splat(simd, 0.0), self.semi_axes.component_mul(&self.semi_axes));
        let (mut t, mut w) = (zero, point);
        for step in 0..=NEWTON_STEPS {
            let (mut level, mut slope) = (zero, zero);
            for c in 0..3 {
                let per_length = (t + squares[c]).recip();
                w[c] = point[c] * per_length;
                level += w[c] * w[c] * squares[c];
                slope += w[c] * w[c] * squares[c] * per_length;
            }
            if step < NEWTON_STEPS {
                t = (t + (level.sqrt() - 1.0) * level / slope.max(1e-12)).max(0.0);
            }
        }
        let square = (w[0] * w[0] + w[1] * w[1] + w[2] * w[2]).max(1e-12);
        let (length, q) = (square.sqrt(), &self.axes);
        let per_length = length.recip();
        let [x, y, z] = [w[0] * per_length, w[1] * per_length, w[2] * per_length];
        Surface {
            distance: t * length,
            normal: [
                x * q.m11 + y * q.m12 + z * q.m13,
                x * q.m21 + y * q.m22 + z * q.m23,
                x * q.m31 + y * q.m32 + z * q.m33,
            ],
            per_radius: per_length * per_length * self.semi_axes.product().recip(),
        }
    }
}
