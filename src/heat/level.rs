//! The system without its convection, on one mesh that knows the particles.

use super::Bodies;
use super::basis::{LINEAR, Modes};
use super::nodes::{Given, Nodes};
use super::passes::{self, OUTSIDE};
use crate::case::{HeatDrive, Spec, Surface};
use crate::coupling::{Footprint, Mask, SpringLaw};
use crate::fem::{Coefficients, Convection, Diagonal, Laplacian, Space, Transport};
use crate::parallel::{Field, Real, combine};
use crate::particles::Swarm;

pub(super) const CONDUCTION: Coefficients = Coefficients { viscosity: 1.0, mass: 0.0 };
/// The springs' factor s, which makes a lone sphere's dipole exact.
const SPRING: f64 = 0.145;
/// What s gains in an evenly heated fluid for each unit of h over the hydraulic radius, since the
/// source bends the profile at the surface. It makes random beds the same on coarse meshes as on fine ones.
const BENT_SPRING: f64 = 0.04;
/// Only particles under this ratio of conductivities need the higher harmonics: in a box; in one
/// where they move, and so cost time; and in the annulus, where pure fluid's temperature is curved too.
const HARMONIC_RATIOS: [f64; 3] = [0.7, 0.15, 1.5];
/// Above this Péclet number conduction counts for little, and they would let convection feed on itself.
const MIXED: f64 = 500.0;
/// The higher harmonics need this many cells across a particle.
const CELLS_FOR_HARMONICS: f64 = 2.3;
/// What a surface conducts to the nodes next to it, per area and in units of 1/h.
const SURFACE_CONDUCTANCE: f64 = 4.5;
/// On a coarse mesh they lie far outside it, where a mode is larger by this times (h/a)³ for each degree.
const GROWTH: f64 = 0.55;
/// A tie between two particles counts so many times in their diagonals, since they may move against each other.
const TIES: f64 = 3.0;
/// A weaker tie changes no diagonal.
const WEAKEST_TIE: f64 = 0.1;
/// With fewer cells, the mesh cannot give up more than this of what it conducts inside a particle.
const LEAST_RATIO: f64 = 0.1;

/// Every copy of a particle has the same values.
#[derive(Debug)]
pub(crate) struct Temperatures<T> {
    pub nodes: Field<T>,
    pub bodies: Vec<Modes>,
}

impl<T: Real> Temperatures<T> {
    pub fn zeros(space: &Space) -> Self {
        Self { nodes: Field::zeros(space.block.node_layout(1)), bodies: Vec::new() }
    }
}

/// Adds to a plane of a residual, given its number and its lumped masses.
type PlaneTerm<'a, T> = &'a (dyn Fn(usize, &[f32], &mut [T]) + Sync);

/// What all levels share in a solve.
#[derive(Clone, Copy)]
pub(super) struct Packing<'a> {
    pub swarm: &'a Swarm,
    pub bodies: &'a Bodies,
}

#[derive(Debug)]
pub(super) struct Level {
    pub space: Space,
    pub nodes: Nodes,
    pub footprint: Footprint,
    /// The lumped mass of this rank's nodes in the fluid; zero elsewhere.
    pub mass: Field<f32>,
    /// 1/D on this rank's unknown nodes, springs included; zero elsewhere.
    pub inverse_diagonal: Field<f32>,
    /// The share of a coarse correction that a node keeps against its springs.
    pub kept: Field<f32>,
    /// The same for the particles' modes, with the springs' nodes following them.
    pub inverse_bodies: Vec<Modes>,
    /// What the square of each mode's residual counts for. In a short step it is more than that, so that an error
    /// in a particle's temperature counts as it would in fluid, which the flow hands it on to.
    pub body_weights: Vec<Modes>,
    /// The share of each mode's diagonal that it would have if the particle were fluid.
    pub fluid_share: Vec<Modes>,
    diagonal: Diagonal,
    /// One on this rank's nodes, but for the heated walls.
    unknowns: Mask,
    least_ratio: f64,
    /// The share of their estimated diagonal that the higher harmonics get. They need more among close neighbours.
    crowding: f64,
}

/// Which faces have a given temperature.
pub(super) fn heated_faces(spec: &Spec) -> [[[bool; 3]; 2]; 3] {
    [0, 1, 2].map(|axis| [[axis == 1 && spec.has_heated_walls(); 3]; 2])
}

