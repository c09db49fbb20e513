//! The nodes in and next to each body, plane by plane.

use std::sync::Mutex;

use rayon::prelude::*;

use super::rasteriser::Rasteriser;
use super::sections::{Gathered, Image, Section, Steps, Sums};
use super::springs::{SpringLaw, SurfaceSprings};
use crate::case::Vec3;
use crate::fem::{Diagonal, Space};
use crate::parallel::{Field, Layout};
use crate::particles::{PartialLoads, Swarm};

#[derive(Debug)]
pub(crate) struct Footprint {
    pub(super) layout: Layout,
    pub(super) steps: Steps,
    pub(super) images: Vec<Image>,
    /// One for each plane of nodes.
    pub(super) sections: Vec<Section>,
    /// The number, from one, of the image that each node lies in, or zero. Halo nodes included.
    pub marks: Field<f32>,
    /// The summed stiffness of each node's springs. Halo nodes included.
    pub springs: Field<f32>,
    /// From the sections. Each thread adds up those that it has written.
    pub(super) partial_loads: PartialLoads,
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

    /// The images that reach into a `slab` of planes: each one's slot, its centre, and its patches.
    pub fn images_in(&self, slab: usize, mut visit: impl FnMut(usize, Vec3, &[[usize; 3]])) {
        let of_plane = |k: usize| {
            self.sections[k].patches.iter().enumerate().map(move |(n, patch)| [patch.image, k, n])
        };
        let mut patches: Vec<_> = self.layout.slab_planes(slab).flat_map(of_plane).collect();
        patches.sort_unstable();
        for own in patches.chunk_by(|a, b| a[0] == b[0]) {
            let Image { slot, centre, .. } = self.images[own[0][0]];
            visit(slot, centre, own);
        }
    }

    /// This rank's nodes in one of those patches: each one's index in a scalar field, its arm from the
    /// centre, and its spring's stiffness or minus its lumped mass.
    #[inline(always)]
    pub fn nodes_in(&self, [image, k, n]: [usize; 3], mut visit: impl FnMut(usize, [f32; 3], f32)) {
        let (section, centre) = (&self.sections[k], self.images[image].centre_in_plane());
        let patch = &section.patches[n];
        let places = &section.places[patch.runs.clone()];
        for (run, &[i, j, length]) in section.runs[patch.runs.clone()].iter().zip(places) {
            let first = self.marks.layout.index(0, [i as usize, j as usize, k]);
            for (lane, &weight) in run.weights.iter().enumerate().take(length as usize) {
                let [x, y] = self.steps.arm(centre, run, lane);
                visit(first + lane, [x, y, patch.height], weight);
            }
        }
    }

    /// The sums over this rank's nodes, for each of `slots` bodies.
    pub(super) fn sums(&self, slots: usize) -> Vec<Sums> {
        let mut totals = vec![Sums::default(); slots];
        for section in &self.sections {
            for (patch, sums) in section.patches.iter().zip(&section.sums) {
                totals[self.images[patch.image].slot] += *sums;
            }
        }
        totals
    }
}
