//! Which nodes lie inside a body, and the springs on the nodes next to it.
//!
//! Fixing nodes alone makes a sphere too small by 0.14 cells. So a free node at a distance
//! 0 < d < h/2 is tied to the body's rigid motion with the stiffness
//! `A_jj min(s (h/2d − 1), 50)`, which also grows smoothly as the surface passes the node.
//!
//! That places the surface rightly where the velocity near it is linear. In a bed the pressure gradient
//! bends the profile, and the fluid would slip by a speed in proportion to h²∇p. So a bed has
//! [springs of its own](SpringLaw::of).

use fearless_simd::f32x8;

use super::ellipsoid::Surface;
use super::sections::{Image, Section, Steps, Sums};
use crate::case::{self, Case, Shapes, Vec3};
use crate::fem::{Coefficients, Diagonal, Space};
use crate::mesh::Shape;
use crate::parallel::simd::*;

/// The factor s on a fine mesh and at four cells per diameter; in between it follows h³.
/// On an ellipsoid the diameter is that of the surface's curvature at the node.
/// They make the stresslet of a lone sphere exact, at 4, 8 and 16 cells per diameter.
const SPRING: [f32; 2] = [0.145, 0.175];
/// On coarser meshes s grows by this much for each unit of 4h/d within the range. That keeps the
/// same stresslet exact down to two cells per diameter.
const COARSE_SPRING: (f32, [f32; 2]) = (0.055, [1.11, 2.25]);
/// The stiffest spring, over the node's diagonal: as good as a constraint.
const STIFFEST: f32 = 50.0;

/// A bed's springs reach this many cells. With it a cubic array's drag depends least on its place on the grid.
const BED_RANGE: f64 = 0.35;
/// Their factor s for a lone sphere, which makes its drag exact. And what s gains for each unit of h
/// over the hydraulic radius, which makes the drag of random beds the same on coarse meshes as on fine ones.
const BED_SPRING: [f64; 2] = [0.37, 0.18];

/// Which springs a case has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SpringLaw {
    /// In cells.
    pub range: f64,
    /// The factor s, unless it follows the surface's curvature.
    pub strength: Option<f32>,
}

impl SpringLaw {
    /// In a bed, the balance of forces makes the profile's curvature over its slope the inverse of the
    /// hydraulic radius. So the surface must move out by a share of h² over that. Here h is one.
    pub fn of(case: &Case, shapes: &Shapes) -> Self {
        match case.coupling.surface {
            case::Surface::Nodal => Self { range: 0.0, strength: None },
            _ if case.has_fixed_bed() || case.falls_without_walls() => {
                let strength = BED_SPRING[0] + BED_SPRING[1] / case.hydraulic_radius(shapes);
                Self { range: BED_RANGE, strength: Some(strength as f32) }
            }
            _ => Self { range: 0.5, strength: None },
        }
    }
}

/// What the springs on one row of nodes share.
struct Row {
    /// One over the springs' range along each logical axis.
    per_range: [f32; 3],
    /// In the annulus.
    per_radius: Option<f32>,
}

pub(super) struct SurfaceSprings<'a> {
    diagonal: &'a Diagonal,
    steps: Steps,
    rows: Vec<Row>,
    /// The distance from row to row in a scalar field.
    stride: usize,
    /// The nodes along each axis that are not halo.
    owned: [usize; 3],
    law: SpringLaw,
}

impl<'a> SurfaceSprings<'a> {
    pub fn new(space: &Space, diagonal: &'a Diagonal, steps: Steps, law: SpringLaw) -> Self {
        let (grid, layout) = (&space.grid, space.block.node_layout(1));
        let row = |j: usize| {
            let y = grid.node_coordinate(&space.block, 1, j);
            let range = grid.cell_size(y) * law.range;
            let per_radius = match grid.domain.shape {
                Shape::Annulus { inner_radius, .. } => Some((inner_radius + y).recip() as f32),
                Shape::Box => None,
            };
            Row { per_range: range.map(|range| range.max(1e-9).recip() as f32).into(), per_radius }
        };
        Self {
            diagonal,
            steps,
            law,
            rows: (0..layout.extent[1]).map(row).collect(),
            stride: layout.row,
            owned: [0, 1, 2]
                .map(|axis| layout.extent[axis] - usize::from(space.halo.is_copy(axis))),
        }
    }

