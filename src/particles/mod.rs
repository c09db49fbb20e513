//! Spheres and what happens between them: packing, ownership, lubrication and contacts.
//!
//! Everything is in the solver's units, where the fluid's viscosity is one.

mod contacts;
mod lubrication;
mod mobility;
mod neighbours;
mod packing;
mod pairs;
mod sphere;
mod swarm;

#[cfg(not(test))]
pub use crate::compat::particles::solve_contacts;
pub(crate) use contacts::Correction;
pub use contacts::{ContactSolve, Stride};
pub use lubrication::{Gap, Partner, Resistance};
pub use mobility::Mobility;
pub use packing::{check_clearance, pack};
pub use pairs::{Pair, PairForce, Relative, find_pairs, pair_range, smallest_wide_gap};
pub use sphere::{Sphere, Touch, Twist, angular, linear, twist};
pub use swarm::Swarm;
