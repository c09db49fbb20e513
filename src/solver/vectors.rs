//! The sums over fields that GMRES needs, on this rank's block.

use nalgebra::SVector;
use rayon::prelude::*;

use super::RESTART;
use crate::parallel::simd::*;
use crate::parallel::{Field, MAX_SLABS, sum_slabs};

/// Vectors that are summed in single precision before they go into a double.
const BATCH: usize = 32;

/// One field of each of `vectors`; the rest of the array is empty.
pub(crate) fn parts<V>(vectors: &[V], part: fn(&V) -> &Field<f32>) -> [&[f32]; RESTART] {
    std::array::from_fn(|j| vectors.get(j).map_or(&[][..], |vector| part(vector)))
}

/// Adds to `sums` the weighted product of `field` with each of `others`, and then with itself.
pub(crate) fn add_weighted_products(
    field: &Field<f32>,
    weights: &Field<f32>,
    others: &[&[f32]],
    sums: &mut [f64; RESTART + 1],
) {
    let partial = sum_slabs(&field.layout, |slab| {
        let mut sums = [0.0; RESTART + 1];
        for k in field.layout.slab_planes(slab) {
            let at = k * field.layout.plane;
            vectorised!(simd => add_products(simd, field.plane(k), weights.plane(k), others, at, &mut sums));
        }
        sums
    });
    sums.iter_mut().zip(partial).for_each(|(sum, part)| *sum += part);
}

/// `field = scale × field − Σ shares[j] others[j]`. Returns its weighted square.
pub(crate) fn subtract_combination(
    field: &mut Field<f32>,
    weights: &Field<f32>,
    scale: f64,
    (others, shares): (&[&[f32]], &[f64]),
) -> f64 {
    let (mut squares, plane_length) = ([0.0; MAX_SLABS], field.layout.plane);
    field.for_planes(&mut squares, |k, plane, square| {
        let terms = Combination { vectors: others, factors: shares, at: k * plane_length };
        *square += vectorised!(simd => scale_and_subtract(simd, plane, weights.plane(k), terms, scale as f32));
    });
    squares.iter().sum()
}

/// The same for the unknowns of the `bodies`, with no square.
pub(crate) fn subtract_bodies<'a, const N: usize>(
    bodies: &mut [SVector<f64, N>],
    scale: f64,
    others: impl Iterator<Item = &'a [SVector<f64, N>]>,
    shares: &[f64],
) {
    bodies.iter_mut().for_each(|body| *body *= scale);
    for (other, &share) in others.zip(shares) {
        bodies.iter_mut().zip(other).for_each(|(body, other)| *body -= other * share);
    }
}

/// `field += Σ factors[j] vectors[j]`.
pub(crate) fn add_combination(field: &mut Field<f64>, vectors: &[&[f32]], factors: &[f64]) {
    let layout = field.layout;
    field.slabs_mut().enumerate().for_each(|(s, slab)| {
        let terms = Combination { vectors, factors, at: layout.slab_values(s).start };
        vectorised!(simd => add_widened(simd, slab, terms));
    });
}

/// Σ `factors[j] vectors[j]`, from index `at` on.
#[derive(Clone, Copy)]
struct Combination<'a> {
    vectors: &'a [&'a [f32]],
    factors: &'a [f64],
    at: usize,
}

impl Combination<'_> {
    #[inline(always)]
    fn narrow_factors(&self) -> [f32; RESTART] {
        let mut factors = [0.0; RESTART];
        factors.iter_mut().zip(self.factors).for_each(|(narrow, &factor)| *narrow = factor as f32);
        factors
    }

    #[inline(always)]
    fn value<S: Simd>(&self, simd: S, factors: &[f32], i: usize) -> Wide<f32, S> {
        let mut sum = splat(simd, 0.0f32);
        for (vector, &factor) in self.vectors.iter().zip(&factors[..self.factors.len()]) {
            sum = wide(simd, vector, self.at + i).mul_add(factor, sum);
        }
        sum
    }
}

#[simd]
fn add_products<S: Simd>(
    simd: S,
    values: &[f32],
    weights: &[f32],
    others: &[&[f32]],
    at: usize,
    sums: &mut [f64],
) {
    let mut weighted = [[0.0; MAX_LANES]; BATCH];
    let batches = lines(values).chunks(BATCH).zip(lines(weights).chunks(BATCH));
    for (batch, (values, weights)) in batches.enumerate() {
        for ((weighted, value), weight) in weighted.iter_mut().zip(values).zip(weights) {
            *weighted = (line::<S, f32>(simd, value) * line::<S, f32>(simd, weight)).to_array();
        }
        let first = at + batch * BATCH * MAX_LANES;
        for (sum, other) in sums.iter_mut().zip(others) {
            *sum += dot(simd, &weighted, lines(&other[first..][..values.len() * MAX_LANES]));
        }
        sums[others.len()] += dot(simd, &weighted, values);
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[[f32; MAX_LANES]], b: &[[f32; MAX_LANES]]) -> f64 {
    // Two sums in turn, so that an addition need not wait for the last.
    let [mut sum, mut other] = [splat(simd, 0.0f32); 2];
    for (a, b) in a.iter().zip(b) {
        prefetch(b, BATCH * MAX_LANES);
        (sum, other) = (other, line::<S, f32>(simd, a).mul_add(line::<S, f32>(simd, b), sum));
    }
    (sum + other).reduce_sum().into()
}

/// Returns the weighted square of the result.
#[simd]
fn scale_and_subtract<S: Simd>(
    simd: S,
    values: &mut [f32],
    weights: &[f32],
    terms: Combination,
    scale: f32,
) -> f64 {
    let (factors, mut square) = (terms.narrow_factors(), splat(simd, 0.0f32));
    for i in vectors::<f32>(values.len()) {
        let value = wide(simd, values, i).mul_sub(scale, terms.value(simd, &factors, i));
        square = (value * wide(simd, weights, i)).mul_add(value, square);
        store(value, values, i);
    }
    square.reduce_sum().into()
}

#[simd]
fn add_widened<S: Simd>(simd: S, values: &mut [f64], terms: Combination) {
    let factors = terms.narrow_factors();
    for (n, values) in values.as_chunks_mut::<MAX_LANES>().0.iter_mut().enumerate() {
        let change = terms.value(simd, &factors, n * MAX_LANES).to_array();
        for (value, change) in values.iter_mut().zip(change) {
            *value += f64::from(change);
        }
    }
}
