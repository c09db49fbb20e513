//! Which nodes each body covers, and the springs on the nodes next to it.
//!
//! Fixing nodes alone makes a sphere too small by 0.14 cells. So a free node at a distance
//! 0 < d < h/2 is tied to the body's rigid motion with the stiffness
//! `A_jj min(s (h/2d − 1), 50)`, which also grows smoothly as the surface passes the node.

use std::f64::consts::PI;
use std::ops::Range;

use fearless_simd::f32x8;
use nalgebra::SVector;
use rayon::prelude::*;

use crate::case::{Surface, Vec3};
use crate::fem::{Coefficients, Diagonal, Space};
use crate::mesh::{NearWall, Shape};
use crate::parallel::simd::*;
use crate::parallel::{Field, Layout};
use crate::particles::{Swarm, Twist};

/// The factor s on a fine mesh, and at four cells a diameter or fewer; in between it follows h³.
/// They make the stresslet of a lone sphere exact, at 4, 8 and 16 cells a diameter.
const SPRING: [f32; 2] = [0.145, 0.175];
/// The stiffest spring, over the node's diagonal: as good as a constraint.
const STIFFEST: f32 = 50.0;
pub(super) const RUN: usize = 8;

/// Up to eight nodes in a row, in or next to one body.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    /// A spring's stiffness; minus the lumped mass inside the body; zero for any other node.
    pub weights: [f32; RUN],
    /// From the body's centre to the first node.
    pub arm: [f32; 3],
    /// The first node, counted from the start of the slab's velocity.
    pub at: u32,
}

/// What the body's nodes sum to: the springs' stiffness to translation and rotation, and then
/// the zeroth, first and second moments of the lumped mass inside.
pub(super) type Sums = SVector<f64, 12>;

/// The part of one image of a body that lies in one slab.
#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub slot: usize,
    pub centre: Vec3,
    /// The speed along x of a sliding image.
    pub drift: f64,
    pub runs: Range<usize>,
    pub sums: Sums,
    /// What the last pass gathered.
    pub load: Twist,
    /// Its number among the images, from one.
    mark: f32,
    radius: f64,
    /// Zero along the axis of a cylinder.
    mask: Vec3,
}

#[derive(Debug, Default)]
pub(super) struct Slab {
    pub patches: Vec<Patch>,
    pub runs: Vec<Run>,
    /// The first node and the length of each run.
    places: Vec<([usize; 3], usize)>,
}

/// The step from a run's first node to each of its nodes: along x, or turning about the axis.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Steps {
    along: [f32; RUN],
    /// cos Δθ − 1 and sin Δθ.
    turn: Option<[[f32; RUN]; 2]>,
}

#[derive(Debug)]
pub(super) struct Footprint {
    pub layout: Layout,
    pub steps: Steps,
    pub slabs: Vec<Slab>,
    /// The mark of the image that each node lies in, or zero. Halo nodes included.
    pub marks: Field<f32>,
    /// The summed stiffness of each node's springs. Halo nodes included.
    pub springs: Field<f32>,
    /// The nodes along each axis that a body can take: all but those on a no-slip face.
    open: [Range<usize>; 3],
    /// The nodes that are not halo.
    owned: [usize; 3],
    /// Springs reach this many cells from a surface.
    spring_range: f64,
}

impl Steps {
    /// From the body's centre to each node of `run`.
    #[inline(always)]
    pub fn arms<S: Simd, T: Real>(&self, simd: S, centre: [f32; 2], run: &Run) -> [Eight<T, S>; 3] {
        let [x, y, z] = run.arm;
        let all = |value: f32| -> Eight<T, S> { SimdFrom::simd_from(simd, T::of(value.into())) };
        match &self.turn {
            None => [all(x) + T::eight(simd, &self.along), all(y), all(z)],
            Some([cos, sin]) => {
                let (cos, sin) = (T::eight(simd, cos), T::eight(simd, sin));
                let (from_x, from_y) = (all(centre[0] + x), all(centre[1] + y));
                [
                    cos.mul_add(from_x, all(x)) - sin * from_y,
                    cos.mul_add(from_y, sin.mul_add(from_x, all(y))),
                    all(z),
                ]
            }
        }
    }
}

impl Patch {
    #[inline(always)]
    pub fn centre_in_plane(&self) -> [f32; 2] {
        [self.centre.x as f32, self.centre.y as f32]
    }
}

