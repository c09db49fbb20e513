//! Keeps the contacts' forces from one substep to the next.

use super::{Pair, Swarm, Touch};
use crate::case::Vec3;

/// A touch with this bit of its partner flipped holds the contact's rolling torque, not its force.
const ROLLING: u64 = 1 << 62;

impl Pair {
    fn partner_id(&self, swarm: &Swarm) -> u64 {
        self.wall.map_or_else(|| swarm.spheres[self.slots[1]].id, |wall| u64::MAX - wall as u64)
    }

    /// What was kept for this pair, turned to its new normal.
    fn recall(&self, swarm: &Swarm, kind: u64) -> Vec3 {
        let (id, partner) = (swarm.spheres[self.slots[0]].id, self.partner_id(swarm) ^ kind);
        let same =
            |touch: &&Touch| touch.partner == partner && touch.normal.dot(&self.normal) > 0.7;
        swarm
            .touches_of(id)
            .iter()
            .find(same)
            .map_or(Vec3::zeros(), |touch| self.turned(touch.force, &touch.normal))
    }

    /// A `force` that was found for the normal `before`, with the same parts along and across the new one.
    pub(crate) fn turned(&self, force: Vec3, before: &Vec3) -> Vec3 {
        let (along, across) = (force.dot(before), force - before * force.dot(before));
        across + self.normal * (along - across.dot(&self.normal))
    }

    pub(super) fn recall_contact(&mut self, swarm: &Swarm) {
        self.contact = self.recall(swarm, 0);
    }
}

impl Swarm {
    /// Keeps the contact forces of `pairs` for the next substep.
    pub fn remember_contacts(&mut self, pairs: &[Pair]) {
        self.remember(pairs, &[]);
    }

    /// The same, with their rolling torques.
    pub(crate) fn remember(&mut self, pairs: &[Pair], torques: &[Vec3]) {
        let forces = pairs.iter().map(|pair| (pair, pair.contact, 0));
        let torques = pairs.iter().zip(torques).map(|(pair, torque)| (pair, *torque, ROLLING));
        let touch = |(pair, force, kind): (&Pair, Vec3, u64)| Touch {
            sphere: self.spheres[pair.slots[0]].id,
            partner: pair.partner_id(self) ^ kind,
            normal: pair.normal,
            force,
        };
        self.touches = forces
            .chain(torques)
            .filter(|(_, force, _)| *force != Vec3::zeros())
            .map(touch)
            .collect();
        self.touches.sort_by_key(|touch| (touch.sphere, touch.partner));
    }

    /// The last rolling torque of each of `pairs`.
    pub(crate) fn recall_torques(&self, pairs: &[Pair], resists_rolling: bool) -> Vec<Vec3> {
        pairs
            .iter()
            .map(|pair| if resists_rolling { pair.recall(self, ROLLING) } else { Vec3::zeros() })
            .collect()
    }
}
