//! The block triangle that preconditions the system: a discrete projection step.
//!
//! First the pressure, p = −Ŝ⁻¹r_p. Then the velocities for r_u − Bᵀp, by one V-cycle: a
//! correction from the coarse levels, which know no particles, and two Jacobi steps. The first
//! step works on the load beside the coarse levels, so it needs no product with the operator.

use std::f64::consts::PI;

use super::visit::Bodies;
use super::{Geometry, Operator, Terms, Vector, passes};
use crate::case::Case;
use crate::fem::{Coefficients, Space, largest_eigenvalue};
use crate::parallel::{Phase, Timings, combine};
use crate::particles::Twist;
use crate::solver::{Multigrid, PressurePoisson};

/// What springs and bodies add to the largest eigenvalue of the fluid's own operator. On cubes the
/// sum is 3.2; the true value wanders between 2.15 and 2.75, and a low estimate stalls GMRES.
const EIGENVALUE_FROM_BODIES: f64 = 1.5;
/// The weights of the Jacobi steps, times that eigenvalue: of the first, and of the second on nodes
/// and on bodies. The largest eigenvalues are the bodies', and for those the inverse weights must
/// add up to about one, or the two steps cancel.
const FIRST_WEIGHT: f64 = 2.7;
const SECOND_WEIGHTS: [f64; 2] = [2.25, 1.6];
/// The three weights themselves where inertia rules. The mass matrix over its diagonal reaches 1.95,
/// and on the smooth waves, which the coarse levels correct too. With the weights above, the
/// preconditioner would turn those waves' sign, and GMRES would stall.
const INERTIAL_WEIGHTS: [f64; 3] = [1.1, 0.56, 0.56];
/// At this ρσh²/μ the weights are half-way between the two sets.
const EVEN_INERTIA: f64 = 100.0;
/// The Poisson solve pays once inertia outweighs viscosity this much on the longest wave.
const INERTIA_FOR_POISSON: f64 = 1.0;

#[derive(Debug)]
pub(super) struct Preconditioner {
    operator: Operator<f32>,
    multigrid: Multigrid,
    poisson: PressurePoisson,
    /// The mass by which the Poisson solve counts; zero where it is left out.
    poisson_mass: f64,
    largest_eigenvalue: f64,
    /// r_u − Bᵀp, gathered. A sphere's part is spread over its owner and its ghosts.
    load: Vector<f32>,
    /// The bodies' part of that, with their springs' share of the nodes' part.
    bodies: Vec<Twist>,
}

impl Preconditioner {
    pub fn new(space: &Space) -> Self {
        let prescribed = space.grid.domain.prescribed_components();
        let own =
            |viscosity, mass| largest_eigenvalue(&space.grid, Coefficients { viscosity, mass });
        Self {
            operator: Operator::new(space, false),
            multigrid: Multigrid::new(space, space.velocity_layout(), &prescribed),
            poisson: PressurePoisson::new(space),
            poisson_mass: 0.0,
            largest_eigenvalue: own(1.0, 0.0) + EIGENVALUE_FROM_BODIES,
            load: Vector::zeros(space),
            bodies: Vec::new(),
        }
    }

    pub fn prepare(&mut self, case: &Case, geometry: &Geometry, time: f64) {
        // The coarse levels see the suspension as a uniform medium.
        let (viscosity, drag) =
            ((1.0 - case.volume_fraction().min(0.6) / 0.64).powi(-2), case.bed_drag());
        // Heavy spheres hold the fluid back by their inertia and their drag, in series.
        let hold = match geometry.inertia.excess.map(|excess| excess * case.volume_fraction()) {
            None => drag,
            Some(bed) if bed > 0.0 => bed * drag / (bed + drag),
            Some(_) => 0.0,
        };
        let mass = geometry.inertia.fluid + hold;
        self.multigrid.prepare(Coefficients { viscosity, mass }, time);
        let longest_wave = geometry.space.grid.domain.lengths.max() / PI;
        self.poisson_mass =
            if mass * longest_wave.powi(2) > INERTIA_FOR_POISSON * viscosity { mass } else { 0.0 };
        self.poisson.prepare(time);
        self.load.reset_bodies(geometry.swarm.slots());
        self.bodies.clone_from(&self.load.bodies);
    }

    /// `direction = P⁻¹ residual` and `image = K direction`, which reuses the last residual.
    pub fn apply(
        &mut self,
        geometry: &mut Geometry,
        wind: Terms<f32>,
        residual: &Vector<f32>,
        [direction, image]: [&mut Vector<f32>; 2],
        timings: &mut Timings,
    ) {
        self.find_pressure(geometry, residual, direction);
        timings.lap(Phase::Pressure);
        self.correct_from_coarse_levels(geometry, direction);
        timings.lap(Phase::CoarseLevels);

        self.smooth(geometry, direction, image);
        image.bodies.copy_from_slice(&self.load.bodies);
        let load = &self.load.velocity;
        self.operator.momentum_residual(geometry, wind, direction, load, image, &|k, plane| {
            combine(plane, [residual.velocity.plane(k)], |left, [whole]| whole - left);
        });
        geometry.swarm.collect(&mut image.bodies);
        for (left, whole) in image.bodies.iter_mut().zip(&residual.bodies) {
            *left = whole - *left;
        }
        timings.lap(Phase::Smoothing);
        self.operator.continuity(geometry, direction, 1.0, &mut image.pressure);
        timings.lap(Phase::Pressure);
    }

