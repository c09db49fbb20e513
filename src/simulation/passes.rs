//! The contacts' side of a substep: their corrections, and when they agree with the fluid.
//!
//! The fluid is solved with the contact forces as they stand. The spheres' velocities then miss
//! the contacts' conditions by a correction δV. The stress is short by about the work λ·δV of the
//! forces on that correction, so the passes go on until that is a small share of the dissipation.

use nalgebra::DVector;
use serde::{Deserialize, Serialize};

use super::anderson::Anderson;
use super::clock::Substep;
use super::{Scene, Simulation};
use crate::case::Vec3;
use crate::parallel::Phase;
use crate::particles::{Correction, Laws, Mobility, Pair, Resistance, Sweeps, Twist};

/// The share κ of its viscous diagonal that a sphere sets against a contact force, for translation
/// and rotation: the fluid round it gives way too. Without friction, and with it.
const SOFTNESS: [[f64; 2]; 2] = [[0.3, 0.3], [0.2, 0.14]];
/// Passes that overshoot cut the softness, to no less than this share.
const LEAST_SHARE: f64 = 0.125;
/// A pass has overshot if its correction has this many times the power of the one before.
const OVERSHOOT: f64 = 2.0;
/// The size of a correction enters the stress only as its square, so it may be this many times the tolerance.
const LOOSER_IN_SIZE: f64 = 6.0;
/// A solve need be no closer than this share of the correction before it. But one that is loose
/// cannot be the last, so it must be at least this much looser to pay.
const SHARE_OF_CORRECTION: f64 = 0.1;
const LEAST_LOOSENESS: f64 = 1.5;
/// The share of the tolerance that is left to the sweeps.
const SWEEP_SHARE: f64 = 0.5;
/// Spheres that contacts hold at rest dissipate nothing. There the measure is this share of what
/// the contact forces would dissipate if nothing balanced them.
const AT_REST: f64 = 1e-3;
/// The most that a last correction may move a sphere, in radii.
const LARGEST_MOVE: f64 = 0.01;

/// The substeps that went on before their contacts had converged, and those that were taken again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Shortfalls {
    pub passes_ran_out: usize,
    pub sweeps_ran_out: usize,
    pub retaken_substeps: usize,
}

impl Shortfalls {
    /// How often the contacts did not converge.
    pub fn ran_out(&self) -> usize {
        self.passes_ran_out + self.sweeps_ran_out
    }
}

/// The passes of one substep so far.
pub(super) struct Passes {
    substep: Substep,
    tolerance: f64,
    /// It stands for the dissipation where that is less.
    least_power: f64,
    /// How the spheres answer a contact force.
    mobility: Mobility,
    /// The share of [`SOFTNESS`] that this mobility has.
    share: f64,
    anderson: Anderson,
    /// The powers δV·M⁻¹δV of the first and the latest correction.
    powers: Option<[f64; 2]>,
}

/// What one pass asks of the contacts.
pub(super) struct Proposal {
    pub correction: Correction,
    /// Whether the correction is within the tolerance.
    pub is_small: bool,
    /// How many times more loosely than the tolerance the next solve may be.
    pub looseness: f64,
    /// Each pair's force, and then each pair's rolling torque.
    forces: Vec<Vec3>,
    /// The correction, scaled so that its square is a power.
    residual: DVector<f64>,
    power: f64,
}

impl Passes {
    pub fn new(simulation: &Simulation, substep: Substep, tolerance: f64) -> Self {
        let mobility = simulation.contact_mobility(1.0);
        let if_free = |pair: &Pair| {
            pair.contact.norm_squared()
                * pair.slots.iter().map(|&slot| mobility.diagonal[slot][0]).sum::<f64>()
        };
        let [least_power] =
            simulation.world().sum([AT_REST * simulation.pairs().iter().map(if_free).sum::<f64>()]);
        Self {
            substep,
            tolerance,
            least_power,
            mobility,
            share: 1.0,
            anderson: Anderson::default(),
            powers: None,
        }
    }

    /// Corrects the contacts for the flow as it is. The pairs keep the forces that made that flow.
    pub fn propose(&self, simulation: &mut Simulation) -> Proposal {
        let before = simulation.contact_forces();
        let dissipation = simulation.clock.power.max(self.least_power);
        let rate =
            SWEEP_SHARE * self.tolerance * (dissipation / simulation.domain().volume()).sqrt();
        let velocities = simulation.state.bodies.clone();
        let correction = simulation.correct(&self.mobility, self.substep, &velocities, rate);

        let (forces, changes) = (simulation.contact_forces(), &correction.changes);
        simulation.set_contact_forces(&before);
        let work =
            simulation.contacts().map(|(pair, force)| force.power(&pair.change(changes))).sum();
        let Mobility { diagonal, frames, .. } = &self.mobility;
        let scaled = (0..simulation.swarm().owned)
            .filter(|&slot| diagonal[slot][0] > 0.0)
            .flat_map(|slot| {
                <[f64; 6]>::from(
                    frames.own(slot, &changes[slot]).component_div(&diagonal[slot].map(f64::sqrt)),
                )
            });
        let residual = DVector::from_vec(scaled.collect());
        let [work, power] = simulation.world().sum([work, residual.norm_squared()]);

        let first = self.powers.map_or(power, |[first, _]| first);
        // An impact is far above the dissipation, and is then its own measure.
        let scale = dissipation.max(first);
        let moved = correction.largest(simulation.swarm()) * self.substep.next;
        let is_small = work.abs() <= self.tolerance * scale
            && power <= (LOOSER_IN_SIZE * self.tolerance).powi(2) * scale
            && moved <= LARGEST_MOVE;
        let looseness =
            (SHARE_OF_CORRECTION * (power / scale).sqrt() / self.tolerance).min(LOOSER_IN_SIZE);
        let looseness = if looseness > LEAST_LOOSENESS { looseness } else { 1.0 };
        Proposal { correction, is_small, looseness, forces, residual, power }
    }

