//! Many runs of one case. Each has its own folder, so a sweep can stop and go on at any time.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::points::Point;
use super::run::{Limits, Progress, run};
use super::sweep_table;
use crate::case::{Case, Document, Placement, Scales};
use crate::output::{Folder, Status, Summary, changed_physics, file};
use crate::parallel::{Partition, World, with_threads};
use crate::simulation::initial_spheres;
use crate::{Error, Result};

pub struct Sweep {
    pub folder: Folder,
    /// For each point, its settings and one run a seed.
    pub points: Vec<(Point, Vec<Job>)>,
}

pub struct Job {
    /// The name of its folder.
    pub name: String,
    pub case: Case,
    pub folder: Folder,
}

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

/// A folder's name, from the values alone, so that a sweep can grow and keep what it has.
fn name_of(point: &Point, seed: Option<u64>) -> String {
    let plain = |text: &str| {
        text.replace(' ', "")
            .replace(|c: char| !c.is_ascii_alphanumeric() && !".-_".contains(c), "_")
    };
    let parts = point.iter().map(|setting| format!("{}={}", setting.key, plain(&setting.value)));
    let name = parts.chain(seed.map(|seed| format!("seed={seed}"))).collect::<Vec<_>>().join("+");
    match name.len() {
        0 => "run".into(),
        1..=200 => name,
        _ => format!("{}+{:016x}", &name[..180], crate::case::text::checksum(&name)),
    }
}

impl Sweep {
    /// Checks every point as a case. `seeds` runs count up from each point's own seed.
    pub fn plan(
        document: &Document,
        points: Vec<Point>,
        seeds: usize,
        folder: Folder,
    ) -> Result<Self> {
        let mut names = std::collections::HashSet::new();
        let mut plan = |point: Point| {
            let mut document = document.clone();
            point.iter().try_for_each(|setting| {
                document.set_from(&setting.key, &setting.value, &setting.origin)
            })?;
            let check = |document: &Document| {
                document
                    .check()
                    .map_err(|error| error.within(format!("point {}", name_of(&point, None))))
            };
            let first = check(&document)?;
            let mut cases = vec![(None, first.clone())];
            if let Some(Placement::Random { seed, .. }) =
                first.particles.map(|particles| particles.placement)
            {
                cases[0].0 = Some(seed);
                for seed in (seed..).take(seeds).skip(1) {
                    document.set_from("particles.seed", &seed.to_string(), "--seeds")?;
                    cases.push((Some(seed), check(&document)?));
                }
            }
            let mut jobs = Vec::new();
            for (seed, case) in cases {
                let name = name_of(&point, seed);
                if !names.insert(name.to_lowercase()) {
                    return Err(Error::input(format!(
                        "the sweep has the point {name} twice; remove one"
                    )));
                }
                jobs.push(Job { folder: Folder(folder.path(&name)), name, case });
            }
            Ok((point, jobs))
        };
        let points = points.into_iter().map(&mut plan).collect::<Result<_>>()?;
        Ok(Self { folder, points })
    }

    /// The runs of one shard, the costliest first, so that the cores finish together.
    pub fn jobs(&self, (shard, shards): (usize, usize)) -> Vec<&Job> {
        let mut jobs: Vec<_> =
            self.points.iter().flat_map(|(_, jobs)| jobs).skip(shard).step_by(shards).collect();
        let cost = |job: &Job| job.case.core_seconds() * (1.0 + job.case.volume_fraction());
        jobs.sort_by(|a, b| cost(b).total_cmp(&cost(a)));
        jobs
    }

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
    /// The case that the folder's results belong to.
    fn earlier_case(&self) -> Option<Case> {
        Document::read(&self.folder.path(file::CASE)).and_then(|document| document.check()).ok()
    }

    fn changes(&self) -> Option<String> {
        changed_physics(&self.earlier_case()?, &self.case)
    }

    /// The folder's summary, if it is this run's. One that ended sooner than is now asked has stopped.
    pub fn summary(&self) -> Option<Summary> {
        let earlier =
            self.earlier_case().filter(|earlier| changed_physics(earlier, &self.case).is_none())?;
        let mut summary = Summary::read(&self.folder.path(file::SUMMARY)).ok()?;
        let is_longer = self.case.time.duration > summary.time * (1.0 + 1e-9);
        let asks_more = self.case.time.duration > earlier.time.duration
            || self.case.time.precision < earlier.time.precision;
        if summary.status == Status::Finished && is_longer && asks_more {
            summary.status = Status::Stopped;
        }
        Some(summary)
    }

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
