//! Finds the sizes and the shares in a sieve sheet or a laser-diffraction curve, as labs print them.

use super::mesh_numbers::Series;
use super::sizers;
use super::table::{Column, Row, Table, no_header};
use super::units::{self, LENGTH};
use crate::text::excerpt;
use crate::{Error, Result};

/// No grain has this many metres, not even where lengths are in diameters.
const NO_GRAIN: f64 = 10.0;

/// What the numbers in a column of shares mean. Of several columns the first kind here is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Meaning {
    Passing,
    /// Passing or retained, which shows in the way that it runs.
    Cumulative,
    CumulativeRetained,
    /// Between this size and the next larger.
    Retained,
    /// Of exactly this size.
    Single,
}

pub(super) struct Sheet {
    /// A row for each sieve and for the pan, and none for totals.
    pub table: Table,
    /// Each row's opening in metres. The pan's is zero.
    pub openings: Vec<f64>,
    /// The columns of shares, the best first.
    pub shares: Vec<(Meaning, usize)>,
    pub total: Option<Row>,
    /// Where the sizes and their unit come from.
    pub sizes_from: String,
    /// Whether it has nothing but lengths under the plainest headings.
    pub is_plain: bool,
    pub warnings: Vec<String>,
}

fn says(column: &Column, words: &[&str]) -> bool {
    column.name.split(['_', '.']).any(|word| words.contains(&word))
}

fn has_length_unit(column: &Column) -> bool {
    column.unit.as_ref().is_some_and(|unit| units::factor(unit, LENGTH, None).is_ok())
}

/// Whether a column gives the shares by number of spheres, and not by volume.
pub(super) fn counts_spheres(column: &Column) -> bool {
    says(column, &["number", "count", "q0"])
}

fn meaning(column: &Column) -> Option<Meaning> {
    let is_weighing = says(column, &["tare", "empty", "gross", "+", "and", "plus"])
        || (says(column, &["sieve"]) && !says(column, &["retained", "passing"]));
    let is_cumulative = says(column, &["cumulative", "cum", "cumul", "accumulated"]);
    match () {
        _ if is_weighing || has_length_unit(column) => None,
        _ if says(
            column,
            &["passing", "pass", "passed", "finer", "undersize", "under", "through"],
        ) =>
        {
            Some(Meaning::Passing)
        }
        _ if says(column, &["oversize", "coarser"])
            || (is_cumulative && says(column, &["retained"])) =>
        {
            Some(Meaning::CumulativeRetained)
        }
        _ if is_cumulative => Some(Meaning::Cumulative),
        // ISO 9276's symbol for the volume that is finer.
        _ if column.name == "q3" && column.unit.as_deref() == Some("%") => Some(Meaning::Passing),
        _ if says(column, &["retained", "residue"]) || column.name == "volume_in" => {
            Some(Meaning::Retained)
        }
        _ if says(column, &["fraction", "share", "volume", "frequency"]) => Some(Meaning::Single),
        _ if says(column, &["mass", "weight", "wt"]) => Some(Meaning::Retained),
        _ if column.unit.as_deref() == Some("%") && counts_spheres(column) => Some(Meaning::Single),
        _ => None,
    }
}

/// Whether a column names the sieves, as numbers do.
fn names_sieves(column: &Column) -> bool {
    meaning(column).is_none()
        && !has_length_unit(column)
        && !says(column, &["opening", "aperture", "mass", "weight", "tare"])
        && says(column, &["sieve", "mesh", "screen", "astm", "tyler"])
}

/// The column of sizes: an opening wins over a name.
fn size_column(columns: &[Column]) -> Option<usize> {
    const WORDS: [&str; 6] = ["size", "opening", "aperture", "diameter", "sieve", "radius"];
    let rank = |column: &Column| {
        let word = WORDS.iter().position(|word| says(column, &[word]));
        match (has_length_unit(column), names_sieves(column)) {
            (true, _) if word.is_some() || says(column, &["mesh", "screen", "d", "x"]) => {
                Some((0, word.unwrap_or(WORDS.len())))
            }
            (false, true) => Some((2, 0)),
            _ => word
                .filter(|&word| WORDS[word] != "sieve" && meaning(column).is_none())
                .map(|word| (1, word)),
        }
    };
    let ranks = columns.iter().enumerate().filter_map(|(index, own)| Some((rank(own)?, index)));
    ranks.min().map(|(_, index)| index)
}

fn starts_a_cell(row: &Row, words: &[&str]) -> bool {
    row.cells.iter().any(|cell| words.iter().any(|word| cell.to_lowercase().starts_with(word)))
}

fn is_pan(row: &Row) -> bool {
    starts_a_cell(row, &["pan", "bottom", "receiver", "base", "fines", "<"])
}

/// `#4` at the start of a row is a sieve, and no comment.
fn with_sieves_uncommented(text: &str) -> String {
    let line = |line: &str| {
        let rest = line.trim_start().strip_prefix('#').map(str::trim_start);
        let is_sieve = |rest: &&str| {
            rest.split([',', ';', '\t', '|', ' '])
                .next()
                .and_then(|name| Series::Astm.opening(name))
                .is_some()
        };
        rest.filter(is_sieve).map_or(format!("{line}\n"), |rest| format!("No.{rest}\n"))
    };
    text.lines().map(line).collect()
}

