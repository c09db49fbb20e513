//! Reads the tables of the manual, so that a figure shows the numbers that stand beside it.

use std::path::Path;

use fbm_dns::{Error, Result};

/// The rows of a table, as text.
pub struct Table(Vec<Vec<String>>);

impl Table {
    /// The first table of `page` after the words `after`.
    pub fn find(page: &str, after: &str) -> Result<Self> {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(page);
        let text = std::fs::read_to_string(&path).map_err(|error| Error::reading(&path, error))?;
        let (_, rest) = text
            .split_once(after)
            .ok_or_else(|| Error::reading(&path, format!("it does not say {after:?}")))?;
        let is_row = |line: &&str| line.starts_with('|');
        let rows = rest.lines().skip_while(|line| !is_row(line)).take_while(is_row).skip(2);
        Ok(Self(rows.map(|row| row.split('|').skip(1).map(String::from).collect()).collect()))
    }

    /// x, y and the error of y, from each row that has numbers in both columns.
    pub fn points(&self, x: usize, y: usize) -> Vec<[f64; 3]> {
        let point = |row: &Vec<String>| {
            let ([x, _], [y, error]) = (estimate(&row[x])?, estimate(&row[y])?);
            Some([x, y, error])
        };
        self.0.iter().filter_map(point).collect()
    }
}

/// Reads `−1.5 ± 0.8 †`, or a number alone.
fn estimate(cell: &str) -> Option<[f64; 2]> {
    let cell = cell.replace('−', "-").replace('†', "");
    let (mean, error) = cell.split_once('±').unwrap_or((&cell, "0"));
    Some([mean.trim().parse().ok()?, error.trim().parse().ok()?])
}
