//! Passes over the nodes in and next to bodies: E, Eᵀ, the springs, and their likes.
//!
//! A pass works on one plane at a time, so that it can follow a kernel through the cache.

use std::sync::{MutexGuard, PoisonError};

use nalgebra::Matrix3;

use super::footprint::{Footprint, RUN, Section};
use crate::parallel::simd::*;
use crate::particles::Twist;

const RUNS_AHEAD: usize = 32;

/// What a pass does at each node. `rigid` is the body's motion there.
pub(super) mod pass {
    /// `target = rigid` inside.
    pub const SCATTER: u8 = 0;
    /// Takes `target` from the nodes inside.
    pub const GATHER: u8 = 1;
    /// Gathers, and adds the springs' pull on the velocity `source` to both node and body.
    pub const SPRINGS: u8 = 2;
    /// As `SPRINGS`, and sums their power and the first moment of what the bodies feel.
    pub const MEASURE: u8 = 3;
    /// The body takes its springs' share of `target`; `source` is the inverse diagonal.
    pub const SPRING_SHARE: u8 = 4;
    /// The transpose of that, and a scatter.
    pub const SPRING_FOLLOW: u8 = 5;
    /// Sums `target` inside, weighted by mass.
    pub const MOMENTUM: u8 = 6;
    /// Its transpose: `target += mass × rigid` inside.
    pub const SPREAD_MOMENTUM: u8 = 7;
}

/// What a `MEASURE` pass sums over this rank's nodes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub spring_power: f64,
    /// Σ force ⊗ arm, with the force on the body.
    pub first_moment: Matrix3<f64>,
}

/// The bodies' side of a pass.
#[derive(Clone, Copy)]
pub(super) struct Bodies<'a> {
    pub velocities: &'a [Twist],
    /// Whether sliding images move: yes for a state, no for a change of it.
    pub drifting: bool,
}

impl Bodies<'_> {
    pub const NONE: Self = Self { velocities: &[], drifting: false };
}

/// What the last passes took from one plane.
#[derive(Debug, Default)]
pub(super) struct Gathered {
    /// One for each patch. `SPRING_SHARE` has the second list, so that it can follow `GATHER`.
    loads: [Vec<Twist>; 2],
    tally: Tally,
}

impl Gathered {
    pub fn new(patches: usize) -> Self {
        Self { loads: [(); 2].map(|()| vec![Twist::zeros(); patches]), tally: Tally::default() }
    }
}

const fn list_of(pass: u8) -> usize {
    (pass == pass::SPRING_SHARE) as usize
}

