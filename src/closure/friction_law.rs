//! The friction law: the stress ratio and the volume fraction against x, which is J or I.
//!
//! ```text
//! φ   = φ_m (1 + q a xⁿ)^(−1/q)
//! τ/P = μ_s + b xⁿ + Δ x/(x + x₀) + c x
//! ```
//!
//! With n = ½ and q = 1 that is Boyer, Guazzelli and Pouliquen's (2011) law for suspensions. With n = 1, q = −1 and
//! b = c = 0 it is a straight line and Jop, Forterre and Pouliquen's (2006) for grains. Since φ(x) can be inverted, the
//! law also gives the viscosity and the pressure against the volume fraction, which is what most solvers take.

use super::expression::{Expression, Operation, Program};
use super::law::{Closure, Model, Range, Variable};
use crate::rheology::{Observable, Quantity, column};

/// φ_m, μ_s, n, a, q, b, Δ, x₀ and c.
pub(super) const NAMES: [&str; 9] = [
    "max_packing",
    "static_friction",
    "exponent",
    "dilation",
    "levelling",
    "rise",
    "step",
    "step_at",
    "slope",
];
/// The Stokes numbers for which the stresses of grains are exported. They are in proportion to it.
const STOKES_NUMBERS: [f64; 2] = [1.0, 1e6];
/// x is kept above this, so that every power is finite.
const LEAST: f64 = 1e-30;

/// A law with some parameters, which is clamped at the `largest` x.
#[derive(Clone, Copy)]
pub(crate) struct FrictionLaw {
    pub parameters: [f64; 9],
    pub largest: f64,
}

impl FrictionLaw {
    fn begin(&self) -> (Program, Expression) {
        let mut program = Program::new();
        let number = program.set("number", Expression::Name(1).clamp([LEAST, self.largest]));
        (program, number)
    }

    pub(super) fn stress_ratio(&self) -> Program {
        let (mut program, number) = self.begin();
        let ratio = self.ratio_at(&mut program, number);
        program.set("total", ratio);
        program
    }

    pub(super) fn volume_fraction(&self) -> Program {
        let ([max_packing, _, exponent, dilation, levelling, ..], (mut program, number)) =
            (self.parameters, self.begin());
        let room = program
            .set("room", number.with(Operation::Power, exponent) * (levelling * dilation) + 1.0);
        program.set("total", room.with(Operation::Power, -levelling.recip()) * max_packing);
        program
    }

    fn ratio_at(&self, program: &mut Program, number: Expression) -> Expression {
        let [_, static_friction, exponent, _, _, rise, step, step_at, slope] = self.parameters;
        let power = program.set("power", number.clone().with(Operation::Power, exponent) * rise);
        let step = program.set("step", number.clone() * step / (number.clone() + step_at));
        power + step + number * slope + static_friction
    }

    /// Begins with the x at which it has the volume fraction, as far as that is within these `fractions`.
    fn inverted(&self, fractions: [f64; 2]) -> (Program, Expression) {
        let ([max_packing, _, exponent, dilation, levelling, ..], mut program) =
            (self.parameters, Program::new());
        let phi = program.set("phi", Expression::Name(0).clamp(fractions));
        let room = (Expression::from(max_packing) / phi).with(Operation::Power, levelling) - 1.0;
        let room = program.set("room", (room / (levelling * dilation)).with(Operation::Max, LEAST));
        let number = program.set("number", room.with(Operation::Power, exponent.recip()));
        (program, number)
    }

    /// The stress ratio and the volume fraction at `x`.
    pub fn at(&self, x: f64) -> [f64; 2] {
        [self.stress_ratio(), self.volume_fraction()].map(|program| program.run([0.0, x]))
    }

    /// The x that has this volume `fraction`. It is zero from the maximum packing on.
    pub fn number_at(&self, fraction: f64) -> f64 {
        let number = self.inverted([LEAST, 1.0]).0.run([fraction, 0.0]);
        if fraction < self.parameters[0] { number } else { 0.0 }
    }
}

impl Closure {
    /// None for another model, and for the stresses that follow from one.
    pub(crate) fn friction_law(&self) -> Option<FrictionLaw> {
        let is_law = self.model == Model::FrictionLaw && self.quantity.name == column::STRESS_RATIO;
        let [_, largest] = self.range.x.filter(|_| is_law)?;
        Some(FrictionLaw { parameters: self.values().try_into().ok()?, largest })
    }

    /// The formula of a friction law with these `parameters`, or that of a stress that follows from it.
    pub(super) fn friction_program(&self, parameters: [f64; 9]) -> Program {
        let law = FrictionLaw { parameters, largest: self.range.x.map_or(0.0, |[_, high]| high) };
        if !self.quantity.is_of_shear() {
            return law.stress_ratio();
        }
        let (mut program, number) = law.inverted(self.range.volume_fraction);
        // P/μγ̇ is 1/J, or 4 St/I².
        let pressure = match self.variable {
            None => Expression::from(1.0) / number.clone(),
            Some(_) => {
                Expression::Name(1).with(Operation::Max, 0.0) * 4.0
                    / (number.clone() * number.clone())
            }
        };
        let mut total = program.set("pressure", pressure);
        if self.quantity.is_viscosity() {
            // A suspension's stress ratio has the fluid's stress in it, and that of grains has none to speak of.
            total = law.ratio_at(&mut program, number) * total + f64::from(self.variable.is_some());
        }
        program.set("total", total);
        program
    }

    /// For a friction law, the viscosity against the volume fraction, with the pressure along the gradient.
    pub(super) fn viscosity_by_friction(&self) -> Option<Self> {
        let (law, [least, most]) = self.friction_law().zip(self.range.x)?;
        let is_inertial = self.variable == Some(Variable::InertialNumber);
        let stress = |quantity: Quantity| Self {
            quantity,
            variable: is_inertial.then_some(Variable::LogStokes),
            range: Range {
                volume_fraction: [most, least].map(|x| law.at(x)[1]),
                x: is_inertial.then_some(STOKES_NUMBERS),
            },
            ..self.clone()
        };
        let pressure = stress(Observable::known(column::PARTICLE_PRESSURE));
        Some(Self {
            particle_pressure: Some(pressure.into()),
            ..stress(Observable::relative_viscosity())
        })
    }
}
