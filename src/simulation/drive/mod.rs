//! What drives the flow: the rate of the walls or the sliding images, and the uniform forces.
//!
//! The finest level's domain has the rate of the moment. Everything else sees the *nominal* domain,
//! at the geometry's own rate, and the net strain as its time. A run with no stages stays at that rate.

mod programme;
mod set_flow;
mod set_pressure;
mod set_stress;

pub(crate) use programme::JAMMED_VISCOSITY;
use serde::{Deserialize, Serialize};
use set_pressure::Growth;
pub(crate) use set_stress::{STRESS_TOLERANCE, Tries};

use super::{Clock, Substep};
use crate::case::{Control, Scheme, Spec, Stage, Vec3};
use crate::fem::Space;
use crate::mesh::Domain;
use crate::particles::{Sphere, Stride, Twist, twist};

pub(crate) struct Drive {
    pub nominal: Domain,
    /// The case's own. A stage may have another.
    pub scheme: Scheme,
    stages: Vec<Stage>,
    /// How far the images had slid at the start.
    offset: f64,
    /// The faster wall's, in the nominal domain.
    wall_speed: f64,
    /// The time in which the walls' motion spreads through pure fluid; zero if it takes none.
    spreading: f64,
    /// The stage from which on the spheres fly.
    flies_from: Option<usize>,
    pub(super) state: State,
}

/// The drive's part of a checkpoint.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct State {
    /// Whether a jam has ended a run with no stages.
    has_jammed: bool,
    #[serde(skip_serializing_if = "Place::is_steady")]
    place: Place,
    /// The force on unit volume that holds a set flow.
    #[serde(skip_serializing_if = "is_zero")]
    push: f64,
    #[serde(skip_serializing_if = "Growth::is_none")]
    growth: Growth,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

/// Where a run is among its stages.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Place {
    /// From zero.
    stage: usize,
    /// The time and the strain at which that stage began.
    began: [f64; 2],
    rate: f64,
    /// The rate in the last solve, and its change in time as the scheme has it.
    solved_rate: f64,
    acceleration: f64,
    /// The integrals of the rate's size, and of the rate.
    strain: f64,
    net_strain: f64,
    /// Whether the search for a set stress has just changed the rate severalfold.
    #[serde(default)]
    has_leapt: bool,
    /// The steps in a row that a set stress has all but stood still.
    stuck: usize,
    /// The stages that jamming has ended.
    jammed: Vec<usize>,
}

impl Default for Place {
    fn default() -> Self {
        let (stage, began, acceleration, strain, net_strain, has_leapt, stuck, jammed) =
            Default::default();
        Self {
            rate: 1.0,
            solved_rate: 1.0,
            stage,
            began,
            acceleration,
            strain,
            net_strain,
            has_leapt,
            stuck,
            jammed,
        }
    }
}

impl Place {
    fn is_steady(&self) -> bool {
        *self == Self::default()
    }
}

impl Drive {
    pub fn of(spec: &Spec) -> Self {
        let (stages, nominal, scheme) = (spec.stages(), Domain::of(spec), spec.time.scheme);
        let rate = stages.first().map_or(1.0, |stage| stage.rate_at(0.0));
        Self {
            offset: spec.offset * nominal.lengths.x,
            wall_speed: spec.wall_speed(),
            spreading: spec.spreading_time(),
            flies_from: spec
                .first_flying_stage()
                .or((stages.is_empty() && spec.has_flights()).then_some(0)),
            state: State {
                has_jammed: false,
                growth: Growth::default(),
                push: Self::first_push(spec),
                place: Place { rate, solved_rate: rate, ..Place::default() },
            },
            nominal,
            scheme,
            stages,
        }
    }

    fn place(&self) -> &Place {
        &self.state.place
    }

    fn control(&self) -> Control {
        self.stage().map_or(Control::Rate(1.0), |stage| stage.control)
    }

    /// The rate now, over the geometry's.
    pub fn rate(&self) -> f64 {
        self.place().rate
    }

    pub fn rests(&self) -> bool {
        self.control() == Control::Rate(0.0)
    }

    pub fn oscillates(&self) -> bool {
        matches!(self.control(), Control::Oscillation { .. })
    }

    /// The integral of the rate's size.
    pub fn strain(&self, clock: &Clock) -> f64 {
        if self.has_stages() { self.place().strain } else { clock.time }
    }

