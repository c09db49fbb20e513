//! Published benchmarks with inertia. They take minutes.

use super::Tolerance::Relative;
use super::{Check, Setup, Trial};
use crate::Result;
use crate::case::templates::Template;
use crate::case::{Document, Vec3};
use crate::parallel::World;
use crate::simulation::Simulation;

/// Density, viscosity, the measured peak speed, and the tolerance. Refined simulations lie about
/// 5% under the first peak and 2% under the others.
const FLUIDS: [(f64, f64, f64, f64); 4] = [
    (970.0, 0.373, 0.0360, 0.06),
    (965.0, 0.212, 0.0572, 0.04),
    (962.0, 0.113, 0.0873, 0.04),
    (960.0, 0.058, 0.1222, 0.04),
];

pub(super) fn settling(world: &World) -> Result<Vec<Check>> {
    let check = |(density, viscosity, reference, tolerance)| {
        let tank = Setup::sized("box", "[0.1, 0.1, 0.16]").set("forces.gravity", "[0, 0, -9.81]");
        let tank = tank.set("fluid.density", density).set("fluid.viscosity", viscosity);
        let ball = tank.sphere(Vec3::new(0.05, 0.05, 0.1275), 0.0075, None).meshed(4.5);
        let ball = ball.set("particles.density", 1120).inertial().set("time.duration", 4);
        let (mut trial, mut peak) = (ball.begin(world)?, 0.0f64);
        // The peak has passed once the floor slows the sphere.
        while -trial.sphere(0).velocity[2] >= 0.98 * peak && !trial.simulation.is_finished() {
            trial.step()?;
            peak = peak.max(-trial.sphere(0).velocity[2]);
        }
        let series = "4.5 cells per diameter";
        Ok(Check::new(series, viscosity, reference, peak, Relative(tolerance)))
    };
    FLUIDS.into_iter().map(check).collect()
}

pub(super) fn cylinder(world: &World) -> Result<Vec<Check>> {
    let case = Document::parse(Template::named("cylinder")?.text, "cylinder")?.spec()?;
    let force = Trial::begin(Simulation::of(&case, world)?)?.finish()?.last("obstacle_0_fx");
    let (mean_speed, diameter, height) = (0.2, 0.1, 0.41);
    let coefficient =
        2.0 * force / (case.fluid.density * mean_speed * mean_speed * diameter * height);
    Ok(vec![Check::new("drag coefficient", None, 6.185, coefficient, Relative(0.02))])
}
