//! Particles that are ellipsoids. A radius is then that of the sphere of equal volume.

use super::Document;
use super::model::*;
use crate::Result;
use crate::input::sphere_file::{SHAPE_WORDS, SphereFile};
use crate::text::{length, rounded};

/// Each particle's semi-axes over its radius.
#[derive(Clone, Debug)]
pub(crate) struct Shapes {
    /// None for spheres, one that all have, or one for each row of a file.
    proportions: Vec<Vec3>,
    /// The shortest semi-axis of all over the smallest radius.
    pub shortest: f64,
    /// The longest over the largest radius.
    pub longest: f64,
}

impl Default for Shapes {
    fn default() -> Self {
        Self { proportions: Vec::new(), shortest: 1.0, longest: 1.0 }
    }
}

impl Shapes {
    /// A file's own semi-axes overrule `particles.aspect_ratio`.
    pub fn of(case: &Case) -> Self {
        match case.sphere_file_with(&SHAPE_WORDS) {
            Some(file) if !file.proportions.is_empty() => Self::of_file(file),
            _ => Self::spheroids(case.later("particles.aspect_ratio").unwrap_or(1.0)),
        }
    }

    /// Their axis of symmetry is their own z.
    pub(super) fn spheroids(ratio: f64) -> Self {
        if ratio == 1.0 {
            return Self::default();
        }
        let all = Vec3::new(1.0, 1.0, ratio) / ratio.cbrt();
        Self { proportions: vec![all], shortest: all.min(), longest: all.max() }
    }

    fn of_file(SphereFile { spheres, proportions, .. }: SphereFile) -> Self {
        if proportions.iter().all(|&own| own == Vec3::repeat(1.0)) {
            return Self::default();
        }
        let radii = || spheres.iter().map(|sphere| sphere.radius);
        let semi_axes = || radii().zip(&proportions).map(|(radius, own)| own * radius);
        let shortest = semi_axes().map(|own| own.min()).fold(f64::INFINITY, f64::min);
        let longest = semi_axes().map(|own| own.max()).fold(0.0, f64::max);
        Self {
            shortest: shortest / radii().fold(f64::INFINITY, f64::min),
            longest: longest / radii().fold(0.0, f64::max),
            proportions,
        }
    }

    pub fn are_round(&self) -> bool {
        self.proportions.is_empty()
    }

    /// Those of the particle with this `id`.
    pub fn proportions(&self, id: u64) -> Vec3 {
        let own = self.proportions.get(id as usize).or(self.proportions.first());
        own.copied().unwrap_or(Vec3::repeat(1.0))
    }

    /// Its surface over that of the sphere of equal volume, by Thomsen's approximation.
    pub fn area(&self, id: u64) -> f64 {
        if self.are_round() {
            1.0
        } else {
            self.proportions(id).map(|part| part.powf(-1.6)).mean().powf(1.0 / 1.6)
        }
    }

    /// The largest ratio of one particle's axes.
    pub fn elongation(&self) -> f64 {
        self.proportions.iter().map(|own| own.max() / own.min()).fold(1.0, f64::max)
    }

    /// What the particles are called.
    pub fn noun(&self) -> &'static str {
        if self.are_round() { "sphere" } else { "ellipsoid" }
    }

    /// In words, for `particles` in SI units.
    pub(super) fn description(&self, particles: &Particles) -> Option<String> {
        let axes = format!(
            "axes from {} to {}",
            length(2.0 * self.shortest * particles.smallest_radius()),
            length(2.0 * self.longest * particles.largest_radius())
        );
        let kind = match self.proportions[..] {
            [] => return None,
            [all] if all.x == all.y => {
                let word = if all.z > all.x { "prolate" } else { "oblate" };
                format!("{word} spheroids of aspect ratio {}", rounded(all.z / all.x, 4))
            }
            _ => format!("ellipsoids with ratios up to {}", rounded(self.elongation(), 4)),
        };
        Some(format!("{kind}, {axes}; a diameter is that of the sphere of equal volume"))
    }

    /// Refuses what only spheres can do.
    pub(super) fn check(&self, document: &Document, case: &Case) -> Result<()> {
        let Some(particles) = case.particles.as_ref().filter(|_| !self.are_round()) else {
            return Ok(());
        };
        let printed = [
            (case.coupling.method == Method::Explicit, "coupling.method", "implicit"),
            (case.coupling.surface == Surface::Nodal, "coupling.surface", "corrected"),
            (case.lubrication.model == LubricationModel::Full, "lubrication.model", "deficit"),
        ];
        if let Some((_, key, word)) = printed.into_iter().find(|(is_used, ..)| *is_used) {
            let cause = format!("the printed variant is for spheres; ellipsoids need \"{word}\"");
            return Err(document.error(key, cause));
        }
        let needed = self.tightest_cup(particles);
        match case.geometry {
            Geometry::Couette { outer_radius, .. } if outer_radius < needed => {
                let cause = format!(
                    "the cup is so tight that an ellipsoid's long axis could touch it at both ends; make it {} or more",
                    length(needed)
                );
                Err(document.error("geometry.outer_radius", cause))
            }
            _ => Ok(()),
        }
    }

    /// The flattest radius of curvature, with a radius to spare.
    fn tightest_cup(&self, particles: &Particles) -> f64 {
        let needed = |(row, (radius, _)): (u64, (f64, usize))| {
            let own = self.proportions(row);
            radius * (own.max().powi(2) / own.min() + 1.0)
        };
        (0..).zip(particles.classes()).map(needed).fold(0.0, f64::max)
    }
}

/// Where a file gives semi-axes, and the case another aspect `ratio`.
pub(super) fn overruled(file: &SphereFile, ratio: f64) -> Option<String> {
    let given = Shapes::spheroids(ratio).proportions(0);
    let differs = file.proportions.iter().any(|own| (own - given).amax() > 1e-4);
    (ratio != 1.0 && differs).then(|| {
        format!("{}: it gives semi-axes, so particles.aspect_ratio is left out", file.source)
    })
}
