//! Ŝ, the 4 × 4 blocks that stand in for the pressure's Schur complement.
//!
//! A cell's block is its part of B D⁻¹ Bᵀ, summed over the free nodes and scaled so that an uncut
//! cell gets half its mass matrix, plus its part of C.

use nalgebra::{Matrix4, Vector4};

use super::cut_cells::{CutCells, HAS_PRESSURE};
use crate::fem::{Coefficients, Diagonal, Moments, Space};
use crate::parallel::simd::*;
use crate::parallel::{Field, Layout};

/// Where a symmetric block keeps entry (a, b). The diagonal comes first.
const ENTRY: [[usize; 4]; 4] = [[0, 4, 5, 6], [4, 1, 7, 8], [5, 7, 2, 9], [6, 8, 9, 3]];
const ENTRIES: usize = 10;
/// Spheres stiffen the fluid beyond the cells that they cut, so the mean and the slopes of the
/// pressure need more than Ŝ⁻¹ gives them.
const GAINS: [f32; 4] = [1.5, 1.2, 1.2, 1.2];

#[derive(Debug)]
pub(super) struct SchurBlocks {
    /// Ŝ⁻¹; zero in the halo and in cells with no pressure.
    pub inverse: Field<f32>,
    /// For each row of cells and each of a cell's nodes, the node's part of the block per 1/D.
    parts: Vec<[[f32; ENTRIES]; 27]>,
    /// The weight of each cell's lower face along each axis.
    lower_faces: Field<f32>,
}

impl SchurBlocks {
    pub fn new(space: &Space, diagonal: &Diagonal) -> Self {
        let [x, z] = [0, 2].map(|axis| Moments::<f64>::new(&space.grid, axis, 0));
        let parts = space.block.cells[1].clone().enumerate().map(|(j, row)| {
            let y = Moments::<f64>::new(&space.grid, 1, row);
            let outer: [Matrix4<f64>; 27] = std::array::from_fn(|n| {
                let column = |c: usize| {
                    let factor = |m: &Moments<f64>, linear: bool, node: usize| {
                        m.0[c][usize::from(linear)][node]
                    };
                    Vector4::from_fn(|q, _| {
                        factor(&x, q == 1, n % 3)
                            * factor(&y, q == 2, n / 3 % 3)
                            * factor(&z, q == 3, n / 9)
                    })
                };
                (0..3).map(|c| column(c) * column(c).transpose()).sum()
            });
            let uncut: Matrix4<f64> =
                (0..27).map(|n| outer[n] / interior_diagonal(space, diagonal, j, n)).sum();
            let mass =
                Vector4::new(1.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0) * space.grid.cell_volume(row);
            let scale = (mass / 2.0).component_div(&uncut.diagonal()).map(f64::sqrt);
            outer.map(|outer| {
                let mut entries = [0.0; ENTRIES];
                for (a, b) in (0..16).map(|n| (n / 4, n % 4)) {
                    entries[ENTRY[a][b]] = (outer[(a, b)] * scale[a] * scale[b]) as f32;
                }
                entries
            })
        });
        Self {
            inverse: Field::zeros(space.block.cell_layout(ENTRIES)),
            parts: parts.collect(),
            lower_faces: Field::zeros(space.block.cell_layout(3)),
        }
    }

    /// `compliance` is 1/D on the free nodes, halo included.
    pub fn rebuild(&mut self, space: &Space, compliance: &Field<f32>, cut: &CutCells) {
        let layout = self.inverse.layout;
        let (sheet, cells) = (layout.component, layout.row * layout.extent[1]);
        self.lower_faces.each_plane(|k, plane| {
            plane.fill(0.0);
            for (axis, step) in [(0, 1), (1, layout.row)] {
                plane[axis * sheet + step..][..cells - step]
                    .copy_from_slice(&cut.weights.plane(k)[axis * sheet..][..cells - step]);
            }
            if k > 0 {
                plane[2 * sheet..].copy_from_slice(&cut.weights.plane(k - 1)[2 * sheet..3 * sheet]);
            }
        });
        space.halo.fold(&mut self.lower_faces);
        let Self { inverse, parts, lower_faces } = self;
        inverse.each_plane(|k, plane| {
            if k + 1 < layout.extent[2] {
                vectorised!(simd => {
                    sum_nodes(simd, &layout, parts, compliance, k, plane);
                    add_faces_and_invert(simd, sheet, cut, lower_faces.plane(k), k, plane);
                });
            }
        });
    }

    /// `pressure = −Ŝ⁻¹ residual`, times the gains.
    pub fn apply(&self, residual: &Field<f32>, pressure: &mut Field<f32>) {
        pressure.each_plane(|k, plane| {
            vectorised!(simd => multiply(simd, self.inverse.plane(k), residual.plane(k), plane));
        });
    }
}

