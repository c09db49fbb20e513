//! The temperature as further physics. Where particles carry their heat it goes a step at a time. Where they
//! stand still it is steady, and in a bed it is solved only for the flow that the run ends with.
//!
//! With a gradient it rises by one across the domain. In an exchange it is zero on the particles, and
//! the fluid gets the heat k/d² per volume.

mod carried;
mod profile;
mod reading;
mod walls;

use bytemuck::{Pod, Zeroable};
use nalgebra::Vector4;
pub(crate) use reading::HeatReading;
pub(crate) use walls::HeatedWalls;

use self::profile::Profile;
use super::physics::Physics;
use super::{Scene, Substep};
use crate::case::{Heat, HeatDrive, RESOLVED_PECLET, Spec};
use crate::error::Attempt;
use crate::fem::{Space, Transport};
use crate::heat::{Goal, Modes, Problem, System, Temperatures, Wind};
use crate::parallel::Field;
use crate::particles::{Column, Swarm};

/// Of the nodes, and the mean of each particle.
const TEMPERATURE: Column =
    Column { name: "temperature", width: 1, unit: |_| 1.0, is_stored: true, turns: false };
const MEMORY: Column =
    Column { name: "thermal_state", width: size_of::<Memory>() / 8, ..TEMPERATURE };

/// A steady solve is this much tighter than `solver.tolerance`: with a gradient, and in an exchange.
const TIGHTER: [f64; 2] = [0.01, 0.1];
/// One that stands for a whole run may take this many times `solver.max_iterations`.
const PATIENCE: usize = 50;
/// The factor of streamline diffusion in a steady flow.
const STREAMLINE_DIFFUSION: f64 = 0.03;

/// The preconditioner has no convection. In its place it has a heat capacity over a time, in which a fast flow
/// passes one cell over this.
const SHIFT: f64 = 0.1;

/// Convection would feed on itself at a surface that stores no heat. So for each unit of the Péclet number that
/// the mesh does not resolve, particles take up heat as if κ were this at least.
const STEADYING: f64 = 4e-4;

/// What a particle keeps from one solve to the next.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Memory {
    /// The modes of its surface.
    surface: Modes,
    /// The linear ones of its inside, and those of pure fluid at its place.
    inside: Vector4<f64>,
    plain: Vector4<f64>,
}

pub(super) struct Thermal {
    heat: Heat,
    profile: Profile,
    system: System,
    /// The last solution.
    field: Field<f64>,
    /// The one that is sought, and the last as Couette flow and the particles have carried it.
    next: Temperatures<f64>,
    before: Temperatures<f64>,
    is_placed: bool,
    /// The time since the last solve, which is zero at the end of a step.
    waited: f64,
    reading: HeatReading,
}

impl Thermal {
    pub fn set_up(spec: &Spec, space: &Space, swarm: &mut Swarm) -> Option<Box<dyn Physics>> {
        let heat = spec.heat?;
        for column in [TEMPERATURE, MEMORY] {
            swarm.columns.add(column, swarm.spheres.len());
        }
        let has_gradient = heat.drive == HeatDrive::Gradient;
        Some(Box::new(Self {
            heat,
            profile: Profile::of(&space.grid.domain, f64::from(has_gradient)),
            system: System::new(spec, space, if has_gradient { heat.ratio } else { 1.0 }),
            field: Field::zeros(space.block.node_layout(1)),
            next: Temperatures::zeros(space),
            before: Temperatures::zeros(space),
            is_placed: false,
            waited: 0.0,
            reading: HeatReading::blank(spec),
        }))
    }

    fn exchanges(&self) -> bool {
        self.heat.drive == HeatDrive::Exchange
    }

    /// The fluid's heat capacity per volume.
    fn capacity(&self, spec: &Spec) -> f64 {
        spec.fluid.density * self.heat.prandtl
    }

    /// Readies the particles for a `step`, which is infinite for a steady state.
    fn place_bodies(&mut self, scene: &Scene, step: f64) {
        let (spheres, spec, exchanges) = (&scene.swarm().spheres, scene.spec, self.exchanges());
        let per_density = if spec.carries_heat() { self.heat.particle_prandtl } else { 0.0 };
        let beyond = spec.shear_peclet(scene.drive.rate()) - RESOLVED_PECLET;
        self.system.bodies.rebuild(
            &scene.system.geometry,
            (step, STEADYING * beyond),
            |slot| per_density * (spheres[slot].excess_density(spec) + spec.fluid.density),
            |slot| exchanges || wall_of(scene, slot).is_some(),
        );
    }

    /// Seeks the steady temperature.
    fn settle(&mut self, scene: &Scene) -> Attempt<()> {
        let (spec, swarm) = (scene.spec, scene.swarm());
        self.place_bodies(scene, f64::INFINITY);
        self.next.nodes.assign(&self.field);
        self.next.bodies =
            swarm.columns.get::<Memory>(MEMORY).iter().map(|own| own.surface).collect();
        let diameter = spec.particles.as_ref().map_or(1.0, |all| all.sauter_diameter());
        let problem = Problem {
            swarm,
            rise: self.profile.rise,
            source: if self.exchanges() { diameter.powi(-2) } else { 0.0 },
            wind: spec.sweeps_bed().then(|| self.steady_wind(scene)),
            step: None,
            floats: !self.exchanges() && !spec.has_heated_walls(),
        };
        let has_moved = !std::mem::replace(&mut self.is_placed, true);
        self.system.prepare(spec, &problem, scene.drive.sliding_time(scene.clock), has_moved);
        let scale = match self.exchanges() {
            true => self.system.length_of_source(problem.source),
            false => self.profile.power.sqrt(),
        };
        let residual = TIGHTER[usize::from(self.exchanges())] * spec.solver.tolerance * scale;
        let (iterations, excess) = self.system.solve(
            &problem,
            &mut self.next,
            Goal { residual, iterations: PATIENCE * spec.solver.max_iterations },
        )?;
        self.reading = self.read(scene, &problem, iterations, excess);
        Ok(())
    }

