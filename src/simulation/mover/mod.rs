//! How the spheres move from one solve to the next, and how their contacts join that solve.

mod anderson;
mod explicit;
mod flights;
mod modelled;
mod momentum;
mod passes;
mod strides;

pub(super) use passes::{Passes, Proposal};
use serde::{Deserialize, Serialize};

use self::flights::Flights;
use super::dilation::against_growth;
use super::measure::balance::{Accounts, Balance, CONTACT, LUBRICATION};
use super::{Fluid, Scene, Substep};
use crate::case::Method;
use crate::coupling::Geometry;
use crate::error::{Attempt, Failure};
use crate::parallel::Phase;
use crate::particles::{Pair, PairForce, Twist};

#[derive(Default)]
pub(crate) struct Mover {
    pub(super) way: Way,
    pub state: State,
}

/// Each holds what it knows within one step.
#[derive(Clone, Default)]
pub(super) enum Way {
    /// At velocities that the case gives.
    #[default]
    Given,
    /// One move a substep, at velocities that passes between fluid and contacts find.
    Strides,
    /// One move a substep, at velocities that follow the fluid's last force.
    Explicit,
    /// Many hops a substep.
    Flights(Box<Flights>),
}

/// The mover's part of a checkpoint.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct State {
    pub shortfalls: Shortfalls,
}

/// The substeps that went on before their contacts had converged, and those that were taken again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Shortfalls {
    pub passes_ran_out: usize,
    pub sweeps_ran_out: usize,
    pub retaken_substeps: usize,
}

impl Shortfalls {
    /// How often the contacts did not converge.
    pub fn ran_out(&self) -> usize {
        self.passes_ran_out + self.sweeps_ran_out
    }
}

impl Mover {
    /// For the stage under way.
    pub fn choose_way(&mut self, scene: &mut Scene) {
        self.way = match scene.spec.coupling.method {
            _ if scene.drive.flies() => Way::Flights(Box::default()),
            _ if !scene.spec.has_free_spheres() => Way::Given,
            Method::Implicit => Way::Strides,
            Method::Explicit => Way::Explicit,
        };
        self.tell_geometry(scene);
    }

    /// Of the pairs that this way needs, and whether it has impacts.
    pub fn tell_geometry(&self, scene: &mut Scene) {
        scene.system.geometry.least_range =
            if self.takes_passes() { modelled::range(scene.spec) } else { 0.0 };
        scene.system.geometry.expect_impacts(self.flies().then_some(scene.spec));
    }

    pub fn flies(&self) -> bool {
        matches!(self.way, Way::Flights(_))
    }

    /// Whether the contacts are found in passes with the fluid.
    pub fn takes_passes(&self) -> bool {
        matches!(self.way, Way::Strides)
    }

    /// Whether the last move had one. The fluid's history then says little of its next solve.
    pub fn had_impact(&self) -> bool {
        matches!(&self.way, Way::Flights(flights) if flights.had_impact)
    }

    /// Keeps the first move, which is made before any solve, from closing a gap.
    pub fn avoid_first_overlaps(&mut self, scene: Scene, standing: Substep) {
        if let Way::Strides | Way::Explicit = self.way {
            self.note_sweeps(strides::avoid_first_overlaps(scene, standing));
        }
    }

    /// Readies a step, which `skips` solves or does not.
    pub fn begin_step(&mut self, scene: &mut Scene, skips: bool) {
        match &mut self.way {
            Way::Flights(flights) => **flights = Flights::default(),
            Way::Strides if skips => modelled::match_to_fluid(scene),
            _ => {}
        }
    }

    /// Gives the spheres the pair model's velocities, in a substep with no solve.
    pub fn follow_pair_model(&mut self, scene: &mut Scene, substep: Substep) {
        let velocities = self.modelled_velocities(scene, substep);
        self.set_velocities(scene, substep, &velocities);
        scene.system.timings.lap(Phase::Motion);
    }

    fn modelled_velocities(&mut self, scene: &mut Scene, substep: Substep) -> Vec<Twist> {
        let (velocities, has_converged) = modelled::velocities(scene, substep);
        self.note_sweeps(has_converged);
        velocities
    }

    /// Moves the spheres through `substep`. Returns it as the fluid must take it.
    pub fn advance(&mut self, scene: &mut Scene, substep: Substep) -> Attempt<Substep> {
        match &mut self.way {
            Way::Flights(_) if flights::have_run_away(scene, substep) => Err(Failure::RanAway),
            Way::Flights(flights) => {
                Ok(flights.fly(scene, substep, &mut self.state.shortfalls.sweeps_ran_out))
            }
            _ => Ok(strides::advance(scene, substep)),
        }
    }

