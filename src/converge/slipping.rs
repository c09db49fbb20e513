//! The trials of a fixed bed, of a suspension that settles, and of a packing that only conducts heat.
//!
//! The two runs of a pair start from one packing, in the narrow cell.

use super::design::{Design, Kind, Ladders, Original, Runs, refuse};
use super::schedule::FIRST_TRIALS;
use crate::Result;
use crate::case::{Spec, Vec3, defaults, sphere_volume};
use crate::mesh::Domain;

/// Each rung of the mesh has this many times the cells per diameter. Two lead from the samples to the default mesh.
const RUNG: f64 = 1.5;
/// The samples have at least so many cells per diameter.
const COARSEST: f64 = 2.5;
/// The narrow cell's least width in diameters, and its fewest particles. Of a bed, and of a suspension.
const NARROW: [(f64, f64); 2] = [(2.5, 8.0), (4.0, 16.0)];
/// It is also this many times as wide as the longest axis of any particle.
const ROOM: f64 = 2.0;
/// The wide cell is this many times as wide.
const WIDENING: f64 = 2.0;
/// A bed's pair of meshes lasts so many of the times in which the fluid passes a particle, and this share
/// is left out. Its boundary layers are formed by then, and its two flows have not yet drifted apart.
const SHORT_PAIR: (f64, f64) = (5.0, 0.5);
/// Finer meshes would add 0.8 of the last correction at second order, and 0.25 at fourth. This share is added.
const EXTRAPOLATION: f64 = 0.5;
/// The error of that; and what follows the step's last correction, at first order.
const REMAINDERS: [f64; 2] = [0.35, 1.0];
/// The same for the cell. In settling its leading term is known, and the next is two orders higher.
const CELL_REMAINDERS: [f64; 2] = [0.5, 0.1];

pub(super) struct Slipping {
    original: Original,
    settles: bool,
    /// The narrow and the wide cell's lengths, before they are fitted to a whole number of spheres.
    lengths: [Vec3; 2],
    /// The samples' cells per diameter, and the size of those cells.
    coarse: f64,
    cell: f64,
}

/// How one run differs from the user's case.
#[derive(Clone, Copy)]
struct Variant {
    is_wide: bool,
    /// How often the mesh is refined, and the step halved.
    mesh: u8,
    step: u8,
    seed: u64,
}

impl Slipping {
    pub fn new(original: &Original) -> Result<Self> {
        let (given, particles) = (&original.given, original.particles());
        let settles = given.measures_settling();
        if given.throughflow.is_none() && given.measures_drag() {
            return refuse(
                "a set flow through the bed; give forces.reynolds in place of forces.pressure_gradient",
            );
        } else if given.throughflow.is_none() && !settles && !given.only_conducts() {
            return refuse(
                "a sheared case, a fixed bed with forces.reynolds, a packing at rest with heat.drive, or spheres that settle under forces.gravity in a periodic-cell",
            );
        } else if !given.geometry.obstacles().is_empty() {
            return refuse("a cell whose size it may change; remove geometry.obstacles");
        }
        let default = defaults::cells_per_diameter(given, defaults::LATEST);
        let default = defaults::thermal_mesh(given).map_or(default, |own| default.max(own));
        let (coarse, shapes) = ((default / RUNG.powi(2)).max(COARSEST), &given.solids.shapes);
        let cell = 2.0 * particles.smallest_radius() * shapes.shortest / coarse;

        let ((width, count), typical) =
            (NARROW[usize::from(settles || given.only_conducts())], particles.diameter_at(0.5));
        let holding = (count * sphere_volume(typical / 2.0) / original.volume_fraction).cbrt();
        let longest = 2.0 * particles.largest_radius() * shapes.longest;
        // A whole number of coarse cells, so that both cells have the same mesh.
        let narrow = (holding.max(width * typical).max(ROOM * longest) / cell).ceil() * cell;
        let periodic = Domain::of(given).periodic();
        let lengths = [narrow, WIDENING * narrow].map(|length| {
            Vec3::from_fn(
                |axis, _| if periodic[axis] { length } else { given.geometry.lengths()[axis] },
            )
        });
        // A bed runs until it is steady. Settling lasts as long as the user asks.
        let mut chosen = vec!["time.step", "time.precision"];
        chosen.extend((!settles && given.time.duration > 0.0).then_some("time.duration"));
        Ok(Self { original: original.without(&chosen), settles, lengths, coarse, cell })
    }

