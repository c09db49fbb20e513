//! Fits the friction law to a table's stress ratios and volume fractions together.
//!
//! The law has more parameters than a short table can fix. So all but the maximum packing and the static
//! friction are also drawn to their usual values, and the errors of those two include that freedom.

use nalgebra::DVector;

use super::assembly::bounds;
use super::data::DataSet;
use super::friction_law::{FrictionLaw, NAMES};
use super::law::{Closure, FittedPoint, Model, Range, Variable};
use super::least_squares::{Solution, minimise};
use super::notes::Notes;
use super::regression::{MOST_REFITTED, distinct, second_values};
use crate::rheology::{Nature, PRESSURE_TOLERANCE};
use crate::text::counted;

/// The usual value of each parameter, and by how much it may differ: for J and for I. They span the published
/// laws, with friction and without. A spread under zero is that of the logarithm.
#[rustfmt::skip]
const USUAL: [[(f64, f64); 9]; 2] = [
    [(0.6, FREE), (0.3, FREE), (0.45, 0.1), (1.0, -2.0), (0.5, 1.2), (2.0, 2.0), (0.15, 0.3), (0.005, -1.0), (1.0, 1.0)],
    [(0.6, FREE), (0.3, FREE), (0.9, 0.2), (0.4, -2.0), (-0.3, 1.2), (0.3, 1.0), (0.2, 0.3), (0.2, -1.0), (0.0, 0.5)],
];
const FREE: f64 = f64::INFINITY;
/// A row with no error bars counts as known to these shares, of the stress ratio and of the volume fraction.
const USUAL_ERRORS: [f64; 2] = [0.003, 0.001];
/// Above this Stokes number, which is I²/4J, the particles' inertia rules.
const INERTIAL_STOKES: f64 = 2.5;
const FEWEST_NUMBERS: usize = 3;

/// A row of the table, with the errors of its stress ratio and of its volume fraction.
#[derive(Clone, Copy)]
struct Row {
    x: f64,
    values: [f64; 2],
    errors: [Option<f64>; 2],
}

/// The number that was `asked` for, or that the table's runs held, or else that rules them.
pub(super) fn variable(data: &DataSet, asked: Option<Variable>) -> Result<Variable, String> {
    let both = [Variable::ViscousNumber, Variable::InertialNumber];
    if asked.is_some_and(|own| !both.contains(&own)) {
        return Err("a friction law is in --variable viscous-number or inertial-number".into());
    }
    let is_given = |own: &Variable| second_values(data, *own).all(|x| x.is_some());
    let held = both.into_iter().find(|own| data.key_named(own.name()).is_some());
    let mut numbers =
        data.notes.iter().filter_map(|own| own.friction.viscous.zip(own.friction.inertial));
    let is_inertial =
        numbers.all(|(viscous, inertial)| inertial.powi(2) > 4.0 * INERTIAL_STOKES * viscous);
    let ruling = [both[usize::from(is_inertial)], both[usize::from(!is_inertial)]];
    let chosen = asked.or(held).or(ruling.into_iter().find(is_given)).unwrap_or(both[0]);
    let lacking =
        if asked.or(held).is_some() { chosen.name() } else { "viscous_number or inertial_number" };
    let mut rows = second_values(data, chosen).zip(&data.notes);
    rows.find(|(x, _)| x.is_none()).map_or(Ok(chosen), |(_, Notes { line, .. })| {
        Err(format!("a friction law needs {lacking} above zero in every row, and line {line} has none; add it"))
    })
}

