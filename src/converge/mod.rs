//! The viscosity, the drag, the hindered settling or the heat transfer that a case tends to on a fine mesh, with a short step and in a wide cell.
//!
//! This is multilevel Monte Carlo. Many cheap runs on a coarse mesh give a mean. Short pairs of runs
//! from the same spheres give what a finer mesh or step adds to it, with far less noise than either
//! run has. Each such run or pair is a *trial*. Rounds of trials go on until the error is small enough.
//!
//! Trials are independent, so each takes one thread of one rank. Which ones are run follows from
//! earlier results alone, so threads, ranks and interruptions do not change the answer.

mod account;
mod budget;
mod cases;
mod design;
mod dilation;
mod evidence;
mod ledger;
mod schedule;
mod sheared;
mod slipping;
mod sweep;
mod trial;
mod wording;
mod workers;

pub(crate) use account::PARTS;
pub(crate) use budget::Budget;
pub(crate) use sweep::ConvergedSweep;
pub(crate) use workers::Workers;

use crate::case::Document;
use crate::output::{Folder, FolderLock, file, remove, replace};
use crate::study::stored_results::Permissions;
use crate::text::{counted, rounded, spoken};
use crate::{Error, Result};
use cases::Cases;
use ledger::Ledger;

/// The precisions that may be asked for.
pub(crate) const PRECISIONS: std::ops::RangeInclusive<f64> = 1e-4..=0.5;

/// One case on its way to a precision.
pub(crate) struct Convergence {
    pub cases: Cases,
    /// None to keep nothing.
    pub folder: Option<Folder>,
    /// The whole standard error to reach, as a share of the result.
    pub precision: f64,
}

impl Convergence {
    /// If it `resumes`, it has the defaults that the folder's trials began with.
    pub fn new(
        document: &Document,
        folder: Option<Folder>,
        precision: f64,
        resumes: bool,
    ) -> Result<Self> {
        if !PRECISIONS.contains(&precision) {
            return Err(Error::input(format!(
                "the precision is {precision}; it must be a share from 0.0001 to 0.5"
            )));
        }
        let defaults = folder.as_ref().filter(|_| resumes).and_then(Ledger::defaults_in);
        Ok(Self {
            cases: Cases::new(&document.clone().with_defaults(defaults))?,
            folder,
            precision,
        })
    }

    /// Refuses a folder whose trials this may neither go on with nor replace, and what no trial could run.
    pub fn check(&self, permissions: Permissions) -> Result<()> {
        Ledger::open(self.folder.as_ref(), &self.cases, permissions)
            .and_then(|_| self.cases.check())
    }

    /// Returns the budget, or none if a limit came first.
    pub fn run(&self, workers: &Workers, permissions: Permissions) -> Result<Option<Budget>> {
        let (Self { cases, precision, .. }, folder, world) =
            (self, self.folder.as_ref(), workers.world);
        let lock = folder.map(|folder| FolderLock::take(world, folder)).transpose()?;
        let write = |files: &dyn Fn(&Folder) -> Result<()>| {
            lock.iter().try_for_each(FolderLock::confirm)?;
            world.on_root(|| folder.map_or(Ok(()), files))
        };
        let mut ledger = world.on_root(|| Ledger::open(folder, cases, permissions))?;
        loop {
            if ledger.waiting().next().is_none() {
                let round = schedule::next_round(&ledger, cases, *precision);
                if round.is_empty() {
                    break;
                }
                round.into_iter().for_each(|kind| ledger.enter(kind));
            }
            write(&|folder| {
                folder.remove_drafts();
                // A budget that is there was made from other trials.
                [file::BUDGET, file::BUDGET_PLOT]
                    .iter()
                    .try_for_each(|name| remove(&folder.path(name)))?;
                ledger.save(Some(folder))
            })?;
            self.announce(&ledger, workers)?;
            ledger = workers.run(cases, ledger, folder)?;
            if ledger.waiting().next().is_some() {
                return Ok(None);
            }
        }
        let budget = Budget::of(&ledger, cases, *precision)?;
        write(&|folder| {
            replace(&folder.path(file::BUDGET), &budget.to_json())?;
            replace(&folder.path(file::BUDGET_PLOT), &budget.plot())
        })?;
        Ok(Some(budget))
    }

    fn announce(&self, ledger: &Ledger, workers: &Workers) -> Result<()> {
        let (runs, workers) = (counted(ledger.waiting().count(), "trial"), workers.size() as f64);
        if let Some((error, seconds)) = schedule::outlook(ledger, &self.cases, self.precision) {
            let (error, time) = (rounded(100.0 * error, 2), spoken(seconds / workers));
            log::info!("the error is {error}% so far; {runs} follow, and about {time} are left");
        } else {
            let seconds = ledger.waiting().map(|(_, trial)| self.cases.core_seconds(trial.kind));
            let time = spoken(seconds.sum::<Result<f64>>()? / workers);
            log::info!("the first {runs} take about {time}, and show how long the rest will take");
        }
        Ok(())
    }
}
