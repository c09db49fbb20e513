//! ρ N(w) u = ρ ∫ (w·∇u)·v + δ (w·∇u)·(w·∇v), by sum factorisation, vectorised across cells.
//!
//! In each cell δ = δ* (h/U) 2Re/(1 + Re), with Re = ρ|w|h from the cell's r.m.s. wind and U the
//! largest speed in the domain.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::Space;
use super::basis::{GAUSS_3, slopes, values};
use super::divergence::turned;
use crate::parallel::simd::*;
use crate::parallel::{Field, Layout};

/// The 27 nodes or Gauss points of a vector of cells, x fastest.
type Cube<T, S> = [Wide<T, S>; 27];
type Matrix<T> = [[T; 3]; 3];

#[derive(Clone, Copy, Debug)]
pub struct Transport {
    pub density: f64,
    /// δ*, or zero for plain Galerkin.
    pub streamline_diffusion: f64,
    pub largest_speed: f64,
}

#[derive(Debug)]
pub struct Convection<T> {
    layout: Layout,
    /// From nodes to Gauss points, and from Gauss points to the slope there; then their transposes.
    interpolate: [Matrix<T>; 2],
    differentiate: [Matrix<T>; 2],
    /// For each row of cells, the metric at its Gauss points.
    metric: Vec<[f64; 3]>,
    spacing: [f64; 3],
    angles: Option<[Vec<T>; 2]>,
    is_cell: Vec<T>,
}

impl<T: Real> Convection<T> {
    pub fn new(space: &Space) -> Self {
        let interpolate = Matrix3::from_fn(|point, node| values(GAUSS_3[point].0)[node]);
        let slope = Matrix3::from_fn(|point, node| slopes(GAUSS_3[point].0)[node]);
        let differentiate = slope * interpolate.try_inverse().expect("Gauss points are distinct");
        let rows = |m: Matrix3<f64>| [0, 1, 2].map(|r| [0, 1, 2].map(|c| T::of(m[(r, c)])));
        let metric = |row| GAUSS_3.map(|(t, _)| space.grid.metric(row, t));
        Self {
            layout: space.velocity_layout(),
            interpolate: [interpolate, interpolate.transpose()].map(rows),
            differentiate: [differentiate, differentiate.transpose()].map(rows),
            metric: space.block.cells[1].clone().map(metric).collect(),
            spacing: space.grid.spacing.into(),
            angles: space.angles(),
            is_cell: lane_mask(space.block.cells[0].len()),
        }
    }

    /// `out −= ρ N(wind) u`, for a `u` of any number of components. Returns the power that streamline diffusion takes from `u`.
    pub fn subtract(
        &self,
        transport: Transport,
        wind: &Field<T>,
        u: &Field<T>,
        out: &mut Field<T>,
    ) -> f64 {
        let mut powers = [0.0; crate::parallel::MAX_SLABS];
        out.slabs_mut().zip(&mut powers).enumerate().for_each(|(s, (slab, power))| {
            *power = vectorised!(simd => convect_slab(simd, self, transport, [wind, u], s, slab));
        });
        powers.iter().sum()
    }
}

