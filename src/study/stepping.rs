//! The steps of a run, wherever its results go: what ends them, and why one may have failed.

use crate::case::{Case, Method};
use crate::rheology::{History, column};
use crate::simulation::Simulation;
use crate::{Error, Result};

/// `time.precision` trusts an error bar only from a landing zone of this much strain.
const STRAIN_FOR_PRECISION: f64 = 5.0;
/// A roughness under this, and cells that are longer than wide by this, slow the solver.
const SMOOTH: f64 = 1e-3;
const THIN: f64 = 4.0;

pub(crate) fn begin(simulation: &mut Simulation) -> Result<()> {
    simulation.begin().map_err(|error| diagnose(simulation, error))
}

pub(crate) fn step(simulation: &mut Simulation) -> Result<()> {
    simulation.step().map_err(|error| diagnose(simulation, error))
}

/// Adds the step that has just ended to `history`.
pub(crate) fn measure(simulation: &mut Simulation, history: &mut History) -> Result<()> {
    history.record(simulation);
    let mut row = history.steps.rows().next_back().into_iter().flatten();
    match row.all(|value| value.is_finite()) {
        true => Ok(()),
        false => Err(Error::failed("a measured value is no longer finite")),
    }
}

pub(crate) fn is_finished(simulation: &Simulation, history: &History) -> bool {
    simulation.is_finished() || is_precise(&simulation.case, history)
}

pub(crate) fn is_precise(case: &Case, history: &History) -> bool {
    let reached = |precision: f64| {
        let (zone, strain) = (history.landing_zone(case)?, history.steps.last(column::STRAIN)?);
        let needed = if case.has_free_spheres() { STRAIN_FOR_PRECISION } else { 0.5 };
        Some(
            zone.steady
                && strain - zone.from_strain >= needed
                && zone.viscosity.error <= precision * zone.viscosity.mean,
        )
    };
    case.time.precision.and_then(reached).unwrap_or(false)
}

/// Friction jams spheres at a lower volume fraction, and slender ellipsoids at a lower one still.
fn may_jam_from(simulation: &Simulation) -> f64 {
    let slender = simulation.swarm().shapes.elongation() - 1.0;
    if simulation.case.contact.friction > 0.0 {
        0.48 - 0.06 * slender
    } else {
        0.52 - 0.02 * slender
    }
}

/// Adds the step, and what most likely went wrong.
fn diagnose(simulation: &Simulation, error: Error) -> Error {
    let case = &simulation.case;
    let step = if case.is_sheared() { "time.strain_step" } else { "time.step" };
    let has_stalled = error.to_string().contains("solver.max_iterations");
    let cause = if case.solver.max_iterations < 50 || case.solver.tolerance < 1e-5 {
        "the solver is asked for too much; raise solver.max_iterations or solver.tolerance"
            .to_owned()
    } else if case.coupling.method == Method::Explicit && case.has_free_spheres() {
        format!("explicit coupling went unstable; lower {step}")
    } else if case.particles.is_some()
        && !case.has_free_spheres()
        && simulation.clock.smallest_gap < Some(0.0)
    {
        "spheres with a given motion ran into each other or a wall; shorten the run".to_owned()
    } else if case.volume_fraction() > may_jam_from(simulation) {
        format!(
            "the spheres have jammed; lower particles.volume_fraction, contact.friction or {step}"
        )
    } else if has_stalled && case.particles.is_some() && case.contact.roughness < SMOOTH {
        "the gaps between such smooth spheres are very stiff; raise contact.roughness or solver.max_iterations".to_owned()
    } else if has_stalled && case.cell_size().max() > THIN * case.cell_size().min() {
        "the cells are very thin; give mesh.cells that are nearer to cubes, or raise solver.max_iterations".to_owned()
    } else if has_stalled && case.cell_reynolds() < 1.0 {
        "this flow needs more iterations, whatever the step; raise solver.max_iterations".to_owned()
    } else {
        format!(
            "the step or the cells are too large for this flow; lower {step}, or refine the mesh"
        )
    };
    Error::failed(format!(
        "the run failed in step {}: {error}. The likely cause: {cause}",
        simulation.clock.step + 1
    ))
}