    /// The spheres' velocities for the solve to start from. `growth` extrapolates the last two.
    pub fn guess(&mut self, scene: &mut Scene, substep: Substep, growth: f64) -> Vec<Twist> {
        match &mut self.way {
            Way::Flights(flights) => flights.land(scene, substep),
            Way::Strides if substep.fluid == Fluid::CatchesUp => {
                self.modelled_velocities(scene, substep)
            }
            Way::Strides => strides::extrapolated(scene.swarm(), growth),
            Way::Given | Way::Explicit => strides::extrapolated(scene.swarm(), 0.0),
        }
    }

    /// Adds the contact forces as they stand and what resists the `growth`, or what a flight has left.
    pub fn add_loads(&self, geometry: &Geometry, growth: f64, loads: &mut [Twist]) {
        match &self.way {
            Way::Flights(flights) => {
                loads.iter_mut().zip(&flights.loads).for_each(|(load, own)| *load += own)
            }
            _ => forces_of_pairs(geometry, growth)
                .for_each(|(pair, (_, force))| pair.apply(&force, loads)),
        }
    }

    /// Adds what contacts and flights have done to `balance`.
    pub fn count_contacts(&self, scene: &Scene, balance: &mut Balance) {
        let accounts = Accounts {
            swarm: scene.swarm(),
            nominal: &scene.drive.nominal,
            velocities: &scene.state.bodies,
        };
        match &self.way {
            Way::Flights(flights) => flights.count(scene, &accounts, balance),
            _ => forces_of_pairs(&scene.system.geometry, scene.drive.growth().rate)
                .for_each(|(pair, force)| accounts.count_pair(pair, force, 1.0, balance)),
        }
    }

    /// What its sweeps know of the pressure along the gradient, after a solve.
    pub fn seen_pressure(&self, scene: &Scene) -> f64 {
        match &self.way {
            Way::Flights(flights) => scene.pressure_from(flights.mean_pressing()),
            _ => scene.pressure_of_pairs(&scene.state.bodies),
        }
    }

    /// The fluid's force on each body where the way has its own formula for that.
    pub fn own_forces(&self, scene: &mut Scene) -> Option<Vec<Twist>> {
        (scene.spec.coupling.method == Method::Explicit).then(|| explicit::indicator_forces(scene))
    }

    /// Gives the spheres their velocities after a solve, with the last `proposal` of its passes.
    pub fn accept(&mut self, scene: &mut Scene, substep: Substep, proposal: Option<Proposal>) {
        let mut velocities = scene.state.bodies.clone();
        let has_converged = match (proposal, &self.way) {
            (Some(proposal), _) => proposal.accept(scene, &mut velocities),
            (None, Way::Explicit) => explicit::accelerate(scene, substep, &mut velocities),
            (None, _) => true,
        };
        self.note_sweeps(has_converged);
        self.set_velocities(scene, substep, &velocities);
    }

    /// Ends `substep` with these `velocities`, and keeps its contacts.
    fn set_velocities(&self, scene: &mut Scene, substep: Substep, velocities: &[Twist]) {
        for (slot, &velocity) in velocities.iter().enumerate().take(scene.swarm().owned) {
            let mut sphere = scene.swarm().spheres[slot];
            if substep.length > 0.0 {
                sphere.acceleration = substep.acceleration_of(scene.swarm(), &sphere, &velocity);
            }
            sphere.earlier_velocity = std::mem::replace(&mut sphere.velocity, velocity);
            if self.had_impact() {
                flights::forget_impact(scene.spec, &mut sphere);
            }
            scene.swarm_mut().spheres[slot] = sphere;
        }
        scene.system.geometry.remember_contacts();
    }

    fn note_sweeps(&mut self, has_converged: bool) {
        self.state.shortfalls.sweeps_ran_out += usize::from(!has_converged);
    }
}

/// Those that the system does not have, each with its part of the balance.
fn forces_of_pairs(
    geometry: &Geometry,
    growth: f64,
) -> impl Iterator<Item = (&Pair, (usize, PairForce))> {
    let squeezed = if growth == 0.0 { &[] } else { &geometry.pairs[..] };
    let squeezing = squeezed
        .iter()
        .map(move |pair| (pair, (LUBRICATION, PairForce::central(against_growth(pair, growth)))));
    geometry.contacts().map(|(pair, force)| (pair, (CONTACT, force))).chain(squeezing)
}
