//! Flat arrays on one block, and how threads share them.
//!
//! Along each axis the last layer of a field is its *halo*, a copy of the next block's first
//! layer, unless it lies on the domain's boundary. Padding is always zero.

use std::ops::{Deref, DerefMut, Range};

use rayon::prelude::*;

use super::simd::{MAX_LANES, Real};
use super::storage::Storage;

/// The most slabs that a field is cut into, and so the most threads that work on it.
pub const MAX_SLABS: usize = 64;
/// Fewer points than this are done sooner than another thread can be woken.
const POINTS_PER_SLAB: usize = 3000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// On nodes. A row holds one unit-stride segment a component, with two zeros between.
    Nodes,
    /// On cells. A plane holds one unit-stride sheet a component.
    Cells,
    /// As `Cells`, holding the mean and the three slopes of a linear function.
    Pressure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub placement: Placement,
    /// Points along each axis, the halo included.
    pub extent: [usize; 3],
    pub components: usize,
    /// Strides, in values, from one component, row and plane to the next.
    pub component: usize,
    pub row: usize,
    pub plane: usize,
    /// Planes in the slab of one thread.
    pub slab: usize,
}

impl Layout {
    pub fn new(placement: Placement, extent: [usize; 3], components: usize) -> Self {
        let [nx, ny, nz] = extent;
        // The slack lets a vector start on any point without leaving its plane.
        let slack = 3 * MAX_LANES;
        let (component, row, plane) = if placement == Placement::Nodes {
            let row = (components * (nx + 2) - 2).next_multiple_of(MAX_LANES);
            (nx + 2, row, row * ny + slack)
        } else {
            let sheet = (nx * (ny + 1) + slack).next_multiple_of(MAX_LANES);
            (sheet, nx, sheet * components)
        };
        let threads = rayon::current_num_threads().min(MAX_SLABS);
        let slab = nz.div_ceil((nx * ny * nz / POINTS_PER_SLAB).clamp(1, threads));
        Self { placement, extent, components, component, row, plane, slab }
    }

    pub fn with_components(&self, components: usize) -> Self {
        Self { slab: self.slab, ..Self::new(self.placement, self.extent, components) }
    }

    #[inline(always)]
    pub fn index(&self, component: usize, [i, j, k]: [usize; 3]) -> usize {
        k * self.plane + j * self.row + component * self.component + i
    }

    pub fn values(&self) -> usize {
        self.plane * self.extent[2]
    }

    pub fn slabs(&self) -> usize {
        self.extent[2].div_ceil(self.slab)
    }

    pub fn slab_planes(&self, slab: usize) -> Range<usize> {
        slab * self.slab..((slab + 1) * self.slab).min(self.extent[2])
    }

    /// Where a slab lies in the flat array.
    pub fn slab_values(&self, slab: usize) -> Range<usize> {
        let planes = self.slab_planes(slab);
        planes.start * self.plane..planes.end * self.plane
    }

    /// Every point of the block, in the order of memory.
    pub fn points(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let [nx, ny, nz] = self.extent;
        (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
    }

    /// The points whose index along `axis` is `layer`.
    pub fn layer(&self, axis: usize, layer: usize) -> impl Iterator<Item = [usize; 3]> + use<> {
        let mut sheet = *self;
        sheet.extent[axis] = 1;
        sheet.points().map(move |mut point| {
            point[axis] = layer;
            point
        })
    }
}

/// More work on plane `k` of a field, to be done while a kernel still has that plane in the cache.
pub type PlaneWork<'a, T> = &'a (dyn Fn(usize, &mut [T]) + Sync);

/// Values in a [`Layout`], aligned to a cache line.
#[derive(Debug)]
pub struct Field<T> {
    pub layout: Layout,
    storage: Storage<T>,
}

impl<T: Real> Field<T> {
    pub fn zeros(layout: Layout) -> Self {
        Self { layout, storage: Storage::zeros(layout.values()) }
    }

    pub fn from_fn(layout: Layout, mut value: impl FnMut(usize, [usize; 3]) -> f64) -> Self {
        let mut field = Self::zeros(layout);
        for point in layout.points() {
            for component in 0..layout.components {
                field[layout.index(component, point)] = T::of(value(component, point));
            }
        }
        field
    }

    #[inline(always)]
    pub fn plane(&self, k: usize) -> &[T] {
        &self[k * self.layout.plane..][..self.layout.plane]
    }

    /// The first `N` components at one point.
    #[inline]
    pub fn get<const N: usize>(&self, point: [usize; 3]) -> [T; N] {
        std::array::from_fn(|component| self[self.layout.index(component, point)])
    }

    pub fn set<const N: usize>(&mut self, point: [usize; 3], values: [T; N]) {
        let layout = self.layout;
        for (component, value) in values.into_iter().enumerate() {
            self[layout.index(component, point)] = value;
        }
    }

