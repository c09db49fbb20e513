//! Time: how far a run is, and the substeps that come next.

use std::f64::consts::FRAC_1_SQRT_2;

use serde::{Deserialize, Serialize};

use super::skipping::Skipping;
use super::substep::{ROUND_OFF, Substep, fitted};
use crate::case::{Case, Scheme, Time};
use crate::error::{Attempt, Failure};

/// The substeps of a run that are fully implicit, to start the acceleration.
const STARTING_SUBSTEPS: usize = 3;
/// A step that the flow has shortened grows back by at most this factor at a time.
const GROWTH: f64 = 1.25;
/// A step under this share of the time so far is lost in round-off.
const FINEST_STEP: f64 = 1e-14;

/// All that a restart needs besides fields and spheres.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    pub step: usize,
    pub substeps: usize,
    pub time: f64,
    /// The length of the last substep; zero before the first.
    pub last_substep: f64,
    /// The length of the coming step, unless the end of the run shortens it.
    pub next_step: f64,
    /// The dissipation that the solver's tolerance refers to.
    pub power: f64,
    /// What the flow dissipates without spheres.
    pub reference_power: f64,
    pub iterations: usize,
    pub solves: usize,
    /// In radii, over the whole run.
    pub smallest_gap: Option<f64>,
}

/// Each substep's share of the step, and its weight.
fn fractions(scheme: Scheme) -> &'static [(f64, f64)] {
    const THETA: f64 = 1.0 - FRAC_1_SQRT_2;
    const ALPHA: f64 = (1.0 - 2.0 * THETA) / (1.0 - THETA);
    match scheme {
        Scheme::FractionalStepTheta => {
            &[(THETA, ALPHA), (1.0 - 2.0 * THETA, 1.0 - ALPHA), (THETA, ALPHA)]
        }
        Scheme::BackwardEuler | Scheme::QuasiSteady => &[(1.0, 1.0)],
    }
}

impl Clock {
    pub fn has_reached(&self, duration: f64) -> bool {
        self.time >= duration * (1.0 - ROUND_OFF)
    }

    pub(crate) fn is_starting(&self) -> bool {
        self.substeps < STARTING_SUBSTEPS
    }

    /// The first substep of the coming step.
    pub(crate) fn first_substep(&self, time: &Time, skipping: Skipping) -> f64 {
        self.first_substep_at(self.time, time, skipping)
    }

    fn first_substep_at(&self, start: f64, time: &Time, skipping: Skipping) -> f64 {
        let remaining = time.duration - start;
        match skipping.holds_at(start) {
            true => skipping.divide(self.next_step, time.scheme, remaining).0,
            false => fractions(time.scheme)[0].0 * fitted(self.next_step, remaining),
        }
    }

    /// The substeps of the coming step, or of what is left of one that `began` earlier. `speed` now fixes
    /// the length of the step after it. After a jump of the drive it starts `afresh`, as a run does.
    pub(crate) fn plan(
        &mut self,
        (case, skipping): (&Case, Skipping),
        speed: f64,
        (began, afresh): (f64, bool),
    ) -> Attempt<Vec<Substep>> {
        let Time { scheme, duration, .. } = case.time;
        let (longest, remaining) = (self.next_step.min(case.time.step), duration - self.time);
        if fitted(longest, remaining) < FINEST_STEP * self.time {
            return Err(Failure::StepLost);
        }
        self.next_step = case.longest_step(speed).min(GROWTH * self.next_step);
        let (step, mut substeps) = match skipping.holds_at(began) {
            true => skipping.plan(longest, (scheme, remaining), self.time - began),
            false => self.plan_scheme(fitted(longest, remaining), scheme, afresh),
        };
        if let Some(last) = substeps.last_mut() {
            last.next = self.first_substep_at(self.time + step, &case.time, skipping);
        }
        Ok(substeps)
    }

    /// A `step` with a solve in each of its substeps.
    fn plan_scheme(&self, step: f64, scheme: Scheme, afresh: bool) -> (f64, Vec<Substep>) {
        let fractions = fractions(scheme);
        let substep = |(n, &(share, weight)): (usize, &(f64, f64))| Substep {
            length: share * step,
            since: share * step,
            weight: if afresh || self.substeps + n < STARTING_SUBSTEPS { 1.0 } else { weight },
            ends_step: n + 1 == fractions.len(),
            ..Substep::standing(fractions.get(n + 1).map_or(0.0, |(share, _)| share * step))
        };
        (step, fractions.iter().enumerate().map(substep).collect())
    }
}
