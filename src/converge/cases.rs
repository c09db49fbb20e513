//! The cases that stand in for the user's: its physics, on other meshes, steps and cells.

use serde::{Deserialize, Serialize};

use crate::case::fingerprint::Fingerprint;
use crate::case::{Document, Ends, Geometry, Particles, Placement, Spec, Vec3, substeps_in};
use crate::parallel::job::Memory;
use crate::simulation::first_spheres;
use crate::text::checksum;
use crate::warning::Warning;
use crate::{Error, Result};

/// The cells per diameter of the samples. Each rung of the mesh doubles them.
pub(super) const COARSE: f64 = 2.0;
/// The strain of the samples' substep at most, where each has a solve. Each rung of the step halves it.
const SUBSTEP: f64 = 0.02;
/// Where solves are skipped, the most strain between two. More would make the step's pairs noisy.
const SPAN: f64 = 0.16;
/// The same in the short pairs, which need a few solves to measure.
const SHORT_SPAN: f64 = 0.12;
/// The periodic lengths of the narrow and the wide cell, in diameters.
const WIDTHS: [f64; 2] = [4.0, 8.0];
/// With friction or crowding, chains of contacts would span that narrow cell.
const CROWDED_WIDTHS: [f64; 2] = [5.0, 8.0];
/// The annulus is long already.
const HEIGHTS: [f64; 2] = [3.0, 6.0];
/// A sample's strain, and the share of it that builds the structure: without walls, and with them.
const SAMPLES: [(f64, f64); 2] = [(12.0, 1.0 / 6.0), (16.0, 0.5)];
/// Ellipsoids take this much more strain to align for each unit by which their axes' ratio is over one,
/// and are measured for as much longer, since they tumble slowly.
const ALIGNING: f64 = 8.0;
/// From this ratio on, their long samples take a substep that is twice as long, and a smaller wide cell.
const ELONGATED: f64 = 1.5;
const ELONGATED_WIDTH: f64 = 6.5;
/// A pair's strain, and the share of it in which the structure answers the change.
const PAIR: (f64, f64) = (2.0, 0.25);
/// The same on the fine meshes, which change little and cost much.
const SHORT_PAIR: (f64, f64) = (0.6, 0.2);

/// What a trial measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    /// A packing in the wide cell. Its strain has been doubled this many times.
    Wide(u8),
    /// The same in the narrow cell.
    Narrow(u8),
    /// What the mesh's next doubling adds, after this many.
    Mesh(u8),
    /// What the step's next halving adds, after this many. The first also solves the fluid in every substep.
    Step(u8),
}

/// The runs of one trial.
pub(super) struct Runs {
    /// From a random packing.
    pub first: Spec,
    /// Two that go on from its spheres, the rougher first.
    pub pair: Option<[Spec; 2]>,
    /// The share of each measured run that is left out at its start.
    pub left_out: f64,
}

/// How one run differs from the user's case.
#[derive(Clone, Copy)]
struct Variant {
    is_wide: bool,
    cells_per_diameter: f64,
    /// The share of the case's default step.
    step: f64,
    /// The most strain between two solves. Zero skips none.
    span: f64,
    strain: f64,
    seed: u64,
}

pub(crate) struct Cases {
    document: Document,
    /// As the user wrote it.
    pub given: Spec,
    pub volume_fraction: f64,
    seed: u64,
    /// The narrow and the wide cell's lengths, before they are fitted to a whole number of spheres.
    lengths: [Vec3; 2],
    /// What cells per diameter refer to.
    diameter: f64,
    /// The strain of the default step.
    step: f64,
    /// The most strain between two solves of a sample. Zero skips none.
    span: f64,
    /// The largest ratio of a particle's axes.
    elongation: f64,
}

impl Cases {
    pub fn new(document: &Document) -> Result<Self> {
        let document = document.reading_once();
        let given = document.spec()?;
        let refuse = |what: &str| Err(Error::input(format!("converge needs {what}")));
        let Some(particles @ Particles { placement: Placement::Random { seed, .. }, .. }) =
            &given.particles
        else {
            return refuse(
                "random spheres; give particles.volume_fraction above 0, and no particles.file",
            );
        };
        if !given.is_sheared() {
            return refuse(
                "a sheared case: a couette, a shear-cell, or a periodic-cell with a shear rate",
            );
        } else if given.has_stages() {
            return refuse("steady shear; give time.strain in place of [[stages]]");
        } else if !given.has_free_spheres() || given.time.duration == 0.0 {
            return refuse(
                "spheres that flow; set particles.motion = \"free\" and a time.strain above 0",
            );
        }
        let mut cases = Self {
            document,
            volume_fraction: given.solids.asked_fraction,
            seed: *seed,
            lengths: cell_lengths(&given, particles),
            diameter: 2.0 * particles.smallest_radius() * given.solids.shapes.shortest,
            step: 0.0,
            span: 0.0,
            elongation: given.solids.shapes.elongation(),
            given,
        };
        let skips_none =
            cases.document.get("time.fluid_every").is_some() && cases.given.rhythm.fluid_every == 1;
        ["time.precision", "time.strain_step", "time.fluid_every", "time.start", "geometry.offset"]
            .iter()
            .for_each(|key| cases.document.unset(key));
        ["output.snapshots", "output.trajectory"].iter().for_each(|key| cases.document.unset(key));
        let usual = cases.case(Variant { step: 0.0, ..cases.sample(true, 0) })?;
        cases.step = usual.time.step * cases.given.geometry.shear_rate();
        if usual.rhythm.fluid_every > 1 && !skips_none {
            cases.span = SPAN.min(usual.rhythm.fluid_every as f64 * usual.substep_strain());
        }
        Ok(cases)
    }

