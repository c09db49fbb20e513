//! All the closures of a material, from runs that are chosen for them.
//!
//! Each closure is measured in a *rig*, such as a sheared cell or a fixed bed. The runs come in rounds, each a small sweep.
//! The first ones fill each rig's range, and later ones go where a closure is least certain. A round's list of runs is
//! stored before they start. So the command goes on after a stop, in shards, and with a wider range or a finer precision.

mod cases;
mod correlations;
mod design;
mod held_out;
mod knowledge;
mod laws;
mod material;
mod outcome;
mod plots;
mod region;
mod rig;
mod round;
mod sheet;
mod trial;

use std::path::PathBuf;

pub(crate) use self::cases::of_shear as shear_case;
use self::knowledge::Knowledge;
use self::laws::Law;
pub(crate) use self::laws::file_of;
pub(crate) use self::material::Material;
pub(crate) use self::outcome::Outcome;
use self::rig::Rig;
use self::round::Round;
pub(crate) use self::sheet::sheet;
use self::trial::{Reading, Trial};
use crate::case::Spec;
use crate::closure::export_sets::ExportSet;
use crate::converge::PRECISIONS;
use crate::mesh::Grid;
use crate::output::{Folder, file, remove, replace, spare_inputs};
use crate::parallel::job::Memory;
use crate::parallel::{Partition, World};
use crate::study::plan::{Job, Plan};
use crate::study::shard::{Notice, Schedule, Shard};
use crate::text::{counted, spoken};
use crate::{Error, Result};

pub(crate) const DEFAULT_PRECISION: f64 = 0.05;

/// What is asked for, besides the material's range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// The standard error of each closure anywhere in its range, as a share.
    pub precision: f64,
    /// The packings at each place of a rig's first runs.
    pub seeds: usize,
}

impl Default for Goal {
    fn default() -> Self {
        Self { precision: DEFAULT_PRECISION, seeds: 1 }
    }
}

pub(crate) struct Characterisation {
    pub material: Material,
    goal: Goal,
    folder: Folder,
    inputs: Vec<PathBuf>,
}

impl Characterisation {
    pub fn new(material: Material, goal: Goal, folder: Folder) -> Result<Self> {
        if !PRECISIONS.contains(&goal.precision) {
            let cause = format!(
                "the precision is {}; it must be a share from 0.0001 to 0.5",
                goal.precision
            );
            return Err(Error::input(cause));
        }
        Ok(Self { inputs: material.document.inputs(), material, goal, folder })
    }

    /// Refuses a material whose first runs are invalid, or that `ranks` cannot hold with so many `on_node`.
    pub fn check(&self, ranks: usize, on_node: usize) -> Result<()> {
        if self.knowing(&[]).region(Rig::Shear).starts().len() < laws::FEWEST {
            let cause = "so dilute and slow a gas of grains has a second, quenched state, and no closure holds there; raise its higher end, or that of range.volume_fraction";
            return Err(self.material.document.error("range.shear_rate", cause));
        }
        self.first_cases()?.iter().try_for_each(|case| {
            let grid = Grid::finest(case);
            Partition::new(grid.cells, ranks, grid.domain.slides())?;
            Memory::of_job().admits(case, ranks, on_node)
        })
    }

    /// That of the largest of the first runs.
    pub fn memory_bytes(&self) -> Result<f64> {
        Ok(self.first_cases()?.iter().map(|case| case.memory_bytes()).fold(0.0, f64::max))
    }

    fn first_cases(&self) -> Result<Vec<Spec>> {
        let trials = self.knowing(&[]).first_trials();
        let cases = trials.iter().map(|trial| cases::of(&self.material, trial));
        cases.collect::<Result<Vec<_>>>().map(|all| all.concat())
    }

