//! Reads `[heat]` and the thermal properties, and refuses what a temperature field cannot go with.

use crate::Result;
use crate::case::Document;
use crate::case::entries;
use crate::case::file::fields::Fields;
use crate::case::model::*;
use crate::text::rounded;

/// Above this ratio of conductivities, particles are as good as isothermal.
const LARGEST_RATIO: f64 = 1e7;

/// Those that `[fluid]` and `[particles]` have. They are accepted whether or not a run uses them.
pub(super) fn properties(fields: &mut Fields, keys: &mut ThermalKeys, side: usize) -> Result<()> {
    keys.conductivities[side] = fields.optional("conductivity")?;
    keys.capacities[side] = fields.optional("heat_capacity")?;
    Ok(())
}

/// None where no drive is given.
pub(super) fn read(fields: &mut Fields, keys: &mut ThermalKeys) -> Result<Option<HeatDrive>> {
    keys.temperature = fields.optional("temperature")?;
    fields.raw("drive").map(|_| fields.choice("drive")).transpose()
}

/// The `case` has its time. A property that it needs and lacks is refused by name.
pub(super) fn check(document: &Document, case: &Spec, keys: &ThermalKeys) -> Result<()> {
    let Some(heat) = case.heat else { return Ok(()) };
    if let Some(cause) = conflict(case, heat.drive) {
        return Err(document.error("heat.drive", cause));
    }
    let conducts = heat.drive == HeatDrive::Gradient && case.particles.is_some();
    let flows = case.carries_heat() || case.sweeps_bed();
    let needs = [
        (conducts, keys.conductivities[1], "particles.conductivity", "heat passes through them"),
        (flows, keys.capacities[0], "fluid.heat_capacity", "the fluid carries heat"),
        (case.carries_heat(), keys.capacities[1], "particles.heat_capacity", "they carry heat"),
    ];
    if let Some((.., key, reason)) =
        needs.iter().find(|(needs, given, ..)| *needs && given.is_none())
    {
        return Err(missing(document, key, reason));
    }
    if conducts && heat.ratio > LARGEST_RATIO {
        let cause = format!(
            "it is {} times the fluid's, and {LARGEST_RATIO:e} is the most; check the units",
            rounded(heat.ratio, 2)
        );
        return Err(document.error("particles.conductivity", cause));
    }
    Ok(())
}

pub(super) fn missing(document: &Document, key: &str, reason: &str) -> crate::Error {
    let meaning = entries::find(key).map_or("", |entry| entry.meaning);
    document.error(key, format!("it is missing, and {reason} in this case; add it. {meaning}"))
}

fn conflict(case: &Spec, drive: HeatDrive) -> Option<&'static str> {
    let is_open = |face: &Face| matches!(face, Face::Inflow { .. } | Face::Outflow);
    match &case.geometry {
        Geometry::Box { obstacles, .. } if !obstacles.is_empty() => {
            Some("obstacles have no thermal properties; give them as fixed particles, or remove it")
        }
        Geometry::Box { faces, .. } if faces.as_flattened().iter().any(is_open) => {
            Some("an inflow or an outflow has no temperature; use a periodic axis, or remove it")
        }
        _ if drive == HeatDrive::Gradient => None,
        _ if case.particles.is_none() => Some(
            "there is nothing to exchange heat with; give particles.volume_fraction above 0, or a particles.file",
        ),
        _ if case.is_sheared() => {
            Some("exchange is measured in a fixed bed, which is not sheared; use \"gradient\"")
        }
        _ => (!case.has_fixed_bed() && !case.is_at_rest())
            .then_some("exchange is measured in a fixed bed; set particles.motion = \"fixed\""),
    }
}
