//! The temperature of pure fluid: linear along y, or logarithmic across the annulus.

use nalgebra::Vector4;

use crate::case::Vec3;
use crate::fem::Space;
use crate::mesh::{Domain, Shape};
use crate::particles::{Sphere, rotation};

pub(super) struct Profile {
    domain: Domain,
    /// From y = 0 to the domain's other side.
    pub rise: f64,
    /// ∫|∇T|² at a rise of one, which is also the heat that crosses the domain.
    pub power: f64,
}

impl Profile {
    pub fn of(domain: &Domain, rise: f64) -> Self {
        let mut profile = Self { domain: domain.clone(), rise: 1.0, power: 0.0 };
        let area = domain.lengths.x * domain.metric(0.0) * domain.lengths.z;
        (profile.power, profile.rise) = (area * profile.at(0.0)[1], rise);
        profile
    }

    /// The temperature and its slope, at `y` along the second logical axis.
    pub fn at(&self, y: f64) -> [f64; 2] {
        let own = match self.domain.shape {
            Shape::Box => [y, 1.0].map(|own| own / self.domain.lengths.y),
            Shape::Annulus { inner_radius, outer_radius, .. } => {
                let radius = inner_radius + y;
                [(radius / inner_radius).ln(), 1.0 / radius]
                    .map(|own| own / (outer_radius / inner_radius).ln())
            }
        };
        own.map(|own| own * self.rise)
    }

    /// The same for each row of a block's nodes.
    pub fn rows(&self, Space { grid, block, .. }: &Space) -> Vec<[f64; 2]> {
        (0..=2 * block.cells[1].len()).map(|j| self.at(grid.node_coordinate(block, 1, j))).collect()
    }

    pub fn gradient(&self, position: Vec3) -> Vec3 {
        self.domain.directions(position)[1] * self.at(self.domain.logical(position).y)[1]
    }

    /// As a particle's linear modes.
    pub fn modes(&self, sphere: &Sphere) -> Vector4<f64> {
        let own = rotation(sphere.orientation).tr_mul(&self.gradient(sphere.position));
        (own * sphere.radius).insert_row(0, self.at(self.domain.logical(sphere.position).y)[0])
    }
}
