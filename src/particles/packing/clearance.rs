//! Checks the places that a file gives.

use super::crowd::{Crowd, Overlap};
use crate::case::{Roughness, Shapes, Vec3};
use crate::mesh::Domain;
use crate::particles::Sphere;
use crate::{Error, Result};

/// The same, but those that are marked as `fixed` may overlap each other and the walls.
pub(crate) fn check_free_spheres(
    domain: &Domain,
    spheres: &[Sphere],
    shapes: &Shapes,
    slack: f64,
    fixed: &[bool],
) -> Result<()> {
    // Each is listed in its turn: spheres that lie in a pile would all be each other's neighbours.
    let mut crowd = Crowd::unlisted(domain, spheres, shapes, 0.0);
    crowd.roughness = Roughness::default();
    crowd.wrap();
    let bins = crowd.make_room(spheres.len(), (Vec3::zeros(), domain.lengths));
    let name = |index: usize| {
        let is_round = shapes.ellipsoid(&spheres[index]).is_none();
        format!("{} {index}", if is_round { "sphere" } else { "ellipsoid" })
    };
    for (index, &Sphere { radius, .. }) in spheres.iter().enumerate() {
        let logical = domain.logical(crowd.positions[index]);
        let is_fixed = fixed.get(index) == Some(&true);
        let margin = if is_fixed { slack * radius } else { 0.0 };
        let outside =
            |axis: usize| !(-margin..=domain.lengths[axis] + margin).contains(&logical[axis]);
        if (0..3).any(|axis| !domain.periodic()[axis] && outside(axis)) {
            return Err(Error::input(format!(
                "{} lies outside the domain; check the units and the origin of its position",
                name(index)
            )));
        }
        if is_fixed {
            continue;
        }
        crowd.list_one(&bins, index);
        let mut worst = (slack * radius, None);
        crowd.overlaps(index, &crowd.pose(index), 1.0, |Overlap { depth, .. }, other| {
            if depth > worst.0 {
                worst = (depth, Some(other));
            }
        });
        if let (depth, Some(other)) = worst {
            let (own, other) = (name(index), other.map_or("a wall".into(), name));
            let cause = format!("{own} overlaps {other} by {:.3} radii", depth / radius);
            return Err(Error::input(format!("{cause}; move it, or make it smaller")));
        }
    }
    Ok(())
}
