//! The solver's physics, beyond what `fbm-dns verify` covers.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use fbm_dns::case::Vec3;
use fbm_dns::parallel::{World, with_threads};
use fbm_dns::verify::{Setup, Trial, array_viscosity, cubic_array_references, select};

use crate::support::run;

pub fn annulus(inner: f64, outer: f64, height: f64) -> Setup {
    let setup = Setup::new("couette")
        .set("geometry.inner_radius", inner)
        .set("geometry.outer_radius", outer);
    setup.set("geometry.height", height).set("geometry.angular_velocity", (outer - inner) / outer)
}

pub fn sheared(kind: &str, size: f64) -> Setup {
    Setup::new(kind).set("geometry.size", size).set("geometry.shear_rate", 1)
}

/// Spheres of unit diameter.
pub fn filled(setup: Setup, fraction: f64, strain: f64) -> Setup {
    setup
        .set("particles.diameter", 1)
        .set("particles.volume_fraction", fraction)
        .set("time.strain", strain)
}

pub fn with_inertia(setup: Setup, reynolds: f64) -> Setup {
    setup.set("time.scheme", "fractional-step-theta").set("fluid.density", 4.0 * reynolds)
}

pub fn mean(trial: &Trial, column: &str) -> f64 {
    let values = trial.history.steps.column(column).expect(column);
    values[values.len() / 4..].iter().sum::<f64>() / (values.len() - values.len() / 4) as f64
}

#[test]
fn exact_solutions_converge_at_their_orders_and_the_torque_is_exact() {
    for case in select(&["exact-solutions".into(), "couette-torque".into()]).unwrap() {
        let checks = with_threads(1, || (case.run)(&World::single())).unwrap();
        assert!(checks.len() >= 3 && checks.iter().all(|check| check.passes()), "{checks:?}");
    }
}

#[test]
fn a_cubic_array_has_its_viscosity_at_four_cells_a_diameter_also_on_stretched_cells() {
    for &(fraction, reference) in
        cubic_array_references().iter().filter(|(fraction, _)| *fraction <= 0.3)
    {
        let n = (4.0 * (PI / 6.0 / fraction).cbrt()).ceil();
        for (cells, tolerance) in [
            ([n, n, n], 0.03),
            ([2.0 * n, n, n], 0.04),
            ([n, n, 2.0 * n], 0.04),
            ([2.0 * n, 2.0 * n, n], 0.04),
        ] {
            let mesh = Setup::new("periodic-cell").set("mesh.cells", format!("{cells:?}"));
            let found =
                with_threads(1, || array_viscosity(&World::single(), &mesh, fraction, 12)).unwrap();
            assert!(
                (found / reference - 1.0).abs() < tolerance,
                "φ = {fraction}, {cells:?}: {found} against {reference}"
            );
        }
    }
}

#[test]
fn a_lone_sphere_in_the_annulus_keeps_its_distance_from_the_axis() {
    let trial = run(&annulus(1.5, 4.0, 1.75)
        .sphere(Vec3::new(2.6, 0.3, 0.8), 0.5, None)
        .set("time.strain", 10));
    assert_relative_eq!(
        trial.sphere(0).position.xy().norm(),
        2.6f64.hypot(0.3),
        max_relative = 0.005
    );
}

#[test]
fn a_free_sphere_spins_at_half_the_shear_rate() {
    let at = |n: f64| {
        run(&sheared("shear-cell", 6.0).sphere(
            Vec3::new(3.0 + 0.031 * n, 2.9 + 0.029 * n, 3.0 + 0.09 * n),
            0.5,
            None,
        ))
        .sphere(0)
    };
    let mean: fbm_dns::particles::Twist = (0..8).map(|n| at(n.into()).velocity / 8.0).sum();
    assert_relative_eq!(mean[5], -0.5, max_relative = 0.01);
    assert_relative_eq!(mean[0], 2.9 + 0.029 * 3.5, max_relative = 0.001);
}

#[test]
fn micrometres_and_metres_give_the_same_viscosity() {
    let viscosity = |diameter: f64, rate: f64, viscosity: f64| {
        let cell = Setup::new("shear-cell")
            .set("geometry.size", "3 diameters")
            .set("geometry.shear_rate", rate);
        let setup = filled(cell, 0.35, 0.6)
            .set("particles.diameter", diameter)
            .set("time.scheme", "fractional-step-theta");
        run(&setup
            .set("fluid.viscosity", viscosity)
            .set("fluid.density", 0.4 * viscosity / (rate * diameter * diameter)))
        .last("relative_viscosity")
    };
    assert_relative_eq!(
        viscosity(2e-6, 3e3, 1e-3),
        viscosity(2.0, 1e-4, 50.0),
        max_relative = 1e-5
    );
}

