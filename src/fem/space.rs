//! One rank's share of a mesh level: its block, its halo and its boundary nodes.

use super::basis::{slopes, values};
use super::sliding::slide;
use crate::case::Vec3;
use crate::mesh::Grid;
use crate::parallel::{Block, Field, Halo, Layout, Partition, Real, World};

#[derive(Debug)]
pub struct Space {
    pub world: World,
    pub grid: Grid,
    pub partition: Partition,
    pub block: Block,
    pub halo: Halo,
}

impl Space {
    /// This rank's share, if the partition gives it one.
    pub fn new(world: &World, grid: &Grid, partition: &Partition) -> Option<Self> {
        let place = partition.place(world.rank())?;
        Some(Self {
            world: world.clone(),
            grid: grid.clone(),
            partition: partition.clone(),
            block: partition.block(place),
            halo: Halo::new(world, partition, place, grid.domain.periodic()),
        })
    }

    /// The finest level, shared among all ranks.
    pub fn finest(world: &World, grid: &Grid) -> crate::Result<Self> {
        let partition = Partition::new(grid.cells, world.size(), grid.domain.slides())?;
        let mut space = Self::new(world, grid, &partition).expect("every rank has a fine block");
        space.set_time(grid.domain.time_to_slide(grid.domain.offset));
        Ok(space)
    }

    /// Moves the sliding face to where it is at `time`.
    pub fn set_time(&mut self, time: f64) {
        if self.grid.domain.slides() {
            self.slide_to(self.grid.domain.offset_at(time));
        }
    }

    pub(crate) fn slide_to(&mut self, offset: f64) {
        self.grid.domain.offset = offset;
        self.halo.set_slide(slide(offset / self.grid.spacing.x, self.grid.cells[0]));
    }

    pub fn velocity_layout(&self) -> Layout {
        self.block.node_layout(3)
    }

    pub fn position(&self, node: [usize; 3]) -> Vec3 {
        self.grid.node_position(&self.block, node)
    }

    /// The values of `velocity` at the nodes, halo included.
    pub fn interpolate(&self, velocity: impl Fn(Vec3) -> Vec3) -> Field<f64> {
        let mut field = Field::zeros(self.velocity_layout());
        for node in field.layout.points() {
            field.set(node, velocity(self.position(node)).into());
        }
        field
    }

    /// The velocity and half the vorticity at a point of this block.
    pub fn sample(&self, field: &Field<f64>, position: Vec3) -> (Vec3, Vec3) {
        let (domain, mut corner, mut t) = (&self.grid.domain, [0; 3], [0.0; 3]);
        let logical = domain.logical(position);
        for (axis, cells) in self.block.cells.iter().enumerate() {
            let at = logical[axis] / self.grid.spacing[axis];
            let cell = (at as usize).clamp(cells.start, cells.end - 1);
            (corner[axis], t[axis]) = (2 * (cell - cells.start), at - cell as f64);
        }
        let (size, directions) = (self.grid.cell_size(logical.y), domain.directions(position));
        let (mut velocity, mut spin) = (Vec3::zeros(), Vec3::zeros());
        for node in (0..27).map(|n| [n % 3, n / 3 % 3, n / 9]) {
            let value = Vec3::from(field.get([0, 1, 2].map(|axis| corner[axis] + node[axis])));
            let shape = |slope: Option<usize>| -> f64 {
                let factor = |a: usize| if slope == Some(a) { slopes(t[a]) } else { values(t[a]) };
                (0..3).map(|axis| factor(axis)[node[axis]]).product()
            };
            let gradient: Vec3 = (0..3).map(|a| directions[a] * shape(Some(a)) / size[a]).sum();
            velocity += value * shape(None);
            spin += gradient.cross(&value) / 2.0;
        }
        (velocity, spin)
    }

    /// The nodes of this block on face `2 axis + side` of the domain.
    pub fn face_nodes(&self, face: usize) -> impl Iterator<Item = [usize; 3]> + use<> {
        let (axis, layout) = (face / 2, self.velocity_layout());
        let layer = self.grid.face_layer(&self.block, axis, face % 2);
        layer.into_iter().flat_map(move |layer| layout.layer(axis, layer))
    }

    /// One where a value is an unknown of this rank; zero in the halo and where `prescribed`.
    pub fn unknowns<T: Real>(
        &self,
        components: usize,
        prescribed: &[[[bool; 3]; 2]; 3],
    ) -> Field<T> {
        let layout = self.block.node_layout(components);
        let mut mask = Field::from_fn(layout, |_, node| self.halo.owns(&layout, node).into());
        for (face, prescribed) in prescribed.as_flattened().iter().enumerate() {
            for component in (0..components).filter(|&component| prescribed[component]) {
                self.face_nodes(face)
                    .for_each(|node| mask[layout.index(component, node)] = T::ZERO);
            }
        }
        mask
    }

    /// The cosine and sine of θ along a row of nodes, padded; none in a box.
    pub fn angles<T: Real>(&self) -> Option<[Vec<T>; 2]> {
        let Grid { domain, spacing, .. } = &self.grid;
        let nodes = self.block.first_node()[0]..2 * self.block.cells[0].end + 64;
        let angles = nodes.map(|node| domain.angle(node as f64 * spacing.x / 2.0));
        let table = |f: fn(f64) -> f64| angles.clone().map(|angle| T::of(f(angle))).collect();
        domain.is_annulus().then(|| [table(f64::cos), table(f64::sin)])
    }
}
