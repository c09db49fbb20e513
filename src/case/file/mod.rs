//! A case file as text: its keys, its templates, and access to what it gives.

mod cache;
pub(super) mod document;
pub(crate) mod entries;
pub(super) mod fields;
pub mod schema;
pub mod templates;
