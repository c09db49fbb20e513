//! A rheometer's programme: `[[stages]]` that run in turn.
//!
//! Rates are in units of the geometry's, times in its inverse, and stresses in the fluid's at that rate.

use std::f64::consts::TAU;

use toml::{Table, Value};

use super::Document;
use super::fields::Fields;
use super::model::*;
use super::stepping::{FEWEST_STEPS, step_by_drives};
use crate::Result;
use crate::text::rounded;

pub(super) const DRIVES: [&str; 3] = ["rate", "amplitude", "stress"];
pub(super) const LENGTHS: [&str; 3] = ["strain", "duration", "cycles"];
/// The fewest substeps in a cycle, and the fewest steps.
const PER_CYCLE: [f64; 2] = [62.0, 30.0];
/// Under a set stress, steps last no longer than at this relative viscosity.
const SLOWEST: f64 = 500.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Drive {
    /// Zero is rest.
    Rate(f64),
    /// The strain is amplitude × sin(2π t/period).
    Oscillation {
        amplitude: f64,
        period: f64,
    },
    Stress(f64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Length {
    Time(f64),
    /// Of a set stress, whose time is not known before.
    Strain(f64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub drive: Drive,
    pub length: Length,
    /// The size of its largest rate. For a set stress it is an estimate.
    pub peak: f64,
    /// A set stress is met anew in every substep, so there each is a step.
    pub scheme: Scheme,
    /// The longest step, in strain and in time.
    pub strain_step: f64,
    time_step: f64,
}

/// The checked stages, for the case's record. There may be none.
pub(super) fn read(document: &Document, geometry: &Geometry) -> Result<Vec<Value>> {
    let Some(given) = document.table.get("stages") else { return Ok(Vec::new()) };
    let refuse = |cause: &str| Err(document.error("stages", cause));
    let Some(items) = given.as_array().filter(|items| !items.is_empty()) else {
        return refuse("head each stage with [[stages]], in double brackets");
    };
    if geometry.shear_rate() == 0.0 {
        return refuse(
            "they need a couette, or a cell with a geometry.shear_rate, which is the unit of their rates",
        );
    }
    let stage = |(number, item)| {
        let mut fields = Fields::stage(document, number, item)?;
        read_stage(&mut fields, number)?;
        Ok(fields.finish("to a stage with no amplitude")?.into())
    };
    (1..).zip(items).map(stage).collect()
}

fn read_stage(fields: &mut Fields, number: usize) -> Result<()> {
    let given = |names: [&'static str; 3], what: &str| {
        let mut given = names.into_iter().filter(|name| fields.raw(name).is_some());
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => Err(fields.error(
                second,
                format!("stage {number} has two {what}, {first} and {second}; keep one of them"),
            )),
            (first, _) => Ok(first),
        }
    };
    let (drive, length) = (given(DRIVES, "drives")?.unwrap_or("rate"), given(LENGTHS, "lengths")?);
    let value = fields.number_or(drive, 1.0)?;
    let suitable: &[&str] = match drive {
        "amplitude" => &["cycles", "duration"],
        "stress" if value == 0.0 => return Err(fields.error(drive, "for rest write rate = 0")),
        "rate" if value == 0.0 => &["duration"],
        _ => &["strain", "duration"],
    };
    if drive == "amplitude" {
        fields.number("frequency")?;
    }
    match length.filter(|length| suitable.contains(length)) {
        Some(length) => fields.number(length).map(drop),
        None => {
            let what = length.map_or("has no length".into(), |key| format!("cannot go by {key}"));
            let cause = format!("stage {number} {what}; give it {}", suitable.join(" or "));
            Err(fields.error(length.unwrap_or(suitable[0]), cause))
        }
    }
}

/// The number and the key in `stages.2.rate`.
pub(crate) fn split_path(path: &str) -> Option<(usize, &str)> {
    let (number, key) = path.strip_prefix("stages.")?.split_once('.')?;
    Some((number.parse().ok()?, key))
}

impl Stage {
    /// At `time` since it began. For a set stress it is the estimate to start from.
    pub fn rate_at(&self, time: f64) -> f64 {
        match self.drive {
            Drive::Rate(rate) => rate,
            Drive::Oscillation { amplitude, period } => {
                let phase = (TAU * time / period).cos();
                if phase.abs() < 1e-9 { 0.0 } else { TAU * amplitude / period * phase }
            }
            Drive::Stress(stress) => self.peak.copysign(stress),
        }
    }

    /// The longest step while it has this `rate`.
    pub fn step(&self, rate: f64) -> f64 {
        let at = |rate: f64| self.time_step.min(self.strain_step / rate);
        match self.drive {
            Drive::Rate(_) => at(self.peak),
            // With a multiple of four, a step would end where the rate is zero.
            Drive::Oscillation { period, .. } => {
                period / (4.0 * ((period / at(self.peak) - 2.0) / 4.0 - 1e-9).ceil() + 2.0)
            }
            Drive::Stress(stress) => at(rate.abs().max(stress.abs() / SLOWEST)),
        }
    }

    pub fn expected_time(&self) -> f64 {
        match self.length {
            Length::Time(time) => time,
            Length::Strain(strain) => strain / self.peak,
        }
    }
}

impl Case {
    pub(crate) fn has_stages(&self) -> bool {
        self.resolved.contains_key("stages")
    }

    pub(super) fn stage_tables(&self) -> impl Iterator<Item = &Table> {
        let stages = self.resolved.get("stages").and_then(Value::as_array);
        stages.into_iter().flatten().filter_map(Value::as_table)
    }

    /// The same in whatever units the case is.
    pub(crate) fn stages(&self) -> Vec<Stage> {
        self.stage_tables().map(|keys| self.stage(keys)).collect()
    }

    /// The largest rate of the run, over the geometry's.
    pub(crate) fn peak_rate(&self) -> f64 {
        let peaks = self.stages().into_iter().map(|stage| stage.peak);
        peaks.filter(|&peak| peak > 0.0).reduce(f64::max).unwrap_or(1.0)
    }

    fn stage(&self, keys: &Table) -> Stage {
        let key = |name: &str| keys.get(name).and_then(Value::as_float);
        let (unit, direction) = (self.rate_in_si(), self.direction());
        let (drive, peak) = match (key("amplitude").zip(key("frequency")), key("stress")) {
            (Some((amplitude, frequency)), _) => {
                let period = unit / frequency;
                let drive = Drive::Oscillation { amplitude: direction * amplitude, period };
                (drive, TAU * amplitude / period)
            }
            (_, Some(pascals)) => {
                let stress = pascals / (unit * self.later("fluid.viscosity").unwrap_or(1.0));
                (Drive::Stress(direction * stress), stress.abs() / self.expected_viscosity())
            }
            _ => (Drive::Rate(key("rate").unwrap_or(1.0)), key("rate").map_or(1.0, f64::abs)),
        };
        let length = match (drive, key("strain"), key("cycles")) {
            (Drive::Stress(_), Some(strain), _) => Length::Strain(strain),
            (_, Some(strain), _) => Length::Time(strain / peak),
            (Drive::Oscillation { period, .. }, _, Some(cycles)) => Length::Time(cycles * period),
            _ => Length::Time(key("duration").unwrap_or(0.0) * unit),
        };
        let scheme = match (drive, self.time.scheme) {
            (Drive::Stress(_), Scheme::FractionalStepTheta) => Scheme::BackwardEuler,
            (_, scheme) => scheme,
        };
        let [strain_step, time_step] = self.longest_steps(drive, length, scheme);
        Stage { drive, length, peak, scheme, strain_step, time_step }
    }

    fn longest_steps(&self, drive: Drive, length: Length, scheme: Scheme) -> [f64; 2] {
        let (rate, substeps) = (self.geometry.shear_rate(), scheme.substeps() as f64);
        let share = substeps / self.time.scheme.substeps() as f64;
        let by_stage = match (drive, length) {
            (Drive::Oscillation { period, .. }, _) => {
                period / (PER_CYCLE[0] / substeps).max(PER_CYCLE[1])
            }
            _ if self.later("time.step").is_some() => f64::INFINITY,
            (Drive::Rate(0.0) | Drive::Stress(_), Length::Time(time)) => time / FEWEST_STEPS,
            _ => f64::INFINITY,
        };
        let step = share * self.time.step * rate;
        match self.later("time.step") {
            Some(_) => [f64::INFINITY, step.min(by_stage)],
            None => [step, by_stage.min(share * step_by_drives(self) * rate)],
        }
    }

    /// Each stage in words, as its keys give it.
    pub(crate) fn stage_titles(&self) -> Vec<String> {
        let title = |keys: &Table| {
            let key = |name: &str| keys.get(name).and_then(Value::as_float);
            let short = |value: f64| rounded(value, 4);
            match (key("amplitude").zip(key("frequency")), key("stress"), key("rate")) {
                (Some((amplitude, frequency)), ..) => {
                    format!("amplitude {} at {} Hz", short(amplitude), short(frequency))
                }
                (_, Some(stress), _) => format!("{} Pa", short(stress)),
                (.., None | Some(0.0)) => "rest".into(),
                (.., Some(rate)) => {
                    format!("{} 1/s", short(rate * self.direction() * self.rate_in_si()))
                }
            }
        };
        self.stage_tables().map(title).collect()
    }
}
