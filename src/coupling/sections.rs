//! How one plane lists its nodes that lie in or next to a body.

use std::ops::{AddAssign, Range};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;

use super::ellipsoid::MeshedEllipsoid;
use crate::case::Vec3;
use crate::fem::Space;
use crate::parallel::simd::*;
use crate::particles::Twist;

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

/// What a body's nodes sum to.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Sums {
    /// The springs' stiffness against translation, and against rotation.
    pub stiffness: f64,
    pub turning_stiffness: f64,
    /// The lumped mass inside the body.
    pub mass: f64,
    /// Its moments about the centre: x, y, z; then xx, yy, zz; then xy, yz, zx.
    pub first_moment: Vec3,
    pub squares: Vec3,
    pub products: Vec3,
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        self.stiffness += other.stiffness;
        self.turning_stiffness += other.turning_stiffness;
        self.mass += other.mass;
        self.first_moment += other.first_moment;
        self.squares += other.squares;
        self.products += other.products;
    }
}

/// A particle or an obstacle, or one of its periodic images.
#[derive(Debug)]
pub(super) struct Image {
    pub slot: usize,
    pub centre: Vec3,
    /// The speed along x of a sliding image.
    pub drift: f64,
    /// Of an ellipsoid, its longest semi-axis.
    pub radius: f64,
    /// Zero along the axis of a cylinder.
    pub mask: Vec3,
    pub ellipsoid: Option<Box<MeshedEllipsoid>>,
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

impl Steps {
    pub fn new(space: &Space) -> Self {
        let (domain, step) = (&space.grid.domain, space.grid.spacing.x / 2.0);
        let lanes = |f: &dyn Fn(f64) -> f64| std::array::from_fn(|n| f(n as f64 * step) as f32);
        let turn = [lanes(&|x| domain.angle(x).cos() - 1.0), lanes(&|x| domain.angle(x).sin())];
        Self { along: lanes(&|x| x), turn: domain.is_annulus().then_some(turn) }
    }

    /// From the body's centre to one node of `run`, within the plane.
    #[inline(always)]
    pub fn arm(&self, centre: [f32; 2], run: &Run, lane: usize) -> [f32; 2] {
        let [x, y] = run.arm;
        let Some([cos, sin]) = &self.turn else { return [x + self.along[lane], y] };
        let (cos, sin, from_x, from_y) = (cos[lane], sin[lane], centre[0] + x, centre[1] + y);
        [x + cos * from_x - sin * from_y, y + sin * from_x + cos * from_y]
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

/// What a `Measure` pass sums over this rank's nodes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub spring_power: f64,
    /// Σ force ⊗ arm, with the force on the body.
    pub first_moment: Matrix3<f64>,
}

/// What the last passes took from one plane.
#[derive(Debug, Default)]
pub(super) struct Gathered {
    /// One for each patch. `SpringShare` has the second list, so that it can follow `Gather`.
    pub loads: [Vec<Twist>; 2],
    pub totals: Totals,
}

impl Gathered {
    pub fn new(patches: usize) -> Self {
        Self { loads: [(); 2].map(|()| vec![Twist::zeros(); patches]), totals: Totals::default() }
    }
}

impl Section {
    /// Only one thread at a time works on a plane, so this never waits.
    pub fn gathered(&self) -> MutexGuard<'_, Gathered> {
        self.gathered.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
