//! Spheres and what happens between them: packing, ownership, lubrication and contacts.
//!
//! An ellipsoid is a [`Sphere`] too, whose outline follows from its id and its orientation.
//! Everything is in the solver's units, where the fluid's viscosity is one.

mod contacts;
mod model;
mod ownership;
mod packing;
mod pairs;
mod shapes;
mod sphere;

#[cfg(not(test))]
pub use crate::compat::{numerics::check_clearance, numerics::pack, particles::*};
pub(crate) use contacts::hop::{Hop, Neighbours};
pub(crate) use contacts::laws::Laws;
pub use contacts::mobility::Mobility;
pub(crate) use contacts::piston::Piston;
pub(crate) use contacts::rounds::{Accuracy, Correction, GaussSeidel};
pub use contacts::stride::Stride;
pub(crate) use contacts::touches::ROLLING_TORQUE;
pub(crate) use model::{MODEL_FORCES, MODEL_RANGE, PairModel, Resolution};
pub(crate) use ownership::columns::{Column, Columns};
pub(crate) use ownership::partial_loads::PartialLoads;
pub use ownership::swarm::Swarm;
pub(crate) use packing::{check_free_spheres, is_shared, leap_about, pack_share, pack_whole};
pub use pairs::lubrication::{Gap, Partner, Resistance};
pub use pairs::motion::{PairForce, Relative};
pub use pairs::pair::Pair;
pub use pairs::pairing::{find_pairs, pair_range, smallest_wide_gap};
pub(crate) use pairs::pairing::{lubricated_pairs, lubricated_ranges};
pub(crate) use pairs::tiers::Ranges;
pub(crate) use shapes::ellipsoid::{Ellipsoid, rotation};
pub(crate) use shapes::frames::Frames;
pub use sphere::{Sphere, Touch, Twist, angular, linear, twist};

/// Fewer pairs than this are done sooner than another thread can be woken.
const PAIRS_PER_THREAD: usize = 400;
