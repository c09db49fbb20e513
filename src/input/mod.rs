//! The readers of users' files: text in any encoding, tables, units, and other programs' formats.
//!
//! They give SI values, and know nothing of a case.

mod cells;
pub(crate) mod encoding;
pub(crate) mod sphere_file;
pub(crate) mod table;
pub(crate) mod units;
