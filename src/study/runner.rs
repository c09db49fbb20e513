//! One run, from a checked case to its folder of results.

use std::path::PathBuf;
use std::time::Instant;

use super::driver::{self, Keeper, Limits, Progress};
use super::recorder::Recorder;
use super::stored_results::{self, Beginning, Permissions};
use crate::case::Spec;
use crate::case::fingerprint::{Difference, Role};
use crate::output::checkpoint::{self, Restored};
use crate::output::{Change, Folder, FolderLock, RunSummary, Status, file};
use crate::parallel::{Timings, World};
use crate::rheology::History;
use crate::simulation::Simulation;
use crate::{Error, Result};

/// Where and how a case is run.
#[derive(Clone, Copy)]
pub(crate) struct Runner<'a> {
    pub world: &'a World,
    pub folder: &'a Folder,
    /// The files that the case was read from.
    pub inputs: &'a [PathBuf],
    pub permissions: Permissions,
    pub limits: Limits<'a>,
}

/// A run that has finished, or stopped with a checkpoint.
pub(crate) struct Ending {
    pub summary: RunSummary,
    pub timings: Timings,
    /// The files that could not be written.
    pub faults: Result<()>,
}

impl Keeper for (&FolderLock<'_>, &mut Recorder<'_>) {
    fn history(&self) -> &History {
        &self.1.record.history
    }

    fn add_step(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.0.confirm().and_then(|()| self.1.add_step(simulation))
    }

    fn save(&mut self, simulation: &mut Simulation) {
        self.1.write_checkpoint(simulation);
    }
}

impl Runner<'_> {
    pub fn run(&self, case: &Spec, report: impl FnMut(Progress)) -> Result<Ending> {
        self.run_with(&FolderLock::take(self.world, self.folder)?, case, report)
    }

    /// As [`Self::run`], in a folder that has been claimed already.
    pub(super) fn run_with(
        &self,
        lock: &FolderLock,
        case: &Spec,
        report: impl FnMut(Progress),
    ) -> Result<Ending> {
        let (started, Self { world, folder, .. }) = (Instant::now(), *self);
        let beginning = world.on_root(|| {
            stored_results::check_place(folder, case, self.inputs)?;
            stored_results::admit(folder, case, self.permissions)
        })?;
        let (mut simulation, case, resumed) = match beginning {
            Beginning::Afresh => (Simulation::of(case, world)?, case.clone(), None),
            Beginning::FromCheckpoint => {
                let mut restored =
                    checkpoint::restore(&folder.path(file::CHECKPOINT), case, world)?;
                let case = self.reconcile(case, &mut restored)?;
                (restored.simulation, case, Some((restored.record, restored.changes)))
            }
            Beginning::NotAtAll => {
                log::info!("this run has finished already");
                let summary = world.agree(RunSummary::read(&folder.path(file::SUMMARY)))?;
                return Ok(Ending { summary, timings: Timings::default(), faults: Ok(()) });
            }
        };
        lock.confirm()?;
        let mut recorder = Recorder::open(case, folder, &simulation, resumed, started)?;
        let (is_new, keeper) = (recorder.saved_step.is_none(), &mut (lock, &mut recorder));
        let begun = if is_new { driver::begin(&mut simulation, keeper) } else { Ok(()) };
        let outcome =
            begun.and_then(|()| driver::advance(&mut simulation, keeper, self.limits, report));
        lock.confirm()?;
        self.conclude(&mut simulation, recorder, outcome)
    }

    /// Notes what `case` changes in a run that goes on. Returns the case as the folder must record it.
    fn reconcile(&self, case: &Spec, restored: &mut Restored) -> Result<Spec> {
        let Restored { simulation, record, settings, changes } = restored;
        let (after_step, now, mut as_run) =
            (simulation.clock.step, case.fingerprint(), case.clone());
        log::info!("resuming from step {after_step}");
        let recorded = || Ok(stored_results::recorded_settings(self.folder).unwrap_or_default());
        settings.complete_with(&self.world.on_root(recorded)?);
        settings.complete_with(&now);
        let differences = settings.differences(&now, Role::Accuracy);
        if !driver::is_finished(simulation, &record.history) {
            changes.extend(
                differences.into_iter().map(|difference| Change { after_step, difference }),
            );
            return Ok(as_run);
        }
        if let Some(changed) = Difference::listed(&differences) {
            log::warn!(
                "no step is left to run, so the results stay those of the earlier settings: {changed}"
            );
        }
        for Difference { key, from, .. } in differences {
            from.into_iter().for_each(|value| as_run.restate(&key, value));
        }
        if simulation.seconds() > case.time.duration * (1.0 + 1e-9) && !case.has_stages() {
            log::warn!(
                "the run is already longer than is now asked, and the results are those of all of it"
            );
            match case.is_sheared() {
                true => as_run.restate("time.strain", simulation.strain().into()),
                false => as_run.restate("time.duration", simulation.seconds().into()),
            }
        }
        Ok(as_run)
    }

    /// Writes all that there is to keep.
    fn conclude(
        &self,
        simulation: &mut Simulation,
        mut recorder: Recorder,
        outcome: Result<Status>,
    ) -> Result<Ending> {
        if outcome.is_ok() {
            recorder.write_checkpoint(simulation);
        }
        let summary =
            recorder.write_results(simulation, *outcome.as_ref().unwrap_or(&Status::Failed));
        let last_good = match recorder.saved_step {
            Some(step) => format!(
                "The last good checkpoint is {}, at step {step}",
                self.folder.path(file::CHECKPOINT).display()
            ),
            None => "There is no checkpoint".into(),
        };
        outcome.map_err(|error| Error::failed(format!("{error}. {last_good}")))?;
        let faults = recorder.take_faults().map_err(|error| {
            Error::failed(format!("{error}. The other results are kept. {last_good}"))
        });
        Ok(Ending { summary, timings: simulation.system.timings.clone(), faults })
    }
}
