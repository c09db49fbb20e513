//! The coupled operator, in either precision.

use super::sections::Totals;
use super::visit::Bodies;
use super::{Geometry, Vector, passes};
use crate::fem::{Convection, Divergence, Laplacian, Space, Transport};
use crate::parallel::{Field, PlaneWork, Real};
use crate::particles::Twist;

#[derive(Debug)]
pub struct Operator<T> {
    pub laplacian: Laplacian<T>,
    pub divergence: Divergence<T>,
    pub convection: Convection<T>,
    /// Whether it acts on a state, with moving walls and images, or on a change of one.
    on_state: bool,
}

/// The convection that is part of the matrix, if any is.
pub type Terms<'a, T> = Option<(Transport, &'a Field<T>)>;

impl<T: Real> Operator<T> {
    pub(super) fn new(space: &Space, on_state: bool) -> Self {
        let (laplacian, divergence) = (Laplacian::new(space, 3), Divergence::new(space));
        Self { laplacian, divergence, convection: Convection::new(space), on_state }
    }

    /// E: gives the nodes inside bodies their rigid motion, and fills the halo.
    /// Ghosts must have their velocities.
    pub fn constrain(&self, geometry: &Geometry, x: &mut Vector<T>) {
        let bodies = Bodies { velocities: &x.bodies, drifting: self.on_state };
        let jump = if self.on_state { geometry.space.grid.domain.sliding_speed() } else { 0.0 };
        geometry.space.halo.fill_after(&mut x.velocity, jump, &|k, plane| {
            geometry.footprint.visit(passes::Scatter, k, plane, &[], bodies);
        });
    }

    /// Subtracts the velocity block times `x` from the load. The bodies' part of the load is in
    /// `out` already, and what lies on their nodes is gathered into it, on owners and ghosts.
    /// `x` must be constrained.
    /// `then` gets each finished plane of the nodes' part.
    pub(super) fn momentum_residual(
        &mut self,
        geometry: &Geometry,
        wind: Terms<T>,
        x: &Vector<T>,
        load: &Field<T>,
        out: &mut Vector<T>,
        then: PlaneWork<T>,
    ) {
        let (coefficients, u) = (geometry.coefficients(), &x.velocity);
        let bodies = Bodies { velocities: &x.bodies, drifting: self.on_state };
        let kernel = |out: &mut Field<T>, then: PlaneWork<T>| match wind {
            None => self.laplacian.residual_then(coefficients, u, Some(load), out, then),
            Some((transport, wind)) => {
                self.laplacian.residual(coefficients, u, Some(load), out);
                self.convection.subtract(transport, wind, u, out);
                out.each_plane(then);
            }
        };
        geometry.space.halo.fold_between(&mut out.velocity, kernel, &|k, plane| {
            geometry.footprint.visit(passes::Springs, k, plane, u.plane(k), bodies);
            then(k, plane);
        });
        geometry.footprint.add_gathered(passes::Springs, &mut out.bodies);
        if geometry.inertia.excess.is_some() {
            self.add_lubrication(geometry, &x.bodies, &mut out.bodies);
            let (excess, frames) = (&geometry.bodies.excess, &geometry.bodies.mobility.frames);
            for (slot, excess) in excess.iter().enumerate().take(geometry.swarm.owned) {
                out.bodies[slot] -= frames.times(slot, excess, &x.bodies[slot]);
            }
        }
    }

    /// `loads −= L V`, on owners and ghosts.
    pub fn add_lubrication(&self, geometry: &Geometry, velocities: &[Twist], loads: &mut [Twist]) {
        geometry.bodies.partial_loads.sum(geometry.pairs.len(), loads, |share, loads| {
            for pair in geometry.pairs[share].iter().filter(|pair| !pair.resistance.is_zero()) {
                let motion =
                    if self.on_state { pair.motion(velocities) } else { pair.change(velocities) };
                pair.apply(&pair.lubrication(&motion), loads);
            }
        });
    }

    /// `out = sign (B u − C p)`. `x` must be constrained, and its pressure's halo filled.
    pub(super) fn continuity(
        &mut self,
        geometry: &Geometry,
        x: &Vector<T>,
        sign: f64,
        out: &mut Field<T>,
    ) {
        self.divergence.apply(&x.velocity, out);
        geometry.cut.stabilise(&x.pressure, [sign, -sign], out);
        geometry.space.halo.fold(out);
    }

