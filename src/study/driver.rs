//! The one loop over a run's steps, wherever its results go.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::diagnosis::diagnose;
use crate::case::Case;
use crate::output::Status;
use crate::rheology::{Estimate, History, column};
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
    /// Set by a signal, or by whoever watches.
    pub interrupted: Option<&'a AtomicBool>,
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

/// How far a run is. It comes before the first step and after each.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub(crate) step: usize,
    pub(crate) fraction: f64,
    pub(crate) time: f64,
    pub(crate) strain: f64,
    pub(crate) viscosity: Option<f64>,
}

/// Where a run's measurements go.
pub(crate) trait Keeper {
    fn history(&self) -> &History;

    /// Measures the step that has just ended.
    fn add_step(&mut self, simulation: &mut Simulation) -> Result<()>;

    /// A checkpoint is due.
    fn save(&mut self, _: &mut Simulation) {}
}

impl Keeper for History {
    fn history(&self) -> &History {
        self
    }

    fn add_step(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.record(simulation);
        if simulation.spec.sweeps_bed() && is_finished(simulation, self) {
            simulation.conclude_physics().map_err(|failure| diagnose(simulation, failure))?;
            self.steps.values.truncate(self.steps.values.len() - self.steps.names.len());
            self.record(simulation);
        }
        match self.steps.rows().next_back().into_iter().flatten().all(|value| value.is_finite()) {
            true => Ok(()),
            false => Err(Error::failed("a measured value is no longer finite")),
        }
    }
}

/// Sets the first flow. A run of no length is measured at once.
pub(crate) fn begin(simulation: &mut Simulation, keeper: &mut impl Keeper) -> Result<()> {
    simulation.start().map_err(|failure| diagnose(simulation, failure))?;
    if simulation.is_finished() { keeper.add_step(simulation) } else { Ok(()) }
}

pub(crate) fn step(simulation: &mut Simulation, keeper: &mut impl Keeper) -> Result<()> {
    simulation.advance().map_err(|failure| diagnose(simulation, failure))?;
    keeper.add_step(simulation)
}

/// Takes steps until the run has finished, or any rank has met one of its `limits`.
pub(crate) fn advance(
    simulation: &mut Simulation,
    keeper: &mut impl Keeper,
    limits: Limits,
    mut report: impl FnMut(Progress),
) -> Result<Status> {
    let last_step = limits.steps.map(|steps| simulation.clock.step.saturating_add(steps));
    let (mut saved, mut longest_step, mut saving) =
        (Instant::now(), Duration::ZERO, Duration::ZERO);
    loop {
        report(Progress {
            step: simulation.clock.step,
            fraction: simulation.progress().min(1.0),
            time: simulation.seconds(),
            strain: simulation.strain(),
            viscosity: keeper.history().steps.last(column::VISCOSITY),
        });
        if is_finished(simulation, keeper.history()) {
            return Ok(Status::Finished);
        }
        // There must be time for one more step, which may be slow, and for writing everything.
        let must_stop = limits.forbid(3 * longest_step + 2 * saving)
            || last_step == Some(simulation.clock.step);
        let is_due = saved.elapsed() >= simulation.spec.output.checkpoint_every;
        let [stop, save] = simulation.world().max([must_stop, is_due].map(f64::from));
        if stop > 0.0 {
            return Ok(Status::Stopped);
        }
        if save > 0.0 {
            let before = Instant::now();
            keeper.save(simulation);
            (saved, saving) = (Instant::now(), before.elapsed());
        }
        let before = Instant::now();
        step(simulation, keeper)?;
        longest_step = longest_step.max(before.elapsed());
    }
}

pub(crate) fn is_finished(simulation: &Simulation, history: &History) -> bool {
    simulation.is_finished()
        || (is_precise(&simulation.case, history) && has_its_heat(simulation, history))
        || is_steady(simulation, history)
}

/// For a bed that runs until its drag is steady.
pub(super) fn is_steady(simulation: &Simulation, history: &History) -> bool {
    simulation.spec.ends_when_steady() && history.has_steady_drag(simulation)
}

/// Whether any heat that the particles carry has settled, and is as precise as was asked.
fn has_its_heat(Simulation { spec, .. }: &Simulation, history: &History) -> bool {
    let heat = spec.carries_heat().then(|| history.heat(spec, None)).flatten();
    heat.is_none_or(|heat| {
        let asked = heat.get(column::CONDUCTIVITY).zip(spec.time.precision);
        heat.steady && asked.is_none_or(|(own, precision)| own.error <= precision * own.mean)
    })
}

fn is_precise(case: &Case, history: &History) -> bool {
    let reached = |precision: f64| {
        let (zone, strain) = (history.landing_zone(case)?, history.steps.last(column::STRAIN)?);
        let needed = if case.has_free_spheres() { STRAIN_FOR_PRECISION } else { 0.5 };
        let Estimate { mean, error } = zone.viscosity;
        Some(zone.steady && strain - zone.from_strain >= needed && error <= precision * mean)
    };
    case.time.precision.and_then(reached).unwrap_or(false)
}

/// What may stop some work, and who hears of its steps.
#[derive(Clone, Copy)]
pub(crate) struct Watch<'a> {
    pub limits: Limits<'a>,
    pub report: &'a (dyn Fn(Progress) + Sync),
}

impl Default for Watch<'_> {
    fn default() -> Self {
        Self { limits: Limits::default(), report: &|_| () }
    }
}
