//! The nodes in and next to each particle, eight at a time, and the passes over them.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::Bodies;
use super::basis::{LINEAR, MONOMIALS, Modes, Polynomial, monomials};
use super::gaps::periods_along_y;
use super::passes::{EightNodes, INSIDE, OUTSIDE, Pass};
use crate::coupling::Footprint;
use crate::fem::Space;
use crate::parallel::Field;
use crate::parallel::simd::*;
use crate::particles::{Swarm, rotation};

const EIGHT: usize = 8;

/// A spare lane has no weight, and points at padding.
#[derive(Clone, Copy, Debug)]
struct Chunk {
    /// Counted from the start of the slab.
    at: [u32; EIGHT],
    places: [[f32; EIGHT]; 3],
    /// A lumped mass inside the particle, and a spring's stiffness outside.
    weights: [f32; EIGHT],
}

/// One image of one particle, within one slab.
#[derive(Clone, Debug)]
struct Patch {
    slot: usize,
    /// How many periods it lies along y.
    periods: f64,
    /// Its chunks inside the particle, and those of its springs.
    chunks: [std::ops::Range<usize>; 2],
    /// What the last pass gathered.
    heat: Modes,
}

#[derive(Debug, Default)]
struct Slab {
    patches: Vec<Patch>,
    chunks: [Vec<Chunk>; 2],
}

#[derive(Debug)]
pub(super) struct Nodes {
    slabs: Vec<Slab>,
    /// Whether the particles have all their harmonics, or only the linear ones.
    pub has_harmonics: bool,
}

/// The particles' side of a pass.
#[derive(Clone, Copy)]
pub(super) struct Given<'a> {
    pub bodies: &'a Bodies,
    pub modes: &'a [Modes],
    /// The temperature's rise across the domain: one for a state, and zero for a change of it.
    pub rise: f64,
}

impl Nodes {
    pub fn new(space: &Space, has_harmonics: bool) -> Self {
        let slabs = (0..space.block.node_layout(1).slabs()).map(|_| Slab::default()).collect();
        Self { slabs, has_harmonics }
    }

    pub fn rebuild(&mut self, space: &Space, footprint: &Footprint, swarm: &Swarm) {
        let layout = footprint.marks.layout;
        self.slabs.par_iter_mut().enumerate().for_each(|(s, Slab { patches, chunks })| {
            let (start, padding) = (layout.slab_values(s).start, layout.plane as u32 - 1);
            let empty =
                Chunk { at: [padding; EIGHT], places: [[0.0; EIGHT]; 3], weights: [0.0; EIGHT] };
            patches.clear();
            chunks.iter_mut().for_each(Vec::clear);
            footprint.images_in(s, |slot, centre, parts| {
                let (sphere, first) = (&swarm.spheres[slot], [chunks[0].len(), chunks[1].len()]);
                let mut counts = [0; 2];
                for &part in parts {
                    footprint.nodes_in(part, |at, arm, weight| {
                        if weight == 0.0 {
                            return;
                        }
                        let side = usize::from(weight > 0.0);
                        let (number, lane) =
                            (first[side] + counts[side] / EIGHT, counts[side] % EIGHT);
                        if lane == 0 {
                            chunks[side].push(empty);
                        }
                        let chunk = &mut chunks[side][number];
                        (chunk.at[lane], chunk.weights[lane]) = ((at - start) as u32, weight.abs());
                        (0..3).for_each(|c| chunk.places[c][lane] = arm[c]);
                        counts[side] += 1;
                    });
                }
                let to_own = (rotation(sphere.orientation).transpose() / sphere.radius).cast();
                let own = [0, 1].map(|side| first[side]..chunks[side].len());
                for (all, own) in chunks.iter_mut().zip(own.clone()) {
                    all[own].iter_mut().for_each(|chunk| chunk.turn(&to_own));
                }
                let periods = periods_along_y(&space.grid, centre - sphere.position);
                patches.push(Patch { slot, periods, chunks: own, heat: Modes::zeros() });
            });
        });
    }

    /// Runs a pass over `target`. One that reads no `source` takes any field.
    pub fn visit<T: Real, P: Pass>(
        &mut self,
        _: P,
        target: &mut Field<T>,
        source: &[T],
        given: Given,
    ) {
        let (layout, is_whole) = (target.layout, self.has_harmonics && !P::IS_LINEAR);
        target.slabs_mut().zip(&mut self.slabs).enumerate().for_each(|(s, (target, slab))| {
            let source = if P::READS_SOURCE { &source[layout.slab_values(s)] } else { &[] };
            match is_whole {
                true => vectorised!(simd => visit_slab::<_, T, P, MONOMIALS>(simd, slab, target, source, given)),
                false => vectorised!(simd => visit_slab::<_, T, P, LINEAR>(simd, slab, target, source, given)),
            }
        });
    }

