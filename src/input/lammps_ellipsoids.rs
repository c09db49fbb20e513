//! LAMMPS's ellipsoids, under our names. It gives their three diameters, and a quaternion's w first.

use std::collections::HashMap;

use super::columns::{Lines, table_of};
use super::table::Table;
use super::units::NUMBER;
use crate::{Error, Result};

const SHAPE: [&str; 3] = ["shapex", "shapey", "shapez"];
const QUATERNION: [&str; 4] = ["quatw", "quati", "quatj", "quatk"];
const SEMI_AXES: [&str; 3] = ["semi_axis_x", "semi_axis_y", "semi_axis_z"];
const OUR_QUATERNION: [&str; 4] = ["qw", "qx", "qy", "qz"];
/// A dump has them from computes, whose names are the user's choice. These are the usual ones.
const SHAPE_COMPUTES: [&str; 3] = ["c_shape", "c_diameter", "c_diameters"];
const QUATERNION_COMPUTES: [&str; 5] =
    ["c_q", "c_quat", "c_quaternion", "c_orient", "c_orientation"];

/// Adds the `count` rows of a data file's `section` to the `atoms` that have their ids.
pub(super) fn add_section(atoms: &mut Table, section: Option<&Lines>, count: usize) -> Result<()> {
    let names = [&["id"][..], &SHAPE, &QUATERNION].concat();
    let mut shapes = table_of(&atoms.source, &names, section.unwrap_or_default(), count)?;
    let mut by_id: HashMap<_, _> =
        shapes.rows.drain(..).map(|row| (row.cells[0].clone(), row)).collect();
    for atom in &atoms.rows {
        shapes.rows.push(by_id.remove(&atom.cells[0]).ok_or_else(|| {
            Error::input(format!(
                "{}:{}: this atom has no row under Ellipsoids, so it is a point with no size; give it three diameters",
                atoms.source, atom.line
            ))
        })?);
    }
    shapes.remove_column(0);
    atoms.join(shapes);
    atoms.find(&["flag"])?.into_iter().for_each(|flag| atoms.remove_column(flag));
    rename_columns(atoms).map(drop)
}

/// Returns a warning if it had to go by the name of a compute.
pub(super) fn rename_columns(table: &mut Table) -> Result<Option<String>> {
    let Some((shape, compute)) = find(table, &SHAPE, &SHAPE_COMPUTES) else {
        return refuse_unnamed_shapes(table).map(|()| None);
    };
    let mut guesses: Vec<_> =
        compute.map(|name| format!("{name} for {}", SHAPE.join(", "))).into_iter().collect();
    for (column, name) in shape.into_iter().zip(SEMI_AXES) {
        let diameters = table.numbers(column, NUMBER, None)?;
        for (row, diameter) in table.rows.iter_mut().zip(diameters) {
            row.cells[column] = format!("{:e}", diameter / 2.0);
        }
        table.columns[column].name = name.into();
    }
    if let Some((quaternion, compute)) = find(table, &QUATERNION, &QUATERNION_COMPUTES) {
        guesses.extend(compute.map(|name| format!("{name} for {}", QUATERNION.join(", "))));
        for (column, name) in quaternion.into_iter().zip(OUR_QUATERNION) {
            table.columns[column].name = name.into();
        }
    }
    Ok((!guesses.is_empty())
        .then(|| format!("{}: taking {}", table.source, guesses.join(", and "))))
}

/// The columns that have these `names`, or else those of one of the `computes`, with its name.
fn find(
    table: &Table,
    names: &[&str],
    computes: &[&'static str],
) -> Option<(Vec<usize>, Option<&'static str>)> {
    let place = |name: &str| table.columns.iter().position(|column| column.name == name);
    let named = names.iter().map(|name| place(name)).collect::<Option<_>>().map(|all| (all, None));
    named.or_else(|| {
        computes.iter().find_map(|&compute| {
            let parts = (1..=names.len()).map(|n| place(&format!("{compute}[{n}]")));
            Some((parts.collect::<Option<_>>()?, Some(compute)))
        })
    })
}

/// A dump with a quaternion and no size is of ellipsoids, which must not pass for spheres.
fn refuse_unnamed_shapes(table: &Table) -> Result<()> {
    let has = |test: &dyn Fn(&str) -> bool| table.columns.iter().any(|column| test(&column.name));
    let is_turned = has(&|name| {
        name == QUATERNION[0] || name.ends_with("[4]") && !has(&|name| name.ends_with("[5]"))
    });
    if is_turned
        && has(&|name| name.ends_with("[3]"))
        && !has(&|name| ["radius", "diameter"].contains(&name))
    {
        return Err(Error::input(format!(
            "{}: it seems to hold ellipsoids, in columns whose names do not tell; in its last ITEM: ATOMS line call the diameters {}, and the quaternion {}",
            table.source,
            SHAPE.join(" "),
            QUATERNION.join(" ")
        )));
    }
    Ok(())
}
