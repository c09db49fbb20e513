//! Keeps the last layer of a block equal to the first layer of the next.
//!
//! A kernel works on its own cells alone. [`Halo::fill`] before it and [`Halo::fold`] after it,
//! which is the exact transpose, make that the operator of the whole mesh: across ranks,
//! periodic faces and the sliding face alike.

use std::ops::Range;

use rayon::prelude::*;

use super::{Field, Layout, Partition, PlaneWork, Real, Slide, World};

#[derive(Debug)]
pub struct Halo {
    world: World,
    /// The ranks below and above along each axis; none at a boundary.
    neighbours: [[Option<usize>; 2]; 3],
    /// Whether this block's halo along the second axis lies across the domain's face.
    on_top: bool,
    slide: Option<Slide>,
}

impl Halo {
    pub fn new(
        world: &World,
        partition: &Partition,
        place: [usize; 3],
        periodic: [bool; 3],
    ) -> Self {
        let neighbours = std::array::from_fn(|axis| {
            let parts = partition.parts[axis];
            let (low, high) = (place[axis] == 0, place[axis] == parts - 1);
            [(low, parts - 1), (high, 1)].map(|(at_edge, step)| {
                let mut next = place;
                next[axis] = (place[axis] + step) % parts;
                (periodic[axis] || !at_edge).then(|| partition.rank(next))
            })
        });
        let on_top = place[1] == partition.parts[1] - 1;
        Self { world: world.clone(), neighbours, on_top, slide: None }
    }

    /// Whether the last layer along `axis` is a copy, and not a boundary.
    pub fn is_copy(&self, axis: usize) -> bool {
        self.neighbours[axis][1].is_some()
    }

    /// Whether `point` is this block's own.
    pub fn owns(&self, layout: &Layout, point: [usize; 3]) -> bool {
        (0..3).all(|axis| point[axis] + 1 < layout.extent[axis] || !self.is_copy(axis))
    }

    /// Displaces the periodic image along the second axis. Rows must not be cut among ranks.
    pub fn set_slide(&mut self, slide: Slide) {
        self.slide = self.on_top.then_some(slide);
    }

    pub fn fill<T: Real>(&self, field: &mut Field<T>) {
        self.fill_moving(field, 0.0);
    }

    /// As [`Self::fill`], adding `jump` to the first component across the sliding face.
    pub fn fill_moving<T: Real>(&self, field: &mut Field<T>, jump: f64) {
        self.fill_after(field, jump, &|_, _| ());
    }

    /// Lets `change` work on each plane, and then fills the halo as [`Self::fill_moving`] does.
    pub fn fill_after<T: Real>(&self, field: &mut Field<T>, jump: f64, change: PlaneWork<T>) {
        let layout = field.layout;
        let slide = |plane: &mut [T]| self.slide.iter().for_each(|s| s.shift(&layout, plane, jump));
        if self.has_whole_planes() {
            field.each_plane(|k, plane| {
                change(k, plane);
                (0..2).filter(|&a| self.is_copy(a)).for_each(|a| fill_plane(&layout, a, plane));
                slide(plane);
            });
        } else {
            field.each_plane(change);
            self.fill_axis(field, 0);
            self.fill_axis(field, 1);
            field.each_plane(|_, plane| slide(plane));
        }
        self.fill_axis(field, 2);
    }

    /// Adds the halo to the values that it copies, and clears it.
    pub fn fold<T: Real>(&self, field: &mut Field<T>) {
        self.fold_between(field, |field, then| field.each_plane(then), &|_, _| ());
    }

    /// Runs `kernel`, folds its output, and lets `finish` work on each folded plane.
    ///
    /// The kernel must call its second argument once on every plane that it has written. A plane
    /// that waits for no other is finished there and then, which saves a pass over memory.
    pub fn fold_between<T: Real>(
        &self,
        field: &mut Field<T>,
        kernel: impl FnOnce(&mut Field<T>, PlaneWork<T>),
        finish: PlaneWork<T>,
    ) {
        let layout = field.layout;
        let slide =
            |plane: &mut [T]| self.slide.iter().for_each(|s| s.shift_transposed(&layout, plane));
        if !self.has_whole_planes() {
            kernel(field, &|_, plane| slide(plane));
            (0..3).rev().for_each(|axis| self.fold_axis(field, axis));
            return field.each_plane(finish);
        }
        let ends = [0, layout.extent[2] - 1];
        kernel(field, &|k, plane| {
            slide(plane);
            (0..2).rev().filter(|&a| self.is_copy(a)).for_each(|a| fold_plane(&layout, a, plane));
            if !ends.contains(&k) {
                finish(k, plane);
            }
        });
        self.fold_axis(field, 2);
        let (first, last) = field.split_at_mut(ends[1] * layout.plane);
        let mut planes = [&mut first[..layout.plane], last];
        let both =
            planes.par_iter_mut().zip(ends).with_min_len(if layout.slabs() > 1 { 1 } else { 2 });
        both.for_each(|(plane, k)| finish(k, plane));
    }

