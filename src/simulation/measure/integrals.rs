//! Integrals and extremes of the velocity over the domain.

use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::case::Vec3;
use crate::parallel::simd::*;
use crate::simulation::Simulation;

/// Integrals over the nodes of one layer along the gradient axis.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct RowIntegral {
    pub volume: f64,
    /// Cartesian.
    pub velocity: Vec3,
    /// Along the first logical axis.
    pub flow: f64,
    /// Of u ⊗ u.
    pub square: Matrix3<f64>,
}

impl Simulation {
    /// One entry for each layer of nodes across the whole gap.
    pub fn row_integrals(&self) -> Vec<RowIntegral> {
        let (space, velocity) = (self.space(), &self.state.velocity);
        let (layout, [x, y, z]) = (velocity.layout, &self.geometry().diagonal.lines);
        let mut weights = x.own_lumped.clone();
        weights.extend([0.0; MAX_LANES]);
        let angles = space.angles::<f64>();
        let mut rows = vec![RowIntegral::default(); 2 * space.grid.cells[1] + 1];
        let own = &mut rows[space.block.first_node()[1]..][..layout.extent[1]];
        own.par_iter_mut().enumerate().with_min_len(8).for_each(|(j, row)| {
            *row = vectorised!(simd => integrate_layer(simd, velocity, j, [&weights, &z.own_lumped], angles.as_ref()));
            bytemuck::cast_slice_mut::<_, f64>(std::slice::from_mut(row)).iter_mut().for_each(|v| *v *= y.own_lumped[j]);
        });
        self.world().sum_in_place(bytemuck::cast_slice_mut(&mut rows));
        rows
    }

    /// The mean over fluid and spheres, in the solver's frame.
    pub fn mean_velocity(&self) -> Vec3 {
        self.row_integrals().iter().map(|row| row.velocity).sum::<Vec3>() / self.domain().volume()
    }

    pub(crate) fn largest_speed(&self) -> f64 {
        let (velocity, layout) = (&self.state.velocity, self.state.velocity.layout);
        let of_plane = |k: usize| {
            let mut largest = 0.0f64;
            for j in 0..layout.extent[1] {
                let [u, v, w] =
                    [0, 1, 2].map(|c| &velocity[layout.index(c, [0, j, k])..][..layout.extent[0]]);
                let squares = u.iter().zip(v).zip(w).map(|((u, v), w)| u * u + v * v + w * w);
                largest =
                    squares.fold(largest, |most, square| if square > most { square } else { most });
            }
            largest
        };
        let planes = (0..layout.extent[2]).into_par_iter().with_min_len(8);
        let square = planes.map(of_plane).reduce(|| 0.0, f64::max);
        self.world().max([square])[0].sqrt()
    }
}

#[simd]
fn integrate_layer<S: Simd>(
    simd: S,
    velocity: &crate::parallel::Field<f64>,
    j: usize,
    [along_x, along_z]: [&[f64]; 2],
    angles: Option<&[Vec<f64>; 2]>,
) -> RowIntegral {
    let (layout, zero) = (&velocity.layout, splat(simd, 0.0f64));
    let (mut volume, mut flow, mut sums, mut squares) = (zero, zero, [zero; 3], [zero; 9]);
    for (k, &depth) in along_z.iter().enumerate() {
        for i in vectors::<f64>(layout.extent[0]) {
            let weight = wide(simd, along_x, i) * depth;
            let mut u = [zero; 3];
            for (c, u) in u.iter_mut().enumerate() {
                *u = wide(simd, velocity, layout.index(c, [i, j, k]));
                sums[c] = weight.mul_add(*u, sums[c]);
            }
            for (n, square) in squares.iter_mut().enumerate() {
                *square = (weight * u[n / 3]).mul_add(u[n % 3], *square);
            }
            volume += weight;
            flow += weight
                * if let Some([cos, sin]) = angles {
                    u[1] * wide(simd, cos, i) - u[0] * wide(simd, sin, i)
                } else {
                    u[0]
                };
        }
    }
    let mut row = RowIntegral {
        volume: volume.reduce_sum(),
        flow: flow.reduce_sum(),
        ..RowIntegral::default()
    };
    for (total, sum) in
        row.velocity.iter_mut().chain(&mut row.square).zip(sums.into_iter().chain(squares))
    {
        *total = sum.reduce_sum();
    }
    row
}
