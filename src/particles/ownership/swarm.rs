//! The spheres that one rank knows: those whose centres it holds, and ghosts of its neighbours'.
//!
//! Per-body values live in *slots*: owned spheres, then ghosts, then obstacles, then one slot
//! that stands for every wall.

use std::ops::{AddAssign, Range};

use bytemuck::Pod;

use super::relay::{Relay, parts_near};
use crate::case::{Densities, Shapes, Vec3};
use crate::fem::Space;
use crate::mesh::{Domain, NearWall};
use crate::parallel::World;
use crate::particles::{Columns, Sphere, Touch, Twist, twist};

#[derive(Debug)]
pub struct Swarm {
    pub world: World,
    /// Owned spheres in the order of their ids, then ghosts.
    pub spheres: Vec<Sphere>,
    pub owned: usize,
    /// The contacts of the owned spheres, sorted by sphere and partner.
    pub touches: Vec<Touch>,
    /// A row for each sphere, and one for each touch.
    pub(crate) columns: Columns,
    pub(crate) contact_columns: Columns,
    pub(crate) densities: Densities,
    pub(crate) shapes: Shapes,
    /// By id, whether a sphere moves with the nearest wall. It is empty if none does.
    pub(crate) fixed: Vec<bool>,
    obstacles: usize,
    relay: Relay,
}

impl Swarm {
    /// No spheres yet.
    pub fn new(space: &Space) -> Self {
        Self {
            world: space.world.clone(),
            spheres: Vec::new(),
            owned: 0,
            touches: Vec::new(),
            columns: Columns::default(),
            contact_columns: Columns::default(),
            densities: Densities::Equal,
            shapes: Shapes::default(),
            fixed: Vec::new(),
            obstacles: space.grid.domain.obstacles.len(),
            relay: Relay::default(),
        }
    }

    /// Keeps those of `spheres` that lie in this rank's block. There must be no ghosts yet.
    pub fn adopt(&mut self, space: &Space, spheres: &[Sphere]) {
        self.adopt_with(space, spheres, &Columns::default());
    }

    pub(crate) fn adopt_with(&mut self, space: &Space, spheres: &[Sphere], columns: &Columns) {
        self.columns.extend(&mut self.spheres, spheres, columns);
        self.keep_own(space);
    }

    /// Keeps those of `touches` that belong to adopted spheres.
    pub(crate) fn adopt_touches_with(&mut self, touches: &[Touch], columns: &Columns) {
        self.contact_columns.extend(&mut self.touches, touches, columns);
        self.keep_own_touches();
    }

    fn keep_own(&mut self, space: &Space) {
        let is_own = |sphere: &Sphere| owner(space, sphere.position) == space.world.rank();
        self.columns.arrange(&mut self.spheres, |sphere| is_own(sphere).then_some(sphere.id));
        self.owned = self.spheres.len();
    }

    fn keep_own_touches(&mut self) {
        let is_own = |id| self.spheres.binary_search_by_key(&id, |sphere| sphere.id).is_ok();
        let key = |touch: &Touch| is_own(touch.sphere).then_some((touch.sphere, touch.partner));
        self.contact_columns.arrange(&mut self.touches, key);
    }

    pub fn own(&self) -> &[Sphere] {
        &self.spheres[..self.owned]
    }

    pub fn own_mut(&mut self) -> &mut [Sphere] {
        &mut self.spheres[..self.owned]
    }

    pub(crate) fn set_velocities(&mut self, velocities: &[Twist]) {
        self.own_mut().iter_mut().zip(velocities).for_each(|(own, new)| own.velocity = *new);
    }

    /// A sphere's density less the fluid's, from the mean of that and the fluid's own.
    pub(crate) fn excess_density(&self, sphere: &Sphere, [excess, fluid]: [f64; 2]) -> f64 {
        excess + (excess + fluid) * (self.densities.of(sphere.id as usize, sphere.radius) - 1.0)
    }

