//! A folder has one owner, a result belongs to its settings, and finished work is kept.

use std::os::unix::ffi::OsStrExt;

use crate::support::{BINARY, SMALL, Scratch, finish};

const ENDLESS: &str = "run case.toml --out o --resume --threads 1 --set time.strain=1e4";

#[test]
fn a_second_run_is_refused_while_the_first_lives_and_goes_on_once_it_is_dead() {
    for (first, second) in [("", ""), ("LOCK_ERROR=0 NODE=first", "LOCK_ERROR=0 NODE=second")] {
        let scratch = Scratch::new();
        let owner = scratch.running(&mut scratch.under(first, ENDLESS), "o");
        for other in [ENDLESS, "run case.toml --out o --force", "sweep case.toml --seeds 1 --out o"]
        {
            scratch
                .fbm_under(second, other)
                .exits(2)
                .says(&format!("in use by process {}", owner.0.id()));
        }
        drop(owner);
        scratch.fbm_under(second, &format!("{ENDLESS} --max-steps 2")).exits(3);
        assert_eq!(scratch.column("o/history.csv", "step"), [1.0, 2.0]);
    }
}

#[test]
fn an_owner_that_was_held_up_writes_nothing_over_its_successor() {
    let scratch = Scratch::new();
    let owner = scratch.running(&mut scratch.under("NODE=first", ENDLESS), "o");
    owner.signal("STOP");
    scratch.fbm_under("NODE=second", "run case.toml --out o --resume").exits(0);
    let summary = scratch.read("o/summary.json");
    owner.signal("CONT");
    assert_eq!(owner.code(), Some(1));
    assert_eq!(scratch.read("o/summary.json"), summary);
}

#[test]
fn of_runs_that_start_together_exactly_one_gets_the_folder() {
    let scratch = Scratch::new();
    let start = |_| {
        crate::support::Background::start(
            &mut scratch.command(BINARY, "run case.toml --out o --threads 1"),
        )
    };
    let mut codes: Vec<_> = [0; 4].map(start).map(|run| run.code().unwrap()).into();
    codes.sort();
    assert_eq!(codes, [0, 2, 2, 2]);
}

#[test]
fn a_finished_run_that_has_lost_its_checkpoint_is_not_replaced() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out o").exits(0);
    std::fs::remove_file(scratch.path("o/checkpoint.h5")).unwrap();
    let before = scratch.files("o");
    for (setting, cause) in [
        ("contact.friction=1", "contact.friction"),
        ("time.strain_step=0.03", "time.strain_step"),
        ("time.strain=1", "no checkpoint"),
    ] {
        scratch
            .fbm(&format!("run case.toml --out o --resume --set {setting}"))
            .exits(2)
            .says(cause);
    }
    scratch.fbm("run case.toml --out o --resume").exits(0).says("relative viscosity");
    assert!(scratch.files("o") == before);
}

#[test]
fn no_input_is_ever_overwritten() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out o").exits(0);
    scratch.write("table.csv", "particles.seed\n2\n");
    let before = [scratch.files("."), scratch.files("o")];
    for command in [
        "run case.toml --out . --force",
        "run case.toml --out o/.. --resume",
        "run case.toml --out o --force --set particles.file=o/particles.csv",
        "sweep case.toml --cases table.csv --out . --force",
    ] {
        scratch.fbm(command).exits(2).says("choose another --out");
    }
    assert!([scratch.files("."), scratch.files("o")] == before);
    assert_eq!(scratch.read("case.toml"), SMALL);
    scratch.write("t.csv", "phi,relative_viscosity\n0.3,2.8\n");
    scratch.fbm("compare t.csv --out t.csv").exits(2).says("is an input");
}

#[test]
fn a_run_and_a_sweep_never_share_a_folder() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out run").exits(0);
    scratch.fbm("sweep case.toml --seeds 1 --out sweep").exits(0);
    scratch
        .fbm("sweep case.toml --seeds 1 --out run --force")
        .exits(2)
        .says("folder of a single run");
    scratch.fbm("run case.toml --out sweep --force").exits(2).says("folder of a sweep");
}

