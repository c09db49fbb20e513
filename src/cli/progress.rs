//! Progress with the time left: a bar on a terminal, and a line now and then in a log.

use std::collections::HashMap;
use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::study::plan::Job;
use crate::study::shard::Notice;
use crate::text::spoken;

const TICKS: u64 = 1000;
/// A log gets a line for each tenth of the work, and at least one in this time.
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

pub(super) struct Bar {
    bar: Option<ProgressBar>,
    /// The time and fraction of the first call, and of the last line in the log.
    marks: Mutex<Option<[(Instant, f64); 2]>>,
}

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:30} {wide_msg}").ok();
        let is_watched = std::io::stderr().is_terminal() && log::log_enabled!(log::Level::Info);
        Self {
            bar: style
                .filter(|_| is_watched)
                .map(|style| ProgressBar::new(TICKS).with_style(style)),
            marks: Mutex::default(),
        }
    }

    pub fn show(&self, fraction: f64, note: String) {
        let mut marks = self.marks.lock().unwrap_or_else(PoisonError::into_inner);
        let [(start, first), logged] = marks.get_or_insert([(Instant::now(), fraction); 2]);
        if fraction <= *first {
            return;
        }
        let left = start.elapsed().as_secs_f64() * (1.0 - fraction) / (fraction - *first);
        let line = format!("{:3.0}%, {} left: {note}", 100.0 * fraction, spoken(left));
        if let Some(bar) = &self.bar {
            bar.set_position((fraction * TICKS as f64) as u64);
            bar.set_message(line);
        } else if (10.0 * fraction).floor() > (10.0 * logged.1).floor()
            || logged.0.elapsed() > LONGEST_SILENCE
        {
            *logged = (Instant::now(), fraction);
            log::info!("{line}");
        }
    }

    /// Runs `write` with the bar out of its way.
    pub fn suspend(&self, write: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub fn clear(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// The progress of many runs together.
pub(super) struct Tally {
    pub bar: Bar,
    /// The weight of all runs together.
    total: f64,
    /// That of each, by its folder. It is 1 for a run that is not here.
    weights: HashMap<PathBuf, f64>,
    done: Mutex<HashMap<PathBuf, f64>>,
}

impl Tally {
    /// Each counts by the time that it should take.
    pub fn of(jobs: &[&Job]) -> Self {
        let weights: HashMap<_, _> =
            jobs.iter().map(|job| (job.folder.0.clone(), job.case.core_seconds())).collect();
        Self { total: weights.values().sum(), weights, ..Self::of_alike(0) }
    }

    /// So many runs, which are not known yet.
    pub fn of_alike(count: usize) -> Self {
        Self {
            bar: Bar::new(),
            total: count as f64,
            weights: HashMap::new(),
            done: Mutex::default(),
        }
    }

    /// Counts a run, and says if it was skipped or has failed. The bar's `note` gets the number of runs begun.
    pub fn hear(&self, job: &Job, notice: &Notice, note: impl Fn(usize) -> String) {
        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        let fraction = if let Notice::Step(progress) = notice { progress.fraction } else { 1.0 };
        let folder = &job.folder.0;
        done.insert(folder.clone(), fraction * self.weights.get(folder).unwrap_or(&1.0));
        let name = &job.name;
        match notice {
            Notice::Step(_) => {
                self.bar.show(done.values().sum::<f64>() / self.total, note(done.len()))
            }
            Notice::Skipped => self.bar.suspend(|| log::info!("{name}: skipped, already finished")),
            Notice::Ended(Err(error)) => self.bar.suspend(|| log::warn!("{name}: {error}")),
            Notice::Ended(Ok(_)) => {}
        }
    }
}
