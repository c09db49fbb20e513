//! Turns a document into a checked case, a section at a time.

use std::time::Duration;

use toml::Table;

use super::fields::{Fields, Range};
use super::model::*;
use super::sizes::{Sizes, WIDEST_RATIO};
use super::{Document, FORMAT, geometry, limits, sphere_file, text};
use crate::Result;

/// The strain of a substep, unless the case gives one.
const SUBSTEP_STRAIN: f64 = 0.02;
/// The cells that gravity or another drive may move a sphere in such a substep.
const SUBSTEP_CELLS: f64 = 0.25;
/// A run without shear has at least this many steps.
const FEWEST_STEPS: f64 = 50.0;
/// Cells across the narrowest width, where there is no sphere to count by.
const PLAIN_CELLS: f64 = 8.0;
/// Plain Galerkin is accurate, and smooth enough, up to this cell Reynolds number.
const GALERKIN_REYNOLDS: f64 = 20.0;
/// No random packing is denser, even of mixed sizes.
const DENSEST: f64 = 0.7;

/// What `[particles]` says before the domain is known.
enum Spheres {
    None,
    Sized(Sizes),
    Listed(Vec<ListedSphere>),
}

impl Document {
    pub fn check(&self) -> Result<Case> {
        let version = self.table.get("format").and_then(toml::Value::as_integer);
        if let Some(newer) = version.filter(|&version| version > FORMAT) {
            return Err(self.error(
                "format",
                format!("version {newer} needs a newer fbm-dns; this one reads up to {FORMAT}"),
            ));
        }
        let mut top = Fields::section(self, "")?;
        top.integer_or("format", 1, FORMAT as usize)?;
        let title = top.text("title")?.unwrap_or_else(|| self.name.clone());
        let mut resolved = Table::from_iter([
            ("format".into(), FORMAT.into()),
            ("title".into(), title.clone().into()),
        ]);

        let (mut particles, mut attachments) = (Fields::section(self, "particles.")?, Vec::new());
        let spheres = self.spheres(&mut particles, &mut attachments)?;
        let diameter = particles.diameter;
        let section = |name| {
            Fields::section(self, name).map(|mut fields| (fields.diameter = diameter, fields).1)
        };
        let mut keep = |name: &str, fields: Fields, reason: &str| {
            fields.finish(reason).map(|table| drop(resolved.insert(name.into(), table.into())))
        };

        let mut fields = section("geometry.")?;
        let (geometry, kind) = geometry::read(&mut fields)?;
        keep("geometry", fields, &format!("to geometry.kind = \"{}\"", kind.word()))?;

        let mut fields = section("fluid.")?;
        let fluid = Fluid {
            viscosity: fields.number("viscosity", Range::Positive)?,
            density: fields.number("density", Range::Positive)?,
        };
        keep("fluid", fields, "")?;

        let smallest = match &spheres {
            Spheres::Sized(sizes) => Some(sizes.bounds().0),
            _ => None,
        };
        let placed = place(&mut particles, spheres, &geometry, fluid)?;
        let smallest = placed.as_ref().map(Particles::smallest_radius).or(smallest);
        if particles.is_given() {
            keep("particles", particles, "to spheres that are given in this way")?;
        }

        let mut fields = section("mesh.")?;
        let cells = mesh(&mut fields, &geometry, smallest)?;
        keep("mesh", fields, "")?;

        let [
            mut time,
            mut forces,
            mut contact,
            mut lubrication,
            mut coupling,
            mut solver,
            mut output,
        ] = [
            section("time.")?,
            section("forces.")?,
            section("contact.")?,
            section("lubrication.")?,
            section("coupling.")?,
            section("solver.")?,
            section("output.")?,
        ];
        let mut case = Case {
            time: span(&mut time, &geometry)?,
            forces: Forces {
                gravity: forces.vector("gravity", Range::Any, Some(Vec3::zeros()))?,
                pressure_gradient: forces.vector(
                    "pressure_gradient",
                    Range::Any,
                    Some(Vec3::zeros()),
                )?,
            },
            contact: Contact {
                solver: contact.choice("solver", Some(ContactSolver::Cone))?,
                friction: contact.number_or("friction", Range::Between(0.0, 10.0), 0.0)?,
                roughness: contact.number_or("roughness", Range::Between(0.0, 0.5), 0.01)?,
                baumgarte: contact.number_or("baumgarte", Range::Between(0.0, 1.0), 0.5)?,
                relaxation: contact.number_or("relaxation", Range::Between(0.01, 1.0), 1.0)?,
            },
            lubrication: {
                let model = lubrication.choice("model", Some(LubricationModel::Deficit))?;
                let slip = if model == LubricationModel::Full {
                    0.01 * smallest.unwrap_or(0.0)
                } else {
                    0.0
                };
                Lubrication {
                    model,
                    slip_length: lubrication.number_or("slip_length", Range::NotNegative, slip)?,
                }
            },
            coupling: Coupling {
                method: coupling.choice("method", Some(Method::Implicit))?,
                surface: coupling.choice("surface", Some(Surface::Corrected))?,
            },
            solver: Solver {
                tolerance: solver.number_or("tolerance", Range::Between(1e-14, 1.0), 0.01)?,
                max_iterations: solver.integer_or("max_iterations", 1, 200)?,
                streamline_diffusion: 0.0,
            },
            output: Output {
                snapshots: output.integer_or("snapshots", 0, 0)?,
                trajectory: output.integer_or("trajectory", 0, 0)?,
                checkpoint_every: Duration::from_secs_f64(output.number_or(
                    "checkpoint_every",
                    Range::Between(0.0, 1e9),
                    600.0,
                )?),
            },
            resolved: Table::new(),
            particles: placed,
            title,
            geometry,
            fluid,
            cells,
            attachments,
        };
        choose_step(&mut time, &mut case)?;
        let diffusion = if case.cell_reynolds() > GALERKIN_REYNOLDS { 0.1 } else { 0.0 };
        case.solver.streamline_diffusion =
            solver.number_or("streamline_diffusion", Range::Between(0.0, 10.0), diffusion)?;
        let names = ["time", "forces", "contact", "lubrication", "coupling", "solver", "output"];
        for (name, fields) in
            names.into_iter().zip([time, forces, contact, lubrication, coupling, solver, output])
        {
            keep(name, fields, "where nothing is sheared")?;
        }
        case.resolved = resolved;
        limits::check(self, &case)?;
        Ok(case)
    }

