//! The viscosity that a case tends to on a fine mesh, with a short step and in a wide cell.
//!
//! This is multilevel Monte Carlo. Many cheap runs on a coarse mesh give a mean. Short pairs of runs
//! from the same spheres give what a finer mesh or step adds to it, with far less noise than either
//! run has. Each such run or pair is a *trial*. Rounds of trials go on until the error is small enough.
//!
//! Trials are independent, so each takes one thread of one rank. Which ones are run follows from
//! earlier results alone, so threads, ranks and interruptions do not change the answer.

mod budget;
mod cases;
mod ledger;
mod round;
mod schedule;
pub(crate) mod sweep;
mod tally;
mod trial;
mod wording;

pub(crate) use budget::Budget;
pub(crate) use cases::Cases;
pub(crate) use round::Crew;

use crate::Result;
use crate::output::{Folder, file, remove, replace};
use crate::study::holdings::Leave;
use crate::study::runner::Tenure;
use crate::text::{counted, rounded, spoken};
use ledger::Ledger;

/// One case on its way to a precision.
pub(crate) struct Convergence {
    pub cases: Cases,
    pub folder: Folder,
    /// The whole standard error to reach, as a share of the viscosity.
    pub precision: f64,
}

impl Convergence {
    /// Refuses a folder whose trials this may neither go on with nor replace.
    pub fn check(&self, leave: Leave) -> Result<()> {
        Ledger::open(&self.folder, &self.cases, leave).map(drop)
    }

    /// Returns the budget, or none if a limit came first.
    pub fn run(&self, crew: &Crew, leave: Leave) -> Result<Option<Budget>> {
        let Self { cases, folder, precision } = self;
        let (world, tenure) = (crew.world, Tenure::take(crew.world, folder)?);
        let mut ledger = world
            .on_root(|| Ledger::open(folder, cases, leave).inspect(|_| folder.remove_drafts()))?;
        loop {
            if ledger.waiting().next().is_none() {
                let round = schedule::next_round(&ledger, cases, *precision);
                if round.is_empty() {
                    break;
                }
                round.into_iter().for_each(|kind| ledger.enter(kind));
            }
            tenure.confirm()?;
            // A budget that is there was made from other trials.
            world.on_root(|| {
                [file::BUDGET, file::BUDGET_PLOT]
                    .iter()
                    .try_for_each(|name| remove(&folder.path(name)))?;
                ledger.save(folder)
            })?;
            self.announce(&ledger, crew)?;
            ledger = crew.run(cases, ledger, folder)?;
            if ledger.waiting().next().is_some() {
                return Ok(None);
            }
        }
        let budget = Budget::of(&ledger, cases, *precision)?;
        tenure.confirm()?;
        world.on_root(|| {
            replace(&folder.path(file::BUDGET), &budget.to_json())?;
            replace(&folder.path(file::BUDGET_PLOT), &budget.plot())
        })?;
        Ok(Some(budget))
    }

    fn announce(&self, ledger: &Ledger, crew: &Crew) -> Result<()> {
        let (runs, workers) = (counted(ledger.waiting().count(), "trial"), crew.size() as f64);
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
