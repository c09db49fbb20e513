//! What a budget has more at a held pressure, where the volume fraction is a result.

use serde::{Deserialize, Serialize};

use super::account::{Account, Parts};
use super::cases::Cases;
use super::ledger::Ledger;
use super::trial::{heat_readings, sheared_readings};
use crate::case::Spec;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Dilation {
    pub volume_fraction_error: f64,
    pub volume_fraction_parts: Parts,
    pub viscous_number: f64,
    pub inertial_number: f64,
}

/// The volume fraction at the held pressure of a `sample`, if it has one.
pub(super) fn dilation(ledger: &Ledger, cases: &Cases, sample: &Spec) -> Option<(f64, Dilation)> {
    let pressure = sample.held_pressure?.pressure;
    let account =
        Account::of(ledger, cases, heat_readings(sample).len() + sheared_readings().count() - 1)?;
    let dilation = Dilation {
        volume_fraction_error: account.error(),
        volume_fraction_parts: account.parts(),
        viscous_number: sample.viscous_number(pressure, 1.0),
        inertial_number: sample.inertial_number(pressure, 1.0),
    };
    Some((account.mean, dilation))
}
