//! Conduction and exchange, with unit diameter and conductivity, against exact and independent solutions.

use std::f64::consts::PI;

use super::Tolerance::{Absolute, Relative};
use super::check::by_series;
use super::error_bars::{PACKINGS, coverage_checks};
use super::setup::{list, mean_of, scattered, width};
use super::{Check, Setup};
use crate::Result;
use crate::case::Vec3;
use crate::parallel::World;
use crate::particles::Ellipsoid;
use crate::rheology::{Estimate, column};

/// A simple cubic array at these volume fractions, by multipoles: its conductivity at each ratio, and its Nusselt number.
const FRACTIONS: [f64; 3] = [0.1, 0.3, 0.4];
const ARRAY: [(f64, [f64; 3]); 4] = [
    (0.0, [0.8571, 0.6057, 0.4901]),
    (10.0, [1.2433, 1.8877, 2.3644]),
    (100.0, [1.3227, 2.2746, 3.1334]),
    // The values are for an infinite ratio, which differs by 0.04% at most.
    (1e4, [1.3336, 2.3329, 3.2626]),
];
const ARRAY_NUSSELT: [(f64, f64); 4] = [(0.1, 5.766), (0.3, 9.664), (0.4, 10.950), (0.5, 11.534)];
/// The places on the grid that an array is averaged over.
const PLACES: usize = 6;

/// Eight spheres in a periodic cube, with gaps down to 0.004 radii; and their conductivity along y at each
/// ratio, by multipoles to order 24, extrapolated.
const TOUCHING_CUBE: f64 = 2.004603;
const TOUCHING: [[f64; 3]; 8] = [
    [1.6940721, 1.5582085, 1.0967851],
    [0.5260422, 0.0290929, 0.8173116],
    [0.9874125, 0.4581939, 0.0381186],
    [1.8145452, 0.9574948, 0.3038821],
    [0.8501674, 1.5568944, 1.6370388],
    [0.2589735, 0.7743914, 1.4315826],
    [1.3589141, 0.5170410, 1.0860946],
    [1.9831731, 1.8996029, 1.9934325],
];
const TOUCHING_CONDUCTIVITY: [(f64, f64); 3] = [(6.0, 2.586), (30.0, 4.81), (100.0, 6.12)];

/// Random hard spheres at volume fractions from 0.2 to 0.5, by multipoles in ten boxes of 60 spheres.
const RANDOM: [(f64, [f64; 4]); 2] =
    [(10.0, [1.554, 1.930, 2.389, 2.97]), (30.0, [1.715, 2.251, 2.955, 3.94])];

/// A lone sphere in Stokes flow: the Péclet and the Nusselt number, by finite volumes on three grids, extrapolated.
const LONE: [(f64, f64); 3] = [(3.0, 2.627), (10.0, 3.244), (30.0, 4.133)];
/// The widths of its two cells, and a way through them that passes no near image.
const LONE_CELLS: [f64; 2] = [6.0, 9.0];
const OBLIQUE: Vec3 = Vec3::new(1.0, 0.68, 0.46);

impl Setup {
    /// With a gradient of temperature, through particles of this `ratio` of conductivities.
    fn conducting(self, ratio: f64) -> Self {
        self.set("heat.drive", "gradient")
            .set("fluid.conductivity", 1)
            .set("particles.conductivity", ratio)
    }

    fn exchanging(self, prandtl: f64) -> Self {
        self.set("heat.drive", "exchange")
            .set("fluid.conductivity", 1)
            .set("fluid.heat_capacity", prandtl)
    }

    /// In shear at unit rate, with particles that store heat as the fluid does.
    fn carrying(self, peclet: f64, strain: f64) -> Self {
        self.set("fluid.heat_capacity", peclet)
            .set("particles.heat_capacity", peclet)
            .set("time.strain", strain)
    }

    /// Results of heat; NaN, which passes no check, for one that it lacks.
    fn heat<const N: usize>(&self, world: &World, names: [&str; N]) -> Result<[Estimate; N]> {
        let means = self.run(world)?.history.heat(&self.spec()?, None);
        Ok(names.map(|name| {
            means.as_ref().and_then(|own| own.get(name)).unwrap_or(Estimate::exact(f64::NAN))
        }))
    }

