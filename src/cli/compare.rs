//! `fbm-dns compare`

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Exit, print, warn};
use crate::closure::compare::{Baseline, Boyer, Reference};
use crate::closure::data::DataSet;
use crate::closure::heat_laws::HeatLaw;
use crate::closure::judgement::Judgement;
use crate::closure::measured::Measured;
use crate::closure::published::SlipLaw;
use crate::input::units;
use crate::output::{replace, spare_inputs};
use crate::text::{excerpt, suggestion};
use crate::{Error, Result, Table};

const LAWS: [&str; 3] = ["krieger-dougherty", "boyer", "paper"];
/// A bare tolerance of this or more was most likely meant in per cent.
const MEANT_IN_PERCENT: f64 = 5.0;

#[derive(Args)]
pub struct Compare {
    /// A table with the columns volume_fraction and relative_viscosity, drag, hindered_settling, relative_conductivity or nusselt
    table: PathBuf,
    /// krieger-dougherty, boyer or paper; beetstra, tenneti, tang or van-der-hoef for the drag; hard-spheres for settling; zehner-schlunder or metzger for the conductivity; gunn, deen or sun for the Nusselt number; or a table with the same columns
    #[arg(long, value_name = "REFERENCE", default_value = "krieger-dougherty")]
    against: String,
    /// Krieger-Dougherty's maximum packing fraction
    #[arg(long, value_name = "X", default_value = "0.64", value_parser = fraction)]
    max_packing: f64,
    /// The largest relative deviation that passes, such as 0.1 or 10%
    #[arg(long, value_name = "X", default_value = "0.1", value_parser = tolerance)]
    tolerance: (f64, bool),
    #[command(flatten)]
    rows: Rows,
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
    if units::is_by_mass(text) {
        return Err("that is a share of the mass, and this is one of the volume".into());
    }
    Some(not_negative(text)?)
        .filter(|&value| value <= 1.0)
        .ok_or_else(|| "it must be from 0 to 1, or a percentage with its sign".into())
}

/// A share, and whether it was written as a bare number.
fn tolerance(text: &str) -> std::result::Result<(f64, bool), String> {
    Ok((not_negative(text)?, units::number(text).is_some()))
}

/// The rows of a table that a command takes.
#[derive(Args)]
pub(super) struct Rows {
    /// Take only the rows that have this value in a key's column; may be repeated
    #[arg(long = "where", value_name = "KEY=VALUE", value_parser = setting)]
    settings: Vec<(String, String)>,
}

fn setting(text: &str) -> std::result::Result<(String, String), String> {
    let (key, value) =
        text.split_once('=').ok_or("expected KEY=VALUE, such as contact.friction=0.5")?;
    Ok((key.into(), value.into()))
}

impl Rows {
    pub fn of(&self, data: DataSet) -> Result<DataSet> {
        self.settings.iter().try_fold(data, |data, (key, value)| data.only(key, value))
    }

    /// The same, by those of the keys that the reference has.
    fn of_reference(&self, data: DataSet) -> Result<DataSet> {
        let known = self.settings.iter().filter(|(key, _)| data.key_named(key).is_some());
        let data = Self { settings: known.cloned().collect() }.of(data)?;
        data.one_material().map(|()| data)
    }
}

