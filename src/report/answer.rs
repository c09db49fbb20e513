//! What the report of a run leads with: its result, or the curve that its stages were run for.

use super::history::{columns, read_history};
use crate::output::{BY_VOLUME, Folder, RunSummary, Status, file};
use crate::rheology::{StageResult, column};
use crate::text::{capitalised, rounded};

/// What a page says first.
pub(super) struct Answer {
    pub headline: String,
    pub context: String,
    /// The file of the plot that is the answer, if that is no one number.
    pub lead: Option<&'static str>,
}

pub(super) fn answer(folder: &Folder, summary: &RunSummary) -> Answer {
    of_stages(folder, summary)
        .or_else(|| of_heat(summary))
        .or_else(|| of_held_pressure(summary))
        .or_else(|| of_slip(summary))
        .unwrap_or_else(|| of_whole(summary))
}

fn of_heat(summary: &RunSummary) -> Option<Answer> {
    let (own, result) = summary.heat.as_ref().and(summary.main_result())?;
    let what = match summary.get(column::CONDUCTIVITY_IN_SI) {
        Some(whole) if summary.get(column::WALL_GAP).is_some() => {
            format!("{} W/(m K) in the core", whole.scientific())
        }
        Some(whole) => format!("{} W/(m K)", whole.scientific()),
        None => format!("hd/k on {BY_VOLUME}"),
    };
    let peclet = summary.get(column::PECLET).filter(|own| own.mean > 0.0);
    let peclet = peclet
        .map_or(String::new(), |own| format!(" and a Péclet number of {}", rounded(own.mean, 3)));
    let flow = summary
        .flow_result()
        .map_or(String::new(), |(own, value)| format!(" The {} is {value}.", own.title));
    let bar = if result.has_error() { " ± is one standard error." } else { "" };
    Some(Answer {
        headline: format!("{} {result}", capitalised(own.title)),
        context: format!(
            "That is {what}, at a volume fraction of {}{peclet}.{flow}{bar}",
            rounded(summary.volume_fraction, 3)
        ),
        lead: None,
    })
}

fn of_held_pressure(summary: &RunSummary) -> Option<Answer> {
    let (pressure, ratio) = summary.held_pressure.zip(summary.get(column::STRESS_RATIO))?;
    Some(Answer {
        headline: format!("Volume fraction {}, stress ratio {ratio}", summary.fraction()),
        context: format!(
            "That is at a particle pressure of {} Pa along the gradient, where {}. The relative viscosity is {}. ± is one standard error.",
            rounded(pressure, 3),
            summary.friction_numbers()?,
            summary.relative_viscosity?.estimate
        ),
        lead: None,
    })
}

/// None unless the run is of a bed, or of a settling suspension.
fn of_slip(summary: &RunSummary) -> Option<Answer> {
    let (own, result) = summary.plateau.and(summary.flow_result())?;
    let flow = summary.get(column::BED_REYNOLDS).map_or(String::new(), |reynolds| {
        format!(" and a Reynolds number of {}", rounded(reynolds.mean, 3))
    });
    let (fraction, label) = (rounded(summary.volume_fraction, 3), own.label());
    let bar = if result.has_error() { " ± is one standard error." } else { "" };
    Some(Answer {
        headline: format!("{} {result}", capitalised(own.title)),
        context: format!("That is the {label}, at a volume fraction of {fraction}{flow}.{bar}"),
        lead: None,
    })
}

fn of_whole(summary: &RunSummary) -> Answer {
    let (fraction, stages) = (rounded(summary.volume_fraction, 3), &summary.stages);
    let (headline, context) = match (
        &summary.relative_viscosity,
        summary.viscosity(),
        summary.moduli(),
    ) {
        (.., Some([storage, loss])) => (
            format!("Storage modulus {storage} Pa, loss modulus {loss} Pa"),
            format!("In the last stage, at a volume fraction of {fraction}."),
        ),
        (Some(relative), ..) if summary.jammed || stages.last().is_some_and(|last| last.jammed) => {
            let least =
                format!("its relative viscosity is over {}", rounded(relative.estimate.mean, 2));
            ("The suspension jammed".into(), format!("At a volume fraction of {fraction} {least}."))
        }
        (Some(relative), Some(viscosity), _) => (
            format!("Relative viscosity {}", relative.estimate),
            format!(
                "That is {viscosity} Pa s, at a volume fraction of {fraction} and a shear rate of {} 1/s.{}",
                rounded(summary.shear_rate.unwrap_or(0.0), 3),
                if relative.estimate.has_error() { " ± is one standard error." } else { "" }
            ),
        ),
        _ if summary.status == Status::Failed => {
            ("The run failed".into(), format!("It reached step {}.", summary.steps))
        }
        _ if !stages.is_empty() => {
            ("The last stage has no viscosity".into(), "Each stage has its result below.".into())
        }
        _ => {
            let results = summary.lines();
            let force = results.iter().find(|(label, _)| label.starts_with("force"));
            let (label, value) = force.unwrap_or(&results[0]);
            (format!("The {label} is {value}"), format!("After {} s.", rounded(summary.time, 4)))
        }
    };
    Answer { headline, context, lead: None }
}

/// None unless the stages make a reversal or a flow curve.
fn of_stages(folder: &Folder, summary: &RunSummary) -> Option<Answer> {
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
        columns(&read_history(folder)?, [column::STAGE, column::STRAIN, column::VISCOSITY])?;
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
        let [stress, rate] = [stage.stress, stage.shear_rate].map(|value| rounded(value.abs(), 3));
        format!("{stress} Pa and {rate} 1/s")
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
