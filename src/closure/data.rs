//! A table of results, as `compare`, `fit` and `report` read it.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::input::table::Table;
use crate::input::units::{Dimension, NUMBER, RATE};
use crate::output::file;
use crate::rheology::Estimate;
use crate::{Error, Result};

const VOLUME_FRACTION: &[&str] = &["volume_fraction", "phi", "φ", "particles.volume_fraction"];

/// What a closure gives. Stresses are over μγ̇.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    #[value(alias = "relative_viscosity", alias = "viscosity")]
    RelativeViscosity,
    #[value(alias = "N1")]
    N1,
    #[value(alias = "N2")]
    N2,
    #[value(alias = "particle_pressure")]
    ParticlePressure,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub volume_fraction: f64,
    pub shear_rate: Option<f64>,
    pub reynolds: Option<f64>,
    pub value: f64,
    /// The standard error, where the table has one above zero.
    pub error: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Data {
    pub source: String,
    pub quantity: Quantity,
    pub samples: Vec<Sample>,
    /// The lines of rows that have no value, such as a sweep's failed points.
    pub empty_lines: Vec<usize>,
    pub unsteady_rows: usize,
}

impl Quantity {
    /// Its column, and its exported function.
    pub fn name(self) -> &'static str {
        match self {
            Self::RelativeViscosity => "relative_viscosity",
            Self::N1 => "n1",
            Self::N2 => "n2",
            Self::ParticlePressure => "particle_pressure",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::RelativeViscosity => "relative viscosity",
            Self::N1 => "N1 over the fluid's shear stress",
            Self::N2 => "N2 over the fluid's shear stress",
            Self::ParticlePressure => "particle pressure over the fluid's shear stress",
        }
    }
}

impl Data {
    /// `path` is a table, or a sweep's folder.
    pub fn read(path: &Path, quantity: Quantity) -> Result<Self> {
        let path = if path.is_dir() { path.join(file::TABLE) } else { path.to_owned() };
        Self::of(&Table::read(&path, &[VOLUME_FRACTION, &[quantity.name()]])?, quantity)
    }

    /// One run's viscosity.
    pub fn single(volume_fraction: f64, Estimate { mean, error }: Estimate) -> Self {
        let sample = Sample {
            volume_fraction,
            shear_rate: None,
            reynolds: None,
            value: mean,
            error: Some(error),
        };
        Self {
            source: String::new(),
            quantity: Quantity::RelativeViscosity,
            samples: vec![sample],
            empty_lines: Vec::new(),
            unsteady_rows: 0,
        }
    }

    fn of(table: &Table, quantity: Quantity) -> Result<Self> {
        let column = |names: &[&str],
                      dimension: Dimension,
                      is_valid: fn(f64) -> bool,
                      rule: &str| {
            let Some(index) = table.find(names)? else { return Ok(vec![None; table.rows.len()]) };
            let values = table.optional_numbers(index, dimension, None)?;
            match values
                .iter()
                .position(|value| value.is_some_and(|value| !is_valid(value) || value.abs() > 1e30))
            {
                Some(row) => Err(table.error(
                    row,
                    index,
                    format!("{} is out of range; it must be {rule}", table.rows[row].cells[index]),
                )),
                None => Ok(values),
            }
        };
        let not_negative = |names: &[&str], dimension| {
            column(names, dimension, |value| value >= 0.0, "zero or more")
        };
        let fractions = column(
            VOLUME_FRACTION,
            NUMBER,
            |value| (0.0..1.0).contains(&value),
            "from 0 to 1; for percent, head the column \"volume_fraction [%]\"",
        )?;
        let (values, errors) = match quantity {
            Quantity::RelativeViscosity => (
                column(&[quantity.name()], NUMBER, |value| value > 0.0, "positive")?,
                not_negative(&["error", "relative_viscosity_error", "standard_error"], NUMBER)?,
            ),
            _ => (
                column(&[quantity.name()], NUMBER, |_| true, "under 1e30")?,
                not_negative(&[&format!("{}_error", quantity.name())], NUMBER)?,
            ),
        };
        let (rates, reynolds) = (
            not_negative(&["shear_rate"], RATE)?,
            not_negative(&["particle_reynolds", "reynolds", "re_p"], NUMBER)?,
        );
        let steady = table.find(&["steady"])?;

        let mut data = Self {
            source: table.source.clone(),
            quantity,
            samples: Vec::new(),
            empty_lines: Vec::new(),
            unsteady_rows: 0,
        };
        for (n, row) in table.rows.iter().enumerate() {
            let (Some(volume_fraction), Some(value)) = (fractions[n], values[n]) else {
                data.empty_lines.push(row.line);
                continue;
            };
            // An error at round-off, as pure fluid has, is no error bar to weigh by.
            let error = errors[n].filter(|&error| error > 1e-9 * value.abs());
            data.samples.push(Sample {
                volume_fraction,
                shear_rate: rates[n],
                reynolds: reynolds[n],
                value,
                error,
            });
            data.unsteady_rows += usize::from(
                steady.is_some_and(|column| row.cells[column].eq_ignore_ascii_case("false")),
            );
        }
        Ok(data)
    }

    /// Refuses a table that has no row to work with.
    pub fn usable(self) -> Result<Self> {
        match self.samples.is_empty() {
            true => Err(Error::input(format!(
                "{}: no row has both a volume_fraction and a {}",
                self.source,
                self.quantity.name()
            ))),
            false => Ok(self),
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let lines: Vec<String> =
            self.empty_lines.iter().take(10).map(ToString::to_string).collect();
        let empty = (!lines.is_empty()).then(|| {
            format!(
                "{}: rows with no {} are left out: line {}",
                self.source,
                self.quantity.name(),
                lines.join(", ")
            )
        });
        let unsteady = (self.unsteady_rows > 0).then(|| {
            format!("{}: {} of the rows had not settled", self.source, self.unsteady_rows)
        });
        empty.into_iter().chain(unsteady).collect()
    }
}
