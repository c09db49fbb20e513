//! Fixed spheres: each moves with the wall that is nearest, and its load counts in that wall's force.

use super::balance::{driving_motion, wall_of};
use super::{Balance, Simulation};
use crate::particles::{Sphere, Twist, twist};

impl Simulation {
    /// The velocity and spin of `sphere`, if it is fixed.
    pub(super) fn fixed_motion(&self, sphere: &Sphere) -> Option<Twist> {
        self.swarm().is_fixed(sphere).then(|| {
            let (domain, position) = (self.domain(), sphere.position);
            let motion =
                domain.nearest_wall(position).map(|wall| domain.wall_motion(wall, position));
            motion.map_or(Twist::zeros(), |(velocity, spin)| twist(velocity, spin))
        })
    }

    /// Gives the fixed spheres among `velocities` their walls' motion.
    pub(super) fn carry_fixed(&self, velocities: &mut [Twist]) {
        for (velocity, sphere) in velocities.iter_mut().zip(&self.swarm().spheres) {
            *velocity = self.fixed_motion(sphere).unwrap_or(*velocity);
        }
    }

    /// Adds the `load` on the body in `slot` to a `part` of its wall's force, if it is a fixed sphere.
    pub(super) fn count_fixed(&self, slot: usize, part: usize, load: Twist, balance: &mut Balance) {
        let (swarm, domain) = (self.swarm(), self.nominal());
        let Some(sphere) = swarm.spheres.get(slot).filter(|sphere| swarm.is_fixed(sphere)) else {
            return;
        };
        if let Some(wall) =
            domain.nearest_wall(sphere.position).and_then(|wall| wall_of(domain, wall))
        {
            let (velocity, spin) = driving_motion(domain, sphere.position);
            *balance.walls[wall].values_mut()[part] += twist(velocity, spin).dot(&load);
        }
    }
}
