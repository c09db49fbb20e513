//! Spheres of several materials. [`Particles::density`] is then their mean over the solid volume.

use super::fields::Fields;
use super::model::*;
use super::{Scales, placing};
use crate::Result;
use crate::input::sphere_file::SphereFile;
use crate::text::rounded;

/// Each sphere's density over the mean.
#[derive(Clone, Debug, Default)]
pub(crate) enum Densities {
    #[default]
    Equal,
    /// With the radius that has it.
    BySize(Vec<(f64, f64)>),
    ByRow(Vec<f64>),
}

impl Densities {
    /// Of a case that is in the units `scales`.
    pub fn of(case: &Case, scales: &Scales) -> Self {
        let Some(particles) =
            case.particles.as_ref().filter(|_| case.later("particles.density").is_none())
        else {
            return Self::Equal;
        };
        let mean = particles.density * scales.density();
        let list = |name: &str| {
            case.resolved.get("particles")?.get(name)?.clone().try_into::<Vec<f64>>().ok()
        };
        if let Some((diameters, densities)) = list("diameters").zip(list("densities")) {
            let radii = diameters.iter().map(|diameter| diameter / 2.0 / scales.length);
            return Self::BySize(
                radii.zip(densities.iter().map(|density| density / mean)).collect(),
            );
        }
        let listed = case.sphere_file().and_then(|file| file.densities);
        listed.map_or(Self::Equal, |all| {
            Self::ByRow(all.iter().map(|density| density / mean).collect())
        })
    }

    pub fn differ(&self) -> bool {
        !matches!(self, Self::Equal)
    }

    pub fn ratio(&self, row: usize, radius: f64) -> f64 {
        match self {
            Self::Equal => 1.0,
            Self::ByRow(ratios) => ratios[row],
            Self::BySize(sizes) => {
                let nearest = sizes
                    .iter()
                    .min_by(|a, b| (a.0 - radius).abs().total_cmp(&(b.0 - radius).abs()));
                nearest.map_or(1.0, |(_, ratio)| *ratio)
            }
        }
    }
}

/// The mean density of a random packing with these `classes`.
pub(super) fn of_sizes(fields: &mut Fields, classes: &[(f64, usize)], fluid: Fluid) -> Result<f64> {
    if fields.one_of(&["density", "densities"])? != Some("densities") {
        return fields.number_or("density", fluid.density);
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
        .map(|&(radius, count)| (count as f64 * sphere_volume(radius), densities.ratio(0, radius)));
    let (volume, mass) = volumes
        .fold((0.0, 0.0), |sums, (volume, density)| (sums.0 + volume, sums.1 + volume * density));
    Ok(mass / volume)
}

/// The mean density of a file's spheres. The case's own overrules theirs.
pub(super) fn of_file(
    fields: &mut Fields,
    file: &SphereFile,
    fluid: Fluid,
    warnings: &mut Vec<String>,
) -> Result<f64> {
    let Some((own, differ)) = placing::density_of(file) else {
        return fields.number_or("density", fluid.density);
    };
    if differ && fields.raw("density").is_none() {
        return Ok(own);
    }
    let density = fields.number_or("density", own)?;
    if differ || (own / density - 1.0).abs() > 1e-4 {
        warnings.push(format!(
            "{}: its density of {} kg/m³{} is left out, since the case gives particles.density",
            file.source,
            rounded(own, 4),
            if differ { " on average" } else { "" }
        ));
    }
    Ok(density)
}
