//! Reads `[[stages]]`.

use toml::Value;

use crate::Result;
use crate::case::entries::{DRIVES, LENGTHS};
use crate::case::file::fields::Fields;
use crate::case::{Document, Geometry, GivenStage, Setting, Span};

/// The checked stages, each with its keys for the case's record. There may be none.
pub(super) fn read(document: &Document, geometry: &Geometry) -> Result<Vec<(GivenStage, Value)>> {
    let Some(given) = document.table.get("stages") else { return Ok(Vec::new()) };
    let refuse = |cause: &str| Err(document.error("stages", cause));
    let Some(items) = given.as_array().filter(|items| !items.is_empty()) else {
        return refuse("head each stage with [[stages]], in double brackets");
    };
    if geometry.shear_rate() == 0.0 {
        return refuse(
            "they need a couette, or a cell with a geometry.shear_rate, which is the unit of their rates",
        );
    }
    let stage = |(number, item)| {
        let mut fields = Fields::stage(document, number, item)?;
        Ok((
            read_stage(&mut fields, number)?,
            fields.finish("to a stage with no amplitude")?.into(),
        ))
    };
    (1..).zip(items).map(stage).collect()
}

fn read_stage(fields: &mut Fields, number: usize) -> Result<GivenStage> {
    let given = |names: [&'static str; 3], what: &str| {
        let mut given = names.into_iter().filter(|name| fields.raw(name).is_some());
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => Err(fields.error(
                second,
                format!("stage {number} has two {what}, {first} and {second}; keep one of them"),
            )),
            (first, _) => Ok(first),
        }
    };
    let (drive, length) = (given(DRIVES, "drives")?.unwrap_or("rate"), given(LENGTHS, "lengths")?);
    let value = fields.number_or(drive, 1.0)?;
    let (setting, suitable): (_, &[&str]) = match drive {
        "amplitude" => {
            let frequency = fields.number("frequency")?;
            (Setting::Oscillation { amplitude: value, frequency }, &["cycles", "duration"])
        }
        "stress" if value == 0.0 => return Err(fields.error(drive, "for rest write rate = 0")),
        "stress" => (Setting::Stress(value), &["strain", "duration"]),
        _ if value == 0.0 => (Setting::Rate(value), &["duration"]),
        _ => (Setting::Rate(value), &["strain", "duration"]),
    };
    let span = match length.filter(|length| suitable.contains(length)) {
        Some("strain") => Span::Strain(fields.number("strain")?),
        Some("cycles") => Span::Cycles(fields.number("cycles")?),
        Some(duration) => Span::Duration(fields.number(duration)?),
        None => {
            let what = length.map_or("has no length".into(), |key| format!("cannot go by {key}"));
            let cause = format!("stage {number} {what}; give it {}", suitable.join(" or "));
            return Err(fields.error(length.unwrap_or(suitable[0]), cause));
        }
    };
    Ok(GivenStage { setting, span })
}
