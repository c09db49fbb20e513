//! `time.fluid_every`: the pair model moves the spheres between fluid solves.

use approx::assert_relative_eq;
use fbm_dns::case::Vec3;
use fbm_dns::verify::Setup;

use crate::support::{Scratch, run};

/// 43 spheres on 10³ cells, with the default scheme at Re_p = 0.0025.
const CASE: &str = "[geometry]\nkind = \"periodic-cell\"\nsize = \"4 diameters\"\nshear_rate = 1\n\n\
    [fluid]\nviscosity = \"1 mPa s\"\ndensity = 1000\n\n[particles]\ndiameter = \"0.1 mm\"\nvolume_fraction = 0.35\n\n\
    [time]\nstrain = 6\n";
const ANNULUS: &str = "kind = \"couette\"\ninner_radius = 3e-4\nouter_radius = 6e-4\nheight = 2e-4\nangular_velocity = 1";
const FRICTION: &str = "--set contact.friction=0.5 --set contact.rolling_friction=0.1";
const GRAINS: &str = "--set fluid.viscosity=2e-5 --set fluid.density=1 --set particles.density=2500 \
    --set geometry.shear_rate=500 --set contact.restitution=0.7";

/// With `annulus.toml` and `stages.toml` beside it.
fn scratch() -> Scratch {
    let scratch = Scratch::with_case(CASE);
    let cell = "kind = \"periodic-cell\"\nsize = \"4 diameters\"\nshear_rate = 1";
    scratch.write("annulus.toml", CASE.replace(cell, ANNULUS));
    let stages = "[[stages]]\nstrain = 3\n[[stages]]\nrate = -2\nstrain = 3\n[[stages]]\nrate = 100\nstrain = 2.4\n";
    scratch.write("stages.toml", CASE.replace("[time]\nstrain = 6\n", stages));
    scratch
}

/// What a run records for the key.
fn chosen(scratch: &Scratch, arguments: &str) -> Option<i64> {
    scratch.fbm(&format!("run {arguments} --out out --force --max-steps 0")).exits(3);
    let case: toml::Table = scratch.read("out/case.toml").parse().unwrap();
    case["time"].get("fluid_every")?.as_integer()
}

#[test]
fn the_default_skips_solves_only_where_that_is_shown_to_be_right() {
    let scratch = scratch();
    for (settings, every) in [
        ("", 8),
        ("--set geometry.kind=shear-cell", 8),
        ("--set contact.friction=0.5", 8),
        ("--set particles.aspect_ratio=2", 6),
        ("--set particles.volume_fraction=0.5", 2),
        (GRAINS, 7),
        ("--set output.trajectory=50", 3),
        ("--set particles.volume_fraction=0.55 --set contact.friction=0.5", 1),
        ("--set particles.volume_fraction=0.05", 1),
        ("--set geometry.shear_rate=100", 1),
        ("--set forces.gravity=[0,-9.81,0] --set particles.density=1001", 1),
        ("--set contact.adhesion=1e-8", 1),
        ("--set time.strain=2", 1),
        ("--set time.strain_step=0.06", 1),
        ("--set time.fluid_every=5 --set defaults=2", 5),
    ] {
        assert_eq!(chosen(&scratch, &format!("case.toml {settings}")), Some(every), "{settings}");
    }
    assert_eq!(chosen(&scratch, "annulus.toml"), Some(10));
    assert_eq!(chosen(&scratch, "annulus.toml --set geometry.ends=no-slip"), Some(1));
    assert_eq!(chosen(&scratch, "case.toml --set defaults=2"), None);
    scratch.fbm("check case.toml").exits(0).says("one in 8 substeps");
}

#[test]
fn what_cannot_skip_solves_is_refused() {
    let scratch = scratch();
    let check =
        |settings: &str| scratch.fbm(&format!("check case.toml --set time.fluid_every={settings}"));
    for settings in [
        "0",
        "2.5",
        "1e6",
        "4 --set coupling.method=explicit",
        "4 --set geometry.shear_rate=0 --set time.duration=1",
    ] {
        check(settings).exits(2).says("time.fluid_every");
    }
    check("4 --set particles.volume_fraction=0").exits(0);
    check("20").exits(0).says("lower time.fluid_every");
}

