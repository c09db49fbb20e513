//! Released parts of the numerics that the program itself no longer calls.

use crate::Result;
use crate::case::{Lubrication, Shapes, Vec3};
use crate::fem::Diagonal;
use crate::mesh::Domain;
use crate::particles::{
    Columns, Gap, Mobility, Pair, Resistance, Sphere, Swarm, Touch, Twist, check_free_spheres,
    pack_whole,
};

impl Swarm {
    /// Keeps the contact forces of `pairs` for the next substep.
    pub fn remember_contacts(&mut self, pairs: &[Pair]) {
        self.remember(pairs, &Columns::default());
    }

    /// Keeps those of `touches` that belong to adopted spheres.
    pub fn adopt_touches(&mut self, touches: &[Touch]) {
        self.adopt_touches_with(touches, &Columns::default());
    }

    pub fn touches_of(&self, sphere: u64) -> &[Touch] {
        &self.touches[self.rows_of(sphere)]
    }
}

impl Diagonal {
    /// ∫φ over this block's cells: the node's weight in an integral.
    #[inline]
    pub fn weight(&self, [i, j, k]: [usize; 3]) -> f64 {
        let [x, y, z] = &self.lines;
        x.own_lumped[i] * y.own_lumped[j] * z.own_lumped[k]
    }
}

impl Domain {
    pub fn set_time(&mut self, time: f64) {
        self.offset = self.offset_at(time);
    }
}

impl Mobility {
    /// Pushes the first of two bodies with `force` and the second with its reverse.
    #[inline(always)]
    pub fn push(&self, slots: [usize; 2], force: Vec3, velocities: &mut [Twist]) {
        for (slot, sign) in slots.into_iter().zip([1.0, -1.0]) {
            let change = force * (sign * self.diagonal[slot][0]);
            (0..3).for_each(|axis| velocities[slot][axis] += change[axis]);
        }
    }

    /// Turns the owners' loads into velocities, on owners and ghosts.
    pub fn solve(&mut self, swarm: &Swarm, values: &mut [Twist]) {
        swarm.share(values);
        self.estimate(swarm, values);
        swarm.share(values);
    }
}

impl Resistance {
    pub fn new(gap: Gap, lubrication: Lubrication) -> Self {
        Self::tapered(gap, lubrication, 0.0)
    }
}

/// Refuses spheres that overlap each other or a wall by more than `slack` of a radius.
pub fn check_clearance(
    domain: &Domain,
    radii: &[f64],
    positions: Vec<Vec3>,
    slack: f64,
) -> Result<()> {
    let spheres =
        radii.iter().zip(positions).enumerate().map(|(id, (&a, x))| Sphere::new(id, a, x));
    check_free_spheres(domain, &spheres.collect::<Vec<_>>(), &Shapes::default(), slack, &[])
}

/// Centres for spheres of `radii` that keep the roughness gap from each other and from walls.
pub fn pack(domain: &Domain, radii: &[f64], roughness: f64, seed: u64) -> Result<Vec<Vec3>> {
    let spheres = pack_whole(domain, radii, &Shapes::default(), roughness, seed)?;
    Ok(spheres.iter().map(|sphere| sphere.position).collect())
}

/// The weights of the `degree` steps that best damp eigenvalues in [largest/ratio, largest].
pub fn chebyshev_weights(largest: f64, ratio: f64, degree: usize) -> impl Iterator<Item = f32> {
    let smallest = largest / ratio;
    (0..degree).map(move |step| {
        let root = (std::f64::consts::PI * (step as f64 + 0.5) / degree as f64).cos();
        (2.0 / (largest + smallest + (largest - smallest) * root)) as f32
    })
}
