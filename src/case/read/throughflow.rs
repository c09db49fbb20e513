//! Reads a set flow through a fixed bed: its keys in `[forces]`, and the `[time]` that it may have.

use crate::Result;
use crate::case::Document;
use crate::case::entries::FASTEST;
use crate::case::file::fields::Fields;
use crate::case::model::*;
use crate::text::rounded;

const KEYS: [&str; 2] = ["reynolds", "superficial_velocity"];
/// A run that has not become steady ends after so many of the times in which the fluid passes a particle.
const LONGEST_RUN: f64 = 200.0;
/// In a substep the fluid goes so many cells at its mean speed: in a march, and where its history counts.
const COURANT: [f64; 2] = [1.0, 0.25];
/// In slow flow it may go further, up to this share of the way from one particle to the next.
const LONGEST_STEP: f64 = 0.5;
/// A cell Reynolds number of this lengthens the step by one of those Courant numbers.
const SLOW: f64 = 10.0;

/// The key that sets the flow, if one does. It refuses all that cannot go with it.
pub(super) fn key(
    document: &Document,
    forces: &mut Fields,
    geometry: &Geometry,
    particles: Option<&Particles>,
) -> Result<Option<&'static str>> {
    let Some(key) = forces.one_of(&KEYS)? else { return Ok(None) };
    let is_open_along_x = match geometry {
        Geometry::Box { faces, .. } => faces[0][0] == Face::Periodic,
        other => matches!(other, Geometry::PeriodicCell { .. }),
    };
    let shear = match geometry {
        Geometry::Couette { .. } => "geometry.angular_velocity",
        _ => "geometry.shear_rate",
    };
    let drives = [
        (document.table.contains_key("stages"), "[[stages]]"),
        (geometry.shear_rate() > 0.0, shear),
        (geometry.has_driving_face(), "geometry.faces"),
        (forces.vector("pressure_gradient")? != Vec3::zeros(), "forces.pressure_gradient"),
        (forces.vector("gravity")? != Vec3::zeros(), "forces.gravity"),
    ];
    let cause = match (drives.into_iter().find(|(is_given, _)| *is_given), particles) {
        (Some((_, other)), _) => format!("it drives the flow, and so does {other}; keep one of them"),
        _ if !is_open_along_x => "the flow needs a domain that is periodic along x; set geometry.kind = \"periodic-cell\"".into(),
        (_, None) => "there is no bed to flow through; give particles.volume_fraction above 0, or a particles.file".into(),
        (_, Some(all)) if all.motion != Motion::Fixed => "it is the flow through a fixed bed; set particles.motion = \"fixed\"".into(),
        _ => return Ok(Some(key)),
    };
    Err(forces.error(key, cause))
}

/// Reads the flow that `key` sets, and gives the `case` its time, but for the step.
pub(super) fn read(
    key: &str,
    forces: &mut Fields,
    time: &mut Fields,
    case: &mut Spec,
) -> Result<()> {
    let (value, duration) = (forces.number(key)?, time.optional("duration")?);
    let flow = match key {
        "reynolds" => Throughflow::at_reynolds(value, case, duration.is_none()),
        _ => Throughflow::at_speed(value, case, duration.is_none()),
    };
    if flow.reynolds > FASTEST {
        let reynolds = rounded(flow.reynolds, 3);
        let cause = format!(
            "that is a Reynolds number of {reynolds}, which must be {FASTEST} or less; check its unit"
        );
        return Err(forces.error(key, cause));
    }
    let is_stokes = flow.reynolds == 0.0 || duration == Some(0.0);
    let usual = if is_stokes { Scheme::QuasiSteady } else { Scheme::BackwardEuler };
    let scheme = time.choice_or("scheme", Some(usual))?;
    let passing = case.passing_time(flow.speed);
    // Stokes flow through a fixed bed never changes, so one solve is all of it.
    let (scheme, duration) = match is_stokes || !scheme.has_inertia() {
        true => (Scheme::QuasiSteady, 0.0),
        false => (scheme, duration.unwrap_or(LONGEST_RUN * passing)),
    };
    case.time = Time {
        scheme,
        duration,
        start: Start::Developed,
        step: 0.0,
        courant: time.number_or("courant", 0.0)?,
        precision: time.optional("precision")?,
    };
    case.throughflow = Some(flow);
    Ok(())
}

/// For a `case` with a set `flow`, which has its mesh.
pub(super) fn step(case: &Spec, flow: Throughflow) -> f64 {
    let (cell, Fluid { viscosity, density }) = (case.cell_size().min(), case.fluid);
    let speed = flow.speed / (1.0 - case.volume_fraction()).max(0.1);
    let courant = COURANT[usize::from(!case.marches())];
    let slowness = SLOW * viscosity / (density * speed * cell);
    let substep = courant * (1.0 + slowness) * cell / speed;
    let substep = substep.min(LONGEST_STEP * case.passing_time(flow.speed));
    let (step, duration) = (case.time.scheme.substeps() as f64 * substep, case.time.duration);
    // A shorter last step would jolt the pressure gradient.
    if duration > 0.0 { duration / (duration / step).ceil() } else { step }
}
