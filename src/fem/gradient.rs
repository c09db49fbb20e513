//! Bᵀp, the transpose of the divergence, gathered one plane of nodes at a time.

use super::basis::cells_of;
use super::divergence::{Divergence, Tables, turned};
use crate::parallel::Field;
use crate::parallel::simd::*;

impl<T: Real> Divergence<T> {
    /// `out = load − Bᵀp`, with no load counting as zero.
    pub fn subtract_gradient(&mut self, p: &Field<T>, load: Option<&Field<T>>, out: &mut Field<T>) {
        let tables = &self.tables;
        out.for_planes(&mut self.scratch, |k, plane, scratch| {
            let load = load.map(|load| load.plane(k));
            vectorised!(simd => gradient_plane(simd, tables, p, k, load, plane, scratch));
        });
    }
}

#[simd]
fn gradient_plane<S: Simd, T: Real>(
    simd: S,
    tables: &Tables<T>,
    p: &Field<T>,
    k: usize,
    load: Option<&[T]>,
    out: &mut [T],
    scratch: &mut [T],
) {
    let (lines, sheets) = scratch.split_at_mut(12 * tables.line);
    spread_z(simd, tables, p, k, sheets);
    for j in 0..tables.nodes.extent[1] {
        if j % 2 == 0 && j / 2 < tables.y.len() {
            spread_x(simd, tables, sheets, j / 2, &mut lines[j / 2 % 2 * 6 * tables.line..]);
        }
        spread_y(simd, tables, lines, j, load, out);
    }
}

/// Sheet `3 group + q` gets the coefficient of 1, ξ or η: for x and y, and then for z.
#[inline(always)]
fn spread_z<S: Simd, T: Real>(simd: S, tables: &Tables<T>, p: &Field<T>, k: usize, sheets: &mut [T]) {
    let sheet = tables.cells.component;
    sheets.fill(T::ZERO);
    for (cell, a) in cells_of(k, tables.cells.extent[2] - 1) {
        let plane = p.plane(cell);
        for i in vectors::<T>(sheet) {
            for (group, z) in tables.z.0[1..].iter().enumerate() {
                for q in 0..3 {
                    let at = (3 * group + q) * sheet + i;
                    let mut sum = wide(simd, plane, q * sheet + i).mul_add(z[0][a], wide(simd, sheets, at));
                    if q == 0 {
                        sum = wide(simd, plane, 3 * sheet + i).mul_add(z[1][a], sum);
                    }
                    store(sum, sheets, at);
                }
            }
        }
    }
}

/// For one row of cells, line `2 component + q` gets the nodal coefficients of 1 and η.
#[inline(always)]
fn spread_x<S: Simd, T: Real>(simd: S, tables: &Tables<T>, sheets: &[T], j: usize, lines: &mut [T]) {
    let (cells, zero) = (&tables.cells, splat(simd, T::ZERO));
    for (c, [plain, linear]) in tables.x.0.into_iter().enumerate() {
        let sheets = &sheets[cells.index(3 * (c / 2), [0, j, 0])..];
        let mut carried = [zero; 2];
        for i in vectors::<T>(cells.extent[0]) {
            let is_cell = wide(simd, &tables.is_cell, i);
            let mean = wide(simd, sheets, i) * is_cell;
            let xi = wide(simd, sheets, cells.component + i) * is_cell;
            let eta = wide(simd, sheets, 2 * cells.component + i) * is_cell;
            let mut nodes = [[zero; 3]; 2];
            for a in 0..3 {
                (nodes[0][a], nodes[1][a]) = (mean.mul_add(plain[a], xi * linear[a]), eta * plain[a]);
            }
            for (q, [first, middle, last]) in nodes.into_iter().enumerate() {
                let (low, high) = (first + left(carried[q], last)).interleave(middle);
                carried[q] = last;
                let at = (2 * c + q) * tables.line + 2 * i;
                store(low, lines, at);
                store(high, lines, at + T::LANES);
            }
        }
    }
}

/// Writes one row of nodes. A vector that overruns its component adds zeros to what comes later.
#[inline(always)]
fn spread_y<S: Simd, T: Real>(
    simd: S,
    tables: &Tables<T>,
    lines: &[T],
    j: usize,
    load: Option<&[T]>,
    out: &mut [T],
) {
    let (nodes, zero) = (&tables.nodes, splat(simd, T::ZERO));
    // A middle node has one cell, and an edge of the block too; the other's weights stay zero.
    let (mut sources, mut weights) = ([lines; 2], [[[T::ZERO; 2]; 3]; 2]);
    for (n, (cell, b)) in cells_of(j, tables.y.len()).enumerate() {
        sources[n] = &lines[cell % 2 * 6 * tables.line..];
        for (weight, [plain, linear]) in weights[n].iter_mut().zip(&tables.y[cell].0) {
            *weight = [plain[b], linear[b]];
        }
    }
    for c in 0..3 {
        for i in vectors::<T>(nodes.extent[0]) {
            let force = match &tables.angles {
                Some([cos, sin]) if c < 2 => {
                    let along = force_along(simd, tables, &sources, &weights, 0, i);
                    let outward = force_along(simd, tables, &sources, &weights, 1, i);
                    turned([along, outward, zero], wide(simd, cos, i), wide(simd, sin, i))[c]
                }
                _ => force_along(simd, tables, &sources, &weights, c, i),
            };
            let at = nodes.index(c, [i, j, 0]);
            store(if let Some(load) = load { wide(simd, load, at) + force } else { force }, out, at);
        }
    }
}

#[inline(always)]
fn force_along<S: Simd, T: Real>(
    simd: S,
    tables: &Tables<T>,
    sources: &[&[T]; 2],
    weights: &[[[T; 2]; 3]; 2],
    axis: usize,
    i: usize,
) -> Wide<T, S> {
    let mut force = splat(simd, T::ZERO);
    for (source, weights) in sources.iter().zip(weights) {
        for (q, &weight) in weights[axis].iter().enumerate() {
            force = wide(simd, source, (2 * axis + q) * tables.line + i).mul_add(weight, force);
        }
    }
    force
}
