//! Fits a closure to a table, weighted by its error bars.

use nalgebra::DVector;

use super::data::{FullData, Quantity, Sample};
use super::law::{Closure, FittedPoint, Model, Parameter, Quality, Range, Variable, format_for};
use super::least_squares::{Solution, minimise};
use super::viscous_inertial;
use crate::{Error, Result};

/// Leaving out each row in turn is done for at most this many of them.
const MOST_LEFT_OUT: usize = 200;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub model: Model,
    /// None takes 3,1, or the highest below it that the data determine.
    pub degree: Option<[usize; 2]>,
    pub variable: Option<Variable>,
}

/// A row with its weight.
type Row = (FittedPoint, f64);

/// Each sample's value of `variable`.
fn second_values(data: &FullData, variable: Variable) -> impl Iterator<Item = Option<f64>> {
    data.samples.iter().zip(&data.stokes).map(move |(sample, &stokes)| {
        let value = match variable {
            Variable::ShearRate => sample.shear_rate,
            Variable::Reynolds | Variable::LogReynolds => sample.reynolds,
            Variable::Stokes | Variable::LogStokes => stokes,
        };
        value.filter(|&value| value > 0.0 || !variable.is_logarithmic())
    })
}

fn bounds(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

fn distinct(values: impl Iterator<Item = f64>) -> usize {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.chunk_by(|a, b| b - a <= 1e-6 * b.abs()).count()
}

/// A viscosity comes with the particle pressure, where the table determines that too.
pub(crate) fn fit(data: &FullData, request: Request) -> Result<Closure> {
    let mut closure = fit_one(data, request)?;
    let (model, variable) = (closure.model, closure.variable);
    let pressure = |data: &FullData| match model {
        Model::KriegerDougherty => fit_degree(data, Model::ViscousInertial, [0, 0], None),
        _ => fit_degree(data, model, closure.degree, variable),
    };
    closure.particle_pressure = data.particle_pressure.as_deref().and_then(pressure).map(Box::new);
    Ok(closure)
}

fn fit_one(data: &FullData, request: Request) -> Result<Closure> {
    let fail = |cause: String| Error::input(format!("{}: {cause}", data.source));
    if request.model == Model::KriegerDougherty && data.quantity != Quantity::RelativeViscosity {
        return Err(fail(
            "Krieger–Dougherty is a law for the viscosity; fit a stress with --model polynomial"
                .into(),
        ));
    }
    let variable = choose_variable(data, request).map_err(fail)?;
    let lowest = usize::from(request.model == Model::Piecewise);
    let degrees = match (request.model, request.degree) {
        (Model::KriegerDougherty, _) => vec![[0, 0]],
        (Model::ViscousInertial, _) => vec![[0, 1]],
        (_, Some(degree)) => vec![degree],
        _ => (0..=3)
            .rev()
            .flat_map(|p| (lowest..=usize::from(variable.is_some())).rev().map(move |q| [p, q]))
            .collect(),
    };
    let mut fitted = degrees.iter().filter(|degree| degree[1] >= lowest).filter_map(|&degree| {
        let variable = variable.filter(|_| degree[1] > 0 || request.model == Model::MildInertia);
        fit_degree(data, request.model, degree, variable)
    });
    let fractions = distinct(data.samples.iter().map(|sample| sample.volume_fraction));
    fitted.next().filter(|_| data.samples.len() > 1).ok_or_else(|| {
        let second = variable.map_or(String::new(), |variable| {
            format!(" and {} of the {}", distinct(second_values(data, variable).flatten()), variable.label())
        });
        let (asked, remedy) = match (request.model, request.degree) {
            (Model::KriegerDougherty, _) => ("both parameters".into(), "add volume fractions, and check that the viscosity steepens with them"),
            (Model::ViscousInertial, _) => ("a viscous and an inertial part".into(), "give 4 volume fractions or more, at Stokes numbers that reach well above 1"),
            (Model::Piecewise, _) => ("a plateau and a rise of that degree".into(), "lower --degree, or add rows on both sides of the transition"),
            (_, Some([p, q])) => (format!("degree {p},{q}"), "lower --degree, or add rows"),
            (_, None) => ("this model".into(), "add rows"),
        };
        fail(format!("the data cannot determine {asked}: {} rows, with {fractions} values of the volume fraction{second}; {remedy}", data.samples.len()))
    })
}

fn choose_variable(
    data: &FullData,
    request: Request,
) -> std::result::Result<Option<Variable>, String> {
    let is_given = |variable: Variable| {
        data.samples
            .iter()
            .zip(second_values(data, variable))
            .all(|(sample, x)| sample.volume_fraction == 0.0 || x.is_some())
    };
    let varies = |&variable: &Variable| {
        is_given(variable) && distinct(second_values(data, variable).flatten()) > 1
    };
    let variable = match (request.model, request.degree) {
        (Model::KriegerDougherty, _) | (Model::Polynomial, Some([_, 0])) => None,
        (Model::MildInertia, _) => Some(Variable::Reynolds),
        (Model::ViscousInertial, _) => Some(Variable::Stokes),
        (Model::Polynomial, None) => {
            request
                .variable
                .or([Variable::ShearRate, Variable::LogReynolds].into_iter().find(varies))
        }
        (Model::Polynomial, _) => request
            .variable
            .or([Variable::ShearRate, Variable::LogReynolds].into_iter().find(varies))
            .or(Some(Variable::ShearRate)),
        (Model::Piecewise, _) => request
            .variable
            .or([Variable::LogReynolds, Variable::ShearRate].into_iter().find(varies))
            .or(Some(Variable::LogReynolds)),
    };
    match variable.filter(|&variable| !is_given(variable)) {
        Some(Variable::ShearRate) => Err("this fit needs a shear_rate in every row; add it, or fit a polynomial of --degree P,0".into()),
        Some(variable) if variable.is_stokes() => Err("this fit needs a stokes_number in every row, above zero for its logarithm; add it. A sweep's table gains it when the sweep is run again".into()),
        Some(_) => Err("this fit needs a particle_reynolds in every row, above zero for its logarithm; add it, or fit a polynomial of --degree P,0".into()),
        None => Ok(variable),
    }
}

/// With no error bars all rows count alike. A row that lacks one gets the smallest of the others.
fn weighted_rows(data: &FullData, variable: Option<Variable>) -> Vec<Row> {
    let smallest = data.samples.iter().filter_map(|sample| sample.error).reduce(f64::min);
    let mut xs = variable.into_iter().flat_map(|variable| second_values(data, variable));
    let row = |&Sample { volume_fraction, value, error, .. }: &Sample| {
        let x = xs.next().flatten();
        (
            FittedPoint { volume_fraction, x, value, error, residual: 0.0 },
            error.or(smallest).map_or(1.0, f64::recip),
        )
    };
    // Pure fluid has no Reynolds number, and every closure meets it by itself.
    data.samples
        .iter()
        .map(row)
        .filter(|(point, _)| point.x.is_some() == variable.is_some())
        .collect()
}

fn residuals<'a>(
    closure: &Closure,
    parameters: &[f64],
    rows: &'a [Row],
) -> impl Iterator<Item = f64> + use<'a> {
    let program = closure.program(parameters);
    rows.iter().map(move |(point, _)| {
        point.value - program.run([point.volume_fraction, point.x.unwrap_or(0.0)])
    })
}

