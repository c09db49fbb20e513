//! The coupled operator, in either precision.

use super::passes::{Bodies, Tally, pass};
use super::{Geometry, Vector};
use crate::fem::{Convection, Divergence, Laplacian, Space, Transport};
use crate::parallel::{Field, Real};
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
    pub fn constrain(&self, geometry: &mut Geometry, x: &mut Vector<T>) {
        let bodies = Bodies { velocities: &x.bodies, drifting: self.on_state };
        geometry.footprint.visit::<T, { pass::SCATTER }>(&mut x.velocity, None, bodies, &mut []);
        let jump = if self.on_state { geometry.space.grid.domain.sliding_speed() } else { 0.0 };
        geometry.space.halo.fill_moving(&mut x.velocity, jump);
    }

    /// Subtracts the velocity block times `x` from the load. The bodies' part of the load is in
    /// `out` already, and what lies on their nodes is gathered into it. `x` must be constrained.
    pub(super) fn momentum_residual(
        &mut self,
        geometry: &mut Geometry,
        wind: Terms<T>,
        x: &Vector<T>,
        load: &Field<T>,
        out: &mut Vector<T>,
    ) {
        self.laplacian.residual(
            geometry.coefficients(),
            &x.velocity,
            Some(load),
            &mut out.velocity,
        );
        if let Some((transport, wind)) = wind {
            self.convection.subtract(transport, wind, &x.velocity, &mut out.velocity);
        }
        geometry.space.halo.fold(&mut out.velocity);
        let bodies = Bodies { velocities: &x.bodies, drifting: self.on_state };
        geometry.footprint.visit::<T, { pass::SPRINGS }>(
            &mut out.velocity,
            Some(&x.velocity),
            bodies,
            &mut out.bodies,
        );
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
        geometry: &mut Geometry,
        x: &Vector<T>,
        forces: &mut Field<T>,
        loads: &mut [Twist],
    ) -> Tally {
        let bodies = Bodies { velocities: &x.bodies, drifting: self.on_state };
        geometry.footprint.visit::<T, { pass::MEASURE }>(forces, Some(&x.velocity), bodies, loads)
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
