//! How much solid a random packing has: by volume, or by mass.

use toml::Value;

use crate::Result;
use crate::case::entries::DENSEST;
use crate::case::file::fields::Fields;
use crate::case::model::*;
use crate::input::units::{self, NUMBER, is_by_mass, is_by_volume};
use crate::text::rounded;

/// Whether a value's unit passes this `test`.
fn says(value: &Value, test: fn(&str) -> bool) -> bool {
    value.as_str().is_some_and(test)
}

/// The volume fraction that the case asks for.
pub(super) fn read(fields: &mut Fields, fluid: Fluid, warnings: &mut Vec<String>) -> Result<f64> {
    let misplaced = fields.raw("volume_fraction").filter(|value| says(value, is_by_mass));
    let (key, by_mass) = match (misplaced.and_then(Value::as_str), fields.raw("mass_fraction")) {
        (Some(text), _) => {
            let share = units::quantity(text, NUMBER, None);
            ("volume_fraction", share.map_err(|cause| fields.error("volume_fraction", cause))?)
        }
        (None, Some(value)) if says(value, is_by_volume) => {
            return Err(fields.error(
                "mass_fraction",
                "that is a share of the volume; give it as particles.volume_fraction",
            ));
        }
        (None, Some(_)) => ("mass_fraction", fields.number("mass_fraction")?),
        (None, None) => return fields.number("volume_fraction"),
    };
    let Some(solid) = solid_density(fields)? else {
        return Err(fields.error(
            key,
            "a share of the mass needs particles.density, to turn it into one of the volume",
        ));
    };
    let fraction = by_volume(by_mass, solid, fluid.density);
    let shown = rounded(fraction, 3);
    if !(0.0..=1.0).contains(&by_mass) || fraction > DENSEST {
        let cause =
            format!("that is a volume fraction of {shown}, which must be from 0 to {DENSEST}");
        return Err(fields.error(key, cause));
    }
    if misplaced.is_some() {
        fields.record(key, fraction);
        warnings.push(format!("particles.volume_fraction is given by mass, and is {shown} by volume; write it as particles.mass_fraction"));
    }
    Ok(fraction)
}

pub(super) fn by_volume(by_mass: f64, solid: f64, fluid: f64) -> f64 {
    by_mass / solid / (by_mass / solid + (1.0 - by_mass) / fluid)
}

/// The mean over the solid volume, if the case gives densities.
fn solid_density(fields: &mut Fields) -> Result<Option<f64>> {
    let Some(densities) = fields.list("densities")? else { return fields.optional("density") };
    let shares = shares(fields, densities.len())?;
    let mass: f64 = densities.iter().zip(&shares).map(|(density, share)| density * share).sum();
    Ok(Some(mass / shares.iter().sum::<f64>()))
}

/// Each of `count` sizes' share of the solid volume, in any common scale.
pub(super) fn shares(fields: &mut Fields, count: usize) -> Result<Vec<f64>> {
    let mut shares = fields.list("shares")?.unwrap_or_else(|| vec![1.0 / count as f64; count]);
    let mut given = fields.raw("shares").and_then(Value::as_array).into_iter().flatten();
    if given.any(|share| says(share, is_by_mass)) {
        let densities = fields.list("densities")?.unwrap_or_default();
        shares.iter_mut().zip(densities).for_each(|(share, density)| *share /= density);
    }
    fields.record("shares", shares.clone());
    Ok(shares)
}
