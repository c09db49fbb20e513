//! Passes over the nodes in and next to bodies: E, Eᵀ, the springs, and their likes.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::footprint::{Footprint, RUN, Slab, Steps};
use crate::case::Vec3;
use crate::parallel::simd::*;
use crate::parallel::{Field, MAX_SLABS};
use crate::particles::{Twist, twist};

const LOOK_AHEAD: usize = 12;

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
pub(super) struct Bodies<'a> {
    pub velocities: &'a [Twist],
    /// Whether sliding images move: yes for a state, no for a change of it.
    pub drifting: bool,
}

impl Bodies<'_> {
    pub const NONE: Self = Self { velocities: &[], drifting: false };
}

impl Footprint {
    /// Runs one of [`pass`]. What it gathers is added to `loads`, unless that is empty.
    pub(super) fn visit<T: Real, const PASS: u8>(
        &mut self,
        target: &mut Field<T>,
        source: Option<&Field<T>>,
        bodies: Bodies,
        loads: &mut [Twist],
    ) -> Tally {
        let (layout, steps) = (self.layout, &self.steps);
        let mut tallies = [Tally::default(); MAX_SLABS];
        let slabs = self.slabs.par_iter_mut().zip(target.slabs_mut()).zip(&mut tallies);
        slabs.enumerate().for_each(|(s, ((slab, target), tally))| {
            let source = source.map_or(&[][..], |source| &source[layout.slab_values(s)]);
            vectorised!(simd => visit_slab::<_, T, PASS>(simd, slab, steps, layout.component, target, source, &bodies, tally));
        });
        if !loads.is_empty() {
            self.patches().for_each(|patch| loads[patch.slot] += patch.load);
        }
        tallies[..layout.slabs()].iter().fold(Tally::default(), |sum, tally| Tally {
            spring_power: sum.spring_power + tally.spring_power,
            first_moment: sum.first_moment + tally.first_moment,
        })
    }
}

#[simd]
#[allow(clippy::too_many_arguments)]
fn visit_slab<S: Simd, T: Real, const PASS: u8>(
    simd: S,
    slab: &mut Slab,
    steps: &Steps,
    component: usize,
    target: &mut [T],
    source: &[T],
    bodies: &Bodies,
    tally: &mut Tally,
) {
    use pass::*;
    let zero: Eight<T, S> = SimdFrom::simd_from(simd, T::ZERO);
    let reads_source = matches!(PASS, SPRINGS | MEASURE | SPRING_SHARE | SPRING_FOLLOW);
    let gathers = !matches!(PASS, SCATTER | SPRING_FOLLOW | SPREAD_MOMENTUM);
    for patch in &mut slab.patches {
        let mut motion = [zero; 6];
        if let Some(mut velocity) = bodies.velocities.get(patch.slot).copied() {
            velocity[0] += if bodies.drifting { patch.drift } else { 0.0 };
            for (lanes, &value) in motion.iter_mut().zip(&velocity) {
                *lanes = SimdFrom::simd_from(simd, T::of(value));
            }
        }
        let centre = patch.centre_in_plane();
        let (mut forces, mut moments, mut power) = ([zero; 3], [[zero; 3]; 3], zero);
        for (index, run) in patch.runs.clone().zip(&slab.runs[patch.runs.clone()]) {
            // A body's rows lie far apart in memory, where the processor cannot foresee them.
            let ahead = slab.runs.get(index + LOOK_AHEAD).unwrap_or(run).at as usize + RUN / 2;
            for c in 0..3 {
                prefetch(target, ahead + c * component);
                if reads_source {
                    prefetch(source, ahead + c * component);
                }
            }
            let arms = steps.arms::<S, T>(simd, centre, run);
            let weight = T::eight(simd, &run.weights);
            let (inside, spring, mass) =
                (weight.simd_lt(zero), weight.max(zero), -weight.min(zero));
            for c in 0..3 {
                let (next, last, at) = ((c + 1) % 3, (c + 2) % 3, run.at as usize + c * component);
                let rigid =
                    motion[3 + next].mul_add(arms[last], motion[c]) - motion[3 + last] * arms[next];
                let value: Eight<T, S> = load(simd, target, at);
                let other = if reads_source { load(simd, source, at) } else { zero };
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
                    store(new, target, at);
                }
                if gathers {
                    forces[c] += force;
                    moments[c][next] = force.mul_add(arms[next], moments[c][next]);
                    moments[c][last] = force.mul_add(arms[last], moments[c][last]);
                }
                if PASS == MEASURE {
                    moments[c][c] = force.mul_add(arms[c], moments[c][c]);
                    power = pull.mul_add(rigid - other, power);
                }
            }
        }
        if gathers {
            let (mut force, mut torque) = (Vec3::zeros(), Vec3::zeros());
            for c in 0..3 {
                let (next, last) = ((c + 1) % 3, (c + 2) % 3);
                force[c] = forces[c].reduce_sum().widen();
                torque[c] = (moments[last][next] - moments[next][last]).reduce_sum().widen();
            }
            patch.load = twist(force, torque);
        }
        if PASS == MEASURE {
            tally.spring_power += power.reduce_sum().widen();
            for (n, moment) in moments.as_flattened().iter().enumerate() {
                tally.first_moment[(n / 3, n % 3)] += moment.reduce_sum().widen();
            }
        }
    }
}
