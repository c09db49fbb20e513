//! Matrix-free operators of the Q2/P1disc element on one block.
//!
//! Each operator integrates over the block's own cells. Its input needs a filled halo, and its
//! output is whole only after a fold. The pressure basis is 1, ξ, η, ζ on [−1, 1]³.

pub mod basis;
mod convection;
mod diagonal;
mod divergence;
mod gradient;
mod laplacian;
mod sliding;
mod space;
mod transfer;

pub use convection::{Convection, Transport};
pub use diagonal::{Diagonal, largest_eigenvalue};
pub use divergence::{Divergence, Moments};
pub use laplacian::{Coefficients, Laplacian};
pub use space::Space;
pub use transfer::Transfer;
