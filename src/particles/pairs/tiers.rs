//! Sorts the particles of a blend into *tiers* of size, so that the small ones pay nothing for the large.
//!
//! A pair belongs to its particle of the lower tier. That one looks for its partners in each tier's own bins,
//! and a particle is a ghost only as far away as one of its own tier could be near it.

use crate::case::{Case, NARROW_BLEND, Shapes};

/// Each tier spans this ratio of sizes at most.
const RATIO: f64 = 2.001;

#[derive(Clone, Debug)]
pub(crate) struct Tiers {
    /// The largest radius of each, in rising order.
    pub largest: Vec<f64>,
    /// The radii that part them, half-way between two tiers' sizes.
    bounds: Vec<f64>,
}

/// How wide a gap makes a pair, in each tier.
#[derive(Clone, Debug)]
pub(crate) struct Ranges {
    pub tiers: Tiers,
    gaps: Vec<f64>,
    /// The longest semi-axis in a tier, over its largest radius.
    longest: f64,
}

impl Tiers {
    /// A narrow blend is packed as one tier, so that a seed keeps the packing that it had in the releases.
    pub fn to_pack<I: Iterator<Item = f64>>(radii: impl Fn() -> I) -> Self {
        Self::of(radii, NARROW_BLEND)
    }

    /// Of these `radii`, which it goes through several times. Within the ratio `whole` they are one tier.
    fn of<I: Iterator<Item = f64>>(radii: impl Fn() -> I, whole: f64) -> Self {
        let above = |radius: f64| radii().filter(|&own| own > radius).reduce(f64::min);
        let up_to = |radius: f64| radii().filter(|&own| own <= radius).fold(0.0, f64::max);
        let (smallest, largest) = (above(0.0).unwrap_or(0.0), up_to(f64::INFINITY));
        if largest <= whole * smallest {
            return Self { largest: vec![largest], bounds: Vec::new() };
        }
        let (mut top, mut bounds) = (up_to(RATIO * smallest), Vec::new());
        let mut largest = vec![top];
        while let Some(next) = above(top) {
            bounds.push((top * next).sqrt());
            top = up_to(RATIO * next);
            largest.push(top);
        }
        Self { largest, bounds }
    }

    fn of_case(case: &Case) -> Self {
        let classes = || case.particles.iter().flat_map(|particles| particles.classes());
        Self::of(|| classes().map(|(radius, _)| radius), RATIO)
    }

    pub fn count(&self) -> usize {
        self.largest.len()
    }

    /// The tier of a particle with this `radius`, from zero.
    #[inline]
    pub fn place(&self, radius: f64) -> usize {
        self.bounds.iter().filter(|&&bound| bound < radius).count()
    }
}

impl Ranges {
    /// `gap` gives the range of a tier from its largest radius.
    pub fn new(case: &Case, shapes: &Shapes, gap: impl Fn(f64) -> f64) -> Self {
        let tiers = Tiers::of_case(case);
        let longest = match tiers.count() {
            1 => shapes.longest,
            _ => shapes.elongation().powf(2.0 / 3.0),
        };
        Self { gaps: tiers.largest.iter().map(|&radius| gap(radius)).collect(), tiers, longest }
    }

    /// Between particles of these two tiers.
    #[inline]
    pub fn gap(&self, [first, second]: [usize; 2]) -> f64 {
        (self.gaps[first] + self.gaps[second]) / 2.0
    }

    /// That between the smallest particles, which every pair has.
    pub fn narrowest(&self) -> f64 {
        self.gaps[0]
    }

    /// How far from the centre of a particle in this `tier` its partners of the same or a lower one can be.
    pub fn reach(&self, tier: usize) -> f64 {
        self.gaps[tier] + 2.0 * self.longest * self.tiers.largest[tier]
    }

    pub fn furthest_reach(&self) -> f64 {
        self.reach(self.tiers.count() - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::Setup;

    #[test]
    fn a_small_sphere_is_lent_no_further_for_a_larger_one_in_the_blend() {
        let reach = |diameters: &str| {
            let blend = Setup::sheared("periodic-cell", 30).set("particles.diameters", diameters);
            let case = blend.set("particles.volume_fraction", 0.3).spec().unwrap();
            let ranges = Ranges::new(&case, &Shapes::default(), |radius| radius / 2.0);
            ranges.reach(ranges.tiers.place(0.5))
        };
        assert_eq!(["[1]", "[1, 3]", "[1, 5]", "[1, 3, 10]"].map(reach), [1.25; 4]);
    }
}
