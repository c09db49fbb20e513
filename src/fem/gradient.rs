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
    scratch: &mut [T],
) {
    let (lines, sheets) = scratch.split_at_mut(12 * tables.line);
    spread_z(simd, tables, p, k, sheets);
    for j in 0..tables.nodes.extent[1] {
        if j % 2 == 0 && j / 2 < tables.y.len() {
            spread_x(simd, tables, sheets, j / 2, &mut lines[j / 2 % 2 * 6 * tables.line..]);
        }
        // A vertex has a cell on each side. Past an edge of the block, that one's weights are zero.
        let (cell, last) = (j / 2, tables.y.len() - 1);
        let load = load.map(|load| &load[j * tables.nodes.row..]);
        let out = &mut out[j * tables.nodes.row..];
        if j % 2 == 1 {
            spread_y(simd, tables, lines, [(cell, 1, true)], load, out);
        } else {
            spread_y(
                simd,
                tables,
                lines,
                [(cell.min(last), 0, cell <= last), (cell.max(1) - 1, 2, cell > 0)],
                load,
                out,
            );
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
    let sheet = tables.cells.component;
    sheets.fill(T::ZERO);
    for (cell, a) in cells_of(k, tables.cells.extent[2] - 1) {
        let plane = p.plane(cell);
        for i in vectors::<T>(sheet) {
            for (group, z) in tables.z.0[1..].iter().enumerate() {
                for q in 0..3 {
                    let at = (3 * group + q) * sheet + i;
                    let mut sum =
                        wide(simd, plane, q * sheet + i).mul_add(z[0][a], wide(simd, sheets, at));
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
fn spread_x<S: Simd, T: Real>(
    simd: S,
    tables: &Tables<T>,
    sheets: &[T],
    j: usize,
    lines: &mut [T],
) {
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
                (nodes[0][a], nodes[1][a]) =
                    (mean.mul_add(plain[a], xi * linear[a]), eta * plain[a]);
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

/// Writes one row of nodes from `cells`: each with the row's place in it, and whether it counts.
/// A vector that overruns its component adds zeros to what is written later.
#[inline(always)]
fn spread_y<S: Simd, T: Real, const CELLS: usize>(
    simd: S,
    tables: &Tables<T>,
    lines: &[T],
    cells: [(usize, usize, bool); CELLS],
    load: Option<&[T]>,
    out: &mut [T],
) {
    let (nodes, zero) = (&tables.nodes, splat(simd, T::ZERO));
    let length = nodes.extent[0].next_multiple_of(T::LANES);
    let mut terms = [[[(lines, T::ZERO); 2]; CELLS]; 3];
    for (axis, terms) in terms.iter_mut().enumerate() {
        for (terms, (cell, place, counts)) in terms.iter_mut().zip(cells) {
            for (q, term) in terms.iter_mut().enumerate() {
                let line = &lines[(cell % 2 * 6 + 2 * axis + q) * tables.line..][..length];
                *term = (line, tables.y[cell].0[axis][q][place] * T::from(counts));
            }
        }
    }
    for (c, own) in terms.iter().enumerate() {
        let (load, out) = (
            load.map(|load| &load[c * nodes.component..][..length]),
            &mut out[c * nodes.component..][..length],
        );
        let angles = tables.angles.as_ref().filter(|_| c < 2);
        for i in vectors::<T>(length) {
            let mut force = sum_terms(simd, own, i);
            if let Some([cos, sin]) = angles {
                // x takes cos × radial − sin × azimuthal, and y takes cos × azimuthal + sin × radial.
                let sin = wide(simd, sin, i);
                force = sum_terms(simd, &terms[1 - c], i)
                    .mul_add(wide(simd, cos, i), force * if c == 0 { -sin } else { sin });
            }
            store(force + if let Some(load) = load { wide(simd, load, i) } else { zero }, out, i);
        }
    }
}

#[inline(always)]
fn sum_terms<S: Simd, T: Real, const CELLS: usize>(
    simd: S,
    terms: &[[(&[T], T); 2]; CELLS],
    i: usize,
) -> Wide<T, S> {
    let mut sum = splat(simd, T::ZERO);
    for &(line, weight) in terms.as_flattened() {
        sum = wide(simd, line, i).mul_add(weight, sum);
    }
    sum
}
