//! Puts a file's spheres in the case's domain, and warns where the two do not match.

use crate::case::Shapes;
use crate::case::model::*;
use crate::input::sphere_file::{FileBox, SphereFile};
use crate::text::{length, lengths, rounded};

/// Lengths that differ by less than this share are the same, but for rounding in a file.
const SAME: f64 = 1e-4;
/// A sphere this many domains away was not written in the unit that it was read in.
const FAR: f64 = 4.0;

/// Shifts the spheres by the lower corner of the file's box. Returns the warnings.
pub(super) fn fit_to(file: &mut SphereFile, geometry: &Geometry) -> Vec<String> {
    let (corner, size) = geometry.bounds();
    let mut warnings = Vec::new();
    if let Some(cell) = file.cell {
        warnings.extend(other_box(&cell, geometry).into_iter().chain(other_tilt(&cell, geometry)));
        // A box that lies within the domain, or round the annulus, is in the case's own coordinates.
        let is_moved = |axis: usize| {
            let is_same = (cell.size()[axis] / size[axis] - 1.0).abs() < SAME;
            corner[axis] == 0.0
                && (is_same || cell.origin[axis] < 0.0 && !is_larger(&cell, size, axis))
        };
        let shift = Vec3::from_fn(|axis, _| if is_moved(axis) { cell.origin[axis] } else { 0.0 });
        file.spheres.iter_mut().for_each(|sphere| sphere.position -= shift);
    }
    let extent = |sphere: &ListedSphere| (sphere.position - corner).component_div(&size).amax();
    let farthest = file.spheres.iter().map(extent).fold(0.0, f64::max);
    if farthest > FAR && !file.is_unwrapped {
        let unit = [("cm", 1e2), ("mm", 1e3), ("µm", 1e6)]
            .into_iter()
            .find(|(_, per_metre)| farthest / per_metre <= 1.01);
        warnings.push(format!(
            "its spheres lie up to {} times as far out as the domain is wide, with {}; if they are in another unit, head the columns as in \"x [{}]\"",
            rounded(farthest, 2), file.understood.sources[0].1, unit.map_or("mm", |(name, _)| name)
        ));
    }
    warnings.into_iter().map(|warning| format!("{}: {warning}", file.source)).collect()
}

/// Whether the box is only a margin round spheres that are in the case's coordinates already.
fn is_larger(cell: &FileBox, size: Vec3, axis: usize) -> bool {
    cell.origin[axis] + cell.size()[axis] >= size[axis]
}

fn other_box(cell: &FileBox, geometry: &Geometry) -> Option<String> {
    let (_, size) = geometry.bounds();
    let first = if matches!(geometry, Geometry::Couette { .. }) { 2 } else { 0 };
    (first..3).any(|axis| (cell.size()[axis] / size[axis] - 1.0).abs() > SAME).then(|| {
        format!("its box is {}, but the case's is {}, so the volume fraction is not the file's; set the geometry to match", lengths(cell.size().as_slice()), lengths(size.as_slice()))
    })
}

fn other_tilt(cell: &FileBox, geometry: &Geometry) -> Option<String> {
    let tilts = (0..9)
        .filter(|&n| n % 4 != 0 && (n != 3 || !geometry.slides()))
        .map(|n| cell.edges[n / 3][n % 3].abs());
    let tilt = tilts.fold(0.0, f64::max);
    (tilt > SAME * cell.size().amax()).then(|| {
        format!("its box is tilted by {}, which is left out; only a sheared periodic-cell has a tilt, of y along x", length(tilt))
    })
}

/// The mean density that the file gives its spheres, and whether they differ.
pub(super) fn density_of(file: &SphereFile) -> Option<(f64, bool)> {
    let densities = file.densities.as_ref()?;
    if densities.iter().all(|density| (density / densities[0] - 1.0).abs() < SAME) {
        return Some((densities[0], false));
    }
    let volumes = || file.spheres.iter().map(|sphere| sphere_volume(sphere.radius));
    let mass: f64 = volumes().zip(densities).map(|(volume, density)| volume * density).sum();
    Some((mass / volumes().sum::<f64>(), true))
}

/// Where a file gives semi-axes, and the case another aspect `ratio`.
pub(super) fn overruled(file: &SphereFile, ratio: f64) -> Option<String> {
    let given = Shapes::spheroids(ratio).proportions(0);
    let differs = file.proportions.iter().any(|own| (own - given).amax() > 1e-4);
    (ratio != 1.0 && differs).then(|| {
        format!("{}: it gives semi-axes, so particles.aspect_ratio is left out", file.source)
    })
}
