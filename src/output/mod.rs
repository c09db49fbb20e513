//! The files of a run: tables, summary, snapshots and checkpoints.
//!
//! Only the root rank writes. Other ranks stream their parts to it, one at a time.

mod checkpoint;
mod files;
mod folder;
mod hdf;
pub(crate) mod snapshot;
pub(crate) mod spheres;
mod summary;
mod summary_text;

pub use checkpoint::{Checkpoint, Record, changed_physics};
pub(crate) use files::{append, csv_line, remove};
pub use files::{csv_text, markup_text, replace};
pub use folder::{Folder, file};
pub use summary::{Status, Summary};

#[cfg(not(test))]
pub use crate::compat::output::*;
