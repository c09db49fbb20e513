//! viscosity × A + mass × M as three sweeps of banded stencils.
//!
//! With A = ∫∇u:∇v on Cartesian components, the operator is the Kronecker sum
//! `Kx ⊗ M̃y ⊗ Mz + Mx ⊗ (Ky ⊗ Mz + My ⊗ Kz)` in the box and in the annulus alike; see
//! [`CellMatrices`] for the factors.

use nalgebra::Matrix3;

use super::Space;
use super::basis::{CellMatrices, cells_of};
use crate::parallel::simd::*;
use crate::parallel::{Field, Layout};

/// Rows that the sweep along y keeps: the five of its stencil, rounded up to a power of two.
const RING: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficients {
    pub viscosity: f64,
    pub mass: f64,
}

/// One row of each 1D matrix, from two nodes before to two after.
#[derive(Clone, Copy, Debug)]
struct Stencil {
    mass: [f64; 5],
    stiffness: [f64; 5],
    azimuthal_mass: [f64; 5],
}

/// The matrices along x, where all cells are equal. Pairs are (stiffness, mass).
#[derive(Debug)]
struct RowStencil<T> {
    /// For each lane of a row: the two diagonals, one on vertices, and one on any node.
    lanes: [Vec<T>; 4],
    neighbour: [T; 2],
    /// Couples the two vertices of a cell.
    across: [T; 2],
}

#[derive(Debug)]
struct Tables<T> {
    layout: Layout,
    x: RowStencil<T>,
    y: Vec<Stencil>,
    z: Vec<Stencil>,
}

#[derive(Debug)]
pub struct Laplacian<T> {
    tables: Tables<T>,
    rings: Vec<Field<T>>,
}

impl<T: Real> Laplacian<T> {
    pub fn new(space: &Space, components: usize) -> Self {
        let layout = space.block.node_layout(components);
        let [x, y, z] = [0, 1, 2].map(|axis| stencils(space, axis));
        let mut lanes = [(); 4].map(|()| vec![T::ZERO; layout.row]);
        for component in 0..components {
            for (i, stencil) in x.iter().enumerate() {
                let values = [stencil.stiffness[2], stencil.mass[2], f64::from(i % 2 == 0), 1.0];
                for (lane, value) in lanes.iter_mut().zip(values) {
                    lane[layout.index(component, [i, 0, 0])] = T::of(value);
                }
            }
        }
        let [neighbour, across] = [3, 4].map(|d| [x[0].stiffness[d], x[0].mass[d]].map(T::of));
        let ring = Layout::new(layout.placement, [layout.extent[0], 2 * RING, 1], components);
        Self {
            tables: Tables { layout, x: RowStencil { lanes, neighbour, across }, y, z },
            rings: (0..layout.slabs()).map(|_| Field::zeros(ring)).collect(),
        }
    }

    /// `out = load − (viscosity A + mass M) u`, with no load counting as zero.
    pub fn residual(
        &mut self,
        coefficients: Coefficients,
        u: &Field<T>,
        load: Option<&Field<T>>,
        out: &mut Field<T>,
    ) {
        let tables = &self.tables;
        out.for_planes(&mut self.rings, |k, plane, ring| {
            let load = load.map(|load| load.plane(k));
            vectorised!(simd => residual_plane(simd, tables, coefficients, u, k, load, plane, ring));
        });
    }
}

fn stencils(space: &Space, axis: usize) -> Vec<Stencil> {
    let cells = &space.block.cells[axis];
    let matrices: Vec<_> = cells.clone().map(|c| CellMatrices::new(&space.grid, axis, c)).collect();
    let row = |node: usize, matrix: fn(&CellMatrices) -> &Matrix3<f64>| {
        let mut row = [0.0; 5];
        for (cell, own) in cells_of(node, cells.len()) {
            (0..3).for_each(|other| row[2 + other - own] += matrix(&matrices[cell])[(own, other)]);
        }
        row
    };
    (0..=2 * cells.len())
        .map(|node| Stencil {
            mass: row(node, |m| &m.mass),
            stiffness: row(node, |m| &m.stiffness),
            azimuthal_mass: row(node, |m| &m.azimuthal_mass),
        })
        .collect()
}

#[simd]
#[allow(clippy::too_many_arguments)]
fn residual_plane<S: Simd, T: Real>(
    simd: S,
    tables: &Tables<T>,
    coefficients: Coefficients,
    u: &Field<T>,
    k: usize,
    load: Option<&[T]>,
    out: &mut [T],
    ring: &mut [T],
) {
    let (row, rows) = (tables.layout.row, tables.layout.extent[1]);
    let mut swept = 0;
    for j in 0..rows {
        while swept < (j + 3).min(rows) {
            let target = &mut ring[swept % RING * 2 * row..][..2 * row];
            if k % 2 == 1 {
                sweep_z::<S, T, 3>(simd, tables, coefficients, u, [swept, k], target);
            } else {
                sweep_z::<S, T, 5>(simd, tables, coefficients, u, [swept, k], target);
            }
            swept += 1;
        }
        let (load, out) = (load.map(|load| &load[j * row..]), &mut out[j * row..][..row]);
        if j % 2 == 1 {
            sweep_y_and_x::<S, T, 3>(simd, tables, coefficients.viscosity, ring, j, load, out);
        } else {
            sweep_y_and_x::<S, T, 5>(simd, tables, coefficients.viscosity, ring, j, load, out);
        }
    }
}

