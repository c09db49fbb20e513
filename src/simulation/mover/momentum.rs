//! The spheres' own inertia in a substep.
//!
//! An ellipsoid's inertia turns with it. So the scheme advances its angular momentum and not its
//! spin, which takes in the gyroscopic term. Its `acceleration` is that momentum's rate over its inertia.

use crate::particles::{Ellipsoid, Sphere, Swarm, Twist, angular, linear, twist};
use crate::simulation::Substep;

/// `value` with the angular momentum that it had in the outline `before`.
fn carried(value: &Twist, before: &Ellipsoid, now: &Ellipsoid) -> Twist {
    twist(linear(value), now.takes_over(angular(value), before))
}

impl Substep {
    /// The acceleration of `sphere`, if it ends this substep with this `velocity`.
    pub fn acceleration_of(&self, swarm: &Swarm, sphere: &Sphere, velocity: &Twist) -> Twist {
        let mut past = [sphere.velocity, sphere.acceleration];
        if let Some(now) = swarm.shapes.ellipsoid(sphere) {
            let turn =
                angular(&self.moved.displacement(&sphere.velocity, &sphere.earlier_velocity));
            let before = now.turned(-turn);
            past = past.map(|value| carried(&value, &before, &now));
        }
        self.acceleration(velocity - past[0], past[1])
    }
}

/// For a hop of this `length`: turns an ellipsoid's `mean` velocity into that half-way through, and its
/// `last` into that at the end. Both were found with the inertia at the start.
pub(super) fn tumble(
    swarm: &Swarm,
    sphere: &Sphere,
    length: f64,
    mean: &mut Twist,
    last: &mut Twist,
) {
    if let Some(start) = swarm.shapes.ellipsoid(sphere).filter(|_| !swarm.is_fixed(sphere)) {
        *mean = carried(mean, &start, &start.turned(angular(mean) * length / 2.0));
        *last = carried(last, &start, &start.turned(angular(mean) * length));
    }
}
