//! B u = −∫ q div u.
//!
//! In the annulus the nodal velocities are first turned into (u_θ, u_r). Then
//! m div u = ∂ₓu_θ + ∂ᵧ(m u_r) + m ∂_z u_z has the same tensor form as in a box, a rigid rotation
//! is free of divergence, and a uniform pressure exerts no force, both exactly.

use super::Space;
use super::basis::{integrate, slopes, values};
use crate::mesh::Grid;
use crate::parallel::simd::*;
use crate::parallel::{Field, Layout};

/// One axis's factor of B in one cell: `[component][1 or the linear function][node]`.
#[derive(Clone, Copy, Debug)]
pub struct Moments<T>(pub [[[T; 3]; 2]; 3]);

impl<T: Real> Moments<T> {
    pub fn new(grid: &Grid, axis: usize, cell: usize) -> Self {
        let h = grid.spacing[axis];
        let metric = |t| if axis == 1 { grid.metric(cell, t) } else { 1.0 };
        let factor = |component: usize, t: f64| match component {
            _ if component == axis => {
                slopes(t) * metric(t) + values(t) * (metric(1.0) - metric(0.0))
            }
            0 => values(t) * h,
            _ => values(t) * metric(t) * h,
        };
        Self([0, 1, 2].map(|component| {
            let moment =
                |degree| integrate(|t| factor(component, t) * (2.0 * t - 1.0).powi(degree));
            [0, 1].map(|degree| <[f64; 3]>::from(moment(degree)).map(T::of))
        }))
    }
}

#[derive(Debug)]
pub(super) struct Tables<T> {
    pub nodes: Layout,
    pub cells: Layout,
    pub x: Moments<T>,
    pub y: Vec<Moments<T>>,
    pub z: Moments<T>,
    pub angles: Option<[Vec<T>; 2]>,
    pub is_cell: Vec<T>,
    /// The length of one row of scratch.
    pub line: usize,
}

#[derive(Debug)]
pub struct Divergence<T> {
    pub(super) tables: Tables<T>,
    pub(super) scratch: Vec<Vec<T>>,
}

impl<T: Real> Divergence<T> {
    pub fn new(space: &Space) -> Self {
        let (nodes, cells) = (space.velocity_layout(), space.block.pressure_layout());
        let line = 2 * cells.extent[0].next_multiple_of(MAX_LANES) + MAX_LANES;
        let tables = Tables {
            nodes,
            cells,
            x: Moments::new(&space.grid, 0, 0),
            y: space.block.cells[1].clone().map(|row| Moments::new(&space.grid, 1, row)).collect(),
            z: Moments::new(&space.grid, 2, 0),
            angles: space.angles(),
            is_cell: lane_mask(cells.extent[0] - 1),
            line,
        };
        let slabs = nodes.slabs().max(cells.slabs());
        Self { tables, scratch: vec![vec![T::ZERO; 6 * line.max(cells.component)]; slabs] }
    }

    /// `out = B u`. It needs no fold.
    pub fn apply(&mut self, u: &Field<T>, out: &mut Field<T>) {
        let tables = &self.tables;
        out.for_planes(&mut self.scratch, |k, plane, scratch| {
            plane.fill(T::ZERO);
            if k + 1 < tables.cells.extent[2] {
                vectorised!(simd => divergence_plane(simd, tables, u, k, plane, scratch));
            }
        });
    }
}

#[simd]
fn divergence_plane<S: Simd, T: Real>(
    simd: S,
    tables: &Tables<T>,
    u: &[T],
    k: usize,
    out: &mut [T],
    lines: &mut [T],
) {
    let Tables { cells, x, line, .. } = tables;
    for j in 0..tables.y.len() {
        contract_y_and_z(simd, tables, u, [j, k], lines);
        for i in vectors::<T>(cells.extent[0] - 1) {
            let mut sums = [splat(simd, T::ZERO); 4];
            // Line `3 group + q` holds the moment 1, η or ζ of the flow component or of the others.
            for group in 0..2 {
                for (q, moment) in [0, 2, 3].into_iter().enumerate() {
                    let nodes = cell_nodes(simd, &lines[(3 * group + q) * line..], 2 * i);
                    for (a, node) in nodes.into_iter().enumerate() {
                        sums[moment] = node.mul_add(x.0[group][0][a], sums[moment]);
                        if moment == 0 {
                            sums[1] = node.mul_add(x.0[group][1][a], sums[1]);
                        }
                    }
                }
            }
            for (moment, sum) in sums.into_iter().enumerate() {
                store(-sum * wide(simd, &tables.is_cell, i), out, cells.index(moment, [i, j, 0]));
            }
        }
    }
}

#[inline(always)]
fn contract_y_and_z<S: Simd, T: Real>(
    simd: S,
    tables: &Tables<T>,
    u: &[T],
    [j, k]: [usize; 2],
    lines: &mut [T],
) {
    let Tables { nodes, z, line, .. } = tables;
    let (y, zero) = (&tables.y[j], splat(simd, T::ZERO));
    for i in vectors::<T>(nodes.extent[0]) {
        let mut sums = [zero; 6];
        for b in 0..3 {
            let mut along_z = [[zero; 2]; 3];
            for a in 0..3 {
                let at = nodes.index(0, [i, 2 * j + b, 2 * k + a]);
                let mut velocity = [zero; 3];
                for (c, value) in velocity.iter_mut().enumerate() {
                    *value = wide(simd, u, at + c * nodes.component);
                }
                if let Some([cos, sin]) = &tables.angles {
                    velocity = turned(velocity, wide(simd, cos, i), wide(simd, sin, i));
                }
                for c in 0..3 {
                    along_z[c][0] = velocity[c].mul_add(z.0[c][0][a], along_z[c][0]);
                    along_z[c][1] = velocity[c].mul_add(z.0[c][1][a], along_z[c][1]);
                }
            }
            for (c, [plain, linear]) in along_z.into_iter().enumerate() {
                let group = 3 * c.min(1);
                sums[group] = plain.mul_add(y.0[c][0][b], sums[group]);
                sums[group + 1] = plain.mul_add(y.0[c][1][b], sums[group + 1]);
                sums[group + 2] = linear.mul_add(y.0[c][0][b], sums[group + 2]);
            }
        }
        for (n, sum) in sums.into_iter().enumerate() {
            store(sum, lines, n * line + i);
        }
    }
}

/// (x, y, z) components to (θ, r, z) or back: the map is its own inverse.
#[inline(always)]
pub(super) fn turned<S: Simd, V: SimdFloat<S>>([a, b, z]: [V; 3], cos: V, sin: V) -> [V; 3] {
    [b.mul_sub(cos, a * sin), a.mul_add(cos, b * sin), z]
}