impl Level {
    pub fn new(spec: &Spec, space: Space) -> Self {
        let (layout, cell) = (space.block.node_layout(1), space.grid.spacing.max());
        let exchanges = spec.heat_drive() == Some(HeatDrive::Exchange);
        let bend = if exchanges { cell / spec.hydraulic_radius(&spec.solids.shapes) } else { 0.0 };
        let law = SpringLaw {
            range: if spec.coupling.surface == Surface::Nodal { 0.0 } else { 0.5 },
            strength: Some((SPRING + BENT_SPRING * bend) as f32),
        };
        let finest = spec.cells_per_diameter().unwrap_or(0.0);
        let is_fine = finest * spec.cell_size().max() / cell >= CELLS_FOR_HARMONICS;
        let limit = HARMONIC_RATIOS
            [if space.grid.domain.is_annulus() { 2 } else { usize::from(spec.carries_heat()) }];
        let is_bent = !exchanges && spec.heat.is_some_and(|heat| heat.ratio < limit);
        let is_mixed = spec.carries_heat()
            && spec.shear_peclet(spec.geometry.shear_rate() * spec.peak_rate()) > MIXED;
        let needs_harmonics = is_bent && !is_mixed && finest >= CELLS_FOR_HARMONICS;
        Self {
            nodes: Nodes::new(&space, needs_harmonics),
            footprint: Footprint::new(&space, law),
            mass: Field::zeros(layout),
            inverse_diagonal: Field::zeros(layout),
            kept: Field::zeros(layout),
            inverse_bodies: Vec::new(),
            body_weights: Vec::new(),
            fluid_share: Vec::new(),
            diagonal: Diagonal::new(&space),
            unknowns: Mask::of(space.unknowns(1, &heated_faces(spec))),
            crowding: if spec.carries_heat() {
                1.4
            } else {
                0.7 + 3.0 * (spec.volume_fraction() - 0.4).max(0.0)
            },
            least_ratio: if is_fine { 0.0 } else { LEAST_RATIO },
            space,
        }
    }

    /// κ, as far as this mesh can bear it.
    pub fn ratio(&self, bodies: &Bodies) -> f64 {
        bodies.ratio.max(self.least_ratio)
    }

    /// Lists the nodes of the particles where they are now.
    pub fn place(&mut self, swarm: &Swarm, sliding_time: f64) {
        self.space.set_time(sliding_time);
        self.footprint.rebuild(&self.space, &self.diagonal, swarm);
        self.nodes.rebuild(&self.space, &self.footprint, swarm);
        let ([x, y, z], layout) = (&self.diagonal.lines, self.mass.layout);
        let (marks, unknowns) = (&self.footprint.marks, &self.unknowns);
        self.mass.each_plane(|k, plane| {
            for (j, row) in plane.chunks_exact_mut(layout.row).take(layout.extent[1]).enumerate() {
                let (at, across) = (layout.index(0, [0, j, k]), y.lumped[j] * z.lumped[k]);
                combine(
                    row,
                    [&x.lumped, &unknowns.plane(k)[j * layout.row..], &marks[at..]],
                    move |_, [along, own, mark]| {
                        if mark == 0.0 { along * across * own } else { 0.0 }
                    },
                );
            }
        });
    }

    /// Sets the diagonals, for a fluid whose heat capacity over the step is `rate`.
    pub fn weigh(&mut self, packing: Packing, rate: f64) {
        let Self { diagonal, mass, footprint, kept, inverse_diagonal, .. } = self;
        let (x, layout, factor) = (&diagonal.lines[0], mass.layout, rate as f32);
        inverse_diagonal.each_plane(|k, plane| {
            for (j, row) in plane.chunks_exact_mut(layout.row).take(layout.extent[1]).enumerate() {
                let ([first, second], at) =
                    (diagonal.row_factors(CONDUCTION, j, k), layout.index(0, [0, j, k]));
                let parts = [&x.stiffness[..], &x.mass, &mass[at..], &footprint.springs[at..]];
                combine(row, parts, move |_, [stiffness, own_mass, lumped, springs]| {
                    let whole = stiffness * first + own_mass * second + factor * lumped + springs;
                    if lumped > 0.0 { whole.recip() } else { 0.0 }
                });
            }
        });
        kept.combine([inverse_diagonal, &footprint.springs], |_, [inverse, springs]| {
            if inverse > 0.0 { 1.0 - springs * inverse } else { 0.0 }
        });
        self.weigh_bodies(packing, rate);
    }

