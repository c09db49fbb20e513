//! One pair's part in the sweeps of the pair model.
//!
//! A motion m with the force f and the mobility w would be u = m − w f without that force. A dashpot C
//! beside a contact force λ then has f = (λ − C u)/(1 + wC), and λ is the least that the contact's law asks for.

use nalgebra::Matrix3;

use super::link::{Arms, Forces, Link, Motions};
use crate::case::Vec3;
use crate::particles::contacts::rounds::{Momentum, Relax};
use crate::particles::contacts::row::ECCENTRIC_CAUTION;
use crate::particles::contacts::teams::add;
use crate::particles::shapes::equivalent_sphere::EquivalentPair;
use crate::particles::{GaussSeidel, Laws, Pair, PairForce, Relative, Twist, angular, linear};

/// A gap that resists squeezing by this many times its bodies' own drag is in every sweep.
const STIFF: f64 = 2.0;

/// One motion's dashpot.
#[derive(Clone, Copy)]
struct Dashpot {
    /// w.
    mobility: f64,
    /// 1/(1 + wC), and C times that.
    share: f64,
    resistance: f64,
}

pub(super) struct Row {
    places: [usize; 2],
    arms: Arms,
    /// Each body's speed under a unit force, and its spin under a unit torque.
    mobilities: [[f64; 2]; 2],
    /// Before any change.
    motions: Motions,
    squeeze: Dashpot,
    slip: Dashpot,
    rolling: Dashpot,
    /// The normal force that is given: the mean flow's drive, less adhesion's pull.
    given: f64,
    /// The least speed at which the gap must open.
    pub least_opening: f64,
    per_radius: f64,
    /// The load that opens the gap at unit speed.
    stiffness: f64,
    is_stiff: bool,
    /// The force that stops a unit slip.
    sticking: f64,
    friction: f64,
    /// What keeps the surfaces apart, and friction's force.
    pub load: f64,
    pub grip: Vec3,
    rolling_friction: Option<Box<RollingFriction>>,
    eccentric: Option<Box<Eccentric>>,
}

struct RollingFriction {
    arm: f64,
    /// The spins' difference under a unit torque, and before any change.
    mobility: f64,
    spin: Vec3,
}

/// What ellipsoids need besides.
struct Eccentric {
    equivalents: EquivalentPair,
    /// Each body's spin under a unit torque.
    mobilities: [Matrix3<f64>; 2],
}

impl Dashpot {
    fn new(resistance: f64, mobility: f64) -> Self {
        let share = 1.0 / (1.0 + mobility * resistance);
        Self { mobility, share, resistance: resistance * share }
    }
}

impl Row {
    /// For a pair in this `motion`, whose bodies are at these `places`.
    pub fn new(
        GaussSeidel { laws, mobility, .. }: GaussSeidel,
        (pair, link): (&Pair, &Link),
        (places, motion): ([usize; 2], Relative),
        least_opening: f64,
    ) -> Self {
        let (arms, arm) = (Arms::of(pair, link), laws.rolling_arm(pair));
        let across =
            mobility.across_normal(pair) * pair.equivalents().map_or(1.0, |_| ECCENTRIC_CAUTION);
        let along = mobility.along_normal(pair);
        // Rolling moves the centres only by its lean.
        let rolling =
            pair.equivalents().map_or(across - along * (1.0 - link.lean.powi(2)), |_| across);
        let rolling_friction = || RollingFriction {
            arm,
            mobility: mobility.turning(pair),
            spin: motion.spins[0] - motion.spins[1],
        };
        let eccentric = |&equivalents| Eccentric {
            equivalents,
            mobilities: pair.slots.map(|slot| mobility.block(slot)),
        };
        Self {
            places,
            arms,
            mobilities: [0, 3].map(|part| pair.slots.map(|slot| mobility.diagonal[slot][part])),
            motions: arms.motions(&motion),
            squeeze: Dashpot::new(link.squeeze, along),
            slip: Dashpot::new(link.slip, across),
            rolling: Dashpot::new(link.rolling, rolling),
            given: link.drive - laws.pull(pair),
            least_opening,
            per_radius: pair.radius.recip(),
            stiffness: along.recip() + link.squeeze,
            is_stiff: along * link.squeeze > STIFF,
            sticking: across.recip(),
            friction: pair.friction,
            load: 0.0,
            grip: Vec3::zeros(),
            rolling_friction: (arm > 0.0).then(|| Box::new(rolling_friction())),
            eccentric: pair.equivalents().map(|own| Box::new(eccentric(own))),
        }
    }

