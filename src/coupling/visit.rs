//! Takes one of the passes over the nodes in and next to bodies.
//!
//! A pass works on one plane at a time, so that it can follow a kernel through the cache.

use super::footprint::Footprint;
use super::passes::{Nodes, Pass};
use super::sections::{Gathered, RUN, Section, Totals};
use crate::parallel::simd::*;
use crate::particles::Twist;

const RUNS_AHEAD: usize = 32;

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

impl Footprint {
    /// Runs a pass on plane `k`. `source` is that plane too, if the pass reads one.
    pub(super) fn visit<T: Real, P: Pass>(
        &self,
        _: P,
        k: usize,
        target: &mut [T],
        source: &[T],
        bodies: Bodies,
    ) {
        let section = &self.sections[k];
        let gathered = &mut *section.gathered();
        vectorised!(simd => visit_section::<_, T, P>(simd, self, section, target, source, bodies, gathered));
    }

    /// Adds to `loads` what a pass has gathered, once it has visited every plane.
    pub(super) fn add_gathered<P: Pass>(&self, _: P, loads: &mut [Twist]) {
        self.partial_loads.sum(self.sections.len(), loads, |planes, loads| {
            for section in &self.sections[planes] {
                for (patch, load) in section.patches.iter().zip(&section.gathered().loads[P::LIST])
                {
                    loads[self.images[patch.image].slot] += load;
                }
            }
        });
    }

    /// The sums of the last `Measure` pass.
    pub(super) fn totals(&self) -> Totals {
        let all = self.sections.iter().map(|section| section.gathered().totals);
        all.fold(Totals::default(), |sum, totals| Totals {
            spring_power: sum.spring_power + totals.spring_power,
            first_moment: sum.first_moment + totals.first_moment,
        })
    }
}

#[simd]
fn visit_section<S: Simd, T: Real, P: Pass>(
    simd: S,
    footprint: &Footprint,
    section: &Section,
    target: &mut [T],
    source: &[T],
    bodies: Bodies,
    gathered: &mut Gathered,
) {
    let zero: Eight<T, S> = SimdFrom::simd_from(simd, T::ZERO);
    let (steps, component) = (footprint.steps, footprint.layout.component);
    let (Gathered { loads, totals }, span) = (gathered, 2 * component + RUN);
    let pace = (target.len() / section.runs.len().max(1)).min(2 * T::LANES);
    *totals = Totals::default();
    for (patch, sum) in section.patches.iter().zip(&mut loads[P::LIST]) {
        let (image, height) = (&footprint.images[patch.image], f64::from(patch.height));
        // The velocity where the plane meets the body's vertical axis, and the spin.
        let mut motion = [zero; 6];
        if P::READS_MOTION {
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
            if P::PREFETCHES_TARGET {
                prefetch(target, coming);
                prefetch(target, coming + T::LANES);
            }
            if P::PREFETCHES_SOURCE {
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
            let target = &mut target[run.at as usize..][..span];
            let source = if P::READS_SOURCE { &source[run.at as usize..][..span] } else { source };
            for (c, rigid) in rigid.into_iter().enumerate() {
                let nodes = Nodes::<S, T> {
                    zero,
                    weight,
                    rigid,
                    target: load(simd, target, c * component),
                    source: if P::READS_SOURCE { load(simd, source, c * component) } else { zero },
                };
                let (new, force) = P::act(&nodes);
                if P::WRITES {
                    store(new, target, c * component);
                }
                forces[c] += force;
                moments[c] = [force.mul_add(x, moments[c][0]), force.mul_add(y, moments[c][1])];
                power = nodes.pull().mul_add(rigid - nodes.source, power);
            }
        }
        if P::GATHERS {
            let [x, y, z] = forces;
            let torques = [moments[2][1], -moments[2][0], moments[1][0] - moments[0][1]];
            let sums = sum_each([x, y, z, torques[0], torques[1], torques[2], zero, zero]);
            for (sum, lane) in sum.iter_mut().zip(sums.as_slice()) {
                *sum = lane.widen();
            }
            sum[3] -= sum[1] * height;
            sum[4] += sum[0] * height;
        }
        if P::TALLIES {
            totals.spring_power += power.reduce_sum().widen();
            for (c, [along, across]) in moments.into_iter().enumerate() {
                totals.first_moment[(c, 0)] += along.reduce_sum().widen();
                totals.first_moment[(c, 1)] += across.reduce_sum().widen();
                totals.first_moment[(c, 2)] += sum[c] * height;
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
