//! The solver at any step, contacts from a cold start, and what is said when either falls short.

use approx::assert_relative_eq;
use fbm_dns::verify::Setup;
use rand::{RngExt, SeedableRng};

use crate::support::{Scratch, run};

/// Spheres of unit radius at a unit shear rate, so that the fluid's density is Re_p.
fn drawn(seed: u64) -> Setup {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut between = |low: f64, high: f64| random.random_range(low.ln()..high.ln()).exp();
    let (reynolds, ratio, step) = (between(1e-3, 30.0), between(0.5, 3000.0), between(1e-5, 0.06));
    let geometry = match seed % 3 {
        0 => Setup::new("periodic-cell").set("geometry.size", 7).set("geometry.shear_rate", 1),
        1 => Setup::new("shear-cell").set("geometry.size", 7).set("geometry.shear_rate", 1),
        _ => {
            (Setup::new("couette").set("geometry.inner_radius", 3).set("geometry.outer_radius", 9))
                .set("geometry.height", 5)
                .set("geometry.angular_velocity", 2.0 / 3.0)
        }
    };
    let (scheme, step) = if seed % 4 == 3 {
        ("backward-euler", step / 3.0)
    } else {
        ("fractional-step-theta", step)
    };
    (geometry.set("fluid.density", reynolds).set("particles.density", reynolds * ratio))
        .set("particles.radius", 1)
        .set("particles.seed", seed)
        .set("particles.volume_fraction", 0.55 - between(0.05, 0.5))
        .set("contact.friction", if seed % 5 < 2 { 0.0 } else { between(0.1, 1.0) })
        .set("contact.roughness", between(1e-3, 0.05))
        .set("mesh.cells_per_diameter", 3)
        .set("time.scheme", scheme)
        .set("time.strain_step", step)
        .set("time.strain", 4.0 * step)
}

#[test]
fn any_valid_case_takes_at_most_sixty_iterations_a_substep() {
    for seed in 0..60 {
        let clock = run(&drawn(seed)).simulation.clock;
        assert!(clock.iterations <= 60 * clock.substeps, "{:?}: {clock:?}", drawn(seed));
    }
}

/// The wall has only reached its own nodes, so the step is all inertia.
#[test]
fn pure_fluid_starts_from_rest_at_any_step() {
    for step in [1e-3, 1e-6, 1e-9] {
        let cell = Setup::new("shear-cell").set("geometry.size", 8).set("geometry.shear_rate", 1);
        let setup = cell.set("time.scheme", "backward-euler").set("time.start", "rest");
        let clock = run(&setup.set("time.strain_step", step).set("time.strain", 2.0 * step))
            .simulation
            .clock;
        assert!(clock.iterations <= 40, "{step}: {clock:?}");
    }
}

#[test]
fn a_steel_ball_lands_on_the_floor() {
    let scratch = Scratch::new();
    scratch
        .write("ball.csv", "x [mm],y [mm],z [mm],diameter [mm],vx,vy,vz\n4.5,4.5,3,3,0,0,-0.5\n");
    scratch.write(
        "ball.toml",
        "geometry = { kind = 'box', size = '9 mm' }\nfluid = { viscosity = 0.01, density = 935 }\n\
         particles = { file = 'ball.csv', density = 7800 }\nforces.gravity = [0, 0, -9.81]\n\
         mesh.cells_per_diameter = 3\ntime.duration = 0.008\n",
    );
    scratch.fbm("run ball.toml --out ball --threads 1").exits(0);
    assert_relative_eq!(scratch.result("ball", "/min_gap"), 0.01, epsilon = 2e-3);
    assert!(scratch.result("ball", "/solver/iterations_per_substep") < 30.0);
}

const DENSE: &str = "geometry = { kind = 'periodic-cell', size = 4, shear_rate = 1 }\n\
    fluid = { viscosity = 1, density = 1 }\nparticles = { diameter = 1, volume_fraction = 0.5 }\n\
    contact.friction = 0.5\nmesh.cells_per_diameter = 3\n\
    time = { scheme = 'quasi-steady', strain = 10, strain_step = 0.02 }\n";

