//! Solves for the temperature: residuals in double precision, iterations in single.

use super::cycle::{Cycle, Medium};
use super::krylov::Iteration;
use super::level::{Packing, Temperatures};
use super::{Bodies, Modes};
use crate::case::Spec;
use crate::error::{Attempt, Failure};
use crate::fem::{Coefficients, Convection, Laplacian, Space, Transport};
use crate::parallel::Field;
use crate::particles::Swarm;
use crate::solver::vectors::{add_combination, parts};
use crate::solver::{Gmres, Preconditioned, RESTART};

/// The iterations in a steady state's cycle of GMRES: where no flow is solved, which leaves memory to spare, and
/// beside a flow. Only the vectors that are used take memory.
const LONG_CYCLE: usize = 16;
const SHORT_CYCLE: usize = 2;

/// After so many iterations GMRES has stalled, and gives way to BiCGstab.
const STALLED: usize = 24;

/// The flow that carries the heat.
#[derive(Clone, Copy)]
pub(crate) struct Wind<'a> {
    pub velocity: &'a Field<f64>,
    /// The same in single precision.
    pub narrow: &'a Field<f32>,
    /// Its density is the fluid's heat capacity.
    pub transport: Transport,
    /// What stands for it in the preconditioner: a heat capacity over a time.
    pub rate: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub swarm: &'a Swarm,
    /// The temperature's rise across the domain along y.
    pub rise: f64,
    /// The heat that a volume of fluid gets.
    pub source: f64,
    pub wind: Option<Wind<'a>>,
    /// For a step in time: the fluid's heat capacity over its length, and the temperatures before it.
    /// Convection then acts half-way through, and only on the fluid.
    pub step: Option<(f64, &'a Temperatures<f64>)>,
    /// Whether nothing fixes the level of the temperature.
    pub floats: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// The length of the residual, whose square is a power.
    pub residual: f64,
    pub iterations: usize,
}

#[derive(Debug)]
pub(crate) struct System {
    pub bodies: Bodies,
    /// What the last residual left on each node. On a heated wall that is minus the heat that enters.
    pub residual: Temperatures<f64>,
    cycle: Cycle,
    laplacian: Laplacian<f64>,
    convection: (Convection<f64>, Convection<f32>),
    /// The convection's part of a residual, in each precision.
    carried: (Field<f64>, Field<f32>),
    /// The most iterations in a cycle of GMRES for a steady state.
    steady_cycle: usize,
    gmres: Gmres<Temperatures<f32>>,
}

impl System {
    pub fn new(spec: &Spec, space: &Space, ratio: f64) -> Self {
        let own = Space::new(&space.world, &space.grid, &space.partition).expect("it has a block");
        let layout = space.block.node_layout(1);
        let mut gmres = Gmres::new(|| Temperatures::zeros(space));
        gmres.make_room(
            if spec.only_conducts() { LONG_CYCLE } else { Gmres::<()>::STABILISED },
            || Temperatures::zeros(space),
        );
        let cycle = Cycle::new(spec, own);
        Self {
            bodies: Bodies::new(ratio, cycle.level.nodes.has_harmonics),
            residual: Temperatures::zeros(space),
            cycle,
            laplacian: Laplacian::new(space, 1),
            convection: (Convection::new(space), Convection::new(space)),
            carried: (Field::zeros(layout), Field::zeros(layout)),
            steady_cycle: if spec.only_conducts() { LONG_CYCLE } else { SHORT_CYCLE },
            gmres,
        }
    }

    /// The lumped mass of this rank's unknown nodes in the fluid.
    pub fn mass(&self) -> &Field<f32> {
        &self.cycle.level.mass
    }

    /// κ, as far as the mesh can bear it.
    pub fn ratio(&self) -> f64 {
        self.cycle.level.ratio(&self.bodies)
    }

    /// The heat that convection made in the last residual, since the flow is free of divergence only
    /// on average over each cell.
    pub fn made_by_wind(&self) -> f64 {
        self.cycle.level.space.world.sum([self.carried.0.iter().sum()])[0]
    }

    /// Fills the halo of a temperature that has this `rise` across the domain.
    pub fn fill(&self, field: &mut Field<f64>, rise: f64) {
        self.cycle.level.fill(field, rise);
    }

    /// Builds the system for `problem`, once its bodies are there.
    pub fn prepare(&mut self, spec: &Spec, problem: &Problem, sliding_time: f64, has_moved: bool) {
        let packing = Packing { swarm: problem.swarm, bodies: &self.bodies };
        let rate =
            problem.step.map_or(0.0, |(rate, _)| rate) + problem.wind.map_or(0.0, |own| own.rate);
        let uniform = uniform_medium(spec, packing, rate);
        self.cycle.prepare(
            packing,
            Medium { rate, uniform, sliding_time, has_moved, is_step: problem.step.is_some() },
        );
        let vectors = self.gmres.basis.iter_mut().chain(&mut self.gmres.directions);
        for bodies in vectors.map(|own| &mut own.bodies).chain([&mut self.residual.bodies]) {
            bodies.resize(self.bodies.all.len(), Modes::zeros());
        }
    }