    pub fn closure_names(&self) -> Vec<&'static str> {
        laws::of(&self.material).map(|(name, ..)| name).collect()
    }

    /// What all of it should take, on one core.
    pub fn core_seconds(&self) -> f64 {
        self.knowing(&[]).expected_cost()
    }

    /// Runs what the folder does not hold yet, and writes the results. None if runs are still to be done.
    /// `watcher` makes the one who hears of a round's runs.
    pub fn run<W: Fn(&Job, Notice) + Sync>(
        &self,
        world: &World,
        schedule: Schedule,
        watcher: impl Fn(&Plan) -> W,
    ) -> Result<Option<Outcome>> {
        world.on_root(|| self.open(schedule.force))?;
        let cores = (schedule.threads * world.size() * schedule.shard.1) as f64;
        // Only the root reads the results.
        let (mut readings, mut has_begun) = (Vec::new(), false);
        for round in Round::all(&self.folder) {
            let trials = world.on_root(|| self.trials(&round, &readings))?;
            if trials.is_empty() {
                break;
            }
            let plan = world.agree(round.plan(&self.material, &trials))?;
            if schedule.force || !world.on_root(|| Ok(plan.has_ended(&[])))? {
                if world.is_root() {
                    self.announce((&round, &plan), &readings, cores, has_begun);
                }
                has_begun = true;
                plan.settings().try_for_each(|settings| world.agree_on(settings))?;
                let (inputs, watch) = (&self.inputs, &watcher(&plan));
                let statuses = Shard { sweep: &plan, schedule, inputs, watch }.run(world)?;
                if !world.on_root(|| Ok(plan.has_ended(&statuses)))? {
                    return Ok(None);
                }
            }
            world.on_root(|| round::close(&plan, &trials).map(|more| readings.extend(more)))?;
        }
        world.on_root(|| self.conclude(&readings)).map(Some)
    }

    fn knowing<'a>(&'a self, readings: &'a [Reading]) -> Knowledge<'a> {
        Knowledge::new(&self.material, self.goal, readings)
    }

    /// Refuses a folder that is in other use. With `force`, its rounds are forgotten.
    fn open(&self, force: bool) -> Result<()> {
        let folder = &self.folder;
        folder.check_writable()?;
        let first = |test: fn(&Round) -> bool| Round::all(folder).take(1).any(|own| test(&own));
        let is_own = first(Round::is_stored);
        let has_names = [file::REPORT, file::CLOSURES, file::EXPORTS]
            .iter()
            .any(|name| folder.path(name).exists());
        if folder.holds_a_run() || folder.holds_a_sweep() || (first(Round::is_foreign) && !force) {
            return Err(Error::input(format!(
                "{} holds the results of another command; choose another --out",
                folder.0.display()
            )));
        } else if has_names && !is_own && !force {
            return Err(Error::input(format!(
                "{} has a report.html, closures or exports that would be lost; choose another --out, or pass --force to replace them",
                folder.0.display()
            )));
        }
        [file::CHARACTERISATION, file::REPORT]
            .iter()
            .try_for_each(|name| spare_inputs(&folder.path(name), &self.inputs))?;
        if force { round::forget(folder) } else { Ok(()) }
    }

    /// Those that are stored for the `round`, or else the next ones, which are stored then.
    fn trials(&self, round: &Round, readings: &[Reading]) -> Result<Vec<Trial>> {
        if round.is_stored() {
            return round.read(&self.material);
        }
        let trials = self.knowing(readings).next_trials();
        round.store(&self.material, &trials).map(|()| trials)
    }

    fn announce(
        &self,
        (round, plan): (&Round, &Plan),
        readings: &[Reading],
        cores: f64,
        has_begun: bool,
    ) {
        let jobs = plan.jobs((0, 1));
        let seconds: f64 = jobs.iter().map(|job| job.case.core_seconds()).sum();
        let knowledge = self.knowing(readings);
        if !has_begun {
            let whole = spoken(knowledge.cost_to_come().max(seconds) / cores);
            log::info!("this should take about {whole} on {}", counted(cores as usize, "core"));
        }
        let worst = knowledge
            .least_certain()
            .map_or(String::new(), |words| format!("; least certain so far is {words}"));
        log::info!(
            "round {}: {}, about {}{worst}",
            round.number,
            counted(jobs.len(), "run"),
            spoken(seconds / cores)
        );
    }

    /// The file of results comes after the closures and the exports: it says that those are there.
    fn conclude(&self, readings: &[Reading]) -> Result<Outcome> {
        let (knowledge, material) = (self.knowing(readings), &self.material);
        let laws = knowledge.laws().map_err(|error| error.within(self.folder.0.display()))?;
        let outcome = Outcome::new(&knowledge, &laws);
        let closures = laws.iter().map(|law| &law.closure).collect();
        let exports =
            ExportSet { material: &material.probe, thermal: material.thermal, closures }.files()?;

        let of_law = |law: &Law| (laws::file_of(law.name), law.closure.to_json());
        let exports =
            exports.into_iter().map(|(path, text)| (format!("{}/{path}", file::EXPORTS), text));
        let stored = (file::CHARACTERISATION.into(), outcome.to_json());
        for (path, text) in laws.iter().map(of_law).chain(exports).chain([stored]) {
            let path = self.folder.path(&path);
            path.parent().map_or(Ok(()), |inner| Folder(inner.into()).create())?;
            replace(&path, &text)?;
        }
        let stale = laws::names().filter(|name| laws.iter().all(|law| law.name != *name));
        stale.into_iter().try_for_each(|name| remove(&self.folder.path(&laws::file_of(name))))?;
        replace(&self.folder.path(file::REPORT), &sheet(&self.folder)?).map(|()| outcome)
    }
}
