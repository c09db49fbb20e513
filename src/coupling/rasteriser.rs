//! Finds the rows of nodes that each body and its springs cross.

use std::f64::consts::PI;
use std::ops::Range;

use super::ellipsoid::MeshedEllipsoid;
use super::sections::{Image, Patch, RUN, Run, Section};
use crate::case::Vec3;
use crate::fem::Space;
use crate::mesh::{NearWall, Shape};
use crate::particles::Swarm;

/// Nodes this far beyond a spring's range are listed too, against round-off.
const SLACK: f64 = 1e-5;

pub(super) struct Rasteriser<'a> {
    space: &'a Space,
    /// The nodes along each axis that a body can take: all but those on a no-slip face.
    open: [Range<usize>; 3],
    /// How far beyond a surface a spring can lie.
    margin: f64,
    /// Nodes per length along each axis.
    density: Vec3,
    angles: Option<[Vec<f64>; 2]>,
}

impl<'a> Rasteriser<'a> {
    pub fn new(space: &'a Space, spring_range: f64) -> Self {
        let (grid, extent) = (&space.grid, space.velocity_layout().extent);
        let closed = |axis: usize, side: usize| {
            usize::from(grid.wall_layer(&space.block, axis, side).is_some())
        };
        Self {
            space,
            open: [0, 1, 2].map(|axis| closed(axis, 0)..extent[axis] - closed(axis, 1)),
            margin: spring_range * grid.longest_edge(),
            density: grid.spacing.map(|spacing| 2.0 / spacing),
            angles: space.angles(),
        }
    }

    /// Every image of a sphere or an obstacle that can touch the block, in the order of memory.
    pub fn images(&self, swarm: &Swarm) -> Vec<Image> {
        let grid = &self.space.grid;
        let (low, high) = grid.bounds(&self.space.block);
        let mut images = Vec::new();
        for (slot, sphere) in swarm.spheres.iter().enumerate() {
            let (body, mask) = (swarm.shapes.ellipsoid(sphere), Vec3::repeat(1.0));
            let radius = body.map_or(sphere.radius, |body| body.longest());
            let reach = Vec3::repeat(radius + self.margin);
            grid.domain.images(sphere.position, low - reach, high + reach, |image| {
                let drift = f64::from(image.periods[1]) * grid.domain.sliding_speed();
                let ellipsoid = body.map(|body| {
                    Box::new(MeshedEllipsoid::new(&body, sphere.radius, self.margin + SLACK))
                });
                images.push(Image { slot, centre: image.position, drift, radius, mask, ellipsoid });
            });
        }
        for (index, obstacle) in (NearWall::FIRST_OBSTACLE..).zip(&grid.domain.obstacles) {
            let (slot, radius, mask) = (swarm.wall_slot(index), obstacle.radius, obstacle.mask());
            let reach = Vec3::repeat(radius + self.margin);
            grid.domain.obstacle_images(obstacle, low - reach, high + reach, |centre| {
                images.push(Image { slot, centre, drift: 0.0, radius, mask, ellipsoid: None });
            });
        }
        let band = |length: f64| (length / (4.0 * grid.spacing.max())).floor() as i64;
        images.sort_by_cached_key(|image| {
            let at = grid.domain.logical(image.centre);
            (band(at.z), band(at.y), band(at.x))
        });
        images
    }

