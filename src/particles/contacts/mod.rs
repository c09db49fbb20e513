//! Hard contacts: their laws, their solver, and what is kept of them.

pub(super) mod dashpots;
pub(super) mod gauss_seidel;
pub(super) mod hop;
pub(super) mod laws;
pub(super) mod mobility;
pub(super) mod piston;
pub(super) mod rounds;
pub(super) mod row;
pub(super) mod stride;
pub(super) mod teams;
pub(super) mod touches;
pub(super) mod trend;
