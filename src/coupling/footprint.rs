//! The nodes in and next to each body, plane by plane.

use std::ops::Range;
use std::sync::Mutex;

use nalgebra::SVector;
use rayon::prelude::*;

use super::passes::Gathered;
use super::springs::Weigher;
use super::tracer::Tracer;
use crate::case::{Surface, Vec3};
use crate::fem::{Diagonal, Space};
use crate::parallel::simd::*;
use crate::parallel::{Field, Layout};
use crate::particles::Swarm;

pub(super) const RUN: usize = 8;

/// Up to eight nodes in a row, in or next to one body.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    /// A spring's stiffness; minus the lumped mass inside the body; zero for any other node.
    pub weights: [f32; RUN],
    /// From the body's centre to the first node, within the plane.
    pub arm: [f32; 2],
    /// The first node, counted from the start of the velocity's plane.
    pub at: u32,
}

/// What the body's nodes sum to: the springs' stiffness to translation and rotation, and then
/// the zeroth, first and second moments of the lumped mass inside.
pub(super) type Sums = SVector<f64, 12>;

/// A sphere or an obstacle, or one of its periodic images.
#[derive(Debug)]
pub(super) struct Image {
    pub slot: usize,
    pub centre: Vec3,
    /// The speed along x of a sliding image.
    pub drift: f64,
    pub radius: f64,
    /// Zero along the axis of a cylinder.
    pub mask: Vec3,
}

/// The part of one image that lies in one plane.
#[derive(Debug)]
pub(super) struct Patch {
    pub image: usize,
    pub runs: Range<usize>,
    /// From the image's centre up to the plane.
    pub height: f32,
}

#[derive(Debug, Default)]
pub(super) struct Section {
    pub patches: Vec<Patch>,
    pub runs: Vec<Run>,
    /// The first node of each run, as column and row, and its length.
    pub places: Vec<[u32; 3]>,
    /// One for each patch.
    pub sums: Vec<Sums>,
    pub gathered: Mutex<Gathered>,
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
    pub images: Vec<Image>,
    /// One for each plane of nodes.
    pub sections: Vec<Section>,
    /// The number, from one, of the image that each node lies in, or zero. Halo nodes included.
    pub marks: Field<f32>,
    /// The summed stiffness of each node's springs. Halo nodes included.
    pub springs: Field<f32>,
    /// Springs reach this many cells from a surface.
    spring_range: f64,
}

impl Steps {
    fn new(space: &Space) -> Self {
        let (domain, step) = (&space.grid.domain, space.grid.spacing.x / 2.0);
        let lanes = |f: &dyn Fn(f64) -> f64| std::array::from_fn(|n| f(n as f64 * step) as f32);
        let turn = [lanes(&|x| domain.angle(x).cos() - 1.0), lanes(&|x| domain.angle(x).sin())];
        Self { along: lanes(&|x| x), turn: domain.is_annulus().then_some(turn) }
    }

    /// From the body's centre to each node of `run`, within the plane.
    #[inline(always)]
    pub fn arms<S: Simd, T: Real>(&self, simd: S, centre: [f32; 2], run: &Run) -> [Eight<T, S>; 2] {
        let [x, y] = run.arm;
        let all = |value: f32| -> Eight<T, S> { SimdFrom::simd_from(simd, T::of(value.into())) };
        match &self.turn {
            None => [all(x) + T::eight(simd, &self.along), all(y)],
            Some([cos, sin]) => {
                let (cos, sin) = (T::eight(simd, cos), T::eight(simd, sin));
                let (from_x, from_y) = (all(centre[0] + x), all(centre[1] + y));
                [
                    cos.mul_add(from_x, all(x)) - sin * from_y,
                    cos.mul_add(from_y, sin.mul_add(from_x, all(y))),
                ]
            }
        }
    }
}

impl Image {
    #[inline(always)]
    pub fn centre_in_plane(&self) -> [f32; 2] {
        [self.centre.x as f32, self.centre.y as f32]
    }
}

impl Footprint {
    pub fn new(space: &Space, surface: Surface) -> Self {
        let layout = space.velocity_layout();
        Self {
            layout,
            steps: Steps::new(space),
            images: Vec::new(),
            sections: (0..layout.extent[2]).map(|_| Section::default()).collect(),
            marks: Field::zeros(layout.with_components(1)),
            springs: Field::zeros(layout.with_components(1)),
            spring_range: if surface == Surface::Corrected { 0.5 } else { 0.0 },
        }
    }

    pub fn rebuild(&mut self, space: &Space, diagonal: &Diagonal, swarm: &Swarm) {
        let tracer = Tracer::new(space, self.spring_range);
        let weigher = Weigher::new(space, diagonal, self.steps, self.spring_range);
        self.images = tracer.images(swarm);
        let (images, scalar) = (&self.images, self.marks.layout);
        let fields = self.marks.slabs_mut().zip(self.springs.slabs_mut());
        let slabs = self.sections.par_chunks_mut(scalar.slab).zip(fields).enumerate();
        slabs.for_each(|(s, (sections, (marks, springs)))| {
            let planes = scalar.slab_planes(s);
            tracer.trace(images, &planes, sections);
            let fields = marks.chunks_mut(scalar.plane).zip(springs.chunks_mut(scalar.plane));
            for ((k, section), (marks, springs)) in planes.zip(sections).zip(fields) {
                weigher.weigh(images, k, section, marks, springs);
                section.gathered = Mutex::new(Gathered::new(section.patches.len()));
            }
        });
    }

    /// The sums over this rank's nodes, for each of `slots` bodies.
    pub fn sums(&self, slots: usize) -> Vec<Sums> {
        let mut totals = vec![Sums::zeros(); slots];
        for section in &self.sections {
            for (patch, sums) in section.patches.iter().zip(&section.sums) {
                totals[self.images[patch.image].slot] += sums;
            }
        }
        totals
    }
}
