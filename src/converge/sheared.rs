//! The trials of a sheared suspension.

use super::design::{Design, Kind, Ladders, Original, Runs, refuse};
use super::schedule::FIRST_TRIALS;
use crate::Result;
use crate::case::{Ends, Geometry, Particles, Spec, Vec3, substeps_in};

/// The cells per diameter of the samples. Each rung of the mesh doubles them.
const COARSE: f64 = 2.0;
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
/// Carried heat settles in a strain of about this times the Péclet number, on the mixture's heat capacity. A sample
/// waits for that, up to the second number, and a pair for half as long.
const WARMING: (f64, f64) = (0.05, 50.0);
/// Corrections that fall at second order leave a third of the last, and at first order the whole.
const REMAINDER: f64 = 0.5;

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

pub(super) struct Sheared {
    original: Original,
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

impl Sheared {
    pub fn new(original: &Original) -> Result<Self> {
        let (given, particles) = (&original.given, original.particles());
        if given.has_stages() {
            return refuse("steady shear; give time.strain in place of [[stages]]");
        } else if !given.has_free_spheres() || given.time.duration == 0.0 {
            return refuse(
                "spheres that flow; set particles.motion = \"free\" and a time.strain above 0",
            );
        }
        let skips_none =
            original.document.get("time.fluid_every").is_some() && given.rhythm.fluid_every == 1;
        let chosen = [
            "time.precision",
            "time.strain_step",
            "time.fluid_every",
            "time.start",
            "geometry.offset",
        ];
        let mut design = Self {
            original: original.without(&chosen),
            lengths: cell_lengths(given, particles),
            diameter: 2.0 * particles.smallest_radius() * given.solids.shapes.shortest,
            step: 0.0,
            span: 0.0,
            elongation: given.solids.shapes.elongation(),
        };
        let usual = design.case(Variant { step: 0.0, ..design.sample(true, 0) })?;
        design.step = usual.time.step * given.geometry.shear_rate();
        if usual.rhythm.fluid_every > 1 && !skips_none {
            design.span = SPAN.min(usual.rhythm.fluid_every as f64 * usual.substep_strain());
        }
        Ok(design)
    }

    /// The strain of the samples' substep.
    fn substep(&self) -> f64 {
        let factor = if self.elongation < ELONGATED { 1.0 } else { 2.0 };
        let longest = if self.span > 0.0 { f64::INFINITY } else { SUBSTEP };
        factor * longest.min(self.step / self.original.given.time.scheme.substeps() as f64)
    }

    /// The strain in which any heat settles.
    fn warming(&self) -> f64 {
        let given = &self.original.given;
        (WARMING.0 * given.mixture_peclet(given.geometry.shear_rate())).min(WARMING.1)
    }

    fn sample_span(&self) -> (f64, f64) {
        let (strain, left_out) = SAMPLES[usize::from(!self.original.given.geometry.slides())];
        match (ALIGNING * (self.elongation - 1.0)).max(self.warming()) {
            0.0 => (strain, left_out),
            more => (strain + 2.0 * more, (strain * left_out + more) / (strain + 2.0 * more)),
        }
    }

    fn sample(&self, is_wide: bool, doublings: u8) -> Variant {
        Variant {
            is_wide,
            cells_per_diameter: COARSE,
            step: self.substep() * self.original.given.time.scheme.substeps() as f64 / self.step,
            span: self.span,
            strain: self.sample_span().0 * 2f64.powi(doublings.into()),
            seed: self.original.seed,
        }
    }

    /// A step of zero leaves the choice to the reader.
    fn case(&self, variant: Variant) -> Result<Spec> {
        let lengths = self.lengths[usize::from(variant.is_wide)];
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
            let substep = strain / self.original.given.time.scheme.substeps() as f64;
            keys.extend([
                ("time.strain_step", strain.to_string()),
                ("time.fluid_every", substeps_in(variant.span, substep).to_string()),
                ("time.courant", variant.step.min(1.0).to_string()),
            ]);
        }
        self.original.changed(&keys, lengths)
    }
}

impl Design for Sheared {
    fn runs(&self, kind: Kind, seed: u64) -> Result<Runs> {
        let (strain, left_out) = self.sample_span();
        let start = Variant { seed, step: 1.0, strain: strain * left_out, ..self.sample(false, 0) };
        let paired = |(strain, left_out): (f64, f64), [rough, fine]: [Variant; 2]| {
            let (strain, left_out) = match self.warming() / 2.0 {
                0.0 => (strain, left_out),
                more => (strain + more, (strain * left_out + more) / (strain + more)),
            };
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

    fn wide_sample(&self) -> Result<Spec> {
        self.case(self.sample(true, 0))
    }

    fn fine_sample(&self) -> Result<Spec> {
        self.case(Variant { cells_per_diameter: 4.0 * COARSE, ..self.sample(true, 0) })
    }

    fn ladders(&self) -> Ladders {
        Ladders {
            mesh: [COARSE, 2.0],
            substep: self.substep(),
            fluid_every: substeps_in(self.span, self.substep()),
            // A periodic cell's error falls as its volume grows.
            cell_ratio: self.lengths[0].product() / self.lengths[1].product(),
            extrapolation: 0.0,
            remainders: [REMAINDER; 3],
            most_levels: 3,
        }
    }

    /// The first rungs are cheap and noisy, so they get twice as many.
    fn first_round(&self) -> Vec<Kind> {
        use Kind::{Mesh, Narrow, Step, Wide};
        let kinds = [Wide(0), Mesh(1), Narrow(0), Mesh(0), Mesh(0), Step(0), Step(0)];
        kinds.into_iter().flat_map(|kind| [kind; FIRST_TRIALS]).collect()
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
