//! What real ranks must agree on, share and survive.

use fbm_dns::parallel::Launch;

use crate::support::{SMALL, Scratch, finish};

#[test]
fn ranks_with_different_jobs_are_refused_by_what_differs() {
    let scratch = Scratch::new();
    scratch.write("other.toml", SMALL.replace("= 0.3", "= 0.2"));
    let sweep = "sweep case.toml --seeds 2 --out o";
    for (first, second, name) in [
        (
            "run case.toml",
            "run case.toml --set contact.friction=0.5",
            "contact.friction is 0 on rank 0 and 0.5 on rank 1",
        ),
        ("run case.toml --out o", "run other.toml --out o", "particles.volume_fraction"),
        ("run case.toml --out o", "run case.toml --out p", "--out"),
        ("run case.toml", sweep, "the command"),
        (&format!("{sweep} --shard 1/2"), &format!("{sweep} --shard 2/2"), "--shard"),
        (sweep, &format!("{sweep} --set output.snapshots=1"), "output.snapshots"),
    ] {
        finish(&mut scratch.launch(1, &format!("FBM {first} : -n 1 FBM {second}")))
            .exits(2)
            .says(name);
    }
    assert_eq!(scratch.files(".").len(), 2);
}

#[test]
fn unbound_ranks_split_the_cores_of_their_job() {
    let scratch = Scratch::new();
    let cores = std::thread::available_parallelism().unwrap().get();
    scratch.mpi(2, "run case.toml --out all --max-steps 0").exits(3);
    assert_eq!(scratch.result("all", "/threads"), (cores / 2).max(1) as f64);
    finish(
        &mut scratch.launch(2, "-x SLURM_CPUS_ON_NODE=2 FBM run case.toml --out two --max-steps 0"),
    )
    .exits(3);
    assert_eq!(scratch.result("two", "/threads"), 1.0);
}

#[test]
fn a_limit_of_ulimit_holds_for_each_rank_and_one_of_slurm_for_all_on_a_node() {
    let scratch = Scratch::new();
    scratch.write("limited", "ulimit -v 2000000; exec \"$@\"");
    // It needs about 2.4 GB, and gets as far as its folder.
    let run = "FBM run case.toml --set mesh.cells=[78,78,78] --out case.toml/o";
    finish(&mut scratch.launch(1, &format!("sh limited {run}")))
        .exits(2)
        .says("ulimit gives each process");
    finish(&mut scratch.launch(2, &format!("sh limited {run}")))
        .exits(2)
        .says("cannot write to the folder");
    finish(&mut scratch.launch(2, &format!("-x SLURM_MEM_PER_NODE=1500 {run}")))
        .exits(2)
        .says("the job has");
}

#[test]
fn a_library_without_threads_is_refused() {
    let scratch = Scratch::new();
    finish(&mut scratch.launch(2, "-x LD_PRELOAD=STAND_IN -x NO_THREADS=1 FBM run case.toml"))
        .exits(2)
        .says("MPI_THREAD_SERIALIZED");
}

#[test]
fn a_panic_on_one_rank_ends_all_and_names_it() {
    let scratch = Scratch::new();
    finish(&mut scratch.launch(3, "-x LD_PRELOAD=STAND_IN -x GARBLED_RANK=1 FBM run case.toml"))
        .exits(1)
        .says("error: rank 1 panicked");
}

#[test]
fn messages_of_several_pieces_arrive_whole() {
    let ranks = format!(
        "{} --ignored --exact launchers::as_one_of_two_ranks",
        std::env::current_exe().unwrap().display()
    );
    finish(&mut Scratch::new().launch(2, &ranks)).exits(0).says("1 passed");
}

/// A piece is 16 MiB. `LONGEST_MESSAGE` tries another length, such as one over 2 GiB.
#[test]
#[ignore = "messages_of_several_pieces_arrive_whole starts it under mpirun"]
fn as_one_of_two_ranks() {
    let launch = Launch::start().unwrap();
    let longest = std::env::var("LONGEST_MESSAGE").map_or(41 << 20, |bytes| bytes.parse().unwrap());
    for bytes in [0, 16 << 20, longest, 8] {
        let (words, mut pieces) = ((0..bytes as u64 / 8).collect::<Vec<_>>(), 0);
        launch.world.stream_to_root(&words, |piece| pieces += usize::from(piece == words));
        assert_eq!(pieces, if launch.world.is_root() { 2 } else { 0 });
    }
}