impl Section {
    /// Only one thread at a time works on a plane, so this never waits.
    fn gathered(&self) -> MutexGuard<'_, Gathered> {
        self.gathered.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Footprint {
    /// Runs one of [`pass`] on plane `k`. `source` is that plane too, if the pass reads one.
    pub(super) fn visit<T: Real, const PASS: u8>(
        &self,
        k: usize,
        target: &mut [T],
        source: &[T],
        bodies: Bodies,
    ) {
        let section = &self.sections[k];
        let gathered = &mut *section.gathered();
        vectorised!(simd => visit_section::<_, T, PASS>(simd, self, section, target, source, bodies, gathered));
    }

    /// Adds to `loads` what `pass` has gathered, once it has visited every plane.
    pub(super) fn add_gathered(&self, pass: u8, loads: &mut [Twist]) {
        for section in &self.sections {
            for (patch, load) in
                section.patches.iter().zip(&section.gathered().loads[list_of(pass)])
            {
                loads[self.images[patch.image].slot] += load;
            }
        }
    }

    /// The sums of the last `MEASURE` pass.
    pub(super) fn tally(&self) -> Tally {
        let tallies = self.sections.iter().map(|section| section.gathered().tally);
        tallies.fold(Tally::default(), |sum, tally| Tally {
            spring_power: sum.spring_power + tally.spring_power,
            first_moment: sum.first_moment + tally.first_moment,
        })
    }
}

#[simd]
fn visit_section<S: Simd, T: Real, const PASS: u8>(
    simd: S,
    footprint: &Footprint,
    section: &Section,
    target: &mut [T],
    source: &[T],
    bodies: Bodies,
    gathered: &mut Gathered,
) {
    use pass::*;
    let zero: Eight<T, S> = SimdFrom::simd_from(simd, T::ZERO);
    let reads_source = matches!(PASS, SPRINGS | MEASURE | SPRING_SHARE | SPRING_FOLLOW);
    let gathers = !matches!(PASS, SCATTER | SPRING_FOLLOW | SPREAD_MOMENTUM);
    let moves = !matches!(PASS, GATHER | SPRING_SHARE | MOMENTUM);
    let (steps, component) = (footprint.steps, footprint.layout.component);
    let (Gathered { loads, tally }, span) = (gathered, 2 * component + RUN);
    let starts_a_sweep = matches!(PASS, SCATTER | SPRING_FOLLOW | MEASURE);
    let pace = (target.len() / section.runs.len().max(1)).min(2 * T::LANES);
    *tally = Tally::default();
    for (patch, sum) in section.patches.iter().zip(&mut loads[list_of(PASS)]) {
        let (image, height) = (&footprint.images[patch.image], f64::from(patch.height));
        // The velocity where the plane meets the body's vertical axis, and the spin.
        let mut motion = [zero; 6];
        if moves {
            let mut velocity = bodies.velocities[image.slot];
            velocity[0] += velocity[4] * height + if bodies.drifting { image.drift } else { 0.0 };
            velocity[1] -= velocity[3] * height;
            for (lanes, &value) in motion.iter_mut().zip(&velocity) {
                *lanes = SimdFrom::simd_from(simd, T::of(value));
            }
        }
        let centre = image.centre_in_plane();
        let (mut forces, mut moments, mut power) = ([zero; 3], [[zero; 2]; 3], zero);
        for (index, run) in patch.runs.clone().zip(&section.runs[patch.runs.clone()]) {
            // The next plane's rows will be met in no order that the processor could foresee.
            let coming = target.len() + index * pace;
            if starts_a_sweep {
                prefetch(target, coming);
                prefetch(target, coming + T::LANES);
            }
            if matches!(PASS, SPRING_SHARE | SPRING_FOLLOW) {
                prefetch(source, coming);
                prefetch(source, coming + T::LANES);
            }
            prefetch(&section.runs, index + RUNS_AHEAD);
            let [x, y] = steps.arms::<S, T>(simd, centre, run);
            let rigid = [
                motion[0] - motion[5] * y,
                motion[5].mul_add(x, motion[1]),
                motion[3].mul_add(y, motion[2]) - motion[4] * x,
            ];
            let weight = T::eight(simd, &run.weights);
            let (inside, spring, mass) =
                (weight.simd_lt(zero), weight.max(zero), -weight.min(zero));
            let target = &mut target[run.at as usize..][..span];
            let source = if reads_source { &source[run.at as usize..][..span] } else { source };
            for (c, rigid) in rigid.into_iter().enumerate() {
                let value: Eight<T, S> = load(simd, target, c * component);
                let other = if reads_source { load(simd, source, c * component) } else { zero };
                let pull = spring * (rigid - other);
                let (new, force) = match PASS {
                    SCATTER => (inside.select(rigid, value), zero),
                    GATHER => (inside.select(zero, value), inside.select(value, zero)),
                    SPRINGS | MEASURE => {
                        (inside.select(zero, value + pull), inside.select(value, -pull))
                    }
                    SPRING_SHARE => (value, spring * other * value),
                    SPRING_FOLLOW => {
                        (inside.select(rigid, (spring * other).mul_add(rigid, value)), zero)
                    }
                    MOMENTUM => (value, mass * value),
                    _ => (mass.mul_add(rigid, value), zero),
                };
                if !matches!(PASS, SPRING_SHARE | MOMENTUM) {
                    store(new, target, c * component);
                }
                forces[c] += force;
                moments[c] = [force.mul_add(x, moments[c][0]), force.mul_add(y, moments[c][1])];
                power = pull.mul_add(rigid - other, power);
            }
        }
        if gathers {
            let [x, y, z] = forces;
            let torques = [moments[2][1], -moments[2][0], moments[1][0] - moments[0][1]];
            let sums = sum_each([x, y, z, torques[0], torques[1], torques[2], zero, zero]);
            for (sum, lane) in sum.iter_mut().zip(sums.as_slice()) {
                *sum = lane.widen();
            }
            sum[3] -= sum[1] * height;
            sum[4] += sum[0] * height;
        }
        if PASS == MEASURE {
            tally.spring_power += power.reduce_sum().widen();
            for (c, [along, across]) in moments.into_iter().enumerate() {
                tally.first_moment[(c, 0)] += along.reduce_sum().widen();
                tally.first_moment[(c, 1)] += across.reduce_sum().widen();
                tally.first_moment[(c, 2)] += sum[c] * height;
            }
        }
    }
}

/// The sum of each vector's eight lanes, as one vector.
#[inline(always)]
fn sum_each<S: Simd, V: SimdFloat<S>>(mut vectors: [V; RUN]) -> V {
    for count in [4, 2, 1] {
        for n in 0..count {
            let (even, odd) = vectors[2 * n].deinterleave(vectors[2 * n + 1]);
            vectors[n] = even + odd;
        }
    }
    vectors[0]
}