impl Footprint {
    pub fn new(space: &Space, surface: Surface) -> Self {
        let (layout, grid) = (space.velocity_layout(), &space.grid);
        let lanes = |f: &dyn Fn(f64) -> f64| {
            std::array::from_fn(|n| f(n as f64 * grid.spacing.x / 2.0) as f32)
        };
        let turn =
            [lanes(&|x| grid.domain.angle(x).cos() - 1.0), lanes(&|x| grid.domain.angle(x).sin())];
        let closed = |axis: usize, side: usize| {
            let touches = grid.face_layer(&space.block, axis, side).is_some();
            usize::from(touches && grid.domain.faces[axis][side].is_no_slip())
        };
        Self {
            layout,
            steps: Steps { along: lanes(&|x| x), turn: grid.domain.is_annulus().then_some(turn) },
            slabs: (0..layout.slabs()).map(|_| Slab::default()).collect(),
            marks: Field::zeros(layout.with_components(1)),
            springs: Field::zeros(layout.with_components(1)),
            open: [0, 1, 2].map(|axis| closed(axis, 0)..layout.extent[axis] - closed(axis, 1)),
            owned: [0, 1, 2]
                .map(|axis| layout.extent[axis] - usize::from(space.halo.is_copy(axis))),
            spring_range: if surface == Surface::Corrected { 0.5 } else { 0.0 },
        }
    }

    pub fn rebuild(&mut self, space: &Space, diagonal: &Diagonal, swarm: &Swarm) {
        let Self { layout, steps, open, owned, spring_range, .. } = self;
        let scalar = self.marks.layout;
        let of_row = |j: usize| {
            let y = (space.block.first_node()[1] + j) as f64 * space.grid.spacing.y / 2.0;
            (space.grid.cell_size(y) * *spring_range).map(|range| range.max(1e-9).powi(-2)).mean()
                as f32
        };
        let mean_inverse_square = (0..layout.extent[1]).map(of_row).collect();
        let tracer = Tracer {
            mean_inverse_square,
            space,
            diagonal,
            layout,
            scalar,
            steps,
            open,
            owned,
            spring_range: *spring_range,
        };
        let bodies = tracer.bodies(swarm);
        let slabs =
            self.slabs.par_iter_mut().zip(self.marks.slabs_mut().zip(self.springs.slabs_mut()));
        slabs.enumerate().for_each(|(s, (slab, (marks, springs)))| {
            marks.fill(0.0);
            springs.fill(0.0);
            let planes = layout.slab_planes(s);
            tracer.trace(&bodies, &planes, slab);
            vectorised!(simd => weigh(simd, &tracer, planes.start, slab, marks, springs));
        });
    }

    pub fn patches(&self) -> impl Iterator<Item = &Patch> {
        self.slabs.iter().flat_map(|slab| &slab.patches)
    }
}

struct Tracer<'a> {
    space: &'a Space,
    diagonal: &'a Diagonal,
    layout: &'a Layout,
    scalar: Layout,
    steps: &'a Steps,
    open: &'a [Range<usize>; 3],
    owned: &'a [usize; 3],
    /// For each row, the mean over the axes of 1/range² of the springs.
    mean_inverse_square: Vec<f32>,
    spring_range: f64,
}

