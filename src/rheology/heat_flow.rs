//! The conductivity, the walls' resistance and the numbers of a heated case. docs/heat.md defines them.

use super::slip::BedFlow;
use crate::case::Heat;
use crate::simulation::{HeatReading, HeatedWalls, Simulation};

/// The heat at one moment.
#[derive(Clone, Copy)]
pub(super) struct HeatFlow<'a> {
    simulation: &'a Simulation,
    heat: Heat,
    pub reading: &'a HeatReading,
}

impl<'a> HeatFlow<'a> {
    pub fn of(simulation: &'a Simulation) -> Option<Self> {
        Some(Self { simulation, heat: simulation.spec.heat?, reading: simulation.heat()? })
    }

    pub fn walls(&self) -> Option<HeatedWalls> {
        self.reading.conduction?.walls
    }

    /// By conduction, advection and radiation, over the fluid's. Between walls they are the core's.
    pub fn conductivities(&self) -> Option<[f64; 3]> {
        let (own, whole) = (self.reading.conduction?, self.simulation.spec.volume_fraction());
        let (slope, fraction) =
            own.walls.map_or((1.0, whole), |own| (own.slope, own.core_fraction));
        let radiated = self.radiation_number().map(|number| self.heat.radiated(fraction, number));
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
        let per_jump = self.simulation.scales.length / self.wall_to_wall()?;
        Some(self.walls()?.jumps.map(|jump| jump * per_jump))
    }

    pub fn prandtl(&self) -> Option<f64> {
        Some(self.heat.prandtl).filter(|&own| own > 0.0)
    }

    /// γ̇d²/α in shear, and Ud/α in a `bed`.
    pub fn peclet(&self, bed: Option<BedFlow>) -> Option<f64> {
        let Simulation { spec, drive, .. } = self.simulation;
        match bed {
            Some(bed) => Some(bed.reynolds() * self.heat.prandtl),
            None if spec.is_at_rest() => Some(0.0),
            None => spec.shear_peclet(drive.rate()).filter(|_| spec.is_sheared()),
        }
    }

    pub fn ratio(&self) -> Option<f64> {
        self.reading.conduction.map(|_| self.heat.ratio)
    }

    /// 4σT³d/((2/e − 1) k).
    pub fn radiation_number(&self) -> Option<f64> {
        let Simulation { spec, scales, .. } = self.simulation;
        let diameter = self.reading.conduction.and(spec.particles.as_ref())?.sauter_diameter();
        Some(self.heat.radiation? * diameter * scales.length)
    }

    /// In seconds.
    pub fn memory(&self) -> Option<f64> {
        let own = self.reading.conduction.filter(|_| self.simulation.spec.carries_heat())?;
        Some(own.memory * self.simulation.scales.time)
    }
}
