//! Hard contacts over one move: no gap may be under the roughness at its end.

use super::rounds::Accuracy;
use super::row::Demand;
use crate::case::Vec3;
use crate::particles::{Correction, GaussSeidel, Laws, Pair, Relative, Swarm, Twist, linear};

/// No gap may close more than this many radii too far, whatever the tolerance.
const GAP_TOLERANCE: f64 = 1e-4;
/// Sweeps whose last change is under this share of the first have done enough.
const DEEPEST_REDUCTION: f64 = 0.03;
/// An ellipsoid's turn is taken to close a gap by at most this many radii. The answer to more would
/// turn it faster still.
const LARGEST_SWING: f64 = 0.03;

/// The coming move: `length × ((1 + lead) V − lead V_old)`, which is of second order.
#[derive(Clone, Copy, Debug)]
pub struct Stride {
    pub length: f64,
    pub lead: f64,
}

impl Stride {
    pub fn displacement(&self, velocity: &Twist, earlier: &Twist) -> Twist {
        (velocity * (1.0 + self.lead) - earlier * self.lead) * self.length
    }

    /// For sweeps that should end once they change no speed by more than `rate` radii in unit time.
    pub(crate) fn accuracy(&self, rate: f64) -> Accuracy {
        Accuracy {
            at_most: GAP_TOLERANCE / self.length,
            reduction: DEEPEST_REDUCTION,
            ..Accuracy::within(rate)
        }
    }

    /// The least normal velocity that leaves the pair its roughness gap.
    pub(crate) fn least_opening(
        &self,
        (pair, swarm): (&Pair, &Swarm),
        laws: &Laws,
        velocities: [&[Twist]; 2],
        lag: f64,
    ) -> f64 {
        let room = laws.room(pair);
        let room = if room < 0.0 { laws.contact.baumgarte * room } else { room };
        // A wall's own motion changes no gap, but a sliding image's does.
        let drift = if pair.wall.is_some() { Vec3::zeros() } else { linear(&pair.drift) };
        let [now, earlier] = velocities.map(|velocities| pair.change(velocities));
        let ahead = |now: Vec3, earlier: Vec3| now + (now - earlier) * self.lead;
        let last = earlier.velocity - drift * lag;
        let coming = Relative {
            velocity: ahead(now.velocity - drift, last),
            spins: [0, 1].map(|n| ahead(now.spins[n], earlier.spins[n])),
        };
        // The move is straight, so going round a curved surface changes the gap too.
        let swerve = (self.length * pair.swerve(swarm, &coming) / 2.0)
            .max(-LARGEST_SWING * pair.radius / self.length);
        (self.lead * last.dot(&pair.normal) - room / self.length - swerve) / (1.0 + self.lead)
    }
}

impl GaussSeidel<'_> {
    /// Updates the contacts so that the move `stride` closes no gap. `velocities` are those of now
    /// and of the last substep, when images slid `lag` times as fast. The sweeps end once they change
    /// no speed by more than `rate` radii in unit time. If `lubricated`, the gaps answer a change of velocity.
    pub fn keep_apart(
        &self,
        contacts: (&mut [Pair], &mut [Vec3]),
        (velocities, lag): ([&[Twist]; 2], f64),
        (stride, lubricated): (Stride, bool),
        rate: f64,
    ) -> Correction {
        let demand = |_, pair: &Pair| Demand {
            opening: stride.least_opening((pair, self.swarm), self.laws, velocities, lag),
            pull: self.laws.pull(pair),
            squeeze: if lubricated { pair.resistance.squeeze } else { 0.0 },
            felt: pair.motion(velocities[0]).velocity.dot(&pair.normal),
        };
        self.correct(contacts, velocities[0], demand, stride.accuracy(rate), None)
    }
}
