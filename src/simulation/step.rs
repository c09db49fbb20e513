//! One time step.

use nalgebra::Rotation3;

use super::clock::Substep;
use super::programme::Programme;
use super::retake::Outcome;
use super::start::TIGHTER_AT_FIRST;
use super::{Scene, Simulation};
use crate::case::{Method, Motion};
use crate::coupling::Inertia;
use crate::parallel::Phase;
use crate::particles::{Sphere, Stride, Twist, angular, linear, smallest_wide_gap, twist};
use crate::{Error, Result};

/// An overlap of this many radii ends a run in which no step can be taken again.
const COLLIDED: f64 = 0.2;
/// A move that is over twice this many times as long as the last is of first order. The last two
/// velocities would say nothing of it.
const LARGEST_LEAD: f64 = 2.0;

impl Simulation {
    pub fn is_finished(&self) -> bool {
        match self.programme {
            Some(_) => self.progress() == 1.0,
            None => self.has_jammed || self.clock.has_reached(self.case.time.duration),
        }
    }

    pub fn step(&mut self) -> Result<()> {
        let starts_stage = self.follow_programme()?;
        let before = self.shortfalls;
        self.flights.iter_mut().for_each(|tally| *tally = Default::default());
        loop {
            let speed = self.flow_speed();
            let starts_afresh = starts_stage || self.retakes_since(before) > 0;
            let substeps = self.clock.plan(&self.case, speed, starts_afresh)?;
            let outcome = match self.solves_for_spheres() {
                true => self.take_guarded(&substeps, speed, before)?,
                false => self.take_unguarded(&substeps, speed)?,
            };
            match outcome {
                _ if self.is_stuck(before) => break self.end_in_jam(),
                Outcome::Taken => break,
                Outcome::Shortened => {}
            }
        }
        self.clock.step += 1;
        let is_locked = self.shortfalls.ran_out() > before.ran_out() && self.has_lost_stress();
        self.programme.iter_mut().for_each(|programme| programme.watch_for_jam(is_locked));
        Ok(())
    }

    /// Where the spheres are not solved for, a shorter step is no remedy.
    fn take_unguarded(&mut self, substeps: &[Substep], speed: f64) -> Result<Outcome> {
        for &substep in substeps {
            let moved = self.move_through(substep);
            if let Some(gap) = self.clock.smallest_gap.filter(|&gap| gap < -COLLIDED) {
                return Err(Error::failed(format!("spheres overlap by {:.2} radii", -gap)));
            }
            self.solve_after_move(moved, speed)?;
        }
        Ok(Outcome::Taken)
    }

    /// Moves the spheres, and builds the system where they then are.
    pub(super) fn move_through(&mut self, substep: Substep) -> Substep {
        let substep =
            if self.flights.is_some() { self.fly(substep) } else { self.stride_through(substep) };
        self.prepare(substep);
        substep
    }

    pub(super) fn solve_after_move(&mut self, substep: Substep, speed: f64) -> Result<Substep> {
        self.extrapolate(substep);
        self.set_loads(substep, speed);
        let substep = self.solve(substep, speed, self.tolerance())?;
        self.update_acceleration(substep);
        Ok(substep)
    }

    /// Friction's forces build up over several substeps, and passes that start without them stop short.
    fn tolerance(&self) -> f64 {
        let is_cold = self.laws.grip() && self.flights.is_none() && self.clock.is_starting();
        self.case.solver.tolerance * if is_cold { TIGHTER_AT_FIRST } else { 1.0 }
    }

    /// The largest speed that convection must reckon with.
    pub(super) fn flow_speed(&self) -> f64 {
        let driven = self.programme.as_ref().map_or(0.0, Programme::peak_speed);
        if self.case.time.scheme.has_inertia() { self.largest_speed().max(driven) } else { 0.0 }
    }

