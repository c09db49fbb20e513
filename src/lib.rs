//! A numerical viscometer for dense suspensions.
//!
//! Each module uses only those listed after it. `ARCHITECTURE.md` follows one step through them.
//!
//! [`cli`], [`verify`], [`study`], [`output`], [`rheology`], [`simulation`], [`coupling`],
//! [`particles`], [`solver`], [`fem`], [`mesh`], [`parallel`], [`case`].

pub mod case;
pub mod cli;
pub mod coupling;
mod error;
pub mod fem;
pub mod mesh;
pub mod output;
pub mod parallel;
pub mod particles;
pub mod rheology;
pub mod simulation;
pub mod solver;
pub mod study;
pub mod verify;

pub use error::{Error, Result};