impl Sheet {
    pub fn parse(text: &str, source: &str) -> Result<Self> {
        let is_header = |columns: &[Column]| {
            size_column(columns).is_some() && columns.iter().any(|c| meaning(c).is_some())
        };
        let parse = |text: &str| {
            let wanted = "size or sieve, and passing, retained or fraction";
            Table::parse_ragged(text, source, &is_header)?.ok_or_else(|| no_header(source, wanted))
        };
        let exported = sizers::table(text, source).transpose()?;
        let is_exported = exported.is_some();
        let mut table = exported.map_or_else(|| parse(text), Ok)?;
        if !is_header(&table.columns) {
            return Err(Error::input(format!(
                "{source}: it has no cumulative shares; export UnderSize too"
            )));
        }
        if names_sieves(&table.columns[0]) {
            table = parse(&with_sieves_uncommented(text))?;
        }
        let (rows, mut warnings) = (table.rows.len(), Vec::new());
        let total = take_footer(&mut table, &mut warnings);
        table.align()?;

        let size = size_column(&table.columns).unwrap_or_default();
        let (openings, sizes_from, are_lengths) = openings(&table, size, &mut warnings)?;
        let columns = table.columns.iter().enumerate();
        let mut shares: Vec<_> = columns.filter_map(|(n, own)| Some((meaning(own)?, n))).collect();
        shares.sort();
        let is_plain = are_lengths
            && !is_exported
            && table.rows.len() == rows
            && !table.rows.iter().any(is_pan)
            && table
                .columns
                .iter()
                .find(|column| says(column, &["size"]))
                .is_none_or(|column| *column == table.columns[size]);
        Ok(Self { table, openings, shares, total, sizes_from, is_plain, warnings })
    }
}

/// Takes the total off the table, with whatever a lab prints under it.
fn take_footer(table: &mut Table, warnings: &mut Vec<String>) -> Option<Row> {
    let width =
        table.columns.iter().rposition(|column| !column.name.is_empty()).map_or(0, |last| last + 1);
    let end = table.rows.iter().position(|row| starts_a_cell(row, &["total", "sum"]));
    let end = end.unwrap_or(table.rows.len());
    let mut footer = table.rows.split_off(end).into_iter();
    let total = footer.next().filter(|total| total.cells.len() >= width);
    if let Some(row) = footer.next() {
        warnings
            .push(format!("{}:{}: the rows under the total are left out", table.source, row.line));
    }
    // Where spaces separate the cells, the pan has no cell for its opening.
    for row in table.rows.iter_mut().filter(|row| row.cells.len() + 1 == width && is_pan(row)) {
        row.cells.insert(1, String::new());
    }
    total
}

/// The rows' openings, where they come from in words, and whether the column holds lengths.
fn openings(
    table: &Table,
    column: usize,
    warnings: &mut Vec<String>,
) -> Result<(Vec<f64>, String, bool)> {
    let heading = &table.columns[column];
    let cell = |row: usize| &table.rows[row].cells[column];
    // No sieve has a number under one, so such a column is in metres.
    let is_name = |row: usize| {
        !is_pan(&table.rows[row])
            && units::quantity(cell(row), LENGTH, None).map_or(true, |size| size >= 1.0)
    };
    if names_sieves(heading) && (0..table.rows.len()).any(is_name) {
        let is_tyler = heading.heading().to_lowercase().contains("tyler");
        let series = if is_tyler { Series::Tyler } else { Series::Astm };
        let opening = |row: usize| {
            match series.opening(cell(row)) {
            _ if is_pan(&table.rows[row]) => Ok(0.0),
            Some(opening) => Ok(opening),
            None => units::quantity(cell(row), LENGTH, None).ok().filter(|&size| size < 1.0).ok_or_else(|| {
                let cause = format!("{} is none of the {}; head the column with its unit, as in \"opening [µm]\", or with \"Tyler mesh\"", excerpt(cell(row)), series.name());
                table.error(row, column, cause)
            }),
        }
        };
        let openings = (0..table.rows.len()).map(opening).collect::<Result<_>>()?;
        return Ok((openings, series.name().into(), false));
    }
    let mut lengths = table.clone();
    for row in lengths.rows.iter_mut().filter(|row| is_pan(row)) {
        row.cells[column] = "0".into();
    }
    let factor = if says(heading, &["radius"]) { 2.0 } else { 1.0 };
    let sizes: Vec<f64> =
        lengths.numbers(column, LENGTH, None)?.iter().map(|size| factor * size).collect();
    if let Some(row) = sizes.iter().position(|&size| size < 0.0) {
        return Err(table.error(row, column, "a size cannot be negative"));
    }
    let origin = super::origin_of_unit(table, column);
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    if heading.unit.is_none() && largest >= NO_GRAIN {
        return Err(Error::input(format!(
            "{}: {} has no unit, so its sizes would be up to {largest} metres; head it as in \"size [µm]\"",
            table.source,
            heading.heading()
        )));
    } else if heading.unit.is_none() && largest >= 0.1 {
        warnings.push(format!("{}: {} has no unit, so its sizes are taken in metres; if they are not, head it as in \"size [mm]\"", table.source, heading.heading()));
    }
    match sizes.iter().any(|&size| size > 0.0) {
        true => Ok((sizes, origin, true)),
        false => Err(Error::input(format!("{}: it lists no size above zero", table.source))),
    }
}
