//! The resistance of narrow gaps: mesh and lubrication together. Spheres have unit radius.

use std::f64::consts::PI;

use super::Tolerance::Relative;
use super::check::by_series;
use super::setup::{mean_of, scattered};
use super::{Check, Setup};
use crate::Result;
use crate::case::Vec3;
use crate::parallel::World;
use crate::particles::linear;

/// Cells per diameter, places on the grid, and the tolerance.
const MESHES: [(f64, usize, f64); 2] = [(4.0, 6, 0.10), (8.0, 3, 0.05)];
/// The gap, X11 − X12 and Y11 − Y12 (Jeffrey and Onishi 1984, as tabulated by A. Townsend).
const PAIR: [(f64, f64, f64); 5] = [
    (0.05, 6.680 + 6.032, 1.503 + 0.774),
    (0.1, 4.032 + 3.381, 1.393 + 0.660),
    (0.2, 2.641 + 1.984, 1.288 + 0.547),
    (0.5, 1.723 + 1.050, 1.165 + 0.401),
    (1.0, 1.368 + 0.670, 1.092 + 0.297),
];

pub(super) fn brenner(gap: f64) -> f64 {
    let alpha = (1.0 + gap).acosh();
    let term = |n: f64| {
        let odd = 2.0 * n + 1.0;
        let above = 2.0 * (odd * alpha).sinh() + odd * (2.0 * alpha).sinh();
        let below = 4.0 * ((n + 0.5) * alpha).sinh().powi(2) - (odd * alpha.sinh()).powi(2);
        n * (n + 1.0) / ((odd - 2.0) * (odd + 2.0)) * (above / below - 1.0)
    };
    4.0 / 3.0 * alpha.sinh() * (1..=(20.0 / alpha) as u32).map(|n| term(n.into())).sum::<f64>()
}

fn driven(domain: Setup, cells: f64) -> Setup {
    let setup = domain.meshed(cells).set("particles.motion", "prescribed");
    setup.set("contact.roughness", 0).set("solver.tolerance", 0.03)
}

pub(super) fn wall(world: &World) -> Result<Vec<Check>> {
    let check = |(cells, places, tolerance), gap: f64| {
        let result = mean_of(places, |n| {
            let centre = Vec3::new(5.0 + scattered(n).x, 1.0 + gap, 5.0 + scattered(n).z);
            let ball = driven(Setup::channel(10), cells).sphere(centre, 1.0, Some(-Vec3::y()));
            Ok(ball.run(world)?.sphere(0).force[1] / (6.0 * PI))
        })?;
        let series = format!("{cells} cells per diameter");
        Ok(Check::new(series, gap, brenner(gap), result, Relative(tolerance)))
    };
    let on = |mesh| [0.01, 0.03, 0.1, 0.2, 0.5, 1.0].map(|gap| check(mesh, gap));
    MESHES.into_iter().flat_map(on).collect()
}

/// The spheres move against each other, so that the periodic images feel no net force. Squeezing
/// and shearing are done at once: the response to one is at right angles to that to the other.
pub(super) fn pair(world: &World) -> Result<Vec<Check>> {
    let log = 100f64.ln();
    let closest = (0.01, 50.0 + 9.0 * log / 20.0 + 0.995 + 0.350, log / 3.0 + 0.998 + 0.274);
    let mut checks = Vec::new();
    for (cells, places, tolerance) in MESHES {
        for (gap, squeezed, sheared) in std::iter::once(closest).chain(PAIR) {
            // In the narrowest gap one place on the grid differs from the next by several percent.
            let (mut sums, places) = ([0.0; 2], if gap < 0.02 { 4 * places } else { places });
            for n in 0..places {
                let normal = scattered(n + 50).add_scalar(-0.5).normalize();
                let directions = [normal, normal.cross(&scattered(n + 90)).normalize()];
                // Squeezing slowly keeps its large force from drowning the other.
                let (middle, speeds) = (scattered(n).add_scalar(6.0), [sheared / squeezed, 1.0]);
                let arm = normal * (1.0 + gap / 2.0);
                let velocity = directions[0] * speeds[0] + directions[1] * speeds[1];
                let setup = driven(Setup::sized("periodic-cell", 11), cells)
                    .sphere(middle + arm, 1.0, Some(-velocity))
                    .sphere(middle - arm, 1.0, Some(velocity));
                let trial = setup.run(world)?;
                let force = linear(&(trial.sphere(0).force - trial.sphere(1).force))
                    / (12.0 * PI * places as f64);
                (0..2).for_each(|mode| sums[mode] += force.dot(&directions[mode]) / speeds[mode]);
            }
            for (name, reference, result) in
                [("squeezed", squeezed, sums[0]), ("sheared", sheared, sums[1])]
            {
                let series = format!("{name}, {cells} cells per diameter");
                checks.push(Check::new(series, gap, reference, result, Relative(tolerance)));
            }
        }
    }
    by_series(checks)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_series_gives_brenners_table() {
        approx::assert_relative_eq!(super::brenner(0.5431), 3.036, max_relative = 2e-4);
        approx::assert_relative_eq!(super::brenner(0.01), 101.9, max_relative = 5e-4);
    }
}
