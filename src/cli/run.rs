//! `fbm-dns run`

use clap::Args;

use super::progress::Bar;
use super::resources::{Resources, check_memory};
use super::{CaseArguments, Exit, print, warn};
use crate::Result;
use crate::output::{Folder, Status, file};
use crate::parallel::job::Memory;
use crate::parallel::{Launch, Timings, with_threads};
use crate::study::driver::Progress;
use crate::study::runner::{Ending, Runner};
use crate::study::stored_results::Permissions;
use crate::text::{counted, labelled};

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    case: CaseArguments,
    #[command(flatten)]
    pub(super) resources: Resources,
    /// Go on from the folder's checkpoint, or start if there is none yet
    #[arg(long)]
    resume: bool,
    /// Replace the results in the folder
    #[arg(long)]
    force: bool,
    /// Show where the time went
    #[arg(long)]
    timings: bool,
}

impl Run {
    pub(super) fn execute(self, launch: &Launch) -> Result<Exit> {
        let (world, limits, threads) =
            (&launch.world, self.resources.limits()?, self.resources.threads(launch));
        let experiment = world.agree(self.case.experiment())?;
        let folder = self.resources.folder(&experiment.document);
        let experiment = if self.resume { experiment.continuing(&folder) } else { experiment };
        let (case, understood) = world.agree(experiment.understand())?;
        world.agree_on(case.all_keys())?;
        let flags = [("--resume", self.resume.to_string()), ("--force", self.force.to_string())];
        self.resources.agree_on(launch, &folder, &flags)?;
        world.agree(check_memory(&case, Memory::of_job(), launch))?;
        warn(understood.warnings);

        let [x, y, z] = case.cells;
        let (name, count, noun) =
            (&experiment.document.name, case.particle_count(), case.solids.shapes.noun());
        let cores = format!("{} × {}", counted(world.size(), "rank"), counted(threads, "thread"));
        log::info!("{name}: {count} {noun}s, {x} × {y} × {z} cells, {cores}");
        if self.resume
            && !folder.path(file::CHECKPOINT).exists()
            && !folder.path(file::SUMMARY).exists()
        {
            log::warn!(
                "there is no checkpoint in {} yet; starting from the beginning",
                folder.0.display()
            );
        }
        let bar = Bar::new();
        let show = |Progress { step, fraction, viscosity, .. }| {
            self.resources.signals.work_has_begun();
            let viscosity =
                viscosity.map_or(String::new(), |value| format!(", viscosity {value:.3}"));
            bar.show(fraction, format!("step {step}{viscosity}"));
        };
        let permissions = Permissions { resume: self.resume, force: self.force };
        let runner = Runner {
            world,
            folder: &folder,
            inputs: &experiment.document.inputs(),
            permissions,
            limits,
        };
        let ending = with_threads(threads, || runner.run(&case, show));
        bar.clear();
        self.tell(ending?, &folder, world.is_root())
    }

    fn tell(
        &self,
        Ending { summary, timings, faults }: Ending,
        folder: &Folder,
        prints: bool,
    ) -> Result<Exit> {
        warn(summary.findings().into_iter().map(|warning| warning.text));
        if prints {
            let plot = Some(folder.path(file::VISCOSITY_PLOT)).filter(|plot| plot.exists());
            let plot = plot.map_or(String::new(), |plot| labelled("plot", plot.display()));
            let timings = if self.timings { timing_table(&timings) } else { String::new() };
            let results = labelled("results", folder.0.display());
            print(format_args!("{summary}{results}{plot}{timings}"))?;
        }
        faults?;
        if summary.status == Status::Stopped {
            log::warn!("stopped at step {} with a checkpoint; go on with --resume", summary.steps);
            return Ok(Exit::Stopped);
        }
        Ok(Exit::Finished)
    }
}

fn timing_table(timings: &Timings) -> String {
    let total: f64 = timings.phases().map(|(_, seconds)| seconds).sum();
    let line = |(name, seconds): (&str, f64)| {
        format!("  {name:30}{seconds:9.2} s {:5.1}%\n", 100.0 * seconds / total)
    };
    format!(
        "timings of this call, on the first rank\n{}",
        timings.phases().map(line).collect::<String>()
    )
}
