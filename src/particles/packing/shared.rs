//! A packing of which each rank makes its own share.
//!
//! No bit depends on the ranks: a sphere has random numbers of its own, takes its neighbours in the
//! order of their ids, and all sums over the spheres are exact.

use rand::RngExt;
use rayon::prelude::*;

use super::crowd::{Crowd, Pose};
use super::fire::{Fire, JAMMED, products};
use super::scatter::{Scatter, stream, turn_at_random};
use super::{
    ITERATIONS, SHAKE, SKIN, SWEEPS_PER_LIST, is_hard_to_pack, no_room, random_step, sweeps,
};
use crate::Result;
use crate::case::{Particles, Shapes, Vec3};
use crate::fem::Space;
use crate::mesh::Domain;
use crate::particles::{Swarm, Twist};

/// Up to this many spheres, every rank makes the whole packing.
const MOST_WHOLE: usize = 4096;
/// A sweep moves the spheres in this many turns, between which the ranks exchange positions.
const TURNS: u8 = 4;

/// Centres that are drawn by halves cannot be kept out of obstacles. And a blend that is hard to pack
/// needs the whole packing's ways.
pub(crate) fn is_shared(domain: &Domain, particles: &Particles) -> bool {
    particles.count() > MOST_WHOLE
        && domain.obstacles.is_empty()
        && !is_hard_to_pack(domain, || particles.classes())
}

/// This rank's spheres, which keep the roughness gap from all others and from walls.
pub(crate) fn pack_share(
    space: &Space,
    (particles, shapes): (&Particles, &Shapes),
    roughness: f64,
    seed: u64,
) -> Result<Swarm> {
    let (domain, mut spheres, mut first) = (&space.grid.domain, Vec::new(), 0);
    let (low, high) = space.grid.bounds(&space.block);
    let scatter =
        Scatter { domain, seed, wanted: (low - space.grid.spacing, high + space.grid.spacing) };
    for (radius, count) in particles.classes() {
        scatter.add(first..first + count, radius, &mut spheres);
        first += count;
    }
    turn_at_random(&mut spheres, shapes, seed);
    let mut swarm = Swarm::new(space);
    swarm.shapes = shapes.clone();
    swarm.adopt(space, &spheres);
    let crowd = Crowd::new(domain, shapes.roughness(roughness), SKIN * particles.mean_radius());
    let reach = crowd.reach(2.0 * particles.largest_radius() * shapes.longest);
    let mut share = Share { space, swarm, crowd, reach, seed };
    share.list();
    if !share.relax() {
        return Err(no_room(particles.count(), shapes));
    }
    share.shake();
    share.swarm.spheres.truncate(share.swarm.owned);
    share.swarm.spheres.iter_mut().for_each(|sphere| sphere.velocity = Twist::zeros());
    Ok(share.swarm)
}

struct Share<'a> {
    space: &'a Space,
    /// The spheres as they were when the lists were made.
    swarm: Swarm,
    crowd: Crowd<'a>,
    reach: f64,
    seed: u64,
}

/// What a sphere tries in one sweep.
#[derive(Clone, Copy)]
struct Move {
    turn: u8,
    step: Twist,
}

