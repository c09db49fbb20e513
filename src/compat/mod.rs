//! The names of the releases for code that has since moved or been replaced.
//!
//! Each is a re-export or a thin adapter. The module that once held it mounts it again, and
//! nothing else may use it: unit tests are built without this folder, which proves that.

pub mod case;
mod closure;
mod data;
pub mod numerics;
pub mod output;
pub mod particles;
pub mod simulation;
mod spec;
pub mod study;
mod summary;
pub mod sweep;
