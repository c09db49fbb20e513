//! What makes a run's result doubtful.

use super::RunSummary;
use super::summary::{Status, Structure};
use crate::rheology::{Estimate, MissedStress, StageResult, column};
use crate::simulation::Shortfalls;
use crate::text::{counted, rounded};
use crate::warning::{Warning, code, codes};

/// Spheres have overlapped if a gap fell under this many radii.
const OVERLAP: f64 = -0.01;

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
        let mut warnings: Vec<_> = self.stages.iter().flat_map(of_stage).collect();
        let mut add = |code, text: String| warnings.push(Warning::new(code, text));
        let last_stage_jammed = self.stages.last().is_some_and(|stage| stage.jammed);
        if self.jammed && !last_stage_jammed {
            add(code::JAMMED, "the spheres jammed, which ends a run early if no step keeps them apart, and the viscosity is only a lower bound; lower the volume fraction, the friction or the adhesion, or use a wider cell".into());
        }
        let is_unsteady =
            self.relative_viscosity.as_ref().is_some_and(|viscosity| !viscosity.steady);
        if is_unsteady && self.status == Status::Finished && !last_stage_jammed {
            let longer = match self.stages.is_empty() {
                true => "a larger time.strain",
                false => "a longer last stage",
            };
            add(
                code::UNSTEADY,
                format!(
                    "the viscosity has not settled, so its mean and error bar may mislead; go on with --resume and {longer}"
                ),
            );
        }
        if let Some(precision) = self.missed_precision {
            add(
                code::MISSED_PRECISION,
                format!(
                    "time.strain came before time.precision = {precision}; a larger cell helps most, or use `fbm-dns converge`"
                ),
            );
        }
        if let Some((Structure { crystallised: true }, Estimate { mean: order, .. })) =
            self.structure.zip(self.get(column::ORDER))
        {
            add(
                code::LAYERED,
                format!(
                    "the spheres have crystallised (Q6 = {order:.2}), so this is not the viscosity of a random suspension; mix sizes, or add friction"
                ),
            );
        }
        if let Some(gone @ 1..) = self.departed_particles {
            add(
                code::DEPARTED,
                format!(
                    "{} left through the outflow; the count and the volume fraction are those at the end",
                    counted(gone, "sphere")
                ),
            );
        }
        let Shortfalls { passes_ran_out, sweeps_ran_out, .. } = self.solver.shortfalls;
        for (count, what) in [
            (passes_ran_out, "passes between fluid and contacts"),
            (sweeps_ran_out, "sweeps over the contacts"),
        ] {
            if count > 0 {
                add(
                    code::CONTACTS,
                    format!(
                        "the {what} ran out in {}, where the stress is less accurate than solver.tolerance; that happens near jamming, and a wider cell jams less often",
                        counted(count, "substep")
                    ),
                );
            }
        }
        if let Some(gap) = self.min_gap.filter(|&gap| gap < OVERLAP) {
            add(code::OVERLAP, format!("spheres overlapped by {:.3} radii; lower the step", -gap));
        }
        warnings
    }
}

fn of_stage(result: &StageResult) -> impl Iterator<Item = Warning> {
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
    [(code::JAMMED, jammed), (code::MISSED_STRESS, missed), (code::UNSTEADY, coasting)]
        .into_iter()
        .filter_map(|(code, text)| Some(Warning::new(code, text?)))
}
