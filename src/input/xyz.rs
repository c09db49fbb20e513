//! Extended XYZ. Of a trajectory the last frame counts.

use super::columns::{FileBox, Frame, Lines, Vec3, numbers_in, table_of};
use super::units::{self, LENGTH};
use crate::text::excerpt;
use crate::{Error, Result};

/// Later properties are ignored, like any extra column.
const MOST_PROPERTIES: usize = 1000;

/// The value of `key` in a frame's second line: one word, or what its quotes hold.
fn value_of<'a>(comment: &'a str, key: &str) -> Option<&'a str> {
    let lower = comment.to_ascii_lowercase();
    let is_whole = |&at: &usize| !lower[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_');
    let mut places = lower.match_indices(key).map(|(at, _)| at).filter(is_whole);
    let value = places
        .find_map(|at| comment[at + key.len()..].trim_start().strip_prefix('='))?
        .trim_start();
    match value.strip_prefix(['"', '\'', '{']) {
        Some(quoted) => quoted.split(['"', '\'', '}']).next(),
        None => value.split_whitespace().next(),
    }
}

fn column_names(properties: &str) -> Option<Vec<String>> {
    let (parts, mut names): (Vec<_>, _) =
        (properties.split(':').take(3 * MOST_PROPERTIES).collect(), Vec::new());
    for property in parts.chunks(3) {
        match (property[0].trim(), property.get(2)?.trim().parse::<u8>().ok()?) {
            (name, 1) => names.push(name.to_owned()),
            (name, 3) => names.extend(["x", "y", "z"].map(|axis| format!("{name}_{axis}"))),
            (name, width) => names.extend((0..width).map(|n| format!("{name}_{n}"))),
        }
    }
    Some(names)
}

pub(super) fn last_frame(mut frame: &Lines, source: &str) -> Result<Frame> {
    let count_of = |frame: &Lines| frame.first().and_then(|(_, line)| line.parse::<usize>().ok());
    let mut count = count_of(frame).unwrap_or(0);
    while let Some((next, atoms)) =
        frame.get(count.saturating_add(2)..).and_then(|next| Some((next, count_of(next)?)))
    {
        (frame, count) = (next, atoms);
    }
    if let Some((line, _)) =
        frame.iter().skip(count.saturating_add(2)).find(|(_, text)| !text.is_empty())
    {
        return Err(Error::input(format!(
            "{source}:{line}: more spheres follow than the {count} that are declared"
        )));
    }
    let (line, comment) = frame.get(1).copied().unwrap_or_default();
    let names = column_names(value_of(comment, "properties").unwrap_or("species:S:1:pos:R:3"));
    let names = names.ok_or_else(|| {
        Error::input(format!("{source}:{line}: Properties must list name:type:count"))
    })?;
    let table = table_of(source, &names, frame.get(2..).unwrap_or_default(), count)?;
    let mut frame = Frame { cell: lattice(comment), units: None, warnings: Vec::new(), table };
    if let Some(row) = frame.table.rows.iter().find(|row| row.cells.len() > names.len()) {
        frame.warnings.push(format!(
            "{source}:{}: the values after the first {} are left out; name them in Properties",
            row.line,
            names.len()
        ));
    }
    if let Some(unit) =
        ["units", "unit", "length_unit"].into_iter().find_map(|key| value_of(comment, key))
    {
        take_unit(&mut frame, unit);
    }
    Ok(frame)
}

fn lattice(comment: &str) -> Option<FileBox> {
    let numbers = |key: &str| value_of(comment, key).map(numbers_in).unwrap_or_default();
    let edges: [f64; 9] = numbers("lattice").try_into().ok()?;
    let origin: [f64; 3] = numbers("origin").try_into().unwrap_or_default();
    Some(FileBox {
        origin: origin.into(),
        edges: [0, 3, 6].map(|first| Vec3::from_row_slice(&edges[first..first + 3])),
    })
}

/// The format has no key for units, but some programs write one for lengths.
fn take_unit(frame: &mut Frame, unit: &str) {
    let Ok(metres) = units::factor(unit, LENGTH, None) else {
        let source = &frame.table.source;
        let warning = format!(
            "{source}: its unit {} is no length, and its numbers are taken in SI units",
            excerpt(unit)
        );
        return frame.warnings.extend((!unit.eq_ignore_ascii_case("si")).then_some(warning));
    };
    for column in &mut frame.table.columns {
        let is = |starts: &[&str]| starts.iter().any(|start| column.name.starts_with(start));
        column.unit = if is(&["pos", "radi", "diameter", "semi_axis", "aspherical_shape"]) {
            Some(unit.into())
        } else {
            is(&["vel"]).then(|| format!("{unit}/s"))
        };
    }
    frame.cell = frame.cell.map(|cell| cell.scaled(metres));
    frame.units = Some(format!("lengths in {unit}, from its second line"));
}
