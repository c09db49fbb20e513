//! From a simulation's forces to viscosity, stress and structure, and their statistics.

mod allowance;
mod concentration;
mod cycles;
mod grains;
mod history;
mod measure;
mod orientation;
mod profiles;
mod stages;
mod statistics;
mod structure;

pub(crate) use concentration::Concentration;
pub(crate) use history::WIDEST_ERROR;
pub use history::{History, Series, column};
pub(crate) use orientation::Orientation;
pub use profiles::Profiles;
pub(crate) use stages::{MissedStress, Portion, StageResult};
pub use statistics::{Estimate, LandingZone};
pub(crate) use structure::is_crystal;
pub use structure::is_ordered;
