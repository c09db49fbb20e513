//! Everything in the system that depends on where the spheres are.

use rayon::prelude::*;

use super::bodies::{BodyBlock, Inertia};
use super::cut_cells::CutCells;
use super::footprint::Footprint;
use super::schur::SchurBlocks;
use super::springs::SpringLaw;
use crate::case::{Case, Spec};
use crate::fem::{Coefficients, Diagonal, Space};
use crate::parallel::simd::*;
use crate::parallel::{Field, Layout};
use crate::particles::{
    Columns, Pair, PairForce, Ranges, Swarm, lubricated_pairs, lubricated_ranges,
};

/// M_jj/A_jj at the centre of a cube of unit size: how mass compares with viscosity in one cell.
const MASS_PER_VISCOSITY: f64 = 1.0 / 30.0;
/// How far the penalty in gaps may exceed that for the step's inertia, before the solver stalls.
const STIFFEST_PENALTY: f64 = 120.0;
/// In Ŝ the diagonal of M counts for this much, since M⁻¹ is largest on the shortest waves.
const MASS_IN_SCHUR: f64 = 0.4;

#[derive(Debug)]
pub struct Geometry {
    pub space: Space,
    pub swarm: Swarm,
    pub pairs: Vec<Pair>,
    /// A row for each pair.
    pub(crate) columns: Columns,
    /// The gap up to which pairs are wanted, even if they need no lubrication.
    pub(crate) least_range: f64,
    pub inertia: Inertia,
    pub diagonal: Diagonal,
    pub bodies: BodyBlock,
    pub cut: CutCells,
    pub(super) footprint: Footprint,
    pub(super) schur: SchurBlocks,
    /// 1/D on this rank's unknown velocities, springs included; zero elsewhere.
    pub(super) inverse_diagonal: Field<f32>,
    /// The share of a coarse correction that a node keeps against its springs.
    pub(super) kept: Field<f32>,
    /// Where spheres hit: the inertia of convection, from a unit shear rate and from the other drives.
    /// No more than that weakens the pressure's penalty, or a short step would lock the cells in a gap.
    convection: Option<[f64; 2]>,
    unknowns: Mask,
    /// For Ŝ: 1/D on every node that is neither on a wall nor in a body.
    compliance: Field<f32>,
    off_walls: Mask,
}

/// A field that is the same in all its planes but the first and the last.
#[derive(Debug)]
pub(crate) struct Mask {
    layout: Layout,
    planes: [Vec<f32>; 3],
}

impl Mask {
    pub fn of(field: Field<f32>) -> Self {
        let layout = field.layout;
        Self { layout, planes: [0, 1, layout.extent[2] - 1].map(|k| field.plane(k).to_vec()) }
    }

    #[inline(always)]
    pub fn plane(&self, k: usize) -> &[f32] {
        &self.planes[if k + 1 == self.layout.extent[2] { 2 } else { k.min(1) }]
    }
}

impl Geometry {
    pub(super) fn new(case: &Case, space: Space, swarm: Swarm) -> Self {
        let (layout, diagonal) = (space.velocity_layout(), Diagonal::new(&space));
        let mut off_walls = Field::from_fn(layout.with_components(1), |_, _| 1.0);
        for face in (0..6).filter(|face| space.grid.domain.faces[face / 2][face % 2].is_no_slip()) {
            space.face_nodes(face).for_each(|node| off_walls.set(node, [0.0]));
        }
        let springs = SpringLaw::of(case, &swarm.shapes);
        Self {
            swarm,
            pairs: Vec::new(),
            columns: Columns::default(),
            least_range: 0.0,
            inertia: Inertia { fluid: 0.0, excess: None },
            bodies: BodyBlock::default(),
            cut: CutCells::new(&space),
            footprint: Footprint::new(&space, springs),
            schur: SchurBlocks::new(&space, &diagonal),
            inverse_diagonal: Field::zeros(layout),
            kept: Field::zeros(layout),
            unknowns: Mask::of(space.unknowns(3, &space.grid.domain.prescribed_components())),
            compliance: Field::zeros(off_walls.layout),
            convection: None,
            off_walls: Mask::of(off_walls),
            diagonal,
            space,
        }
    }

    /// With the `case` whose spheres fly, or none if they do not.
    pub(crate) fn expect_impacts(&mut self, case: Option<&Spec>) {
        self.convection = case.map(|case| {
            [case.wall_speed(), case.driven_speed(case.time.duration)]
                .map(|speed| case.fluid.density * speed)
        });
    }

    /// The mark of the body that each node lies in, or zero.
    pub fn marks(&self) -> &Field<f32> {
        &self.footprint.marks
    }

    pub(crate) fn contacts(&self) -> impl Iterator<Item = (&Pair, PairForce)> {
        self.pairs
            .iter()
            .zip(self.columns.torques())
            .map(|(pair, torque)| (pair, pair.contact_with(torque)))
    }

