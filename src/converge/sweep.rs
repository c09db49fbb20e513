//! A sweep that converges each of its points, one after the other and each on all cores.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::budget::Budget;
use super::{Cases, Convergence, Crew};
use crate::case::{Case, Document};
use crate::output::{Claim, Folder, Status, file};
use crate::rheology::Estimate;
use crate::study::holdings::Leave;
use crate::study::plan::name_of;
use crate::study::points::Point;
use crate::study::sweep_table::{self, Row, Values};
use crate::{Error, Result};

pub(crate) struct Sweep {
    pub folder: Folder,
    points: Vec<(Point, Task)>,
}

enum Task {
    /// Its relative viscosity is 1.
    PureFluid(Box<Case>),
    Suspension(Box<Convergence>),
}

impl Sweep {
    pub fn plan(
        document: &Document,
        points: Vec<Point>,
        folder: Folder,
        precision: f64,
    ) -> Result<Self> {
        let task = |point: &Point| {
            let mut document = document.clone();
            point.iter().try_for_each(|setting| {
                document.set_from(&setting.key, &setting.value, &setting.origin)
            })?;
            let case = document.check()?;
            if case.particles.is_none() && case.is_sheared() {
                return Ok(Task::PureFluid(case.into()));
            }
            let folder = Folder(folder.path(&name_of(point, None)));
            Ok(Task::Suspension(
                Convergence { cases: Cases::new(&document)?, folder, precision }.into(),
            ))
        };
        let plan = |point: Point| match task(&point) {
            Ok(task) => Ok((point, task)),
            Err(error) => Err(within(error, &point)),
        };
        Ok(Self { points: points.into_iter().map(plan).collect::<Result<_>>()?, folder })
    }

    pub fn warnings(&self) -> Result<BTreeSet<String>> {
        let warnings = self.share((0, 1)).map(|(_, convergence)| convergence.cases.warnings());
        Ok(warnings.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// What all ranks must have in common.
    pub fn settings(&self) -> impl Iterator<Item = toml::Table> {
        self.points.iter().map(|(_, task)| task.case().all_keys())
    }

    fn share(
        &self,
        (shard, shards): (usize, usize),
    ) -> impl Iterator<Item = (&Point, &Convergence)> {
        self.points.iter().skip(shard).step_by(shards).filter_map(|(point, task)| match task {
            Task::Suspension(convergence) => Some((point, &**convergence)),
            Task::PureFluid(_) => None,
        })
    }

    /// Runs one shard's points, and returns the status of each.
    pub fn run(
        &self,
        crew: &Crew,
        shard: (usize, usize),
        force: bool,
        inputs: &[PathBuf],
    ) -> Result<Vec<Status>> {
        let (leave, mut statuses) = (Leave { resume: !force, force }, Vec::new());
        let write_table = || sweep_table::keep_current(&self.folder, || self.rows());
        crew.world.on_root(|| {
            sweep_table::check_place(&self.folder, inputs, file::CASE, force)?;
            for (point, convergence) in self.share(shard) {
                let checked =
                    Claim::check_free(&convergence.folder).and_then(|()| convergence.check(leave));
                checked
                    .and_then(|()| convergence.cases.check())
                    .map_err(|error| within(error, point))?;
            }
            self.folder.remove_drafts();
            self.folder.create().and_then(|()| write_table())
        })?;
        for (point, convergence) in self.share(shard) {
            let name = name_of(point, None);
            log::info!("{name}:");
            statuses.push(match convergence.run(crew, leave) {
                Ok(Some(budget)) => {
                    budget.problems.iter().for_each(|problem| {
                        log::warn!("{name}: no precision is claimed: {problem}")
                    });
                    Status::Finished
                }
                Ok(None) => Status::Stopped,
                Err(error) => {
                    log::warn!("{name}: {error}");
                    Status::Failed
                }
            });
            crew.world.on_root(write_table)?;
        }
        Ok(statuses)
    }

    pub fn rows(&self) -> Vec<Row<'_>> {
        self.points.iter().map(|(point, task)| task.row(point)).collect()
    }
}

fn within(error: Error, point: &Point) -> Error {
    error.within(format!("point {}", name_of(point, None)))
}

impl Task {
    fn case(&self) -> &Case {
        match self {
            Self::PureFluid(case) => case,
            Self::Suspension(convergence) => &convergence.cases.given,
        }
    }

    fn row<'a>(&'a self, point: &'a Point) -> Row<'a> {
        let row = Row {
            point,
            case: self.case(),
            volume_fraction: 0.0,
            status: "finished",
            seeds: 0,
            values: None,
            warnings: Vec::new(),
        };
        let Self::Suspension(convergence) = self else {
            let [none, one] = [0.0, 1.0].map(|mean| Estimate { mean, error: 0.0 });
            let measures = [None, None, Some(none), Some(none), Some(none)];
            return Row {
                values: Some(Values {
                    viscosity: one,
                    steady: true,
                    drive: None,
                    measures,
                    order: None,
                    later_measures: Default::default(),
                    orientation: Default::default(),
                }),
                ..row
            };
        };
        let (Convergence { cases, folder, precision }, volume_fraction) =
            (&**convergence, convergence.cases.volume_fraction);
        let is_own = |budget: &Budget| {
            cases.fingerprint().is_ok_and(|settings| settings.digest() == budget.fingerprint)
                && (!budget.converged
                    || budget.relative_viscosity.error
                        <= precision * budget.relative_viscosity.mean)
        };
        let Some(budget) = Budget::read(folder).filter(is_own) else {
            return Row { volume_fraction, status: convergence.unfinished_status(), ..row };
        };
        let stresses = budget.normal_stress.map(|all| [all.n1, all.n2, all.particle_pressure]);
        let [n1, n2, pressure] = [0, 1, 2].map(|index| Some(stresses?[index].estimate));
        let values = Values {
            viscosity: budget.relative_viscosity,
            steady: budget.converged,
            drive: None,
            measures: [None, None, n1, n2, pressure],
            order: None,
            later_measures: Default::default(),
            orientation: Default::default(),
        };
        let warnings = budget.warnings().chain(cases.advice().unwrap_or_default()).collect();
        Row {
            volume_fraction,
            seeds: budget.effort.trials[0],
            values: Some(values),
            warnings,
            ..row
        }
    }
}

impl Convergence {
    /// The table's word for a point with no budget.
    fn unfinished_status(&self) -> &'static str {
        match super::Ledger::open(&self.folder, &self.cases, Leave { resume: true, force: false }) {
            Ok(ledger) if ledger.failure().is_some() => "failed",
            Ok(ledger) if !ledger.trials.is_empty() => "stopped",
            _ => "pending",
        }
    }
}
