//! The particles' growth as one more unknown of the sweeps, where their pressure is held.
//!
//! All radii grow at the relative rate g, which is the same as a cell that shrinks round them. That closes each
//! gap at g times the pair's *span*. And g falls with the pressure P along the gradient, as a damped piston's speed would:
//!
//! ```text
//! g = free_growth − compliance × P        P = rest + Σ_pairs F_y d_y / V
//! ```
//!
//! So the contacts can always be met, however near the particles are to jamming.

use super::trend::Trend;
use crate::case::Vec3;
use crate::particles::{GaussSeidel, Pair};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Piston {
    /// g and P, with the forces as they stand.
    pub growth: f64,
    pub pressure: f64,
    pub free_growth: f64,
    pub compliance: f64,
    pub volume: f64,
}

/// A piston in the rounds of one rank.
pub(super) struct Linkage {
    /// With the growth that the rows have felt, and the pressure after the last round.
    piston: Piston,
    /// Each pair's span, and its d_y/V.
    levers: Vec<[f64; 2]>,
    /// The most that a unit of growth adds to the pressure within a round.
    stiffness: f64,
    /// The pressure, less what the rows' forces give.
    rest: f64,
    /// The growth and the pressure.
    pub course: Trend<f64>,
}

impl Pair {
    /// What of the distance between the centres lies within the two bodies.
    #[inline]
    pub(crate) fn span(&self) -> f64 {
        self.arm().dot(&self.normal) - self.gap
    }

    /// What a `force` on its first body adds to the pressure along the gradient, times the volume.
    #[inline]
    pub(crate) fn pressing(&self, force: &Vec3) -> f64 {
        force.y * self.arm().y
    }
}

impl Piston {
    fn growth_at(&self, pressure: f64) -> f64 {
        self.free_growth - self.compliance * pressure
    }
}

impl Linkage {
    /// For rounds of so many `sweeps`, whose rows know nothing of the growth yet.
    pub fn new(piston: Piston, bodies: GaussSeidel, pairs: &[Pair], sweeps: usize) -> Self {
        let answer = |pair: &Pair| {
            (pair.pressing(&pair.normal) * pair.span() / bodies.mobility.opening(pair)).abs()
        };
        let [in_one_sweep] = bodies.swarm.world.sum([pairs.iter().map(answer).sum()]);
        Self {
            piston: Piston { growth: 0.0, ..piston },
            levers: pairs.iter().map(|pair| [pair.span(), pair.arm().y / piston.volume]).collect(),
            stiffness: sweeps as f64 * in_one_sweep / piston.volume,
            rest: piston.pressure,
            course: Trend::new(vec![piston.growth, piston.pressure]),
        }
    }

    /// Notes what all rows' forces give of the pressure before the first round.
    pub fn start_at(&mut self, of_rows: f64) {
        self.rest -= of_rows;
    }

    /// That of the pair with this `index`, which has this `force` along y.
    pub fn pressure_of(&self, index: usize, force: f64) -> f64 {
        force * self.levers[index][1]
    }

    /// The speed at which each pair's gap closes, beyond what its row has felt so far.
    pub fn take_closing(&mut self) -> impl Fn(usize) -> f64 {
        let growth = self.course.now[0];
        let (change, levers) =
            (growth - std::mem::replace(&mut self.piston.growth, growth), &self.levers);
        move |index| change * levers[index][0]
    }

    /// One step of the growth, after a round has left this pressure `of_rows`. Returns the speed by which
    /// it was off, in radii in unit time.
    ///
    /// In a packing that is almost rigid the forces gain as much again in every round. So the step aims at the
    /// pressure of the next one, or growth and forces would swing against each other.
    pub fn give_way(&mut self, of_rows: f64) -> f64 {
        let (piston, course, pressure) = (&mut self.piston, &mut self.course, self.rest + of_rows);
        let coming = 2.0 * pressure - course.before[1];
        (piston.pressure, course.now[1]) = (pressure, pressure);
        course.now[0] +=
            (piston.growth_at(coming) - piston.growth) / (1.0 + piston.compliance * self.stiffness);
        2.0 * (piston.growth_at(pressure) - piston.growth).abs()
    }

    /// With just the growth that its pressure asks for.
    pub fn into_piston(self) -> Piston {
        Piston { growth: self.piston.growth_at(self.piston.pressure), ..self.piston }
    }
}
