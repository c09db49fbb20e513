//! Forces and powers, split by what carries them.

use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;

use crate::case::Vec3;
use crate::mesh::{Domain, NearWall};
use crate::parallel::World;
use crate::particles::{Pair, PairForce, Swarm, Twist, twist};

/// A quantity, split by what carries it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parts<T> {
    pub fluid: T,
    pub lubrication: T,
    pub contact: T,
}

impl<T: Copy + std::ops::Add<Output = T>> Parts<T> {
    pub fn total(&self) -> T {
        self.fluid + self.lubrication + self.contact
    }

    pub fn to_array(self) -> [T; 3] {
        [self.fluid, self.lubrication, self.contact]
    }

    fn add(&mut self, other: Self, weight: f64)
    where
        T: std::ops::Mul<f64, Output = T>,
    {
        self.values_mut()
            .into_iter()
            .zip(other.to_array())
            .for_each(|(own, other)| *own = *own + other * weight);
    }

    pub(crate) fn values_mut(&mut self) -> [&mut T; 3] {
        [&mut self.fluid, &mut self.lubrication, &mut self.contact]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Balance {
    /// The force along the flow on the lower wall and on the upper, each times their speed past each
    /// other at the geometry's rate; in the annulus, the torque on bob and cup times that of turning.
    pub walls: [Parts<f64>; 2],
    /// The fluid's part includes springs, stabilisation and streamline diffusion.
    pub dissipation: Parts<f64>,
    /// Σ force ⊗ arm: what the spheres add to the integral of the stress.
    pub moments: Parts<Matrix3<f64>>,
}

/// The places among a [`Parts`]'s values.
pub(crate) const FLUID: usize = 0;
pub(crate) const LUBRICATION: usize = 1;
pub(crate) const CONTACT: usize = 2;

impl Balance {
    pub(crate) fn add(&mut self, other: &Self, weight: f64) {
        self.walls.iter_mut().zip(other.walls).for_each(|(wall, other)| wall.add(other, weight));
        self.dissipation.add(other.dissipation, weight);
        self.moments.add(other.moments, weight);
    }

    pub(super) fn sum_over_ranks(&mut self, world: &World) {
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C)]
        struct Flat([[f64; 3]; 3], [Matrix3<f64>; 3]);

        let [still, moving] = &mut self.walls;
        let scalars = [still, moving, &mut self.dissipation];
        let mut flat =
            [Flat(scalars.each_ref().map(|parts| parts.to_array()), self.moments.to_array())];
        world.sum_in_place(bytemuck::cast_slice_mut(&mut flat));
        let [Flat(sums, [fluid, lubrication, contact])] = flat;
        self.moments = Parts { fluid, lubrication, contact };
        for (parts, [fluid, lubrication, contact]) in scalars.into_iter().zip(sums) {
            *parts = Parts { fluid, lubrication, contact };
        }
    }
}

/// Which of [`Balance::walls`] face `index` belongs to. The annulus's end plates turn with the cup.
pub(crate) fn wall_of(domain: &Domain, index: usize) -> Option<usize> {
    let is_wall =
        index < NearWall::FIRST_OBSTACLE && domain.faces[index / 2][index % 2].is_no_slip();
    (is_wall && domain.shear_rate != 0.0).then_some(usize::from(index != 2))
}

/// The velocity and spin that the upper wall would have at `position`, seen from the lower.
pub(crate) fn driving_motion(domain: &Domain, position: Vec3) -> (Vec3, Vec3) {
    let [lower, upper] = [2, 3].map(|wall| domain.wall_motion(wall, position));
    (upper.0 - lower.0, upper.1 - lower.1)
}

/// What turns the forces on bodies into a balance.
pub(crate) struct Accounts<'a> {
    pub swarm: &'a Swarm,
    pub nominal: &'a Domain,
    /// Those at which the forces work.
    pub velocities: &'a [Twist],
}

impl Accounts<'_> {
    /// Adds `weight` times what a pair's `force` does to a `part` of `balance`.
    pub fn count_pair(
        &self,
        pair: &Pair,
        (part, force): (usize, PairForce),
        weight: f64,
        balance: &mut Balance,
    ) {
        for end in (0..2).filter(|_| !self.swarm.fixed.is_empty()) {
            let load = pair.about_centres(&force).on(end) * weight;
            self.count_fixed(pair.slots[end], part, load, balance);
        }
        *balance.dissipation.values_mut()[part] -=
            weight * force.power(&pair.motion(self.velocities));
        *balance.moments.values_mut()[part] -= force.force * pair.arm().transpose() * weight;
        if let Some(wall) = pair.wall.and_then(|index| wall_of(self.nominal, index)) {
            let place = self.swarm.spheres[pair.slots[0]].position + pair.offsets()[0];
            let (velocity, spin) = driving_motion(self.nominal, place);
            *balance.walls[wall].values_mut()[part] -=
                weight * (velocity.dot(&force.force) + spin.dot(&force.torques[0]));
        }
    }

    /// Adds the `load` on the body in `slot` to a `part` of its wall's force, if it is a fixed sphere.
    pub fn count_fixed(&self, slot: usize, part: usize, load: Twist, balance: &mut Balance) {
        let (swarm, domain) = (self.swarm, self.nominal);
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
