//! What a checked case holds, and what follows from that. Nothing here looks a key up.

mod case;
mod close_packing;
mod effort;
mod estimates;
mod heat;
mod pressure;
mod rhythm;
mod scales;
mod shapes;
mod slip;
mod spec;
mod stages;
mod walls;

pub use case::*;
pub use estimates::krieger_dougherty;
pub(crate) use estimates::{CLOSE_PACKING, NARROW_BLEND};
pub(crate) use heat::{Heat, HeatDrive, RESOLVED_PECLET, ThermalKeys, zehner_schlunder};
pub(crate) use pressure::{HeldPressure, PRESSURE_KEYS};
pub(crate) use rhythm::{CREEPING, FEW_SPHERES, LONGEST_SPAN, Rhythm, substeps_in};
pub use scales::Scales;
pub(crate) use shapes::{Roughness, Shapes};
pub(crate) use slip::{SizeClass, Throughflow};
pub(crate) use spec::{Densities, GivenStage, Programme, Setting, Solids, Span, Spec, Surfaces};
pub(crate) use stages::{Control, FEWEST_STEPS, Length, Stage};
