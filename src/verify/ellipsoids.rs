//! Ellipsoids, at 4 cells on the shortest axis unless a check names another mesh.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::Tolerance::{Absolute, Relative, Shortfall};
use super::check::by_series;
use super::setup::{Trial, mean_of, scattered};
use super::{Check, Setup};
use crate::Result;
use crate::case::Vec3;
use crate::parallel::World;
use crate::particles::{Ellipsoid, angular, twist};
use crate::rheology::column;

/// The aspect ratio, and the intrinsic viscosity with the axis along the vorticity and tumbling in the
/// plane of shear. They are Jeffery's (1922), computed from Eshelby's tensor.
const INTRINSIC: [(f64, [f64; 2]); 4] = [
    (1.0 / 3.0, [4.079, 2.232]),
    (0.5, [3.267, 2.306]),
    (2.0, [2.174, 2.819]),
    (3.0, [2.088, 3.088]),
];
/// The aspect ratio, and the force towards a wall end-on and side-on, at unit speed and a gap of 0.01
/// radii. The shortest semi-axis is one. `tests/spheroid_wall.py` computes them, to 0.1%.
const AT_WALL: [(f64, [f64; 2]); 4] = [
    (1.0 / 3.0, [62_460.0, 818.7]),
    (0.5, [17_100.0, 1_143.8]),
    (2.0, [486.3, 4_690.0]),
    (3.0, [249.0, 6_880.0]),
];
/// A periodic image slows a body by this over 6πμL, for each unit of force (Hasimoto 1959).
const IMAGES: f64 = 2.837_297;

fn on_mesh(kind: &str, size: f64) -> Setup {
    Setup::sized(kind, size).meshed(4.0)
}

/// One whose shortest semi-axis is one, with its axis of symmetry along x, y or z.
fn spheroid(ratio: f64, axis: usize) -> Ellipsoid {
    let upright = Ellipsoid::new(Vec3::new(1.0, 1.0, ratio) / ratio.min(1.0), [0.0, 0.0, 0.0, 1.0]);
    upright.turned(Vec3::z().cross(&Vec3::ith(axis, FRAC_PI_2)))
}

/// The first particle as it is now.
fn outline(trial: &Trial) -> Ellipsoid {
    trial.simulation.swarm().shapes.outline(&trial.sphere(0))
}

/// The force for a unit speed along one of its own axes.
fn oberbeck(semi_axes: Vec3, axis: usize) -> f64 {
    const POINTS: usize = 2000;
    let squares = semi_axes.component_mul(&semi_axes);
    let integrand = |n: usize| {
        let root = POINTS as f64 / (n as f64 + 0.5);
        let shifted = squares.add_scalar(root * root - 1.0);
        2.0 * root.powi(3) * (1.0 + squares[axis] / shifted[axis]) / shifted.product().sqrt()
    };
    16.0 * PI * POINTS as f64 / (0..POINTS).map(integrand).sum::<f64>()
}

/// The flow is at a slant to the axis, which gives both drags at once.
pub(super) fn drag(world: &World) -> Result<Vec<Check>> {
    const PLACES: usize = 4;
    let mut checks = Vec::new();
    for (ratio, _) in INTRINSIC {
        let (upright, mut drags) = (spheroid(ratio, 2), [0.0; 2]);
        let size = 6.0 * upright.longest();
        for n in 0..PLACES {
            let body = upright.turned(scattered(n + 50) * PI);
            let [along, across] = [2, 0].map(|axis| Vec3::from(body.rotation().column(axis)));
            let setup = on_mesh("periodic-cell", size).ellipsoid(scattered(n), &body, None);
            let gradient = format!("{:?}", (-along - across).as_slice());
            let setup = setup.set("particles.motion", "fixed");
            let trial = setup.set("forces.pressure_gradient", gradient).run(world)?;
            let flow = Vec3::from(column::MEAN_VELOCITY.map(|name| trial.last(name)));
            for (drag, direction) in drags.iter_mut().zip([along, across]) {
                let mobility = flow.dot(&direction) / size.powi(3) + IMAGES / (6.0 * PI * size);
                *drag += mobility.recip() / PLACES as f64;
            }
        }
        for ((series, axis), drag) in [("along", 2), ("across", 0)].into_iter().zip(drags) {
            let exact = oberbeck(upright.semi_axes, axis);
            checks.push(Check::new(series, ratio, exact, drag, Relative(0.03)));
        }
    }
    by_series(checks)
}

