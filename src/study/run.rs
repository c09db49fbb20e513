//! One run, from a checked case to its folder of results.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::recorder::Recorder;
use super::stepping;
use crate::case::Case;
use crate::output::{Checkpoint, Folder, Status, Summary, file};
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

pub struct Outcome {
    pub summary: Summary,
    pub timings: Timings,
}

impl Limits<'_> {
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// Runs `case` in `folder`, replacing the results there, or going on from its checkpoint.
pub fn run(
    case: &Case,
    world: &World,
    folder: &Folder,
    resume: bool,
    limits: Limits,
    mut report: impl FnMut(Progress),
) -> Result<Outcome> {
    let (started, checkpoint) = (Instant::now(), folder.path(file::CHECKPOINT));
    let (mut simulation, record) = if resume && world.on_root(|| Ok(checkpoint.exists()))? {
        let (simulation, record) = Checkpoint::resume(&checkpoint, case, world)?;
        log::info!("resuming from step {}", simulation.clock.step);
        (simulation, Some(record))
    } else {
        (Simulation::new(case, world)?, None)
    };
    let mut recorder = Recorder::new(case, folder, &simulation, record, started)?;
    match advance(&mut simulation, &mut recorder, limits, &mut report) {
        Ok(status) => Ok(Outcome {
            summary: recorder.finish(&simulation, status)?,
            timings: simulation.system.timings.clone(),
        }),
        Err(error) => {
            // The first error is the one to tell, even if the summary cannot be written either.
            recorder.finish(&simulation, Status::Failed).ok();
            Err(Error::failed(match recorder.saved_step {
                Some(step) => format!(
                    "{error}. The last good checkpoint is {}, at step {step}",
                    checkpoint.display()
                ),
                None => format!("{error}. There is no checkpoint yet"),
            }))
        }
    }
}

fn advance(
    simulation: &mut Simulation,
    recorder: &mut Recorder,
    limits: Limits,
    report: &mut impl FnMut(Progress),
) -> Result<Status> {
    if recorder.saved_step.is_none() {
        stepping::begin(simulation)?;
        if simulation.is_finished() {
            recorder.record_step(simulation)?;
        }
    }
    let first_step = simulation.clock.step;
    let (mut saved, mut longest_step, mut saving) =
        (Instant::now(), Duration::ZERO, Duration::ZERO);
    let status = loop {
        let history = &recorder.record.history;
        let fraction = (simulation.clock.time / simulation.case.time.duration).min(1.0);
        report(Progress {
            step: simulation.clock.step,
            fraction,
            viscosity: history.steps.last(column::VISCOSITY),
        });
        if stepping::is_finished(simulation, history) {
            break Status::Finished;
        }
        // There must be time for one more step, which may be slow, and for writing everything.
        let is_late = limits
            .deadline
            .is_some_and(|deadline| Instant::now() + 3 * longest_step + 2 * saving > deadline);
        let is_due = saved.elapsed() >= simulation.case.output.checkpoint_every;
        let [stop, save] =
            simulation.world().max([is_late || limits.is_interrupted(), is_due].map(f64::from));
        if stop > 0.0
            || limits.steps.is_some_and(|steps| simulation.clock.step - first_step >= steps)
        {
            break Status::Stopped;
        }
        if save > 0.0 {
            let before = Instant::now();
            recorder.save(simulation)?;
            (saved, saving) = (Instant::now(), before.elapsed());
        }
        let before = Instant::now();
        stepping::step(simulation)?;
        recorder.record_step(simulation)?;
        longest_step = longest_step.max(before.elapsed());
    };
    recorder.save(simulation)?;
    Ok(status)
}
