//! Finds the contact forces by projected Gauss–Seidel.
//!
//! The sweeps find the *change* of the forces that gives every pair the opening speed that it
//! needs. A pair's normal lubrication is a compliance on its own row, so the Delassus operator
//! J (D + L)⁻¹ Jᵀ is never formed. Rounds of sweeps are accelerated as conjugate gradients are
//! (Silcowitz-Hansen, Niebe and Erleben 2010), and the ranks exchange velocities once a round.

use rayon::prelude::*;

use super::row::{Demand, Forces, Row};
use super::teams::Teams;
use crate::case::Vec3;
use crate::particles::{Laws, Mobility, Pair, Swarm, Twist, linear};

/// The first sweep of a round visits every pair, and the others only those that matter most.
const SWEEPS_PER_ROUND: usize = 5;
const MOST_ROUNDS: usize = 400;

/// When the sweeps end. Each is the largest change of a speed in one sweep, in radii in unit time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub at_most: f64,
    pub wanted: f64,
    /// This share of the first sweep's change will do in place of `wanted`.
    pub reduction: f64,
}

/// What the sweeps did to the spheres.
pub(crate) struct Correction {
    /// Of each slot's velocity.
    pub changes: Vec<Twist>,
    pub has_converged: bool,
}

/// The bodies, and how they answer.
#[derive(Clone, Copy)]
pub(crate) struct GaussSeidel<'a> {
    pub laws: &'a Laws,
    pub swarm: &'a Swarm,
    pub mobility: &'a Mobility,
}

/// The rows of one team of spheres, or of the seam between teams.
struct List {
    /// Each row's pair.
    pairs: Vec<usize>,
    rows: Vec<Row>,
    forces: Trend<Forces>,
    /// The rows that the later sweeps of a round visit.
    live: Vec<usize>,
}

/// Values that are linear in the forces, with their course over the rounds.
struct Trend<T> {
    now: Vec<T>,
    before: Vec<T>,
    direction: Vec<T>,
}

impl GaussSeidel<'_> {
    /// Updates each pair's contact force and rolling torque, which `velocities` have felt so far.
    pub fn correct(
        &self,
        (pairs, torques): (&mut [Pair], &mut [Vec3]),
        velocities: &[Twist],
        demand: impl Fn(usize, &Pair) -> Demand + Sync,
        accuracy: Accuracy,
    ) -> Correction {
        let mut teams = Teams::new(self.swarm, pairs.len());
        let list = |links: Vec<([usize; 2], usize)>| {
            let row = |&(places, index): &([usize; 2], usize)| {
                let (pair, bodies) = (&pairs[index], (self.laws, self.mobility));
                let (mut row, forces) =
                    Row::new(bodies, pair, &torques[index], velocities, demand(index, pair));
                row.slots = places;
                (row, forces)
            };
            let (rows, forces) = links.iter().map(row).unzip();
            List {
                pairs: links.iter().map(|(_, index)| *index).collect(),
                rows,
                forces: Trend::new(forces),
                live: Vec::new(),
            }
        };
        let links = teams.divide(pairs.iter().enumerate().map(|(index, pair)| (pair.slots, index)));
        let mut lists: Vec<List> = links.into_par_iter().map(list).collect();
        let mut changes = Trend::new(vec![Twist::zeros(); velocities.len()]);
        let has_converged = self.iterate(&mut teams, &mut lists, &mut changes, accuracy);
        for list in lists {
            for ((index, row), forces) in
                list.pairs.into_iter().zip(&list.rows).zip(&list.forces.now)
            {
                (pairs[index].contact, torques[index]) = (row.net_force(forces), forces.torque);
            }
        }
        Correction { changes: changes.now, has_converged }
    }

    fn iterate(
        &self,
        teams: &mut Teams,
        lists: &mut [List],
        changes: &mut Trend<Twist>,
        accuracy: Accuracy,
    ) -> bool {
        let (laws, mut first_error, mut last_power) = (self.laws, None, 0.0);
        for round in 1..=MOST_ROUNDS {
            teams.load(&changes.now);
            let error = teams.sweep(lists, |list, changes| list.relax_all(laws, changes));
            for _ in 1..SWEEPS_PER_ROUND {
                teams.sweep(lists, |list, changes| list.relax_live(laws, changes));
            }
            teams.store(&mut changes.now);
            self.swarm.reconcile(&mut changes.now, &mut changes.before.clone());
            let [error] = self.swarm.world.max([error]);
            let reduced = accuracy.reduction * *first_error.get_or_insert(error);
            if error <= accuracy.wanted.max(reduced).min(accuracy.at_most) {
                return true;
            }
            let power = self.power(&changes.now, &changes.before);
            let momentum =
                if power < last_power && round < MOST_ROUNDS { power / last_power } else { 0.0 };
            last_power = power;
            lists.par_iter_mut().for_each(|list| list.forces.push_on(momentum));
            changes.push_on(momentum);
        }
        false
    }

    /// The square of a step between two sets of velocities, weighted by the bodies' resistance.
    fn power(&self, now: &[Twist], before: &[Twist]) -> f64 {
        let Mobility { diagonal, frames, .. } = self.mobility;
        let powers = (0..self.swarm.owned).filter(|&slot| diagonal[slot][0] > 0.0).map(|slot| {
            let step = frames.own(slot, &(now[slot] - before[slot]));
            step.component_div(&diagonal[slot]).dot(&step)
        });
        self.swarm.world.sum([powers.sum()])[0]
    }
}

impl List {
    /// Returns the largest change of a speed.
    fn relax_all(&mut self, laws: &Laws, changes: &mut [Twist]) -> f64 {
        let mut error = 0.0f64;
        self.live.clear();
        for (index, (row, forces)) in self.rows.iter().zip(&mut self.forces.now).enumerate() {
            error = error.max(row.relax(laws, forces, changes));
            self.live.extend(row.is_live(forces).then_some(index));
        }
        error
    }

    fn relax_live(&mut self, laws: &Laws, changes: &mut [Twist]) -> f64 {
        let relax =
            |&index: &usize| self.rows[index].relax(laws, &mut self.forces.now[index], changes);
        self.live.iter().map(relax).fold(0.0, f64::max)
    }
}

impl<T: bytemuck::Pod> Trend<T> {
    fn new(now: Vec<T>) -> Self {
        Self { before: now.clone(), direction: vec![T::zeroed(); now.len()], now }
    }

    /// Goes on along the last direction, which then takes in the last round's step.
    fn push_on(&mut self, momentum: f64) {
        let [now, before, direction] = [&mut self.now, &mut self.before, &mut self.direction]
            .map(|values| bytemuck::cast_slice_mut::<T, f64>(values));
        for ((now, before), direction) in now.iter_mut().zip(before).zip(direction) {
            let (step, further) = (*now - *before, momentum * *direction);
            (*now, *before, *direction) = (*now + further, *now + further, step + further);
        }
    }
}

impl Correction {
    pub fn apply(&self, velocities: &mut [Twist]) {
        velocities.iter_mut().zip(&self.changes).for_each(|(velocity, change)| *velocity += change);
    }

    /// The largest change of a speed, in radii in unit time.
    pub fn largest(&self, swarm: &Swarm) -> f64 {
        let changes = swarm.own().iter().zip(&self.changes);
        let rates = changes.map(|(sphere, change)| linear(change).norm() / sphere.radius);
        swarm.world.max([rates.fold(0.0, f64::max)])[0]
    }
}
