//! Bᵀp, the transpose of the divergence, gathered one plane of nodes at a time.

use super::basis::cells_of;
use super::divergence::{Divergence, Tables};
use crate::parallel::simd::*;
use crate::parallel::{Field, PlaneWork};

impl<T: Real> Divergence<T> {
    /// `out = load − Bᵀp`, with no load counting as zero.
    pub fn subtract_gradient(&mut self, p: &Field<T>, load: Option<&Field<T>>, out: &mut Field<T>) {
        self.subtract_gradient_then(p, load, out, &|_, _| ());
    }

    /// As [`Self::subtract_gradient`], and hands on each plane as soon as it is written.
    pub fn subtract_gradient_then(
        &mut self,
        p: &Field<T>,
        load: Option<&Field<T>>,
        out: &mut Field<T>,
        then: PlaneWork<T>,
    ) {
        let tables = &self.tables;
        out.for_planes(&mut self.scratch, |k, plane, scratch| {
            let load = load.map(|load| load.plane(k));
            vectorised!(simd => gradient_plane(simd, tables, p, k, load, plane, scratch));
            then(k, plane);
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
    sheets: &mut [T],
) {
    spread_z(simd, tables, p, k, sheets);
    let last = tables.y.len() - 1;
    for j in 0..tables.nodes.extent[1] {
        let (cell, row) = (j / 2, j * tables.nodes.row);
        let (load, out) = (load.map(|load| &load[row..]), &mut out[row..]);
        if j % 2 == 1 {
            spread_row(simd, tables, sheets, [(cell, 1)], load, out);
        } else if j == 0 || cell > last {
            spread_row(simd, tables, sheets, [if j == 0 { (0, 0) } else { (last, 2) }], load, out);
        } else {
            spread_row(simd, tables, sheets, [(cell, 0), (cell - 1, 2)], load, out);
        }
    }
}

/// Sheet `3 group + q` gets the coefficient of 1, ξ or η: for x and y, and then for z.
#[inline(always)]
fn spread_z<S: Simd, T: Real>(
    simd: S,
    tables: &Tables<T>,
    p: &Field<T>,
    k: usize,
    sheets: &mut [T],
) {
    let (sheet, zero) = (tables.cells.component, splat(simd, T::ZERO));
    for (n, (cell, a)) in cells_of(k, tables.cells.extent[2] - 1).enumerate() {
        let plane = p.plane(cell);
        for i in vectors::<T>(sheet) {
            for (group, z) in tables.z.0[1..].iter().enumerate() {
                for q in 0..3 {
                    let at = (3 * group + q) * sheet + i;
                    let earlier = if n == 0 { zero } else { wide(simd, sheets, at) };
                    let mut sum = wide(simd, plane, q * sheet + i).mul_add(z[0][a], earlier);
                    if q == 0 {
                        sum = wide(simd, plane, 3 * sheet + i).mul_add(z[1][a], sum);
                    }
                    store(sum, sheets, at);
                }
            }
        }
    }
}

/// Writes one row of nodes from `cells`, which are rows of cells with the node row's place in each.
/// A vector that overruns its component adds zeros to what is written later.
#[inline(always)]
fn spread_row<S: Simd, T: Real, const CELLS: usize>(
    simd: S,
    tables: &Tables<T>,
    sheets: &[T],
    cells: [(usize, usize); CELLS],
    load: Option<&[T]>,
    out: &mut [T],
) {
    let (nodes, zero) = (&tables.nodes, splat(simd, T::ZERO));
    for c in 0..3 {
        let angles = tables.angles.as_ref().filter(|_| c < 2);
        let mut carried = [zero; 2];
        for i in vectors::<T>(tables.cells.extent[0]) {
            let mut forces = nodal_forces(simd, tables, sheets, cells, [c, i], &mut carried[0]);
            if let Some([cos, sin]) = angles {
                // x takes cos × radial − sin × azimuthal, and y takes cos × azimuthal + sin × radial.
                let others = nodal_forces(simd, tables, sheets, cells, [1 - c, i], &mut carried[1]);
                for (half, (force, other)) in forces.iter_mut().zip(others).enumerate() {
                    let node = 2 * i + half * T::LANES;
                    let sin = wide(simd, sin, node);
                    *force = other
                        .mul_add(wide(simd, cos, node), *force * if c == 0 { -sin } else { sin });
                }
            }
            for (half, force) in forces.into_iter().enumerate() {
                let node = 2 * i + half * T::LANES;
                if node < nodes.extent[0] {
                    let at = c * nodes.component + node;
                    store(
                        force + if let Some(load) = load { wide(simd, load, at) } else { zero },
                        out,
                        at,
                    );
                }
            }
        }
    }
}

/// The force along logical axis `c` on the two vectors of nodes from cell `i` on. `carried` passes
/// the part of a vector's last cell on to the next.
#[inline(always)]
fn nodal_forces<S: Simd, T: Real, const CELLS: usize>(
    simd: S,
    tables: &Tables<T>,
    sheets: &[T],
    cells: [(usize, usize); CELLS],
    [c, i]: [usize; 2],
    carried: &mut Wide<T, S>,
) -> [Wide<T, S>; 2] {
    let (sheet, [plain, linear]) = (tables.cells.component, tables.x.0[c]);
    let [mut mean, mut slope] = [splat(simd, T::ZERO); 2];
    for (row, place) in cells {
        let sheets =
            &sheets[tables.cells.index(3 * (c / 2), [i, row, 0])..][..2 * sheet + T::LANES];
        let y = &tables.y[row].0[c];
        mean = wide(simd, sheets, 0).mul_add(y[0][place], mean);
        mean = wide(simd, sheets, 2 * sheet).mul_add(y[1][place], mean);
        slope = wide(simd, sheets, sheet).mul_add(y[0][place], slope);
    }
    let is_cell = wide(simd, &tables.is_cell, i);
    let (mean, slope) = (mean * is_cell, slope * is_cell);
    let mut nodes = [mean; 3];
    for (a, node) in nodes.iter_mut().enumerate() {
        *node = mean.mul_add(plain[a], slope * linear[a]);
    }
    let before = left(std::mem::replace(carried, nodes[2]), nodes[2]);
    let (low, high) = (nodes[0] + before).interleave(nodes[1]);
    [low, high]
}