    fn steady_wind<'a>(&self, scene: &'a Scene) -> Wind<'a> {
        let (velocity, capacity) = (&scene.state.velocity, self.capacity(scene.spec));
        let [square, nodes] = scene
            .world()
            .sum([velocity.dot(velocity), velocity.layout.extent.iter().product::<usize>() as f64]);
        let speed = (square / nodes).sqrt();
        let peclet = capacity * speed;
        let transport = Transport {
            density: capacity,
            streamline_diffusion: STREAMLINE_DIFFUSION,
            largest_speed: 2.0 * speed,
        };
        Wind {
            velocity,
            narrow: scene.system.narrowed(),
            transport,
            rate: SHIFT * peclet * peclet / (peclet + 4.0),
        }
    }

    /// Makes what was solved for the state.
    fn accept(&mut self, scene: &mut Scene) {
        std::mem::swap(&mut self.field, &mut self.next.nodes);
        let Swarm { spheres, columns, .. } = scene.swarm_mut();
        let memory = |(slot, sphere)| Memory {
            surface: self.next.bodies[slot],
            inside: self.inside(slot),
            plain: self.profile.modes(sphere),
        };
        let memories: Vec<Memory> = spheres.iter().enumerate().map(memory).collect();
        for (mean, own) in columns.get_mut::<f64>(TEMPERATURE).iter_mut().zip(&memories) {
            *mean = own.inside[0];
        }
        columns.get_mut(MEMORY).copy_from_slice(&memories);
    }

    /// The linear modes that the inside of a particle has after the solve.
    fn inside(&self, slot: usize) -> Vector4<f64> {
        let surface = self.next.bodies[slot];
        let before = self.before.bodies.get(slot).unwrap_or(&surface);
        let uptake = self.system.bodies.all[slot].uptake;
        (before + uptake.component_mul(&(surface - before))).fixed_resize(0.0)
    }
}

/// The temperature of the heated wall that a fixed particle is part of, if it touches one.
fn wall_of(scene: &Scene, slot: usize) -> Option<f64> {
    let (swarm, mut found) = (scene.swarm(), None);
    let sphere = &swarm.spheres[slot];
    if swarm.is_fixed(sphere) && scene.spec.has_heated_walls() {
        let reach = sphere.radius * swarm.shapes.longest + scene.laws.roughness.gap(sphere.radius);
        scene.domain().walls_near(sphere.position, reach, |wall| {
            found = found.or((wall.index / 2 == 1).then_some((wall.index % 2) as f64));
        });
    }
    found
}

impl Physics for Thermal {
    /// Particles that will move start from the steady conduction through them.
    fn begin(&mut self, scene: &mut Scene) -> Attempt<()> {
        let space = &scene.system.geometry.space;
        let rows = self.profile.rows(space);
        self.field = Field::from_fn(self.field.layout, |_, [_, j, _]| rows[j][0]);
        let first = |(slot, sphere)| match wall_of(scene, slot) {
            Some(temperature) => Modes::ith(0, temperature),
            None => self.profile.modes(sphere).fixed_resize(0.0),
        };
        let surfaces: Vec<Modes> = scene.swarm().spheres.iter().enumerate().map(first).collect();
        let memories = scene.swarm_mut().columns.get_mut::<Memory>(MEMORY);
        memories.iter_mut().zip(surfaces).for_each(|(own, surface)| own.surface = surface);

        if !scene.spec.sweeps_bed() {
            self.conclude(scene)?;
        }
        Ok(())
    }

    fn advance(&mut self, scene: &mut Scene, substep: Substep) -> Attempt<()> {
        let span = self.waited + substep.span();
        if scene.spec.sweeps_bed() {
            self.reading = HeatReading::blank(scene.spec);
        } else if !scene.spec.carries_heat() && !self.is_placed {
            self.conclude(scene)?;
        } else if scene.spec.carries_heat() && substep.ends_step {
            self.carry(scene, span)?;
            self.accept(scene);
        }
        self.waited = if substep.ends_step { 0.0 } else { span };
        Ok(())
    }

    fn conclude(&mut self, scene: &mut Scene) -> Attempt<()> {
        if scene.spec.sweeps_bed() {
            scene.system.narrow(Some(&scene.state.velocity));
        }
        self.settle(scene).map(|()| self.accept(scene))
    }

    fn fields(&self) -> Vec<(Column, &Field<f64>)> {
        vec![(TEMPERATURE, &self.field)]
    }

    fn fields_mut(&mut self) -> Vec<(Column, &mut Field<f64>)> {
        vec![(TEMPERATURE, &mut self.field)]
    }

    fn heat(&self) -> Option<&HeatReading> {
        Some(&self.reading)
    }
}
