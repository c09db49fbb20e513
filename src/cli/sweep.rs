//! `fbm-dns sweep`

use std::path::PathBuf;

use clap::Args;

use super::converge::{DEFAULT_PRECISION, precision};
use super::progress::Tally;
use super::resources::check_memory;
use super::runs::Runs;
use super::{CaseArguments, Exit, print, warn};
use crate::output::{Folder, RunSummary, Status, file};
use crate::parallel::Launch;
use crate::parallel::job::Memory;
use crate::study::plan::Plan;
use crate::study::shard::{Notice, unfinished};
use crate::study::sweep_table::{overview_of, rows};
use crate::{Result, Sweep};

#[derive(Args)]
pub struct SweepCommand {
    #[command(flatten)]
    case: CaseArguments,
    /// A key and its values, as a list or as START:STOP:STEP; several make a grid
    #[arg(long, value_name = "KEY=V1,V2,...", required_unless_present_any = ["cases", "seeds"])]
    vary: Vec<String>,
    /// A table with a row a point and a case key at the head of each column
    #[arg(long, value_name = "FILE.csv")]
    cases: Option<PathBuf>,
    /// Average this many packings at each point
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    seeds: Option<u16>,
    /// Converge each point, so that the table has whole errors
    #[arg(long, conflicts_with_all = ["seeds", "jobs"])]
    converge: bool,
    /// The whole standard error for --converge to reach [default: 1%]
    #[arg(long, value_name = "SHARE", value_parser = precision, requires = "converge")]
    precision: Option<f64>,
    #[command(flatten)]
    pub(super) runs: Runs,
}

impl SweepCommand {
    pub(super) fn execute(self, launch: &Launch) -> Result<Exit> {
        let (folder, statuses, overview) =
            if self.converge { self.converge_points(launch)? } else { self.run_points(launch)? };
        if launch.world.is_root() {
            print(format_args!("{overview}table: {}\n", folder.path(file::TABLE).display()))?;
        }
        let stopped = unfinished(&statuses)?
            .inspect(|runs| log::warn!("{runs}; run the same command again to go on"));
        Ok(if stopped.is_some() { Exit::Stopped } else { Exit::Finished })
    }

    /// Returns the folder, the status of each run, and the table for people.
    fn run_points(&self, launch: &Launch) -> Result<(Folder, Vec<Status>, String)> {
        let (world, schedule) = (&launch.world, self.runs.schedule(launch)?);
        let (request, sweep) = world.agree(self.plan(launch))?;
        self.agree_on(launch, &sweep.folder, sweep.jobs((0, 1)).len())?;
        sweep.settings().try_for_each(|settings| world.agree_on(settings))?;
        let jobs = sweep.jobs(self.runs.shard);
        log::info!("{} points, {} runs in this call", sweep.points.len(), jobs.len());
        let tally = Tally::of(&jobs);
        let statuses = request.run_on(&sweep, world, schedule, &|job, notice| {
            self.runs.resources.signals.work_has_begun();
            tally.hear(job, &notice, |begun| format!("{begun} runs begun"));
            if let Notice::Ended(Ok(summary)) = notice {
                tally.bar.suspend(|| tell_result(&job.name, summary));
            }
        });
        tally.bar.clear();
        let overview = if world.is_root() { overview_of(&rows(&sweep)) } else { String::new() };
        Ok((sweep.folder.clone(), statuses?, overview))
    }

    /// As [`Self::run_points`], with `--converge`.
    fn converge_points(&self, launch: &Launch) -> Result<(Folder, Vec<Status>, String)> {
        let (world, workers) = (&launch.world, self.runs.resources.workers(launch)?);
        let (request, folder) = world.agree(self.request())?;
        let sweep = world
            .agree(request.plan_converged(folder, self.precision.unwrap_or(DEFAULT_PRECISION)))?;
        self.agree_on(launch, &sweep.folder, sweep.settings().count())?;
        sweep.settings().try_for_each(|settings| world.agree_on(settings))?;
        warn(world.agree(sweep.warnings())?);
        self.runs.resources.signals.work_has_begun();
        let statuses = sweep.run(&workers, self.runs.shard, self.runs.force, &request.inputs())?;
        Ok((sweep.folder.clone(), statuses, overview_of(&sweep.rows())))
    }

    fn agree_on(&self, launch: &Launch, folder: &Folder, runs: usize) -> Result<()> {
        let arguments = [
            ("--vary", self.vary.join(" ")),
            ("--seeds", self.seeds.unwrap_or(1).to_string()),
            ("--converge", self.converge.to_string()),
            ("--precision", self.precision.unwrap_or(DEFAULT_PRECISION).to_string()),
            ("the number of runs", runs.to_string()),
        ];
        self.runs.agree_on(launch, folder, &arguments)
    }

    fn request(&self) -> Result<(Sweep, Folder)> {
        let experiment = self.case.experiment()?;
        let mut request = experiment.sweep().seeds(self.seeds.map_or(1, usize::from));
        (request.varied, request.cases) = (self.vary.clone(), self.cases.clone());
        Ok((request, self.runs.resources.folder(&experiment.document)))
    }

    fn plan(&self, launch: &Launch) -> Result<(Sweep, Plan)> {
        let (request, folder) = self.request()?;
        let (sweep, warnings) = request.plan(folder)?;
        let memory = Memory::of_job();
        sweep.jobs((0, 1)).iter().try_for_each(|job| {
            check_memory(&job.case, memory, launch)
                .map_err(|error| error.within(format!("point {}", job.name)))
        })?;
        warn(warnings);
        Ok((request, sweep))
    }
}

fn tell_result(name: &str, summary: &RunSummary) {
    let result = summary.main_result().map_or(String::new(), |(own, value)| {
        format!(", {} {value}", own.title.trim_start_matches("relative "))
    });
    let dilated =
        summary.held_pressure.map(|_| format!(", volume fraction {}", summary.fraction()));
    let end = if summary.status == Status::Finished { "finished" } else { "stopped" };
    log::info!("{name}: {end}{result}{}", dilated.unwrap_or_default());
    warn(summary.findings().iter().map(|warning| format!("{name}: {}", warning.text)));
}