    fn mean(&self, world: &World, name: &str) -> Result<f64> {
        Ok(self.heat(world, [name])?[0].mean)
    }
}

fn cell(size: impl std::fmt::Display) -> Setup {
    Setup::sized("periodic-cell", size)
}

fn plates(size: &str) -> Setup {
    Setup::sized("shear-cell", size)
}

fn annulus_at_rest() -> Setup {
    Setup::annulus(3.0, 8.0, 2.5).set("geometry.angular_velocity", 0)
}

pub(super) fn balance(world: &World) -> Result<Vec<Check>> {
    const TOLERANCE: f64 = 1e-3;
    let ellipsoids = cell(4).set("particles.aspect_ratio", 2);
    let (mut checks, plates) = (Vec::new(), plates("[3, 5, 3]"));
    let tight = |setup: &Setup| setup.clone().packed(0.5, 0.4).set("solver.tolerance", TOLERANCE);
    for (name, setup) in [
        ("spheres", &cell(4)),
        ("ellipsoids", &ellipsoids),
        ("plates", &plates),
        ("annulus", &annulus_at_rest()),
    ] {
        let equal = tight(setup).conducting(1.0).mean(world, column::CONDUCTIVITY)?;
        checks.push(Check::new(
            format!("{name}: equal conductivities"),
            None,
            1.0,
            equal,
            Absolute(TOLERANCE),
        ));
    }
    for (name, setup) in [("plates", &plates), ("annulus", &annulus_at_rest())] {
        for ratio in [0.0, 30.0, 1e4] {
            let [enters, leaves] =
                tight(setup).conducting(ratio).heat(world, column::WALL_HEATS)?;
            let series = format!("{name} at a ratio of {ratio}: heat out over heat in");
            checks.push(Check::new(
                series,
                None,
                1.0,
                leaves.mean / enters.mean,
                Absolute(TOLERANCE),
            ));
        }
    }
    Ok(checks)
}

/// The mean over a sphere's places in the unit cell, at 4 cells per diameter.
fn of_array(world: &World, setup: &Setup, fraction: f64, name: &str) -> Result<f64> {
    let radius = (0.75 * fraction / PI).cbrt();
    mean_of(PLACES, |n| {
        setup.clone().meshed(4.0).sphere(scattered(n), radius, None).mean(world, name)
    })
}

pub(super) fn array_conductivity(world: &World) -> Result<Vec<Check>> {
    let check = |ratio: f64, (fraction, reference): (f64, f64)| {
        let own = of_array(world, &cell(1).conducting(ratio), fraction, column::CONDUCTIVITY)?;
        Ok(Check::new(format!("ratio {ratio}"), fraction, reference, own, Relative(0.025)))
    };
    let of_ratio = |(ratio, all): (f64, [f64; 3])| {
        FRACTIONS.into_iter().zip(all).map(move |own| check(ratio, own))
    };
    ARRAY.into_iter().flat_map(of_ratio).collect()
}

pub(super) fn array_nusselt(world: &World) -> Result<Vec<Check>> {
    let check = |(fraction, reference): (f64, f64)| {
        let own = of_array(world, &cell(1).exchanging(1.0), fraction, column::NUSSELT)?;
        Ok(Check::new("4 cells per diameter", fraction, reference, own, Relative(0.03)))
    };
    ARRAY_NUSSELT.into_iter().map(check).collect()
}

pub(super) fn touching(world: &World) -> Result<Vec<Check>> {
    let spheres = TOUCHING
        .into_iter()
        .fold(cell(TOUCHING_CUBE), |setup, own| setup.sphere(own.into(), 0.5, None));
    let check = |cells: f64, (ratio, reference): (f64, f64)| {
        let own =
            spheres.clone().meshed(cells).conducting(ratio).mean(world, column::CONDUCTIVITY)?;
        Ok(Check::new(format!("{cells} cells per diameter"), ratio, reference, own, Relative(0.05)))
    };
    [4.0, 8.0]
        .into_iter()
        .flat_map(|cells| TOUCHING_CONDUCTIVITY.map(|own| check(cells, own)))
        .collect()
}