    /// Sets the contact forces for the next pass.
    pub fn go_on(&mut self, simulation: &mut Simulation, proposal: Proposal) {
        let Proposal { forces, residual, power, .. } = proposal;
        let [first, last] = self.powers.unwrap_or([power, f64::INFINITY]);
        self.powers = Some([first, power]);
        let forces = self.anderson.next(simulation.world(), forces, residual);
        simulation.set_contact_forces(&forces);
        let (laws, Scene { pairs, torques, .. }) = (simulation.laws, simulation.scene());
        pairs.iter_mut().zip(torques).for_each(|(pair, torque)| laws.limit(pair, torque));
        // Near jamming, chains of contacts answer a force faster than the mobility expects.
        if power > OVERSHOOT * last && self.share > LEAST_SHARE {
            self.share /= 2.0;
            self.mobility = simulation.contact_mobility(self.share);
            self.anderson.forget();
        }
    }
}

impl Proposal {
    /// Takes the new forces, and corrects `velocities`.
    pub fn accept(self, simulation: &mut Simulation, velocities: &mut [Twist]) {
        simulation.set_contact_forces(&self.forces);
        self.correction.apply(velocities);
        simulation.shortfalls.sweeps_ran_out += usize::from(!self.correction.has_converged);
    }
}

impl Simulation {
    pub(super) fn contact_forces(&self) -> Vec<Vec3> {
        self.pairs()
            .iter()
            .map(|pair| pair.contact)
            .chain(self.geometry().torques.iter().copied())
            .collect()
    }

    pub(super) fn set_contact_forces(&mut self, forces: &[Vec3]) {
        let Scene { pairs, torques, .. } = self.scene();
        torques.copy_from_slice(&forces[pairs.len()..]);
        pairs.iter_mut().zip(forces).for_each(|(pair, force)| pair.contact = *force);
    }

    fn contact_mobility(&self, share: f64) -> Mobility {
        let softness = SOFTNESS[usize::from(self.laws.grip())].map(|softness| softness * share);
        let bodies = &self.geometry().bodies;
        bodies.mobility.with_diagonal(bodies.inverse_diagonal(self.swarm(), softness))
    }

    fn correct(
        &mut self,
        mobility: &Mobility,
        substep: Substep,
        velocities: &[Twist],
        rate: f64,
    ) -> Correction {
        let (stride, lubricated) =
            (self.stride(substep.next, substep.since), self.solves_for_spheres());
        let (stretch, lag) = (self.stretch(), self.lag());
        let (laws, Scene { swarm, pairs, torques, .. }) = (self.laws, self.scene());
        let earlier = swarm.per_slot(|sphere| sphere.velocity * stretch);
        let sweeps = Sweeps { laws: &laws, swarm, mobility };
        let correction = sweeps.keep_apart(
            (pairs, torques),
            ([velocities, &earlier], lag),
            (stride, lubricated),
            rate,
        );
        self.system.timings.lap(Phase::Contacts);
        correction
    }

    /// Corrects `velocities` once, where the fluid does not answer.
    pub(super) fn correct_for_contacts(
        &mut self,
        mobility: &Mobility,
        substep: Substep,
        velocities: &mut [Twist],
    ) {
        let correction = self.correct(mobility, substep, velocities, f64::INFINITY);
        correction.apply(velocities);
        self.shortfalls.sweeps_ran_out += usize::from(!correction.has_converged);
    }

    /// Keeps the first move, which is made before any solve, from closing a gap.
    pub(super) fn avoid_first_overlaps(&mut self, standing: Substep) {
        if self.case.has_free_spheres() && self.flights.is_none() {
            let unit = self.swarm().if_free(|sphere| self.swarm().inertia(sphere).map(f64::recip));
            let mobility = Mobility::new(self.swarm(), self.pairs(), unit);
            let mut velocities = self.state.bodies.clone();
            for pair in self.scene().pairs {
                (pair.friction, pair.resistance) =
                    (0.0, Resistance::default().through(pair.stand_ins().copied()));
            }
            let laws = std::mem::replace(&mut self.laws, Laws::plain(self.case.contact));
            self.correct_for_contacts(&mobility, standing, &mut velocities);
            self.laws = laws;
            self.scene()
                .swarm
                .own_mut()
                .iter_mut()
                .zip(velocities)
                .for_each(|(s, v)| s.velocity = v);
        }
    }
}
