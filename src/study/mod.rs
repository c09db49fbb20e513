//! From a case to its results: one run in its folder, and sweeps of many.

pub(crate) mod holdings;
pub(crate) mod plan;
pub mod points;
pub(crate) mod recorder;
pub(crate) mod runner;
pub(crate) mod shard;
pub(crate) mod stepping;
pub mod sweep_table;

#[cfg(not(test))]
pub use crate::compat::study::*;
