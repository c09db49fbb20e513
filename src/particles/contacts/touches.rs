//! Keeps the contacts' forces and columns from one substep to the next.

use rayon::prelude::*;

use crate::case::{Scales, Vec3};
use crate::particles::{Column, Columns, PAIRS_PER_THREAD, Pair, Swarm, Touch};

/// On a contact's first body. Every pair has it, but it is kept only with rolling friction.
pub(crate) const ROLLING_TORQUE: Column =
    Column { name: "rolling_torque", width: 3, unit: Scales::torque, is_stored: true, turns: true };

impl Columns {
    pub fn torques(&self) -> &[Vec3] {
        self.get(ROLLING_TORQUE)
    }

    pub fn torques_mut(&mut self) -> &mut [Vec3] {
        self.get_mut(ROLLING_TORQUE)
    }
}

impl Pair {
    /// Those of [`Touch`].
    fn ids(&self, swarm: &Swarm) -> (u64, u64) {
        let id = |end: usize| swarm.spheres[self.slots[end]].id;
        (id(0), self.wall.map_or_else(|| id(1), |wall| u64::MAX - wall as u64))
    }

    /// A `force` that was found for the normal `before`, with the same parts along and across the new one.
    pub(crate) fn turned(&self, force: Vec3, before: &Vec3) -> Vec3 {
        let (along, across) = (force.dot(before), force - before * force.dot(before));
        across + self.normal * (along - across.dot(&self.normal))
    }

    pub(crate) fn recall_contact(&mut self, swarm: &Swarm) {
        let touch = swarm.find_touch(self.ids(swarm), &self.normal).map(|row| &swarm.touches[row]);
        self.contact = touch.map_or(Vec3::zeros(), |touch| self.turned(touch.force, &touch.normal));
    }
}

impl Swarm {
    /// The row of the touch between these two bodies that has about this `normal`.
    pub(crate) fn find_touch(&self, (sphere, partner): (u64, u64), normal: &Vec3) -> Option<usize> {
        let ids = |touch: &Touch| u128::from(touch.sphere) << 64 | u128::from(touch.partner);
        let sought = u128::from(sphere) << 64 | u128::from(partner);
        let first = self.touches.partition_point(|touch| ids(touch) < sought);
        let mut same = self.touches[first..].iter().take_while(|touch| ids(touch) == sought);
        same.position(|touch| touch.normal.dot(normal) > 0.7).map(|place| first + place)
    }

    /// Keeps the contact forces of `pairs` for the next substep, with their `columns`.
    /// A pair whose values are all zero is forgotten.
    pub(crate) fn remember(&mut self, pairs: &[Pair], columns: &Columns) {
        let kept =
            || self.contact_columns.0.iter().map(|(own, _)| (own.width, columns.get::<f64>(*own)));
        let kept: Vec<_> = kept().filter(|(_, all)| !all.is_empty()).collect();
        let has_values = |row: usize| {
            let mut values = kept.iter().flat_map(|&(width, all)| &all[row * width..][..width]);
            pairs[row].contact != Vec3::zeros() || values.any(|&value| value != 0.0)
        };
        let rows = (0..pairs.len())
            .into_par_iter()
            .with_min_len(PAIRS_PER_THREAD)
            .filter(|&row| has_values(row));
        let mut keys: Vec<_> = rows.map(|row| (pairs[row].ids(self), row)).collect();
        // The pairs are in the order of their first spheres already.
        keys.par_chunk_by_mut(|a, b| a.0.0 == b.0.0).for_each(<[_]>::sort_unstable);
        let touch = |&((sphere, partner), row): &((u64, u64), usize)| Touch {
            sphere,
            partner,
            normal: pairs[row].normal,
            force: pairs[row].contact,
        };
        self.touches = keys.par_iter().with_min_len(PAIRS_PER_THREAD).map(touch).collect();
        let rows: Vec<_> = keys.iter().map(|&(_, row)| Some(row)).collect();
        self.contact_columns = self.contact_columns.picked_from(columns, &rows);
    }

    /// What was kept for each of `pairs`, and zeros for a new one.
    pub(crate) fn recall_columns(&self, pairs: &[Pair]) -> Columns {
        let known = if self.contact_columns.0.is_empty() { &[] } else { pairs };
        let each = || known.par_iter().with_min_len(PAIRS_PER_THREAD);
        let rows: Vec<_> =
            each().map(|pair| self.find_touch(pair.ids(self), &pair.normal)).collect();
        let mut columns = self.contact_columns.picked_from(&self.contact_columns, &rows);
        for (_, values) in columns.0.iter_mut().filter(|(own, _)| own.turns) {
            let vectors: &mut [Vec3] = bytemuck::cast_slice_mut(values);
            each().zip(vectors).zip(&rows).for_each(|((pair, vector), row)| {
                *vector =
                    row.map_or(*vector, |row| pair.turned(*vector, &self.touches[row].normal));
            });
        }
        columns.add(ROLLING_TORQUE, pairs.len());
        columns
    }
}