    pub(crate) fn is_fixed(&self, sphere: &Sphere) -> bool {
        self.fixed.get(sphere.id as usize) == Some(&true)
    }

    /// The velocity and spin of a fixed sphere, which are those of the nearest wall.
    pub(crate) fn fixed_motion(&self, domain: &Domain, sphere: &Sphere) -> Option<Twist> {
        self.is_fixed(sphere).then(|| {
            let wall = domain.nearest_wall(sphere.position);
            let motion = wall.map(|wall| domain.wall_motion(wall, sphere.position));
            motion.map_or(Twist::zeros(), |(velocity, spin)| twist(velocity, spin))
        })
    }

    /// `mobility` of each free sphere, and zero in all other slots.
    pub(crate) fn if_free(&self, mobility: impl Fn(&Sphere) -> Twist) -> Vec<Twist> {
        self.per_slot(
            |sphere| if self.is_fixed(sphere) { Twist::zeros() } else { mobility(sphere) },
        )
    }

    pub fn slots(&self) -> usize {
        self.spheres.len() + self.obstacles + 1
    }

    /// The slot of wall or obstacle `index`.
    pub fn wall_slot(&self, index: usize) -> usize {
        self.spheres.len() + index.checked_sub(NearWall::FIRST_OBSTACLE).unwrap_or(self.obstacles)
    }

    /// `value` of each sphere, and zero in the slots of obstacles and walls.
    pub fn per_slot(&self, value: impl Fn(&Sphere) -> Twist) -> Vec<Twist> {
        let mut values: Vec<_> = self.spheres.iter().map(value).collect();
        values.resize(self.slots(), Twist::zeros());
        values
    }

    pub(crate) fn rows_of(&self, sphere: u64) -> Range<usize> {
        let first = self.touches.partition_point(|touch| touch.sphere < sphere);
        first..first + self.touches[first..].partition_point(|touch| touch.sphere == sphere)
    }

    /// Hands on spheres that have left the block, after none moved further than `travel`, and
    /// lends ghosts to every rank within `reach`. Spheres past an outflow face are gone.
    pub fn redistribute(&mut self, space: &Space, travel: f64, reach: f64) {
        self.redistribute_by(space, travel.max(reach), |_| reach);
    }

    /// The same where each sphere has its own `reach`. Neither that nor any move is over `furthest`.
    pub(crate) fn redistribute_by(
        &mut self,
        space: &Space,
        furthest: f64,
        reach: impl Fn(&Sphere) -> f64,
    ) {
        let domain = &space.grid.domain;
        self.spheres.truncate(self.owned);
        self.columns.resize(self.owned);
        if domain.has_outflow() {
            let inside =
                |p: Vec3| (0..3).all(|axis| (0.0..=domain.lengths[axis]).contains(&p[axis]));
            self.columns.arrange(&mut self.spheres, |sphere| inside(sphere.position).then_some(()));
        }
        self.owned = self.spheres.len();
        if self.world.size() > 1 {
            // A little extra, so that two ranks cannot disagree by round-off on being neighbours.
            let distance = furthest * 1.000_123_456;
            let peers = ranks_near(space, space.grid.bounds(&space.block), distance);
            self.migrate(space, &peers);
            self.lend(space, &peers, reach);
        }
    }

    fn migrate(&mut self, space: &Space, peers: &[usize]) {
        let owners: Vec<_> = self.spheres.iter().map(|own| owner(space, own.position)).collect();
        let leaving: Vec<_> =
            (0..self.owned).filter(|&slot| owners[slot] != self.world.rank()).collect();
        let (world, mut has_changed) = (self.world.clone(), !leaving.is_empty());
        let mut post = world.post();
        for &peer in peers {
            let slots: Vec<_> =
                leaving.iter().copied().filter(|&slot| owners[slot] == peer).collect();
            let rows: Vec<_> =
                slots.iter().flat_map(|&slot| self.rows_of(self.spheres[slot].id)).collect();
            let message = post.to(peer);
            self.columns.send(&self.spheres, &slots, message);
            self.contact_columns.send(&self.touches, &rows, message);
        }
        for message in post.exchange(peers.iter().copied()) {
            self.columns.receive(&mut self.spheres, message);
            self.contact_columns.receive(&mut self.touches, message);
            has_changed |= self.spheres.len() > self.owned;
        }
        if has_changed {
            self.keep_own(space);
            self.keep_own_touches();
        }
    }

