//! Spheres with lists of their neighbours, and what each overlaps.

use super::{MARGIN, SKIN};
use crate::case::Vec3;
use crate::mesh::Domain;
use crate::particles::neighbours::Bins;
use crate::{Error, Result};

pub(super) struct Crowd<'a> {
    pub domain: &'a Domain,
    pub radii: Vec<f64>,
    /// The gap at which spheres touch, in radii.
    pub roughness: f64,
    pub skin: f64,
    pub positions: Vec<Vec3>,
    /// The positions at which the lists were made.
    pub anchors: Vec<Vec3>,
    /// For each sphere that has a list, its neighbours with the displacement of their image.
    pub neighbours: Vec<Vec<(usize, Vec3)>>,
    near_wall: Vec<bool>,
}

/// Refuses spheres that overlap each other or a wall by more than `slack` of a radius.
pub fn check_clearance(
    domain: &Domain,
    radii: &[f64],
    positions: Vec<Vec3>,
    slack: f64,
) -> Result<()> {
    check_free_spheres(domain, radii, positions, slack, &[])
}

/// The same, but those that are marked as `fixed` may overlap each other and the walls.
pub(crate) fn check_free_spheres(
    domain: &Domain,
    radii: &[f64],
    positions: Vec<Vec3>,
    slack: f64,
    fixed: &[bool],
) -> Result<()> {
    let crowd = Crowd::whole(domain, radii, 0.0, positions);
    for (index, &radius) in radii.iter().enumerate() {
        let logical = domain.logical(crowd.positions[index]);
        let is_fixed = fixed.get(index) == Some(&true);
        let margin = if is_fixed { slack * radius } else { 0.0 };
        let outside =
            |axis: usize| !(-margin..=domain.lengths[axis] + margin).contains(&logical[axis]);
        if (0..3).any(|axis| !domain.periodic()[axis] && outside(axis)) {
            return Err(Error::input(format!(
                "sphere {index} lies outside the domain; check the units and the origin of its position"
            )));
        }
        let mut worst = (slack * radius, None);
        crowd.overlaps(index, crowd.positions[index], 1.0, |overlap, _, other| {
            if overlap > worst.0 && !is_fixed {
                worst = (overlap, Some(other));
            }
        });
        if let (overlap, Some(other)) = worst {
            let other = other.map_or("a wall".into(), |other| format!("sphere {other}"));
            return Err(Error::input(format!(
                "sphere {index} overlaps {other} by {:.3} radii; move it, or make it smaller",
                overlap / radius
            )));
        }
    }
    Ok(())
}

impl<'a> Crowd<'a> {
    /// No spheres yet.
    pub fn new(domain: &'a Domain, roughness: f64, skin: f64) -> Self {
        let (radii, positions, anchors, neighbours, near_wall) = Default::default();
        Self { domain, radii, roughness, skin, positions, anchors, neighbours, near_wall }
    }

    /// All spheres of a domain.
    pub fn whole(domain: &'a Domain, radii: &[f64], roughness: f64, positions: Vec<Vec3>) -> Self {
        let skin = SKIN * radii.iter().sum::<f64>() / radii.len() as f64;
        let mut crowd =
            Self { radii: radii.to_vec(), positions, ..Self::new(domain, roughness, skin) };
        crowd.list_all();
        crowd
    }

    /// How far apart neighbours may be whose radii add up to this.
    pub fn reach(&self, radii: f64) -> f64 {
        radii * (1.0 + self.roughness) * (1.0 + MARGIN) + 2.0 * self.skin
    }

    pub fn list_all(&mut self) {
        self.positions
            .iter_mut()
            .for_each(|position| *position = self.domain.wrap(*position).position);
        self.list(self.radii.len(), (Vec3::zeros(), self.domain.lengths));
    }

    /// Lists the neighbours of the first `count` spheres, which lie within the logical `bounds`.
    pub fn list(&mut self, count: usize, bounds: (Vec3, Vec3)) {
        self.anchors.clone_from(&self.positions);
        let mut lists = std::mem::take(&mut self.neighbours);
        lists.resize(count, Vec::new());
        let (domain, radii) = (self.domain, &self.radii);
        let largest = radii.iter().copied().fold(0.0, f64::max);
        let bins =
            Bins::new(domain, self.positions.iter().copied(), bounds, self.reach(2.0 * largest));
        self.near_wall.clear();
        for (index, list) in lists.iter_mut().enumerate() {
            let position = self.positions[index];
            let near = bins.near(position).filter(|(other, image)| {
                (*other != index || image.periods != [0; 3])
                    && (image.position - position).norm_squared()
                        < self.reach(radii[index] + radii[*other]).powi(2)
            });
            list.clear();
            list.extend(near.map(|(other, image)| (*other, domain.displacement(image.periods))));
            let mut near_wall = false;
            domain.walls_near(position, self.reach(radii[index]), |_| near_wall = true);
            self.near_wall.push(near_wall);
        }
        self.neighbours = lists;
    }

    /// The distance of two spheres' centres when they touch.
    #[inline]
    pub fn touching(&self, first: usize, second: usize) -> f64 {
        (self.radii[first] + self.radii[second]) * (1.0 + self.roughness / 2.0)
    }

    /// Visits what sphere `index` would overlap at `position` if sizes were `swell` times larger:
    /// the depth, the way out, and the other sphere if it is not a wall.
    #[inline]
    pub fn overlaps(
        &self,
        index: usize,
        position: Vec3,
        swell: f64,
        mut visit: impl FnMut(f64, Vec3, Option<usize>),
    ) {
        let radius = self.radii[index];
        for &(other, displacement) in &self.neighbours[index] {
            let centre = if other == index { position } else { self.positions[other] };
            let arm = position - centre - displacement;
            let touching = self.touching(index, other) * swell;
            if arm.norm_squared() < touching * touching {
                let distance = arm.norm();
                visit(touching - distance, arm / distance.max(1e-12), Some(other));
            }
        }
        if self.near_wall[index] {
            let touching = radius * (1.0 + self.roughness) * swell;
            self.domain.walls_near(position, touching, |wall| {
                visit(touching - wall.distance, wall.normal, None)
            });
        }
    }

    /// Whether sphere `index` may go to `position` while its list holds.
    #[inline]
    pub fn has_room(&self, index: usize, position: Vec3) -> bool {
        let mut has_room = (position - self.anchors[index]).norm() < self.skin;
        self.overlaps(index, position, 1.0, |_, _, _| has_room = false);
        has_room
    }

    /// How far the sphere that has strayed most is from where its list was made.
    pub fn furthest_stray(&self) -> f64 {
        self.positions.iter().zip(&self.anchors).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
    }
}
