//! What `fbm_dns::output` held.

pub use crate::study::recorder::Recorder;

pub mod chart {
    pub use crate::report::chart::{Chart, Mark, Trace, draw};
}

pub mod plots {
    pub use crate::report::run_plots::{profiles, viscosity};
}