    /// The integral of the rate.
    pub fn net_time(&self, clock: &Clock) -> f64 {
        if self.has_stages() { self.place().net_strain } else { clock.time }
    }

    /// The time that the images would have slid for at the geometry's rate, since they were in line.
    pub fn sliding_time(&self, clock: &Clock) -> f64 {
        self.net_time(clock) + self.nominal.time_to_slide(self.offset)
    }

    /// Gives the domain the rate, and puts the sliding face where it is now.
    pub fn apply(&self, space: &mut Space, clock: &Clock) {
        if self.has_stages() {
            space.grid.domain = self.nominal.driven(self.rate());
        }
        if self.nominal.slides() {
            space.slide_to(self.nominal.offset_at(self.sliding_time(clock)));
        }
    }

    /// Adds the strain of a move. It follows the spheres' own rule, or gaps across the sliding face would drift.
    pub fn shear_through(&mut self, Stride { length, lead }: Stride, clock: &Clock) {
        let (rate, earlier) = (self.rate(), self.rate_at(clock.time - clock.last_substep));
        let strain =
            if self.has_stages() { length * (rate + lead * (rate - earlier)) } else { 0.0 };
        self.state.place.net_strain += strain;
        self.state.place.strain += strain.abs();
    }

    /// Sets an oscillation's rate for the solve at `time`. Returns whether this is one.
    pub fn swing_to(&mut self, time: f64) -> bool {
        self.state.place.rate = self.rate_at(time);
        self.oscillates()
    }

    /// How much faster than now the images slid in the last solve, as the coming move counts it.
    pub fn lag(&self) -> f64 {
        let Place { rate, solved_rate, .. } = *self.place();
        if self.oscillates() && rate != 0.0 { solved_rate / rate } else { 1.0 }
    }

    /// Whether a body force takes all matter to a new rate at once. A cell with no walls has nothing
    /// else to do so. And a turning bob cannot follow a set stress otherwise: the torque that speeds
    /// the fluid up has the wrong sign on the cup, so the walls' mean would lead the rate astray.
    fn speeds_up_as_one(&self) -> bool {
        self.nominal.slides() || (self.set_stress().is_some() && self.nominal.turning()[0] != 0.0)
    }

    /// The change of the rate since the last solve, where that body force acts on inertia.
    pub fn forced_change(&self) -> Option<f64> {
        let is_forced = self.has_stages() && self.scheme.has_inertia() && self.speeds_up_as_one();
        is_forced.then(|| self.rate() - self.place().solved_rate)
    }

    /// The same in unit time.
    pub fn speeding_up(&self, substep: Substep) -> Option<f64> {
        Some(substep.acceleration(self.forced_change()?, self.place().acceleration))
    }

    /// How fast the image above gains speed.
    pub fn gain(&self) -> f64 {
        self.place().acceleration * self.nominal.sliding_speed()
    }

    /// The velocity and spin that Couette flow at the geometry's rate gives `sphere`.
    pub fn carried_motion(&self, sphere: &Sphere) -> Twist {
        twist(self.nominal.couette_flow(sphere.position), self.nominal.couette_spin())
    }

    /// Notes the rate of the solve that has just ended, and how fast that was `speeding_up`.
    pub fn note_solve(&mut self, speeding_up: Option<f64>) {
        let place = &mut self.state.place;
        (place.solved_rate, place.acceleration) = (place.rate, speeding_up.unwrap_or(0.0));
    }

    /// The axes along which nothing stops the whole suspension from moving.
    pub fn unsupported_axes(&self, spec: &Spec) -> Vec3 {
        let is_held = self.nominal.holds_the_fluid()
            || !spec.solids.fixed.is_empty()
            || (spec.particles.is_some() && !spec.has_free_spheres());
        Vec3::from(self.nominal.periodic().map(|periodic| f64::from(periodic && !is_held)))
    }

    /// The mean pressure gradient, and the one that carries the spheres' weight where no wall does.
    pub fn uniform_force(&self, spec: &Spec) -> Vec3 {
        let weight = spec.forces.gravity * spec.excess_density() * spec.volume_fraction();
        let gradient = spec.forces.pressure_gradient - Vec3::x() * self.push();
        -gradient - weight.component_mul(&self.unsupported_axes(spec))
    }
}
