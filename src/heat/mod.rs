//! The temperature: one linear system for the fluid and the particles in it.
//!
//! It mirrors `coupling/`. A node inside a particle is no unknown, but takes the value of that particle's
//! [modes](basis), and the nodes next to it are tied to them by springs S. The fluid's Laplacian A acts
//! everywhere. With E the map from unknowns to all nodes, X what the particles conduct beyond the fluid,
//! H the [gaps](gaps) that the mesh cannot see, and C the heat capacities, a solve is
//!
//! ```text
//! (Eᵀ(A + cN)E + S + X + H + σC) T = f
//! ```
//!
//! The fluid's conductivity is one.

mod basis;
mod bodies;
mod cycle;
mod gaps;
mod krylov;
mod level;
mod nodes;
mod passes;
mod system;

pub(crate) use basis::Modes;
pub(crate) use bodies::{Bodies, Body};
pub(crate) use level::Temperatures;
pub(crate) use system::{Goal, Problem, System, Wind};
