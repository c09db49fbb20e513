//! The velocities that a domain imposes: on its walls, and in the fluid when no sphere is there.

use std::f64::consts::PI;

use nalgebra::Matrix3;

use super::{Domain, NearWall, Shape};
use crate::case::{Face, Profile, Vec3};

const BOB: usize = 2;

impl Domain {
    /// The same with its walls and images `factor` times as fast.
    pub(crate) fn driven(&self, factor: f64) -> Self {
        let mut domain = Self { shear_rate: self.shear_rate * factor, ..self.clone() };
        if let Shape::Annulus { angular_velocity, .. } = &mut domain.shape {
            *angular_velocity *= factor;
        }
        for face in domain.faces.as_flattened_mut() {
            if let Face::Wall { velocity } = face {
                *velocity *= factor;
            }
        }
        domain
    }

    /// The angular velocities of bob and cup; zero in a box.
    pub(crate) fn turning(&self) -> [f64; 2] {
        match (self.shape, self.faces[1][0]) {
            (Shape::Annulus { inner_radius, angular_velocity, .. }, Face::Wall { velocity }) => {
                [velocity.x / inner_radius, angular_velocity]
            }
            _ => [0.0; 2],
        }
    }

    /// The index of the no-slip wall that is nearest to `position`.
    pub(crate) fn nearest_wall(&self, position: Vec3) -> Option<usize> {
        let logical = self.logical(position);
        let distance = |index: &usize| {
            (logical[index / 2] - (index % 2) as f64 * self.lengths[index / 2]).abs()
        };
        let walls =
            (0..6).filter(|index| matches!(self.faces[index / 2][index % 2], Face::Wall { .. }));
        walls.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// Which velocity components each face prescribes.
    pub fn prescribed_components(&self) -> [[[bool; 3]; 2]; 3] {
        std::array::from_fn(|axis| {
            self.faces[axis].map(|face| {
                std::array::from_fn(|c| face.is_no_slip() || (face == Face::FreeSlip && c == axis))
            })
        })
    }

    /// The rigid motion of wall `index` (see [`NearWall`]) at `position`: velocity and spin.
    pub fn wall_motion(&self, index: usize, position: Vec3) -> (Vec3, Vec3) {
        if index >= NearWall::FIRST_OBSTACLE {
            return (Vec3::zeros(), Vec3::zeros());
        }
        match (self.shape, self.faces[index / 2][index % 2]) {
            (Shape::Annulus { .. }, Face::Wall { .. }) => {
                let spin = Vec3::z() * self.turning()[usize::from(index != BOB)];
                (spin.cross(&position), spin)
            }
            (_, Face::Wall { velocity }) => (velocity, Vec3::zeros()),
            _ => (Vec3::zeros(), Vec3::zeros()),
        }
    }

    /// The fluid's velocity on face `index`.
    pub fn face_velocity(&self, index: usize, position: Vec3) -> Vec3 {
        let axis = index / 2;
        let Face::Inflow { speed, profile } = self.faces[axis][index % 2] else {
            return self.wall_motion(index, position).0;
        };
        let across = |other: usize| {
            let t = position[other] / self.lengths[other];
            match self.faces[other].map(|face| face.is_no_slip() && profile == Profile::Parabolic) {
                [true, true] => 6.0 * t * (1.0 - t),
                [true, false] => 1.5 * t * (2.0 - t),
                [false, true] => 1.5 * (1.0 - t * t),
                [false, false] => 1.0,
            }
        };
        let inward = if index.is_multiple_of(2) { speed } else { -speed };
        Vec3::ith(axis, inward * across((axis + 1) % 3) * across((axis + 2) % 3))
    }

    /// Plane or circular Couette flow at `position`; rest where nothing is sheared.
    pub fn couette_flow(&self, position: Vec3) -> Vec3 {
        let [bob, cup] = self.turning();
        match self.shape {
            Shape::Annulus { inner_radius, outer_radius, .. } => {
                let shape = |r2: f64| 1.0 - inner_radius.powi(2) / r2;
                let rate = shape(position.xy().norm_squared()) / shape(outer_radius.powi(2));
                (Vec3::z() * (bob + (cup - bob) * rate)).cross(&position)
            }
            Shape::Box => {
                let at_bottom = self.frame_speed + self.sliding_speed() / 2.0;
                Vec3::x() * (self.shear_rate * position.y - at_bottom)
            }
        }
    }

    /// Half the vorticity of that flow, which is the same everywhere.
    pub(crate) fn couette_spin(&self) -> Vec3 {
        let [bob, cup] = self.turning();
        Vec3::z()
            * match self.shape {
                Shape::Annulus { inner_radius, outer_radius, .. } => {
                    bob + (cup - bob) / (1.0 - (inner_radius / outer_radius).powi(2))
                }
                Shape::Box => -self.shear_rate / 2.0,
            }
    }

    /// Its rate of strain at `position`.
    pub(crate) fn couette_strain(&self, position: Vec3) -> Matrix3<f64> {
        let ([bob, cup], [along, across, _]) = (self.turning(), self.directions(position));
        let half_rate = match self.shape {
            Shape::Annulus { inner_radius, outer_radius, .. } => {
                let radii = inner_radius.powi(-2) - outer_radius.powi(-2);
                (cup - bob) / (radii * position.xy().norm_squared())
            }
            Shape::Box => self.shear_rate / 2.0,
        };
        (along * across.transpose() + across * along.transpose()) * half_rate
    }

    /// What Couette flow of unit viscosity dissipates: γ̇²V, or 4πΩ²H r_i²r_a²/(r_a² − r_i²).
    pub fn couette_power(&self) -> f64 {
        let [bob, cup] = self.turning();
        match self.shape {
            Shape::Annulus { inner_radius, outer_radius, .. } => {
                let radii = 1.0 / (inner_radius.powi(-2) - outer_radius.powi(-2));
                4.0 * PI * (cup - bob).powi(2) * self.lengths.z * radii
            }
            Shape::Box => self.shear_rate.powi(2) * self.volume(),
        }
    }

    /// What ∫∇u:∇u counts for the walls' rigid rotation, which dissipates nothing.
    pub fn rotation_power(&self) -> f64 {
        let ([bob, cup], torques) = (self.turning(), self.rotation_torques());
        bob * torques[0] + cup * torques[1]
    }

    /// ∓2πΩr²H: what the viscous term's Laplacian form leaves out of the torques on bob and cup.
    pub(crate) fn rotation_torques(&self) -> [f64; 2] {
        let Shape::Annulus { inner_radius, outer_radius, .. } = self.shape else { return [0.0; 2] };
        let [bob, cup] = self.turning();
        [-bob * inner_radius.powi(2), cup * outer_radius.powi(2)]
            .map(|moment| 2.0 * PI * moment * self.lengths.z)
    }

    /// Whether something at rest can balance a net force on the fluid.
    pub fn holds_the_fluid(&self) -> bool {
        !self.obstacles.is_empty() || self.faces.as_flattened().iter().any(Face::is_no_slip)
    }
}
