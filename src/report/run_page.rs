//! What the report of one run holds.

use minijinja::{Value, context};

use super::chart::{Chart, Trace};
use super::drawing::figure;
use super::{sphere_picture, stage_page};
use crate::Result;
use crate::case::{Case, Document, Spec};
use crate::input::table::Table;
use crate::input::units::NUMBER;
use crate::input::{encoding, sphere_file};
use crate::output::{Folder, RunSummary, Status, file};
use crate::rheology::{Nature, QUANTITIES, Shown, column};
use crate::text::rounded;

/// What a page says first.
pub(super) struct Answer {
    pub headline: String,
    pub context: String,
    /// The file of the plot that is the answer, if that is no one number.
    pub lead: Option<&'static str>,
}

pub(super) fn content(folder: &Folder) -> Result<Value> {
    let (summary, case) = (RunSummary::read(&folder.path(file::SUMMARY))?, recorded_case(folder));
    let Answer { headline, context, lead } =
        stage_page::answer(folder, &summary).unwrap_or_else(|| answer(&summary));
    let stored = |name: &str| std::fs::read_to_string(folder.path(name)).ok();
    let plots = [file::FLOW_CURVE, file::VISCOSITY_PLOT, file::CYCLE_PLOT].into_iter();
    let plots = plots.filter(|&name| Some(name) != lead).filter_map(stored);
    let stopped = (summary.status == Status::Stopped)
        .then(|| "the run has not finished; go on with --resume".into());
    Ok(context! {
        title => summary.title,
        answer => headline,
        remarks => remarks(&summary),
        warnings => stopped.into_iter().chain(summary.warnings()).collect::<Vec<String>>(),
        lead => lead.and_then(stored),
        results => summary.lines(),
        spheres => case.as_ref().and_then(|case| picture(folder, case)).into_iter().chain(stored(file::PROFILES_PLOT)).collect::<Vec<_>>(),
        histories => plots.chain(histories(folder, &summary)).collect::<Vec<_>>(),
        set_up => case.map(|case| case.description()),
        context,
    })
}

fn answer(summary: &RunSummary) -> Answer {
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
            (
                "The suspension jammed".into(),
                format!(
                    "At a volume fraction of {fraction} its relative viscosity is over {}.",
                    rounded(relative.estimate.mean, 2)
                ),
            )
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

/// What helps to judge the answer.
fn remarks(summary: &RunSummary) -> Vec<String> {
    let law = summary
        .beside_krieger_dougherty()
        .map(|law| format!("Krieger and Dougherty's law gives {law}."));
    let walls = summary
        .effect_of_walls()
        .map(|[crowding, shift]| format!("The walls are {crowding}: {shift}. In a gap of 5 diameters the rise is about 17% at a volume fraction of 0.3."));
    law.into_iter().chain(walls).collect()
}

pub(super) fn recorded_case(run: &Folder) -> Option<Spec> {
    Document::read(&run.path(file::CASE)).and_then(|document| document.spec()).ok()
}

fn picture(run: &Folder, case: &Case) -> Option<String> {
    let text = encoding::read_table(&run.path(file::PARTICLES)).ok()?;
    let spheres = sphere_file::parse(&text, file::PARTICLES, None).ok()?;
    Some(sphere_picture::picture(&case.geometry, &spheres))
}

/// Some columns of a run's history, if it has them.
pub(super) fn history<const N: usize>(run: &Folder, names: [&str; N]) -> Option<[Vec<f64>; N]> {
    columns(&read_history(run)?, names)
}

fn read_history(run: &Folder) -> Option<Table> {
    Table::read(&run.path(file::HISTORY), &[&[column::STEP]]).ok()
}

fn columns<const N: usize>(table: &Table, names: [&str; N]) -> Option<[Vec<f64>; N]> {
    let columns =
        names.iter().map(|name| table.numbers(table.find(&[name]).ok()??, NUMBER, None).ok());
    columns.collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// Those that the run has not drawn itself.
fn histories(folder: &Folder, summary: &RunSummary) -> Vec<String> {
    const AXES: [&str; 3] = ["along x", "along y", "along z"];
    let (x, across) = if summary.strain.is_some() {
        (column::STRAIN, "strain")
    } else {
        (column::TIME, "time [s]")
    };
    let table = read_history(folder);
    let plot = |up: &str, lines: &[(&str, &str)]| {
        let trace = |(colour, &(name, label)): (usize, &(&str, &str))| {
            let [x, values] = columns(table.as_ref()?, [x, name])?;
            Some(Trace::line(label, colour, &x, &values))
        };
        let traces = lines.iter().enumerate().map(trace).collect::<Option<_>>()?;
        Some(figure(&[Chart { traces, ..Chart::new("", across, up) }.into()]))
    };
    let vector = |up: &str, names: [&str; 3]| plot(up, &[0, 1, 2].map(|n| (names[n], AXES[n])));
    let shown = QUANTITIES.iter().filter(|own| own.shown == Shown::WithParticles);
    let (stresses, others): (Vec<&&_>, Vec<_>) =
        shown.partition(|own| own.nature == Nature::Stress);
    let stresses: Vec<_> = stresses.iter().map(|own| (own.name, own.title)).collect();
    let figures = [
        plot("stress over the fluid's shear stress", &stresses).filter(|_| summary.particles > 0),
        vector(
            "force on the first obstacle [N]",
            column::obstacle(0).each_ref().map(String::as_str),
        ),
        vector("mean velocity [m/s]", column::MEAN_VELOCITY).filter(|_| summary.strain.is_none()),
    ];
    figures
        .into_iter()
        .chain(others.iter().map(|own| plot(&own.label(), &[(own.name, "")])))
        .flatten()
        .collect()
}
