//! Interpolation from a coarser Q2 mesh, nested or not, and its transpose.

use std::array::from_fn;

use super::basis::values;
use crate::parallel::simd::*;
use crate::parallel::{Block, Field, Layout, Placement, PlaneWork};

/// For each output, the inputs that it takes and their weights.
type Sparse<W> = Vec<Vec<(usize, W)>>;

/// A Kronecker product of three 1D matrices, from one layout to another.
#[derive(Debug)]
struct Product {
    from: Layout,
    to: Layout,
    /// For each vector of an output row, so that the sweep along x needs no shuffles.
    x: Sparse<[f32; MAX_LANES]>,
    y: Sparse<f32>,
    z: Sparse<f32>,
}

#[derive(Debug)]
pub struct Transfer {
    up: Product,
    down: Product,
    scratch: Vec<Field<f32>>,
}

impl Transfer {
    /// The coarse cells that a fine block overlaps.
    pub fn window(block: &Block, fine: [usize; 3], coarse: [usize; 3]) -> Block {
        let range = |a: usize| {
            block.cells[a].start * coarse[a] / fine[a]
                ..(block.cells[a].end * coarse[a]).div_ceil(fine[a])
        };
        Block { cells: from_fn(range) }
    }

    /// Between the points of `layout`, evenly spread over `block`, and the nodes of its window.
    pub fn new(block: &Block, layout: Layout, fine: [usize; 3], coarse: [usize; 3]) -> Self {
        let window = Self::window(block, fine, coarse);
        let window_layout = window.node_layout(layout.components);
        let up: [Sparse<f32>; 3] = from_fn(|axis| {
            let (cells, window) = (&block.cells[axis], &window.cells[axis]);
            let per_cell = (layout.extent[axis] - 1) / cells.len();
            let row = |point: usize| {
                let at = (point * coarse[axis]) as f64 / (per_cell * fine[axis]) as f64;
                let cell = (at as usize).clamp(window.start, window.end - 1);
                let weights = <[f64; 3]>::from(values(at - cell as f64)).map(|w| w as f32);
                (2 * (cell - window.start)..).zip(weights).filter(|&(_, w)| w != 0.0).collect()
            };
            (per_cell * cells.start..=per_cell * cells.end).map(row).collect()
        });
        let down = from_fn(|axis| transposed(&up[axis], window_layout.extent[axis]));
        let widest: [usize; 3] =
            from_fn(|axis| layout.extent[axis].max(window_layout.extent[axis]));
        let two_planes =
            Layout::new(Placement::Nodes, [widest[0], widest[1], 2], layout.components);
        Self {
            up: Product::new(window_layout, layout, up),
            down: Product::new(layout, window_layout, down),
            scratch: (0..layout.slabs().max(window_layout.slabs()))
                .map(|_| Field::zeros(two_planes))
                .collect(),
        }
    }

    pub fn prolong(&mut self, window: &Field<f32>, fine: &mut Field<f32>) {
        self.prolong_then(window, fine, &|_, _| ());
    }

    /// As [`Self::prolong`], and hands on each plane as soon as it is written.
    pub fn prolong_then(
        &mut self,
        window: &Field<f32>,
        fine: &mut Field<f32>,
        then: PlaneWork<f32>,
    ) {
        self.up.apply(window, fine, &mut self.scratch, then);
    }

    pub fn restrict(&mut self, fine: &Field<f32>, window: &mut Field<f32>) {
        self.down.apply(fine, window, &mut self.scratch, &|_, _| ());
    }
}

fn transposed(matrix: &Sparse<f32>, columns: usize) -> Sparse<f32> {
    let mut transpose = vec![Vec::new(); columns];
    for (row, entries) in matrix.iter().enumerate() {
        entries.iter().for_each(|&(column, weight)| transpose[column].push((row, weight)));
    }
    transpose
}

impl Product {
    fn new(from: Layout, to: Layout, [along_x, y, z]: [Sparse<f32>; 3]) -> Self {
        let mut x: Sparse<[f32; MAX_LANES]> = vec![Vec::new(); to.row / MAX_LANES];
        for component in 0..to.components {
            for (i, entries) in along_x.iter().enumerate() {
                let lane = to.index(component, [i, 0, 0]);
                let vector = &mut x[lane / MAX_LANES];
                for &(source, weight) in entries {
                    let source = from.index(component, [source, 0, 0]);
                    let known = vector.iter().position(|&(other, _)| other == source);
                    let entry = known.unwrap_or_else(|| {
                        vector.push((source, [0.0; MAX_LANES]));
                        vector.len() - 1
                    });
                    vector[entry].1[lane % MAX_LANES] = weight;
                }
            }
        }
        Self { from, to, x, y, z }
    }

