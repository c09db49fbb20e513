//! The halo rows of a Lees–Edwards cell: the image above, displaced along the rows.

use std::sync::{Mutex, PoisonError};

use super::{Field, Placement, Real};

/// A periodic row, read at a displacement that is not a whole number of cells.
#[derive(Debug)]
pub struct Slide {
    /// Cell `i` of the halo starts in cell `i + whole` of the source, at `fraction` of its length.
    whole: usize,
    fraction: f64,
    /// The weights of source nodes `2 (i + whole) − 2 ..` in halo nodes `2i` and `2i + 1`.
    stencils: [[f64; 7]; 2],
    unrolled: Mutex<Vec<f64>>,
}

impl Slide {
    pub fn new(whole: usize, fraction: f64, stencils: [[f64; 7]; 2]) -> Self {
        Self { whole, fraction, stencils, unrolled: Mutex::default() }
    }

    /// Displaces the halo rows in place, and adds `jump` to the first component.
    pub(super) fn shift<T: Real>(&self, field: &mut Field<T>, jump: f64) {
        if field.layout.placement != Placement::Nodes {
            let cells = self.nearest_cell();
            Self::rows(field, |_, row, period| {
                row[..period].rotate_left(cells % period);
                row[period] = row[0];
            });
            return self.recentre(field, 1, 0);
        }
        let mut unrolled = self.unrolled.lock().unwrap_or_else(PoisonError::into_inner);
        Self::rows(field, |component, row, period| {
            unrolled.clear();
            let source = row[..period].iter().cycle().skip(self.first_node(period));
            unrolled.extend(source.take(period + 7).map(|value| value.widen()));
            let jump = if component == 0 { jump } else { 0.0 };
            for (nodes, source) in row.chunks_exact_mut(2).zip(unrolled.windows(7).step_by(2)) {
                for (node, stencil) in nodes.iter_mut().zip(&self.stencils) {
                    let sum: f64 = stencil.iter().zip(source).map(|(w, value)| w * value).sum();
                    *node = T::of(sum + jump);
                }
            }
            row[period] = row[0];
        });
    }

    pub(super) fn shift_transposed<T: Real>(&self, field: &mut Field<T>) {
        let close = |row: &mut [T], period: usize| {
            let copy = std::mem::take(&mut row[period]);
            row[0] += copy;
        };
        if field.layout.placement != Placement::Nodes {
            self.recentre(field, 0, 1);
            let cells = self.nearest_cell();
            return Self::rows(field, |_, row, period| {
                close(row, period);
                row[..period].rotate_right(cells % period);
            });
        }
        let mut unrolled = self.unrolled.lock().unwrap_or_else(PoisonError::into_inner);
        let [even, odd] = &self.stencils;
        Self::rows(field, |_, row, period| {
            close(row, period);
            unrolled.clear();
            unrolled.extend([0.0; 6]);
            unrolled.extend(row[..period].iter().map(|value| value.widen()));
            // Backwards, since a row shorter than the stencil wraps more than once.
            (0..6).rev().for_each(|i| unrolled[i] = unrolled[i + period]);
            for (nodes, v) in row.chunks_exact_mut(2).zip(unrolled.windows(8).step_by(2)) {
                let sum = |parity: usize| -> f64 {
                    let pairs = (parity..7).step_by(2).map(|n| (n, 6 + parity - n));
                    pairs.map(|(n, at)| even[n] * v[at] + odd[n] * v[at + 1]).sum()
                };
                (nodes[0], nodes[1]) = (T::of(sum(0)), T::of(sum(1)));
            }
            row[..period].rotate_right(self.first_node(period));
        });
    }

    fn first_node(&self, period: usize) -> usize {
        (2 * self.whole + period - 2) % period
    }

    fn nearest_cell(&self) -> usize {
        self.whole + self.fraction.round() as usize
    }

    /// A halo cell takes the linear pressure of the nearest cell, about its own centre.
    fn recentre<T: Real>(&self, field: &mut Field<T>, from: usize, to: usize) {
        let layout = field.layout;
        if layout.placement == Placement::Pressure {
            let lever = T::of(2.0 * (self.fraction - self.fraction.round()));
            for cell in layout.layer(1, layout.extent[1] - 1) {
                let change = lever * field[layout.index(from, cell)];
                field[layout.index(to, cell)] += change;
            }
        }
    }

    /// Calls `work(component, row, period)` on the last row of every plane.
    fn rows<T: Real>(field: &mut Field<T>, mut work: impl FnMut(usize, &mut [T], usize)) {
        let layout = field.layout;
        let [nx, ny, nz] = layout.extent;
        for k in 0..nz {
            for component in 0..layout.components {
                work(
                    component,
                    &mut field[layout.index(component, [0, ny - 1, k])..][..nx],
                    nx - 1,
                );
            }
        }
    }
}
