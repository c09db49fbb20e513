//! The files of a run: tables, summary, snapshots and checkpoints.
//!
//! The root rank writes the text files. Every rank writes its own part of the HDF5 files.

pub(crate) mod checkpoint;
mod claim;
mod columns;
pub(crate) mod contacts;
mod fields;
mod files;
mod folder;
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
pub(crate) use claim::{Claim, FolderLock};
pub(crate) use files::{append, csv_line, is_same_file, remove, spare_inputs};
pub use files::{csv_text, replace};
pub use folder::{Folder, file};
pub(crate) use summary::RunSummary;
pub use summary::Status;

#[cfg(not(test))]
pub use crate::compat::output::*;
