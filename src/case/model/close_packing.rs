//! Random close packing of any blend of spheres, by Farr and Groot's (2009) mapping onto rods on a line.

use std::collections::BinaryHeap;

use super::case::Particles;

/// Two rods keep this share of the shorter one between them. It is theirs, and gives equal spheres 0.6435.
const FREE_LENGTH: f64 = 0.7654;
const RODS: usize = 4000;

impl Particles {
    /// The volume fraction at which smooth spheres of these sizes jam.
    pub(crate) fn close_packing(&self) -> f64 {
        // Positive floats are in the order of their bits.
        let (mut gaps, mut solid) = (BinaryHeap::<u64>::new(), 0.0);
        for rod in self.chords() {
            let widest = gaps.pop().map(f64::from_bits);
            let rest = widest.map(|gap| (gap - (1.0 + FREE_LENGTH) * rod).max(FREE_LENGTH * rod));
            gaps.extend(rest.into_iter().chain([FREE_LENGTH * rod]).map(f64::to_bits));
            solid += rod;
        }
        solid / (solid + gaps.into_iter().map(f64::from_bits).sum::<f64>())
    }

    /// Evenly spaced quantiles of the chords that a line cuts through the spheres, from the longest.
    ///
    /// The share of the chords that are over L is Σ (d² − L²)/Σ d², where the first sum is over all d > L.
    fn chords(&self) -> impl Iterator<Item = f64> {
        let mut classes: Vec<_> =
            self.classes().map(|(radius, count)| (radius * radius, count as f64)).collect();
        classes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let whole: f64 = classes.iter().map(|(square, count)| square * count).sum();
        let (mut area, mut number) = (0.0, 0.0);
        (0..RODS).map(move |rod| {
            let longer = whole * (rod as f64 + 0.5) / RODS as f64;
            while let Some((square, count)) =
                classes.pop_if(|(square, _)| area - number * *square < longer)
            {
                (area, number) = (area + square * count, number + count);
            }
            ((area - longer) / number).sqrt()
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::case::{Motion, Particles, Placement};

    /// The references were computed independently, with 20,000 rods.
    #[test]
    fn two_sizes_pack_as_farr_and_groot_find() {
        for (ratio, small, packing) in [
            (1.0, 0.5, 0.6435),
            (1.4, 0.3, 0.653),
            (3.0, 0.2, 0.728),
            (5.0, 0.75, 0.686),
            (10.0, 0.3, 0.815),
        ] {
            let count = |share: f64, radius: f64| (1e8 * share / radius.powi(3)) as usize;
            let classes = vec![(ratio, count(1.0 - small, ratio)), (1.0, count(small, 1.0))];
            let blend = Particles {
                placement: Placement::Random { classes, seed: 0 },
                density: 1.0,
                motion: Motion::Free,
            };
            approx::assert_abs_diff_eq!(blend.close_packing(), packing, epsilon = 0.002);
        }
    }
}
