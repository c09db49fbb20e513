//! What a temperature says: the heat that crosses the domain, or that the particles take.

use std::f64::consts::TAU;

use nalgebra::Vector4;

use super::walls::HeatedWalls;
use super::{MEMORY, Memory, Thermal};
use crate::case::{HeatDrive, Spec, Vec3};
use crate::heat::{Bodies, Problem};
use crate::parallel::Field;
use crate::simulation::Scene;

/// In the solver's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeatReading {
    pub conduction: Option<Conduction>,
    pub exchange: Option<Exchange>,
    pub iterations: usize,
    /// The residual over its tolerance.
    pub excess: f64,
}

/// Each heat is over what pure fluid conducts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Conduction {
    /// The means over the domain.
    pub conducted: f64,
    pub advected: f64,
    /// The root of the summed squares by which the particles' parts of the first differ.
    pub unevenness: f64,
    /// The time in which that heat would build the temperature's fluctuations.
    pub memory: f64,
    pub walls: Option<HeatedWalls>,
}

/// On the fluid's mean temperature by volume, and by flow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exchange {
    pub nusselt: f64,
    pub mixing_cup: Option<f64>,
}

impl HeatReading {
    /// For a temperature that is not solved yet: all that the `case` measures is zero.
    pub(super) fn blank(case: &Spec) -> Self {
        let exchanges = case.heat_drive() == Some(HeatDrive::Exchange);
        let walls =
            case.has_heated_walls().then(|| HeatedWalls { slope: 1.0, ..HeatedWalls::default() });
        Self {
            conduction: (!exchanges).then(|| Conduction { walls, ..Conduction::default() }),
            exchange: exchanges.then_some(Exchange { nusselt: 0.0, mixing_cup: Some(0.0) }),
            iterations: 0,
            excess: 0.0,
        }
    }
}

impl Thermal {
    pub(super) fn read(
        &self,
        scene: &Scene,
        problem: &Problem,
        iterations: usize,
        excess: f64,
    ) -> HeatReading {
        let exchange = self.exchanges().then(|| self.read_exchange(scene, problem.source));
        let conduction = (!self.exchanges()).then(|| self.read_conduction(scene));
        HeatReading { conduction, exchange, iterations, excess }
    }

    /// Σ `term(node, row, index)` over this rank's nodes in the fluid, each by its lumped mass.
    fn over_fluid<const N: usize>(
        &self,
        term: impl Fn([usize; 3], usize) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let (mass, layout) = (self.system.mass(), self.field.layout);
        crate::parallel::sum_slabs(&layout, |slab| {
            let mut sums = [0.0; N];
            for k in layout.slab_planes(slab) {
                for j in 0..layout.extent[1] {
                    let start = layout.index(0, [0, j, k]);
                    for (i, &mass) in mass[start..][..layout.extent[0]].iter().enumerate() {
                        let terms = term([i, j, k], start + i);
                        (0..N).for_each(|n| sums[n] += f64::from(mass) * terms[n]);
                    }
                }
            }
            sums
        })
    }

    /// Nu = q ε d²/(6φ T), for the surface of spheres of equal volume.
    fn read_exchange(&self, scene: &Scene, source: f64) -> Exchange {
        let (spec, velocity) = (scene.spec, &scene.state.velocity);
        let [content, flows @ ..] = scene.world().sum(self.over_fluid(|node, at| {
            let (own, [u, v, w]) = (self.next.nodes[at], velocity.get(node));
            [own, u, v, w, own * u, own * v, own * w]
        }));
        let (flow, carried) =
            (Vec3::from_row_slice(&flows[..3]), Vec3::from_row_slice(&flows[3..]));
        let (fraction, volume) = (spec.volume_fraction(), scene.domain().volume());
        let diameter = spec.particles.as_ref().map_or(0.0, |all| all.sauter_diameter());
        let heat = source * (1.0 - fraction) * volume + self.system.made_by_wind();
        let times_temperature = heat * diameter * diameter / (6.0 * fraction * volume);
        Exchange {
            nusselt: times_temperature * (1.0 - fraction) * volume / content,
            mixing_cup: (!spec.is_at_rest())
                .then(|| times_temperature * flow.norm_squared() / flow.dot(&carried)),
        }
    }

