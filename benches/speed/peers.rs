//! Our side of `benches/peers/run`, as names and values.

use std::time::Instant;

use fbm_dns::Result;
use fbm_dns::parallel::simd::instruction_set;
use fbm_dns::parallel::{World, with_threads};

use crate::cases::{inertial, solved_throughout};
use crate::kernels::operator_rate;

pub fn run() -> Result<()> {
    println!("instruction_set {}", instruction_set());
    with_threads(1, || {
        for kind in ["shear-cell", "couette"] {
            println!("operator_{kind} {:.0}", operator_rate(kind, 32768.0)? / 1e6);
        }
        let started = Instant::now();
        inertial(solved_throughout("shear-cell", 8000.0))
            .set("time.strain", 10)
            .run(&World::single())?;
        println!("seconds_for_strain_10 {:.2}", started.elapsed().as_secs_f64());
        Ok(())
    })
}
