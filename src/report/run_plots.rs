//! The plots of one run.

use super::chart::{Chart, Mark, Trace, draw};
use crate::Result;
use crate::case::{Case, Geometry};
use crate::rheology::{LandingZone, Profiles, Series, column};

/// The viscosity's history, with its landing zone shaded.
pub fn viscosity(title: &str, history: &Series, zone: &LandingZone) -> Result<String> {
    let mut chart = Chart::new(title, "strain", "relative viscosity");
    let strain = history.column(column::STRAIN).unwrap_or_default();
    let main = if history.last(column::WALL).is_some() { "by wall force" } else { "by stress" };
    for (name, label, colour) in
        [(column::DISSIPATION, "by dissipation", 4), (column::VISCOSITY, main, 0)]
    {
        chart.traces.extend(
            history.column(name).map(|values| Trace::line(label, colour, &strain, &values)),
        );
    }
    let ends = [zone.from_strain, strain.last().copied().unwrap_or(0.0)]
        .map(|strain| [strain, zone.viscosity.mean, 0.0]);
    let label = format!(
        "landing zone: {}{}",
        zone.viscosity,
        if zone.steady { "" } else { ", not steady" }
    );
    chart.traces.push(Trace::new(label, Mark::Dashes, 6, ends));
    chart.shaded_from = Some(zone.from_strain);
    draw(&[chart])
}

/// Concentration and velocity across the gap.
pub fn profiles(case: &Case, profiles: &Profiles) -> Result<String> {
    let (across, along) = match case.geometry {
        Geometry::Couette { .. } => ("radius [mm]", "azimuthal velocity [mm/s]"),
        _ => ("y [mm]", "velocity along x [mm/s]"),
    };
    let in_mm = |values: &[f64]| values.iter().map(|value| 1e3 * value).collect::<Vec<_>>();
    let position = in_mm(&profiles.position);
    let mut concentration =
        Chart::new("Concentration over the landing zone", across, "volume fraction");
    concentration.traces.push(Trace::line(
        "in layers of one cell",
        0,
        &position,
        &profiles.volume_fraction,
    ));
    concentration.traces.push(Trace::new(
        "whole domain",
        Mark::Dashes,
        6,
        position.iter().map(|&y| [y, case.volume_fraction(), 0.0]),
    ));
    let mut velocity = Chart::new("Velocity over the landing zone", across, along);
    velocity.traces.push(Trace::line("", 0, &position, &in_mm(&profiles.velocity)));
    draw(&[concentration, velocity])
}