#[test]
fn a_dense_suspension_balances_its_power_without_overlap_in_few_iterations() {
    for geometry in [sheared("shear-cell", 5.0), annulus(2.0, 5.0, 2.0)] {
        for setup in
            [filled(geometry.clone(), 0.43, 1.0), with_inertia(filled(geometry, 0.43, 1.0), 0.01)]
        {
            let trial = run(&setup);
            let clock = &trial.simulation.clock;
            assert_relative_eq!(
                mean(&trial, "wall"),
                mean(&trial, "dissipation"),
                max_relative = 0.01
            );
            assert_relative_eq!(
                mean(&trial, "wall_at_rest"),
                mean(&trial, "wall_moving"),
                max_relative = 0.01
            );
            assert!(
                clock.smallest_gap > Some(0.005) && clock.iterations <= 12 * clock.substeps,
                "{clock:?}"
            );
            if !trial.simulation.domain().is_annulus() {
                assert_relative_eq!(
                    mean(&trial, "shear_stress"),
                    mean(&trial, "wall"),
                    max_relative = 0.01
                );
            }
        }
    }
}

#[test]
fn a_gap_three_times_as_wide_needs_few_more_iterations() {
    let [narrow, wide] = [4, 12].map(|gap| {
        let cell = sheared("shear-cell", 4.0).set("geometry.size", format!("[4, {gap}, 3]"));
        let clock = run(&filled(cell, 0.4, 0.6).set("time.strain_step", 0.04)).simulation.clock;
        clock.iterations as f64 / clock.substeps as f64
    });
    assert!(narrow <= 12.0 && wide <= 1.25 * narrow, "{narrow} and {wide}");
}

#[test]
fn iterations_stay_under_25_a_solve_up_to_a_particle_reynolds_number_of_50() {
    for reynolds in [0.2, 5.0, 50.0] {
        let clock = run(&with_inertia(filled(sheared("shear-cell", 3.0), 0.2, 1.0), reynolds))
            .simulation
            .clock;
        assert!(
            clock.iterations < 25 * clock.solves && clock.smallest_gap > Some(0.0),
            "Re_p = {reynolds}: {clock:?}"
        );
    }
}

#[test]
fn fluid_that_starts_at_rest_follows_the_series_solution() {
    let time = 0.05;
    let series =
        1.0 + 2.0 * (1..50).map(|n| (-(f64::from(n) * PI).powi(2) * time).exp()).sum::<f64>();
    for (scheme, tolerance) in [("fractional-step-theta", 0.002), ("backward-euler", 0.02)] {
        let cell = sheared("shear-cell", 1.0)
            .set("mesh.cells", "[1, 16, 1]")
            .set("time.start", "rest")
            .set("time.scheme", scheme);
        let trial = run(&cell
            .set("time.duration", time)
            .set("time.step", time / 40.0)
            .set("solver.tolerance", 1e-4));
        assert_relative_eq!(trial.last("wall_moving"), series, max_relative = tolerance);
    }
}

#[test]
fn free_slip_ends_keep_the_exact_torque_and_end_plates_raise_it() {
    let exact = 4.0 * PI * 0.5 * 4.0 / 3.0;
    let [slipping, plates] = ["free-slip", "no-slip"]
        .map(|ends| run(&annulus(1.0, 2.0, 1.0).set("geometry.ends", ends)));
    assert_relative_eq!(slipping.last("torque"), exact, max_relative = 1e-3);
    assert!(plates.last("torque") > 1.5 * exact);
    assert_relative_eq!(plates.last("relative_viscosity"), 1.0, max_relative = 1e-3);
    let suspension =
        run(&filled(annulus(2.0, 5.0, 2.5), 0.25, 0.2).set("geometry.ends", "no-slip"));
    assert_relative_eq!(
        suspension.last("wall"),
        suspension.last("dissipation"),
        max_relative = 0.01
    );
}

#[test]
fn a_channel_carries_poiseuille_flow_by_a_gradient_and_by_inflow() {
    let channel = Setup::new("box")
        .set("geometry.size", "[2, 1, 0.5]")
        .set("geometry.faces.z", "free-slip")
        .set("solver.tolerance", 1e-5);
    let by_gradient = run(&channel
        .clone()
        .set("geometry.faces.x", "periodic")
        .set("forces.pressure_gradient", "[-12, 0, 0]"));
    assert_relative_eq!(by_gradient.last("mean_vx"), 1.0, max_relative = 1e-4);
    let by_inflow = run(&channel
        .set("geometry.faces.x_min", "{ kind = 'inflow', speed = 1 }")
        .set("geometry.faces.x_max", "outflow"));
    let simulation = &by_inflow.simulation;
    let (centre, _) = simulation
        .space()
        .sample(&simulation.state.velocity, Vec3::new(1.9, 0.5, 0.2) / simulation.scales.length);
    assert_relative_eq!(centre.x * simulation.scales.velocity(), 1.5, max_relative = 1e-4);
}

