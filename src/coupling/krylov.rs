//! The coupled system as GMRES sees it, with the inner product rᵀWr.
//!
//! W is the inverse diagonal for velocities and the diagonal of Ŝ⁻¹ for the pressure, so that the
//! square of a residual's length is a power, to be compared with the dissipation.

use super::preconditioner::Preconditioner;
use super::{Geometry, Terms, Vector};
use crate::parallel::{Field, Phase, Timings};
use crate::solver::vectors::{
    add_combination, add_weighted_products, parts, subtract_bodies, subtract_combination,
};
use crate::solver::{Preconditioned, RESTART};

pub(super) struct Iteration<'a> {
    pub geometry: &'a mut Geometry,
    pub preconditioner: &'a mut Preconditioner,
    pub wind: Terms<'a, f32>,
    pub timings: &'a mut Timings,
}

type Part = fn(&Vector<f32>) -> &Field<f32>;

impl Iteration<'_> {
    fn body_product(&self, a: &Vector<f32>, b: &Vector<f32>) -> f64 {
        let Geometry { bodies, swarm, .. } = &*self.geometry;
        (0..swarm.owned)
            .map(|slot| bodies.mobility.answer(slot, &a.bodies[slot]).dot(&b.bodies[slot]))
            .sum()
    }
}

impl Preconditioned for Iteration<'_> {
    type Vector = Vector<f32>;

    fn apply(
        &mut self,
        residual: &Vector<f32>,
        direction: &mut Vector<f32>,
        image: &mut Vector<f32>,
    ) {
        self.timings.lap(Phase::Krylov);
        let Self { geometry, preconditioner, wind, timings } = self;
        preconditioner.apply(geometry, *wind, residual, [direction, image], timings);
    }

    fn products(&mut self, vector: &Vector<f32>, basis: &[Vector<f32>]) -> [f64; RESTART + 1] {
        let mut sums = [0.0; RESTART + 1];
        for (sum, other) in sums.iter_mut().zip(basis.iter().chain([vector])) {
            *sum = self.body_product(vector, other);
        }
        let fields: [(Part, _); 2] = [
            (|v| &v.velocity, &self.geometry.inverse_diagonal),
            (|v| &v.pressure, &self.geometry.schur.inverse),
        ];
        for (part, weights) in fields {
            let others = &parts(basis, part)[..basis.len()];
            add_weighted_products(part(vector), weights, others, &mut sums);
        }
        self.geometry.space.world.sum(sums)
    }

    fn subtract(
        &mut self,
        vector: &mut Vector<f32>,
        scale: f64,
        basis: &[Vector<f32>],
        shares: &[f64],
    ) -> f64 {
        subtract_bodies(&mut vector.bodies, scale, basis.iter().map(|own| &own.bodies[..]), shares);
        let mut square = self.body_product(vector, vector);
        let fields: [(_, Part, _); 2] = [
            (&mut vector.velocity, |v| &v.velocity, &self.geometry.inverse_diagonal),
            (&mut vector.pressure, |v| &v.pressure, &self.geometry.schur.inverse),
        ];
        for (field, part, weights) in fields {
            square += subtract_combination(field, weights, scale, (&parts(basis, part), shares));
        }
        self.geometry.space.world.sum([square])[0].sqrt()
    }
}

/// `x += Σ weights[j] directions[j]`.
pub(super) fn add_correction(x: &mut Vector<f64>, directions: &[Vector<f32>], weights: &[f64]) {
    for (direction, &weight) in directions.iter().zip(weights) {
        x.bodies
            .iter_mut()
            .zip(&direction.bodies)
            .for_each(|(body, change)| *body += change * weight);
    }
    let fields: [(_, Part); 2] =
        [(&mut x.velocity, |v| &v.velocity), (&mut x.pressure, |v| &v.pressure)];
    for (field, part) in fields {
        add_combination(field, &parts(directions, part), weights);
    }
}
