//! A packing that is made whole, from one stream of random numbers.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::crowd::Crowd;
use super::fire::{Fire, JAMMED};
use super::{ITERATIONS, SHAKE, SWEEPS_PER_LIST, no_room, sweeps};
use crate::Result;
use crate::case::Vec3;
use crate::mesh::Domain;

/// Tries at leaving a jammed state, for 300 spheres.
const TRIES: usize = 60;

/// Centres for spheres of `radii` that keep the roughness gap from each other and from walls.
pub fn pack(domain: &Domain, radii: &[f64], roughness: f64, seed: u64) -> Result<Vec<Vec3>> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let positions = radii.iter().map(|&radius| random_point(domain, radius, &mut random)).collect();
    let mut crowd = Crowd::whole(domain, radii, roughness, positions);
    separate(&mut crowd, &mut random)?;
    shake(&mut crowd, &mut random);
    crowd.list_all();
    Ok(crowd.positions)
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

/// Relaxes, and where that jams, kicks the best state so far and relaxes again.
fn separate(crowd: &mut Crowd, random: &mut ChaCha8Rng) -> Result<()> {
    let mut best = (f64::INFINITY, Vec::new());
    // Kicks free a small cell. A large one has too many local minima for luck to help.
    for _ in 0..(TRIES * 300 / crowd.radii.len()).clamp(3, 5 * TRIES) {
        let Some(energy) = relax(crowd) else { return Ok(()) };
        if energy < best.0 {
            best = (energy, crowd.positions.clone());
        }
        let strength = random.random_range(0.2..0.9);
        for ((position, start), radius) in crowd.positions.iter_mut().zip(&best.1).zip(&crowd.radii)
        {
            *position = start + random_offset(random) * (strength * radius);
        }
        crowd.list_all();
    }
    Err(no_room(crowd.radii.len()))
}

/// Pushes the spheres apart. Returns the sum of their squared overlaps if they jam.
fn relax(crowd: &mut Crowd) -> Option<f64> {
    let mut velocities = vec![Vec3::zeros(); crowd.radii.len()];
    let (mut fire, mut energy) = (Fire::new(), 0.0);
    for _ in 0..ITERATIONS {
        energy = 0.0;
        let (forces, clear): (Vec<_>, Vec<_>) =
            (0..velocities.len()).map(|index| crowd.push_on(index, &mut energy)).unzip();
        let sums = [(&forces, &forces), (&forces, &velocities), (&velocities, &velocities)]
            .map(|(a, b)| a.iter().zip(b).map(|(a, b)| a.dot(b)).sum::<f64>());
        if !clear.contains(&false) {
            return None;
        } else if sums[0] < JAMMED * energy {
            break;
        }
        fire.steer(sums);
        for ((position, velocity), force) in
            crowd.positions.iter_mut().zip(&mut velocities).zip(&forces)
        {
            *position += fire.advance(velocity, force, crowd.skin);
        }
        if crowd.furthest_stray() > crowd.skin {
            crowd.list_all();
        }
    }
    Some(energy)
}

/// Hard-sphere Monte Carlo.
fn shake(crowd: &mut Crowd, random: &mut ChaCha8Rng) {
    for sweep in 0..sweeps(crowd.domain, crowd.skin) {
        if sweep % SWEEPS_PER_LIST == 0 {
            crowd.list_all();
        }
        for index in 0..crowd.radii.len() {
            let trial =
                crowd.positions[index] + random_offset(random) * (SHAKE * crowd.radii[index]);
            if crowd.has_room(index, trial) {
                crowd.positions[index] = trial;
            }
        }
    }
}