impl Tracer<'_> {
    fn margin(&self) -> f64 {
        self.spring_range * self.space.grid.longest_edge()
    }

    /// Every image of a sphere or an obstacle that can touch the block, in the order of memory.
    fn bodies(&self, swarm: &Swarm) -> Vec<Patch> {
        let grid = &self.space.grid;
        let (low, high) = grid.bounds(&self.space.block);
        let reach = |radius: f64| Vec3::repeat(radius + self.margin());
        let mut bodies = Vec::new();
        let mut add = |slot, centre, radius, mask, drift| {
            let (runs, sums, load) = (0..0, Sums::zeros(), Twist::zeros());
            let mark = (bodies.len() + 1) as f32;
            bodies.push(Patch { slot, mark, centre, radius, mask, drift, runs, sums, load });
        };
        for (slot, sphere) in swarm.spheres.iter().enumerate() {
            let reach = reach(sphere.radius);
            grid.domain.images(sphere.position, low - reach, high + reach, |image| {
                let drift = f64::from(image.periods[1]) * grid.domain.sliding_speed();
                add(slot, image.position, sphere.radius, Vec3::repeat(1.0), drift);
            });
        }
        for (index, obstacle) in (NearWall::FIRST_OBSTACLE..).zip(&grid.domain.obstacles) {
            let reach = reach(obstacle.radius);
            grid.domain.obstacle_images(obstacle, low - reach, high + reach, |centre| {
                add(swarm.wall_slot(index), centre, obstacle.radius, obstacle.mask(), 0.0);
            });
        }
        let band = |length: f64| (length / (4.0 * grid.spacing.max())).floor() as i64;
        bodies.sort_by_cached_key(|body| {
            let at = grid.domain.logical(body.centre);
            (band(at.z), band(at.y), band(at.x))
        });
        bodies
    }

    /// The open nodes of this block along `axis` within `reach` of the logical coordinate `centre`.
    #[inline]
    fn nodes_near(&self, axis: usize, centre: f64, reach: f64) -> Range<usize> {
        let (per_length, first) =
            (2.0 / self.space.grid.spacing[axis], self.space.block.first_node()[axis]);
        // A cast rounds down and stops at zero, which is cheaper than floor and clamp.
        let after = |length: f64| (length * per_length - first as f64 + 1.0) as usize;
        after(centre - reach).max(self.open[axis].start)
            ..after(centre + reach).min(self.open[axis].end)
    }

    /// Cuts the rows that each body and its springs cross into runs.
    fn trace(&self, bodies: &[Patch], planes: &Range<usize>, slab: &mut Slab) {
        let Space { grid, block, .. } = self.space;
        let coordinate = |axis: usize, node: usize| {
            (block.first_node()[axis] + node) as f64 * grid.spacing[axis] / 2.0
        };
        let angles = self.space.angles::<f64>();
        slab.patches.clear();
        slab.runs.clear();
        slab.places.clear();
        for body in bodies {
            let (centre, reach) =
                (grid.domain.logical(body.centre), body.radius + self.margin() + 1e-5);
            let first_run = slab.runs.len();
            let [rows, layers] =
                [1, 2].map(|axis| self.nodes_near(axis, centre[axis], reach / body.mask[axis]));
            for k in layers.start.max(planes.start)..layers.end.min(planes.end) {
                for j in rows.clone() {
                    let (y, dz) = (coordinate(1, j), coordinate(2, k) - centre.z);
                    let room = reach.powi(2)
                        - ((y - centre.y) * body.mask.y).powi(2)
                        - (dz * body.mask.z).powi(2);
                    for nodes in self.chord(centre, y, room / body.mask.x) {
                        for i in nodes.clone().step_by(RUN) {
                            let place = match (&angles, grid.domain.shape) {
                                (Some([cos, sin]), Shape::Annulus { inner_radius, .. }) => {
                                    [cos[i], sin[i]].map(|part| part * (inner_radius + y))
                                }
                                _ => [coordinate(0, i), y],
                            };
                            let arm = [place[0] - body.centre.x, place[1] - body.centre.y, dz]
                                .map(|d| d as f32);
                            let at = self.layout.index(0, [i, j, k - planes.start]) as u32;
                            slab.runs.push(Run { weights: [0.0; RUN], arm, at });
                            slab.places.push(([i, j, k], (nodes.end - i).min(RUN)));
                        }
                    }
                }
            }
            if slab.runs.len() > first_run {
                slab.patches.push(Patch { runs: first_run..slab.runs.len(), ..body.clone() });
            }
        }
    }

    /// The nodes of the row at `y` whose squared distance along the row from `centre` is under
    /// `room`. Round the annulus they can lie on both sides of θ = 0.
    #[inline]
    fn chord(&self, centre: Vec3, y: f64, room: f64) -> [Range<usize>; 2] {
        let domain = &self.space.grid.domain;
        match domain.shape {
            _ if room.is_nan() || room < 0.0 => [0..0, 0..0],
            Shape::Box => [self.nodes_near(0, centre.x, room.sqrt()), 0..0],
            Shape::Annulus { inner_radius, .. } => {
                let sine = (room / (4.0 * (inner_radius + y) * (inner_radius + centre.y))).sqrt();
                // An upper bound of the arcsine is enough, and much cheaper.
                let half_angle = (sine + (PI / 2.0 - 1.0) * sine.powi(3)).min(0.499_999 * PI);
                let (reach, period) = (half_angle / PI * domain.lengths.x, domain.lengths.x);
                let other_turn = centre.x + if centre.x < period / 2.0 { period } else { -period };
                [centre.x, other_turn].map(|x| self.nodes_near(0, x, reach))
            }
        }
    }

    /// Half the size of a cell along the unit vector `normal`, at nodes `arms` from `centre`.
    #[inline(always)]
    fn half_cell<S: Simd>(
        &self,
        j: usize,
        centre: [f32; 2],
        arms: [f32x8<S>; 3],
        normal: [f32x8<S>; 3],
    ) -> f32x8<S> {
        let Space { grid, block, .. } = self.space;
        let y = (block.first_node()[1] + j) as f64 * grid.spacing.y / 2.0;
        let size = grid.cell_size(y) * self.spring_range;
        let [mut along, mut across, z] = normal;
        if let Shape::Annulus { inner_radius, .. } = grid.domain.shape {
            let per_radius = (1.0 / (inner_radius + y)) as f32;
            let (cos, sin) =
                ((arms[0] + centre[0]) * per_radius, (arms[1] + centre[1]) * per_radius);
            (along, across) = (across * cos - along * sin, along * cos + across * sin);
        }
        let per_size = size.map(|size| 1.0 / size.max(1e-9) as f32);
        let (along, across, z) = (along * per_size.x, across * per_size.y, z * per_size.z);
        (along * along + across * across + z * z).max(1e-12).sqrt().recip()
    }
}

