//! The columns of a sphere file that make its rows ellipsoids. A row that leaves them empty is a sphere.

use nalgebra::{UnitQuaternion, Vector4};

use super::columns::Vec3;
use super::sphere_file::{Columns, DIAMETER, RADIUS};
use super::units::{ANGULAR_MOMENTUM, Dimension, LENGTH, NUMBER};
use crate::Result;
use crate::text::rounded;

/// The largest ratio of an ellipsoid's axes.
const LARGEST_RATIO: f64 = 4.0;
/// The second name of each is OVITO's.
const SEMI_AXES: [[&str; 2]; 3] = [
    ["semi_axis_x", "aspherical_shape_x"],
    ["semi_axis_y", "aspherical_shape_y"],
    ["semi_axis_z", "aspherical_shape_z"],
];
const QUATERNION: [[&str; 2]; 4] = [
    ["qx", "orientation_0"],
    ["qy", "orientation_1"],
    ["qz", "orientation_2"],
    ["qw", "orientation_3"],
];

/// Columns that belong together.
struct Group<const N: usize> {
    first_column: usize,
    rows: Vec<Option<[f64; N]>>,
}

impl Columns<'_> {
    /// Each row's radius of equal volume and its semi-axes over that, if the file has semi-axes.
    pub fn ellipsoids(&mut self, warnings: &mut Vec<String>) -> Result<Option<Vec<(f64, Vec3)>>> {
        let Some(Group { first_column, rows }) = self.group(SEMI_AXES, LENGTH)? else {
            return Ok(None);
        };
        let (radii, table) = (self.radii_if_given()?, self.table);
        let size = |(row, semi_axes): (usize, &Option<[f64; 3]>)| {
            let refuse = |cause: &str| Err(table.error(row, first_column, cause));
            // OVITO gives a sphere semi-axes of zero.
            let Some(semi_axes) = semi_axes.map(Vec3::from).filter(|all| *all != Vec3::zeros())
            else {
                return match radii[row].or(self.diameter.map(|diameter| diameter / 2.0)) {
                    Some(radius) if radius > 0.0 => Ok((radius, Vec3::repeat(1.0))),
                    _ => refuse("give three semi-axes, or a positive radius"),
                };
            };
            match semi_axes.max() / semi_axes.min() {
                _ if semi_axes.min() <= 0.0 => refuse("the semi-axes must be positive"),
                1.0 => Ok((semi_axes.x, Vec3::repeat(1.0))),
                ratio if ratio > LARGEST_RATIO * (1.0 + 1e-5) => refuse(&format!(
                    "the longest semi-axis is {} times the shortest; keep the ratio to {LARGEST_RATIO}",
                    rounded(ratio, 5)
                )),
                _ => {
                    let radius = semi_axes.map(f64::cbrt).product();
                    Ok((radius, semi_axes / radius))
                }
            }
        };
        let sizes = rows.iter().enumerate().map(size).collect::<Result<Vec<_>>>()?;
        let differs = |row: &usize| {
            radii[*row].is_some_and(|given| (given / sizes[*row].0 - 1.0).abs() > 1e-3)
        };
        warnings.extend((0..sizes.len()).find(differs).map(|row| {
            let place = format!("{}:{}", table.source, table.rows[row].line);
            format!("{place}: the radius is not that of the sphere of equal volume, and is left out where there are semi-axes")
        }));
        Ok(Some(sizes))
    }

    /// Unit quaternions, as (x, y, z, w). A file with no semi-axes may have a stray column of such a
    /// name, which is then left out.
    pub fn orientations(&mut self, has_semi_axes: bool) -> Result<Vec<[f64; 4]>> {
        if !has_semi_axes && QUATERNION.iter().any(|names| matches!(self.find(names), Ok(None))) {
            return Ok(Vec::new());
        }
        let Some(Group { first_column, rows }) = self.group(QUATERNION, NUMBER)? else {
            return Ok(Vec::new());
        };
        // OVITO writes zeros for no rotation.
        let is_ovitos = self.table.columns[first_column].name == QUATERNION[0][1];
        let unit = |(row, parts): (usize, Option<[f64; 4]>)| {
            let parts = parts.map_or(Vector4::w(), Vector4::from);
            match parts.amax() {
                0.0 if is_ovitos => Ok(Vector4::w().into()),
                0.0 => Err(self.table.error(
                    row,
                    first_column,
                    "the quaternion qx, qy, qz, qw has no length; no rotation is 0, 0, 0, 1",
                )),
                largest => Ok((parts / largest).normalize().into()),
            }
        };
        rows.into_iter().enumerate().map(unit).collect()
    }

    /// The spins of a file that gives angular momenta in their place, as LAMMPS does for ellipsoids.
    pub fn spins_of_momenta(
        &mut self,
        densities: &[f64],
        radii: &[f64],
        proportions: &[Vec3],
        orientations: &[[f64; 4]],
    ) -> Result<Option<Vec<Vec3>>> {
        let spin = |(row, momentum): (usize, Vec3)| {
            let squares = (proportions.get(row).unwrap_or(&Vec3::repeat(1.0)) * radii[row])
                .map(|own| own * own);
            let mass = densities[row] * 4.0 / 3.0 * std::f64::consts::PI * radii[row].powi(3);
            let moments = squares.map(|own| mass * (squares.sum() - own) / 5.0);
            let turn = orientations.get(row).map_or_else(UnitQuaternion::identity, |&own| {
                UnitQuaternion::from_quaternion(own.into())
            });
            turn * (turn.inverse() * momentum).component_div(&moments)
        };
        let momenta = self.vectors(&["angmom@"], ANGULAR_MOMENTUM)?;
        Ok(momenta.map(|all| all.into_iter().enumerate().map(spin).collect()))
    }

    fn radii_if_given(&mut self) -> Result<Vec<Option<f64>>> {
        let mut radii = vec![None; self.table.rows.len()];
        for (names, share) in [(DIAMETER, 0.5), (RADIUS, 1.0)] {
            let Some(column) = self.find(names)? else { continue };
            for (radius, size) in radii.iter_mut().zip(self.cells(column, LENGTH)?) {
                *radius = size.map(|size| size * share).or(*radius);
            }
        }
        Ok(radii)
    }

    fn cells(&mut self, column: usize, dimension: Dimension) -> Result<Vec<Option<f64>>> {
        self.used.insert(column);
        self.table.optional_numbers(column, dimension, self.diameter)
    }

    /// A file has all of these columns or none, and a row all of their values or none.
    fn group<const N: usize>(
        &mut self,
        names: [[&str; 2]; N],
        dimension: Dimension,
    ) -> Result<Option<Group<N>>> {
        let found = names.iter().map(|names| self.find(names)).collect::<Result<Vec<_>>>()?;
        let all = names.map(|[name, _]| name).join(", ");
        let columns: Vec<usize> = match found.iter().position(Option::is_none) {
            _ if found.iter().all(Option::is_none) => return Ok(None),
            Some(n) => {
                return Err(
                    self.fail(&format!("it has no column {}; give all of {all}", names[n][0]))
                );
            }
            None => found.into_iter().flatten().collect(),
        };
        let values = columns
            .iter()
            .map(|&column| self.cells(column, dimension))
            .collect::<Result<Vec<_>>>()?;
        let row = |row: usize| {
            let given: Vec<f64> = values.iter().filter_map(|column| column[row]).collect();
            match values.iter().position(|column| column[row].is_none()) {
                Some(n) if !given.is_empty() => Err(self.table.error(
                    row,
                    columns[n],
                    format!("a number is missing; give all of {all}, or none"),
                )),
                _ => Ok(given.try_into().ok()),
            }
        };
        let rows = (0..self.table.rows.len()).map(row).collect::<Result<_>>()?;
        Ok(Some(Group { first_column: columns[0], rows }))
    }
}
