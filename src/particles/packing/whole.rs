//! A packing that is made whole, from one stream of random numbers.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::crowd::Crowd;
use super::fire::{Fire, JAMMED, products};
use super::scatter::turn_at_random;
use super::{ITERATIONS, SHAKE, SWEEPS_PER_LIST, is_hard_to_pack, no_room, random_step, sweeps};
use crate::Result;
use crate::case::{Shapes, Vec3};
use crate::mesh::Domain;
use crate::particles::pairs::tiers::Tiers;
use crate::particles::{Sphere, Twist};

/// Tries at leaving a jammed state, for 300 spheres.
const TRIES: usize = 60;
/// Of a random centre that is clear.
const MOST_DRAWS: usize = 1000;
/// A blend that is hard to pack gets this many times the iterations.
const PATIENCE: usize = 4;
/// Ellipsoids with axes in a smaller ratio than this start from the spheres' packing of the same
/// seed, so that a result tends to the spheres' as the ratio tends to one.
const NEARLY_ROUND: f64 = 1.02;

/// The same for particles of any of these `shapes`.
pub(crate) fn pack_whole(
    domain: &Domain,
    radii: &[f64],
    shapes: &Shapes,
    roughness: f64,
    seed: u64,
) -> Result<Vec<Sphere>> {
    let (mut random, round) = (ChaCha8Rng::seed_from_u64(seed), shapes.made_round());
    let place = |(id, &radius): (usize, &f64)| {
        Sphere::new(id, radius, random_point(domain, radius, &mut random))
    };
    let mut spheres: Vec<_> = radii.iter().enumerate().map(place).collect();
    turn_at_random(&mut spheres, shapes, seed);
    let no_room = || no_room(radii.len(), shapes);
    fill_by_tiers(domain, &mut spheres, (shapes, roughness), &mut random).ok_or_else(no_room)?;
    let is_nearly_round = !shapes.are_round() && shapes.elongation() < NEARLY_ROUND;
    let mut crowd =
        Crowd::whole(domain, &spheres, if is_nearly_round { &round } else { shapes }, roughness);
    separate(&mut crowd, &mut random).ok_or_else(no_room)?;
    shake(&mut crowd, &mut random);
    if is_nearly_round {
        crowd.outlines = shapes.outlines(&spheres);
        crowd.list_all();
        separate(&mut crowd, &mut random).ok_or_else(no_room)?;
    }
    crowd.list_all();
    crowd.store(&mut spheres);
    Ok(spheres)
}

/// Packs the larger tiers of a wide blend one after the other, and draws the next one's centres among them.
/// The `spheres` must be in falling order of size for that, and else stay as they are.
fn fill_by_tiers(
    domain: &Domain,
    spheres: &mut [Sphere],
    (shapes, roughness): (&Shapes, f64),
    random: &mut ChaCha8Rng,
) -> Option<()> {
    let tiers = Tiers::to_pack(|| spheres.iter().map(|sphere| sphere.radius));
    let is_sorted = spheres.is_sorted_by(|a, b| a.radius >= b.radius);
    for tier in (1..tiers.count()).rev().filter(|_| is_sorted) {
        let (larger, rest) =
            spheres.split_at_mut(spheres.partition_point(|own| tiers.place(own.radius) >= tier));
        let mut crowd = Crowd::whole(domain, larger, shapes, roughness);
        separate(&mut crowd, random)?;
        shake(&mut crowd, random);
        crowd.wrap();
        crowd.store(larger);
        let bins = crowd.bins((Vec3::zeros(), domain.lengths));
        for sphere in rest.iter_mut().filter(|own| tiers.place(own.radius) == tier - 1) {
            // The last of the larger ones is the smallest, and so reaches as far as is needed.
            let is_clear = |&place: &Vec3| {
                let mut near = crowd.near(&bins, larger.len() - 1, place);
                near.all(|(other, image)| {
                    (place - image.position).norm() > larger[*other].radius + sphere.radius
                })
            };
            let mut draws = (0..MOST_DRAWS).map(|_| random_point(domain, sphere.radius, random));
            sphere.position = draws.find(is_clear).unwrap_or(sphere.position);
        }
    }
    Some(())
}

