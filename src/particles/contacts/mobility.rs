//! How bodies answer a load when the fluid round them is held: (D + L)⁻¹, approximately.
//!
//! D is diagonal in each body's own axes. Of the lubrication L only squeezing is stiff enough to
//! matter, and it is never inverted: each gap's force is found by Gauss–Seidel sweeps. The ranks' sweeps
//! overlap. Each goes over all the gaps among its spheres and ghosts, and only the owners' results count.

use nalgebra::Matrix3;

use super::dashpots::Dashpots;
use super::teams::Teams;
use crate::case::Vec3;
use crate::particles::{Frames, Pair, Swarm, Twist, angular};

/// The fewest and the most sweeps. What they leave of a gap's motion is multiplied by its stiffness,
/// so spheres with next to no roughness need many.
const SWEEPS: [usize; 2] = [3, 200];
const STIFFNESS_PER_SWEEP: f64 = 4.0;
/// After this many sweeps the ghosts take their owners' velocities.
const SWEEPS_PER_SHARE: usize = 50;
/// A gap whose resistance is under this fraction of a body's own is left out.
const NEGLIGIBLE: f64 = 0.05;

#[derive(Debug, Default)]
pub struct Mobility {
    /// D⁻¹ in each slot; zero for a body that is held.
    pub diagonal: Vec<Twist>,
    pub(crate) frames: Frames,
    /// How many ranks change each body at once. Each takes that share of a step, or they overshoot.
    crowds: Vec<f64>,
    teams: Teams,
    /// Of each team.
    dashpots: Vec<Dashpots>,
    sweeps: usize,
}

impl Mobility {
    pub fn new(swarm: &Swarm, pairs: &[Pair], diagonal: Vec<Twist>) -> Self {
        let plain = Self::for_contacts(swarm, pairs, diagonal);
        let stiffness = |pair: &Pair| pair.resistance.squeeze * plain.opening(pair);
        let stiff = pairs.iter().filter(|pair| stiffness(pair) > 2.0 * NEGLIGIBLE);
        let stiff = stiff.map(|pair| (pair, plain.opening(pair)));
        let (teams, dashpots) = Dashpots::of(stiff, swarm, (&plain.diagonal, &plain.frames));
        let stiffest = pairs.iter().map(stiffness).fold(0.0, f64::max);
        let sweeps = (swarm.world.max([stiffest])[0] / STIFFNESS_PER_SWEEP) as usize;
        Self { teams, dashpots, sweeps: sweeps.clamp(SWEEPS[0], SWEEPS[1]), ..plain }
    }

    /// For the sweeps over the contacts alone, which need no dashpots.
    pub(crate) fn for_contacts(swarm: &Swarm, pairs: &[Pair], diagonal: Vec<Twist>) -> Self {
        let mut crowds = vec![0.0; swarm.slots()];
        pairs.iter().flat_map(|pair| pair.slots).for_each(|slot| crowds[slot] = 1.0);
        swarm.add_up(&mut crowds);
        Self { diagonal, frames: swarm.frames(), crowds, ..Self::default() }
    }

    /// For contacts among the same pairs, where the bodies have another `diagonal`.
    pub(crate) fn with_diagonal(&self, diagonal: Vec<Twist>) -> Self {
        Self {
            diagonal,
            frames: self.frames.clone(),
            crowds: self.crowds.clone(),
            ..Self::default()
        }
    }

    /// The velocity that the body in `slot` gains from `load`, by itself.
    #[inline(always)]
    pub(crate) fn answer(&self, slot: usize, load: &Twist) -> Twist {
        self.frames.times(slot, &self.diagonal[slot], load)
    }

    /// How many ranks change it at once.
    pub(crate) fn crowd(&self, slot: usize) -> f64 {
        self.crowds[slot]
    }

    /// Leaves each body this rank's share of its change from `before` to `now`.
    pub(crate) fn take_mean(&self, now: &mut [Twist], before: &[Twist]) {
        for ((now, before), &crowd) in
            now.iter_mut().zip(before).zip(&self.crowds).filter(|(_, crowd)| **crowd > 1.0)
        {
            *now = before + (*now - before) / crowd;
        }
    }