/// A slab works out every cell that touches it, and keeps what falls on its own planes.
#[simd]
fn convect_slab<S: Simd, T: Real>(
    simd: S,
    tables: &Convection<T>,
    transport: Transport,
    [wind, u]: [&Field<T>; 2],
    slab: usize,
    out: &mut [T],
) -> f64 {
    let (layout, wind, u) = (&u.layout, &**wind, &**u);
    let (planes, zero) = (layout.slab_planes(slab), splat(simd, T::ZERO));
    let mut power = 0.0;
    let (mut carrier, mut cube) = ([[zero; 27]; 3], [zero; 27]);
    let mut weights = [zero; 27];
    for k in planes.start.saturating_sub(1) / 2..planes.end.div_ceil(2).min(layout.extent[2] / 2) {
        for j in 0..tables.metric.len() {
            for i in vectors::<T>(layout.extent[0] / 2) {
                let corner = [2 * i, 2 * j, 2 * k];
                let delta =
                    load_wind(simd, tables, transport, wind, corner, &mut carrier, &mut weights);
                for c in 0..layout.components {
                    gather(simd, layout, u, c, corner, &mut cube);
                    let lost = convect(simd, tables, &carrier, &weights, delta, &mut cube);
                    if delta.is_some() && planes.contains(&(2 * k)) {
                        power += lost.reduce_sum().widen();
                    }
                    for a in (0..3).filter(|a| planes.contains(&(2 * k + a))) {
                        for b in 0..3 {
                            let at = layout.index(c, [2 * i, 2 * j + b, 2 * k + a - planes.start]);
                            subtract_row(simd, &cube[9 * a + 3 * b..], &mut out[at..]);
                        }
                    }
                }
            }
        }
    }
    power
}

#[inline(always)]
fn gather<S: Simd, T: Real>(
    simd: S,
    layout: &Layout,
    field: &[T],
    component: usize,
    [i, j, k]: [usize; 3],
    cube: &mut Cube<T, S>,
) {
    for (n, row) in cube.as_chunks_mut().0.iter_mut().enumerate() {
        *row = cell_nodes(simd, field, layout.index(component, [i, j + n % 3, k + n / 3]));
    }
}

#[inline(always)]
fn subtract_row<S: Simd, T: Real>(simd: S, nodes: &[Wide<T, S>], row: &mut [T]) {
    let (low, high) = (nodes[0] + left(splat(simd, T::ZERO), nodes[2])).interleave(nodes[1]);
    store(wide(simd, row, 0) - low, row, 0);
    store(wide(simd, row, T::LANES) - high, row, T::LANES);
    row[2 * T::LANES] -= nodes[2][T::LANES - 1];
}

/// Sets the wind at the Gauss points, in cells per time, and their weights ρ dV. Returns δ.
#[inline(always)]
fn load_wind<S: Simd, T: Real>(
    simd: S,
    tables: &Convection<T>,
    transport: Transport,
    wind: &[T],
    corner: [usize; 3],
    carrier: &mut [Cube<T, S>; 3],
    weights: &mut Cube<T, S>,
) -> Option<Wide<T, S>> {
    for (c, cube) in carrier.iter_mut().enumerate() {
        gather(simd, &tables.layout, wind, c, corner, cube);
    }
    let [x, y, z] = carrier;
    if let Some([cos, sin]) = &tables.angles {
        let (cos, sin) = (cell_nodes(simd, cos, corner[0]), cell_nodes(simd, sin, corner[0]));
        for n in 0..27 {
            [x[n], y[n], _] = turned([x[n], y[n], z[n]], cos[n % 3], sin[n % 3]);
        }
    }
    for cube in [&mut *x, &mut *y, &mut *z] {
        sweep_all::<S, T>(&tables.interpolate[0], cube);
    }
    let ([hx, hy, hz], metric) = (tables.spacing, tables.metric[corner[1] / 2]);
    let is_cell =
        wide(simd, &tables.is_cell, corner[0] / 2) * T::of(transport.density * hx * hy * hz);
    let along = [
        T::of(1.0 / (hx * metric[0])),
        T::of(1.0 / (hx * metric[1])),
        T::of(1.0 / (hx * metric[2])),
    ];
    let mut mean_square = splat(simd, T::ZERO);
    for n in 0..27 {
        let weight = GAUSS_3[n % 3].1 * GAUSS_3[n / 3 % 3].1 * GAUSS_3[n / 9].1;
        let square = x[n].mul_add(x[n], y[n].mul_add(y[n], z[n] * z[n]));
        mean_square = square.mul_add(T::of(weight), mean_square);
        weights[n] = is_cell * T::of(weight * metric[n / 3 % 3]);
        (x[n], y[n], z[n]) =
            (x[n] * along[n / 3 % 3], y[n] * T::of(1.0 / hy), z[n] * T::of(1.0 / hz));
    }
    if transport.streamline_diffusion == 0.0 || transport.largest_speed == 0.0 {
        return None;
    }
    let h = (hx * metric[1] * hy * hz).cbrt();
    let reynolds = mean_square.sqrt() * T::of(transport.density * h);
    let scale = 2.0 * transport.streamline_diffusion * h / transport.largest_speed;
    Some(reynolds * T::of(scale) / (reynolds + T::of(1.0)))
}