    /// Sets plane `k` of the marks and the springs, and its section's weights and sums.
    pub fn weigh(
        &self,
        images: &[Image],
        k: usize,
        section: &mut Section,
        marks: &mut [f32],
        springs: &mut [f32],
    ) {
        marks.fill(0.0);
        springs.fill(0.0);
        section.sums.clear();
        vectorised!(simd => weigh_section(simd, self, images, k, section, marks, springs));
    }
}

impl Row {
    /// One over the square of the springs' range along the unit vector `normal`, at nodes `places`.
    #[inline(always)]
    fn per_range_squared<S: Simd>(&self, places: [f32x8<S>; 2], normal: [f32x8<S>; 3]) -> f32x8<S> {
        let [mut along, mut across, z] = normal;
        if let Some(per_radius) = self.per_radius {
            let (cos, sin) = (places[0] * per_radius, places[1] * per_radius);
            (along, across) = (across * cos - along * sin, along * cos + across * sin);
        }
        let (along, across, z) =
            (along * self.per_range[0], across * self.per_range[1], z * self.per_range[2]);
        (along * along + across * across + z * z).max(1e-12)
    }

    #[inline(always)]
    fn mean_per_range_squared(&self) -> f32 {
        let [x, y, z] = self.per_range;
        (x * x + y * y + z * z) * (1.0 / 3.0)
    }
}

