//! Finds the near pairs.
//!
//! Each pair exists on one rank only, the one that owns its sphere of the lower tier, or else of the lower id.
//! A fixed sphere is part of a wall, so it makes a pair only with a free one.

use rayon::prelude::*;

use super::bins::Bins;
use super::lubrication::FULL_RANGE;
use super::tiers::Ranges;
use crate::case::{Case, Face, Particles, Roughness, Shapes, Vec3};
use crate::fem::Space;
use crate::mesh::{Grid, Image, NearWall};
use crate::particles::shapes::equivalent_sphere::{EquivalentPair, EquivalentSphere};
use crate::particles::shapes::nearest::Nearest;
use crate::particles::{
    Ellipsoid, Gap, PAIRS_PER_THREAD, Pair, Partner, Resistance, Sphere, Swarm, twist,
};

/// Fewer spheres than this are paired sooner than another thread can be woken.
const SPHERES_PER_THREAD: usize = 32;
/// A pair goes to its sphere of lower id, so the first spheres have most. Many parts even that out.
const PARTS_PER_THREAD: usize = 8;

/// A sphere, or an ellipsoid's equivalent sphere.
#[derive(Clone, Copy)]
struct Ball {
    centre: Vec3,
    radius: f64,
}

/// Makes a pair of two bodies.
struct Pairing<'a> {
    case: &'a Case,
    grid: &'a Grid,
    swarm: &'a Swarm,
    outlines: Vec<Ellipsoid>,
    roughness: Roughness,
}

/// The widest gap that makes a pair, and the distance of two spheres' centres then.
pub fn pair_range(case: &Case, grid: &Grid) -> (f64, f64) {
    let largest = case.particles.as_ref().map_or(0.0, Particles::largest_radius);
    let ranges = lubricated_ranges(case, (grid, &Shapes::default()), 0.0);
    let gap = ranges.gap([ranges.tiers.count() - 1; 2]);
    (gap, gap + 2.0 * largest)
}

/// Those of lubrication and contacts, and the `least` gap at least.
pub(crate) fn lubricated_ranges(
    case: &Case,
    (grid, shapes): (&Grid, &Shapes),
    least: f64,
) -> Ranges {
    let (roughness, least) =
        (shapes.roughness(case.contact.roughness), grid.longest_edge().max(least));
    Ranges::new(case, shapes, |radius| {
        least.max(radius * FULL_RANGE).max(2.0 * roughness.gap(radius))
    })
}

/// The pairs of this rank, each with its last contact force.
pub fn find_pairs(case: &Case, space: &Space, swarm: &Swarm) -> Vec<Pair> {
    lubricated_pairs(
        case,
        space,
        swarm,
        &lubricated_ranges(case, (&space.grid, &swarm.shapes), 0.0),
    )
}

/// The same for wider `ranges` of gaps.
pub(crate) fn lubricated_pairs(
    case: &Case,
    space: &Space,
    swarm: &Swarm,
    ranges: &Ranges,
) -> Vec<Pair> {
    let lubricated = |(pair, gap): (Pair, Gap)| {
        let resistance = Resistance::of_bodies(gap, case.lubrication, pair.equivalents());
        Pair { resistance, ..pair }
    };
    pairs_within(case, space, swarm, ranges, lubricated)
}