    /// The widest gaps that make a pair.
    pub(crate) fn ranges(&self, case: &Case) -> Ranges {
        lubricated_ranges(case, (&self.space.grid, &self.swarm.shapes), self.least_range)
    }

    /// Finds the near pairs where the spheres are now, with what was kept of them.
    pub(crate) fn find_pairs(&mut self, case: &Case) {
        self.pairs = lubricated_pairs(case, &self.space, &self.swarm, &self.ranges(case));
        self.columns = self.swarm.recall_columns(&self.pairs);
    }

    /// Keeps the contacts for the next substep.
    pub(crate) fn remember_contacts(&mut self) {
        self.swarm.remember(&self.pairs, &self.columns);
    }

    pub fn coefficients(&self) -> Coefficients {
        Coefficients { viscosity: 1.0, mass: self.inertia.fluid }
    }

    pub(super) fn rebuild(&mut self, case: &Case, inertia: Inertia) {
        self.inertia = inertia;
        self.find_pairs(case);
        self.footprint.rebuild(&self.space, &self.diagonal, &self.swarm);
        self.bodies =
            BodyBlock::new(&self.space, &self.swarm, &self.pairs, &self.footprint, inertia);
        let rate = self.space.grid.domain.shear_rate.abs();
        let in_gaps = self.convection.map_or(inertia.fluid, |[sheared, driven]| {
            (rate * sheared + driven).clamp(inertia.fluid / STIFFEST_PENALTY, inertia.fluid)
        });
        let weakening = 1.0 + in_gaps * MASS_PER_VISCOSITY;
        self.cut.rebuild(&self.space, &self.footprint.marks, weakening as f32);
        self.rebuild_diagonals();
        self.schur.rebuild(&self.space, &self.compliance, &self.cut);
    }

    fn rebuild_diagonals(&mut self) {
        let nodes = Nodes {
            coefficients: self.coefficients(),
            diagonal: &self.diagonal,
            footprint: &self.footprint,
            unknowns: &self.unknowns,
            off_walls: &self.off_walls,
        };
        let slabs = self.inverse_diagonal.slabs_mut().zip(self.kept.slabs_mut());
        let slabs = slabs.zip(self.compliance.slabs_mut());
        slabs.enumerate().for_each(|(s, ((inverse, kept), compliance))| {
            vectorised!(simd => diagonals_of_slab(simd, &nodes, s, inverse, kept, compliance));
        });
    }
}

struct Nodes<'a> {
    coefficients: Coefficients,
    diagonal: &'a Diagonal,
    footprint: &'a Footprint,
    unknowns: &'a Mask,
    off_walls: &'a Mask,
}

#[simd]
fn diagonals_of_slab<S: Simd>(
    simd: S,
    nodes: &Nodes,
    slab: usize,
    inverse: &mut [f32],
    kept: &mut [f32],
    compliance: &mut [f32],
) {
    let Nodes { coefficients, diagonal, footprint, unknowns, off_walls } = *nodes;
    let (vector, scalar, x) = (unknowns.layout, off_walls.layout, &diagonal.lines[0]);
    let for_schur = Coefficients { mass: coefficients.mass * MASS_IN_SCHUR, ..coefficients };
    let (planes, zero) = (vector.slab_planes(slab), splat(simd, 0.0f32));
    for k in planes.clone() {
        let (unknowns, off_walls) = (unknowns.plane(k), off_walls.plane(k));
        for j in 0..vector.extent[1] {
            let (whole, light) =
                (diagonal.row_factors(coefficients, j, k), diagonal.row_factors(for_schur, j, k));
            // Components go in rising order, because a vector's spare lanes land on the next.
            for c in 0..3 {
                for i in vectors::<f32>(vector.extent[0]) {
                    let at = scalar.index(0, [i, j, k]);
                    let free = wide(simd, off_walls, scalar.index(0, [i, j, 0])).simd_gt(wide(
                        simd,
                        &footprint.marks,
                        at,
                    ));
                    let (stiffness, mass) = (wide(simd, &x.stiffness, i), wide(simd, &x.mass, i));
                    let (own, springs) = (
                        stiffness * whole[0] + mass * whole[1],
                        wide(simd, &footprint.springs, at),
                    );
                    let value = free.select(
                        wide(simd, unknowns, vector.index(c, [i, j, 0])) / (own + springs),
                        zero,
                    );
                    let target = vector.index(c, [i, j, k - planes.start]);
                    store(value, inverse, target);
                    store(value * own, kept, target);
                    if c == 0 {
                        let value = (stiffness * light[0] + mass * light[1] + springs).recip();
                        let target = at - planes.start * scalar.plane;
                        store(free.select(value, zero), compliance, target);
                    }
                }
            }
        }
    }
}
