//! Each part of a substep on one thread, beside the machine's memory bandwidth.

use std::hint::black_box;

use fbm_dns::Result;
use fbm_dns::fem::{Coefficients, Laplacian, Space};
use fbm_dns::mesh::Grid;
use fbm_dns::parallel::{Field, Layout, Phase, Placement, World, with_threads};

use crate::cases::{cost, fastest, solved_throughout, suspension};

/// The bytes a cell that each part must move at least, counting every array once for each pass
/// over it. A velocity in single precision is 96 bytes a cell; the preconditioner makes 24 such
/// passes, and a substep's work on the spheres 7.
const PRECONDITIONER_BYTES: f64 = 24.0 * 96.0;
const SPHERE_BYTES: f64 = 7.0 * 96.0;

/// Bytes a second of `a = b + s c` on arrays far beyond the cache.
fn bandwidth() -> f64 {
    let layout = Layout::new(Placement::Nodes, [254, 256, 256], 1);
    let [mut a, mut b, mut c] = [(); 3].map(|()| Field::<f64>::zeros(layout));
    b.fill(1.0);
    c.fill(2.0);
    24.0 * layout.values() as f64
        / fastest(5, || black_box(&mut a).combine([&b, &c], |_, [b, c]| b + 3.0 * c))
}

/// Unknowns a second of the vector Laplacian in double precision, with its halo.
pub fn operator_rate(kind: &str, cells: f64) -> Result<f64> {
    let space = Space::finest(&World::single(), &Grid::of(&suspension(kind, cells).case()?))?;
    let (mut laplacian, mut u) =
        (Laplacian::new(&space, 3), space.interpolate(|position| position));
    let mut out = u.clone();
    let seconds = fastest((2e6 / cells) as usize + 3, || {
        space.halo.fill(&mut u);
        laplacian.residual(
            Coefficients { viscosity: 1.0, mass: 0.0 },
            &u,
            None,
            black_box(&mut out),
        );
        space.halo.fold(&mut out);
    });
    Ok(24.0 * space.grid.cells.iter().product::<usize>() as f64 / seconds)
}

pub fn run() -> Result<()> {
    let bandwidth = with_threads(1, || Ok(bandwidth()))?;
    println!(
        "\nmemory bandwidth of one thread: {:.1} GB/s; each percentage is a share of it",
        bandwidth / 1e9
    );
    println!(
        "{:10} {:>8} | operator, f64      | preconditioner       | spheres           | substep",
        "", "cells"
    );
    for (kind, cells) in ["shear-cell", "couette"]
        .into_iter()
        .flat_map(|kind| [8e3, 6.4e4, 1e6].map(|cells| (kind, cells)))
    {
        let rate = with_threads(1, || operator_rate(kind, cells))?;
        let cost = cost(&solved_throughout(kind, cells), 1, (3e5 / cells).max(1.0) as usize)?;
        let per_cell = |phases: &[Phase]| {
            phases.iter().map(|&phase| cost.timings.seconds(phase)).sum::<f64>() / cost.cells
        };
        let iteration =
            per_cell(&[Phase::Pressure, Phase::CoarseLevels, Phase::Smoothing]) / cost.iterations;
        let spheres = per_cell(&[Phase::Motion, Phase::Geometry, Phase::Contacts]) / cost.substeps;
        let share = |bytes_a_second: f64| format!("{:3.0}%", 100.0 * bytes_a_second / bandwidth);
        println!(
            "{kind:10} {:8} | {:5.0} M/s {}     | {:4.0} ns a cell {}  | {:4.0} ns a cell {} | {:.2} µs a cell and substep, {:.1} iterations",
            cost.cells,
            rate / 1e6,
            share(16.0 * rate),
            1e9 * iteration,
            share(PRECONDITIONER_BYTES / iteration),
            1e9 * spheres,
            share(SPHERE_BYTES / spheres),
            cost.microseconds_per_cell(),
            cost.iterations / cost.substeps,
        );
    }
    Ok(())
}
