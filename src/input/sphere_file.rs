//! Spheres from a table, a LAMMPS data or dump file, or extended XYZ.
//!
//! The last three are turned into a [`Table`] first. Of a trajectory the last frame counts.

use super::table::{Column, Row, Table};
use super::units::{self, Dimension, LENGTH, RATE, SPEED};
use crate::{Error, Result};

const POSITION: [&[&str]; 3] =
    [&["x", "xu", "pos_x"], &["y", "yu", "pos_y"], &["z", "zu", "pos_z"]];
const VELOCITY: [&[&str]; 3] =
    [&["vx", "velo_x", "vel_x"], &["vy", "velo_y", "vel_y"], &["vz", "velo_z", "vel_z"]];
const SPIN: [&[&str]; 3] =
    [&["wx", "omegax", "omega_x"], &["wy", "omegay", "omega_y"], &["wz", "omegaz", "omega_z"]];

/// Of extended XYZ. Later ones are ignored, like any extra column.
const MOST_PROPERTIES: usize = 1000;

type Vec3 = nalgebra::Vector3<f64>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ListedSphere {
    pub position: Vec3,
    pub radius: f64,
    /// Velocity and spin, where the file gives them.
    pub motion: Option<(Vec3, Vec3)>,
}

type Lines<'a> = [(usize, &'a str)];

/// `diameter` serves a file that gives no sizes.
pub fn parse(text: &str, source: &str, diameter: Option<f64>) -> Result<Vec<ListedSphere>> {
    let lines: Vec<(usize, &str)> = (1..).zip(text.lines().map(str::trim)).collect();
    let start = lines.iter().position(|(_, line)| !line.is_empty()).unwrap_or(0);
    let table = if lines.iter().any(|(_, line)| line.starts_with("ITEM: ATOMS")) {
        lammps_dump(&lines, source)?
    } else if lines.iter().any(
        |(_, line)| matches!(words(line)[..], [count, "atoms"] if count.parse::<usize>().is_ok()),
    ) && lines.iter().any(|(_, line)| words(line) == ["Atoms"])
    {
        lammps_data(&lines, source)?
    } else if lines.get(start).is_some_and(|(_, line)| line.parse::<usize>().is_ok()) {
        extended_xyz(&lines[start..], source)?
    } else {
        Table::parse(text, source, &POSITION)?
    };
    spheres(&table, diameter)
}

fn spheres(table: &Table, diameter: Option<f64>) -> Result<Vec<ListedSphere>> {
    let fail = |cause: &str| Error::input(format!("{}: {cause}", table.source));
    let vectors = |names: [&[&str]; 3], dimension: Dimension| -> Result<Option<Vec<Vec3>>> {
        let mut vectors = None;
        for (axis, names) in names.into_iter().enumerate() {
            let Some(column) = table.find(names)? else { continue };
            let vectors = vectors.get_or_insert_with(|| vec![Vec3::zeros(); table.rows.len()]);
            vectors
                .iter_mut()
                .zip(table.numbers(column, dimension, diameter)?)
                .for_each(|(v, value)| v[axis] = value);
        }
        Ok(vectors)
    };
    if table.rows.is_empty() {
        return Err(fail("it lists no sphere; for pure fluid leave out [particles]"));
    }
    if POSITION.iter().any(|names| !matches!(table.find(names), Ok(Some(_)) | Err(_))) {
        return Err(fail("it has no positions; give the columns x, y and z"));
    }
    let sizes = [
        (table.find(&["radius", "radii", "r", "a"])?, 1.0),
        (table.find(&["diameter", "d"])?, 0.5),
    ];
    let mut radii: Option<Vec<f64>> = None;
    for (column, share) in sizes.into_iter().filter_map(|(column, share)| Some((column?, share))) {
        let values: Vec<f64> =
            table.numbers(column, LENGTH, diameter)?.iter().map(|size| size * share).collect();
        if let Some(row) = values.iter().position(|&radius| radius <= 0.0) {
            return Err(table.error(row, column, "the size must be positive"));
        }
        if let Some(row) =
            radii.iter().flatten().zip(&values).position(|(a, b)| (a / b - 1.0).abs() > 1e-3)
        {
            return Err(table.error(
                row,
                column,
                "it is not twice the radius; keep one of the two columns",
            ));
        }
        radii.get_or_insert(values);
    }
    let radii = radii.or(diameter.map(|diameter| vec![diameter / 2.0; table.rows.len()]));
    let radii = radii.ok_or_else(|| {
        fail("it has no radius or diameter; add that column, or set particles.diameter")
    })?;
    let (positions, velocities, spins) = (
        vectors(POSITION, LENGTH)?.unwrap_or_default(),
        vectors(VELOCITY, SPEED)?,
        vectors(SPIN, RATE)?,
    );
    let at = |vectors: &Option<Vec<Vec3>>, row: usize| {
        vectors.as_ref().map_or_else(Vec3::zeros, |vectors| vectors[row])
    };
    let sphere = |(row, (position, radius))| {
        let motion = (velocities.is_some() || spins.is_some())
            .then(|| (at(&velocities, row), at(&spins, row)));
        ListedSphere { position, radius, motion }
    };
    Ok(positions.into_iter().zip(radii).enumerate().map(sphere).collect())
}

