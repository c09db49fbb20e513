//! From a simulation's forces to viscosity, stress and structure, and their statistics.

mod allowance;
pub mod column;
mod concentration;
mod cycles;
mod friction;
mod grains;
mod heat_flow;
mod heat_means;
mod history;
mod moment;
mod observable;
mod plateau;
mod profiles;
mod recording;
mod slip;
mod stages;
mod statistics;
mod structure;
mod table;

pub(crate) use concentration::Concentration;
pub(crate) use friction::{Friction, PRESSURE_TOLERANCE};
pub(crate) use heat_flow::HeatNumbers;
pub(crate) use heat_means::HeatMeans;
pub(crate) use history::WIDEST_ERROR;
pub use history::{History, Series};
pub(crate) use observable::{Nature, Observable, Shown, Unit, put_at};
pub(crate) use plateau::{Plateau, SizeDrag};
pub use profiles::Profiles;
pub(crate) use slip::permeability_times_drag;
pub(crate) use stages::{MissedStress, Portion, StageResult, Viscosity};
pub(crate) use statistics::mean;
pub use statistics::{Estimate, LandingZone};
pub(crate) use structure::is_crystal;
pub use structure::is_ordered;
pub(crate) use table::{OBSERVABLES, QUANTITIES, Quantity};