impl Share<'_> {
    /// Hands on the spheres that have left the block, and lists the neighbours of the others.
    fn list(&mut self) {
        let Self { space, swarm, crowd, reach, .. } = self;
        crowd.store(swarm.own_mut());
        swarm
            .own_mut()
            .iter_mut()
            .for_each(|sphere| sphere.position = crowd.domain.wrap(sphere.position).position);
        swarm.redistribute(space, 2.0 * crowd.skin, *reach);
        crowd.load(&swarm.spheres, &swarm.shapes);
        crowd.list(swarm.owned, space.grid.bounds(&space.block));
        let order = |&(other, shift): &(usize, Vec3)| {
            (swarm.spheres[other].id, <[f64; 3]>::from(shift).map(f64::to_bits))
        };
        crowd.neighbours.par_iter_mut().for_each(|list| list.sort_unstable_by_key(order));
    }

    /// Pushes the spheres apart. Returns false if they jam.
    fn relax(&mut self) -> bool {
        let (world, mut fire) = (&self.space.world, Fire::new());
        let unit = self.crowd.skin.powi(2);
        for _ in 0..3 * ITERATIONS {
            let push = |index: usize| {
                let mut energy = 0.0;
                let (force, is_clear) = self.crowd.push_on(index, &mut energy);
                let [squares, power, speeds] =
                    products(&force, &self.swarm.spheres[index].velocity);
                let terms = [squares, power, speeds, energy];
                (force, (terms.map(|term| term / unit), is_clear))
            };
            let (forces, (terms, clear)): (Vec<_>, (Vec<_>, Vec<_>)) =
                (0..self.swarm.owned).into_par_iter().map(push).unzip();
            let [squares, power, speeds, energy] = world.exact_sum(&terms);
            if world.max([f64::from(clear.contains(&false))]) == [0.0] {
                return true;
            } else if squares < JAMMED * energy {
                break;
            }
            fire.steer([squares, power, speeds]);
            for (index, (sphere, force)) in self.swarm.own_mut().iter_mut().zip(&forces).enumerate()
            {
                let step = fire.advance(&mut sphere.velocity, force, self.crowd.skin);
                self.crowd.put(index, self.crowd.moved(index, &step));
            }
            self.update_ghosts();
            if world.max([self.crowd.furthest_stray()])[0] > self.crowd.skin {
                self.list();
            }
        }
        false
    }

    fn update_ghosts(&mut self) {
        self.swarm.share(&mut self.crowd.positions);
        if !self.swarm.shapes.are_round() {
            self.swarm.share(&mut self.crowd.outlines);
        }
    }

    /// Monte Carlo of hard bodies, in which many move at once.
    fn shake(&mut self) {
        for sweep in 0..sweeps(self.crowd.domain, self.crowd.skin) {
            if sweep % SWEEPS_PER_LIST == 0 {
                self.list();
            }
            let moves: Vec<Move> = (0..self.swarm.spheres.len())
                .into_par_iter()
                .map(|index| self.draw(index, sweep))
                .collect();
            for turn in 0..TURNS {
                let goes = |&index: &usize| moves[index].turn == turn && self.allows(index, &moves);
                let going: Vec<usize> =
                    (0..self.swarm.owned).into_par_iter().filter(goes).collect();
                for index in going {
                    self.crowd.put(index, self.crowd.moved(index, &moves[index].step));
                }
                self.update_ghosts();
            }
        }
        self.list();
    }

    fn draw(&self, index: usize, sweep: usize) -> Move {
        let mut random = stream([self.seed, self.swarm.spheres[index].id, sweep as u64]);
        let step = random_step(&self.crowd, SHAKE, &mut random) * self.crowd.radii[index];
        Move { turn: random.random_range(0..TURNS), step }
    }

    /// Both places of a sphere must be clear of both places of each neighbour that has the same
    /// turn. That rule is the same backwards, so the moves keep detailed balance.
    fn allows(&self, index: usize, moves: &[Move]) -> bool {
        let (crowd, Move { turn, step }) = (&self.crowd, moves[index]);
        let to = crowd.moved(index, &step);
        let is_in_the_way = |&(other, shift): &(usize, Vec3)| {
            if other == index || moves[other].turn != turn {
                return false;
            }
            let partner = crowd.moved(other, &moves[other].step);
            let is_hit = |own: &Pose| {
                let outlines =
                    own.outline.as_ref().zip(partner.outline.as_ref()).map(<[_; 2]>::from);
                crowd
                    .overlap([index, other], own.position - partner.position - shift, outlines, 1.0)
                    .is_some()
            };
            is_hit(&to) || is_hit(&crowd.pose(index))
        };
        crowd.has_room(index, &to) && !crowd.neighbours[index].iter().any(is_in_the_way)
    }
}
