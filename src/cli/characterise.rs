//! `fbm-dns characterise`

use clap::Args;

use super::converge::precision;
use super::progress::Tally;
use super::runs::Runs;
use super::{CaseArguments, Exit, print, warn};
use crate::Result;
use crate::case::Document;
use crate::characterise::{Characterisation, DEFAULT_PRECISION, Goal, Material};
use crate::output::{Folder, file};
use crate::parallel::Launch;
use crate::study::plan::{Job, Plan};
use crate::study::shard::Notice;
use crate::text::{aligned, counted, format_bytes, labelled, spoken};

#[derive(Args)]
pub struct Characterise {
    #[command(flatten)]
    material: CaseArguments,
    /// The standard error that each closure may have anywhere in its range, as a share
    #[arg(long, value_name = "SHARE", value_parser = precision, default_value_t = DEFAULT_PRECISION)]
    precision: f64,
    /// Start with this many packings at each place
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1000))]
    seeds: u16,
    #[command(flatten)]
    pub(super) runs: Runs,
}

impl Characterise {
    pub(super) fn execute(self, launch: &Launch) -> Result<Exit> {
        let (world, schedule) = (&launch.world, self.runs.schedule(launch)?);
        let (work, folder) = world.agree(self.prepare(launch))?;
        let flags =
            [("--precision", self.precision.to_string()), ("--seeds", self.seeds.to_string())];
        self.runs.agree_on(launch, &folder, &flags)?;
        world.agree_on(work.material.probe.all_keys())?;
        warn(work.material.warnings.clone());
        let watcher = |plan: &Plan| {
            let (jobs, signals) = (plan.jobs(schedule.shard), &self.runs.resources.signals);
            let (tally, count) = (Tally::of(&jobs), jobs.len());
            move |job: &Job, notice: Notice| {
                signals.work_has_begun();
                tally.hear(job, &notice, |begun| format!("run {begun} of {count}"));
            }
        };
        let Some(outcome) = work.run(world, schedule, watcher)? else {
            return Ok(self.runs.unfinished("characterisation"));
        };
        warn(outcome.warnings.iter().filter(|own| !work.material.warnings.contains(own)).cloned());
        if world.is_root() {
            let files = [
                ("closures", file::CLOSURES),
                ("exports", file::EXPORTS),
                ("data sheet", file::REPORT),
            ];
            let files = files.map(|(label, name)| labelled(label, folder.path(name).display()));
            print(format_args!("{outcome}{}", files.concat()))?;
        }
        Ok(Exit::Finished)
    }

    fn prepare(&self, launch: &Launch) -> Result<(Characterisation, Folder)> {
        let document = self.material.experiment()?.document;
        let (goal, folder) = (
            Goal { precision: self.precision, seeds: self.seeds.into() },
            self.runs.resources.folder(&document),
        );
        let work = Characterisation::new(Material::new(&document)?, goal, folder.clone())?;
        work.check(launch.world.size(), launch.ranks_on_node).map(|()| (work, folder))
    }
}

/// What `fbm-dns check` says of a material, for so many `machines`.
pub(super) fn check(document: &Document, machines: usize) -> Result<Exit> {
    let goal = Goal::default();
    let work = Characterisation::new(Material::new(document)?, goal, Folder(Default::default()))?;
    work.check(machines, 1)?;
    let memory = format!("about {} for its largest run", format_bytes(work.memory_bytes()?));
    warn(work.material.warnings.clone());
    let cores = machines * Launch::alone().default_threads();
    let time = format!(
        "about {} on {}, to {}%",
        spoken(work.core_seconds() / cores as f64),
        counted(cores, "core"),
        100.0 * goal.precision
    );
    let more = [
        ("closures".into(), work.closure_names().join(", ")),
        ("memory".into(), memory),
        ("run time".into(), time),
    ];
    let rows = work.material.description().into_iter().chain(more);
    print(aligned(&rows.map(|(label, value)| vec![label, value]).collect::<Vec<_>>()))
        .map(|()| Exit::Finished)
}
