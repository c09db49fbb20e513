//! What the report of one run holds.

use minijinja::{Value, context};

use super::chart::{Chart, Trace};
use super::drawing::figure;
use crate::Result;
use crate::case::Document;
use crate::input::table::Table;
use crate::input::units::NUMBER;
use crate::output::{Folder, FullSummary, Status, file};
use crate::rheology::column;
use crate::text::rounded;

pub(super) fn content(folder: &Folder) -> Result<Value> {
    let summary = FullSummary::read(&folder.path(file::SUMMARY))?;
    let results = summary.lines();
    let moduli = summary.later.storage_modulus.zip(summary.later.loss_modulus);
    let (answer, context) = match (&summary.relative_viscosity, summary.viscosity(), moduli) {
        (.., Some((storage, loss))) => (
            format!("Storage modulus {storage} Pa, loss modulus {loss} Pa"),
            format!(
                "In the last stage, at a volume fraction of {}.",
                rounded(summary.volume_fraction, 3)
            ),
        ),
        (Some(relative), Some(viscosity), _) => (
            format!("Relative viscosity {}", relative.estimate),
            format!(
                "That is {viscosity} Pa s, at a volume fraction of {} and a shear rate of {} 1/s.{}",
                rounded(summary.volume_fraction, 3),
                rounded(summary.shear_rate.unwrap_or(0.0), 3),
                if relative.estimate.to_string().contains('±') {
                    " ± is one standard error."
                } else {
                    ""
                }
            ),
        ),
        _ if summary.status == Status::Failed => {
            ("The run failed".into(), format!("It reached step {}.", summary.steps))
        }
        _ if !summary.later.stages.is_empty() => {
            ("The run ends at rest".into(), "Each stage has its result below.".into())
        }
        _ => {
            let force = results.iter().find(|(label, _)| label.starts_with("force"));
            let (label, value) = force.unwrap_or(&results[0]);
            (format!("The {label} is {value}"), format!("After {} s.", rounded(summary.time, 4)))
        }
    };
    let stopped = (summary.status == Status::Stopped)
        .then(|| "the run has not finished; go on with --resume".into());
    Ok(context! {
        title => summary.title,
        warnings => stopped.into_iter().chain(summary.warnings()).collect::<Vec<String>>(),
        histories => histories(folder, &summary),
        set_up => set_up(folder),
        answer, context, results,
    })
}

pub(super) fn set_up(run: &Folder) -> Option<Vec<(&'static str, String)>> {
    Some(
        Document::read(&run.path(file::CASE))
            .and_then(|document| document.check())
            .ok()?
            .description(),
    )
}

/// Two columns of a run's history, if it has them.
pub(super) fn history(run: &Folder, names: [&str; 2]) -> Option<[Vec<f64>; 2]> {
    let table = Table::read(&run.path(file::HISTORY), &[&[column::STEP]]).ok()?;
    let [x, y] = names.map(|name| table.numbers(table.find(&[name]).ok()??, NUMBER, None).ok());
    Some([x?, y?])
}

fn histories(folder: &Folder, summary: &FullSummary) -> Vec<String> {
    const AXES: [&str; 3] = ["along x", "along y", "along z"];
    let stored = |name: &str| std::fs::read_to_string(folder.path(name)).ok();
    let (x, across) = if summary.strain.is_some() {
        (column::STRAIN, "strain")
    } else {
        (column::TIME, "time [s]")
    };
    let plot = |up: &str, columns: [&str; 3], labels: [&str; 3]| {
        let trace = |n: usize| {
            history(folder, [x, columns[n]]).map(|[x, y]| Trace::line(labels[n], n, &x, &y))
        };
        let traces = (0..3).map(trace).collect::<Option<_>>()?;
        Some(figure(&[Chart { traces, ..Chart::new("", across, up) }.into()]))
    };
    let [_, stresses @ ..] = column::STRESSES;
    let figures = [
        stored(file::FLOW_CURVE),
        stored(file::VISCOSITY_PLOT),
        stored(file::CYCLE_PLOT),
        plot("stress over the fluid's shear stress", stresses, ["N1", "N2", "particle pressure"])
            .filter(|_| summary.particles > 0),
        plot(
            "force on the first obstacle [N]",
            ["obstacle_0_fx", "obstacle_0_fy", "obstacle_0_fz"],
            AXES,
        ),
        plot("mean velocity [m/s]", column::MEAN_VELOCITY, AXES)
            .filter(|_| summary.strain.is_none()),
        stored(file::PROFILES_PLOT),
    ];
    figures.into_iter().flatten().collect()
}
