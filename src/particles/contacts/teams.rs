//! Shares Gauss–Seidel sweeps over the pairs among threads.
//!
//! The spheres are cut into slabs, a *team* each. A thread sweeps the pairs within its team, and
//! then one sweeps the *seam* of pairs between teams. So the bits depend only on the count of teams.

use rayon::prelude::*;

use crate::case::Vec3;
use crate::particles::{Sphere, Swarm, Twist};

/// Fewer pairs than this are swept sooner than another thread can be woken.
const PAIRS_PER_TEAM: usize = 200;

#[derive(Debug, Default)]
pub(crate) struct Teams {
    count: usize,
    /// The places of one team. Its last stands for all walls.
    length: usize,
    /// Each sphere's place in `velocities`.
    places: Vec<usize>,
    velocities: Vec<Twist>,
}

impl Teams {
    pub fn new(swarm: &Swarm, pairs: usize) -> Self {
        let (count, spheres) =
            ((pairs / PAIRS_PER_TEAM).clamp(1, rayon::current_num_threads()), &swarm.spheres);
        let (mut order, size) =
            ((0..spheres.len()).collect::<Vec<_>>(), spheres.len().div_ceil(count));
        if count > 1 {
            let (axis, positions) =
                (longest_axis(spheres), spheres.iter().map(|sphere| sphere.position));
            let heights: Vec<f64> = positions.map(|position| position[axis]).collect();
            order.sort_by(|&a, &b| heights[a].total_cmp(&heights[b]));
        }
        let mut places = vec![0; spheres.len()];
        order.into_iter().enumerate().for_each(|(n, slot)| places[slot] = n + n / size);
        Self {
            count,
            length: size + 1,
            places,
            velocities: vec![Twist::zeros(); count * (size + 1)],
        }
    }

    /// Sorts `links` into a list for each team, and one for the seam. In those, the two slots of
    /// each have become places in the velocities that [`Self::sweep`] hands out.
    pub fn divide<T>(
        &self,
        links: impl IntoIterator<Item = ([usize; 2], T)>,
    ) -> Vec<Vec<([usize; 2], T)>> {
        let mut lists: Vec<_> = (0..=self.count).map(|_| Vec::new()).collect();
        for ([first, second], link) in links {
            let (first, length) = (self.places[first], self.length);
            let (team, start) = (first / length, first / length * length);
            match self.places.get(second).copied().unwrap_or(start + length - 1) {
                second if second / length == team => {
                    lists[team].push(([first - start, second - start], link))
                }
                second => lists[self.count].push(([first, second], link)),
            }
        }
        lists
    }

    pub fn load(&mut self, velocities: &[Twist]) {
        self.places
            .iter()
            .zip(velocities)
            .for_each(|(&place, velocity)| self.velocities[place] = *velocity);
    }

    pub fn store(&self, velocities: &mut [Twist]) {
        self.places
            .iter()
            .zip(velocities)
            .for_each(|(&place, velocity)| *velocity = self.velocities[place]);
    }

    /// Calls `sweep` on each team's part of `lists`, and then on the seam's. Returns its largest result.
    pub fn sweep<L: Send>(
        &mut self,
        lists: &mut [L],
        sweep: impl Fn(&mut L, &mut [Twist]) -> f64 + Sync,
    ) -> f64 {
        let Some((seam, teams)) = lists.split_last_mut() else { return 0.0 };
        let within = teams.par_iter_mut().zip(self.velocities.par_chunks_mut(self.length));
        let largest =
            within.map(|(list, velocities)| sweep(list, velocities)).reduce(|| 0.0, f64::max);
        largest.max(sweep(seam, &mut self.velocities))
    }
}

/// The axis across which slabs have the shortest seams. It is z, unless another is clearly longer.
fn longest_axis(spheres: &[Sphere]) -> usize {
    let positions = || spheres.iter().map(|sphere| sphere.position);
    let [low, high] = [Vec3::inf, Vec3::sup]
        .map(|bound| positions().reduce(|a, b| bound(&a, &b)).unwrap_or_default());
    (high - low).component_mul(&Vec3::new(1.0, 1.0, 1.5)).imax()
}

/// Adds to two bodies' velocities, or with `first` = 3 to their spins.
#[inline(always)]
pub(crate) fn add(changes: &mut [Twist], slots: [usize; 2], first: usize, vectors: [Vec3; 2]) {
    for (slot, vector) in slots.into_iter().zip(vectors) {
        (0..3).for_each(|axis| changes[slot][first + axis] += vector[axis]);
    }
}
