//! viscosity × A + mass × M as three sweeps of banded stencils.
//!
//! With A = ∫∇u:∇v on Cartesian components, the operator is the Kronecker sum
//! `Kx ⊗ M̃y ⊗ Mz + Mx ⊗ (Ky ⊗ Mz + My ⊗ Kz)` in the box and in the annulus alike; see
//! [`CellMatrices`] for the factors.

use nalgebra::Matrix3;

use super::Space;
use super::basis::{CellMatrices, cells_of};
use crate::parallel::simd::*;
use crate::parallel::{Field, Layout, PlaneWork};

/// Rows that the sweep along y keeps: the five of its stencil, rounded up to a power of two.
const RING: usize = 8;
const LINES_AHEAD: usize = 32;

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
    /// For each vector of a row, four: the two diagonals, one on vertices, and one on any node.
    lanes: Field<T>,
    neighbour: [T; 2],
    /// Couples the two vertices of a cell.
    across: [T; 2],
}

#[derive(Debug)]
struct Tables<T> {
    /// One row: the load where there is none.
    zeros: Vec<T>,
    x: RowStencil<T>,
    /// For each row and each of its five neighbours: M̃y, Ky and My.
    y: Vec<[[T; 3]; 5]>,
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
        let rows = |count| {
            Field::zeros(Layout::new(layout.placement, [layout.extent[0], count, 1], components))
        };
        let mut lanes = rows(4);
        for component in 0..components {
            for (i, stencil) in x.iter().enumerate() {
                let values = [stencil.stiffness[2], stencil.mass[2], f64::from(i % 2 == 0), 1.0];
                let lane = layout.index(component, [i, 0, 0]);
                for (n, value) in values.into_iter().enumerate() {
                    lanes[(lane / T::LANES * 4 + n) * T::LANES + lane % T::LANES] = T::of(value);
                }
            }
        }
        let [neighbour, across] = [3, 4].map(|d| [x[0].stiffness[d], x[0].mass[d]].map(T::of));
        let weights = |s: &Stencil| {
            std::array::from_fn(|n| [s.azimuthal_mass[n], s.stiffness[n], s.mass[n]].map(T::of))
        };
        Self {
            tables: Tables {
                zeros: vec![T::ZERO; layout.row],
                x: RowStencil { lanes, neighbour, across },
                y: y.iter().map(weights).collect(),
                z,
            },
            rings: (0..layout.slabs()).map(|_| rows(2 * RING)).collect(),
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
        self.residual_then(coefficients, u, load, out, &|_, _| ());
    }

