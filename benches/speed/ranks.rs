//! Two ranks against one, and the messages of the busiest rank as the ranks grow in number.

use fbm_dns::parallel::{Launch, with_threads};
use fbm_dns::simulation::Simulation;
use fbm_dns::verify::Trial;
use fbm_dns::{Error, Result};

use crate::cases::{advance, suspension};
use crate::mpirun::mpirun;

/// Seconds a substep; then messages, bytes and reductions an iteration; then multigrid levels.
fn launch(ranks: usize, side: usize, steps: usize) -> Result<Vec<f64>> {
    let failed = |cause: std::io::Error| Error::failed(format!("cannot run mpirun: {cause}"));
    let output = mpirun(ranks)
        .arg(std::env::current_exe().map_err(failed)?)
        .args(["one-rank", &side.to_string(), &steps.to_string()])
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
    let launch = Launch::start()?;
    let world = &launch.world;
    with_threads(1, || {
        let mut trial = Trial::begin(Simulation::new(
            &suspension("shear-cell", side.pow(3) as f64).case()?,
            world,
        )?)?;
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
        let levels = std::iter::successors(Some(trial.simulation.space().grid.clone()), |grid| {
            (!grid.is_coarsest()).then(|| grid.coarsened())
        });
        if world.is_root() {
            println!(
                "{} {messages} {bytes} {reductions} {}",
                cost.seconds_per_substep,
                levels.count()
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
    println!("the busiest rank, with 16³ cells on each, per iteration:");
    for (ranks, side) in [(8, 32), (27, 48), (64, 64)] {
        let counts = launch(ranks, side, 1)?;
        println!(
            "{ranks:3} ranks, {} levels: {:4.0} messages, {:4.0} kB, {:.1} reductions",
            counts[4],
            counts[1],
            counts[2] / 1e3,
            counts[3]
        );
    }
    Ok(())
}