#[test]
fn a_sweep_never_gives_old_values_for_new_settings() {
    let scratch = Scratch::new();
    let sweep = |rest: &str| scratch.fbm(&format!("sweep case.toml --seeds 1 --out s {rest}"));
    sweep("").exits(0);
    let table = scratch.read("s/table.csv");
    for setting in [
        "time.strain_step=0.03",
        "time.step=0.01",
        "solver.tolerance=1e-3",
        "time.courant=0",
        "time.strain=0.3",
    ] {
        sweep(&format!("--set {setting}")).exits(2).says(setting.split('=').next().unwrap());
    }
    sweep("--set title=other --set time.duration=0.3 --set solver.max_iterations=90")
        .exits(0)
        .says("skipped");
    assert_eq!(scratch.read("s/table.csv"), table);
    sweep("--set time.strain_step=0.03 --force").exits(0);
    assert_ne!(scratch.read("s/table.csv"), table);
}

#[test]
fn the_folder_records_the_steps_that_were_really_taken() {
    let scratch = Scratch::new();
    let resume =
        |rest: &str| scratch.fbm(&format!("run case.toml --out o --resume {rest}")).exits(0);
    resume("");
    let (case, fingerprint) =
        (scratch.read("o/case.toml"), scratch.json("o/summary.json")["fingerprint"].clone());
    resume("--set time.strain_step=0.03 --set time.strain=0.3").says("no step is left");
    assert_eq!(scratch.read("o/case.toml").parse::<toml::Table>(), case.parse());
    assert_eq!(scratch.json("o/summary.json")["fingerprint"], fingerprint);

    for strain in [0.9, 1.2] {
        resume(&format!(
            "--set time.strain_step=0.03 --set time.courant=1 --set time.strain={strain}"
        ))
        .says("was 0.06 up to step 10");
    }
    let changes = serde_json::json!([{ "after_step": 10, "key": "time.strain_step", "from": 0.06, "to": 0.03 }]);
    assert_eq!(scratch.json("o/summary.json")["changes"], changes);
    assert!(scratch.read("o/case.toml").contains("was 0.06 up to step 10, and 0.03 after it"));
}

#[test]
fn checkpoints_need_no_locks() {
    let scratch = Scratch::new();
    for error in [37, 38, 524] {
        let run = |rest: &str| {
            scratch.fbm_under(
                &format!("LOCK_ERROR={error}"),
                &format!("run case.toml --out {error} --resume {rest}"),
            )
        };
        run("--max-steps 3 --set output.snapshots=5").exits(3);
        run("").exits(0).says("resuming from step 3");
    }
    scratch.shell("flock -x 37/checkpoint.h5 \"$0\" run case.toml --out 37 --resume --set time.strain=0.7").exits(0);
}

#[test]
fn a_file_that_cannot_be_written_costs_no_other() {
    let scratch = Scratch::new();
    let files = [
        "checkpoint.h5",
        "particles.csv",
        "viscosity.svg",
        "snapshots/fluid_00000.vtkhdf",
        "summary.json",
    ];
    for (out, lost) in files.into_iter().enumerate() {
        let unwritable = format!("UNWRITABLE={}", lost.trim_start_matches("snapshots/"));
        let ending = scratch
            .fbm_under(&unwritable, &format!("run case.toml --out {out} --set output.snapshots=1"));
        ending.exits(1).says(&format!("cannot write {out}/{lost}")).says("relative viscosity");
        assert_eq!(
            files.map(|name| scratch.path(&format!("{out}/{name}")).exists()),
            files.map(|name| name != lost)
        );
    }
    assert_eq!(scratch.json("0/summary.json")["status"], "finished");
    scratch.fbm("run case.toml --out 4 --resume").exits(0);
    assert_eq!(
        scratch.result("4", "/relative_viscosity/mean"),
        scratch.result("0", "/relative_viscosity/mean")
    );
}

#[test]
fn a_folder_whose_name_is_not_utf_8_is_refused_before_any_step() {
    let (scratch, name) = (Scratch::new(), std::ffi::OsStr::from_bytes(b"r\xe9sultats"));
    finish(scratch.command(BINARY, "run case.toml --out").arg(name)).exits(2).says("UTF-8");
    assert_eq!(scratch.files(".").len(), 1);
}

#[test]
fn a_checkpoint_is_on_disk_before_and_after_it_takes_its_name() {
    let ending = Scratch::new().fbm_under("TRACE_DISK=1", "run case.toml --max-steps 1");
    ending.exits(3).says("<file synced><renamed to checkpoint.h5><folder synced>");
}