    /// The spheres' sizes, or their file. It also fixes what "diameters" means.
    fn spheres(&self, fields: &mut Fields, attachments: &mut Vec<Attachment>) -> Result<Spheres> {
        let mut attach = |fields: &mut Fields,
                          key: &'static str,
                          name: &'static str|
         -> Result<(String, String)> {
            let short = key.trim_start_matches("particles.");
            let given = fields.text(short)?.unwrap_or_default();
            let path = self.folder.join(&given);
            let text = self
                .files
                .get(&given)
                .cloned()
                .map_or_else(|| text::read(&path, text::LARGEST_TABLE), Ok);
            let text = text.map_err(|cause| fields.error(short, cause))?;
            fields.record(short, name);
            attachments.push(Attachment { key, name, text: text.clone() });
            Ok((text, path.display().to_string()))
        };
        let way = fields.one_of(&["diameter", "radius", "diameters", "sieve"])?;
        let radius = geometry::radius(fields)?;
        fields.diameter = radius.map(|radius| 2.0 * radius);
        let (spheres, (smallest, largest)) =
            if fields.one_of(&["volume_fraction", "file"])? == Some("file") {
                let (text, source) = attach(fields, "particles.file", "input-spheres.txt")?;
                let listed = sphere_file::parse(&text, &source, fields.diameter)?;
                let bounds = listed.iter().fold((f64::INFINITY, 0.0), |(low, high), s| {
                    (s.radius.min(low), s.radius.max(high))
                });
                (Spheres::Listed(listed), bounds)
            } else {
                let sizes = match (way, radius) {
                    (_, Some(radius)) => Sizes::log_normal(
                        radius,
                        fields.number_or("spread", Range::Between(0.0, 1.0), 0.0)?,
                    ),
                    (Some("sieve"), _) => {
                        let (text, source) = attach(fields, "particles.sieve", "input-sieve.txt")?;
                        Sizes::from_sieve(&text, &source)?
                    }
                    (Some(_), _) => mixture(fields)?,
                    (None, _) if fields.is_given() => return Err(fields.missing("diameter")),
                    (None, _) => return Ok(Spheres::None),
                };
                let bounds = sizes.bounds();
                (Spheres::Sized(sizes), bounds)
            };
        if largest > WIDEST_RATIO * smallest * (1.0 + 1e-9) {
            let cause = format!(
                "the largest sphere is {:.2} times the smallest; keep the ratio to {WIDEST_RATIO}",
                largest / smallest
            );
            return Err(fields.error(way.filter(|_| radius.is_none()).unwrap_or("file"), cause));
        }
        fields.diameter.get_or_insert(2.0 * largest);
        Ok(spheres)
    }
}

