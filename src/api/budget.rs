//! A result with its whole error.

use std::fmt;

use super::Estimate;
use crate::converge::{self, PARTS};
use crate::rheology::column;

const UNKNOWN: Estimate = Estimate { mean: f64::NAN, error: f64::NAN };

/// What a case tends to on a fine mesh, with a short step and in a wide cell. It prints as
/// `fbm-dns converge` prints it.
#[derive(Clone, Debug)]
pub struct Budget(pub(super) converge::Budget);

/// One source of error in the main result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BudgetPart {
    /// `sampling`, `mesh`, `step` or `cell`.
    pub name: &'static str,
    /// What its correction has added.
    pub shift: f64,
    /// The standard error that it leaves. The squares of all four add up to the whole.
    pub error: f64,
}

impl Budget {
    /// The main result with its whole standard error: the relative viscosity, the drag or the hindered settling.
    /// With heat it is the relative conductivity or the Nusselt number, and [`Self::get`] has those.
    pub fn value(&self) -> Estimate {
        Estimate::of(self.0.value)
    }

    /// The suspension's viscosity over the fluid's. It is NaN where nothing is sheared.
    pub fn relative_viscosity(&self) -> Estimate {
        self.get(column::VISCOSITY).unwrap_or(UNKNOWN)
    }

    /// The same in Pa s.
    pub fn viscosity(&self) -> Estimate {
        self.0.viscosity.map_or(UNKNOWN, Estimate::of)
    }

    /// A result by its column's name, such as `n1` or `permeability`.
    pub fn get(&self, name: &str) -> Option<Estimate> {
        self.0.results().find(|(own, _)| *own == name).map(|(_, value)| Estimate::of(value))
    }

    /// The sampling, the mesh, the step and the cell.
    pub fn parts(&self) -> [BudgetPart; 4] {
        let parts = self.0.parts.each();
        std::array::from_fn(|n| BudgetPart {
            name: PARTS[n],
            shift: parts[n].shift,
            error: parts[n].error,
        })
    }

    /// One of those, by its name.
    pub fn part(&self, name: &str) -> Option<BudgetPart> {
        self.parts().into_iter().find(|part| part.name == name)
    }

    /// Whether the precision holds.
    pub fn is_converged(&self) -> bool {
        self.0.converged
    }

    /// Why it does not.
    pub fn problems(&self) -> &[String] {
        &self.0.problems
    }

    /// Everything, as the text of `budget.json`.
    pub fn to_json(&self) -> String {
        self.0.to_json()
    }
}

impl fmt::Display for Budget {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}