/// The words of a line, without its comment.
fn words(line: &str) -> Vec<&str> {
    line.split('#').next().unwrap_or("").split_whitespace().collect()
}

/// The first `count` of `lines`, which must each have a value for all of `names`.
fn table_of(source: &str, names: &[impl AsRef<str>], lines: &Lines, count: usize) -> Result<Table> {
    let columns: Vec<_> = names
        .iter()
        .map(|name| Column { name: name.as_ref().to_lowercase(), unit: None })
        .collect();
    let mut rows = Vec::new();
    for &(line, text) in lines.iter().filter(|(_, text)| !words(text).is_empty()).take(count) {
        let cells: Vec<String> = words(text).into_iter().map(str::to_owned).collect();
        if cells.len() < columns.len() {
            return Err(Error::input(format!(
                "{source}:{line}: {} values, where {} are declared; the file may be cut short",
                cells.len(),
                columns.len()
            )));
        }
        rows.push(Row { line, cells });
    }
    if rows.len() < count {
        return Err(Error::input(format!(
            "{source}: it declares {count} spheres but holds {}; the file may be cut short",
            rows.len()
        )));
    }
    Ok(Table { source: source.to_owned(), columns, rows })
}

/// Orders the atoms by id, and turns positions that are fractions of the box into lengths.
fn arrange(table: &mut Table, bounds: &[Vec<&str>]) -> Result<()> {
    if let Some(id) = table.find(&["id"])? {
        table.rows.sort_by_key(|row| row.cells[id].parse::<u64>().unwrap_or(0));
    }
    for (axis, bounds) in ["x", "y", "z"].into_iter().zip(bounds) {
        let (Some(low), Some(high)) = (
            bounds.first().and_then(|b| units::number(b)),
            bounds.get(1).and_then(|b| units::number(b)),
        ) else {
            continue;
        };
        let scaled = table.find(&[&format!("{axis}s"), &format!("{axis}su")])?;
        if let (None, Some(column)) = (table.find(&[axis, &format!("{axis}u")])?, scaled) {
            let fractions = table.numbers(column, units::NUMBER, None)?;
            for (row, fraction) in table.rows.iter_mut().zip(fractions) {
                row.cells[column] = format!("{:e}", low + fraction * (high - low));
            }
            table.columns[column].name = axis.to_owned();
        }
    }
    Ok(())
}

fn lammps_dump(lines: &Lines, source: &str) -> Result<Table> {
    let last = |item: &str| lines.iter().rposition(|(_, line)| line.starts_with(item));
    let atoms = last("ITEM: ATOMS").unwrap_or(0);
    let count = last("ITEM: NUMBER OF ATOMS")
        .filter(|&at| at < atoms)
        .and_then(|at| lines[at + 1].1.parse().ok());
    let count = count.ok_or_else(|| {
        Error::input(format!("{source}: its last frame is not whole; remove that frame"))
    })?;
    let mut table = table_of(source, &words(lines[atoms].1)[2..], &lines[atoms + 1..], count)?;
    let bounds = last("ITEM: BOX BOUNDS").map_or(&[][..], |at| &lines[at + 1..]);
    arrange(&mut table, &bounds.iter().take(3).map(|(_, line)| words(line)).collect::<Vec<_>>())?;
    Ok(table)
}