    /// The length that the residual of a `source` alone has.
    pub fn length_of_source(&self, source: f64) -> f64 {
        let level = &self.cycle.level;
        let each = level.mass.iter().zip(level.inverse_diagonal.iter());
        let square = each.map(|(mass, inverse)| f64::from(mass * mass * inverse)).sum();
        source * level.space.world.sum([square])[0].sqrt()
    }

    /// Improves `x`, and leaves it constrained. Returns the iterations, and the residual over the goal's.
    pub fn solve(
        &mut self,
        problem: &Problem,
        x: &mut Temperatures<f64>,
        goal: Goal,
    ) -> Attempt<(usize, f64)> {
        let (mut iterations, is_swept) = (0, problem.wind.is_some() && problem.step.is_none());
        loop {
            self.find_residual(problem, x);
            let Self { cycle, bodies, convection, carried, steady_cycle, gmres, residual, .. } =
                self;
            gmres.basis[0].nodes.assign(&residual.nodes);
            gmres.basis[0].bodies.copy_from_slice(&residual.bodies);
            let (convection, carried) = (&convection.1, &mut carried.1);
            let mut system = Iteration { cycle, bodies, problem, convection, carried };
            system.balance(&mut gmres.basis[0]);
            let length = system.products(&gmres.basis[0], &[])[0].sqrt();
            if !length.is_finite() {
                return Err(Failure::Diverged);
            } else if length <= goal.residual || iterations >= goal.iterations {
                return Ok((iterations, length / goal.residual));
            }
            let (left, mut weights) = (goal.iterations - iterations, [0.0; RESTART]);
            let (count, is_done) = if is_swept || iterations >= STALLED {
                iterations += gmres.stabilised_cycle(&mut system, length, goal.residual, left);
                weights[0] = 1.0;
                (1, false)
            } else {
                let most = if problem.step.is_some() { left } else { left.min(*steady_cycle) };
                let cycle = gmres.cycle(&mut system, length, goal.residual, most);
                (iterations, weights) = (iterations + cycle.iterations, cycle.weights);
                (cycle.iterations, cycle.converged && problem.step.is_some())
            };
            // The images were of −K. Each direction was constrained and filled, so their sum is too.
            let weights = &weights.map(|weight| -weight)[..count];
            add_combination(&mut x.nodes, &parts(&gmres.directions, |own| &own.nodes), weights);
            for (direction, weight) in gmres.directions.iter().zip(weights) {
                x.bodies
                    .iter_mut()
                    .zip(&direction.bodies)
                    .for_each(|(own, more)| *own += more * *weight);
            }
            if is_done {
                return Ok((iterations, 1.0));
            }
        }
    }

    pub fn find_residual(&mut self, problem: &Problem, x: &mut Temperatures<f64>) {
        let Self { cycle: Cycle { level, .. }, bodies, laplacian, residual, carried, .. } = self;
        let Problem { swarm, rise, source, wind, step, .. } = *problem;
        level.constrain(bodies, x, rise);
        if let Some(Wind { velocity, transport, .. }) = wind {
            let moved = step.map_or(&x.nodes, |(_, before)| {
                residual
                    .nodes
                    .combine([&x.nodes, &before.nodes], |_, [new, old]| (new + old) / 2.0);
                &residual.nodes
            });
            level.convect(
                (&self.convection.0, transport, velocity),
                moved,
                step.is_some(),
                &mut carried.0,
            );
        }
        let (rate, before) = step.unwrap_or((0.0, x));
        let (packing, load) = (Packing { swarm, bodies }, wind.map(|_| &carried.0));
        level.residual((laplacian, packing), (x, rise), load, residual, &|k, mass, plane| {
            let each =
                plane.iter_mut().zip(mass).zip(x.nodes.plane(k).iter().zip(before.nodes.plane(k)));
            each.for_each(|((left, &mass), (new, old))| {
                *left += f64::from(mass) * (source + rate * (old - new))
            });
        });
        swarm.add_up(&mut residual.bodies);
        for ((heat, body), inside) in
            residual.bodies.iter_mut().zip(&bodies.all).zip(&before.bodies)
        {
            *heat += body.storage.component_mul(inside);
        }
    }
}

/// Maxwell's conductivity, and the heat that a volume takes for each degree: the fluid at this `rate`, and
/// the particles by their capacity and their surface in series.
fn uniform_medium(spec: &Spec, Packing { swarm, bodies }: Packing, rate: f64) -> Coefficients {
    let (fraction, ratio) = (spec.volume_fraction().min(0.7), bodies.ratio);
    let contrast = fraction * (ratio - 1.0) / (ratio + 2.0);
    let taken = bodies.all[..swarm.owned].iter().map(|body| {
        let surface = std::f64::consts::TAU * body.radius * (2.0 + 20.0 * fraction);
        if body.is_held { surface } else { surface * body.storage[0] / (surface + body.storage[0]) }
    });
    let [taken] = swarm.world.sum([taken.sum()]);
    Coefficients {
        viscosity: (1.0 + 2.0 * contrast) / (1.0 - contrast),
        mass: rate * (1.0 - fraction) + taken / spec.geometry.volume(),
    }
}
