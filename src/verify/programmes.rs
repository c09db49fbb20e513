//! Stages, and a bob that turns. Spheres have unit radius.

use std::f64::consts::{PI, TAU};

use nalgebra::Complex;

use super::setup::list;
use super::{Check, Setup, Tolerance, Trial};
use crate::Result;
use crate::case::Vec3;
use crate::mesh::Domain;
use crate::parallel::World;
use crate::rheology::{Estimate, StageResult, column};
use crate::simulation::{ExactFlow, Simulation};

const NONE: Estimate = Estimate { mean: f64::NAN, error: 0.0 };

/// The run, and the result of its last stage.
fn last_stage(world: &World, setup: &Setup) -> Result<(Trial, Option<StageResult>)> {
    let trial = setup.run(world)?;
    let last = trial.history.portions(&setup.spec()?, trial.simulation.drive.jammed_stages()).pop();
    Ok((trial, last.and_then(|portion| portion.result)))
}

fn moduli(stage: Option<StageResult>) -> Complex<f64> {
    let both = stage.and_then(|stage| stage.storage_modulus.zip(stage.loss_modulus));
    let (storage, loss) = both.unwrap_or((NONE, NONE));
    Complex::new(storage.mean, loss.mean)
}

/// With k² = iω/ν and a gap H, the stress over μγ̇ is kH/tanh kH on the moving wall and kH/sinh kH
/// on the other. Their mean gives the moduli.
pub(super) fn oscillating_walls(world: &World) -> Result<Vec<Check>> {
    const AMPLITUDE: f64 = 0.1;
    let mut checks = Vec::new();
    for womersley in [1.0f64, 4.0, 10.0] {
        let cell = Setup::new("shear-cell")
            .set("geometry.size", "[0.25, 1, 0.25]")
            .set("geometry.shear_rate", 1);
        let stage = format!("[{{ amplitude = {AMPLITUDE}, frequency = '1 rad/s', cycles = 10 }}]");
        let setup = cell
            .set("mesh.cells", "[4, 16, 4]")
            .set("fluid.density", womersley.powi(2))
            .set("time.scheme", "fractional-step-theta")
            .set("stages", stage);
        let (trial, stage) = last_stage(world, &setup)?;
        let [times, stresses] = [column::TIME, column::UPPER_STRESS]
            .map(|name| trial.history.steps.column(name).unwrap_or_default());
        let last = times.partition_point(|&time| time < 9.0 * TAU + 1e-6)..times.len();
        let waves = last
            .clone()
            .map(|row| Complex::new(times[row].cos(), -times[row].sin()) * stresses[row]);
        let moving = waves.sum::<Complex<f64>>() * 2.0 / (last.len() as f64 * AMPLITUDE);

        let k = Complex::new(1.0, 1.0) * womersley / 2f64.sqrt();
        let decay = Complex::new(k.im.cos(), -k.im.sin()) * (-k.re).exp();
        let on_moving = k * (1.0 + decay * decay) / (1.0 - decay * decay);
        let mean = k / 2.0 * (1.0 + decay) / (1.0 - decay);
        for (wall, exact, result) in [
            ("moving wall", on_moving, moving),
            ("mean of both", mean, moduli(stage) / Complex::i()),
        ] {
            let [exact, result] = [exact, result].map(|z| (z.re.hypot(z.im), z.im.atan2(z.re)));
            checks.push(Check::new(
                format!("amplitude, {wall}"),
                womersley,
                exact.0,
                result.0,
                Tolerance::Relative(0.01),
            ));
            checks.push(Check::new(
                format!("phase, {wall}"),
                womersley,
                exact.1,
                result.1,
                Tolerance::Relative(0.01),
            ));
        }
    }
    checks.sort_by(|a, b| a.series.cmp(&b.series));
    Ok(checks)
}

