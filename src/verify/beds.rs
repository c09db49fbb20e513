//! Random beds and settling suspensions of unit diameter, against published laws and finer meshes.

use super::Tolerance::Relative;
use super::check::by_series;
use super::error_bars::{PACKINGS, coverage_checks};
use super::setup::width;
use super::{Check, Setup};
use crate::Result;
use crate::closure::published::SlipLaw;
use crate::parallel::World;
use crate::rheology::Observable;

fn bed(spheres: f64, fraction: f64, reynolds: f64) -> Setup {
    Setup::bed(width(spheres, fraction), reynolds).packed(0.5, fraction)
}

/// The mean and the error of one run's main result, and of the drag of its smallest and its largest size.
fn results(setup: &Setup) -> Result<[[f64; 2]; 3]> {
    let (case, history) = (setup.spec()?, setup.run(&World::single())?.history);
    let plateau = history.plateau(&case);
    let main =
        plateau.and_then(|own| own.estimate(&history, Observable::main_result_of(&case).name));
    let sizes = plateau.map_or(Vec::new(), |own| own.drag_by_size(&history, &case));
    let [smallest, largest] = [sizes.first(), sizes.last()].map(|size| Some(size?.drag));
    Ok([main, smallest, largest].map(|own| own.map_or([f64::NAN; 2], |own| [own.mean, own.error])))
}

/// The means of those over so many `packings`.
fn means(world: &World, setup: &Setup, packings: usize) -> Result<[f64; 3]> {
    let runs = setup.over_packings(world, packings, results)?;
    Ok([0, 1, 2].map(|n| runs.iter().map(|run| run[n][0]).sum::<f64>() / packings as f64))
}

pub(super) fn stokes(world: &World) -> Result<Vec<Check>> {
    let check = |fraction: f64| {
        let [drag, ..] = means(world, &bed(54.0, fraction, 0.0), 20)?;
        let law = SlipLaw::VanDerHoef.value(fraction, 0.0);
        Ok(Check::new("default mesh", fraction, law, drag, Relative(0.05)))
    };
    [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6].into_iter().map(check).collect()
}

/// With y a diameter over the Sauter mean, Beetstra's correction makes a size's drag y + 0.064y³ times
/// that of equal spheres. It does not tend to a lone sphere's drag, so it is only for dense beds. Yin and
/// Sundaresan's, as MFiX has it, does.
pub(super) fn two_sizes(world: &World) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for (fraction, size) in [(0.1, 10.0), (0.3, 7.0), (0.5, 6.0)] {
        let setup = Setup::bed(size, 0.0).set("particles.diameters", "[1, 2]");
        let setup = setup.set("particles.volume_fraction", fraction);
        let (case, [_, small, large]) = (setup.spec()?, means(world, &setup, 8)?);
        let sauter = case.particles.as_ref().map_or(f64::NAN, |all| all.sauter_diameter());
        let phi = case.volume_fraction();
        let (equal, lone) = (SlipLaw::VanDerHoef.value(phi, 0.0), (1.0 - phi).recip());
        let share = 1.0 - 2.66 * phi + 9.096 * phi.powi(2) - 11.338 * phi.powi(3);
        for (size, y, drag) in [("small", 1.0 / sauter, small), ("large", 2.0 / sauter, large)] {
            let beetstra = (fraction > 0.2).then(|| ("Beetstra", (y + 0.064 * y.powi(3)) * equal));
            let yin = lone + (equal - lone) * (share * y + (1.0 - share) * y * y);
            for (name, law) in beetstra.into_iter().chain([("Yin and Sundaresan", yin)]) {
                let series = format!("{name}, the {size}");
                checks.push(Check::new(series, fraction, law, drag, Relative(0.08)));
            }
        }
    }
    by_series(checks)
}

/// The reference is the point between the three laws that is nearest to the result.
pub(super) fn inertia(world: &World) -> Result<Vec<Check>> {
    let check = |reynolds: f64, fraction: f64| {
        let drag = bed(54.0, fraction, reynolds).converge(world, 0.03)?;
        let laws = [SlipLaw::Beetstra, SlipLaw::Tang, SlipLaw::Tenneti];
        let laws = laws.map(|law| law.value(fraction, reynolds));
        let [low, high] = [f64::min, f64::max].map(|end| laws.into_iter().fold(laws[0], end));
        let series = format!("Re = {reynolds}");
        Ok(Check::new(series, fraction, drag.clamp(low, high), drag, Relative(0.08)))
    };
    let at = |reynolds| [0.1, 0.3, 0.5].map(|fraction| check(reynolds, fraction));
    [20.0, 50.0, 100.0].into_iter().flat_map(at).collect()
}

