//! The viscosity and the shear rate against the stress.

use super::chart::{Chart, Mark, Trace};
use super::drawing::figure;
use crate::rheology::Estimate;

#[derive(Clone, Copy, Debug)]
pub(crate) struct FlowPoint {
    /// The sizes of the shear rate and the stress, in SI units.
    pub rate: f64,
    pub stress: f64,
    pub viscosity: Estimate,
}

/// None unless one of the named `curves` has two rates. A point that does not flow is left out.
pub(crate) fn plot(title: &str, mut curves: Vec<(String, Vec<FlowPoint>)>) -> Option<String> {
    for (_, points) in &mut curves {
        points.retain(|point| point.rate > 0.0 && point.stress > 0.0);
        points.sort_by(|a, b| a.stress.total_cmp(&b.stress));
    }
    let differ = |points: &[FlowPoint]| {
        points.iter().any(|point| (point.rate / points[0].rate - 1.0).abs() > 1e-9)
    };
    curves.iter().find(|(_, points)| differ(points))?;
    let traces = |place: fn(&FlowPoint) -> [f64; 3]| {
        let both = curves.iter().enumerate().flat_map(|(colour, (label, points))| {
            [
                Trace::new("", Mark::Line, colour, points.iter().map(place)),
                Trace::new(label, Mark::Dots, colour, points.iter().map(place)),
            ]
        });
        both.collect()
    };
    let mut chart = Chart::new(title, "shear stress [Pa]", "relative viscosity");
    chart.traces = traces(|point| [point.stress, point.viscosity.mean, point.viscosity.error]);
    chart.logarithmic = [true, chart.spans_a_decade()];
    let mut rates =
        chart.strip("shear rate [1/s]", traces(|point| [point.stress, point.rate, 0.0]));
    rates.chart.logarithmic[1] = true;
    Some(figure(&[chart.into(), rates]))
}
