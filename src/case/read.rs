//! Turns a document into a checked case, a section at a time.

use std::time::Duration;

use toml::Table;

use super::fields::{Fields, Range};
use super::model::*;
use super::spheres::{Spheres, place};
use super::stepping::{choose_step, span};
use super::{Document, FORMAT, geometry, limits};
use crate::Result;

/// Cells across the narrowest width, where there is no sphere to count by.
const PLAIN_CELLS: f64 = 8.0;
/// Plain Galerkin is accurate, and smooth enough, up to this cell Reynolds number.
const GALERKIN_REYNOLDS: f64 = 20.0;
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
