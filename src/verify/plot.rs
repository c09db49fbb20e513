//! A validation case's figure: our points on the reference's curve, with the error below.

use super::{Check, Tolerance, Validation, exact, resistances};
use crate::Result;
use crate::report::chart::{BLACK, Chart, Mark, Panel, Trace};
use crate::report::drawing::figure;

const CURVE_POINTS: usize = 120;

type Formula = fn(f64) -> f64;

/// What a case's checks measure, and the reference in closed form if it has one.
fn subject(name: &str) -> (&'static str, Option<Formula>) {
    match name {
        "couette-torque" => ("torque [N m]", Some(exact::annulus_torque)),
        "sphere-wall" => ("force over Stokes drag", Some(resistances::brenner)),
        "sphere-pair" | "array-drag" => ("force over Stokes drag", None),
        "bed-drag" | "bed-two-sizes" | "bed-inertia" | "bed-mesh" => ("drag", None),
        "array-conductivity" | "touching-spheres" | "random-conductivity" => {
            ("relative conductivity", None)
        }
        "spheroid-conductivity" => ("relative conductivity less 1", None),
        "array-nusselt" | "lone-sphere-nusselt" => ("Nusselt number", None),
        "jamming-point" => ("maximum packing", None),
        "hindered-settling" => ("hindered settling", None),
        "array-viscosity" => ("relative viscosity less 1", None),
        "random-spheres" => ("relative viscosity", None),
        "settling-sphere" => ("peak speed [m/s]", None),
        "slope" => ("acceleration [m/s²]", None),
        "exact-solutions" => ("order of convergence", None),
        _ => ("value", None),
    }
}

/// A smooth curve through tabulated points, which are positive: cubics in their logarithms.
fn through(points: &[[f64; 2]], x: f64) -> f64 {
    let first =
        points.partition_point(|point| point[0] < x).saturating_sub(2).min(points.len() - 4);
    let near = &points[first..first + 4];
    let weight = |own: f64| {
        near.iter()
            .filter(|other| other[0] != own)
            .map(|other| (x / other[0]).ln() / (own / other[0]).ln())
            .product::<f64>()
    };
    near.iter().map(|&[own, y]| weight(own) * y.ln()).sum::<f64>().exp()
}

/// `points` are the references of one series, in rising order.
fn reference(points: &[[f64; 2]], formula: Option<Formula>) -> Trace {
    let (low, high) = (points[0][0], points[points.len() - 1][0]);
    let places =
        (0..=CURVE_POINTS).map(|n| low * (high / low).powf(n as f64 / CURVE_POINTS as f64));
    let is_smooth = points.len() >= 4 && points.as_flattened().iter().all(|&value| value > 0.0);
    match formula {
        Some(formula) => {
            Trace::new("exact", Mark::Line, BLACK, places.map(|x| [x, formula(x), 0.0]))
        }
        None if is_smooth => {
            Trace::new("reference", Mark::Line, BLACK, places.map(|x| [x, through(points, x), 0.0]))
        }
        None => {
            Trace::new("reference", Mark::Dots, BLACK, points.iter().map(|&[x, y]| [x, y, 0.0]))
        }
    }
}

impl Validation {
    pub fn plot(&self, checks: &[Check]) -> Result<String> {
        let (quantity, formula) = subject(self.name);
        let is_counted = checks.iter().any(|check| check.at.is_none());
        let is_relative =
            checks.iter().all(|check| matches!(check.tolerance, Tolerance::Relative(_)));
        let place = |n: usize| checks[n].at.filter(|_| !is_counted).unwrap_or(n as f64 + 1.0);
        let error = |check: &Check| {
            if is_relative {
                100.0 * (check.result / check.reference - 1.0)
            } else {
                check.result - check.reference
            }
        };
        let mut chart =
            Chart::new(self.summary, if is_counted { "" } else { self.along }, quantity);
        let span =
            [f64::min, f64::max].map(|end| (0..checks.len()).map(place).reduce(end).unwrap_or(1.0));
        let (mut below, mut ours) = (vec![Trace::level(0.0, span)], Vec::new());

        let firsts = (0..checks.len())
            .filter(|&n| checks[..n].iter().all(|earlier| earlier.series != checks[n].series));
        for (colour, first) in firsts.enumerate() {
            let series = || (0..checks.len()).filter(|&n| checks[n].series == checks[first].series);
            let mut references: Vec<_> =
                series().map(|n| [place(n), checks[n].reference]).collect();
            references.sort_by(|a, b| a[0].total_cmp(&b[0]));
            chart.traces.push(reference(&references, formula));
            let results = series().map(|n| [place(n), checks[n].result, 0.0]);
            ours.push(Trace::new(&checks[first].series, Mark::Dots, colour % BLACK, results));
            let errors = series().map(|n| [place(n), error(&checks[n]), 0.0]);
            below.push(Trace::new("", Mark::Dots, colour % BLACK, errors));
        }
        chart.traces.extend(ours);
        chart.logarithmic =
            [!is_counted && span[0] > 0.0 && span[1] > 19.0 * span[0], chart.spans_a_decade()];
        let strip = chart.strip(if is_relative { "error [%]" } else { "error" }, below);
        let categories = if is_counted { vec![String::new(); checks.len()] } else { Vec::new() };
        Ok(figure(&[Panel { categories, ..chart.into() }, strip]))
    }
}
