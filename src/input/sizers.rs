//! The size tables that particle sizers export, which have layouts of their own.
//!
//! Each is cut down to a plain sieve sheet: one column of sizes, and its shares.

use super::cells::split;
use super::table::{Column, LONGEST_PREAMBLE, Row, SEPARATORS, Table};
use super::units::{self, LENGTH};
use crate::text::excerpt;
use crate::{Error, Result};

/// A Camsizer's columns of shares, the best first: each heading, its name on a sieve sheet, and
/// whether it goes with a class's upper size.
const SHARES: [(&str, &str, bool); 4] = [
    ("Q3", "q3_passing", true),
    ("p3", "p3_retained", false),
    ("Q0", "q0_passing", true),
    ("p0", "p0_number_retained", false),
];
/// A Camsizer's last class ends at a metre, which stands for no limit.
const NO_LIMIT: f64 = 0.99;

/// A file's lines, cut at one separator.
struct Cut<'a> {
    source: &'a str,
    rows: Vec<Row>,
}

/// None for any other file.
pub(super) fn table(text: &str, source: &str) -> Option<Result<Table>> {
    SEPARATORS.into_iter().find_map(|separator| {
        let mut rows = (1..).zip(text.lines()).map(|(line, text)| {
            let mut cells = split(text, separator);
            cells.truncate(
                cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1),
            );
            Row { line, cells }
        });
        let first: Vec<Row> = rows.by_ref().take(LONGEST_PREAMBLE).collect();
        let header = first.iter().position(|row| is_camsizer(row) || is_horiba(row))?;
        let cut = Cut { source, rows: first.into_iter().chain(rows).collect() };
        Some(if is_camsizer(&cut.rows[header]) { cut.camsizer(header) } else { cut.horiba(header) })
    })
}

fn is_length(column: &Column) -> bool {
    column.unit.as_ref().is_some_and(|unit| units::factor(unit, LENGTH, None).is_ok())
}

/// The two sizes of a class are headed by a label in any language, and by their unit alone.
fn is_camsizer(Row { cells, .. }: &Row) -> bool {
    let is_unit = |cell: &String| {
        Some(Column::new(cell)).is_some_and(|own| own.name.is_empty() && is_length(&own))
    };
    cells.len() > 2 && is_unit(&cells[1]) && !is_unit(&cells[0])
}

fn is_horiba(Row { cells, .. }: &Row) -> bool {
    let [size, share, _] = &cells[..] else { return false };
    is_length(&Column::new(size)) && Column::new(share) == Column::new("q (%)")
}

impl Cut<'_> {
    fn error(&self, row: &Row, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{}:{}: {cause}", self.source, row.line))
    }

    /// The rows of numbers under `header`. Words end them, as those of a table of shapes do.
    fn under(&self, header: usize) -> impl Iterator<Item = &Row> {
        let filled = self.rows[header + 1..].iter().filter(|row| !row.cells.is_empty());
        filled.take_while(|row| row.cells.iter().take(3).any(|cell| units::number(cell).is_some()))
    }

    fn camsizer(&self, header: usize) -> Result<Table> {
        let headings = &self.rows[header];
        let find = |(heading, name, is_upper): (&str, &'static str, bool)| {
            let is_it = |cell: &String| {
                cell.strip_prefix(heading)
                    .is_some_and(|rest| rest.replace(char::is_whitespace, "") == "[%]")
            };
            Some((headings.cells.iter().position(is_it)?, name, is_upper))
        };
        let (column, name, is_upper) = SHARES.into_iter().find_map(find).ok_or_else(|| {
            self.error(
                headings,
                "these size classes have no column Q3 [%] or p3 [%]; export one of them",
            )
        })?;
        let size = Column { name: "size".into(), ..Column::new(&headings.cells[1]) };
        let mut table = Table {
            source: self.source.into(),
            columns: vec![size, Column { name: name.into(), unit: Some("%".into()) }],
            rows: Vec::new(),
        };
        for (n, row @ Row { line, cells }) in self.under(header).enumerate() {
            let share = cells.get(column).ok_or_else(|| self.error(row, "the row is cut short"))?;
            let mut add = |size: &str, share: &str| {
                table.rows.push(Row { line: *line, cells: vec![size.into(), share.into()] })
            };
            if is_upper && n == 0 && units::number(&cells[0]) != Some(0.0) {
                add(&cells[0], "0");
            }
            add(&cells[usize::from(is_upper)], share);
        }
        let last = self.under(header).last().filter(|_| !is_upper);
        table.rows.extend(
            last.map(|row| Row { line: row.line, cells: vec![row.cells[1].clone(), "0".into()] }),
        );
        if table.numbers(0, LENGTH, None)?.last() > Some(&NO_LIMIT) {
            table.rows.pop();
        }
        Ok(table)
    }

    /// Its triples stand in a row each, or all in one.
    fn horiba(&self, header: usize) -> Result<Table> {
        let mut columns: Vec<_> =
            self.rows[header].cells.iter().map(|cell| Column::new(cell)).collect();
        let is_base = |row: &&Row| {
            row.cells.len() > 1 && Column::new(&row.cells[0]).name == "distribution_base"
        };
        if let Some(row) = self.rows[..header].iter().find(is_base) {
            match row.cells[1].to_lowercase().as_str() {
                "volume" => {}
                "number" => columns[2].name += "_number",
                other => {
                    return Err(self.error(
                        row,
                        format!("the shares are by {}; export them by volume", excerpt(other)),
                    ));
                }
            }
        }
        let mut rows = Vec::new();
        for row in self.under(header) {
            let (triples, []) = row.cells.as_chunks::<3>() else {
                return Err(self.error(row, "its values are no triples of a size and two shares"));
            };
            rows.extend(
                triples.iter().map(|triple| Row { line: row.line, cells: triple.to_vec() }),
            );
        }
        Ok(Table { source: self.source.into(), columns, rows })
    }
}
