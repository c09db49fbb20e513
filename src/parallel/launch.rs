//! How this process was started: alone, or as one of a launcher's copies.

use super::World;
use super::job::{self, variable};
use crate::{Error, Result};

/// Variables in which launchers give the number of copies, and those with a copy's own number.
const COUNTS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"];
const RANKS: [&str; 6] = [
    "OMPI_COMM_WORLD_RANK",
    "PMI_RANK",
    "MV2_COMM_WORLD_RANK",
    "PMIX_RANK",
    "PMI_ID",
    "SLURM_PROCID",
];

fn first_number(names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| variable(name))
}

/// What the environment says of the launcher's copies.
#[derive(Clone, Copy, PartialEq)]
enum Copies {
    One,
    Several,
    /// PMIx need not tell, and then MPI knows.
    Untold,
}

impl Copies {
    fn started() -> Self {
        let is_set = |name: &str| std::env::var_os(name).is_some();
        // Hydra's -pmi-port gives a port and an id, and at most the count on this node.
        let is_hydra = is_set("PMI_PORT") && is_set("PMI_ID");
        match (first_number(&COUNTS), variable("SLURM_STEP_NUM_TASKS")) {
            (None, _) if is_hydra && variable("MPI_LOCALNRANKS") == Some(1) => Self::Untold,
            (None, _) if is_hydra => Self::Several,
            (Some(2..), _) | (None, Some(2..)) => Self::Several,
            (None, None) if is_set("PMIX_RANK") => Self::Untold,
            _ => Self::One,
        }
    }

    fn refuse_if_alone(self, remedy: &str) -> Result<()> {
        if self == Self::Untold && Launch::is_first_copy() {
            return Ok(());
        }
        Err(Error::input(format!(
            "a launcher started several copies, but each believes that it is alone; {remedy}. \
             If this copy should run by itself, as in the shell of srun --pty, pass --alone"
        )))
    }
}

/// The ranks of this launch. Dropping it ends MPI, so it must outlive all communication.
pub struct Launch {
    pub world: World,
    /// The ranks that share this machine's cores and memory.
    pub ranks_on_node: usize,
    threads: usize,
    #[cfg(feature = "mpi")]
    _session: Option<super::mpi_link::Session>,
}

impl Launch {
    pub fn alone() -> Self {
        Self {
            world: World::single(),
            ranks_on_node: 1,
            threads: job::threads(1, &vec![1.0; job::allowed_cores().len()]),
            #[cfg(feature = "mpi")]
            _session: None,
        }
    }

    /// Starts MPI if, and only if, a launcher started several copies.
    pub fn start() -> Result<Self> {
        match Copies::started() {
            Copies::One => Ok(Self::alone()),
            copies => Self::join(copies),
        }
    }

    /// Whether this is the only copy, or the first. It needs no MPI.
    pub fn is_first_copy() -> bool {
        first_number(&RANKS).is_none_or(|rank| rank == 0)
    }

    #[cfg(feature = "mpi")]
    fn join(copies: Copies) -> Result<Self> {
        use super::mpi_link;
        let session = mpi_link::start(&job::allowed_cores())?;
        if session.size == 1 {
            copies.refuse_if_alone(
                "use the mpirun of the MPI library that fbm-dns was built with, or srun --mpi=pmix",
            )?;
        }
        // Unwinding would finalise MPI here and leave the other ranks waiting for ever.
        let rank = session.rank;
        std::panic::set_hook(Box::new(move |panic| {
            eprintln!("error: rank {rank} {panic}");
            mpi_link::abort(1)
        }));
        let world = World::new(session.rank, session.size);
        let (ranks_on_node, threads) =
            (session.on_this_node, job::threads(session.on_this_node, &session.sharers));
        Ok(Self { world, ranks_on_node, threads, _session: Some(session) })
    }

    #[cfg(not(feature = "mpi"))]
    fn join(copies: Copies) -> Result<Self> {
        copies
            .refuse_if_alone("this build has no MPI, so build with the default features")
            .map(|()| Self::alone())
    }

    /// This rank's share of the job's cores on this machine.
    pub fn default_threads(&self) -> usize {
        self.threads
    }
}
