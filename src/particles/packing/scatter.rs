//! Random centres, of which a rank draws only those near its block.
//!
//! The domain is halved again and again, and each half gets a binomial share of the spheres. So the
//! centres are as independent as if each were drawn alone.

use std::ops::Range;

use nalgebra::Vector4;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, StandardNormal};

use crate::case::{Shapes, Vec3};
use crate::mesh::Domain;
use crate::particles::Sphere;

/// A part with no more spheres than this is not halved.
const FEW: usize = 8;

/// The random numbers that these `names` stand for, on any rank.
#[inline]
pub(super) fn stream(names: [u64; 3]) -> Xoshiro256PlusPlus {
    let mix =
        |seed: u64, name: u64| (seed ^ name).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    Xoshiro256PlusPlus::seed_from_u64(names.into_iter().fold(0, mix))
}

/// Gives each of `spheres` a random orientation of its own, unless all are round.
pub(super) fn turn_at_random(spheres: &mut [Sphere], shapes: &Shapes, seed: u64) {
    for sphere in spheres.iter_mut().filter(|_| !shapes.are_round()) {
        let mut random = stream([seed, sphere.id, u64::MAX / 2]);
        let parts = Vector4::<f64>::from_fn(|_, _| random.sample(StandardNormal));
        sphere.orientation = parts.normalize().into();
    }
}

pub(super) struct Scatter<'a> {
    pub domain: &'a Domain,
    pub seed: u64,
    /// The logical box whose spheres are wanted. Some beyond it come too.
    pub wanted: (Vec3, Vec3),
}

impl Scatter<'_> {
    /// Adds those of the spheres `ids` that are wanted. All are clear of the walls.
    pub fn add(&self, ids: Range<usize>, radius: f64, spheres: &mut Vec<Sphere>) {
        let margin =
            Vec3::from(self.domain.periodic().map(|periodic| if periodic { 0.0 } else { radius }));
        self.halve(ids, radius, (margin, self.domain.lengths - margin), 0, spheres);
    }

    fn halve(
        &self,
        ids: Range<usize>,
        radius: f64,
        (low, high): (Vec3, Vec3),
        depth: u64,
        spheres: &mut Vec<Sphere>,
    ) {
        let (domain, (from, to)) = (self.domain, self.wanted);
        if (0..3).any(|axis| high[axis] < from[axis] || low[axis] > to[axis]) {
            return;
        }
        let mut random = stream([self.seed, ids.start as u64, u64::MAX - depth]);
        if ids.len() <= FEW {
            let mut point = || loop {
                let point = low + (high - low).map(|length| length * random.random::<f64>());
                if random.random::<f64>() * domain.metric(high.y) <= domain.metric(point.y) {
                    break domain.position(point);
                }
            };
            return spheres.extend(ids.map(|id| Sphere::new(id, radius, point())));
        }
        let (axis, mut middles) = ((high - low).imax(), (high, low));
        middles.0[axis] = (low[axis] + high[axis]) / 2.0;
        middles.1[axis] = middles.0[axis];
        let [lower, upper] =
            [low.y + middles.0.y, middles.1.y + high.y].map(|y| domain.metric(y / 2.0));
        let shares = Binomial::new(ids.len() as u64, lower / (lower + upper));
        let split = ids.start
            + random.sample(shares.expect("a share of a volume is a probability")) as usize;
        self.halve(ids.start..split, radius, (low, middles.0), depth + 1, spheres);
        self.halve(split..ids.end, radius, (middles.1, high), depth + 1, spheres);
    }
}
