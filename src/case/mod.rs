//! The case file: its keys, its defaults and its checks.
//!
//! A case is checked once, here. Everything above gets values that are valid.

mod advice;
pub(crate) mod defaults;
mod densities;
mod description;
mod document;
pub(crate) mod entries;
mod estimates;
mod fields;
pub(crate) mod fingerprint;
mod geometry;
mod limits;
mod loading;
mod model;
mod placing;
mod read;
mod scales;
pub mod schema;
mod sections;
mod shapes;
mod sizes;
mod spheres;
pub(crate) mod stages;
mod stepping;
pub mod templates;
mod turning;

pub(crate) use densities::Densities;
pub use document::Document;
pub(crate) use document::RECORD_HEADING;
pub use estimates::krieger_dougherty;

pub use model::*;
pub use scales::Scales;
pub(crate) use shapes::Shapes;

#[cfg(not(test))]
pub use crate::compat::case::*;

/// The version of the case format that this release writes.
pub const FORMAT: i64 = 1;