/// On the default mesh of a lone body, and on that of a suspension.
pub(super) fn wall(world: &World) -> Result<Vec<Check>> {
    let force = |ratio: f64, axis: usize, cells: f64| {
        let (body, facing) = (spheroid(ratio, axis), if axis == 1 { 2 } else { 0 });
        let height = body.semi_axes[facing] + 0.01 * body.semi_axes.product().cbrt();
        mean_of(4, |n| {
            let centre = Vec3::new(scattered(n).x, height, scattered(n).z);
            let turned = body.turned(Vec3::y() * TAU * scattered(n).y);
            let setup =
                Setup::channel(4.0 * body.longest()).meshed(cells).set("contact.roughness", 0);
            let setup = setup.ellipsoid(centre, &turned, Some(twist(-Vec3::y(), Vec3::zeros())));
            Ok(setup.set("particles.motion", "prescribed").run(world)?.sphere(0).force[1])
        })
    };
    let mut checks = Vec::new();
    for cells in [4.0, 2.5] {
        for (way, (name, axis)) in [("end-on", 1), ("side-on", 0)].into_iter().enumerate() {
            for (ratio, exact) in AT_WALL {
                let (series, result) =
                    (format!("{name}, {cells} cells"), force(ratio, axis, cells)?);
                checks.push(Check::new(series, ratio, exact[way], result, Relative(0.1)));
            }
        }
    }
    Ok(checks)
}

/// The time of half a turn in the plane of shear, and the mean intrinsic viscosity over it. The
/// spheroid drifts through the cells as it turns.
fn half_turn(world: &World, cell: &Setup, ratio: f64, centre: Vec3) -> Result<[f64; 2]> {
    let setup = cell.clone().set("time.strain", 100).set("time.strain_step", 0.05);
    // It starts where it turns fastest, so that the end is sharp.
    let start = spheroid(ratio, usize::from(ratio > 1.0));
    let mut trial = setup.ellipsoid(centre, &start, None).begin(world)?;
    let (mut angle, mut time, mut added, mut last) = (0.0, 0.0, 0.0, start.director());
    while angle < PI && !trial.simulation.is_finished() {
        trial.step()?;
        let now = outline(&trial).director();
        let turn = std::mem::replace(&mut last, now).xy().angle(&now.xy());
        let step = (trial.last(column::TIME) - time) * ((PI - angle) / turn).min(1.0);
        (angle, time, added) =
            (angle + turn, time + step, added + step * (trial.last(column::VISCOSITY) - 1.0));
    }
    Ok([time, added / time / trial.simulation.spec.volume_fraction()])
}

pub(super) fn jeffery(world: &World) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for (ratio, [rolling, tumbling]) in INTRINSIC {
        let body = spheroid(ratio, 2);
        let size = 7.0 * body.longest();
        let cell = on_mesh("periodic-cell", size).set("geometry.shear_rate", 1);
        let centre = |n: usize| scattered(n).add_scalar(size / 2.0);
        let logs = mean_of(6, |n| {
            let trial = cell.clone().ellipsoid(centre(n), &body, None).run(world)?;
            Ok((trial.last(column::VISCOSITY) - 1.0) / trial.simulation.spec.volume_fraction())
        })?;
        let [first, second] = [0, 1].map(|n| half_turn(world, &cell, ratio, centre(n)));
        let (first, second, period) = (first?, second?, TAU * (ratio + ratio.recip()));
        let mean = (first[1] + second[1]) / 2.0;
        checks.extend([
            Check::new("period", ratio, period, first[0] + second[0], Relative(0.02)),
            Check::new("viscosity, log-rolling", ratio, rolling, logs, Relative(0.04)),
            Check::new("viscosity, tumbling", ratio, tumbling, mean, Relative(0.04)),
        ]);
    }
    by_series(checks)
}