fn suspension(kind: &str, size: f64, fraction: f64) -> Setup {
    Setup::new(kind)
        .set("geometry.size", size)
        .set("geometry.shear_rate", 1)
        .set("particles.radius", 1)
        .set("particles.volume_fraction", fraction)
}

pub(super) fn small_oscillation(world: &World) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for kind in ["shear-cell", "periodic-cell"] {
        let cell = suspension(kind, 8.0, 0.3);
        let frozen = cell.run(world)?.last(column::VISCOSITY);
        let setup =
            cell.set("stages", "[{ amplitude = 0.001, frequency = '1 rad/s', cycles = 2 }]");
        let moduli = moduli(last_stage(world, &setup)?.1);
        checks.push(Check::new(
            format!("loss modulus over μω, {kind}"),
            None,
            frozen,
            moduli.im,
            Tolerance::Relative(0.01),
        ));
        checks.push(Check::new(
            format!("storage over loss, {kind}"),
            None,
            0.0,
            moduli.re / moduli.im,
            Tolerance::Absolute(0.001),
        ));
    }
    Ok(checks)
}

/// Stokes flow is reversible until spheres touch, which smooth ones do not.
pub(super) fn sheared_back(world: &World) -> Result<Vec<Check>> {
    const SIZE: f64 = 10.0;
    let check = |kind: &str| {
        let smooth =
            suspension(kind, SIZE, 0.15).set("contact.roughness", 0).set("solver.tolerance", 1e-3);
        let case = smooth.set("stages", "[{ strain = 1 }, { rate = -1, strain = 1 }]").spec()?;
        let trial = Trial::begin(Simulation::of(&case, world)?)?;
        let places = |trial: &Trial| {
            (0..case.particle_count()).map(|id| trial.sphere(id).position).collect::<Vec<_>>()
        };
        let start = places(&trial);
        let misses = start.iter().zip(places(&trial.finish()?)).map(|(start, end)| {
            (end - start).map(|miss| miss - SIZE * (miss / SIZE).round()).norm()
        });
        Ok(Check::new(
            format!("largest miss in radii, {kind}"),
            None,
            0.0,
            misses.fold(0.0, f64::max),
            Tolerance::Absolute(0.02),
        ))
    };
    ["shear-cell", "periodic-cell"].into_iter().map(check).collect()
}

/// Without a critical load the two runs take the same path. With one, the viscosity depends on the
/// rate, and they agree within two standard errors.
pub(super) fn set_stress(world: &World) -> Result<Vec<Check>> {
    const STRESS: f64 = 2.0;
    let mut checks = Vec::new();
    for (name, kind, scheme, load, strain) in [
        ("no walls", "periodic-cell", "quasi-steady", 0, 2),
        ("walls and inertia", "shear-cell", "fractional-step-theta", 0, 2),
        ("thickening", "periodic-cell", "quasi-steady", 10, 30),
    ] {
        let cell = suspension(kind, 8.0, 0.4)
            .set("fluid.density", 0.01)
            .set("time.scheme", scheme)
            .set("contact.friction", 0.5)
            .set("contact.critical_load", load);
        let (trial, stressed) = last_stage(
            world,
            &cell.clone().set("stages", format!("[{{ stress = {STRESS}, strain = {strain} }}]")),
        )?;
        let rate = stressed.as_ref().map_or(1.0, |stage| stage.shear_rate);
        let (_, driven) = last_stage(
            world,
            &cell.set("stages", format!("[{{ rate = {rate}, strain = {strain} }}]")),
        )?;
        let [stressed, driven] = [stressed, driven].map(|stage| {
            stage
                .and_then(|stage| stage.relative_viscosity)
                .map_or(NONE, |viscosity| viscosity.estimate)
        });
        let stresses = trial.history.steps.column(column::STRESS).unwrap_or_default();
        let furthest =
            stresses.into_iter().max_by(|a, b| (a - STRESS).abs().total_cmp(&(b - STRESS).abs()));
        checks.extend([
            Check::new(
                format!("viscosity, {name}"),
                None,
                driven.mean,
                stressed.mean,
                if load == 0 {
                    Tolerance::Relative(0.02)
                } else {
                    Tolerance::Absolute(2.0 * stressed.error.hypot(driven.error))
                },
            ),
            Check::new(
                format!("furthest stress of any step, {name}"),
                None,
                STRESS,
                furthest.unwrap_or(f64::NAN),
                Tolerance::Relative(0.01),
            ),
        ]);
    }
    Ok(checks)
}