    fn takes_steps(&self) -> bool {
        self.original.given.time.duration > 0.0
    }

    fn sample(&self) -> Variant {
        Variant { is_wide: true, mesh: 0, step: 0, seed: self.original.seed }
    }

    /// With some `more` keys.
    fn case(&self, variant: Variant, more: &[(&'static str, String)]) -> Result<Spec> {
        let lengths = self.lengths[usize::from(variant.is_wide)];
        let per_length = RUNG.powi(variant.mesh.into()) / self.cell;
        let cells = lengths.map(|length| ((length * per_length).round() as usize).max(2));
        let mut keys = vec![
            ("mesh.cells", format!("{:?}", cells.as_slice())),
            ("particles.seed", variant.seed.to_string()),
        ];
        keys.extend_from_slice(more);
        let mut case = self.original.changed(&keys, lengths)?;
        let share = 0.5f64.powi(variant.step.into());
        (case.time.step, case.time.courant) = (share * case.time.step, share * case.time.courant);
        Ok(case)
    }
}

impl Design for Slipping {
    fn runs(&self, kind: Kind, seed: u64) -> Result<Runs> {
        let start = Variant { is_wide: matches!(kind, Kind::Wide(_)), seed, ..self.sample() };
        let pair = match kind {
            Kind::Wide(_) | Kind::Narrow(_) => {
                return Ok(Runs { first: self.case(start, &[])?, pair: None, left_out: 0.0 });
            }
            Kind::Mesh(rung) => [rung, rung + 1].map(|mesh| Variant { mesh, ..start }),
            Kind::Step(rung) => [rung, rung + 1].map(|step| Variant { step, ..start }),
        };
        let one_solve = [("time.duration", "0".into()), ("time.scheme", "quasi-steady".into())];
        let first = self.case(start, &one_solve)?;
        let short =
            first.throughflow.filter(|_| matches!(kind, Kind::Mesh(_)) && self.takes_steps());
        let span = short.map(|flow| SHORT_PAIR.0 * first.passing_time(flow.speed));
        let span = span.map(|time| ("time.duration", format!("{time:e}")));
        let pair =
            Some([self.case(pair[0], span.as_slice())?, self.case(pair[1], span.as_slice())?]);
        Ok(Runs { first, pair, left_out: short.map_or(0.0, |_| SHORT_PAIR.1) })
    }

    fn wide_sample(&self) -> Result<Spec> {
        self.case(self.sample(), &[])
    }

    fn fine_sample(&self) -> Result<Spec> {
        self.case(Variant { is_wide: false, mesh: 3, ..self.sample() }, &[])
    }

    fn ladders(&self) -> Ladders {
        let volumes = self.lengths[0].product() / self.lengths[1].product();
        Ladders {
            mesh: [self.coarse, RUNG],
            substep: f64::from(self.takes_steps()),
            fluid_every: 1,
            // A bed screens a particle from its images. In settling they hold it back as 1/width.
            cell_ratio: if self.settles { volumes.cbrt() } else { volumes },
            extrapolation: EXTRAPOLATION,
            remainders: [REMAINDERS[0], REMAINDERS[1], CELL_REMAINDERS[usize::from(self.settles)]],
            most_levels: 5,
        }
    }

    /// The narrow cell has few particles and costs little, so its samples get twice as many.
    fn first_round(&self) -> Vec<Kind> {
        use Kind::{Mesh, Narrow, Step, Wide};
        let kinds = [Mesh(1), Wide(0), Mesh(0), Narrow(0), Narrow(0)].into_iter();
        let kinds = kinds.chain(self.takes_steps().then_some(Step(0)));
        kinds.flat_map(|kind| [kind; FIRST_TRIALS]).collect()
    }
}
