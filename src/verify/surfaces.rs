//! Rolling friction, adhesion and the critical load. Spheres have unit radius.

use std::f64::consts::PI;

use super::Tolerance::{Absolute, Relative, Shortfall};
use super::motion::ball_on_floor;
use super::setup::list;
use super::{Check, Setup};
use crate::Result;
use crate::case::{Vec3, sphere_volume};
use crate::parallel::World;
use crate::rheology::Estimate;

const ROLLING: f64 = 0.2;

/// The value between a half and two at which `gives_way` turns true, by bisection.
fn threshold(gives_way: impl Fn(f64) -> Result<bool>) -> Result<f64> {
    let mut ends = [0.5, 2.0];
    for _ in 0..9 {
        let middle = (ends[0] + ends[1]) / 2.0;
        ends[usize::from(gives_way(middle)?)] = middle;
    }
    Ok((ends[0] + ends[1]) / 2.0)
}

/// A heavy ball that flies, and one in creeping flow, with each contact solver.
pub(super) fn thresholds(world: &World) -> Result<Vec<Check>> {
    let weight = 4999.0 * sphere_volume(1.0);
    let mut checks = Vec::new();
    for (solver, scheme, viscosity) in [
        ("cone", "fractional-step-theta", 0.1),
        ("decoupled", "fractional-step-theta", 0.1),
        ("cone", "quasi-steady", 100.0),
        ("decoupled", "quasi-steady", 100.0),
    ] {
        let ball = |gravity: Vec3| {
            let ball = ball_on_floor(4.0, Vec3::new(2.0, 1.01, 2.1), gravity).lasting(0.5, 0.1);
            ball.set("fluid.viscosity", viscosity)
                .set("contact.solver", solver)
                .set("time.scheme", scheme)
        };
        let slope = |tangent: f64| {
            ball(Vec3::new(tangent, -1.0, 0.0).normalize())
                .set("contact.friction", 1)
                .set("contact.rolling_friction", ROLLING)
        };
        let rolls =
            threshold(|share| Ok(slope(share * ROLLING).run(world)?.sphere(0).velocity[0] > 1e-4))?;
        let falls = threshold(|share| {
            let hanging = ball(Vec3::y() * share).set("contact.adhesion", weight);
            Ok(hanging.run(world)?.sphere(0).position.y > 1.0101)
        })?;
        let name = |what: &str| format!("{what}, {solver}, {scheme}");
        let series = name("slope at which it rolls");
        checks.push(Check::new(series, None, ROLLING, rolls * ROLLING, Relative(0.02)));
        let series = name("weight over adhesion at which it falls");
        checks.push(Check::new(series, None, 1.0, falls, Relative(0.02)));
        if viscosity < 1.0 {
            let gravity = Vec3::new(0.5, -(0.75f64.sqrt()), 0.0);
            let speed =
                slope(0.0).set("forces.gravity", list(gravity)).run(world)?.sphere(0).velocity[0];
            let exact = 5.0 / 7.0 * (gravity.x + ROLLING * gravity.y);
            let series = name("acceleration at 30°");
            checks.push(Check::new(series, None, exact, speed / 0.5, Relative(0.02)));
        }
    }
    Ok(checks)
}

/// One run's viscosity, and its error.
fn mean_viscosity(setup: &Setup) -> Result<[f64; 2]> {
    let zone = setup.run(&World::single())?.history.landing_zone(&setup.spec()?.case);
    Ok(zone.map_or([f64::NAN, 0.0], |zone| [zone.viscosity.mean, zone.viscosity.error]))
}

/// The viscosity at shear rates over F_c/(6πμa²), between those without friction and with it.
pub(super) fn thickening(world: &World) -> Result<Vec<Check>> {
    const RATES: [f64; 4] = [1e-3, 0.3, 1.5, 100.0];
    // The last rise is about as large as one run's scatter. So many make it three standard errors.
    const PACKINGS: usize = 24;
    let viscosity = |friction: f64, load: f64, rate: f64| {
        let cell = Setup::sized("periodic-cell", 10).set("geometry.shear_rate", rate);
        let spheres = cell.set("time.strain", 12).packed(1.0, 0.45);
        let setup = spheres.set("contact.friction", friction).set("contact.critical_load", load);
        let runs = setup.over_packings(world, PACKINGS, mean_viscosity)?;
        let runs: Vec<_> = runs.into_iter().map(|[mean, error]| Estimate { mean, error }).collect();
        Ok(Estimate::of_runs(&runs))
    };
    let curve =
        RATES.into_iter().map(|rate| viscosity(0.5, 6.0 * PI, rate)).collect::<Result<Vec<_>>>()?;
    let ends = [
        ("as without friction", 0, viscosity(0.0, 0.0, 1.0)?),
        ("as with friction", RATES.len() - 1, viscosity(0.5, 0.0, 1.0)?),
    ];
    let ends = ends.map(|(series, n, plain)| {
        let allowed = Absolute(2.0 * plain.error.hypot(curve[n].error));
        Check::new(series, RATES[n], plain.mean, curve[n].mean, allowed)
    });
    let rises = curve.windows(2).zip(&RATES[1..]).map(|(pair, &rate)| {
        let series = "above that at the rate before";
        Check::new(series, rate, pair[0].mean, pair[1].mean, Shortfall(1e-9))
    });
    Ok(ends.into_iter().chain(rises).collect())
}
