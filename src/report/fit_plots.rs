//! A closure's picture: curves through the data, residuals, and a map over both variables.

use super::chart::{Chart, Mark, Trace, draw};
use crate::Result;
use crate::closure::law::{Closure, FittedPoint, Variable};
use crate::text::rounded;

const MOST_CURVES: usize = 6;
const TILES: usize = 30;

pub fn plot(closure: &Closure) -> Result<String> {
    let mut charts = vec![curves(closure, 0)];
    if closure.variable.is_some() {
        charts.extend([curves(closure, 1), map(closure)]);
    }
    let mut residuals = Chart::new("Residuals", "volume fraction", "table less closure");
    residuals.traces = vec![
        Trace::new("", Mark::Dashes, 6, closure.range.volume_fraction.map(|phi| [phi, 0.0, 0.0])),
        Trace::new(
            "",
            Mark::Dots,
            0,
            closure.points.iter().map(|p| [p.volume_fraction, p.residual, p.error.unwrap_or(0.0)]),
        ),
    ];
    charts.push(residuals);
    draw(&charts)
}

fn place(point: &FittedPoint) -> [f64; 2] {
    [point.volume_fraction, point.x.unwrap_or(0.0)]
}

fn labels(closure: &Closure) -> [&'static str; 2] {
    ["volume fraction", closure.variable.map_or("", Variable::label)]
}

/// Curves along one variable, at values of the other that the table has.
fn curves(closure: &Closure, along: usize) -> Chart {
    let (labels, other) = (labels(closure), 1 - along);
    let mut chart = Chart::new(closure.heading(), labels[along], closure.quantity.label());
    chart.logarithmic[0] = along == 1 && closure.variable == Some(Variable::LogReynolds);
    let mut levels: Vec<f64> = closure.points.iter().map(|point| place(point)[other]).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup_by(|a, b| *a - *b <= 1e-6 * *a);
    let levels: Vec<f64> =
        levels.iter().copied().step_by(levels.len().div_ceil(MOST_CURVES).max(1)).collect();
    let nearest = |point: &FittedPoint| {
        let distance = |n: &usize| (levels[*n] - place(point)[other]).abs();
        (0..levels.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };
    for (n, &level) in levels.iter().enumerate() {
        let value =
            |at: f64| if along == 0 { closure.value(at, level) } else { closure.value(level, at) };
        let label = if closure.variable.is_some() {
            format!("{} {}", labels[other], rounded(level, 3))
        } else {
            "closure".into()
        };
        chart.traces.push(Trace::new(
            label,
            Mark::Line,
            n,
            closure.across(along, 80).into_iter().map(|at| [at, value(at), 0.0]),
        ));
        let own = closure.points.iter().filter(|point| nearest(point) == Some(n));
        chart.traces.push(Trace::new(
            "",
            Mark::Dots,
            n,
            own.map(|p| [place(p)[along], p.value, p.error.unwrap_or(0.0)]),
        ));
    }
    chart
}

fn map(closure: &Closure) -> Chart {
    let (fractions, xs) = (closure.across(0, TILES + 1), closure.across(1, TILES + 1));
    let tile = |phi: &[f64], x: &[f64]| {
        (
            [[phi[0], x[0]], [phi[1], x[1]]],
            closure.value((phi[0] + phi[1]) / 2.0, (x[0] + x[1]) / 2.0),
        )
    };
    let tiles: Vec<_> =
        fractions.windows(2).flat_map(|phi| xs.windows(2).map(move |x| tile(phi, x))).collect();
    let (low, high) =
        tiles.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), (_, value)| {
            (low.min(*value), high.max(*value))
        });
    let title = format!(
        "{}: from {} (light) to {} (dark)",
        closure.quantity.name(),
        rounded(low, 3),
        rounded(high, 3)
    );
    let mut chart = Chart::new(title, labels(closure)[0], labels(closure)[1]);
    chart.logarithmic[1] = closure.variable == Some(Variable::LogReynolds);
    chart.tiles = tiles
        .into_iter()
        .map(|(corners, value)| (corners, (value - low) / (high - low).max(1e-300)))
        .collect();
    chart.traces.push(Trace::new(
        "rows of the table",
        Mark::Dots,
        1,
        closure.points.iter().map(|p| [place(p)[0], place(p)[1], 0.0]),
    ));
    chart
}
