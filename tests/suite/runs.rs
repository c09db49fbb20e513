//! `run`, `check` and `init`, and the files of a run.

use approx::assert_relative_eq;

use crate::support::{BINARY, Scratch, finish};

#[test]
fn a_run_writes_its_files_and_its_own_case_repeats_it_bit_for_bit() {
    let scratch = Scratch::new();
    let ending = scratch
        .fbm("run case.toml --threads 2 --set geometry.size=4~diameters --timings")
        .exits(0)
        .says(" left: step")
        .says("Krylov");
    assert!(ending.out.starts_with("relative viscosity") && ending.out.contains('±'));
    let summary = scratch.json("results/case/summary.json");
    assert_eq!(
        (&summary["format"], &summary["status"], &summary["cells"]),
        (&1.into(), &"finished".into(), &vec![12; 3].into())
    );
    assert_eq!(
        (&summary["steps"], &summary["threads"], &summary["relative_viscosity"]["steady"]),
        (&10.into(), &2.into(), &false.into())
    );
    assert!(summary.get("torque").is_none());
    let result = |pointer| scratch.result("results/case", pointer);
    assert_relative_eq!(result("/particle_reynolds"), 0.005, max_relative = 1e-12);
    assert_relative_eq!(result("/mean_velocity/0"), 4e-4, max_relative = 0.05);
    let parts: f64 = ["fluid", "lubrication", "contact"]
        .map(|part| scratch.result("results/case", &format!("/relative_viscosity/wall/{part}")))
        .iter()
        .sum();
    assert_relative_eq!(parts, result("/relative_viscosity/mean"), max_relative = 1e-12);
    assert!(
        scratch
            .read("results/case/history.csv")
            .starts_with("step,time,strain,relative_viscosity,")
    );
    assert!(
        scratch
            .read("results/case/particles.csv")
            .starts_with("id,x,y,z,radius,vx,vy,vz,wx,wy,wz,fx,fy,fz,tx,ty,tz\n0,")
    );
    assert!(scratch.read("results/case/viscosity.svg").contains("landing zone"));
    let fractions = scratch.column("results/case/profiles.csv", "volume_fraction");
    assert_relative_eq!(
        fractions.iter().sum::<f64>() / 12.0,
        result("/volume_fraction"),
        max_relative = 1e-12
    );

    scratch.fbm("run results/case/case.toml --threads 2 --out again").exits(0);
    for name in ["history.csv", "particles.csv", "case.toml"] {
        assert_eq!(
            scratch.read(&format!("results/case/{name}")),
            scratch.read(&format!("again/{name}"))
        );
    }
}

#[test]
fn the_last_spheres_and_the_trajectory_are_valid_input() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out first --set particles.volume_fraction=0.15 --set output.trajectory=2").exits(0);
    assert_eq!(scratch.column("first/particle_history.csv", "time").len(), 10 * 8);
    for file in ["particles.csv", "trajectory.xyz"] {
        scratch.fbm(&format!("run case.toml --out second --force --set particles.file=first/{file} --set time.strain=0")).exits(0);
        for (a, b) in scratch
            .column("first/particles.csv", "x")
            .into_iter()
            .zip(scratch.column("second/particles.csv", "x"))
        {
            assert_relative_eq!(a, b, max_relative = 1e-12);
        }
    }
    std::fs::remove_dir_all(scratch.path("first")).unwrap();
    scratch.fbm("run second/case.toml --out third").exits(0);
}

