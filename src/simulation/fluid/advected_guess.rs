//! Extrapolation in time along the Couette flow.
//!
//! Spheres take their disturbance with them, by several cells a substep in a wide gap. So each row
//! of a field is moved on by the flow through it before two times are combined.

use crate::fem::Space;
use crate::parallel::simd::*;
use crate::parallel::{Field, Layout, MAX_SLABS, Margins};

/// How one of the two known states counts in one row.
#[derive(Clone, Copy)]
struct Term {
    weight: f64,
    /// How far the flow has taken the row since, in cells.
    cells: f64,
    /// The sine and cosine of that round the annulus.
    turn: (f64, f64),
}

pub(crate) struct AdvectedGuess<'a> {
    space: &'a Space,
    /// For each row of nodes: the last state and the one before.
    rows: Vec<[Term; 2]>,
}

/// One state's weights for four nodes along a row, and its turn.
type Stencil = ([f64; 4], (f64, f64));

impl<'a> AdvectedGuess<'a> {
    /// `ages` are the times from the last state, and from the one before, to the coming one.
    pub fn new(space: &'a Space, growth: f64, ages: [f64; 2]) -> Self {
        let (grid, domain) = (&space.grid, &space.grid.domain);
        let mut first_block = space.block.clone();
        first_block.cells[0] = space.partition.range(0, 0);
        let row = |j: usize| {
            // At the domain's first node, so that all ranks along a row get the same bits.
            let position = grid.node_position(&first_block, [0, j, 0]);
            let speed = domain.couette_flow(position).dot(&domain.directions(position)[0]);
            let y = grid.node_coordinate(&space.block, 1, j);
            let per_time = speed / grid.cell_size(y).x;
            [(1.0 + growth, ages[0]), (-growth, ages[1])].map(|(weight, age)| {
                let cells = per_time * age % grid.cells[0] as f64;
                let angle =
                    if domain.is_annulus() { domain.angle(cells * grid.spacing.x) } else { 0.0 };
                Term { weight, cells, turn: angle.sin_cos() }
            })
        };
        Self { space, rows: (0..space.velocity_layout().extent[1]).map(row).collect() }
    }

    fn margins<const N: usize>(
        &self,
        fields: [&Field<f64>; N],
        points_per_cell: f64,
    ) -> [Margins; N] {
        let Space { world, partition, .. } = self.space;
        let farthest =
            self.rows.as_flattened().iter().map(|term| term.cells.abs()).fold(0.0, f64::max);
        let width = (points_per_cell * farthest) as usize + 3;
        fields.map(|field| Margins::fetch(world, partition, field, width))
    }

    /// Replaces `earlier` by the coming velocity. Its halo then needs a fill.
    pub fn extrapolate_velocity(&self, last: &Field<f64>, earlier: &mut Field<f64>) {
        let Space { grid, block, .. } = self.space;
        let (layout, margins) = (last.layout, self.margins([last, earlier], 2.0));
        let is_wall = |axis: usize, layer: usize| {
            (0..2).any(|side| grid.wall_layer(block, axis, side) == Some(layer))
        };
        let count = layout.extent[0] - 1;
        let mut scratch: [Vec<f64>; MAX_SLABS] = std::array::from_fn(|_| Vec::new());
        earlier.for_planes(&mut scratch, |k, plane, lines| {
            for (j, terms) in self.rows.iter().enumerate() {
                let row = j * layout.row..(j + 1) * layout.row;
                if is_wall(1, j) || is_wall(2, k) {
                    plane[row.clone()].copy_from_slice(&last.plane(k)[row]);
                    continue;
                }
                lines.clear();
                let stencils = [(last.plane(k), 0), (plane, 1)].map(|(source, n)| {
                    let (left, t) = split(-2.0 * terms[n].cells);
                    (0..3).for_each(|c| margins[n].read(source, [c, j, k], left - 1, count + 3, lines));
                    (cubic(t).map(|weight| weight * terms[n].weight), terms[n].turn)
                });
                lines.extend([0.0; MAX_LANES]);
                vectorised!(simd => combine_rows(simd, &stencils, lines, layout.component, count, &mut plane[row]));
            }
        });
    }

    /// Sets `out` to the `last` values of a scalar, as the flow has carried them. Its halo then needs a fill.
    pub fn carry(&self, last: &Field<f64>, out: &mut Field<f64>) {
        let (layout, [margins]) = (last.layout, self.margins([last], 2.0));
        let mut scratch: [Vec<f64>; MAX_SLABS] = std::array::from_fn(|_| Vec::new());
        out.for_planes(&mut scratch, |k, plane, line| {
            for (j, [term, _]) in self.rows.iter().enumerate() {
                let (left, t) = split(-2.0 * term.cells);
                let [a, b, c, d] = cubic(t);
                line.clear();
                margins.read(last.plane(k), [0, j, k], left - 1, layout.extent[0] + 2, line);
                for (own, near) in plane[j * layout.row..].iter_mut().zip(line.windows(4)) {
                    *own = a * near[0] + b * near[1] + c * near[2] + d * near[3];
                }
            }
        });
    }