    /// As [`Self::residual`], and hands on each plane as soon as it is written.
    pub fn residual_then(
        &mut self,
        coefficients: Coefficients,
        u: &Field<T>,
        load: Option<&Field<T>>,
        out: &mut Field<T>,
        then: PlaneWork<T>,
    ) {
        let tables = &self.tables;
        out.for_planes(&mut self.rings, |k, plane, ring| {
            let load = load.map(|load| load.plane(k));
            match k % 2 {
                0 => vectorised!(simd => residual_plane(simd, tables, &Planes::<T, 5>::new(tables, coefficients, u, k), load, plane, ring)),
                _ => vectorised!(simd => residual_plane(simd, tables, &Planes::<T, 3>::new(tables, coefficients, u, k), load, plane, ring)),
            }
            then(k, plane);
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

/// The `n`th of the `WIDTH` layers round `centre`. Beyond the block a stencil is zero, so any will do.
#[inline(always)]
fn neighbour<const WIDTH: usize>(centre: usize, n: usize, layers: usize) -> usize {
    (centre + n).saturating_sub(WIDTH / 2).min(layers - 1)
}

/// The planes that one plane's stencil reaches: five round a vertex, and three round a middle node.
struct Planes<'a, T: Real, const WIDTH: usize> {
    values: [&'a [T::Line]; WIDTH],
    /// Their weights in `viscosity Mz` and in `viscosity Kz + mass Mz`.
    weights: [[T; 2]; WIDTH],
    /// The plane that will be read for the first time soon.
    coming: &'a [T::Line],
}

impl<'a, T: Real, const WIDTH: usize> Planes<'a, T, WIDTH> {
    fn new(
        tables: &Tables<T>,
        Coefficients { viscosity, mass }: Coefficients,
        u: &'a Field<T>,
        k: usize,
    ) -> Self {
        let weights = |n: usize| {
            let [own_mass, stiffness] =
                [tables.z[k].mass, tables.z[k].stiffness].map(|row| row[n + 2 - WIDTH / 2]);
            [viscosity * own_mass, viscosity * stiffness + mass * own_mass].map(T::of)
        };
        let values = |n: usize| lines(u.plane(neighbour::<WIDTH>(k, n, tables.z.len())));
        let coming = lines(u.plane((k + 3).min(tables.z.len() - 1)));
        Self { values: std::array::from_fn(values), weights: std::array::from_fn(weights), coming }
    }

    /// Both sums along z, for row `j`.
    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, j: usize, out: &mut [[T::Line; 2]]) {
        let mut rows = self.values;
        for row in &mut rows {
            *row = &row[j * out.len()..][..out.len()];
        }
        for (v, out) in out.iter_mut().enumerate() {
            let [mut plain, mut stiff] = [splat(simd, T::ZERO); 2];
            for (row, weights) in rows.iter().zip(self.weights) {
                let value = line::<S, T>(simd, &row[v]);
                (plain, stiff) =
                    (value.mul_add(weights[0], plain), value.mul_add(weights[1], stiff));
            }
            *out = [plain.to_array(), stiff.to_array()];
        }
    }
}

#[simd]
fn residual_plane<S: Simd, T: Real, const WIDTH: usize>(
    simd: S,
    tables: &Tables<T>,
    planes: &Planes<T, WIDTH>,
    load: Option<&[T]>,
    out: &mut [T],
    ring: &mut [T],
) {
    let (length, rows) = (tables.zeros.len() / T::LANES, tables.y.len());
    let ring: &mut [[T::Line; 2]] =
        bytemuck::cast_slice_mut(&mut ring[..2 * RING * length * T::LANES]);
    let load = lines(load.unwrap_or(&tables.zeros));
    let mut swept = 0;
    for (j, out) in bytemuck::cast_slice_mut(out).chunks_exact_mut(length).take(rows).enumerate() {
        while swept < (j + 3).min(rows) {
            planes.sweep(simd, swept, &mut ring[swept % RING * length..][..length]);
            swept += 1;
        }
        let load = if load.len() > length { &load[j * length..] } else { load };
        let coming = &planes.coming[j * length..];
        match j % 2 {
            0 => sweep_y_and_x::<S, T, 5>(simd, tables, ring, j, [load, coming], out),
            _ => sweep_y_and_x::<S, T, 3>(simd, tables, ring, j, [load, coming], out),
        }
    }
}

/// Finishes row `j`. The sweep along x runs one vector behind, and takes neighbours from registers.
#[inline(always)]
fn sweep_y_and_x<S: Simd, T: Real, const WIDTH: usize>(
    simd: S,
    tables: &Tables<T>,
    ring: &[[T::Line; 2]],
    j: usize,
    [load, coming]: [&[T::Line]; 2],
    out: &mut [T::Line],
) {
    let (length, x, zero) = (out.len(), &tables.x, splat(simd, T::ZERO));
    let mut sources = [ring; WIDTH];
    for (n, source) in sources.iter_mut().enumerate() {
        *source = &ring[neighbour::<WIDTH>(j, n, tables.y.len()) % RING * length..][..length];
    }
    let (lanes, load): (&[[T::Line; 4]], _) =
        (bytemuck::cast_slice(&x.lanes[..4 * length * T::LANES]), &load[..length]);
    let lanes = &lanes[..length];
    let weights = &tables.y[j][2 - WIDTH / 2..][..WIDTH];

    // What a vector gives to its own lanes, to their neighbours and to their second neighbours.
    let (mut previous, mut current) = ([zero; 3], [zero; 3]);
    for v in 0..length {
        // Memory would otherwise stand idle during this sweep, which reads little but the ring.
        prefetch(coming, v);
        prefetch(load, v + LINES_AHEAD);
        prefetch(out, v + LINES_AHEAD);
        let [mut for_stiffness, mut for_mass, mut rest] = [zero; 3];
        for (source, weights) in sources.iter().zip(weights) {
            let (plain, stiff) =
                (line::<S, T>(simd, &source[v][0]), line::<S, T>(simd, &source[v][1]));
            for_stiffness = plain.mul_add(weights[0], for_stiffness);
            (for_mass, rest) =
                (plain.mul_add(weights[1], for_mass), stiff.mul_add(weights[2], rest));
        }
        let (for_mass, [stiffness, mass, is_vertex, _]) = (for_mass + rest, &lanes[v]);
        let next = [
            for_stiffness
                .mul_add(line::<S, T>(simd, stiffness), for_mass * line::<S, T>(simd, mass)),
            for_stiffness.mul_add(x.neighbour[0], for_mass * x.neighbour[1]),
            for_stiffness.mul_add(x.across[0], for_mass * x.across[1])
                * line::<S, T>(simd, is_vertex),
        ];
        if v > 0 {
            out[v - 1] =
                subtract_x::<S, T>(simd, [previous, current, next], &lanes[v - 1][3], &load[v - 1]);
        }
        (previous, current) = (current, next);
    }
    out[length - 1] = subtract_x::<S, T>(
        simd,
        [previous, current, [zero; 3]],
        &lanes[length - 1][3],
        &load[length - 1],
    );
}

#[inline(always)]
fn subtract_x<S: Simd, T: Real>(
    simd: S,
    [previous, current, next]: [[Wide<T, S>; 3]; 3],
    is_node: &T::Line,
    load: &T::Line,
) -> T::Line {
    let near = left(previous[1], current[1]) + current[1].slide::<1>(next[1]);
    let far = second_left(previous[2], current[2]) + current[2].slide::<2>(next[2]);
    (line::<S, T>(simd, load) - (current[0] + near + far) * line::<S, T>(simd, is_node)).to_array()
}
