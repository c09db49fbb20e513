//! Rounds of Gauss–Seidel sweeps over the pairs, on threads and ranks.
//!
//! The ranks exchange velocities once a round.

use bytemuck::Pod;
use rayon::prelude::*;

use super::piston::{Linkage, Piston};
use super::teams::Teams;
use super::trend::{Momentum, Trend};
use crate::parallel::simd::vectorised;
use crate::particles::{Laws, Mobility, Pair, Swarm, Twist, linear};

const MOST_ROUNDS: usize = 400;

/// One pair's part in the sweeps. It finds the *changes* of its bodies' velocities.
pub(crate) trait Relax: Send {
    /// Its unknowns, on which those changes depend linearly.
    type Forces: Pod + Send;
    /// The first sweep of a round visits every pair, and the others only those that are live.
    const SWEEPS_PER_ROUND: usize;
    const MOMENTUM: Momentum;
    /// Whether a body that several ranks change answers each so many times as much, and then takes the mean
    /// (Tonge, Benevolenski and Voroshilov 2012). Their changes then cannot overshoot together.
    const SPLITS_BODIES: bool;
    /// A sweep takes every so manyth pair, and then those between. Neighbours in the list share a
    /// sphere, so that in its own order each must wait for the last.
    const INTERLEAVING: usize;

    /// One projected step. Returns the change of speed that it made, in radii in unit time.
    fn relax(&mut self, laws: &Laws, forces: &mut Self::Forces, changes: &mut [Twist]) -> f64;

    /// The same in the later sweeps.
    #[inline]
    fn relax_again(&mut self, laws: &Laws, forces: &mut Self::Forces, changes: &mut [Twist]) {
        self.relax(laws, forces, changes);
    }

    fn is_live(&self, forces: &Self::Forces) -> bool;

    /// Growth closes its gap at this further `speed`.
    fn close(&mut self, speed: f64);

    /// The force on its first body along y, but for a constant.
    fn force_along_gradient(&self, forces: &Self::Forces) -> f64;
}

/// When the sweeps end. Each is the largest change of a speed in one sweep, in radii in unit time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub at_most: f64,
    pub wanted: f64,
    /// This share of the first sweep's change will do in place of `wanted`.
    pub reduction: f64,
    pub most_rounds: usize,
}

/// What the sweeps did to the spheres.
pub(crate) struct Correction {
    /// Of each slot's velocity.
    pub changes: Vec<Twist>,
    pub has_converged: bool,
    /// As they have left it, if they had one.
    pub piston: Option<Piston>,
}

/// The bodies, and how they answer.
#[derive(Clone, Copy)]
pub(crate) struct GaussSeidel<'a> {
    pub laws: &'a Laws,
    pub swarm: &'a Swarm,
    pub mobility: &'a Mobility,
}

/// A row for each pair, and what the rows have done so far.
pub(crate) struct Rounds<'a, R: Relax> {
    bodies: GaussSeidel<'a>,
    teams: Teams,
    lists: Vec<List<R>>,
    changes: Trend<Twist>,
    linkage: Option<Linkage>,
}

/// The rows of one team of spheres, or of a seam between teams.
struct List<R: Relax> {
    /// Each row's pair.
    pairs: Vec<usize>,
    rows: Vec<R>,
    forces: Trend<R::Forces>,
    live: Vec<usize>,
}

impl<'a, R: Relax> Rounds<'a, R> {
    /// `row` gets a pair's index, and the places of its two bodies among the changes that it will be given.
    pub fn new(
        bodies: GaussSeidel<'a>,
        pairs: &[Pair],
        row: impl Fn(usize, [usize; 2]) -> (R, R::Forces) + Sync,
    ) -> Self {
        let teams = Teams::new(bodies.swarm, pairs.len());
        let list = |links: Vec<([usize; 2], usize)>| {
            let (rows, forces) = links.iter().map(|&(places, index)| row(index, places)).unzip();
            List {
                pairs: links.iter().map(|(_, index)| *index).collect(),
                rows,
                forces: Trend::new(forces),
                live: Vec::new(),
            }
        };
        let order =
            (0..R::INTERLEAVING).flat_map(|first| (first..pairs.len()).step_by(R::INTERLEAVING));
        let links = teams.divide(order.map(|index| (pairs[index].slots, index)));
        let lists = links.into_par_iter().map(list).collect();
        let changes = Trend::new(vec![Twist::zeros(); bodies.swarm.slots()]);
        Self { bodies, teams, lists, changes, linkage: None }
    }

    /// Lets a `piston` hold the pressure of the `pairs`. Their rows must know nothing of its growth yet.
    pub fn with(mut self, piston: Option<Piston>, pairs: &[Pair]) -> Self {
        let Some(piston) = piston else { return self };
        let mut linkage = Linkage::new(piston, self.bodies, pairs, R::SWEEPS_PER_ROUND);
        linkage.start_at(self.bodies.swarm.world.sum([pressure(&self.lists, &linkage)])[0]);
        self.linkage = Some(linkage);
        self
    }

    /// Of each slot's velocity, so far.
    pub fn changes(&self) -> &[Twist] {
        &self.changes.now
    }

    /// Lets `renew` change each row, which it gets with its pair's index.
    pub fn renew(&mut self, renew: impl Fn(usize, &mut R) + Sync) {
        self.lists.par_iter_mut().for_each(|list| {
            let rows = list.pairs.iter().zip(&mut list.rows);
            rows.for_each(|(&index, row)| renew(index, row));
            list.forces.push_on(R::MOMENTUM, 0.0);
        });
        self.changes.push_on(R::MOMENTUM, 0.0);
        self.linkage.iter_mut().for_each(|own| own.course.push_on(R::MOMENTUM, 0.0));
    }