    /// The fluid conducts what pure fluid would, and each particle and each gap adds to that.
    fn read_conduction(&self, scene: &Scene) -> Conduction {
        let (bodies, modes, excess) =
            (&self.system.bodies, &self.next.bodies, self.system.ratio() - 1.0);
        let mut sums = [0.0; 6];
        for ((sphere, body), own) in scene.swarm().own().iter().zip(&bodies.all).zip(modes) {
            let plain = self.profile.modes(sphere);
            let weighted = body.energy.fixed_rows::<4>(0).component_mul(&plain);
            let (added, size) =
                (excess * weighted.dot(&own.fixed_rows::<4>(0)), weighted.dot(&plain));
            let terms = [added, size, added * added, added * size, size * size];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        for gap in &bodies.gaps {
            let heat = gap.conductance * Bodies::difference(gap, modes, self.profile.rise);
            sums[5] += heat * self.profile.gradient(gap.place).dot(&gap.across);
        }
        let [added, size, squares, products, sizes, gaps] = scene.world().sum(sums);
        let (mean, power) = (added / size.max(f64::MIN_POSITIVE), self.profile.power);
        let mut own = Conduction {
            conducted: 1.0 + (added + gaps) / power,
            unevenness: (squares - 2.0 * mean * products + mean * mean * sizes).max(0.0).sqrt()
                / power,
            walls: scene.spec.has_heated_walls().then(|| self.read_walls(scene)),
            ..Conduction::default()
        };
        if scene.spec.sweeps_bed() {
            let rows = self.profile.rows(&scene.system.geometry.space);
            let across = self.across(scene);
            let [volume, content, flow, flux] = scene.world().sum(self.over_fluid(|node, at| {
                let [plain, slope] = rows[node[1]];
                let (excess, flow) =
                    (self.next.nodes[at] - plain, slope * across(&scene.state.velocity, node));
                [1.0, excess, flow, excess * flow]
            }));
            own.advected = -self.capacity(scene.spec) * (flux - flow * content / volume) / power;
        }
        // A steady state passes just the walls' heat. And a rough wall's particles take heat that no sum over the domain sees.
        let by_walls = !scene.spec.carries_heat() || !scene.swarm().fixed.is_empty();
        if let Some(HeatedWalls { heats, .. }) = own.walls.filter(|_| by_walls) {
            own.conducted = (heats[0] + heats[1]) / 2.0 - own.advected;
        }
        own
    }

    /// A velocity's part along the second logical axis, at a node.
    fn across(&self, scene: &Scene) -> impl Fn(&Field<f64>, [usize; 3]) -> f64 + Sync + use<> {
        let angles = scene.system.geometry.space.angles::<f64>();
        move |velocity, node| {
            let [u, v] = velocity.get(node);
            angles.as_ref().map_or(v, |[cos, sin]| u * cos[node[0]] + v * sin[node[0]])
        }
    }

    /// The heat that fluid and particles have carried across the flow in this `span`: their temperature
    /// half-way through it, less pure fluid's, times the way that they went.
    pub(super) fn read_advection(&mut self, scene: &Scene, span: f64) {
        let (rows, across) = (self.profile.rows(&scene.system.geometry.space), self.across(scene));
        let (capacity, velocity) = (self.capacity(scene.spec), &scene.state.velocity);
        let in_fluid = self.over_fluid(|node, at| {
            let [plain, slope] = rows[node[1]];
            let excess = (self.next.nodes[at] + self.before.nodes[at]) / 2.0 - plain;
            let flow = slope * across(velocity, node);
            [1.0, excess, flow, excess * flow, excess * excess]
        });
        let mut sums = in_fluid.map(|sum| capacity * sum);
        let memories = scene.swarm().columns.get::<Memory>(MEMORY);
        for (slot, (sphere, before)) in scene.swarm().own().iter().zip(memories).enumerate() {
            let capacity: Vector4<f64> = self.system.bodies.all[slot].capacity.fixed_resize(0.0);
            let plain = self.profile.modes(sphere);
            let excess = (self.inside(slot) - plain + before.inside - before.plain) / 2.0;
            let (held, flow) = (capacity.component_mul(&excess), (plain - before.plain) / span);
            let terms =
                [capacity[0], held[0], capacity[0] * flow[0], held.dot(&flow), held.dot(&excess)];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        let [capacity, content, flow, flux, square] = scene.world().sum(sums);
        let (level, power) = (content / capacity, self.profile.power);
        let gap = scene.domain().lengths.y;
        let Some(own) = &mut self.reading.conduction else { return };
        own.advected = (level * flow - flux) / power;
        // The slowest wave that changes the core's slope is as long as the gap.
        let across_gap =
            own.walls.map_or(0.0, |_| capacity / scene.domain().volume() * (gap / TAU).powi(2));
        own.memory = ((square - level * content) / power).max(across_gap);
    }
}
