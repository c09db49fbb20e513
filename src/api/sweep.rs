//! Many runs of one case.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::{Experiment, Table};
use crate::output::{Folder, Status};
use crate::parallel::World;
use crate::parallel::job::Memory;
use crate::study::plan::{self, Job};
use crate::study::points::points;
use crate::study::runner::Limits;
use crate::study::shard::{Notice, Schedule, Shard};
use crate::{Error, Result};

/// A case over a grid of values, as `fbm-dns sweep` runs it.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// use fbm_dns::{Experiment, Fit};
///
/// let frozen = Experiment::from_template("bulk-cell")?.set("time.strain", 0)?;
/// let table = frozen.sweep().vary("particles.volume_fraction", [0.1, 0.2, 0.3]).run_in(&folder)?;
/// let closure = table.fit(&Fit::new("krieger-dougherty")?)?;
/// assert!((closure.value(0.05, 0.0) - 1.14).abs() < 0.02);
/// # Ok::<(), fbm_dns::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sweep {
    experiment: Experiment,
    /// Each as it would follow `--vary`.
    pub(crate) varied: Vec<String>,
    pub(crate) cases: Option<PathBuf>,
    seeds: usize,
}

impl Sweep {
    pub(super) fn of(experiment: Experiment) -> Self {
        Self { experiment, varied: Vec::new(), cases: None, seeds: 1 }
    }

    /// Gives a key each of `values` in turn. Several such keys make a grid.
    pub fn vary(mut self, key: &str, values: impl IntoIterator<Item = impl Display>) -> Self {
        let values: Vec<String> = values.into_iter().map(|value| value.to_string()).collect();
        self.varied.push(format!("{key}={}", values.join(",")));
        self
    }

    /// Takes points from a table that has a key at the head of each column.
    pub fn cases(self, table: impl AsRef<Path>) -> Self {
        Self { cases: Some(table.as_ref().into()), ..self }
    }

    /// Averages this many packings at each point.
    pub fn seeds(self, seeds: usize) -> Self {
        Self { seeds: seeds.max(1), ..self }
    }

    /// Runs what `folder` does not hold yet, and returns the table of all points.
    pub fn run_in(&self, folder: impl AsRef<Path>) -> Result<Table> {
        let ((plan, _), threads) =
            (self.plan(Folder(folder.as_ref().into()))?, self.experiment.thread_count());
        let schedule = Schedule {
            shard: (0, 1),
            jobs: threads,
            threads,
            force: false,
            limits: Limits::default(),
        };
        let statuses = self.run_on(&plan, &World::single(), schedule, &|_, _| ())?;
        match statuses.iter().filter(|&&status| status != Status::Finished).count() {
            0 => Table::from_file(folder),
            failed => Err(Error::failed(format!(
                "{failed} of {} runs failed; the table marks their points",
                statuses.len()
            ))),
        }
    }

    pub(crate) fn run_on(
        &self,
        plan: &plan::Sweep,
        world: &World,
        schedule: Schedule,
        watch: &(dyn Fn(&Job, Notice) + Sync),
    ) -> Result<Vec<Status>> {
        let (memory, jobs) = (Memory::of_job(), plan.jobs(schedule.shard));
        let largest = jobs.iter().map(|job| job.case.memory_bytes()).fold(1.0, f64::max);
        let schedule = Schedule {
            jobs: schedule.jobs.min((memory.for_one_process() / largest) as usize),
            ..schedule
        };
        let inputs =
            &[self.experiment.document.inputs(), self.cases.iter().cloned().collect()].concat();
        Shard { sweep: plan, schedule, inputs, watch }.run(world)
    }

    pub(crate) fn plan(&self, folder: Folder) -> Result<(plan::Sweep, BTreeSet<String>)> {
        folder.check_writable()?;
        let points = points(&self.varied, self.cases.as_deref())?;
        plan::Sweep::plan_with_warnings(&self.experiment.document, points, self.seeds, folder)
    }
}
