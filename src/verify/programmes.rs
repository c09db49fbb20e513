//! Stages, and a bob that turns. Spheres have unit radius.

use std::f64::consts::{PI, TAU};

use nalgebra::Complex;

use super::Tolerance::{Absolute, Relative};
use super::check::by_series;
use super::{Check, Setup, Trial};
use crate::Result;
use crate::case::Vec3;
use crate::mesh::Domain;
use crate::parallel::World;
use crate::rheology::{Estimate, StageResult, column};
use crate::simulation::ExactFlow;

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
        let cell = Setup::sheared("shear-cell", "[0.25, 1, 0.25]");
        let stage = format!("[{{ amplitude = {AMPLITUDE}, frequency = '1 rad/s', cycles = 10 }}]");
        let cell = cell.set("mesh.cells", "[4, 16, 4]").set("fluid.density", womersley.powi(2));
        let setup = cell.inertial().set("stages", stage);
        let (trial, stage) = last_stage(world, &setup)?;
        let [times, stresses] = [column::TIME, column::UPPER_STRESS].map(|name| trial.column(name));
        let last = times.partition_point(|&time| time < 9.0 * TAU + 1e-6)..times.len();
        let wave = |row: usize| Complex::new(times[row].cos(), -times[row].sin()) * stresses[row];
        let moving =
            last.clone().map(wave).sum::<Complex<f64>>() * 2.0 / (last.len() as f64 * AMPLITUDE);

        let k = Complex::new(1.0, 1.0) * womersley / 2f64.sqrt();
        let decay = Complex::new(k.im.cos(), -k.im.sin()) * (-k.re).exp();
        let on_moving = k * (1.0 + decay * decay) / (1.0 - decay * decay);
        let mean = k / 2.0 * (1.0 + decay) / (1.0 - decay);
        for (wall, exact, result) in [
            ("moving wall", on_moving, moving),
            ("mean of both", mean, moduli(stage) / Complex::i()),
        ] {
            let [exact, result] = [exact, result].map(|z| (z.re.hypot(z.im), z.im.atan2(z.re)));
            let series = format!("amplitude, {wall}");
            checks.push(Check::new(series, womersley, exact.0, result.0, Relative(0.01)));
            let series = format!("phase, {wall}");
            checks.push(Check::new(series, womersley, exact.1, result.1, Relative(0.01)));
        }
    }
    by_series(checks)
}

pub(super) fn small_oscillation(world: &World) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for kind in ["shear-cell", "periodic-cell"] {
        let cell = Setup::sheared(kind, 8.0).packed(1.0, 0.3);
        let frozen = cell.run(world)?.last(column::VISCOSITY);
        let setup =
            cell.set("stages", "[{ amplitude = 0.001, frequency = '1 rad/s', cycles = 2 }]");
        let moduli = moduli(last_stage(world, &setup)?.1);
        let series = format!("loss modulus over μω, {kind}");
        checks.push(Check::new(series, None, frozen, moduli.im, Relative(0.01)));
        let series = format!("storage over loss, {kind}");
        checks.push(Check::new(series, None, 0.0, moduli.re / moduli.im, Absolute(0.001)));
    }
    Ok(checks)
}

/// Stokes flow is reversible until spheres touch, which smooth ones do not.
pub(super) fn sheared_back(world: &World) -> Result<Vec<Check>> {
    const SIZE: f64 = 10.0;
    let check = |kind: &str| {
        let smooth = Setup::sheared(kind, SIZE)
            .packed(1.0, 0.15)
            .set("contact.roughness", 0)
            .set("solver.tolerance", 1e-3);
        let trial =
            smooth.set("stages", "[{ strain = 1 }, { rate = -1, strain = 1 }]").begin(world)?;
        let count = trial.simulation.spec.particle_count();
        let places =
            |trial: &Trial| (0..count).map(|id| trial.sphere(id).position).collect::<Vec<_>>();
        let start = places(&trial);
        let misses = start.iter().zip(places(&trial.finish()?)).map(|(start, end)| {
            (end - start).map(|miss| miss - SIZE * (miss / SIZE).round()).norm()
        });
        let series = format!("largest miss in radii, {kind}");
        Ok(Check::new(series, None, 0.0, misses.fold(0.0, f64::max), Absolute(0.02)))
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
        let cell = Setup::sheared(kind, 8.0).packed(1.0, 0.4).set("time.scheme", scheme);
        let cell = cell.set("contact.friction", 0.5).set("contact.critical_load", load);
        let cell = cell.set("fluid.density", 0.01);
        let under = |drive: String| {
            last_stage(
                world,
                &cell.clone().set("stages", format!("[{{ {drive}, strain = {strain} }}]")),
            )
        };
        let (trial, stressed) = under(format!("stress = {STRESS}"))?;
        let rate = stressed.as_ref().map_or(1.0, |stage| stage.shear_rate);
        let viscosity = |stage: Option<StageResult>| Some(stage?.relative_viscosity?.estimate);
        let [stressed, driven] = [stressed, under(format!("rate = {rate}"))?.1]
            .map(|stage| viscosity(stage).unwrap_or(NONE));
        let stresses = trial.column(column::STRESS);
        let furthest =
            stresses.into_iter().max_by(|a, b| (a - STRESS).abs().total_cmp(&(b - STRESS).abs()));
        let errors = Absolute(2.0 * stressed.error.hypot(driven.error));
        let (series, allowed) =
            (format!("viscosity, {name}"), if load == 0 { Relative(0.02) } else { errors });
        checks.push(Check::new(series, None, driven.mean, stressed.mean, allowed));
        let series = format!("furthest stress of any step, {name}");
        checks.push(Check::new(series, None, STRESS, furthest.unwrap_or(f64::NAN), Relative(0.01)));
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
    let annulus = Setup::annulus(1.0, outer, height);
    annulus.set("geometry.inner_angular_velocity", bob).set("geometry.angular_velocity", cup)
}

/// The rate at which that vortex grows, once all else has died away.
fn growth(world: &World, reynolds: f64) -> Result<f64> {
    let setup = bob(2.0, 1.99, [1.0, 0.0]).set("fluid.density", reynolds).inertial();
    let setup = setup.set("mesh.cells", "[6, 24, 8]").lasting(40.0, 0.5);
    let setup = setup.set("solver.tolerance", 1e-5).set("solver.streamline_diffusion", 0);
    let mut simulation = setup.simulation(world)?;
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
        let series = format!("torque, {name}");
        checks.push(Check::new(series, None, exact, trial.last(column::TORQUE), Relative(1e-3)));
        let series = format!("relative viscosity, {name}");
        checks.push(Check::new(series, None, 1.0, trial.last(column::VISCOSITY), Relative(1e-3)));
    }
    let (low, high) = (64.0, 72.0);
    let (below, above) = (growth(world, low)?, growth(world, high)?);
    let onset = low + (high - low) * below / (below - above);
    let series = "Reynolds number at which vortices grow";
    checks.push(Check::new(series, None, ONSET, onset, Relative(0.03)));
    Ok(checks)
}
