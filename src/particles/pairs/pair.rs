//! A near pair: a sphere with another sphere, a periodic image, a wall or an obstacle.
//!
//! Of an ellipsoid, all that is said here of centres and radii is meant of its equivalent sphere.

use super::motion::{PairForce, Relative};
use crate::case::Vec3;
use crate::particles::shapes::equivalent_sphere::EquivalentPair;
use crate::particles::{Resistance, Twist, angular, linear, twist};

#[derive(Clone, Debug)]
pub struct Pair {
    pub slots: [usize; 2],
    /// The index of the wall or obstacle, if the second body is one.
    pub wall: Option<usize>,
    /// From the second body to the first.
    pub normal: Vec3,
    /// From the first centre to the second, or to the wall.
    pub distance: f64,
    pub gap: f64,
    /// The radius that the gap is measured in.
    pub radius: f64,
    /// The motion of the wall, or of a sliding image, which no slot holds.
    pub drift: Twist,
    pub resistance: Resistance,
    /// From each centre to the point of contact.
    pub levers: [f64; 2],
    pub friction: f64,
    /// The curvature of the path that keeps the gap, and the direction in which it is straight.
    pub bend: (f64, Vec3),
    /// The contact's force on the first body.
    pub contact: Vec3,
}

impl Pair {
    /// The relative motion for a *change* of the bodies' velocities, in which nothing drifts.
    #[inline(always)]
    pub fn change(&self, velocities: &[Twist]) -> Relative {
        self.relative(&velocities[self.slots[0]], &velocities[self.slots[1]])
    }

    #[inline(always)]
    fn relative(&self, first: &Twist, second: &Twist) -> Relative {
        let (velocity, spins) = (linear(first) - linear(second), [angular(first), angular(second)]);
        Relative {
            velocity: self.equivalents().map_or(velocity, |own| velocity + own.swing(&spins)),
            spins,
        }
    }

    #[inline(always)]
    pub fn motion(&self, velocities: &[Twist]) -> Relative {
        let Relative { velocity, spins: [first, second] } = self.change(velocities);
        Relative {
            velocity: velocity - linear(&self.drift),
            spins: [first - angular(&self.drift), second],
        }
    }

    #[inline(always)]
    pub fn lubrication(&self, motion: &Relative) -> PairForce {
        self.resistance.force(&self.normal, motion)
    }

    /// How lubrication resists a unit `spin` of the body at one `end`, but for its squeezing.
    pub(crate) fn sliding_resistance(&self, end: usize, spin: Vec3) -> f64 {
        let mut both = [Twist::zeros(); 2];
        both[end] = twist(Vec3::zeros(), spin);
        let motion = self.relative(&both[0], &both[1]);
        -self.lubrication(&motion).power(&motion)
            - self.resistance.squeeze * motion.velocity.dot(&self.normal).powi(2)
    }

    /// The effect of `force` at the point of contact.
    #[inline(always)]
    pub fn at_contact(&self, force: Vec3) -> PairForce {
        let turning = force.cross(&self.normal);
        PairForce { force, torques: [turning * self.levers[0], turning * self.levers[1]] }
    }

    /// The relative velocity of the two surfaces at the point of contact.
    #[inline(always)]
    pub fn slip(&self, Relative { velocity, spins }: &Relative) -> Vec3 {
        velocity - (spins[0] * self.levers[0] + spins[1] * self.levers[1]).cross(&self.normal)
    }

    #[inline(always)]
    pub fn apply(&self, force: &PairForce, loads: &mut [Twist]) {
        let force = self.about_centres(force);
        loads[self.slots[0]] += force.on(0);
        loads[self.slots[1]] += force.on(1);
    }

    /// Where one of the two is an ellipsoid. A pair has no room for them, but its resistance has.
    #[inline(always)]
    pub(crate) fn equivalents(&self) -> Option<&EquivalentPair> {
        self.resistance.equivalents.as_ref()
    }

    /// `force` with its torques about the bodies' own centres.
    #[inline(always)]
    pub(crate) fn about_centres(&self, force: &PairForce) -> PairForce {
        let Some(equivalents) = self.equivalents() else { return *force };
        let [first, second] = equivalents.torques(&force.force);
        PairForce { torques: [force.torques[0] + first, force.torques[1] + second], ..*force }
    }

    /// From each body's own centre to its equivalent sphere's.
    pub(crate) fn offsets(&self) -> [Vec3; 2] {
        self.equivalents().map_or_else(Default::default, |own| own.offsets)
    }

    /// From the second body's own centre, or from the wall, to the first's.
    pub(crate) fn arm(&self) -> Vec3 {
        let [first, second] = self.offsets();
        self.normal * self.distance - first + second
    }

    /// The effect of the contact's force, and of its rolling `torque`.
    #[inline(always)]
    pub(crate) fn contact_with(&self, torque: &Vec3) -> PairForce {
        let PairForce { force, torques: [first, second] } = self.at_contact(self.contact);
        PairForce { force, torques: [first + torque, second - torque] }
    }
}
