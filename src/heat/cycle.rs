//! The V-cycle that preconditions the temperature.
//!
//! Its levels know the particles for as long as those are two cells wide, and all share the particles'
//! modes. So the iterations do not grow with the mesh. The levels below see a uniform medium.
//!
//! On each level a first Jacobi step works on the load beside the coarser levels, and a second follows.

use nalgebra::{Matrix4, Vector4};

use super::basis::{LINEAR, Modes};
use super::level::{Level, Packing, Temperatures, heated_faces};
use super::nodes::Given;
use super::passes::{self, INSIDE};
use crate::case::Spec;
use crate::fem::{Coefficients, Laplacian, Space, largest_eigenvalue};
use crate::parallel::{Field, combine};
use crate::solver::{Link, Multigrid};

/// A level knows the particles if it has this many cells across their Sauter mean.
const FEWEST_CELLS: f64 = 1.9;
/// A step is short if the heat capacity over it is this many times what a cell conducts.
const SHORT_STEP: f64 = 10.0;
/// The weights of the two Jacobi steps, times the largest eigenvalue of the Laplacian over its diagonal.
const WEIGHTS: [f64; 2] = [1.4, 1.2];

#[derive(Debug)]
pub(super) struct Cycle {
    pub level: Level,
    pub laplacian: Laplacian<f32>,
    /// The fluid's heat capacity over the step.
    rate: f32,
    /// Whether that is so large that heat does not cross a cell in the step. One Jacobi step is then enough.
    is_last: bool,
    weights: [f64; 2],
    /// The particles' load, with their springs' share of the nodes'.
    heats: Vec<Modes>,
    spare: Temperatures<f32>,
    below: Below,
}

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "a level has only one")]
enum Below {
    Particles {
        link: Link,
        cycle: Box<Cycle>,
        load: Temperatures<f32>,
        x: Temperatures<f32>,
    },
    /// With the matrices that fit each particle's linear modes to its nodes.
    Uniform {
        multigrid: Multigrid,
        fits: Vec<Matrix4<f64>>,
    },
}

/// What the levels see in a solve.
#[derive(Clone, Copy)]
pub(super) struct Medium {
    /// The fluid's heat capacity over the step.
    pub rate: f64,
    /// Those of the levels that know no particles.
    pub uniform: Coefficients,
    pub sliding_time: f64,
    pub has_moved: bool,
    /// Whether the rate is that of a step in time, and does not stand for convection.
    pub is_step: bool,
}

impl Cycle {
    pub fn new(spec: &Spec, space: Space) -> Self {
        let (layout, grid) = (space.block.node_layout(1), space.grid.coarsened());
        let partition = space.partition.coarsened(grid.cells);
        let diameter = spec.particles.as_ref().map_or(0.0, |all| all.sauter_diameter());
        // A rank knows only the particles near its own block, so the ranks must not be merged.
        let sees_particles = diameter >= FEWEST_CELLS * grid.spacing.max()
            && partition.parts == space.partition.parts
            && !grid.is_coarsest();
        let below = match Space::new(&space.world, &grid, &partition).filter(|_| sees_particles) {
            Some(coarse) => Below::Particles {
                link: Link::new(&space, layout, &partition),
                load: Temperatures::zeros(&coarse),
                x: Temperatures::zeros(&coarse),
                cycle: Box::new(Self::new(spec, coarse)),
            },
            None => Below::Uniform {
                multigrid: Multigrid::new(&space, layout, &heated_faces(spec)),
                fits: Vec::new(),
            },
        };
        let largest = largest_eigenvalue(&space.grid, super::level::CONDUCTION);
        Self {
            laplacian: Laplacian::new(&space, 1),
            rate: 0.0,
            is_last: false,
            weights: WEIGHTS.map(|weight| weight / largest),
            heats: Vec::new(),
            spare: Temperatures::zeros(&space),
            level: Level::new(spec, space),
            below,
        }
    }