    /// Whether no other rank shares a plane of this block.
    fn has_whole_planes(&self) -> bool {
        self.neighbours[..2].as_flattened().iter().flatten().all(|&r| r == self.world.rank())
    }

    fn fill_axis<T: Real>(&self, field: &mut Field<T>, axis: usize) {
        let layout = field.layout;
        let across = distance_across(&layout, axis);
        let [below, above] = self.neighbours[axis];
        if above == Some(self.world.rank()) {
            return match axis {
                2 => field.copy_within(0..layout.plane, across),
                _ => field.each_plane(|_, plane| fill_plane(&layout, axis, plane)),
            };
        }
        let mut post = self.world.post();
        if let Some(rank) = below {
            let message = post.to(rank);
            first_layer(&layout, axis, |line| message.put(&field[line]));
        }
        if let [message] = post.exchange(above) {
            first_layer(&layout, axis, |line| message.copy_to(&mut field[across..][line]));
        }
    }

    fn fold_axis<T: Real>(&self, field: &mut Field<T>, axis: usize) {
        let layout = field.layout;
        let across = distance_across(&layout, axis);
        let [below, above] = self.neighbours[axis];
        if above == Some(self.world.rank()) {
            return match axis {
                2 => fold_line(field, 0..layout.plane, across),
                _ => field.each_plane(|_, plane| fold_plane(&layout, axis, plane)),
            };
        }
        let mut post = self.world.post();
        if let Some(rank) = above {
            let message = post.to(rank);
            first_layer(&layout, axis, |line| {
                message.put(&field[across..][line.clone()]);
                field[across..][line].fill(T::ZERO);
            });
        }
        if let [message] = post.exchange(below) {
            first_layer(&layout, axis, |line| message.add_to(&mut field[line]));
        }
    }
}

/// Fills one plane's halo along the first or second axis, where a block is its own neighbour.
fn fill_plane<T: Real>(layout: &Layout, axis: usize, plane: &mut [T]) {
    let across = distance_across(layout, axis);
    match axis {
        0 => row_starts(layout, |first| plane[first + across] = plane[first]),
        _ => first_row(layout, |line| plane.copy_within(line.clone(), line.start + across)),
    }
}

fn fold_plane<T: Real>(layout: &Layout, axis: usize, plane: &mut [T]) {
    let across = distance_across(layout, axis);
    match axis {
        0 => row_starts(layout, |first| {
            let copy = std::mem::take(&mut plane[first + across]);
            plane[first] += copy;
        }),
        _ => first_row(layout, |line| fold_line(plane, line, across)),
    }
}

/// The distance in memory from the first layer along `axis` to the last.
fn distance_across(layout: &Layout, axis: usize) -> usize {
    (layout.extent[axis] - 1) * [1, layout.row, layout.plane][axis]
}

/// Visits the first value of every row and component of one plane.
#[inline(always)]
fn row_starts(layout: &Layout, mut visit: impl FnMut(usize)) {
    for j in 0..layout.extent[1] {
        for component in 0..layout.components {
            visit(layout.index(component, [0, j, 0]));
        }
    }
}

/// Visits the unit-stride lines that make up the first layer along `axis`.
#[inline(always)]
fn first_layer(layout: &Layout, axis: usize, mut visit: impl FnMut(Range<usize>)) {
    if axis == 2 {
        return visit(0..layout.plane);
    }
    for plane in (0..layout.values()).step_by(layout.plane) {
        if axis == 0 {
            row_starts(layout, |first| visit(plane + first..plane + first + 1));
        } else {
            first_row(layout, |line| visit(plane + line.start..plane + line.end));
        }
    }
}

/// Visits each component's part of a plane's first row.
#[inline(always)]
fn first_row(layout: &Layout, visit: impl FnMut(Range<usize>)) {
    (0..layout.components)
        .map(|c| c * layout.component..c * layout.component + layout.extent[0])
        .for_each(visit);
}

fn fold_line<T: Real>(values: &mut [T], line: Range<usize>, across: usize) {
    let (own, copy) = values[line.start..].split_at_mut(across);
    own[..line.len()].iter_mut().zip(copy).for_each(|(own, copy)| *own += std::mem::take(copy));
}