    /// The move of `length` that follows a substep of length `after`.
    pub(super) fn stride(&self, length: f64, after: f64) -> Stride {
        let lead = length / (2.0 * after);
        let second_order = lead <= LARGEST_LEAD && self.case.coupling.method == Method::Implicit;
        Stride { length, lead: if second_order { lead } else { 0.0 } }
    }

    /// Moves the spheres through `substep` in one stride.
    fn stride_through(&mut self, substep: Substep) -> Substep {
        let stride = self.stride(substep.length, self.clock.last_substep);
        self.shear_through(stride);
        self.move_spheres(self.clock.time + substep.length, |_, sphere| {
            stride.displacement(&sphere.velocity, &sphere.earlier_velocity)
        });
        self.drive_at(self.clock.time);
        self.system.timings.lap(Phase::Motion);
        Substep { moved: stride, ..substep }
    }

    /// Sets the clock to `until`, and moves the sphere in each slot by its `displacement`.
    pub(super) fn move_spheres(
        &mut self,
        until: f64,
        displacement: impl Fn(usize, &Sphere) -> Twist,
    ) {
        self.clock.time = until;
        self.update_domain();
        // How fast the image above gains speed. Flying spheres count their acceleration from the mean flow's.
        let programme = self.programme.as_ref().filter(|_| self.flights.is_none());
        let gain = programme.map_or(0.0, |p| p.place.acceleration * p.nominal.sliding_speed());
        let Scene { space, swarm, .. } = self.scene();
        let (domain, mut travel) = (&space.grid.domain, 0.0f64);
        for slot in 0..swarm.owned {
            let circles = domain.is_annulus() && swarm.is_fixed(&swarm.spheres[slot]);
            let sphere = &mut swarm.spheres[slot];
            let mut displacement = displacement(slot, sphere);
            if circles {
                let turn = angular(&displacement);
                displacement =
                    twist(Rotation3::new(turn) * sphere.position - sphere.position, turn);
            }
            sphere.displace(&displacement);
            travel = travel.max(linear(&displacement).norm());
            let image = domain.wrap(sphere.position);
            sphere.position = image.position;
            for velocity in [&mut sphere.velocity, &mut sphere.earlier_velocity] {
                velocity[0] += f64::from(image.periods[1]) * domain.sliding_speed();
            }
            sphere.acceleration[0] += f64::from(image.periods[1]) * gain;
        }
        let [travel] = space.world.max([travel]);
        self.lend_ghosts(travel);
    }

    pub(super) fn solves_for_spheres(&self) -> bool {
        self.case.has_free_spheres() && self.case.coupling.method == Method::Implicit
    }

    /// Builds the system where the spheres are now, and notes their smallest gap.
    pub(super) fn prepare(&mut self, substep: Substep) {
        let rate = if self.case.time.scheme.has_inertia() { substep.rate() } else { 0.0 };
        let excess = self.solves_for_spheres().then(|| rate * self.case.excess_density());
        let inertia = Inertia { fluid: rate * self.case.fluid.density, excess };
        let moves = self.case.particles.as_ref().is_some_and(|p| p.motion != Motion::Fixed)
            || self.nominal().slides()
            || !self.swarm().fixed.is_empty()
            || (self.programme.is_some() && self.case.particles.is_some());
        self.system.prepare(&self.case, inertia, self.sliding_time(), moves);
        self.state.bodies = self.swarm().per_slot(|sphere| sphere.velocity);

        let least = |gap: f64| -self.world().max([-gap])[0];
        let mut gap =
            least(self.pairs().iter().map(|p| p.gap / p.radius).fold(f64::INFINITY, f64::min));
        if gap.is_infinite() {
            gap = least(smallest_wide_gap(self.space(), self.swarm()));
        }
        if gap.is_finite() {
            self.clock.smallest_gap =
                Some(self.clock.smallest_gap.map_or(gap, |earlier| earlier.min(gap)));
        }
    }
}
