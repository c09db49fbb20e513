//! The heat that crosses a narrow gap, less what the mesh already passes.
//!
//! Two isothermal spheres of radius a conduct πa ln(a/g) across a gap g. The mesh sees a gap under some
//! reach G as g + δ(1 − g/G)². At a finite ratio κ of conductivities the surfaces near the gap are not
//! isothermal, which a particle's few modes cannot show. The logarithm then saturates at a gap of b², with
//! b ∝ √a/(κ − 1) as Batchelor and O'Brien (1977) found.
//!
//! So the true gap acts as a wider one, and a fine mesh passes too much. H is then negative.

use std::f64::consts::PI;

use super::Bodies;
use super::basis::Modes;
use crate::case::Vec3;
use crate::mesh::Grid;
use crate::particles::{Pair, Swarm, rotation};

/// δ and G over the cell's size: between particles, and between one and its mirror image in a wall. With
/// b (κ − 1)/√a they were fitted to the exact dipole of two spheres, on cells of this share of the radius.
const UNRESOLVED: [[f64; 2]; 2] = [[0.11, 0.4], [0.3, 0.9]];
const SATURATION: f64 = 4.0;
const FITTED_CELL: f64 = 0.5;

/// It passes the heat H ΔT, with ΔT between the two nearest points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    /// Of the first particle, and of the second unless that is a wall.
    pub slots: (usize, Option<usize>),
    pub conductance: f64,
    /// The modes at each of those points.
    pub(super) modes: [Modes; 2],
    /// What the second's temperature is above its modes: that of a wall, or of an image.
    pub(super) offset: f64,
    /// The first point, and the way from the second to it.
    pub place: Vec3,
    pub across: Vec3,
}

/// What a mesh with this δ and G takes a `gap` for.
fn seen(gap: f64, [least, reach]: [f64; 2], cell: f64) -> f64 {
    gap + least * cell * (1.0 - gap / (reach * cell)).max(0.0).powi(2)
}

/// H for a `gap` that the mesh takes for `on_mesh`. The surfaces have this harmonic mean `radius` of curvature,
/// and the larger particle has this `size`.
fn conductance([gap, on_mesh]: [f64; 2], [radius, size]: [f64; 2], ratio: f64) -> f64 {
    let fitted = seen(gap, UNRESOLVED[0], FITTED_CELL * radius.min(size));
    let b = SATURATION * radius.sqrt() / (ratio - 1.0);
    let root = |gap: f64| b + (b * b + 4.0 * gap).sqrt();
    let missed = if ratio > 1.0 { 2.0 * (root(fitted) / root(gap)).ln() } else { 0.0 };
    // A particle that conducts as the fluid does has no surface for a mesh to see.
    let contrast = 1.0 - ratio.min(ratio.recip());
    PI * radius * (missed + contrast * (on_mesh / fitted).ln())
}

impl Gap {
    /// The side of the wall that it is at.
    pub fn wall(&self) -> Option<usize> {
        self.slots.1.is_none().then_some(self.offset as usize)
    }

    /// None where the mesh needs no help. The temperature rises by one across the domain along y.
    pub(super) fn of(pair: &Pair, grid: &Grid, swarm: &Swarm, bodies: &Bodies) -> Option<Self> {
        let (&Pair { slots, normal, levers, .. }, gap) = (pair, pair.gap.max(0.0));
        let (first, ratio) = (swarm.spheres[slots[0]].position, bodies.ratio);
        let cell = grid.size_along(first, normal);
        if pair.wall.is_some_and(|face| face / 2 != 1) {
            return None;
        }
        // A pair's levers reach the middle of its gap.
        let shrink = if pair.wall.is_some() { 1.0 } else { 1.0 - pair.gap / pair.distance };
        let (radii, offsets) = (levers.map(|lever| lever * shrink), pair.offsets());
        let arms = [offsets[0] - normal * radii[0], offsets[1] + normal * radii[1]];
        let size = |end: usize| swarm.spheres[slots[end]].radius;
        let conductance = match pair.wall {
            // A wall acts as the plane half-way to the particle's mirror image.
            Some(_) => {
                let (radius, gap) = (1.0 / (1.0 / radii[0] + pair.bend.0 / 2.0), 2.0 * gap);
                2.0 * conductance([gap, seen(gap, UNRESOLVED[1], cell)], [radius, size(0)], ratio)
            }
            None => {
                let radius = 2.0 * radii[0] * radii[1] / (radii[0] + radii[1]);
                conductance(
                    [gap, seen(gap, UNRESOLVED[0], cell)],
                    [radius, size(0).max(size(1))],
                    ratio,
                )
            }
        };
        let modes = |end: usize| {
            let place =
                rotation(swarm.spheres[slots[end]].orientation).tr_mul(&arms[end]) / size(end);
            bodies.shapes[bodies.all[slots[end]].shape].at(place.into(), bodies.has_harmonics)
        };
        (conductance != 0.0).then(|| {
            let image = || first - pair.arm() - swarm.spheres[slots[1]].position;
            let (second, other, offset) = match pair.wall {
                Some(face) => (None, Modes::zeros(), (face % 2) as f64),
                None => (Some(slots[1]), modes(1), periods_along_y(grid, image())),
            };
            let (place, across) = (first + arms[0], normal * pair.gap);
            Self {
                slots: (slots[0], second),
                modes: [modes(0), other],
                place,
                across,
                conductance,
                offset,
            }
        })
    }
}

/// How many periods along y an image lies away, if it is displaced by this much.
pub(super) fn periods_along_y(grid: &Grid, displacement: Vec3) -> f64 {
    let domain = &grid.domain;
    if domain.periodic()[1] { (displacement.y / domain.lengths.y).round() } else { 0.0 }
}
