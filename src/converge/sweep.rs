//! A sweep that converges each of its points, one after the other and each on all cores.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::budget::{Budget, obstacles};
use super::ledger::Ledger;
use super::{Convergence, Workers};
use crate::case::{Document, Spec};
use crate::output::{Claim, Folder, Status, file};
use crate::rheology::{Estimate, HeatNumbers, Observable};
use crate::study::plan::{at_point, name_of};
use crate::study::points::Point;
use crate::study::stored_results::Permissions;
use crate::study::sweep_table::{self, Row};
use crate::warning::{Warning, code};
use crate::{Error, Result};

pub(crate) struct ConvergedSweep {
    pub folder: Folder,
    points: Vec<(Point, Task)>,
}

enum Task {
    /// Its relative viscosity and conductivity are 1.
    PureFluid(Box<Spec>),
    Suspension(Box<Convergence>),
}

impl ConvergedSweep {
    pub fn plan(
        document: &Document,
        points: Vec<Point>,
        folder: Folder,
        precision: f64,
    ) -> Result<Self> {
        let mut begun = folder.entries().collect::<BTreeSet<_>>().into_iter().map(Folder);
        let defaults = begun.find_map(|point| Ledger::defaults_in(&point));
        let document = document.reading_once().with_defaults(defaults);
        let task = |point: &Point| {
            let document = at_point(&document, point)?;
            let case = document.spec()?;
            if case.particles.is_none() && (case.is_sheared() || case.only_conducts()) {
                return Ok(Task::PureFluid(case.into()));
            }
            let folder = Folder(folder.path(&name_of(point, None)));
            Ok(Task::Suspension(Convergence::new(&document, Some(folder), precision, true)?.into()))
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
        workers: &Workers,
        shard: (usize, usize),
        force: bool,
        inputs: &[PathBuf],
    ) -> Result<Vec<Status>> {
        let (permissions, mut statuses) = (Permissions { resume: !force, force }, Vec::new());
        let write_table = || sweep_table::keep_current(&self.folder, || self.rows());
        workers.world.on_root(|| {
            sweep_table::check_place(&self.folder, inputs, file::CASE, force)?;
            for (point, convergence) in self.share(shard) {
                let free = convergence.folder.iter().try_for_each(Claim::check_free);
                free.and_then(|()| convergence.check(permissions))
                    .map_err(|error| within(error, point))?;
            }
            self.folder.remove_drafts();
            self.folder.create().and_then(|()| write_table())
        })?;
        for (point, convergence) in self.share(shard) {
            let name = name_of(point, None);
            log::info!("{name}:");
            statuses.push(match convergence.run(workers, permissions) {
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
            workers.world.on_root(write_table)?;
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
    fn case(&self) -> &Spec {
        match self {
            Self::PureFluid(case) => case,
            Self::Suspension(convergence) => &convergence.cases.given,
        }
    }

    fn row<'a>(&'a self, point: &'a Point) -> Row<'a> {
        let Self::Suspension(convergence) = self else {
            let pure = |own: &'static Observable| {
                (own.name, Estimate::exact(f64::from(own.is_positive())))
            };
            let of_flow = Observable::converged().filter(|_| self.case().is_sheared());
            let numbers = HeatNumbers::of(self.case())
                .named()
                .map(|(name, own)| (name, Estimate::exact(own)));
            return Row {
                results: of_flow
                    .chain(Observable::heat_result_of(self.case()))
                    .map(pure)
                    .chain(numbers)
                    .collect(),
                ..Row::new(point, self.case(), Estimate::exact(0.0))
            };
        };
        let Convergence { cases, folder, precision } = &**convergence;
        let row = Row::new(point, &cases.given, Estimate::exact(cases.volume_fraction));
        let ledger =
            Ledger::open(folder.as_ref(), cases, Permissions { resume: true, force: false }).ok();
        let is_own = |budget: &Budget| {
            cases.fingerprint().is_ok_and(|settings| settings.digest() == budget.fingerprint)
                && (!budget.converged || budget.value.error <= precision * budget.value.mean)
        };
        let Some(budget) = folder.as_ref().and_then(Budget::read).filter(is_own) else {
            let status = match ledger {
                Some(ledger) if ledger.failure().is_some() => "failed",
                Some(ledger) if !ledger.trials.is_empty() => "stopped",
                _ => "pending",
            };
            return Row { status, ..row };
        };
        let mut warnings = ledger.as_ref().map_or(Vec::new(), obstacles);
        if warnings.is_empty() {
            warnings.extend(
                budget.problems.iter().map(|problem| Warning::new(code::UNSTEADY, problem)),
            );
        }
        warnings.extend(cases.advice().unwrap_or_default());
        Row {
            volume_fraction: budget.fraction(),
            seeds: budget.effort.trials[0],
            results: budget.results().collect(),
            drag_by_size: budget.drag_by_size.iter().map(|own| own.drag).collect(),
            steady: budget.converged,
            warnings,
            ..row
        }
    }
}
