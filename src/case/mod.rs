//! The case: its file, the checked description that is read from it, and what that foretells.
//!
//! A case is checked once, here. Everything above gets values that are valid.

mod file;
pub(crate) mod fingerprint;
mod model;
mod outlook;
mod read;

pub use file::document::Document;
pub(crate) use file::document::RECORD_HEADING;
pub(crate) use file::entries;
pub use file::entries::FORMAT;
pub use file::{schema, templates};
pub use model::*;
pub(crate) use read::as_length;
pub(crate) use read::defaults;
pub(crate) use read::material::{MaterialKeys, NARROWEST_RANGE, is_too_narrow};

#[cfg(not(test))]
pub use crate::compat::case::*;
