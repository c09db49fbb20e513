//! The halo rows of a Lees–Edwards cell: the image above, displaced along the rows.

use std::cell::RefCell;

use super::{Layout, Placement, Real};

thread_local! {
    /// A periodic row, laid out with the nodes that a stencil reads beyond its ends.
    static UNROLLED: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

/// A periodic row, read at a displacement that is not a whole number of cells.
#[derive(Debug)]
pub struct Slide {
    /// Cell `i` of the halo starts in cell `i + whole` of the source, at `fraction` of its length.
    whole: usize,
    fraction: f64,
    /// The weights of source nodes `2 (i + whole) − 2 ..` in halo nodes `2i` and `2i + 1`.
    stencils: [[f64; 7]; 2],
}

impl Slide {
    pub fn new(whole: usize, fraction: f64, stencils: [[f64; 7]; 2]) -> Self {
        Self { whole, fraction, stencils }
    }

    /// Displaces one plane's halo row in place, and adds `jump` to the first component.
    pub(super) fn shift<T: Real>(&self, layout: &Layout, plane: &mut [T], jump: f64) {
        let period = layout.extent[0] - 1;
        for component in 0..layout.components {
            let row = halo_row(layout, component, plane);
            if layout.placement == Placement::Nodes {
                let jump = if component == 0 { jump } else { 0.0 };
                UNROLLED.with_borrow_mut(|line| self.project(&mut row[..period], line, jump));
            } else {
                row[..period].rotate_left(self.nearest_cell() % period);
            }
            row[period] = row[0];
        }
        self.recentre(layout, plane, 1, 0);
    }

    pub(super) fn shift_transposed<T: Real>(&self, layout: &Layout, plane: &mut [T]) {
        let period = layout.extent[0] - 1;
        self.recentre(layout, plane, 0, 1);
        for component in 0..layout.components {
            let row = halo_row(layout, component, plane);
            let copy = std::mem::take(&mut row[period]);
            row[0] += copy;
            if layout.placement == Placement::Nodes {
                UNROLLED.with_borrow_mut(|line| self.project_back(&mut row[..period], line));
            } else {
                row[..period].rotate_right(self.nearest_cell() % period);
            }
        }
    }

    fn project<T: Real>(&self, row: &mut [T], unrolled: &mut Vec<f64>, jump: f64) {
        let (period, first) = (row.len(), self.first_node(row.len()));
        unrolled.clear();
        for part in [&row[first..], &row[..first]] {
            unrolled.extend(part.iter().map(|value| value.widen()));
        }
        (0..6).for_each(|i| unrolled.push(unrolled[i]));
        for (nodes, source) in
            row.chunks_exact_mut(2).zip(unrolled[..period + 6].windows(7).step_by(2))
        {
            for (node, stencil) in nodes.iter_mut().zip(&self.stencils) {
                let sum: f64 = stencil.iter().zip(source).map(|(w, value)| w * value).sum();
                *node = T::of(sum + jump);
            }
        }
    }

    fn project_back<T: Real>(&self, row: &mut [T], unrolled: &mut Vec<f64>) {
        let (period, [even, odd]) = (row.len(), &self.stencils);
        unrolled.clear();
        unrolled.extend([0.0; 6]);
        unrolled.extend(row.iter().map(|value| value.widen()));
        // Backwards, since a row shorter than the stencil wraps more than once.
        (0..6).rev().for_each(|i| unrolled[i] = unrolled[i + period]);
        for (nodes, v) in row.chunks_exact_mut(2).zip(unrolled.windows(8).step_by(2)) {
            let term = |n: usize, at: usize| even[n] * v[at] + odd[n] * v[at + 1];
            nodes[0] = T::of((term(0, 6) + term(2, 4)) + (term(4, 2) + term(6, 0)));
            nodes[1] = T::of(term(1, 6) + term(3, 4) + term(5, 2));
        }
        row.rotate_right(self.first_node(period));
    }

    fn first_node(&self, period: usize) -> usize {
        (2 * self.whole + period - 2) % period
    }

    fn nearest_cell(&self) -> usize {
        self.whole + self.fraction.round() as usize
    }

    /// A halo cell takes the linear pressure of the nearest cell, about its own centre.
    fn recentre<T: Real>(&self, layout: &Layout, plane: &mut [T], from: usize, to: usize) {
        if layout.placement == Placement::Pressure {
            let lever = T::of(2.0 * (self.fraction - self.fraction.round()));
            for i in 0..layout.extent[0] {
                let change = lever * halo_row(layout, from, plane)[i];
                halo_row(layout, to, plane)[i] += change;
            }
        }
    }
}

fn halo_row<'a, T>(layout: &Layout, component: usize, plane: &'a mut [T]) -> &'a mut [T] {
    &mut plane[layout.index(component, [0, layout.extent[1] - 1, 0])..][..layout.extent[0]]
}
