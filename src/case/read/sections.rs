//! Reads the short sections of a case, a function each.

use std::time::Duration;

use super::defaults;
use crate::Result;
use crate::case::file::fields::Fields;
use crate::case::model::*;

/// Cells across the narrowest width, where there is no sphere to count by.
const PLAIN_CELLS: f64 = 8.0;

pub(super) fn fluid(fields: &mut Fields) -> Result<Fluid> {
    Ok(Fluid { viscosity: fields.number("viscosity")?, density: fields.number("density")? })
}

/// `smallest` is the shortest radius or semi-axis, and `fineness` the default of cells across it.
pub(super) fn mesh(
    fields: &mut Fields,
    geometry: &Geometry,
    smallest: Option<f64>,
    fineness: f64,
) -> Result<[usize; 3]> {
    let obstacles = geometry.obstacles().iter().map(|obstacle| obstacle.radius);
    let smallest = smallest.or(obstacles.reduce(f64::min));
    let lengths = geometry.lengths();
    let counts = |cell: f64| {
        lengths.map(|length| (length / cell * (1.0 - 1e-9)).ceil().clamp(1.0, 1e15) as usize).into()
    };
    let cells: [usize; 3] = match (fields.one_of(&["cells_per_diameter", "cells"])?, smallest) {
        (Some("cells"), _) => {
            let whole = |value| fields.whole("cells", value);
            match fields.raw("cells").and_then(toml::Value::as_array).map(Vec::as_slice) {
                Some([x, y, z]) => [whole(x)?, whole(y)?, whole(z)?],
                _ => return Err(fields.error("cells", "expected three counts, as in [20, 20, 20]")),
            }
        }
        (_, Some(radius)) => {
            return Ok(counts(2.0 * radius / fields.number_or("cells_per_diameter", fineness)?));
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

pub(super) fn forces(fields: &mut Fields) -> Result<Forces> {
    Ok(Forces {
        gravity: fields.vector("gravity")?,
        pressure_gradient: fields.vector("pressure_gradient")?,
    })
}

pub(super) fn contact(fields: &mut Fields) -> Result<(Contact, Surfaces)> {
    let contact = Contact {
        solver: fields.choice("solver")?,
        friction: fields.number("friction")?,
        roughness: fields.number("roughness")?,
        baumgarte: fields.number("baumgarte")?,
        relaxation: fields.number("relaxation")?,
    };
    let surfaces = Surfaces {
        rolling_friction: fields.number("rolling_friction")?,
        restitution: fields.number("restitution")?,
        critical_load: fields.number("critical_load")?,
        adhesion: fields.number("adhesion")?,
    };
    Ok((contact, surfaces))
}

pub(super) fn lubrication(fields: &mut Fields, smallest: Option<f64>) -> Result<Lubrication> {
    let model = fields.choice("model")?;
    let slip = smallest.filter(|_| model == LubricationModel::Full).map_or(0.0, |a| 0.01 * a);
    Ok(Lubrication { model, slip_length: fields.number_or("slip_length", slip)? })
}

pub(super) fn coupling(fields: &mut Fields) -> Result<Coupling> {
    Ok(Coupling { method: fields.choice("method")?, surface: fields.choice("surface")? })
}

pub(super) fn solver(fields: &mut Fields, cell_reynolds: f64) -> Result<Solver> {
    let diffusion = defaults::diffusion(cell_reynolds);
    Ok(Solver {
        tolerance: fields.number("tolerance")?,
        max_iterations: fields.integer("max_iterations")?,
        streamline_diffusion: fields.number_or("streamline_diffusion", diffusion)?,
    })
}

pub(super) fn output(fields: &mut Fields) -> Result<Output> {
    Ok(Output {
        snapshots: fields.integer("snapshots")?,
        trajectory: fields.integer("trajectory")?,
        checkpoint_every: Duration::from_secs_f64(fields.number("checkpoint_every")?),
    })
}