pub(super) fn fit(data: &DataSet, variable: Variable) -> Result<Closure, String> {
    if data.quantity.nature != Nature::Friction {
        return Err(format!(
            "this model is a law for the stress ratio; leave out --model to fit {}",
            data.quantity.name
        ));
    }
    let (rows, usual) =
        (rows(data, variable), &USUAL[usize::from(variable == Variable::InertialNumber)]);
    let (span, numbers) =
        (bounds(rows.iter().map(|row| row.x)), distinct(rows.iter().map(|row| row.x)));
    let mut start = usual.map(|(value, _)| value);
    start[0] = 1.02 * bounds(rows.iter().map(|row| row.values[1]))[1];
    let is_enough = numbers >= FEWEST_NUMBERS && span[1] > 3.0 * span[0];
    let solution = is_enough.then(|| solve(&rows, usual, start.into())).flatten().ok_or_else(|| {
        let (rows, numbers) = (counted(rows.len(), "row"), counted(numbers, "value"));
        format!("the data cannot determine a friction law: {rows}, with {numbers} of the {}; give {FEWEST_NUMBERS} values or more, over a decade or two", variable.label())
    })?;

    let law = law_of(&solution.parameters);
    let point = |&Row { x, values: [value, volume_fraction], errors: [error, _] }: &Row| {
        FittedPoint { volume_fraction, x: Some(x), value, error, residual: value - law.at(x)[0] }
    };
    let left_out = |n: usize| {
        let others =
            solve(&[&rows[..n], &rows[n + 1..]].concat(), usual, solution.parameters.clone())?;
        Some(law_of(&others.parameters).at(rows[n].x)[0])
    };
    // A run reaches its number only this closely, and the set one should be within the range.
    let margin = 1.0 + PRESSURE_TOLERANCE;
    let range = Range {
        volume_fraction: bounds(rows.iter().map(|row| row.values[1])),
        x: Some([span[0] / margin, span[1] * margin]),
    };
    let mut closure = Closure {
        points: rows.iter().map(point).collect(),
        volume_fraction_errors: rows.iter().map(|row| row.errors[1].unwrap_or(0.0)).collect(),
        ..Closure::unfitted(data, Model::FrictionLaw, Some(variable), range)
    };
    // Each usual value is one more datum, so only the two free parameters cost a degree of freedom.
    let scatter = solution.sum_of_squares / (2 * rows.len() - 2) as f64;
    closure.set_parameters(
        &solution.parameters,
        Some(&solution.covariance * scatter.max(1.0)),
        false,
    );
    let has_errors = rows.iter().any(|row| row.errors != [None; 2]);
    closure.judge(
        |n| (rows.len() <= MOST_REFITTED).then(|| left_out(n))?,
        has_errors.then_some(scatter),
    );
    Ok(closure)
}

fn law_of(parameters: &[f64]) -> FrictionLaw {
    FrictionLaw { parameters: std::array::from_fn(|n| parameters[n]), largest: f64::INFINITY }
}

fn rows(data: &DataSet, variable: Variable) -> Vec<Row> {
    let all = data.samples.iter().zip(&data.notes).zip(second_values(data, variable));
    let rows = all.filter_map(|((sample, notes), x)| {
        let (x, fraction) = (x?, sample.volume_fraction);
        // At a fixed volume fraction it is the pressure, and so x, that has the error. The usual law turns that into one of φ.
        let slope = match variable {
            Variable::InertialNumber => 0.2 * x,
            _ => 0.5 * x.sqrt() / (1.0 + x.sqrt()),
        };
        let by_pressure = notes.friction.pressure_error.map(|share| fraction * slope * share);
        let errors = [sample.error, notes.friction.fraction_error.or(by_pressure)];
        Some(Row { x, values: [sample.value, fraction], errors })
    });
    rows.collect()
}

fn solve(rows: &[Row], usual: &[(f64, f64); NAMES.len()], start: Vec<f64>) -> Option<Solution> {
    let residuals = |parameters: &[f64]| {
        let law = law_of(parameters);
        let programs = [law.stress_ratio(), law.volume_fraction()];
        let of_rows = rows.iter().flat_map(|row| {
            [0, 1].map(|n| {
                let error = row.errors[n].unwrap_or(USUAL_ERRORS[n] * row.values[n]);
                (row.values[n] - programs[n].run([0.0, row.x])) / error
            })
        });
        let of_usual = parameters.iter().zip(usual).map(|(own, &(value, spread))| {
            if spread < 0.0 { (own / value).ln() / spread } else { (own - value) / spread }
        });
        DVector::from_vec(of_rows.chain(of_usual).collect())
    };
    minimise(&residuals, start, false)
        .filter(|own| own.parameters[2] > 0.0 && own.sum_of_squares.is_finite())
}
