//! A vector of the coupled system.

use crate::fem::Space;
use crate::parallel::{Field, Real};
use crate::particles::Twist;

#[derive(Debug)]
pub struct Vector<T> {
    pub velocity: Field<T>,
    pub pressure: Field<T>,
    /// One for each slot of the swarm.
    pub bodies: Vec<Twist>,
}

impl<T: Real> Vector<T> {
    pub fn zeros(space: &Space) -> Self {
        Self {
            velocity: Field::zeros(space.velocity_layout()),
            pressure: Field::zeros(space.block.pressure_layout()),
            bodies: Vec::new(),
        }
    }

    /// Makes room for `slots` bodies, all zero.
    pub fn reset_bodies(&mut self, slots: usize) {
        self.bodies.clear();
        self.bodies.resize(slots, Twist::zeros());
    }

    pub(crate) fn scale(&mut self, factor: T) {
        for field in [&mut self.velocity, &mut self.pressure] {
            field.each_plane(|_, plane| plane.iter_mut().for_each(|value| *value *= factor));
        }
    }

    pub fn assign<U: Real>(&mut self, other: &Vector<U>) {
        self.velocity.assign(&other.velocity);
        self.pressure.assign(&other.pressure);
        self.bodies.clone_from(&other.bodies);
    }
}
