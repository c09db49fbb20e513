//! The *pair model*: a suspension without its fluid, which is cheap to solve.
//!
//! With V a body's twist, V∞ that which Couette flow gives it, and D a drag,
//!
//! ```text
//! D (V − V∞) = Σ_pairs (dashpots + contact) + c
//! ```
//!
//! The *offset* c is all that the model misses. It is set so that the model gives exactly the velocities
//! of the last fluid solve. The model then moves the spheres until the next solve, and within a solve it
//! tells how they answer a change of their contact forces.

mod link;
mod row;

use std::f64::consts::PI;

pub(crate) use link::{MODEL_RANGE, Resolution};
use nalgebra::Matrix3;
use rayon::prelude::*;

use self::link::{Arms, Forces, Link};
use self::row::Row;
use super::PAIRS_PER_THREAD;
use super::contacts::rounds::{Accuracy, Rounds};
use crate::case::{Scales, Vec3};
use crate::mesh::Domain;
use crate::particles::{
    Column, Columns, Correction, GaussSeidel, Laws, Pair, PartialLoads, Piston, Sphere, Swarm,
    Twist, angular, twist,
};

/// D over a lone sphere's drag, for translation and rotation. They were fitted with the links' constants.
const DRAG: [f64; 2] = [0.85, 0.73];
/// The contacts' conditions depend on the velocities, so they are renewed once the sweeps have
/// cut their first change to this share.
const BEFORE_RENEWAL: f64 = 0.3;
/// At a held pressure the velocities go on changing much after that, so they are renewed this often.
const RENEWALS_NEAR_JAMMING: usize = 3;

/// Each pair's force along its normal and against slip, and that against rolling. They start the next substep's sweeps.
pub(crate) const MODEL_FORCES: [Column; 2] = [
    Column { name: "model_force", width: 3, unit: Scales::force, is_stored: false, turns: true },
    Column { name: "model_rolling", width: 3, unit: Scales::force, is_stored: false, turns: true },
];

/// The model of one rank's pairs, where they are now.
pub(crate) struct PairModel {
    links: Vec<Link>,
    /// Those that the bodies have felt so far.
    forces: Vec<Forces>,
}

impl Swarm {
    /// D, along the body's own axes.
    pub(crate) fn model_drag(&self, sphere: &Sphere) -> Twist {
        let radius = sphere.radius;
        let shifting = DRAG[0] * 6.0 * PI * radius * self.shapes.area(sphere.id).sqrt();
        let turning = DRAG[1] * 8.0 * PI * radius.powi(3);
        twist(Vec3::repeat(shifting), angular(&self.spread_of(sphere)) * turning)
    }

    /// V∞. An ellipsoid's spin is Jeffery's, and a fixed sphere moves with its wall.
    pub(crate) fn carried_motion(&self, domain: &Domain, sphere: &Sphere) -> Twist {
        let jeffery = self
            .shapes
            .ellipsoid(sphere)
            .map_or(Vec3::zeros(), |own| own.spin_in(&domain.couette_strain(sphere.position)));
        let free = twist(domain.couette_flow(sphere.position), domain.couette_spin() + jeffery);
        self.fixed_motion(domain, sphere).unwrap_or(free)
    }
}

impl PairModel {
    pub fn new(
        (laws, swarm, domain): (&Laws, &Swarm, &Domain),
        resolution: Resolution,
        pairs: &[Pair],
    ) -> Self {
        let strains: Vec<Matrix3<f64>> =
            swarm.own().iter().map(|sphere| domain.couette_strain(sphere.position)).collect();
        let link = |pair: &Pair| {
            let surface = (laws.roughness.gap(pair.radius), laws.is_mirror(pair));
            Link::new(pair, resolution, surface, &strains[pair.slots[0]])
        };
        let links = pairs.par_iter().with_min_len(PAIRS_PER_THREAD).map(link).collect();
        Self { links, forces: Vec::new() }
    }

    /// Takes the forces to be those of the pairs' contacts, and of the dashpots at these `velocities` and this `growth`.
    pub fn feel(
        &mut self,
        (pairs, torques): (&[Pair], &[Vec3]),
        velocities: &[Twist],
        growth: f64,
    ) {
        let forces = |((pair, link), torque): ((&Pair, &Link), &Vec3)| {
            let mut motions = Arms::of(pair, link).motions(&pair.motion(velocities));
            motions.opening -= growth * pair.span();
            link.forces(pair, &motions, *torque)
        };
        let all = pairs.par_iter().zip(&self.links).zip(torques);
        all.with_min_len(PAIRS_PER_THREAD).map(forces).collect_into_vec(&mut self.forces);
    }

