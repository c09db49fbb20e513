//! Minus the temperature's system as GMRES sees it, with the inverse diagonal in its inner product.

use super::cycle::Cycle;
use super::level::{Packing, Temperatures};
use super::{Bodies, Problem, Wind};
use crate::fem::{Convection, Transport};
use crate::parallel::{Field, combine};
use crate::solver::vectors::{add_weighted_products, parts, subtract_bodies, subtract_combination};
use crate::solver::{Preconditioned, RESTART};

type Vector = Temperatures<f32>;

pub(super) struct Iteration<'a> {
    pub cycle: &'a mut Cycle,
    pub bodies: &'a Bodies,
    pub problem: &'a Problem<'a>,
    pub convection: &'a Convection<f32>,
    pub carried: &'a mut Field<f32>,
}

impl Iteration<'_> {
    fn body_product(&self, a: &Vector, b: &Vector) -> f64 {
        let weights = &self.cycle.level.body_weights[..self.problem.swarm.owned];
        let each = weights.iter().zip(&a.bodies).zip(&b.bodies);
        each.map(|((weights, a), b)| weights.component_mul(a).dot(b)).sum()
    }

    /// Where nothing fixes the temperature's level, takes any net heat evenly from the fluid. The mesh's
    /// convection makes a little, and no steady state could bear that.
    pub fn balance(&self, heat: &mut Vector) {
        let (Problem { swarm, wind, floats, .. }, mass) = (self.problem, &self.cycle.level.mass);
        if !(*floats && wind.is_some()) {
            return;
        }
        let total = |field: &Field<f32>| field.iter().map(|&own| f64::from(own)).sum::<f64>();
        let bodies: f64 = heat.bodies[..swarm.owned].iter().map(|own| own[0]).sum();
        let [net, volume] = swarm.world.sum([total(&heat.nodes) + bodies, total(mass)]);
        heat.nodes.combine([mass], move |own, [mass]| own - (net / volume) as f32 * mass);
    }
}

impl Preconditioned for Iteration<'_> {
    type Vector = Vector;

    fn apply(&mut self, residual: &Vector, direction: &mut Vector, image: &mut Vector) {
        let Problem { swarm, wind, step, .. } = *self.problem;
        let packing = Packing { swarm, bodies: self.bodies };
        self.cycle.apply(packing, residual, direction);
        let Cycle { level, laplacian, .. } = self.cycle;
        if let Some(Wind { narrow, transport, .. }) = wind {
            let density = transport.density * if step.is_some() { 0.5 } else { 1.0 };
            let flow = (self.convection, Transport { density, ..transport }, narrow);
            level.convect(flow, &direction.nodes, step.is_some(), self.carried);
        }
        let (load, rate) =
            (wind.map(|_| &*self.carried), step.map_or(0.0, |(rate, _)| rate as f32));
        level.residual((laplacian, packing), (direction, 0.0), load, image, &|k, mass, plane| {
            combine(plane, [mass, direction.nodes.plane(k)], move |left, [mass, own]| {
                left - rate * mass * own
            });
        });
        swarm.add_up(&mut image.bodies);
        self.balance(image);
    }

    fn products(&mut self, vector: &Vector, basis: &[Vector]) -> [f64; RESTART + 1] {
        let mut sums = [0.0; RESTART + 1];
        for (sum, other) in sums.iter_mut().zip(basis.iter().chain([vector])) {
            *sum = self.body_product(vector, other);
        }
        let others = &parts(basis, |own| &own.nodes)[..basis.len()];
        add_weighted_products(&vector.nodes, &self.cycle.level.inverse_diagonal, others, &mut sums);
        self.problem.swarm.world.sum(sums)
    }

    fn subtract(
        &mut self,
        vector: &mut Vector,
        scale: f64,
        basis: &[Vector],
        shares: &[f64],
    ) -> f64 {
        subtract_bodies(&mut vector.bodies, scale, basis.iter().map(|own| &own.bodies[..]), shares);
        let (weights, others) =
            (&self.cycle.level.inverse_diagonal, parts(basis, |own| &own.nodes));
        let square = self.body_product(vector, vector)
            + subtract_combination(&mut vector.nodes, weights, scale, (&others, shares));
        self.problem.swarm.world.sum([square])[0].sqrt()
    }
}
