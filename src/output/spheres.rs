//! Spheres as text: rows of `particles.csv`, and frames of extended XYZ.

use super::files::csv_line;
use crate::case::Case;
use crate::particles::Sphere;
use crate::simulation::Simulation;
use crate::text::in_full;

const COLUMNS: [&str; 14] =
    ["id", "x", "y", "z", "radius", "vx", "vy", "vz", "wx", "wy", "wz", "fx", "fy", "fz"];

fn values(sphere: &Sphere) -> Vec<f64> {
    let parts = [
        &[sphere.id as f64],
        sphere.position.as_slice(),
        &[sphere.radius],
        sphere.velocity.as_slice(),
        &sphere.force.as_slice()[..3],
    ];
    parts.concat()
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
    let row = |sphere: Sphere| COLUMNS.map(String::from).into_iter().zip(values(&sphere)).collect();
    gather(simulation).into_iter().map(row)
}

/// In a Lees–Edwards cell every row also says how far the image above has slid.
pub(crate) fn table(simulation: &Simulation) -> String {
    let offset =
        simulation.domain().slides().then(|| simulation.domain().offset * simulation.scales.length);
    let rows = gather(simulation)
        .into_iter()
        .map(|sphere| csv_line(&[&values(&sphere), offset.as_slice()].concat()));
    let header = COLUMNS.join(",") + offset.map_or("\n", |_| ",image_offset\n");
    std::iter::once(header).chain(rows).collect()
}

pub(crate) fn xyz_frame(case: &Case, simulation: &Simulation, spheres: &[Sphere]) -> String {
    let (origin, size) = case.geometry.bounds();
    let words =
        |values: &[f64]| values.iter().map(|&value| in_full(value)).collect::<Vec<_>>().join(" ");
    let tilt = simulation.domain().offset * simulation.scales.length;
    let mut text = format!(
        "{}\nLattice=\"{}\" Origin=\"{}\" pbc=\"{}\" Properties=species:S:1:id:I:1:pos:R:3:radius:R:1:velo:R:3:omega:R:3:orientation:R:4 Time={}\n",
        spheres.len(),
        words(&[size.x, 0.0, 0.0, tilt, size.y, 0.0, 0.0, 0.0, size.z]),
        words(origin.as_slice()),
        simulation.domain().repeats().map(|repeats| if repeats { "T" } else { "F" }).join(" "),
        in_full(simulation.seconds()),
    );
    for sphere in spheres {
        text += &format!("X {} {}\n", words(&values(sphere)[..11]), words(&sphere.orientation));
    }
    text
}
