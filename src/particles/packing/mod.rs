//! Seeded random packings: random centres, pushed apart, then shaken as hard spheres.
//!
//! A packing depends on its seed alone, and not on ranks or threads. A small one is made whole by
//! every rank, and of a large one each makes its share.

mod clearance;
mod crowd;
mod fire;
mod leaps;
mod scatter;
mod shared;
mod whole;

pub(crate) use clearance::check_free_spheres;
pub(crate) use leaps::leap_about;
pub(crate) use shared::{is_shared, pack_share};
pub(crate) use whole::pack_whole;

use rand::RngExt;

use crate::Error;
use crate::case::{Shapes, Vec3, sphere_volume};
use crate::mesh::Domain;
use crate::particles::pairs::tiers::Tiers;
use crate::particles::{Twist, twist};

/// Spheres are pushed this fraction further apart than they must be, so that the push ends.
const MARGIN: f64 = 0.002;
/// How far a sphere may stray before the lists of neighbours are made again, in mean radii.
const SKIN: f64 = 0.35;
/// The most iterations of one try at pushing apart.
const ITERATIONS: usize = 1500;
/// A volume fraction that only a well-graded blend reaches.
const DENSE_BLEND: f64 = 0.705;
/// A Monte Carlo move is up to this many radii along each axis.
const SHAKE: f64 = 0.1;
const SWEEPS_PER_LIST: usize = 8;

/// Monte Carlo sweeps: enough to forget the contacts that pushing apart leaves. After 200, those
/// still raise the viscosity of frozen spheres at φ = 0.45 by 5%. But between walls under ten
/// diameters apart, 1,000 would order a dense packing into layers.
fn sweeps(domain: &Domain, skin: f64) -> usize {
    let diameter = 2.0 * skin / SKIN;
    let is_narrow =
        |axis: usize| !domain.periodic()[axis] && domain.lengths[axis] < 9.999 * diameter;
    if (0..3).any(is_narrow) { 100 } else { 1000 }
}

/// Whether so many spheres of each radius are a wide blend, or denser than a narrow one packs at once.
fn is_hard_to_pack<I: Iterator<Item = (f64, usize)>>(
    domain: &Domain,
    classes: impl Fn() -> I,
) -> bool {
    let solid: f64 = classes().map(|(radius, count)| sphere_volume(radius) * count as f64).sum();
    solid > DENSE_BLEND * domain.volume()
        || Tiers::to_pack(|| classes().map(|(radius, _)| radius)).count() > 1
}

/// A step whose parts lie within `most`. Only ellipsoids draw a turn.
fn random_step(crowd: &crowd::Crowd, most: f64, random: &mut impl RngExt) -> Twist {
    let mut draw = || Vec3::from_fn(|_, _| random.random_range(-most..most));
    twist(draw(), if crowd.outlines.is_empty() { Vec3::zeros() } else { draw() })
}

fn no_room(count: usize, shapes: &Shapes) -> Error {
    Error::input(format!(
        "no random packing of {count} {}s fits this domain; lower the volume fraction, or widen the domain",
        shapes.noun()
    ))
}