#[test]
fn results_are_kept_unless_forced_and_bad_input_never_removes_them() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out o --set output.snapshots=2").exits(0);
    scratch.write("o/notes.txt", "mine");
    let history = scratch.read("o/history.csv");
    scratch.fbm("run case.toml --out o").exits(2).says("--force");
    scratch
        .fbm("run case.toml --out o --force --set particles.volume_fraction=0.62")
        .exits(2)
        .says("no random packing");
    assert_eq!(scratch.read("o/history.csv"), history);
    let quiet = scratch
        .fbm("run case.toml --out o --force --quiet --set particles.volume_fraction=0")
        .exits(0);
    assert_eq!((quiet.err.as_str(), scratch.read("o/notes.txt").as_str()), ("", "mine"));
    assert!(
        !scratch.path("o/particles.csv").exists()
            && !scratch.path("o/snapshots/fluid_00000.vtkhdf").exists()
    );
    assert_relative_eq!(scratch.result("o", "/relative_viscosity/mean"), 1.0, max_relative = 1e-9);
}

#[test]
fn precision_ends_a_run_early() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out o --threads 1 --set time.strain=200 --set time.precision=6% --set time.strain_step=0.12").exits(0);
    assert!(scratch.result("o", "/strain") < 30.0);
    assert!(
        scratch.result("o", "/relative_viscosity/error")
            <= 0.06 * scratch.result("o", "/relative_viscosity/mean")
    );
}

#[test]
fn a_run_that_fails_names_the_step_and_its_checkpoint_and_gives_no_result() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out o --max-steps 2").exits(3);
    let failing =
        "run case.toml --out o --resume --set solver.max_iterations=1 --set solver.tolerance=1e-6";
    scratch
        .fbm(failing)
        .exits(1)
        .says("step 3")
        .says("likely cause")
        .says("checkpoint.h5, at step 2");
    let summary = scratch.json("o/summary.json");
    assert!(summary["status"] == "failed" && summary.get("relative_viscosity").is_none());
    scratch.fbm("run case.toml --out o --resume").exits(0);
}

#[test]
fn every_template_is_written_once_and_passes_its_check() {
    let scratch = Scratch::new();
    let listing = scratch.fbm("init").exits(0).out;
    for name in listing.lines().filter_map(|line| line.split(' ').next()) {
        scratch.fbm(&format!("init {name}")).exits(0);
        scratch.fbm(&format!("check {name}.toml")).exits(0).says("memory").says("run time");
    }
    scratch.fbm("check viscometer.toml").says("562 at volume fraction").says("13 × 197 × 7");
    scratch.fbm("init viscometer").exits(2).says("exists");
    scratch.fbm("init viscometre").exits(2).says("did you mean \"viscometer\"");
}

#[test]
fn a_users_title_stays_text() {
    let scratch = Scratch::new();
    scratch.fbm("run case.toml --out o --set title=<script>&\"x\"</script>\u{fffe}").exits(0);
    scratch.fbm("report o").exits(0);
    for page in [scratch.read("o/viscosity.svg"), scratch.read("o/report.html")] {
        assert!(page.contains("&lt;script&gt;&amp;") && !page.contains("<script"));
    }
    assert!(!scratch.read("o/viscosity.svg").contains('\u{fffe}'), "XML has no such character");
}

#[test]
fn copies_that_each_believe_they_are_alone_stop() {
    let scratch = Scratch::new();
    finish(scratch.command(BINARY, "run case.toml").env("PMI_SIZE", "4").env("PMI_RANK", "0"))
        .exits(2)
        .says("alone");
    assert!(!scratch.path("results").exists());
}

#[test]
fn crystals_are_warned_of() {
    let scratch = Scratch::new();
    let sites = (0..108).map(|n| {
        [n % 3 * 2 + (n / 3 + n / 18) % 2, n / 3 % 6, n / 18]
            .map(|step| format!("{:e}", f64::from(step) * 7.5e-5))
            .join(",")
    });
    scratch.write("fcc.csv", format!("x,y,z\n{}", sites.collect::<Vec<_>>().join("\n")));
    let crystal = "--set geometry.kind=periodic-cell --set geometry.size=4.5e-4 --set particles.file=fcc.csv --set time.strain=0";
    scratch.fbm(&format!("run case.toml --out o {crystal}")).exits(0).says("crystallised");
    assert_relative_eq!(scratch.result("o", "/structure/order"), 0.575, max_relative = 1e-3);
}