/// Marks the nodes inside bodies, and then gives every run its weights.
#[simd]
fn weigh_section<S: Simd>(
    simd: S,
    surface: &SurfaceSprings,
    images: &[Image],
    k: usize,
    section: &mut Section,
    marks: &mut [f32],
    springs: &mut [f32],
) {
    let SurfaceSprings { diagonal, steps, rows, stride, owned, law } = surface;
    let lanes = f32x8::from_fn(simd, |lane| lane as f32);
    let zero = f32x8::splat(simd, 0.0);
    let [x, y, z] = &diagonal.lines;
    for marking in [true, false] {
        for patch in &section.patches {
            let image = &images[patch.image];
            let (mark, radius) =
                (f32x8::splat(simd, (patch.image + 1) as f32), image.radius as f32);
            let (centre, mask) = (image.centre_in_plane(), image.mask.cast::<f32>());
            let [mut stiffness, mut turning_stiffness, mut whole_mass] = [zero; 3];
            let [mut first_moment, mut squares, mut products] = [[zero; 3]; 3];
            let places = &section.places[patch.runs.clone()];
            for (run, &[i, j, length]) in section.runs[patch.runs.clone()].iter_mut().zip(places) {
                let (i, j) = (i as usize, j as usize);
                let (at, [along, across]) =
                    (j * stride + i, steps.arms::<S, f32>(simd, centre, run));
                let arms = [along, across, f32x8::splat(simd, patch.height)];
                let radial = [arms[0] * mask.x, arms[1] * mask.y, arms[2] * mask.z];
                let square = radial[0] * radial[0] + radial[1] * radial[1] + radial[2] * radial[2];
                let in_run = lanes.simd_lt(length as f32);
                let covered = in_run
                    & match &image.ellipsoid {
                        None => square.simd_lt(radius * radius),
                        Some(ellipsoid) => ellipsoid.level(ellipsoid.own(arms)).simd_lt(1.0),
                    };
                let marked: f32x8<S> = load(simd, marks, at);
                if marking {
                    store(covered.select(mark, marked), marks, at);
                    continue;
                }

                let Surface { distance, normal, per_radius } = match &image.ellipsoid {
                    None => round_surface(simd, radial, square, radius),
                    Some(ellipsoid) => ellipsoid.surface(simd, ellipsoid.own(arms)),
                };
                let per_square =
                    rows[j].per_range_squared([along + centre[0], across + centre[1]], normal);
                let range = per_square.sqrt().recip();
                let strength = match law.strength {
                    Some(strength) => f32x8::splat(simd, strength),
                    None => strength(range * (per_radius * 4.0)),
                };
                let closeness = range / distance.max(1e-6) - 1.0;
                let [first, second] =
                    diagonal.row_factors(Coefficients { viscosity: 1.0, mass: 0.0 }, j, k);
                let own = load::<S, f32x8<S>>(simd, &x.stiffness, i) * first
                    + load::<S, f32x8<S>>(simd, &x.mass, i) * second;
                // On a stretched cell only the stiffness along the normal counts.
                let along_normal = own * (per_square * rows[j].mean_per_range_squared().recip());
                let spring = along_normal * (closeness * strength).max(0.0).min(STIFFEST);
                let spring = (in_run & marked.simd_eq(0.0)).select(spring, zero);
                store(spring + load::<S, f32x8<S>>(simd, springs, at), springs, at);

                let in_halo = j >= owned[1] || k >= owned[2];
                let is_own = lanes.simd_lt(if in_halo { 0.0 } else { owned[0] as f32 - i as f32 });
                let mass = load::<S, f32x8<S>>(simd, &x.lumped, i) * (y.lumped[j] * z.lumped[k]);
                let (spring, mass) = (
                    is_own.select(spring, zero),
                    (is_own & covered & marked.simd_eq(mark)).select(mass, zero),
                );
                store(spring - mass, &mut run.weights, 0);

                stiffness += spring;
                turning_stiffness = (spring * square).mul_add(2.0 / 3.0, turning_stiffness);
                whole_mass += mass;
                for c in 0..3 {
                    let moment = mass * arms[c];
                    first_moment[c] += moment;
                    squares[c] = moment.mul_add(arms[c], squares[c]);
                    products[c] = moment.mul_add(arms[(c + 1) % 3], products[c]);
                }
            }
            if !marking {
                section.sums.push(Sums {
                    stiffness: stiffness.reduce_sum().into(),
                    turning_stiffness: turning_stiffness.reduce_sum().into(),
                    mass: whole_mass.reduce_sum().into(),
                    first_moment: totals(first_moment),
                    squares: totals(squares),
                    products: totals(products),
                });
            }
        }
    }
}

/// For nodes that are `radial` from the centre or the axis, with that vector's `square`.
#[inline(always)]
fn round_surface<S: Simd>(
    simd: S,
    radial: [f32x8<S>; 3],
    square: f32x8<S>,
    radius: f32,
) -> Surface<S> {
    let length = square.sqrt().max(radius);
    let per_length = length.recip();
    Surface {
        distance: length - radius,
        normal: [radial[0] * per_length, radial[1] * per_length, radial[2] * per_length],
        per_radius: f32x8::splat(simd, radius.recip()),
    }
}

/// The factor s, for a `coarseness` of 4h/d.
#[inline(always)]
fn strength<S: Simd>(coarseness: f32x8<S>) -> f32x8<S> {
    let (fine, (slope, [from, to])) = (coarseness.min(1.0), COARSE_SPRING);
    (fine * fine * fine).mul_add(SPRING[1] - SPRING[0], SPRING[0])
        + (coarseness.max(from).min(to) - from) * slope
}

#[inline(always)]
fn totals<S: Simd>([x, y, z]: [f32x8<S>; 3]) -> Vec3 {
    Vec3::new(x.reduce_sum().into(), y.reduce_sum().into(), z.reduce_sum().into())
}
