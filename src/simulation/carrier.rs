//! Extrapolation in time along the Couette flow.
//!
//! Spheres take their disturbance with them, by several cells a substep in a wide gap. So each row
//! of a field is moved on by the flow through it before two times are combined.

use crate::fem::Space;
use crate::parallel::simd::*;
use crate::parallel::{Field, MAX_SLABS};

/// How one of the two known states counts in one row.
#[derive(Clone, Copy)]
struct Term {
    weight: f64,
    /// How far the flow has taken the row since, in cells.
    cells: f64,
    /// The angle of that round the annulus.
    angle: f64,
}

pub(super) struct Carrier {
    /// For each row of nodes: the last state and the one before. None if nothing is carried.
    rows: Option<Vec<[Term; 2]>>,
    /// The weight of the trend.
    growth: f64,
    /// The rows and planes that lie on a wall, whose values are given.
    walls: [[Option<usize>; 2]; 2],
}

impl Carrier {
    /// `terms` are the weights and the ages of the last state and of the one before.
    /// Rows that are cut among ranks stay where they are.
    pub fn new(space: &Space, is_carried: bool, terms: [(f64, f64); 2]) -> Self {
        let (grid, domain) = (&space.grid, &space.grid.domain);
        let row = |j: usize| {
            let position = space.position([0, j, 0]);
            let speed = domain.couette_flow(position).dot(&domain.directions(position)[0]);
            let per_time = speed / grid.cell_size(domain.logical(position).y).x;
            terms.map(|(weight, age)| {
                let cells = per_time * age;
                let angle =
                    if domain.is_annulus() { domain.angle(cells * grid.spacing.x) } else { 0.0 };
                Term { weight, cells, angle }
            })
        };
        let wall = |axis: usize, side: usize| {
            grid.face_layer(&space.block, axis, side)
                .filter(|_| domain.faces[axis][side].is_no_slip())
        };
        let rows = 0..space.velocity_layout().extent[1];
        Self {
            rows: (is_carried && space.partition.parts[0] == 1).then(|| rows.map(row).collect()),
            growth: -terms[1].0,
            walls: [1, 2].map(|axis| [wall(axis, 0), wall(axis, 1)]),
        }
    }

    /// Replaces `earlier` by the coming velocity. Its halo then needs a fill.
    pub fn extrapolate_velocity(&self, last: &Field<f64>, earlier: &mut Field<f64>) {
        let (layout, growth) = (last.layout, self.growth);
        let Some(rows) = &self.rows else {
            return earlier.combine([last], move |old, [new]| new + growth * (new - old));
        };
        let period = layout.extent[0] - 1;
        let mut scratch: [Vec<f64>; MAX_SLABS] = std::array::from_fn(|_| Vec::new());
        earlier.for_planes(&mut scratch, |k, plane, lines| {
            for (j, (row, terms)) in plane.chunks_exact_mut(layout.row).zip(rows).enumerate() {
                let last = &last.plane(k)[j * layout.row..][..layout.row];
                if self.walls[0].contains(&Some(j)) || self.walls[1].contains(&Some(k)) {
                    row.copy_from_slice(last);
                    continue;
                }
                lines.clear();
                let stencils = [(last, terms[0]), (row, terms[1])].map(|(source, term)| {
                    let (first, weights) = cubic(-2.0 * term.cells, period);
                    for c in 0..3 {
                        unroll(&source[c * layout.component..][..period], first, lines);
                    }
                    (weights.map(|weight| weight * term.weight), term.angle.sin_cos())
                });
                vectorised!(simd => combine_rows(simd, &stencils, lines, layout.component, period, row));
            }
        });
    }

    /// Replaces `earlier` by the coming pressure. A mean of zero marks a cell that had none, and a
    /// trend is followed only where there was one at both times.
    pub fn extrapolate_pressure(&self, last: &Field<f64>, earlier: &mut Field<f64>) {
        let (layout, growth) = (last.layout, self.growth);
        let trend = move |old: f64, [new]: [f64; 1]| {
            if old == 0.0 || new == 0.0 { new } else { new + growth * (new - old) }
        };
        let Some(rows) = &self.rows else { return earlier.combine([last], trend) };
        let period = layout.extent[0] - 1;
        let mut scratch: [Vec<[f64; 4]>; MAX_SLABS] = std::array::from_fn(|_| Vec::new());
        earlier.for_planes(&mut scratch, |k, plane, cells| {
            for (j, terms) in rows.iter().skip(1).step_by(2).enumerate() {
                cells.clear();
                for (source, term) in [last.plane(k), plane].into_iter().zip(terms) {
                    let (first, fraction) = split(-term.cells, period);
                    let cell =
                        |i: usize| std::array::from_fn(|q| source[layout.index(q, [i, j, 0])]);
                    let mut left = cell(first);
                    for right in (first + 1..period).chain(0..=first).map(cell) {
                        cells.push(between(std::mem::replace(&mut left, right), right, fraction));
                    }
                }
                for (i, (new, old)) in cells.iter().zip(&cells[period..]).enumerate() {
                    (0..4)
                        .for_each(|q| plane[layout.index(q, [i, j, 0])] = trend(old[q], [new[q]]));
                }
            }
        });
    }
}

/// A place in a periodic row, as a whole number and a fraction.
fn split(place: f64, period: usize) -> (usize, f64) {
    let whole = place.floor();
    ((whole as i64).rem_euclid(period as i64) as usize, place - whole)
}

/// The first of the four nodes round `place`, and their weights in the cubic through them.
fn cubic(place: f64, period: usize) -> (usize, [f64; 4]) {
    let (first, t) = split(place - 1.0, period);
    let [a, b, c, d] = [t + 1.0, t, t - 1.0, t - 2.0];
    (first, [-b * c * d / 6.0, a * c * d / 2.0, -a * b * d / 2.0, a * b * c / 6.0])
}

/// Appends a periodic row from node `first` on, for as long as whole vectors of stencils read it.
fn unroll(row: &[f64], first: usize, lines: &mut Vec<f64>) {
    let end = lines.len() + row.len().next_multiple_of(f64::LANES) + 3;
    lines.extend(&row[first..]);
    while lines.len() < end {
        lines.extend(&row[..row.len().min(end - lines.len())]);
    }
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

/// Each stencil is four weights along the row, and the sine and cosine of a turn about z.
#[simd]
fn combine_rows<S: Simd>(
    simd: S,
    stencils: &[([f64; 4], (f64, f64)); 2],
    lines: &[f64],
    component: usize,
    period: usize,
    row: &mut [f64],
) {
    let (length, zero) = (lines.len() / 6, splat(simd, 0.0f64));
    for i in vectors::<f64>(period) {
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
            match period - i {
                count if count < f64::LANES => {
                    row[c * component + i..][..count].copy_from_slice(&sum.as_slice()[..count])
                }
                _ => store(sum, row, c * component + i),
            }
        }
    }
}
