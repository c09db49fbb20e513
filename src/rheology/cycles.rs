//! The moduli of an oscillation, from its history.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector3};

use super::statistics::deviation;
use super::{Estimate, History, LandingZone, Series, allowance, column};
use crate::case::Case;

/// The last two cycles of a steady oscillation differ by less than this share.
const SETTLED: f64 = 0.05;

impl History {
    /// The later half of a history of cycles. They do not renew the packing, however many they are.
    pub(super) fn last_cycles(&self, case: &Case, amplitude: f64) -> Option<LandingZone> {
        let (values, strains) =
            (self.steps.column(column::VISCOSITY)?, self.steps.column(column::STRAIN)?);
        let first = values.len() / 2;
        let Estimate { mean, error } = Estimate::of_series(&values[first..]);
        let allowance =
            allowance::between_packings(case, amplitude, mean, deviation(&values[first..]));
        Some(LandingZone {
            first,
            from_strain: strains[first] - strains[0],
            viscosity: Estimate { mean, error: error.hypot(allowance) },
            steady: matches!(values[..], [.., before, last] if (before - last).abs() <= SETTLED * last),
        })
    }
}

/// A row for each whole cycle, counted back from the end of `steps`; or one for less than a cycle.
///
/// The moduli are fitted to the stress. Other columns are means weighted by the rate's square.
pub(super) fn cycles(steps: &Series, amplitude: f64, period: f64, viscosity: f64) -> Series {
    let [times, rates, stresses] = [column::TIME, column::SHEAR_RATE, column::STRESS]
        .map(|name| steps.column(name).unwrap_or_default());
    let end = times.last().copied().unwrap_or(0.0);
    let count = (end / period + 1e-6).floor().max(1.0) as usize;
    let mut series = Series::default();
    for cycle in 1..=count {
        let rows_until = |cycle: usize| {
            times.partition_point(|&time| time <= end - ((count - cycle) as f64 - 1e-6) * period)
        };
        let rows = rows_until(cycle - 1)..rows_until(cycle);
        let (mut products, mut projections) = (Matrix3::zeros(), Vector3::zeros());
        for row in rows.clone() {
            let (sin, cos) = (TAU * times[row] / period).sin_cos();
            let waves = Vector3::new(sin, cos, 1.0);
            products += waves * waves.transpose();
            projections += waves * stresses[row] / amplitude;
        }
        let Some(moduli) = products
            .cholesky()
            .filter(|_| rows.len() > 3)
            .map(|factors| factors.solve(&projections))
        else {
            continue;
        };
        let weights = || rates[rows.clone()].iter().map(|rate| rate * rate);
        let value = |index: usize, name: &str| {
            let values = steps.rows().skip(rows.start).take(rows.len()).map(|row| row[index]);
            match name {
                column::TIME => cycle as f64 * period,
                column::STRAIN => cycle as f64 * 4.0 * amplitude,
                column::VISCOSITY => moduli[1] * period / (TAU * viscosity),
                column::TORQUE => values.fold(0.0, f64::max),
                _ => {
                    values.zip(weights()).map(|(value, weight)| value * weight).sum::<f64>()
                        / weights().sum::<f64>()
                }
            }
        };
        let means =
            steps.names.iter().enumerate().map(|(index, name)| (name.clone(), value(index, name)));
        let moduli = column::MODULI.map(String::from).into_iter().zip([moduli[0], moduli[1]]);
        series.push(means.chain(moduli).collect());
    }
    series
}