/// Circular Couette flow, with a faint vortex of the domain's height that vanishes on the walls.
struct Disturbed(Domain);

impl ExactFlow for Disturbed {
    fn velocity(&self, position: Vec3, _: f64) -> Vec3 {
        let place = self.0.logical(position).component_div(&self.0.lengths);
        self.0.couette_flow(position) * (1.0 + 1e-3 * (PI * place.y).sin() * (TAU * place.z).cos())
    }

    fn force(&self, _: Vec3, _: f64) -> Vec3 {
        Vec3::zeros()
    }
}

fn bob(outer: f64, height: f64, [bob, cup]: [f64; 2]) -> Setup {
    Setup::new("couette")
        .set("geometry.inner_radius", 1)
        .set("geometry.outer_radius", outer)
        .set("geometry.height", height)
        .set("geometry.inner_angular_velocity", bob)
        .set("geometry.angular_velocity", cup)
}

/// The rate at which that vortex grows, once all else has died away.
fn growth(world: &World, reynolds: f64) -> Result<f64> {
    let setup = bob(2.0, 1.99, [1.0, 0.0])
        .set("fluid.density", reynolds)
        .set("mesh.cells", list(Vec3::new(6.0, 24.0, 8.0)))
        .set("time.scheme", "fractional-step-theta");
    let case = setup
        .set("time.duration", 40)
        .set("time.step", 0.5)
        .set("solver.tolerance", 1e-5)
        .set("solver.streamline_diffusion", 0)
        .spec()?;
    let mut simulation = Simulation::of(&case, world)?;
    simulation.follow(Disturbed(simulation.domain().clone()));
    let (mut trial, mut sizes) = (Trial::begin(simulation)?, Vec::new());
    while !trial.simulation.is_finished() {
        trial.step()?;
        let velocity = &trial.simulation.state.velocity;
        let squares = velocity.layout.points().map(|node| velocity.get::<3>(node)[2].powi(2));
        sizes.push(world.sum([squares.sum()])[0].ln());
    }
    Ok(sizes[sizes.len() - 1] - sizes[sizes.len() / 2])
}

pub(super) fn turning_bob(world: &World) -> Result<Vec<Check>> {
    const ONSET: f64 = 68.19;
    let mut checks = Vec::new();
    for (name, rates) in [
        ("bob alone", [1.0, 0.0]),
        ("against the cup", [-1.0, 0.5]),
        ("behind the cup", [1.0, 3.0]),
    ] {
        let exact = 4.0 * PI * f64::abs(rates[1] - rates[0]) * 0.5 * 4.0 / 3.0;
        let trial = bob(2.0, 0.5, rates).run(world)?;
        checks.push(Check::new(
            format!("torque, {name}"),
            None,
            exact,
            trial.last(column::TORQUE),
            Tolerance::Relative(1e-3),
        ));
        checks.push(Check::new(
            format!("relative viscosity, {name}"),
            None,
            1.0,
            trial.last(column::VISCOSITY),
            Tolerance::Relative(1e-3),
        ));
    }
    let (low, high) = (64.0, 72.0);
    let (below, above) = (growth(world, low)?, growth(world, high)?);
    let onset = low + (high - low) * below / (below - above);
    checks.push(Check::new(
        "Reynolds number at which vortices grow",
        None,
        ONSET,
        onset,
        Tolerance::Relative(0.03),
    ));
    Ok(checks)
}
