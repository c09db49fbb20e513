//! Solves the coupled system: residuals in double precision, iterations in single.

use super::krylov::{Iteration, add_correction};
use super::preconditioner::Preconditioner;
use super::stopping::Stopping;
use super::{Geometry, Goal, Inertia, Operator, Terms, Vector};
use crate::case::Case;
use crate::error::Attempt;
use crate::fem::Space;
use crate::parallel::{Field, Phase, Timings};
use crate::particles::{Swarm, Twist};
use crate::solver::{Cycle, Gmres, Preconditioned, RESTART, SHORT_CYCLE};

/// Under this tolerance every solve starts from a residual in double precision.
const SINGLE_PRECISION_TOLERANCE: f64 = 1e-3;

/// A cycle that leaves more than this share of its residual has stalled.
const STALLED: f64 = 0.4;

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
        let vectors = self.gmres.basis.iter_mut().chain(&mut self.gmres.directions);
        vectors.for_each(|vector| vector.reset_bodies(slots));
        self.timings.lap(Phase::Geometry);
    }

    /// Copies a `velocity`, or else the scratch field, into a field of single precision that is idle between solves.
    pub(crate) fn narrow(&mut self, velocity: Option<&Field<f64>>) {
        self.gmres.basis[0].velocity.assign(velocity.unwrap_or(&self.scratch.1));
    }

    /// That copy, until the next solve.
    pub(crate) fn narrowed(&self) -> &Field<f32> {
        &self.gmres.basis[0].velocity
    }

    /// Improves `x`, and leaves it constrained with its halos filled. Returns the iterations.
    /// The load need not be folded, and its bodies' part may lie on ghosts.
    pub(crate) fn iterate(
        &mut self,
        x: &mut Vector<f64>,
        load: &Vector<f64>,
        wind: Terms<f64>,
        goal: &mut Goal,
    ) -> Attempt<usize> {
        if let Some((_, wind)) = wind {
            self.narrow_wind.assign(wind);
        }
        let mut length = match self.last.take().filter(|_| goal.continues) {
            Some(cycle) => self.update_residual(&cycle, load),
            None => self.find_residual(x, load, wind),
        };
        let stopping = Stopping::new(goal, length);
        let (mut iterations, mut longest_cycle) = (0, SHORT_CYCLE);
        while let Some(target) = stopping.next_target(length, iterations)? {
            let limit = longest_cycle.min(goal.max_iterations - iterations);
            let cycle = self.improve(x, wind, [length, target], limit);
            iterations += cycle.iterations;
            if cycle.converged {
                self.last = Some(cycle).filter(|_| goal.tolerance >= SINGLE_PRECISION_TOLERANCE);
                self.last_body_load.clone_from(&load.bodies);
                // Each direction was constrained and filled, so their sum is too.
                break;
            }
            let before = std::mem::replace(&mut length, self.find_residual(x, load, wind));
            if length > STALLED * before && length > target {
                longest_cycle = self.lengthen_cycles();
            }
        }
        Ok(iterations)
    }

    /// The system as GMRES sees it, and GMRES.
    fn iteration(&mut self, wind: Terms<f64>) -> (Iteration<'_>, &mut Gmres<Vector<f32>>) {
        let system = Iteration {
            geometry: &mut self.geometry,
            preconditioner: &mut self.preconditioner,
            wind: wind.map(|(transport, _)| (transport, &self.narrow_wind)),
            timings: &mut self.timings,
        };
        (system, &mut self.gmres)
    }

    /// One cycle of at most `limit` iterations, from a residual of `length` towards `target`.
    fn improve(
        &mut self,
        x: &mut Vector<f64>,
        wind: Terms<f64>,
        [length, target]: [f64; 2],
        limit: usize,
    ) -> Cycle {
        let (mut system, gmres) = self.iteration(wind);
        let cycle = gmres.cycle(&mut system, length, target, limit);
        let count = cycle.iterations;
        add_correction(x, &gmres.directions[..count], &cycle.weights[..count]);
        self.timings.lap(Phase::Krylov);
        cycle
    }

    /// Makes room for the longest cycle, and returns its iterations.
    fn lengthen_cycles(&mut self) -> usize {
        let Geometry { space, swarm, .. } = &self.geometry;
        let bodies = || vec![Twist::zeros(); swarm.slots()];
        self.gmres.make_room(RESTART, || Vector { bodies: bodies(), ..Vector::zeros(space) });
        RESTART
    }

    fn residual_length(&mut self) -> f64 {
        let (mut system, gmres) = self.iteration(None);
        system.products(&gmres.basis[0], &[])[0].sqrt()
    }

    /// As [`Self::find_residual`], from what `cycle` left and the change of the bodies' load.
    fn update_residual(&mut self, cycle: &Cycle, load: &Vector<f64>) -> f64 {
        let (mut system, gmres) = self.iteration(None);
        gmres.recover_residual(&mut system, cycle);
        let bodies = &mut self.gmres.basis[0].bodies;
        for ((body, now), before) in bodies.iter_mut().zip(&load.bodies).zip(&self.last_body_load) {
            *body += now - before;
        }
        self.geometry.swarm.collect(bodies);
        self.residual_length()
    }

    /// Puts `load − K x` in the first vector of the Krylov basis, and returns its length.
    fn find_residual(&mut self, x: &mut Vector<f64>, load: &Vector<f64>, wind: Terms<f64>) -> f64 {
        let Self { geometry, operator, scratch: (residual, pushed), .. } = self;
        operator.constrain(geometry, x);
        geometry.space.halo.fill(&mut x.pressure);
        operator.divergence.subtract_gradient(&x.pressure, Some(&load.velocity), pushed);
        residual.bodies.clone_from(&load.bodies);
        operator.momentum_residual(geometry, wind, x, pushed, residual, &|_, _| ());
        geometry.swarm.collect(&mut residual.bodies);
        operator.continuity(geometry, x, -1.0, &mut residual.pressure);
        self.gmres.basis[0].assign(residual);
        self.timings.lap(Phase::Residual);
        self.residual_length()
    }
}
