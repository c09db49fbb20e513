//! The runs that make up a sweep, and what their folders hold so far.

use super::points::Point;
use crate::case::{Case, Document, Placement};
use crate::output::{Folder, Status, Summary, changed_physics, file};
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
        _ => format!("{}+{:016x}", &name[..180], crate::text::checksum(&name)),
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
}

impl Job {
    /// The case that the folder's results belong to.
    fn earlier_case(&self) -> Option<Case> {
        Document::read(&self.folder.path(file::CASE)).and_then(|document| document.check()).ok()
    }

    pub(super) fn changes(&self) -> Option<String> {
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
}