fn random_offset(random: &mut ChaCha8Rng) -> Vec3 {
    Vec3::from_fn(|_, _| random.random_range(-1.0..1.0))
}

/// Uniform over the places that are clear of the walls, if a few draws find one.
fn random_point(domain: &Domain, radius: f64, random: &mut ChaCha8Rng) -> Vec3 {
    let mut point = Vec3::zeros();
    for _ in 0..MOST_DRAWS {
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

/// Relaxes, and where that jams, kicks the best state so far and relaxes again. None if all tries jam.
fn separate(crowd: &mut Crowd, random: &mut ChaCha8Rng) -> Option<()> {
    let mut best = (f64::INFINITY, Default::default());
    // Kicks free a small cell. A large one has too many local minima for luck to help.
    for _ in 0..(TRIES * 300 / crowd.radii.len()).clamp(3, 5 * TRIES) {
        let Some(energy) = relax(crowd) else { return Some(()) };
        if energy < best.0 {
            best = (energy, (crowd.positions.clone(), crowd.outlines.clone()));
        }
        (crowd.positions, crowd.outlines) = best.1.clone();
        let strength = random.random_range(0.2..0.9);
        for index in 0..crowd.radii.len() {
            let kick = random_step(crowd, 1.0, random) * (strength * crowd.radii[index]);
            crowd.put(index, crowd.moved(index, &kick));
        }
        crowd.list_all();
    }
    None
}

/// Pushes the spheres apart. Returns the sum of their squared overlaps if they jam.
fn relax(crowd: &mut Crowd) -> Option<f64> {
    let mut velocities = vec![Twist::zeros(); crowd.radii.len()];
    let (mut fire, mut energy) = (Fire::new(), 0.0);
    let is_hard = is_hard_to_pack(crowd.domain, || crowd.radii.iter().map(|&radius| (radius, 1)));
    // A large sphere has as many contacts as its surface holds. With no mass to match, it would cut everyone's step.
    let smallest = crowd.radii.iter().copied().fold(f64::INFINITY, f64::min);
    let lightness = |radius: &f64| if is_hard { smallest / radius } else { 1.0 };
    let lightness: Vec<f64> = crowd.radii.iter().map(lightness).collect();
    for _ in 0..if is_hard { PATIENCE * ITERATIONS } else { ITERATIONS } {
        energy = 0.0;
        let pushes = (0..velocities.len()).map(|index| crowd.push_on(index, &mut energy));
        let (forces, clear): (Vec<_>, Vec<_>) = pushes
            .zip(&lightness)
            .map(|((force, is_clear), factor)| (force * *factor, is_clear))
            .unzip();
        let terms =
            forces.iter().zip(&velocities).map(|(force, velocity)| products(force, velocity));
        let sums = terms.fold([0.0; 3], |sums, terms| [0, 1, 2].map(|n| sums[n] + terms[n]));
        if !clear.contains(&false) {
            return None;
        } else if sums[0] < JAMMED * energy {
            break;
        }
        fire.steer(sums);
        for (index, (velocity, force)) in velocities.iter_mut().zip(&forces).enumerate() {
            let step = fire.advance(velocity, force, crowd.skin) * lightness[index];
            crowd.put(index, crowd.moved(index, &step));
        }
        if crowd.furthest_stray() > crowd.skin {
            crowd.list_all();
        }
    }
    Some(energy)
}

/// Monte Carlo of hard bodies.
fn shake(crowd: &mut Crowd, random: &mut ChaCha8Rng) {
    for sweep in 0..sweeps(crowd.domain, crowd.skin) {
        if sweep % SWEEPS_PER_LIST == 0 {
            crowd.list_all();
        }
        for index in 0..crowd.radii.len() {
            let trial = crowd
                .moved(index, &(random_step(crowd, 1.0, random) * (SHAKE * crowd.radii[index])));
            if crowd.has_room(index, &trial) {
                crowd.put(index, trial);
            }
        }
    }
}
