//! Measures the viscosity at three volume fractions, fits a law to it, and prints that as C.
//!
//! `cargo run --release --example flow_curve`

use fbm_dns::{Experiment, Fit, Result};

fn main() -> Result<()> {
    let cell = Experiment::from_template("bulk-cell")?
        .set("geometry.size", "4 diameters")?
        .set("time.strain", 10)?;
    let sweep = cell.sweep().vary("particles.volume_fraction", [0.2, 0.3, 0.4]).seeds(2);
    let table = sweep.run_in("results/flow-curve")?;
    for (volume_fraction, viscosity) in table.rows() {
        println!("// {volume_fraction:.3}: {viscosity}");
    }
    let closure = table.fit(&Fit::new("krieger-dougherty")?)?;
    print!("{}", closure.export("c")?);
    Ok(())
}
