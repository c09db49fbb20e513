//! Adds a row to a history.

use super::moment::Moment;
use super::{History, OBSERVABLES, profiles};
use crate::parallel::Phase;
use crate::simulation::Simulation;

impl History {
    /// Measures the simulation as it is now. Every rank must call this, and gets the same row.
    pub fn record(&mut self, simulation: &mut Simulation) {
        let layers = simulation.row_integrals();
        let (moment, mut row) = (Moment::of(simulation, &layers), Vec::new());
        OBSERVABLES.iter().for_each(|own| own.measure(&moment, &mut row));
        self.steps.push(row);
        if simulation.spec.is_sheared() {
            self.profiles.push(profiles::row(simulation, &layers));
        }
        simulation.system.timings.lap(Phase::Measurement);
    }
}
