//! The names of what a run, a sweep or `converge` stores.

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
pub(crate) const SNAPSHOT_LINKS: &str = "snapshots-hdf";
pub(crate) const CONTACTS: &str = "contacts.csv";
pub(crate) const CONCENTRATION: &str = "concentration.csv";
pub(crate) const CYCLE_PLOT: &str = "cycle.svg";
pub(crate) const FLOW_CURVE: &str = "flow-curve.svg";
pub(crate) const BUDGET: &str = "budget.json";
pub(crate) const BUDGET_PLOT: &str = "budget.svg";
pub(crate) const TRIALS: &str = "trials.json";
