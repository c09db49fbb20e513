//! A whole drag closure, against one run of the template.

use std::time::Instant;

use fbm_dns::{Error, Experiment, Fit, Result};

const THREADS: usize = 2;
const PRECISION: f64 = 0.03;

pub fn run() -> Result<()> {
    let bed = Experiment::from_template("fixed-bed")?.threads(THREADS);
    let folder = tempfile::tempdir().map_err(|cause| Error::Failed(cause.to_string()))?;
    let started = Instant::now();
    bed.run()?;
    let one_run = started.elapsed().as_secs_f64();

    let sweep = bed.sweep().vary("particles.volume_fraction", [0.1, 0.2, 0.3, 0.4, 0.5]);
    let sweep = sweep.vary("forces.reynolds", [0, 20, 50, 100]).converge(PRECISION);
    let table = sweep.run_in(&folder)?;
    table.fit(&Fit::new("drag")?)?;
    let seconds = started.elapsed().as_secs_f64() - one_run;
    let widest = table.rows().map(|(_, drag)| drag.error / drag.mean).fold(0.0, f64::max);
    println!(
        "\na drag closure from {} points, with whole errors up to {:.1}%, on {THREADS} threads: {seconds:.0} s, or {:.0} runs of the template",
        table.rows().count(),
        100.0 * widest,
        seconds / one_run
    );
    Ok(())
}
