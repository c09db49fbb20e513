//! A result beside its reference, and the table that shows them.

use std::time::Duration;

use crate::Result;
use crate::parallel::World;
use crate::text::{aligned, rounded};

pub struct Validation {
    pub name: &'static str,
    pub summary: &'static str,
    /// Where the references come from.
    pub source: &'static str,
    /// What [`Check::at`] is; "check" if it only counts them.
    pub along: &'static str,
    pub is_slow: bool,
    pub run: fn(&World) -> Result<Vec<Check>>,
}

#[derive(Clone, Copy, Debug)]
pub enum Tolerance {
    Relative(f64),
    Absolute(f64),
    /// The result may be this much under the reference, and any amount over it.
    Shortfall(f64),
}

#[derive(Clone, Debug)]
pub struct Check {
    pub series: String,
    pub at: Option<f64>,
    pub reference: f64,
    pub result: f64,
    pub tolerance: Tolerance,
}

impl Check {
    pub fn new(
        series: impl Into<String>,
        at: impl Into<Option<f64>>,
        reference: f64,
        result: f64,
        tolerance: Tolerance,
    ) -> Self {
        Self { series: series.into(), at: at.into(), reference, result, tolerance }
    }

    /// The error over the tolerance.
    fn share(&self) -> f64 {
        match self.tolerance {
            Tolerance::Relative(most) => (self.result / self.reference - 1.0) / most,
            Tolerance::Absolute(most) | Tolerance::Shortfall(most) => {
                (self.result - self.reference) / most
            }
        }
    }

    pub fn passes(&self) -> bool {
        self.share() >= -1.0
            && (self.share() <= 1.0 || matches!(self.tolerance, Tolerance::Shortfall(_)))
    }

    fn cells(&self, along: &str) -> Vec<String> {
        let difference = rounded(self.result - self.reference, 2);
        let (error, tolerance) = match self.tolerance {
            Tolerance::Relative(most) => (
                format!("{:+.2}%", 100.0 * most * self.share()),
                format!("{}%", rounded(100.0 * most, 3)),
            ),
            Tolerance::Absolute(most) => (difference, rounded(most, 2)),
            Tolerance::Shortfall(most) => (difference, format!("{} under", rounded(most, 2))),
        };
        let label = self.at.map_or(format!("  {}", self.series), |at| {
            format!("  {}, {along} {}", self.series, rounded(at, 3))
        });
        let verdict = if self.passes() { "pass" } else { "FAIL" }.into();
        vec![label, rounded(self.reference, 5), rounded(self.result, 5), error, tolerance, verdict]
    }
}

impl Validation {
    pub fn text(&self, checks: &[Check], time: Duration) -> String {
        let headings = ["  check", "reference", "result", "error", "tolerance", "verdict"]
            .map(String::from)
            .to_vec();
        let rows: Vec<_> = std::iter::once(headings)
            .chain(checks.iter().map(|check| check.cells(self.along)))
            .collect();
        let (Self { name, summary, source, .. }, seconds) = (self, time.as_secs_f64());
        format!("{name}: {summary} ({seconds:.1} s)\n  source: {source}\n{}\n", aligned(&rows))
    }
}

/// Those of one series come together.
pub(super) fn by_series(mut checks: Vec<Check>) -> Result<Vec<Check>> {
    checks.sort_by(|a, b| a.series.cmp(&b.series));
    Ok(checks)
}
