//! Spheres from a table, a LAMMPS data or dump file, extended XYZ, or Yade's text.
//!
//! Each is turned into a [`Table`] first. A column that is not used is named in a warning.

use std::collections::BTreeSet;

use nalgebra::UnitQuaternion;

pub(crate) use super::columns::FileBox;
use super::columns::{Frame, Vec3};
use super::table::Table;
use super::units::{self, DENSITY, Dimension, LENGTH, MASS, NUMBER, RATE, SPEED};
use super::{Understood, lammps, origin_of_unit, xyz};
use crate::{Error, Result};

/// The names of a vector's columns, with `@` for the axis.
const POSITION: &[&str] = &["@", "@u", "pos_@", "position_@", "positions_@"];
const VELOCITY: &[&str] = &["v@", "v_@", "u@", "velo_@", "vel_@", "velocity_@", "velocities_@"];
const SPIN: &[&str] = &["w@", "omega@", "omega_@", "spin_@", "angular_velocity_@"];
const MOMENTUM: &[&str] = &["momenta_@", "momentum_@"];
pub(super) const RADIUS: &[&str] = &["radius", "radii", "r", "a"];
pub(super) const DIAMETER: &[&str] = &["diameter", "diameters", "d"];
/// Columns that say nothing of where a run starts.
const HARMLESS: &[&str] = &[
    "",
    "id",
    "index",
    "type",
    "species",
    "element",
    "note",
    "ix",
    "iy",
    "iz",
    "fx",
    "fy",
    "fz",
    "tx",
    "ty",
    "tz",
    "orientation",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ListedSphere {
    pub position: Vec3,
    pub radius: f64,
    /// Velocity and spin, where the file gives them.
    pub motion: Option<(Vec3, Vec3)>,
}

/// All in SI units.
pub(crate) struct SphereFile {
    pub source: String,
    pub spheres: Vec<ListedSphere>,
    pub densities: Option<Vec<f64>>,
    /// Whether each moves with the nearest wall. It is empty if none does.
    pub fixed: Vec<bool>,
    /// Each one's semi-axes over its radius, and how it is turned. Each is empty if the file has none.
    pub proportions: Vec<Vec3>,
    pub orientations: Vec<[f64; 4]>,
    pub cell: Option<FileBox>,
    /// How far along x the periodic image above lies.
    pub offset: Option<f64>,
    /// Whether its positions were followed across periodic faces, and so may lie far outside.
    pub is_unwrapped: bool,
    pub understood: Understood,
}

/// `diameter` serves a file that gives no sizes.
pub(crate) fn parse(text: &str, source: &str, diameter: Option<f64>) -> Result<SphereFile> {
    let Frame { table, cell, units, mut warnings } = frame(text, source)?;
    if table.rows.is_empty() {
        return Err(Error::input(format!(
            "{source}: it lists no sphere; for pure fluid leave out [particles]"
        )));
    }
    let mut columns = Columns { table: &table, diameter, used: BTreeSet::new() };
    let first = columns.position_column()?;
    let positions = columns.vectors(POSITION, LENGTH)?.unwrap_or_default();
    let (radii, proportions) = match columns.ellipsoids(&mut warnings)? {
        Some(sizes) => sizes.into_iter().unzip(),
        None => (columns.radii()?, Vec::new()),
    };
    let orientations = columns.orientations(!proportions.is_empty())?;
    let (densities, fixed) = (columns.densities(&radii)?, columns.fixed()?);
    let spins = match &densities {
        Some(densities) => {
            columns.spins_of_momenta(densities, &radii, &proportions, &orientations)?
        }
        None => None,
    };
    let mut motions = columns.motions(spins)?.into_iter().flatten();
    let sphere = |(position, &radius)| ListedSphere { position, radius, motion: motions.next() };
    let spheres = positions.into_iter().zip(&radii).map(sphere).collect();
    let offset = columns.numbers(&["image_offset"], LENGTH)?.map(|offsets| offsets[0]);
    warnings.extend(columns.unused());
    let sources = vec![(source.into(), units.unwrap_or_else(|| origin_of_unit(&table, first)))];
    let mut file = SphereFile {
        source: source.into(),
        is_unwrapped: table.columns[first].name == "xu",
        understood: Understood { sources, warnings },
        spheres,
        densities,
        fixed,
        proportions,
        orientations,
        cell,
        offset,
    };
    file.turn_to_axes();
    file.offset = offset.or(file.cell.map(|cell| cell.edges[1].x));
    Ok(file)
}

impl SphereFile {
    /// Turns a box that lies askew, with all that is in it, about its origin.
    fn turn_to_axes(&mut self) {
        let Some((cell, turn)) = self.cell.and_then(|cell| Some((cell, cell.turn_to_axes()?)))
        else {
            return;
        };
        self.cell = Some(FileBox { edges: cell.edges.map(|edge| turn * edge), ..cell });
        for ListedSphere { position, motion, .. } in &mut self.spheres {
            *position = cell.origin + turn * (*position - cell.origin);
            *motion = motion.map(|(velocity, spin)| (turn * velocity, turn * spin));
        }
        self.orientations.resize(self.spheres.len(), [0.0, 0.0, 0.0, 1.0]);
        for own in &mut self.orientations {
            *own = (UnitQuaternion::from(turn) * UnitQuaternion::from_quaternion((*own).into()))
                .coords
                .into();
        }
        let note =
            format!("{}: its box is turned so that its first edge lies along x", self.source);
        self.understood.warnings.push(note);
    }
}

/// Finds the file's form from its content.
fn frame(text: &str, source: &str) -> Result<Frame> {
    let lines: Vec<(usize, &str)> = (1..).zip(text.lines().map(str::trim)).collect();
    let start = lines.iter().position(|(_, line)| !line.is_empty()).unwrap_or(0);
    if lammps::is_dump(&lines) {
        lammps::dump(&lines, source)
    } else if lammps::is_data(&lines) {
        lammps::data(&lines, source)
    } else if lines.get(start).is_some_and(|(_, line)| line.parse::<usize>().is_ok()) {
        xyz::last_frame(&lines[start..], source)
    } else {
        // Yade names its columns as in "#format x_y_z_r".
        let yade = lines.iter().find_map(|(_, line)| line.strip_prefix("#format "));
        let text = yade.map_or(text.into(), |names| {
            text.replacen(&format!("#format {names}"), &names.replace('_', " "), 1)
        });
        let names = ["x", "y", "z"].map(|axis| along(POSITION, axis));
        let names =
            names.each_ref().map(|names| names.iter().map(String::as_str).collect::<Vec<_>>());
        let table = Table::parse(&text, source, &names.each_ref().map(Vec::as_slice))?;
        Ok(Frame { table, cell: None, units: None, warnings: Vec::new() })
    }
}

fn along(names: &[&str], axis: &str) -> Vec<String> {
    names.iter().map(|name| name.replace('@', axis)).collect()
}

/// Reads columns, and remembers which.
pub(super) struct Columns<'a> {
    pub table: &'a Table,
    pub diameter: Option<f64>,
    pub used: BTreeSet<usize>,
}