pub(super) fn random(world: &World) -> Result<Vec<Check>> {
    let check = |ratio: f64, (fraction, reference): (f64, f64)| {
        let setup = cell(width(60.0, fraction)).packed(0.5, fraction).conducting(ratio);
        let all = setup
            .over_packings(world, 20, |own| own.mean(&World::single(), column::CONDUCTIVITY))?;
        let mean = all.iter().sum::<f64>() / all.len() as f64;
        Ok(Check::new(format!("ratio {ratio}"), fraction, reference, mean, Relative(0.03)))
    };
    let of_ratio = |(ratio, all): (f64, [f64; 4])| {
        [0.2, 0.3, 0.4, 0.5].into_iter().zip(all).map(move |own| check(ratio, own))
    };
    RANDOM.into_iter().flat_map(of_ratio).collect()
}

/// The images speed the flow past the sphere in proportion to 1/width, so that is extrapolated to zero.
pub(super) fn lone_sphere(world: &World) -> Result<Vec<Check>> {
    let in_cell = |size: f64, peclet: f64| {
        // Hasimoto's drag, for a flow of unit speed.
        let fraction = PI / 6.0 / size.powi(3);
        let gradient = 3.0 * PI / (1.0 - 1.7601 * fraction.cbrt() + fraction) / size.powi(3);
        let setup =
            cell(size).sphere(scattered(0) * size, 0.5, None).set("particles.motion", "fixed");
        let setup = setup.set("forces.pressure_gradient", list(-gradient * OBLIQUE.normalize()));
        setup.meshed(4.0).exchanging(peclet).mean(world, column::NUSSELT)
    };
    let check = |(peclet, reference): (f64, f64)| {
        let ([narrow, wide], [small, large]) =
            (LONE_CELLS.map(|size| in_cell(size, peclet)), LONE_CELLS);
        let limit = (large * wide? - small * narrow?) / (large - small);
        Ok(Check::new("extrapolated to a wide cell", peclet, reference, limit, Relative(0.05)))
    };
    LONE.into_iter().map(check).collect()
}

/// Maxwell and Fricke's conductivity of dilute spheroids, less one, from their exact depolarisation factors.
pub(super) fn spheroid(world: &World) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for aspect in [0.5f64, 2.0] {
        let focus = (1.0 - aspect.powi(-2)).abs().sqrt();
        let arc = if aspect > 1.0 { focus.atanh() } else { focus.atan() };
        let along = (arc / focus - 1.0) / (aspect * aspect - 1.0);
        for (way, axis, factor) in [("along", 1, along), ("across", 0, (1.0 - along) / 2.0)] {
            let semi_axes =
                (Vec3::repeat(1.0) + Vec3::ith(axis, aspect - 1.0)) / (2.0 * aspect.min(1.0));
            let (size, volume) = (7.0, 4.0 * PI / 3.0 * semi_axes.product());
            let body = Ellipsoid::new(semi_axes, [0.0, 0.0, 0.0, 1.0]);
            for ratio in [0.0, 100.0] {
                let setup =
                    cell(size).ellipsoid(scattered(1) * size, &body, None).conducting(ratio);
                let dipole = (ratio - 1.0) / (1.0 + factor * (ratio - 1.0)) * volume / size.powi(3);
                let own = setup.mean(world, column::CONDUCTIVITY)? - 1.0;
                let series = format!("{way} its axis, ratio {ratio}");
                checks.push(Check::new(
                    series,
                    aspect,
                    dipole / (1.0 - dipole / 3.0),
                    own,
                    Relative(0.03),
                ));
            }
        }
    }
    by_series(checks)
}

