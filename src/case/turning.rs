//! Which way the walls move. [`Geometry`] holds only the size of their motion past each other.

use super::model::*;
use crate::text::rounded;

/// The constant of Esser and Grossmann's (1996) formula for the onset of Taylor vortices.
const ONSET: f64 = 0.1556;

impl Case {
    /// The rates of the lower wall and the upper one, or of bob and cup, as the case gives them.
    fn given_rates(&self) -> [f64; 2] {
        let upper = self.later("geometry.angular_velocity").or(self.later("geometry.shear_rate"));
        [self.later("geometry.inner_angular_velocity").unwrap_or(0.0), upper.unwrap_or(1.0)]
    }

    /// The same over the size of their difference.
    pub(crate) fn wall_shares(&self) -> [f64; 2] {
        let [lower, upper] = self.given_rates();
        if lower == upper { [0.0, 1.0] } else { [lower, upper].map(|r| r / (upper - lower).abs()) }
    }

    /// The sign of the faster wall's rate. Rates, strains and stresses are written with it.
    pub(crate) fn direction(&self) -> f64 {
        let [lower, upper] = self.wall_shares();
        if lower.abs() > upper.abs() { lower.signum() } else { upper.signum() }
    }

    /// The geometry's shear rate in 1/s, in whatever units the case is.
    pub(crate) fn rate_in_si(&self) -> f64 {
        let [lower, upper] = self.given_rates();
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

    /// A cup that turns with the bob puts the vortices off, and past Rayleigh's line there are none.
    pub(super) fn taylor_warning(&self) -> Option<String> {
        let Geometry::Couette { inner_radius, outer_radius, angular_velocity, .. } = self.geometry
        else {
            return None;
        };
        let ([bob, cup], ratio) = (self.wall_shares(), inner_radius / outer_radius);
        let along = (cup / bob).max(0.0);
        let (viscosity, density) =
            (self.fluid.viscosity * self.expected_viscosity(), self.mixture_density());
        let speed = bob.abs() * angular_velocity * self.peak_rate() * inner_radius;
        let reynolds = density * speed * (outer_radius - inner_radius) / viscosity;
        let alone = (1.0 + ratio).powi(2)
            / (2.0 * ratio * ONSET.powi(2) * ((1.0 - ratio) * (3.0 + ratio)).sqrt());
        let onset = alone / ((1.0 - along / ratio.powi(2)) * (1.0 + along)).sqrt();
        (reynolds > 0.9 * onset).then(|| {
            format!(
                "the bob's Reynolds number is {}, and Taylor vortices set in near {}; they raise the torque, which is then no measure of the viscosity",
                rounded(reynolds, 3),
                rounded(onset, 2)
            )
        })
    }
}
