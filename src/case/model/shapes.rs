//! The particles' shapes and their roughness. An ellipsoid's radius is that of the sphere of equal volume.

use super::case::*;
use crate::input::sphere_file::SphereFile;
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
    /// The gap at which all touch, where the case gives that as a length.
    pub roughness_length: Option<f64>,
}

/// The gap at which two surfaces touch: a share of their mean radius, or a length.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Roughness {
    share: f64,
    length: f64,
}

impl Roughness {
    #[inline(always)]
    pub fn gap(&self, radius: f64) -> f64 {
        self.share * radius + self.length
    }

    /// `size` with the gap of a radius that is this `part` of it.
    #[inline(always)]
    pub fn beyond(&self, size: f64, part: f64) -> f64 {
        size * (1.0 + self.share * part) + self.length
    }
}

impl Default for Shapes {
    fn default() -> Self {
        Self { proportions: Vec::new(), shortest: 1.0, longest: 1.0, roughness_length: None }
    }
}

impl Shapes {
    /// Their axis of symmetry is their own z.
    pub fn spheroids(ratio: f64) -> Self {
        if ratio == 1.0 {
            return Self::default();
        }
        let all = Vec3::new(1.0, 1.0, ratio) / ratio.cbrt();
        Self { proportions: vec![all], shortest: all.min(), longest: all.max(), ..Self::default() }
    }

    /// A file's own semi-axes overrule the case's aspect `ratio`.
    pub fn of_file(SphereFile { spheres, proportions, .. }: &SphereFile, ratio: f64) -> Self {
        if proportions.is_empty() {
            return Self::spheroids(ratio);
        }
        if proportions.iter().all(|&own| own == Vec3::repeat(1.0)) {
            return Self::default();
        }
        let radii = || spheres.iter().map(|sphere| sphere.radius);
        let semi_axes = || radii().zip(proportions).map(|(radius, own)| own * radius);
        let shortest = semi_axes().map(|own| own.min()).fold(f64::INFINITY, f64::min);
        let longest = semi_axes().map(|own| own.max()).fold(0.0, f64::max);
        Self {
            shortest: shortest / radii().fold(f64::INFINITY, f64::min),
            longest: longest / radii().fold(0.0, f64::max),
            proportions: proportions.clone(),
            ..Self::default()
        }
    }

    /// Spheres that are as rough.
    pub fn made_round(&self) -> Self {
        Self { roughness_length: self.roughness_length, ..Self::default() }
    }

    /// For a case whose [`Contact::roughness`] is this `share`.
    pub fn roughness(&self, share: f64) -> Roughness {
        match self.roughness_length {
            Some(length) => Roughness { share: 0.0, length },
            None => Roughness { share, length: 0.0 },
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
    pub fn description(&self, particles: &Particles) -> Option<String> {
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

    /// The flattest radius of curvature, with a radius to spare.
    pub fn tightest_cup(&self, particles: &Particles) -> f64 {
        let needed = |(row, (radius, _)): (u64, (f64, usize))| {
            let own = self.proportions(row);
            radius * (own.max().powi(2) / own.min() + 1.0)
        };
        (0..).zip(particles.classes()).map(needed).fold(0.0, f64::max)
    }
}