    fn weigh_bodies(&mut self, Packing { swarm, bodies }: Packing, rate: f64) {
        let (layout, ratio) = (self.mass.layout, self.ratio(bodies));
        // The heat capacity of the nodes that follow a particle by their springs; and what ties it to its
        // neighbours, which are the gaps and the nodes that have springs to both.
        let (mut dragged, mut ties) =
            (vec![0.0; bodies.all.len()], vec![Modes::zeros(); bodies.all.len()]);
        self.nodes.each(OUTSIDE, layout.slab * layout.plane, |slot, node, place, spring| {
            let share = spring * self.inverse_diagonal[node];
            dragged[slot] += rate * f64::from(share * self.mass[node]);
            let tied = f64::from(share * (self.footprint.springs[node] - spring));
            if tied > WEAKEST_TIE {
                let values = bodies.shapes[bodies.all[slot].shape]
                    .at(place.map(f64::from), self.nodes.has_harmonics);
                ties[slot] += values.component_mul(&values) * (TIES * tied);
            }
        });
        bodies.add_gaps(&mut ties);
        swarm.add_up(&mut dragged);
        swarm.add_up(&mut ties);
        self.inverse_bodies.clear();
        self.body_weights.clear();
        self.fluid_share.clear();
        let per_area = SURFACE_CONDUCTANCE / self.space.grid.spacing.min();
        for ((body, dragged), ties) in bodies.all.iter().zip(dragged).zip(ties) {
            let surface = bodies.shapes[body.shape].surface;
            let growth = (1.0
                + GROWTH * (self.space.grid.spacing.max() / body.radius).min(1.0).powi(3))
            .powi(2);
            let of_degree =
                |l: usize| growth.powi(l as i32) * if l > 1 { self.crowding } else { 1.0 };
            let reached = Modes::from_fn(|n, _| surface[n] * of_degree(n.isqrt()));
            let outer = reached * (per_area * body.radius.powi(2) + dragged / surface[0]) + ties;
            let mut inverse = (outer + body.energy * ratio + body.storage).map(f64::recip);
            let used = match self.nodes.has_harmonics {
                _ if body.is_held => 0,
                true => inverse.len(),
                false => LINEAR,
            };
            inverse.as_mut_slice()[used..].fill(0.0);
            self.fluid_share.push((outer + body.energy).component_mul(&inverse));
            let as_fluid = bodies.shapes[body.shape].volume * (rate * body.radius.powi(3));
            self.body_weights
                .push(inverse.zip_map(&as_fluid, |own, fluid| own * (own * fluid).max(1.0)));
            self.inverse_bodies.push(inverse);
        }
    }

    /// Gives the nodes inside their particles' temperatures, and fills the halo.
    pub fn constrain<T: Real>(&mut self, bodies: &Bodies, x: &mut Temperatures<T>, rise: f64) {
        self.nodes.visit(
            passes::Scatter,
            &mut x.nodes,
            &[],
            Given { bodies, modes: &x.bodies, rise },
        );
        self.fill(&mut x.nodes, rise);
    }

    /// Fills the halo of a temperature that has this `rise` across the domain.
    pub fn fill<T: Real>(&self, field: &mut Field<T>, rise: f64) {
        let (Space { grid, block, halo, .. }, layout) = (&self.space, field.layout);
        halo.fill(field);
        let top = grid.face_layer(block, 1, 1).filter(|_| rise != 0.0 && halo.is_copy(1));
        if let Some(top) = top {
            field.each_plane(|_, plane| {
                plane[top * layout.row..][..layout.extent[0]]
                    .iter_mut()
                    .for_each(|own| *own += T::of(rise));
            });
        }
    }

    /// `out = −cN x`, not yet folded. With moving particles it is kept to the fluid's nodes.
    pub fn convect<T: Real>(
        &self,
        (convection, transport, wind): (&Convection<T>, Transport, &Field<T>),
        x: &Field<T>,
        is_kept_to_fluid: bool,
        out: &mut Field<T>,
    ) {
        out.clear();
        convection.subtract(transport, wind, x, out);
        if is_kept_to_fluid {
            out.combine(
                [&self.footprint.marks],
                |own, [mark]| if mark == 0.0 { own } else { T::ZERO },
            );
        }
    }

    /// `out = load − K x`, with no convection and no heat capacity of the fluid but what `add` puts into
    /// each plane, given that plane's lumped masses. `x` must be constrained. The particles' part is
    /// left as this rank's share.
    pub fn residual<T: Real>(
        &mut self,
        (laplacian, Packing { swarm, bodies }): (&mut Laplacian<T>, Packing),
        (x, rise): (&Temperatures<T>, f64),
        load: Option<&Field<T>>,
        out: &mut Temperatures<T>,
        add: PlaneTerm<T>,
    ) {
        self.space.halo.fold_between(
            &mut out.nodes,
            |out, then| laplacian.residual_then(CONDUCTION, &x.nodes, load, out, then),
            &|k, plane| add(k, self.mass.plane(k), plane),
        );
        let given = Given { bodies, modes: &x.bodies, rise };
        self.nodes.visit(passes::Springs, &mut out.nodes, &x.nodes, given);
        out.bodies.fill(Modes::zeros());
        self.nodes.add_gathered(&mut out.bodies);
        bodies.subtract(swarm, (self.ratio(bodies), rise), &x.bodies, &mut out.bodies);
    }
}
