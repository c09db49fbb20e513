//! The plots of one run.

use super::chart::{BLACK, Chart, Mark, Trace};
use super::drawing::figure;
use crate::Result;
use crate::case::{Case, Geometry};
use crate::rheology::{LandingZone, Profiles, Series, column};
use crate::text::length_unit;

/// The viscosity's history, with its landing zone shaded.
pub fn viscosity(title: &str, history: &Series, zone: &LandingZone) -> Result<String> {
    let mut chart = Chart::new(title, "strain", "relative viscosity");
    let strain = history.column(column::STRAIN).unwrap_or_default();
    let main = if history.last(column::WALL).is_some() { "by wall force" } else { "by stress" };
    for (name, label, colour) in
        [(column::VISCOSITY, main, 0), (column::DISSIPATION, "by dissipation", 4)]
    {
        chart.traces.extend(
            history.column(name).map(|values| Trace::line(label, colour, &strain, &values)),
        );
    }
    let ends = [zone.from_strain, strain.last().copied().unwrap_or(0.0)]
        .map(|strain| [strain, zone.viscosity.mean, 0.0]);
    let label = format!(
        "mean over the landing zone: {}{}",
        zone.viscosity,
        if zone.steady { "" } else { ", not steady" }
    );
    chart.traces.push(Trace::new(label, Mark::Dashes, BLACK, ends));
    chart.shaded_from = Some(zone.from_strain);
    Ok(figure(&[chart.into()]))
}

/// Concentration and velocity across the gap.
pub fn profiles(case: &Case, profiles: &Profiles) -> Result<String> {
    let (across, along) = match case.geometry {
        Geometry::Couette { .. } => ("radius", "speed round the axis"),
        _ => ("position across the flow", "velocity along the flow"),
    };
    let in_own_unit = |values: &[f64]| {
        let (unit, size) =
            length_unit(values.iter().fold(0.0, |most, value| value.abs().max(most)));
        (unit, values.iter().map(|value| value / size).collect::<Vec<_>>())
    };
    let ((unit, position), (speed, velocity)) =
        (in_own_unit(&profiles.position), in_own_unit(&profiles.velocity));
    let across = format!("{across} [{unit}]");
    let mut concentration =
        Chart::new("Concentration over the landing zone", &across, "volume fraction");
    concentration.traces = vec![
        Trace::line("in layers of one cell", 0, &position, &profiles.volume_fraction),
        Trace::new(
            "in the whole domain",
            Mark::Dashes,
            BLACK,
            position.iter().map(|&y| [y, case.volume_fraction(), 0.0]),
        ),
    ];
    let mut flow =
        Chart::new("Velocity over the landing zone", across, format!("{along} [{speed}/s]"));
    flow.traces.push(Trace::line("", 0, &position, &velocity));
    Ok(figure(&[concentration.into(), flow.into()]))
}
