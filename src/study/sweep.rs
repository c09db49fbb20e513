//! Many runs of one case. Each has its own folder, so a sweep can stop and go on at any time.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use super::plan::{Job, Sweep};
use super::run::{Limits, Progress, run};
use super::sweep_table;
use crate::case::Scales;
use crate::output::{Status, Summary, file};
use crate::parallel::{Partition, World, with_threads};
use crate::simulation::initial_spheres;
use crate::{Error, Result};

/// What to tell whoever watches.
pub enum Event<'a> {
    Step(Progress),
    Skipped,
    Ended(&'a Result<Summary>),
}

/// How a share of the sweep is run.
#[derive(Clone, Copy)]
pub struct Schedule<'a> {
    /// This share's number from zero, and the count of shares.
    pub shard: (usize, usize),
    /// Runs side by side. With several ranks there is one at a time.
    pub jobs: usize,
    pub threads: usize,
    /// Whether to replace results of other physics.
    pub force: bool,
    pub limits: Limits<'a>,
}

impl Sweep {
    /// Runs what is not finished, and returns each run's status. `watch` hears from all threads.
    pub fn run(
        &self,
        world: &World,
        schedule: Schedule,
        watch: impl Fn(&Job, Event) + Sync,
    ) -> Result<Vec<Status>> {
        let jobs = self.jobs(schedule.shard);
        world.on_root(|| {
            jobs.iter().try_for_each(|job| {
                job.check(world, schedule.force)
                    .map_err(|error| error.within(format!("point {}", job.name)))
            })?;
            self.folder.create()?;
            sweep_table::write(self)
        })?;
        let (next, statuses) = (AtomicUsize::new(0), Mutex::new(vec![Status::Stopped; jobs.len()]));
        let workers = if world.size() > 1 { 1 } else { schedule.jobs.clamp(1, jobs.len().max(1)) };
        let work = || {
            let world = if world.size() > 1 { world.clone() } else { World::single() };
            with_threads((schedule.threads / workers).max(1), || {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let is_late = schedule
                        .limits
                        .deadline
                        .is_some_and(|deadline| std::time::Instant::now() > deadline);
                    if index >= jobs.len()
                        || world.max([f64::from(is_late || schedule.limits.is_interrupted())])
                            != [0.0]
                    {
                        return Ok(());
                    }
                    let status = jobs[index].run(&world, schedule, &watch)?;
                    statuses.lock().unwrap_or_else(std::sync::PoisonError::into_inner)[index] =
                        status;
                    world.on_root(|| sweep_table::write(self))?;
                }
            })
        };
        std::thread::scope(|scope| {
            let threads: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
            threads.into_iter().try_for_each(|thread| {
                thread.join().unwrap_or_else(|_| Err(Error::failed("a run ended in a panic")))
            })
        })?;
        Ok(statuses.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner))
    }
}

impl Job {
    /// What a case's own check cannot know: the folder, the ranks, and whether it packs.
    fn check(&self, world: &World, force: bool) -> Result<()> {
        if let Some(changes) = self.changes().filter(|_| !force) {
            return Err(Error::input(format!(
                "{} holds results of other physics: {changes}; use another --out, or --force to replace them",
                self.folder.0.display()
            )));
        }
        let grid = crate::mesh::Grid::of(&self.case);
        Partition::new(grid.cells, world.size(), grid.domain.slides())?;
        if force || !self.folder.path(file::CHECKPOINT).exists() {
            initial_spheres(&self.case.in_units(&Scales::of(&self.case)))?;
        }
        Ok(())
    }

    fn run(
        &self,
        world: &World,
        schedule: Schedule,
        watch: &impl Fn(&Job, Event),
    ) -> Result<Status> {
        let is_finished =
            || self.summary().is_some_and(|summary| summary.status == Status::Finished);
        if !schedule.force && world.on_root(|| Ok(is_finished()))? {
            watch(self, Event::Skipped);
            return Ok(Status::Finished);
        }
        let step = |progress| watch(self, Event::Step(progress));
        let summary = run(&self.case, world, &self.folder, !schedule.force, schedule.limits, step)
            .map(|outcome| outcome.summary);
        watch(self, Event::Ended(&summary));
        Ok(summary.map_or(Status::Failed, |summary| summary.status))
    }
}