    /// Returns whether they reached the `accuracy`.
    pub fn iterate(&mut self, accuracy: Accuracy) -> bool {
        let Self { bodies, teams, lists, changes, linkage } = self;
        let (laws, mut first_error, mut last_power) = (bodies.laws, None, 0.0);
        let mut streak = -1.0;
        for round in 1..=accuracy.most_rounds {
            linkage.iter_mut().for_each(|own| close_gaps(lists, own));
            teams.load(&changes.now);
            let error = teams
                .sweep(lists, |list, changes| vectorised!(_simd => list.relax_all(laws, changes)));
            for _ in 1..R::SWEEPS_PER_ROUND {
                teams.sweep(
                    lists,
                    |list, changes| vectorised!(_simd => list.relax_live(laws, changes)),
                );
            }
            teams.store(&mut changes.now);
            if R::SPLITS_BODIES {
                bodies.mobility.take_mean(&mut changes.now, &changes.before);
            }
            bodies.swarm.reconcile(&mut changes.now, &mut changes.before.clone());
            let [error] = bodies.swarm.world.max([error]);
            let error = linkage.as_mut().map_or(error, |own| {
                error.max(own.give_way(bodies.swarm.world.sum([pressure(lists, own)])[0]))
            });
            let reduced = accuracy.reduction * *first_error.get_or_insert(error);
            if error <= accuracy.wanted.max(reduced).min(accuracy.at_most) {
                return true;
            }
            let [power, agreement] = bodies.products(changes);
            streak = if agreement < 0.0 { 0.0 } else { streak + 1.0 };
            let share = match R::MOMENTUM {
                _ if round == accuracy.most_rounds => 0.0,
                Momentum::Conjugate if power < last_power => power / last_power,
                Momentum::Conjugate => 0.0,
                Momentum::Nesterov => streak / (streak + 3.0),
            };
            last_power = power;
            lists.par_iter_mut().for_each(|list| list.forces.push_on(R::MOMENTUM, share));
            changes.push_on(R::MOMENTUM, share);
            linkage.iter_mut().for_each(|own| own.course.push_on(R::MOMENTUM, share));
        }
        false
    }

    /// Each row with its pair's index and its forces.
    pub fn rows(&self) -> impl Iterator<Item = (usize, &R, &R::Forces)> {
        self.lists.iter().flat_map(|list| {
            let rows = list.pairs.iter().zip(&list.rows).zip(&list.forces.now);
            rows.map(|((&index, row), forces)| (index, row, forces))
        })
    }

    pub fn into_correction(self, has_converged: bool) -> Correction {
        let piston = self.linkage.map(Linkage::into_piston);
        Correction { changes: self.changes.now, has_converged, piston }
    }
}

/// This rank's part of the pressure, but for a constant.
fn pressure<R: Relax>(lists: &[List<R>], linkage: &Linkage) -> f64 {
    let rows =
        lists.iter().flat_map(|list| list.pairs.iter().zip(&list.rows).zip(&list.forces.now));
    rows.map(|((&index, row), forces)| linkage.pressure_of(index, row.force_along_gradient(forces)))
        .sum()
}

/// Lets the rows feel the growth as it is now.
fn close_gaps<R: Relax>(lists: &mut [List<R>], linkage: &mut Linkage) {
    let closing = linkage.take_closing();
    for list in lists {
        list.pairs.iter().zip(&mut list.rows).for_each(|(&index, row)| row.close(closing(index)));
    }
}

impl GaussSeidel<'_> {
    /// The last round's step times itself, and times the direction before it, weighted by the bodies' resistance.
    fn products(&self, Trend { now, before, direction }: &Trend<Twist>) -> [f64; 2] {
        let (Mobility { diagonal, frames, .. }, mut sums) = (self.mobility, [0.0; 2]);
        for slot in (0..self.swarm.owned).filter(|&slot| diagonal[slot][0] > 0.0) {
            let step = frames.own(slot, &(now[slot] - before[slot]));
            let load = step.component_div(&diagonal[slot]);
            sums = [
                sums[0] + load.dot(&step),
                sums[1] + load.dot(&frames.own(slot, &direction[slot])),
            ];
        }
        self.swarm.world.sum(sums)
    }
}

impl<R: Relax> List<R> {
    /// Returns the largest change of a speed.
    #[inline(always)]
    fn relax_all(&mut self, laws: &Laws, changes: &mut [Twist]) -> f64 {
        let (mut error, mut count) = (0.0f64, 0);
        self.live.resize(self.rows.len(), 0);
        for (index, (row, forces)) in self.rows.iter_mut().zip(&mut self.forces.now).enumerate() {
            error = error.max(row.relax(laws, forces, changes));
            // Which rows are live is as good as random, so a branch would cost more than the row.
            self.live[count] = index;
            count += usize::from(row.is_live(forces));
        }
        self.live.truncate(count);
        error
    }

    #[inline(always)]
    fn relax_live(&mut self, laws: &Laws, changes: &mut [Twist]) -> f64 {
        for &index in &self.live {
            self.rows[index].relax_again(laws, &mut self.forces.now[index], changes);
        }
        0.0
    }
}

impl Accuracy {
    pub fn within(wanted: f64) -> Self {
        Self { at_most: f64::INFINITY, wanted, reduction: 0.0, most_rounds: MOST_ROUNDS }
    }

    /// The same, but content with this `change` in any case.
    pub fn or(self, change: f64) -> Self {
        Self { at_most: self.at_most.max(change), wanted: self.wanted.max(change), ..self }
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
