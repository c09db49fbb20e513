//! The gaps' resistance to squeezing, for the sweeps that find how bodies answer a load.

use bytemuck::{Pod, Zeroable};

use super::teams::{Teams, add};
use crate::case::Vec3;
use crate::particles::{Frames, Pair, Swarm, Twist, angular, linear};

type Links<T> = Vec<([usize; 2], T)>;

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

/// One whose force turns the bodies too.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Eccentric {
    dashpot: Dashpot,
    /// Each body's torque and spin under a unit force.
    torques: [Vec3; 2],
    spins: [Vec3; 2],
}

/// Those of one team, each with its two places.
#[derive(Debug)]
pub(crate) struct Dashpots {
    central: Links<Dashpot>,
    eccentric: Links<Eccentric>,
}

impl Dashpots {
    /// From this rank's `pairs`, and those of other ranks among its spheres and ghosts. Each
    /// comes with its relative speed under a unit force.
    pub fn of<'a>(
        pairs: impl Iterator<Item = (&'a Pair, f64)>,
        swarm: &Swarm,
        (diagonal, frames): (&[Twist], &Frames),
    ) -> (Teams, Vec<Self>) {
        let (mut central, mut eccentric) = (Vec::new(), Vec::new());
        for (pair, opening) in pairs {
            let (slots, resistance) = (pair.slots, pair.resistance.squeeze);
            let dashpot = Dashpot {
                normal: pair.normal,
                resistance,
                mobilities: slots.map(|slot| diagonal[slot][0]),
                share: 1.0 / (1.0 + resistance * opening),
                force: 0.0,
            };
            match pair.equivalents().map(|own| own.torques(&pair.normal)) {
                None => central.push((slots, dashpot)),
                Some(torques) => {
                    let spins =
                        [0, 1].map(|n| frames.block(slots[n], &diagonal[slots[n]]) * torques[n]);
                    eccentric.push((slots, Eccentric { dashpot, torques, spins }));
                }
            }
        }
        swarm.spread(&mut central);
        if !swarm.shapes.are_round() {
            swarm.spread(&mut eccentric);
        }
        let teams = Teams::new(swarm, central.len() + eccentric.len());
        let lists = teams.divide(central).into_iter().zip(teams.divide(eccentric));
        (teams, lists.map(|(central, eccentric)| Self { central, eccentric }).collect())
    }

    pub fn release(&mut self) {
        self.central.iter_mut().for_each(|(_, dashpot)| dashpot.force = 0.0);
        self.eccentric.iter_mut().for_each(|(_, own)| own.dashpot.force = 0.0);
    }

    pub fn sweep(&mut self, velocities: &mut [Twist]) {
        for (places, dashpot) in &mut self.central {
            dashpot.relax(*places, 0.0, velocities);
        }
        for (places, Eccentric { dashpot, torques, spins }) in &mut self.eccentric {
            let swing = (0..2).map(|n| angular(&velocities[places[n]]).dot(&torques[n])).sum();
            let change = dashpot.relax(*places, swing, velocities);
            add(velocities, *places, 3, spins.map(|spin| spin * change));
        }
    }
}

impl Dashpot {
    /// `swing` is what the spins add to the opening. Returns the change of the force.
    #[inline(always)]
    fn relax(&mut self, places: [usize; 2], swing: f64, velocities: &mut [Twist]) -> f64 {
        let opening =
            (linear(&velocities[places[0]]) - linear(&velocities[places[1]])).dot(&self.normal);
        let change = -(self.resistance * (opening + swing) + self.force) * self.share;
        self.force += change;
        let mobilities = [self.mobilities[0], -self.mobilities[1]];
        add(velocities, places, 0, mobilities.map(|m| self.normal * (change * m)));
        change
    }
}