impl Columns<'_> {
    pub fn fail(&self, cause: &str) -> Error {
        Error::input(format!("{}: {cause}", self.table.source))
    }

    pub fn find(&self, names: &[impl AsRef<str>]) -> Result<Option<usize>> {
        self.table.find(&names.iter().map(AsRef::as_ref).collect::<Vec<_>>())
    }

    /// The column of x, if there are all three.
    fn position_column(&self) -> Result<usize> {
        let [x, y, z] = ["x", "y", "z"].map(|axis| self.find(&along(POSITION, axis)));
        z?.and(y?)
            .and(x?)
            .ok_or_else(|| self.fail("it has no positions; give the columns x, y and z"))
    }

    fn numbers(
        &mut self,
        names: &[impl AsRef<str>],
        dimension: Dimension,
    ) -> Result<Option<Vec<f64>>> {
        let column = self.find(names)?;
        self.used.extend(column);
        column.map(|column| self.table.numbers(column, dimension, self.diameter)).transpose()
    }

    fn positive(&mut self, names: &[&str], dimension: Dimension) -> Result<Option<Vec<f64>>> {
        let values = self.numbers(names, dimension)?;
        match values.iter().flatten().position(|&value| value <= 0.0).zip(self.find(names)?) {
            Some((row, column)) => Err(self.table.error(row, column, "it must be positive")),
            None => Ok(values),
        }
    }

    /// A component that has no column is zero.
    pub fn vectors(&mut self, names: &[&str], dimension: Dimension) -> Result<Option<Vec<Vec3>>> {
        let mut vectors = None;
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let Some(values) = self.numbers(&along(names, name), dimension)? else { continue };
            let vectors = vectors.get_or_insert_with(|| vec![Vec3::zeros(); values.len()]);
            vectors.iter_mut().zip(values).for_each(|(vector, value)| vector[axis] = value);
        }
        Ok(vectors)
    }

    fn radii(&mut self) -> Result<Vec<f64>> {
        let radii = self.positive(RADIUS, LENGTH)?;
        let halves: Option<Vec<f64>> = self
            .positive(DIAMETER, LENGTH)?
            .map(|all| all.iter().map(|diameter| diameter / 2.0).collect());
        let mut both = radii.iter().flatten().zip(halves.iter().flatten());
        let differs = both.position(|(a, b)| (a / b - 1.0).abs() > 1e-3);
        if let Some((row, column)) = differs.zip(self.find(DIAMETER)?) {
            let cause = "it is not twice the radius; keep one of the two columns";
            return Err(self.table.error(row, column, cause));
        }
        let given = self.diameter.map(|diameter| vec![diameter / 2.0; self.table.rows.len()]);
        radii.or(halves).or(given).ok_or_else(|| {
            self.fail("it has no radius or diameter; add that column, or set particles.diameter")
        })
    }

    /// `spins` serve a file that has no column of them.
    fn motions(&mut self, spins: Option<Vec<Vec3>>) -> Result<Option<Vec<(Vec3, Vec3)>>> {
        let mut velocities = self.vectors(VELOCITY, SPEED)?;
        if velocities.is_none()
            && self.find(&along(MOMENTUM, "x"))?.is_some()
            && let Some(masses) = self.positive(&["masses", "mass"], MASS)?
        {
            let momenta = self.vectors(MOMENTUM, NUMBER)?.into_iter().flatten();
            velocities =
                Some(momenta.zip(masses).map(|(momentum, mass)| momentum / mass).collect());
        }
        let spins = self.vectors(SPIN, RATE)?.or(spins);
        let at = |vectors: &Option<Vec<Vec3>>, row: usize| {
            vectors.as_ref().map_or_else(Vec3::zeros, |vectors| vectors[row])
        };
        let motions = (0..self.table.rows.len()).map(|row| (at(&velocities, row), at(&spins, row)));
        Ok((velocities.is_some() || spins.is_some()).then(|| motions.collect()))
    }

    /// ASE's `masses` are mostly those of atoms, and are not taken for the spheres'.
    fn densities(&mut self, radii: &[f64]) -> Result<Option<Vec<f64>>> {
        if let Some(densities) = self.positive(&["density"], DENSITY)? {
            return Ok(Some(densities));
        }
        let density = |(mass, radius): (&f64, &f64)| {
            mass / (4.0 / 3.0 * std::f64::consts::PI * radius.powi(3))
        };
        Ok(self
            .positive(&["mass"], MASS)?
            .map(|masses| masses.iter().zip(radii).map(density).collect()))
    }

    fn fixed(&mut self) -> Result<Vec<bool>> {
        let Some(column) = self.find(&["fixed"])? else { return Ok(Vec::new()) };
        self.used.insert(column);
        let mark = |row: usize| {
            let cell = self.table.rows[row].cells[column].to_lowercase();
            match (&*cell, units::number(&cell)) {
                ("true" | "t" | "yes", _) | (_, Some(1.0)) => Ok(true),
                ("false" | "f" | "no" | "", _) | (_, Some(0.0)) => Ok(false),
                _ => Err(self.table.error(row, column, "write 1 or 0, or true or false")),
            }
        };
        let marks = (0..self.table.rows.len()).map(mark).collect::<Result<Vec<_>>>()?;
        Ok(if marks.contains(&true) { marks } else { Vec::new() })
    }

    fn unused(&self) -> Option<String> {
        let is_harmless = |name: &str| {
            HARMLESS.contains(&name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_'))
        };
        let columns = self.table.columns.iter().enumerate();
        let unused = columns.filter(|(n, own)| !self.used.contains(n) && !is_harmless(&own.name));
        let names: Vec<_> = unused.take(12).map(|(_, column)| column.heading()).collect();
        let hint = if names.iter().any(|name| name.contains("moment")) {
            "; momenta need masses to give velocities"
        } else {
            ""
        };
        (!names.is_empty()).then(|| {
            format!("{}: these columns are left out: {}{hint}", self.table.source, names.join(", "))
        })
    }
}
