//! Extrapolation in time along the Couette flow.
//!
//! Spheres take their disturbance with them, by several cells a substep in a wide gap. So each row
//! of a field is moved on by the flow through it before two times are combined.

use crate::fem::Space;
use crate::parallel::simd::*;
use crate::parallel::{Field, MAX_SLABS, Margins};

/// How one of the two known states counts in one row.
#[derive(Clone, Copy)]
struct Term {
    weight: f64,
    /// How far the flow has taken the row since, in cells.
    cells: f64,
    /// The sine and cosine of that round the annulus.
    turn: (f64, f64),
}

pub(super) struct Carrier<'a> {
    space: &'a Space,
    /// For each row of nodes: the last state and the one before.
    rows: Vec<[Term; 2]>,
}

/// One state's weights for four nodes along a row, and its turn.
type Stencil = ([f64; 4], (f64, f64));

/// `new`, moved on by `growth` times its change from `old`. A pressure of zero marks a cell that had
/// none, so there is no trend where either is zero.
pub(super) fn pressure_trend(old: f64, new: f64, growth: f64) -> f64 {
    if old == 0.0 || new == 0.0 { new } else { new + growth * (new - old) }
}

impl<'a> Carrier<'a> {
    /// `ages` are the times from the last state, and from the one before, to the coming one.
    pub fn new(space: &'a Space, growth: f64, ages: [f64; 2]) -> Self {
        let (grid, domain) = (&space.grid, &space.grid.domain);
        let mut first_block = space.block.clone();
        first_block.cells[0] = space.partition.range(0, 0);
        let row = |j: usize| {
            // At the domain's first node, so that all ranks along a row get the same bits.
            let position = grid.node_position(&first_block, [0, j, 0]);
            let speed = domain.couette_flow(position).dot(&domain.directions(position)[0]);
            let y = (space.block.first_node()[1] + j) as f64 * grid.spacing.y / 2.0;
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

    fn margins(&self, fields: [&Field<f64>; 2], points_per_cell: f64) -> [Margins; 2] {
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
            let is_no_slip = |side: usize| grid.domain.faces[axis][side].is_no_slip();
            (0..2).any(|side| is_no_slip(side) && grid.face_layer(block, axis, side) == Some(layer))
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
                let cell = |n: usize, i: usize| {
                    std::array::from_fn(|q| lines[(4 * n + q) * (count + 1) + i])
                };
                for i in 0..count {
                    let [new, old] =
                        [0, 1].map(|n| between(cell(n, i), cell(n, i + 1), fractions[n]));
                    for q in 0..4 {
                        plane[layout.index(q, [i, j, 0])] =
                            pressure_trend(old[q], new[q], -terms[1].weight);
                    }
                }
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

/// The pressure in a cell that lies `fraction` of the way from `left` to `right`, from whichever
/// of them has one.
fn between(left: [f64; 4], right: [f64; 4], fraction: f64) -> [f64; 4] {
    let share = match [left[0], right[0]] {
        [0.0, _] => 1.0,
        [_, 0.0] => 0.0,
        _ => fraction,
    };
    let mut cell: [f64; 4] = std::array::from_fn(|q| left[q] + share * (right[q] - left[q]));
    cell[0] += (1.0 - share) * fraction * left[1] + share * (fraction - 1.0) * right[1];
    cell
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
            match count - i {
                rest if rest < f64::LANES => {
                    row[c * component + i..][..rest].copy_from_slice(&sum.as_slice()[..rest])
                }
                _ => store(sum, row, c * component + i),
            }
        }
    }
}
