//! One time step, as the list of its parts.

use super::start::TIGHTER_AT_FIRST;
use super::{Fluid, Simulation, Skipping, Substep};
use crate::case::Motion;
use crate::coupling::Inertia;
use crate::error::{Attempt, Failure};
use crate::parallel::Phase;
use crate::particles::smallest_wide_gap;

impl Simulation {
    pub(crate) fn advance(&mut self) -> Attempt<()> {
        self.heeding_case(|own| {
            let before = own.mover.state.shortfalls;
            own.follow_stages()?;
            own.take_substeps(before)?;
            own.clock.step += 1;
            own.watch_for_jam(before);
            Ok(())
        })
    }

    /// It fails before its solve if the move leaves a gap under `least_gap` radii. Returns the substep as it was solved.
    pub(super) fn take_substep(
        &mut self,
        substep: Substep,
        speed: f64,
        least_gap: f64,
    ) -> Attempt<Substep> {
        let substep = self.move_spheres(substep)?;
        let substep = match substep.fluid {
            Fluid::Waits => self.follow_pair_model(substep, least_gap),
            Fluid::Follows => self.solve_substep(substep, speed, least_gap),
            // Convection is then along Couette flow, and what is left of it is slow.
            Fluid::CatchesUp => self.solve_substep(substep, 0.0, least_gap),
        }?;
        (self.clock.substeps, self.clock.last_substep) = (self.clock.substeps + 1, substep.since);
        Ok(substep)
    }

    fn follow_pair_model(&mut self, substep: Substep, least_gap: f64) -> Attempt<Substep> {
        self.system.geometry.find_pairs(&self.spec);
        self.note_smallest_gap();
        self.check_gaps(least_gap)?;
        let (mover, _, mut scene) = self.parts();
        mover.follow_pair_model(&mut scene, substep);
        Ok(substep)
    }

    fn solve_substep(&mut self, substep: Substep, speed: f64, least_gap: f64) -> Attempt<Substep> {
        self.prepare(substep);
        self.check_gaps(least_gap)?;
        self.extrapolate(substep);
        self.set_loads(substep, speed);
        let substep = self.solve(substep, speed, self.tolerance())?;
        self.advance_physics(substep)?;
        self.update_acceleration(substep);
        self.note_rate(substep);
        self.system.timings.lap(Phase::Loads);
        Ok(substep)
    }

    fn move_spheres(&mut self, substep: Substep) -> Attempt<Substep> {
        let (mover, _, mut scene) = self.parts();
        let substep = mover.advance(&mut scene, substep)?;
        self.follow_growth();
        Ok(substep)
    }

    /// Builds the system where the spheres are now, and notes their smallest gap.
    pub(super) fn prepare(&mut self, substep: Substep) {
        let rate = if self.spec.time.scheme.has_inertia() { substep.rate() } else { 0.0 };
        let excess = self.spec.solves_for_spheres().then(|| rate * self.spec.excess_density());
        let inertia = Inertia { fluid: rate * self.spec.fluid.density, excess };
        let moves = self.spec.particles.as_ref().is_some_and(|p| p.motion != Motion::Fixed)
            || self.drive.nominal.slides()
            || !self.swarm().fixed.is_empty()
            || (self.drive.has_stages() && self.spec.particles.is_some());
        self.system.prepare(&self.spec, inertia, self.drive.sliding_time(&self.clock), moves);
        self.state.bodies = self.swarm().per_slot(|sphere| sphere.velocity);
        self.note_smallest_gap();
    }

    fn note_smallest_gap(&mut self) {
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

    fn check_gaps(&self, least: f64) -> Attempt<()> {
        self.clock
            .smallest_gap
            .filter(|&gap| gap < least)
            .map_or(Ok(()), |gap| Err(Failure::Overlap(-gap)))
    }

    fn advance_physics(&mut self, substep: Substep) -> Attempt<()> {
        let (_, physics, mut scene) = self.parts();
        physics.iter_mut().try_for_each(|own| {
            own.advance(&mut scene, substep).map(|()| scene.system.geometry.remember_contacts())
        })
    }

    pub(crate) fn conclude_physics(&mut self) -> Attempt<()> {
        let (_, physics, mut scene) = self.parts();
        physics.iter_mut().try_for_each(|own| own.conclude(&mut scene))
    }

    /// Friction's forces build up over several substeps, and passes that start without them stop short.
    fn tolerance(&self) -> f64 {
        let is_cold = self.laws.grip() && !self.mover.flies() && self.clock.is_starting();
        self.spec.solver.tolerance * if is_cold { TIGHTER_AT_FIRST } else { 1.0 }
    }

    pub(super) fn skipping(&self) -> Skipping {
        let is_able = self.exact.is_none() && self.spec.can_skip_solves();
        if is_able { self.drive.skipping(&self.spec) } else { Skipping::NEVER }
    }

    pub(super) fn first_substep(&self) -> f64 {
        self.clock.first_substep(&self.spec.time, self.skipping())
    }

    /// The largest speed that convection must reckon with.
    pub(super) fn flow_speed(&self) -> f64 {
        if self.spec.time.scheme.has_inertia() {
            self.largest_speed().max(self.drive.peak_speed())
        } else {
            0.0
        }
    }
}
