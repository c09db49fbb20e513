//! Published laws for the drag of equal spheres, and for their hindered settling.
//!
//! The drag F is the force on a sphere without the mean pressure gradient, over 3πμdU with the
//! superficial velocity U. ε is 1 − φ.

use super::compare::Baseline;
use super::data::Sample;
use crate::rheology::{Observable, Quantity};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SlipLaw {
    /// Van der Hoef, Beetstra and Kuipers (2005), for Stokes flow.
    VanDerHoef,
    /// Beetstra, van der Hoef and Kuipers (2007).
    Beetstra,
    /// Tenneti, Garg and Subramaniam (2011).
    Tenneti,
    /// Tang, Peters, Kuipers, Kriebitzsch and van der Hoef (2015).
    Tang,
    /// Hindered settling in an equilibrium arrangement, as Park and Nägele's filtration code has it.
    HardSpheres,
}

impl SlipLaw {
    /// By their names on the command line.
    pub const ALL: [(&str, Self); 5] = [
        ("van-der-hoef", Self::VanDerHoef),
        ("beetstra", Self::Beetstra),
        ("tenneti", Self::Tenneti),
        ("tang", Self::Tang),
        ("hard-spheres", Self::HardSpheres),
    ];

    pub fn quantity(self) -> Quantity {
        let [_, drag, settling] = Observable::flow_results();
        if self == Self::HardSpheres { settling } else { drag }
    }

    pub fn value(self, phi: f64, reynolds: f64) -> f64 {
        let voidage = 1.0 - phi;
        let stokes = 10.0 * phi / voidage.powi(2) + voidage.powi(2) * (1.0 + 1.5 * phi.sqrt());
        match self {
            Self::VanDerHoef => stokes,
            Self::Beetstra | Self::Tang if reynolds == 0.0 => stokes,
            Self::Beetstra => {
                let above = 1.0 / voidage + 3.0 * voidage * phi + 8.4 * reynolds.powf(-0.343);
                let below = 1.0 + 1000f64.powf(phi) * reynolds.powf(-0.5 - 2.0 * phi);
                stokes + 0.413 * reynolds / (24.0 * voidage.powi(2)) * above / below
            }
            Self::Tang => {
                let fading = (0.169 * voidage + 0.0644 / voidage.powi(4)) * reynolds.powf(-0.343);
                stokes + (0.11 * phi * (1.0 + phi) - 0.00456 / voidage.powi(4) + fading) * reynolds
            }
            Self::Tenneti => {
                let lone = 1.0 + 0.15 * reynolds.powf(0.687);
                let crowding = 5.81 * phi + 0.48 * phi.cbrt() / voidage;
                let inertia =
                    phi.powi(3) * reynolds * (0.95 + 0.61 * phi.powi(3) / voidage.powi(2));
                // It is published as the whole force, which is F/ε.
                voidage * ((lone + crowding) / voidage.powi(3) + inertia)
            }
            Self::HardSpheres => {
                let terms = [5.882, -10.034, 7.426, -3.348, 1.0];
                1.0 - 6.546 * phi * terms.into_iter().fold(0.0, |sum, term| sum * phi + term)
            }
        }
    }
}

impl Baseline for SlipLaw {
    fn title(&self) -> String {
        match self {
            Self::VanDerHoef => "van der Hoef's law",
            Self::Beetstra => "Beetstra's law",
            Self::Tenneti => "Tenneti's law",
            Self::Tang => "Tang's law",
            Self::HardSpheres => "the law for hard spheres",
        }
        .into()
    }

    fn viscosity(&self, &Sample { volume_fraction: phi, reynolds, .. }: &Sample) -> Option<f64> {
        /// The polynomial for settling ends here, and Stokes flow at this Reynolds number.
        const LIMITS: (f64, f64) = (0.45, 1.0);
        match self {
            Self::HardSpheres => (phi <= LIMITS.0).then(|| self.value(phi, 0.0)),
            Self::VanDerHoef => (reynolds <= Some(LIMITS.1)).then(|| self.value(phi, 0.0)),
            _ => Some(self.value(phi, reynolds?)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::SlipLaw::*;

    /// The values were computed from the formulas by another program.
    #[test]
    fn the_laws_give_their_tabulated_values() {
        let table = [
            (0.1, 0.0, [2.43, 2.26, 2.43]),
            (0.1, 100.0, [8.55, 6.72, 8.10]),
            (0.3, 20.0, [9.76, 9.30, 10.26]),
            (0.5, 50.0, [36.14, 31.41, 35.56]),
        ];
        for (phi, reynolds, values) in table {
            for (law, value) in [Beetstra, Tenneti, Tang].into_iter().zip(values) {
                approx::assert_abs_diff_eq!(law.value(phi, reynolds), value, epsilon = 0.006);
            }
        }
        for (phi, value) in [(0.1, 0.522), (0.2, 0.271), (0.3, 0.135), (0.4, 0.064)] {
            approx::assert_abs_diff_eq!(HardSpheres.value(phi, 0.0), value, epsilon = 0.0006);
        }
    }
}
