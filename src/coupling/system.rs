//! Solves the coupled system: residuals in double precision, iterations in single.

use super::krylov::{Iteration, add_correction};
use super::preconditioner::Preconditioner;
use super::{Geometry, Inertia, Operator, Terms, Vector};
use crate::case::Case;
use crate::fem::Space;
use crate::parallel::{Field, Phase, Timings};
use crate::particles::{Swarm, Twist};
use crate::solver::{Cycle, Gmres, Preconditioned, RESTART, SHORT_CYCLE};
use crate::{Error, Result};

/// Under this tolerance every solve starts from a residual in double precision.
const SINGLE_PRECISION_TOLERANCE: f64 = 1e-3;

/// After a sudden change the last dissipation is no measure. No solve need then reduce its
/// residual by more than this times the tolerance.
const SUDDEN_CHANGE: f64 = 0.01;

/// The most iterations that are spent on [`Goal::reduction`].
const ITERATIONS_FOR_REDUCTION: usize = 20;

/// A cycle that leaves more than this share of its residual has stalled.
const STALLED: f64 = 0.4;

/// When a solve ends: once √(rᵀWr) ≤ tolerance × √power, after one iteration at least.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub tolerance: f64,
    /// The dissipation to expect. Zero stands for the first residual, and is replaced by it.
    pub power: f64,
    /// A residual under this is round-off, and is left alone.
    pub negligible: f64,
    /// The most of its first residual that a solve should leave, if a few cycles can do that and
    /// it is not far under the tolerance already.
    pub reduction: Option<f64>,
    pub max_iterations: usize,
    /// Whether only the bodies' load has changed since the last solve, whose residual then serves.
    pub continues: bool,
}

#[derive(Debug)]
pub struct System {
    pub geometry: Geometry,
    pub operator: Operator<f64>,
    pub timings: Timings,
    /// Free for others between solves.
    pub scratch: (Vector<f64>, Field<f64>),
    preconditioner: Preconditioner,
    gmres: Gmres<Vector<f32>>,
    narrow_wind: Field<f32>,
    /// How the last solve ended, and the bodies' load in it.
    last: Option<Cycle>,
    last_body_load: Vec<Twist>,
}

impl System {
    pub fn new(case: &Case, space: Space, swarm: Swarm, timings: Timings) -> Self {
        Self {
            operator: Operator::new(&space, true),
            timings,
            scratch: (Vector::zeros(&space), Field::zeros(space.velocity_layout())),
            preconditioner: Preconditioner::new(&space),
            gmres: Gmres::new(|| Vector::zeros(&space)),
            narrow_wind: Field::zeros(space.velocity_layout()),
            last: None,
            last_body_load: Vec::new(),
            geometry: Geometry::new(case, space, swarm),
        }
    }

    /// Builds the system for the spheres where they are now, unless nothing has changed.
    pub fn prepare(&mut self, case: &Case, inertia: Inertia, time: f64, has_moved: bool) {
        let is_built = !self.geometry.bodies.excess.is_empty();
        if is_built && !has_moved && inertia == self.geometry.inertia {
            return;
        }
        self.geometry.rebuild(case, inertia);
        self.preconditioner.prepare(case, &self.geometry, time);
        let slots = self.geometry.swarm.slots();
        self.gmres
            .basis
            .iter_mut()
            .chain(&mut self.gmres.directions)
            .for_each(|v| v.reset_bodies(slots));
        self.timings.lap(Phase::Geometry);
    }