/// The `n`th of the `WIDTH` layers round `centre`. Beyond the block a stencil is zero, so any will do.
#[inline(always)]
fn neighbour<const WIDTH: usize>(centre: usize, n: usize, layers: usize) -> usize {
    (centre + n).saturating_sub(WIDTH / 2).min(layers - 1)
}

/// For one row, `Mz u` and then `(viscosity Kz + mass Mz) u`.
#[inline(always)]
fn sweep_z<S: Simd, T: Real, const WIDTH: usize>(
    simd: S,
    tables: &Tables<T>,
    Coefficients { viscosity, mass }: Coefficients,
    u: &[T],
    [j, k]: [usize; 2],
    target: &mut [T],
) {
    let (layout, stencil) = (&tables.layout, &tables.z[k]);
    let zero = splat(simd, T::ZERO);
    let (mut sources, mut weights) = ([&u[..0]; WIDTH], [[zero; 2]; WIDTH]);
    for n in 0..WIDTH {
        let (plane, at) = (neighbour::<WIDTH>(k, n, layout.extent[2]), n + 2 - WIDTH / 2);
        sources[n] = &u[layout.index(0, [0, j, plane])..][..layout.row];
        let stiff = viscosity * stencil.stiffness[at] + mass * stencil.mass[at];
        weights[n] = [splat(simd, T::of(stencil.mass[at])), splat(simd, T::of(stiff))];
    }
    let (first, second) = target.split_at_mut(layout.row);
    for i in vectors::<T>(layout.row) {
        let [mut plain, mut stiff] = [zero; 2];
        for n in 0..WIDTH {
            let value = wide(simd, sources[n], i);
            plain = value.mul_add(weights[n][0], plain);
            stiff = value.mul_add(weights[n][1], stiff);
        }
        store(plain, first, i);
        store(stiff, second, i);
    }
}

/// Finishes row `j`. The sweep along x runs one vector behind, and takes neighbours from registers.
#[inline(always)]
fn sweep_y_and_x<S: Simd, T: Real, const WIDTH: usize>(
    simd: S,
    tables: &Tables<T>,
    viscosity: f64,
    ring: &[T],
    j: usize,
    load: Option<&[T]>,
    out: &mut [T],
) {
    let (row, stencil, x) = (out.len(), &tables.y[j], &tables.x);
    let zero = splat(simd, T::ZERO);
    let (mut sources, mut weights) = ([[&ring[..0]; 2]; WIDTH], [[zero; 3]; WIDTH]);
    for n in 0..WIDTH {
        let (source, at) = (neighbour::<WIDTH>(j, n, tables.y.len()), n + 2 - WIDTH / 2);
        let (plain, stiff) = ring[source % RING * 2 * row..].split_at(row);
        sources[n] = [plain, &stiff[..row]];
        weights[n] = [
            splat(simd, T::of(viscosity * stencil.azimuthal_mass[at])),
            splat(simd, T::of(viscosity * stencil.stiffness[at])),
            splat(simd, T::of(stencil.mass[at])),
        ];
    }
    let [stiffness, mass, is_vertex, is_node] = &x.lanes;
    let [stiffness, mass, is_vertex, is_node] =
        [&stiffness[..row], &mass[..row], &is_vertex[..row], &is_node[..row]];

    // What a vector gives to its own lanes, to their neighbours and to their second neighbours.
    let (mut previous, mut current) = ([zero; 3], [zero; 3]);
    for i in vectors::<T>(row + T::LANES) {
        let mut next = [zero; 3];
        if i < row {
            let [mut for_stiffness, mut for_mass, mut rest] = [zero; 3];
            for n in 0..WIDTH {
                let plain = wide(simd, sources[n][0], i);
                for_stiffness = plain.mul_add(weights[n][0], for_stiffness);
                for_mass = plain.mul_add(weights[n][1], for_mass);
                rest = wide(simd, sources[n][1], i).mul_add(weights[n][2], rest);
            }
            for_mass += rest;
            next = [
                for_stiffness.mul_add(wide(simd, stiffness, i), for_mass * wide(simd, mass, i)),
                for_stiffness.mul_add(x.neighbour[0], for_mass * x.neighbour[1]),
                for_stiffness.mul_add(x.across[0], for_mass * x.across[1]) * wide(simd, is_vertex, i),
            ];
        }
        if let Some(at) = i.checked_sub(T::LANES) {
            let near = left(previous[1], current[1]) + current[1].slide::<1>(next[1]);
            let far = second_left(previous[2], current[2]) + current[2].slide::<2>(next[2]);
            let start = if let Some(load) = load { wide(simd, load, at) } else { zero };
            store(start - (current[0] + near + far) * wide(simd, is_node, at), out, at);
        }
        (previous, current) = (current, next);
    }
}
