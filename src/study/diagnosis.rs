//! Why a step may have failed.

use crate::Error;
use crate::case::Method;
use crate::error::Failure;
use crate::simulation::Simulation;

/// A roughness under this, and cells that are longer than wide by this, slow the solver.
const SMOOTH: f64 = 1e-3;
const THIN: f64 = 4.0;

/// Friction jams spheres at a lower volume fraction, and slender ellipsoids at a lower one still.
fn may_jam_from(simulation: &Simulation) -> f64 {
    let slender = simulation.swarm().shapes.elongation() - 1.0;
    if simulation.spec.contact.friction > 0.0 {
        0.48 - 0.06 * slender
    } else {
        0.52 - 0.02 * slender
    }
}

/// Adds the step, and what most likely went wrong.
pub(super) fn diagnose(simulation: &Simulation, failure: Failure) -> Error {
    let case = &simulation.spec;
    let step = if case.is_sheared() { "time.strain_step" } else { "time.step" };
    let has_stalled = matches!(failure, Failure::Stalled { .. });
    let cause = if case.solver.max_iterations < 50 || case.solver.tolerance < 1e-5 {
        "the solver is asked for too much; raise solver.max_iterations or solver.tolerance"
            .to_owned()
    } else if matches!(failure, Failure::HeatStalled { .. }) {
        "the mesh is too coarse for this Péclet number; refine it, or raise solver.max_iterations"
            .to_owned()
    } else if matches!(failure, Failure::RanAway) {
        format!(
            "the flow went unstable in steps so long; lower time.fluid_every or {step}, and leave time.courant at its default"
        )
    } else if case.coupling.method == Method::Explicit && case.has_free_spheres() {
        format!("explicit coupling went unstable; lower {step}")
    } else if case.particles.is_some()
        && !case.has_free_spheres()
        && simulation.clock.smallest_gap < Some(0.0)
    {
        "spheres with a given motion ran into each other or a wall; shorten the run".to_owned()
    } else if case.held_pressure.is_none() && case.volume_fraction() > may_jam_from(simulation) {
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
        "the run failed in step {}: {failure}. The likely cause: {cause}",
        simulation.clock.step + 1
    ))
}
