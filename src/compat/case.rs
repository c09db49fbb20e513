//! What `fbm_dns::case` held.

use crate::Result;
use crate::case::{Case, Geometry};
use crate::parallel::job::Memory;
pub use crate::text::format_bytes;

/// The memory that this process may use.
pub fn available_memory() -> f64 {
    Memory::of_job().for_one_process()
}

impl Case {
    /// Refuses the case if a machine with `bytes` of memory cannot hold one part in `parts` of it.
    pub fn fits_in(&self, bytes: f64, parts: usize) -> Result<()> {
        self.fits_under(bytes, "this machine has", parts as f64)
    }
}

pub mod table {
    pub use crate::input::table::{Column, Required, Row, Table};
}

pub mod text {
    pub use crate::input::encoding::{LARGEST_CASE, LARGEST_TABLE, decode, read, read_table};
    pub use crate::text::{checksum, excerpt, in_full, rounded, suggestion};
}

pub mod units {
    pub use crate::input::units::{
        ACCELERATION, DENSITY, Dimension, LENGTH, NUMBER, PRESSURE_GRADIENT, RATE, SPEED, TIME,
        VISCOSITY, could_group_thousands, factor, number, quantity, split,
    };
}

pub mod keys {
    use crate::case::entries::{self, Entry};
    pub use crate::case::entries::{ALTERNATIVES, Kind};

    #[derive(Clone, Copy, Debug)]
    pub struct Key {
        pub path: &'static str,
        pub kind: Kind,
        pub meaning: &'static str,
    }

    const fn keys<const N: usize>(entries: &[Entry]) -> [Key; N] {
        let (mut keys, mut n) = ([Key { path: "", kind: Kind::Text, meaning: "" }; N], 0);
        while n < N {
            let Entry { path, kind, meaning, .. } = entries[n];
            keys[n] = Key { path, kind, meaning };
            n += 1;
        }
        keys
    }

    pub const KEYS: &[Key] = &keys::<{ entries::KEYS.len() }>(entries::KEYS);
    pub const FACES: &[Key] = &keys::<{ entries::FACES.len() }>(entries::FACES);
    pub const FACE: &[Key] = &keys::<{ entries::FACE.len() }>(entries::FACE);
    pub const OBSTACLE: &[Key] = &keys::<{ entries::OBSTACLE.len() }>(entries::OBSTACLE);

    pub fn find(path: &str) -> Option<&'static Key> {
        KEYS.iter().find(|key| key.path == path)
    }
}

impl Case {
    /// Ω²r d³/ν², with the suspension's viscosity and density.
    pub fn taylor_number(&self) -> Option<f64> {
        let Geometry::Couette { inner_radius, outer_radius, angular_velocity, .. } = self.geometry
        else {
            return None;
        };
        let rate = angular_velocity * self.mixture_density()
            / (self.fluid.viscosity * self.expected_viscosity());
        Some(
            rate.powi(2) * (inner_radius + outer_radius) / 2.0
                * (outer_radius - inner_radius).powi(3),
        )
    }
}
