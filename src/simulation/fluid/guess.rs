//! The start vector of a substep.

use super::advected_guess::AdvectedGuess;
use crate::coupling::Vector;
use crate::simulation::{Fluid, Simulation, Substep};

impl Simulation {
    /// Replaces the state by a guess of the coming one.
    pub(crate) fn extrapolate(&mut self, substep: Substep) {
        // An impulsive start, an impact or a leap of the rate is nothing to extrapolate from, nor is a solve long ago.
        let is_smooth = substep.fluid == Fluid::Follows
            && !self.mover.had_impact()
            && !self.drive.has_leapt()
            && !self.spec.marches();
        let growth = if self.clock.substeps > 1 && self.clock.last_substep > 0.0 && is_smooth {
            substep.length / self.clock.last_substep
        } else {
            0.0
        };
        let is_advected = self.is_advected();
        // A run that skips solves has no other use for `earlier`, and saves its memory.
        let (last, coming) = match substep.fluid {
            Fluid::Follows => (&mut self.state, &mut self.earlier),
            _ => (&mut self.state, &mut self.system.scratch.0),
        };
        if is_advected {
            let ages = [substep.span(), substep.span() + self.clock.last_substep];
            let guess = AdvectedGuess::new(&self.system.geometry.space, growth, ages);
            guess.extrapolate_velocity(&last.velocity, &mut coming.velocity);
            guess.extrapolate_pressure(&last.pressure, &mut coming.pressure);
        } else {
            coming.velocity.combine([&last.velocity], move |old, [new]| new + growth * (new - old));
            coming.pressure.combine([&last.pressure], move |old, [new]| {
                // A pressure of zero marks a cell that had none.
                if old == 0.0 || new == 0.0 { new } else { new + growth * (new - old) }
            });
        }
        std::mem::swap(last, coming);
        let (mover, _, mut scene) = self.parts();
        self.state.bodies = mover.guess(&mut scene, substep, growth);
        self.level_pressure();
    }

    /// Undoes that after the solve of `substep` has failed. If it was catching up, Couette flow must do.
    pub(crate) fn forget_solve(&mut self, substep: Substep) {
        if substep.fluid == Fluid::Follows {
            return self.state.assign(&self.earlier);
        }
        self.system.scratch.0 = Vector::zeros(self.space());
        self.state.velocity = self.space().interpolate(|place| self.domain().couette_flow(place));
        self.state.pressure.clear();
        self.set_boundary_values();
    }

    /// Clears the pressure where there is none, and removes its mean. The solver barely sees that
    /// constant, and extrapolation would let it run away.
    fn level_pressure(&mut self) {
        let cut = &self.system.geometry.cut;
        let sheet = self.state.pressure.layout.component;
        let mut sums = [0.0; 2];
        for k in 0..self.state.pressure.layout.extent[2] {
            let cells = self.state.pressure.plane(k).iter().zip(cut.kinds.plane(k));
            let cells = cells.zip(cut.volumes().plane(k));
            for ((&pressure, &active), &volume) in cells {
                let weight = if pressure == 0.0 { 0.0 } else { f64::from(active * volume) };
                sums = [sums[0] + weight * pressure, sums[1] + weight];
            }
        }
        let [integral, volume] = self.world().sum(sums);
        let level =
            if self.domain().has_outflow() || volume == 0.0 { 0.0 } else { integral / volume };
        self.state.pressure.each_plane(|k, plane| {
            for (moment, values) in plane.chunks_exact_mut(sheet).enumerate() {
                let level = if moment == 0 { level } else { 0.0 };
                for (value, &active) in values.iter_mut().zip(cut.kinds.plane(k)) {
                    *value = if active > 0.0 && *value != 0.0 { *value - level } else { 0.0 };
                }
            }
        });
    }

    /// Whether all that disturbs the Couette flow travels with it.
    fn is_advected(&self) -> bool {
        self.spec.is_sheared()
            && self.spec.has_free_spheres()
            && self.domain().obstacles.is_empty()
            && self.exact.is_none()
    }
}