/// Turns one component's nodal values into its share of ρ N u. Returns ∫ ρ δ (w·∇u)².
#[inline(always)]
fn convect<S: Simd, T: Real>(
    simd: S,
    tables: &Convection<T>,
    carrier: &[Cube<T, S>; 3],
    weights: &Cube<T, S>,
    delta: Option<Wide<T, S>>,
    cube: &mut Cube<T, S>,
) -> Wide<T, S> {
    let [slope, slope_transposed] = &tables.differentiate;
    let zero = splat(simd, T::ZERO);
    sweep_all::<S, T>(&tables.interpolate[0], cube);
    let mut rate = [zero; 27];
    for (wind, stride) in carrier.iter().zip([1, 3, 9]) {
        for line in 0..9 {
            let first = line_start(line, stride);
            let slopes =
                times::<S, T>(slope, [cube[first], cube[first + stride], cube[first + 2 * stride]]);
            for (n, slope) in [first, first + stride, first + 2 * stride].into_iter().zip(slopes) {
                rate[n] = slope.mul_add(wind[n], rate[n]);
            }
        }
    }
    for n in 0..27 {
        cube[n] = rate[n] * weights[n];
    }
    let mut power = zero;
    if let Some(delta) = delta {
        for n in 0..27 {
            let flux = cube[n] * delta;
            (power, rate[n]) = (flux.mul_add(rate[n], power), flux);
        }
        for (wind, stride) in carrier.iter().zip([1, 3, 9]) {
            for line in 0..9 {
                let a = line_start(line, stride);
                let (b, c) = (a + stride, a + 2 * stride);
                let fluxes = [rate[a] * wind[a], rate[b] * wind[b], rate[c] * wind[c]];
                for (n, part) in [a, b, c].into_iter().zip(times::<S, T>(slope_transposed, fluxes))
                {
                    cube[n] += part;
                }
            }
        }
    }
    sweep_all::<S, T>(&tables.interpolate[1], cube);
    power
}

/// The first of three points `stride` apart, for each of the nine lines of a cube.
#[inline(always)]
fn line_start(line: usize, stride: usize) -> usize {
    line / stride * 3 * stride + line % stride
}

#[inline(always)]
fn times<S: Simd, T: Real>(matrix: &Matrix<T>, [a, b, c]: [Wide<T, S>; 3]) -> [Wide<T, S>; 3] {
    let mut product = [a; 3];
    for (value, row) in product.iter_mut().zip(matrix) {
        *value = a.mul_add(row[0], b.mul_add(row[1], c * row[2]));
    }
    product
}

/// Applies a 1D matrix along all three axes.
#[inline(always)]
fn sweep_all<S: Simd, T: Real>(matrix: &Matrix<T>, cube: &mut Cube<T, S>) {
    sweep::<S, T, 1>(matrix, cube);
    sweep::<S, T, 3>(matrix, cube);
    sweep::<S, T, 9>(matrix, cube);
}

#[inline(always)]
fn sweep<S: Simd, T: Real, const STRIDE: usize>(matrix: &Matrix<T>, cube: &mut Cube<T, S>) {
    for line in 0..9 {
        let a = line_start(line, STRIDE);
        let (b, c) = (a + STRIDE, a + 2 * STRIDE);
        [cube[a], cube[b], cube[c]] = times::<S, T>(matrix, [cube[a], cube[b], cube[c]]);
    }
}
