//! The right side of a substep, and the convection in it.
//!
//! The time scheme keeps the acceleration and not the old residual: on a node that a sphere has
//! just left, that residual is a constraint force, and it would ring.

use crate::case::{Face, Vec3};
use crate::fem::{Coefficients, Transport};
use crate::parallel::Phase;
use crate::particles::{Sphere, Twist, linear, twist};
use crate::simulation::{Fluid, Simulation, Substep};

/// While ρU²τ/μ is under this, viscosity keeps extrapolated convection stable, and it can be a load.
const EXPLICIT_CONVECTION: f64 = 0.3;
/// Convection is linearised again if the wind was wrong by more than this fraction of the speed.
const WIND_ERROR: f64 = 0.1;

impl Simulation {
    /// With the force that makes Couette flow gain this much rate in unit time.
    pub(crate) fn set_body_force(&mut self, speeding_up: f64) {
        let (uniform, factor) =
            (self.drive.uniform_force(&self.spec), self.spec.fluid.density * speeding_up);
        let force = |position| uniform + self.drive.nominal.couette_flow(position) * factor;
        self.body_force =
            (uniform != Vec3::zeros() || factor != 0.0).then(|| self.space().interpolate(force));
    }

    pub(crate) fn set_boundary_values(&mut self) {
        let space = &self.system.geometry.space;
        let domain = &space.grid.domain;
        // Where faces meet the later one wins: walls over inflow, and the bob over its end plates.
        let mut faces: Vec<usize> =
            (0..6).filter(|&f| domain.faces[f / 2][f % 2].is_no_slip()).collect();
        faces.sort_by_key(|&f| match domain.faces[f / 2][f % 2] {
            Face::Wall { velocity } => {
                1 + usize::from(velocity == Vec3::zeros())
                    + 2 * usize::from(domain.is_annulus() && f == 2)
            }
            _ => 0,
        });
        for face in faces {
            for node in space.face_nodes(face) {
                let position = space.position(node);
                let velocity = match &self.exact {
                    Some(exact) => exact.velocity(position, self.clock.time),
                    None => domain.face_velocity(face, position),
                };
                self.state.velocity.set(node, velocity.into());
            }
        }
    }

    /// Sets what is given of the solution, and the fluid's load.
    pub(crate) fn set_loads(&mut self, substep: Substep, speed: f64) {
        if let Some(exact) = &self.exact {
            self.body_force =
                Some(self.space().interpolate(|position| exact.force(position, self.clock.time)));
        } else if let Some(speeding_up) = self.drive.speeding_up(substep) {
            self.set_body_force(speeding_up);
        }
        if self.exact.is_some() || self.drive.has_stages() {
            self.set_boundary_values();
        }
        let (swarm, domain) =
            (&self.system.geometry.swarm, &self.system.geometry.space.grid.domain);
        for (body, sphere) in self.state.bodies.iter_mut().zip(&swarm.spheres) {
            *body = swarm.fixed_motion(domain, sphere).unwrap_or(*body);
        }
        match self.transport(speed).filter(|_| substep.fluid == Fluid::CatchesUp) {
            Some(transport) => self.set_carried_loads(substep, transport),
            None => self.set_fluid_loads(substep, speed),
        }
        self.system.timings.lap(Phase::Loads);
    }

    /// M (f + ρσu_old + ρ (1 − w)/w u̇), less convection where that is explicit.
    fn set_fluid_loads(&mut self, substep: Substep, speed: f64) {
        let (transport, is_implicit) =
            (self.transport(speed), self.implicit_transport(speed).is_some());
        let (system, density) = (&mut self.system, self.spec.fluid.density);
        let mut source = self.body_force.as_ref();
        if transport.is_some() {
            let (rate, memory) = (density * substep.rate(), density * substep.memory());
            let sum = &mut system.scratch.1;
            sum.combine([&self.earlier.velocity, &self.acceleration], move |_, [old, change]| {
                rate * old + memory * change
            });
            source.inspect(|force| sum.combine([force], |value, [force]| value + force));
            source = Some(sum);
        }
        if let Some(source) = source {
            let minus_mass = Coefficients { viscosity: 0.0, mass: -1.0 };
            system.operator.laplacian.residual(minus_mass, source, None, &mut self.load.velocity);
        }
        if let Some(transport) = transport {
            system.operator.constrain(&system.geometry, &mut self.state);
            let wind = &self.state.velocity;
            if is_implicit {
                self.wind.assign(wind);
            } else {
                system.operator.convection.subtract(transport, wind, wind, &mut self.load.velocity);
            }
        }
    }

