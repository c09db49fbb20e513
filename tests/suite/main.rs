//! The integration tests, as one program, so that they link once.

mod assembled;
mod bad_input;
mod closures;
mod contacts;
mod flows;
mod kernels;
mod lubrication;
mod manual;
#[cfg(feature = "mpi")]
#[path = "../common/mpirun.rs"]
mod mpirun;
mod packing;
mod properties;
#[cfg(feature = "mpi")]
mod ranks;
mod readers;
mod restart;
mod runs;
mod sliding;
mod snapshots;
mod stored_formats;
mod support;
mod sweeps;
