//! A run's folder, and the names in it.

use std::path::{Path, PathBuf};

use super::{remove, replace};
use crate::case::Case;
use crate::{Error, Result};

pub mod file {
    pub const CASE: &str = "case.toml";
    pub const SUMMARY: &str = "summary.json";
    pub const HISTORY: &str = "history.csv";
    pub const PARTICLES: &str = "particles.csv";
    pub const PARTICLE_HISTORY: &str = "particle_history.csv";
    pub const PROFILES: &str = "profiles.csv";
    pub const TRAJECTORY: &str = "trajectory.xyz";
    pub const VISCOSITY_PLOT: &str = "viscosity.svg";
    pub const PROFILES_PLOT: &str = "profiles.svg";
    pub const CHECKPOINT: &str = "checkpoint.h5";
    pub const SNAPSHOTS: &str = "snapshots";
    pub const REPORT: &str = "report.html";
    pub const TABLE: &str = "table.csv";
}

/// What a new run replaces. The checkpoint goes first, so that it never outlives its history.
const RESULTS: [&str; 10] = [
    file::CHECKPOINT,
    file::SUMMARY,
    file::HISTORY,
    file::PARTICLES,
    file::PARTICLE_HISTORY,
    file::PROFILES,
    file::TRAJECTORY,
    file::VISCOSITY_PLOT,
    file::PROFILES_PLOT,
    file::REPORT,
];

#[derive(Clone, Debug)]
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    /// Whether a run here would overwrite something.
    pub fn holds_results(&self) -> bool {
        RESULTS.iter().chain(&[file::CASE, file::TABLE]).any(|name| self.path(name).exists())
    }

    /// Proves that the folder can be made and written, and leaves nothing behind.
    pub fn check_writable(&self) -> Result<()> {
        let nearest = self.0.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
        let probe = nearest.join(format!(".fbm-dns-probe-{}", std::process::id()));
        let attempt = std::fs::write(&probe, "probe");
        std::fs::remove_file(&probe).ok();
        attempt.map_err(|cause| self.unwritable(cause))
    }

    pub fn create(&self) -> Result<()> {
        std::fs::create_dir_all(&self.0).map_err(|cause| self.unwritable(cause))
    }

    fn unwritable(&self, cause: std::io::Error) -> Error {
        Error::input(format!(
            "cannot write to the folder {}: {cause}; choose another with --out",
            self.0.display()
        ))
    }

    /// Removes an earlier run's results, and nothing else.
    pub fn clear(&self) -> Result<()> {
        RESULTS.iter().try_for_each(|name| remove(&self.path(name)))?;
        super::snapshot::keep_first(&self.path(file::SNAPSHOTS), &[])
    }

    /// Writes the case with its defaults, and the files that it names.
    pub fn write_case(&self, case: &Case) -> Result<()> {
        case.attachments
            .iter()
            .try_for_each(|attachment| replace(&self.path(attachment.name), &attachment.text))?;
        replace(
            &self.path(file::CASE),
            &format!("# Every key of this run, in SI units.\n{}", case.resolved),
        )
    }
}
