//! Each stage's share of a history, and its result.

use std::f64::consts::TAU;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::cycles::cycles;
use super::statistics::at_equal_steps;
use super::{Estimate, Friction, HeatMeans, History, LandingZone, Plateau, Series, column};
use crate::case::{Control, Spec, Stage};
use crate::simulation::{STRESS_TOLERANCE, tidy};

/// A part of a run that has a result of its own.
#[derive(Clone, Debug, Default)]
pub(crate) struct Portion {
    /// Its time and strain count from its start. An oscillation has a row for each cycle.
    pub history: History,
    /// None at rest.
    pub zone: Option<LandingZone>,
    /// In its place, for a bed or a settling suspension.
    pub plateau: Option<Plateau>,
    pub heat: Option<HeatMeans>,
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
    pub relative_viscosity: Option<Viscosity>,
    pub storage_modulus: Option<Estimate>,
    pub loss_modulus: Option<Estimate>,
    pub relative_conductivity: Option<Estimate>,
    #[serde(flatten)]
    pub friction: Option<Friction>,
    /// Only at a held pressure.
    pub volume_fraction: Option<f64>,
    pub volume_fraction_error: Option<f64>,
    pub jammed: bool,
    /// Whether its stress was set, and its rate followed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stress_is_set: bool,
    pub missed_stress: Option<MissedStress>,
}

/// The steps in which a set stress was not held.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct MissedStress {
    pub steps: usize,
    /// The stress that was furthest from the set one, in Pa.
    pub worst: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Viscosity {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub steady: bool,
    pub from_strain: f64,
    /// In a run's summary: the part of the error that stands for the scatter between packings.
    pub allowance: Option<f64>,
}

impl From<LandingZone> for Viscosity {
    fn from(LandingZone { viscosity, steady, from_strain, .. }: LandingZone) -> Self {
        Self { estimate: viscosity, steady, from_strain, allowance: None }
    }
}

impl Portion {
    /// Where the pressure is held: the mean over the landing zone, or else the last.
    pub fn volume_fraction(&self) -> Option<Estimate> {
        let mean = self.zone.and_then(|zone| self.history.volume_fraction(&zone));
        mean.or(self.history.steps.last(column::FRACTION).map(Estimate::exact))
    }
}

impl StageResult {
    pub fn is_steady_shear(&self) -> bool {
        self.relative_viscosity.is_some() && self.loss_modulus.is_none()
    }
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
        let Some(index) = self.names.iter().position(|name| name == column::STAGE) else {
            return 0..0;
        };
        let before = |number: usize| {
            let mut rows = 0..self.rows().len();
            while !rows.is_empty() {
                let middle = rows.start + rows.len() / 2;
                let is_before = self.values[middle * self.names.len() + index] < number as f64;
                rows = if is_before { middle + 1..rows.end } else { rows.start..middle };
            }
            rows.start
        };
        before(number)..before(number + 1)
    }

    /// Some `rows` of a column.
    pub(crate) fn stretch(&self, name: &str, rows: Range<usize>) -> Vec<f64> {
        self.part(rows).column(name).unwrap_or_default()
    }

    /// A column's value before the first of `rows`. It starts from zero.
    fn before(&self, name: &str, rows: &Range<usize>) -> f64 {
        self.part(rows.start.saturating_sub(1)..rows.start).last(name).unwrap_or(0.0)
    }
}

impl History {
    /// One for each stage that has begun, or else the whole run. `case` is in SI units.
    pub(crate) fn portions(&self, case: &Spec, jammed: &[usize]) -> Vec<Portion> {
        if !case.has_stages() {
            return vec![Portion {
                history: self.clone(),
                zone: self.landing_zone(case),
                plateau: self.plateau(case),
                heat: self.heat(case, None),
                result: None,
            }];
        }
        let portion = |(index, stage): (usize, &Stage)| {
            let title = case.stage_title(&case.programme.stages[index]);
            self.of_stage(case, (index + 1, title), stage.control, jammed.contains(&index))
        };
        case.stages().iter().enumerate().map_while(portion).collect()
    }

    /// These `rows`, with their time and strain counted from the first.
    fn part(&self, rows: Range<usize>) -> Self {
        let (mut steps, profiles) =
            (self.steps.part(rows.clone()), self.profiles.part(rows.clone()));
        for name in [column::TIME, column::STRAIN] {
            let (start, values) = (self.steps.before(name, &rows), steps.column(name));
            steps.replace(name, values.into_iter().flatten().map(|value| value - start));
        }
        Self { steps, profiles }
    }

