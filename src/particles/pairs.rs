//! Near pairs: a sphere with another sphere, a periodic image, a wall or an obstacle.
//!
//! Each pair exists on one rank only, the one that owns its sphere of lower id. A fixed sphere is
//! part of a wall, so it makes a pair only with a free one.

use rayon::prelude::*;

use super::lubrication::FULL_RANGE;
use super::neighbours::Bins;
use super::{Gap, Partner, Resistance, Sphere, Swarm, Twist, angular, linear, twist};
use crate::case::{Case, Face, Vec3};
use crate::fem::Space;
use crate::mesh::{Grid, Image, NearWall};

/// Fewer spheres than this are paired sooner than another thread can be woken.
const SPHERES_PER_THREAD: usize = 32;

#[derive(Clone, Debug)]
pub struct Pair {
    pub slots: [usize; 2],
    /// The index of the wall or obstacle, if the second body is one.
    pub wall: Option<usize>,
    /// From the second body to the first.
    pub normal: Vec3,
    /// From the first centre to the second, or to the wall.
    pub distance: f64,
    pub gap: f64,
    /// The radius that the gap is measured in.
    pub radius: f64,
    /// The motion of the wall, or of a sliding image, which no slot holds.
    pub drift: Twist,
    pub resistance: Resistance,
    /// From each centre to the point of contact.
    pub levers: [f64; 2],
    pub friction: f64,
    /// The curvature of the path that keeps the gap, and the direction in which it is straight.
    pub bend: (f64, Vec3),
    /// The contact's force on the first body.
    pub contact: Vec3,
}

/// The first body's velocity relative to the second's, and both spins.
#[derive(Clone, Copy, Debug)]
pub struct Relative {
    pub velocity: Vec3,
    pub spins: [Vec3; 2],
}

/// The force on the first body, which the second feels reversed, and the torque on each.
#[derive(Clone, Copy, Debug)]
pub struct PairForce {
    pub force: Vec3,
    pub torques: [Vec3; 2],
}

impl PairForce {
    pub fn power(&self, motion: &Relative) -> f64 {
        self.force.dot(&motion.velocity)
            + (0..2).map(|n| self.torques[n].dot(&motion.spins[n])).sum::<f64>()
    }

    #[inline(always)]
    pub fn on(&self, body: usize) -> Twist {
        twist(if body == 0 { self.force } else { -self.force }, self.torques[body])
    }
}

impl Pair {
    /// The relative motion for a *change* of the bodies' velocities, in which nothing drifts.
    #[inline(always)]
    pub fn change(&self, velocities: &[Twist]) -> Relative {
        let (first, second) = (&velocities[self.slots[0]], &velocities[self.slots[1]]);
        Relative {
            velocity: linear(first) - linear(second),
            spins: [angular(first), angular(second)],
        }
    }

    #[inline(always)]
    pub fn motion(&self, velocities: &[Twist]) -> Relative {
        let Relative { velocity, spins: [first, second] } = self.change(velocities);
        Relative {
            velocity: velocity - linear(&self.drift),
            spins: [first - angular(&self.drift), second],
        }
    }

    #[inline(always)]
    pub fn lubrication(&self, motion: &Relative) -> PairForce {
        self.resistance.force(&self.normal, motion)
    }

    /// The effect of `force` at the point of contact.
    #[inline(always)]
    pub fn at_contact(&self, force: Vec3) -> PairForce {
        let turning = force.cross(&self.normal);
        PairForce { force, torques: [turning * self.levers[0], turning * self.levers[1]] }
    }

    /// The relative velocity of the two surfaces at the point of contact.
    #[inline(always)]
    pub fn slip(&self, Relative { velocity, spins }: &Relative) -> Vec3 {
        velocity - (spins[0] * self.levers[0] + spins[1] * self.levers[1]).cross(&self.normal)
    }

    #[inline(always)]
    pub fn apply(&self, force: &PairForce, loads: &mut [Twist]) {
        loads[self.slots[0]] += force.on(0);
        loads[self.slots[1]] += force.on(1);
    }

    /// The effect of the contact's force, and of its rolling `torque`.
    #[inline(always)]
    pub(crate) fn contact_with(&self, torque: &Vec3) -> PairForce {
        let PairForce { force, torques: [first, second] } = self.at_contact(self.contact);
        PairForce { force, torques: [first + torque, second - torque] }
    }
}

/// The widest gap that makes a pair, and the distance of the centres then.
pub fn pair_range(case: &Case, grid: &Grid) -> (f64, f64) {
    let largest = case.particles.as_ref().map_or(0.0, |particles| particles.largest_radius());
    let gap = grid.longest_edge().max(largest * FULL_RANGE.max(2.0 * case.contact.roughness));
    (gap, gap + 2.0 * largest)
}

/// The pairs of this rank, each with its last contact force.
pub fn find_pairs(case: &Case, space: &Space, swarm: &Swarm) -> Vec<Pair> {
    let lubricated =
        |(pair, gap)| Pair { resistance: Resistance::new(gap, case.lubrication), ..pair };
    pairs_within(case, space, swarm, pair_range(case, &space.grid), lubricated)
}

