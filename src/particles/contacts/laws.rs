//! What surfaces do when they touch, besides keeping apart.
//!
//! With F the force that keeps them apart, F_c the critical load and R the reduced radius:
//!
//! ```text
//! |tangential force| ≤ friction × max(F − F_c, 0)
//! |rolling torque|   ≤ rolling friction × R × max(F − F_c, 0)
//! ```
//!
//! Adhesion pulls the surfaces together, and so adds to F.

use crate::case::{Contact, Face, Roughness, Shapes, Spec, Surfaces, Vec3};
use crate::mesh::Domain;
use crate::particles::Pair;

/// Adhesion is whole up to the first of these gaps beyond the roughness, in radii, and fades to
/// nothing at the second. With no such range a contact would chatter.
const ADHESION_RANGE: [f64; 2] = [0.005, 0.02];

/// In the solver's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Laws {
    pub contact: Contact,
    pub surfaces: Surfaces,
    pub roughness: Roughness,
    /// The faces that are mirrors, which hold nothing back.
    free_slip: [bool; 6],
}

impl Laws {
    pub fn new(spec: &Spec) -> Self {
        let faces = Domain::of(spec).faces;
        let free_slip = std::array::from_fn(|face| faces[face / 2][face % 2] == Face::FreeSlip);
        let roughness = spec.solids.shapes.roughness(spec.contact.roughness);
        Self { contact: spec.contact, surfaces: spec.surfaces, roughness, free_slip }
    }

    /// Coulomb's friction alone.
    pub fn plain(contact: Contact, shapes: &Shapes) -> Self {
        let roughness = shapes.roughness(contact.roughness);
        Self { contact, surfaces: Surfaces::default(), roughness, free_slip: [false; 6] }
    }

    /// Whether a contact can turn a sphere.
    pub fn grip(&self) -> bool {
        self.contact.friction > 0.0 || self.surfaces.rolling_friction > 0.0
    }

    /// How far the pair's surfaces are from touching.
    pub fn room(&self, pair: &Pair) -> f64 {
        pair.gap - self.roughness.gap(pair.radius)
    }

    /// The force with which adhesion pulls the pair together.
    pub fn pull(&self, pair: &Pair) -> f64 {
        let [whole, none] = ADHESION_RANGE;
        self.surfaces.adhesion
            * ((none - self.room(pair) / pair.radius) / (none - whole)).clamp(0.0, 1.0)
    }

    /// The force that keeps the pair's surfaces apart.
    pub fn load(&self, pair: &Pair) -> f64 {
        pair.contact.dot(&pair.normal) + self.pull(pair)
    }

    /// Whether the pair's surfaces press on each other.
    pub fn touches(&self, pair: &Pair) -> bool {
        self.presses(pair, self.pull(pair))
    }

    /// The same, where its contact force was found with this `pull`.
    pub fn presses(&self, pair: &Pair, pull: f64) -> bool {
        pair.contact.dot(&pair.normal) + pull > 1e-9 * self.surfaces.adhesion
    }

    /// The work that takes the pair out of adhesion's range, from this much `room`.
    pub fn work_to_part(&self, pair: &Pair, room: f64) -> f64 {
        let ([whole, none], room) = (ADHESION_RANGE, (room / pair.radius).max(0.0));
        let fading = (none - room.clamp(whole, none)).powi(2) / (2.0 * (none - whole));
        self.surfaces.adhesion * pair.radius * ((whole - room).max(0.0) + fading)
    }

    /// Whether the pair is at a wall that holds nothing back.
    pub fn is_mirror(&self, pair: &Pair) -> bool {
        pair.wall.is_some_and(|wall| self.free_slip.get(wall) == Some(&true))
    }

    /// The largest rolling torque, over the load above the critical one.
    pub fn rolling_arm(&self, pair: &Pair) -> f64 {
        let [first, second] = pair.levers;
        match pair.wall {
            Some(_) if self.is_mirror(pair) => 0.0,
            Some(_) => self.surfaces.rolling_friction * first,
            None => self.surfaces.rolling_friction * first * second / (first + second),
        }
    }

    /// Brings the pair's force and its rolling `torque` within what the laws allow.
    pub fn limit(&self, pair: &mut Pair, torque: &mut Vec3) {
        let tangential = pair.contact - pair.normal * pair.contact.dot(&pair.normal);
        let load = self.load(pair).max(0.0);
        let grip = (load - self.surfaces.critical_load).max(0.0);
        pair.contact =
            pair.normal * (load - self.pull(pair)) + tangential.cap_magnitude(pair.friction * grip);
        *torque = torque.cap_magnitude(self.rolling_arm(pair) * grip);
    }
}
