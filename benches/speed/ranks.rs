//! Two ranks against one, and the messages of the busiest rank as the ranks grow in number.

use std::process::Command;

use fbm_dns::parallel::{Launch, with_threads};
use fbm_dns::simulation::Simulation;
use fbm_dns::verify::Trial;
use fbm_dns::{Error, Result};

use crate::cases::{advance, suspension};
use crate::mpirun::mpirun;

/// Seconds a substep; then messages, bytes and reductions an iteration; then iterations a substep.
fn launch(ranks: usize, side: usize, steps: usize) -> Result<Vec<f64>> {
    launch_by(mpirun(ranks), side, steps, "contact.friction=0")
}

fn launch_by(mut launcher: Command, side: usize, steps: usize, setting: &str) -> Result<Vec<f64>> {
    let failed = |cause: std::io::Error| Error::failed(format!("cannot start the ranks: {cause}"));
    let output = launcher
        .arg(std::env::current_exe().map_err(failed)?)
        .args(["one-rank", &side.to_string(), &steps.to_string(), setting])
        .output()
        .map_err(failed)?;
    let numbers: Vec<f64> =
        String::from_utf8_lossy(&output.stdout).split_whitespace().flat_map(str::parse).collect();
    if numbers.len() == 5 {
        Ok(numbers)
    } else {
        Err(Error::failed(String::from_utf8_lossy(&output.stderr)))
    }
}

pub fn one_rank(arguments: &[String]) -> Result<()> {
    let [side, steps] =
        [0, 1].map(|n| arguments[n].parse::<usize>().expect("`launch` passes two numbers"));
    let settings = arguments[2].split(' ').filter_map(|setting| setting.split_once('='));
    let setup = settings
        .fold(suspension("shear-cell", side.pow(3) as f64), |setup, (key, value)| {
            setup.set(key, value)
        });
    let launch = Launch::start()?;
    let world = &launch.world;
    with_threads(1, || {
        let mut trial = Trial::begin(Simulation::new(&setup.case()?, world)?)?;
        advance(&mut trial, 1)?;
        let before = world.traffic();
        let cost = advance(&mut trial, steps)?;
        let after = world.traffic();
        let counts = [
            after.messages - before.messages,
            after.bytes - before.bytes,
            after.reductions - before.reductions,
        ];
        let [messages, bytes, reductions] =
            world.max(counts.map(|count| count as f64 / cost.iterations));
        if world.is_root() {
            println!(
                "{} {messages} {bytes} {reductions} {}",
                cost.seconds_per_substep,
                cost.iterations / cost.substeps
            );
        }
        Ok(())
    })
}

pub fn run() -> Result<()> {
    let one = launch(1, 48, 7)?[0];
    println!("\nspeed of two ranks over one, 110,592 cells: {:.2}", one / launch(2, 48, 7)?[0]);
    // Two runs that share nothing but the machine show what its second core can give at all.
    let other = std::thread::spawn(|| launch(1, 48, 7));
    let together =
        launch(1, 48, 7)?[0].recip() + other.join().expect("it only launches")?[0].recip();
    println!("the same for two independent runs at once: {:.2}", one * together);
    println!("the busiest rank, with 16³ cells on each, in a substep:");
    let plain = "contact.friction=0";
    for (ranks, side, setting) in [
        (27, 48, plain),
        (64, 64, "defaults=2"),
        (27, 48, "defaults=2"),
        (27, 48, "contact.friction=0.5"),
        (27, 48, "contact.friction=0.5 defaults=2"),
        (27, 48, "contact.roughness=1e-4"),
    ] {
        let [counts, alone] = [ranks, 1].map(|ranks| launch_by(mpirun(ranks), side, 4, setting));
        let (counts, alone) = (counts?, alone?[4]);
        let [messages, bytes, reductions] = [1, 2, 3].map(|n| counts[n] * counts[4]);
        println!(
            "{ranks:3} ranks, {setting:32}{messages:5.0} messages, {:5.0} kB, {reductions:3.0} reductions, {:.1} iterations ({alone:.1} on one rank)",
            bytes / 1e3,
            counts[4]
        );
    }
    Ok(())
}

/// Holds the model of docs/cluster.md against ranks that talk over TCP with a delay. It needs root.
pub fn network() -> Result<()> {
    const DELAYS: [f64; 2] = [0.002, 0.006];
    println!("\nwhat {} ms more of latency add to a substep", 1e3 * (DELAYS[1] - DELAYS[0]));
    for (ranks, side) in [(2u32, 20), (4, 24), (8, 32)] {
        let [short, long] = DELAYS.map(|delay| {
            let mut launcher = Command::new("benches/speed/delayed.py");
            launcher.args([ranks.to_string(), delay.to_string()]);
            launch_by(launcher, side, 3, "time.fluid_every=1")
        });
        let (short, long) = (short?, long?);
        let waits = (long[1] + long[3] * 2.0 * f64::from(ranks).log2()) * long[4];
        println!(
            "{ranks} ranks: {:.2} s measured, {:.2} s by the model",
            long[0] - short[0],
            waits * (DELAYS[1] - DELAYS[0])
        );
    }
    Ok(())
}