/// Those with a gap within `ranges`. `finish` gets each with its gap, and with no resistance yet.
pub(crate) fn pairs_within<T: Clone + Send + Sync>(
    case: &Case,
    space: &Space,
    swarm: &Swarm,
    ranges: &Ranges,
    finish: impl Fn((Pair, Gap)) -> T + Sync,
) -> Vec<T> {
    let (grid, tier_of) = (&space.grid, |sphere: &Sphere| ranges.tiers.place(sphere.radius));
    let bins_of = |tier: usize| {
        let own = swarm.spheres.iter().enumerate().filter(|(_, sphere)| tier_of(sphere) == tier);
        let points = own.map(|(slot, sphere)| (slot, sphere.position));
        Bins::of_some(&grid.domain, points, grid.bounds(&space.block), [ranges.reach(tier); 2])
    };
    let bins: Vec<Bins> = (0..ranges.tiers.count()).map(bins_of).collect();
    let (outlines, roughness) =
        (swarm.shapes.outlines(&swarm.spheres), swarm.shapes.roughness(case.contact.roughness));
    let pairing = Pairing { case, grid, swarm, outlines, roughness };
    let add_pairs = |mut pairs: Vec<T>, (slot, sphere): (usize, &Sphere)| {
        let mut add = |found: Option<(Pair, Gap)>| {
            if let Some((mut pair, gap)) = found {
                pair.recall_contact(swarm);
                pairs.push(finish((pair, gap)));
            }
        };
        let (extent, own) = (pairing.extent(slot), tier_of(sphere));
        for (tier, bins) in bins.iter().enumerate().skip(own) {
            let range = ranges.gap([own, tier]);
            bins.near(sphere.position).for_each(|(other_slot, image)| {
                let (other, within) =
                    (&swarm.spheres[*other_slot], extent + pairing.extent(*other_slot) + range);
                if (sphere.position - image.position).norm_squared() < within * within
                    && (tier, other.id, image.periods) > (own, sphere.id, [0; 3])
                    && !(swarm.is_fixed(sphere) && swarm.is_fixed(other))
                {
                    add(pairing.between([slot, *other_slot], image, range));
                }
            });
        }
        if !swarm.is_fixed(sphere) {
            let range = ranges.gap([own; 2]);
            grid.domain.walls_near(sphere.position, extent + range, |wall| {
                add(pairing.at_wall(slot, wall, range))
            });
        }
        pairs
    };
    let threads = rayon::current_num_threads();
    let parts = if threads > 1 { PARTS_PER_THREAD * threads } else { 1 };
    let share = swarm.owned.div_ceil(parts).max(SPHERES_PER_THREAD);
    joined(swarm.own().par_iter().enumerate().fold_chunks(share, Vec::new, add_pairs).collect())
}

/// All `parts` in turn. Pairs are large, so the threads share the copying.
fn joined<T: Clone + Send + Sync>(mut parts: Vec<Vec<T>>) -> Vec<T> {
    if parts.len() <= 1 {
        return parts.pop().unwrap_or_default();
    }
    let all: Vec<&T> = parts.iter().flatten().collect();
    all.into_par_iter().with_min_len(PAIRS_PER_THREAD).cloned().collect()
}

/// The smallest gap of this rank's spheres, in radii, where none is narrow enough to make a pair.
pub fn smallest_wide_gap(space: &Space, swarm: &Swarm) -> f64 {
    let (Space { grid, block, .. }, spheres) = (space, &swarm.spheres);
    let largest =
        swarm.shapes.longest * spheres.iter().map(|sphere| sphere.radius).fold(0.0, f64::max);
    let reach = 2.0 * (largest + (grid.domain.volume() / spheres.len().max(1) as f64).cbrt());
    let bins =
        Bins::new(&grid.domain, spheres.iter().map(|s| s.position), grid.bounds(block), reach);
    let outlines: Vec<_> = spheres.iter().map(|sphere| swarm.shapes.outline(sphere)).collect();
    let mut smallest = f64::INFINITY;
    for (slot, sphere) in swarm.own().iter().enumerate().filter(|(_, s)| !swarm.is_fixed(s)) {
        for (other, image) in
            bins.near(sphere.position).filter(|(other, i)| (*other, i.periods) != (slot, [0; 3]))
        {
            let (radius, arm) =
                ((sphere.radius + spheres[*other].radius) / 2.0, sphere.position - image.position);
            let nearer =
                Nearest::between([&outlines[slot], &outlines[*other]], arm, smallest * radius);
            smallest = nearer.map_or(smallest, |nearest| nearest.gap / radius);
        }
        grid.domain.walls_near(sphere.position, reach, |wall| {
            let nearer = Nearest::to_wall(&outlines[slot], &wall, smallest * sphere.radius);
            smallest = nearer.map_or(smallest, |nearest| nearest.gap / sphere.radius);
        });
    }
    smallest
}

impl Ball {
    fn equivalent_to(centre: Vec3, equivalent: &EquivalentSphere) -> Self {
        Self { centre: centre + equivalent.offset, radius: equivalent.radius }
    }
}

