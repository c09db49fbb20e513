//! One cost against another.

use std::time::Instant;

use fbm_dns::Result;
use fbm_dns::parallel::{World, with_threads};
use fbm_dns::simulation::Simulation;
use fbm_dns::verify::{Setup, Trial};

use crate::cases::{advance, inertial, solved_throughout, suspension};

/// The most that this process has held in memory; zero where the system does not tell.
pub fn peak_bytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
    1024.0 * kilobytes.unwrap_or(0.0)
}

/// The median of `first` over `second`, per cell and substep. Each is a case and its threads. They
/// take turns, so that other work on the machine slows both alike.
fn ratio(first: (&Setup, usize), second: (&Setup, usize)) -> Result<f64> {
    const TURNS: usize = 7;
    let begin = |(setup, threads): (&Setup, usize)| -> Result<_> {
        let simulation = || Trial::begin(Simulation::new(&setup.case()?, &World::single())?);
        Ok((with_threads(threads, simulation)?, threads))
    };
    let (mut first, mut second) = (begin(first)?, begin(second)?);
    // Both take the same steps, since the work of a step changes with the strain.
    let steps = (1e5 / first.0.simulation.case.cell_count()) as usize;
    let turn = |(trial, threads): &mut (Trial, usize)| {
        with_threads(*threads, || Ok(advance(trial, steps.max(1))?.microseconds_per_cell()))
    };
    let ratios = (0..TURNS).map(|_| Ok(turn(&mut first)? / turn(&mut second)?));
    let mut ratios = ratios.collect::<Result<Vec<f64>>>()?;
    ratios.sort_by(f64::total_cmp);
    Ok(ratios[TURNS / 2])
}

pub fn run() -> Result<()> {
    let shear = |cells: f64| suspension("shear-cell", cells);
    let plain = solved_throughout("shear-cell", 32768.0);
    // Their shortest axis is as long as the spheres' diameter, so the mesh is the same.
    let spheroids = |ratio: f64| {
        let diameter = 4.0 * ratio.cbrt() / ratio.min(1.0);
        plain.clone().set("particles.aspect_ratio", ratio).set("particles.diameter", diameter)
    };
    println!(
        "\nthe cost of a cell and substep, against a shear cell of 32,768 cells on one thread, with a solve in each"
    );
    for (name, other) in [
        ("annulus", solved_throughout("couette", 32768.0)),
        ("Lees–Edwards cell", solved_throughout("periodic-cell", 32768.0)),
        ("fractional-step-θ", inertial(plain.clone())),
        ("spheroids of aspect ratio 1/3", spheroids(1.0 / 3.0)),
        ("spheroids of aspect ratio 3", spheroids(3.0)),
    ] {
        println!("{name:40}{:.2}", ratio((&other, 1), (&plain, 1))?);
    }
    println!("the same with default settings");
    let usual = shear(32768.0);
    println!("{:40}{:.2}", "ten times the cells", ratio((&shear(327_680.0), 1), (&usual, 1))?);
    println!(
        "{:40}{:.2}",
        "80,000 cells against 8,000",
        ratio((&shear(8e4), 1), (&shear(8e3), 1))?
    );
    println!("{:40}{:.2}", "speed of two threads over one", ratio((&usual, 1), (&usual, 2))?);

    let large = suspension("shear-cell", 1.34e6).set("particles.volume_fraction", 0.5).case()?;
    with_threads(2, || {
        let started = Instant::now();
        let simulation = Simulation::new(&large, &World::single())?;
        let set_up = started.elapsed().as_secs_f64();
        let mut trial = Trial::begin(simulation)?;
        let cost = advance(&mut trial, 1)?;
        println!(
            "{:40}{:.1} steps",
            format!("set-up and packing, {} spheres", large.particle_count()),
            set_up / (cost.seconds_per_substep * cost.substeps)
        );
        println!(
            "{:40}{:.2} kB a cell",
            "peak memory of that case",
            peak_bytes() / cost.cells / 1e3
        );
        Ok(())
    })
}
