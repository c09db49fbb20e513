//! Holds the particles' pressure along the gradient, by their growth on a mesh that stays.
//!
//! With P that pressure and γ the strain, the volume fraction follows
//!
//! ```text
//! d ln φ/dγ = gain × (1 − P/P_set)
//! ```
//!
//! That is linear in P, so the mean pressure is the set one once φ has settled. The contacts' sweeps solve
//! it together with their forces (`particles/contacts/piston.rs`).

use serde::{Deserialize, Serialize};

use super::Drive;
use crate::case::{HeldPressure, Spec};
use crate::particles::{Piston, Stride};

/// Among flying grains the growth lags by a strain of this times I², as if the piston were about as heavy as
/// all of them. One with no mass would give way to each blow, and so cool them.
const PISTON_MASS: f64 = 0.4;

/// The strain over which the growth makes up for what the measured pressure has missed.
const MAKING_UP: f64 = 0.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Growth {
    /// The logarithm of the radii over their first.
    pub size: f64,
    /// Its change in unit time: as it stands, and in the last move.
    pub rate: f64,
    pub earlier_rate: f64,
    /// The part of the last measured pressure that the sweeps do not see.
    pub unseen: f64,
    /// The size that the measured pressures ask for, and the time up to which they are counted.
    wanted_size: f64,
    measured_at: f64,
    /// The same as `unseen` for the pair model, since it was last matched to the fluid.
    #[serde(skip)]
    pub unmodelled: f64,
}

impl Growth {
    pub(super) fn is_none(&self) -> bool {
        *self == Self::default()
    }
}

impl Drive {
    pub fn growth(&self) -> Growth {
        self.state.growth
    }

    pub fn growth_mut(&mut self) -> &mut Growth {
        &mut self.state.growth
    }

    /// For forces that give this `pressure`, if the case holds one. It has its mass in a `hop` of some length.
    pub fn piston(
        &self,
        spec: &Spec,
        pressure: impl FnOnce() -> f64,
        hop: Option<f64>,
    ) -> Option<Piston> {
        let (held, rate, growth) = (spec.held_pressure?, self.peak(), self.growth().rate);
        let lag = hop.map_or(0.0, |length| {
            PISTON_MASS * spec.inertial_number(held.pressure, rate).powi(2)
                / (rate * length).max(f64::MIN_POSITIVE)
        });
        let unloaded = held.gain * rate / 3.0;
        Some(Piston {
            growth,
            pressure: pressure(),
            free_growth: (lag * growth + unloaded) / (1.0 + lag),
            compliance: unloaded / (held.pressure * (1.0 + lag)),
            volume: self.nominal.volume(),
        })
    }

    /// Notes the pressure that was `measured` at this `time`, of which the sweeps had `seen` a part.
    ///
    /// Between solves they act on the pair model's pressure, which may be a little off. So whatever size they
    /// have gained beyond what the measured ones ask for counts as a further pressure, until it is made up.
    pub fn note_pressure(&mut self, held: HeldPressure, [measured, seen]: [f64; 2], time: f64) {
        let (unloaded, growth) = (held.gain * self.peak() / 3.0, &mut self.state.growth);
        let span = time - std::mem::replace(&mut growth.measured_at, time);
        growth.wanted_size += span * unloaded * (1.0 - measured / held.pressure);
        let excess = 3.0 * (growth.size - growth.wanted_size) / (held.gain * MAKING_UP);
        growth.unseen = measured - seen + excess * held.pressure;
    }

    /// Returns the factor by which the radii grow in a move. It follows the spheres' own rule.
    pub fn grow_through(&mut self, Stride { length, lead }: Stride) -> f64 {
        let Growth { size, rate, earlier_rate, .. } = &mut self.state.growth;
        let change = length * (*rate + lead * (*rate - std::mem::replace(earlier_rate, *rate)));
        *size += change;
        change.exp()
    }
}
