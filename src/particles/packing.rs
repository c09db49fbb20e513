//! Seeded random packings: random centres, pushed apart, then shaken as hard spheres.
//!
//! The work is serial, so a packing depends on its seed alone and not on ranks or threads.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::neighbours::Bins;
use crate::case::Vec3;
use crate::mesh::Domain;
use crate::{Error, Result};

/// Spheres are pushed this fraction further apart than they must be, so that the push ends.
const MARGIN: f64 = 0.002;
/// How far a sphere may stray before the lists of neighbours are made again, in mean radii.
const SKIN: f64 = 0.35;
/// Monte Carlo sweeps: enough to forget the contacts that pushing apart leaves. After 200, those
/// still raise the viscosity of frozen spheres at φ = 0.45 by 5%.
const SWEEPS: usize = 1000;
/// Between walls under ten diameters apart, that many would order a dense packing into layers.
const SWEEPS_BETWEEN_NEAR_WALLS: usize = 100;
/// Tries at leaving a jammed state, and the most iterations of each.
const TRIES: usize = 60;
const ITERATIONS: usize = 1500;

struct Packing<'a> {
    domain: &'a Domain,
    radii: &'a [f64],
    /// The gap at which spheres touch, in radii.
    roughness: f64,
    skin: f64,
    positions: Vec<Vec3>,
    /// The positions at which the lists were made.
    anchors: Vec<Vec3>,
    /// For each sphere, its neighbours with the displacement of their image.
    neighbours: Vec<Vec<(usize, Vec3)>>,
    near_wall: Vec<bool>,
}

/// Centres for spheres of `radii` that keep the roughness gap from each other and from walls.
pub fn pack(domain: &Domain, radii: &[f64], roughness: f64, seed: u64) -> Result<Vec<Vec3>> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let positions = radii.iter().map(|&radius| random_point(domain, radius, &mut random)).collect();
    let mut packing = Packing::new(domain, radii, roughness, positions);
    packing.separate(&mut random)?;
    packing.shake(&mut random);
    packing.list_neighbours();
    Ok(packing.positions)
}

/// Refuses spheres that overlap each other or a wall by more than `slack` of a radius.
pub fn check_clearance(
    domain: &Domain,
    radii: &[f64],
    positions: Vec<Vec3>,
    slack: f64,
) -> Result<()> {
    let packing = Packing::new(domain, radii, 0.0, positions);
    for (index, &radius) in radii.iter().enumerate() {
        let logical = domain.logical(packing.positions[index]);
        let outside = |axis: usize| !(0.0..=domain.lengths[axis]).contains(&logical[axis]);
        if (0..3).any(|axis| !domain.periodic()[axis] && outside(axis)) {
            return Err(Error::input(format!(
                "sphere {index} lies outside the domain; check the units and the origin of its position"
            )));
        }
        let mut worst = (slack * radius, None);
        packing.overlaps(index, packing.positions[index], 1.0, |overlap, _, other| {
            if overlap > worst.0 {
                worst = (overlap, Some(other));
            }
        });
        if let (overlap, Some(other)) = worst {
            let other = other.map_or("a wall".into(), |other| format!("sphere {other}"));
            return Err(Error::input(format!(
                "sphere {index} overlaps {other} by {:.3} radii; move it, or make it smaller",
                overlap / radius
            )));
        }
    }
    Ok(())
}

fn random_offset(random: &mut ChaCha8Rng) -> Vec3 {
    Vec3::from_fn(|_, _| random.random_range(-1.0..1.0))
}

/// Uniform over the places that are clear of the walls, if a few draws find one.
fn random_point(domain: &Domain, radius: f64, random: &mut ChaCha8Rng) -> Vec3 {
    let mut point = Vec3::zeros();
    for _ in 0..1000 {
        let logical = (random_offset(random).add_scalar(1.0) / 2.0).component_mul(&domain.lengths);
        let mut clear =
            random.random::<f64>() * domain.metric(domain.lengths.y) <= domain.metric(logical.y);
        point = domain.position(logical);
        domain.walls_near(point, radius, |_| clear = false);
        if clear {
            break;
        }
    }
    point
}

impl<'a> Packing<'a> {
    fn new(domain: &'a Domain, radii: &'a [f64], roughness: f64, positions: Vec<Vec3>) -> Self {
        let skin = SKIN * radii.iter().sum::<f64>() / radii.len() as f64;
        let (anchors, near_wall, neighbours) =
            (Vec::new(), Vec::new(), vec![Vec::new(); radii.len()]);
        let mut packing =
            Self { domain, radii, roughness, skin, positions, anchors, neighbours, near_wall };
        packing.list_neighbours();
        packing
    }

    fn list_neighbours(&mut self) {
        let Self { domain, radii, skin, .. } = *self;
        self.positions.iter_mut().for_each(|position| *position = domain.wrap(*position).position);
        self.anchors.clone_from(&self.positions);
        let reach = |radii: f64| radii * (1.0 + self.roughness) * (1.0 + MARGIN) + 2.0 * skin;
        let largest = radii.iter().copied().fold(0.0, f64::max);
        let bounds = (Vec3::zeros(), domain.lengths);
        let bins = Bins::new(domain, self.positions.iter().copied(), bounds, reach(2.0 * largest));
        self.near_wall.clear();
        for (index, list) in self.neighbours.iter_mut().enumerate() {
            let position = self.positions[index];
            let near = bins.near(position).filter(|(other, image)| {
                (*other != index || image.periods != [0; 3])
                    && (image.position - position).norm_squared()
                        < reach(radii[index] + radii[*other]).powi(2)
            });
            list.clear();
            list.extend(near.map(|(other, image)| (*other, domain.displacement(image.periods))));
            let mut near_wall = false;
            domain.walls_near(position, reach(radii[index]), |_| near_wall = true);
            self.near_wall.push(near_wall);
        }
    }