/// It spins near its middle axis, about which it is unstable, and so flips over and over.
pub(super) fn free_spin(world: &World) -> Result<Vec<Check>> {
    let (body, spin) =
        (Ellipsoid::new(Vec3::new(1.0, 1.5, 2.0), [0.0, 0.0, 0.0, 1.0]), Vec3::new(0.3, 0.9, 0.3));
    let cell = on_mesh("periodic-cell", 5.0).inertial().set("time.start", "rest");
    let cell = cell.set("particles.density", 1e7).set("time.duration", 10.0 * TAU / spin.norm());
    let setup = cell.ellipsoid(scattered(0), &body, Some(twist(Vec3::zeros(), spin)));
    let momentum = |body: &Ellipsoid, spin: Vec3| spin * body.form.trace() - body.form * spin;
    let (first, mut worst) = (momentum(&body, spin), [0.0f64; 2]);
    let mut trial = setup.begin(world)?;
    while !trial.simulation.is_finished() {
        trial.step()?;
        let spin_now = angular(&trial.sphere(0).velocity);
        let now = momentum(&outline(&trial), spin_now);
        let changes = [
            (now - first).norm() / first.norm(),
            (now.dot(&spin_now) / first.dot(&spin) - 1.0).abs(),
        ];
        worst = [0, 1].map(|n| worst[n].max(changes[n]));
    }
    let check = |(name, change)| {
        let series = format!("largest change of the {name}");
        Check::new(series, None, 0.0, change, Absolute(0.005))
    };
    Ok(["angular momentum", "energy"].into_iter().zip(worst).map(check).collect())
}

fn suspension(size: f64, ratio: f64, strain: f64) -> Setup {
    let cell = Setup::sheared("periodic-cell", size).meshed(4.0).packed(0.5, 0.4);
    cell.set("particles.aspect_ratio", ratio).set("time.strain", strain)
}

/// Both start from one packing, and have one mesh.
pub(super) fn nearly_round(world: &World) -> Result<Vec<Check>> {
    let run = |ratio: f64| {
        let setup = suspension(5.0, ratio, 0.5).set("contact.friction", 0.5);
        Ok(setup.set("mesh.cells", "[20, 20, 20]").run(world)?.column(column::VISCOSITY))
    };
    let [spheres, spheroids] = [run(1.0)?, run(1.001)?];
    let differences = spheroids.iter().zip(spheres).map(|(own, other)| (own / other - 1.0).abs());
    let difference = differences.fold(f64::NAN, f64::max);
    let series = "largest difference in the viscosity";
    Ok(vec![Check::new(series, None, 0.0, difference, Absolute(0.01))])
}

pub(super) fn dense(world: &World) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for ratio in [0.5, 2.0] {
        let setup = suspension(4.0, ratio, 1.0);
        let trial = setup.run(world)?;
        let mean = |trial: &Trial, name| {
            trial.column(name).iter().sum::<f64>() / trial.simulation.clock.step as f64
        };
        let [stress, power] =
            [column::VISCOSITY, column::DISSIPATION].map(|name| mean(&trial, name));
        let gap = trial.simulation.clock.smallest_gap.unwrap_or(f64::NAN);
        checks.push(Check::new("smallest gap in radii", ratio, 0.01, gap, Shortfall(0.01)));
        checks.push(Check::new("dissipation against stress", ratio, stress, power, Relative(0.01)));
        if world.size() > 1 {
            let alone = mean(&setup.run(&World::single())?, column::VISCOSITY);
            let series = format!("{} ranks against one", world.size());
            checks.push(Check::new(series, ratio, alone, stress, Relative(0.01)));
        }
    }
    by_series(checks)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Happel and Brenner's closed form for a prolate spheroid of ratio 2, and Stokes's law.
    #[test]
    fn the_integral_gives_known_drags() {
        let relative = |semi_axes, axis| oberbeck(semi_axes, axis) / (6.0 * PI);
        approx::assert_relative_eq!(relative(Vec3::repeat(1.0), 0), 1.0, max_relative = 1e-5);
        let prolate = [2, 0].map(|axis| relative(Vec3::new(1.0, 1.0, 2.0), axis));
        approx::assert_relative_eq!(&prolate[..], &[1.2039, 1.3789][..], max_relative = 1e-4);
    }
}
