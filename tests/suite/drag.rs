//! Fixed beds at a set flow, and hindered settling.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use fbm_dns::Experiment;

use crate::support::Scratch;

const DIAMETER: f64 = 350e-6;
const VISCOSITY: f64 = 4.5e-5;
const DENSITY: f64 = 0.33;

/// 15 spheres on 12³ cells.
const BED: &str = "geometry = { kind = 'periodic-cell', size = '3 diameters' }\n\
    fluid = { viscosity = '0.045 mPa s', density = 0.33 }\n\
    particles = { diameter = '350 µm', volume_fraction = 0.3, motion = 'fixed' }\n\
    mesh = { cells_per_diameter = 4 }\nforces = { reynolds = 20 }\n";

/// One sphere in a unit cube. Alone it would fall at 2a²/9.
const ARRAY: &str = "geometry = { kind = 'periodic-cell', size = 1 }\n\
    fluid = { viscosity = 1, density = 1e-6 }\nparticles = { file = 'sphere.txt' }\n";

fn array(fraction: f64) -> Scratch {
    let (scratch, radius) = (Scratch::with_case(ARRAY), (0.75 * fraction / PI).cbrt());
    scratch.write("sphere.txt", format!("x y z radius\n0.5 0.5 0.5 {radius}\n"));
    scratch
}

/// Zick and Homsy's (1982) force is the whole one, which is F/ε.
#[test]
fn a_dense_array_has_its_exact_drag_on_the_default_mesh() {
    for (fraction, whole) in [(0.125, 4.292), (0.343, 15.4), (0.45, 28.1)] {
        let scratch = array(fraction);
        let pushed = "forces.pressure_gradient=[0,1,0] --set time.duration=0";
        for drive in ["forces.reynolds=0", pushed] {
            scratch
                .fbm(&format!(
                    "run case.toml --set particles.motion=fixed --set {drive} --out a --force"
                ))
                .exits(0);
            let drag = scratch.result("a", "/drag/mean");
            assert_relative_eq!(drag, (1.0 - fraction) * whole, max_relative = 0.02);
            assert_eq!(scratch.result("a", "/drag/error"), 0.0);
        }
    }
}

/// A free array settles through the mixture at the inverse of that force.
#[test]
fn an_array_settles_at_its_exact_speed() {
    let scratch = array(0.216);
    let falling =
        "--set particles.density=1 --set forces.gravity=[0,-1,0] --set mesh.cells_per_diameter=8";
    for time in ["", "--set time.scheme=quasi-steady --set time.duration=200"] {
        scratch.fbm(&format!("run case.toml {falling} {time} --out a --force")).exits(0);
        assert_relative_eq!(
            scratch.result("a", "/hindered_settling/mean"),
            1.0 / 7.442,
            max_relative = 0.015
        );
    }
}

#[test]
fn the_flow_is_held_and_the_forces_balance_the_pressure_drop() {
    let scratch = Scratch::with_case(BED);
    scratch.fbm("run case.toml --out a --set output.snapshots=1").exits(0).says("steady after");
    let speed = 20.0 * VISCOSITY / (DENSITY * DIAMETER);
    for held in scratch.column("a/history.csv", "mean_vx") {
        assert_relative_eq!(held, speed, max_relative = 1e-12);
    }
    let [drag, fraction, permeability, gradient] =
        ["/drag/mean", "/volume_fraction", "/permeability/mean", "/pressure_drop/mean"]
            .map(|place| scratch.result("a", place));
    let force: f64 = scratch.column("a/particles.csv", "fx").iter().sum();
    assert_relative_eq!(force / (3.0 * DIAMETER).powi(3), gradient, max_relative = 0.005);
    let law = 18.0 * VISCOSITY * fraction * speed / ((1.0 - fraction) * DIAMETER.powi(2));
    assert_relative_eq!(gradient, drag * law, max_relative = 1e-9);
    assert_relative_eq!(permeability * gradient, VISCOSITY * speed, max_relative = 1e-9);
    assert_relative_eq!(scratch.result("a", "/drag_by_size/0/mean"), drag, max_relative = 0.005);
    assert_eq!(scratch.result("a", "/bed_reynolds"), 20.0);
    assert!(scratch.result("a", "/steps") < 30.0 && scratch.warnings("a").is_empty());
    assert!(scratch.path("a/snapshots/fluid_00000.vtkhdf").exists());

    scratch
        .fbm(&format!("run case.toml --out b --set forces.superficial_velocity={speed}"))
        .exits(0);
    assert_relative_eq!(scratch.result("b", "/drag/mean"), drag, max_relative = 1e-3);
    scratch.fbm("report a").exits(0);
    assert!(scratch.read("a/report.html").contains("a Reynolds number of 20"));
}