/// Minimises over as many parameters as `start` has; `fixed` are the rest.
fn solve(closure: &Closure, rows: &[Row], start: Vec<f64>, fixed: &[f64]) -> Option<Solution> {
    let weighted = |free: &[f64]| {
        let residuals = residuals(closure, &[free, fixed].concat(), rows)
            .zip(rows)
            .map(|(residual, (_, weight))| residual * weight);
        DVector::from_iterator(rows.len(), residuals)
    };
    minimise(&weighted, start, matches!(closure.model, Model::Polynomial | Model::MildInertia))
}

/// The same, with `fixed` among the solution's parameters, and certain.
fn solve_with(closure: &Closure, rows: &[Row], start: Vec<f64>, fixed: &[f64]) -> Option<Solution> {
    let mut solution = solve(closure, rows, start, fixed)?;
    solution.parameters.extend(fixed);
    let count = solution.parameters.len();
    solution.covariance = solution.covariance.resize(count, count, 0.0);
    Some(solution)
}

/// A better `start`, from a fit of the logarithms. Over several decades a plain fit loses its way.
fn nearer(closure: &Closure, rows: &[Row], start: Vec<f64>, fixed: &[f64]) -> Vec<f64> {
    let logarithms = |free: &[f64]| {
        let misses = residuals(closure, &[free, fixed].concat(), rows).zip(rows);
        DVector::from_iterator(
            rows.len(),
            misses.map(|(miss, (point, _))| (1.0 - miss / point.value).ln()),
        )
    };
    minimise(&logarithms, start.clone(), false).map_or(start, |solution| solution.parameters)
}