/// Those with a gap under `range` and centres within `reach`. `finish` gets each with its gap, and
/// with no resistance yet.
pub(super) fn pairs_within<T: Send>(
    case: &Case,
    space: &Space,
    swarm: &Swarm,
    (range, reach): (f64, f64),
    finish: impl Fn((Pair, Gap)) -> T + Sync,
) -> Vec<T> {
    let grid = &space.grid;
    let positions = swarm.spheres.iter().map(|sphere| sphere.position);
    let bins = Bins::new(&grid.domain, positions, grid.bounds(&space.block), reach);
    let add_pairs = |mut pairs: Vec<T>, (slot, sphere): (usize, &Sphere)| {
        let mut add = |(mut pair, gap): (Pair, Gap)| {
            pair.recall_contact(swarm);
            pairs.push(finish((pair, gap)));
        };
        for (other_slot, image) in bins.near(sphere.position) {
            let other = &swarm.spheres[*other_slot];
            let within = sphere.radius + other.radius + range;
            if (sphere.position - image.position).norm_squared() < within * within
                && (other.id, image.periods) > (sphere.id, [0; 3])
                && !(swarm.is_fixed(sphere) && swarm.is_fixed(other))
            {
                add(between_spheres(case, grid, [slot, *other_slot], [sphere, other], image));
            }
        }
        if !swarm.is_fixed(sphere) {
            grid.domain.walls_near(sphere.position, sphere.radius + range, |wall| {
                add(at_wall(case, grid, [slot, swarm.wall_slot(wall.index)], sphere, wall));
            });
        }
        pairs
    };
    let share = swarm.owned.div_ceil(rayon::current_num_threads()).max(SPHERES_PER_THREAD);
    let parts = swarm.own().par_iter().enumerate().fold_chunks(share, Vec::new, add_pairs);
    parts
        .reduce_with(|mut pairs, more| {
            pairs.extend(more);
            pairs
        })
        .unwrap_or_default()
}

/// The smallest gap of this rank's spheres, in radii, where none is narrow enough to make a pair.
pub fn smallest_wide_gap(space: &Space, swarm: &Swarm) -> f64 {
    let Space { grid, block, .. } = space;
    let largest = swarm.spheres.iter().map(|sphere| sphere.radius).fold(0.0, f64::max);
    let reach = 2.0 * (largest + (grid.domain.volume() / swarm.spheres.len().max(1) as f64).cbrt());
    let bins = Bins::new(
        &grid.domain,
        swarm.spheres.iter().map(|s| s.position),
        grid.bounds(block),
        reach,
    );
    let mut smallest = f64::INFINITY;
    for (slot, sphere) in swarm.own().iter().enumerate().filter(|(_, s)| !swarm.is_fixed(s)) {
        for (other, image) in
            bins.near(sphere.position).filter(|(other, i)| (*other, i.periods) != (slot, [0; 3]))
        {
            let radius = (sphere.radius + swarm.spheres[*other].radius) / 2.0;
            smallest = smallest.min((sphere.position - image.position).norm() / radius - 2.0);
        }
        grid.domain.walls_near(sphere.position, reach, |wall| {
            smallest = smallest.min(wall.distance / sphere.radius - 1.0)
        });
    }
    smallest
}

fn between_spheres(
    case: &Case,
    grid: &Grid,
    slots: [usize; 2],
    [first, second]: [&Sphere; 2],
    image: &Image,
) -> (Pair, Gap) {
    let arm = first.position - image.position;
    let (distance, radii) = (arm.norm(), first.radius + second.radius);
    let (normal, gap, radius) = (arm / distance, distance - radii, radii / 2.0);
    let narrow = Gap {
        radius: first.radius,
        partner: Partner::Sphere { radius: second.radius },
        width: gap,
        roughness: case.contact.roughness * radius,
        cell: grid.size_along(first.position - normal * first.radius, normal),
    };
    let sliding = Vec3::x() * f64::from(image.periods[1]) * grid.domain.sliding_speed();
    let pair = Pair {
        slots,
        wall: None,
        normal,
        distance,
        gap,
        radius,
        drift: twist(sliding, Vec3::zeros()),
        resistance: Resistance::default(),
        levers: [first.radius, second.radius].map(|own| own * distance / radii),
        friction: case.contact.friction,
        bend: (1.0 / distance, Vec3::zeros()),
        contact: Vec3::zeros(),
    };
    (pair, narrow)
}

fn at_wall(
    case: &Case,
    grid: &Grid,
    slots: [usize; 2],
    sphere: &Sphere,
    wall: NearWall,
) -> (Pair, Gap) {
    let NearWall { index, distance, normal, curvature, straight } = wall;
    let slips = grid.domain.faces.as_flattened().get(index) == Some(&Face::FreeSlip);
    let curvatures = [curvature, curvature * (1.0 - straight.norm())];
    let narrow = Gap {
        radius: sphere.radius,
        partner: if slips { Partner::Mirror } else { Partner::Wall { curvatures } },
        width: distance - sphere.radius,
        roughness: case.contact.roughness * sphere.radius,
        cell: grid.size_along(sphere.position - normal * sphere.radius, normal),
    };
    let (velocity, spin) = grid.domain.wall_motion(index, sphere.position);
    let pair = Pair {
        slots,
        wall: Some(index),
        normal,
        distance,
        gap: narrow.width,
        radius: sphere.radius,
        drift: twist(velocity, spin),
        resistance: Resistance::default(),
        levers: [sphere.radius, 0.0],
        friction: if slips { 0.0 } else { case.contact.friction },
        bend: (curvature / (1.0 + curvature * distance), straight),
        contact: Vec3::zeros(),
    };
    (pair, narrow)
}
