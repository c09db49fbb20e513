//! Whether a run's error bar covers the mean over many packings, and is no wider than it need be.

use super::Tolerance::{Absolute, Shortfall};
use super::{Check, Setup, Trial};
use crate::Result;
use crate::parallel::World;
use crate::rheology::Estimate;
use crate::study::driver;

/// So many give a scatter to 6.5%.
pub(super) const PACKINGS: usize = 120;
/// The strain of the runs of fixed length, and the most that `time.precision` may take.
const STRAINS: [f64; 2] = [8.0, 24.0];

/// None of these cases was among those that the allowance was fitted to. The allowance for
/// `time.precision` came from the first three geometries, so the last three are its check.
pub(super) fn coverage(world: &World) -> Result<Vec<Check>> {
    let (cell, bulk) = (Setup::sheared, "periodic-cell");
    let geometries = [
        ("Lees–Edwards cell", cell(bulk, "4"), [(0.25, 0.026), (0.42, 0.042)]),
        ("shear cell", cell("shear-cell", "[4, 5, 4]"), [(0.18, 0.036), (0.35, 0.06)]),
        ("annulus", Setup::annulus(3.0, 6.0, 2.0), [(0.24, 0.063), (0.37, 0.058)]),
        ("long Lees–Edwards cell", cell(bulk, "[5.5, 3.5, 3.5]"), [(0.2, 0.022), (0.34, 0.032)]),
        ("narrow shear cell", cell("shear-cell", "[5, 4, 4]"), [(0.26, 0.043), (0.4, 0.057)]),
        ("wide annulus", Setup::annulus(2.5, 6.0, 2.2), [(0.17, 0.074), (0.3, 0.066)]),
    ];
    let mut checks = Vec::new();
    for (name, geometry, points) in geometries {
        for (fraction, precision) in points {
            let setup = geometry.clone().packed(0.5, fraction).meshed(2.0);
            let setup = setup.set("time.strain", STRAINS[1]).set("time.precision", precision);
            let runs = setup.over_packings(world, PACKINGS, both_endings)?;
            for (end, ending) in ["fixed strain", "time.precision"].into_iter().enumerate() {
                let runs = runs.iter().map(|run| run[end]);
                checks.extend(coverage_checks(&format!("{name}, {ending}"), fraction, runs));
            }
        }
    }
    Ok(checks)
}

/// The share of `runs`, each a mean and its bar, within two bars of their mean; and their mean bar over their scatter.
pub(super) fn coverage_checks(
    series: &str,
    fraction: f64,
    runs: impl Iterator<Item = [f64; 2]>,
) -> [Check; 2] {
    let runs: Vec<_> = runs.map(|[mean, error]| Estimate { mean, error }).collect();
    let count = runs.len() as f64;
    let mean = runs.iter().map(|run| run.mean).sum::<f64>() / count;
    let variance = runs.iter().map(|run| (run.mean - mean).powi(2)).sum::<f64>() / (count - 1.0);
    let covered = runs.iter().filter(|run| (run.mean - mean).abs() <= 2.0 * run.error).count();
    let bar = runs.iter().map(|run| run.error).sum::<f64>() / count;
    [
        Check::new(
            format!("{series}: share within two bars"),
            fraction,
            0.95,
            covered as f64 / count,
            Shortfall(0.07),
        ),
        Check::new(
            format!("{series}: bar over scatter"),
            fraction,
            1.0,
            bar / variance.sqrt(),
            Absolute(0.4),
        ),
    ]
}

/// The viscosity and its error at the fixed strain, and where `time.precision` would end the run.
fn both_endings(setup: &Setup) -> Result<[[f64; 2]; 2]> {
    let mut trial = setup.begin(&World::single())?;
    let (mut results, mut cases) = ([None; 2], [setup.spec()?, setup.spec()?]);
    cases[0].time.precision = None;
    while results.contains(&None) {
        trial.step()?;
        let Trial { simulation, history } = &trial;
        let have_ended =
            [simulation.strain() >= STRAINS[0], driver::is_finished(simulation, history)];
        for end in (0..2).filter(|&end| have_ended[end]) {
            results[end].get_or_insert_with(|| {
                let viscosity = history.landing_zone(&cases[end]).map(|zone| zone.viscosity);
                viscosity.map_or([f64::NAN; 2], |Estimate { mean, error }| [mean, error])
            });
        }
    }
    Ok(results.map(Option::unwrap_or_default))
}