    /// Improves `x`, and leaves it constrained with its halos filled. Returns the iterations.
    /// The load need not be folded, and its bodies' part may lie on ghosts.
    pub fn solve(
        &mut self,
        x: &mut Vector<f64>,
        load: &Vector<f64>,
        wind: Terms<f64>,
        goal: &mut Goal,
    ) -> Result<usize> {
        if let Some((_, wind)) = wind {
            self.narrow_wind.assign(wind);
        }
        let (mut iterations, mut floor, mut ceiling) = (0, goal.negligible, 0.0);
        let (mut last_length, mut longest_cycle) = (f64::INFINITY, SHORT_CYCLE);
        loop {
            let last = self.last.take().filter(|_| goal.continues && iterations == 0);
            if last.is_none() {
                self.find_residual(x, load, wind);
            }
            let mut system = Iteration {
                geometry: &mut self.geometry,
                preconditioner: &mut self.preconditioner,
                wind: wind.map(|(transport, _)| (transport, &self.narrow_wind)),
                timings: &mut self.timings,
            };
            if let Some(cycle) = last {
                self.gmres.recover_residual(&mut system, &cycle);
                let bodies = &mut self.gmres.basis[0].bodies;
                (0..bodies.len())
                    .for_each(|slot| bodies[slot] += load.bodies[slot] - self.last_body_load[slot]);
                system.geometry.swarm.collect(bodies);
            }
            let length = system.products(&self.gmres.basis[0], &[])[0].sqrt();
            if !length.is_finite() {
                return Err(Error::failed("the solution is no longer finite"));
            }
            if goal.power == 0.0 || !goal.power.is_finite() {
                goal.power = length * length;
            }
            if iterations == 0 {
                floor = floor.max(goal.tolerance * SUDDEN_CHANGE * length);
                ceiling = goal.reduction.map_or(f64::INFINITY, |share| share * length);
            }
            if iterations >= ITERATIONS_FOR_REDUCTION {
                ceiling = f64::INFINITY;
            }
            let allowed = goal.tolerance * goal.power.sqrt();
            let target = ceiling.clamp(1e-3 * allowed, allowed).max(floor);
            if length <= goal.negligible || (length <= target && iterations > 0) {
                return Ok(iterations);
            }
            if iterations >= goal.max_iterations {
                return Err(Error::failed(format!(
                    "the solver was still {:.1} times above its tolerance after solver.max_iterations = {iterations}",
                    length / target
                )));
            }
            if length > STALLED * std::mem::replace(&mut last_length, length) {
                longest_cycle = RESTART;
                let Geometry { space, swarm, .. } = &system.geometry;
                let bodies = || vec![Twist::zeros(); swarm.slots()];
                self.gmres
                    .make_room(RESTART, || Vector { bodies: bodies(), ..Vector::zeros(space) });
            }
            let cycle = self.gmres.cycle(
                &mut system,
                length,
                target,
                longest_cycle.min(goal.max_iterations - iterations),
            );
            add_correction(
                x,
                &self.gmres.directions[..cycle.iterations],
                &cycle.weights[..cycle.iterations],
            );
            iterations += cycle.iterations;
            self.timings.lap(Phase::Krylov);
            if cycle.converged {
                self.last = Some(cycle).filter(|_| goal.tolerance >= SINGLE_PRECISION_TOLERANCE);
                self.last_body_load.clone_from(&load.bodies);
                // Each direction was constrained and filled, so their sum is too.
                return Ok(iterations);
            }
        }
    }

    /// Puts `load − K x` in the first vector of the Krylov basis.
    fn find_residual(&mut self, x: &mut Vector<f64>, load: &Vector<f64>, wind: Terms<f64>) {
        let Self { geometry, operator, scratch: (residual, pushed), .. } = self;
        operator.constrain(geometry, x);
        geometry.space.halo.fill(&mut x.pressure);
        operator.divergence.subtract_gradient(&x.pressure, Some(&load.velocity), pushed);
        residual.bodies.clone_from(&load.bodies);
        operator.momentum_residual(geometry, wind, x, pushed, residual, &|_, _| ());
        operator.continuity(geometry, x, -1.0, &mut residual.pressure);
        self.gmres.basis[0].assign(residual);
        self.timings.lap(Phase::Residual);
    }
}
