//! LAMMPS data and dump files. Of a dump the last frame counts.

use super::columns::{FileBox, Frame, Lines, Vec3, numbers_in, table_of, words};
use super::lammps_ellipsoids::{add_section, rename_columns};
use super::table::Table;
use super::units::{self, LENGTH, NUMBER};
use crate::text::excerpt;
use crate::{Error, Result};

/// A style of the `units` command, with its length, time, mass and density.
#[rustfmt::skip]
const STYLES: [(&str, [&str; 4]); 6] = [
    ("si", ["m", "s", "kg", "kg/m3"]),
    ("cgs", ["cm", "s", "g", "g/cm3"]),
    ("micro", ["um", "us", "pg", "pg/um3"]),
    ("nano", ["nm", "ns", "ag", "ag/nm3"]),
    ("real", ["Å", "fs", "Da", "g/cm3"]),
    ("metal", ["Å", "ps", "Da", "g/cm3"]),
];

pub(super) fn is_dump(lines: &Lines) -> bool {
    lines.iter().any(|(_, line)| line.starts_with("ITEM: ATOMS"))
}

pub(super) fn is_data(lines: &Lines) -> bool {
    labelled(lines, &["atoms"]).is_some() && lines.iter().any(|(_, line)| words(line) == ["Atoms"])
}

/// The numbers on the line that has only numbers before `label`.
fn labelled(lines: &Lines, label: &[&str]) -> Option<Vec<f64>> {
    lines.iter().find_map(|(_, line)| {
        let numbers: Option<Vec<_>> =
            words(line).strip_suffix(label)?.iter().map(|word| units::number(word)).collect();
        numbers.filter(|numbers| !numbers.is_empty())
    })
}

pub(super) fn dump(lines: &Lines, source: &str) -> Result<Frame> {
    let last = |item: &str| lines.iter().rposition(|(_, line)| line.starts_with(item));
    let atoms = last("ITEM: ATOMS").unwrap_or(0);
    let count = last("ITEM: NUMBER OF ATOMS")
        .filter(|&at| at < atoms)
        .and_then(|at| lines[at + 1].1.parse().ok());
    let count = count.ok_or_else(|| {
        Error::input(format!("{source}: its last frame is not whole; remove that frame"))
    })?;
    let mut table = table_of(source, &words(lines[atoms].1)[2..], &lines[atoms + 1..], count)?;
    let cell = last("ITEM: BOX BOUNDS").and_then(|at| dump_box(&lines[at + 1..]));
    sort_by_id(&mut table)?;
    cell.iter().try_for_each(|cell| unscale(&mut table, cell))?;
    let warning = rename_columns(&mut table)?;
    let mut frame =
        in_units(table, cell, last("ITEM: UNITS").and_then(|at| Some(lines.get(at + 1)?.1)))?;
    frame.warnings.extend(warning);
    Ok(frame)
}

fn tilted(low: Vec3, high: Vec3, [xy, xz, yz]: [f64; 3]) -> FileBox {
    let size = high - low;
    FileBox {
        origin: low,
        edges: [Vec3::x() * size.x, Vec3::new(xy, size.y, 0.0), Vec3::new(xz, yz, size.z)],
    }
}

fn dump_box(lines: &Lines) -> Option<FileBox> {
    let rows: Vec<Vec<f64>> = lines.get(..3)?.iter().map(|(_, line)| numbers_in(line)).collect();
    let column = |n: usize| Some(Vec3::new(*rows[0].get(n)?, *rows[1].get(n)?, *rows[2].get(n)?));
    // A general triclinic box lists its edges, each with a part of the origin.
    if let Some(origin) = column(3) {
        return Some(FileBox {
            origin,
            edges: [0, 1, 2].map(|axis| Vec3::from_row_slice(&rows[axis][..3])),
        });
    }
    // A tilted one lists the bounds of the upright box round it.
    let [xy, xz, yz] = column(2).unwrap_or_default().into();
    let overhang =
        |side: fn(f64, f64) -> f64| Vec3::new(side(xy, 0.0) + side(xz, 0.0), side(yz, 0.0), 0.0);
    Some(tilted(column(0)? - overhang(f64::min), column(1)? - overhang(f64::max), [xy, xz, yz]))
}

