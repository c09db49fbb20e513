//! What makes a run's result doubtful.

use super::RunSummary;
use super::summary::Status;
use crate::rheology::{MissedStress, StageResult, column};
use crate::simulation::Shortfalls;
use crate::text::{counted, rounded};
use crate::warning::{Warning, code, codes};

/// Spheres have overlapped if a gap fell under this many radii.
const OVERLAP: f64 = -0.01;
/// At a held pressure, contacts that have not converged make no burst. That may happen once in so many steps.
const STEPS_PER_SHORTFALL: usize = 10;

impl RunSummary {
    /// What the run has shown, and what was known before it.
    pub fn warnings(&self) -> Vec<String> {
        self.all_warnings().into_iter().map(|warning| warning.text).collect()
    }

    pub fn codes(&self) -> Vec<String> {
        codes(&self.all_warnings())
    }

    pub fn all_warnings(&self) -> Vec<Warning> {
        [self.findings(), self.advice.clone()].concat()
    }

    /// What the run has shown.
    pub fn findings(&self) -> Vec<Warning> {
        let last_stage_jammed = self.stages.last().is_some_and(|stage| stage.jammed);
        let jammed = (self.jammed && !last_stage_jammed).then(|| {
            "the spheres jammed, which ends a run early if no step keeps them apart, and the viscosity is only a lower bound; lower the volume fraction, the friction or the adhesion, or use a wider cell".into()
        });
        let is_unsteady = self.relative_viscosity.is_some_and(|viscosity| !viscosity.steady);
        let longer =
            if self.stages.is_empty() { "a larger time.strain" } else { "a longer last stage" };
        let unsteady = (is_unsteady && self.status == Status::Finished && !last_stage_jammed).then(|| {
            format!("the viscosity has not settled, so its mean and error bar may mislead; go on with --resume and {longer}")
        });
        let drifts = self.plateau.is_some_and(|own| !own.steady) && self.status == Status::Finished;
        let drifting = self.flow_result().filter(|_| drifts).map(|(own, _)| {
            format!("the {} is not steady yet, so its mean and error bar may mislead; go on with --resume and a longer time.duration", own.title)
        });
        let missed = self.missed_precision.map(|precision| {
            format!("time.strain came before time.precision = {precision}; a larger cell helps most, or use `fbm-dns converge`")
        });
        let is_crystal = self.structure.is_some_and(|structure| structure.crystallised);
        let layered = self.get(column::ORDER).filter(|_| is_crystal).map(|order| {
            format!("the spheres have crystallised (Q6 = {:.2}), so this is not the viscosity of a random suspension; mix sizes, or add friction", order.mean)
        });
        let departed = self.departed_particles.filter(|&gone| gone > 0).map(|gone| {
            format!("{} left through the outflow; the count and the volume fraction are those at the end", counted(gone, "sphere"))
        });
        let Shortfalls { passes_ran_out, sweeps_ran_out, .. } = self.solver.shortfalls;
        let harmless =
            if self.held_pressure.is_some() { self.steps / STEPS_PER_SHORTFALL } else { 0 };
        let ran_out = |count: usize, what: &str| {
            (count > harmless).then(|| format!("the {what} ran out in {}, where the stress is less accurate than solver.tolerance; that happens near jamming, and a wider cell jams less often", counted(count, "substep")))
        };
        let overlap = |gap: f64| format!("spheres overlapped by {:.3} radii; lower the step", -gap);
        let own = Warning::those_of([
            (code::JAMMED, jammed),
            (code::UNSTEADY, unsteady),
            (code::UNSTEADY, drifting),
            (code::UNSETTLED_HEAT, self.unsettled_heat()),
            (code::MISSED_PRESSURE, self.missed_pressure()),
            (code::MISSED_PRECISION, missed),
            (code::LAYERED, layered),
            (code::DEPARTED, departed),
            (code::CONTACTS, ran_out(passes_ran_out, "passes between fluid and contacts")),
            (code::CONTACTS, ran_out(sweeps_ran_out, "sweeps over the contacts")),
            (code::OVERLAP, self.min_gap.filter(|&gap| gap < OVERLAP).map(overlap)),
        ]);
        self.stages.iter().flat_map(of_stage).chain(own).collect()
    }
}

fn of_stage(result: &StageResult) -> Vec<Warning> {
    let StageResult { stage, title, strain, .. } = result;
    let jammed = result.jammed.then(|| {
        format!("the suspension jammed in stage {stage}, under {title}, which ended that stage after a strain of {}; its viscosity is only a lower bound", rounded(*strain, 3))
    });
    let missed = result.missed_stress.map(|MissedStress { steps, worst }| {
        format!("stage {stage} missed its set stress of {title} in {}, at worst with {} Pa; its result has the stress that was measured", counted(steps, "step"), rounded(worst, 3))
    });
    let is_coasting =
        result.relative_viscosity.is_none() && result.shear_rate * result.stress < 0.0;
    let coasting = is_coasting.then(|| {
        format!("the flow still coasts against {title} at the end of stage {stage}, which so has no viscosity; make it longer")
    });
    Warning::those_of([
        (code::JAMMED, jammed),
        (code::MISSED_STRESS, missed),
        (code::UNSTEADY, coasting),
    ])
}
