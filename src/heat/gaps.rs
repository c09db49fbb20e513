//! The heat that crosses a narrow gap, less what the mesh already passes.
//!
//! Two isothermal spheres of radius a conduct πa ln(a/g) across a gap g. The mesh sees a gap under some
//! reach G as g + δ(1 − g/G)². At a finite ratio κ of conductivities the surfaces near the gap are not
//! isothermal, and g acts as (b + √(b² + 4g))²/4, with b ∝ √a/(κ − 1) as Batchelor and O'Brien (1977) found.

use std::f64::consts::TAU;

use nalgebra::Vector4;

use crate::case::Vec3;
use crate::mesh::Grid;
use crate::particles::{Pair, Swarm, rotation};

/// δ and G over the cell's size: between particles, and between one and its mirror image in a wall. With
/// b (κ − 1)/√a they were fitted to the exact dipole of two spheres.
const UNRESOLVED: [[f64; 2]; 2] = [[0.11, 0.4], [0.3, 0.9]];
const SATURATION: f64 = 4.0;

/// It passes the heat H ΔT, with ΔT between the two nearest points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    /// Of the first particle, and of the second unless that is a wall.
    pub slots: (usize, Option<usize>),
    pub conductance: f64,
    /// The linear modes at each of those points.
    pub(super) modes: [Vector4<f64>; 2],
    /// What the second's temperature is above its modes: that of a wall, or of an image.
    pub(super) offset: f64,
    /// The first point, and the way from the second to it.
    pub place: Vec3,
    pub across: Vec3,
}

/// H for a `gap` between spheres of this harmonic mean `radius`.
fn conductance(gap: f64, radius: f64, [least, reach]: [f64; 2], ratio: f64) -> f64 {
    let seen = gap + least * (1.0 - gap / reach).max(0.0).powi(2);
    let b = SATURATION * radius.sqrt() / (ratio - 1.0);
    let root = |gap: f64| b + (b * b + 4.0 * gap).sqrt();
    TAU * radius * (root(seen) / root(gap)).ln()
}

impl Gap {
    /// The side of the wall that it is at.
    pub fn wall(&self) -> Option<usize> {
        self.slots.1.is_none().then_some(self.offset as usize)
    }

    /// None where the mesh needs no help. The temperature rises by one across the domain along y.
    pub(super) fn of(pair: &Pair, grid: &Grid, swarm: &Swarm, ratio: f64) -> Option<Self> {
        let (&Pair { slots, normal, levers, .. }, gap) = (pair, pair.gap.max(0.0));
        let first = swarm.spheres[slots[0]].position;
        let cell = grid.size_along(first, normal);
        let is_heated = pair.wall.is_none_or(|face| face / 2 == 1);
        if ratio <= 1.0 || gap >= cell || !is_heated {
            return None;
        }
        // A pair's levers reach the middle of its gap.
        let shrink = if pair.wall.is_some() { 1.0 } else { 1.0 - pair.gap / pair.distance };
        let (radii, offsets) = (levers.map(|lever| lever * shrink), pair.offsets());
        let arms = [offsets[0] - normal * radii[0], offsets[1] + normal * radii[1]];
        let modes = |end: usize| {
            let own = &swarm.spheres[slots[end]];
            (rotation(own.orientation).tr_mul(&arms[end]) / own.radius).insert_row(0, 1.0)
        };
        let (second, other, offset, conductance) = match pair.wall {
            // A wall acts as the plane half-way to the particle's mirror image.
            Some(face) => {
                let radius = 1.0 / (1.0 / radii[0] + pair.bend.0 / 2.0);
                let own = 2.0
                    * conductance(2.0 * gap, radius, UNRESOLVED[1].map(|own| own * cell), ratio);
                (None, Vector4::zeros(), (face % 2) as f64, own)
            }
            None => {
                let radius = 2.0 * radii[0] * radii[1] / (radii[0] + radii[1]);
                let image = first - pair.arm() - swarm.spheres[slots[1]].position;
                let own = conductance(gap, radius, UNRESOLVED[0].map(|own| own * cell), ratio);
                (Some(slots[1]), modes(1), periods_along_y(grid, image), own)
            }
        };
        (conductance > 0.0).then(|| Self {
            slots: (slots[0], second),
            modes: [modes(0), other],
            place: first + arms[0],
            across: normal * pair.gap,
            conductance,
            offset,
        })
    }
}

/// How many periods along y an image lies away, if it is displaced by this much.
pub(super) fn periods_along_y(grid: &Grid, displacement: Vec3) -> f64 {
    let domain = &grid.domain;
    if domain.periodic()[1] { (displacement.y / domain.lengths.y).round() } else { 0.0 }
}
