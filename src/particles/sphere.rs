//! The state that travels with a sphere.

use bytemuck::{Pod, Zeroable};
use nalgebra::{Quaternion, UnitQuaternion, Vector6};

use crate::case::{Spec, Vec3, sphere_volume};

/// Velocity and spin, or force and torque.
pub type Twist = Vector6<f64>;

#[inline(always)]
pub fn twist(linear: Vec3, angular: Vec3) -> Twist {
    Twist::new(linear.x, linear.y, linear.z, angular.x, angular.y, angular.z)
}

#[inline(always)]
pub fn linear(twist: &Twist) -> Vec3 {
    Vec3::new(twist[0], twist[1], twist[2])
}

#[inline(always)]
pub fn angular(twist: &Twist) -> Vec3 {
    Vec3::new(twist[3], twist[4], twist[5])
}

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Sphere {
    /// Its row in the input, from zero.
    pub id: u64,
    /// Of an ellipsoid, that of the sphere of equal volume.
    pub radius: f64,
    pub position: Vec3,
    /// The rotation from its own axes to the domain's, as (x, y, z, w).
    pub orientation: [f64; 4],
    pub velocity: Twist,
    /// The velocity one substep earlier.
    pub earlier_velocity: Twist,
    pub acceleration: Twist,
    /// The fluid's force and torque, lubrication included and buoyancy left out.
    pub force: Twist,
}

/// The force of a contact, kept to start the next substep from.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Touch {
    /// The sphere that feels `force`, and whose rank keeps this record.
    pub sphere: u64,
    /// The other sphere's id. Walls count down from `u64::MAX`.
    pub partner: u64,
    /// It tells apart two images of one partner.
    pub normal: Vec3,
    pub force: Vec3,
}

impl Sphere {
    pub fn new(id: usize, radius: f64, position: Vec3) -> Self {
        Self {
            id: id as u64,
            radius,
            position,
            orientation: [0.0, 0.0, 0.0, 1.0],
            ..Self::zeroed()
        }
    }

    /// Mass and moment of inertia at unit density.
    pub fn inertia(&self) -> Twist {
        let moment = Vec3::repeat(0.4 * self.radius.powi(2));
        twist(Vec3::repeat(1.0), moment) * sphere_volume(self.radius)
    }

    /// Its density less the fluid's.
    pub(crate) fn excess_density(&self, spec: &Spec) -> f64 {
        let (excess, ratio) =
            (spec.excess_density(), spec.solids.densities.of(self.id as usize, self.radius));
        excess + (excess + spec.fluid.density) * (ratio - 1.0)
    }

    /// Translates and turns by `displacement`.
    pub fn displace(&mut self, displacement: &Twist) {
        self.position += linear(displacement);
        self.orientation = turned(self.orientation, angular(displacement));
    }
}

/// `orientation` after a `turn`, which is the axis times the angle.
pub(super) fn turned(orientation: [f64; 4], turn: Vec3) -> [f64; 4] {
    let before = UnitQuaternion::from_quaternion(Quaternion::from(orientation));
    (UnitQuaternion::from_scaled_axis(turn) * before).coords.into()
}