/// The viscous diagonal at node `n` of a cell in row `j`, were there cells all round it.
fn interior_diagonal(space: &Space, diagonal: &Diagonal, j: usize, n: usize) -> f64 {
    let node = [n % 3, 2 * j + n / 3 % 3, n / 9];
    let on_face = |face: usize| {
        let (axis, side) = (face / 2, face % 2);
        !space.grid.domain.periodic()[axis]
            && space.grid.face_layer(&space.block, axis, side) == Some(node[axis])
    };
    let halved = (0..6).filter(|&face| on_face(face)).count();
    f64::from(diagonal.at(Coefficients { viscosity: 1.0, mass: 0.0 }, node))
        * f64::from(1 << halved)
}

#[simd]
fn sum_nodes<S: Simd>(
    simd: S,
    layout: &Layout,
    parts: &[[[f32; ENTRIES]; 27]],
    compliance: &Field<f32>,
    k: usize,
    out: &mut [f32],
) {
    for (j, parts) in parts.iter().enumerate() {
        for i in vectors::<f32>(layout.extent[0] - 1) {
            let mut block = [splat(simd, 0.0f32); ENTRIES];
            for (n, parts) in parts.chunks_exact(3).enumerate() {
                let at = compliance.layout.index(0, [2 * i, 2 * j + n % 3, 2 * k + n / 3]);
                for (node, part) in cell_nodes(simd, compliance, at).into_iter().zip(parts) {
                    for (entry, &share) in block.iter_mut().zip(part) {
                        *entry = node.mul_add(share, *entry);
                    }
                }
            }
            for (entry, value) in block.into_iter().enumerate() {
                store(value, out, layout.index(entry, [i, j, 0]));
            }
        }
    }
}

#[simd]
fn add_faces_and_invert<S: Simd>(
    simd: S,
    sheet: usize,
    cut: &CutCells,
    lower_faces: &[f32],
    k: usize,
    out: &mut [f32],
) {
    let (zero, one) = (splat(simd, 0.0f32), splat(simd, 1.0f32));
    let weights = cut.weights.plane(k);
    for i in vectors::<f32>(sheet) {
        let active = wide(simd, cut.kinds.plane(k), HAS_PRESSURE * sheet + i)
            * wide(simd, cut.volumes().plane(k), i);
        let active = active.simd_gt(zero);
        let mut m = [[zero; 4]; 4];
        for (n, entry) in m.as_flattened_mut().iter_mut().enumerate() {
            *entry = wide(simd, out, ENTRY[n / 4][n % 4] * sheet + i);
        }
        let mut faces = wide(simd, weights, 3 * sheet + i);
        for axis in 0..3 {
            let (upper, lower) =
                (wide(simd, weights, axis * sheet + i), wide(simd, lower_faces, axis * sheet + i));
            faces += upper + lower;
            m[1 + axis][1 + axis] += (upper + lower) * 2.0;
            m[0][1 + axis] += upper - lower;
            m[1 + axis][0] += upper - lower;
        }
        for (q, row) in m.iter_mut().enumerate() {
            row[q] += if q == 0 { faces } else { faces * (1.0 / 3.0) };
        }
        // Gauss–Jordan in place. The blocks are positive definite, so it needs no pivoting.
        for pivot in 0..4 {
            let scale =
                (active & m[pivot][pivot].simd_gt(zero)).select(m[pivot][pivot].recip(), zero);
            m[pivot][pivot] = one;
            for value in &mut m[pivot] {
                *value *= scale;
            }
            let pivot_row = m[pivot];
            for (_, row) in m.iter_mut().enumerate().filter(|(q, _)| *q != pivot) {
                let factor = std::mem::replace(&mut row[pivot], zero);
                for (value, above) in row.iter_mut().zip(pivot_row) {
                    *value -= factor * above;
                }
            }
        }
        for (n, entry) in m.as_flattened().iter().enumerate() {
            store(*entry, out, ENTRY[n / 4][n % 4] * sheet + i);
        }
    }
}

#[simd]
fn multiply<S: Simd>(simd: S, inverse: &[f32], residual: &[f32], out: &mut [f32]) {
    let sheet = out.len() / 4;
    for i in vectors::<f32>(sheet) {
        for (a, entries) in ENTRY.iter().enumerate() {
            let mut sum = splat(simd, 0.0f32);
            for (b, entry) in entries.iter().enumerate() {
                sum = wide(simd, inverse, entry * sheet + i)
                    .mul_add(wide(simd, residual, b * sheet + i), sum);
            }
            store(sum * -GAINS[a], out, a * sheet + i);
        }
    }
}
