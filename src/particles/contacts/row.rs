//! One pair's part in the sweeps.

use bytemuck::{Pod, Zeroable};

use nalgebra::Matrix3;

use super::rounds::Relax;
use super::teams::add;
use super::trend::Momentum;
use crate::case::{ContactSolver, Vec3};
use crate::particles::shapes::equivalent_sphere::EquivalentPair;
use crate::particles::{Laws, Mobility, Pair, Twist, angular, linear};

/// A gap that resists squeezing by this many times its bodies' own drag is in every sweep.
const STIFF: f64 = 1.0;
/// Friction on an ellipsoid also opens or closes the gap. Its steps are this many times shorter, or
/// they would overshoot together with the load's.
pub(crate) const ECCENTRIC_CAUTION: f64 = 2.0;

/// What a pair asks of its normal motion.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    /// The least speed at which it must open.
    pub opening: f64,
    /// A given force that draws it together.
    pub pull: f64,
    /// Lubrication's resistance, and the opening speed that the bodies have felt it for.
    pub squeeze: f64,
    pub felt: f64,
}

/// A pair's unknowns.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Forces {
    /// What keeps the surfaces apart.
    load: f64,
    /// The normal force passed to the bodies so far: the load's change, less lubrication's answer.
    passed: f64,
    tangential: Vec3,
    pub torque: Vec3,
}

pub(crate) struct Row {
    /// Where the two bodies are in the velocities that it is given.
    pub slots: [usize; 2],
    normal: Vec3,
    /// Each body's speed under a unit force.
    mobilities: [f64; 2],
    /// The pair's along the normal, as this rank may count it, and its inverse.
    along: f64,
    per_along: f64,
    squeeze: f64,
    /// 1/(1 + along × squeeze).
    share: f64,
    /// The load that would change nothing.
    felt_load: f64,
    /// The load that would give the opening, were there no other change.
    needed_load: f64,
    pull: f64,
    per_radius: f64,
    grip: Grip,
    eccentric: Option<Box<Eccentric>>,
}

/// What ellipsoids need besides.
struct Eccentric {
    equivalents: EquivalentPair,
    /// Each body's spin under a unit torque.
    mobilities: [Matrix3<f64>; 2],
}

/// What friction needs besides.
struct Grip {
    friction: f64,
    rolling_arm: f64,
    levers: [f64; 2],
    /// Each body's spin under a unit torque.
    mobilities: [f64; 2],
    /// The slip under a unit force, and the rolling under a unit torque.
    across: f64,
    turning: f64,
    /// Before any change.
    slip: Vec3,
    rolling: Vec3,
}

impl Row {
    pub fn new(
        (laws, mobility): (&Laws, &Mobility),
        pair: &Pair,
        torque: &Vec3,
        velocities: &[Twist],
        demand: Demand,
    ) -> (Self, Forces) {
        let motion = pair.motion(velocities);
        let (opening, along) = (motion.velocity.dot(&pair.normal), mobility.along_normal(pair));
        let (normal_force, Demand { pull, squeeze, .. }) = (pair.contact.dot(&pair.normal), demand);
        let felt_load = normal_force + pull + squeeze * (opening - demand.felt);
        let row = Self {
            slots: pair.slots,
            normal: pair.normal,
            mobilities: pair.slots.map(|slot| mobility.diagonal[slot][0]),
            along,
            per_along: along.recip(),
            squeeze,
            share: 1.0 / (1.0 + along * squeeze),
            felt_load,
            needed_load: felt_load + (demand.opening - opening) * (along.recip() + squeeze),
            pull,
            per_radius: pair.radius.recip(),
            grip: Grip {
                friction: pair.friction,
                rolling_arm: laws.rolling_arm(pair),
                levers: pair.levers,
                mobilities: pair.slots.map(|slot| mobility.diagonal[slot][3]),
                across: mobility.across_normal(pair)
                    * pair.equivalents().map_or(1.0, |_| ECCENTRIC_CAUTION),
                turning: mobility.turning(pair),
                slip: pair.slip(&motion),
                rolling: motion.spins[0] - motion.spins[1],
            },
            eccentric: pair.equivalents().map(|&equivalents| {
                Box::new(Eccentric {
                    equivalents,
                    mobilities: pair.slots.map(|slot| mobility.block(slot)),
                })
            }),
        };
        let tangential = pair.contact - pair.normal * normal_force;
        (row, Forces { load: normal_force + pull, passed: 0.0, tangential, torque: *torque })
    }

    pub fn net_force(&self, forces: &Forces) -> Vec3 {
        self.normal * (forces.load - self.pull) + forces.tangential
    }
}

impl Relax for Row {
    type Forces = Forces;
    const SWEEPS_PER_ROUND: usize = 5;
    const MOMENTUM: Momentum = Momentum::Conjugate;
    const SPLITS_BODIES: bool = false;
    const INTERLEAVING: usize = 1;

    fn is_live(&self, forces: &Forces) -> bool {
        self.along > 0.0 && (forces.load > 0.0 || self.along * self.squeeze > STIFF)
    }

    fn close(&mut self, speed: f64) {
        self.felt_load -= self.squeeze * speed;
        self.needed_load += self.per_along * speed;
    }

    fn force_along_gradient(&self, forces: &Forces) -> f64 {
        self.normal.y * forces.passed + forces.tangential.y
    }

