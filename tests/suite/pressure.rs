//! A held particle pressure.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use fbm_dns::Experiment;
use fbm_dns::case::sphere_volume;

use crate::support::Scratch;

/// About 30 spheres on 7³ cells.
const PRESSED: &str = "[geometry]\nkind = \"periodic-cell\"\nsize = \"3.4 diameters\"\nshear_rate = 2\n\
    [fluid]\nviscosity = 3\ndensity = 1000\n\
    [particles]\ndiameters = [\"0.1 mm\", \"0.12 mm\"]\nvolume_fraction = 0.35\n\
    [forces]\nviscous_number = 0.05\n[contact]\nfriction = 0.5\n\
    [mesh]\ncells_per_diameter = 2\n[time]\nscheme = \"quasi-steady\"\nstrain = 10\n";
/// What makes them grains in a gas, at a Stokes number of 500.
const GRAINS: &str = "--set time.scheme=fractional-step-theta --set particles.density=2.5e11 \
    --set contact.restitution=0.6 --set forces.inertial_number=0.2";

fn pressed() -> Scratch {
    Scratch::with_case(PRESSED)
}

#[test]
fn the_cell_dilates_round_particles_that_stay_as_they_are() {
    let scratch = pressed();
    let run = "run case.toml --out r --threads 1 --set output.trajectory=2 --set contact.roughness=400~nm";
    scratch.fbm(run).exits(0).says("stress ratio").says("120 Pa set along the gradient");
    let result = |pointer: &str| scratch.result("r", pointer);
    assert_relative_eq!(result("/viscous_number"), 0.05, max_relative = 0.02);
    assert_relative_eq!(result("/normal_stress/yy/mean") * result("/viscous_number"), 1.0);
    let ratio = result("/relative_viscosity/mean") * result("/viscous_number");
    assert_relative_eq!(result("/stress_ratio/mean"), ratio, max_relative = 1e-12);
    // Boyer, Guazzelli and Pouliquen (2011) have 0.478 and 1.04.
    assert_abs_diff_eq!(result("/volume_fraction"), 0.478, epsilon = 0.03);
    assert_relative_eq!(ratio, 1.04, max_relative = 0.2);
    assert!((1e-4..0.02).contains(&result("/volume_fraction_error")));

    let (radii, width) = (scratch.column("r/particles.csv", "radius"), result("/cell_size/0"));
    assert!(
        radii.iter().all(|radius| [5e-5, 6e-5].iter().any(|own| (radius / own - 1.0).abs() < 1e-9))
    );
    let solid: f64 = radii.iter().copied().map(sphere_volume).sum();
    let last = scratch.column("r/history.csv", "volume_fraction").pop().unwrap();
    assert_relative_eq!(solid / width.powi(3), last, max_relative = 1e-9);
    assert!(scratch.column("r/particles.csv", "y").iter().all(|y| (0.0..=width).contains(y)));
    let frames = scratch.read("r/trajectory.xyz");
    let lattice = frames.rsplit("Lattice=\"").next().unwrap().split(' ').next().unwrap();
    assert_relative_eq!(lattice.parse::<f64>().unwrap(), width, max_relative = 1e-9);
    let mut gaps = scratch.column("r/contacts.csv", "gap");
    gaps.sort_by(f64::total_cmp);
    assert_relative_eq!(gaps[gaps.len() / 2], 4e-7, max_relative = 0.05);

    scratch.fbm("report r").exits(0);
    assert!(scratch.read("r/report.html").contains("Volume fraction 0.4"));
}

#[test]
fn the_three_keys_give_the_same_pressure() {
    let scratch = pressed();
    let one_size = "--set particles.diameter=1e-4 --set geometry.size=4e-4";
    // P = 3 × 2/J = 2.5e11 × (2 × 1e-4/I)².
    for key in ["viscous_number=2.4e-5", "inertial_number=0.2", "particle_pressure=250~kPa"] {
        let ending =
            scratch.fbm(&format!("check case.toml {GRAINS} {one_size} --set forces.{key}"));
        ending.exits(0).says("held: J = 2.4e-5, I = 0.2");
    }
}

#[test]
fn grains_in_a_gas_hold_their_inertial_number() {
    let scratch = pressed();
    scratch.fbm(&format!("run case.toml --out r --threads 1 {GRAINS}")).exits(0).says("I = 0.");
    assert_relative_eq!(scratch.result("r", "/inertial_number"), 0.2, max_relative = 0.01);
    assert!(scratch.result("r", "/min_gap") > 0.0);
}

