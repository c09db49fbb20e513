//! The contacts' side of a substep: their corrections, and when they agree with the fluid.
//!
//! The fluid is solved with the contact forces as they stand. The spheres' velocities then miss
//! the contacts' conditions by a correction δV. The stress is short by about the work λ·δV of the
//! forces on that correction, so the passes go on until that is a small share of the dissipation.

use nalgebra::DVector;

use super::anderson::Anderson;
use crate::case::Vec3;
use crate::coupling::Geometry;
use crate::parallel::Phase;
use crate::particles::{Accuracy, Correction, GaussSeidel, Mobility, Pair, PairModel, Twist};
use crate::simulation::{Scene, Substep};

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

/// The pair model's rounds in one pass. The next pass changes their answer, so only the last is worth more.
const ROUNDS_PER_PASS: usize = 100;

/// The passes of one substep so far.
pub(crate) struct Passes {
    substep: Substep,
    tolerance: f64,
    /// It stands for the dissipation where that is less.
    least_power: f64,
    /// How the spheres answer a contact force.
    mobility: Mobility,
    /// Where the pair model tells that instead: the model, and the mobility of its bodies alone.
    model: Option<(PairModel, Mobility)>,
    /// The share of [`SOFTNESS`] that this mobility has.
    share: f64,
    anderson: Anderson,
    /// The powers δV·M⁻¹δV of the first and the latest correction.
    powers: Option<[f64; 2]>,
}

/// What one pass asks of the contacts.
pub(crate) struct Proposal {
    pub correction: Correction,
    /// Whether the correction is within the tolerance.
    pub is_small: bool,
    /// How many times more loosely than the tolerance the next solve may be.
    pub looseness: f64,
    /// As [`Scene::contact_forces`] has them.
    forces: Vec<Vec3>,
    /// The correction, scaled so that its square is a power.
    residual: DVector<f64>,
    power: f64,
}