pub(super) fn data(lines: &Lines, source: &str) -> Result<Frame> {
    let section = |name: &str| lines.iter().position(|(_, line)| words(line) == [name]);
    let (atoms, count) = (
        section("Atoms").unwrap_or(0),
        labelled(lines, &["atoms"]).map_or(0, |count| count[0] as usize),
    );
    let style = lines[atoms].1.split_once('#').map(|(_, style)| style.trim());
    let width =
        lines[atoms + 1..].iter().map(|(_, line)| words(line).len()).find(|&width| width > 0);
    let ellipsoids = labelled(lines, &["ellipsoids"]).map_or(0, |count| count[0] as usize);
    // Both styles have seven columns.
    let style =
        style.or((ellipsoids > 0 || section("Ellipsoids").is_some()).then_some("ellipsoid"));
    let (names, motion): (&[&str], &[&str]) = match (style, width) {
        (Some("ellipsoid"), _) => (
            &["id", "type", "flag", "density", "x", "y", "z"],
            &["id", "vx", "vy", "vz", "angmomx", "angmomy", "angmomz"],
        ),
        (Some("sphere"), _) | (None, Some(7 | 10)) => (
            &["id", "type", "diameter", "density", "x", "y", "z"],
            &["id", "vx", "vy", "vz", "wx", "wy", "wz"],
        ),
        (Some("atomic"), _) | (None, Some(5 | 8)) => {
            (&["id", "type", "x", "y", "z"], &["id", "vx", "vy", "vz"])
        }
        _ => {
            return Err(Error::input(format!(
                "{source}:{}: only the atom styles sphere, ellipsoid and atomic can be read",
                lines[atoms].0
            )));
        }
    };
    let mut table = table_of(source, names, &lines[atoms + 1..], count)?;
    sort_by_id(&mut table)?;
    if let Some(at) = section("Velocities") {
        let mut motion = table_of(source, motion, &lines[at + 1..], count)?;
        sort_by_id(&mut motion)?;
        motion.remove_column(0);
        table.join(motion);
    }
    if style == Some("ellipsoid") {
        add_section(&mut table, section("Ellipsoids").map(|at| &lines[at + 1..]), ellipsoids)?;
    }
    // `write_data` ends its first line with "units = si".
    let title = lines[0].1.replace('=', " ");
    let title_words = title.split([' ', ',']).filter(|word| !word.is_empty());
    let units = title_words.skip_while(|&word| word != "units").nth(1);
    let is_style = |name: &&str| *name == "lj" || STYLES.iter().any(|(style, _)| style == name);
    let cell = data_box(&lines[..atoms]).or_else(|| general_box(&lines[..atoms]));
    let mut frame = in_units(table, cell, units.filter(is_style))?;
    let no_box =
        || format!("{source}: it has no whole box, so its positions are taken as they are");
    frame.warnings.extend(cell.is_none().then(no_box));
    let is_unused = |name: &&str| {
        section(name).is_some() && (*name, style) != ("Ellipsoids", Some("ellipsoid"))
    };
    let unused = ["Masses", "Bonds", "Ellipsoids"].into_iter().filter(is_unused);
    frame.warnings.extend(unused.map(|name| format!("{source}: its section {name} is left out")));
    Ok(frame)
}

fn data_box(header: &Lines) -> Option<FileBox> {
    let bounds = |label: [&str; 2]| <[f64; 2]>::try_from(labelled(header, &label)?).ok();
    let [x, y, z] = [bounds(["xlo", "xhi"])?, bounds(["ylo", "yhi"])?, bounds(["zlo", "zhi"])?];
    let tilts = labelled(header, &["xy", "xz", "yz"]).and_then(|tilts| tilts.try_into().ok());
    let [low, high] = [0, 1].map(|end| Vec3::new(x[end], y[end], z[end]));
    Some(tilted(low, high, tilts.unwrap_or_default()))
}

/// A general triclinic box, which gives its three edges and its origin.
fn general_box(header: &Lines) -> Option<FileBox> {
    let vector =
        |label: &[&str]| <[f64; 3]>::try_from(labelled(header, label)?).ok().map(Vec3::from);
    Some(FileBox {
        origin: vector(&["abc", "origin"]).unwrap_or_default(),
        edges: [vector(&["avec"])?, vector(&["bvec"])?, vector(&["cvec"])?],
    })
}

fn sort_by_id(table: &mut Table) -> Result<()> {
    if let Some(id) = table.find(&["id"])? {
        table.rows.sort_by_key(|row| row.cells[id].parse::<u64>().unwrap_or(0));
    }
    Ok(())
}

/// Turns positions that are fractions of the box's edges into lengths.
fn unscale(table: &mut Table, cell: &FileBox) -> Result<()> {
    let mut scaled = Vec::new();
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
        let found = table.find(&[&format!("{name}s"), &format!("{name}su")])?;
        if let (None, Some(column)) = (table.find(&[name, &format!("{name}u")])?, found) {
            scaled.push((axis, column, table.numbers(column, NUMBER, None)?));
            table.columns[column].name = table.columns[column].name.replace('s', "");
        }
    }
    for (n, row) in table.rows.iter_mut().enumerate() {
        let position = cell.origin
            + scaled.iter().map(|(axis, _, shares)| cell.edges[*axis] * shares[n]).sum::<Vec3>();
        scaled
            .iter()
            .for_each(|&(axis, column, _)| row.cells[column] = format!("{:e}", position[axis]));
    }
    Ok(())
}

/// Gives each column the unit that it has in this `style`.
fn in_units(mut table: Table, cell: Option<FileBox>, style: Option<&str>) -> Result<Frame> {
    let Some((name, [length, time, mass, density])) =
        STYLES.into_iter().find(|(name, _)| Some(*name) == style)
    else {
        let warning = style.map(|style| {
            format!(
                "{}: its units, {}, have no size in SI, and its numbers are taken as they are",
                table.source,
                excerpt(style)
            )
        });
        return Ok(Frame { table, cell, units: None, warnings: warning.into_iter().collect() });
    };
    for column in &mut table.columns {
        column.unit = match &*column.name {
            "x" | "y" | "z" | "xu" | "yu" | "zu" | "radius" | "diameter" => Some(length.into()),
            "semi_axis_x" | "semi_axis_y" | "semi_axis_z" => Some(length.into()),
            "angmomx" | "angmomy" | "angmomz" => Some(format!("{mass} {length}2/{time}")),
            "vx" | "vy" | "vz" => Some(format!("{length}/{time}")),
            "wx" | "wy" | "wz" | "omegax" | "omegay" | "omegaz" => Some(format!("1/{time}")),
            "mass" => Some(mass.into()),
            "density" => Some(density.into()),
            _ => None,
        };
    }
    let metres = units::factor(length, LENGTH, None).map_err(Error::input)?;
    let units = Some(format!("lengths in {length}, from its LAMMPS units {name}"));
    Ok(Frame { table, cell: cell.map(|cell| cell.scaled(metres)), units, warnings: Vec::new() })
}
