//! What a folder holds already, and so whether a run may start there, go on, or be skipped.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::case::fingerprint::{Difference, Fingerprint, Role};
use crate::case::{Document, Spec, defaults};
use crate::output::{Folder, RunSummary, Status, checkpoint, file};
use crate::{Error, Result};

/// What the user allows in a folder that holds results.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Permissions {
    pub resume: bool,
    pub force: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Beginning {
    Afresh,
    FromCheckpoint,
    /// It has finished, and its checkpoint is gone.
    NotAtAll,
}

/// How a folder's results stand to a case.
pub(super) enum StoredResults {
    Nothing,
    /// Of this case's physics, with more to run.
    Unfinished(Option<RunSummary>),
    /// Finished, but sooner than the case now asks.
    Shorter(RunSummary),
    Finished(RunSummary),
    /// Of other settings, in the way that this text says.
    Foreign(String),
}

/// The settings that the folder's `case.toml` records.
pub(super) fn recorded_settings(folder: &Folder) -> Result<Fingerprint> {
    Ok(Document::read(&folder.path(file::CASE))?.spec()?.fingerprint())
}

/// The defaults that the run in `folder` began with, or the first of its runs if it is a sweep's.
pub(crate) fn defaults_in(folder: &Folder) -> Option<i64> {
    let of_run = |run: &Folder| match run.has_case_record() {
        true => Some(Document::read(&run.path(file::CASE)).ok()?.recorded_defaults()),
        false => {
            checkpoint::is_of_first_release(&run.path(file::CHECKPOINT)).then_some(defaults::FIRST)
        }
    };
    let inside = || folder.entries().collect::<BTreeSet<_>>().into_iter().map(Folder);
    of_run(folder).or_else(|| inside().find_map(|run| of_run(&run)))
}

/// `document`, with the rules for its defaults that the run in `folder` began under.
pub(crate) fn as_begun(document: Document, folder: &Folder) -> Document {
    let Ok(recorded) = recorded_settings(folder) else { return document };
    let fits = |document: &Document| {
        let is_same =
            |case: Spec| recorded.differences(&case.fingerprint(), Role::Physics).is_empty();
        document.spec().is_ok_and(is_same)
    };
    Some(document.with_earlier_rules())
        .filter(|old| !fits(&document) && fits(old))
        .unwrap_or(document)
}

impl StoredResults {
    pub fn of(folder: &Folder, case: &Spec) -> Self {
        if !folder.holds_a_run() {
            return Self::Nothing;
        }
        let (earlier, now) = match recorded_settings(folder) {
            Ok(earlier) => (earlier, case.fingerprint()),
            Err(error) => return Self::Foreign(format!("unknown settings: {error}")),
        };
        if let Some(changed) = Difference::listed(&earlier.differences(&now, Role::Physics)) {
            return Self::Foreign(format!("other physics: {changed}"));
        }
        let path = folder.path(file::SUMMARY);
        let summary = match RunSummary::read(&path) {
            Ok(summary) if summary.status == Status::Finished => summary,
            Err(error) if path.exists() && !folder.path(file::CHECKPOINT).exists() => {
                return Self::Foreign(format!("unknown settings: {error}"));
            }
            other => return Self::Unfinished(other.ok()),
        };
        let has_more_to_run = case.has_stages() || case.time.duration > summary.time * (1.0 + 1e-9);
        if has_more_to_run && earlier.is_extended_by(&now) {
            return Self::Shorter(summary);
        }
        let changed = [Role::Accuracy, Role::Length].map(|role| earlier.differences(&now, role));
        match Difference::listed(&changed.concat()) {
            Some(changed) => Self::Foreign(format!("other settings: {changed}")),
            None => Self::Finished(summary),
        }
    }

    /// Refuses to go on where that would replace a result.
    pub fn beginning(&self, folder: &Folder) -> Result<Beginning> {
        let refuse = |what: &str| {
            Err(Error::input(format!(
                "{} holds results of {what}; use another --out, or --force to replace them",
                folder.0.display()
            )))
        };
        match (self, folder.path(file::CHECKPOINT).exists()) {
            (Self::Foreign(what), _) => refuse(what),
            (_, true) => Ok(Beginning::FromCheckpoint),
            (Self::Shorter(_), false) => refuse("a shorter run, and no checkpoint to go on from"),
            (Self::Finished(_), false) => Ok(Beginning::NotAtAll),
            (Self::Nothing | Self::Unfinished(_), false) => Ok(Beginning::Afresh),
        }
    }
}

/// Refuses a folder that no run of `case` may use, whatever the user allows.
pub(super) fn check_place(folder: &Folder, case: &Spec, inputs: &[PathBuf]) -> Result<()> {
    if folder.holds_a_sweep() {
        return Err(Error::input(format!(
            "{} is the folder of a sweep; choose another --out for a single run",
            folder.0.display()
        )));
    }
    folder.spare_inputs(case, inputs)
}

/// How a run of `case` is to begin in a folder that it has claimed.
pub(super) fn admit(folder: &Folder, case: &Spec, permissions: Permissions) -> Result<Beginning> {
    match permissions {
        // The checkpoint knows its own settings.
        Permissions { resume: true, .. } if folder.path(file::CHECKPOINT).exists() => {
            Ok(Beginning::FromCheckpoint)
        }
        Permissions { force, .. } if force || !folder.holds_results() => Ok(Beginning::Afresh),
        Permissions { resume: true, .. } if folder.holds_a_run() || folder.has_case_record() => {
            StoredResults::of(folder, case).beginning(folder)
        }
        _ => Err(Error::input(format!(
            "{} holds results; pass --force to replace them, --resume to go on, or --out for another folder",
            folder.0.display()
        ))),
    }
}
