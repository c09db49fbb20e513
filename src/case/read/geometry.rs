//! Reads `[geometry]`.

use toml::Value;

use crate::Result;
use crate::case::entries::{FACE, FACES, OBSTACLE};
use crate::case::file::fields::Fields;
use crate::case::model::*;

/// With the rates of its lower wall and its upper. Walls that are `heated` may stand still.
pub(super) fn read(
    fields: &mut Fields,
    kind: GeometryKind,
    heated: bool,
) -> Result<(Geometry, [f64; 2])> {
    let mut rates = [0.0, 1.0];
    let geometry = match kind {
        GeometryKind::Couette => {
            let inner_radius = fields.number("inner_radius")?;
            let outer_radius = fields.number("outer_radius")?;
            if outer_radius <= inner_radius {
                return Err(fields.error(
                    "outer_radius",
                    format!("it must be larger than geometry.inner_radius, {inner_radius} m"),
                ));
            }
            let height = fields.number("height")?;
            rates = turning(fields, heated)?;
            let (angular_velocity, ends) = ((rates[1] - rates[0]).abs(), fields.choice("ends")?);
            Geometry::Couette { inner_radius, outer_radius, height, angular_velocity, ends }
        }
        GeometryKind::ShearCell => {
            let size = fields.vector("size")?;
            rates[1] = if heated {
                fields.number_or("shear_rate", 0.0)?
            } else {
                fields.number("shear_rate")?
            };
            Geometry::ShearCell { size, shear_rate: rates[1].abs() }
        }
        GeometryKind::PeriodicCell => {
            let size = fields.vector("size")?;
            rates[1] = fields.number_or("shear_rate", 0.0)?;
            Geometry::PeriodicCell { size, shear_rate: rates[1].abs() }
        }
        GeometryKind::Box => {
            let size = fields.vector("size")?;
            Geometry::Box {
                size,
                faces: Box::new(faces(fields)?),
                obstacles: obstacles(fields, size)?,
            }
        }
    };
    Ok((geometry, rates))
}

/// Of bob and cup.
fn turning(fields: &mut Fields, heated: bool) -> Result<[f64; 2]> {
    let cup = match heated || fields.raw("inner_angular_velocity").is_some() {
        true => fields.number_or("angular_velocity", 0.0)?,
        false => fields.number("angular_velocity")?,
    };
    let (bob, same) = (
        fields.number("inner_angular_velocity")?,
        "it is the same as the bob's, so nothing is sheared",
    );
    if bob == cup && !(heated && cup == 0.0) {
        Err(fields.error("angular_velocity", same))
    } else {
        Ok([bob, cup])
    }
}

fn faces(geometry: &mut Fields) -> Result<[[Face; 2]; 3]> {
    let mut faces = [[Face::AT_REST; 2]; 3];
    let Some(given) = geometry.raw("faces") else { return Ok(faces) };
    let mut fields = geometry.inner("faces", given, FACES)?;
    for (axis, names) in FACES.chunks(3).enumerate() {
        for side in 0..2 {
            if let Some(name) = fields.one_of(&[names[0].path, names[1 + side].path])? {
                faces[axis][side] = face(&mut fields, name, axis)?;
            }
        }
        if (faces[axis][0] == Face::Periodic) != (faces[axis][1] == Face::Periodic) {
            let remedy = format!("write {} = \"periodic\" for both", names[0].path);
            return Err(geometry.error("faces", format!("only one face is periodic; {remedy}")));
        }
    }
    let all = faces.as_flattened();
    if all.iter().any(|face| matches!(face, Face::Inflow { .. })) && !all.contains(&Face::Outflow) {
        return Err(
            geometry.error("faces", "the fluid flows in but cannot leave; make a face \"outflow\"")
        );
    }
    geometry.record("faces", fields.finish("here")?);
    Ok(faces)
}

fn face(faces: &mut Fields, name: &str, axis: usize) -> Result<Face> {
    let plain = |kind| match kind {
        FaceKind::NoSlip => Some(Face::AT_REST),
        FaceKind::FreeSlip => Some(Face::FreeSlip),
        FaceKind::Periodic => Some(Face::Periodic),
        FaceKind::Outflow => Some(Face::Outflow),
        FaceKind::Moving | FaceKind::Inflow => None,
    };
    let Some(table) = faces.raw(name).filter(|value| value.is_table()) else {
        let remedy = "it needs a speed: write { kind = \"inflow\", speed = … } or { kind = \"moving\", velocity = […] }";
        return plain(faces.choice(name)?).ok_or_else(|| faces.error(name, remedy));
    };
    let mut fields = faces.inner(name, table, FACE)?;
    let kind = fields.choice("kind")?;
    let face = match plain(kind) {
        Some(face) => face,
        None if kind == FaceKind::Moving => {
            let velocity = fields.vector("velocity")?;
            if velocity[axis] != 0.0 {
                return Err(fields.error(
                    "velocity",
                    "a wall moves in its own plane; for flow through it use \"inflow\"",
                ));
            }
            Face::Wall { velocity }
        }
        None => Face::Inflow { speed: fields.number("speed")?, profile: fields.choice("profile")? },
    };
    faces.record(name, fields.finish(&format!("to a face that is {}", kind.word()))?);
    Ok(face)
}

fn obstacles(geometry: &mut Fields, size: Vec3) -> Result<Vec<Obstacle>> {
    let Some(given) = geometry.raw("obstacles") else { return Ok(Vec::new()) };
    let items = given.as_array().ok_or_else(|| {
        geometry.error("obstacles", "expected a list of tables, or [[geometry.obstacles]]")
    })?;
    let (mut obstacles, mut resolved) = (Vec::new(), Vec::<Value>::new());
    for (index, item) in items.iter().enumerate() {
        let mut fields = geometry.inner(&format!("obstacles[{index}]"), item, OBSTACLE)?;
        let axis = match fields.choice("kind")? {
            ObstacleKind::Sphere => None,
            ObstacleKind::Cylinder => Some(fields.choice::<Axis>("axis")? as usize),
        };
        let centre = fields.vector("centre")?;
        let radius = radius(&mut fields)?.ok_or_else(|| fields.missing("diameter"))?;
        let obstacle = Obstacle { centre, radius, axis };
        let outside = centre.zip_map(&size, |at, length| (-at).max(at - length).max(0.0));
        if outside.component_mul(&obstacle.mask()).norm() >= radius || radius > size.max() {
            return Err(fields.error(
                "centre",
                "the obstacle lies outside the box or is larger than it; check its units",
            ));
        }
        obstacles.push(obstacle);
        resolved.push(fields.finish("to a sphere")?.into());
    }
    geometry.record("obstacles", resolved);
    Ok(obstacles)
}

/// From `diameter` or `radius`.
pub(super) fn radius(fields: &mut Fields) -> Result<Option<f64>> {
    Ok(match fields.one_of(&["diameter", "radius"])? {
        Some("diameter") => Some(fields.number("diameter")? / 2.0),
        _ => fields.optional("radius")?,
    })
}
