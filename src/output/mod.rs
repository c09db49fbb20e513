//! The files of a run: tables, summary, snapshots and checkpoints.
//!
//! Only the root rank writes. Other ranks stream their parts to it, one at a time.

pub(crate) mod checkpoint;
mod claim;
mod columns;
pub(crate) mod contacts;
mod fields;
mod files;
mod folder;
mod full_summary;
mod hdf;
mod process;
mod seal;
pub(crate) mod snapshot;
pub(crate) mod spheres;
mod summary;
mod summary_text;
mod summary_warnings;

pub(crate) use checkpoint::Change;
pub use checkpoint::Record;
pub(crate) use claim::Claim;
pub(crate) use files::{append, csv_line, is_same_file, remove, spare_inputs};
pub use files::{csv_text, replace};
pub use folder::{Folder, file};
pub(crate) use full_summary::FullSummary;
pub use summary::{Status, Summary};

#[cfg(not(test))]
pub use crate::compat::output::*;
