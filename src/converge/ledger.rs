//! `trials.json`: every trial that has been planned, with its outcome once it has one.

use serde::{Deserialize, Serialize};

use super::cases::Cases;
use super::design::Kind;
use super::trial::Outcome;
use crate::case::defaults;
use crate::case::fingerprint::{Difference, Fingerprint, Role};
use crate::output::{Folder, file, read_json, replace};
use crate::study::stored_results::Permissions;
use crate::{Error, Result};

/// Format 2 has the trials of beds, of settling and of heat. Those of a viscosity keep format 1.
const FORMAT: u32 = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Ledger {
    format: u32,
    /// The number of the defaults that the trials began with. Release aabd1de wrote none.
    #[serde(default = "second_defaults")]
    defaults: i64,
    /// Those of the wide cell's samples.
    pub settings: Fingerprint,
    pub trials: Vec<Trial>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Trial {
    pub kind: Kind,
    /// Its number among those of its kind, which picks its packing.
    pub index: usize,
    pub state: State,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum State {
    Waiting,
    Finished(Outcome),
    Failed(String),
}

fn second_defaults() -> i64 {
    defaults::SECOND
}

impl State {
    fn outcome(&self) -> Option<&Outcome> {
        if let Self::Finished(outcome) = self { Some(outcome) } else { None }
    }
}

impl Ledger {
    /// The folder's ledger if `permissions` allows going on with it, or an empty one.
    pub fn open(folder: Option<&Folder>, cases: &Cases, permissions: Permissions) -> Result<Self> {
        let empty = Self {
            format: if cases.quantity().is_viscosity() { 1 } else { FORMAT },
            defaults: cases.given.defaults(),
            settings: cases.fingerprint()?,
            trials: Vec::new(),
        };
        let Some(folder) = folder else { return Ok(empty) };
        let path = folder.path(file::TRIALS);
        let refuse =
            |what: String| Err(Error::input(format!("{} holds {what}", folder.0.display())));
        if permissions.resume && path.exists() {
            let ledger = Self::read(folder)?;
            let changed = [Role::Physics, Role::Accuracy]
                .map(|role| ledger.settings.differences(&empty.settings, role));
            return match Difference::listed(&changed.concat()) {
                Some(changed) => refuse(format!(
                    "trials of other settings: {changed}; use another --out, or --force to replace them"
                )),
                None => Ok(ledger),
            };
        }
        if !permissions.force && (path.exists() || folder.path(file::BUDGET).exists()) {
            return refuse("results of converge; pass --force to replace them, --resume to go on, or --out for another folder".into());
        }
        Ok(empty)
    }

    fn read(folder: &Folder) -> Result<Self> {
        read_json(&folder.path(file::TRIALS), FORMAT, "a list of trials", serde_json::from_value)
    }

    /// The defaults that the trials in `folder` began with.
    pub fn defaults_in(folder: &Folder) -> Option<i64> {
        Self::read(folder).ok().map(|ledger| ledger.defaults)
    }

    pub fn save(&self, folder: Option<&Folder>) -> Result<()> {
        folder.map_or(Ok(()), |folder| {
            replace(&folder.path(file::TRIALS), &format!("{}\n", serde_json::json!(self)))
        })
    }

    pub fn enter(&mut self, kind: Kind) {
        let index = self.trials.iter().filter(|trial| trial.kind == kind).count();
        self.trials.push(Trial { kind, index, state: State::Waiting });
    }

    /// Each with its place in the ledger.
    pub fn waiting(&self) -> impl Iterator<Item = (usize, &Trial)> {
        self.trials.iter().enumerate().filter(|(_, trial)| matches!(trial.state, State::Waiting))
    }

    pub fn outcomes(&self, kind: Kind) -> Vec<&Outcome> {
        let trials = self.trials.iter().filter(|trial| trial.kind == kind);
        trials.filter_map(|trial| trial.state.outcome()).collect()
    }

    pub fn failure(&self) -> Option<&str> {
        self.trials.iter().find_map(|trial| {
            if let State::Failed(cause) = &trial.state { Some(&**cause) } else { None }
        })
    }

    /// The levels of one `family` that have results, from the lowest.
    pub fn levels(&self, family: fn(u8) -> Kind) -> Vec<Kind> {
        (0..).map(family).take_while(|&kind| self.outcomes(kind).len() > 1).collect()
    }
}
