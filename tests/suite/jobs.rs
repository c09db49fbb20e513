//! Cores, memory, time and signals are the job's, as a scheduler gives them.

use std::os::unix::fs::PermissionsExt;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::support::{BINARY, Background, Scratch, finish, project};

#[test]
fn commands_that_run_nothing_work_in_every_task_of_a_step() {
    let (scratch, task) = (Scratch::new(), "SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=4");
    scratch.write("t.csv", "phi,relative_viscosity\n0.2,20\n0.3,30\n");
    scratch.fbm_under(task, "compare t.csv").exits(1).says("OUTSIDE");
    scratch.fbm_under(task, "fit t.csv").exits(0);
    scratch.fbm_under(task, "eval closure.json --volume-fraction 0.3").exits(0).says("30");
    scratch.fbm_under(task, "compare --unknown").exits(2).says("--unknown");
}

#[test]
fn lone_copies_of_any_launcher_stop_unless_told_to_run_alone() {
    let scratch = Scratch::new();
    for launcher in
        ["SLURM_STEP_NUM_TASKS=4", "PMI_ID=0 PMI_PORT=localhost:1", "PMI_ID=1 PMI_PORT=localhost:1"]
    {
        scratch.fbm_under(launcher, "run case.toml --force").exits(2).says("--alone");
        scratch.fbm_under(launcher, "run case.toml --force --alone").exits(0).says("1 rank");
    }
}

#[test]
fn slurm_and_the_affinity_set_the_threads_and_the_memory() {
    let scratch = Scratch::new();
    for job in ["SLURM_CPUS_ON_NODE=1", "SLURM_CPUS_PER_TASK=1"] {
        scratch.fbm_under(job, "run case.toml --force --max-steps 0").exits(3).says("× 1 thread\n");
    }
    for job in ["SLURM_MEM_PER_NODE=100", "SLURM_MEM_PER_CPU=50 SLURM_CPUS_ON_NODE=2"] {
        scratch
            .fbm_under(job, "run case.toml --set mesh.cells=[50,50,50]")
            .exits(2)
            .says("the job has 105 MB");
    }
    scratch.fbm_under("SLURM_MEM_PER_NODE=0", "check case.toml").exits(0);
}

#[test]
fn a_run_stops_with_a_checkpoint_before_slurm_ends_its_job() {
    let (scratch, now) = (Scratch::new(), SystemTime::now().duration_since(UNIX_EPOCH).unwrap());
    let job = format!("SLURM_JOB_END_TIME={}", now.as_secs() + 4);
    scratch.fbm_under(&job, "run case.toml --set time.strain=1e3 --threads 1").exits(3);
    scratch.fbm("run case.toml --out o --max-wall-time 1-12").exits(0);
}

#[test]
fn a_sweep_too_large_to_plan_is_refused_at_once() {
    let sweep = "ulimit -v 2000000; exec \"$0\" sweep case.toml --vary fluid.density=1:99999:1 --seeds 1000";
    Scratch::new().shell(sweep).exits(2).says("99999000 runs");
}

/// Whether a process has a handler for SIGUSR1, which is the tenth signal.
fn is_listening(id: u32) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap_or_default();
    let caught = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigCgt:")?.trim(), 16).ok());
    caught.is_some_and(|mask| mask & 1 << 9 != 0)
}

#[test]
fn a_sweep_that_is_still_packing_stops_at_a_signal() {
    let scratch = Scratch::new();
    for signal in ["TERM", "INT"] {
        let sweep = Background::start(
            &mut scratch
                .command(BINARY, "sweep case.toml --seeds 2000 --set geometry.size=15~diameters"),
        );
        let id = sweep.0.id();
        let sweep = sweep.until(|| is_listening(id));
        sweep.signal(signal);
        assert_eq!(sweep.code(), Some(3));
        assert!(!scratch.path("results").exists());
    }
}

#[test]
fn a_second_sigint_does_not_wait_for_the_step_and_nohup_still_works() {
    let scratch = Scratch::new();
    // Its steps are long enough for both signals to fall in one.
    let slow = "run case.toml --out slow --threads 1 --set mesh.cells=[24,24,24] --set solver.tolerance=1e-6";
    let run = scratch.running(&mut scratch.command(BINARY, slow), "slow");
    run.signal("INT");
    run.signal("INT");
    assert_eq!(run.code(), None);

    let run = scratch.running(
        &mut scratch.command(
            "nohup",
            &format!("{BINARY} run case.toml --out o --threads 1 --set time.strain=4"),
        ),
        "o",
    );
    run.signal("HUP");
    assert_eq!(run.code(), Some(0));
}

#[test]
fn the_job_scripts_requeue_only_their_own_task() {
    let scratch = Scratch::new();
    for (name, script) in [("mpirun", "exit 3"), ("fbm-dns", "exit 3"), ("scontrol", "echo \"$@\"")]
    {
        scratch.write(name, format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(scratch.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    let in_array = [("SLURM_ARRAY_JOB_ID", "70"), ("SLURM_ARRAY_TASK_ID", "3")];
    for (script, array, expected) in [
        ("slurm", &[][..], "70\n"),
        ("slurm", &in_array, "70_3\n"),
        ("slurm-sweep", &in_array, "70_3\n"),
    ] {
        let mut job = scratch.command("bash", "");
        job.arg(project(&format!("examples/{script}.sh")))
            .env("PATH", scratch.path(":/usr/bin:/bin"));
        finish(job.env("SLURM_JOB_ID", "70").envs(array.iter().copied()))
            .exits(3)
            .says(&format!("requeue {expected}"));
    }
}

/// Node 24 came with checkout 5 and upload-artifact 6.
#[test]
fn the_example_workflow_uses_no_action_of_a_retired_node() {
    let workflow = std::fs::read_to_string(project("examples/ci-workflow.yml")).unwrap();
    for (action, first) in [("actions/checkout@v", 5), ("actions/upload-artifact@v", 6)] {
        let version =
            workflow.split_once(action).and_then(|(_, rest)| rest.lines().next()?.parse().ok());
        assert!(version >= Some(first), "{action}");
    }
}
