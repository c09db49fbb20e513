//! A whole friction law against one run of its template, and what the largest sphere of a blend costs the others.

use std::time::Instant;

use fbm_dns::parallel::Phase;
use fbm_dns::{Error, Experiment, Fit, Result};

use crate::cases::{cost, suspension};

const THREADS: usize = 2;
const VISCOUS_NUMBERS: [f64; 6] = [0.1, 0.03, 0.01, 0.005, 0.002, 0.001];

pub fn run() -> Result<()> {
    let cell = Experiment::from_template("jamming")?.threads(THREADS);
    let folder = tempfile::tempdir().map_err(|cause| Error::Failed(cause.to_string()))?;
    let started = Instant::now();
    cell.run()?;
    let one_run = started.elapsed().as_secs_f64();

    let table = cell.sweep().vary("forces.viscous_number", VISCOUS_NUMBERS).run_in(&folder)?;
    let law = table.fit(&Fit::new("friction-law")?)?;
    let seconds = started.elapsed().as_secs_f64() - one_run;
    let [packing, friction] = ["max_packing", "static_friction"]
        .map(|name| law.parameter(name).map(|own| own.to_string()).unwrap_or_default());
    println!(
        "\na friction law from six points, with a maximum packing of {packing} and a static friction of {friction}, on {THREADS} threads: {seconds:.0} s, or {:.1} runs of the template",
        seconds / one_run
    );
    Ok(())
}

/// Small spheres round one large one, as that grows. The time is that of moving them and finding their pairs.
pub fn blends() -> Result<()> {
    println!(
        "\nsize ratio   spheres   motion and pairs, µs for a sphere and substep   over the first"
    );
    let mut first = None;
    for ratio in [1.0, 4.0, 5.0, 10.0] {
        let share = ratio * ratio * ratio / 9000.0;
        let cell = suspension("periodic-cell", 0.0)
            .set("geometry.size", 22)
            .set("mesh.cells_per_diameter", 1.5);
        let blend = cell
            .set("particles.diameters", format!("[1, {ratio}]"))
            .set("particles.shares", format!("[1, {share}]"));
        let blend = blend.set("time.strain_step", 0.02).set("time.fluid_every", 8);
        let (spheres, cost) = (blend.case()?.particle_count(), cost(&blend, 1, 2)?);
        let each = 1e6 * cost.timings.seconds(Phase::Motion) / (cost.substeps * spheres as f64);
        println!("{ratio:<12} {spheres:<9} {each:<47.2} {:.2}", each / *first.get_or_insert(each));
    }
    Ok(())
}
