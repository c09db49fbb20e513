//! Property tests that draw the same cases every time, unless `FUZZ_SEED` picks others.

use proptest::test_runner::{Config as ProptestConfig, RngSeed};

pub fn seeded(cases: u32) -> ProptestConfig {
    let seed = std::env::var("FUZZ_SEED").map_or(1, |seed| seed.parse().unwrap());
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}
