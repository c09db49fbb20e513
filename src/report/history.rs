//! Plots of a stored history.

use super::chart::{Chart, Trace};
use super::drawing::figure;
use crate::input::table::Table;
use crate::input::units::NUMBER;
use crate::output::{Folder, RunSummary, file};
use crate::rheology::{Nature, QUANTITIES, Shown, column};

pub(super) fn read_history(run: &Folder) -> Option<Table> {
    Table::read(&run.path(file::HISTORY), &[&[column::STEP]]).ok()
}

pub(super) fn columns<const N: usize>(table: &Table, names: [&str; N]) -> Option<[Vec<f64>; N]> {
    let columns =
        names.iter().map(|name| table.numbers(table.find(&[name]).ok()??, NUMBER, None).ok());
    columns.collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// The drag or the hindered settling, with the part shaded that its mean is from.
fn plateau(table: &Table, summary: &RunSummary) -> Option<String> {
    let (plateau, (own, result)) = summary.plateau.zip(summary.main_result())?;
    let [times, values] = columns(table, [column::TIME, own.name]).filter(|_| summary.steps > 0)?;
    let level = Trace::level(result.mean, [0.0, summary.time]);
    let level = Trace { label: format!("the result: {result}"), ..level };
    let traces = vec![Trace::line("", 0, &times, &values), level];
    let shaded_from = Some(plateau.from_time).filter(|&time| time < summary.time);
    Some(figure(&[Chart { traces, shaded_from, ..Chart::new("", "time [s]", own.title) }.into()]))
}

/// Those that the run has not drawn itself.
pub(super) fn histories(folder: &Folder, summary: &RunSummary) -> Vec<String> {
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
    let obstacle = column::obstacle(0);
    let figures = [
        table.as_ref().and_then(|table| plateau(table, summary)),
        plot("stress over the fluid's shear stress", &stresses).filter(|_| summary.particles > 0),
        vector("force on the first obstacle [N]", obstacle.each_ref().map(String::as_str)),
        vector("mean velocity [m/s]", column::MEAN_VELOCITY).filter(|_| {
            summary.strain.is_none() && (summary.plateau.is_none() || summary.steps > 0)
        }),
    ];
    let others = others.iter().map(|own| plot(&own.label(), &[(own.name, "")]));
    figures.into_iter().chain(others).flatten().collect()
}
