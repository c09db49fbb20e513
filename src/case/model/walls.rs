//! Which way the walls move. [`Geometry`] holds only the size of their motion past each other.

use super::case::Geometry;
use super::spec::Spec;

impl Spec {
    /// The walls' rates over the size of their difference.
    pub(crate) fn wall_shares(&self) -> [f64; 2] {
        let [lower, upper] = self.wall_rates;
        if lower == upper { [0.0, 1.0] } else { [lower, upper].map(|r| r / (upper - lower).abs()) }
    }

    /// The sign of the faster wall's rate. Rates, strains and stresses are written with it.
    pub(crate) fn direction(&self) -> f64 {
        let [lower, upper] = self.wall_shares();
        if lower.abs() > upper.abs() { lower.signum() } else { upper.signum() }
    }

    /// The geometry's shear rate in 1/s, in whatever units the case is.
    pub(crate) fn rate_in_si(&self) -> f64 {
        let [lower, upper] = self.wall_rates;
        (upper - lower).abs()
            * match self.geometry {
                Geometry::Couette { inner_radius, outer_radius, .. } => {
                    outer_radius / (outer_radius - inner_radius)
                }
                _ => 1.0,
            }
    }

    /// The faster wall's speed at the geometry's rate, in the solver's frame.
    pub(crate) fn wall_speed(&self) -> f64 {
        match self.geometry {
            Geometry::Couette { inner_radius, outer_radius, angular_velocity, .. } => {
                let [bob, cup] = self.wall_shares().map(f64::abs);
                (inner_radius * bob).max(outer_radius * cup) * angular_velocity
            }
            Geometry::ShearCell { size, shear_rate } if self.has_stages() => shear_rate * size.y,
            _ => self.geometry.shear_rate() * self.geometry.lengths().y / 2.0,
        }
    }
}