impl Pairing<'_> {
    /// The radius of the sphere round the body in `slot`.
    #[inline]
    fn extent(&self, slot: usize) -> f64 {
        self.outlines.get(slot).map_or(self.swarm.spheres[slot].radius, Ellipsoid::longest)
    }

    fn is_round(&self, slot: usize) -> bool {
        self.outlines.get(slot).is_none_or(Ellipsoid::is_round)
    }

    /// The second of `slots` is at `image`. Ellipsoids whose gap is over `range` make no pair.
    #[inline]
    fn between(&self, slots: [usize; 2], image: &Image, range: f64) -> Option<(Pair, Gap)> {
        let [first, second] = slots.map(|slot| &self.swarm.spheres[slot]);
        let centres = [first.position, image.position];
        let (balls, equivalents) = if slots.into_iter().all(|slot| self.is_round(slot)) {
            ([0, 1].map(|n| Ball { centre: centres[n], radius: [first, second][n].radius }), None)
        } else {
            let bodies = slots.map(|slot| &self.outlines[slot]);
            let Nearest { normal, .. } = Nearest::between(bodies, centres[0] - centres[1], range)?;
            let both = [
                EquivalentSphere::new(bodies[0], -normal),
                EquivalentSphere::new(bodies[1], normal),
            ];
            (
                [0, 1].map(|n| Ball::equivalent_to(centres[n], &both[n])),
                Some(EquivalentPair::between(&both)),
            )
        };
        Some(self.between_balls(slots, balls, image, equivalents))
    }

    fn at_wall(&self, slot: usize, wall: NearWall, range: f64) -> Option<(Pair, Gap)> {
        let Sphere { position, radius, .. } = self.swarm.spheres[slot];
        if self.is_round(slot) {
            return Some(self.ball_at_wall(slot, Ball { centre: position, radius }, wall, None));
        }
        let Nearest { normal, gap } = Nearest::to_wall(&self.outlines[slot], &wall, range)?;
        let own = EquivalentSphere::new(&self.outlines[slot], -normal);
        let (wall, ball) = (
            NearWall { distance: own.radius + gap, normal, ..wall },
            Ball::equivalent_to(position, &own),
        );
        Some(self.ball_at_wall(slot, ball, wall, Some(EquivalentPair::at_wall(&own, &wall))))
    }

    #[inline]
    fn between_balls(
        &self,
        slots: [usize; 2],
        [first, second]: [Ball; 2],
        image: &Image,
        equivalents: Option<EquivalentPair>,
    ) -> (Pair, Gap) {
        let Self { case, grid, swarm, .. } = self;
        let arm = first.centre - second.centre;
        let (distance, radii) = (arm.norm(), first.radius + second.radius);
        let (normal, gap) = (arm / distance, distance - radii);
        let radius = (swarm.spheres[slots[0]].radius + swarm.spheres[slots[1]].radius) / 2.0;
        let narrow = Gap {
            radius: first.radius,
            partner: Partner::Sphere { radius: second.radius },
            width: gap,
            roughness: self.roughness.gap(radius),
            cell: grid.size_along(first.centre - normal * first.radius, normal),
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
            resistance: Resistance::default().through(equivalents),
            levers: [first.radius, second.radius].map(|own| own * distance / radii),
            friction: case.contact.friction,
            bend: (1.0 / distance, Vec3::zeros()),
            contact: Vec3::zeros(),
        };
        (pair, narrow)
    }

    fn ball_at_wall(
        &self,
        slot: usize,
        ball: Ball,
        wall: NearWall,
        equivalents: Option<EquivalentPair>,
    ) -> (Pair, Gap) {
        let (Self { case, grid, swarm, .. }, radius) = (self, self.swarm.spheres[slot].radius);
        let NearWall { index, distance, normal, curvature, straight } = wall;
        let slips = grid.domain.faces.as_flattened().get(index) == Some(&Face::FreeSlip);
        let curvatures = [curvature, curvature * (1.0 - straight.norm())];
        let narrow = Gap {
            radius: ball.radius,
            partner: if slips { Partner::Mirror } else { Partner::Wall { curvatures } },
            width: distance - ball.radius,
            roughness: self.roughness.gap(radius),
            cell: grid.size_along(ball.centre - normal * ball.radius, normal),
        };
        let (velocity, spin) = grid.domain.wall_motion(index, ball.centre);
        let pair = Pair {
            slots: [slot, swarm.wall_slot(index)],
            wall: Some(index),
            normal,
            distance,
            gap: narrow.width,
            radius,
            drift: twist(velocity, spin),
            resistance: Resistance::default().through(equivalents),
            levers: [ball.radius, 0.0],
            friction: if slips { 0.0 } else { case.contact.friction },
            bend: (curvature / (1.0 + curvature * distance), straight),
            contact: Vec3::zeros(),
        };
        (pair, narrow)
    }
}
