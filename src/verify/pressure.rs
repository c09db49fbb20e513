//! A held pressure: the friction law, the jamming point, and what the control must not change.

use bytemuck::{Pod, Zeroable};

use super::Tolerance::{Absolute, Relative, Shortfall};
use super::check::by_series;
use super::error_bars::{PACKINGS, coverage_checks};
use super::setup::{side_by_side, width};
use super::{Check, Setup};
use crate::case::sphere_volume;
use crate::closure::data::{DataSet, Sample};
use crate::closure::fit::{Request, fit};
use crate::closure::law::Model;
use crate::closure::notes::{FrictionNumbers, Notes};
use crate::parallel::World;
use crate::rheology::{Estimate, Friction, Observable, PRESSURE_TOLERANCE, column};
use crate::{Error, Result};

/// One run's results. The first two are each a mean and its error.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Point {
    fraction: [f64; 2],
    ratio: [f64; 2],
    viscous: f64,
    inertial: f64,
    smallest_gap: f64,
}

fn measure(setup: &Setup) -> Result<Point> {
    let (case, trial) = (setup.spec()?, setup.run(&World::single())?);
    let point = trial.history.landing_zone(&case).and_then(|zone| {
        let fraction = trial.history.volume_fraction(&zone);
        let fraction = fraction.unwrap_or(Estimate::exact(case.volume_fraction()));
        let Friction { stress_ratio, viscous_number, inertial_number } =
            Friction::of(&case, &trial.history, &zone)?;
        Some(Point {
            fraction: [fraction.mean, fraction.error],
            ratio: [stress_ratio.mean, stress_ratio.error],
            viscous: viscous_number,
            inertial: inertial_number,
            smallest_gap: trial.simulation.clock.smallest_gap?,
        })
    });
    point.ok_or_else(|| Error::failed("the particles have no pressure"))
}

/// So many spheres with a friction of 0.5, whose sizes differ enough to keep them from ordering. They fill this `fraction`.
fn rough(spheres: f64, fraction: f64, strain: f64) -> Setup {
    let cell = Setup::sheared("periodic-cell", width(spheres, fraction)).packed(0.5, fraction);
    cell.set("particles.spread", 0.1).set("contact.friction", 0.5).set("time.strain", strain)
}

/// The same as grains in a thin gas, at a Stokes number of 25,000.
fn grains(spheres: f64, fraction: f64, strain: f64) -> Setup {
    let gas = rough(spheres, fraction, strain).inertial().set("fluid.density", 0.01);
    gas.set("particles.density", 1e5)
        .set("contact.restitution", 0.6)
        .set("contact.roughness", 0.002)
}

/// Boyer, Guazzelli and Pouliquen's (2011) volume fraction and stress ratio.
fn boyer(viscous: f64) -> [f64; 2] {
    const MAX_PACKING: f64 = 0.585;
    let ratio =
        0.32 + 0.38 / (1.0 + 0.005 / viscous) + viscous + 2.5 * MAX_PACKING * viscous.sqrt();
    [MAX_PACKING / (1.0 + viscous.sqrt()), ratio]
}

pub(super) fn friction_law(world: &World) -> Result<Vec<Check>> {
    const NUMBERS: [f64; 3] = [0.001, 0.01, 0.1];
    let points = side_by_side(
        world,
        &NUMBERS.map(|number| rough(120.0, 0.5, 10.0).pressed(number)),
        measure,
    )?;
    let checks = NUMBERS.into_iter().zip(points).flat_map(|(number, point)| {
        let [fraction, ratio] = boyer(number);
        [
            Check::new("volume fraction", number, fraction, point.fraction[0], Absolute(0.02)),
            Check::new("stress ratio", number, ratio, point.ratio[0], Relative(0.2)),
            Check::new(
                "pressure over the set one",
                number,
                1.0,
                number / point.viscous,
                Relative(PRESSURE_TOLERANCE),
            ),
        ]
    });
    by_series(checks.collect())
}