fn mixture(fields: &mut Fields) -> Result<Sizes> {
    let diameters = fields.list("diameters", Range::Positive)?.unwrap_or_default();
    let shares = fields
        .list("shares", Range::NotNegative)?
        .unwrap_or_else(|| vec![1.0 / diameters.len() as f64; diameters.len()]);
    if shares.len() != diameters.len() || shares.iter().all(|&share| share == 0.0) {
        return Err(fields.error(
            "shares",
            format!("give one share for each of the {} diameters, not all zero", diameters.len()),
        ));
    }
    fields.record("shares", shares.clone());
    Ok(Sizes::new(diameters.iter().map(|diameter| diameter / 2.0).zip(shares)))
}

fn place(
    fields: &mut Fields,
    spheres: Spheres,
    geometry: &Geometry,
    fluid: Fluid,
) -> Result<Option<Particles>> {
    let (placement, motion) = match spheres {
        Spheres::None => return Ok(None),
        Spheres::Listed(listed) => {
            fields.integer_or("seed", 0, 1)?;
            let motion = fields.choice("motion", Some(Motion::Free))?;
            (Some(Placement::Listed(listed)), motion)
        }
        Spheres::Sized(sizes) => {
            let fraction = fields.number("volume_fraction", Range::Between(0.0, DENSEST))?;
            let (classes, seed) = (
                sizes.counts(fraction * geometry.volume()),
                fields.integer_or("seed", 0, 1)? as u64,
            );
            if classes.is_empty() && fraction > 0.0 {
                return Err(fields.error("volume_fraction", "that is less than one sphere in this domain; check the units of its size and of the diameter"));
            }
            (
                (fraction > 0.0).then_some(Placement::Random { classes, seed }),
                fields.choice("motion", Some(Motion::Free))?,
            )
        }
    };
    let has_velocities =
        matches!(&placement, Some(Placement::Listed(listed)) if listed[0].motion.is_some());
    if motion == Motion::Prescribed && !has_velocities {
        return Err(fields.error(
            "motion",
            "prescribed motion needs a particles.file with the columns vx, vy, vz or wx, wy, wz",
        ));
    }
    let density = fields.number_or("density", Range::Positive, fluid.density)?;
    Ok(placement.map(|placement| Particles { placement, density, motion }))
}

