//! `characterise`, on a coarse mesh and to a rough precision. `verify material` checks its numbers closely.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use fbm_dns::Experiment;
use serde_json::Value;

use crate::support::Scratch;

const BEADS: &str = "fluid = { viscosity = 0.1, density = 965, conductivity = 0.15, heat_capacity = 1500 }\n\
    particles = { diameter = '0.2 mm', spread = 0.1, density = 2500, conductivity = 1.5 }\n\
    contact.friction = 0.3\nmesh.cells_per_diameter = 2\nrange.volume_fraction = [0.15, 0.3]\n";
const ROUGHLY: &str = "characterise case.toml --precision 20% --out o";

fn names(scratch: &Scratch, folder: &str) -> Vec<String> {
    let name = |(path, _): &(std::path::PathBuf, _)| {
        path.file_stem().unwrap().to_string_lossy().into_owned()
    };
    scratch.files(folder).iter().map(name).collect()
}

fn runs(outcome: &Value) -> u64 {
    outcome["runs"].as_u64().unwrap()
}

/// One folder goes through all that a user may do with it, since each start takes some seconds.
#[test]
fn a_suspension_is_characterised_in_parts_and_then_further() {
    let scratch = Scratch::with_case(BEADS);
    scratch
        .fbm(&format!("{ROUGHLY} --shard 1/2"))
        .exits(3)
        .says("this should take about")
        .says("once all shards have ended");
    let stopped =
        Experiment::from_file(scratch.path("case.toml")).unwrap().characterisation().precision(0.2);
    assert!(stopped.on_progress(|_| ControlFlow::Break(())).run_in(scratch.path("o")).is_err());
    scratch.fbm(&format!("{ROUGHLY} --shard 2/2")).exits(3).says("round 2");
    #[cfg(feature = "mpi")]
    assert_eq!(scratch.mpi(2, ROUGHLY).exits(0).out.matches("data sheet").count(), 1);
    let finished = scratch.fbm(ROUGHLY).exits(0).says("all 9 closures are within 20%");
    assert!(!finished.err.contains("began to order"));
    assert_eq!(
        names(&scratch, "o/closures"),
        [
            "conductivity",
            "friction-law",
            "hindered-settling",
            "n1",
            "n2",
            "nusselt",
            "particle-pressure",
            "viscosity",
            "wall-gap"
        ]
    );

    // Boyer's measured law, Park and Nägele's for hard spheres, and multipoles for a ratio of 10.
    let value = |name: &str, phi: f64| {
        scratch.eval(&format!("o/closures/{name}.json --volume-fraction {phi}"))
    };
    assert_relative_eq!(value("viscosity", 0.3), 3.31, max_relative = 0.1);
    assert_relative_eq!(value("hindered-settling", 0.2), 0.271, max_relative = 0.2);
    assert_relative_eq!(value("conductivity", 0.3), 1.930, max_relative = 0.03);
    assert_eq!(value("viscosity", 0.0), 1.0);
    assert!(value("n2", 0.3) < 0.0 && value("particle-pressure", 0.3) > 0.0);
    no_test_is_among_the_points(&scratch);
    crate::material_exports::settles_as_its_runs_do(&scratch);

    let (first, sheet) = (scratch.json("o/characterisation.json"), scratch.read("o/report.html"));
    let words = [
        "Hindered settling",
        "Krieger–Dougherty",
        "What is not modelled",
        "test at volume fraction",
    ];
    assert!(
        words.iter().all(|own| sheet.contains(own))
            && !sheet.contains("src=")
            && !sheet.contains("NaN")
    );
    std::fs::remove_file(scratch.path("o/report.html")).unwrap();
    scratch.fbm("report o").exits(0);
    assert_eq!(scratch.read("o/report.html"), sheet);
    assert!(!scratch.fbm(&ROUGHLY.replace("rise", "rize")).exits(0).err.contains("round"));
    assert_eq!(scratch.json("o/characterisation.json"), first);
    let found = stopped.run_in(scratch.path("o")).unwrap();
    assert_eq!(found.closure("viscosity").unwrap().value(0.3, 0.0), value("viscosity", 0.3));
    assert!(
        found.not_reached().is_empty()
            && found.error("n1") < Some(0.2)
            && found.closure("drag").is_err()
    );

    let wider = format!("{ROUGHLY} --set range.volume_fraction=[0.15,0.33]");
    scratch.fbm(&wider).exits(0).says("volume fraction 0.15 to 0.33");
    let more = runs(&scratch.json("o/characterisation.json")) - runs(&first);
    assert!(more > 0 && 3 * more < runs(&first), "{more} after {}", runs(&first));
    scratch
        .fbm(&format!("{ROUGHLY} --set contact.friction=0.4"))
        .exits(2)
        .says("another material")
        .says("contact.friction");
    scratch.fbm(&format!("{ROUGHLY} --set contact.friction=0.4 --force --shard 9/200")).exits(3);
    assert!(!scratch.path("o/round-2").exists());
}

