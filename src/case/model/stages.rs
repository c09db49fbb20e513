//! A rheometer's programme: `[[stages]]` that run in turn.
//!
//! Rates are in units of the geometry's, times in its inverse, and stresses in the fluid's at that rate.

use std::f64::consts::TAU;

use super::case::Scheme;
use super::spec::{GivenStage, Setting, Span, Spec};

/// The cells that gravity or another drive may move a sphere in a substep.
const SUBSTEP_CELLS: f64 = 0.25;
/// A run without shear has at least this many steps, and one with long substeps as many of those.
pub(crate) const FEWEST_STEPS: f64 = 50.0;
/// The fewest substeps in a cycle, and the fewest steps.
const PER_CYCLE: [f64; 2] = [62.0, 30.0];
/// Under a set stress, steps last no longer than at this relative viscosity.
const SLOWEST: f64 = 500.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Control {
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
    pub control: Control,
    pub length: Length,
    /// The size of its largest rate. For a set stress it is an estimate.
    pub peak: f64,
    /// A set stress is met anew in every substep, so there each is a step.
    pub scheme: Scheme,
    /// The substeps from one solve to the next, once the flow has settled.
    pub fluid_every: usize,
    /// The longest step, in strain and in time.
    pub strain_step: f64,
    time_step: f64,
}

impl Stage {
    /// At `time` since it began. For a set stress it is the estimate to start from.
    pub fn rate_at(&self, time: f64) -> f64 {
        match self.control {
            Control::Rate(rate) => rate,
            Control::Oscillation { amplitude, period } => {
                let phase = (TAU * time / period).cos();
                if phase.abs() < 1e-9 { 0.0 } else { TAU * amplitude / period * phase }
            }
            Control::Stress(stress) => self.peak.copysign(stress),
        }
    }

    /// The longest step while it has this `rate`.
    pub fn step(&self, rate: f64) -> f64 {
        let at = |rate: f64| self.time_step.min(self.strain_step / rate);
        match self.control {
            Control::Rate(_) => at(self.peak),
            // With a multiple of four, a step would end where the rate is zero.
            Control::Oscillation { period, .. } => {
                period / (4.0 * ((period / at(self.peak) - 2.0) / 4.0 - 1e-9).ceil() + 2.0)
            }
            Control::Stress(stress) => at(rate.abs().max(stress.abs() / SLOWEST)),
        }
    }

    pub fn expected_time(&self) -> f64 {
        match self.length {
            Length::Time(time) => time,
            Length::Strain(strain) => strain / self.peak,
        }
    }
}

impl Spec {
    pub(crate) fn has_stages(&self) -> bool {
        !self.programme.stages.is_empty()
    }

    /// The same in whatever units the case is.
    pub(crate) fn stages(&self) -> Vec<Stage> {
        let with_rhythm = |stage: Stage| match stage.control {
            Control::Rate(rate) if rate != 0.0 => {
                Stage { fluid_every: self.fluid_every_at(stage.peak), ..stage }
            }
            _ => stage,
        };
        self.programme.stages.iter().map(|given| with_rhythm(self.stage(given))).collect()
    }

    /// The largest rate of the run, over the geometry's.
    pub(crate) fn peak_rate(&self) -> f64 {
        let peaks = self.programme.stages.iter().map(|given| self.stage(given).peak);
        peaks.filter(|&peak| peak > 0.0).reduce(f64::max).unwrap_or(1.0)
    }

    fn stage(&self, given: &GivenStage) -> Stage {
        let (unit, direction) = (self.rate_in_si(), self.direction());
        let (control, peak) = match given.setting {
            Setting::Rate(rate) => (Control::Rate(rate), rate.abs()),
            Setting::Oscillation { amplitude, frequency } => {
                let period = unit / frequency;
                let control = Control::Oscillation { amplitude: direction * amplitude, period };
                (control, TAU * amplitude / period)
            }
            Setting::Stress(pascals) => {
                let stress = pascals / (unit * self.programme.viscosity);
                (Control::Stress(direction * stress), stress.abs() / self.expected_viscosity())
            }
        };
        let length = match (control, given.span) {
            (Control::Stress(_), Span::Strain(strain)) => Length::Strain(strain),
            (_, Span::Strain(strain)) => Length::Time(strain / peak),
            (Control::Oscillation { period, .. }, Span::Cycles(count)) => {
                Length::Time(count * period)
            }
            (_, Span::Duration(seconds) | Span::Cycles(seconds)) => Length::Time(seconds * unit),
        };
        let scheme = match (control, self.time.scheme) {
            (Control::Stress(_), Scheme::FractionalStepTheta) => Scheme::BackwardEuler,
            (_, scheme) => scheme,
        };
        let [strain_step, time_step] = self.longest_steps(control, length, scheme);
        Stage { control, length, peak, scheme, fluid_every: 1, strain_step, time_step }
    }

    fn longest_steps(&self, control: Control, length: Length, scheme: Scheme) -> [f64; 2] {
        let (rate, substeps) = (self.geometry.shear_rate(), scheme.substeps() as f64);
        let share = substeps / self.time.scheme.substeps() as f64;
        let by_stage = match (control, length) {
            (Control::Oscillation { period, .. }, _) => {
                period / (PER_CYCLE[0] / substeps).max(PER_CYCLE[1])
            }
            _ if self.programme.has_timed_step => f64::INFINITY,
            (Control::Rate(0.0) | Control::Stress(_), Length::Time(time)) => time / FEWEST_STEPS,
            _ => f64::INFINITY,
        };
        let step = share * self.time.step * rate;
        match self.programme.has_timed_step {
            true => [f64::INFINITY, step.min(by_stage)],
            false => [step, by_stage.min(share * self.step_by_drives() * rate)],
        }
    }

    /// The step in which gravity or another drive moves a sphere as far as it may.
    pub fn step_by_drives(&self) -> f64 {
        self.time.scheme.substeps() as f64 * SUBSTEP_CELLS * self.cell_size().min()
            / self.driven_speed(self.time.duration)
    }
}
