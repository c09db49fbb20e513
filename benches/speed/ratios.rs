//! One cost against another.

use std::time::Instant;

use fbm_dns::Result;
use fbm_dns::parallel::{World, with_threads};
use fbm_dns::simulation::Simulation;
use fbm_dns::verify::{Setup, Trial};

use crate::cases::{advance, cost, suspension};

/// What this process holds in memory; zero where the system does not tell.
fn resident_bytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse().ok());
    1024.0 * kilobytes.unwrap_or(0.0)
}

pub fn run() -> Result<()> {
    let per_cell = |setup: &Setup, threads, steps| {
        cost(setup, threads, steps).map(|cost| cost.microseconds_per_cell())
    };
    let plain = suspension("shear-cell", 32768.0);
    let base = per_cell(&plain, 1, 15)?;
    println!("\nshear cell of 32,768 cells, one thread: {base:.2} µs a cell and substep");
    let inertial =
        plain.clone().set("time.scheme", "fractional-step-theta").set("fluid.density", 0.0025);
    for (name, ratio) in [
        ("annulus over shear cell", per_cell(&suspension("couette", 32768.0), 1, 15)? / base),
        (
            "Lees–Edwards cell over shear cell",
            per_cell(&suspension("periodic-cell", 32768.0), 1, 15)? / base,
        ),
        ("fractional-step-θ over quasi-steady", per_cell(&inertial, 1, 5)? / base),
        ("speed of two threads over one", base / per_cell(&plain, 2, 15)?),
        (
            "ten times the cells, cost per cell",
            per_cell(&suspension("shear-cell", 327_680.0), 1, 3)? / base,
        ),
    ] {
        println!("{name:40}{ratio:.2}");
    }

    let large = suspension("shear-cell", 1.34e6).set("particles.volume_fraction", 0.5).case()?;
    with_threads(2, || {
        let (started, before) = (Instant::now(), resident_bytes());
        let simulation = Simulation::new(&large, &World::single())?;
        let set_up = started.elapsed().as_secs_f64();
        let mut trial = Trial::begin(simulation)?;
        let cost = advance(&mut trial, 1)?;
        println!(
            "{:40}{:.1} substeps",
            format!("set-up and packing, {} spheres", large.particle_count()),
            set_up / cost.seconds_per_substep
        );
        println!(
            "{:40}{:.2} kB a cell",
            "memory of that case",
            (resident_bytes() - before) / cost.cells / 1e3
        );
        Ok(())
    })
}
