//! Spheres as text: rows of `particles.csv`, and frames of extended XYZ.

use bytemuck::Zeroable;

use super::storage::csv_line;
use crate::case::Case;
use crate::particles::Sphere;
use crate::simulation::{Simulation, tidy};
use crate::text::in_full;

const COLUMNS: [&str; 17] = [
    "id", "x", "y", "z", "radius", "vx", "vy", "vz", "wx", "wy", "wz", "fx", "fy", "fz", "tx",
    "ty", "tz",
];

const SHAPE: [&str; 7] = ["semi_axis_x", "semi_axis_y", "semi_axis_z", "qx", "qy", "qz", "qw"];

/// Its semi-axes and its orientation, unless all are round.
fn shape(simulation: &Simulation, sphere: &Sphere) -> Vec<f64> {
    let shapes = &simulation.swarm().shapes;
    let semi_axes = shapes.proportions(sphere.id) * sphere.radius;
    if shapes.are_round() {
        Vec::new()
    } else {
        [semi_axes.as_slice(), &sphere.orientation].concat()
    }
}

fn values(sphere: &Sphere) -> Vec<f64> {
    let Sphere { id, position, radius, velocity, force, .. } = *sphere;
    [&[id as f64], position.as_slice(), &[radius], velocity.as_slice(), force.as_slice()].concat()
}

/// The columns that only some cases have, for a sphere in SI units.
fn extras(simulation: &Simulation, sphere: &Sphere) -> Vec<(&'static str, f64)> {
    let (scales, swarm) = (simulation.scales, simulation.swarm());
    let densities = &swarm.densities;
    let particles = simulation.spec.particles.as_ref().filter(|_| densities.differ());
    let ratio = || densities.of(sphere.id as usize, sphere.radius / scales.length);
    particles
        .map(|particles| ("density", tidy(particles.density * scales.density() * ratio())))
        .into_iter()
        .chain((!swarm.fixed.is_empty()).then(|| ("fixed", f64::from(swarm.is_fixed(sphere)))))
        .chain(SHAPE.into_iter().zip(shape(simulation, sphere)))
        .collect()
}

/// On the root, all spheres in SI units and in the order of their ids; elsewhere none.
pub(crate) fn gather(simulation: &Simulation) -> Vec<Sphere> {
    let mut all = Vec::new();
    simulation
        .world()
        .stream_to_root(&simulation.spheres_for_output(), |piece| all.extend_from_slice(piece));
    all.sort_by_key(|sphere| sphere.id);
    all
}

/// On the root, each sphere's columns with their names.
pub(crate) fn rows(simulation: &Simulation) -> impl Iterator<Item = Vec<(String, f64)>> {
    let row = |sphere: Sphere| {
        let columns = COLUMNS.into_iter().zip(values(&sphere)).chain(extras(simulation, &sphere));
        columns.map(|(name, value)| (name.to_owned(), value)).collect()
    };
    gather(simulation).into_iter().map(row)
}

/// In a Lees–Edwards cell every row also says how far the image above has slid.
pub(crate) fn table(simulation: &Simulation) -> String {
    let offset = simulation.domain().offset * simulation.scales.length;
    let offset = simulation.drive.nominal.slides().then_some(offset);
    let row = |sphere: Sphere| {
        let extras = extras(simulation, &sphere).into_iter().map(|(_, value)| value);
        csv_line(&values(&sphere).into_iter().chain(extras).chain(offset).collect::<Vec<_>>())
    };
    let extras = extras(simulation, &Sphere::zeroed()).into_iter().map(|(name, _)| name);
    let names: Vec<_> =
        COLUMNS.into_iter().chain(extras).chain(offset.map(|_| "image_offset")).collect();
    std::iter::once(names.join(",") + "\n").chain(gather(simulation).into_iter().map(row)).collect()
}

pub(crate) fn xyz_frame(case: &Case, simulation: &Simulation, spheres: &[Sphere]) -> String {
    let (origin, size) = case.geometry.bounds();
    let size = size * simulation.dilation();
    let words =
        |values: &[f64]| values.iter().map(|&value| in_full(value)).collect::<Vec<_>>().join(" ");
    let (swarm, tilt) = (simulation.swarm(), simulation.domain().offset * simulation.scales.length);
    let mut text = format!(
        "{}\nLattice=\"{}\" Origin=\"{}\" pbc=\"{}\" Properties=species:S:1:id:I:1:pos:R:3:radius:R:1:velo:R:3:omega:R:3:orientation:R:4{}{} Time={}\n",
        spheres.len(),
        words(&[size.x, 0.0, 0.0, tilt, size.y, 0.0, 0.0, 0.0, size.z]),
        words(origin.as_slice()),
        simulation.domain().repeats().map(|repeats| if repeats { "T" } else { "F" }).join(" "),
        if swarm.shapes.are_round() { "" } else { ":aspherical_shape:R:3" },
        if swarm.fixed.is_empty() { "" } else { ":fixed:I:1" },
        in_full(simulation.seconds()),
    );
    for sphere in spheres {
        let mut row = [&values(sphere)[..11], &sphere.orientation].concat();
        row.extend(shape(simulation, sphere).into_iter().take(3));
        row.extend((!swarm.fixed.is_empty()).then(|| f64::from(swarm.is_fixed(sphere))));
        text += &format!("X {}\n", words(&row));
    }
    text
}