    /// Moves folded nodal forces from the nodes inside bodies to `loads`, with the springs' pull.
    pub fn gather_forces(
        &self,
        geometry: &Geometry,
        x: &Vector<T>,
        forces: &mut Field<T>,
        loads: &mut [Twist],
    ) -> Totals {
        let bodies = Bodies { velocities: &x.bodies, drifting: self.on_state };
        forces.each_plane(|k, plane| {
            geometry.footprint.visit(passes::Measure, k, plane, x.velocity.plane(k), bodies);
        });
        geometry.footprint.add_gathered(passes::Measure, loads);
        geometry.footprint.totals()
    }

    /// pᵀCp on this rank. `scratch` is overwritten.
    pub fn stabilisation_power(
        &self,
        geometry: &Geometry,
        pressure: &Field<T>,
        scratch: &mut Field<T>,
    ) -> f64 {
        geometry.cut.stabilise(pressure, [0.0, 1.0], scratch);
        scratch.dot(pressure)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::parallel::World;
    use crate::verify::Setup;

    /// Random values on the unknowns, and zero elsewhere.
    fn random(geometry: &Geometry, seed: u64) -> Vector<f64> {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut draw =
            |weight: f32| if weight > 0.0 { random.random_range(-1.0..1.0) } else { 0.0 };
        let (nodes, cells) = (&geometry.inverse_diagonal, &geometry.schur.inverse);
        let mut x = Vector::zeros(&geometry.space);
        x.velocity =
            Field::from_fn(nodes.layout, |c, node| draw(nodes[nodes.layout.index(c, node)]));
        x.pressure = Field::from_fn(x.pressure.layout, |_, cell| draw(cells.get::<1>(cell)[0]));
        x.reset_bodies(geometry.swarm.slots());
        x.bodies[..geometry.swarm.owned].fill_with(|| Twist::from_fn(|_, _| draw(1.0)));
        x
    }

    /// yᵀKx.
    fn product(geometry: &Geometry, y: &Vector<f64>, x: &Vector<f64>) -> f64 {
        let mut operator = Operator::new(&geometry.space, false);
        let [mut whole, mut pushed, mut residual] =
            [(); 3].map(|()| Vector::zeros(&geometry.space));
        whole.assign(x);
        operator.constrain(geometry, &mut whole);
        geometry.space.halo.fill(&mut whole.pressure);
        operator.divergence.subtract_gradient(&whole.pressure, None, &mut pushed.velocity);
        residual.reset_bodies(x.bodies.len());
        let pushed = &pushed.velocity;
        operator.momentum_residual(geometry, None, &whole, pushed, &mut residual, &|_, _| ());
        operator.continuity(geometry, &whole, -1.0, &mut residual.pressure);
        let bodies: f64 = y.bodies.iter().zip(&residual.bodies).map(|(a, b)| a.dot(b)).sum();
        -(y.velocity.dot(&residual.velocity) + y.pressure.dot(&residual.pressure) + bodies)
    }

    #[test]
    fn the_coupled_operator_is_symmetric() {
        let cell = |kind| Setup::new(kind).set("geometry.size", 3).set("geometry.shear_rate", 1);
        let annulus = Setup::new("couette")
            .set("geometry.inner_radius", 1.5)
            .set("geometry.outer_radius", 4)
            .set("geometry.height", 2)
            .set("geometry.angular_velocity", 1);
        for setup in [cell("shear-cell"), cell("periodic-cell"), annulus] {
            let spheres = setup
                .set("particles.diameter", 1)
                .set("particles.volume_fraction", 0.35)
                .set("particles.density", 3);
            let spheres = spheres.set("time.scheme", "backward-euler").set("time.strain", 0.07);
            let trial = spheres.run(&World::single()).unwrap();
            let geometry = trial.simulation.geometry();
            let [x, y] = [1, 2].map(|seed| random(geometry, seed));
            let [xx, xy, yx] = [(&x, &x), (&x, &y), (&y, &x)].map(|(a, b)| product(geometry, a, b));
            // The arms from a centre to its nodes are kept in single precision.
            assert!(xy.abs() > 1e-4 * xx && (xy - yx).abs() < 1e-8 * xx, "{xx}, {xy}, {yx}");
        }
    }
}
