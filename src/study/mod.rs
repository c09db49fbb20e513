//! From a case to its results: one run in its folder, and sweeps of many.

mod plan;
pub mod points;
pub(crate) mod recorder;
pub mod run;
pub(crate) mod stepping;
pub mod sweep;
pub mod sweep_table;

#[cfg(not(test))]
pub use crate::compat::study::*;
