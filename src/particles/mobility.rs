//! How bodies answer a load when the fluid round them is held: (D + L)⁻¹, approximately.
//!
//! D is diagonal. Of the lubrication L only squeezing is stiff enough to matter, and it is never
//! inverted: each gap's force is found by Gauss–Seidel sweeps. The ranks' sweeps overlap. Each goes
//! over all the gaps among its spheres and ghosts, and only the owners' results count.

use bytemuck::{Pod, Zeroable};

use super::row::add;
use super::teams::Teams;
use super::{Pair, Swarm, Twist, linear};
use crate::case::Vec3;

/// The fewest and the most sweeps. What they leave of a gap's motion is multiplied by its stiffness,
/// so spheres with next to no roughness need many.
const SWEEPS: [usize; 2] = [3, 200];
const STIFFNESS_PER_SWEEP: f64 = 4.0;
/// After this many sweeps the ghosts take their owners' velocities.
const SWEEPS_PER_SHARE: usize = 50;
/// A gap whose resistance is under this fraction of a body's own is left out.
const NEGLIGIBLE: f64 = 0.05;

/// One gap's normal lubrication.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Dashpot {
    normal: Vec3,
    resistance: f64,
    /// Each body's speed under a unit force.
    mobilities: [f64; 2],
    /// 1/(1 + resistance × the pair's mobility).
    share: f64,
    force: f64,
}

#[derive(Debug, Default)]
pub struct Mobility {
    /// D⁻¹ in each slot; zero for a body that is held.
    pub diagonal: Vec<Twist>,
    /// How many ranks change each body at once. Each takes that share of a step, or they overshoot.
    crowds: Vec<f64>,
    teams: Teams,
    /// Of each team, with their two places.
    dashpots: Vec<Vec<([usize; 2], Dashpot)>>,
    sweeps: usize,
}

impl Mobility {
    pub fn new(swarm: &Swarm, pairs: &[Pair], diagonal: Vec<Twist>) -> Self {
        let Self { diagonal, crowds, .. } = Self::for_contacts(swarm, pairs, diagonal);
        let stiffness = |pair: &Pair| {
            pair.resistance.squeeze * pair.slots.iter().map(|&slot| diagonal[slot][0]).sum::<f64>()
        };
        let dashpot = |pair: &Pair| {
            let (resistance, share) = (pair.resistance.squeeze, 1.0 / (1.0 + stiffness(pair)));
            let mobilities = pair.slots.map(|slot| diagonal[slot][0]);
            (pair.slots, Dashpot { normal: pair.normal, resistance, mobilities, share, force: 0.0 })
        };
        let stiff = pairs.iter().filter(|pair| stiffness(pair) > 2.0 * NEGLIGIBLE);
        let mut dashpots: Vec<_> = stiff.map(dashpot).collect();
        swarm.spread(&mut dashpots);
        let stiffest = pairs.iter().map(stiffness).fold(0.0, f64::max);
        let sweeps = (swarm.world.max([stiffest])[0] / STIFFNESS_PER_SWEEP) as usize;
        let teams = Teams::new(swarm, dashpots.len());
        Self {
            diagonal,
            crowds,
            dashpots: teams.divide(dashpots),
            teams,
            sweeps: sweeps.clamp(SWEEPS[0], SWEEPS[1]),
        }
    }

    /// For the sweeps over the contacts alone, which need no dashpots.
    pub(crate) fn for_contacts(swarm: &Swarm, pairs: &[Pair], diagonal: Vec<Twist>) -> Self {
        let mut crowds = vec![0.0; swarm.slots()];
        pairs.iter().flat_map(|pair| pair.slots).for_each(|slot| crowds[slot] = 1.0);
        swarm.add_up(&mut crowds);
        Self { diagonal, crowds, ..Self::default() }
    }

    /// For contacts among the same pairs, where the bodies have another `diagonal`.
    pub(crate) fn with_diagonal(&self, diagonal: Vec<Twist>) -> Self {
        Self { diagonal, crowds: self.crowds.clone(), ..Self::default() }
    }

    /// The pair's relative speed under a unit force along its normal.
    pub fn along_normal(&self, pair: &Pair) -> f64 {
        pair.slots.iter().map(|&slot| self.diagonal[slot][0] * self.crowds[slot]).sum()
    }

    /// The slip of its surfaces under a unit force across the normal.
    pub fn across_normal(&self, pair: &Pair) -> f64 {
        let turning = |n: usize| {
            self.diagonal[pair.slots[n]][3] * self.crowds[pair.slots[n]] * pair.levers[n].powi(2)
        };
        self.along_normal(pair) + turning(0) + turning(1)
    }

    /// The rolling of one on the other under a unit torque.
    pub(super) fn turning(&self, pair: &Pair) -> f64 {
        pair.slots.iter().map(|&slot| self.diagonal[slot][3] * self.crowds[slot]).sum()
    }

    /// Pushes the first of two bodies with `force` and the second with its reverse.
    #[inline(always)]
    pub fn push(&self, slots: [usize; 2], force: Vec3, velocities: &mut [Twist]) {
        for (slot, sign) in slots.into_iter().zip([1.0, -1.0]) {
            let change = force * (sign * self.diagonal[slot][0]);
            (0..3).for_each(|axis| velocities[slot][axis] += change[axis]);
        }
    }

    /// Turns the owners' loads into velocities, on owners and ghosts.
    pub fn solve(&mut self, swarm: &Swarm, values: &mut [Twist]) {
        swarm.share(values);
        self.estimate(swarm, values);
        swarm.share(values);
    }

    /// Turns loads that all ranks agree on into velocities. Those of ghosts are only close to
    /// their owners'.
    pub(crate) fn estimate(&mut self, swarm: &Swarm, values: &mut [Twist]) {
        values.iter_mut().zip(&self.diagonal).for_each(|(value, d)| value.component_mul_assign(d));
        self.dashpots.iter_mut().flatten().for_each(|(_, dashpot)| dashpot.force = 0.0);
        for first in (0..self.sweeps).step_by(SWEEPS_PER_SHARE) {
            if first > 0 {
                swarm.share(values);
            }
            self.teams.load(values);
            for _ in first..self.sweeps.min(first + SWEEPS_PER_SHARE) {
                self.teams.sweep(&mut self.dashpots, |dashpots, velocities| {
                    dashpots
                        .iter_mut()
                        .for_each(|(places, dashpot)| dashpot.relax(*places, velocities));
                    0.0
                });
            }
            self.teams.store(values);
        }
    }
}

impl Dashpot {
    #[inline(always)]
    fn relax(&mut self, places: [usize; 2], velocities: &mut [Twist]) {
        let opening =
            (linear(&velocities[places[0]]) - linear(&velocities[places[1]])).dot(&self.normal);
        let change = -(self.resistance * opening + self.force) * self.share;
        self.force += change;
        add(
            velocities,
            places,
            0,
            [self.mobilities[0], -self.mobilities[1]].map(|m| self.normal * (change * m)),
        );
    }
}
