//! Snapshots, read with VTK's own reader.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use serde_json::Value;

use crate::support::{Scratch, finish, project};

/// Checks the last snapshots of a run, and returns what VTK finds in the fluid's.
pub fn check_with_vtk(scratch: &Scratch, folder: &str, volume: f64) -> Value {
    let [fluid, spheres] = ["fluid", "spheres"].map(|kind| {
        let index = scratch.json(&format!("{folder}/snapshots/{kind}.vtkhdf.series"));
        let last = index["files"].as_array().unwrap().last().unwrap();
        assert_eq!(last["time"], scratch.result(folder, "/time"));
        let file = format!("{folder}/snapshots/{}", last["name"].as_str().unwrap());
        // Debian's VTK belongs to the system's Python.
        let ending = finish(
            scratch.command("/usr/bin/python3", "").arg(project("tests/read_vtkhdf.py")).arg(file),
        )
        .exits(0);
        serde_json::from_str::<Value>(&ending.out).unwrap()
    });
    let number = |value: &Value| value.as_f64().unwrap();
    assert_relative_eq!(number(&fluid["volume"]), volume, max_relative = 0.01);
    assert_relative_eq!(
        number(&fluid["integrals"]["solid"]) / volume,
        scratch.result(folder, "/volume_fraction"),
        max_relative = 0.05
    );
    assert!(number(&fluid["ranges"]["pressure"][1]) > 0.0);
    assert_eq!(number(&spheres["points"]), scratch.result(folder, "/particles"));
    for (array, column) in [("velocity", "vx"), ("spin", "wx"), ("radius", "radius")] {
        let largest = scratch
            .column(&format!("{folder}/particles.csv"), column)
            .into_iter()
            .fold(f64::MIN, f64::max);
        assert_relative_eq!(number(&spheres["ranges"][array][1]), largest, max_relative = 1e-6);
    }
    fluid
}

#[test]
fn vtk_reads_the_shear_cell_in_the_frame_of_the_wall_at_rest() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out o --set output.snapshots=3").exits(0);
    assert_eq!(
        scratch.json("o/snapshots/fluid.vtkhdf.series")["files"].as_array().unwrap().len(),
        3
    );
    let fluid = check_with_vtk(&scratch, "o", 27e-12);
    assert_relative_eq!(
        fluid["integrals"]["velocity"].as_f64().unwrap() / 27e-12,
        scratch.result("o", "/mean_velocity/0"),
        max_relative = 0.01
    );
}

#[test]
fn vtk_reads_the_annulus() {
    let scratch = Scratch::new();
    scratch.fbm("init viscometer");
    scratch.fbm("run viscometer.toml --out o --set output.snapshots=1 --set time.strain=0 --set mesh.cells_per_diameter=3").exits(0);
    check_with_vtk(&scratch, "o", PI * 125e-6 * 2.5e-3);
}
