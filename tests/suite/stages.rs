//! A rheometer's programme, walls that turn either way, and rough walls.

use std::f64::consts::TAU;

use approx::assert_relative_eq;

use crate::support::{SMALL, Scratch};

/// Every kind of stage.
const PROGRAMME: &str = "[[stages]]\nstrain = 0.18\n[[stages]]\nrate = -2\nstrain = 0.18\n\
    [[stages]]\namplitude = 0.05\nfrequency = '1 Hz'\ncycles = 1\n[[stages]]\nrate = 0\nduration = '10 ms'\n\
    [[stages]]\nstress = '20 mPa'\nstrain = 0.1\n";
const ANNULUS: &str = "--set geometry={kind='couette',inner_radius=2e-4,outer_radius=4.5e-4,height=2e-4,inner_angular_velocity=1}";
const CELLS: [&str; 4] = [
    "",
    "--set geometry.kind=periodic-cell --set contact.friction=0.5 --set time.scheme=quasi-steady",
    "--set geometry.kind=periodic-cell --set fluid.density=2e5",
    ANNULUS,
];

fn with_stages(stages: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("case.toml", SMALL.replace("strain = 0.6\n", stages));
    scratch
}

fn run(scratch: &Scratch, options: &str) -> crate::support::Ending {
    scratch.fbm(&format!("run case.toml --threads 1 {options}"))
}

#[test]
fn each_stage_has_its_rate_its_length_and_its_result() {
    for cell in CELLS {
        let scratch = with_stages(PROGRAMME);
        run(&scratch, &format!("{cell} --out a"))
            .exits(0)
            .says("stage 4              rest for 0.01 s");
        let [stage, time, strain, rate, net, stress, viscosity] =
            ["stage", "time", "strain", "shear_rate", "net_strain", "stress", "relative_viscosity"]
                .map(|name| scratch.column("a/history.csv", name));
        let rows = |number: f64| {
            stage.partition_point(|&s| s < number)..stage.partition_point(|&s| s <= number)
        };
        let [first, second, third, rest, last] =
            [1.0, 2.0, 3.0, 4.0, 5.0].map(|number| rows(number).end - 1);
        assert_relative_eq!(rate[second], -2.0 * rate[first]);
        assert_relative_eq!(
            &[strain[first], strain[second], net[second]][..],
            &[0.18, 0.36, 0.0][..],
            epsilon = 1e-9
        );
        for row in rows(3.0) {
            assert_relative_eq!(
                net[row],
                0.05 * (TAU * (time[row] - time[second])).sin(),
                epsilon = 5e-4
            );
        }
        assert_eq!((rate[rest], strain[rest]), (0.0, strain[third]));
        assert_relative_eq!(strain[last] - strain[rest], 0.1, epsilon = 1e-9);
        rows(5.0).for_each(|row| assert_relative_eq!(stress[row], 0.02, max_relative = 0.01));
        assert!(rows(2.0).all(|row| viscosity[row] > 1.5 && stress[row] < 0.0));

        let result = |pointer: &str| scratch.result("a", pointer);
        assert_eq!(result("/relative_viscosity/mean"), result("/stages/4/relative_viscosity/mean"));
        assert_relative_eq!(
            result("/shear_rate") * result("/viscosity/mean"),
            0.02,
            max_relative = 1e-9
        );
        assert_relative_eq!(
            result("/stages/2/loss_modulus/mean"),
            result("/stages/2/relative_viscosity/mean") * 1e-3 * TAU,
            max_relative = 1e-9
        );
        assert!(
            ["viscosity.svg", "cycle.svg", "flow-curve.svg"]
                .iter()
                .all(|name| scratch.path("a").join(name).exists())
        );
        scratch.fbm("report a").exits(0);
    }
}

