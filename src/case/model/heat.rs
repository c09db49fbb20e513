//! What a case says of heat, and the numbers that follow from it.

use super::case::*;
use super::spec::Spec;

/// In W/(m² K⁴).
const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;

/// Above this Péclet number, no usual mesh resolves the thermal layer round a sheared particle.
pub(crate) const RESOLVED_PECLET: f64 = 1000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HeatDrive {
    /// A mean gradient of temperature along y, or from wall to wall.
    Gradient,
    /// The particles are at one temperature, and the fluid is heated evenly.
    Exchange,
}

impl Choice for HeatDrive {
    const WORDS: &'static [&'static str] = &["gradient", "exchange"];
    const VALUES: &'static [Self] = &[Self::Gradient, Self::Exchange];
}

/// The thermal keys as they were given, in SI units. Each pair is the fluid's and the particles'.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ThermalKeys {
    pub conductivities: [Option<f64>; 2],
    pub capacities: [Option<f64>; 2],
    pub temperature: Option<f64>,
    pub emissivity: Option<f64>,
}

/// It is the same in all units, so a heat capacity per volume, over the fluid's conductivity, is
/// a density times a Prandtl number over the viscosity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heat {
    pub drive: HeatDrive,
    /// The fluid's, in W/(m K).
    pub conductivity: f64,
    /// κ: the particles' over that.
    pub ratio: f64,
    /// μc/k with the fluid's heat capacity, and with the particles'. Zero where a case needs none.
    pub prandtl: f64,
    pub particle_prandtl: f64,
    /// 4σT³/((2/e − 1) k), in 1/m.
    pub radiation: Option<f64>,
}

impl Heat {
    /// For a fluid of this `viscosity`, in Pa s. None without its conductivity.
    pub fn new(drive: HeatDrive, keys: &ThermalKeys, viscosity: f64) -> Option<Self> {
        let conductivity = keys.conductivities[0]?;
        let [prandtl, particle_prandtl] =
            keys.capacities.map(|own| viscosity * own.unwrap_or(0.0) / conductivity);
        let radiation = keys.temperature.zip(keys.emissivity).map(|(temperature, emissivity)| {
            4.0 * STEFAN_BOLTZMANN * temperature.powi(3) / ((2.0 / emissivity - 1.0) * conductivity)
        });
        let ratio = keys.conductivities[1].map_or(1.0, |own| own / conductivity);
        Some(Self { drive, conductivity, ratio, prandtl, particle_prandtl, radiation })
    }

    /// What radiation of this `number` adds to the conductivity, over the fluid's: Zehner, Bauer and
    /// Schlünder's with it, less theirs without.
    pub fn radiated(&self, fraction: f64, number: f64) -> f64 {
        let bed = |number| zehner_schlunder(fraction, self.ratio, number, 0.0);
        bed(number) - bed(0.0)
    }
}

/// Zehner, Bauer and Schlünder's conductivity of a bed at rest in a gas, over the gas's. `radiation` is
/// 4σT³d/((2/e − 1) k), and `contact` the share that flattened contacts conduct.
pub(crate) fn zehner_schlunder(fraction: f64, ratio: f64, radiation: f64, contact: f64) -> f64 {
    let (porosity, kappa, r) = (1.0 - fraction, ratio.max(1e-9), radiation);
    let core = |b: f64| {
        let n = 1.0 + (r - b) / kappa;
        let first = b * (kappa + r - 1.0) / (n * n * kappa) * ((kappa + r) / b).ln();
        2.0 / n * (first + (b + 1.0) * (r - b) / (2.0 * b) - (b - 1.0) / n)
    };
    let shape = (1.25 * (fraction / porosity).powf(10.0 / 9.0)).max(1e-12);
    // The formula is 0/0 where the shape factor is κ + r, and smooth through it.
    let core = match (shape / (kappa + r) - 1.0).abs() < 1e-3 {
        true => (core(shape * 0.997) + core(shape * 1.003)) / 2.0,
        false => core(shape),
    };
    let root = fraction.sqrt();
    (1.0 - root) * (1.0 + porosity * r) + root * (contact * kappa + (1.0 - contact) * core)
}

