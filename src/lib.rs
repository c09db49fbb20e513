//! A numerical viscometer for dense suspensions.
//!
//! Each module uses only those listed after it. `ARCHITECTURE.md` follows one step through them.

pub mod rheology;
pub mod simulation;
pub mod coupling;
pub mod particles;
pub mod solver;
pub mod fem;
pub mod mesh;
pub mod parallel;
pub mod case;
mod error;

pub use error::{Error, Result};
