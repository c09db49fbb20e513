//! The coupled operator, in either precision.

use super::passes::{Bodies, Tally, pass};
use super::{Geometry, Vector};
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
            geometry.footprint.visit::<T, { pass::SCATTER }>(k, plane, &[], bodies);
        });
    }

    /// Subtracts the velocity block times `x` from the load. The bodies' part of the load is in
    /// `out` already, and what lies on their nodes is gathered into it. `x` must be constrained.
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
            geometry.footprint.visit::<T, { pass::SPRINGS }>(k, plane, u.plane(k), bodies);
            then(k, plane);
        });
        geometry.footprint.add_gathered(pass::SPRINGS, &mut out.bodies);
        if geometry.inertia.excess.is_some() {
            self.add_lubrication(geometry, &x.bodies, &mut out.bodies);
            for slot in 0..geometry.swarm.owned {
                out.bodies[slot] -= geometry.bodies.excess[slot].component_mul(&x.bodies[slot]);
            }
        }
        geometry.swarm.collect(&mut out.bodies);
    }

    /// `loads −= L V`, on owners and ghosts.
    pub fn add_lubrication(&self, geometry: &Geometry, velocities: &[Twist], loads: &mut [Twist]) {
        for pair in geometry.pairs.iter().filter(|pair| !pair.resistance.is_zero()) {
            let motion =
                if self.on_state { pair.motion(velocities) } else { pair.change(velocities) };
            pair.apply(&pair.lubrication(&motion), loads);
        }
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
    ) -> Tally {
        let bodies = Bodies { velocities: &x.bodies, drifting: self.on_state };
        forces.each_plane(|k, plane| {
            geometry.footprint.visit::<T, { pass::MEASURE }>(k, plane, x.velocity.plane(k), bodies);
        });
        geometry.footprint.add_gathered(pass::MEASURE, loads);
        geometry.footprint.tally()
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
