//! Spheres of several materials. [`Particles::density`] is then their mean over the solid volume.

use super::placing;
use crate::Result;
use crate::case::file::fields::Fields;
use crate::case::model::*;
use crate::input::sphere_file::SphereFile;
use crate::text::rounded;

/// The mean density of a random packing with these `classes`, and each size's.
pub(super) fn of_sizes(
    fields: &mut Fields,
    classes: &[(f64, usize)],
    fluid: Fluid,
) -> Result<(f64, Densities)> {
    if fields.one_of(&["density", "densities"])? != Some("densities") {
        return Ok((fields.number_or("density", fluid.density)?, Densities::Equal));
    }
    let (diameters, densities) = (
        fields.list("diameters")?.unwrap_or_default(),
        fields.list("densities")?.unwrap_or_default(),
    );
    if diameters.len() != densities.len() {
        let cause = format!(
            "give one for each of particles.diameters, of which there are {}",
            diameters.len()
        );
        return Err(fields.error("densities", cause));
    }
    let sizes: Vec<_> = diameters.iter().map(|diameter| diameter / 2.0).zip(densities).collect();
    if sizes.iter().any(|a| sizes.iter().any(|b| a.0 == b.0 && a.1 != b.1)) {
        return Err(fields.error("densities", "a sphere's material is known by its size; make equal diameters differ, by 0.01% or more"));
    }
    let densities = Densities::BySize(sizes);
    let volumes = classes
        .iter()
        .map(|&(radius, count)| (count as f64 * sphere_volume(radius), densities.of(0, radius)));
    let (volume, mass) = volumes
        .fold((0.0, 0.0), |sums, (volume, density)| (sums.0 + volume, sums.1 + volume * density));
    Ok((mass / volume, densities))
}

/// The mean density of a file's spheres, and each one's. The case's own overrules theirs.
pub(super) fn of_file(
    fields: &mut Fields,
    file: &SphereFile,
    fluid: Fluid,
    warnings: &mut Vec<String>,
) -> Result<(f64, Densities)> {
    let Some((own, differ)) = placing::density_of(file) else {
        return Ok((fields.number_or("density", fluid.density)?, Densities::Equal));
    };
    if differ && fields.raw("density").is_none() {
        return Ok((own, Densities::ByRow(file.densities.clone().unwrap_or_default())));
    }
    let density = fields.number_or("density", own)?;
    if differ || (own / density - 1.0).abs() > 1e-4 {
        let (source, own) = (&file.source, rounded(own, 4));
        let mean = if differ { " on average" } else { "" };
        warnings.push(format!("{source}: its density of {own} kg/m³{mean} is left out, since the case gives particles.density"));
    }
    Ok((density, Densities::Equal))
}
