//! Ranks, threads and vector lanes, and the arrays that they share out.
//!
//! Code above this folder sees a [`Field`] on its own block and a [`Halo`] that keeps the
//! block's edges current. It does not know whether a neighbour is another rank or a periodic image.

mod cgroups;
mod field;
mod halo;
pub(crate) mod job;
mod launch;
mod margins;
mod message;
#[cfg(feature = "mpi")]
mod mpi_link;
mod partition;
pub mod simd;
mod slide;
mod storage;
mod threads;
mod timings;
mod world;

pub use field::{Field, Layout, MAX_SLABS, Placement, PlaneWork, combine, sum_slabs};
pub use halo::Halo;
pub use launch::Launch;
pub use margins::Margins;
pub use message::Message;
pub use partition::{Block, Partition};
pub use simd::Real;
pub use slide::Slide;
pub(crate) use threads::alone;
pub(crate) use threads::{Pool, side_by_side};
pub use threads::{available_threads, with_threads};
pub use timings::{Phase, Timings};
pub use world::{Traffic, World};
