//! The domain's shape: its map, its walls and its periodic images.

use std::f64::consts::{PI, TAU};

use nalgebra::Matrix3;

use crate::case::{Ends, Face, Geometry, Obstacle, Spec, Vec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Box,
    /// Every wall but the inner one turns at `angular_velocity`. That one's face has its speed.
    Annulus {
        inner_radius: f64,
        outer_radius: f64,
        angular_velocity: f64,
    },
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub shape: Shape,
    /// Along the logical axes.
    pub lengths: Vec3,
    pub faces: [[Face; 2]; 3],
    pub obstacles: Vec<Obstacle>,
    pub shear_rate: f64,
    /// The speed along x of the solver's frame. A shear cell is solved with its walls at ±U/2,
    /// where spheres cross half as many cells, which saves a quarter of the iterations.
    pub frame_speed: f64,
    /// How far along x the periodic image above has slid.
    pub offset: f64,
}

/// A periodic copy of a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Image {
    pub position: Vec3,
    /// How many periods away it lies along each axis.
    pub periods: [i32; 3],
}

/// A wall or an obstacle, seen from a point.
#[derive(Clone, Copy, Debug)]
pub struct NearWall {
    /// `2 axis + side` for a face; obstacles follow from [`NearWall::FIRST_OBSTACLE`].
    pub index: usize,
    pub distance: f64,
    /// From the wall to the point.
    pub normal: Vec3,
    /// Positive where the wall bulges towards the point.
    pub curvature: f64,
    /// The direction in which a cylinder does not curve; zero for a sphere.
    pub straight: Vec3,
}

impl NearWall {
    pub const FIRST_OBSTACLE: usize = 6;
}

impl Domain {
    pub(crate) fn of(case: &Spec) -> Self {
        let [lower, upper] = case.wall_shares();
        let mut domain = Self {
            shape: Shape::Box,
            lengths: case.geometry.lengths(),
            faces: [[Face::Periodic; 2]; 3],
            obstacles: Vec::new(),
            shear_rate: case.geometry.shear_rate().copysign(upper - lower),
            frame_speed: 0.0,
            offset: 0.0,
        };
        match case.geometry {
            Geometry::Couette { inner_radius, outer_radius, angular_velocity, ends, .. } => {
                let [bob, angular_velocity] = [lower, upper].map(|share| share * angular_velocity);
                domain.shape = Shape::Annulus { inner_radius, outer_radius, angular_velocity };
                domain.lengths.swap_rows(0, 1);
                domain.faces[1] =
                    [Face::Wall { velocity: Vec3::x() * bob * inner_radius }, Face::AT_REST];
                domain.faces[2] = match ends {
                    Ends::Periodic => [Face::Periodic; 2],
                    Ends::FreeSlip => [Face::FreeSlip; 2],
                    Ends::NoSlip => [Face::AT_REST; 2],
                };
            }
            Geometry::ShearCell { size, .. } => {
                let top = domain.shear_rate * size.y;
                if case.has_free_spheres() && !case.has_stages() {
                    domain.frame_speed = top / 2.0;
                }
                let wall =
                    |speed| Face::Wall { velocity: Vec3::x() * (speed - domain.frame_speed) };
                domain.faces[1] = [wall(0.0), wall(top)];
            }
            Geometry::PeriodicCell { size, .. } => domain.offset = case.offset * size.x,
            Geometry::Box { ref faces, ref obstacles, .. } => {
                (domain.faces, domain.obstacles) = (**faces, obstacles.clone());
            }
        }
        domain
    }

    pub fn volume(&self) -> f64 {
        self.lengths.product()
    }

    pub fn is_annulus(&self) -> bool {
        self.shape != Shape::Box
    }

    pub fn periodic(&self) -> [bool; 3] {
        self.faces.map(|[low, _]| low == Face::Periodic)
    }

    pub fn has_outflow(&self) -> bool {
        self.faces.as_flattened().contains(&Face::Outflow)
    }

    /// The speed of the periodic image above, relative to this cell.
    pub fn sliding_speed(&self) -> f64 {
        if self.periodic()[1] { self.shear_rate * self.lengths.y } else { 0.0 }
    }

    pub fn slides(&self) -> bool {
        self.sliding_speed() != 0.0
    }

    /// How long the image above takes to slide by `offset`.
    pub(crate) fn time_to_slide(&self, offset: f64) -> f64 {
        if self.slides() { offset / self.sliding_speed() } else { 0.0 }
    }

    pub(crate) fn offset_at(&self, time: f64) -> f64 {
        (self.sliding_speed() * time).rem_euclid(self.lengths.x)
    }

    /// The true length of a unit of the first logical axis, at `y` along the second.
    pub fn metric(&self, y: f64) -> f64 {
        match self.shape {
            Shape::Box => 1.0,
            Shape::Annulus { inner_radius, .. } => TAU * (inner_radius + y) / self.lengths.x,
        }
    }

    /// θ at `x` along the first logical axis of the annulus.
    pub fn angle(&self, x: f64) -> f64 {
        TAU * x / self.lengths.x
    }

    pub fn position(&self, logical: Vec3) -> Vec3 {
        match self.shape {
            Shape::Box => logical,
            Shape::Annulus { inner_radius, .. } => {
                let (sin, cos) = self.angle(logical.x).sin_cos();
                let radius = inner_radius + logical.y;
                Vec3::new(radius * cos, radius * sin, logical.z)
            }
        }
    }