/// That drive has the default scheme, and shares neither the march nor the scaling.
#[test]
fn the_pressure_drop_of_a_set_flow_drives_that_flow() {
    let scratch = Scratch::with_case(BED);
    scratch.fbm("run case.toml --out set").exits(0);
    let [gradient, time] =
        ["/pressure_drop/mean", "/time"].map(|place| scratch.result("set", place));
    scratch.write(
        "pushed.toml",
        BED.replace("reynolds = 20", &format!("pressure_gradient = [-{gradient}, 0, 0]")),
    );
    scratch
        .fbm(&format!("run pushed.toml --out pushed --set time.duration={}", 2.0 * time))
        .exits(0);
    assert_relative_eq!(scratch.result("pushed", "/bed_reynolds"), 20.0, max_relative = 0.01);
    let [set, pushed] = ["set", "pushed"].map(|run| scratch.result(run, "/drag/mean"));
    assert_relative_eq!(set, pushed, max_relative = 0.01);
}

#[test]
fn an_unsteady_flow_is_averaged_and_a_short_run_is_not_called_steady() {
    let scratch = Scratch::with_case(BED);
    scratch.fbm("run case.toml --out a --set forces.reynolds=200").exits(0).says("the mean from");
    let (times, drags) =
        (scratch.column("a/history.csv", "time"), scratch.column("a/history.csv", "drag"));
    let averaged = &drags[times
        .partition_point(|&time| time < 0.9999 * scratch.result("a", "/plateau/from_time"))..];
    assert!(averaged.len() > 20);
    let mean = averaged.iter().sum::<f64>() / averaged.len() as f64;
    assert_relative_eq!(scratch.result("a", "/drag/mean"), mean, max_relative = 2e-3);

    scratch.fbm("run case.toml --out b --set time.duration=5e-5").exits(0).says("not steady");
    assert_eq!(scratch.warnings("b"), ["unsteady"]);
}

