//! Spheres with lists of their neighbours, and what each overlaps.

use super::{MARGIN, SKIN};
use crate::case::{Roughness, Shapes, Vec3};
use crate::mesh::{Domain, Image};
use crate::particles::pairs::bins::Bins;
use crate::particles::pairs::tiers::Tiers;
use crate::particles::shapes::nearest::Nearest;
use crate::particles::{Ellipsoid, Sphere, Twist, angular, linear};

pub(super) struct Crowd<'a> {
    pub domain: &'a Domain,
    pub radii: Vec<f64>,
    /// It is empty if all are round.
    pub outlines: Vec<Ellipsoid>,
    pub roughness: Roughness,
    pub skin: f64,
    pub positions: Vec<Vec3>,
    /// The positions at which the lists were made.
    pub anchors: Vec<Vec3>,
    /// For each sphere that has a list, its neighbours with the displacement of their image.
    pub neighbours: Vec<Vec<(usize, Vec3)>>,
    near_wall: Vec<bool>,
}

/// The bins of each tier, with its largest extent.
pub(super) struct TieredBins(Vec<(f64, Bins)>);

/// Where one of them is, or would be.
pub(super) struct Pose {
    pub position: Vec3,
    pub outline: Option<Ellipsoid>,
}

pub(super) struct Overlap {
    pub depth: f64,
    /// The way out.
    pub away: Vec3,
}

impl<'a> Crowd<'a> {
    /// No spheres yet.
    pub fn new(domain: &'a Domain, roughness: Roughness, skin: f64) -> Self {
        let (radii, outlines, positions, anchors, neighbours, near_wall) = Default::default();
        Self { domain, radii, outlines, roughness, skin, positions, anchors, neighbours, near_wall }
    }

    /// All spheres of a domain.
    pub fn whole(domain: &'a Domain, spheres: &[Sphere], shapes: &Shapes, roughness: f64) -> Self {
        let mut crowd = Self::unlisted(domain, spheres, shapes, roughness);
        crowd.list_all();
        crowd
    }

    /// The same with no lists yet.
    pub fn unlisted(
        domain: &'a Domain,
        spheres: &[Sphere],
        shapes: &Shapes,
        roughness: f64,
    ) -> Self {
        let skin =
            SKIN * spheres.iter().map(|sphere| sphere.radius).sum::<f64>() / spheres.len() as f64;
        let mut crowd = Self::new(domain, shapes.roughness(roughness), skin);
        crowd.load(spheres, shapes);
        crowd
    }

    /// Takes the places of `spheres`, which then need lists.
    pub fn load(&mut self, spheres: &[Sphere], shapes: &Shapes) {
        (self.positions, self.radii) = spheres.iter().map(|s| (s.position, s.radius)).unzip();
        self.outlines = shapes.outlines(spheres);
    }

    /// Gives `spheres` their places.
    pub fn store(&self, spheres: &mut [Sphere]) {
        spheres
            .iter_mut()
            .zip(&self.positions)
            .for_each(|(sphere, position)| sphere.position = *position);
        spheres
            .iter_mut()
            .zip(&self.outlines)
            .for_each(|(sphere, own)| sphere.orientation = own.orientation);
    }

    /// The radius of the sphere round it, which is what the lists know.
    #[inline]
    pub fn extent(&self, index: usize) -> f64 {
        self.outlines.get(index).map_or(self.radii[index], Ellipsoid::longest)
    }

    #[inline]
    pub fn pose(&self, index: usize) -> Pose {
        Pose { position: self.positions[index], outline: self.outlines.get(index).copied() }
    }

    /// Its pose after a `step`, whose angular part is how far that turns its furthest point.
    #[inline]
    pub fn moved(&self, index: usize, step: &Twist) -> Pose {
        let turned = |own: &Ellipsoid| own.turned(angular(step) / own.longest());
        Pose {
            position: self.positions[index] + linear(step),
            outline: self.outlines.get(index).map(turned),
        }
    }

    #[inline]
    pub fn put(&mut self, index: usize, Pose { position, outline }: Pose) {
        self.positions[index] = position;
        outline.into_iter().for_each(|outline| self.outlines[index] = outline);
    }

    /// How far apart neighbours may be whose radii add up to this.
    pub fn reach(&self, radii: f64) -> f64 {
        self.roughness.beyond(radii, 1.0) * (1.0 + MARGIN) + 2.0 * self.skin
    }

    pub fn list_all(&mut self) {
        self.wrap();
        self.list(self.radii.len(), (Vec3::zeros(), self.domain.lengths));
    }

    pub fn wrap(&mut self) {
        self.positions
            .iter_mut()
            .for_each(|position| *position = self.domain.wrap(*position).position);
    }

    /// Lists the neighbours of the first `count` spheres, which lie within the logical `bounds`.
    pub fn list(&mut self, count: usize, bounds: (Vec3, Vec3)) {
        let bins = self.make_room(count, bounds);
        (0..count).for_each(|index| self.list_one(&bins, index));
    }

    /// Makes room for those lists, and returns the bins to fill them from.
    pub fn make_room(&mut self, count: usize, bounds: (Vec3, Vec3)) -> TieredBins {
        self.anchors.clone_from(&self.positions);
        self.neighbours.resize(count, Vec::new());
        self.near_wall.resize(count, false);
        self.bins(bounds)
    }