/// The same packings on the default mesh and on a much finer one.
pub(super) fn default_mesh(world: &World) -> Result<Vec<Check>> {
    let bed = |fraction: f64, reynolds: f64, prandtl: f64| {
        Setup::bed(width(8.0, fraction), reynolds).packed(0.5, fraction).exchanging(prandtl)
    };
    let dense = cell(4).packed(0.5, 0.58);
    let mixed = cell(5).set("particles.diameters", "[1, 2]").set("particles.volume_fraction", 0.6);
    let spheroids = |aspect: f64| cell(4).packed(0.5, 0.55).set("particles.aspect_ratio", aspect);
    let cases = [
        ("conductivity at a ratio of 0", dense.clone().conducting(0.0), 12.0),
        ("conductivity at a ratio of 30", dense.clone().conducting(30.0), 12.0),
        ("conductivity at a ratio of 10000", dense.conducting(1e4), 12.0),
        ("conductivity of two sizes", mixed.conducting(30.0), 12.0),
        ("conductivity of prolate spheroids", spheroids(2.0).conducting(30.0), 12.0),
        ("conductivity of oblate spheroids", spheroids(0.5).conducting(30.0), 12.0),
        ("Nusselt number at Re = 0.01 and Pr = 30000", bed(0.25, 0.01, 3e4), 14.0),
        ("Nusselt number at Re = 20 and Pr = 0.7", bed(0.5, 20.0, 0.7), 16.0),
        ("Nusselt number at Re = 50 and Pr = 5", bed(0.2, 50.0, 5.0), 16.0),
        ("Nusselt number at Re = 100 and Pr = 0.5", bed(0.45, 100.0, 0.5), 18.0),
        ("Nusselt number at Re = 100 and Pr = 10", bed(0.4, 100.0, 10.0), 24.0),
    ];
    let check = |(series, setup, cells): (&str, Setup, f64)| {
        let name =
            if series.starts_with("Nusselt") { column::NUSSELT } else { column::CONDUCTIVITY };
        let (fine, own) =
            (setup.clone().meshed(cells).mean(world, name)?, setup.mean(world, name)?);
        Ok(Check::new(series, None, fine, own, Relative(0.04)))
    };
    cases.into_iter().map(check).collect()
}

/// None of these cases was among those that the allowances were fitted to.
pub(super) fn coverage(world: &World) -> Result<Vec<Check>> {
    type Measure = fn(&Setup) -> Result<[[f64; 2]; 2]>;
    fn both(setup: &Setup, names: [&str; 2]) -> Result<[[f64; 2]; 2]> {
        Ok(setup.heat(&World::single(), names)?.map(|own| [own.mean, own.error]))
    }
    let conduction: Measure = |own| both(own, [column::CONDUCTIVITY, column::WALL_GAP]);
    let exchange: Measure = |own| both(own, [column::NUSSELT, column::MIXING_CUP]);
    let bed = |spheres: f64, fraction: f64, reynolds: f64| {
        Setup::bed(width(spheres, fraction), reynolds).packed(0.5, fraction).meshed(3.0)
    };
    let sheared = Setup::sheared("periodic-cell", 3.5).packed(0.5, 0.33).meshed(2.0);
    let cases = [
        ("insulators", cell(4.5).packed(0.5, 0.33).conducting(0.1), conduction),
        ("dilute", cell(6).packed(0.5, 0.13).conducting(50.0), conduction),
        ("dense", cell(4.5).packed(0.5, 0.57).conducting(25.0), conduction),
        (
            "two sizes",
            cell(6)
                .set("particles.diameters", "[1, 2]")
                .set("particles.volume_fraction", 0.45)
                .conducting(200.0),
            conduction,
        ),
        (
            "spheroids",
            cell(4.5).packed(0.5, 0.35).set("particles.aspect_ratio", 2).conducting(15.0),
            conduction,
        ),
        ("plates", plates("[4, 7, 4]").packed(0.5, 0.52).conducting(25.0), conduction),
        ("annulus", annulus_at_rest().packed(0.5, 0.35).conducting(8.0), conduction),
        ("sheared", sheared.conducting(2.0).carrying(40.0, 12.0), conduction),
        ("still bed", bed(45.0, 0.15, 0.0).exchanging(1.0), exchange),
        ("still bed", bed(45.0, 0.45, 0.0).exchanging(1.0), exchange),
        ("bed at Pe = 30", bed(20.0, 0.35, 15.0).exchanging(2.0), exchange),
    ];
    let mut checks = Vec::new();
    for (name, setup, measure) in cases {
        let (case, runs) = (setup.spec()?, setup.over_packings(world, PACKINGS, measure)?);
        let second = if case.has_heated_walls() { ", wall gap" } else { ", mixing cup" };
        for (n, which) in
            ["", second].into_iter().enumerate().filter(|&(n, _)| runs[0][n][0].is_finite())
        {
            let runs = runs.iter().map(|run| run[n]);
            checks.extend(coverage_checks(&format!("{name}{which}"), case.volume_fraction(), runs));
        }
    }
    Ok(checks)
}
