//! One time step.

use super::clock::Substep;
use super::{Scene, Simulation};
use crate::case::{Method, Motion};
use crate::coupling::Inertia;
use crate::parallel::Phase;
use crate::particles::{Sphere, Stride, Twist, linear, smallest_wide_gap};
use crate::{Error, Result};

/// An overlap of this many radii means that the spheres have jammed.
const JAMMED: f64 = 0.2;

impl Simulation {
    pub fn is_finished(&self) -> bool {
        self.clock.has_reached(self.case.time.duration)
    }

    pub fn step(&mut self) -> Result<()> {
        let speed = if self.case.time.scheme.has_inertia() { self.largest_speed() } else { 0.0 };
        self.flights.iter_mut().for_each(|tally| *tally = Default::default());
        for substep in self.clock.plan(&self.case, speed) {
            let substep = if self.flights.is_some() {
                self.fly(substep)
            } else {
                self.stride_through(substep)
            };
            self.prepare(substep)?;
            self.extrapolate(substep);
            self.set_loads(substep, speed);
            self.solve(substep, speed, self.case.solver.tolerance)?;
            self.update_acceleration(substep);
        }
        self.clock.step += 1;
        Ok(())
    }

    /// The move of `length` that follows a substep of length `after`.
    pub(super) fn stride(&self, length: f64, after: f64) -> Stride {
        let second_order = after > 0.0 && self.case.coupling.method == Method::Implicit;
        Stride { length, lead: if second_order { length / (2.0 * after) } else { 0.0 } }
    }

    /// Moves the spheres through `substep` in one stride.
    fn stride_through(&mut self, substep: Substep) -> Substep {
        let stride = self.stride(substep.length, self.clock.last_substep);
        self.move_spheres(self.clock.time + substep.length, |_, sphere| {
            stride.displacement(&sphere.velocity, &sphere.earlier_velocity)
        });
        self.system.timings.lap(Phase::Motion);
        substep
    }

    /// Sets the clock to `until`, and moves the sphere in each slot by its `displacement`.
    pub(super) fn move_spheres(
        &mut self,
        until: f64,
        displacement: impl Fn(usize, &Sphere) -> Twist,
    ) {
        self.clock.time = until;
        let time = self.sliding_time();
        let Scene { space, swarm, .. } = self.scene();
        space.set_time(time);
        let (domain, mut travel) = (&space.grid.domain, 0.0f64);
        for (slot, sphere) in swarm.own_mut().iter_mut().enumerate() {
            let displacement = displacement(slot, sphere);
            sphere.displace(&displacement);
            travel = travel.max(linear(&displacement).norm());
            let image = domain.wrap(sphere.position);
            sphere.position = image.position;
            for velocity in [&mut sphere.velocity, &mut sphere.earlier_velocity] {
                velocity[0] += f64::from(image.periods[1]) * domain.sliding_speed();
            }
        }
        let [travel] = space.world.max([travel]);
        self.lend_ghosts(travel);
    }

    pub(super) fn solves_for_spheres(&self) -> bool {
        self.case.has_free_spheres() && self.case.coupling.method == Method::Implicit
    }

    /// Builds the system where the spheres are now, and notes their smallest gap.
    pub(super) fn prepare(&mut self, substep: Substep) -> Result<()> {
        let rate = if self.case.time.scheme.has_inertia() { substep.rate() } else { 0.0 };
        let excess = self.solves_for_spheres().then(|| rate * self.case.excess_density());
        let inertia = Inertia { fluid: rate * self.case.fluid.density, excess };
        let moves = self.case.particles.as_ref().is_some_and(|p| p.motion != Motion::Fixed)
            || self.domain().slides();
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
        if gap < -JAMMED {
            return Err(Error::failed(format!("spheres overlap by {:.2} radii", -gap)));
        }
        Ok(())
    }
}