    /// Refuses what no trial could run: spheres that do not pack, or a mesh beyond the memory.
    pub fn check(&self) -> Result<()> {
        for kind in [Kind::Wide(0), Kind::Mesh(1)] {
            let runs = self.runs(kind, 0)?;
            first_spheres(&runs.first.in_units(&runs.first.scales()))?;
            Memory::of_job().admits(runs.finest(), 1, 1)?;
        }
        Ok(())
    }

    /// Those of the case's files and physics. Its own mesh, step and strain play no part.
    pub fn warnings(&self) -> Result<Vec<String>> {
        Ok([self.document.understand()?.1.warnings, self.fine_sample()?.warnings()].concat())
    }

    /// Those of them that travel with the result.
    pub(super) fn advice(&self) -> Result<Vec<Warning>> {
        Ok(self.fine_sample()?.advice())
    }

    fn fine_sample(&self) -> Result<Spec> {
        self.case(Variant { cells_per_diameter: 4.0 * COARSE, ..self.sample(true, 0) })
    }

    /// All that changes a trial's numbers.
    pub(super) fn fingerprint(&self) -> Result<Fingerprint> {
        Ok(self.case(self.sample(true, 0))?.fingerprint())
    }

    pub(super) fn has_periodic_length(&self) -> bool {
        self.lengths[0] != self.lengths[1]
    }

    /// The narrow cell's volume over the wide one's.
    pub(super) fn volume_ratio(&self) -> f64 {
        self.lengths[0].product() / self.lengths[1].product()
    }

    /// The strain of the samples' substep.
    pub(super) fn substep(&self) -> f64 {
        let factor = if self.elongation < ELONGATED { 1.0 } else { 2.0 };
        let longest = if self.span > 0.0 { f64::INFINITY } else { SUBSTEP };
        factor * longest.min(self.step / self.given.time.scheme.substeps() as f64)
    }

    /// The samples' substeps from one solve to the next.
    pub(super) fn fluid_every(&self) -> usize {
        substeps_in(self.span, self.substep())
    }

    pub(super) fn core_seconds(&self, kind: Kind) -> Result<f64> {
        let Runs { first, pair, .. } = self.runs(kind, 0)?;
        Ok(pair.iter().flatten().chain([&first]).map(Spec::core_seconds).sum())
    }

    pub(super) fn runs(&self, kind: Kind, index: usize) -> Result<Runs> {
        let seed = checksum(&format!("{} {kind:?} {index}", self.seed)) >> 33;
        let (strain, left_out) = self.sample_span();
        let start = Variant { seed, step: 1.0, strain: strain * left_out, ..self.sample(false, 0) };
        let paired = |(strain, left_out): (f64, f64), [rough, fine]: [Variant; 2]| {
            let pair =
                [self.case(Variant { strain, ..rough })?, self.case(Variant { strain, ..fine })?];
            Ok(Runs { first: self.case(start)?, pair: Some(pair), left_out })
        };
        let doubled = |rung: u8| [rung, rung + 1].map(|rung| 2f64.powi(rung.into()));
        match kind {
            Kind::Wide(doublings) | Kind::Narrow(doublings) => {
                let sample = self.sample(matches!(kind, Kind::Wide(_)), doublings);
                Ok(Runs { first: self.case(Variant { seed, ..sample })?, pair: None, left_out })
            }
            Kind::Mesh(rung) => {
                let (pair, span) = if rung == 0 { (PAIR, SPAN) } else { (SHORT_PAIR, SHORT_SPAN) };
                let start = Variant { span: span.min(self.span), ..start };
                let on_mesh =
                    |factor: f64| Variant { cells_per_diameter: COARSE * factor, ..start };
                paired(pair, doubled(rung).map(on_mesh))
            }
            Kind::Step(rung) => {
                let shorter = |factor: f64| Variant {
                    step: self.sample(false, 0).step / factor,
                    span: if factor > 1.0 { 0.0 } else { self.span },
                    ..start
                };
                paired(PAIR, doubled(rung).map(shorter))
            }
        }
    }

