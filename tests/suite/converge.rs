//! `converge`, on a dilute cell that takes seconds.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;

use crate::support::{Scratch, project};

/// The gap is narrow, so the trials are small.
const CONVERGE: &str =
    "converge case.toml --set time.scheme=quasi-steady --set particles.volume_fraction=0.1";

fn number(json: &Value, pointer: &str) -> f64 {
    json.pointer(pointer).and_then(Value::as_f64).expect(pointer)
}

/// A folder with the first round's trials, as format 1 stored them.
fn with_stored_trials() -> Scratch {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("out")).unwrap();
    std::fs::copy(project("tests/data/format-1/trials.json"), scratch.path("out/trials.json"))
        .unwrap();
    scratch
}

fn edit_trials(scratch: &Scratch, edit: impl Fn(&Value, &mut Value)) {
    let mut ledger = scratch.json("out/trials.json");
    for trial in ledger["trials"].as_array_mut().unwrap() {
        edit(&trial["kind"].clone(), &mut trial["state"]);
    }
    scratch.write("out/trials.json", ledger.to_string());
}

#[test]
fn the_parts_add_up_to_the_whole_whatever_the_mesh_the_threads_and_the_stops() {
    let scratch = Scratch::new();
    let ending =
        scratch.fbm(&format!("{CONVERGE} --precision 3% --out whole --threads 2")).exits(0);
    ending.says("the first 28 trials take about").says("within 3%").says("particle pressure");
    let budget = scratch.json("whole/budget.json");
    let part = |name: &str| {
        ["sampling", "mesh", "step", "cell"]
            .map(|part| number(&budget, &format!("/parts/{part}/{name}")))
    };
    let [mean, error] =
        ["mean", "error"].map(|name| number(&budget, &format!("/relative_viscosity/{name}")));
    assert_relative_eq!(
        part("error").into_iter().fold(0.0, f64::hypot),
        error,
        max_relative = 1e-9
    );
    assert!(error <= 0.03 * mean && part("shift")[0] == 0.0 && budget["volume_fraction"] == 0.1);
    // Batchelor and Green's 1 + 2.5φ + 7.6φ² is for the bulk, and walls add a few per cent.
    assert_abs_diff_eq!(mean, 1.326, epsilon = 0.1);
    assert!(number(&budget, "/normal_stress/n2/parts/mesh/error") > 0.0);
    assert!(scratch.read("whole/budget.svg").contains("sampling"));

    let again =
        format!("{CONVERGE} --precision 3% --out pieces --resume --set mesh.cells_per_diameter=7");
    scratch.fbm(&format!("{again} --threads 1 --max-steps 700")).exits(3).says("--resume");
    assert!(!scratch.path("pieces/budget.json").exists());
    #[cfg(feature = "mpi")]
    scratch.mpi(2, &format!("{again} --threads 1")).exits(0);
    scratch.fbm(&again).exits(0);
    assert_eq!(
        scratch.json("pieces/budget.json")["relative_viscosity"],
        budget["relative_viscosity"]
    );
}

#[test]
fn stored_trials_are_kept_and_belong_to_their_settings() {
    let scratch = with_stored_trials();
    let command = format!("{CONVERGE} --out out --precision 5%");
    scratch.fbm(&command).exits(2).says("--resume");
    scratch
        .fbm(&format!("{command} --resume --set contact.friction=0.1"))
        .exits(2)
        .says("contact.friction");
    scratch.fbm(&format!("{command} --resume --max-steps 0")).exits(0).says("within 5%");
    let tighter = format!("{CONVERGE} --out out --precision 0.3% --resume --max-steps 0");
    scratch.fbm(&tighter).exits(3).says("are left");
}

#[test]
fn no_precision_is_claimed_for_layers_jams_or_failures() {
    for (flag, words) in [("is_crystal", "form layers"), ("is_jammed", "jam in bursts")] {
        let scratch = with_stored_trials();
        edit_trials(&scratch, |_, state| state["finished"][flag] = true.into());
        let ending = scratch.fbm(&format!("{CONVERGE} --out out --precision 5% --resume")).exits(0);
        ending.says("no precision is claimed").says(words);
        let budget = scratch.json("out/budget.json");
        assert!(budget["converged"] == false && budget.get("precision").is_none());
    }
    let scratch = with_stored_trials();
    edit_trials(&scratch, |_, state| *state = serde_json::json!({ "failed": "spheres overlap" }));
    scratch.fbm(&format!("{CONVERGE} --out out --resume")).exits(1).says("spheres overlap");
}

#[test]
fn a_drift_brings_longer_runs_and_a_large_last_correction_a_finer_mesh() {
    for (family, level) in [("wide", 0), ("mesh", 1)] {
        let scratch = with_stored_trials();
        edit_trials(&scratch, |kind, state| {
            let halves = &mut state["finished"]["readings"][0]["halves"];
            if kind[family] == level {
                *halves = if family == "wide" { [1.2, 1.5] } else { [0.2, 0.2] }.to_vec().into();
            }
        });
        scratch
            .fbm(&format!("{CONVERGE} --out out --precision 3% --resume --max-steps 0"))
            .exits(3);
        let last = scratch.json("out/trials.json")["trials"].as_array().unwrap()[28].clone();
        assert_eq!(last["kind"][family], level + 1, "{last}");
    }
}

#[test]
fn a_sweep_converges_each_point_and_keeps_what_it_has() {
    let scratch = with_stored_trials();
    std::fs::create_dir(scratch.path("curve")).unwrap();
    std::fs::rename(scratch.path("out"), scratch.path("curve/particles.volume_fraction=0.1"))
        .unwrap();
    let sweep = "sweep case.toml --set time.scheme=quasi-steady --out curve --vary particles.volume_fraction=0,0.1";
    scratch
        .fbm(&format!("{sweep},0.2 --converge --precision 5% --max-steps 0"))
        .exits(3)
        .says("stopped");
    scratch.fbm(&format!("{sweep} --converge --precision 5%")).exits(0);
    let budget = scratch.json("curve/particles.volume_fraction=0.1/budget.json");
    for (column, pure, pointer) in [
        ("relative_viscosity", 1.0, "/relative_viscosity/mean"),
        ("error", 0.0, "/relative_viscosity/error"),
        ("n1", 0.0, "/normal_stress/n1/mean"),
    ] {
        assert_eq!(scratch.column("curve/table.csv", column), [pure, number(&budget, pointer)]);
    }
    scratch.fbm("compare curve --against krieger-dougherty").exits(0);
    scratch.fbm("report curve").exits(0);
    scratch.fbm(sweep).exits(2).says("--converge");
}

#[test]
fn what_cannot_converge_is_refused_before_any_work() {
    let scratch = Scratch::new();
    let cases = [
        ("--set particles.volume_fraction=0 --set mesh.cells=[4,4,4]", "random spheres"),
        ("--set time.strain=0", "spheres that flow"),
        ("--set particles.volume_fraction=0.68", "packing"),
        ("--precision 5", "such as 1%"),
    ];
    for (arguments, words) in cases {
        scratch.fbm(&format!("converge case.toml --out out {arguments}")).exits(2).says(words);
        assert!(!scratch.path("out").exists());
    }
}
