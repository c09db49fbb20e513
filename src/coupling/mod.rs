//! The fictitious boundary: one implicit system for the fluid and the bodies in it.
//!
//! A node inside a body is no unknown: it moves rigidly with the body. With E the map from
//! unknowns to all nodes, S the surface springs, L lubrication, M_x the bodies' excess inertia and
//! C the pressure stabilisation, a substep solves
//!
//! ```text
//! [ Eᵀ(σρM + A + ρN)E + S + L + σM_x   EᵀBᵀ ] [ u, V ]   [ f ]
//! [ B E                                −C   ] [ p    ] = [ 0 ]
//! ```

mod bodies;
mod cut_cells;
mod ellipsoid;
mod footprint;
mod geometry;
mod krylov;
mod lightness;
mod operator;
mod passes;
mod preconditioner;
mod rasteriser;
mod schur;
mod sections;
mod springs;
mod stopping;
mod system;
mod vector;
mod visit;

pub use bodies::Inertia;
pub(crate) use footprint::Footprint;
pub use geometry::Geometry;
pub(crate) use geometry::Mask;
pub use operator::{Operator, Terms};
pub(crate) use springs::SpringLaw;
pub use stopping::Goal;
pub use system::System;
pub use vector::Vector;