    /// Cuts what `images` cover of `planes` into runs, with no weights yet.
    pub fn rasterise(&self, images: &[Image], planes: &Range<usize>, sections: &mut [Section]) {
        for section in sections.iter_mut() {
            section.patches.clear();
            section.runs.clear();
            section.places.clear();
        }
        let row = self.space.velocity_layout().row;
        for (number, image) in images.iter().enumerate() {
            let centre = self.space.grid.domain.logical(image.centre);
            let (reach, ellipsoid) =
                (image.radius + self.margin + SLACK, image.ellipsoid.as_deref());
            let height = ellipsoid.map_or(reach / image.mask.z, MeshedEllipsoid::height);
            let layers = self.nodes_near(2, centre.z, height);
            for k in layers.start.max(planes.start)..layers.end.min(planes.end) {
                let section = &mut sections[k - planes.start];
                let (first_run, height) = (section.runs.len(), self.coordinate(2, k) - centre.z);
                let disc = (reach.powi(2) - (height * image.mask.z).powi(2)).max(1e-12);
                for j in self.nodes_near(1, centre.y, disc.sqrt() / image.mask.y) {
                    let y = self.coordinate(1, j);
                    let room = disc - ((y - centre.y) * image.mask.y).powi(2);
                    let chord = self.chord(centre, y, room / image.mask.x);
                    for nodes in ellipsoid.map_or(chord.clone(), |ellipsoid| {
                        self.narrowed(chord, (ellipsoid, image.centre), [y, height])
                    }) {
                        for i in nodes.clone().step_by(RUN) {
                            let [x, y] = self.place(i, y);
                            let arm = [x - image.centre.x, y - image.centre.y].map(|d| d as f32);
                            let at = (j * row + i) as u32;
                            section.runs.push(Run { weights: [0.0; RUN], arm, at });
                            section.places.push([i, j, (nodes.end - i).min(RUN)].map(|n| n as u32));
                        }
                    }
                }
                let runs = first_run..section.runs.len();
                if !runs.is_empty() {
                    section.patches.push(Patch { image: number, runs, height: height as f32 });
                }
            }
        }
    }

    /// What is left of the `chord` of the sphere round an ellipsoid, in the row at `y` and `height`.
    fn narrowed(
        &self,
        chord: [Range<usize>; 2],
        (ellipsoid, centre): (&MeshedEllipsoid, Vec3),
        [y, height]: [f64; 2],
    ) -> [Range<usize>; 2] {
        if self.angles.is_none() {
            let nodes = ellipsoid
                .chord(y - centre.y, height)
                .map(|[middle, half]| self.nodes_near(0, centre.x + middle, half));
            return [nodes.unwrap_or(0..0), 0..0];
        }
        let is_near = |&i: &usize| {
            let [x, y] = self.place(i, y);
            ellipsoid.may_hold(Vec3::new(x - centre.x, y - centre.y, height))
        };
        chord.map(|mut arc| {
            arc.find(is_near).map_or(0..0, |first| first..arc.rfind(is_near).unwrap_or(first) + 1)
        })
    }

    #[inline]
    fn coordinate(&self, axis: usize, node: usize) -> f64 {
        self.space.grid.node_coordinate(&self.space.block, axis, node)
    }

    /// The Cartesian place, within its plane, of node `i` in the row at `y`.
    #[inline]
    fn place(&self, i: usize, y: f64) -> [f64; 2] {
        match (&self.angles, self.space.grid.domain.shape) {
            (Some([cos, sin]), Shape::Annulus { inner_radius, .. }) => {
                [cos[i], sin[i]].map(|part| part * (inner_radius + y))
            }
            _ => [self.coordinate(0, i), y],
        }
    }

    /// The open nodes of this block along `axis` within `reach` of the logical coordinate `centre`.
    #[inline]
    fn nodes_near(&self, axis: usize, centre: f64, reach: f64) -> Range<usize> {
        let first = 2 * self.space.block.cells[axis].start;
        // A cast rounds down and stops at zero, which is cheaper than floor and clamp.
        let after =
            |length: f64| (length * self.density[axis] - first as f64 + 1.0) as u32 as usize;
        after(centre - reach).max(self.open[axis].start)
            ..after(centre + reach).min(self.open[axis].end)
    }

    /// The nodes of the row at `y` whose squared distance along the row from `centre` is under
    /// `room`. Round the annulus they can lie on both sides of θ = 0.
    #[inline]
    fn chord(&self, centre: Vec3, y: f64, room: f64) -> [Range<usize>; 2] {
        let domain = &self.space.grid.domain;
        match domain.shape {
            _ if room.is_nan() || room < 0.0 => [0..0, 0..0],
            Shape::Box => [self.nodes_near(0, centre.x, room.sqrt()), 0..0],
            Shape::Annulus { inner_radius, .. } => {
                let sine = (room / (4.0 * (inner_radius + y) * (inner_radius + centre.y))).sqrt();
                // An upper bound of the arcsine is enough, and much cheaper.
                let half_angle = (sine + (PI / 2.0 - 1.0) * sine.powi(3)).min(0.499_999 * PI);
                let (reach, period) = (half_angle / PI * domain.lengths.x, domain.lengths.x);
                let other_turn = centre.x + if centre.x < period / 2.0 { period } else { -period };
                [centre.x, other_turn].map(|x| self.nodes_near(0, x, reach))
            }
        }
    }
}
