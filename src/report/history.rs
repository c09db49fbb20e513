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

/// Its label, and its unit in seconds.
fn time_axis(summary: &RunSummary) -> (&'static str, f64) {
    match summary.time {
        1e-12..1e-4 => ("time [µs]", 1e-6),
        1e-4..0.1 => ("time [ms]", 1e-3),
        _ => ("time [s]", 1.0),
    }
}

fn in_units(values: Vec<f64>, unit: f64) -> Vec<f64> {
    values.into_iter().map(|value| value / unit).collect()
}

/// The drag or the hindered settling, with the part shaded that its mean is from.
fn plateau(table: &Table, summary: &RunSummary) -> Option<String> {
    let (plateau, (own, result)) = summary.plateau.zip(summary.flow_result())?;
    let [times, values] = columns(table, [column::TIME, own.name]).filter(|_| summary.steps > 0)?;
    let (across, unit) = time_axis(summary);
    let level = Trace::level(result.mean, [0.0, summary.time / unit]);
    let level = Trace { label: format!("the result: {result}"), ..level };
    let traces = vec![Trace::line("", 0, &in_units(times, unit), &values), level];
    let shaded_from = (plateau.from_time < summary.time).then_some(plateau.from_time / unit);
    Some(figure(&[Chart { traces, shaded_from, ..Chart::new("", across, own.title) }.into()]))
}

/// The conductivity of particles that carry their heat, with the part shaded that its mean is from.
fn carried_heat(table: &Table, summary: &RunSummary) -> Option<String> {
    let heat = summary.heat.as_ref().filter(|own| own.settling_time.is_some())?;
    let (own, result) = summary.main_result()?;
    let [times, whole, conducted] =
        columns(table, [column::TIME, own.name, &column::heat_part(own.name, 0)])?;
    let ((across, unit), from) = (time_axis(summary), summary.heat_from(heat));
    let level = Trace::level(result.mean, [from / unit, summary.time / unit]);
    let times = in_units(times, unit);
    let traces = vec![
        Trace::line("in all", 0, &times, &whole),
        Trace::line("by conduction", 1, &times, &conducted),
        Trace { label: format!("the result: {result}"), ..level },
    ];
    Some(figure(&[Chart {
        traces,
        shaded_from: Some(from / unit),
        ..Chart::new("", across, own.title)
    }
    .into()]))
}

/// The volume fraction at a held pressure, with the part shaded that its mean is from.
fn dilation(table: &Table, summary: &RunSummary) -> Option<String> {
    let [strain, fraction] = columns(table, [column::STRAIN, column::FRACTION])?;
    let shaded_from = summary.relative_viscosity.map(|own| own.from_strain);
    let level =
        Trace::level(summary.volume_fraction, [shaded_from.unwrap_or(0.0), summary.strain?]);
    let level = Trace { label: format!("the result: {}", summary.fraction()), ..level };
    let traces = vec![Trace::line("", 0, &strain, &fraction), level];
    Some(figure(&[
        Chart { traces, shaded_from, ..Chart::new("", "strain", "volume fraction") }.into()
    ]))
}

/// Those that the run has not drawn itself.
pub(super) fn histories(folder: &Folder, summary: &RunSummary) -> Vec<String> {
    const AXES: [&str; 3] = ["along x", "along y", "along z"];
    let (x, (across, unit)) = match summary.strain {
        Some(_) => (column::STRAIN, ("strain", 1.0)),
        None => (column::TIME, time_axis(summary)),
    };
    let table = read_history(folder);
    let plot = |up: &str, lines: &[(&str, &str)]| {
        let trace = |(colour, &(name, label)): (usize, &(&str, &str))| {
            let [x, values] = columns(table.as_ref()?, [x, name])?;
            Some(Trace::line(label, colour, &in_units(x, unit), &values))
        };
        let traces = lines.iter().enumerate().map(trace).collect::<Option<_>>()?;
        Some(figure(&[Chart { traces, ..Chart::new("", across, up) }.into()]))
    };
    let vector = |up: &str, names: [&str; 3]| plot(up, &[0, 1, 2].map(|n| (names[n], AXES[n])));
    let shown = QUANTITIES.iter().filter(|own| own.shown == Shown::WithParticles);
    let (stresses, others): (Vec<&&_>, Vec<_>) =
        shown.partition(|own| own.nature == Nature::Stress);
    let stresses: Vec<_> = stresses.iter().map(|own| (own.name, own.title)).collect();
    let is_bed_in_time = summary.get(column::DRAG).is_some() && summary.steps > 0;
    let is_other_flow = summary.plateau.is_none() && (summary.heat.is_none() || summary.steps > 0);
    let shows_flow = summary.strain.is_none() && (is_other_flow || is_bed_in_time);
    let obstacle = column::obstacle(0);
    let figures = [
        table.as_ref().and_then(|table| dilation(table, summary)),
        table.as_ref().and_then(|table| carried_heat(table, summary)),
        table.as_ref().and_then(|table| plateau(table, summary)),
        plot("stress over the fluid's shear stress", &stresses).filter(|_| summary.particles > 0),
        vector("force on the first obstacle [N]", obstacle.each_ref().map(String::as_str)),
        vector("mean velocity [m/s]", column::MEAN_VELOCITY).filter(|_| shows_flow),
    ];
    let others = others.iter().map(|own| plot(&own.label(), &[(own.name, "")]));
    figures.into_iter().chain(others).flatten().collect()
}
