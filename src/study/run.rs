//! One run, from a checked case to its folder of results.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::case::{Case, Method};
use crate::output::{Checkpoint, Folder, Recorder, Status, Summary, file};
use crate::parallel::{Timings, World};
use crate::rheology::{History, column};
use crate::simulation::Simulation;
use crate::{Error, Result};

/// `time.precision` trusts an error bar only from a landing zone of this much strain.
const STRAIN_FOR_PRECISION: f64 = 5.0;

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
        simulation.begin().map_err(|error| diagnose(simulation, error))?;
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
        if simulation.is_finished() || is_precise(&simulation.case, history) {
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
        simulation.step().map_err(|error| diagnose(simulation, error))?;
        recorder.record_step(simulation)?;
        longest_step = longest_step.max(before.elapsed());
    };
    recorder.save(simulation)?;
    Ok(status)
}

fn is_precise(case: &Case, history: &History) -> bool {
    let reached = |precision: f64| {
        let (zone, strain) = (history.landing_zone(case)?, history.steps.last(column::STRAIN)?);
        let needed = if case.has_free_spheres() { STRAIN_FOR_PRECISION } else { 0.5 };
        Some(
            zone.steady
                && strain - zone.from_strain >= needed
                && zone.viscosity.error <= precision * zone.viscosity.mean,
        )
    };
    case.time.precision.and_then(reached).unwrap_or(false)
}

/// Adds the step, and what most likely went wrong.
fn diagnose(simulation: &Simulation, error: Error) -> Error {
    let case = &simulation.case;
    let step = if case.is_sheared() { "time.strain_step" } else { "time.step" };
    let cause = if case.solver.max_iterations < 50 || case.solver.tolerance < 1e-5 {
        "the solver is asked for too much; raise solver.max_iterations or solver.tolerance"
            .to_owned()
    } else if case.coupling.method == Method::Explicit && case.has_free_spheres() {
        format!("explicit coupling went unstable; lower {step}")
    } else if case.particles.is_some()
        && !case.has_free_spheres()
        && simulation.clock.smallest_gap < Some(0.0)
    {
        "spheres with a given motion ran into each other or a wall; shorten the run".to_owned()
    } else if case.volume_fraction() > if case.contact.friction > 0.0 { 0.48 } else { 0.52 } {
        format!(
            "the spheres have jammed; lower particles.volume_fraction, contact.friction or {step}"
        )
    } else {
        format!(
            "the step or the cells are too large for this flow; lower {step}, or refine the mesh"
        )
    };
    Error::failed(format!(
        "the run failed in step {}: {error}. The likely cause: {cause}",
        simulation.clock.step + 1
    ))
}