/// The maximum packing of the friction law through these `points`.
fn max_packing(points: &[Point]) -> Result<f64> {
    let mut data = DataSet::new("the runs".into(), Observable::known(column::STRESS_RATIO));
    for &Point { fraction, ratio, viscous, .. } in points {
        let friction = FrictionNumbers {
            viscous: Some(viscous),
            fraction_error: Some(fraction[1]),
            ..Default::default()
        };
        let sample = Sample {
            volume_fraction: fraction[0],
            shear_rate: None,
            reynolds: None,
            value: ratio[0],
            error: Some(ratio[1]),
        };
        data.push(sample, Notes { friction, ..Notes::default() });
    }
    Ok(fit(&data, Request::of(Model::FrictionLaw))?.parameters[0].value)
}

/// The references are by Farr and Groot's (2009) mapping onto 20,000 rods, for half of the solid in each size.
pub(super) fn jamming_point(world: &World) -> Result<Vec<Check>> {
    const NUMBERS: [f64; 5] = [0.0001, 0.0003, 0.001, 0.003, 0.01];
    let check = |(ratio, reference, tolerance, large, numbers): (f64, f64, f64, f64, &[f64])| {
        let start = reference - 0.06;
        let size = ratio * (2.0 * large * sphere_volume(0.5) / start).cbrt();
        let blend = Setup::sheared("periodic-cell", size)
            .set("particles.diameters", format!("[1, {ratio}]"));
        let blend = blend.set("particles.volume_fraction", start).set("contact.roughness", 0.002);
        let blend = blend.meshed(2.5).set("time.strain", 12);
        let setups: Vec<_> = numbers.iter().map(|&number| blend.pressed(number)).collect();
        let points = side_by_side(world, &setups, measure)?;
        Ok(Check::new(
            "maximum packing",
            ratio,
            reference,
            max_packing(&points)?,
            Absolute(tolerance),
        ))
    };
    // The wider blend has twice the spheres, and would take too long at the least number.
    [(1.4, 0.653, 0.015, 60.0, &NUMBERS[..]), (3.0, 0.705, 0.02, 18.0, &NUMBERS[1..])]
        .into_iter()
        .map(check)
        .collect()
}

/// Whether two runs agree within three of their errors.
fn agreement(series: &str, [usual, other]: [&Point; 2]) -> [Check; 2] {
    [
        ("volume fraction", usual.fraction, other.fraction),
        ("stress ratio", usual.ratio, other.ratio),
    ]
    .map(|(name, usual, other)| {
        Check::new(
            format!("{series}: {name}"),
            None,
            usual[0],
            other[0],
            Absolute(3.0 * usual[1].hypot(other[1])),
        )
    })
}

pub(super) fn independence(world: &World) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    let usual = |fraction: f64| rough(120.0, fraction, 24.0);
    let kinds: [(&str, &dyn Fn(f64) -> Setup); 3] = [
        ("J = 0.01", &|start| usual(start).pressed(0.01)),
        ("J = 1", &|start| usual(start).pressed(1.0)),
        ("I = 0.2", &|start| grains(120.0, start, 24.0).set("forces.inertial_number", 0.2)),
    ];
    for (name, held) in kinds {
        let variants = [
            ("", held(0.5)),
            ("a gain of 0.25", held(0.5).set("forces.pressure_gain", 0.25)),
            ("a gain of 6", held(0.5).set("forces.pressure_gain", 6)),
            ("from 0.05", held(0.05)),
            ("from 0.62", held(0.62)),
        ];
        let points =
            side_by_side(world, &variants.each_ref().map(|(_, setup)| setup.clone()), measure)?;
        for ((change, _), point) in variants.iter().zip(&points).skip(1) {
            checks.extend(agreement(&format!("{name}, {change}"), [&points[0], point]));
        }
    }
    let fixed = side_by_side(world, &[usual(0.5), usual(0.4), grains(120.0, 0.5, 24.0)], measure)?;
    let held = [
        usual(0.5).pressed(fixed[0].viscous),
        usual(0.4).pressed(fixed[1].viscous),
        grains(120.0, 0.5, 24.0).set("forces.inertial_number", fixed[2].inertial),
    ];
    let names = ["at the J of φ = 0.5", "at the J of φ = 0.4", "at the I of φ = 0.5"];
    for ((name, fixed), held) in
        names.into_iter().zip(fixed).zip(side_by_side(world, &held, measure)?)
    {
        // The error of a fixed run's J stands for one of φ that is as large as the held run's.
        let fixed = Point { fraction: [fixed.fraction[0], held.fraction[1]], ..fixed };
        checks.extend(agreement(name, [&fixed, &held]));
    }
    Ok(checks)
}

