//! The assembled diagonals of A and M, and the lumped mass, as products of 1D tables.

use nalgebra::{DMatrix, Matrix3};

use super::basis::{CellMatrices, cells_of};
use super::{Coefficients, Space};
use crate::mesh::Grid;
use crate::parallel::simd::MAX_LANES;

/// Assembled 1D values for the nodes of a block along one axis, padded with ones.
#[derive(Debug, Default)]
pub struct Line {
    pub mass: Vec<f32>,
    pub stiffness: Vec<f32>,
    pub azimuthal_mass: Vec<f32>,
    pub lumped: Vec<f32>,
    /// The lumped mass from this block's cells alone, in full precision.
    pub own_lumped: Vec<f64>,
}

#[derive(Debug)]
pub struct Diagonal {
    pub lines: [Line; 3],
}

impl Diagonal {
    pub fn new(space: &Space) -> Self {
        Self { lines: [0, 1, 2].map(|axis| Line::new(space, axis)) }
    }

    /// On row (j, k) the diagonal is `x.stiffness[i] × first + x.mass[i] × second`.
    #[inline(always)]
    pub fn row_factors(&self, coefficients: Coefficients, j: usize, k: usize) -> [f32; 2] {
        let [_, y, z] = &self.lines;
        let (viscosity, mass) = (coefficients.viscosity as f32, coefficients.mass as f32);
        let across = y.stiffness[j] * z.mass[k] + y.mass[j] * z.stiffness[k];
        [
            viscosity * y.azimuthal_mass[j] * z.mass[k],
            viscosity * across + mass * y.mass[j] * z.mass[k],
        ]
    }

    pub fn at(&self, coefficients: Coefficients, [i, j, k]: [usize; 3]) -> f32 {
        let [first, second] = self.row_factors(coefficients, j, k);
        self.lines[0].stiffness[i] * first + self.lines[0].mass[i] * second
    }
}

impl Line {
    fn new(space: &Space, axis: usize) -> Self {
        let (cells, own) = (space.grid.cells[axis], &space.block.cells[axis]);
        let periodic = space.grid.domain.periodic()[axis];
        let mut line = Self::default();
        for node in 2 * own.start..=2 * own.end {
            let mut sums = [0.0; 5];
            let mut add = |cell: usize, place: usize, is_own: bool| {
                let m = CellMatrices::new(&space.grid, axis, cell);
                let [mass, stiffness, azimuthal] =
                    [m.mass, m.stiffness, m.azimuthal_mass].map(|matrix| matrix[(place, place)]);
                let lumped = m.mass.row(place).sum();
                let parts = [mass, stiffness, azimuthal, lumped, lumped * f64::from(is_own)];
                sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
            };
            cells_of(node, cells).for_each(|(cell, place)| add(cell, place, own.contains(&cell)));
            if periodic && node % (2 * cells) == 0 {
                add(0, 0, false);
            }
            line.assembled().into_iter().zip(sums).for_each(|(table, sum)| table.push(sum as f32));
            line.own_lumped.push(sums[4]);
        }
        line.assembled().into_iter().for_each(|table| table.extend([1.0; 3 * MAX_LANES]));
        line
    }

    fn assembled(&mut self) -> [&mut Vec<f32>; 4] {
        [&mut self.mass, &mut self.stiffness, &mut self.azimuthal_mass, &mut self.lumped]
    }
}

/// A bound on the eigenvalues of the operator over its diagonal: the largest of any one cell.
pub fn largest_eigenvalue(grid: &Grid, Coefficients { viscosity, mass }: Coefficients) -> f64 {
    let [x, z] = [0, 2].map(|axis| CellMatrices::new(grid, axis, 0));
    let product = |x: Matrix3<f64>, y: Matrix3<f64>, z: Matrix3<f64>| x.kronecker(&y).kronecker(&z);
    let of_row = |row: usize| {
        let y = CellMatrices::new(grid, 1, row);
        let stiffness = product(x.stiffness, y.azimuthal_mass, z.mass)
            + product(x.mass, y.stiffness, z.mass)
            + product(x.mass, y.mass, z.stiffness);
        let cell = viscosity * stiffness + mass * product(x.mass, y.mass, z.mass);
        let scaled = |a: usize, b: usize| cell[(a, b)] / (cell[(a, a)] * cell[(b, b)]).sqrt();
        DMatrix::from_fn(27, 27, scaled).symmetric_eigenvalues().max()
    };
    if grid.domain.is_annulus() { of_row(0).max(of_row(grid.cells[1] - 1)) } else { of_row(0) }
}
