//! How bodies answer a load when the fluid round them is held: (D + L)⁻¹, approximately.
//!
//! D is diagonal. Of the lubrication L only squeezing is stiff enough to matter, and it is never
//! inverted: each gap's force is found by Gauss–Seidel sweeps.

use super::{Pair, Swarm, Twist};
use crate::case::Vec3;

/// The fewest and the most sweeps. What they leave of a gap's motion is multiplied by its stiffness,
/// so spheres with next to no roughness need many.
const SWEEPS: [usize; 2] = [3, 200];
const STIFFNESS_PER_SWEEP: f64 = 4.0;
/// A gap whose resistance is under this fraction of a body's own is left out.
const NEGLIGIBLE: f64 = 0.05;

/// One gap's normal lubrication.
#[derive(Debug)]
struct Dashpot {
    slots: [usize; 2],
    normal: Vec3,
    resistance: f64,
    /// The pair's mobility along the normal, as this rank may count it.
    mobility: f64,
    force: f64,
}

#[derive(Debug, Default)]
pub struct Mobility {
    /// D⁻¹ in each slot; zero for a body that is held.
    pub diagonal: Vec<Twist>,
    /// How many ranks change each body at once. Each takes that share of a step, or they overshoot.
    crowds: Vec<f64>,
    dashpots: Vec<Dashpot>,
    sweeps: usize,
    agreed: Vec<Twist>,
}

impl Mobility {
    pub fn new(swarm: &Swarm, pairs: &[Pair], diagonal: Vec<Twist>) -> Self {
        let mut crowds = vec![0.0; swarm.slots()];
        pairs.iter().flat_map(|pair| pair.slots).for_each(|slot| crowds[slot] = 1.0);
        swarm.collect(&mut crowds);
        swarm.share(&mut crowds);
        let dashpots = dashpots(swarm, pairs, &diagonal);
        let stiffest = pairs.iter().map(|pair| stiffness(pair, &diagonal)).fold(0.0, f64::max);
        let sweeps = (swarm.world.max([stiffest])[0] / STIFFNESS_PER_SWEEP) as usize;
        let sweeps = sweeps.clamp(SWEEPS[0], SWEEPS[1]);
        Self { agreed: diagonal.clone(), diagonal, crowds, dashpots, sweeps }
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
        values.iter_mut().zip(&self.diagonal).for_each(|(value, d)| value.component_mul_assign(d));
        swarm.share(values);
        self.agreed.copy_from_slice(values);
        let mut dashpots = std::mem::take(&mut self.dashpots);
        dashpots.iter_mut().for_each(|dashpot| dashpot.force = 0.0);
        for _ in 0..self.sweeps {
            for Dashpot { slots, normal, resistance, mobility, force } in &mut dashpots {
                let opening = super::linear(&(values[slots[0]] - values[slots[1]])).dot(normal);
                let change = -(*resistance * opening + *force) / (1.0 + *resistance * *mobility);
                *force += change;
                self.push(*slots, *normal * change, values);
            }
            swarm.reconcile(values, &mut self.agreed);
        }
        self.dashpots = dashpots;
    }
}

/// A gap's resistance to squeezing, over that of its bodies alone.
fn stiffness(pair: &Pair, diagonal: &[Twist]) -> f64 {
    pair.resistance.squeeze * pair.slots.iter().map(|&slot| diagonal[slot][0]).sum::<f64>()
}

/// The gaps that matter. Ranks that change one body at once split its drag among them, each by how
/// stiff its own gaps are, so that together they do not overshoot.
fn dashpots(swarm: &Swarm, pairs: &[Pair], diagonal: &[Twist]) -> Vec<Dashpot> {
    let stiffness = |pair: &Pair| stiffness(pair, diagonal);
    let stiff = pairs.iter().filter(|pair| stiffness(pair) > 2.0 * NEGLIGIBLE);
    let mut own = vec![0.0f64; swarm.slots()];
    for pair in stiff.clone() {
        pair.slots.iter().for_each(|&slot| own[slot] = own[slot].max(stiffness(pair)));
    }
    let mut all = own.clone();
    swarm.collect(&mut all);
    swarm.share(&mut all);
    let dashpot = |pair: &Pair| Dashpot {
        slots: pair.slots,
        normal: pair.normal,
        resistance: pair.resistance.squeeze,
        mobility: pair.slots.iter().map(|&slot| diagonal[slot][0] * all[slot] / own[slot]).sum(),
        force: 0.0,
    };
    stiff.map(dashpot).collect()
}