/// A move of second order remembers the last velocities, which a file of centres lacks. So the two
/// runs differ by a share of the step even when both are solved exactly, and the step is short here.
#[test]
fn a_step_from_a_cold_start_is_the_step_of_the_running_case() {
    let scratch = Scratch::new();
    scratch.write("dense.toml", DENSE);
    let go =
        |arguments: &str| scratch.fbm(&format!("run dense.toml --threads 1 {arguments}")).exits(3);
    let (short, last) = ("--set time.strain_step=0.002", |folder: &str| {
        scratch.column(&format!("{folder}/history.csv"), "relative_viscosity").pop().unwrap()
    });
    for _ in 0..3 {
        go("--out running --resume --max-steps 20");
        go(&format!("--out running --resume --max-steps 15 {short}"));
        let columns = ["x", "y", "z", "radius", "image_offset"];
        let values = columns.map(|name| scratch.column("running/particles.csv", name));
        let row = |n: usize| values.each_ref().map(|column| column[n].to_string()).join(",") + "\n";
        scratch.write(
            "centres.csv",
            columns.join(",") + "\n" + &(0..values[0].len()).map(row).collect::<String>(),
        );
        go(&format!("--out running --resume --max-steps 1 {short}"));
        go(&format!("--out cold --force --max-steps 1 --set particles.file=centres.csv {short}"));
        assert_relative_eq!(last("cold"), last("running"), max_relative = 0.02);
    }
}

#[test]
fn the_default_tolerance_leaves_a_cold_start_within_half_a_per_cent() {
    let scratch = Scratch::with_case(DENSE);
    scratch.fbm("run case.toml --threads 1 --out sheared --set time.strain=1.5").exits(0);
    for scheme in ["quasi-steady", "backward-euler", "fractional-step-theta"] {
        let [own, exact] = ["", "--set solver.tolerance=3e-4"].map(|tolerance| {
            let cold =
                format!("--set particles.file=sheared/particles.csv --set time.scheme={scheme}");
            scratch
                .fbm(&format!(
                    "run case.toml --threads 1 --out o --force --max-steps 1 {cold} {tolerance}"
                ))
                .exits(3);
            scratch.column("o/history.csv", "relative_viscosity")[0]
        });
        assert_relative_eq!(own, exact, max_relative = 0.005);
    }
}

#[test]
fn sweeps_that_run_out_are_counted_across_a_restart_and_warned_of() {
    let scratch = Scratch::new();
    scratch.write("dense.toml", DENSE);
    let slow = "run dense.toml --out slow --resume --threads 1 --set geometry.size=3 --set contact.relaxation=0.01 \
                --set contact.roughness=0.05 --set particles.volume_fraction=0.52 --set solver.tolerance=1e-4";
    let count = || {
        ["passes", "sweeps"].map(|what| scratch.result("slow", &format!("/solver/{what}_ran_out")))
    };
    scratch.fbm(&format!("{slow} --max-steps 12")).exits(3).says("ran out in");
    let before = count();
    assert!(before.iter().sum::<f64>() > 0.0);
    scratch.fbm(&format!("{slow} --max-steps 0")).exits(3);
    assert_eq!(count(), before);

    let easy = scratch.fbm("run case.toml --out easy").exits(0);
    assert!(
        !easy.err.contains("ran out") && scratch.result("easy", "/solver/passes_ran_out") == 0.0
    );
}

#[test]
fn the_work_of_other_forces_is_not_taken_for_viscosity() {
    let scratch = Scratch::new();
    let forces = [
        "particles.volume_fraction=0 --set mesh.cells=[4,4,4] --set forces.pressure_gradient=[-200,0,0]",
        "particles.density=1100 --set forces.gravity=[-0.5,-0.2,0.1]",
    ];
    for force in forces {
        scratch
            .fbm(&format!(
                "run case.toml --out out --force --set time.scheme=quasi-steady --set {force}"
            ))
            .exits(0);
        let [wall, dissipation] = ["wall", "dissipation"]
            .map(|by| scratch.result("out", &format!("/relative_viscosity/{by}/mean")));
        assert_relative_eq!(dissipation, wall, max_relative = 0.01);
    }
}

#[test]
fn the_advice_for_a_solve_that_ran_out_helps() {
    let scratch = Scratch::new();
    let command = "run case.toml --out out --force --set solver.max_iterations=";
    scratch.fbm(&format!("{command}1")).exits(1).says("raise solver.max_iterations");
    scratch.fbm(&format!("{command}100")).exits(0);
}

#[test]
fn the_error_bar_names_its_allowance() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out out --set time.strain=4").exits(0).says("an allowance of");
    let [error, allowance] = ["error", "allowance"]
        .map(|name| scratch.result("out", &format!("/relative_viscosity/{name}")));
    assert!(0.0 < allowance && allowance < error);
    assert_relative_eq!(
        scratch.result("out", "/relative_viscosity/wall/error"),
        error,
        max_relative = 1e-9
    );
}
