//! Reads the keys in `[forces]` that hold the particles' pressure, and refuses what cannot go with them.

use crate::Result;
use crate::case::entries::{LARGEST_INERTIAL_NUMBER, VISCOUS_NUMBERS};
use crate::case::file::fields::Fields;
use crate::case::model::*;
use crate::text::{length, rounded};

/// The cell that is expected must be this many times as wide as the longest particle.
const NARROWEST_CELL: f64 = 1.5;

/// For a `case` that has its scheme and its stages.
pub(super) fn read(fields: &mut Fields, case: &Spec) -> Result<Option<HeldPressure>> {
    let Some(key) = fields.one_of(&PRESSURE_KEYS)? else {
        let cause = "it says how fast a set pressure is held; give forces.viscous_number, forces.inertial_number or forces.particle_pressure";
        return fields
            .raw("pressure_gain")
            .map_or(Ok(None), |_| Err(fields.error("pressure_gain", cause)));
    };
    let value = fields.number(key)?;
    if let Some(cause) = conflict(case, key) {
        return Err(fields.error(key, cause));
    }
    let held = HeldPressure::new(case, (key, value));
    let held = HeldPressure { gain: fields.number_or("pressure_gain", held.gain)?, ..held };
    out_of_reach(case, held).map_or(Ok(Some(held)), |cause| Err(fields.error(key, cause)))
}

fn conflict(case: &Spec, key: &str) -> Option<&'static str> {
    let sets_stress = |stage: &GivenStage| matches!(stage.setting, Setting::Stress(_));
    Some(match case.geometry {
        Geometry::Couette { .. } | Geometry::ShearCell { .. } | Geometry::Box { .. } => {
            "the pressure is held by dilating the whole cell evenly, and walls cannot move with it: they would have to let the fluid through and hold the particles back; set geometry.kind = \"periodic-cell\""
        }
        _ if !case.is_sheared() => {
            "only shear gives the particles a pressure; give geometry.shear_rate"
        }
        _ if case.particles.is_none() => {
            "there are no particles to press; give particles.volume_fraction above 0, which is then the start"
        }
        _ if !case.has_free_spheres() => {
            "the particles must be free to rearrange; remove particles.motion"
        }
        _ if case.particle_count() <= FEW_SPHERES => {
            "so few particles have no steady pressure; enlarge geometry.size, or start at a higher particles.volume_fraction"
        }
        _ if case.coupling.method == Method::Explicit => {
            "the pressure is held only with coupling.method = \"implicit\""
        }
        _ if case.programme.stages.iter().any(sets_stress) => {
            "a stage sets the shear stress as well, and under the static friction no rate would give that; set the stage's rate"
        }
        _ if case.time.duration == 0.0 && !case.has_stages() => {
            "the packing needs a strain of about 4 to settle; give a time.strain above that"
        }
        _ if key == "inertial_number" && !case.time.scheme.has_inertia() => {
            "time.scheme = \"quasi-steady\" leaves out inertia; remove it, or give forces.viscous_number"
        }
        _ => return None,
    })
}

/// Why no packing of these particles in this cell has that pressure, if none has.
fn out_of_reach(case: &Spec, held: HeldPressure) -> Option<String> {
    let ([least, most], [viscous, inertial]) = (VISCOUS_NUMBERS, case.numbers_under(held.pressure));
    let numbers = format!("that is J = {} and I = {}", rounded(viscous, 3), rounded(inertial, 3));
    let width = case.dilated_to(held.expected_fraction).geometry.lengths().min();
    let longest = 2.0 * case.particles.as_ref()?.largest_radius() * case.solids.shapes.longest;
    if viscous > 1.001 * most || inertial > 1.001 * LARGEST_INERTIAL_NUMBER {
        Some(format!(
            "{numbers}, and above J = {most} or I = {LARGEST_INERTIAL_NUMBER} no volume fraction is sure to give so low a pressure; raise the pressure, or fix the volume fraction"
        ))
    } else if case.distance_from_jamming(held).powi(2) < 0.999 * least {
        Some(format!(
            "{numbers}, which is nearer to jamming than the contacts can be solved; keep J + I² above {least}"
        ))
    } else if width < NARROWEST_CELL * longest {
        Some(format!(
            "the cell would shrink to about {}, too narrow for particles of {}; enlarge geometry.size, or start at a particles.volume_fraction near {:.2}",
            length(width),
            length(longest),
            held.expected_fraction
        ))
    } else {
        None
    }
}
