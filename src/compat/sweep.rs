//! The first release's plan of a sweep, whose runs hold a [`Case`].

use super::study::run::Progress;
use super::summary::Summary;
use crate::Result;
use crate::case::{Case, Document};
use crate::output::{Folder, Status};
use crate::parallel::World;
use crate::study::plan::{self, Plan};
use crate::study::points::Point;
use crate::study::shard::{Notice, Schedule, Shard};
use crate::study::sweep_table::{overview_of, rows};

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

pub enum Event<'a> {
    Step(Progress),
    Skipped,
    Ended(&'a Result<Summary>),
}

impl Job {
    fn now(&self) -> plan::Job {
        plan::Job {
            name: self.name.clone(),
            case: (&self.case).into(),
            folder: self.folder.clone(),
        }
    }

    pub fn summary(&self) -> Option<Summary> {
        Summary::of(&self.now().summary()?).ok()
    }
}

impl Sweep {
    pub fn plan(
        document: &Document,
        points: Vec<Point>,
        seeds: usize,
        folder: Folder,
    ) -> Result<Self> {
        let (Plan { folder, points }, _) = Plan::new(document, points, seeds, folder)?;
        let job = |plan::Job { name, case, folder }| Job { name, case: case.case, folder };
        let point = |(point, jobs): (Point, Vec<_>)| (point, jobs.into_iter().map(job).collect());
        Ok(Self { folder, points: points.into_iter().map(point).collect() })
    }

    fn now(&self) -> Plan {
        let points = self
            .points
            .iter()
            .map(|(point, jobs)| (point.clone(), jobs.iter().map(Job::now).collect()));
        Plan { folder: self.folder.clone(), points: points.collect() }
    }

    fn by_folder(&self) -> std::collections::HashMap<&std::path::Path, &Job> {
        self.points.iter().flat_map(|(_, jobs)| jobs).map(|job| (&*job.folder.0, job)).collect()
    }

    /// The runs of one shard, the costliest first.
    pub fn jobs(&self, shard: (usize, usize)) -> Vec<&Job> {
        let own = self.by_folder();
        self.now().jobs(shard).into_iter().map(|job| own[&*job.folder.0]).collect()
    }

    pub fn run(
        &self,
        world: &World,
        schedule: Schedule,
        watch: impl Fn(&Job, Event) + Sync,
    ) -> Result<Vec<Status>> {
        let own = self.by_folder();
        let watch = &|job: &plan::Job, notice: Notice| {
            let job = own[&*job.folder.0];
            match notice {
                Notice::Step(progress) => watch(job, Event::Step(Progress::of(progress))),
                Notice::Skipped => watch(job, Event::Skipped),
                Notice::Ended(ended) => {
                    watch(job, Event::Ended(&ended.clone().and_then(|own| Summary::of(&own))))
                }
            }
        };
        Shard { sweep: &self.now(), schedule, inputs: &[], watch }.run(world)
    }
}

/// The table's main columns, for people.
pub fn overview(sweep: &Sweep) -> String {
    overview_of(&rows(&sweep.now()))
}
