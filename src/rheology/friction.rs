//! The suspension as a frictional material: its stress ratio τ/P, and the numbers J and I that rule it.
//!
//! P is the particles' normal stress along the gradient. They are the same whether that or the volume fraction is held.

use serde::{Deserialize, Serialize};

use super::{Estimate, History, LandingZone, column};
use crate::case::Spec;

/// A held pressure is missed if its mean is off by more than this share.
pub(crate) const PRESSURE_TOLERANCE: f64 = 0.02;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Friction {
    pub stress_ratio: Estimate,
    pub viscous_number: f64,
    pub inertial_number: f64,
}

impl Friction {
    /// None after one solve, and where the particles have no pressure that stands clear of its error. `case` is in SI units.
    pub fn of(case: &Spec, history: &History, zone: &LandingZone) -> Option<Self> {
        let pressure = history
            .estimate(column::GRADIENT_STRESS, zone)
            .filter(|_| case.has_free_spheres() && history.steps.rows().len() > 1)?;
        let stress_ratio = history.stress_ratio(case, zone)?;
        let unit = case.geometry.shear_rate();
        let rate =
            history.estimate(column::SHEAR_RATE, zone).map_or(1.0, |own| own.mean.abs() / unit);
        let pascals = pressure.mean * case.fluid.viscosity * unit * rate;
        (pressure.mean > pressure.error.max(1e-9 * zone.viscosity.mean)).then(|| Self {
            stress_ratio,
            viscous_number: pressure.mean.recip(),
            inertial_number: case.inertial_number(pascals, rate),
        })
    }
}