    /// Of the first Jacobi step, and of the second on nodes and on bodies.
    fn weights(&self, geometry: &Geometry) -> [f64; 3] {
        let inertia = geometry.inertia.fluid * geometry.space.grid.spacing.min().powi(2);
        let share = inertia / (inertia + EVEN_INERTIA);
        let viscous = [FIRST_WEIGHT, SECOND_WEIGHTS[0], SECOND_WEIGHTS[1]]
            .map(|weight| weight / self.largest_eigenvalue);
        std::array::from_fn(|n| viscous[n] + share * (INERTIAL_WEIGHTS[n] - viscous[n]))
    }

    /// Sets the pressure of `direction`, and the load that it leaves for the velocities.
    fn find_pressure(
        &mut self,
        geometry: &mut Geometry,
        residual: &Vector<f32>,
        direction: &mut Vector<f32>,
    ) {
        let (halo, load) = (&geometry.space.halo, &mut self.load);
        geometry.schur.apply(&residual.pressure, &mut direction.pressure);
        if self.poisson_mass > 0.0 {
            let mass = self.poisson_mass as f32;
            let kinds = &geometry.cut.kinds;
            self.poisson.subtract(mass, &residual.pressure, kinds, &mut direction.pressure);
        }
        halo.fill(&mut direction.pressure);
        let (divergence, pressure) = (&mut self.operator.divergence, &direction.pressure);
        let Geometry { footprint, inverse_diagonal, .. } = &*geometry;
        halo.fold_between(
            &mut load.velocity,
            |out, then| {
                divergence.subtract_gradient_then(pressure, Some(&residual.velocity), out, then)
            },
            &|k, plane| {
                footprint.visit(passes::Gather, k, plane, &[], Bodies::NONE);
                let inverse = inverse_diagonal.plane(k);
                footprint.visit(passes::SpringShare, k, plane, inverse, Bodies::NONE);
            },
        );
        load.bodies.copy_from_slice(&residual.bodies);
        footprint.add_gathered(passes::Gather, &mut load.bodies);
        self.bodies.copy_from_slice(&load.bodies);
        footprint.add_gathered(passes::SpringShare, &mut self.bodies);
        geometry.swarm.add_up(&mut self.bodies);
    }

    /// The coarse correction, brought back onto the constraints: each sphere takes the rigid motion
    /// that fits its nodes, filtered by its mobility, and a spring node moves towards its sphere.
    /// The restriction is the transpose of that. The first Jacobi step is added on the way back.
    fn correct_from_coarse_levels(&mut self, geometry: &mut Geometry, direction: &mut Vector<f32>) {
        let [weight, ..] = self.weights(geometry);
        let Geometry { footprint, swarm, bodies: block, inverse_diagonal, kept, space, .. } =
            geometry;
        let (field, spread) = (&mut direction.velocity, &mut direction.bodies);
        let (bodies, load) = (&mut self.bodies, &self.load.velocity);

        block.mobility.estimate(swarm, bodies);
        spread.copy_from_slice(bodies);
        block.weigh(spread);
        block.fit(spread);
        let spread = Bodies { velocities: spread, drifting: false };
        field.each_plane(|k, plane| {
            let fields = [kept.plane(k), load.plane(k)];
            combine(plane, fields, |_, [kept, load]| kept * load);
            footprint.visit(passes::SpreadMomentum, k, plane, &[], spread);
        });

        self.multigrid.correct_then(field, &|k, plane| {
            footprint.visit(passes::Momentum, k, plane, &[], Bodies::NONE);
            let fields = [kept.plane(k), inverse_diagonal.plane(k), load.plane(k)];
            combine(plane, fields, move |coarse, [kept, inverse, load]| {
                kept * coarse + weight as f32 * inverse * load
            });
        });

        let bodies = &mut direction.bodies;
        bodies.fill(Twist::zeros());
        footprint.add_gathered(passes::Momentum, bodies);
        swarm.add_up(bodies);
        block.fit(bodies);
        block.weigh(bodies);
        block.mobility.estimate(swarm, bodies);
        bodies.iter_mut().zip(&self.bodies).for_each(|(coarse, own)| *coarse += own * weight);
        swarm.share(bodies);
        let followed = Bodies { velocities: bodies, drifting: false };
        space.halo.fill_after(field, 0.0, &|k, plane| {
            let inverse = inverse_diagonal.plane(k);
            footprint.visit(passes::SpringFollow, k, plane, inverse, followed);
        });
    }

    /// The second Jacobi step, on `x`. The new nodes are written to `spare`, and then swapped in.
    fn smooth(&mut self, geometry: &mut Geometry, x: &mut Vector<f32>, spare: &mut Vector<f32>) {
        let [_, weight, body_weight] = self.weights(geometry);
        spare.bodies.copy_from_slice(&self.load.bodies);
        let load = &self.load.velocity;
        self.operator.momentum_residual(geometry, None, x, load, spare, &|k, plane| {
            let fields = [x.velocity.plane(k), geometry.inverse_diagonal.plane(k)];
            combine(plane, fields, move |left, [value, inverse]| {
                value + weight as f32 * inverse * left
            });
        });
        std::mem::swap(&mut x.velocity, &mut spare.velocity);
        geometry.swarm.add_up(&mut spare.bodies);
        geometry.bodies.mobility.estimate(&geometry.swarm, &mut spare.bodies);
        geometry.swarm.share(&mut spare.bodies);
        for (value, change) in x.bodies.iter_mut().zip(&spare.bodies) {
            *value += change * body_weight;
        }
        self.operator.constrain(geometry, x);
    }
}