    fn apply(
        &self,
        input: &Field<f32>,
        output: &mut Field<f32>,
        scratch: &mut [Field<f32>],
        then: PlaneWork<f32>,
    ) {
        output.for_planes(scratch, |k, plane, scratch| {
            vectorised!(simd => product_plane(simd, self, input, k, plane, scratch));
            then(k, plane);
        });
    }
}

/// The sweep along x costs most, so it is done on whichever side has fewer rows.
#[simd]
fn product_plane<S: Simd>(
    simd: S,
    product: &Product,
    input: &[f32],
    k: usize,
    out: &mut [f32],
    scratch: &mut [f32],
) {
    let Product { from, to, .. } = product;
    let (first, second) = scratch.split_at_mut(scratch.len() / 2);
    let first = &mut first[..from.row * from.extent[1]];
    weighted_sum(simd, &product.z[k], input, from.plane, first);
    if to.extent[1] < from.extent[1] {
        sweep_y(simd, product, first, from.row, second);
        sweep_x(simd, product, to.extent[1], second, out);
    } else {
        sweep_x(simd, product, from.extent[1], first, second);
        sweep_y(simd, product, second, to.row, out);
    }
}

#[inline(always)]
fn sweep_y<S: Simd>(simd: S, product: &Product, input: &[f32], row: usize, out: &mut [f32]) {
    for (entries, out) in product.y.iter().zip(out.chunks_exact_mut(row)) {
        weighted_sum(simd, entries, input, row, out);
    }
}

/// Four rows at a time share each load of weights. Past the last row, that one is done again.
#[inline(always)]
fn sweep_x<S: Simd>(simd: S, product: &Product, rows: usize, input: &[f32], out: &mut [f32]) {
    let Product { from, to, .. } = product;
    for j in (0..rows).step_by(4) {
        let batch = [j, (j + 1).min(rows - 1), (j + 2).min(rows - 1), (j + 3).min(rows - 1)];
        let mut sources = [input; 4];
        for (source, j) in sources.iter_mut().zip(batch) {
            *source = &input[j * from.row..][..from.row];
        }
        for (vector, entries) in product.x.iter().enumerate() {
            let mut sums = [splat(simd, 0.0f32); 4];
            for (at, weights) in entries {
                for (sum, source) in sums.iter_mut().zip(sources) {
                    *sum = wide(simd, weights, 0).mul_add(source[*at], *sum);
                }
            }
            for (sum, j) in sums.into_iter().zip(batch) {
                store(sum, out, j * to.row + vector * MAX_LANES);
            }
        }
    }
}

#[inline(always)]
fn weighted_sum<S: Simd>(
    simd: S,
    entries: &[(usize, f32)],
    input: &[f32],
    stride: usize,
    out: &mut [f32],
) {
    let source =
        |&(source, weight): &(usize, f32)| (lines(&input[source * stride..][..out.len()]), weight);
    // Nested meshes have only these counts, whose loops are unrolled.
    match entries {
        [a] => sum_of(simd, [source(a)], out),
        [a, b, c] => sum_of(simd, [source(a), source(b), source(c)], out),
        [a, b, c, d, e] => {
            sum_of(simd, [source(a), source(b), source(c), source(d), source(e)], out)
        }
        _ => {
            for i in vectors::<f32>(out.len()) {
                let mut sum = splat(simd, 0.0f32);
                for &(source, weight) in entries {
                    sum = wide(simd, input, source * stride + i).mul_add(weight, sum);
                }
                store(sum, out, i);
            }
        }
    }
}

#[inline(always)]
fn sum_of<S: Simd, const N: usize>(
    simd: S,
    terms: [(&[[f32; MAX_LANES]], f32); N],
    out: &mut [f32],
) {
    for (v, out) in out.as_chunks_mut().0.iter_mut().enumerate() {
        let mut sum = splat(simd, 0.0f32);
        for (values, weight) in terms {
            sum = line::<S, f32>(simd, &values[v]).mul_add(weight, sum);
        }
        *out = sum.to_array();
    }
}