    fn of_stage(
        &self,
        case: &Spec,
        (stage, title): (usize, String),
        control: Control,
        jammed: bool,
    ) -> Option<Portion> {
        let rows = self.steps.rows_of_stage(stage);
        let whole = self.part(rows.clone());
        let mut result = StageResult {
            time: tidy(whole.steps.last(column::TIME)?),
            strain: tidy(whole.steps.last(column::STRAIN)?),
            shear_rate: 0.0,
            stress: 0.0,
            relative_viscosity: None,
            storage_modulus: None,
            loss_modulus: None,
            relative_conductivity: None,
            friction: None,
            volume_fraction: None,
            volume_fraction_error: None,
            missed_stress: None,
            stress_is_set: matches!(control, Control::Stress(_)),
            stage,
            title,
            jammed,
        };
        let (unit, viscosity) = (case.geometry.shear_rate(), case.fluid.viscosity);
        let period = if let Control::Oscillation { period, .. } = control {
            Some(period / unit)
        } else {
            None
        };
        let heat = whole.heat(case, period);
        result.relative_conductivity = heat.as_ref().and_then(|own| own.get(column::CONDUCTIVITY));
        let (history, zone, skipped) = match control {
            Control::Rate(0.0) => (whole, None, 0),
            Control::Rate(rate) => {
                let zone = whole.landing_zone(case);
                result.shear_rate = case.direction() * rate * unit;
                result.stress = result.shear_rate * viscosity * zone?.viscosity.mean;
                (whole, zone, 0)
            }
            Control::Stress(stress) => {
                whole.under_stress(case, case.direction() * stress * unit * viscosity, &mut result)
            }
            Control::Oscillation { amplitude, period } => {
                let (history, zone) =
                    whole.oscillating(case, amplitude.abs(), period / unit, &mut result);
                (history, zone, 0)
            }
        };
        let start = self.steps.before(column::STRAIN, &(rows.start + skipped..rows.end));
        let zone = zone.map(|zone| LandingZone {
            from_strain: zone.from_strain + start,
            steady: zone.steady && !jammed,
            ..zone
        });
        result.relative_viscosity = zone.map(Viscosity::from);
        result.friction = zone.and_then(|zone| Friction::of(case, &history, &zone));
        let fraction = zone.and_then(|zone| history.volume_fraction(&zone));
        (result.volume_fraction, result.volume_fraction_error) =
            fraction.map(|own| (own.mean, own.error)).unzip();
        Some(Portion { history, zone, plateau: None, heat, result: Some(result) })
    }

    /// For a stage under this `set` stress in Pa. Returns the rows that have its viscosity, their
    /// landing zone, and how many were skipped before them.
    fn under_stress(
        &self,
        case: &Spec,
        set: f64,
        result: &mut StageResult,
    ) -> (Self, Option<LandingZone>, usize) {
        let [times, rates, stresses] = [column::TIME, column::SHEAR_RATE, column::STRESS]
            .map(|name| self.steps.column(name).unwrap_or_default());
        let miss = |stress: f64| (stress / set - 1.0).abs();
        let missed = || stresses.iter().copied().filter(|&own| miss(own) > 1.02 * STRESS_TOLERANCE);
        let worst = missed().max_by(|&a, &b| miss(a).total_cmp(&miss(b)));
        result.missed_stress = worst.map(|worst| MissedStress { steps: missed().count(), worst });
        result.stress = set;

        // All that a jam leaves to say is how slow it was in the end. And a flow that still coasts
        // against its stress has no viscosity.
        let turned = rates.iter().rposition(|rate| rate * set <= 0.0).map_or(0, |row| row + 1);
        let skipped = if result.jammed { rates.len() - 1 } else { turned };
        let mut history = self.part(skipped..rates.len());
        // Nor has one whose locked spheres push against it.
        if skipped == rates.len() || stresses[skipped..].iter().sum::<f64>() * set <= 0.0 {
            result.shear_rate = Estimate::of_series(&at_equal_steps(&times, rates)).mean;
            return (history, None, skipped);
        }
        // A row's rate drives the step after it. Weighted by that step's strain, the viscosity's mean
        // is the stress over the mean rate.
        let lasts = |row: usize| times[row] - row.checked_sub(1).map_or(0.0, |row| times[row]);
        let driven = (skipped..rates.len()).scan(0.0, |strain, row| {
            *strain += rates[row].abs() * lasts((row + 1).min(rates.len() - 1));
            Some(*strain)
        });
        history.steps.replace(column::TIME, driven);
        let zone = history.landing_zone(case);
        if let Some(zone) = zone {
            let measured = result.missed_stress.and(history.estimate(column::STRESS, &zone));
            result.stress = measured.map_or(set, |stress| stress.mean);
            let rate = result.stress / (zone.viscosity.mean * case.fluid.viscosity);
            result.shear_rate = if result.jammed { 0.0 } else { rate };
        }
        (history, zone, skipped)
    }

    /// For a stage that oscillates with this `period` in seconds. Returns its cycles and their landing zone.
    fn oscillating(
        &self,
        case: &Spec,
        amplitude: f64,
        period: f64,
        result: &mut StageResult,
    ) -> (Self, Option<LandingZone>) {
        let (viscosity, frequency) = (case.fluid.viscosity, TAU / period);
        let steps = cycles(&self.steps, amplitude, period, viscosity);
        let history = Self { steps, profiles: Series::default() };
        let zone = history.last_cycles(case, amplitude);
        result.loss_modulus = zone.map(|zone| zone.viscosity.times(viscosity * frequency));
        result.storage_modulus = zone
            .zip(history.steps.column(column::MODULI[0]))
            .map(|(zone, all)| Estimate::of_series(&all[zone.first..]));
        let [storage, loss] = [result.storage_modulus, result.loss_modulus]
            .map(|modulus| modulus.map_or(0.0, |modulus| modulus.mean));
        (result.shear_rate, result.stress) =
            (amplitude * frequency, amplitude * storage.hypot(loss));
        (history, zone)
    }
}