    /// Takes the forces from the pairs' `columns`.
    pub fn recall(&mut self, pairs: &[Pair], columns: &Columns) {
        let [wholes, rollings] = MODEL_FORCES.map(|column| columns.get::<Vec3>(column));
        let forces = |(index, pair): (usize, &Pair)| {
            let (normal, rolling) = (wholes[index].dot(&pair.normal), rollings[index]);
            let slip = wholes[index] - pair.normal * normal;
            Forces { normal, slip, rolling, torque: columns.torques()[index] }
        };
        self.forces =
            pairs.par_iter().enumerate().with_min_len(PAIRS_PER_THREAD).map(forces).collect();
    }

    /// Puts them there.
    pub fn keep(&self, pairs: &[Pair], columns: &mut Columns) {
        MODEL_FORCES.into_iter().for_each(|column| columns.add(column, pairs.len()));
        let whole = |(pair, own): (&Pair, &Forces)| pair.normal * own.normal + own.slip;
        let wholes = pairs.par_iter().zip(&self.forces).with_min_len(PAIRS_PER_THREAD).map(whole);
        wholes.zip(columns.get_mut(MODEL_FORCES[0])).for_each(|(whole, kept)| *kept = whole);
        let rollings = columns.get_mut::<Vec3>(MODEL_FORCES[1]).iter_mut();
        rollings.zip(&self.forces).for_each(|(rolling, own)| *rolling = own.rolling);
    }

    /// Σ_pairs in each slot, on owners and ghosts.
    pub fn loads(&self, swarm: &Swarm, pairs: &[Pair]) -> Vec<Twist> {
        let mut loads = vec![Twist::zeros(); swarm.slots()];
        PartialLoads::for_pairs(pairs.len(), loads.len()).sum(
            pairs.len(),
            &mut loads,
            |share, loads| {
                for index in share {
                    let (pair, link) = (&pairs[index], &self.links[index]);
                    pair.apply(&Arms::of(pair, link).load(&self.forces[index]), loads);
                }
            },
        );
        swarm.add_up(&mut loads);
        loads
    }

    /// What this rank's `pairs` add to the pressure along the gradient, times the volume.
    pub fn pressing(&self, pairs: &[Pair]) -> f64 {
        let all = pairs.iter().zip(&self.links).zip(&self.forces);
        all.map(|((pair, link), own)| pair.pressing(&Arms::of(pair, link).load(own).force)).sum()
    }

    /// Solves for the forces, which `velocities` have felt so far, and gives the pairs their contacts.
    /// `least_opening` is a contact's condition at some velocities. It is first taken at those `expected`.
    pub fn solve(
        &mut self,
        bodies: GaussSeidel,
        (pairs, torques): (&mut [Pair], &mut [Vec3]),
        [velocities, expected]: [&[Twist]; 2],
        least_opening: impl Fn(&Pair, &[Twist]) -> f64 + Sync,
        (accuracy, piston): (Accuracy, Option<Piston>),
    ) -> Correction {
        let mut rounds = Rounds::new(bodies, pairs, |index, places| {
            let (pair, link) = (&pairs[index], &self.links[index]);
            let (motion, least) = (pair.motion(velocities), least_opening(pair, expected));
            (Row::new(bodies, (pair, link), (places, motion), least), self.forces[index])
        })
        .with(piston, pairs);
        rounds.iterate(Accuracy { at_most: f64::INFINITY, reduction: BEFORE_RENEWAL, ..accuracy });
        let mut has_converged = false;
        for _ in 0..if piston.is_some() { RENEWALS_NEAR_JAMMING } else { 1 } {
            let found: Vec<Twist> =
                velocities.iter().zip(rounds.changes()).map(|(a, b)| a + b).collect();
            rounds.renew(|index, row| row.least_opening = least_opening(&pairs[index], &found));
            has_converged = rounds.iterate(accuracy);
            if !has_converged {
                break;
            }
        }
        for (index, row, forces) in rounds.rows() {
            let pair = &mut pairs[index];
            pair.contact = pair.normal * (row.load - bodies.laws.pull(pair)) + row.grip;
            (torques[index], self.forces[index]) = (forces.torque, *forces);
        }
        rounds.into_correction(has_converged)
    }
}