    fn sample_span(&self) -> (f64, f64) {
        let (strain, left_out) = SAMPLES[usize::from(!self.given.geometry.slides())];
        match ALIGNING * (self.elongation - 1.0) {
            0.0 => (strain, left_out),
            more => (strain + 2.0 * more, (strain * left_out + more) / (strain + 2.0 * more)),
        }
    }

    fn sample(&self, is_wide: bool, doublings: u8) -> Variant {
        Variant {
            is_wide,
            cells_per_diameter: COARSE,
            step: self.substep() * self.given.time.scheme.substeps() as f64 / self.step,
            span: self.span,
            strain: self.sample_span().0 * 2f64.powi(doublings.into()),
            seed: self.seed,
        }
    }

    /// A step of zero leaves the choice to the reader.
    fn case(&self, variant: Variant) -> Result<Spec> {
        let (mut document, lengths) =
            (self.document.clone(), self.lengths[usize::from(variant.is_wide)]);
        let doublings = (variant.cells_per_diameter / COARSE) as usize;
        let cells = lengths
            .map(|length| doublings * ((COARSE * length / self.diameter).round() as usize).max(2));
        let mut keys = vec![
            ("mesh.cells", format!("{:?}", cells.as_slice())),
            ("time.strain", variant.strain.to_string()),
            ("particles.seed", variant.seed.to_string()),
        ];
        if variant.step > 0.0 {
            let strain = variant.step * self.step;
            let substep = strain / self.given.time.scheme.substeps() as f64;
            keys.extend([
                ("time.strain_step", strain.to_string()),
                ("time.fluid_every", substeps_in(variant.span, substep).to_string()),
                ("time.courant", variant.step.min(1.0).to_string()),
            ]);
        }
        let mut with_lengths = |scale: f64| {
            for (key, value) in
                keys.iter().chain(&geometry_keys(&self.given.geometry, lengths, scale))
            {
                document.set_from(key, value, "converge")?;
            }
            document.spec()
        };
        // A whole number of spheres misses the volume fraction, so the cell is scaled to fit them.
        let rounded = with_lengths(1.0)?.volume_fraction();
        with_lengths((rounded / self.volume_fraction).cbrt())
    }
}

impl Runs {
    pub fn finest(&self) -> &Spec {
        self.pair.as_ref().map_or(&self.first, |[_, fine]| fine)
    }
}

/// Between walls the width is the user's apparatus, and stays.
fn cell_lengths(case: &Spec, particles: &Particles) -> [Vec3; 2] {
    let is_crowded = case.volume_fraction() > 0.47
        || (case.contact.friction > 0.0 && case.volume_fraction() > 0.37);
    let shapes = &case.solids.shapes;
    let [narrow, wide] = if is_crowded { CROWDED_WIDTHS } else { WIDTHS };
    let widths = [
        narrow,
        if shapes.elongation() < ELONGATED || is_crowded { wide } else { ELONGATED_WIDTH },
    ];
    let (widths, periodic) = match case.geometry {
        Geometry::Couette { ends, .. } => (HEIGHTS, [false, false, ends == Ends::Periodic]),
        Geometry::ShearCell { .. } => (widths, [true, false, true]),
        _ => (widths, [true; 3]),
    };
    // A whole number of coarse cells, so that both cells have the same mesh.
    let smallest = 2.0 * particles.smallest_radius() * shapes.shortest;
    // The narrow cell is at least 2.8 of the largest diameters wide, and twice the longest axis.
    let typical =
        particles.diameter_at(0.5).max(particles.largest_radius() * shapes.longest.max(1.4));
    let length = |width: f64| (COARSE * width * typical / smallest).round() * smallest / COARSE;
    widths.map(|width| {
        Vec3::from_fn(
            |axis, _| if periodic[axis] { length(width) } else { case.geometry.lengths()[axis] },
        )
    })
}

fn geometry_keys(geometry: &Geometry, lengths: Vec3, scale: f64) -> Vec<(&'static str, String)> {
    let scaled = |length: f64| format!("{:e}", scale * length);
    match *geometry {
        Geometry::Couette { inner_radius, outer_radius, .. } => vec![
            ("geometry.inner_radius", scaled(inner_radius)),
            ("geometry.outer_radius", scaled(outer_radius)),
            ("geometry.height", scaled(lengths.z)),
        ],
        _ => vec![(
            "geometry.size",
            format!("[{}]", <[f64; 3]>::from(lengths).map(scaled).join(", ")),
        )],
    }
}
