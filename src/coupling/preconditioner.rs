//! The block triangle that preconditions the system: a discrete projection step.
//!
//! First the pressure, p = −Ŝ⁻¹r_p. Then the velocities for r_u − Bᵀp, by one V-cycle: a
//! correction from the coarse levels, which know no particles, and Chebyshev smoothing.

use std::f64::consts::PI;

use super::passes::{Bodies, pass};
use super::{Geometry, Operator, Terms, Vector};
use crate::case::Case;
use crate::fem::{Coefficients, Space, largest_eigenvalue};
use crate::parallel::{Phase, Timings};
use crate::particles::Twist;
use crate::solver::{Multigrid, PressurePoisson, chebyshev_weights};

/// What springs and bodies add to the largest eigenvalue of the fluid's own operator. On cubes the
/// sum is 3.2; the true value wanders between 2.15 and 2.75, and a low estimate stalls GMRES.
const EIGENVALUE_FROM_BODIES: f64 = 1.5;
const SMOOTHING_DEGREE: usize = 2;
const SMOOTHED_RATIO: f64 = 6.0;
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
    /// r_u − Bᵀp, gathered.
    load: Vector<f32>,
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

        // Until the end, `image` holds what is left of the load.
        for weight in chebyshev_weights(self.largest_eigenvalue, SMOOTHED_RATIO, SMOOTHING_DEGREE) {
            self.update_residual(geometry, None, direction, image);
            let fields = [&geometry.inverse_diagonal, &image.velocity];
            direction
                .velocity
                .combine(fields, move |value, [inverse, left]| value + weight * inverse * left);
            geometry.bodies.mobility.solve(&geometry.swarm, &mut image.bodies);
            for (value, change) in direction.bodies.iter_mut().zip(&image.bodies) {
                *value += change * f64::from(weight);
            }
            self.operator.constrain(geometry, direction);
        }
        self.update_residual(geometry, wind, direction, image);
        image.velocity.combine([&residual.velocity], |left, [whole]| whole - left);
        image
            .bodies
            .iter_mut()
            .zip(&residual.bodies)
            .for_each(|(left, whole)| *left = whole - *left);
        timings.lap(Phase::Smoothing);
        self.operator.continuity(geometry, direction, 1.0, &mut image.pressure);
        timings.lap(Phase::Pressure);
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
            self.poisson.subtract(
                mass,
                &residual.pressure,
                &geometry.cut.kinds,
                &mut direction.pressure,
            );
        }
        halo.fill(&mut direction.pressure);
        self.operator.divergence.subtract_gradient(
            &direction.pressure,
            Some(&residual.velocity),
            &mut load.velocity,
        );
        halo.fold(&mut load.velocity);
        load.bodies.copy_from_slice(&residual.bodies);
        geometry.footprint.visit::<f32, { pass::GATHER }>(
            &mut load.velocity,
            None,
            Bodies::NONE,
            &mut load.bodies,
        );
        geometry.swarm.collect(&mut load.bodies);
    }

    /// The coarse correction, brought back onto the constraints: each sphere takes the rigid motion
    /// that fits its nodes, filtered by its mobility, and a spring node moves towards its sphere.
    /// The restriction is the transpose of that.
    fn correct_from_coarse_levels(&mut self, geometry: &mut Geometry, direction: &mut Vector<f32>) {
        let Geometry { footprint, swarm, bodies: block, inverse_diagonal, kept, space, .. } =
            geometry;
        let (field, bodies) = (&mut direction.velocity, &mut self.bodies);

        bodies.copy_from_slice(&self.load.bodies);
        footprint.visit::<f32, { pass::SPRING_SHARE }>(
            &mut self.load.velocity,
            Some(inverse_diagonal),
            Bodies::NONE,
            bodies,
        );
        swarm.collect(bodies);
        block.mobility.solve(swarm, bodies);
        block.weigh(bodies);
        block.fit(bodies);
        field.combine([kept, &self.load.velocity], |_, [kept, load]| kept * load);
        let spread = Bodies { velocities: bodies, drifting: false };
        footprint.visit::<f32, { pass::SPREAD_MOMENTUM }>(field, None, spread, &mut []);

        self.multigrid.correct(field);

        let bodies = &mut direction.bodies;
        bodies.fill(Twist::zeros());
        footprint.visit::<f32, { pass::MOMENTUM }>(field, None, Bodies::NONE, bodies);
        swarm.collect(bodies);
        block.fit(bodies);
        block.weigh(bodies);
        block.mobility.solve(swarm, bodies);
        field.combine([kept], |value, [kept]| kept * value);
        let followed = Bodies { velocities: bodies, drifting: false };
        footprint.visit::<f32, { pass::SPRING_FOLLOW }>(
            field,
            Some(inverse_diagonal),
            followed,
            &mut [],
        );
        space.halo.fill(field);
    }

    fn update_residual(
        &mut self,
        geometry: &mut Geometry,
        wind: Terms<f32>,
        x: &Vector<f32>,
        out: &mut Vector<f32>,
    ) {
        out.bodies.copy_from_slice(&self.load.bodies);
        self.operator.momentum_residual(geometry, wind, x, &self.load.velocity, out);
    }
}
