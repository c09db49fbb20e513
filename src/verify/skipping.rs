//! Whether skipped solves change a result: the default beside a solve in every substep.
//!
//! Two runs from the same spheres stay close for a while, so their difference is far less noisy than either.

use super::Tolerance::{Absolute, Relative};
use super::{Check, Setup};
use crate::Result;
use crate::parallel::World;
use crate::rheology::{Estimate, column};

/// The strains between which the runs are compared.
const STRAINS: [f64; 2] = [1.2, 3.2];
const COLUMNS: [&str; 3] = [column::VISCOSITY, column::STRESSES[2], column::PARTICLE_PRESSURE];

pub(super) fn agreement(world: &World) -> Result<Vec<Check>> {
    let bulk = |fraction| Setup::sheared("periodic-cell", 5).packed(0.5, fraction);
    let rough = |fraction| bulk(fraction).set("contact.friction", 0.5);
    let annulus =
        Setup::annulus(4.0, 8.0, 2.5).packed(0.5, 0.3).inertial().set("fluid.density", 0.01);
    let sizes = Setup::sheared("periodic-cell", 6).set("particles.diameters", "[1, 1.5]");
    // Each with its packings, and the viscosity's tolerance.
    let cases = [
        ("φ = 0.35", bulk(0.35), 32, 0.01),
        (
            "between plates, Re_p = 0.0475",
            bulk(0.35).set("geometry.kind", "shear-cell").inertial().set("fluid.density", 0.19),
            32,
            0.01,
        ),
        ("annulus", annulus, 12, 0.01),
        ("friction", rough(0.35), 16, 0.02),
        ("rolling friction", rough(0.3).set("contact.rolling_friction", 0.3), 16, 0.02),
        ("adhesion", bulk(0.3).set("contact.adhesion", 20), 16, 0.01),
        (
            "two sizes",
            sizes.set("particles.shares", "[0.5, 0.5]").set("particles.volume_fraction", 0.4),
            12,
            0.01,
        ),
        ("aspect ratio 1/3", bulk(0.3).set("particles.aspect_ratio", 1.0 / 3.0), 6, 0.01),
    ];
    let mut checks = Vec::new();
    for (name, setup, packings, tolerance) in cases {
        let runs = setup.over_packings(world, packings, both_ways)?;
        for (n, quantity) in COLUMNS.into_iter().enumerate() {
            let of_runs = |value: fn([f64; 2]) -> f64| {
                Estimate::of_runs(
                    &runs.iter().map(|run| Estimate::exact(value(run[n]))).collect::<Vec<_>>(),
                )
            };
            let (reference, change) =
                (of_runs(|[_, each]| each).mean, of_runs(|[usual, each]| usual - each));
            // The normal stresses are small, and so many packings leave their change uncertain by a few per cent.
            let allowed = if n == 0 {
                Relative(tolerance)
            } else {
                Absolute(0.05 * reference.abs() + 2.0 * change.error)
            };
            let is_reported = reference != 0.0;
            checks.extend(is_reported.then(|| {
                Check::new(
                    format!("{name}: {quantity}"),
                    None,
                    reference,
                    reference + change.mean,
                    allowed,
                )
            }));
        }
    }
    Ok(checks)
}

/// Each column's mean with the default of a long run, and with a tight solve in every substep.
/// Both are taken where the default has its solves, and are zero where the column is missing.
fn both_ways(setup: &Setup) -> Result<[[f64; 2]; 3]> {
    let usual = setup.clone().set("time.strain", 40);
    let each = usual.clone().set("time.fluid_every", 1).set("solver.tolerance", 0.003);
    let [mut usual, mut each] = [usual.begin(&World::single())?, each.begin(&World::single())?];
    let (mut sums, mut count) = ([[0.0; 2]; 3], 0.0);
    while usual.simulation.strain() < STRAINS[1] {
        usual.step()?;
        let strain = usual.simulation.strain();
        while each.simulation.strain() < strain - 1e-6 {
            each.step()?;
        }
        // A step of three substeps may have gone past.
        if strain > STRAINS[0] && each.simulation.strain() < strain + 1e-6 {
            for (sums, name) in sums.iter_mut().zip(COLUMNS) {
                let values = [&usual, &each].map(|run| run.history.steps.last(name).unwrap_or(0.0));
                *sums = [sums[0] + values[0], sums[1] + values[1]];
            }
            count += 1.0;
        }
    }
    Ok(sums.map(|both| both.map(|sum| sum / count)))
}
