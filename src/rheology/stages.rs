//! Each stage's share of a history, and its result.

use std::f64::consts::TAU;
use std::ops::Range;

use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use super::statistics::deviation;
use super::{Estimate, History, LandingZone, Series, allowance, column};
use crate::case::Case;
use crate::case::stages::Drive;
use crate::simulation::tidy;

/// The columns that a row for a whole cycle has besides, in Pa.
const MODULI: [&str; 2] = ["storage_modulus", "loss_modulus"];
/// The last two cycles of a steady oscillation differ by less than this share.
const SETTLED: f64 = 0.05;

/// A part of a run that has a result of its own.
#[derive(Clone, Debug, Default)]
pub(crate) struct Portion {
    /// Its time and strain count from its start. An oscillation has a row for each cycle.
    pub history: History,
    /// None at rest.
    pub zone: Option<LandingZone>,
    /// None for a run with no stages.
    pub result: Option<StageResult>,
}

/// In SI units.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StageResult {
    /// From one.
    pub stage: usize,
    pub title: String,
    /// The stage's own.
    pub time: f64,
    pub strain: f64,
    /// Over the landing zone; for an oscillation, their amplitudes.
    pub shear_rate: f64,
    pub stress: f64,
    pub relative_viscosity: Option<StageViscosity>,
    pub storage_modulus: Option<Estimate>,
    pub loss_modulus: Option<Estimate>,
    pub jammed: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct StageViscosity {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub steady: bool,
    pub from_strain: f64,
}

impl Series {
    fn part(&self, rows: Range<usize>) -> Self {
        let width = self.names.len();
        Self {
            names: self.names.clone(),
            values: self.values[rows.start * width..rows.end * width].to_vec(),
        }
    }

    fn replace(&mut self, name: &str, values: impl IntoIterator<Item = f64>) {
        let Some(index) = self.names.iter().position(|other| other == name) else { return };
        let places = self.values.iter_mut().skip(index).step_by(self.names.len());
        places.zip(values).for_each(|(place, value)| *place = value);
    }

    /// The rows of a history that belong to the stage with this `number`.
    pub(crate) fn rows_of_stage(&self, number: usize) -> Range<usize> {
        let stages = self.column(column::STAGE).unwrap_or_default();
        let before = |number: usize| stages.partition_point(|&stage| stage < number as f64);
        before(number)..before(number + 1)
    }
}

impl History {
    /// One for each stage that has begun, or else the whole run. `case` is in SI units.
    pub(crate) fn portions(&self, case: &Case, jammed: &[usize]) -> Vec<Portion> {
        if !case.has_stages() {
            return vec![Portion {
                history: self.clone(),
                zone: self.landing_zone(case),
                result: None,
            }];
        }
        let stages = case.stages().into_iter().zip(case.stage_titles()).enumerate();
        stages
            .map_while(|(index, (stage, title))| {
                self.of_stage(case, (index + 1, title), stage.drive, jammed.contains(&index))
            })
            .collect()
    }

    fn of_stage(
        &self,
        case: &Case,
        (stage, title): (usize, String),
        drive: Drive,
        jammed: bool,
    ) -> Option<Portion> {
        let rows = self.steps.rows_of_stage(stage);
        let [times, strains] =
            [column::TIME, column::STRAIN].map(|name| self.steps.column(name).unwrap_or_default());
        let [start_time, start_strain] =
            [&times, &strains].map(|all| rows.start.checked_sub(1).map_or(0.0, |row| all[row]));
        let last = rows.clone().next_back()?;
        let (time, strain) = (times[last] - start_time, strains[last] - start_strain);

        // All that a jam leaves to say is how slow it was in the end.
        let rows = if jammed { last..rows.end } else { rows };
        let mut history = Self {
            steps: self.steps.part(rows.clone()),
            profiles: self.profiles.part(rows.clone()),
        };
        let own_strains = strains[rows.clone()].iter().map(|strain| strain - start_strain);
        history.steps.replace(column::STRAIN, own_strains.clone());
        match drive {
            // The stress over the mean rate is the viscosity's mean over the strain.
            Drive::Stress(_) => history.steps.replace(column::TIME, own_strains),
            _ => history
                .steps
                .replace(column::TIME, times[rows].iter().map(|time| time - start_time)),
        }
        let (unit, viscosity) = (case.geometry.shear_rate(), case.fluid.viscosity);
        let zone = match drive {
            Drive::Rate(0.0) => None,
            Drive::Oscillation { amplitude, period } => {
                history = Self {
                    steps: cycles(&history.steps, amplitude.abs(), period / unit, viscosity),
                    profiles: Series::default(),
                };
                history.last_cycles(case, amplitude.abs())
            }
            _ => history.landing_zone(case),
        };
        let zone = zone.map(|zone| LandingZone {
            from_strain: zone.from_strain + start_strain,
            steady: zone.steady && !jammed,
            ..zone
        });

        let thickness = zone.map_or(0.0, |zone| zone.viscosity.mean * viscosity);
        let mut result = StageResult {
            relative_viscosity: zone.map(
                |LandingZone { viscosity, steady, from_strain, .. }| StageViscosity {
                    estimate: viscosity,
                    steady,
                    from_strain,
                },
            ),
            shear_rate: 0.0,
            stress: 0.0,
            storage_modulus: None,
            loss_modulus: None,
            stage,
            title,
            time: tidy(time),
            strain: tidy(strain),
            jammed,
        };
        (result.shear_rate, result.stress) = match drive {
            Drive::Rate(rate) => {
                let rate = case.direction() * rate * unit;
                (rate, rate * thickness)
            }
            Drive::Stress(stress) => {
                let stress = case.direction() * stress * unit * viscosity;
                (if jammed { 0.0 } else { stress / thickness }, stress)
            }
            Drive::Oscillation { amplitude, period } => {
                let frequency = TAU * unit / period;
                result.loss_modulus = zone.map(|zone| zone.viscosity.times(viscosity * frequency));
                result.storage_modulus = zone
                    .zip(history.steps.column(MODULI[0]))
                    .map(|(zone, all)| Estimate::of_series(&all[zone.first..]));
                let storage = result.storage_modulus.map_or(0.0, |modulus| modulus.mean);
                (
                    amplitude.abs() * frequency,
                    amplitude.abs() * storage.hypot(thickness * frequency),
                )
            }
        };
        Some(Portion { history, zone, result: Some(result) })
    }

    /// The later half of a history of cycles. They do not renew the packing, however many they are.
    fn last_cycles(&self, case: &Case, amplitude: f64) -> Option<LandingZone> {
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
fn cycles(steps: &Series, amplitude: f64, period: f64, viscosity: f64) -> Series {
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
        series.push(
            means.chain(MODULI.map(String::from).into_iter().zip([moduli[0], moduli[1]])).collect(),
        );
    }
    series
}