impl Compare {
    pub(super) fn execute(self) -> Result<Exit> {
        let is_file = Path::new(&self.against).exists();
        let slip_law = SlipLaw::ALL.into_iter().find(|(name, _)| *name == self.against && !is_file);
        let heat_law = HeatLaw::ALL.into_iter().find(|(name, _)| *name == self.against && !is_file);
        let whole = match (slip_law, heat_law) {
            (Some((_, law)), _) => DataSet::read(&self.table, law.quantity())?,
            (_, Some((_, law))) => DataSet::read_first(&self.table, &law.quantities())?,
            _ if is_file => self.beside_table()?,
            _ => DataSet::read_main(&self.table)?,
        };
        let inputs = [PathBuf::from(&whole.source), PathBuf::from(&self.against)];
        self.out.iter().try_for_each(|plot| spare_inputs(plot, &inputs))?;
        let data = self.rows.of(whole)?;
        warn(data.warnings());
        if let (number @ MEANT_IN_PERCENT.., true) = self.tolerance {
            log::warn!(
                "--tolerance {number} means {}%; for a percentage write {number}%",
                100.0 * number
            );
        }
        if let Some((_, law)) = slip_law {
            return self.judge(&data, law, false);
        } else if let Some((_, law)) = heat_law {
            let reference = law.for_table(&data)?;
            warn(reference.caution());
            return self.judge(&data, reference, false);
        }
        let is_law = LAWS.contains(&&*self.against) && !is_file;
        if is_law && !data.quantity.is_viscosity() {
            let slip = SlipLaw::ALL.map(|(name, law)| (name, law.quantity()));
            let heat = HeatLaw::ALL.map(|(name, law)| (name, law.quantities()[0]));
            let own =
                slip.into_iter().chain(heat).filter(|(_, own)| own.nature == data.quantity.nature);
            return Err(Error::input(format!(
                "--against: {} is a law for the viscosity, and {} has the {}; choose from {}",
                self.against,
                data.source,
                data.quantity.title,
                own.map(|(name, _)| name).collect::<Vec<_>>().join(", ")
            )));
        }
        let law = Reference::KriegerDougherty { max_packing: self.max_packing };
        match &*self.against {
            "krieger-dougherty" => self.judge(&data, law, true),
            "paper" => self.judge(&data, Reference::paper(), true),
            "boyer" if !inputs[1].exists() => self.judge(&data, Boyer, true),
            _ if inputs[1].exists() => {
                let table = self.rows.of_reference(Table::read(&inputs[1], data.quantity)?.data)?;
                warn(table.warnings());
                self.judge(&data, Measured::new(&table.source, &table.samples), false)
            }
            other => {
                let laws = [
                    &LAWS[..],
                    &SlipLaw::ALL.map(|(name, _)| name),
                    &HeatLaw::ALL.map(|(name, _)| name),
                ]
                .concat();
                let hint = suggestion(other, laws.iter().copied()).unwrap_or_default();
                let (other, laws) = (excerpt(other), laws.join(", "));
                Err(Error::input(format!(
                    "--against: {other} is no file, and none of {laws}{hint}"
                )))
            }
        }
    }

    /// A table may have a flow's result and the heat's. The reference says which is meant.
    fn beside_table(&self) -> Result<DataSet> {
        let theirs = DataSet::read_main(Path::new(&self.against)).map(|data| data.quantity);
        let own = theirs.and_then(|quantity| DataSet::read(&self.table, quantity)?.usable());
        own.or_else(|_| DataSet::read_main(&self.table))
    }

    /// `is_bulk` says that the reference is for a suspension with no walls.
    fn judge(&self, data: &DataSet, reference: impl Baseline, is_bulk: bool) -> Result<Exit> {
        let judgement = Judgement::new(data, reference, self.tolerance.0);
        print(&judgement)?;
        warn(judgement.hints(is_bulk).map(String::from));
        if !data.samples.is_empty() {
            let against = Path::new(&self.against).file_stem().unwrap_or_default();
            let name = format!("compare-{}.svg", against.to_string_lossy());
            let beside = match self.table.is_dir() {
                true => self.table.join(name),
                false => self.table.with_file_name(name),
            };
            let plot = self.out.clone().unwrap_or(beside);
            // The verdict stands even where the table lies in a folder that cannot be written.
            match replace(&plot, &judgement.plot()) {
                Ok(()) => log::info!("plot: {}", plot.display()),
                Err(error) => log::warn!("{error}; name another place with --out"),
            }
        }
        Ok(if judgement.comparison.passes() { Exit::Finished } else { Exit::Failed })
    }
}
