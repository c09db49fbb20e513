//! Normal stresses and the particle pressure, from the symmetries of one pair in shear.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use fbm_dns::case::Vec3;

use crate::flows::sheared;
use crate::support::run;

/// Columns for a pair of unit radius along `direction`, as means over places on the grid.
fn pair<const N: usize>(direction: [f64; 3], gap: f64, columns: [&str; N]) -> [f64; N] {
    const PLACES: usize = 6;
    let arm = Vec3::from(direction).normalize() * (1.0 + gap / 2.0);
    let mut means = [0.0; N];
    for n in 0..PLACES {
        let middle = (Vec3::new(0.083, 0.31, 0.137) * n as f64).add_scalar(4.5);
        let cell = sheared("periodic-cell", 11.0).set("mesh.cells_per_diameter", 5);
        let trial = run(&cell.sphere(middle + arm, 1.0, None).sphere(middle - arm, 1.0, None));
        means
            .iter_mut()
            .zip(columns)
            .for_each(|(mean, name)| *mean += trial.last(name) / PLACES as f64);
    }
    means
}

/// A pair along n adds A E + B (nn·E + E·nn) + C (n·E·n) nn to the stress, apart from a pressure.
/// Its dissipation in three directions gives B and C, and those give N1 and N2 in any other.
#[test]
fn the_normal_stresses_of_a_pair_follow_from_its_dissipation() {
    let [across, along, diagonal] = [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0]]
        .map(|n| pair(n, 0.1, ["dissipation"])[0]);
    let (b, c) = (2.0 * (along - across), 4.0 * (diagonal - along));
    for direction in [[2.0, 1.0, 0.0], [-1.0, 2.0, 0.0], [-2.0, 1.0, 2.0]] {
        let [x, y, z] = Vec3::from(direction).normalize().into();
        let [n1, n2] = pair(direction, 0.1, ["n1", "n2"]);
        assert_abs_diff_eq!(n1, c * x * y * (x * x - y * y), epsilon = 0.02 * c);
        assert_abs_diff_eq!(n2, x * y * (b + c * (y * y - z * z)), epsilon = 0.02 * c);
    }
}

/// The trace can only be a multiple of n·E·n, and a pair that is squeezed raises the pressure.
#[test]
fn the_pressure_of_a_pair_goes_with_its_rate_of_compression() {
    let pressure = |direction| pair(direction, 0.1, ["particle_pressure"])[0];
    let largest = pressure([-1.0, 1.0, 0.0]);
    assert!(largest > 0.0);
    for (direction, share) in
        [([1.0, 1.0, 0.0], -1.0), ([-2.0, 1.0, 2.0], 4.0 / 9.0), ([0.0, 1.0, 1.0], 0.0)]
    {
        assert_abs_diff_eq!(pressure(direction), share * largest, epsilon = 0.1 * largest);
    }
}

/// A frictionless contact is a force along n, so its stress is −3 p nn.
#[test]
fn a_contact_adds_a_dipole_along_its_normal() {
    let columns = ["particle_pressure_contact", "shear_stress_contact", "n1_contact", "n2_contact"];
    let [pressure, rest @ ..] = pair([-3.0, 2.0, 1.0], 0.01, columns);
    assert!(pressure > 0.0);
    let expected = [-3.0 * 2.0, 9.0 - 4.0, 4.0 - 1.0].map(|part| -3.0 * pressure * part / 14.0);
    assert_relative_eq!(&rest[..], &expected[..], max_relative = 1e-6);
}