    pub fn prepare(&mut self, packing: Packing, medium: Medium) {
        if medium.has_moved {
            self.level.place(packing.swarm, medium.sliding_time);
        }
        self.level.weigh(packing, medium.rate);
        self.rate = medium.rate as f32;
        let zeros = vec![Modes::zeros(); packing.bodies.all.len()];
        self.heats.clone_from(&zeros);
        self.spare.bodies.clone_from(&zeros);
        self.is_last = medium.is_step
            && medium.rate * self.level.space.grid.spacing.min().powi(2) > SHORT_STEP;
        match &mut self.below {
            _ if self.is_last => {}
            Below::Particles { cycle, load, x, .. } => {
                cycle.prepare(packing, medium);
                (load.bodies, x.bodies) = (zeros.clone(), zeros);
            }
            Below::Uniform { multigrid, fits } => {
                multigrid.prepare(medium.uniform, medium.sliding_time);
                *fits = fitting_matrices(&self.level, packing);
            }
        }
    }

    /// `x = P⁻¹ load`, constrained.
    pub fn apply(&mut self, packing: Packing, load: &Temperatures<f32>, x: &mut Temperatures<f32>) {
        let Self { level, spare, heats, .. } = self;
        spare
            .nodes
            .combine([&load.nodes, &level.inverse_diagonal], |_, [load, inverse]| load * inverse);
        heats.fill(Modes::zeros());
        gather_share(level, packing, &mut spare.nodes, heats);
        heats.iter_mut().zip(&load.bodies).for_each(|(heat, own)| *heat += own);
        if self.is_last {
            x.nodes.clear();
            x.bodies.fill(Modes::zeros());
        } else {
            self.correct_from_below(packing, &load.nodes, x);
        }
        let weight = self.weights[0];
        for ((own, heat), inverse) in
            x.bodies.iter_mut().zip(&self.heats).zip(&self.level.inverse_bodies)
        {
            *own += heat.component_mul(inverse) * weight;
        }
        let fields = [&self.level.kept, &self.spare.nodes];
        x.nodes.combine(fields, move |coarse, [kept, own]| kept * coarse + weight as f32 * own);
        let given = Given { bodies: packing.bodies, modes: &x.bodies, rise: 0.0 };
        self.level.nodes.visit(
            passes::SpringFollow,
            &mut x.nodes,
            &self.level.inverse_diagonal,
            given,
        );
        self.level.fill(&mut x.nodes, 0.0);
        if !self.is_last {
            self.smooth(packing, load, x);
        }
    }

    /// Sets `x` to what the coarser levels find for the nodes' `load` and the heats.
    fn correct_from_below(
        &mut self,
        packing: Packing,
        load: &Field<f32>,
        x: &mut Temperatures<f32>,
    ) {
        let (Packing { swarm, bodies }, level) = (packing, &mut self.level);
        let none = Given { bodies, modes: &[], rise: 0.0 };
        x.nodes.combine([load, &level.kept], |_, [load, kept]| load * kept);
        match &mut self.below {
            Below::Particles { link, cycle, load, x: coarse } => {
                link.restrict(&x.nodes, Some(&mut load.nodes));
                cycle.level.space.halo.fold(&mut load.nodes);
                cycle.level.nodes.visit(passes::Gather, &mut load.nodes, &[], none);
                load.bodies.fill(Modes::zeros());
                cycle.level.nodes.add_gathered(&mut load.bodies);
                swarm.add_up(&mut load.bodies);
                load.bodies.iter_mut().zip(&self.heats).for_each(|(own, heat)| *own += heat);
                cycle.apply(packing, load, coarse);
                link.prolong(Some(&coarse.nodes), &mut x.nodes, &|_, _| ());
                x.bodies.copy_from_slice(&coarse.bodies);
            }
            Below::Uniform { multigrid, fits } => {
                let linear =
                    |modes: &Modes| -> Vector4<f64> { modes.fixed_rows::<LINEAR>(0).into() };
                for ((own, heat), fit) in x.bodies.iter_mut().zip(&self.heats).zip(&*fits) {
                    *own = fit.tr_mul(&linear(heat)).fixed_resize(0.0);
                }
                level.nodes.visit(
                    passes::Spread,
                    &mut x.nodes,
                    &[],
                    Given { modes: &x.bodies, ..none },
                );
                multigrid.correct(&mut x.nodes);
                level.nodes.visit(passes::Weigh, &mut x.nodes, &[], none);
                x.bodies.fill(Modes::zeros());
                level.nodes.add_gathered(&mut x.bodies);
                swarm.add_up(&mut x.bodies);
                for (own, fit) in x.bodies.iter_mut().zip(&*fits) {
                    *own = (fit * linear(own)).fixed_resize(0.0);
                }
            }
        }
    }