impl Passes {
    pub fn new(scene: &Scene, substep: Substep, tolerance: f64) -> Self {
        let mobility = scene.contact_mobility(1.0);
        let if_free = |pair: &Pair| {
            pair.contact.norm_squared()
                * pair.slots.iter().map(|&slot| mobility.diagonal[slot][0]).sum::<f64>()
        };
        let [least_power] =
            scene.world().sum([AT_REST * scene.pairs().iter().map(if_free).sum::<f64>()]);
        Self {
            model: scene
                .spec
                .rhythm
                .has_model_passes
                .then(|| (scene.pair_model(), scene.model_mobility(1.0))),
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
    pub fn propose(&mut self, scene: &mut Scene) -> Proposal {
        let before = scene.contact_forces();
        let dissipation = scene.clock.power.max(self.least_power);
        let rate = SWEEP_SHARE * self.tolerance * (dissipation / scene.domain().volume()).sqrt();
        let velocities = scene.state.bodies.clone();
        let piston = scene.piston(&velocities);
        let correction = match &mut self.model {
            Some((model, mobility)) => {
                let contacts = (scene.pairs(), scene.system.geometry.columns.torques());
                model.feel(contacts, &velocities, scene.drive.growth().rate);
                let accuracy = Accuracy {
                    most_rounds: ROUNDS_PER_PASS,
                    ..scene.stride_after(self.substep).accuracy(rate)
                };
                scene.solve_model(
                    (model, mobility),
                    self.substep,
                    [&velocities; 2],
                    (accuracy, piston),
                )
            }
            None => scene.correct(&self.mobility, self.substep, &velocities, rate),
        };

        let (forces, changes) = (scene.contact_forces(), &correction.changes);
        scene.set_contact_forces(&before);
        let contacts = scene.system.geometry.contacts();
        let work = contacts.map(|(pair, force)| force.power(&pair.change(changes))).sum();
        let Mobility { diagonal, frames, .. } = &self.mobility;
        let free = (0..scene.swarm().owned).filter(|&slot| diagonal[slot][0] > 0.0);
        let scaled = free.flat_map(|slot| {
            let change = frames.own(slot, &changes[slot]);
            <[f64; 6]>::from(change.component_div(&diagonal[slot].map(f64::sqrt)))
        });
        let residual = DVector::from_vec(scaled.collect());
        let [work, power] = scene.world().sum([work, residual.norm_squared()]);

        let first = self.powers.map_or(power, |[first, _]| first);
        // An impact is far above the dissipation, and is then its own measure.
        let scale = dissipation.max(first);
        let moved = correction.largest(scene.swarm()) * self.substep.next;
        let is_small = work.abs() <= self.tolerance * scale
            && power <= (LOOSER_IN_SIZE * self.tolerance).powi(2) * scale
            && moved <= LARGEST_MOVE
            && piston.zip(correction.piston).is_none_or(|(before, after)| {
                (after.growth - before.growth).abs()
                    <= self.tolerance * after.free_growth.max(after.growth.abs())
            });
        let looseness =
            (SHARE_OF_CORRECTION * (power / scale).sqrt() / self.tolerance).min(LOOSER_IN_SIZE);
        let looseness = if looseness > LEAST_LOOSENESS { looseness } else { 1.0 };
        Proposal { correction, is_small, looseness, forces, residual, power }
    }

    /// Lets the pair model go on with the last pass's `proposal`, if its sweeps were cut short.
    pub fn finish(&mut self, scene: &mut Scene, proposal: &mut Proposal) {
        let Some((model, mobility)) =
            self.model.as_mut().filter(|_| !proposal.correction.has_converged)
        else {
            return;
        };
        let mut velocities = scene.state.bodies.clone();
        proposal.correction.apply(&mut velocities);
        let (before, accuracy) =
            (scene.contact_forces(), scene.stride_after(self.substep).accuracy(f64::INFINITY));
        let goal = (accuracy, proposal.correction.piston);
        let more = scene.solve_model((model, mobility), self.substep, [&velocities; 2], goal);
        more.apply(&mut proposal.correction.changes);
        (proposal.correction.has_converged, proposal.forces) =
            (more.has_converged, scene.contact_forces());
        scene.set_contact_forces(&before);
    }

    /// Sets the contact forces for the next pass.
    pub fn go_on(&mut self, scene: &mut Scene, proposal: Proposal) {
        let Proposal { forces, residual, power, .. } = proposal;
        let [first, last] = self.powers.unwrap_or([power, f64::INFINITY]);
        self.powers = Some([first, power]);
        let forces = self.anderson.next(scene.world(), forces, residual);
        scene.set_contact_forces(&forces);
        let Geometry { pairs, columns, .. } = &mut scene.system.geometry;
        pairs
            .iter_mut()
            .zip(columns.torques_mut())
            .for_each(|(pair, torque)| scene.laws.limit(pair, torque));
        // Near jamming, chains of contacts answer a force faster than the mobility expects.
        if power > OVERSHOOT * last && self.share > LEAST_SHARE {
            self.share /= 2.0;
            self.mobility = scene.contact_mobility(self.share);
            self.model.iter_mut().for_each(|(_, own)| *own = scene.model_mobility(self.share));
            self.anderson.forget();
        }
    }
}

impl Proposal {
    /// Takes the new forces, and corrects `velocities`. Returns whether the sweeps had converged.
    pub fn accept(self, scene: &mut Scene, velocities: &mut [Twist]) -> bool {
        scene.set_contact_forces(&self.forces);
        self.correction.apply(velocities);
        self.correction.has_converged
    }
}

impl Scene<'_> {
    /// Each pair's force, then each pair's rolling torque, and last the growth that they balance.
    pub(crate) fn contact_forces(&self) -> Vec<Vec3> {
        let torques = self.system.geometry.columns.torques().iter().copied();
        self.pairs()
            .iter()
            .map(|pair| pair.contact)
            .chain(torques)
            .chain([Vec3::x() * self.drive.growth().rate])
            .collect()
    }

    pub(crate) fn set_contact_forces(&mut self, forces: &[Vec3]) {
        let Geometry { pairs, columns, .. } = &mut self.system.geometry;
        let [forces @ .., growth] = forces else { return };
        self.drive.growth_mut().rate = growth.x;
        columns.torques_mut().copy_from_slice(&forces[pairs.len()..]);
        pairs.iter_mut().zip(forces).for_each(|(pair, force)| pair.contact = *force);
    }

    fn contact_mobility(&self, share: f64) -> Mobility {
        let softness = SOFTNESS[usize::from(self.laws.grip())].map(|softness| softness * share);
        let bodies = &self.system.geometry.bodies;
        bodies.mobility.with_diagonal(bodies.inverse_diagonal(self.swarm(), softness))
    }

    /// With this `share` of the pair model's drag.
    fn model_mobility(&self, share: f64) -> Mobility {
        let (bodies, swarm) = (&self.system.geometry.bodies, self.swarm());
        let drag = |slot: usize| swarm.model_drag(&swarm.spheres[slot]) * share;
        bodies.mobility.with_diagonal(bodies.inverse_with(swarm, drag))
    }

    fn correct(
        &mut self,
        mobility: &Mobility,
        substep: Substep,
        velocities: &[Twist],
        rate: f64,
    ) -> Correction {
        let stride = self.stride_after(substep);
        let (stretch, lag) = (self.drive.stretch(self.clock.time), self.drive.lag());
        let Geometry { swarm, pairs, columns, .. } = &mut self.system.geometry;
        let earlier = swarm.per_slot(|sphere| sphere.velocity * stretch);
        let (contacts, lubricated) =
            ((&mut pairs[..], columns.torques_mut()), self.spec.solves_for_spheres());
        let sweeps = GaussSeidel { laws: self.laws, swarm, mobility };
        let correction =
            sweeps.keep_apart(contacts, ([velocities, &earlier], lag), (stride, lubricated), rate);
        self.system.timings.lap(Phase::Contacts);
        correction
    }

    /// Corrects `velocities` once, where the fluid does not answer. Returns whether the sweeps converged.
    pub(super) fn correct_once(
        &mut self,
        mobility: &Mobility,
        substep: Substep,
        velocities: &mut [Twist],
    ) -> bool {
        let correction = self.correct(mobility, substep, velocities, f64::INFINITY);
        correction.apply(velocities);
        correction.has_converged
    }
}
