//! Which trials come next: those that lower the error most for their work.

use super::account::Account;
use super::budget::obstacles;
use super::cases::Cases;
use super::design::Kind;
use super::ledger::Ledger;
use super::trial::Outcome;

/// The trials with which a kind begins, which are enough to show its scatter.
pub(super) const FIRST_TRIALS: usize = 4;
/// A round aims a little under the precision, or the next would often be needed for very little.
const AIM: f64 = 0.97;
/// A round does at most this many times the work of all before it, whose scatter may mislead.
const GROWTH: f64 = 2.0;
/// Once the whole error is within this factor of its floor, more of the same trials are in vain.
const NEAR_FLOOR: f64 = 1.25;

/// One kind of trial, as a means to lower the variance.
struct Supply {
    kind: Kind,
    count: f64,
    /// What it would leave with one trial.
    variance: f64,
    work: f64,
    seconds: f64,
}

fn supplies(ledger: &Ledger, account: &Account) -> Vec<Supply> {
    let supply = |&(kind, error): &(Kind, f64)| {
        let outcomes = ledger.outcomes(kind);
        let count = outcomes.len() as f64;
        let mean = |value: fn(&&Outcome) -> f64| outcomes.iter().map(value).sum::<f64>() / count;
        Supply {
            kind,
            count,
            variance: error * error * count,
            work: mean(|trial| trial.work),
            seconds: mean(|trial| trial.seconds),
        }
    };
    account.sources.iter().flat_map(|source| &source.noise).map(supply).collect()
}

/// The error to aim for: the precision, unless the floor is too near it.
fn goal(account: &Account, precision: f64) -> f64 {
    (precision * account.mean).max(NEAR_FLOOR * account.floor())
}

/// The variance that the noise may have then.
fn room(account: &Account, precision: f64) -> f64 {
    (AIM * goal(account, precision)).powi(2) - account.floor().powi(2)
}

/// Those of the `kinds` that the case has.
fn needed(kinds: impl IntoIterator<Item = Kind>, cases: &Cases) -> Vec<Kind> {
    let has_periodic_length = cases.design.ladders().cell_ratio < 1.0;
    let is_needed = |kind: &Kind| has_periodic_length || !matches!(kind, Kind::Narrow(_));
    kinds.into_iter().filter(is_needed).collect()
}

/// Empty once the precision is reached, or cannot be.
pub(super) fn next_round(ledger: &Ledger, cases: &Cases, precision: f64) -> Vec<Kind> {
    if ledger.trials.is_empty() {
        return needed(cases.design.first_round(), cases);
    }
    let rounds =
        cases.targets().into_iter().map(|target| round_for(ledger, cases, target, precision));
    rounds.into_iter().find(|round| !round.is_empty()).unwrap_or_default()
}

/// For the reading at this place.
fn round_for(ledger: &Ledger, cases: &Cases, target: usize, precision: f64) -> Vec<Kind> {
    match Account::of(ledger, cases, target).filter(|_| obstacles(ledger).is_empty()) {
        Some(account) if account.error() > goal(&account, precision) => {
            more_of_the_same(supplies(ledger, &account), room(&account, precision))
        }
        Some(account) if account.error() > precision * account.mean => {
            let kinds = next_level(ledger, &account, cases.design.ladders().most_levels);
            needed(kinds.into_iter().flat_map(|kind| [kind; FIRST_TRIALS]), cases)
        }
        _ => Vec::new(),
    }
}

fn more_of_the_same(mut supplies: Vec<Supply>, room: f64) -> Vec<Kind> {
    let mut allowed =
        GROWTH * supplies.iter().map(|supply| supply.count * supply.work).sum::<f64>();
    let mut round = Vec::new();
    while allowed > 0.0
        && supplies.iter().map(|supply| supply.variance / supply.count).sum::<f64>() > room
    {
        let gain =
            |supply: &Supply| supply.variance / (supply.count * (supply.count + 1.0) * supply.work);
        let Some(best) = supplies.iter_mut().max_by(|a, b| gain(a).total_cmp(&gain(b))) else {
            break;
        };
        (best.count, allowed) = (best.count + 1.0, allowed - best.work);
        round.push((best.kind, best.work));
    }
    // The costliest go first, so that the cores finish together.
    round.sort_by(|a, b| b.1.total_cmp(&a.1));
    round.into_iter().map(|(kind, _)| kind).collect()
}

/// Longer runs, a finer mesh or a shorter step, if that would lower the highest floor.
fn next_level(ledger: &Ledger, account: &Account, most_levels: usize) -> Vec<Kind> {
    let source = &account.sources[account.worst()];
    let families: &[fn(u8) -> Kind] = match source.noise.first() {
        Some((Kind::Wide(_), _)) => &[Kind::Wide, Kind::Narrow],
        Some((Kind::Mesh(_), _)) if source.remainder > source.drift => &[Kind::Mesh],
        Some((Kind::Step(_), _)) if source.remainder > source.drift => &[Kind::Step],
        _ => return Vec::new(),
    };
    let level = ledger.levels(families[0]).len();
    families.iter().filter(|_| level < most_levels).map(|family| family(level as u8)).collect()
}

/// The relative error so far, and the seconds of one core that the rest should take.
pub(super) fn outlook(ledger: &Ledger, cases: &Cases, precision: f64) -> Option<(f64, f64)> {
    let accounts =
        cases.targets().into_iter().filter_map(|target| Account::of(ledger, cases, target));
    let account = accounts.max_by(|a, b| (a.error() / a.mean).total_cmp(&(b.error() / b.mean)))?;
    let supplies = supplies(ledger, &account);
    // The cheapest way to a variance has counts in proportion to √(variance/work).
    let scale = supplies.iter().map(|supply| (supply.variance * supply.work).sqrt()).sum::<f64>()
        / room(&account, precision);
    let left = |supply: &Supply| {
        (scale * (supply.variance / supply.work).sqrt() - supply.count).max(0.0) * supply.seconds
    };
    let planned = ledger.waiting().map(|(_, trial)| {
        match supplies.iter().find(|supply| supply.kind == trial.kind) {
            Some(supply) => supply.seconds,
            None => cases.core_seconds(trial.kind).unwrap_or_default(),
        }
    });
    Some((
        account.error() / account.mean,
        supplies.iter().map(left).sum::<f64>().max(planned.sum()),
    ))
}
