//! What heat adds to a run's time and to its memory.

use std::process::Command;
use std::time::Instant;

use fbm_dns::{Error, Experiment, Result};

use crate::ratios::peak_bytes;

const THREADS: usize = 2;
const TURNS: usize = 3;
const LIQUID: &str = "fluid.conductivity=0.6 fluid.heat_capacity=4200 particles.heat_capacity=800 heat.drive=gradient";
const GAS: &str = "fluid.conductivity=0.07 fluid.heat_capacity=1100 particles.heat_capacity=1200";

/// A title, a template, the keys of both runs, and those that add heat.
#[rustfmt::skip]
const CASES: [(&str, &str, &str, [&str; 2]); 8] = [
    ("the bulk cell", "bulk-cell", "geometry.size=10d time.strain=4", [LIQUID, "particles.conductivity=20"]),
    ("  with poor conductors", "bulk-cell", "geometry.size=10d time.strain=4", [LIQUID, "particles.conductivity=0.2"]),
    ("  with insulators", "bulk-cell", "geometry.size=10d time.strain=4", [LIQUID, "particles.conductivity=0"]),
    ("the viscometer", "viscometer", "time.strain=3", [LIQUID, "particles.conductivity=20"]),
    ("the receiver's grains", "receiver", "time.strain=2", [GAS, "particles.conductivity=2 heat.drive=gradient"]),
    ("a bed at Re = 20, Pr = 0.7", "fixed-bed", "forces.reynolds=20", [GAS, "heat.drive=exchange"]),
    ("a bed at Re = 100, Pr = 0.7", "fixed-bed", "forces.reynolds=100 geometry.size=3d", [GAS, "heat.drive=exchange"]),
    ("a bed at Re = 100, Pr = 10", "fixed-bed", "forces.reynolds=100 geometry.size=3d mesh.cells_per_diameter=10", [GAS, "fluid.heat_capacity=15500 heat.drive=exchange"]),
];

/// Runs a template with some keys, and prints its seconds and its peak memory.
pub fn one_run(words: &[String]) -> Result<()> {
    let mut case = Experiment::from_template(&words[0])?.threads(THREADS);
    for (key, value) in words[1..].iter().filter_map(|word| word.split_once('=')) {
        case = case.set(key, value)?;
    }
    let started = Instant::now();
    case.run()?;
    println!("{} {}", started.elapsed().as_secs_f64(), peak_bytes());
    Ok(())
}

/// The same in a process of its own, since a peak never falls.
fn cost(words: &str) -> Result<Vec<f64>> {
    let ending = std::env::current_exe()
        .and_then(|own| Command::new(own).arg("one-run").args(words.split(' ')).output());
    let ending = ending.map_err(|cause| Error::Failed(cause.to_string()))?;
    let numbers: Vec<f64> =
        String::from_utf8_lossy(&ending.stdout).split_whitespace().flat_map(str::parse).collect();
    if numbers.len() == 2 {
        Ok(numbers)
    } else {
        Err(Error::Failed(String::from_utf8_lossy(&ending.stderr).into()))
    }
}

pub fn run() -> Result<()> {
    println!("\nwith heat over without, on {THREADS} threads: time, and peak memory");
    for (title, template, keys, heat) in CASES {
        let (plain, mut ratios) = (format!("{template} {keys}"), [Vec::new(), Vec::new()]);
        for _ in 0..TURNS {
            let (without, with) = (cost(&plain)?, cost(&format!("{plain} {}", heat.join(" ")))?);
            (0..2).for_each(|n| ratios[n].push(with[n] / without[n]));
        }
        let [time, memory] =
            ratios.map(|mut all| *all.select_nth_unstable_by(TURNS / 2, f64::total_cmp).1);
        println!("{title:40}{time:.2}  {memory:.2}");
    }
    Ok(())
}
