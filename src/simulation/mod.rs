//! The state of a run and its time step, in the solver's units.

mod advected_guess;
mod anderson;
mod balance;
mod clock;
mod drift;
mod explicit;
mod flight;
mod guess;
mod integrals;
mod loads;
mod momentum;
mod passes;
mod programme;
mod retake;
mod rough_walls;
mod set_stress;
mod solve;
mod stages;
mod start;
mod step;
mod stress;

pub use balance::{Balance, Parts};
pub use clock::Clock;
pub use integrals::RowIntegral;
pub(crate) use passes::Shortfalls;
pub(crate) use programme::{JAMMED_VISCOSITY, Place};
pub(crate) use set_stress::STRESS_TOLERANCE;
pub use start::initial_spheres;
pub(crate) use start::packs_in_shares;

use crate::case::{Case, Scales, Vec3};
use crate::coupling::{Geometry, System, Vector};
use crate::fem::Space;
use crate::mesh::Domain;
use crate::parallel::{Field, World};
use crate::particles::{Laws, Pair, PairForce, Sphere, Swarm, pair_range, reach_of};

/// A known flow, which gives a run its start, its boundary values and a body force.
/// Positions and values are in the solver's units.
pub trait ExactFlow: Send + Sync {
    fn velocity(&self, position: Vec3, time: f64) -> Vec3;
    fn force(&self, position: Vec3, time: f64) -> Vec3;
}

pub struct Simulation {
    /// In the solver's units. With stages, its `time` is that of the stage under way.
    pub case: Case,
    pub scales: Scales,
    pub system: System,
    pub clock: Clock,
    /// The solution of the last substep, and of the one before.
    pub state: Vector<f64>,
    pub earlier: Vector<f64>,
    /// ∂u/∂t at the nodes.
    pub acceleration: Field<f64>,
    /// The forces and powers at the end of the last step.
    pub balance: Balance,
    pub obstacle_forces: Vec<Vec3>,
    pub(crate) shortfalls: Shortfalls,
    /// Whether a jam has ended a run with no stages.
    pub(crate) has_jammed: bool,
    pub(crate) laws: Laws,
    pub(crate) programme: Option<programme::Programme>,
    /// What the spheres' flights have added up in this step, if they make any.
    flights: Option<flight::Tally>,
    load: Vector<f64>,
    body_force: Option<Field<f64>>,
    /// The velocity that convection is linearised about.
    wind: Field<f64>,
    exact: Option<Box<dyn ExactFlow>>,
}

/// The spheres, their near pairs and the space that they move in: all that their physics needs.
pub(crate) struct Scene<'a> {
    pub space: &'a mut Space,
    pub swarm: &'a mut Swarm,
    pub pairs: &'a mut [Pair],
    /// Each pair's rolling torque.
    pub torques: &'a mut [Vec3],
}

/// `value` without the round-off of a change of units.
pub(crate) fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

impl Simulation {
    /// The time in seconds, without the round-off of adding up steps.
    pub fn seconds(&self) -> f64 {
        let (Clock { time, last_substep, .. }, unit) = (&self.clock, self.scales.time);
        // After a long rest a step may be no more than that round-off.
        if *last_substep > 1e-7 * time { tidy(time * unit) } else { time * unit }
    }

    pub fn strain(&self) -> f64 {
        let place = self.programme.as_ref().map(|programme| &programme.place);
        tidy(place.map_or(self.clock.time, |place| place.strain) * self.nominal().shear_rate.abs())
    }

    /// The share of the run that is done.
    pub(crate) fn progress(&self) -> f64 {
        match &self.programme {
            Some(programme) => programme.progress(self.clock.time),
            None if self.has_jammed => 1.0,
            None => self.clock.time / self.case.time.duration,
        }
    }

    pub fn geometry(&self) -> &Geometry {
        &self.system.geometry
    }

    pub fn space(&self) -> &Space {
        &self.system.geometry.space
    }

    pub fn domain(&self) -> &Domain {
        &self.space().grid.domain
    }

    pub fn world(&self) -> &World {
        &self.space().world
    }

    pub fn swarm(&self) -> &Swarm {
        &self.system.geometry.swarm
    }

    pub(crate) fn pairs(&self) -> &[Pair] {
        &self.system.geometry.pairs
    }

    pub(crate) fn scene(&mut self) -> Scene<'_> {
        let Geometry { space, swarm, pairs, torques, .. } = &mut self.system.geometry;
        Scene { space, swarm, pairs, torques }
    }

    /// A sphere's density less the fluid's.
    pub(crate) fn excess_density(&self, sphere: &Sphere) -> f64 {
        self.swarm().excess_density(sphere, [self.case.excess_density(), self.case.fluid.density])
    }

    /// Hands on the spheres, after none has moved further than `travel`, and lends their ghosts.
    pub(crate) fn lend_ghosts(&mut self, travel: f64) {
        let reach = reach_of(
            &self.case,
            &self.swarm().shapes,
            pair_range(&self.case, &self.space().grid).0,
        );
        let Scene { space, swarm, .. } = self.scene();
        swarm.redistribute(space, travel, reach);
    }

    /// Each pair, with what its contact does to the two bodies.
    pub(crate) fn contacts(&self) -> impl Iterator<Item = (&Pair, PairForce)> {
        self.geometry().contacts()
    }

    /// This rank's spheres as the user sees them: in SI units, and in the frame of the wall at rest.
    pub fn spheres_for_output(&self) -> Vec<Sphere> {
        let (domain, scales) = (self.domain(), self.scales);
        let frame = Vec3::x() * domain.frame_speed;
        let scaled = |values: &crate::particles::Twist, first: f64, second: f64| {
            values.map_with_location(|row, _, value| value * if row < 3 { first } else { second })
        };
        let convert = |sphere: &Sphere| {
            let mut velocity = sphere.velocity;
            velocity[0] += frame.x;
            Sphere {
                radius: sphere.radius * scales.length,
                position: domain.wrap(sphere.position + frame * self.clock.time).position
                    * scales.length,
                velocity: scaled(&velocity, scales.velocity(), 1.0 / scales.time),
                force: scaled(&sphere.force, scales.force(), scales.torque()),
                ..*sphere
            }
        };
        self.swarm().own().iter().map(convert).collect()
    }
}
