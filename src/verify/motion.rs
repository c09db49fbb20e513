//! Spheres that move: smoothness, reversibility and friction. They have unit radius.

use super::Tolerance::{Absolute, Relative, Shortfall};
use super::setup::list;
use super::{Check, Setup};
use crate::Result;
use crate::case::Vec3;
use crate::parallel::World;

/// The standard deviation of the drag over its mean, along a periodic duct.
pub(super) fn force_noise(world: &World) -> Result<Vec<Check>> {
    let check = |scheme: &str| {
        let duct = Setup::sized("box", 8).set("geometry.faces.x", "periodic").lasting(2.0, 0.037);
        let duct = duct.set("fluid.density", 0.001).set("time.scheme", scheme);
        let moving = duct.sphere(Vec3::new(1.0, 4.13, 3.91), 1.0, Some(Vec3::x()));
        let mut trial = moving.set("particles.motion", "prescribed").begin(world)?;
        let mut forces = Vec::new();
        while !trial.simulation.is_finished() {
            trial.step()?;
            forces.push(trial.sphere(0).force[0]);
        }
        // The first half lets the impulsive start die away.
        let forces = nalgebra::DVector::from_column_slice(&forces[forces.len() / 2..]);
        let series = format!("relative noise, {scheme}");
        let noise = forces.variance().sqrt() / forces.mean().abs();
        Ok(Check::new(series, None, 0.0, noise, Absolute(0.01)))
    };
    ["quasi-steady", "fractional-step-theta"].into_iter().map(check).collect()
}

/// Mirroring the spheres in x is the same as reversing the shear.
pub(super) fn reversal(world: &World) -> Result<Vec<Check>> {
    const SIZE: Vec3 = Vec3::new(12.0, 8.0, 6.0);
    let shear = |positions: [Vec3; 2]| -> Result<[Vec3; 2]> {
        let cell = Setup::sheared("shear-cell", list(SIZE)).set("contact.roughness", 0);
        let cell =
            positions.into_iter().fold(cell, |cell, position| cell.sphere(position, 1.0, None));
        let trial = cell.set("time.strain", 8).set("solver.tolerance", 1e-3).run(world)?;
        Ok([0, 1].map(|id| trial.sphere(id).position.component_mul(&Vec3::new(-1.0, 1.0, 1.0))))
    };
    let nearest = |mut arm: Vec3| {
        arm.x -= SIZE.x * (arm.x / SIZE.x).round();
        arm
    };
    let start = [Vec3::new(4.1, 4.55, 3.07), Vec3::new(7.6, 3.55, 2.97)];
    let passed = shear(start)?;
    let end = shear(passed)?;
    let miss = (0..2).map(|n| nearest(end[n] - start[n]).norm()).fold(0.0, f64::max);
    let lead = nearest(passed[1] - passed[0]).x;
    let series =
        ["the upper sphere's lead after passing, in radii", "distance from the start, in radii"];
    Ok(vec![
        Check::new(series[0], None, 2.0, lead, Shortfall(0.5)),
        Check::new(series[1], None, 0.0, miss, Absolute(0.02)),
    ])
}

/// A sphere of radius one, 5,000 times as dense as a thin fluid, between two walls `size` apart.
pub fn ball_on_floor(size: f64, position: Vec3, gravity: Vec3) -> Setup {
    let ball = Setup::channel(size).set("fluid.viscosity", 0.1).sphere(position, 1.0, None);
    ball.set("particles.density", 5000).set("forces.gravity", list(gravity)).inertial()
}

/// Such a ball under gravity at 30° to the wall's normal.
pub(super) fn slope(world: &World) -> Result<Vec<Check>> {
    const DURATION: f64 = 0.6;
    let (down, into) = (9.81 * 0.5, 9.81 * 0.75f64.sqrt());
    let mut checks = Vec::new();
    for solver in ["cone", "decoupled"] {
        for (friction, expected) in [(0.5, 5.0 / 7.0 * down), (0.1, down - 0.1 * into)] {
            let setup = ball_on_floor(5.0, Vec3::new(2.0, 1.01, 2.4), Vec3::new(down, -into, 0.0))
                .set("contact.solver", solver)
                .set("contact.friction", friction);
            let speed = setup.set("time.duration", DURATION).run(world)?.sphere(0).velocity[0];
            let series = format!("acceleration, {solver}");
            checks.push(Check::new(series, friction, expected, speed / DURATION, Relative(0.01)));
        }
    }
    Ok(checks)
}