/// Only the forces over the pressure can matter, whatever size the particles have on the mesh.
#[test]
fn the_surface_forces_stay_as_they_are_while_the_particles_grow() {
    let scratch = pressed();
    let far = "--set particles.volume_fraction=0.1 --set geometry.size=5~diameters";
    let laws = "--set contact.adhesion=1e-6 --set contact.critical_load=3e-6 --set time.strain=4";
    scratch.fbm(&format!("run case.toml --out r --threads 1 {far} {laws}")).exits(0);
    let [nx, ny, nz, fx, fy, fz, load] = ["nx", "ny", "nz", "fx", "fy", "fz", "load"]
        .map(|name| scratch.column("r/contacts.csv", name));
    assert!(load.iter().any(|&load| load > 4e-6));
    for n in 0..load.len() {
        let normal = nx[n] * fx[n] + ny[n] * fy[n] + nz[n] * fz[n];
        let across =
            (fx[n].powi(2) + fy[n].powi(2) + fz[n].powi(2) - normal * normal).max(0.0).sqrt();
        assert_relative_eq!(load[n] - normal, 1e-6, max_relative = 1e-6);
        assert!(across <= 0.5 * (load[n] - 3e-6).max(0.0) + 1e-9);
    }
}

#[test]
fn a_resumed_run_continues_bit_for_bit() {
    let heat = "--set heat.drive=gradient --set fluid.conductivity=1 --set particles.conductivity=5 \
        --set fluid.heat_capacity=4e5 --set particles.heat_capacity=4e5 --set particles.aspect_ratio=1.3";
    let inertia = "--set time.scheme=fractional-step-theta --set particles.densities=[1e3,3e3] \
        --set forces.gravity=[0,0,-9.8] --set contact.rolling_friction=0.1";
    for physics in ["--set time.fluid_every=4", GRAINS, heat, inertia] {
        let scratch = pressed();
        let run = |rest: &str| {
            scratch
                .fbm(&format!("run case.toml --threads 1 --set time.strain=0.6 {physics} {rest}"))
        };
        run("--out whole").exits(0);
        run("--out parts --max-steps 3").exits(3);
        run("--out parts --resume").exits(0);
        for name in ["history.csv", "particles.csv"] {
            assert_eq!(
                scratch.read(&format!("whole/{name}")),
                scratch.read(&format!("parts/{name}")),
                "{physics}"
            );
        }
        let fractions = scratch.column("whole/history.csv", "volume_fraction");
        assert!(fractions[fractions.len() - 1] > 0.4, "{physics}");
    }
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_hold_the_pressure_as_one_does() {
    for physics in ["", GRAINS] {
        let scratch = pressed();
        let run = |out: &str| {
            format!("run case.toml --threads 1 --set time.strain=0.8 {physics} --out {out}")
        };
        scratch.fbm(&run("one")).exits(0);
        scratch.mpi(3, &run("many --max-steps 5")).exits(3);
        scratch.mpi(2, &run("many --resume")).exits(0);
        let [one, many] = ["one", "many"].map(|out| {
            scratch.column(&format!("{out}/history.csv"), "volume_fraction").pop().unwrap()
        });
        assert!(one > 0.42);
        assert_relative_eq!(one, many, max_relative = 0.02);
    }
}

#[test]
fn each_stage_has_the_viscous_number_of_its_rate() {
    let stages = "[[stages]]\nstrain = 7\n[[stages]]\nrate = 0\nduration = 1\n[[stages]]\nrate = -8\nstrain = 7\n";
    let scratch = Scratch::with_case(&(PRESSED.replace("strain = 10\n", "") + stages));
    scratch.fbm("run case.toml --out r --threads 1").exits(0).says("volume fraction 0.");
    let of = |stage: usize, name: &str| scratch.result("r", &format!("/stages/{stage}/{name}"));
    assert_relative_eq!(of(0, "viscous_number"), 0.05, max_relative = 0.04);
    assert_relative_eq!(of(2, "viscous_number"), 0.4, max_relative = 0.04);
    assert!(of(2, "volume_fraction") < of(0, "volume_fraction") - 0.05);
    assert!(of(2, "stress_ratio/mean") > 1.5 * of(0, "stress_ratio/mean"));
}

#[test]
fn at_a_fixed_volume_fraction_the_ratio_is_closer_than_its_two_stresses() {
    let scratch =
        Scratch::with_case(&PRESSED.replace("viscous_number = 0.05\n", "").replace("0.35", "0.48"));
    scratch.fbm("run case.toml --out r --threads 1").exits(0).says("stress ratio");
    let result = |pointer: &str| scratch.result("r", pointer);
    let share = |place: &str| result(&format!("{place}/error")) / result(&format!("{place}/mean"));
    assert!(share("/stress_ratio") < 0.6 * share("/normal_stress/yy"));
    // I² = 4 St J.
    let inertial = (4.0 * result("/stokes_number") * result("/viscous_number")).sqrt();
    assert_relative_eq!(result("/inertial_number"), inertial, max_relative = 1e-9);
    assert!(scratch.json("r/summary.json").get("volume_fraction_error").is_none());
}

#[test]
fn a_sweep_leads_to_a_friction_law_from_the_command_line_and_from_rust() {
    let scratch = pressed();
    let cell = Experiment::from_file(scratch.path("case.toml"))
        .unwrap()
        .set("time.strain", 7)
        .unwrap()
        .threads(1);
    let table = cell
        .sweep()
        .vary("forces.viscous_number", [0.3, 0.05, 0.01])
        .run_in(scratch.path("s"))
        .unwrap();
    let law = table.fit(&fbm_dns::Fit::new("friction-law").unwrap()).unwrap();
    let packing = law.parameter("max_packing").unwrap();
    assert_abs_diff_eq!(packing.mean, 0.585, epsilon = 3.0 * packing.error);
    assert!(packing.error < 0.04);

    let column = |name: &str| scratch.column("s/table.csv", name);
    assert!(
        column("volume_fraction").is_sorted() && column("stress_ratio").iter().rev().is_sorted()
    );
    assert!(
        column("volume_fraction_error")
            .iter()
            .chain(&column("stress_ratio_error"))
            .all(|&error| error > 0.0)
    );
    scratch.fbm("fit s --model friction-law").exits(0).says("static_friction");
    assert_eq!(scratch.eval("closure.json --viscous-number 0.1"), law.value(0.0, 0.1));
    scratch.fbm("report s").exits(0);
    assert!(scratch.read("s/report.html").contains("Max packing 0."));
}

#[test]
fn converge_gives_the_volume_fraction_with_its_whole_error() {
    let scratch = pressed();
    let asked =
        "--precision 15% --set forces.viscous_number=0.3 --set particles.volume_fraction=0.55";
    scratch.fbm(&format!("converge case.toml --out c {asked}")).exits(0).says("volume fraction");
    let budget = scratch.json("c/budget.json");
    let of = |name: &str| budget[name].as_f64().unwrap();
    // Boyer, Guazzelli and Pouliquen (2011) have 0.378.
    assert_abs_diff_eq!(of("volume_fraction"), 0.378, epsilon = 0.02);
    assert!((1e-4..0.02).contains(&of("volume_fraction_error")));
    assert_relative_eq!(of("viscous_number"), 0.3, max_relative = 1e-9);
}

#[test]
fn a_run_that_ends_before_it_has_settled_says_so() {
    let scratch = pressed();
    scratch
        .fbm("run case.toml --out r --threads 1 --set time.strain=0.4")
        .exits(0)
        .says("off the set one");
    assert!(scratch.warnings("r").contains(&"missed-pressure".into()));
}

#[test]
fn what_cannot_hold_a_pressure_is_refused_with_the_reason() {
    let scratch = pressed();
    for (settings, reason) in [
        ("geometry.kind=shear-cell", "walls cannot move with it"),
        ("geometry.shear_rate=0 --set time.duration=1", "only shear"),
        ("particles.volume_fraction=0", "no particles to press"),
        ("particles.volume_fraction=0.05", "so few particles"),
        ("particles.motion=fixed", "must be free"),
        ("coupling.method=explicit", "implicit"),
        ("time.strain=0", "strain of about 4"),
        ("forces.inertial_number=0.1", "leaves out inertia"),
        ("forces.viscous_number=0", "must be from"),
        ("forces.particle_pressure=1~mPa", "so low a pressure"),
        ("forces.particle_pressure=1e9", "nearer to jamming"),
        ("geometry.size=[2e-3,2e-3,2e-4] --set particles.volume_fraction=0.1", "too narrow"),
    ] {
        scratch
            .fbm(&format!("check case.toml --set {settings}"))
            .exits(2)
            .says("forces.")
            .says(reason);
    }
    for (case, reason) in [
        (PRESSED.replace("[contact]", "particle_pressure = 5\n[contact]"), "viscous_number"),
        (PRESSED.replace("viscous_number", "pressure_gain"), "how fast a set pressure"),
        (PRESSED.replace("strain = 10", "[[stages]]\nstress = 5\nstrain = 1"), "static friction"),
    ] {
        scratch.write("case.toml", case);
        scratch.fbm("check case.toml").exits(2).says(reason);
    }
}
