//! Iterative solvers. They know meshes and operators, but nothing of spheres.

mod bicgstab;
mod chebyshev;
mod gmres;
mod link;
mod multigrid;
mod poisson;
pub(crate) mod vectors;

pub use chebyshev::chebyshev_recurrence;
pub use gmres::{Cycle, Gmres, Preconditioned, RESTART, SHORT_CYCLE};
pub(crate) use link::Link;
pub use multigrid::Multigrid;
pub use poisson::PressurePoisson;

#[cfg(not(test))]
pub use crate::compat::numerics::chebyshev_weights;
