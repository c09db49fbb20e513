//! Monte Carlo moves to anywhere in a periodic cell.
//!
//! Shaking moves a particle by a diameter or two, so longer waves of the concentration keep the size that
//! independent centres give them. In equilibrium they are far weaker. They rule the speed of settling,
//! which would be 8% too high at φ = 0.1.

use rand::RngExt;

use super::crowd::{Crowd, TieredBins};
use super::scatter::stream;
use crate::case::{Shapes, Vec3};
use crate::mesh::Domain;
use crate::particles::Sphere;

/// It ends once each particle has made so many leaps on average, or has had so many tries.
const LEAPS: usize = 8;
const MOST_TRIES: usize = 1000;

/// The crowd, with bins of where its particles were before the last few leaps.
struct Landscape<'a> {
    crowd: Crowd<'a>,
    reach: f64,
    bins: TieredBins,
    /// Those that have leapt since the bins were filled.
    moved: Vec<usize>,
    has_moved: Vec<bool>,
}

/// The `domain` must have no walls.
pub(crate) fn leap_about(
    domain: &Domain,
    spheres: &mut [Sphere],
    shapes: &Shapes,
    roughness: f64,
    seed: u64,
) {
    let count = spheres.len();
    let mut landscape = Landscape::of(Crowd::unlisted(domain, spheres, shapes, roughness));
    let (mut random, mut leaps) = (stream([seed, u64::MAX, 0]), 0);
    for index in (0..count).cycle().take(MOST_TRIES * count) {
        let place = domain.lengths.map(|length| random.random_range(0.0..length));
        if landscape.has_room(index, place) {
            landscape = landscape.with(index, place);
            leaps += 1;
        }
        if leaps == LEAPS * count {
            break;
        }
    }
    landscape.crowd.store(spheres);
}

impl<'a> Landscape<'a> {
    fn of(crowd: Crowd<'a>) -> Self {
        let count = crowd.radii.len();
        let reach = crowd.reach(2.0 * (0..count).map(|own| crowd.extent(own)).fold(0.0, f64::max));
        let bins = crowd.bins((Vec3::zeros(), crowd.domain.lengths));
        Self { crowd, reach, bins, moved: Vec::new(), has_moved: vec![false; count] }
    }

    fn has_room(&self, index: usize, place: Vec3) -> bool {
        let Self { crowd, reach, bins, moved, has_moved } = self;
        let is_clear = |other: usize, centre: Vec3| {
            let outlines = crowd.outlines.get(index).map(|own| [own, &crowd.outlines[other]]);
            other == index || crowd.overlap([index, other], place - centre, outlines, 1.0).is_none()
        };
        let mut binned = crowd.near(bins, index, place).filter(|(other, _)| !has_moved[*other]);
        binned.all(|(other, image)| is_clear(*other, image.position))
            && moved.iter().all(|&other| {
                let (mut all, [low, high]) =
                    (true, [-reach, *reach].map(|by| place.add_scalar(by)));
                crowd.domain.images(crowd.positions[other], low, high, |image| {
                    all &= is_clear(other, image.position);
                });
                all
            })
    }

    /// With particle `index` at this `place`.
    fn with(mut self, index: usize, place: Vec3) -> Self {
        (self.crowd.positions[index], self.has_moved[index]) = (place, true);
        self.moved.push(index);
        if self.moved.len().pow(2) > 4 * self.has_moved.len() { Self::of(self.crowd) } else { self }
    }
}