pub(super) fn settling(world: &World) -> Result<Vec<Check>> {
    let check = |fraction: f64| {
        let speed = Setup::settling(6).packed(0.5, fraction).converge(world, 0.02)?;
        let law = SlipLaw::HardSpheres.value(fraction, 0.0);
        Ok(Check::new("extrapolated to a wide cell", fraction, law, speed, Relative(0.06)))
    };
    [0.1, 0.2, 0.3, 0.4].into_iter().map(check).collect()
}

/// The same packings on the default mesh and on a much finer one. None was among those that the springs were fitted to.
pub(super) fn default_mesh(world: &World) -> Result<Vec<Check>> {
    let equal = |fraction, reynolds| bed(10.0, fraction, reynolds);
    let stokes = [0.05, 0.2, 0.4, 0.5, 0.6].map(|own| ("Stokes flow", bed(22.0, own, 0.0), 14.0));
    let mixed = Setup::bed(4.5, 0.0).set("particles.diameters", "[1, 2]");
    let others = [
        ("two sizes", mixed.set("particles.volume_fraction", 0.55), 12.0),
        ("prolate spheroids", bed(22.0, 0.5, 0.0).set("particles.aspect_ratio", 2), 12.0),
        ("oblate spheroids", bed(22.0, 0.5, 0.0).set("particles.aspect_ratio", 0.5), 12.0),
        ("Re = 20", equal(0.2, 20.0), 14.0),
        ("Re = 20", equal(0.5, 20.0), 16.0),
        ("Re = 100", equal(0.35, 100.0), 18.0),
    ];
    let check = |(series, setup, cells): (&str, Setup, f64)| {
        let [fine, ..] = means(world, &setup.clone().meshed(cells), 2)?;
        let (fraction, [drag, ..]) = (setup.spec()?.volume_fraction(), means(world, &setup, 2)?);
        Ok(Check::new(series, fraction, fine, drag, Relative(0.03)))
    };
    stokes.into_iter().chain(others).map(check).collect()
}

/// None of these cases was among those that the allowances were fitted to.
pub(super) fn coverage(world: &World) -> Result<Vec<Check>> {
    let mixed = |setup: Setup, fraction: f64| {
        setup.set("particles.diameters", "[1, 2]").set("particles.volume_fraction", fraction)
    };
    let cases = [
        ("bed", bed(25.0, 0.07, 0.0)),
        ("bed", bed(65.0, 0.45, 0.0)),
        ("bed", bed(70.0, 0.57, 0.0)),
        ("bed at Re = 40", bed(18.0, 0.15, 40.0)),
        ("bed at Re = 40", bed(25.0, 0.42, 40.0)),
        ("bed of two sizes", mixed(Setup::bed(6, 0.0), 0.35)),
        ("bed of a spread", bed(40.0, 0.3, 0.0).set("particles.spread", 0.15)),
        ("bed of spheroids", bed(30.0, 0.25, 0.0).set("particles.aspect_ratio", 2)),
        ("bed of spheroids at Re = 40", bed(16.0, 0.15, 40.0).set("particles.aspect_ratio", 0.5)),
        ("settling", Setup::settling(6).packed(0.5, 0.07)),
        ("settling", Setup::settling(5).packed(0.5, 0.35)),
        ("settling of two sizes", mixed(Setup::settling(7), 0.25)),
        ("settling of a spread", Setup::settling(5).packed(0.5, 0.3).set("particles.spread", 0.15)),
        ("settling for a while", Setup::settling(3.5).packed(0.5, 0.25).lasting(40.0, 0.4)),
    ];
    let mut checks = Vec::new();
    for (name, setup) in cases {
        let (case, runs) =
            (setup.spec()?, setup.meshed(3.0).over_packings(world, PACKINGS, results)?);
        let has_sizes = case.particles.as_ref().is_some_and(|all| all.size_classes().len() > 1);
        let results = if has_sizes && case.measures_drag() { 3 } else { 1 };
        for (n, which) in ["", ", the small", ", the large"].into_iter().enumerate().take(results) {
            let runs = runs.iter().map(|run| run[n]);
            checks.extend(coverage_checks(&format!("{name}{which}"), case.volume_fraction(), runs));
        }
    }
    Ok(checks)
}