    fn lend(&mut self, space: &Space, peers: &[usize], reach: impl Fn(&Sphere) -> f64) {
        let mut lent = vec![Vec::new(); peers.len()];
        for (slot, sphere) in self.spheres.iter().enumerate() {
            let centre = space.grid.domain.logical(sphere.position);
            for rank in ranks_near(space, (centre, centre), reach(sphere)) {
                lent[peers.partition_point(|&peer| peer < rank)].push(slot);
            }
        }
        let mut post = self.world.post();
        for (&peer, slots) in peers.iter().zip(&lent) {
            self.columns.send(&self.spheres, slots, post.to(peer));
        }
        for message in post.exchange(peers.iter().copied()) {
            self.columns.receive(&mut self.spheres, message);
        }
        self.relay = Relay::new(space, &self.spheres, reach);
    }

    /// Gives every copy of a sphere the sum of all their values.
    pub(crate) fn add_up<T: Pod + AddAssign>(&self, values: &mut [T]) {
        self.relay.merge(&self.world, values, |sum, value| *sum += value);
    }

    /// Copies the owners' values to the ghosts.
    pub fn share<T: Pod>(&self, values: &mut [T]) {
        self.clear_ghosts(values);
        self.relay.merge(&self.world, values, |merged, value| {
            let bytes = bytemuck::bytes_of_mut(merged).iter_mut().zip(bytemuck::bytes_of(&value));
            bytes.for_each(|(merged, byte)| *merged |= byte);
        });
    }

    /// Adds the ghosts' values to their owners', and clears them.
    pub fn collect<T: Pod + AddAssign>(&self, values: &mut [T]) {
        self.add_up(values);
        self.clear_ghosts(values);
    }

    /// Merges what each rank has changed since `agreed`, which it brings up to date.
    pub fn reconcile(&self, values: &mut [Twist], agreed: &mut [Twist]) {
        let ghosts = self.owned..self.spheres.len();
        ghosts.clone().for_each(|ghost| values[ghost] -= agreed[ghost]);
        self.add_up(values);
        agreed[ghosts.clone()].copy_from_slice(&values[ghosts]);
    }

    /// Adds the other ranks' links between two slots that this rank holds too.
    pub(crate) fn spread<T: Pod>(&self, links: &mut Vec<([usize; 2], T)>) {
        self.relay.spread(&self.world, links, self.spheres.len());
    }

    fn clear_ghosts<T: Pod>(&self, values: &mut [T]) {
        values[self.owned..self.spheres.len()].fill(T::zeroed());
    }
}

fn owner(space: &Space, position: Vec3) -> usize {
    let Space { grid, partition, .. } = space;
    let cell = grid.domain.logical(position).component_div(&grid.spacing);
    partition
        .rank([0, 1, 2].map(|a| partition.part_of(a, (cell[a] as usize).min(grid.cells[a] - 1))))
}

/// The other ranks within `distance` of the logical box from `low` to `high`, in rising order.
fn ranks_near(space: &Space, bounds: (Vec3, Vec3), distance: f64) -> Vec<usize> {
    let ([x, y, z], partition) = (parts_near(space, bounds, distance), &space.partition);
    let mut ranks = Vec::new();
    for &k in &z {
        for &j in &y {
            ranks.extend(x.iter().map(|&i| partition.rank([i, j, k])));
        }
    }
    ranks.retain(|&rank| rank != space.world.rank());
    ranks
}
