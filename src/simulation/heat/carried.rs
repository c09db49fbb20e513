//! One step of the temperature, where the particles move.
//!
//! Each particle takes its own heat along, so that has no numerical diffusion. The fluid's rows are first
//! moved on by Couette flow U. With T₀ what that leaves,
//!
//! ```text
//! c (T − T₀)/Δt + c (u − U)·∇(T + T₀)/2 = ∇²T
//! ```

use super::{MEMORY, Memory, Thermal};
use crate::error::{Attempt, Failure};
use crate::fem::Transport;
use crate::heat::{Goal, Problem, Wind};
use crate::simulation::Scene;
use crate::simulation::fluid::{AdvectedGuess, subtract_couette_flow};

/// Shear raises the conductivity by at least this times the Péclet number, and the tolerance refers to that.
const DISPERSION: f64 = 0.003;

impl Thermal {
    pub(super) fn carry(&mut self, scene: &mut Scene, span: f64) -> Attempt<()> {
        self.place_bodies(scene, span);
        self.recall_bodies(scene);
        let system = &mut *scene.system;
        let space = &system.geometry.space;
        AdvectedGuess::new(space, 0.0, [span; 2]).carry(&self.field, &mut self.before.nodes);
        subtract_couette_flow(space, &scene.state.velocity, &mut system.scratch.1);
        system.narrow(None);

        let (spec, density) = (scene.spec, self.capacity(scene.spec));
        let transport = Transport { density, streamline_diffusion: 0.0, largest_speed: 0.0 };
        let wind = Wind {
            velocity: &scene.system.scratch.1,
            narrow: scene.system.narrowed(),
            transport,
            rate: 0.0,
        };
        let (swarm, rise) = (scene.swarm(), self.profile.rise);
        let Self { system, before, next, .. } = self;
        let still =
            Problem { swarm, rise, source: 0.0, wind: Some(wind), step: None, floats: false };
        let step = Some((density / span, &*before));
        system.prepare(
            spec,
            &Problem { step, ..still },
            scene.drive.sliding_time(scene.clock),
            true,
        );
        system.fill(&mut before.nodes, rise);
        next.nodes.assign(&before.nodes);

        let problem = Problem { step: Some((density / span, &self.before)), ..still };
        let peclet = spec.mixture_peclet(scene.drive.rate());
        let residual =
            spec.solver.tolerance * ((1.0 + DISPERSION * peclet) * self.profile.power).sqrt();
        let goal = Goal { residual, iterations: spec.solver.max_iterations };
        let (iterations, excess) = self.system.solve(&problem, &mut self.next, goal)?;
        if excess > 1.0 {
            return Err(Failure::HeatStalled { excess, iterations });
        }
        if spec.has_heated_walls() {
            self.system.find_residual(&problem, &mut self.next);
        }
        self.reading = self.read(scene, &problem, iterations, excess);
        self.read_advection(scene, span);
        Ok(())
    }

    /// Each particle's modes as it has brought them. One that has crossed a periodic face along y has
    /// become an image, whose temperature differs by the rise.
    fn recall_bodies(&mut self, scene: &mut Scene) {
        let repeats = scene.domain().periodic()[1];
        let swarm = scene.swarm_mut();
        self.next.bodies.clear();
        self.before.bodies.clear();
        for (own, sphere) in swarm.columns.get_mut::<Memory>(MEMORY).iter_mut().zip(&swarm.spheres)
        {
            if repeats {
                let periods = (self.profile.modes(sphere)[0] - own.plain[0]).round();
                for level in [&mut own.surface[0], &mut own.inside[0], &mut own.plain[0]] {
                    *level += periods;
                }
            }
            self.next.bodies.push(own.surface);
            self.before.bodies.push(own.inside.fixed_resize(0.0));
        }
    }
}