fn lammps_data(lines: &Lines, source: &str) -> Result<Table> {
    let section = |name: &str| lines.iter().position(|(_, line)| words(line) == [name]);
    let count = lines.iter().find_map(|(_, line)| {
        if let [count, "atoms"] = words(line)[..] { count.parse().ok() } else { None }
    });
    let (atoms, count) = (section("Atoms").unwrap_or(0), count.unwrap_or(0));
    let style = lines[atoms].1.split_once('#').map(|(_, style)| style.trim());
    let width =
        lines[atoms + 1..].iter().map(|(_, line)| words(line).len()).find(|&width| width > 0);
    let names: &[&str] = match (style, width) {
        (Some("sphere"), _) | (None, Some(7 | 10)) => {
            &["id", "type", "diameter", "density", "x", "y", "z"]
        }
        (Some("atomic"), _) | (None, Some(5 | 8)) => &["id", "type", "x", "y", "z"],
        _ => {
            return Err(Error::input(format!(
                "{source}:{}: only the atom styles sphere and atomic can be read",
                lines[atoms].0
            )));
        }
    };
    let mut table = table_of(source, names, &lines[atoms + 1..], count)?;
    arrange(&mut table, &[])?;
    if let Some(at) = section("Velocities") {
        let all = ["id", "vx", "vy", "vz", "wx", "wy", "wz"];
        let mut motion = table_of(
            source,
            &all[..if names.len() == 7 { 7 } else { 4 }],
            &lines[at + 1..],
            count,
        )?;
        arrange(&mut motion, &[])?;
        table.columns.extend(motion.columns.drain(1..));
        for (row, motion) in table.rows.iter_mut().zip(motion.rows) {
            row.cells.splice(names.len().., motion.cells.into_iter().skip(1));
        }
    }
    Ok(table)
}

fn extended_xyz(mut frame: &Lines, source: &str) -> Result<Table> {
    let count_of = |frame: &Lines| frame.first().and_then(|(_, line)| line.parse::<usize>().ok());
    let mut count = count_of(frame).unwrap_or(0);
    while let Some((next, atoms)) =
        frame.get(count.saturating_add(2)..).and_then(|next| Some((next, count_of(next)?)))
    {
        (frame, count) = (next, atoms);
    }
    let (line, comment) = frame.get(1).copied().unwrap_or_default();
    if let Some((line, _)) =
        frame.iter().skip(count.saturating_add(2)).find(|(_, text)| !text.is_empty())
    {
        return Err(Error::input(format!(
            "{source}:{line}: more spheres follow than the {count} that are declared"
        )));
    }
    let comment = comment.to_lowercase();
    let declared =
        comment.split_once("properties=").and_then(|(_, rest)| rest.split_whitespace().next());
    let mut names = Vec::new();
    for property in declared
        .unwrap_or("species:s:1:pos:r:3")
        .trim_matches('"')
        .split(':')
        .take(3 * MOST_PROPERTIES)
        .collect::<Vec<_>>()
        .chunks(3)
    {
        match (property[0], property.get(2).and_then(|width| width.parse::<u8>().ok())) {
            (name, Some(1)) => names.push(name.to_owned()),
            (name, Some(3)) => names.extend(["x", "y", "z"].map(|axis| format!("{name}_{axis}"))),
            (_, Some(width)) => names.extend(vec![String::new(); width.into()]),
            (_, None) => {
                return Err(Error::input(format!(
                    "{source}:{line}: Properties must list name:type:count"
                )));
            }
        }
    }
    table_of(source, &names, frame.get(2..).unwrap_or_default(), count)
}
