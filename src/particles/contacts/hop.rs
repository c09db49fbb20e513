//! One short step of spheres that have inertia: they squeeze the fluid in their gaps, and collide.
//!
//! A first solve finds the *move*, which ends where surfaces touch. A second then gives the pairs
//! that touch their speed of rebound: the restitution times the speed that they had on touching.
//! Lubrication takes an impulse that depends only on how far a gap closes, however fast. So its
//! resistance is the mean over the move. Adhesion's range may be shorter than a move, so a pair that
//! is fast enough to pass through it gets the pull that does its work exactly.

use super::rounds::Accuracy;
use super::row::Demand;
use crate::case::{Case, Lubrication};
use crate::fem::Space;
use crate::particles::pairs::pairing::pairs_within;
use crate::particles::{
    Columns, Gap, GaussSeidel, Laws, Mobility, Pair, Piston, Ranges, Relative, Swarm, Twist,
};

/// Gaps count up to this many of a tier's largest radii beyond the roughness.
const RANGE: f64 = 0.3;
/// Lubrication that changes a pair's speed by less than this share needs no second look at its move.
const WEAK: f64 = 0.01;
const LOOKS: usize = 4;
const BISECTIONS: usize = 30;
/// The sweeps end at this share of the spheres' speed, or of their own first change.
const ACCURACY: [f64; 2] = [2e-3, 1e-2];

/// The pairs that a hop deals with.
pub(crate) struct Neighbours {
    pub pairs: Vec<Pair>,
    pub columns: Columns,
    gaps: Vec<Gap>,
    lubrication: Lubrication,
    range: f64,
}

pub(crate) struct Hop<'a> {
    pub laws: &'a Laws,
    pub swarm: &'a Swarm,
    pub length: f64,
    /// The spheres' speed past each other, in radii in unit time.
    pub rate: f64,
    /// A change of a speed at which the sweeps end in any case, in the same unit.
    pub slack: f64,
    /// The velocity that each slot gains from a unit load in this time.
    pub mobility: Mobility,
    /// Where the pressure is held. It has that of the last hop's contacts.
    pub piston: Option<Piston>,
}

/// What a hop has done. The pairs have their contact forces.
pub(crate) struct Landing {
    /// The velocities that move the spheres, and those that they then have.
    pub moves: Vec<Twist>,
    pub velocities: Vec<Twist>,
    /// Lubrication's force along each pair's normal.
    pub squeezes: Vec<f64>,
    /// The speed at which each pair has hit, in radii in unit time.
    pub impacts: Vec<f64>,
    /// The particles' rate of growth.
    pub growth: f64,
    pub has_converged: bool,
}

impl Neighbours {
    pub fn find(case: &Case, space: &Space, swarm: &Swarm) -> Self {
        let roughness = swarm.shapes.roughness(case.contact.roughness);
        let ranges =
            Ranges::new(case, &swarm.shapes, |radius| RANGE * radius + roughness.gap(radius));
        let found = pairs_within(case, space, swarm, &ranges, |found| found);
        let (pairs, gaps): (Vec<_>, _) = found.into_iter().unzip();
        Self {
            columns: swarm.recall_columns(&pairs),
            pairs,
            gaps,
            lubrication: case.lubrication,
            range: ranges.narrowest(),
        }
    }

    /// Lubrication's force along each pair's normal, at these `velocities`.
    pub fn squeezes(&self, velocities: &[Twist]) -> impl Iterator<Item = (&Pair, f64)> {
        let force =
            move |(index, pair)| (pair, -self.resistance(index, 0.0) * opening(pair, velocities));
        self.pairs.iter().enumerate().map(force)
    }

    /// The mean resistance of a gap that opens by `change`. That of 1/g is at the logarithmic mean.
    fn resistance(&self, index: usize, change: f64) -> f64 {
        let gap = self.gaps[index];
        let floor = gap.roughness.max(1e-7 * gap.radius);
        let (from, to) = (gap.width.max(floor), (gap.width + change).max(floor));
        let is_short = (to - from).abs() < 0.1 * from;
        let width = if is_short { (from + to) / 2.0 } else { (to - from) / (to / from).ln() };
        let equivalents = self.pairs[index].equivalents();
        Gap { width, ..gap }.whole_squeeze(self.lubrication, equivalents, self.range)
    }
}

fn opening(pair: &Pair, velocities: &[Twist]) -> f64 {
    pair.motion(velocities).velocity.dot(&pair.normal)
}

