//! Where a run's wall time goes.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    SetUp,
    Motion,
    Geometry,
    Loads,
    Residual,
    Pressure,
    CoarseLevels,
    Smoothing,
    Krylov,
    Contacts,
    Measurement,
    Output,
}

const NAMES: [&str; 12] = [
    "set-up and packing",
    "moving and pairing spheres",
    "nodes, springs and cut cells",
    "start vector and loads",
    "residual in f64",
    "pressure and divergence",
    "coarse correction",
    "smoothing on the fine level",
    "Krylov basis",
    "contacts",
    "measurement",
    "output",
];

/// A stopwatch whose laps are booked to phases.
#[derive(Clone, Debug)]
pub struct Timings {
    last_lap: Instant,
    totals: [Duration; NAMES.len()],
}

impl Default for Timings {
    fn default() -> Self {
        Self { last_lap: Instant::now(), totals: Default::default() }
    }
}

impl Timings {
    /// Books the time since the last lap to `phase`.
    pub fn lap(&mut self, phase: Phase) {
        let now = Instant::now();
        self.totals[phase as usize] += now - std::mem::replace(&mut self.last_lap, now);
    }

    pub fn seconds(&self, phase: Phase) -> f64 {
        self.totals[phase as usize].as_secs_f64()
    }

    /// Each phase's name and seconds.
    pub fn phases(&self) -> impl Iterator<Item = (&'static str, f64)> {
        NAMES.into_iter().zip(self.totals.map(|total| total.as_secs_f64()))
    }
}
