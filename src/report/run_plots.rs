//! The plots of one run.

use super::chart::{BLACK, Chart, Mark, Trace};
use super::drawing::figure;
use crate::Result;
use crate::case::{Case, Geometry};
use crate::rheology::{Concentration, LandingZone, Profiles, Series, column};
use crate::text::{length_unit, rounded};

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
    let doubt = if zone.steady { "" } else { ", not steady" };
    let label = format!("mean over the landing zone: {}{doubt}", zone.viscosity);
    chart.traces.push(Trace::new(label, Mark::Dashes, BLACK, ends));
    chart.shaded_from = Some(zone.from_strain);
    Ok(figure(&[chart.into()]))
}

/// Concentration and velocity across the gap. The first is in `slices` where there are such.
pub(crate) fn profiles(case: &Case, profiles: &Profiles, slices: Option<&Concentration>) -> String {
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
    concentration.traces = match slices {
        Some(slices) => {
            let per_metre = position[0] / profiles.position[0];
            let points = || {
                let both = slices.position.iter().zip(&slices.volume_fraction);
                both.map(|(y, fraction)| [y * per_metre, fraction.mean, fraction.error])
            };
            let width =
                rounded(case.gap_in_diameters().unwrap_or(0.0) / slices.position.len() as f64, 1);
            let label = format!("in slices of {width} diameters, with standard errors");
            vec![
                Trace::new("", Mark::Line, 0, points()),
                Trace::new(label, Mark::Dots, 0, points()),
            ]
        }
        None => vec![Trace::line("in layers of one cell", 0, &position, &profiles.volume_fraction)],
    };
    let mean =
        concentration.traces[0].points.iter().map(|point| [point[0], case.volume_fraction(), 0.0]);
    let mean = Trace::new("in the whole domain", Mark::Dashes, BLACK, mean);
    concentration.traces.push(mean);
    let mut flow =
        Chart::new("Velocity over the landing zone", across, format!("{along} [{speed}/s]"));
    flow.traces.push(Trace::line("", 0, &position, &velocity));
    figure(&[concentration.into(), flow.into()])
}
