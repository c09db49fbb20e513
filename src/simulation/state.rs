//! All that a checkpoint holds of a simulation, besides its swarm.

use serde::{Deserialize, Serialize};

use super::{Clock, Simulation, drive, mover};
use crate::parallel::Field;
use crate::particles::Column;

/// Each part's own numbers.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct State {
    clock: Clock,
    #[serde(flatten)]
    mover: mover::State,
    #[serde(flatten)]
    drive: drive::State,
}

/// The one list of the fields, by their names. Only the scheme with substeps keeps an acceleration.
macro_rules! fields {
    ($own:ident, $iter:ident, $fields:ident, $($borrow:tt)+) => {{
        let fluid = [
            ("velocity", $($borrow)+ $own.state.velocity),
            ("pressure", $($borrow)+ $own.state.pressure),
            ("earlier_velocity", $($borrow)+ $own.earlier.velocity),
            ("earlier_pressure", $($borrow)+ $own.earlier.pressure),
        ];
        let kept = ($own.drive.scheme.substeps() > 1).then_some(("acceleration", $($borrow)+ $own.acceleration));
        let further = $own.physics.$iter().flat_map(|physics| physics.$fields());
        fluid.into_iter().chain(kept).chain(further.map(|(column, field)| (column.name, field)))
    }};
}

impl Simulation {
    pub(crate) fn fields(&self) -> impl Iterator<Item = (&'static str, &Field<f64>)> {
        fields!(self, iter, fields, &)
    }

    pub(crate) fn fields_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut Field<f64>)> {
        fields!(self, iter_mut, fields_mut, &mut)
    }

    /// Those of further physics alone.
    pub(crate) fn further_fields(&self) -> impl Iterator<Item = (Column, &Field<f64>)> {
        self.physics.iter().flat_map(|physics| physics.fields())
    }

    pub(crate) fn saved_state(&self) -> State {
        State {
            clock: self.clock.clone(),
            mover: self.mover.state,
            drive: self.drive.state.clone(),
        }
    }

    /// Goes on from `state`. The fields and the swarm must have been read.
    pub(crate) fn resume(&mut self, State { clock, mover, drive }: State) {
        (self.clock, self.mover.state, self.drive.state) = (clock, mover, drive);
        self.scene().update_domain();
        self.ready_for_stage();
        self.follow_growth();
        self.scene().lend_ghosts(0.0);
    }
}