#[test]
fn a_bed_that_is_stopped_and_resumed_gives_the_same_bits() {
    let scratch = Scratch::with_case(BED);
    scratch.fbm("run case.toml --out whole").exits(0);
    scratch.fbm("run case.toml --out parts --max-steps 4").exits(3);
    for _ in 0..2 {
        scratch.fbm("run parts/case.toml --out parts --resume").exits(0);
        assert_eq!(scratch.read("parts/history.csv"), scratch.read("whole/history.csv"));
    }
    scratch
        .fbm("run case.toml --out parts --resume --set forces.reynolds=30")
        .exits(2)
        .says("forces.reynolds");
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_give_the_drag_and_the_settling_of_one() {
    let mixed = "--set particles.diameters=[1,1.5] --set geometry.size=4";
    let falling = BED
        .replace("reynolds = 20", "gravity = [0, 0, -1e-12]")
        .replace("motion = 'fixed'", "density = 1");
    for (case, places) in [
        (BED, &["/drag/mean", "/drag_by_size/1/mean"][..]),
        (&falling, &["/hindered_settling/mean"]),
    ] {
        let scratch = Scratch::with_case(case);
        scratch.fbm(&format!("run case.toml {mixed} --out one")).exits(0);
        scratch.mpi(3, &format!("run case.toml {mixed} --out three")).exits(0);
        for place in places {
            let [one, three] = ["one", "three"].map(|run| scratch.result(run, place));
            assert_relative_eq!(one, three, max_relative = 2e-3);
        }
    }
}

/// By the balance of forces, the sizes' drags are F y² on average over the solid volume, with y = d_i/d.
#[test]
fn the_drags_of_the_sizes_add_up_to_the_whole() {
    let bed = Experiment::from_toml(BED).unwrap().threads(1).set("forces.reynolds", 0).unwrap();
    let mixed = bed.set("geometry.size", 5).unwrap().set("particles.diameters", "[2, 1]").unwrap();
    let run = mixed.start().unwrap();
    let (results, spheres) = (run.results(), run.spheres());
    let [(1.0, small), (2.0, large)] = results.drag_by_size()[..] else { panic!("{results}") };
    let sum =
        |term: &dyn Fn(f64) -> f64| spheres.iter().map(|own| term(2.0 * own.radius)).sum::<f64>();
    let sauter = sum(&|size| size.powi(3)) / sum(&|size| size * size);
    let force = sum(&|size| size * if size < 1.5 { small.mean } else { large.mean });
    let whole = results.drag().unwrap().mean * sum(&|size| size.powi(3)) / sauter.powi(2);
    assert_relative_eq!(force, whole, max_relative = 1e-3);
    assert!(large.mean > 1.5 * small.mean && results.is_steady());
}

#[test]
fn a_set_flow_with_another_drive_is_refused_by_name() {
    let scratch = Scratch::with_case(BED);
    let moving = "geometry.kind=box --set geometry.faces={x='periodic',y_max={kind='moving',velocity=[1,0,0]}}";
    for (setting, name) in [
        ("forces.pressure_gradient=[-1,0,0]", "forces.pressure_gradient"),
        ("forces.gravity=[0,0,-9.81]", "forces.gravity"),
        ("geometry.shear_rate=1", "geometry.shear_rate"),
        (moving, "geometry.faces"),
        ("geometry.kind=box", "periodic along x"),
        ("particles.motion=free", "particles.motion"),
        ("particles.volume_fraction=0", "no bed"),
        ("forces.reynolds=-1", "from 0 to 1000"),
    ] {
        scratch
            .fbm(&format!("run case.toml --set {setting}"))
            .exits(2)
            .says("forces.reynolds")
            .says(name);
    }
    scratch.write("staged.toml", format!("{BED}[[stages]]\nstrain = 1\n"));
    scratch.fbm("run staged.toml").exits(2).says("forces.reynolds").says("[[stages]]");
    scratch.write(
        "both.toml",
        BED.replace("reynolds = 20", "reynolds = 20, superficial_velocity = 1"),
    );
    scratch.fbm("run both.toml").exits(2).says("forces.reynolds").says("superficial_velocity");
    scratch
        .fbm("run case.toml --set forces.superficial_velocity=1e4")
        .exits(2)
        .says("check its unit");
    assert!(!scratch.path("results").exists());
}

#[test]
fn a_sweep_of_beds_is_tabled_compared_fitted_and_reported() {
    let scratch = Scratch::with_case(BED);
    let grid = "--vary particles.volume_fraction=0.2,0.4 --vary forces.reynolds=0,20 --seeds 3";
    scratch.fbm(&format!("sweep case.toml {grid} --out s")).exits(0).says("drag_error");
    let [drags, sizes, reynolds] =
        ["drag", "drag_by_size", "bed_reynolds"].map(|name| scratch.column("s/table.csv", name));
    assert_relative_eq!(&drags[..], &sizes[..], max_relative = 0.005);
    assert_eq!(reynolds, [0.0, 20.0, 0.0, 20.0]);
    scratch.fbm("compare s --against tang --tolerance 20%").exits(0).says("4 of 4 rows");
    scratch.fbm("compare s").exits(2).says("beetstra");
    scratch.fbm("fit s").exits(0).says("drag closure");
    scratch.fbm("report s").exits(0);
    assert!(scratch.read("s/report.html").contains("Closure for the drag"));
}

/// The references are van der Hoef's law, and that for hard spheres.
#[test]
fn converge_finds_the_drag_and_the_settling_of_a_wide_cell() {
    let bed = Experiment::from_template("fixed-bed").unwrap().set("forces.reynolds", 0).unwrap();
    let beads = Experiment::from_template("sedimentation").unwrap();
    for (case, name, reference) in [(bed, "drag", 7.015), (beads, "hindered_settling", 0.271)] {
        let budget = case.threads(1).converge(0.04).unwrap();
        let value = budget.get(name).unwrap();
        assert!(
            budget.is_converged() && value == budget.value() && value.error <= 0.04 * value.mean
        );
        assert!((value.mean - reference).abs() < 2.0 * value.error, "{budget}");
        let cell = budget.part("cell").unwrap();
        assert!(cell.error > 0.0 && (name == "drag" || cell.shift > 0.03 * value.mean), "{budget}");
    }
}

#[test]
fn a_converged_sweep_of_beds_goes_on_from_its_trials() {
    let scratch = Scratch::with_case(BED);
    let sweep = "sweep case.toml --vary forces.reynolds=0,5 --converge --precision 10% --out s";
    scratch.fbm(sweep).exits(0);
    let table = scratch.read("s/table.csv");
    assert!(!scratch.fbm(sweep).exits(0).err.contains("trials"));
    assert_eq!(scratch.read("s/table.csv"), table);
    let [drags, permeabilities] =
        ["drag", "permeability"].map(|name| scratch.column("s/table.csv", name));
    assert_relative_eq!(
        drags[1] * permeabilities[1],
        0.7 * DIAMETER.powi(2) / 5.4,
        max_relative = 1e-9
    );
    assert_eq!(scratch.column("s/table.csv", "bed_reynolds"), [0.0, 5.0]);
}

/// Percus and Yevick's structure factor of long waves is ε⁴/(1 + 2φ)², which is 0.46 here. Independent centres have 1.
#[test]
fn the_long_waves_of_a_settling_packing_are_those_of_hard_spheres() {
    const WIDTH: f64 = 14.0;
    let beads = Experiment::from_template("sedimentation").unwrap().threads(1);
    let keys = [
        ("geometry.size", WIDTH),
        ("particles.diameter", 1.0),
        ("particles.volume_fraction", 0.1),
        ("mesh.cells_per_diameter", 1.0),
    ];
    let beads = keys.into_iter().fold(beads, |case, (key, value)| case.set(key, value).unwrap());
    let mut factors = Vec::new();
    for seed in 1..=40 {
        let spheres = beads.clone().set("particles.seed", seed).unwrap().start().unwrap().spheres();
        for axis in 0..3 {
            let sum = |wave: fn(f64) -> f64| -> f64 {
                spheres.iter().map(|own| wave(2.0 * PI * own.position[axis] / WIDTH)).sum()
            };
            factors.push((sum(f64::cos).powi(2) + sum(f64::sin).powi(2)) / spheres.len() as f64);
        }
    }
    // Each scatters by its own size, so their mean does by 9%.
    assert_relative_eq!(factors.iter().sum::<f64>() / 120.0, 0.456, max_relative = 0.22);
}