impl Hop<'_> {
    /// From the velocities `before`, under `loads` that all ranks agree on.
    pub fn take(self, near: &mut Neighbours, before: &[Twist], loads: &[Twist]) -> Landing {
        let (Self { laws, swarm, length, mobility, .. }, mut moves) =
            (&self, self.unhindered(near, before, loads));
        let resistances: Vec<f64> =
            (0..near.pairs.len()).map(|index| self.mean_resistance(near, index, before)).collect();
        let pulls: Vec<f64> = near.pairs.iter().map(|pair| self.mean_pull(pair, before)).collect();
        let sweeps = GaussSeidel { laws, swarm, mobility };
        let accuracy =
            Accuracy { reduction: ACCURACY[1], ..Accuracy::within(ACCURACY[0] * self.rate) }
                .or(self.slack);

        let keep_apart = |index: usize, pair: &Pair| {
            let room = laws.room(pair);
            // Spheres that pass each other swerve apart, but an ellipsoid may swing into its partner.
            let swerve = pair
                .equivalents()
                .map_or(0.0, |_| pair.swerve(swarm, &Self::passing(pair, before)).min(0.0));
            let opening = -room.max(laws.contact.baumgarte * room) / length - swerve * length / 2.0;
            Demand { opening, pull: pulls[index], squeeze: resistances[index], felt: 0.0 }
        };
        let contacts = (&mut near.pairs[..], near.columns.torques_mut());
        let first = sweeps.correct(contacts, &moves, keep_apart, accuracy, self.piston);
        first.apply(&mut moves);
        let closing = |pair: &Pair, piston: Option<Piston>| {
            piston.map_or(0.0, |own| own.growth * pair.span())
        };
        let squeeze = |(pair, resistance): (_, f64)| {
            -resistance * (opening(pair, &moves) - closing(pair, first.piston))
        };
        let squeezes: Vec<f64> = near.pairs.iter().zip(resistances).map(squeeze).collect();

        let touching: Vec<usize> = (0..near.pairs.len())
            .filter(|&index| laws.presses(&near.pairs[index], pulls[index]))
            .collect();
        let mut impacts = vec![0.0; near.pairs.len()];
        for &index in &touching {
            let pair = &near.pairs[index];
            let pull = if self.is_free(pair, before) { pulls[index] } else { 0.0 };
            let braking = mobility.opening(pair) * (squeezes[index].max(0.0) - pull);
            let approach = closing(pair, self.piston) - opening(pair, before);
            impacts[index] = (approach - braking).max(0.0) / pair.radius;
        }
        let rebound = |n: usize, pair: &Pair| {
            let speed = laws.surfaces.restitution * impacts[touching[n]] * pair.radius;
            // A pair that adhesion has caught would only rattle until it lay still.
            let opening = if speed.powi(2) > self.depth(pair, 0.0) { speed } else { 0.0 };
            Demand { opening, pull: pulls[touching[n]], squeeze: 0.0, felt: 0.0 }
        };
        let (mut pairs, mut torques): (Vec<_>, Vec<_>) = touching
            .iter()
            .map(|&index| (near.pairs[index].clone(), near.columns.torques()[index]))
            .unzip();
        let (contacts, mut velocities) = ((&mut pairs[..], &mut torques[..]), moves.clone());
        let second = sweeps.correct(contacts, &moves, rebound, accuracy, first.piston);
        second.apply(&mut velocities);
        for ((&index, pair), torque) in touching.iter().zip(pairs).zip(torques) {
            (near.pairs[index], near.columns.torques_mut()[index]) = (pair, torque);
        }
        Landing {
            moves,
            velocities,
            squeezes,
            impacts,
            growth: second.piston.map_or(0.0, |own| own.growth),
            has_converged: first.has_converged && second.has_converged,
        }
    }

    /// The velocities after `loads` and the last hop's contact forces.
    fn unhindered(&self, near: &Neighbours, before: &[Twist], loads: &[Twist]) -> Vec<Twist> {
        let mut contacts = vec![Twist::zeros(); before.len()];
        near.pairs
            .iter()
            .zip(near.columns.torques())
            .for_each(|(pair, torque)| pair.apply(&pair.contact_with(torque), &mut contacts));
        self.swarm.add_up(&mut contacts);
        (0..before.len())
            .map(|slot| before[slot] + self.mobility.answer(slot, &(loads[slot] + contacts[slot])))
            .collect()
    }

    /// A wall's own motion changes no gap, but a sliding image's does.
    fn passing(pair: &Pair, velocities: &[Twist]) -> Relative {
        if pair.wall.is_some() { pair.change(velocities) } else { pair.motion(velocities) }
    }

    /// The square of the speed that takes the pair out of adhesion's range, from this much `room`.
    fn depth(&self, pair: &Pair, room: f64) -> f64 {
        match self.laws.work_to_part(pair, room) {
            0.0 => 0.0,
            work => 2.0 * work * self.mobility.opening(pair) / self.length,
        }
    }

    /// Whether adhesion does not hold the pair. One that has come from outside its range never falls
    /// short of that by more than the fluid has taken, so half the energy is enough.
    fn is_free(&self, pair: &Pair, before: &[Twist]) -> bool {
        2.0 * opening(pair, before).powi(2) > self.depth(pair, self.laws.room(pair))
    }

    /// The pull that changes a free pair's energy by adhesion's work over its move.
    fn mean_pull(&self, pair: &Pair, before: &[Twist]) -> f64 {
        if self.laws.surfaces.adhesion == 0.0 || !self.is_free(pair, before) {
            return self.laws.pull(pair);
        }
        let (room, speed) = (self.laws.room(pair), opening(pair, before));
        if self.depth(pair, room.min(room + speed * self.length)) == 0.0 {
            return 0.0;
        }
        let spare = speed.powi(2) - self.depth(pair, room);
        let after = |size: f64| spare + self.depth(pair, room + size.copysign(speed) * self.length);
        // The speed at the end of the move, which is also the move's own, by bisection.
        let mut bounds = [0.0, (spare + self.depth(pair, 0.0)).max(0.0).sqrt()];
        for _ in 0..BISECTIONS {
            let size = (bounds[0] + bounds[1]) / 2.0;
            bounds[usize::from(size * size > after(size))] = size;
        }
        ((speed - bounds[1].copysign(speed)) / self.mobility.opening(pair)).max(0.0)
    }

    /// Over the move that the pair would make by itself.
    fn mean_resistance(&self, near: &Neighbours, index: usize, before: &[Twist]) -> f64 {
        let (along, speed) =
            (self.mobility.opening(&near.pairs[index]), opening(&near.pairs[index], before));
        let mut resistance = near.resistance(index, speed * self.length);
        for _ in 0..if along * resistance > WEAK { LOOKS } else { 0 } {
            resistance = near.resistance(index, speed / (1.0 + along * resistance) * self.length);
        }
        resistance
    }
}
