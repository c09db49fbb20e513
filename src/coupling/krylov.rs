//! The coupled system as GMRES sees it, with the inner product rᵀWr.
//!
//! W is the inverse diagonal for velocities and the diagonal of Ŝ⁻¹ for the pressure, so that the
//! square of a residual's length is a power, to be compared with the dissipation.

use rayon::prelude::*;

use super::preconditioner::Preconditioner;
use super::{Geometry, Terms, Vector};
use crate::parallel::simd::*;
use crate::parallel::{Field, MAX_SLABS, Phase, Timings, sum_slabs};
use crate::solver::{Preconditioned, RESTART};

/// Vectors that are summed in single precision before they go into a double.
const BATCH: usize = 32;

pub(super) struct Iteration<'a> {
    pub geometry: &'a mut Geometry,
    pub preconditioner: &'a mut Preconditioner,
    pub wind: Terms<'a, f32>,
    pub timings: &'a mut Timings,
}

type Part = fn(&Vector<f32>) -> &Field<f32>;

/// One field of each of `vectors`; the rest of the array is empty.
fn parts(vectors: &[Vector<f32>], part: Part) -> [&[f32]; RESTART] {
    std::array::from_fn(|j| vectors.get(j).map_or(&[][..], |vector| part(vector)))
}

impl Iteration<'_> {
    fn body_product(&self, a: &Vector<f32>, b: &Vector<f32>) -> f64 {
        let Geometry { bodies, swarm, .. } = &*self.geometry;
        (0..swarm.owned)
            .map(|slot| bodies.mobility.answer(slot, &a.bodies[slot]).dot(&b.bodies[slot]))
            .sum()
    }
}

impl Preconditioned for Iteration<'_> {
    type Vector = Vector<f32>;

    fn apply(
        &mut self,
        residual: &Vector<f32>,
        direction: &mut Vector<f32>,
        image: &mut Vector<f32>,
    ) {
        self.timings.lap(Phase::Krylov);
        let Self { geometry, preconditioner, wind, timings } = self;
        preconditioner.apply(geometry, *wind, residual, [direction, image], timings);
    }

    fn products(&mut self, vector: &Vector<f32>, basis: &[Vector<f32>]) -> [f64; RESTART + 1] {
        let mut sums = [0.0; RESTART + 1];
        for (sum, other) in sums.iter_mut().zip(basis.iter().chain([vector])) {
            *sum = self.body_product(vector, other);
        }
        let fields: [(Part, _); 2] = [
            (|v| &v.velocity, &self.geometry.inverse_diagonal),
            (|v| &v.pressure, &self.geometry.schur.inverse),
        ];
        for (part, weights) in fields {
            let (field, others) = (part(vector), &parts(basis, part)[..basis.len()]);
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
        self.geometry.space.world.sum(sums)
    }

    fn subtract(
        &mut self,
        vector: &mut Vector<f32>,
        scale: f64,
        basis: &[Vector<f32>],
        shares: &[f64],
    ) -> f64 {
        for (slot, body) in vector.bodies.iter_mut().enumerate() {
            *body *= scale;
            basis
                .iter()
                .zip(shares)
                .for_each(|(other, share)| *body -= other.bodies[slot] * *share);
        }
        let mut square = self.body_product(vector, vector);
        let fields: [(_, Part, _); 2] = [
            (&mut vector.velocity, |v| &v.velocity, &self.geometry.inverse_diagonal),
            (&mut vector.pressure, |v| &v.pressure, &self.geometry.schur.inverse),
        ];
        for (field, part, weights) in fields {
            let (others, plane_length) = (parts(basis, part), field.layout.plane);
            let mut squares = [0.0; MAX_SLABS];
            field.for_planes(&mut squares, |k, plane, square| {
                let terms = Combination { vectors: &others, factors: shares, at: k * plane_length };
                *square += vectorised!(simd => scale_and_subtract(simd, plane, weights.plane(k), terms, scale as f32));
            });
            square += squares.iter().sum::<f64>();
        }
        self.geometry.space.world.sum([square])[0].sqrt()
    }
}

/// `x += Σ weights[j] directions[j]`.
pub(super) fn add_correction(x: &mut Vector<f64>, directions: &[Vector<f32>], weights: &[f64]) {
    for (direction, &weight) in directions.iter().zip(weights) {
        x.bodies
            .iter_mut()
            .zip(&direction.bodies)
            .for_each(|(body, change)| *body += change * weight);
    }
    let fields: [(_, Part); 2] =
        [(&mut x.velocity, |v| &v.velocity), (&mut x.pressure, |v| &v.pressure)];
    for (field, part) in fields {
        let (vectors, layout) = (parts(directions, part), field.layout);
        field.slabs_mut().enumerate().for_each(|(s, slab)| {
            let terms = Combination {
                vectors: &vectors,
                factors: weights,
                at: layout.slab_values(s).start,
            };
            vectorised!(simd => add_widened(simd, slab, terms));
        });
    }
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