fn best_solution(closure: &Closure, rows: &[Row]) -> Option<Solution> {
    let mut start = vec![0.0; closure.parameter_names().len()];
    let least = |a: &Solution, b: &Solution| a.sum_of_squares.total_cmp(&b.sum_of_squares);
    match closure.model {
        Model::Polynomial | Model::MildInertia => solve(closure, rows, start, &[]),
        Model::KriegerDougherty => {
            let densest = closure.range.volume_fraction[1];
            [0.03, 0.15, 0.4]
                .into_iter()
                .filter_map(|room| solve(closure, rows, vec![densest + room, 2.5], &[]))
                .min_by(least)
        }
        Model::ViscousInertial => {
            let sign = rows.iter().map(|(point, _)| point.value).sum::<f64>().signum();
            let best = |free: usize| {
                let fixed = &start[free..];
                let from = |all: [f64; 6]| {
                    solve_with(
                        closure,
                        rows,
                        nearer(closure, rows, all[..free].to_vec(), fixed),
                        fixed,
                    )
                };
                viscous_inertial::starts(closure.range.volume_fraction[1], sign)
                    .filter_map(from)
                    .min_by(least)
            };
            // The crossover stays zero unless it is positive and halves the misfit.
            let plain = best(start.len().min(5));
            let to_beat = plain.as_ref().map_or(f64::INFINITY, |plain| plain.sum_of_squares / 2.0);
            let helps = |full: &Solution| {
                full.parameters.get(5) > Some(&1e-9) && full.sum_of_squares < to_beat
            };
            best(start.len()).filter(helps).or(plain)
        }
        // The sum of squares has a kink wherever the transition passes a row, so scan it first.
        Model::Piecewise => {
            start.pop();
            start[0] = rows.iter().map(|(point, _)| point.value).sum::<f64>() / rows.len() as f64;
            let at = |transition: f64| solve_with(closure, rows, start.clone(), &[transition]);
            let scanned = (0..38).filter_map(|n| at(-1.0 + 0.05 * f64::from(n))).min_by(least)?;
            Some(solve(closure, rows, scanned.parameters.clone(), &[]).unwrap_or(scanned))
        }
    }
}

fn fit_degree(
    data: &FullData,
    model: Model,
    degree: [usize; 2],
    variable: Option<Variable>,
) -> Option<Closure> {
    let rows = weighted_rows(data, variable);
    let range = Range {
        volume_fraction: bounds(rows.iter().map(|(point, _)| point.volume_fraction)),
        x: variable.map(|_| bounds(rows.iter().filter_map(|(point, _)| point.x))),
    };
    let (quantity, source) = (data.quantity, data.source.clone());
    let (parameters, covariance, quality, points) = Default::default();
    let mut closure = Closure {
        format: format_for(model, variable),
        model,
        quantity,
        variable,
        degree,
        range,
        parameters,
        covariance,
        quality,
        source,
        points,
        relative_leave_one_out_error: None,
        particle_pressure: None,
    };
    if variable.is_some() && distinct(rows.iter().filter_map(|(point, _)| point.x)) < 2 {
        return None;
    }
    let Solution { parameters, covariance, sum_of_squares } = best_solution(&closure, &rows)?;

    // Error bars set the scale of the uncertainty, and a worse scatter than they allow raises it.
    let has_errors = rows.iter().any(|(point, _)| point.error.is_some());
    let scatter = (rows.len() > parameters.len())
        .then(|| sum_of_squares / (rows.len() - parameters.len()) as f64);
    let covariance = if has_errors { Some(scatter.unwrap_or(1.0).max(1.0)) } else { scatter }
        .map(|scale| covariance * scale);
    let error = |n: usize| {
        covariance
            .as_ref()
            .map(|covariance| covariance[(n, n)].sqrt())
            .filter(|&error| error > 0.0 || sum_of_squares == 0.0)
    };
    let named = closure.parameter_names().into_iter().zip(&parameters).enumerate();
    closure.parameters =
        named.map(|(n, (name, &value))| Parameter { name, value, error: error(n) }).collect();
    closure.covariance = covariance.map(|covariance| covariance.as_slice().to_vec());
    closure.points = residuals(&closure, &parameters, &rows)
        .zip(&rows)
        .map(|(residual, (point, _))| FittedPoint { residual, ..*point })
        .collect();

    let left_out = |n: usize| {
        let others = [&rows[..n], &rows[n + 1..]].concat();
        residuals(
            &closure,
            &solve(&closure, &others, parameters.clone(), &[])?.parameters,
            &rows[n..],
        )
        .next()
        .filter(|miss| miss.is_finite())
        .map(|miss| (miss, miss / rows[n].0.value))
    };
    let (misses, shares): (Vec<f64>, Vec<f64>) =
        (0..rows.len()).step_by(rows.len().div_ceil(MOST_LEFT_OUT)).filter_map(left_out).unzip();
    let rms = |values: &[f64]| {
        (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
    };
    let own: Vec<f64> = closure.points.iter().map(|point| point.residual.abs()).collect();
    closure.quality = Quality {
        rms_residual: rms(&own),
        largest_residual: bounds(own.iter().copied())[1],
        leave_one_out_error: (!misses.is_empty()).then(|| rms(&misses)),
        reduced_chi_square: scatter.filter(|_| has_errors),
    };
    closure.relative_leave_one_out_error = Some(rms(&shares)).filter(|share| share.is_finite());
    closure.quality.rms_residual.is_finite().then_some(closure)
}
