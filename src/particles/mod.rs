//! Spheres and what happens between them: packing, ownership, lubrication and contacts.
//!
//! An ellipsoid is a [`Sphere`] too, whose outline follows from its id and its orientation.
//! Everything is in the solver's units, where the fluid's viscosity is one.

mod contacts;
mod dashpots;
mod ellipsoid;
mod frames;
mod hop;
mod laws;
mod lubrication;
mod mobility;
mod nearest;
mod neighbours;
mod packing;
mod pairing;
mod pairs;
mod relay;
mod row;
mod sphere;
mod stand_ins;
mod swarm;
mod sweeps;
mod teams;
mod touches;

#[cfg(not(test))]
pub use crate::compat::particles::{ContactSolve, solve_contacts};
pub use contacts::Stride;
pub(crate) use ellipsoid::Ellipsoid;
pub(crate) use frames::Frames;
pub(crate) use hop::{Hop, Neighbours};
pub(crate) use laws::Laws;
pub use lubrication::{Gap, Partner, Resistance};
pub use mobility::Mobility;
pub use packing::{check_clearance, pack};
pub(crate) use packing::{check_free_spheres, is_shared, pack_share, pack_whole};
pub(crate) use pairing::reach_of;
pub use pairing::{find_pairs, pair_range, smallest_wide_gap};
pub use pairs::{Pair, PairForce, Relative};
pub(crate) use row::Demand;
pub use sphere::{Sphere, Touch, Twist, angular, linear, twist};
pub use swarm::Swarm;
pub(crate) use sweeps::{Accuracy, Correction, Sweeps};
