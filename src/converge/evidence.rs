//! What the trials of one kind say of one quantity.

use super::design::Kind;
use super::ledger::Ledger;
use crate::rheology::Estimate;

pub(super) struct Evidence {
    pub kind: Kind,
    /// For pairs, the change as a share of the main result.
    pub value: Estimate,
    /// By how much the second half of the runs lies above the first, beyond doubt.
    pub drift: f64,
}

impl Evidence {
    pub fn of(ledger: &Ledger, kind: Kind, quantity: usize) -> Self {
        let outcomes = ledger.outcomes(kind);
        let count = outcomes.len() as f64;
        let scale = match kind {
            Kind::Wide(_) | Kind::Narrow(_) => 1.0,
            Kind::Mesh(_) | Kind::Step(_) => {
                count / outcomes.iter().map(|outcome| outcome.level).sum::<f64>()
            }
        };
        let readings = || outcomes.iter().map(|outcome| outcome.readings[quantity]);
        let values =
            readings().map(|reading| Estimate { mean: reading.mean(), error: reading.error });
        let rises = readings().map(|reading| Estimate {
            mean: reading.halves[1] - reading.halves[0],
            error: 2.0 * reading.error,
        });
        Self {
            kind,
            value: mean_of(values.collect()).times(scale),
            drift: beyond_doubt(mean_of(rises.collect()).times(scale)),
        }
    }
}

/// The scatter of a few trials is itself uncertain. Student's t allows for that, and at the level of
/// two standard errors it is about 1 + 1.5/(n − 1) times as wide.
fn mean_of(trials: Vec<Estimate>) -> Estimate {
    let of_scatter: Vec<_> = trials.iter().map(|trial| Estimate { error: 0.0, ..*trial }).collect();
    let (Estimate { mean, error }, widening) =
        (Estimate::of_runs(&trials), 1.0 + 1.5 / (trials.len() - 1) as f64);
    Estimate { mean, error: error.max(widening * Estimate::of_runs(&of_scatter).error) }
}

/// The size of an estimate, less what two standard errors could explain.
pub(super) fn beyond_doubt(Estimate { mean, error }: Estimate) -> f64 {
    (mean * mean - 4.0 * error * error).max(0.0).sqrt()
}