    /// Of all that can be a neighbour of something within the logical `bounds`.
    pub fn bins(&self, bounds: (Vec3, Vec3)) -> TieredBins {
        let (tiers, all) = (Tiers::to_pack(|| self.radii.iter().copied()), 0..self.radii.len());
        let longest = all.clone().map(|index| self.extent(index)).fold(0.0, f64::max);
        let of_tier = |tier: usize| {
            let own = all.clone().filter(|&index| tiers.place(self.radii[index]) == tier);
            let extent = own.clone().map(|index| self.extent(index)).fold(0.0, f64::max);
            let points = own.map(|index| (index, self.positions[index]));
            let reaches = [extent, longest].map(|other| self.reach(extent + other));
            (extent, Bins::of_some(self.domain, points, bounds, reaches))
        };
        TieredBins((0..tiers.count()).map(of_tier).collect())
    }

    /// Every image in `bins` that is within reach of sphere `index` at this `place`, and some beyond.
    pub fn near<'b>(
        &self,
        bins: &'b TieredBins,
        index: usize,
        place: Vec3,
    ) -> impl Iterator<Item = &'b (usize, Image)> {
        let own = self.extent(index);
        bins.0.iter().flat_map(move |(extent, bins)| bins.within(place, self.reach(own + extent)))
    }

    pub fn list_one(&mut self, bins: &TieredBins, index: usize) {
        let (position, extent) = (self.positions[index], self.extent(index));
        let mut list = std::mem::take(&mut self.neighbours[index]);
        let near = self.near(bins, index, position).filter(|(other, image)| {
            (*other != index || image.periods != [0; 3])
                && (image.position - position).norm_squared()
                    < self.reach(extent + self.extent(*other)).powi(2)
        });
        list.clear();
        near.for_each(|(other, image)| {
            list.push((*other, self.domain.displacement(image.periods)))
        });
        let mut near_wall = false;
        self.domain.walls_near(position, self.reach(extent), |_| near_wall = true);
        (self.neighbours[index], self.near_wall[index]) = (list, near_wall);
    }

    /// How the first of two overlaps the second, were they `swell` times larger. `arm` is from
    /// the second's centre to the first's.
    #[inline(always)]
    pub fn overlap(
        &self,
        [first, second]: [usize; 2],
        arm: Vec3,
        outlines: Option<[&Ellipsoid; 2]>,
        swell: f64,
    ) -> Option<Overlap> {
        let radii = self.radii[first] + self.radii[second];
        let touching = self.roughness.beyond(radii, 0.5) * swell;
        match outlines {
            None => (arm.norm_squared() < touching * touching).then(|| {
                let distance = arm.norm();
                Overlap { depth: touching - distance, away: arm / distance.max(1e-12) }
            }),
            Some(outlines) => {
                Overlap::within(touching - radii, |gap| Nearest::between(outlines, arm, gap))
            }
        }
    }

    /// How sphere `index`, at `position` with this `outline`, overlaps one of its neighbours.
    #[inline(always)]
    fn overlap_with(
        &self,
        index: usize,
        (position, outline): (Vec3, Option<&Ellipsoid>),
        &(other, displacement): &(usize, Vec3),
        swell: f64,
    ) -> Option<Overlap> {
        let centre = if other == index { position } else { self.positions[other] };
        let outlines =
            outline.map(|own| [own, if other == index { own } else { &self.outlines[other] }]);
        self.overlap([index, other], position - centre - displacement, outlines, swell)
    }

    fn wall_overlaps(&self, index: usize, pose: &Pose, swell: f64, mut visit: impl FnMut(Overlap)) {
        let radius = self.radii[index];
        let touching = self.roughness.beyond(radius, 1.0) * swell;
        self.domain.walls_near(pose.position, touching + (self.extent(index) - radius), |wall| {
            let overlap = match &pose.outline {
                None => Some(Overlap { depth: touching - wall.distance, away: wall.normal }),
                Some(own) => {
                    Overlap::within(touching - radius, |gap| Nearest::to_wall(own, &wall, gap))
                }
            };
            overlap.into_iter().for_each(&mut visit);
        });
    }

    /// Visits what sphere `index` would overlap in this `pose`, with the other sphere if it is not a wall.
    #[inline]
    pub fn overlaps(
        &self,
        index: usize,
        pose: &Pose,
        swell: f64,
        mut visit: impl FnMut(Overlap, Option<usize>),
    ) {
        for neighbour in &self.neighbours[index] {
            if let Some(overlap) =
                self.overlap_with(index, (pose.position, pose.outline.as_ref()), neighbour, swell)
            {
                visit(overlap, Some(neighbour.0));
            }
        }
        if self.near_wall[index] {
            self.wall_overlaps(index, pose, swell, |overlap| visit(overlap, None));
        }
    }

    /// Whether sphere `index` may take this `pose` while its list holds.
    #[inline]
    pub fn has_room(&self, index: usize, pose: &Pose) -> bool {
        let (mut neighbours, position) = (self.neighbours[index].iter(), pose.position);
        // Most of a packing's time goes here, so spheres get a loop of their own.
        let mut has_room = (position - self.anchors[index]).norm() < self.skin
            && match &pose.outline {
                None => neighbours
                    .all(|other| self.overlap_with(index, (position, None), other, 1.0).is_none()),
                own => neighbours.all(|other| {
                    self.overlap_with(index, (position, own.as_ref()), other, 1.0).is_none()
                }),
            };
        if has_room && self.near_wall[index] {
            self.wall_overlaps(index, pose, 1.0, |_| has_room = false);
        }
        has_room
    }

    /// How far the sphere that has strayed most is from where its list was made.
    pub fn furthest_stray(&self) -> f64 {
        self.positions.iter().zip(&self.anchors).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
    }
}

impl Overlap {
    /// By how much a gap is under `least`, if `search` finds that it is.
    fn within(least: f64, search: impl FnOnce(f64) -> Option<Nearest>) -> Option<Self> {
        search(least).map(|Nearest { normal, gap }| Self { depth: least - gap, away: normal })
    }
}