    #[inline(always)]
    fn relative(&self, changes: &[Twist]) -> Relative {
        let [first, second] = [&changes[self.places[0]], &changes[self.places[1]]];
        let (mut velocity, spins) =
            (linear(first) - linear(second), [angular(first), angular(second)]);
        if let Some(eccentric) = &self.eccentric {
            velocity += eccentric.equivalents.swing(&spins);
        }
        Relative { velocity, spins }
    }

    /// Sets the load. Returns the new normal force, after this `change` of the opening.
    #[inline(always)]
    fn press(&mut self, change: f64, force: f64) -> f64 {
        let Dashpot { mobility, share, resistance } = self.squeeze;
        let free = self.motions.opening + change - mobility * force;
        let unloaded = self.given * share - resistance * free;
        let lack = self.least_opening - free - mobility * unloaded;
        self.load = if lack > 0.0 { lack * self.stiffness } else { 0.0 };
        unloaded + self.load * share
    }

    /// Sets friction's force. Returns the new force against slip.
    #[inline(always)]
    fn slide(&mut self, change: Vec3, force: Vec3, pressing: f64) -> Vec3 {
        let Dashpot { mobility, share, resistance } = self.slip;
        let free = self.motions.slip + change - force * mobility;
        let most = self.friction * pressing;
        self.grip = match most > 0.0 {
            true => free * -(most / free.norm()).min(self.sticking),
            false => Vec3::zeros(),
        };
        self.grip * share - free * resistance
    }

    #[inline(always)]
    fn push(&self, PairForce { force, torques }: PairForce, changes: &mut [Twist]) {
        let [shifts, turns] = self.mobilities;
        add(changes, self.places, 0, [force * shifts[0], force * -shifts[1]]);
        let spins = match &self.eccentric {
            None => [torques[0] * turns[0], torques[1] * turns[1]],
            Some(own) => {
                let more = own.equivalents.torques(&force);
                [0, 1].map(|n| own.mobilities[n] * (torques[n] + more[n]))
            }
        };
        add(changes, self.places, 3, spins);
    }
}

impl Relax for Row {
    type Forces = Forces;
    const SWEEPS_PER_ROUND: usize = 3;
    const MOMENTUM: Momentum = Momentum::Nesterov;
    const INTERLEAVING: usize = 8;

    #[inline(always)]
    fn relax(&mut self, laws: &Laws, forces: &mut Forces, changes: &mut [Twist]) -> f64 {
        let (relative, before) = (self.relative(changes), *forces);
        let change = self.arms.motions(&relative);
        forces.normal = self.press(change.opening, before.normal);
        let pressing = (self.load - laws.surfaces.critical_load).max(0.0);
        forces.slip = self.slide(change.slip, before.slip, pressing);
        let free = self.motions.rolling + change.rolling - before.rolling * self.rolling.mobility;
        forces.rolling = free * -self.rolling.resistance;
        let mut turned = 0.0;
        if let Some(own) = &self.rolling_friction {
            let (spin, normal) =
                (own.spin + relative.spins[0] - relative.spins[1], self.arms.normal);
            let stopping = before.torque - (spin - normal * spin.dot(&normal)) / own.mobility;
            forces.torque = stopping.cap_magnitude(own.arm * pressing);
            turned = (forces.torque - before.torque).norm() * own.mobility * self.arms.levers[0];
        }

        let step = Forces {
            normal: forces.normal - before.normal,
            slip: forces.slip - before.slip,
            rolling: forces.rolling - before.rolling,
            torque: forces.torque - before.torque,
        };
        self.push(self.arms.load(&step), changes);
        let square = (step.normal * self.squeeze.mobility).powi(2)
            + step.slip.norm_squared() * self.slip.mobility.powi(2)
            + turned * turned;
        square.sqrt() * self.per_radius
    }

    /// Without friction only squeezing is stiff.
    #[inline(always)]
    fn relax_again(&mut self, laws: &Laws, forces: &mut Forces, changes: &mut [Twist]) {
        if (laws.grip() && self.load > 0.0) || self.eccentric.is_some() {
            self.relax(laws, forces, changes);
            return;
        }
        let ([first, second], normal) = (self.places, self.arms.normal);
        let change = (linear(&changes[first]) - linear(&changes[second])).dot(&normal);
        let force = self.press(change, forces.normal);
        let step = force - std::mem::replace(&mut forces.normal, force);
        let [first, second] = self.mobilities[0];
        add(changes, self.places, 0, [normal * (step * first), normal * (step * -second)]);
    }

    #[inline(always)]
    fn is_live(&self, _: &Forces) -> bool {
        (self.load > 0.0) | self.is_stiff
    }
}