    /// The spheres' load: their excess weight and inertia, and the contact forces as they stand or
    /// as a flight has left them.
    pub(crate) fn set_body_loads(&mut self, substep: Substep) {
        let mut loads = std::mem::take(&mut self.load.bodies);
        loads.clear();
        loads.resize(self.swarm().slots(), Twist::zeros());
        let (gravity, own) = (twist(self.spec.forces.gravity, Vec3::zeros()), self.swarm().own());
        let speeding_up = self.drive.speeding_up(substep).filter(|_| !self.mover.flies());
        let frames = self.swarm().frames();
        for (slot, (load, sphere)) in loads.iter_mut().zip(own).enumerate() {
            let share = &self.geometry().bodies.shares[slot];
            let mut acceleration = speeding_up.map_or(gravity, |change| {
                gravity + (self.drive.carried_motion(sphere) * change).component_mul(share)
            });
            if self.spec.time.scheme.has_inertia() {
                acceleration -= substep
                    .acceleration_of(self.swarm(), sphere, &Twist::zeros())
                    .component_mul(share);
            }
            *load = frames.times(slot, &self.swarm().inertia(sphere), &acceleration)
                * sphere.excess_density(&self.spec);
        }
        self.mover.add_loads(self.geometry(), self.drive.growth().rate, &mut loads);
        self.load.bodies = loads;
    }

    pub(crate) fn transport(&self, speed: f64) -> Option<Transport> {
        let (density, streamline_diffusion) =
            (self.spec.fluid.density, self.spec.solver.streamline_diffusion);
        self.spec.time.scheme.has_inertia().then_some(Transport {
            density,
            streamline_diffusion,
            largest_speed: speed,
        })
    }

    /// The convection, where it is too strong to be a load and goes into the matrix.
    pub(crate) fn implicit_transport(&self, speed: f64) -> Option<Transport> {
        let substep = self.clock.next_step / self.spec.time.scheme.substeps() as f64;
        self.transport(speed)
            .filter(|transport| transport.density * speed.powi(2) * substep > EXPLICIT_CONVECTION)
    }

    /// Whether the wind was close enough to the velocity that it gave.
    pub(crate) fn wind_is_close(&self, speed: f64) -> bool {
        if self.implicit_transport(speed).is_none() || self.spec.marches() {
            return true;
        }
        let errors =
            self.wind.iter().zip(self.state.velocity.iter()).map(|(wind, u)| (wind - u).powi(2));
        let [error, size] =
            self.world().sum([errors.sum(), self.state.velocity.dot(&self.state.velocity)]);
        error <= WIND_ERROR.powi(2) * size
    }

    /// The work of gravity and the mean pressure gradient, in a flow with this integral of the velocity.
    ///
    /// It is seen from half-way between the two walls' motions, as the mean of their forces is.
    pub(crate) fn power_of_forces(&self, flow: Vec3) -> f64 {
        let domain = self.domain();
        let middle =
            |place: Vec3| (domain.wall_motion(2, place).0 + domain.wall_motion(3, place).0) / 2.0;
        let on_fluid = self
            .drive
            .uniform_force(&self.spec)
            .dot(&(flow - middle(Vec3::zeros()) * domain.volume()));
        let gravity = self.spec.forces.gravity;
        if gravity == Vec3::zeros() || !self.spec.has_free_spheres() {
            return on_fluid;
        }
        let power = |(sphere, velocity): (&Sphere, &Twist)| {
            sphere.inertia()[0]
                * sphere.excess_density(&self.spec)
                * gravity.dot(&(linear(velocity) - middle(sphere.position)))
        };
        on_fluid
            + self.world().sum([self.swarm().own().iter().zip(&self.state.bodies).map(power).sum()])
                [0]
    }

    pub(crate) fn update_acceleration(&mut self, substep: Substep) {
        if self.spec.time.scheme.substeps() > 1 && substep.fluid == Fluid::Follows {
            let (rate, memory) = (substep.rate(), substep.memory());
            let velocities = [&self.state.velocity, &self.earlier.velocity];
            self.acceleration.combine(velocities, move |change, [new, old]| {
                rate * (new - old) - memory * change
            });
        }
        if self.mover.had_impact() && substep.fluid == Fluid::Follows {
            self.acceleration.clear();
        }
    }
}
