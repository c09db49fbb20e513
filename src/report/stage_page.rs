//! What the report of a run with stages leads with: the curve that the stages were run for.

use super::run_page::{Answer, history};
use crate::output::{Folder, RunSummary, file};
use crate::rheology::{StageResult, column};
use crate::text::rounded;

/// None unless the stages make a reversal or a flow curve.
pub(super) fn answer(folder: &Folder, summary: &RunSummary) -> Option<Answer> {
    let fraction = format!("At a volume fraction of {}.", rounded(summary.volume_fraction, 3));
    let steady: Vec<_> = summary.stages.iter().filter(|stage| stage.is_steady_shear()).collect();
    let reversed = steady.windows(2).rfind(|pair| pair[0].shear_rate * pair[1].shear_rate < 0.0);
    let answer = match reversed {
        Some(pair) => reversal(folder, pair[0], pair[1]),
        None => flow_curve(&steady).filter(|_| folder.path(file::FLOW_CURVE).exists()),
    }?;
    Some(Answer { context: format!("{fraction} {}", answer.context), ..answer })
}

fn reversal(folder: &Folder, before: &StageResult, after: &StageResult) -> Option<Answer> {
    let [stages, strains, values] =
        history(folder, [column::STAGE, column::STRAIN, column::VISCOSITY])?;
    let first = stages.iter().position(|&stage| stage == after.stage as f64)?;
    let rows =
        (first..stages.len()).filter(|&row| stages[row] == stages[first] && values[row] > 0.0);
    let lowest = rows.min_by(|&a, &b| values[a].total_cmp(&values[b]))?;
    let [from, to] =
        [before.relative_viscosity?, after.relative_viscosity?].map(|own| own.estimate);
    Some(Answer {
        headline: format!(
            "Shear reversal: the relative viscosity goes from {} down to {}, and back to {}",
            rounded(from.mean, 3),
            rounded(values[lowest], 3),
            rounded(to.mean, 3)
        ),
        context: format!(
            "It is {from} in stage {} and {to} in stage {}, and lowest at a strain of {} after the reversal.",
            before.stage,
            after.stage,
            rounded(strains[lowest] - strains[first.saturating_sub(1)], 2)
        ),
        lead: Some(file::VISCOSITY_PLOT),
    })
}

fn flow_curve(stages: &[&StageResult]) -> Option<Answer> {
    let by_stress =
        |a: &&&StageResult, b: &&&StageResult| a.stress.abs().total_cmp(&b.stress.abs());
    let flowing = || stages.iter().filter(|stage| !stage.jammed);
    let (low, high) = (flowing().min_by(by_stress)?, flowing().max_by(by_stress)?);
    let [first, last] = [low.relative_viscosity?, high.relative_viscosity?].map(|own| own.estimate);
    let at = |stage: &StageResult| {
        format!(
            "{} Pa and {} 1/s",
            rounded(stage.stress.abs(), 3),
            rounded(stage.shear_rate.abs(), 3)
        )
    };
    Some(Answer {
        headline: format!(
            "Flow curve: the relative viscosity goes from {} to {} as the stress rises",
            rounded(first.mean, 3),
            rounded(last.mean, 3)
        ),
        context: format!("It is {first} at {}, and {last} at {}.", at(low), at(high)),
        lead: Some(file::FLOW_CURVE),
    })
}