    /// Replaces `earlier` by the coming pressure.
    pub fn extrapolate_pressure(&self, last: &Field<f64>, earlier: &mut Field<f64>) {
        let (layout, margins) = (last.layout, self.margins([last, earlier], 1.0));
        let count = layout.extent[0] - 1;
        let mut scratch: [Vec<f64>; MAX_SLABS] = std::array::from_fn(|_| Vec::new());
        earlier.for_planes(&mut scratch, |k, plane, lines| {
            for (j, terms) in self.rows.iter().skip(1).step_by(2).enumerate() {
                lines.clear();
                let fractions = [(last.plane(k), 0), (plane, 1)].map(|(source, n)| {
                    let (left, fraction) = split(-terms[n].cells);
                    (0..4).for_each(|q| margins[n].read(source, [q, j, k], left, count + 1, lines));
                    fraction
                });
                lines.extend([0.0; MAX_LANES]);
                let growth = -terms[1].weight;
                vectorised!(simd => combine_cells(simd, lines, fractions, growth, &layout, &mut plane[j * layout.row..]));
            }
        });
    }
}

/// A number's floor, and what is left.
fn split(place: f64) -> (isize, f64) {
    let whole = place as isize - isize::from(place < 0.0);
    (whole, place - whole as f64)
}

/// The weights of nodes −1, 0, 1 and 2 in the cubic through them, at `t`.
fn cubic(t: f64) -> [f64; 4] {
    let [a, b, c, d] = [t + 1.0, t, t - 1.0, t - 2.0];
    [-b * c * d / 6.0, a * c * d / 2.0, -a * b * d / 2.0, a * b * c / 6.0]
}

/// The coming pressure in one row of cells. `lines` holds each moment of each state, for the cells
/// on either side of where each of the row's was. One that had no pressure is left out.
#[simd]
fn combine_cells<S: Simd>(
    simd: S,
    lines: &[f64],
    fractions: [f64; 2],
    growth: f64,
    layout: &Layout,
    row: &mut [f64],
) {
    let (count, zero, one) = (layout.extent[0] - 1, splat(simd, 0.0f64), splat(simd, 1.0f64));
    for i in vectors::<f64>(count) {
        let mut states = [[zero; 4]; 2];
        for (n, (state, fraction)) in states.iter_mut().zip(fractions).enumerate() {
            let mut sides = [[zero; 2]; 4];
            for (q, sides) in sides.iter_mut().enumerate() {
                let at = (4 * n + q) * (count + 1) + i;
                *sides = [wide(simd, lines, at), wide(simd, lines, at + 1)];
            }
            let [means, slopes, ..] = sides;
            let share = means[0]
                .simd_eq(zero)
                .select(one, means[1].simd_eq(zero).select(zero, splat(simd, fraction)));
            for (moment, [left, right]) in state.iter_mut().zip(sides) {
                *moment = share.mul_add(right - left, left);
            }
            state[0] += (one - share) * slopes[0] * fraction + share * slopes[1] * (fraction - 1.0);
        }
        for (q, (new, old)) in states[0].into_iter().zip(states[1]).enumerate() {
            let coming = (new.simd_eq(zero) | old.simd_eq(zero))
                .select(new, (new - old).mul_add(growth, new));
            store_first(coming, count - i, &mut row[q * layout.component + i..]);
        }
    }
}

/// Stores no more than `count` lanes.
#[inline(always)]
fn store_first<S: Simd>(vector: Wide<f64, S>, count: usize, out: &mut [f64]) {
    if count < f64::LANES {
        out[..count].copy_from_slice(&vector.as_slice()[..count]);
    } else {
        store(vector, out, 0);
    }
}

/// `lines` holds each component of each state, from one node before the first to two after the last.
#[simd]
fn combine_rows<S: Simd>(
    simd: S,
    stencils: &[Stencil; 2],
    lines: &[f64],
    component: usize,
    count: usize,
    row: &mut [f64],
) {
    let (length, zero) = (count + 3, splat(simd, 0.0f64));
    for i in vectors::<f64>(count) {
        let mut sum = [zero; 3];
        for (n, &(weights, (sin, cos))) in stencils.iter().enumerate() {
            let mut u = [zero; 3];
            for (c, u) in u.iter_mut().enumerate() {
                let line = &lines[(3 * n + c) * length + i..][..f64::LANES + 3];
                for (at, weight) in weights.into_iter().enumerate() {
                    *u = wide(simd, line, at).mul_add(weight, *u);
                }
            }
            sum =
                [sum[0] + u[0] * cos - u[1] * sin, sum[1] + u[1] * cos + u[0] * sin, sum[2] + u[2]];
        }
        for (c, sum) in sum.into_iter().enumerate() {
            store_first(sum, count - i, &mut row[c * component + i..]);
        }
    }
}
