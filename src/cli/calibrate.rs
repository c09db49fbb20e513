//! `fbm-dns calibrate`

use std::path::PathBuf;

use clap::Args;

use super::progress::Tally;
use super::runs::Runs;
use super::tables::Rows;
use super::{CaseArguments, Exit, print, tell, warn};
use crate::Result;
use crate::calibrate::{Calibration, Cases, measurements};
use crate::output::{Folder, file};
use crate::parallel::Launch;

#[derive(Args)]
pub struct Calibrate {
    #[command(flatten)]
    case: CaseArguments,
    /// The measurements: a table, a rheometer's export, or a list of such files
    #[arg(long, value_name = "TABLE")]
    to: PathBuf,
    /// A key to find, with the range to seek it in; one to three
    #[arg(long, value_name = "KEY[=LOW:HIGH]", required = true, num_args = 1..)]
    free: Vec<String>,
    #[command(flatten)]
    rows: Rows,
    /// Run this many packings at each point, for a smaller error of the runs
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1000))]
    seeds: u16,
    #[command(flatten)]
    pub(super) runs: Runs,
}

impl Calibrate {
    pub(super) fn execute(self, launch: &Launch) -> Result<Exit> {
        let (world, schedule) = (&launch.world, self.runs.schedule(launch)?);
        let (calibration, folder) = world.agree(self.prepare(launch))?;
        self.runs.agree_on(
            launch,
            &folder,
            &[("--free", self.free.join(" ")), ("--seeds", self.seeds.to_string())],
        )?;
        let count = calibration.run_count();
        let tally = Tally::of_alike(count);
        let outcome = calibration.run(world, schedule, &|job, notice| {
            self.runs.resources.signals.work_has_begun();
            tally.hear(job, &notice, |begun| format!("run {begun} of {count}"));
        });
        tally.bar.clear();
        let Some(outcome) = outcome? else { return Ok(self.runs.unfinished("calibration")) };
        if world.is_root() {
            let [case, plot] =
                [file::CALIBRATED, file::CALIBRATION_PLOT].map(|name| folder.path(name));
            print(format_args!("{outcome}case: {}\nplot: {}\n", case.display(), plot.display()))?;
        }
        warn(outcome.findings);
        Ok(if outcome.fits { Exit::Finished } else { Exit::Failed })
    }

    fn prepare(&self, launch: &Launch) -> Result<(Calibration, Folder)> {
        let mut document = self.case.experiment()?.document;
        let data = self.rows.of(measurements(&mut document, &self.to, &self.rows.specimen())?)?;
        tell(&data.remarks);
        warn(data.warnings());
        let (cases, folder) =
            (Cases::new(&document, data, &self.free)?, self.runs.resources.folder(&document));
        let sought = cases.in_words();
        let calibration = Calibration::new(cases, folder.clone(), self.seeds.into())?;
        warn(calibration.check(launch.world.size(), launch.ranks_on_node)?);
        log::info!("seeking {sought}, in {} runs", calibration.run_count());
        Ok((calibration, folder))
    }
}