#[test]
fn a_run_resumes_bit_for_bit_in_any_stage_and_grows_by_a_stage() {
    let grains = "--set geometry.kind=periodic-cell --set particles.density=1e7 --set contact.restitution=0.8";
    for cell in CELLS.into_iter().chain([grains]) {
        let stages = if cell == grains {
            PROGRAMME.replace("stress = '20 mPa'", "rate = 3")
        } else {
            PROGRAMME.into()
        };
        let scratch = with_stages(&stages);
        run(&scratch, &format!("{cell} --out whole")).exits(0);
        let whole = scratch.read("case.toml");
        scratch.write("case.toml", &whole[..whole.rfind("[[stages]]").unwrap()]);
        for steps in [3, 1, 2, 5, 9, 9, 20] {
            run(&scratch, &format!("{cell} --out parts --resume --max-steps {steps}")).exits(3);
        }
        run(&scratch, &format!("{cell} --out parts --resume")).exits(0);
        scratch.write("case.toml", &whole);
        run(&scratch, &format!("{cell} --out parts --resume --max-steps 1")).exits(3);
        run(&scratch, &format!("{cell} --out parts --resume")).exits(0);
        for name in ["history.csv", "particles.csv"] {
            assert!(
                scratch.read(&format!("whole/{name}")) == scratch.read(&format!("parts/{name}")),
                "{name} {cell}"
            );
        }
        run(&scratch, &format!("{cell} --out parts --resume --set stages.2.strain=0.5"))
            .exits(2)
            .says("stages.2.strain was 0.18");
    }
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_agree_in_every_stage() {
    for cell in CELLS {
        let scratch = with_stages(PROGRAMME);
        let command = format!("run case.toml --threads 1 --set solver.tolerance=1e-3 {cell} --out");
        scratch.fbm(&format!("{command} 1")).exits(0);
        scratch.mpi(2, &format!("{command} 2")).exits(0);
        for pointer in [0, 1, 2, 4].map(|stage| format!("/stages/{stage}/relative_viscosity/mean"))
        {
            assert_relative_eq!(
                scratch.result("1", &pointer),
                scratch.result("2", &pointer),
                max_relative = 0.01
            );
        }
    }
}

/// Without the body force, the mean flow would lag and the cell would seem elastic.
#[test]
fn a_cell_with_no_walls_follows_an_oscillation_at_any_inertia() {
    let scratch = with_stages("[[stages]]\namplitude = 0.2\nfrequency = 1\ncycles = 1\n");
    run(&scratch, "--set geometry.kind=periodic-cell --set particles.volume_fraction=0 --set fluid.density=1e6 --out a").exits(0);
    for value in scratch.column("a/history.csv", "dissipation") {
        assert_relative_eq!(value, 1.0, max_relative = 1e-3);
    }
    assert_relative_eq!(scratch.result("a", "/loss_modulus/mean"), 1e-3 * TAU, max_relative = 1e-3);
}

#[test]
fn a_flow_with_inertia_coasts_against_a_reversed_stress_and_to_rest() {
    let scratch = with_stages(
        "[[stages]]\nstrain = 0.2\n[[stages]]\nstress = -0.004\nduration = 1\n[[stages]]\nrate = 0\nduration = 1000\n",
    );
    run(&scratch, "--set fluid.density=5e5 --set mesh.cells_per_diameter=2 --out a").exits(0);
    let [stage, rate, stress] =
        ["stage", "shear_rate", "stress"].map(|name| scratch.column("a/history.csv", name));
    let rows =
        stage.partition_point(|&stage| stage < 2.0)..stage.partition_point(|&stage| stage < 3.0);
    assert!(rate[rows.start] > 0.0 && rate[rows.end - 1] < 0.0);
    rows.for_each(|row| assert_relative_eq!(stress[row], -0.004, max_relative = 0.01));
    assert!(scratch.result("a", "/min_gap") > 0.0);
}

#[test]
fn a_negative_rate_gives_the_mirrored_flow() {
    let scratch = Scratch::new();
    let spheres = [[0.5, 0.6, 0.7], [1.4, 1.2, 0.8], [2.3, 2.3, 1.1]];
    for (name, sign) in [("forth", 1.0), ("back", -1.0)] {
        let rows = spheres.map(|[x, y, z]| format!("{},{y},{z}\n", 1.5 + sign * (x - 1.5)));
        scratch.write(
            &format!("{name}.csv"),
            format!("x [diameters],y [diameters],z [diameters]\n{}", rows.concat()),
        );
        for kind in ["shear-cell", "periodic-cell"] {
            run(&scratch, &format!("--set geometry.kind={kind} --set geometry.shear_rate={sign} --set particles.file={name}.csv --set solver.tolerance=1e-4 --out {name}-{kind}")).exits(0);
        }
    }
    for kind in ["shear-cell", "periodic-cell"] {
        for (name, sign) in [
            ("relative_viscosity", 1.0),
            ("n2", 1.0),
            ("strain", 1.0),
            ("net_strain", -1.0),
            ("stress", -1.0),
        ] {
            let [forth, back] = ["forth", "back"]
                .map(|way| scratch.column(&format!("{way}-{kind}/history.csv"), name));
            let back: Vec<f64> = back.iter().map(|value| sign * value).collect();
            assert_relative_eq!(
                &forth[..],
                &back[..],
                max_relative = 2e-3,
                epsilon = 2e-3 * forth[0].abs().min(1.0)
            );
        }
    }
}

#[test]
fn a_sweep_varies_a_stage_and_extends_by_one() {
    let scratch = with_stages(
        "[[stages]]\nstrain = 0.12\n[[stages]]\namplitude = 0.1\nfrequency = 2\ncycles = 1\n",
    );
    let sweep = "sweep case.toml --threads 1 --out s --vary stages.2.amplitude=0.01:0.02:0.01";
    scratch.fbm(sweep).exits(0);
    let column = |name| scratch.column("s/table.csv", name);
    assert_relative_eq!(
        &column("shear_rate")[..],
        &[0.02 * TAU, 0.04 * TAU][..],
        max_relative = 1e-9
    );
    for ((storage, loss), viscosity) in column("storage_modulus")
        .iter()
        .zip(column("loss_modulus"))
        .zip(column("relative_viscosity"))
    {
        assert_relative_eq!(loss, viscosity * 2e-3 * TAU, max_relative = 1e-9);
        assert!(storage.abs() < 0.05 * loss);
    }
    assert!(scratch.path("s/flow-curve.svg").exists());
    scratch.fbm(&format!("{sweep} --set stages.3.stress=0.01 --set stages.3.strain=0.04")).exits(0);
    assert_eq!(column("stress"), [0.01; 2]);
    scratch.fbm(sweep).exits(2).says("stages.3.stress");

    scratch.write("points.csv", "stages.2.frequency [Hz]\n1\n");
    scratch.fbm("sweep case.toml --threads 1 --out t --cases points.csv").exits(0);
    assert_relative_eq!(
        scratch.column("t/table.csv", "shear_rate")[0],
        0.1 * TAU,
        max_relative = 1e-9
    );
}

#[test]
fn a_bad_stage_is_refused_by_its_number() {
    for (stage, words) in [
        ("rate = 2", "stage 2 has no length"),
        ("rate = 2\nstress = 1\nstrain = 1", "stage 2 has two drives, rate and stress"),
        ("strain = 1\nduration = 1", "stage 2 has two lengths"),
        ("rate = 0\nstrain = 1", "stage 2 cannot go by strain; give it duration"),
        ("amplitude = 0.1\ncycles = 2", "stages.2.frequency: it is missing"),
        ("frequency = 1\nstrain = 1", "stages.2.frequency: it does not apply"),
        ("strain = -1", "case.toml:21: stages.2.strain: it must be positive"),
        ("stress = '1 m'\nstrain = 1", "stages.2.stress"),
        ("rate = '1.5-'\nstrain = 1", "ends in a minus"),
        ("stres = 1\nstrain = 1", "stages.2.stres"),
    ] {
        with_stages(&format!("[[stages]]\nstrain = 1\n[[stages]]\n{stage}\n"))
            .fbm("check case.toml")
            .exits(2)
            .says(words);
    }
    let scratch = with_stages(PROGRAMME);
    scratch.fbm("check case.toml").exits(0).says("3: amplitude 0.05 at 1 Hz, for 1 cycles");
    scratch.fbm("check case.toml --set stages.3.frequency=60~rpm").exits(0).says("at 1 Hz");
    scratch.fbm("check case.toml --set stages.7.rate=1").exits(2).says("the case has 5 stages");
    scratch.fbm("check case.toml --set time.strain=1").exits(2).says("time.strain");
    scratch.fbm("converge case.toml").exits(2).says("steady shear");
}

#[test]
fn a_set_stress_that_jams_ends_its_stage() {
    let scratch = with_stages(
        "[[stages]]\nstress = 0.1\nstrain = 50\n[[stages]]\nrate = -0.01\nstrain = 0.02\n",
    );
    let dense = "--set particles.volume_fraction=0.56 --set contact.friction=1 --set contact.rolling_friction=1 --set contact.roughness=0.02 --set geometry.kind=periodic-cell --set time.scheme=quasi-steady";
    run(&scratch, &format!("{dense} --out a")).exits(0).says("jammed in stage 1");
    assert!(scratch.result("a", "/stages/0/strain") < 5.0);
    assert_eq!(scratch.result("a", "/stages/1/strain"), 0.02);
}

#[test]
fn taylor_vortices_are_warned_of_only_where_they_can_grow() {
    let scratch = Scratch::new();
    for (turning, is_unstable) in [
        ("inner_angular_velocity=5000", true),
        ("inner_angular_velocity=500", false),
        ("angular_velocity=50000", false),
        ("inner_angular_velocity=5000,angular_velocity=2000", false),
    ] {
        let annulus = ANNULUS.replace("inner_angular_velocity=1", turning);
        let ending = scratch
            .fbm(&format!("check case.toml {annulus} --set particles.volume_fraction=0"))
            .exits(0);
        assert_eq!(ending.err.contains("Taylor"), is_unstable, "{turning}");
    }
}

/// Spheres that are half sunk in both walls, and free ones between them.
fn rough(geometry: &str, place: impl Fn([f64; 3]) -> [f64; 3]) -> Scratch {
    let (scratch, mut table) = (Scratch::new(), "x,y,z,radius,fixed\n".to_owned());
    for (n, y) in [0.0, 1.0, 0.5].into_iter().flat_map(|y| (0..4).map(move |n| (f64::from(n), y))) {
        let [x, across, z] = place([(n + y) / 4.0, y, 0.4 + 0.1 * y]);
        table += &format!("{x},{across},{z},0.5,{}\n", y != 0.5);
    }
    scratch.write("rough.csv", table);
    scratch.write("case.toml", format!("geometry = {{ {geometry} }}\nfluid = {{ viscosity = 1, density = 1e-4 }}\nparticles.file = 'rough.csv'\ncontact.friction = 0.5\nsolver.tolerance = 1e-3\nstages = [{{ strain = 0.6 }}, {{ rate = -1, strain = 0.3 }}]\n"));
    scratch
}

#[test]
fn fixed_spheres_move_with_their_wall_and_count_in_its_force() {
    let flat = rough("kind = 'shear-cell', size = [6, 2.2, 2], shear_rate = 1", |[x, y, z]| {
        [6.0 * x, 2.2 * y, 2.0 * z]
    });
    let round = rough(
        "kind = 'couette', inner_radius = 2, outer_radius = 4.2, height = 2, inner_angular_velocity = 1",
        |[x, y, z]| [(2.0 + 2.2 * y) * (TAU * x).cos(), (2.0 + 2.2 * y) * (TAU * x).sin(), 2.0 * z],
    );
    for scratch in [&flat, &round] {
        run(scratch, "--out a").exits(0);
        let [wall, dissipation, lower, upper] =
            ["wall", "dissipation", "wall_at_rest", "wall_moving"]
                .map(|name| scratch.column("a/history.csv", name));
        assert!(wall[0] > 1.2);
        assert_relative_eq!(&wall[..], &dissipation[..], max_relative = 0.01);
        assert_relative_eq!(&lower[..], &upper[..], max_relative = 0.01);
        assert_eq!(scratch.column("a/particles.csv", "fixed").iter().sum::<f64>(), 8.0);
        #[cfg(feature = "mpi")]
        {
            scratch.mpi(2, "run case.toml --threads 1 --out b --max-steps 4").exits(3);
            scratch.mpi(3, "run case.toml --threads 1 --out b --resume").exits(0);
            assert_relative_eq!(
                &wall[..],
                &scratch.column("b/history.csv", "wall")[..],
                max_relative = 0.01
            );
        }
    }
    let x = flat.column("a/particles.csv", "x");
    assert_relative_eq!(&[x[1], x[4]][..], &[1.5, 1.5 + 0.3 * 2.2][..], epsilon = 1e-9);
    let [x, y] = ["x", "y"].map(|name| round.column("a/particles.csv", name));
    let (sin, cos) = (0.3f64 * 2.2 / 4.2).sin_cos();
    assert_relative_eq!(&[x[0], y[0], y[4]][..], &[2.0 * cos, 2.0 * sin, 4.2][..], epsilon = 1e-9);
    flat.fbm("check case.toml --set geometry.kind=periodic-cell")
        .exits(2)
        .says("fixed spheres move with a wall");
}
