//! Suspensions of a given size, and the clock that times them.

use std::f64::consts::PI;
use std::time::Instant;

use fbm_dns::Result;
use fbm_dns::parallel::{Timings, World, with_threads};
use fbm_dns::simulation::Simulation;
use fbm_dns::verify::{Setup, Trial};

/// φ = 0.43 at four cells per diameter, on about `cells` cells. The cup has twice the bob's radius.
pub fn suspension(kind: &str, cells: f64) -> Setup {
    let setup = Setup::new(kind)
        .set("particles.diameter", 4)
        .set("mesh.cells_per_diameter", 4)
        .set("particles.volume_fraction", 0.43)
        .set("time.strain", 100);
    if kind != "couette" {
        return setup.set("geometry.size", cells.cbrt().round()).set("geometry.shear_rate", 1);
    }
    let gap = (cells / (3.0 * PI)).cbrt().round();
    let annulus = setup.set("geometry.inner_radius", gap).set("geometry.outer_radius", 2.0 * gap);
    annulus.set("geometry.height", gap).set("geometry.angular_velocity", 0.5)
}

/// The same with a solve in every substep.
pub fn solved_throughout(kind: &str, cells: f64) -> Setup {
    suspension(kind, cells).set("time.fluid_every", 1)
}

/// The same at Re_p = 0.01, by the default scheme.
pub fn inertial(setup: Setup) -> Setup {
    setup.set("time.scheme", "fractional-step-theta").set("fluid.density", 0.0025)
}

pub struct Cost {
    /// Of the median step.
    pub seconds_per_substep: f64,
    pub cells: f64,
    pub substeps: f64,
    pub iterations: f64,
    pub timings: Timings,
}

impl Cost {
    pub fn microseconds_per_cell(&self) -> f64 {
        1e6 * self.seconds_per_substep / self.cells
    }
}

/// Times `steps` steps, after as many substeps as it takes to have a start vector.
pub fn advance(trial: &mut Trial, steps: usize) -> Result<Cost> {
    while trial.simulation.clock.substeps < 3 {
        trial.step()?;
    }
    trial.simulation.system.timings = Timings::default();
    let (before, mut seconds) = (trial.simulation.clock.clone(), Vec::new());
    for _ in 0..steps {
        let started = Instant::now();
        trial.step()?;
        seconds.push(started.elapsed().as_secs_f64());
    }
    seconds.sort_by(f64::total_cmp);
    let Simulation { clock, case, system, .. } = &trial.simulation;
    let substeps = (clock.substeps - before.substeps) as f64;
    Ok(Cost {
        seconds_per_substep: seconds[steps / 2] * steps as f64 / substeps,
        cells: case.cell_count(),
        substeps,
        iterations: (clock.iterations - before.iterations) as f64,
        timings: system.timings.clone(),
    })
}

pub fn cost(setup: &Setup, threads: usize, steps: usize) -> Result<Cost> {
    with_threads(threads, || {
        advance(&mut Trial::begin(Simulation::new(&setup.case()?, &World::single())?)?, steps)
    })
}

/// The shortest of several calls, in seconds.
pub fn fastest(calls: usize, mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let started = Instant::now();
        work();
        started.elapsed().as_secs_f64()
    };
    (0..calls).map(time).fold(f64::INFINITY, f64::min)
}