    pub fn logical(&self, position: Vec3) -> Vec3 {
        match self.shape {
            Shape::Box => position,
            Shape::Annulus { inner_radius, .. } => {
                let turns = position.y.atan2(position.x).rem_euclid(TAU) / TAU;
                Vec3::new(turns * self.lengths.x, position.xy().norm() - inner_radius, position.z)
            }
        }
    }

    /// The unit vectors of the logical axes at `position`.
    pub fn directions(&self, position: Vec3) -> [Vec3; 3] {
        match self.shape {
            Shape::Box => [Vec3::x(), Vec3::y(), Vec3::z()],
            Shape::Annulus { .. } => {
                let outward = Vec3::new(position.x, position.y, 0.0).try_normalize(0.0);
                let outward = outward.unwrap_or_else(Vec3::x);
                [Vec3::z().cross(&outward), outward, Vec3::z()]
            }
        }
    }

    /// The same as the columns of a matrix.
    pub(crate) fn axes(&self, position: Vec3) -> Matrix3<f64> {
        Matrix3::from_columns(&self.directions(position))
    }

    /// How far apart two points at most `distance` apart can lie along each logical axis.
    pub fn logical_reach(&self, distance: f64) -> Vec3 {
        let mut reach = Vec3::repeat(distance);
        if let Shape::Annulus { inner_radius, .. } = self.shape {
            reach.x = (distance / (2.0 * inner_radius)).min(1.0).asin() / PI * self.lengths.x;
        }
        reach
    }

    /// The Cartesian axes along which space repeats. θ closes on itself and needs no images.
    pub fn repeats(&self) -> [bool; 3] {
        let [x, y, z] = self.periodic();
        [x && !self.is_annulus(), y, z]
    }

    /// The displacement of the image so many periods away.
    pub fn displacement(&self, periods: [i32; 3]) -> Vec3 {
        let periods = Vec3::from(periods.map(f64::from));
        periods.component_mul(&self.lengths) + Vec3::x() * (periods.y * self.offset)
    }

    /// The image of `position` that lies in the domain.
    pub fn wrap(&self, position: Vec3) -> Image {
        let mut image = Image { position, periods: [0; 3] };
        // The gradient axis comes first, because crossing it moves a point along x.
        for axis in [1, 0, 2].into_iter().filter(|&axis| self.repeats()[axis]) {
            image.periods[axis] = -(image.position[axis] / self.lengths[axis]).floor() as i32;
            image.position = position + self.displacement(image.periods);
        }
        image
    }

    /// Visits the images of `position` that lie between `low` and `high` along repeating axes.
    pub fn images(&self, position: Vec3, low: Vec3, high: Vec3, mut visit: impl FnMut(Image)) {
        let repeats = self.repeats();
        let periods = |axis: usize, at: f64| {
            let to = |edge: f64| (edge - at) / self.lengths[axis];
            if repeats[axis] {
                to(low[axis]).ceil() as i32..=to(high[axis]).floor() as i32
            } else {
                0..=0
            }
        };
        for z in periods(2, position.z) {
            for y in periods(1, position.y) {
                for x in periods(0, position.x + f64::from(y) * self.offset) {
                    let periods = [x, y, z];
                    visit(Image { position: position + self.displacement(periods), periods });
                }
            }
        }
    }

    /// Visits the walls and obstacles closer to `position` than `reach`, or behind it.
    pub fn walls_near(&self, position: Vec3, reach: f64, mut visit: impl FnMut(NearWall)) {
        let y = match self.shape {
            Shape::Box => position.y,
            Shape::Annulus { inner_radius, .. } => position.xy().norm() - inner_radius,
        };
        for (index, face) in self.faces.as_flattened().iter().enumerate() {
            let (axis, sign) = (index / 2, if index % 2 == 0 { 1.0 } else { -1.0 });
            let along = if axis == 1 { y } else { position[axis] };
            let distance = if sign > 0.0 { along } else { self.lengths[axis] - along };
            if distance < reach && !matches!(face, Face::Periodic | Face::Outflow) {
                let curvature = match (self.shape, index) {
                    (Shape::Annulus { inner_radius, .. }, 2) => 1.0 / inner_radius,
                    (Shape::Annulus { outer_radius, .. }, 3) => -1.0 / outer_radius,
                    _ => 0.0,
                };
                let normal = sign * self.directions(position)[axis];
                visit(NearWall { index, distance, normal, curvature, straight: Vec3::z() });
            }
        }
        for (index, obstacle) in (NearWall::FIRST_OBSTACLE..).zip(&self.obstacles) {
            let margin = Vec3::repeat(obstacle.radius + reach);
            self.obstacle_images(obstacle, position - margin, position + margin, |centre| {
                let arm = (position - centre).component_mul(&obstacle.mask());
                let distance = arm.norm() - obstacle.radius;
                if distance < reach {
                    let (curvature, straight) =
                        (1.0 / obstacle.radius, Vec3::repeat(1.0) - obstacle.mask());
                    let normal =
                        arm.try_normalize(0.0).unwrap_or_else(|| obstacle.mask().normalize());
                    visit(NearWall { index, distance, normal, curvature, straight });
                }
            });
        }
    }

    /// Visits the centres of an obstacle's images. A cylinder has none along itself.
    pub fn obstacle_images(
        &self,
        obstacle: &Obstacle,
        mut low: Vec3,
        mut high: Vec3,
        mut visit: impl FnMut(Vec3),
    ) {
        if let Some(axis) = obstacle.axis {
            (low[axis], high[axis]) = (obstacle.centre[axis], obstacle.centre[axis]);
        }
        self.images(obstacle.centre, low, high, |image| visit(image.position));
    }
}
