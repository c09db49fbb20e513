//! One level of the mesh: equal cells in logical coordinates.

use std::array::from_fn;

use super::Domain;
use crate::case::{Spec, Vec3};
use crate::parallel::Block;

/// An axis is left as it is while its cells are this much longer than the shortest.
const MOST_STRETCH_TO_COARSEN: f64 = 1.5;

#[derive(Clone, Debug)]
pub struct Grid {
    pub domain: Domain,
    /// Along the logical axes.
    pub cells: [usize; 3],
    pub spacing: Vec3,
}

impl Grid {
    pub fn new(domain: Domain, cells: [usize; 3]) -> Self {
        let spacing = Vec3::from_fn(|axis, _| domain.lengths[axis] / cells[axis] as f64);
        Self { domain, cells, spacing }
    }

    pub(crate) fn finest(case: &Spec) -> Self {
        let (domain, mut cells) = (Domain::of(case), case.cells);
        if domain.is_annulus() {
            cells.swap(0, 1);
        }
        Self::new(domain, cells)
    }

    /// The next multigrid level: ⌈n/2⌉ cells along each axis that is not already stretched.
    pub fn coarsened(&self) -> Self {
        let divisible = (0..3).filter(|&axis| self.cells[axis] > 1);
        let shortest = divisible.map(|axis| self.spacing[axis]).fold(f64::INFINITY, f64::min);
        let cells = from_fn(|axis| {
            let coarsen = self.spacing[axis] < MOST_STRETCH_TO_COARSEN * shortest;
            self.cells[axis].div_ceil(if coarsen { 2 } else { 1 })
        });
        Self::new(self.domain.clone(), cells)
    }

    pub fn is_coarsest(&self) -> bool {
        self.cells.iter().all(|&n| n <= 2)
    }

    /// The cells' longest edge that can still be halved, over their shortest that cannot.
    pub fn thinness(&self) -> f64 {
        let edges = |single: bool| {
            (0..3)
                .filter(move |&axis| (self.cells[axis] == 1) == single)
                .map(|axis| self.spacing[axis])
        };
        edges(false).fold(0.0, f64::max) / edges(true).fold(f64::INFINITY, f64::min)
    }

    pub fn whole_block(&self) -> Block {
        Block { cells: self.cells.map(|n| 0..n) }
    }

    /// The metric at `t` ∈ [0, 1] across the cells of global row `row`.
    pub fn metric(&self, row: usize, t: f64) -> f64 {
        self.domain.metric((row as f64 + t) * self.spacing.y)
    }

    pub fn cell_volume(&self, row: usize) -> f64 {
        self.spacing.product() * self.metric(row, 0.5)
    }

    /// The edges of a cell at `y` along the gradient axis.
    pub fn cell_size(&self, y: f64) -> Vec3 {
        Vec3::new(self.spacing.x * self.domain.metric(y), self.spacing.y, self.spacing.z)
    }

    pub fn longest_edge(&self) -> f64 {
        self.cell_size(self.domain.lengths.y).max()
    }

    /// The size of the cell at `position`, along the unit vector `normal`: the chord of the
    /// ellipsoid that the cell holds.
    pub fn size_along(&self, position: Vec3, normal: Vec3) -> f64 {
        let size = self.cell_size(self.domain.logical(position).y);
        let directions = self.domain.directions(position);
        Vec3::from_fn(|axis, _| directions[axis].dot(&normal) / size[axis]).norm().recip()
    }

    /// The position of a node of `block`, by its index there.
    pub fn node_position(&self, block: &Block, node: [usize; 3]) -> Vec3 {
        let along = |axis: usize| self.node_coordinate(block, axis, node[axis]);
        self.domain.position(Vec3::new(along(0), along(1), along(2)))
    }

    /// The logical coordinate along `axis` of a node of `block`.
    #[inline]
    pub fn node_coordinate(&self, block: &Block, axis: usize, node: usize) -> f64 {
        (2 * block.cells[axis].start + node) as f64 * self.spacing[axis] / 2.0
    }

    /// The index in `block` of the layer of nodes on a face, if the block touches that face.
    pub fn face_layer(&self, block: &Block, axis: usize, side: usize) -> Option<usize> {
        let cells = &block.cells[axis];
        let touches = [cells.start == 0, cells.end == self.cells[axis]][side];
        touches.then_some(side * 2 * cells.len())
    }

    /// The same, if that face is a no-slip one.
    pub fn wall_layer(&self, block: &Block, axis: usize, side: usize) -> Option<usize> {
        self.face_layer(block, axis, side).filter(|_| self.domain.faces[axis][side].is_no_slip())
    }

    /// The logical corners of `block`.
    pub fn bounds(&self, block: &Block) -> (Vec3, Vec3) {
        let corner =
            |index: [usize; 3]| self.spacing.component_mul(&Vec3::from(index.map(|i| i as f64)));
        (corner(block.cells.clone().map(|r| r.start)), corner(block.cells.clone().map(|r| r.end)))
    }
}