fn mesh(fields: &mut Fields, geometry: &Geometry, smallest: Option<f64>) -> Result<[usize; 3]> {
    let obstacles =
        if let Geometry::Box { obstacles, .. } = geometry { &obstacles[..] } else { &[] };
    let smallest = smallest.or(obstacles.iter().map(|obstacle| obstacle.radius).reduce(f64::min));
    let lengths = geometry.lengths();
    let counts = |cell: f64| {
        lengths.map(|length| (length / cell * (1.0 - 1e-9)).ceil().clamp(1.0, 1e15) as usize).into()
    };
    let cells: [usize; 3] = match (fields.one_of(&["cells_per_diameter", "cells"])?, smallest) {
        (Some("cells"), _) => {
            match fields.raw("cells").and_then(toml::Value::as_array).map(Vec::as_slice) {
                Some([x, y, z]) => [
                    fields.whole("cells", x, 1)?,
                    fields.whole("cells", y, 1)?,
                    fields.whole("cells", z, 1)?,
                ],
                _ => return Err(fields.error("cells", "expected three counts, as in [20, 20, 20]")),
            }
        }
        (_, Some(radius)) => {
            return Ok(counts(
                2.0 * radius / fields.number_or("cells_per_diameter", Range::Positive, 4.0)?,
            ));
        }
        (Some(name), None) => {
            return Err(fields.error(name, "there is no sphere to count by; give mesh.cells"));
        }
        (None, None) => match geometry {
            Geometry::Couette { inner_radius, .. } => {
                counts(lengths.x.min(2.0 * inner_radius) / PLAIN_CELLS)
            }
            _ => counts(lengths.min() / PLAIN_CELLS),
        },
    };
    fields.record("cells", cells.map(|count| count as i64).to_vec());
    Ok(cells)
}

/// All of `[time]` but the step.
fn span(fields: &mut Fields, geometry: &Geometry) -> Result<Time> {
    let shear_rate = geometry.shear_rate();
    let key = fields
        .one_of(&["strain", "duration"])?
        .ok_or_else(|| fields.missing(if shear_rate > 0.0 { "strain" } else { "duration" }))?;
    let duration = match (key, fields.number(key, Range::NotNegative)?) {
        ("duration", length) | (_, length @ 0.0) => length,
        _ if shear_rate == 0.0 => {
            return Err(fields.error(key, "nothing is sheared in this case; give time.duration"));
        }
        (_, strain) => strain / shear_rate,
    };
    let scheme = fields.choice(
        "scheme",
        Some(if duration == 0.0 { Scheme::QuasiSteady } else { Scheme::FractionalStepTheta }),
    )?;
    if duration == 0.0 && scheme.has_inertia() {
        return Err(fields.error(
            key,
            "a run of no length is one Stokes solve; set time.scheme = \"quasi-steady\"",
        ));
    }
    let start = fields.choice("start", Some(Start::Developed))?;
    let precision = if shear_rate > 0.0 {
        fields.optional("precision", Range::Between(1e-12, 1.0))?
    } else {
        None
    };
    Ok(Time { scheme, start, duration, step: 0.0, courant: 0.0, precision })
}

fn choose_step(fields: &mut Fields, case: &mut Case) -> Result<()> {
    let (shear_rate, substeps) = (case.geometry.shear_rate(), case.time.scheme.substeps() as f64);
    let by_drives =
        substeps * SUBSTEP_CELLS * case.cell_size().min() / case.driven_speed(case.time.duration);
    let given = fields.one_of(&["strain_step", "step"])?;
    case.time.step = if shear_rate > 0.0 && given != Some("step") {
        let strain = (substeps * SUBSTEP_STRAIN).min(by_drives * shear_rate);
        fields.number_or("strain_step", Range::Positive, strain)? / shear_rate
    } else {
        let step = if case.time.duration > 0.0 {
            by_drives.min(case.time.duration / FEWEST_STEPS)
        } else {
            by_drives.min(1.0)
        };
        fields.number_or("step", Range::Positive, step)?
    };
    case.time.courant =
        fields.number_or("courant", Range::NotNegative, if given.is_some() { 0.0 } else { 1.0 })?;
    Ok(())
}
