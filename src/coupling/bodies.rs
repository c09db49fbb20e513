//! The bodies' own block of the system, as the preconditioner and the contacts see it.

use std::f64::consts::PI;

use nalgebra::Matrix3;

use super::footprint::Footprint;
use super::lightness::bearable_share;
use super::sections::Sums;
use crate::case::Vec3;
use crate::fem::Space;
use crate::particles::{
    Mobility, Pair, PartialLoads, Sphere, Swarm, Twist, angular, linear, twist,
};

/// Densities times σ, the inverse of the substep's implicit part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Inertia {
    pub fluid: f64,
    /// For ρ_p − ρ. None where the spheres' velocities are given and not solved for.
    pub excess: Option<f64>,
}

/// The Laplacian's energy in a unit jump over the nodes of a sphere, per area and per 1/h.
/// Measured on the mesh. The springs add four times as much, so it need not be exact.
const JUMP_ENERGY: f64 = 2.8;

/// The least-squares rigid motion for given weighted sums over a sphere's nodes.
#[derive(Clone, Copy, Debug)]
struct RigidFit {
    per_mass: f64,
    centroid: Vec3,
    per_inertia: Matrix3<f64>,
}

#[derive(Debug, Default)]
pub struct BodyBlock {
    /// σM_x in each slot. Like the other diagonals, it is along the body's own axes.
    pub excess: Vec<Twist>,
    /// The share of each body's true excess inertia that this has. Only a light one's is under one.
    pub(crate) shares: Vec<Twist>,
    /// The diagonal's viscous part, with springs.
    viscous: Vec<Twist>,
    /// Its part from the fluid's mass inside the sphere.
    displaced: Vec<Twist>,
    pub mobility: Mobility,
    fits: Vec<RigidFit>,
    held: bool,
    /// From the pairs.
    pub(super) partial_loads: PartialLoads,
}

impl BodyBlock {
    pub(super) fn new(
        space: &Space,
        swarm: &Swarm,
        pairs: &[Pair],
        footprint: &Footprint,
        inertia: Inertia,
    ) -> Self {
        let mut sums = footprint.sums(swarm.slots());
        swarm.add_up(&mut sums);

        let viscous = viscous_diagonal(space, swarm, pairs, &sums);
        let density = |sphere: &Sphere| {
            inertia
                .excess
                .map_or(0.0, |excess| swarm.excess_density(sphere, [excess, inertia.fluid]))
        };
        let share = |own: (&Sphere, &Sums)| {
            bearable_share(swarm, own, space.grid.spacing.max(), [density(own.0), inertia.fluid])
        };
        let shares: Vec<_> = swarm.spheres.iter().zip(&sums).map(share).collect();
        let mut excess = swarm.per_slot(|sphere| swarm.inertia(sphere) * density(sphere));
        excess.iter_mut().zip(&shares).for_each(|(own, share)| own.component_mul_assign(share));
        let mut block = Self {
            excess,
            shares,
            displaced: swarm.per_slot(|sphere| swarm.inertia(sphere) * inertia.fluid),
            viscous,
            mobility: Mobility::default(),
            fits: sums.iter().map(RigidFit::new).collect(),
            held: inertia.excess.is_none(),
            partial_loads: PartialLoads::for_pairs(pairs.len(), swarm.slots()),
        };
        block.mobility = block.softened(swarm, pairs, [1.0; 2]);
        block
    }

    /// The mobility with only `softness` of the viscous diagonal, for translation and rotation.
    pub fn softened(&self, swarm: &Swarm, pairs: &[Pair], softness: [f64; 2]) -> Mobility {
        Mobility::new(swarm, pairs, self.inverse_diagonal(swarm, softness))
    }

    pub(crate) fn inverse_diagonal(&self, swarm: &Swarm, softness: [f64; 2]) -> Vec<Twist> {
        let softness = twist(Vec3::repeat(softness[0]), Vec3::repeat(softness[1]));
        self.inverse_with(swarm, |slot| self.viscous[slot].component_mul(&softness))
    }

