//! A light body's inertia is that of the fluid on its nodes, less its lack of mass.
//!
//! In a short step the nodes near its surface hardly count, since their free neighbours swing against
//! them. The sum may then be negative, and the step blows up. So a body keeps only the share of its
//! lack that the rest can bear. In a long step that is all of it.

use super::sections::Sums;
use crate::case::Vec3;
use crate::particles::{Sphere, Swarm, Twist, angular, twist};

/// The depth of that skin, in cells. It was chosen for stability from 2 to 4 cells per diameter.
const SKIN: f64 = 0.27;
/// The share of Stokes's resistance that fractional-step-θ lets a lack of mass cancel.
const OF_VISCOSITY: f64 = 0.04;
/// A spin has no added mass, and needs this margin in its place.
const OF_MOMENT: f64 = 0.6;

/// The share for each of its motions. Both densities are multiplied by σ.
pub(super) fn bearable_share(
    swarm: &Swarm,
    (sphere, nodes): (&Sphere, &Sums),
    cell: f64,
    [excess, fluid]: [f64; 2],
) -> Twist {
    if excess >= 0.0 {
        return Twist::repeat(1.0);
    }
    let (whole, radius) = (swarm.inertia(sphere), sphere.radius);
    let axes = swarm.shapes.proportions(sphere.id) * radius;
    let core = (1.0 - SKIN * cell / axes.min()).max(0.0);
    // A sphere's is a half. An ellipsoid has more than this along its longest axis.
    let added_mass = 0.5 * (axes.min() / axes.max()).powi(2);
    let share = |on_nodes: f64, stokes: f64| {
        let borne = on_nodes * fluid + OF_VISCOSITY * stokes / (radius * radius);
        Vec3::repeat((borne / -excess).min(1.0))
    };
    twist(
        share((nodes.mass / whole[0] + added_mass) * core.powi(3), 4.5),
        share(OF_MOMENT * 2.0 * nodes.squares.sum() / angular(&whole).sum() * core.powi(5), 15.0),
    )
}
