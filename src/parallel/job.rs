//! What this job may use, which can be much less than its machine has: cores, memory and time.
//!
//! Slurm's variables are those of sbatch(1) and srun(1), and the files are those of proc(5).

use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::{available_threads, cgroups};
use crate::Result;
use crate::case::Case;

/// Slurm counts memory in mebibytes.
const MEBIBYTE: f64 = 1_048_576.0;

/// The whole number in a variable of the environment.
pub(super) fn variable(name: &str) -> Option<usize> {
    std::env::var(name).ok()?.trim().parse().ok()
}

/// The first word after `label` in a file of `/proc/self`.
pub(crate) fn own_entry(file: &str, label: &str) -> Option<String> {
    let text = std::fs::read_to_string(Path::new("/proc/self").join(file)).ok()?;
    Some(text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.into())
}

/// The numbers of the cores that this process may run on; none where the system does not tell.
pub(super) fn allowed_cores() -> Vec<usize> {
    let range = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
    };
    let list = own_entry("status", "Cpus_allowed_list:").unwrap_or_default();
    list.split(',').filter_map(range).flatten().collect()
}

/// The cores that Slurm has given to the `ranks` of this launch on this node.
fn slurm_cores(ranks: usize) -> Option<usize> {
    let by_task = variable("SLURM_CPUS_PER_TASK").map(|cores| cores * ranks);
    let tasks = variable("SLURM_STEP_NUM_TASKS")
        .unwrap_or(1)
        .div_ceil(variable("SLURM_STEP_NUM_NODES").unwrap_or(1).max(1));
    // Tasks of one step that run alone share the step's cores.
    let on_node = variable("SLURM_CPUS_ON_NODE")
        .map(|cores| if ranks == 1 { cores / tasks.max(1) } else { cores });
    on_node.or(by_task)
}

/// The threads for one of `ranks` on a node. `sharers` says, for each core that this rank may run
/// on, how many of them may.
pub(super) fn threads(ranks: usize, sharers: &[f64]) -> usize {
    share_of_cores(ranks, sharers, available_threads(), slurm_cores(ranks))
}

/// `available` is less than the allowed cores where a control group has a quota, which all share.
fn share_of_cores(
    ranks: usize,
    sharers: &[f64],
    available: usize,
    granted: Option<usize>,
) -> usize {
    let own = match sharers.len() {
        allowed if allowed == available => {
            (sharers.iter().map(|count| count.recip()).sum::<f64>() + 1e-9) as usize
        }
        _ => available / ranks,
    };
    granted.map_or(own, |cores| own.min(cores / ranks)).max(1)
}

/// The time until Slurm ends this job. Slurm tells that from version 23.02 on.
pub(crate) fn time_left() -> Option<Duration> {
    let end =
        UNIX_EPOCH.checked_add(Duration::from_secs(variable("SLURM_JOB_END_TIME")? as u64))?;
    // A job that is still running after its end has had its limit raised.
    end.duration_since(SystemTime::now()).ok()
}

/// In bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory {
    /// For all of the job's processes on this node together.
    pub on_node: f64,
    pub per_process: f64,
}

impl Memory {
    pub fn of_job() -> Self {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let slurm = |name: &str| variable(name).map(|size| size as f64 * MEBIBYTE);
        let cores = variable("SLURM_CPUS_ON_NODE").or(variable("SLURM_CPUS_PER_TASK"));
        let shared = [
            Some(system.total_memory() as f64),
            cgroups::memory_limit(Path::new("/")),
            slurm("SLURM_MEM_PER_NODE"),
            slurm("SLURM_MEM_PER_CPU").zip(cores).map(|(size, cores)| size * cores as f64),
        ];
        let own = ["Max address space", "Max data size"]
            .map(|label| own_entry("limits", label)?.parse().ok());
        // Slurm's zero stands for all that the node has.
        let least = |limits: &[Option<f64>]| {
            limits
                .iter()
                .flatten()
                .copied()
                .filter(|&bytes| bytes > 0.0)
                .fold(f64::INFINITY, f64::min)
        };
        Self { on_node: least(&shared), per_process: least(&own) }
    }

    pub fn for_one_process(self) -> f64 {
        self.on_node.min(self.per_process)
    }

    /// Refuses a case that is too large for `ranks` processes, of which `on_node` are here.
    pub fn admits(self, case: &Case, ranks: usize, on_node: usize) -> Result<()> {
        case.fits_under(
            self.on_node,
            "on this machine the job has",
            ranks as f64 / on_node as f64,
        )?;
        case.fits_under(self.per_process, "ulimit gives each process", ranks as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::share_of_cores;

    #[test]
    fn ranks_share_the_cores_of_the_job_and_not_those_of_the_node() {
        // Unbound in a set of 16; bound to 4 each; two to a socket; a quota of 8; Slurm's word alone.
        assert_eq!(share_of_cores(16, &[16.0; 16], 16, None), 1);
        assert_eq!(share_of_cores(4, &[1.0; 4], 4, Some(16)), 4);
        assert_eq!(share_of_cores(4, &[2.0; 64], 64, None), 32);
        assert_eq!(share_of_cores(4, &[4.0; 128], 8, None), 2);
        assert_eq!(share_of_cores(2, &[2.0; 128], 128, Some(16)), 8);
    }
}
