//! The temperature inside a particle: harmonic polynomials up to degree 3, or only those of degree 1.
//!
//! They are functions of ξ, the place along the particle's own axes over its radius, and so turn with it.
//! The first four are 1, ξ, η and ζ. The others have no mean and no mean gradient, and no two share any
//! energy ∫∇p·∇q.

use std::f64::consts::PI;

use nalgebra::{SMatrix, SVector};

use crate::case::Vec3;

pub(super) const LINEAR: usize = 4;
pub(super) const HARMONICS: usize = 16;
pub(super) const MONOMIALS: usize = 20;

/// A value for each harmonic.
pub(crate) type Modes = SVector<f64, HARMONICS>;
pub(super) type Polynomial = SVector<f64, MONOMIALS>;

/// Each monomial's powers of ξ, η and ζ.
#[rustfmt::skip]
const POWERS: [[i32; 3]; MONOMIALS] = [
    [0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1],
    [2, 0, 0], [1, 1, 0], [1, 0, 1], [0, 2, 0], [0, 1, 1], [0, 0, 2],
    [3, 0, 0], [2, 1, 0], [2, 0, 1], [1, 2, 0], [1, 1, 1], [1, 0, 2], [0, 3, 0], [0, 2, 1], [0, 1, 2], [0, 0, 3],
];

/// Each harmonic as two monomials, with the factor of the second.
#[rustfmt::skip]
const SEEDS: [(usize, usize, f64); HARMONICS] = [
    (0, 0, 0.0), (1, 0, 0.0), (2, 0, 0.0), (3, 0, 0.0),
    (5, 0, 0.0), (6, 0, 0.0), (8, 0, 0.0), (4, 7, -1.0), (4, 9, -1.0),
    (14, 0, 0.0), (10, 13, -3.0), (10, 15, -3.0), (16, 11, -3.0), (16, 18, -3.0), (19, 12, -3.0), (19, 17, -3.0),
];

/// The monomials at a place, in the order of [`POWERS`].
#[inline(always)]
pub(super) fn monomials<V: Copy + std::ops::Mul<Output = V>>(
    one: V,
    [x, y, z]: [V; 3],
) -> [V; MONOMIALS] {
    let [xx, xy, xz, yy, yz, zz] = [x * x, x * y, x * z, y * y, y * z, z * z];
    #[rustfmt::skip]
    let all = [
        one, x, y, z, xx, xy, xz, yy, yz, zz,
        xx * x, xx * y, xx * z, yy * x, xy * z, zz * x, yy * y, yy * z, zz * y, zz * z,
    ];
    all
}

/// That of one shape, whose radius of equal volume is one.
#[derive(Debug)]
pub(super) struct Basis {
    /// Each column is a harmonic.
    pub harmonics: SMatrix<f64, MONOMIALS, HARMONICS>,
    /// ∫|∇p|², ∫p², and about ∮p².
    pub energy: Modes,
    pub volume: Modes,
    pub surface: Modes,
    /// How fast the inside follows the surface, at unit diffusivity. It is exact for a steady rise.
    pub relaxation: Modes,
}

impl Basis {
    pub fn new(proportions: Vec3) -> Self {
        let both = |a: usize, b: usize| std::array::from_fn(|c| POWERS[a][c] + POWERS[b][c]);
        let mass =
            SMatrix::<f64, MONOMIALS, MONOMIALS>::from_fn(|a, b| moment(proportions, both(a, b)));
        let stiffness = SMatrix::<f64, MONOMIALS, MONOMIALS>::from_fn(|a, b| {
            let along = |axis: usize| {
                let mut powers: [i32; 3] = both(a, b);
                powers[axis] -= 2;
                f64::from(POWERS[a][axis] * POWERS[b][axis]) * moment(proportions, powers)
            };
            (0..3).map(along).sum()
        });
        let mut harmonics = SMatrix::<f64, MONOMIALS, HARMONICS>::zeros();
        for (n, (first, second, factor)) in SEEDS.into_iter().enumerate() {
            let mut own = Polynomial::zeros();
            own[second] = factor;
            own[first] = 1.0;
            for earlier in 0..n {
                let (other, form) = (harmonics.column(earlier), [&stiffness, &mass]);
                let weighted = form[usize::from(earlier == 0)] * other;
                own -= other * (weighted.dot(&own) / weighted.dot(&other));
            }
            harmonics.set_column(n, &own);
        }
        let square = |form: SMatrix<f64, MONOMIALS, MONOMIALS>| {
            Modes::from_fn(|n, _| (form * harmonics.column(n)).dot(&harmonics.column(n)))
        };
        let curvature = proportions.map(|axis| axis.powi(-2)).mean();
        let odd = Modes::from_fn(|n, _| 2.0 * n.isqrt() as f64 + 3.0);
        Self {
            harmonics,
            energy: square(stiffness),
            volume: square(mass),
            surface: square(mass).component_mul(&odd) * curvature.sqrt(),
            relaxation: odd.map(|odd| odd * (odd + 2.0) * curvature),
        }
    }

    /// The value of each harmonic at a `place`: of all of them, or only of the linear ones.
    pub fn at(&self, place: [f64; 3], has_harmonics: bool) -> Modes {
        let all = Polynomial::from(monomials(1.0, place));
        if has_harmonics {
            self.harmonics.tr_mul(&all)
        } else {
            all.fixed_rows::<LINEAR>(0).into_owned().fixed_resize(0.0)
        }
    }
}

/// ∫ xᵃ yᵇ zᶜ over the ellipsoid with these semi-axes. It is zero for an odd or a negative power.
fn moment(semi_axes: Vec3, powers: [i32; 3]) -> f64 {
    if powers.iter().any(|power| *power < 0 || power % 2 == 1) {
        return 0.0;
    }
    let double_factorial = |n: i32| (1..=n).rev().step_by(2).map(f64::from).product::<f64>();
    let along = |c: usize| double_factorial(powers[c] - 1) * semi_axes[c].powi(powers[c] + 1);
    4.0 * PI * (0..3).map(along).product::<f64>() / double_factorial(powers.iter().sum::<i32>() + 3)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn on_a_sphere_each_harmonic_has_the_energy_of_its_degree() {
        let basis = Basis::new(Vec3::repeat(1.0));
        assert_relative_eq!(basis.surface[0], 4.0 * PI, epsilon = 1e-12);
        for n in 0..HARMONICS {
            assert_relative_eq!(
                basis.energy[n],
                n.isqrt() as f64 * basis.surface[n],
                epsilon = 1e-12
            );
        }
    }

    #[test]
    fn on_an_ellipsoid_they_are_harmonic_too() {
        let basis = Basis::new(Vec3::new(0.5, 1.0, 2.0));
        let at = |place: Vec3| basis.harmonics.tr_mul(&monomials(1.0, place.into()).into());
        let centre = Vec3::new(0.3, -0.2, 0.7);
        let round =
            (0..3).flat_map(|axis| [1.0, -1.0].map(|side| at(centre + Vec3::ith(axis, side))));
        assert!((round.sum::<Modes>() - at(centre) * 6.0).amax() < 1e-12);
    }
}