    /// Visits what sphere `index` would overlap at `position` if sizes were `swell` times larger:
    /// the depth, the way out, and the other sphere if it is not a wall.
    #[inline]
    fn overlaps(
        &self,
        index: usize,
        position: Vec3,
        swell: f64,
        mut visit: impl FnMut(f64, Vec3, Option<usize>),
    ) {
        let radius = self.radii[index];
        for &(other, displacement) in &self.neighbours[index] {
            let centre = if other == index { position } else { self.positions[other] };
            let arm = position - centre - displacement;
            let touching = (radius + self.radii[other]) * (1.0 + self.roughness / 2.0) * swell;
            if arm.norm_squared() < touching * touching {
                let distance = arm.norm();
                visit(touching - distance, arm / distance.max(1e-12), Some(other));
            }
        }
        if self.near_wall[index] {
            let touching = radius * (1.0 + self.roughness) * swell;
            self.domain.walls_near(position, touching, |wall| {
                visit(touching - wall.distance, wall.normal, None)
            });
        }
    }

    /// Relaxes, and where that jams, kicks the best state so far and relaxes again.
    fn separate(&mut self, random: &mut ChaCha8Rng) -> Result<()> {
        let mut best = (f64::INFINITY, Vec::new());
        // Kicks free a small cell. A large one has too many local minima for luck to help.
        for _ in 0..(TRIES * 300 / self.radii.len()).clamp(3, 5 * TRIES) {
            let Some(energy) = self.relax() else { return Ok(()) };
            if energy < best.0 {
                best = (energy, self.positions.clone());
            }
            let strength = random.random_range(0.2..0.9);
            for ((position, start), radius) in
                self.positions.iter_mut().zip(&best.1).zip(self.radii)
            {
                *position = start + random_offset(random) * (strength * radius);
            }
            self.list_neighbours();
        }
        Err(Error::input(format!(
            "no random packing of {} spheres fits this domain; lower the volume fraction, or widen the domain",
            self.radii.len()
        )))
    }

    /// Minimises the squared overlaps by FIRE (Bitzek et al. 2006). Returns their sum if it jams.
    fn relax(&mut self) -> Option<f64> {
        let mut velocities = vec![Vec3::zeros(); self.radii.len()];
        let mut forces = velocities.clone();
        let (mut step, mut steering, mut energy) = (0.2f64, 0.1, 0.0);
        for _ in 0..ITERATIONS {
            let mut clear = true;
            energy = 0.0;
            for (index, force) in forces.iter_mut().enumerate() {
                *force = Vec3::zeros();
                self.overlaps(index, self.positions[index], 1.0 + MARGIN, |overlap, away, _| {
                    *force += away * overlap;
                    energy += overlap * overlap;
                    clear &= overlap < MARGIN * self.radii[index];
                });
            }
            let product =
                |a: &[Vec3], b: &[Vec3]| a.iter().zip(b).map(|(a, b)| a.dot(b)).sum::<f64>();
            let force_squared = product(&forces, &forces);
            if clear || force_squared < 1e-6 * energy {
                return (!clear).then_some(energy);
            }
            if product(&forces, &velocities) < 0.0 {
                velocities.fill(Vec3::zeros());
                (step, steering) = (step / 2.0, 0.1);
            } else {
                (step, steering) = ((step * 1.1).min(0.5), steering * 0.99);
            }
            let turn = steering * (product(&velocities, &velocities) / force_squared).sqrt();
            for ((position, velocity), force) in
                self.positions.iter_mut().zip(&mut velocities).zip(&forces)
            {
                *velocity = *velocity * (1.0 - steering) + force * (turn + step);
                *position += (*velocity * step).cap_magnitude(self.skin);
            }
            if self.positions.iter().zip(&self.anchors).any(|(a, b)| (a - b).norm() > self.skin) {
                self.list_neighbours();
            }
        }
        Some(energy)
    }

    /// Hard-sphere Monte Carlo, with moves of up to a tenth of a radius along each axis.
    fn shake(&mut self, random: &mut ChaCha8Rng) {
        let diameter = 2.0 * self.skin / SKIN;
        let is_narrow = (0..3).any(|axis| {
            !self.domain.periodic()[axis] && self.domain.lengths[axis] < 9.999 * diameter
        });
        for sweep in 0..if is_narrow { SWEEPS_BETWEEN_NEAR_WALLS } else { SWEEPS } {
            if sweep % 8 == 0 {
                self.list_neighbours();
            }
            for index in 0..self.radii.len() {
                let trial =
                    self.positions[index] + random_offset(random) * (0.1 * self.radii[index]);
                let mut allowed = (trial - self.anchors[index]).norm() < self.skin;
                self.overlaps(index, trial, 1.0, |_, _, _| allowed = false);
                if allowed {
                    self.positions[index] = trial;
                }
            }
        }
    }
}
