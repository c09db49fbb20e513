//! Finds the pressure gradient that holds a set flow through a fixed bed.
//!
//! Nothing but the gradient drives that flow, so any multiple of a solution also meets the bed and is
//! free of divergence. After each solve the solution is scaled to the set flow, and the gradient
//! becomes the one that would have given it. In Stokes flow that is exact. With inertia the next
//! substep needs far less scaling, and a steady flow none.

use super::Drive;
use crate::case::Spec;

impl Drive {
    /// The gradient that the first solve has: a rough one for Stokes flow.
    pub(super) fn first_push(spec: &Spec) -> f64 {
        spec.throughflow.map_or(0.0, |flow| spec.bed_drag() * flow.speed)
    }

    /// Minus the mean pressure gradient along x, where a flow is set.
    pub fn push(&self) -> f64 {
        self.state.push
    }

    /// Changes the gradient for the `measured` superficial velocity, after a solve whose mass term was
    /// `inertia`. Returns the factor that takes the solution to the set flow.
    pub fn aim_at_flow(&mut self, spec: &Spec, measured: f64, inertia: f64) -> Option<f64> {
        let (speed, fraction) = (spec.throughflow?.speed, spec.volume_fraction());
        // Maxwell's estimate of what the way round the particles adds to the fluid's inertia.
        let added_mass = (2.0 + fraction) / (2.0 - 2.0 * fraction).max(0.2);
        let factor = speed / measured;
        self.state.push = factor * self.state.push + added_mass * inertia * (speed - measured);
        Some(factor)
    }
}
