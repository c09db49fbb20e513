//! What the readers of other programs' sphere files have in common.

use nalgebra::Rotation3;

use super::table::{Column, Row, Table};
use crate::{Error, Result};

pub(super) type Vec3 = nalgebra::Vector3<f64>;
/// Lines with their numbers.
pub(super) type Lines<'a> = [(usize, &'a str)];

/// The box that a file's spheres lie in, in metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FileBox {
    pub origin: Vec3,
    pub edges: [Vec3; 3],
}

/// Such a file as a table, with what else it says.
pub(super) struct Frame {
    pub table: Table,
    pub cell: Option<FileBox>,
    /// Where its units come from, if not from the table's header.
    pub units: Option<String>,
    pub warnings: Vec<String>,
}

impl FileBox {
    pub fn size(&self) -> Vec3 {
        Vec3::from_fn(|axis, _| self.edges[axis][axis])
    }

    /// The turn that puts its first edge along x and its second in the plane of x and y, as LAMMPS
    /// does to a general box. None if they lie so already.
    pub(super) fn turn_to_axes(&self) -> Option<Rotation3<f64>> {
        let [first, second, _] = self.edges;
        let (x, z) = (first.try_normalize(0.0)?, first.cross(&second).try_normalize(0.0)?);
        let turn = Rotation3::from_basis_unchecked(&[x, z.cross(&x), z]).inverse();
        (turn.angle() > 1e-6).then_some(turn)
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        Self { origin: self.origin * factor, edges: self.edges.map(|edge| edge * factor) }
    }
}

impl Table {
    pub(super) fn remove_column(&mut self, column: usize) {
        self.columns.remove(column);
        self.rows.iter_mut().for_each(|row| drop(row.cells.remove(column)));
    }

    /// Puts the columns of a table with the same rows after its own.
    pub(super) fn join(&mut self, other: Self) {
        for (row, more) in self.rows.iter_mut().zip(other.rows) {
            row.cells.splice(self.columns.len().., more.cells);
        }
        self.columns.extend(other.columns);
    }
}

/// The numbers among the words of `text`.
pub(super) fn numbers_in(text: &str) -> Vec<f64> {
    words(text).into_iter().filter_map(super::units::number).collect()
}

/// The words of a line, without its comment.
pub(super) fn words(line: &str) -> Vec<&str> {
    line.split('#').next().unwrap_or("").split_whitespace().collect()
}

/// The first `count` of `lines`, which must each have a value for all of `names`.
pub(super) fn table_of(
    source: &str,
    names: &[impl AsRef<str>],
    lines: &Lines,
    count: usize,
) -> Result<Table> {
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
