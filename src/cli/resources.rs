//! The arguments that all commands which run cases have in common.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;

use super::signals::Signals;
use crate::Result;
use crate::case::{Case, Document};
use crate::converge::Workers;
use crate::input::units;
use crate::output::Folder;
use crate::parallel::Launch;
use crate::parallel::job::{self, Memory};
use crate::study::driver::Limits;

/// A job stops this long before Slurm would end it, or a tenth of its time if that is less.
const MARGIN: Duration = Duration::from_secs(120);

/// Where results go, and what a run may use.
#[derive(Args)]
pub(super) struct Resources {
    /// The folder for the results [default: results/CASE_NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Threads in each rank; the runs of a sweep share them [default: the rank's share of the job's cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Show no progress, only warnings and the result
    #[arg(long, short)]
    pub quiet: bool,
    /// Stop with a checkpoint after this many more steps
    #[arg(long, value_name = "N")]
    max_steps: Option<usize>,
    /// Stop with a checkpoint before this much wall time has passed, such as 23h, or 1-12:00:00 as in Slurm
    #[arg(long, value_name = "TIME", value_parser = wall_time)]
    max_wall_time: Option<Duration>,
    #[arg(skip = Instant::now())]
    started: Instant,
    #[arg(skip)]
    pub signals: Signals,
}

/// The seconds in one of Slurm's times, other than its bare minutes (see `--time` in sbatch(1)).
fn slurm_time(text: &str) -> Option<f64> {
    let (days, clock) =
        text.split_once('-').map_or((None, text), |(days, clock)| (Some(days), clock));
    let number = |part: &str| units::number(part).filter(|&number| number >= 0.0);
    let parts: Vec<f64> =
        days.into_iter().chain(clock.split(':')).map(number).collect::<Option<_>>()?;
    let units: &[f64] = match (days, parts.len()) {
        (Some(_), 2..=4) | (None, 4) => &[86400.0, 3600.0, 60.0, 1.0],
        (None, 3) => &[3600.0, 60.0, 1.0],
        (None, 2) => &[60.0, 1.0],
        _ => return None,
    };
    Some(parts.iter().zip(units).map(|(part, unit)| part * unit).sum())
}

/// `90`, `1.5h`, `1h 30m`, or a time as Slurm writes it.
fn wall_time(text: &str) -> std::result::Result<Duration, String> {
    let seconds = units::quantity(text, units::TIME, None).ok().or_else(|| slurm_time(text));
    let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let time = time
        .or_else(|| humantime::parse_duration(text).ok())
        .filter(|time| time.as_secs() < 1 << 32);
    time.ok_or_else(|| "expected a time such as 45s, 90min, 23h, 23:30:00 or 1-12".into())
}

impl Resources {
    pub fn folder(&self, document: &Document) -> Folder {
        Folder(self.out.clone().unwrap_or_else(|| Path::new("results").join(&document.name)))
    }

    pub fn threads(&self, launch: &Launch) -> usize {
        self.threads.map_or_else(|| launch.default_threads(), usize::from)
    }

    /// From here on a signal stops the command.
    pub fn limits(&self) -> Result<Limits<'_>> {
        let by_slurm = job::time_left()
            .and_then(|left| Instant::now().checked_add(left - MARGIN.min(left / 10)));
        let deadline =
            self.max_wall_time.map(|time| self.started + time).into_iter().chain(by_slurm).min();
        Ok(Limits { steps: self.max_steps, deadline, interrupted: Some(self.signals.listen()?) })
    }

    /// The threads and limits for the trials of `converge`.
    pub fn workers<'a>(&'a self, launch: &'a Launch) -> Result<Workers<'a>> {
        Ok(Workers::new(launch, self.threads(launch), self.limits()?, &|_| ()))
    }

    /// Refuses ranks that differ in these arguments, or in the command's `own`.
    pub fn agree_on(&self, launch: &Launch, folder: &Folder, own: &[(&str, String)]) -> Result<()> {
        let steps = self.max_steps.map_or("not set".into(), |steps| steps.to_string());
        let shared = [("--out", folder.0.display().to_string()), ("--max-steps", steps)];
        let all =
            own.iter().chain(&shared).map(|(name, value)| (name.to_string(), (**value).into()));
        launch.world.agree_on(all.collect())
    }
}

/// Refuses a case that this machine's share of the ranks cannot hold.
pub(super) fn check_memory(case: &Case, memory: Memory, launch: &Launch) -> Result<()> {
    memory.admits(case, launch.world.size(), launch.ranks_on_node)
}

#[cfg(test)]
mod tests {
    #[test]
    fn wall_times_mean_what_they_mean_to_slurm_but_a_bare_number_is_seconds() {
        let times = [
            ("1-12:00", 129_600),
            ("1-12", 129_600),
            ("30:00", 1800),
            ("1:30:00", 5400),
            ("2-0:01:01", 172_861),
            ("90", 90),
            ("1h 30m", 5400),
        ];
        for (text, seconds) in times {
            assert_eq!(super::wall_time(text).unwrap().as_secs(), seconds, "{text}");
        }
        assert!(
            ["1-", "-1:00", "1-2-3", "1:2:3:4:5"]
                .iter()
                .all(|text| super::wall_time(text).is_err())
        );
    }
}
