//! The nodes in and next to each body, plane by plane.

use std::sync::Mutex;

use rayon::prelude::*;

use super::rasteriser::Rasteriser;
use super::sections::{Gathered, Image, Section, Steps, Sums};
use super::springs::{SpringLaw, SurfaceSprings};
use crate::fem::{Diagonal, Space};
use crate::parallel::{Field, Layout};
use crate::particles::{PartialLoads, Swarm};

#[derive(Debug)]
pub(super) struct Footprint {
    pub layout: Layout,
    pub steps: Steps,
    pub images: Vec<Image>,
    /// One for each plane of nodes.
    pub sections: Vec<Section>,
    /// The number, from one, of the image that each node lies in, or zero. Halo nodes included.
    pub marks: Field<f32>,
    /// The summed stiffness of each node's springs. Halo nodes included.
    pub springs: Field<f32>,
    /// From the sections. Each thread adds up those that it has written.
    pub partial_loads: PartialLoads,
    law: SpringLaw,
}

impl Footprint {
    pub fn new(space: &Space, law: SpringLaw) -> Self {
        let layout = space.velocity_layout();
        Self {
            layout,
            steps: Steps::new(space),
            images: Vec::new(),
            sections: (0..layout.extent[2]).map(|_| Section::default()).collect(),
            marks: Field::zeros(layout.with_components(1)),
            springs: Field::zeros(layout.with_components(1)),
            partial_loads: PartialLoads::default(),
            law,
        }
    }

    pub fn rebuild(&mut self, space: &Space, diagonal: &Diagonal, swarm: &Swarm) {
        let rasteriser = Rasteriser::new(space, self.law.range);
        let surface = SurfaceSprings::new(space, diagonal, self.steps, self.law);
        self.partial_loads = PartialLoads::new(self.layout.slabs(), swarm.slots());
        self.images = rasteriser.images(swarm);
        let (images, scalar) = (&self.images, self.marks.layout);
        let fields = self.marks.slabs_mut().zip(self.springs.slabs_mut());
        let slabs = self.sections.par_chunks_mut(scalar.slab).zip(fields).enumerate();
        slabs.for_each(|(s, (sections, (marks, springs)))| {
            let planes = scalar.slab_planes(s);
            rasteriser.rasterise(images, &planes, sections);
            let fields = marks.chunks_mut(scalar.plane).zip(springs.chunks_mut(scalar.plane));
            for ((k, section), (marks, springs)) in planes.zip(sections).zip(fields) {
                surface.weigh(images, k, section, marks, springs);
                section.gathered = Mutex::new(Gathered::new(section.patches.len()));
            }
        });
    }

    /// The sums over this rank's nodes, for each of `slots` bodies.
    pub fn sums(&self, slots: usize) -> Vec<Sums> {
        let mut totals = vec![Sums::default(); slots];
        for section in &self.sections {
            for (patch, sums) in section.patches.iter().zip(&section.sums) {
                totals[self.images[patch.image].slot] += *sums;
            }
        }
        totals
    }
}
