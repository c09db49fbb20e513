//! The pressure in cells that bodies cover or cut.
//!
//! A cell whose 27 nodes lie in one body has no pressure. Any other cell with a node inside a body
//! is *cut*. Two surfaces that nearly touch would lock the cut cells between them, so each face of
//! a cut cell carries `γ ∫ (p_K − p_K′)(q_K − q_K′)` over both cells.

use crate::fem::Space;
use crate::parallel::simd::*;
use crate::parallel::{Field, Layout};

const PENALTY: f32 = 1e-3;
/// With the plain penalty, the resistance of a sphere near a wall is up to 1.9 times too high.
const WALL_PENALTY: f32 = 2e-2;
/// The share of the pressure's mass matrix that keeps a cut cell with no free node regular.
const REGULARISATION: f32 = 1e-6;

/// The components of [`CutCells::kinds`].
pub(super) const HAS_PRESSURE: usize = 0;
/// The cell's γ if it is cut, and zero otherwise.
const CELL_PENALTY: usize = 1;
const FLUID_SHARE: usize = 2;

#[derive(Debug)]
pub struct CutCells {
    pub kinds: Field<f32>,
    /// 2γ|K| on each cell's upper face along the three axes; then the cell's own regularisation.
    pub(super) weights: Field<f32>,
    /// γ of a cut cell here, where there is a cell.
    penalties: Field<f32>,
    volumes: Field<f32>,
}

impl CutCells {
    pub(super) fn new(space: &Space) -> Self {
        let (layout, counts) = (space.block.cell_layout(1), space.block.counts());
        let is_cell = |cell: [usize; 3]| (0..3).all(|axis| cell[axis] < counts[axis]);
        let on_wall = |cell: [usize; 3], face: usize| {
            let (axis, side) = (face / 2, face % 2);
            space.grid.domain.faces[axis][side].is_no_slip()
                && space.block.cells[axis].start + cell[axis] == side * (space.grid.cells[axis] - 1)
        };
        let penalty =
            |cell| if (0..6).any(|face| on_wall(cell, face)) { WALL_PENALTY } else { PENALTY };
        let volume =
            |cell: [usize; 3]| space.grid.cell_volume(space.block.cells[1].start + cell[1]);
        Self {
            kinds: Field::zeros(layout.with_components(3)),
            weights: Field::zeros(layout.with_components(4)),
            penalties: Field::from_fn(layout, |_, cell| {
                if is_cell(cell) { penalty(cell).into() } else { 0.0 }
            }),
            volumes: Field::from_fn(
                layout,
                |_, cell| if is_cell(cell) { volume(cell) } else { 0.0 },
            ),
        }
    }

    /// Each cell's volume, and zero in the halo.
    pub fn volumes(&self) -> &Field<f32> {
        &self.volumes
    }

    /// For each cell of plane `k`, the share of its volume that lies outside bodies.
    pub fn fluid_shares(&self, k: usize) -> &[f32] {
        &self.kinds.plane(k)[FLUID_SHARE * self.kinds.layout.component..]
    }

    /// `viscosity` is what resists flow on the scale of a cell, inertia included.
    pub(super) fn rebuild(&mut self, space: &Space, marks: &Field<f32>, viscosity: f32) {
        let layout = self.kinds.layout;
        self.kinds.each_plane(|k, plane| {
            plane.fill(0.0);
            if k + 1 < layout.extent[2] {
                vectorised!(simd => classify(simd, &layout, marks, self.penalties.plane(k), k, plane));
            }
        });
        space.halo.fill(&mut self.kinds);
        let (sheet, cells) = (layout.component, layout.row * layout.extent[1]);
        self.weights.each_plane(|k, plane| {
            let (volumes, own) = (&self.volumes.plane(k)[..cells], self.kinds.plane(k));
            let above = self.kinds.plane((k + 1).min(layout.extent[2] - 1));
            let (active, penalty) = (&own[..cells], &own[CELL_PENALTY * sheet..][..cells]);
            for (axis, next) in [&own[1..], &own[layout.row..], above].into_iter().enumerate() {
                let (next_active, next_penalty) =
                    (&next[..cells], &next[CELL_PENALTY * sheet..][..cells]);
                for (i, weight) in plane[axis * sheet..][..cells].iter_mut().enumerate() {
                    let larger =
                        if penalty[i] > next_penalty[i] { penalty[i] } else { next_penalty[i] };
                    *weight = 2.0 / viscosity * larger * volumes[i] * active[i] * next_active[i];
                }
            }
            for (i, weight) in plane[3 * sheet..][..cells].iter_mut().enumerate() {
                *weight =
                    if penalty[i] > 0.0 { REGULARISATION / viscosity * volumes[i] } else { 0.0 };
            }
        });
    }

