//! Starts ranks on this machine, for the tests and the benchmark.

use std::process::Command;

/// An `mpirun` that takes any number of ranks, however few the cores. Add the program to it.
pub fn mpirun(ranks: usize) -> Command {
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let mut mpirun = Command::new("mpirun");
    mpirun.args(is_root.then_some("--allow-run-as-root"));
    mpirun.args("--oversubscribe --bind-to none --mca mpi_yield_when_idle 1".split(' '));
    mpirun.args(["-n", &ranks.to_string()]);
    mpirun
}
