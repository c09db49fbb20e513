//! Where a run is among its stages, and the rate that they ask for. `stages.rs` applies it.
//!
//! The solver's unit of time is the inverse of the geometry's rate, so the stages' units are its own.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use crate::case::stages::{Drive, Length, Stage};
use crate::case::{Case, Time};
use crate::mesh::Domain;

/// A set stress has jammed the suspension if its relative viscosity is above this for so many steps.
pub(crate) const JAMMED_VISCOSITY: f64 = 5000.0;
const JAMMED_STEPS: usize = 5;
/// The last stage's flow is forgotten after so many of the times in which the walls' motion spreads.
const MEMORY: f64 = 8.0;
/// A step that is longer than those times damps that flow only in part, so it gets so many more.
const DAMPING_STEPS: f64 = 2.5;
/// A flow that lags by less than this share of a step leaves nothing to forget.
const FAINTEST_LAG: f64 = 1e-4;

pub(crate) struct Programme {
    stages: Vec<Stage>,
    /// The domain at the geometry's own rate, and its faster wall's speed.
    pub(super) nominal: Domain,
    wall_speed: f64,
    /// The time in which the walls' motion spreads through pure fluid; zero if it takes none.
    spreading: f64,
    /// The stage from which on the spheres fly.
    flies_from: Option<usize>,
    pub place: Place,
}

/// All that a restart needs of a programme.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Place {
    /// From zero.
    pub stage: usize,
    /// The time and the strain at which that stage began.
    began: [f64; 2],
    pub rate: f64,
    /// The rate in the last solve, and its change in time as the scheme has it.
    pub(super) solved_rate: f64,
    pub(super) acceleration: f64,
    /// The integrals of the rate's size, and of the rate.
    pub strain: f64,
    pub net_strain: f64,
    /// Whether the search for a set stress has just changed the rate severalfold.
    #[serde(default)]
    pub(super) has_leapt: bool,
    /// The steps in a row that a set stress has all but stood still.
    stuck: usize,
    /// The stages that jamming has ended.
    pub jammed: Vec<usize>,
}

impl Programme {
    pub(super) fn of(case: &Case) -> Option<Self> {
        let stages = case.stages();
        let rate = stages.first()?.rate_at(0.0);
        let place = Place { rate, solved_rate: rate, ..Place::default() };
        let nominal = Domain::new(case);
        let density = case.mixture_density();
        let lags = case.time.scheme.has_inertia() && !nominal.slides();
        let spreading = if lags { density * (nominal.lengths.y / PI).powi(2) } else { 0.0 };
        let (wall_speed, flies_from) = (case.wall_speed(), case.first_flying_stage());
        Some(Self { stages, nominal, wall_speed, spreading, flies_from, place })
    }

    pub(super) fn stage(&self) -> &Stage {
        &self.stages[self.place.stage]
    }

    pub(super) fn set_stress(&self) -> Option<f64> {
        if let Drive::Stress(stress) = self.stage().drive { Some(stress) } else { None }
    }

    pub(super) fn flies(&self) -> bool {
        self.flies_from.is_some_and(|first| self.place.stage >= first)
    }

    /// Whether a body force takes all matter to a new rate at once. A cell with no walls has nothing
    /// else to do so. And a turning bob cannot follow a set stress otherwise: the torque that speeds
    /// the fluid up has the wrong sign on the cup, so the walls' mean would lead the rate astray.
    pub(super) fn speeds_up_as_one(&self) -> bool {
        self.nominal.slides() || (self.set_stress().is_some() && self.nominal.turning()[0] != 0.0)
    }

    /// Whether the flow under a set stress lags behind the walls at `time`: because it takes longer
    /// than a step to follow them, or because it still has the last stage's momentum.
    pub(super) fn coasts(&self, time: f64) -> bool {
        let (stage, age) = (self.stage(), time - self.place.began[0]);
        self.set_stress().filter(|_| !self.speeds_up_as_one()).is_some_and(|stress| {
            let lag = self.spreading * stage.peak / stress.abs();
            let step = stage.step(stage.peak);
            let follows_a_flow = self.place.stage > 0 && lag > FAINTEST_LAG * step;
            lag > step || (follows_a_flow && age < MEMORY * lag + DAMPING_STEPS * step)
        })
    }

    pub(super) fn rests(&self) -> bool {
        self.stage().drive == Drive::Rate(0.0)
    }

    pub(super) fn oscillates(&self) -> bool {
        matches!(self.stage().drive, Drive::Oscillation { .. })
    }

    pub(super) fn has_just_begun(&self, time: f64) -> bool {
        time == self.place.began[0]
    }

    /// The share of this stage that is done at `time`.
    fn share(&self, time: f64) -> f64 {
        let Place { stage, began, strain, ref jammed, .. } = self.place;
        let (length, start, now) = match self.stage().length {
            Length::Time(length) => (length, began[0], time),
            Length::Strain(length) => (length, began[1], strain),
        };
        let is_over = length - (now - start) <= 1e-8 * length + 1e-13 * now && now > start;
        if is_over || jammed.contains(&stage) { 1.0 } else { (now - start) / length }
    }

    /// The share of the run that is done, with all stages counted alike.
    pub(super) fn progress(&self, time: f64) -> f64 {
        (self.place.stage as f64 + self.share(time)) / self.stages.len() as f64
    }

    /// Goes on to the next stage, if this one is over at `time` and there is another.
    pub(super) fn turn_page(&mut self, time: f64) -> bool {
        let is_due = self.share(time) == 1.0 && self.place.stage + 1 < self.stages.len();
        if is_due {
            self.place.stage += 1;
            (self.place.began, self.place.stuck) = ([time, self.place.strain], 0);
            self.place.rate = self.stage().rate_at(0.0);
        }
        is_due
    }

    /// The case's `span` with this stage's scheme, step and end, as they are seen at `time`. A flow
    /// that inertia keeps at a `speed` far above the walls' needs the step of that speed.
    pub(super) fn span(&self, span: Time, time: f64, speed: f64) -> Time {
        let (stage, Place { began, rate, strain, .. }) = (self.stage(), &self.place);
        let duration = match stage.length {
            Length::Time(length) => began[0] + length,
            Length::Strain(length) => time + (began[1] + length - strain) / rate.abs(),
        };
        let rate = if self.coasts(time) { rate.abs().max(stage.peak) } else { *rate };
        let step = stage.step(rate).min(stage.strain_step * 2.0 * self.wall_speed / speed);
        Time { scheme: stage.scheme, step, duration, ..span }
    }

    pub(super) fn rate_at(&self, time: f64) -> f64 {
        if self.oscillates() {
            self.stage().rate_at(time - self.place.began[0])
        } else {
            self.place.rate
        }
    }

    /// The size of the largest rate to be expected now.
    pub(super) fn peak(&self) -> f64 {
        if self.oscillates() { self.stage().peak } else { self.place.rate.abs() }
    }

    pub(super) fn peak_speed(&self) -> f64 {
        self.wall_speed * self.peak()
    }

    /// Adds a move's strain.
    pub(super) fn shear(&mut self, strain: f64) {
        self.place.net_strain += strain;
        self.place.strain += strain.abs();
    }

    /// To be called after each step, with whether the spheres were locked in it.
    pub(super) fn watch_for_jam(&mut self, is_locked: bool) {
        let Some(stress) = self.set_stress() else { return };
        let place = &mut self.place;
        place.stuck =
            if is_locked || stress / place.rate > JAMMED_VISCOSITY { place.stuck + 1 } else { 0 };
        place.jammed.extend((place.stuck == JAMMED_STEPS).then_some(place.stage));
    }
}