    /// Adds what the last pass has gathered on this rank.
    pub fn add_gathered(&self, heats: &mut [Modes]) {
        for patch in self.slabs.iter().flat_map(|slab| &slab.patches) {
            heats[patch.slot] += patch.heat;
        }
    }

    /// Calls `visit(slot, node, place, weight)` for the nodes on one `side`.
    pub fn each(
        &self,
        side: usize,
        slab_length: usize,
        mut visit: impl FnMut(usize, usize, [f32; 3], f32),
    ) {
        for (s, slab) in self.slabs.iter().enumerate() {
            for patch in &slab.patches {
                for Chunk { at, places, weights } in &slab.chunks[side][patch.chunks[side].clone()]
                {
                    for lane in 0..EIGHT {
                        let place = [0, 1, 2].map(|c| places[c][lane]);
                        visit(
                            patch.slot,
                            s * slab_length + at[lane] as usize,
                            place,
                            weights[lane],
                        );
                    }
                }
            }
        }
    }
}

impl Chunk {
    #[inline]
    fn turn(&mut self, matrix: &Matrix3<f32>) {
        let [x, y, z] = self.places;
        for (c, places) in self.places.iter_mut().enumerate() {
            let [a, b, c] = [0, 1, 2].map(|column| matrix[(c, column)]);
            *places = std::array::from_fn(|lane| a * x[lane] + b * y[lane] + c * z[lane]);
        }
    }

    #[inline(always)]
    fn read<S: Simd, T: Real>(&self, simd: S, field: &[T]) -> Eight<T, S> {
        let mut values = [T::ZERO; EIGHT];
        for (value, &at) in values.iter_mut().zip(&self.at) {
            *value = field[at as usize];
        }
        load(simd, &values, 0)
    }
}

#[simd]
fn visit_slab<S: Simd, T: Real, P: Pass, const N: usize>(
    simd: S,
    slab: &mut Slab,
    target: &mut [T],
    source: &[T],
    Given { bodies, modes, rise }: Given,
) {
    let zero: Eight<T, S> = SimdFrom::simd_from(simd, T::ZERO);
    let one = zero + T::of(1.0);
    for patch in &mut slab.patches {
        let harmonics = &bodies.shapes[bodies.all[patch.slot].shape].harmonics;
        let mut factors = [T::ZERO; N];
        if P::READS_MODES {
            let own = &modes[patch.slot];
            let mut whole = match N {
                LINEAR => own.fixed_resize::<MONOMIALS, 1>(0.0),
                _ => harmonics * own,
            };
            whole[0] += rise * patch.periods;
            factors.iter_mut().zip(&whole).for_each(|(factor, &own)| *factor = T::of(own));
        }
        let mut sums = [zero; N];
        for side in [INSIDE, OUTSIDE].into_iter().filter(|&side| P::SIDES[side]) {
            for chunk in &slab.chunks[side][patch.chunks[side].clone()] {
                let [x, y, z] = &chunk.places;
                let terms =
                    monomials(one, [T::eight(simd, x), T::eight(simd, y), T::eight(simd, z)]);
                let mut own = zero;
                for (term, factor) in terms.into_iter().zip(factors).filter(|_| P::READS_MODES) {
                    own = term.mul_add(factor, own);
                }
                let weight = T::eight(simd, &chunk.weights);
                let reads_source = P::READS_SOURCE && side == OUTSIDE;
                let eight = EightNodes::<S, T> {
                    zero,
                    weight,
                    own: weight.simd_gt(zero).select(own, zero),
                    target: chunk.read(simd, target),
                    source: if reads_source { chunk.read(simd, source) } else { zero },
                };
                let (new, heat) =
                    if side == INSIDE { P::inside(&eight) } else { P::outside(&eight) };
                if P::WRITES {
                    for (&at, &value) in chunk.at.iter().zip(new.as_slice()) {
                        target[at as usize] = value;
                    }
                }
                for (sum, term) in sums.iter_mut().zip(terms).filter(|_| P::GATHERS) {
                    *sum = heat.mul_add(term, *sum);
                }
            }
        }
        if P::GATHERS {
            let mut moments = Polynomial::zeros();
            for (moment, sum) in moments.iter_mut().zip(sums) {
                *moment = sum.reduce_sum().widen();
            }
            patch.heat =
                if N == LINEAR { moments.fixed_resize(0.0) } else { harmonics.tr_mul(&moments) };
        }
    }
}
