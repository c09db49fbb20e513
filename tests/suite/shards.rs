//! Shards of one sweep side by side, on any file system, killed at any moment.

use std::time::Duration;

use rand::{RngExt, SeedableRng};

use crate::support::{Background, Scratch};

const SWEEP: &str = "sweep case.toml --vary particles.volume_fraction=0.1:0.25:0.05 --seeds 3 --threads 1 \
                     --set output.checkpoint_every=0.03 --out";
const SHARDS: usize = 4;

#[test]
fn shards_that_are_killed_and_started_again_give_the_table_of_an_unbroken_sweep() {
    let (scratch, mut random) = (Scratch::new(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    scratch.fbm(&format!("{SWEEP} whole")).exits(0);
    for (out, locks) in [("working", ""), ("failing", "LOCK_ERROR=38"), ("local", "LOCK_ERROR=0")] {
        let start = |shard: usize| {
            Background::start(
                &mut scratch.under(locks, &format!("{SWEEP} {out} --shard {shard}/{SHARDS}")),
            )
        };
        let mut shards: Vec<_> = (0..SHARDS).map(start).collect();
        for _ in 0..30 {
            std::thread::sleep(Duration::from_millis(random.random_range(0..60)));
            let (index, signal) = (
                random.random_range(0..SHARDS),
                ["KILL", "KILL", "TERM"][random.random_range(0..3)],
            );
            shards[index].signal(signal);
            let code = shards[index].0.wait().unwrap().code();
            assert!(matches!(code, None | Some(0 | 3)), "{code:?} with locks {out}");
            shards[index] = start(index);
        }
        assert!(shards.into_iter().all(|shard| shard.code() == Some(0)), "with locks {out}");
        assert_eq!(scratch.read(&format!("{out}/table.csv")), scratch.read("whole/table.csv"));
    }
}
