//! The law A(φ) + B(φ) St²/(St + C(φ)), for grains from creeping flow to the dry limit.
//!
//! With the room r = 1 − φ/φ_m that is left before jamming,
//!
//! ```text
//! A = r^(−[η] φ_m) for the viscosity, or a (φ/r)² for a stress
//! B = b φⁿ/rᵐ        C = c (r/φ)²
//! ```
//!
//! Under the Stokes number C the gas calms the grains between collisions, which are then gentler.
//!
//! Below the table's volume fractions B is not known. Kinetic theory has it level there, and only then
//! lets the gas quench it. So it falls from its last value as u (2 − u), with u = φ over the lowest.

use super::expression::{Expression, Operation, Program};
use crate::rheology::Quantity;

/// Its power may be negative, so φ is kept above this.
const LEAST_FRACTION: f64 = 1e-9;

/// Without the Stokes number there is only A.
pub(super) fn names(quantity: Quantity, has_stokes: bool) -> Vec<String> {
    let viscous = if quantity.is_viscosity() { "intrinsic_viscosity" } else { "viscous_factor" };
    let names = [
        "max_packing",
        viscous,
        "inertial_factor",
        "inertial_power",
        "inertial_exponent",
        "crossover",
    ];
    names[..if has_stokes { 6 } else { 2 }].iter().map(|&name| name.into()).collect()
}

/// Parameters to start a fit from, for a table that ends at the volume fraction `densest`.
pub(super) fn starts(densest: f64, sign: f64) -> impl Iterator<Item = [f64; 6]> {
    [0.02, 0.06, 0.2].into_iter().flat_map(move |room| {
        [1.0, 2.0].map(|exponent| [densest + room, 2.5 * sign, sign, 1.0, exponent, 1.0])
    })
}

/// `lowest` is the table's least volume fraction.
pub(super) fn add_to(
    program: &mut Program,
    phi: Expression,
    lowest: f64,
    quantity: Quantity,
    parameters: &[f64],
) {
    let [max_packing, viscous] = [parameters[0], parameters[1]];
    let room = program.set("room", Expression::from(1.0) - phi.clone() / max_packing);
    let total = match quantity.is_viscosity() {
        true => room.clone().with(Operation::Power, -viscous * max_packing),
        false => phi.clone() * phi.clone() * room.clone().with(Operation::Power, -2.0) * viscous,
    };
    let total = program.set("total", total);
    if let &[_, _, factor, power, exponent, crossover] = parameters {
        let lowest = lowest.max(LEAST_FRACTION);
        let u = program.set("u", (phi.clone() / lowest).with(Operation::Min, 1.0));
        let phi = program.set("phi", phi.with(Operation::Max, lowest));
        let room = program.set("room", Expression::from(1.0) - phi.clone() / max_packing);
        let stokes = program.set("stokes", Expression::Name(1).with(Operation::Max, 1e-30));
        let calm = program
            .set("calm", (room.clone() / phi.clone()).with(Operation::Power, 2.0) * crossover);
        let dilute = program.set("inertial", phi.with(Operation::Power, power) * factor);
        let inertial = program.set("inertial", dilute * room.with(Operation::Power, -exponent));
        let inertial = program.set("inertial", inertial * u.clone() * (Expression::from(2.0) - u));
        program.set("total", inertial * stokes.clone() / (calm / stokes + 1.0) + total);
    }
}