#[test]
fn obstacles_carry_the_whole_pressure_gradient() {
    let faces = "{ x = 'periodic', y = 'periodic', z = 'periodic' }";
    let both = "[{ kind = 'sphere', centre = [0.5, 0.1, 0.5], radius = 0.25 }, { kind = 'cylinder', centre = [1.5, 0.6, 0], radius = 0.2 }]";
    let cell = Setup::new("box")
        .set("geometry.size", "[2, 1, 1]")
        .set("geometry.faces", faces)
        .set("geometry.obstacles", both);
    let trial = run(&cell.set("forces.pressure_gradient", "[-3, 0, 0]"));
    assert!(trial.last("obstacle_0_fx") > 1.0);
    assert_relative_eq!(
        trial.last("obstacle_0_fx") + trial.last("obstacle_1_fx"),
        6.0,
        max_relative = 1e-3
    );
}

/// Zick and Homsy's drag at φ = 0.027 fixes the speed of a periodic array relative to the mixture.
#[test]
fn a_sphere_of_any_density_reaches_its_terminal_speed() {
    let (radius, size) = (0.5, (PI / 6.0 / 0.027f64).cbrt());
    for (density, duration) in [(0.1, 3.0), (2.5, 3.0), (5000.0, 60.0)] {
        let gravity = -0.01 / (density - 1.0);
        let cell = Setup::new("periodic-cell").set("geometry.size", size).sphere(
            Vec3::new(1.0, 1.1, 1.2),
            radius,
            None,
        );
        let setup = cell
            .set("particles.density", density)
            .set("forces.gravity", format!("[0, 0, {gravity}]"))
            .set("time.duration", duration);
        let trial = run(&setup.set("time.scheme", "fractional-step-theta"));
        let expected = -0.01 * 2.0 / 9.0 * radius * radius / 2.008;
        assert_relative_eq!(
            trial.sphere(0).velocity[2] - trial.last("mean_vz"),
            expected,
            max_relative = 0.03
        );
        assert_abs_diff_eq!(trial.sphere(0).force[2] / (0.01 * PI / 6.0), 1.0, epsilon = 0.02);
    }
}

#[test]
fn the_three_switches_of_the_printed_variant_work_independently() {
    let near_a_wall = sheared("shear-cell", 2.5).sphere(Vec3::new(1.2, 0.6, 1.3), 0.5, None);
    let heavy = with_inertia(near_a_wall.set("time.strain", 0.3), 0.25)
        .set("particles.density", 500)
        .set("time.strain_step", 0.03);
    let mut results = Vec::new();
    for n in 0..8 {
        let choose = |bit: usize, words: [&'static str; 2]| words[n >> bit & 1];
        let setup = heavy
            .clone()
            .set("coupling.method", choose(0, ["implicit", "explicit"]))
            .set("coupling.surface", choose(1, ["corrected", "nodal"]));
        results.push(
            run(&setup.set("lubrication.model", choose(2, ["deficit", "full"])))
                .last("dissipation"),
        );
    }
    for n in (0..8).step_by(2) {
        assert_relative_eq!(results[n], results[n + 1], max_relative = 0.02);
    }
    assert!(
        results[2] < results[0] && results[4] > results[0] && results[6] > results[2],
        "{results:?}"
    );
}

#[test]
fn explicit_coupling_is_stable_at_the_step_that_the_check_names() {
    for (scheme, density) in [
        ("fractional-step-theta", 3.0),
        ("backward-euler", 1.5),
        ("fractional-step-theta", 50.0),
        ("quasi-steady", 5.0),
    ] {
        let cell = sheared("shear-cell", 2.5)
            .sphere(Vec3::new(1.0, 1.3, 1.2), 0.5, None)
            .set("particles.density", density)
            .set("time.scheme", scheme);
        let explicit = cell
            .set("coupling.method", "explicit")
            .set("coupling.surface", "nodal")
            .set("time.strain", 1e-3);
        let step = explicit
            .clone()
            .set("time.strain_step", 1e-8)
            .case()
            .unwrap()
            .explicit_step_limit()
            .unwrap();
        let sphere = run(&explicit.set("time.step", 0.99 * step).set("time.duration", 40.0 * step))
            .sphere(0);
        assert!(
            (sphere.velocity[0] - 1.3).abs() < 0.05 && (sphere.velocity[5] + 0.5).abs() < 0.1,
            "{scheme}, {density}: {}",
            sphere.velocity
        );
    }
}

#[test]
fn the_force_on_an_obstacle_in_a_steady_flow_with_inertia_is_steady() {
    let faces = "{ x_min = { kind = 'inflow', speed = 1 }, x_max = 'outflow', z = 'free-slip' }";
    let channel = Setup::new("box")
        .set("geometry.size", "[12, 4, 0.25]")
        .set("geometry.faces", faces)
        .set("fluid.density", 10);
    let setup = channel
        .set("geometry.obstacles", "[{ kind = 'cylinder', centre = [3, 1.93, 0], diameter = 1 }]");
    for scheme in ["backward-euler", "fractional-step-theta"] {
        let forces = run(&setup.clone().set("time.scheme", scheme).set("time.duration", 20))
            .history
            .steps
            .column("obstacle_0_fx")
            .unwrap();
        forces.iter().rev().take(20).for_each(|force| {
            assert_relative_eq!(*force, forces[forces.len() - 1], max_relative = 2e-3)
        });
    }
}
