//! `fbm-dns run`

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use clap::Args;
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};

use super::progress::Bar;
use super::{CaseArguments, Exit, print, warn};
use crate::case::{Case, Document, available_memory};
use crate::input::units;
use crate::output::{Folder, Status, file};
use crate::parallel::{Launch, Timings};
use crate::study::run::{Limits, Progress};
use crate::{Error, Result, Results};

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

/// Where results go, and what a run may use.
#[derive(Args)]
pub(super) struct Resources {
    /// The folder for the results [default: results/<case name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Threads in each rank [default: the rank's share of the cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Show no progress, only warnings and the result
    #[arg(long, short)]
    pub quiet: bool,
    /// Stop with a checkpoint after this many more steps
    #[arg(long, value_name = "N")]
    max_steps: Option<usize>,
    /// Stop with a checkpoint before this much wall time has passed, such as 23h or 1:30:00
    #[arg(long, value_name = "TIME", value_parser = wall_time)]
    max_wall_time: Option<Duration>,
    #[arg(skip = Instant::now())]
    started: Instant,
    #[arg(skip)]
    interrupted: Arc<AtomicBool>,
}

/// `90`, `1.5h`, `1h 30m`, or a queue's `[days-]hours:minutes:seconds`.
fn wall_time(text: &str) -> std::result::Result<Duration, String> {
    let clock = || {
        let parts: Vec<f64> = text.split(['-', ':']).map(units::number).collect::<Option<_>>()?;
        (3..=4).contains(&parts.len()).then(|| {
            parts
                .iter()
                .rev()
                .zip([1.0, 60.0, 3600.0, 86400.0])
                .map(|(part, unit)| part * unit)
                .sum()
        })
    };
    let seconds = units::quantity(text, units::TIME, None)
        .ok()
        .or_else(clock)
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let time = seconds
        .or_else(|| humantime::parse_duration(text).ok())
        .filter(|time| time.as_secs() < 1 << 32);
    time.ok_or_else(|| "expected a time such as 45s, 90min, 23h or 23:30:00".into())
}

impl Resources {
    pub fn folder(&self, document: &Document) -> Folder {
        Folder(self.out.clone().unwrap_or_else(|| Path::new("results").join(&document.name)))
    }

    pub fn threads(&self, launch: &Launch) -> usize {
        self.threads.map_or_else(|| launch.default_threads(), usize::from)
    }

    /// From here on a signal stops the run with a checkpoint.
    pub fn limits(&self) -> Result<Limits<'_>> {
        let listen = |signal, flag: &Arc<AtomicBool>| {
            signal_hook::flag::register(signal, flag.clone()).map(drop)
        };
        let listening = [SIGTERM, SIGINT, SIGUSR1]
            .into_iter()
            .try_for_each(|signal| listen(signal, &self.interrupted));
        // A file over the size limit should give an error that can be told, and not end the process.
        listening
            .and_then(|()| listen(SIGXFSZ, &Arc::default()))
            .map_err(|cause| Error::failed(format!("cannot listen for signals: {cause}")))?;
        let deadline = self.max_wall_time.map(|time| self.started + time);
        Ok(Limits { steps: self.max_steps, deadline, interrupted: Some(&self.interrupted) })
    }
}

/// Refuses a case that this machine's share of the ranks cannot hold.
pub(super) fn check_memory(case: &Case, launch: &Launch) -> Result<()> {
    case.fits_in(available_memory(), launch.world.size().div_ceil(launch.ranks_on_node))
}

impl Run {
    pub(super) fn execute(self, launch: &Launch) -> Result<Exit> {
        let (world, limits) = (&launch.world, self.resources.limits()?);
        let experiment =
            world.agree(self.case.experiment())?.threads(self.resources.threads(launch));
        let document = &experiment.document;
        let case = world
            .agree(experiment.case().and_then(|case| check_memory(&case, launch).map(|()| case)))?;
        let folder = self.resources.folder(document);
        world.on_root(|| self.check_folder(&folder))?;
        warn(case.warnings());

        let (threads, [x, y, z]) = (self.resources.threads(launch), case.cells);
        log::info!(
            "{}: {} spheres, {x} × {y} × {z} cells, {} × {threads} threads",
            document.name,
            case.particle_count(),
            match world.size() {
                1 => "1 rank".to_owned(),
                ranks => format!("{ranks} ranks"),
            }
        );
        let bar = Bar::new();
        let show = |Progress { step, fraction, viscosity }| {
            bar.show(
                fraction,
                viscosity.map_or(format!("step {step}"), |value| {
                    format!("step {step}, viscosity {value:.3}")
                }),
            );
        };
        let outcome = experiment.run_on(&case, world, &folder, self.resume, limits, show);
        bar.clear();
        let (Results { summary }, timings) = outcome?;
        warn(summary.warnings());
        if world.is_root() {
            let plot = Some(folder.path(file::VISCOSITY_PLOT)).filter(|plot| plot.exists());
            let plot =
                plot.map_or(String::new(), |plot| format!("{:21}{}\n", "plot", plot.display()));
            let timings = if self.timings { timing_table(&timings) } else { String::new() };
            print(format_args!(
                "{summary}{:21}{}\n{plot}{timings}",
                "results",
                folder.0.display()
            ))?;
        }
        if summary.status == Status::Stopped {
            log::warn!("stopped at step {} with a checkpoint; go on with --resume", summary.steps);
            return Ok(Exit::Stopped);
        }
        Ok(Exit::Finished)
    }

    fn check_folder(&self, folder: &Folder) -> Result<()> {
        let shown = folder.0.display();
        let has_run = [file::HISTORY, file::SUMMARY, file::CASE]
            .iter()
            .any(|name| folder.path(name).exists());
        if folder.holds_results()
            && !self.force
            && !(self.resume && (has_run || folder.path(file::CHECKPOINT).exists()))
        {
            return Err(Error::input(format!(
                "{shown} holds results; pass --force to replace them, --resume to go on, or --out for another folder"
            )));
        }
        folder.check_writable()?;
        if self.resume && !folder.path(file::CHECKPOINT).exists() {
            log::warn!("there is no checkpoint in {shown} yet; starting from the beginning");
        }
        Ok(())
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
