//! The files of a run: tables, summary, plots, snapshots and checkpoints.
//!
//! Only the root rank writes. Other ranks stream their parts to it, one at a time.

mod axis;
pub mod chart;
mod checkpoint;
mod digest;
mod files;
mod folder;
mod hdf;
pub mod plots;
mod recorder;
mod snapshot;
mod spheres;
mod summary;

pub use checkpoint::{Checkpoint, Record, changed_physics};
pub use files::{csv_text, markup_text, replace};
pub use folder::{Folder, file};
pub use recorder::Recorder;
pub use summary::{Status, Summary};
