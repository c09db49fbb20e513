//! Whether the spheres are still a random suspension, and how ellipsoids point.

use nalgebra::{Complex, Matrix3};

use crate::case::{Case, Vec3};
use crate::simulation::Simulation;

/// Spheres whose gap is under this many radii count as bonded.
const BOND_GAP: f64 = 0.5;
/// A sheared random suspension stays under this.
const RANDOM: f64 = 0.15;
/// Sliding hexagonal layers give about 0.4.
const ORDERED: f64 = 0.25;

/// Whether a mean bond order means crystals.
pub fn is_ordered(order: f64, spheres: usize) -> bool {
    order > with_chance(ORDERED, spheres)
}

/// Whether it is too high for a random packing.
pub(crate) fn begins_to_order(order: f64, spheres: usize) -> bool {
    order > with_chance(RANDOM, spheres)
}

/// A few spheres have some order by chance.
fn with_chance(order: f64, spheres: usize) -> f64 {
    order.hypot(1.0 / (spheres as f64).sqrt())
}

/// Steinhardt's Q₆ over all bonds: near zero for a liquid, and 0.575 for a close-packed crystal.
pub(super) fn bond_order(simulation: &Simulation) -> Option<f64> {
    let pairs = simulation.pairs().iter();
    let bonds = pairs.filter(|pair| pair.wall.is_none() && pair.gap < BOND_GAP * pair.radius);
    let sums = harmonic_sums(bonds.map(|pair| pair.arm().normalize()));
    (simulation.spec.particle_count() > 1).then(|| order_of(simulation.world().sum(sums)))
}

/// The mean of p ⊗ p, with p the axis that differs most from a body's others. Spheres, and what is fixed
/// to a wall, do not count.
pub(super) fn orientation(simulation: &Simulation) -> Option<Matrix3<f64>> {
    let swarm = Some(simulation.swarm()).filter(|swarm| !swarm.shapes.are_round())?;
    let (mut sum, mut count) = (Matrix3::zeros(), 0.0);
    for sphere in swarm.own().iter().filter(|sphere| !swarm.is_fixed(sphere)) {
        let Some(director) = swarm.shapes.ellipsoid(sphere).map(|own| own.director()) else {
            continue;
        };
        let along = Vec3::from(
            simulation.domain().directions(sphere.position).map(|axis| axis.dot(&director)),
        );
        (sum, count) = (sum + along * along.transpose(), count + 1.0);
    }
    simulation.world().sum_in_place(sum.as_mut_slice());
    Some(sum / simulation.world().sum([count])[0].max(1.0))
}

/// The real and imaginary parts of Σ Y₆ₘ for m = 0 to 6, unnormalised, and then the count.
fn harmonic_sums(directions: impl Iterator<Item = Vec3>) -> [f64; 15] {
    let mut sums = [0.0; 15];
    for direction in directions {
        // The mth derivative of the Legendre polynomial P₆, times (x + iy)ᵐ.
        let mut legendre = [-5.0, 0.0, 105.0, 0.0, -315.0, 0.0, 231.0].map(|c| c / 16.0);
        let mut turn = Complex::new(1.0, 0.0);
        for m in 0..=6 {
            let harmonic = turn * legendre.iter().rev().fold(0.0, |sum, c| sum * direction.z + c);
            sums[2 * m] += harmonic.re;
            sums[2 * m + 1] += harmonic.im;
            legendre =
                std::array::from_fn(|n| legendre.get(n + 1).map_or(0.0, |c| c * (n + 1) as f64));
            turn *= Complex::new(direction.x, direction.y);
        }
        sums[14] += 1.0;
    }
    sums
}

fn order_of(sums: [f64; 15]) -> f64 {
    // (6 − m)!/(6 + m)!, and twice that for the orders that also have a negative one
    let weight =
        |m: usize| if m == 0 { 1.0 } else { 2.0 / (7 - m..=6 + m).product::<usize>() as f64 };
    let square: f64 =
        (0..=6).map(|m| weight(m) * (sums[2 * m].powi(2) + sums[2 * m + 1].powi(2))).sum();
    square.sqrt() / sums[14].max(1.0)
}

/// Below this volume fraction spheres have too few bonds to form a crystal, or to measure order by.
const DENSE: f64 = 0.25;

/// Whether the spheres of `case` have crystallised, if their Q₆ is `order`.
pub(crate) fn is_crystal(case: &Case, order: f64) -> bool {
    case.has_free_spheres()
        && case.volume_fraction() > DENSE
        && is_ordered(order, case.particle_count())
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn lattices_have_steinhardts_values() {
        let cubic = [Vec3::x(), Vec3::y(), Vec3::z()];
        assert_abs_diff_eq!(order_of(harmonic_sums(cubic.into_iter())), 0.354, epsilon = 1e-3);
        let face_centred =
            (0..6).map(|n| (cubic[n % 3] + cubic[(n + 1) % 3] * [1.0, -1.0][n / 3]).normalize());
        assert_abs_diff_eq!(order_of(harmonic_sums(face_centred)), 0.575, epsilon = 1e-3);
    }
}
