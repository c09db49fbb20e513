//! From a simulation's forces to viscosity, stress and structure, and their statistics.

mod allowance;
mod grains;
mod history;
mod measure;
mod profiles;
mod statistics;
mod stress;
mod structure;

pub use history::{History, Series, column};
pub use profiles::Profiles;
pub use statistics::{Estimate, LandingZone};
pub(crate) use structure::is_crystal;
pub use structure::is_ordered;
