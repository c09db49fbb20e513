//! The fluid's inertia in a solve that follows substeps without one.
//!
//! Couette flow U has then carried the spheres several cells along. So the acceleration is taken along
//! that flow, and only the rest of the convection is left. With u₀ the last solution, carried as far,
//!
//! ```text
//! Du/Dt = (u − u₀)/Δt + Ω × u₀ + ((u₀ − U)·∇) u₀
//! ```
//!
//! Ω is the angular velocity of U round the annulus, by which u₀ was turned on its way.

use crate::case::Vec3;
use crate::fem::{Coefficients, Space, Transport};
use crate::parallel::{Field, combine};
use crate::simulation::{Simulation, Substep};

impl Simulation {
    /// The fluid's load. The state must be the last solution, as Couette flow has carried it.
    pub(super) fn set_carried_loads(&mut self, substep: Substep, transport: Transport) {
        let (system, carried) = (&mut self.system, &mut self.state.velocity);
        let (space, (wind, source)) = (&system.geometry.space, &mut system.scratch);
        let (domain, layout, density) = (&space.grid.domain, carried.layout, transport.density);
        space.halo.fill_moving(carried, domain.sliding_speed());

        let rate = density * substep.rate();
        source.combine([carried], move |_, [old]| rate * old);
        self.body_force.iter().for_each(|force| source.combine([force], |sum, [own]| sum + own));
        if domain.is_annulus() {
            source.each_plane(|k, plane| {
                for j in 0..layout.extent[1] {
                    let place = space.position([0, j, 0]);
                    let flow = place.cross(&domain.couette_flow(place));
                    let turning = density * flow.z / place.xy().norm_squared();
                    for i in 0..layout.extent[0] {
                        let [x, y] = [0, 1].map(|c| layout.index(c, [i, j, 0]));
                        plane[x] += turning * carried.plane(k)[y];
                        plane[y] -= turning * carried.plane(k)[x];
                    }
                }
            });
        }
        let (operator, load) = (&mut system.operator, &mut self.load.velocity);
        operator.laplacian.residual(
            Coefficients { viscosity: 0.0, mass: -1.0 },
            source,
            None,
            load,
        );

        subtract_couette_flow(space, carried, &mut wind.velocity);
        operator.convection.subtract(transport, &wind.velocity, carried, load);
    }
}

/// `out = velocity − U`.
pub(crate) fn subtract_couette_flow(space: &Space, velocity: &Field<f64>, out: &mut Field<f64>) {
    // Couette flow is the same in every plane.
    let layout = velocity.layout;
    let mut couette = vec![0.0; layout.plane];
    for node in layout.layer(2, 0) {
        let flow: Vec3 = space.grid.domain.couette_flow(space.position(node));
        (0..3).for_each(|c| couette[layout.index(c, node)] = flow[c]);
    }
    out.each_plane(|k, plane| {
        combine(plane, [velocity.plane(k), &couette], |_, [whole, mean]| whole - mean)
    });
}
