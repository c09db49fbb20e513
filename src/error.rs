//! The two ways in which a command can fail. Every message names its cause.

use std::fmt::Display;
use std::path::Path;

/// Why something could not be done. Its message names the cause and, where there is one, a remedy.
#[derive(Clone, Debug, PartialEq, thiserror::Error, serde::Serialize, serde::Deserialize)]
pub enum Error {
    /// Bad input, found before any work was done.
    #[error("{0}")]
    Input(String),
    /// Work that began and could not be finished.
    #[error("{0}")]
    Failed(String),
}

/// A value, or an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Bad input.
    pub fn input(message: impl Into<String>) -> Self {
        Self::Input(message.into())
    }

    /// Work that could not be finished.
    pub fn failed(message: impl Into<String>) -> Self {
        Self::Failed(message.into())
    }

    /// A file that cannot be read, which is bad input.
    pub fn reading(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("cannot read {}: {cause}", path.display()))
    }

    /// A file that cannot be written.
    pub fn writing(path: &Path, cause: impl Display) -> Self {
        Self::Failed(format!("cannot write {}: {cause}", path.display()))
    }

    /// The same kind of error, with `place` in front of its message.
    pub fn within(self, place: impl Display) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{place}: {message}")),
            Self::Failed(message) => Self::Failed(format!("{place}: {message}")),
        }
    }

    /// What the program exits with: 2 for bad input, and 1 otherwise.
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Failed(_) => 1,
        }
    }
}

/// Why a step could not be taken. What follows from that goes by its kind, never by its words.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("the solution is no longer finite")]
    Diverged,
    #[error(
        "the solver was still {excess:.1} times above its tolerance after solver.max_iterations = {iterations}"
    )]
    Stalled { excess: f64, iterations: usize },
    #[error(
        "the temperature was still {excess:.1} times above its tolerance after {iterations} iterations"
    )]
    HeatStalled { excess: f64, iterations: usize },
    #[error("spheres overlap by {0:.2} radii")]
    Overlap(f64),
    #[error("the spheres have sped up without bound")]
    RanAway,
    #[error("the step is too short for a clock that has run so long; shorten the stages before it")]
    StepLost,
    #[error(transparent)]
    SetUp(#[from] Error),
}

/// A value, or a [`Failure`].
pub(crate) type Attempt<T> = std::result::Result<T, Failure>;