impl Spec {
    pub fn heat_drive(&self) -> Option<HeatDrive> {
        self.heat.map(|heat| heat.drive)
    }

    /// Whether nothing drives fluid or particles.
    pub fn is_at_rest(&self) -> bool {
        !self.is_sheared() && self.driven_speed(f64::INFINITY) == 0.0
    }

    /// Whether it has no flow to solve, and only a steady temperature.
    pub fn only_conducts(&self) -> bool {
        self.heat.is_some() && self.time.duration == 0.0 && self.is_at_rest()
    }

    /// Whether particles move, and take their heat along. If not, the temperature is steady.
    pub fn carries_heat(&self) -> bool {
        let moves = |all: &Particles| self.is_sheared() || all.motion != Motion::Fixed;
        self.heat.is_some()
            && self.time.duration > 0.0
            && !self.is_at_rest()
            && self.particles.as_ref().is_some_and(moves)
    }

    /// Whether a flow takes heat past particles that stand still.
    pub fn sweeps_bed(&self) -> bool {
        self.heat.is_some()
            && self.has_fixed_bed()
            && !self.is_at_rest()
            && self.throughflow.is_none_or(|flow| flow.reynolds > 0.0)
    }

    /// γ̇d²/α at this shear `rate`, with the Sauter mean.
    pub fn shear_peclet(&self, rate: f64) -> f64 {
        let Some((heat, particles)) = self.heat.zip(self.particles.as_ref()) else { return 0.0 };
        self.bed_reynolds(rate.abs() * particles.sauter_diameter()) * heat.prandtl
    }

    /// The same with the mixture's heat capacity in place of the fluid's.
    pub fn mixture_peclet(&self, rate: f64) -> f64 {
        let Some((heat, particles)) = self.heat.zip(self.particles.as_ref()) else { return 0.0 };
        let (fraction, Fluid { viscosity, density }) = (self.volume_fraction(), self.fluid);
        let capacity = (1.0 - fraction) * density * heat.prandtl
            + fraction * particles.density * heat.particle_prandtl;
        capacity / viscosity * rate.abs() * particles.sauter_diameter().powi(2)
    }

    /// How far from each wall the core of a `gap` begins: two diameters, or a quarter of the gap if that is less.
    pub fn wall_layers(&self, gap: f64) -> f64 {
        self.particles.as_ref().map_or(gap, |all| 4.0 * all.mean_radius()).min(gap / 4.0)
    }

    /// `contact.roughness`, if it sets gaps that the conductivity depends on.
    pub fn conducting_roughness(&self) -> Option<f64> {
        let (heat, particles) = self.heat.zip(self.particles.as_ref())?;
        let is_packed =
            matches!(particles.placement, Placement::Random { .. }) || self.carries_heat();
        let conducts = heat.drive == HeatDrive::Gradient && heat.ratio > 1.0;
        (conducts && is_packed && particles.count() > 1).then_some(self.contact.roughness)
    }

    /// Whether the gradient of temperature runs from wall to wall.
    pub fn has_heated_walls(&self) -> bool {
        let has_walls = match &self.geometry {
            Geometry::PeriodicCell { .. } => false,
            Geometry::Box { faces, .. } => faces[1][0] != Face::Periodic,
            _ => true,
        };
        has_walls && self.heat_drive() == Some(HeatDrive::Gradient)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::zehner_schlunder;

    /// The values are from an independent evaluation of the VDI Heat Atlas's formula.
    #[test]
    fn zehner_bauer_and_schlunder_give_their_known_values() {
        assert_relative_eq!(zehner_schlunder(0.6, 30.0, 0.0, 0.0077), 6.015, epsilon = 1e-3);
        assert_relative_eq!(zehner_schlunder(0.6, 30.0, 1.0, 0.0077), 6.942, epsilon = 1e-3);
        assert_relative_eq!(zehner_schlunder(0.4, 1.0, 0.0, 0.0), 1.0, epsilon = 1e-9);
        let either_side = [1.24, 1.25, 1.26].map(|ratio| zehner_schlunder(0.5, ratio, 0.0, 0.0));
        assert_relative_eq!(
            either_side[1],
            (either_side[0] + either_side[2]) / 2.0,
            epsilon = 1e-4
        );
    }
}