    #[inline]
    fn relax(&mut self, laws: &Laws, forces: &mut Forces, changes: &mut [Twist]) -> f64 {
        if self.along == 0.0 {
            return 0.0;
        }
        let [first, second] = self.slots;
        let mut velocity = linear(&changes[first]) - linear(&changes[second]);
        if let Some(eccentric) = &self.eccentric {
            velocity +=
                eccentric.equivalents.swing(&self.slots.map(|slot| angular(&changes[slot])));
        }
        // What the opening would gain without this pair's own force.
        let free = velocity.dot(&self.normal) - self.along * forces.passed;
        let exact = self.needed_load - free * self.per_along;
        let trial = forces.load + laws.contact.relaxation * (exact - forces.load);
        forces.load = trial.max(0.0);

        let mut moved = 0.0;
        let grips = trial > laws.surfaces.critical_load;
        if self.grip.friction > 0.0 && (grips || forces.tangential != Vec3::zeros()) {
            moved = self.slide(laws, trial, velocity, forces, changes);
        }
        if self.grip.rolling_arm > 0.0 && (grips || forces.torque != Vec3::zeros()) {
            moved = self.roll(laws, forces, changes).max(moved);
        }
        let passed = (forces.load - self.felt_load - self.squeeze * free) * self.share;
        let change = passed - std::mem::replace(&mut forces.passed, passed);
        self.push(self.normal * change, changes);
        moved.max(change.abs() * self.along) * self.per_radius
    }
}

impl Row {
    #[inline(always)]
    fn push(&self, force: Vec3, changes: &mut [Twist]) {
        let [first, second] = self.mobilities;
        add(changes, self.slots, 0, [force * first, force * -second]);
        if let Some(eccentric) = &self.eccentric {
            add(changes, self.slots, 3, eccentric.spins(eccentric.equivalents.torques(&force)));
        }
    }

    /// Turns each body with its share of `torque`.
    #[inline(always)]
    fn turn(&self, torque: Vec3, shares: [f64; 2], changes: &mut [Twist]) {
        let spins = match &self.eccentric {
            None => [0, 1].map(|n| torque * (shares[n] * self.grip.mobilities[n])),
            Some(eccentric) => eccentric.spins(shares.map(|share| torque * share)),
        };
        add(changes, self.slots, 3, spins);
    }

    #[inline(always)]
    fn across_normal(&self, vector: Vec3) -> Vec3 {
        vector - self.normal * vector.dot(&self.normal)
    }

    #[inline(always)]
    fn slide(
        &self,
        laws: &Laws,
        trial: f64,
        velocity: Vec3,
        forces: &mut Forces,
        changes: &mut [Twist],
    ) -> f64 {
        let Grip { friction, levers, across, .. } = self.grip;
        let turning = angular(&changes[self.slots[0]]) * levers[0]
            + angular(&changes[self.slots[1]]) * levers[1];
        let slip = self.across_normal(self.grip.slip + velocity - turning.cross(&self.normal))
            * laws.contact.relaxation;
        let tangential = forces.tangential - slip * across.recip();
        let (size, mut grip) = (tangential.norm(), trial - laws.surfaces.critical_load);
        // A force within the cone solves this contact exactly, and needs no projection.
        if laws.contact.solver == ContactSolver::Cone && size > friction * grip {
            let compliances = [self.along * self.share, across];
            let on_cone = project_on_cone(grip, size, slip.norm(), compliances, friction);
            grip = if on_cone > 0.0 { on_cone } else { grip.min(0.0) };
            forces.load = (grip + laws.surfaces.critical_load).max(0.0);
        }
        let most = friction * grip.max(0.0);
        let change = tangential * if size > most { most / size } else { 1.0 } - forces.tangential;
        forces.tangential += change;
        self.push(change, changes);
        self.turn(change.cross(&self.normal), levers, changes);
        change.norm() * across
    }

    fn roll(&self, laws: &Laws, forces: &mut Forces, changes: &mut [Twist]) -> f64 {
        let Grip { rolling_arm, turning, rolling, levers, .. } = self.grip;
        let rolling = self.across_normal(
            rolling + angular(&changes[self.slots[0]]) - angular(&changes[self.slots[1]]),
        );
        let most = rolling_arm * (forces.load - laws.surfaces.critical_load).max(0.0);
        let torque =
            (forces.torque - rolling * (laws.contact.relaxation / turning)).cap_magnitude(most);
        let change = torque - std::mem::replace(&mut forces.torque, torque);
        self.turn(change, [1.0, -1.0], changes);
        change.norm() * turning * levers[0]
    }
}

impl Eccentric {
    fn spins(&self, torques: [Vec3; 2]) -> [Vec3; 2] {
        [0, 1].map(|n| self.mobilities[n] * torques[n])
    }
}

/// The normal part of a step that is projected on the friction cone, in the metric of the compliances.
///
/// The projection alone would make a sliding contact open at friction × slip. Taking that much
/// off the normal step first (de Saxcé's correction) leaves Coulomb's law as the fixed point.
#[inline(always)]
fn project_on_cone(
    normal: f64,
    tangential: f64,
    slip: f64,
    [along, across]: [f64; 2],
    friction: f64,
) -> f64 {
    let normal = normal - friction * slip / along;
    if tangential <= friction * normal {
        return normal;
    }
    (along * normal + friction * across * tangential) / (along + friction.powi(2) * across)
}