    /// The inverse of a diagonal with the bodies' inertia and this `viscous` part in each sphere's slot.
    pub(crate) fn inverse_with(
        &self,
        swarm: &Swarm,
        viscous: impl Fn(usize) -> Twist,
    ) -> Vec<Twist> {
        let inverse = |slot: usize| {
            if self.held || swarm.spheres.get(slot).is_none_or(|sphere| swarm.is_fixed(sphere)) {
                Twist::zeros()
            } else {
                (viscous(slot) + self.displaced[slot] + self.excess[slot]).map(f64::recip)
            }
        };
        (0..swarm.slots()).map(inverse).collect()
    }

    /// Turns momentum about each centre into a rigid motion. The map is symmetric.
    pub(super) fn fit(&self, values: &mut [Twist]) {
        for (value, fit) in values.iter_mut().zip(&self.fits) {
            let spin = fit.per_inertia * (angular(value) - fit.centroid.cross(&linear(value)));
            *value = twist(linear(value) * fit.per_mass - spin.cross(&fit.centroid), spin);
        }
    }

    /// Multiplies by the part of the diagonal that the coarse levels know: all but σM_x.
    pub(super) fn weigh(&self, values: &mut [Twist]) {
        for (slot, value) in values.iter_mut().enumerate() {
            let diagonal = self.viscous[slot] + self.displaced[slot];
            *value = self.mobility.frames.times(slot, &diagonal, value);
        }
    }
}

fn viscous_diagonal(space: &Space, swarm: &Swarm, pairs: &[Pair], sums: &[Sums]) -> Vec<Twist> {
    let (per_cell, mut diagonal) =
        (space.grid.spacing.map(f64::recip).mean(), sliding_in_gaps(swarm, pairs));
    for ((diagonal, sums), sphere) in diagonal.iter_mut().zip(sums).zip(&swarm.spheres) {
        let jump = JUMP_ENERGY
            * per_cell
            * 4.0
            * PI
            * sphere.radius.powi(2)
            * swarm.shapes.area(sphere.id);
        let spread = angular(&swarm.spread_of(sphere));
        let turning =
            jump * 2.0 / 3.0 * sphere.radius.powi(2) + sums.turning_stiffness / spread.mean();
        *diagonal += twist(Vec3::repeat(jump + sums.stiffness), spread * turning);
    }
    diagonal
}

/// What lubrication adds against each ellipsoid's spins. For a slender one among aligned neighbours that is
/// twice its own resistance to rolling, and the solver would stall without it.
fn sliding_in_gaps(swarm: &Swarm, pairs: &[Pair]) -> Vec<Twist> {
    let (frames, mut diagonal) = (swarm.frames(), vec![Twist::zeros(); swarm.slots()]);
    if swarm.shapes.are_round() {
        return diagonal;
    }
    for (pair, end) in pairs
        .iter()
        .filter(|pair| !pair.resistance.is_zero())
        .flat_map(|pair| [(pair, 0), (pair, 1)])
    {
        let Some(axes) = frames.axes(pair.slots[end]) else { continue };
        let about = Vec3::from_fn(|axis, _| pair.sliding_resistance(end, axes.column(axis).into()));
        diagonal[pair.slots[end]] += twist(Vec3::zeros(), about);
    }
    swarm.add_up(&mut diagonal);
    diagonal
}

impl RigidFit {
    fn new(sums: &Sums) -> Self {
        let mass = sums.mass;
        let per_mass = if mass > 0.0 { 1.0 / mass } else { 0.0 };
        let centroid = sums.first_moment * per_mass;
        let ([xx, yy, zz], [xy, yz, zx]) = (sums.squares.into(), sums.products.into());
        let second = Matrix3::new(xx, xy, zx, xy, yy, yz, zx, yz, zz)
            - centroid * centroid.transpose() * mass;
        // The small extra keeps a sphere that covers only a line of nodes regular.
        let inertia = Matrix3::identity() * (second.trace() + 1e-3 * mass) - second;
        Self { per_mass, centroid, per_inertia: inertia.try_inverse().unwrap_or_default() }
    }
}