/// The ends of the range, from far starts, and with each kind of particle and contact.
pub(super) fn range(world: &World) -> Result<Vec<Check>> {
    let usual = rough(100.0, 0.4, 10.0).pressed(0.003);
    let dry = |number: f64| grains(100.0, 0.4, 10.0).set("forces.inertial_number", number);
    let cases = [
        ("J = 0.0001", rough(100.0, 0.3, 10.0).pressed(1e-4)),
        ("I = 0.003", dry(0.003)),
        ("I = 0.5", dry(0.5)),
        ("J = 1", rough(100.0, 0.6, 10.0).pressed(1.0)),
        ("no friction", usual.clone().set("contact.friction", 0)),
        ("rolling friction", usual.clone().set("contact.rolling_friction", 0.3)),
        ("critical load", usual.clone().set("contact.critical_load", 300)),
        ("adhesion", usual.clone().set("contact.adhesion", 100)),
        ("spheroids", usual.clone().set("particles.aspect_ratio", 2)),
        ("spheroids in a gas", dry(0.05).set("particles.aspect_ratio", 0.5)),
    ];
    let points = side_by_side(world, &cases.each_ref().map(|(_, setup)| setup.clone()), measure)?;
    let mut checks = Vec::new();
    for ((name, setup), point) in cases.iter().zip(points) {
        // Viscosity and rate are one, so the pressure is 1/J.
        let set = setup.spec()?.held_pressure.map_or(f64::NAN, |held| held.pressure);
        let reached = point.viscous.recip() / set;
        checks.extend([
            Check::new(
                format!("{name}: pressure over the set one"),
                None,
                1.0,
                reached,
                Relative(PRESSURE_TOLERANCE),
            ),
            Check::new(
                format!("{name}: smallest gap"),
                None,
                0.0,
                point.smallest_gap,
                Shortfall(0.01),
            ),
        ]);
    }
    Ok(checks)
}

/// None of these cases was among those that the allowance was fitted to.
pub(super) fn coverage(world: &World) -> Result<Vec<Check>> {
    let cases = [
        ("J = 0.3", 0.38, rough(40.0, 0.38, 12.0).pressed(0.3)),
        (
            "J = 0.02, no friction",
            0.55,
            rough(45.0, 0.55, 9.0).pressed(0.02).set("contact.friction", 0),
        ),
        ("I = 0.25", 0.5, grains(40.0, 0.5, 10.0).set("forces.inertial_number", 0.25)),
        ("fixed volume fraction", 0.42, rough(40.0, 0.42, 10.0)),
    ];
    let mut checks = Vec::new();
    for (name, start, setup) in cases {
        let points = setup.meshed(2.0).over_packings(world, PACKINGS, measure)?;
        checks.extend(coverage_checks(
            &format!("{name}, stress ratio"),
            start,
            points.iter().map(|own| own.ratio),
        ));
        if points[0].fraction[1] > 0.0 {
            checks.extend(coverage_checks(
                &format!("{name}, volume fraction"),
                start,
                points.iter().map(|own| own.fraction),
            ));
        }
    }
    Ok(checks)
}