    /// `out = sign × out + weight × C p`, which then needs a fold. The halo of `p` must be filled.
    pub(super) fn stabilise<T: Real>(
        &self,
        p: &Field<T>,
        [sign, weight]: [f64; 2],
        out: &mut Field<T>,
    ) {
        out.each_plane(|k, plane| {
            vectorised!(simd => stabilise_plane(simd, &self.weights, p, k, [T::of(sign), T::of(weight)], plane));
        });
    }
}

#[simd]
fn classify<S: Simd>(
    simd: S,
    layout: &Layout,
    marks: &Field<f32>,
    penalties: &[f32],
    k: usize,
    out: &mut [f32],
) {
    const SIMPSON: [f32; 3] = [1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0];
    let (zero, one) = (splat(simd, 0.0f32), splat(simd, 1.0f32));
    for j in 0..layout.extent[1] - 1 {
        for i in vectors::<f32>(layout.extent[0] - 1) {
            let (mut least, mut most, mut share) = (splat(simd, f32::MAX), zero, zero);
            for n in 0..9 {
                let at = marks.layout.index(0, [2 * i, 2 * j + n % 3, 2 * k + n / 3]);
                let nodes = cell_nodes(simd, marks, at);
                for (mark, weight) in nodes.into_iter().zip(SIMPSON) {
                    (least, most) = (least.min(mark), most.max(mark));
                    share = (one - mark.min(one))
                        .mul_add(weight * SIMPSON[n % 3] * SIMPSON[n / 3], share);
                }
            }
            // Lanes past the row's end hold other cells' places, which later rows write again.
            let in_row = Wide::<f32, S>::from_fn(simd, |lane| lane as f32)
                .simd_lt((layout.extent[0] - 1 - i) as f32);
            let (cut, untouched) = (in_row & least.simd_lt(most), in_row & most.simd_eq(zero));
            let at = layout.index(0, [i, j, 0]);
            store((cut | untouched).select(one, zero), out, HAS_PRESSURE * layout.component + at);
            let penalty = cut.select(wide(simd, penalties, at), zero);
            store(penalty, out, CELL_PENALTY * layout.component + at);
            store(in_row.select(share, zero), out, FLUID_SHARE * layout.component + at);
        }
    }
}

/// Each face is worked out from both its sides, so that a plane is written by one thread.
#[simd]
fn stabilise_plane<S: Simd, T: Real>(
    simd: S,
    weights: &Field<f32>,
    p: &Field<T>,
    k: usize,
    [sign, scale]: [T; 2],
    out: &mut [T],
) {
    let layout = &p.layout;
    let (sheet, cells) = (layout.component, layout.row * layout.extent[1]);
    let third = T::of(1.0 / 3.0);
    for (moment, out) in out.chunks_exact_mut(sheet).enumerate() {
        let share = if moment == 0 { scale } else { scale * third };
        let own = &p.plane(k)[moment * sheet..];
        for ((out, &own), &weight) in
            out[..cells].iter_mut().zip(own).zip(&weights.plane(k)[3 * sheet..])
        {
            *out = sign * *out + share * T::of(weight.into()) * own;
        }
    }
    for (axis, step) in [1, layout.row, layout.plane].into_iter().enumerate() {
        for (upwards, side) in [(true, T::of(1.0)), (false, T::of(-1.0))] {
            // Cells that have no neighbour in memory on that side are skipped.
            let skipped = match (axis, upwards) {
                (2, true) if k + 1 == layout.extent[2] => continue,
                (2, false) if k == 0 => continue,
                (0 | 1, false) => step,
                _ => 0,
            };
            let (own, count) = (k * layout.plane + skipped, cells - skipped);
            let other = if upwards { own + step } else { own - step };
            let weights = &weights[own.min(other) + axis * sheet..];
            // The mean, the slope across the face, and the other two.
            let moments = [0, 1 + axis, 1 + (axis + 1) % 3, 1 + (axis + 2) % 3];
            for i in vectors::<T>(count) {
                let weight = T::widened(simd, weights, i) * scale;
                let mut values = [[weight; 2]; 4];
                for (values, q) in values.iter_mut().zip(moments) {
                    *values =
                        [wide(simd, p, own + q * sheet + i), wide(simd, p, other + q * sheet + i)];
                }
                let [mean, across, second, last] = values;
                let jump = (across[0] + across[1]).mul_add(side, mean[0] - mean[1]);
                let forces = [
                    jump,
                    jump.mul_add(side, (across[0] - across[1]) * T::of(4.0 / 3.0)),
                    (second[0] - second[1]) * third,
                    (last[0] - last[1]) * third,
                ];
                for (force, q) in forces.into_iter().zip(moments) {
                    let at = q * sheet + skipped + i;
                    store(weight.mul_add(force, wide(simd, out, at)), out, at);
                }
            }
        }
    }
}
