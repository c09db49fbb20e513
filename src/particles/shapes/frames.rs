//! The bodies' own axes. An inertia or a mobility is diagonal in those, and is kept as that diagonal.

use nalgebra::Matrix3;

use super::ellipsoid::rotation;
use crate::case::Vec3;
use crate::particles::{Sphere, Swarm, Twist, angular, linear, twist};

/// The rotation of the body in each slot. Spheres need none, and translation is alike along all axes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frames(Vec<Matrix3<f64>>);

impl Swarm {
    pub(crate) fn frames(&self) -> Frames {
        let turned = if self.shapes.are_round() { &[] } else { &self.spheres[..] };
        Frames(turned.iter().map(|sphere| rotation(sphere.orientation)).collect())
    }

    /// The mass and the moments about its own axes, at unit density.
    pub(crate) fn inertia(&self, sphere: &Sphere) -> Twist {
        sphere.inertia().component_mul(&self.spread_of(sphere))
    }

    /// What its shape multiplies those by, against the sphere of equal volume.
    pub(crate) fn spread_of(&self, sphere: &Sphere) -> Twist {
        let squares = self.shapes.proportions(sphere.id).map(|part| part * part);
        twist(Vec3::repeat(1.0), squares.map(|own| (squares.sum() - own) / 2.0))
    }
}

impl Frames {
    /// `value` times the tensor that has this `diagonal`.
    #[inline(always)]
    pub fn times(&self, slot: usize, diagonal: &Twist, value: &Twist) -> Twist {
        let product = diagonal.component_mul(&self.own(slot, value));
        self.0.get(slot).map_or(product, |axes| twist(linear(&product), axes * angular(&product)))
    }

    /// `value` with its angular part along the body's own axes.
    #[inline(always)]
    pub fn own(&self, slot: usize, value: &Twist) -> Twist {
        self.0.get(slot).map_or(*value, |axes| twist(linear(value), axes.tr_mul(&angular(value))))
    }

    /// The body's own axes, unless all are round or it is a wall.
    pub fn axes(&self, slot: usize) -> Option<&Matrix3<f64>> {
        self.0.get(slot)
    }

    /// The angular block of that tensor.
    pub fn block(&self, slot: usize, diagonal: &Twist) -> Matrix3<f64> {
        let own = Matrix3::from_diagonal(&angular(diagonal));
        self.0.get(slot).map_or(own, |axes| axes * own * axes.transpose())
    }
}
