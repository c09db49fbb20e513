//! `fbm-dns compare`

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Exit, print, warn};
use crate::closure::compare::{Baseline, Boyer, Comparison, Reference};
use crate::closure::data::{Data, FullData, Quantity};
use crate::input::units;
use crate::output::{replace, spare_inputs};
use crate::text::{excerpt, suggestion};
use crate::{Error, Result, Table};

const LAWS: [&str; 3] = ["krieger-dougherty", "boyer", "paper"];

#[derive(Args)]
pub struct Compare {
    /// A table with the columns volume_fraction and relative_viscosity
    table: PathBuf,
    /// krieger-dougherty, boyer, paper, or a table with the same columns
    #[arg(long, value_name = "REFERENCE", default_value = "krieger-dougherty")]
    against: String,
    /// Krieger-Dougherty's maximum packing fraction
    #[arg(long, value_name = "X", default_value = "0.64", value_parser = fraction)]
    max_packing: f64,
    /// The largest relative deviation that passes, such as 0.1 or 10%
    #[arg(long, value_name = "X", default_value = "0.1", value_parser = tolerance)]
    tolerance: f64,
    /// The plot [default: compare-REFERENCE.svg beside the table]
    #[arg(long, value_name = "FILE.svg")]
    out: Option<PathBuf>,
}

pub(super) fn not_negative(text: &str) -> std::result::Result<f64, String> {
    Some(units::quantity(text, units::NUMBER, None)?)
        .filter(|&value| value >= 0.0)
        .ok_or_else(|| "it must be zero or more".into())
}

pub(super) fn fraction(text: &str) -> std::result::Result<f64, String> {
    Some(not_negative(text)?)
        .filter(|&value| value <= 1.0)
        .ok_or_else(|| "it must be from 0 to 1, or a percentage with its sign".into())
}

/// A bare number of five or more was meant in per cent, and would let anything pass.
fn tolerance(text: &str) -> std::result::Result<f64, String> {
    match units::number(text) {
        Some(number @ 5.0..) => {
            Err(format!("that would be {}%; for a percentage write {number}%", 100.0 * number))
        }
        _ => not_negative(text),
    }
}

impl Compare {
    pub(super) fn execute(self) -> Result<Exit> {
        let FullData { first: data, warnings, .. } =
            FullData::read(&self.table, Quantity::RelativeViscosity)?;
        let inputs = [PathBuf::from(&data.source), PathBuf::from(&self.against)];
        self.out.iter().try_for_each(|plot| spare_inputs(plot, &inputs))?;
        warn(warnings);
        match &*self.against {
            "krieger-dougherty" => {
                self.judge(&data, Reference::KriegerDougherty { max_packing: self.max_packing })
            }
            "paper" => self.judge(&data, Reference::paper()),
            "boyer" if !inputs[1].exists() => self.judge(&data, Boyer),
            _ if inputs[1].exists() => {
                let table = Table::from_file(&inputs[1])?;
                warn(table.warnings());
                self.judge(&data, Reference::from_data(table.data.first))
            }
            other => {
                let hint = suggestion(other, LAWS).unwrap_or_default();
                Err(Error::input(format!(
                    "--against: {} is no file, and none of {}{hint}",
                    excerpt(other),
                    LAWS.join(", ")
                )))
            }
        }
    }

    fn judge(&self, data: &Data, reference: impl Baseline) -> Result<Exit> {
        let (comparison, against) =
            (Comparison::new(data, reference, self.tolerance), Path::new(&self.against));
        print(&comparison)?;
        if !data.samples.is_empty() {
            let name = format!(
                "compare-{}.svg",
                against.file_stem().unwrap_or_default().to_string_lossy()
            );
            let plot =
                self.out.clone().unwrap_or_else(|| Path::new(&data.source).with_file_name(name));
            // The verdict stands even where the table lies in a folder that cannot be written.
            match replace(&plot, &comparison.plot()?) {
                Ok(()) => log::info!("plot: {}", plot.display()),
                Err(error) => log::warn!("{error}; name another place with --out"),
            }
        }
        Ok(if comparison.passes() { Exit::Finished } else { Exit::Failed })
    }
}