    /// The slabs, for one thread each.
    pub fn slabs_mut(&mut self) -> impl IndexedParallelIterator<Item = &mut [T]> {
        let length = self.layout.slab * self.layout.plane;
        self.par_chunks_mut(length)
    }

    /// Calls `work(range, slab)` in parallel, `range` being the slab's place in the flat array.
    pub fn for_slabs(&mut self, work: impl Fn(Range<usize>, &mut [T]) + Sync) {
        let layout = self.layout;
        self.slabs_mut().enumerate().for_each(|(s, slab)| work(layout.slab_values(s), slab));
    }

    /// Calls `work(k, plane, scratch)` on every plane, with one of `scratch` for each slab.
    pub fn for_planes<W: Send>(
        &mut self,
        scratch: &mut [W],
        work: impl Fn(usize, &mut [T], &mut W) + Sync,
    ) {
        let layout = self.layout;
        assert!(scratch.len() >= layout.slabs());
        self.slabs_mut().zip(scratch).enumerate().for_each(|(s, (slab, scratch))| {
            for (k, plane) in layout.slab_planes(s).zip(slab.chunks_exact_mut(layout.plane)) {
                work(k, plane, scratch);
            }
        });
    }

    pub fn each_plane(&mut self, work: impl Fn(usize, &mut [T]) + Sync) {
        self.for_planes(&mut [(); MAX_SLABS], |k, plane, ()| work(k, plane));
    }

    pub fn clear(&mut self) {
        self.for_slabs(|_, slab| slab.fill(T::ZERO));
    }

    /// Takes the values of `other`, in this field's precision.
    pub fn assign<U: Real>(&mut self, other: &Field<U>) {
        self.combine([other], |_, [value]| T::of(value.widen()));
    }

    /// `self[i] = rule(self[i], others[..][i])` everywhere. The rule must keep zeros zero.
    /// It must own what it captures: a borrowed factor would keep the loop from being vectorised.
    pub fn combine<U: Real, const N: usize>(
        &mut self,
        others: [&Field<U>; N],
        rule: impl Fn(T, [U; N]) -> T + Copy + Sync + 'static,
    ) {
        self.for_slabs(|range, slab| {
            combine(slab, others.map(|field| &field[range.clone()]), rule);
        });
    }

    /// Σ self[i] other[i] over the block, halo included.
    pub fn dot(&self, other: &Self) -> f64 {
        let [sum] = sum_slabs(&self.layout, |s| {
            let range = self.layout.slab_values(s);
            [super::simd::vectorised!(_simd => dot_lines(&self[range.clone()], &other[range]))]
        });
        sum
    }
}

#[inline(always)]
fn dot_lines<T: Real>(a: &[T], b: &[T]) -> f64 {
    let mut lanes = [0.0; MAX_LANES];
    for (a, b) in a.as_chunks::<MAX_LANES>().0.iter().zip(b.as_chunks::<MAX_LANES>().0) {
        for lane in 0..MAX_LANES {
            lanes[lane] += a[lane].widen() * b[lane].widen();
        }
    }
    lanes.iter().sum()
}

/// [`Field::combine`] on a part of a field, such as one plane.
pub fn combine<T: Real, U: Real, const N: usize>(
    target: &mut [T],
    others: [&[U]; N],
    rule: impl Fn(T, [U; N]) -> T + Copy + 'static,
) {
    super::simd::vectorised!(_simd => combine_lines(target, others, rule));
}

#[inline(always)]
fn combine_lines<T: Real, U: Real, const N: usize>(
    target: &mut [T],
    mut others: [&[U]; N],
    rule: impl Fn(T, [U; N]) -> T,
) {
    for other in &mut others {
        *other = &other[..target.len()];
    }
    for (i, value) in target.iter_mut().enumerate() {
        let mut values = [U::ZERO; N];
        for (value, other) in values.iter_mut().zip(others) {
            *value = other[i];
        }
        *value = rule(*value, values);
    }
}

/// Adds up `part(slab)` over the slabs: in parallel, yet always in the same order.
pub fn sum_slabs<const N: usize>(
    layout: &Layout,
    part: impl Fn(usize) -> [f64; N] + Sync,
) -> [f64; N] {
    let mut parts = [[0.0; N]; MAX_SLABS];
    let parts = &mut parts[..layout.slabs()];
    parts.par_iter_mut().enumerate().for_each(|(s, sums)| *sums = part(s));
    std::array::from_fn(|n| parts.iter().map(|sums| sums[n]).sum())
}

impl<T: Real> Clone for Field<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.layout);
        copy.copy_from_slice(self);
        copy
    }
}

impl<T: bytemuck::Pod> Deref for Field<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.storage.values()
    }
}

impl<T: bytemuck::Pod> DerefMut for Field<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        self.storage.values_mut()
    }
}