#[test]
fn a_run_and_a_sweep_of_the_second_defaults_go_on_with_a_solve_in_every_substep() {
    let scratch = scratch();
    let case = "case.toml --set time.scheme=quasi-steady --threads 1";
    scratch.fbm(&format!("run {case} --out each --set time.fluid_every=1")).exits(0);
    scratch.fbm(&format!("run {case} --out old --set defaults=2 --max-steps 5")).exits(3);
    scratch.fbm(&format!("run {case} --out old --resume")).exits(0);
    assert_eq!(scratch.read("old/history.csv"), scratch.read("each/history.csv"));

    let sweep = format!("sweep {case} --out sweep --vary particles.volume_fraction=0.2");
    scratch.fbm(&format!("{sweep} --set defaults=2")).exits(0);
    scratch.fbm(&format!("{sweep},0.1")).exits(0).says("skipped");
    assert_eq!(scratch.result("sweep/particles.volume_fraction=0.1+seed=1", "/steps"), 150.0);
}

#[test]
fn a_resumed_run_continues_bit_for_bit() {
    let scratch = scratch();
    let mixed =
        "--set particles.spread=0.1 --set contact.adhesion=1e-10 --set geometry.kind=shear-cell";
    for (case, stop) in [
        (format!("case.toml {FRICTION}"), 5),
        (format!("case.toml {mixed}"), 5),
        (format!("case.toml {GRAINS}"), 5),
        ("case.toml --set particles.aspect_ratio=0.6 --set time.scheme=quasi-steady".into(), 5),
        ("annulus.toml".into(), 5),
        ("stages.toml".into(), 37),
    ] {
        let run = |rest: &str| scratch.fbm(&format!("run {case} --threads 2 {rest}"));
        run("--out whole --force").exits(0);
        run(&format!("--out parts --force --max-steps {stop}")).exits(3);
        run("--out parts --resume").exits(0);
        for name in ["history.csv", "particles.csv", "contacts.csv"] {
            assert_eq!(
                scratch.read(&format!("whole/{name}")),
                scratch.read(&format!("parts/{name}")),
                "{case}"
            );
        }
        assert!(scratch.result("whole", "/min_gap") > 0.0, "{case}");
    }
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_and_threads_agree() {
    let scratch = scratch();
    for case in [
        "case.toml",
        &format!("case.toml {FRICTION}"),
        "annulus.toml --set particles.aspect_ratio=1.3",
    ] {
        let run = format!(
            "run {case} --force --set time.strain=0.8 --set time.fluid_every=4 --set solver.tolerance=0.002"
        );
        scratch.fbm(&format!("{run} --out one --threads 1")).exits(0);
        scratch.fbm(&format!("{run} --out threads --threads 3")).exits(0);
        scratch.mpi(4, &format!("{run} --out ranks --threads 1")).exits(0);
        let viscosity = |folder| scratch.result(folder, "/relative_viscosity/mean");
        for folder in ["threads", "ranks"] {
            assert_relative_eq!(viscosity(folder), viscosity("one"), max_relative = 0.003);
        }
    }
}

#[test]
fn the_viscosity_stays_for_a_quarter_of_the_iterations() {
    let scratch = scratch();
    let [usual, each] = ["", "--set time.fluid_every=1"].map(|setting| {
        let (mut viscosity, mut iterations) = (0.0, 0.0);
        for seed in 1..=4 {
            let case =
                "case.toml --set particles.volume_fraction=0.25 --set time.scheme=quasi-steady";
            scratch
                .fbm(&format!(
                    "run {case} --set particles.seed={seed} --out out --force --threads 1 {setting}"
                ))
                .exits(0);
            let [strains, values] = ["strain", "relative_viscosity"]
                .map(|name| scratch.column("out/history.csv", name));
            let is_shared = |strain: f64| {
                strain < 3.0 && (strain / 0.32 - (strain / 0.32).round()).abs() < 1e-6
            };
            viscosity += strains
                .iter()
                .zip(values)
                .filter(|(strain, _)| is_shared(**strain))
                .map(|(_, value)| value)
                .sum::<f64>();
            iterations += scratch.result("out", "/solver/iterations_per_substep");
        }
        [viscosity, iterations]
    });
    assert_relative_eq!(usual[0], each[0], max_relative = 0.01);
    assert!(usual[1] < each[1] / 4.0, "{usual:?}, {each:?}");
}

#[test]
fn no_solve_is_skipped_after_a_change_of_stage_nor_in_a_fast_one() {
    let scratch = scratch();
    scratch.fbm("run stages.toml --out out --threads 1").exits(0);
    let strains = scratch.column("out/history.csv", "strain");
    let longest_step = |from: f64, to: f64| {
        let steps = strains.windows(2).filter(|ends| ends[0] > from && ends[1] < to);
        steps.map(|ends| ends[1] - ends[0]).fold(0.0, f64::max)
    };
    for ((from, to), step) in [
        ((0.0, 2.0), 0.06),
        ((2.0, 3.0), 0.32),
        ((3.0, 5.0), 0.06),
        ((5.0, 6.0), 0.32),
        ((6.0, 8.4), 0.06),
    ] {
        assert_relative_eq!(longest_step(from, to), step, max_relative = 1e-6);
    }
}

/// Its drift comes from the centrifugal force less the pressure's, so it needs both inertias across the skipped solves.
#[test]
fn a_heavy_sphere_drifts_outwards_as_it_does_with_every_solve() {
    let annulus = Setup::new("couette")
        .set("geometry.inner_radius", 4)
        .set("geometry.outer_radius", 8)
        .set("geometry.height", 3)
        .set("geometry.angular_velocity", 1)
        .set("time.scheme", "fractional-step-theta")
        .set("time.strain", 4)
        .set("fluid.density", 0.05)
        .set("mesh.cells_per_diameter", 3)
        .sphere(Vec3::new(6.0, 0.0, 1.5), 0.5, None);
    let radius = |density: f64, every: usize| {
        let setup =
            annulus.clone().set("particles.density", density).set("time.fluid_every", every);
        run(&setup).sphere(0).position.xy().norm()
    };
    let (neutral, heavy) =
        ([1, 8].map(|every| radius(0.05, every)), [1, 8].map(|every| radius(0.2, every)));
    let drift = heavy[0] - neutral[0];
    assert!(drift > 0.03, "{drift}");
    assert_relative_eq!(heavy[1] - neutral[1], drift, max_relative = 0.1);
    assert!((neutral[1] - neutral[0]).abs() < 0.1 * drift, "{neutral:?}, {drift}");
}

/// The viscosities of a short run in this `kind` of cell, summed over its steps and three packings.
fn summed_viscosity(kind: &str, settings: &[(&str, f64)], tolerance: f64) -> f64 {
    let cell = Setup::new(kind).set("geometry.size", 5).set("geometry.shear_rate", 1);
    let cell = cell.set("particles.diameter", 1).set("solver.tolerance", tolerance);
    let cell = settings.iter().fold(cell, |cell, (key, value)| cell.set(key, value));
    let of_seed = |seed| {
        let trial = run(&cell.clone().set("particles.seed", seed));
        trial.history.steps.column("relative_viscosity").unwrap().iter().sum::<f64>()
    };
    (1..=3).map(of_seed).sum()
}

/// Without the pair model in the passes, the default tolerance leaves this viscosity 0.7% low.
#[test]
fn friction_needs_no_tight_tolerance() {
    let settings =
        [("particles.volume_fraction", 0.45), ("contact.friction", 0.5), ("time.strain", 0.6)];
    let sum = |tolerance| summed_viscosity("periodic-cell", &settings, tolerance);
    assert_relative_eq!(sum(0.01), sum(0.001), max_relative = 0.003);
}

/// With the loose solve of a wide cell, this viscosity would be 0.6% low.
#[test]
fn a_narrow_gap_needs_no_tight_tolerance() {
    let settings =
        [("particles.volume_fraction", 0.43), ("time.fluid_every", 4.0), ("time.strain", 0.96)];
    let sum = |tolerance| summed_viscosity("shear-cell", &settings, tolerance);
    assert_relative_eq!(sum(0.01), sum(0.001), max_relative = 0.003);
}

#[test]
fn spheres_near_jamming_do_not_overlap() {
    let scratch = scratch();
    let dense =
        "--set particles.volume_fraction=0.55 --set contact.friction=0.5 --set time.strain=0.8";
    scratch
        .fbm(&format!("run case.toml {dense} --set time.scheme=quasi-steady --out out --threads 1"))
        .exits(0);
    assert!(scratch.result("out", "/min_gap") > 0.0);
}
