//! The seam for further physics, such as a field that the flow carries.

use super::Substep;
use super::heat::{HeatReading, Thermal};
use super::scene::Scene;
use crate::case::Spec;
use crate::error::Attempt;
use crate::fem::Space;
use crate::parallel::Field;
use crate::particles::{Column, Swarm};

/// Its state is in its fields and in the swarm's columns, which checkpoints and snapshots pick up.
pub(crate) trait Physics: Send + Sync {
    /// Sets the first values, once the first flow is there. A restart reads them instead.
    fn begin(&mut self, scene: &mut Scene) -> Attempt<()>;

    /// Follows each solve, and must cover the substep's [`Substep::span`]. If it fails it must leave its fields as they were, since the substep is
    /// taken again.
    fn advance(&mut self, scene: &mut Scene, substep: Substep) -> Attempt<()>;

    /// Solves what has waited for a bed's last flow.
    fn conclude(&mut self, _: &mut Scene) -> Attempt<()> {
        Ok(())
    }

    /// Each has a value at every node.
    fn fields(&self) -> Vec<(Column, &Field<f64>)>;

    fn fields_mut(&mut self) -> Vec<(Column, &mut Field<f64>)>;

    /// What the last solve for a temperature has found.
    fn heat(&self) -> Option<&HeatReading> {
        None
    }
}

/// Makes its fields and adds its columns, if the case asks for this physics.
type SetUp = fn(&Spec, &Space, &mut Swarm) -> Option<Box<dyn Physics>>;

/// In the order in which they advance.
pub(super) const ALL: &[SetUp] = &[
    Thermal::set_up,
    #[cfg(test)]
    tests::Tracer::set_up,
];

#[cfg(test)]
#[path = "../../tests/unit/physics.rs"]
mod tests;
