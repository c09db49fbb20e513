//! Random suspensions, averaged over packings.

use super::Tolerance::{Absolute, Relative};
use super::{Check, Setup};
use crate::Result;
use crate::case::sphere_volume;
use crate::parallel::World;
use crate::rheology::{Estimate, column};

/// The mean viscosity over the seeds from 1 to `count`.
fn over_seeds(world: &World, setup: &Setup, count: usize) -> Result<Estimate> {
    let trial = |seed| setup.clone().set("particles.seed", seed).run(world);
    let run = |seed| Ok(Estimate::exact(trial(seed)?.last(column::VISCOSITY)));
    Ok(Estimate::of_runs(&(1..=count).map(run).collect::<Result<Vec<_>>>()?))
}

/// Ladd's spheres are smooth. A gap of 10⁻⁵ radii stands for none, and keeps the solve well posed.
pub(super) fn frozen(world: &World) -> Result<Vec<Check>> {
    const SPHERES: f64 = 108.0;
    let check = |(fraction, reference): (f64, f64)| {
        let cell =
            Setup::sheared("periodic-cell", (SPHERES * sphere_volume(1.0) / fraction).cbrt());
        let setup = cell.packed(1.0, fraction).set("contact.roughness", 1e-5).meshed(4.0);
        let result = over_seeds(world, &setup, 16)?.mean;
        Ok(Check::new("4 cells per diameter", fraction, reference, result, Relative(0.04)))
    };
    [(0.254, 2.20), (0.45, 5.63)].into_iter().map(check).collect()
}

/// (μ_r − 1)/φ of random packings, at the instant when the shear begins.
pub(super) fn dilute(world: &World) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for fraction in [0.02, 0.05] {
        let mut slopes = Vec::new();
        for radius in [0.5, 0.4] {
            let setup = Setup::annulus(4.0, 8.0, 3.0).packed(radius, fraction);
            let (viscosity, filled) =
                (over_seeds(world, &setup, 8)?, setup.spec()?.volume_fraction());
            let slope =
                Estimate { mean: (viscosity.mean - 1.0) / filled, error: viscosity.error / filled };
            let series = format!("(μr − 1)/φ, radius {radius}");
            let exact = 2.5 + 5.0 * fraction;
            checks.push(Check::new(series, fraction, exact, slope.mean, Relative(0.15)));
            slopes.push(slope);
        }
        let allowed = Absolute(3.0 * slopes[0].error.hypot(slopes[1].error));
        let series = "difference between the radii";
        checks.push(Check::new(series, fraction, 0.0, slopes[0].mean - slopes[1].mean, allowed));
    }
    Ok(checks)
}

/// The viscosity at 8 cells per diameter and on the default mesh, over a short strain from the same
/// sheared particles. `packing` adds them to the `cell`.
fn on_both_meshes(
    world: &World,
    cell: &Setup,
    packing: impl Fn(Setup) -> Setup,
) -> Result<[f64; 2]> {
    const PACKINGS: usize = 4;
    let cell = cell.clone().set("geometry.shear_rate", 1).set("time.strain", 0.08);
    let mut means = [0.0; 2];
    for seed in 1..=PACKINGS {
        let random = packing(cell.clone().set("particles.diameter", 1));
        let sheared = random.set("particles.seed", seed).set("time.strain", 4).run(world)?;
        let spheres = (0..sheared.simulation.spec.particle_count()).map(|id| sheared.sphere(id));
        let same = spheres.fold(cell.clone(), |cell, sphere| {
            match sheared.simulation.swarm().shapes.ellipsoid(&sphere) {
                Some(body) => cell.ellipsoid(sphere.position, &body, None),
                None => cell.sphere(sphere.position, sphere.radius, None),
            }
        });
        for (mean, setup) in means.iter_mut().zip([same.clone().meshed(8.0), same]) {
            let history = setup.run(world)?.column(column::VISCOSITY);
            *mean += history.iter().sum::<f64>() / (PACKINGS * history.len()) as f64;
        }
    }
    Ok(means)
}

pub(super) fn default_mesh(world: &World) -> Result<Vec<Check>> {
    let check = |(fraction, friction): (f64, f64)| {
        let cell = Setup::sized("periodic-cell", 6).set("contact.friction", friction);
        let [fine, own] =
            on_both_meshes(world, &cell, |cell| cell.set("particles.volume_fraction", fraction))?;
        let (series, tolerance) =
            if friction > 0.0 { ("friction 0.5", 0.02) } else { ("no friction", 0.01) };
        Ok(Check::new(series, fraction, fine, own, Relative(tolerance)))
    };
    let smooth = [0.1, 0.2, 0.3, 0.4, 0.45, 0.5].map(|fraction| (fraction, 0.0));
    smooth.into_iter().chain([0.3, 0.4, 0.5].map(|fraction| (fraction, 0.5))).map(check).collect()
}

pub(super) fn spheroid_mesh(world: &World) -> Result<Vec<Check>> {
    let check = |(fraction, ratio): (f64, f64)| {
        let cell = Setup::sized("periodic-cell", 4.5);
        let [fine, own] = on_both_meshes(world, &cell, |cell| {
            cell.set("particles.volume_fraction", fraction).set("particles.aspect_ratio", ratio)
        })?;
        let series = format!("volume fraction {fraction}");
        Ok(Check::new(series, ratio, fine, own, Relative(0.02)))
    };
    let ratios = |fraction| [1.0 / 3.0, 0.5, 2.0, 3.0].map(|ratio| (fraction, ratio));
    [0.2, 0.4].into_iter().flat_map(ratios).map(check).collect()
}
