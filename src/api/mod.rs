//! The crate's front door. The commands go through it too.
//!
//! Its types are opaque or `non_exhaustive`, so that later releases can add to them.

mod closure;
mod experiment;
mod results;
mod run;
mod sweep;

pub use closure::{Closure, Fit, Table};
pub use experiment::Experiment;
pub use results::{Estimate, Results};
pub use run::{Run, Sphere};
pub use sweep::Sweep;
