//! Reads `time.fluid_every`, and chooses it where the case gives none.
//!
//! docs/validation.md has the runs that these limits were chosen on, and those that check them.

use std::f64::consts::PI;

use super::defaults;
use crate::Result;
use crate::case::file::fields::Fields;
use crate::case::model::*;

/// The most strain between two solves: for spheres that are not all equal and smooth, and for ellipsoids.
const SPAN: f64 = 0.16;
const ELLIPSOID_SPAN: f64 = 0.12;
/// The same in a crowded suspension. Nearer to jamming the stress comes in bursts, and no solve is skipped.
const CROWDED_SPAN: f64 = 0.08;
/// φ over the jamming point, from which on it is crowded and from which on it is that near. Without friction, and with it.
const CROWDING: [[f64; 2]; 2] = [[0.72, 0.79], [0.79, 0.87]];
/// No solve is skipped beyond this ratio of a particle's axes, or under this roughness.
const MOST_ELONGATION: f64 = 3.01;
const LEAST_ROUGHNESS: f64 = 1e-3;
/// Nor with more adhesion than this many times the shear's force, which makes rigid clusters.
const MOST_ADHESION: f64 = 5.0;
/// A run with less strain than this is all transient.
const SHORTEST_RUN: f64 = 4.0;
/// A run has at least so many solves, or its error bar would rest on too few.
const FEWEST_SOLVES: f64 = 16.0;
/// The most that a case may ask for.
const MOST_SUBSTEPS: usize = 1000;

/// `has_step` says whether the case gives its own step.
pub(super) fn read(
    fields: &mut Fields,
    case: &Spec,
    (defaults, has_step): (i64, bool),
) -> Result<Rhythm> {
    let given =
        fields.raw("fluid_every").map(|value| fields.whole("fluid_every", value)).transpose()?;
    let (first, is_new) = (case.first_stage_alone(), defaults >= defaults::PAIR_MODEL);
    let fluid_every = match given {
        Some(2..) if case.particles.is_some() && !case.can_skip_solves() => {
            let cause = "solves are skipped only where free spheres are sheared, with coupling.method = \"implicit\"; set it to 1";
            return Err(fields.error("fluid_every", cause));
        }
        Some(given) if given > MOST_SUBSTEPS => {
            return Err(fields.error(
                "fluid_every",
                format!("it must be {MOST_SUBSTEPS} or less, but is {given}"),
            ));
        }
        Some(given) => given,
        None if is_new && !has_step => chosen(&first),
        None => 1,
    };
    if is_new || given.is_some() {
        fields.record("fluid_every", fluid_every as i64);
    }
    Ok(defaults::rhythm(case, defaults, fluid_every))
}

fn chosen(case: &Spec) -> usize {
    let strain = case.time.duration * case.geometry.shear_rate();
    let is_shown = case.is_creeping_suspension()
        && case.driven_speed(case.time.duration) == 0.0
        && case.solids.shapes.elongation() < MOST_ELONGATION
        && case.solids.fixed.is_empty()
        && !matches!(case.geometry, Geometry::Couette { ends: Ends::NoSlip | Ends::FreeSlip, .. })
        && case.surfaces.adhesion <= MOST_ADHESION * shear_force(case)
        && case.contact.roughness >= LEAST_ROUGHNESS
        && (case.has_stages() || strain > 0.999 * SHORTEST_RUN);
    // Each frame that is asked for needs a solve of its own.
    let solves = FEWEST_SOLVES.max(case.output.snapshots.max(case.output.trajectory) as f64);
    let by_run = if case.has_stages() { f64::INFINITY } else { strain / solves };
    let span = span_by_material(case).min(by_run).min(case.span_by_inertia(case.peak_rate()));
    if is_shown { substeps_in(span, case.substep_strain()) } else { 1 }
}

/// 6πμa²γ̇.
fn shear_force(case: &Spec) -> f64 {
    let Some(particles) = &case.particles else { return 0.0 };
    let (radius, rate) = (particles.mean_radius(), case.geometry.shear_rate() * case.peak_rate());
    6.0 * PI * case.fluid.viscosity * radius * radius * rate
}

fn span_by_material(case: &Spec) -> f64 {
    let [crowded, bursting] = CROWDING[usize::from(case.has_friction())];
    match case.volume_fraction() / jamming_point(case) {
        _ if case.held_pressure.is_some() => CROWDED_SPAN,
        share if share > bursting => 0.0,
        share if share > crowded => CROWDED_SPAN,
        _ if !case.solids.shapes.are_round() => ELLIPSOID_SPAN,
        _ if case.is_plain() => LONGEST_SPAN,
        _ => SPAN,
    }
}

/// A rough one, which errs low. Singh, Ness, Seto, de Pablo and Jaeger (2020) find 0.57 with a friction
/// of 1, and 0.365 with a rolling friction of 1 as well.
fn jamming_point(case: &Spec) -> f64 {
    let [sliding, rolling] =
        [case.contact.friction, case.surfaces.rolling_friction].map(|own| own.min(1.0).sqrt());
    CLOSE_PACKING - 0.08 * sliding - 0.2 * rolling
}
