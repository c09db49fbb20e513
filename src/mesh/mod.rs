//! The domain, and the logically Cartesian block of hexahedra that is mapped onto it.
//!
//! Logical axes are (flow, gradient, vorticity): x, y, z in a box, and θ, r, z in the annulus.
//! Logical coordinates are lengths from the block's corner, θ being arc length at mid-gap.
//! Positions and vector components are always Cartesian.

mod domain;
mod flow;
mod grid;

pub use domain::{Domain, Image, NearWall, Shape};
pub use grid::Grid;
