//! The smooth part of a pressure correction where inertia matters (Cahouet–Chabard).
//!
//! The residual is gathered at the cells' vertices, solved for by a V-cycle of the scalar
//! Laplacian, and brought back as each cell's mean and slopes.

use super::Multigrid;
use crate::case::Face;
use crate::fem::{Coefficients, Space};
use crate::parallel::{Field, Layout, Placement};

#[derive(Debug)]
pub struct PressurePoisson {
    multigrid: Multigrid,
    vertices: Field<f32>,
}

/// The share of a cell's corner in its mean and three slopes.
fn shares(corner: [usize; 3]) -> [f32; 4] {
    let [x, y, z] = corner.map(|side| side as f32 / 4.0 - 0.125);
    [0.125, x, y, z]
}

fn corners() -> impl Iterator<Item = [usize; 3]> {
    (0..8).map(|n| [n % 2, n / 2 % 2, n / 4])
}

impl PressurePoisson {
    pub fn new(space: &Space) -> Self {
        let layout = Layout::new(Placement::Nodes, space.block.pressure_layout().extent, 1);
        let open =
            space.grid.domain.faces.map(|faces| faces.map(|face| [face == Face::Outflow; 3]));
        Self { multigrid: Multigrid::new(space, layout, &open), vertices: Field::zeros(layout) }
    }

    pub fn prepare(&mut self, time: f64) {
        self.multigrid.prepare(Coefficients { viscosity: 1.0, mass: 0.0 }, time);
    }

    /// `pressure −= mass (−Δ)⁻¹ residual`, in the cells where `has_pressure` is one.
    pub fn subtract(
        &mut self,
        mass: f32,
        residual: &Field<f32>,
        has_pressure: &Field<f32>,
        pressure: &mut Field<f32>,
    ) {
        let (cells, vertices) = (residual.layout, self.vertices.layout);
        let [nx, ny, nz] = cells.extent.map(|extent| extent - 1);
        self.vertices.each_plane(|k, plane| {
            plane.fill(0.0);
            for corner @ [a, b, c] in corners().filter(|&[_, _, c]| (c..nz + c).contains(&k)) {
                let [mean, x, y, z] = shares(corner);
                for j in 0..ny {
                    let row = |moment| &residual[cells.index(moment, [0, j, k - c])..][..nx];
                    let (r0, r1, r2, r3) = (row(0), row(1), row(2), row(3));
                    let active = &has_pressure[has_pressure.layout.index(0, [0, j, k - c])..][..nx];
                    let out = &mut plane[vertices.index(0, [a, j + b, 0])..][..nx];
                    for i in 0..nx {
                        out[i] += active[i] * (mean * r0[i] + x * r1[i] + y * r2[i] + z * r3[i]);
                    }
                }
            }
        });
        self.multigrid.correct(&mut self.vertices);
        pressure.each_plane(|k, plane| {
            for j in (0..ny).filter(|_| k < nz) {
                let active = &has_pressure[has_pressure.layout.index(0, [0, j, k])..][..nx];
                let row = |b, c| &self.vertices[vertices.index(0, [0, j + b, k + c])..][..=nx];
                let rows = [row(0, 0), row(1, 0), row(0, 1), row(1, 1)];
                for moment in 0..4 {
                    let out = &mut plane[cells.index(moment, [0, j, 0])..][..nx];
                    for (n, row) in rows.into_iter().enumerate() {
                        let [first, second] =
                            [0, 1].map(|a| mass * shares([a, n % 2, n / 2])[moment]);
                        for i in 0..nx {
                            out[i] -= active[i] * (first * row[i] + second * row[i + 1]);
                        }
                    }
                }
            }
        });
    }
}
