//! Checkpoints: a stopped run goes on as if it had not stopped.

use std::time::Duration;

use crate::support::{BINARY, Scratch, finish};

const TABLES: [&str; 3] = ["history.csv", "particles.csv", "profiles.csv"];

fn assert_same_files(scratch: &Scratch, names: &[&str]) {
    for name in names {
        assert_eq!(
            scratch.read(&format!("whole/{name}")),
            scratch.read(&format!("parts/{name}")),
            "{name}"
        );
    }
}

#[test]
fn a_resumed_run_continues_bit_for_bit() {
    for physics in [
        "",
        "--set contact.friction=0.5 --set time.scheme=quasi-steady --set particles.volume_fraction=0.4",
        "--set geometry.kind=periodic-cell --set fluid.density=2e6",
        "--set coupling.method=explicit --set coupling.surface=nodal --set lubrication.model=full --set particles.density=3e9",
    ] {
        let scratch = Scratch::new();
        let run = |rest: &str| scratch.fbm(&format!("run case.toml --threads 2 {physics} {rest}"));
        run("--out whole").exits(0);
        run("--out parts --resume --max-steps 3").exits(3).says("starting from the beginning");
        run("--out parts --resume --max-steps 1").exits(3);
        assert_eq!(scratch.json("parts/summary.json")["status"], "stopped");
        assert_eq!(scratch.result("parts", "/steps"), 4.0);
        run("--out parts --resume --max-wall-time 0s").exits(3);
        run("--out parts --resume").exits(0);
        assert_same_files(&scratch, &TABLES);
    }
}

#[test]
fn a_finished_run_can_be_extended_but_its_physics_not_changed() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out whole --set time.strain=0.9").exits(0);
    scratch.fbm("run case.toml --out parts").exits(0);
    for (setting, name) in [
        ("fluid.viscosity=2", "fluid.viscosity"),
        ("contact.friction=0.1", "contact.friction"),
        ("mesh.cells_per_diameter=4", "mesh.cells"),
    ] {
        scratch
            .fbm(&format!("run case.toml --out parts --resume --set {setting}"))
            .exits(2)
            .says(name);
    }
    scratch
        .fbm("run case.toml --out parts --resume --set time.strain=0.9 --set fluid.viscosity=1~cP")
        .exits(0);
    assert_same_files(&scratch, &TABLES);
}

#[test]
fn a_signal_stops_a_run_with_a_checkpoint() {
    let scratch = Scratch::new();
    for signal in ["TERM", "INT", "USR1", "HUP"] {
        // `env` undoes a nohup that the tests may run under.
        let run = format!(
            "--default-signal=HUP {BINARY} run case.toml --out parts --resume --threads 1 --set time.strain=1e4"
        );
        let child = scratch.running(&mut scratch.command("env", &run), "parts");
        child.signal(signal);
        assert_eq!(child.code(), Some(3));
    }
    let steps = scratch.column("parts/history.csv", "step");
    assert!(
        steps.len() >= 5
            && steps.iter().zip(1..).all(|(&step, expected)| step == f64::from(expected))
    );
}

#[test]
fn no_row_or_snapshot_is_lost_or_repeated_after_sigkill() {
    let scratch = Scratch::new();
    let run = "run case.toml --threads 1 --set time.strain=3 --set particles.volume_fraction=0.15 --set output.snapshots=25 \
               --set output.trajectory=25 --set output.checkpoint_every=0.02 --resume --out";
    scratch.fbm(&format!("{run} whole")).exits(0);
    for delay in 0..10 {
        let child = scratch.running(&mut scratch.command(BINARY, &format!("{run} parts")), "parts");
        std::thread::sleep(Duration::from_millis(3 * delay));
        drop(child);
    }
    scratch.fbm(&format!("{run} parts")).exits(0);
    assert_same_files(&scratch, &TABLES);
    assert_same_files(
        &scratch,
        &["particle_history.csv", "trajectory.xyz", "snapshots/fluid.vtkhdf.series"],
    );
    assert_eq!(std::fs::read_dir(scratch.path("parts/snapshots")).unwrap().count(), 3 * 25 + 3);
}

#[test]
fn a_failed_write_or_a_truncated_checkpoint_leaves_the_last_good_state() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out parts --max-steps 2").exits(3);
    let good = std::fs::read(scratch.path("parts/checkpoint.h5")).unwrap();
    let with_little_room =
        "ulimit -f 200; exec \"$0\" run case.toml --out parts --resume --max-steps 2";
    finish(scratch.command("sh", "-c").args([with_little_room, BINARY]))
        .exits(1)
        .says("cannot write parts/checkpoint.h5")
        .says("at step 2");
    assert!(
        std::fs::read(scratch.path("parts/checkpoint.h5")).unwrap() == good
            && scratch
                .files("parts")
                .iter()
                .all(|(path, _)| path.extension().is_none_or(|ending| ending != "part"))
    );

    let history = scratch.read("parts/history.csv");
    for length in [0, 100, good.len() / 2, good.len() - 1] {
        scratch.write("parts/checkpoint.h5", &good[..length]);
        let ending =
            scratch.fbm("run case.toml --out parts --resume").exits(2).says("truncated or damaged");
        assert!(!ending.err.contains("--force"));
    }
    assert_eq!(scratch.read("parts/history.csv"), history);
}

/// A lost page reads as zeros. HDF5 itself would take those for the flow.
#[test]
fn a_flipped_bit_or_a_lost_page_is_found_wherever_it_is() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out o --max-steps 2").exits(3);
    let good = std::fs::read(scratch.path("o/checkpoint.h5")).unwrap();
    for place in (0..=40).map(|n| n * (good.len() - 1) / 40) {
        let (mut flipped, mut lost) = (good.clone(), good.clone());
        flipped[place] ^= 4;
        lost.chunks_mut(4096).nth(place / 4096).unwrap().fill(0);
        for damaged in [flipped, lost].into_iter().filter(|bytes| *bytes != good) {
            scratch.write("o/checkpoint.h5", damaged);
            scratch.fbm("run case.toml --out o --resume").exits(2).says("damaged");
        }
    }
}

#[test]
fn steps_that_are_taken_again_repeat_across_a_restart() {
    let scratch = Scratch::with_case(crate::hard_cases::JOLTED);
    let run = "run case.toml --threads 1 --resume --out";
    scratch.fbm(&format!("{run} whole")).exits(0);
    assert!(scratch.result("whole", "/solver/retaken_substeps") > 0.0);
    while scratch.fbm(&format!("{run} parts --max-steps 7")).code == Some(3) {}
    assert_same_files(&scratch, &TABLES);
}