/// Marks the nodes inside bodies, and then gives every run its weights.
#[simd]
fn weigh<S: Simd>(
    simd: S,
    tracer: &Tracer,
    first_plane: usize,
    slab: &mut Slab,
    marks: &mut [f32],
    springs: &mut [f32],
) {
    let lanes = f32x8::from_fn(simd, |lane| lane as f32);
    let zero = f32x8::splat(simd, 0.0);
    let [x, y, z] = &tracer.diagonal.lines;
    for marking in [true, false] {
        for patch in &mut slab.patches {
            let (mark, radius) = (f32x8::splat(simd, patch.mark), patch.radius as f32);
            let (centre, mask) = (patch.centre_in_plane(), patch.mask.cast::<f32>());
            let mut sums = [zero; 12];
            for (run, &([i, j, k], length)) in
                slab.runs[patch.runs.clone()].iter_mut().zip(&slab.places[patch.runs.clone()])
            {
                let at = tracer.scalar.index(0, [i, j, k - first_plane]);
                let arms = tracer.steps.arms::<S, f32>(simd, centre, run);
                let radial = [arms[0] * mask.x, arms[1] * mask.y, arms[2] * mask.z];
                let square = radial[0] * radial[0] + radial[1] * radial[1] + radial[2] * radial[2];
                let in_run = lanes.simd_lt(length as f32);
                let covered = in_run & square.simd_lt(radius * radius);
                let marked: f32x8<S> = load(simd, marks, at);
                if marking {
                    store(covered.select(mark, marked), marks, at);
                    continue;
                }

                let distance = square.sqrt().max(radius);
                let per_length = distance.recip();
                let normal =
                    [radial[0] * per_length, radial[1] * per_length, radial[2] * per_length];
                let half_cell = tracer.half_cell(j, centre, arms, normal);
                let coarseness = (half_cell * (4.0 / radius)).min(1.0);
                let strength = (coarseness * coarseness * coarseness)
                    .mul_add(SPRING[1] - SPRING[0], SPRING[0]);
                let closeness = half_cell / (distance - radius).max(1e-6) - 1.0;
                let [first, second] =
                    tracer.diagonal.row_factors(Coefficients { viscosity: 1.0, mass: 0.0 }, j, k);
                let diagonal = load::<S, f32x8<S>>(simd, &x.stiffness, i) * first
                    + load::<S, f32x8<S>>(simd, &x.mass, i) * second;
                // On a stretched cell only the stiffness along the normal counts.
                let along_normal =
                    diagonal / (half_cell * half_cell * tracer.mean_inverse_square[j]);
                let spring = along_normal * (closeness * strength).max(0.0).min(STIFFEST);
                let spring = (in_run & marked.simd_eq(0.0)).select(spring, zero);
                store(spring + load::<S, f32x8<S>>(simd, springs, at), springs, at);

                let in_halo = j >= tracer.owned[1] || k >= tracer.owned[2];
                let owned =
                    lanes.simd_lt(if in_halo { 0.0 } else { tracer.owned[0] as f32 - i as f32 });
                let mass = load::<S, f32x8<S>>(simd, &x.lumped, i) * (y.lumped[j] * z.lumped[k]);
                let (spring, mass) = (
                    owned.select(spring, zero),
                    (owned & covered & marked.simd_eq(mark)).select(mass, zero),
                );
                store(spring - mass, &mut run.weights, 0);

                sums[0] += spring;
                sums[1] = (spring * square).mul_add(2.0 / 3.0, sums[1]);
                sums[2] += mass;
                for c in 0..3 {
                    let moment = mass * arms[c];
                    sums[3 + c] += moment;
                    sums[6 + c] = moment.mul_add(arms[c], sums[6 + c]);
                    sums[9 + c] = moment.mul_add(arms[(c + 1) % 3], sums[9 + c]);
                }
            }
            for (total, sum) in patch.sums.iter_mut().zip(sums) {
                *total = sum.reduce_sum().into();
            }
        }
    }
}