fn no_test_is_among_the_points(scratch: &Scratch) {
    for verdict in scratch.json("o/characterisation.json")["closures"].as_array().unwrap() {
        let points = scratch
            .json(&format!("o/closures/{}.json", verdict["name"].as_str().unwrap()))["points"]
            .take();
        let tests = verdict["tests"].as_array().unwrap();
        let is_fitted = |test: &Value| {
            points.as_array().unwrap().iter().any(|point| point["value"] == test["run"]["mean"])
        };
        assert!(tests.len() == 3 && !tests.iter().any(is_fitted), "{verdict}");
    }
}

#[test]
fn equal_smooth_spheres_are_said_to_order_near_jamming() {
    let scratch = Scratch::with_case(
        "fluid = { viscosity = 0.1, density = 965 }\nparticles.diameter = '0.2 mm'\n\
        mesh.cells_per_diameter = 2\nrange.volume_fraction = [0.2, 0.3]\n",
    );
    scratch.fbm(ROUGHLY).exits(0).says("began to order").says("a spread of 0.1");
}

const GRAINS: &str = "fluid = { viscosity = '0.045 mPa s', density = 0.33, conductivity = 0.071, heat_capacity = 1155 }\n\
    particles = { diameter = '350 µm', spread = 0.05, density = 3400, conductivity = 2, heat_capacity = 1200 }\n\
    contact = { friction = 0.6, restitution = 0.6, roughness = 0.002 }\nmesh.cells_per_diameter = 1.5\n\
    range = { volume_fraction = [0.05, 0.7], shear_rate = [20, 400], reynolds = [0, 2] }\n";

#[test]
fn grains_get_closures_from_a_curtain_to_a_bed_and_their_range_is_cut() {
    let scratch = Scratch::with_case(GRAINS);
    scratch.fbm(ROUGHLY).exits(0).says("since the material jams at 0.5").says("quenched state");
    assert_eq!(
        names(&scratch, "o/closures"),
        [
            "conductivity",
            "drag",
            "friction-law",
            "granular-temperature",
            "nusselt",
            "particle-pressure",
            "viscosity",
            "wall-gap"
        ]
    );
    let at = |phi: f64, stokes: f64| {
        format!("o/closures/viscosity.json --volume-fraction {phi} --stokes {stokes}")
    };
    // LAMMPS has a stress of 0.2963 ρd²γ̇² with no gas.
    assert_relative_eq!(scratch.eval(&at(0.4, 930.0)), 4.0 * 930.0 * 0.2963, max_relative = 0.2);
    assert!(scratch.eval(&at(0.05, 930.0)) > scratch.eval(&at(0.1, 930.0)));
    scratch.fbm(&format!("eval {}", at(0.06, 50.0))).exits(0).says("quenched");
    for name in names(&scratch, "o/closures") {
        scratch.fbm(&format!("export o/closures/{name}.json --format c")).exits(0);
        is_sound_everywhere(
            &fbm_dns::Closure::from_file(scratch.path(&format!("o/closures/{name}.json"))).unwrap(),
            &name,
        );
    }
    crate::material_exports::give_the_closures_and_resist_overpacking(&scratch);
}

