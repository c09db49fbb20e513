//! The conductivity, the walls' resistance and the numbers of a heated case. docs/heat.md defines them.

use serde::{Deserialize, Serialize};

use super::column;
use crate::case::{Heat, HeatDrive, Spec};
use crate::simulation::{HeatReading, HeatedWalls, Simulation, tidy};

/// What the published laws of heat depend on, besides the volume fraction and the Reynolds number.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct HeatNumbers {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prandtl: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peclet: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none", rename = "conductivity_ratio")]
    pub ratio: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none", rename = "radiation_number")]
    pub radiation: Option<f64>,
}

impl HeatNumbers {
    /// Those that a `case` in SI units sets.
    pub fn of(case: &Spec) -> Self {
        let reynolds = case.throughflow.map(|flow| flow.reynolds);
        Self::at(case, 1.0, case.geometry.shear_rate(), reynolds)
    }

    /// For a unit of length of so many `metres`, at this shear `rate` or `reynolds` number of a bed.
    fn at(case: &Spec, metres: f64, rate: f64, reynolds: Option<f64>) -> Self {
        let Some(heat) = case.heat else { return Self::default() };
        let diameter = case.particles.as_ref().map(|all| all.sauter_diameter());
        let sheared =
            diameter.filter(|_| case.is_sheared()).map(|own| case.bed_reynolds(rate.abs() * own));
        let reynolds = reynolds.or(sheared).or(case.is_at_rest().then_some(0.0));
        let conducts = heat.drive == HeatDrive::Gradient;
        Self {
            prandtl: (heat.prandtl > 0.0).then(|| tidy(heat.prandtl)),
            peclet: reynolds.map(|own| tidy(own * heat.prandtl)),
            ratio: conducts.then(|| tidy(heat.ratio)),
            radiation: heat
                .radiation
                .filter(|_| conducts)
                .zip(diameter)
                .map(|(own, size)| own * size * metres),
        }
    }

    /// By the names of their columns.
    pub fn named(self) -> impl Iterator<Item = (&'static str, f64)> {
        let names = [column::PRANDTL, column::PECLET, column::RATIO, column::RADIATION];
        let values = [self.prandtl, self.peclet, self.ratio, self.radiation];
        names.into_iter().zip(values).filter_map(|(name, value)| Some((name, value?)))
    }
}

/// The heat at one moment.
#[derive(Clone, Copy)]
pub(super) struct HeatFlow<'a> {
    simulation: &'a Simulation,
    heat: Heat,
    pub numbers: HeatNumbers,
    pub reading: &'a HeatReading,
}

impl<'a> HeatFlow<'a> {
    /// `reynolds` is that of a bed.
    pub fn of(simulation: &'a Simulation, reynolds: Option<f64>) -> Option<Self> {
        let Simulation { spec, scales, drive, .. } = simulation;
        let (heat, reading) = spec.heat.zip(simulation.heat())?;
        Some(Self {
            simulation,
            heat,
            numbers: HeatNumbers::at(spec, scales.length, drive.rate(), reynolds),
            reading,
        })
    }

    pub fn walls(&self) -> Option<HeatedWalls> {
        self.reading.conduction?.walls
    }

    /// By conduction, advection and radiation, over the fluid's. Between walls they are the core's.
    pub fn conductivities(&self) -> Option<[f64; 3]> {
        let (own, whole) = (self.reading.conduction?, self.simulation.spec.volume_fraction());
        let (slope, fraction) =
            own.walls.map_or((1.0, whole), |own| (own.slope, own.core_fraction));
        let radiated = self.numbers.radiation.map(|number| self.heat.radiated(fraction, number));
        Some([own.conducted / slope, own.advected / slope, radiated.unwrap_or(0.0)])
    }

    pub fn conductivities_in_si(&self) -> Option<[f64; 3]> {
        Some(self.conductivities()?.map(|part| part * self.heat.conductivity))
    }

    /// The heat that passes, over what pure fluid would pass. It has no radiation.
    pub fn wall_to_wall(&self) -> Option<f64> {
        self.walls().and(self.reading.conduction).map(|own| own.conducted + own.advected)
    }

    /// In metres: the films of fluid across which that heat would make the temperature's jumps.
    pub fn wall_gaps(&self) -> Option<[f64; 2]> {
        let (metres, heat) = (self.simulation.scales.length, self.wall_to_wall()?);
        Some(self.walls()?.jumps.map(|jump| if heat == 0.0 { 0.0 } else { metres * jump / heat }))
    }

    /// In seconds.
    pub fn memory(&self) -> Option<f64> {
        let own = self.reading.conduction.filter(|_| self.simulation.spec.carries_heat())?;
        Some(own.memory * self.simulation.scales.time)
    }
}
