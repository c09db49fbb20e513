//! The case file: its keys, units and checks, and the readers for the files that users bring.
//!
//! A case is checked once, here. Everything above gets values that are valid.

mod advice;
mod cells;
mod document;
mod estimates;
mod fields;
mod geometry;
pub mod keys;
mod limits;
mod model;
mod read;
mod scales;
pub mod schema;
mod sizes;
mod sphere_file;
mod spheres;
mod stepping;
pub mod table;
pub mod templates;
pub mod text;
pub mod units;

pub use document::Document;
pub use estimates::krieger_dougherty;
pub use limits::{available_memory, format_bytes};
pub use model::*;
pub use scales::Scales;

/// The version of the case format that this release writes.
pub const FORMAT: i64 = 1;
