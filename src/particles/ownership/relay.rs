//! Exchanges among the ranks that hold a sphere, as its owner or as a ghost.
//!
//! Those ranks form a box of blocks. So what they have goes round along one axis after another,
//! and a rank talks to its 6 neighbours across faces, not to all 26.

use std::collections::BTreeMap;

use bytemuck::Pod;

use crate::case::Vec3;
use crate::fem::Space;
use crate::parallel::World;
use crate::particles::Sphere;

/// In a message, it stands for the slot of a wall or an obstacle.
const WALL: usize = usize::MAX;

#[derive(Debug, Default)]
pub(crate) struct Relay {
    /// Along each axis: the ranks in line with this one, itself included, and the slots that it
    /// shares with each, in the order of their ids.
    lines: [BTreeMap<usize, Vec<usize>>; 3],
}

impl Relay {
    /// For `spheres` that every rank within their `reach` holds.
    pub fn new(space: &Space, spheres: &[Sphere], reach: impl Fn(&Sphere) -> f64) -> Self {
        let Space { grid, partition, block, .. } = space;
        let place = [0, 1, 2].map(|axis| partition.part_of(axis, block.cells[axis].start));
        let (mut relay, mut slots) = (Self::default(), (0..spheres.len()).collect::<Vec<_>>());
        slots.sort_by_key(|&slot| spheres[slot].id);
        for slot in slots {
            let (centre, reach) =
                (grid.domain.logical(spheres[slot].position), reach(&spheres[slot]));
            for (axis, parts) in parts_near(space, (centre, centre), reach).iter().enumerate() {
                for &part in parts.iter().filter(|_| parts.len() > 1) {
                    let mut peer = place;
                    peer[axis] = part;
                    relay.lines[axis].entry(partition.rank(peer)).or_default().push(slot);
                }
            }
        }
        relay
    }

    /// Merges all copies of each sphere's value, from zero and in the same order on every rank.
    pub fn merge<T: Pod>(&self, world: &World, values: &mut [T], merge: impl Fn(&mut T, T)) {
        for line in self.lines.iter().filter(|line| !line.is_empty()) {
            let mut post = world.post();
            for (&peer, slots) in line {
                let message = post.to(peer);
                slots.iter().for_each(|&slot| message.put(&values[slot..=slot]));
            }
            line[&world.rank()].iter().for_each(|&slot| values[slot] = T::zeroed());
            for (slots, message) in line.values().zip(post.exchange(line.keys().copied())) {
                slots.iter().for_each(|&slot| merge(&mut values[slot], message.take()));
            }
        }
    }

    /// Copies each link between two slots to every rank that holds both. The slots from `spheres`
    /// on are those of walls.
    pub fn spread<T: Pod>(&self, world: &World, links: &mut Vec<([usize; 2], T)>, spheres: usize) {
        for line in &self.lines {
            let others = || line.iter().filter(|(peer, _)| **peer != world.rank());
            let mut post = world.post();
            for (&peer, slots) in others() {
                let mut places = vec![None; spheres];
                slots.iter().enumerate().for_each(|(place, &slot)| places[slot] = Some(place));
                let message = post.to(peer);
                for (ends, value) in &*links {
                    let ends = ends.map(|slot| places.get(slot).copied().unwrap_or(Some(WALL)));
                    if let [Some(first), Some(second)] = ends {
                        message.put(&[first, second]);
                        message.put(&[*value]);
                    }
                }
            }
            for ((_, slots), message) in
                others().zip(post.exchange(others().map(|(peer, _)| *peer)))
            {
                while !message.is_spent() {
                    let places: [usize; 2] = message.take();
                    links.push((
                        places.map(|place| *slots.get(place).unwrap_or(&spheres)),
                        message.take(),
                    ));
                }
            }
        }
    }
}

/// Along each axis, the parts within `distance` of the logical box from `low` to `high`.
pub(crate) fn parts_near(
    space: &Space,
    (low, high): (Vec3, Vec3),
    distance: f64,
) -> [Vec<usize>; 3] {
    let Space { grid, partition, .. } = space;
    let reach = grid.domain.logical_reach(distance);
    [0, 1, 2].map(|axis| {
        let period = if grid.domain.periodic()[axis] { grid.domain.lengths[axis] } else { 0.0 };
        let is_near = |&part: &usize| {
            let cells = partition.range(axis, part);
            let [start, end] =
                [cells.start, cells.end].map(|cell| cell as f64 * grid.spacing[axis]);
            let gap = |shift: f64| (start + shift - high[axis]).max(low[axis] - end - shift);
            gap(-period).min(gap(0.0)).min(gap(period)) <= reach[axis]
        };
        (0..partition.parts[axis]).filter(is_near).collect()
    })
}
