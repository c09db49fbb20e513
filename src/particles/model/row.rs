//! One pair's part in the sweeps of the pair model.
//!
//! A motion m with the force f and the mobility w would be u = m − w f without that force. A dashpot C
//! beside a contact force λ then has f = (λ − C u)/(1 + wC), and λ is the least that the contact's law asks for.

use nalgebra::Matrix3;

use super::link::{Arms, Forces, Link, Motions};
use crate::case::Vec3;
use crate::particles::contacts::rounds::Relax;
use crate::particles::contacts::row::ECCENTRIC_CAUTION;
use crate::particles::contacts::teams::add;
use crate::particles::contacts::trend::Momentum;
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
        // An ellipsoid's slip and rolling are not independent, and are relaxed at once.
        let caution = pair.equivalents().map_or(1.0, |_| ECCENTRIC_CAUTION);
        let across = mobility.across_normal(pair) * caution;
        let along = mobility.along_normal(pair);
        let rolling = mobility.rolling(pair, link.lean) * caution;
        let rolling_friction = || RollingFriction {
            arm,
            mobility: mobility.turning(pair),
            spin: motion.spins[0] - motion.spins[1],
        };
        let eccentric = |&equivalents| Eccentric {
            equivalents,
            mobilities: pair.slots.map(|slot| mobility.block(slot) * mobility.crowd(slot)),
        };
        Self {
            places,
            arms,
            mobilities: [0, 3].map(|part| {
                pair.slots.map(|slot| mobility.diagonal[slot][part] * mobility.crowd(slot))
            }),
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

    /// A step of the normal force alone. Returns its change.
    #[inline(always)]
    fn relax_opening(&mut self, forces: &mut Forces, changes: &mut [Twist]) -> f64 {
        let (normal, [first, second]) = (self.arms.normal, self.mobilities[0]);
        let force = self.press(self.relative(changes).velocity.dot(&normal), forces.normal);
        let step = force - std::mem::replace(&mut forces.normal, force);
        match self.eccentric {
            None => {
                add(changes, self.places, 0, [normal * (step * first), normal * (step * -second)])
            }
            Some(_) => {
                self.push(PairForce { force: normal * step, torques: [Vec3::zeros(); 2] }, changes)
            }
        }
        step
    }

    /// A step of rolling friction's `torque`. Returns the square of the change of speed that it made.
    #[inline(always)]
    fn resist_rolling(&self, pressing: f64, torque: &mut Vec3, changes: &mut [Twist]) -> f64 {
        let Some(own) = &self.rolling_friction else { return 0.0 };
        let ([first, second], normal) = (self.relative(changes).spins, self.arms.normal);
        let spin = own.spin + first - second;
        let stopping = *torque - (spin - normal * spin.dot(&normal)) / own.mobility;
        let new = stopping.cap_magnitude(own.arm * pressing);
        let step = new - std::mem::replace(torque, new);
        self.push(PairForce { force: Vec3::zeros(), torques: [step, -step] }, changes);
        step.norm_squared() * (own.mobility * self.arms.levers[0]).powi(2)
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
    const SPLITS_BODIES: bool = true;
    const INTERLEAVING: usize = 8;

    /// A sphere's three motions are all but independent, so one look at the bodies serves them all.
    #[inline(always)]
    fn relax(&mut self, laws: &Laws, forces: &mut Forces, changes: &mut [Twist]) -> f64 {
        let pressed = self.eccentric.is_some().then(|| self.relax_opening(forces, changes));
        let (change, before) = (self.arms.motions(&self.relative(changes)), *forces);
        if pressed.is_none() {
            forces.normal = self.press(change.opening, before.normal);
        }
        let pressing = (self.load - laws.surfaces.critical_load).max(0.0);
        forces.slip = self.slide(change.slip, before.slip, pressing);
        let free = self.motions.rolling + change.rolling - before.rolling * self.rolling.mobility;
        forces.rolling = free * -self.rolling.resistance;

        let step = Forces {
            normal: forces.normal - before.normal,
            slip: forces.slip - before.slip,
            rolling: forces.rolling - before.rolling,
            torque: Vec3::zeros(),
        };
        self.push(self.arms.load(&step), changes);
        let square = (pressed.unwrap_or(step.normal) * self.squeeze.mobility).powi(2)
            + step.slip.norm_squared() * self.slip.mobility.powi(2)
            + self.resist_rolling(pressing, &mut forces.torque, changes);
        square.sqrt() * self.per_radius
    }

    /// Without friction only squeezing is stiff.
    #[inline(always)]
    fn relax_again(&mut self, laws: &Laws, forces: &mut Forces, changes: &mut [Twist]) {
        if laws.grip() && self.load > 0.0 {
            self.relax(laws, forces, changes);
        } else {
            self.relax_opening(forces, changes);
        }
    }

    #[inline(always)]
    fn is_live(&self, _: &Forces) -> bool {
        (self.load > 0.0) | self.is_stiff
    }

    fn close(&mut self, speed: f64) {
        self.motions.opening -= speed;
    }

    fn force_along_gradient(&self, forces: &Forces) -> f64 {
        self.arms.load(forces).force.y
    }
}