/// Finite, positive and with no jump, far beyond its range.
fn is_sound_everywhere(closure: &fbm_dns::Closure, name: &str) {
    for x in [0.0, 1e-6, 1.0, 30.0, 60.0, 1e3, 1e6] {
        for phi in (0..=200).map(|step| f64::from(step) / 200.0) {
            let [own, beside] =
                [(phi, x), (phi + 1e-9, x * (1.0 + 1e-9))].map(|(phi, x)| closure.value(phi, x));
            assert!(own.is_finite() && own > 0.0, "{name} is {own} at {phi}, {x}");
            assert!(
                phi == 0.0 || (beside - own).abs() <= 1e-4 * own.abs().max(1e-6),
                "{name} jumps at {phi}, {x}"
            );
        }
    }
}

#[test]
fn a_material_that_makes_no_sense_is_refused_before_any_run() {
    let refusals = [
        (BEADS, "range.volume_fraction=[0.4,0.2]", "give the lower end first"),
        (BEADS, "range.volume_fraction=[0.2,0.2]", "two that differ"),
        (BEADS, "range.volume_fraction=[2,55]", "for a percentage"),
        (BEADS, "range.volume_fraction=[0.7,0.8]", "near which they jam"),
        (BEADS, "range.volume_fraction=[0.1,0.2,0.3]", "two ends"),
        (BEADS, "range.volume_fraction=[10wt%,20wt%]", "share of the mass"),
        (BEADS, "range.shear_rate=[-1,10]", "zero or more"),
        (BEADS, "range.shear_rate=[0,0]", "nothing is sheared"),
        (BEADS, "range.reynolds=[5,50]", "Péclet"),
        (BEADS, "range.reynold=[0,1]", "did you mean"),
        (BEADS, "contact.adhesion=1nN", "range.shear_rate: it is missing"),
        (BEADS, "geometry.kind=couette", "no part of a material"),
        (BEADS, "particles.volume_fraction=0.3", "takes range.volume_fraction"),
        (BEADS, "forces.reynolds=1", "drives each flow itself"),
        (BEADS, "contact.friction=-1", "contact.friction"),
        (GRAINS, "range.volume_fraction=[0.02,0.08] --set range.shear_rate=[10,20]", "quenched"),
    ];
    for (material, key, cause) in refusals {
        let scratch = Scratch::with_case(material);
        scratch.fbm(&format!("{ROUGHLY} --set {key}")).exits(2).says(cause);
        assert!(!scratch.path("o").exists());
    }
    Scratch::new().fbm(ROUGHLY).exits(2).says("a material has a [range]");
    Scratch::with_case(BEADS).fbm("run case.toml").exits(2).says("fbm-dns characterise");
}

#[test]
fn it_spares_the_files_of_others() {
    let scratch = Scratch::new();
    scratch.write("beads.toml", BEADS);
    scratch.fbm("run case.toml --out run").exits(0);
    scratch.fbm("characterise beads.toml --out run --force").exits(2).says("another command");
    scratch.write("report.html", "mine");
    scratch.fbm("characterise beads.toml --out .").exits(2).says("would be lost");
    assert_eq!(scratch.read("report.html"), "mine");
}

#[test]
fn check_says_what_applies_and_what_is_cut() {
    let scratch = Scratch::with_case(&BEADS.replace(", conductivity = 1.5", ""));
    let checked = scratch.fbm("check case.toml --set range.volume_fraction=[0,0.9]").exits(0);
    let checked = checked
        .says("cut at a volume fraction of 0.02")
        .says("pack no denser")
        .says("particles.conductivity");
    checked.says("friction-law, hindered-settling, nusselt");
    scratch
        .fbm("check case.toml --set range.shear_rate=[1,1e4]")
        .exits(0)
        .says("depends on the rate");
    for name in ["bauxite-in-air", "beads-in-oil"] {
        scratch.fbm(&format!("init {name}")).exits(0).says("fbm-dns characterise");
        assert_eq!(
            scratch.fbm(&format!("check {name}.toml")).exits(0).says("wall-gap, nusselt").err,
            ""
        );
    }
}
