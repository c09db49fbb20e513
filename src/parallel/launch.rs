//! How this process was started: alone, or as one of a launcher's copies.

use super::{World, available_threads};
use crate::{Error, Result};

/// Variables in which launchers give the number of copies, and those with a copy's own number.
const COUNTS: [&str; 4] =
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"];
const RANKS: [&str; 5] =
    ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "PMIX_RANK", "SLURM_PROCID"];

fn first_number(names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
}

/// The ranks of this launch. Dropping it ends MPI, so it must outlive all communication.
pub struct Launch {
    pub world: World,
    /// The ranks that share this machine's cores and memory.
    pub ranks_on_node: usize,
    #[cfg(feature = "mpi")]
    _session: Option<super::mpi_link::Session>,
}

impl Launch {
    pub fn alone() -> Self {
        Self {
            world: World::single(),
            ranks_on_node: 1,
            #[cfg(feature = "mpi")]
            _session: None,
        }
    }

    /// Starts MPI if, and only if, a launcher started several copies.
    pub fn start() -> Result<Self> {
        let copies = first_number(&COUNTS);
        // A PMIx launcher need not say how many copies there are.
        let untold = copies.is_none() && std::env::var_os("PMIX_RANK").is_some();
        let copies = copies.unwrap_or(1);
        if copies > 1 || untold { Self::join(copies) } else { Ok(Self::alone()) }
    }

    /// Whether this is the only copy, or the first. It needs no MPI.
    pub fn is_first_copy() -> bool {
        first_number(&RANKS).is_none_or(|rank| rank == 0)
    }

    #[cfg(feature = "mpi")]
    fn join(copies: usize) -> Result<Self> {
        use super::mpi_link;
        let session = mpi_link::start().ok_or_else(|| Error::failed("MPI did not start"))?;
        if session.size == 1 && (copies > 1 || !Self::is_first_copy()) {
            return Err(Error::input(format!(
                "a launcher started {copies} copies, but each believes that it is alone; use the \
                 mpirun of the MPI library that fbm-dns was built with, or srun --mpi=pmix"
            )));
        }
        // Unwinding would finalise MPI here and leave the other ranks waiting for ever.
        let rank = session.rank;
        std::panic::set_hook(Box::new(move |panic| {
            eprintln!("error: rank {rank} {panic}");
            mpi_link::abort(1)
        }));
        let world = World::new(session.rank, session.size);
        Ok(Self { world, ranks_on_node: session.on_this_node, _session: Some(session) })
    }

    #[cfg(not(feature = "mpi"))]
    fn join(copies: usize) -> Result<Self> {
        if copies == 1 && Self::is_first_copy() {
            return Ok(Self::alone());
        }
        Err(Error::input(format!(
            "a launcher started {copies} copies, but this build has no MPI, so each believes that \
             it is alone; build with the default features, or start one copy"
        )))
    }

    /// This rank's share of the machine's cores, and no more than it is bound to.
    pub fn default_threads(&self) -> usize {
        if self.ranks_on_node == 1 {
            return available_threads();
        }
        let mut machine = sysinfo::System::new();
        machine.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
        (machine.cpus().len() / self.ranks_on_node).clamp(1, available_threads())
    }
}