    /// The second Jacobi step.
    fn smooth(&mut self, packing: Packing, load: &Temperatures<f32>, x: &mut Temperatures<f32>) {
        let Self { level, laplacian, spare, heats, .. } = self;
        let (rate, weight) = (self.rate, self.weights[1]);
        level.residual(
            (laplacian, packing),
            (x, 0.0),
            Some(&load.nodes),
            spare,
            &|k, mass, plane| {
                combine(plane, [mass, x.nodes.plane(k)], move |left, [mass, own]| {
                    left - rate * mass * own
                });
            },
        );
        let factor = weight as f32;
        spare
            .nodes
            .combine([&level.inverse_diagonal], move |left, [inverse]| factor * left * inverse);
        heats.iter_mut().zip(&spare.bodies).for_each(|(heat, own)| *heat = own * weight);
        gather_share(level, packing, &mut spare.nodes, heats);
        for ((heat, own), inverse) in heats.iter_mut().zip(&load.bodies).zip(&level.inverse_bodies)
        {
            *heat = (*heat + own * weight).component_mul(inverse);
        }
        let given = Given { bodies: packing.bodies, modes: heats, rise: 0.0 };
        level.nodes.visit(passes::SpringFollow, &mut spare.nodes, &level.inverse_diagonal, given);
        x.nodes.combine([&spare.nodes], |own, [change]| own + change);
        x.bodies.iter_mut().zip(&*heats).for_each(|(own, change)| *own += change);
        level.fill(&mut x.nodes, 0.0);
    }
}

/// Adds the springs' share of a load, which is `scaled` by the inverse diagonal, and sums over the ranks.
fn gather_share(level: &mut Level, packing: Packing, scaled: &mut Field<f32>, heats: &mut [Modes]) {
    let none = Given { bodies: packing.bodies, modes: &[], rise: 0.0 };
    level.nodes.visit(passes::SpringShare, scaled, &[], none);
    level.nodes.add_gathered(heats);
    packing.swarm.add_up(heats);
}

/// From the moments of a temperature over a particle's nodes to the linear modes that fit it, each as
/// far as the particle follows the fluid.
fn fitting_matrices(level: &Level, Packing { swarm, bodies }: Packing) -> Vec<Matrix4<f64>> {
    let (mut moments, layout) =
        (vec![Matrix4::<f32>::zeros(); bodies.all.len()], level.mass.layout);
    level.nodes.each(INSIDE, layout.slab * layout.plane, |slot, _, [x, y, z], mass| {
        let modes = Vector4::new(1.0, x, y, z);
        moments[slot] += modes * mass * modes.transpose();
    });
    swarm.add_up(&mut moments);
    let fit = |((moments, body), share): ((&Matrix4<f32>, &super::Body), &Modes)| {
        // That keeps the matrix regular for a particle with few nodes, and a constant exact.
        let slack = Vector4::new(1e-6, 0.02, 0.02, 0.02) * body.radius.powi(3);
        let inverse = (moments.cast() + Matrix4::from_diagonal(&slack)).try_inverse();
        Matrix4::from_diagonal(&share.fixed_rows::<LINEAR>(0)) * inverse.unwrap_or_default()
    };
    moments.iter().zip(&bodies.all).zip(&level.fluid_share).map(fit).collect()
}
