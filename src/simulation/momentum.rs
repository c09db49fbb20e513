//! The spheres' own inertia in a substep.
//!
//! An ellipsoid's inertia turns with it. So the scheme advances its angular momentum and not its
//! spin, which takes in the gyroscopic term. Its `acceleration` is that momentum's rate over its inertia.

use super::Simulation;
use super::clock::Substep;
use crate::particles::{Ellipsoid, Sphere, Twist, angular, linear, twist};

/// `value` with the angular momentum that it had in the outline `before`.
fn carried(value: &Twist, before: &Ellipsoid, now: &Ellipsoid) -> Twist {
    twist(linear(value), now.takes_over(angular(value), before))
}

impl Simulation {
    /// The last velocity and acceleration of `sphere`, as the move before this solve has left them.
    fn past(&self, sphere: &Sphere, substep: Substep) -> [Twist; 2] {
        let past = [sphere.velocity, sphere.acceleration];
        let Some(now) = self.swarm().shapes.ellipsoid(sphere) else { return past };
        let before = now.turned(-angular(
            &substep.moved.displacement(&sphere.velocity, &sphere.earlier_velocity),
        ));
        past.map(|value| carried(&value, &before, &now))
    }

    /// Its acceleration, if it ends the substep with this `velocity`.
    pub(super) fn acceleration_of(
        &self,
        sphere: &Sphere,
        velocity: &Twist,
        substep: Substep,
    ) -> Twist {
        let [last, acceleration] = self.past(sphere, substep);
        substep.acceleration(velocity - last, acceleration)
    }

    /// For a hop of this `length`: turns an ellipsoid's `mean` velocity into that half-way through, and its
    /// `last` into that at the end. Both were found with the inertia at the start.
    pub(super) fn tumble(&self, sphere: &Sphere, length: f64, mean: &mut Twist, last: &mut Twist) {
        let swarm = self.swarm();
        if let Some(start) = swarm.shapes.ellipsoid(sphere).filter(|_| !swarm.is_fixed(sphere)) {
            *mean = carried(mean, &start, &start.turned(angular(mean) * length / 2.0));
            *last = carried(last, &start, &start.turned(angular(mean) * length));
        }
    }
}
