//! The quadratic element on a line. `t` runs from 0 to 1 across a cell.

use nalgebra::{Matrix3, Vector3};

use crate::mesh::Grid;

/// Gauss points and weights, exact to degree 5.
pub const GAUSS_3: [(f64, f64); 3] = [
    (0.112_701_665_379_258_31, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

pub fn values(t: f64) -> Vector3<f64> {
    Vector3::new((1.0 - t) * (1.0 - 2.0 * t), 4.0 * t * (1.0 - t), t * (2.0 * t - 1.0))
}

pub fn slopes(t: f64) -> Vector3<f64> {
    Vector3::new(4.0 * t - 3.0, 4.0 - 8.0 * t, 4.0 * t - 1.0)
}

/// ∫₀¹ f(t) dt.
pub fn integrate<V>(f: impl Fn(f64) -> V) -> V
where
    V: std::ops::Mul<f64, Output = V> + std::iter::Sum,
{
    GAUSS_3.iter().map(|&(t, weight)| f(t) * weight).sum()
}

/// One cell's matrices along one axis. The metric m is 1 except across the annulus.
#[derive(Clone, Copy, Debug)]
pub struct CellMatrices {
    /// ∫ m φ φ
    pub mass: Matrix3<f64>,
    /// ∫ m φ′ φ′
    pub stiffness: Matrix3<f64>,
    /// ∫ φ φ / m, which goes with derivatives round the annulus.
    pub azimuthal_mass: Matrix3<f64>,
}

impl CellMatrices {
    pub fn new(grid: &Grid, axis: usize, cell: usize) -> Self {
        let h = grid.spacing[axis];
        let metric = |t| if axis == 1 { grid.metric(cell, t) } else { 1.0 };
        let square = |v: Vector3<f64>| v * v.transpose();
        Self {
            mass: integrate(|t| square(values(t)) * metric(t)) * h,
            stiffness: integrate(|t| square(slopes(t)) * metric(t)) / h,
            azimuthal_mass: integrate(|t| square(values(t)) / metric(t)) * h,
        }
    }
}

/// The cells that hold `node` of a line of `cells` cells, each with the node's place in it.
#[inline(always)]
pub fn cells_of(node: usize, cells: usize) -> impl Iterator<Item = (usize, usize)> {
    let first = node.saturating_sub(1) / 2;
    (first..(node / 2 + 1).min(cells)).map(move |cell| (cell, node - 2 * cell))
}
