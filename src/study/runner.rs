//! One run, from a checked case to its folder of results.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::holdings::{self, Beginning, Leave};
use super::recorder::Recorder;
use super::stepping;
use crate::case::Case;
use crate::case::fingerprint::{Difference, Role};
use crate::output::checkpoint::{self, Restored};
use crate::output::{Change, Claim, Folder, FullSummary, Status, file};
use crate::parallel::{Timings, World};
use crate::rheology::column;
use crate::simulation::Simulation;
use crate::{Error, Result};

/// What ends a run early, with a checkpoint.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits<'a> {
    /// Of this call, not of the whole run.
    pub steps: Option<usize>,
    pub deadline: Option<Instant>,
    /// Set by a signal.
    pub interrupted: Option<&'a AtomicBool>,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub step: usize,
    /// The share of the run that is done.
    pub fraction: f64,
    pub viscosity: Option<f64>,
}

impl Limits<'_> {
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// Whether work that takes this long must not be begun.
    pub(crate) fn forbid(&self, work: Duration) -> bool {
        self.is_interrupted()
            || self.deadline.is_some_and(|deadline| Instant::now() + work > deadline)
    }
}

/// Where and how a case is run.
#[derive(Clone, Copy)]
pub(crate) struct Runner<'a> {
    pub world: &'a World,
    pub folder: &'a Folder,
    /// The files that the case was read from.
    pub inputs: &'a [PathBuf],
    pub leave: Leave,
    pub limits: Limits<'a>,
}

/// A run that has finished, or stopped with a checkpoint.
pub(crate) struct Ending {
    pub summary: FullSummary,
    pub timings: Timings,
    /// The files that could not be written.
    pub faults: Result<()>,
}

/// A folder's claim, which the root holds for all ranks.
pub(crate) struct Tenure<'a>(&'a World, Option<Claim>);

impl<'a> Tenure<'a> {
    pub fn take(world: &'a World, folder: &Folder) -> Result<Self> {
        let claim =
            world.is_root().then(|| folder.check_writable().and_then(|()| Claim::take(folder)));
        Ok(Self(world, world.agree(claim.transpose())?))
    }

    pub fn confirm(&self) -> Result<()> {
        self.0.agree(self.1.iter().try_for_each(Claim::confirm))
    }
}

impl Runner<'_> {
    pub fn run(&self, case: &Case, report: impl FnMut(Progress)) -> Result<Ending> {
        self.run_with(&Tenure::take(self.world, self.folder)?, case, report)
    }

    /// As [`Self::run`], in a folder that has been claimed already.
    pub(super) fn run_with(
        &self,
        tenure: &Tenure,
        case: &Case,
        report: impl FnMut(Progress),
    ) -> Result<Ending> {
        let (started, Self { world, folder, .. }) = (Instant::now(), *self);
        let beginning = world.on_root(|| {
            holdings::check_place(folder, case, self.inputs)?;
            holdings::admit(folder, case, self.leave)
        })?;
        let (mut simulation, case, resumed) = match beginning {
            Beginning::Afresh => (Simulation::new(case, world)?, Cow::Borrowed(case), None),
            Beginning::FromCheckpoint => {
                let mut restored =
                    checkpoint::restore(&folder.path(file::CHECKPOINT), case, world)?;
                let case = self.reconcile(case, &mut restored)?;
                (restored.simulation, Cow::Owned(case), Some((restored.record, restored.changes)))
            }
            Beginning::NotAtAll => {
                log::info!("this run has finished already");
                let summary = world.agree(FullSummary::read(&folder.path(file::SUMMARY)))?;
                return Ok(Ending { summary, timings: Timings::default(), faults: Ok(()) });
            }
        };
        tenure.confirm()?;
        let mut recorder = Recorder::open(&case, folder, &simulation, resumed, started)?;
        let outcome = self.advance(tenure, &mut simulation, &mut recorder, report);
        tenure.confirm()?;
        self.conclude(&mut simulation, recorder, outcome)
    }

    /// Notes what `case` changes in a run that goes on. Returns the case as the folder must record it.
    fn reconcile(&self, case: &Case, restored: &mut Restored) -> Result<Case> {
        let Restored { simulation, record, settings, changes } = restored;
        let (after_step, now, mut as_run) =
            (simulation.clock.step, case.fingerprint(), case.clone());
        log::info!("resuming from step {after_step}");
        settings.complete_with(
            &self
                .world
                .on_root(|| Ok(holdings::recorded_settings(self.folder).unwrap_or_default()))?,
        );
        settings.complete_with(&now);
        let differences = settings.differences(&now, Role::Accuracy);
        if !stepping::is_finished(simulation, &record.history) {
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

    fn advance(
        &self,
        tenure: &Tenure,
        simulation: &mut Simulation,
        recorder: &mut Recorder,
        mut report: impl FnMut(Progress),
    ) -> Result<Status> {
        if recorder.saved_step.is_none() {
            stepping::begin(simulation)?;
            if simulation.is_finished() {
                recorder.add_step(simulation)?;
            }
        }
        let last_step = self.limits.steps.map(|steps| simulation.clock.step.saturating_add(steps));
        let (mut saved, mut longest_step, mut saving) =
            (Instant::now(), Duration::ZERO, Duration::ZERO);
        loop {
            let (history, step) = (&recorder.record.history, simulation.clock.step);
            let fraction = simulation.progress().min(1.0);
            report(Progress { step, fraction, viscosity: history.steps.last(column::VISCOSITY) });
            if stepping::is_finished(simulation, history) {
                return Ok(Status::Finished);
            }
            // There must be time for one more step, which may be slow, and for writing everything.
            let must_stop =
                self.limits.forbid(3 * longest_step + 2 * saving) || last_step == Some(step);
            let is_due = saved.elapsed() >= simulation.case.output.checkpoint_every;
            let [stop, save] = self.world.max([must_stop, is_due].map(f64::from));
            if stop > 0.0 {
                return Ok(Status::Stopped);
            }
            if save > 0.0 {
                let before = Instant::now();
                recorder.write_checkpoint(simulation);
                (saved, saving) = (Instant::now(), before.elapsed());
            }
            let before = Instant::now();
            stepping::step(simulation)?;
            tenure.confirm()?;
            recorder.add_step(simulation)?;
            longest_step = longest_step.max(before.elapsed());
        }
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
