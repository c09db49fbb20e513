//! The Lees–Edwards face must be invisible.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use fbm_dns::case::Vec3;
use fbm_dns::fem::Diagonal;
use fbm_dns::parallel::Field;
use fbm_dns::verify::Setup;

use crate::flows::{filled, mean, sheared, with_inertia};
use crate::kernels::{random, space_of};
use crate::support::run;

#[test]
fn folding_is_the_transpose_of_filling_and_passes_on_a_uniform_traction() {
    for (cells, time) in [(7, 0.0), (7, 0.337), (7, 0.5), (2, 0.81), (1, 0.3), (12, 3.96)] {
        let mut space =
            space_of(sheared("periodic-cell", 1.0).set("mesh.cells", format!("[{cells}, 2, 3]")));
        space.set_time(time);
        for layout in [space.velocity_layout(), space.block.pressure_layout()] {
            let (a, b) = (random(layout, 1), random(layout, 2));
            let (mut filled, mut folded) = (a.clone(), b.clone());
            space.halo.fill(&mut filled);
            space.halo.fold(&mut folded);
            assert_abs_diff_eq!(filled.dot(&b), a.dot(&folded), epsilon = 1e-12);
        }
        let (diagonal, layout) = (Diagonal::new(&space), space.velocity_layout());
        let mut traction = Field::<f64>::from_fn(layout, |_, node| {
            diagonal.weight(node) * (f64::from(node[1] == 4) - f64::from(node[1] == 0))
        });
        space.halo.fold(&mut traction);
        assert!(traction.iter().all(|force| force.abs() < 1e-15));
    }
}

#[test]
fn shifting_the_spheres_across_the_face_leaves_the_history_as_it_was() {
    let packed =
        run(&filled(sheared("periodic-cell", 4.0), 0.35, 0.0)).simulation.spheres_for_output();
    let history = |shift: f64, prepare: fn(Setup) -> Setup| {
        let setup = packed.iter().fold(sheared("periodic-cell", 4.0), |setup, s| {
            setup.sphere(s.position + Vec3::y() * shift, s.radius, None)
        });
        let trial = run(&prepare(setup.set("time.strain", 1)));
        assert_relative_eq!(
            mean(&trial, "shear_stress"),
            mean(&trial, "dissipation"),
            max_relative = 0.01
        );
        trial.history.steps.column("relative_viscosity").unwrap()
    };
    let schemes: [fn(Setup) -> Setup; 3] = [
        |s| s,
        |s| with_inertia(s, 0.1),
        |s| with_inertia(s, 0.1).set("time.scheme", "backward-euler"),
    ];
    for scheme in schemes {
        for (plain, shifted) in history(0.0, scheme).into_iter().zip(history(1.87, scheme)) {
            assert_relative_eq!(plain, shifted, max_relative = 0.02);
        }
    }
}

#[test]
fn a_sphere_that_straddles_the_face_keeps_its_stresslet_and_spin() {
    let at = |y: f64| {
        let trial = run(&sheared("periodic-cell", 3.0)
            .sphere(Vec3::new(1.1, y, 1.4), 0.5, None)
            .set("time.strain", 1)
            .set("solver.tolerance", 1e-3));
        (mean(&trial, "relative_viscosity") - 1.0, trial.sphere(0).velocity[5])
    };
    for y in [0.05, 2.8] {
        let (inside, straddling) = (at((y + 1.5) % 3.0), at(y));
        assert_relative_eq!(straddling.0, inside.0, max_relative = 0.02);
        assert_relative_eq!(straddling.1, inside.1, max_relative = 0.02);
    }
}

#[test]
fn mixed_sizes_conserve_momentum_and_do_not_overlap() {
    let mixture = filled(sheared("periodic-cell", 4.5), 0.4, 0.6)
        .set("particles.diameters", "[1, 1.5, 4]")
        .set("particles.shares", "[1, 1, 20]");
    let trial = run(&with_inertia(
        mixture.set("mesh.cells_per_diameter", 3).set("particles.volume_fraction", 0.5),
        0.01,
    ));
    assert!(trial.simulation.clock.smallest_gap > Some(0.0));
    assert_relative_eq!(
        mean(&trial, "shear_stress"),
        mean(&trial, "dissipation"),
        max_relative = 0.01
    );
    assert_abs_diff_eq!(trial.last("mean_vz"), 0.0, epsilon = 2e-3);
}
