//! What a mover or further physics sees of a run.

use nalgebra::Rotation3;

use super::clock::Clock;
use super::drive::Drive;
use crate::case::Spec;
use crate::coupling::{Geometry, System, Vector};
use crate::mesh::Domain;
use crate::parallel::World;
use crate::particles::{Laws, Pair, Sphere, Swarm, Twist, angular, linear, twist};

pub(crate) struct Scene<'a> {
    pub spec: &'a Spec,
    pub laws: &'a Laws,
    /// The mesh, the spheres and their near pairs are its `geometry`.
    pub system: &'a mut System,
    pub clock: &'a mut Clock,
    /// The fluid's last solution.
    pub state: &'a mut Vector<f64>,
    pub drive: &'a mut Drive,
}

impl Scene<'_> {
    pub fn domain(&self) -> &Domain {
        &self.system.geometry.space.grid.domain
    }

    pub fn world(&self) -> &World {
        &self.system.geometry.space.world
    }

    pub fn swarm(&self) -> &Swarm {
        &self.system.geometry.swarm
    }

    pub fn swarm_mut(&mut self) -> &mut Swarm {
        &mut self.system.geometry.swarm
    }

    pub fn pairs(&self) -> &[Pair] {
        &self.system.geometry.pairs
    }

    /// Gives the domain the drive's rate, and puts the sliding face where it is now.
    pub fn update_domain(&mut self) {
        self.drive.apply(&mut self.system.geometry.space, self.clock);
    }

    /// Sets the rate for the solve at `time`.
    pub fn drive_at(&mut self, time: f64) {
        if self.drive.swing_to(time) {
            self.update_domain();
        }
    }

    /// Hands on the spheres, after none has moved further than `travel`, and lends their ghosts.
    pub fn lend_ghosts(&mut self, travel: f64) {
        let ranges = self.system.geometry.ranges(self.spec);
        let Geometry { space, swarm, .. } = &mut self.system.geometry;
        let reach = |sphere: &Sphere| ranges.reach(ranges.tiers.place(sphere.radius));
        swarm.redistribute_by(space, travel.max(ranges.furthest_reach()), reach);
    }

    /// Sets the clock to `until`, and moves the sphere in each slot by its `displacement`. One that
    /// crosses the sliding face takes on that image's speed, and its `gain` of speed.
    pub fn move_spheres(
        &mut self,
        until: f64,
        gain: f64,
        displacement: impl Fn(usize, &Sphere) -> Twist,
    ) {
        self.clock.time = until;
        self.update_domain();
        let Geometry { space, swarm, .. } = &mut self.system.geometry;
        let (domain, mut travel) = (&space.grid.domain, 0.0f64);
        for slot in 0..swarm.owned {
            let circles = domain.is_annulus() && swarm.is_fixed(&swarm.spheres[slot]);
            let sphere = &mut swarm.spheres[slot];
            let mut displacement = displacement(slot, sphere);
            if circles {
                let turn = angular(&displacement);
                displacement =
                    twist(Rotation3::new(turn) * sphere.position - sphere.position, turn);
            }
            sphere.displace(&displacement);
            travel = travel.max(linear(&displacement).norm());
            let image = domain.wrap(sphere.position);
            sphere.position = image.position;
            for velocity in [&mut sphere.velocity, &mut sphere.earlier_velocity] {
                velocity[0] += f64::from(image.periods[1]) * domain.sliding_speed();
            }
            sphere.acceleration[0] += f64::from(image.periods[1]) * gain;
        }
        let [travel] = space.world.max([travel]);
        self.lend_ghosts(travel);
    }
}