    /// Its spin under a unit torque.
    pub(crate) fn block(&self, slot: usize) -> Matrix3<f64> {
        self.frames.block(slot, &self.diagonal[slot])
    }

    /// What each of the pair's bodies adds to its opening speed, under a unit force along its normal.
    #[inline]
    fn openings(&self, pair: &Pair) -> [f64; 2] {
        let shifts = pair.slots.map(|slot| self.diagonal[slot][0]);
        let Some(torques) = pair.equivalents().map(|own| own.torques(&pair.normal)) else {
            return shifts;
        };
        [0, 1].map(|n| shifts[n] + torques[n].dot(&(self.block(pair.slots[n]) * torques[n])))
    }

    /// The pair's relative speed under a unit force along its normal.
    pub(crate) fn opening(&self, pair: &Pair) -> f64 {
        self.openings(pair).iter().sum()
    }

    /// The same, as this rank may count it.
    pub fn along_normal(&self, pair: &Pair) -> f64 {
        self.openings(pair).iter().zip(pair.slots).map(|(own, slot)| own * self.crowds[slot]).sum()
    }

    /// The slip of its surfaces under a unit force across the normal, in the direction where that is largest.
    pub fn across_normal(&self, pair: &Pair) -> f64 {
        let Some(equivalents) = pair.equivalents() else {
            let turning = |n: usize| {
                self.diagonal[pair.slots[n]][3]
                    * self.crowds[pair.slots[n]]
                    * pair.levers[n].powi(2)
            };
            return self.along_normal(pair) + turning(0) + turning(1);
        };
        let at_contact = |(n, outward): (usize, Vec3)| {
            let (slot, lever) =
                (pair.slots[n], (equivalents.offsets[n] + outward * pair.levers[n]).cross_matrix());
            (Matrix3::identity() * self.diagonal[slot][0] - lever * self.block(slot) * lever)
                * self.crowds[slot]
        };
        let plane = Matrix3::identity() - pair.normal * pair.normal.transpose();
        let slip = plane * (at_contact((0, -pair.normal)) + at_contact((1, pair.normal))) * plane;
        (slip.trace() + (2.0 * slip.norm_squared() - slip.trace().powi(2)).max(0.0).sqrt()) / 2.0
    }

    /// The rolling of one on the other under a unit torque, at most.
    pub(crate) fn turning(&self, pair: &Pair) -> f64 {
        pair.slots.iter().map(|&slot| angular(&self.diagonal[slot]).max() * self.crowds[slot]).sum()
    }

    /// The same for the rolling of their surfaces under a unit force. It moves the centres by its `lean`.
    pub(crate) fn rolling(&self, pair: &Pair, lean: f64) -> f64 {
        let of_body = |n: usize| {
            let (slot, arm) =
                (pair.slots[n], pair.levers[n] + lean.abs() * pair.offsets()[n].norm());
            let own = &self.diagonal[slot];
            (own[0] * lean * lean + angular(own).max() * arm * arm) * self.crowds[slot]
        };
        of_body(0) + of_body(1)
    }

    /// Turns loads that all ranks agree on into velocities. Those of ghosts are only close to
    /// their owners'.
    pub(crate) fn estimate(&mut self, swarm: &Swarm, values: &mut [Twist]) {
        values.iter_mut().enumerate().for_each(|(slot, value)| *value = self.answer(slot, value));
        self.dashpots.iter_mut().for_each(Dashpots::release);
        for first in (0..self.sweeps).step_by(SWEEPS_PER_SHARE) {
            if first > 0 {
                swarm.share(values);
            }
            self.teams.load(values);
            for _ in first..self.sweeps.min(first + SWEEPS_PER_SHARE) {
                self.teams.sweep(&mut self.dashpots, |dashpots, velocities| {
                    dashpots.sweep(velocities);
                    0.0
                });
            }
            self.teams.store(values);
        }
    }
}
