//! Runs the waiting trials on all threads of all ranks.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::cases::Cases;
use super::ledger::{Ledger, State, Trial};
use crate::Result;
use crate::output::Folder;
use crate::parallel::job::Memory;
use crate::parallel::{Launch, World, side_by_side};
use crate::study::driver::{Limits, Progress};

/// Who runs the trials, and until when.
pub(crate) struct Workers<'a> {
    pub world: &'a World,
    threads: usize,
    /// The bytes that this rank's trials may take together.
    memory: f64,
    limits: Limits<'a>,
    /// It hears of every step of every trial.
    report: &'a (dyn Fn(Progress) + Sync),
    /// The steps that this rank has taken so far.
    steps: AtomicUsize,
}

impl<'a> Workers<'a> {
    pub fn new(
        launch: &'a Launch,
        threads: usize,
        limits: Limits<'a>,
        report: &'a (dyn Fn(Progress) + Sync),
    ) -> Self {
        let memory = Memory::of_job().for_one_process() / launch.ranks_on_node as f64;
        Self { world: &launch.world, threads, memory, limits, report, steps: 0.into() }
    }

    /// With no limits, and for ranks that may all share one machine.
    pub fn on(world: &'a World, threads: usize) -> Self {
        let memory = Memory::of_job().for_one_process() / world.size() as f64;
        Self { world, threads, memory, limits: Limits::default(), report: &|_| (), steps: 0.into() }
    }

    pub(super) fn size(&self) -> usize {
        self.threads * self.world.size()
    }

    /// Returns the ledger with all that any rank has finished, and saves it.
    pub(super) fn run(
        &self,
        cases: &Cases,
        ledger: Ledger,
        folder: Option<&Folder>,
    ) -> Result<Ledger> {
        let waiting = ledger.waiting().map(|(place, trial)| (place, trial.clone()));
        let own: Vec<_> = waiting.skip(self.world.rank()).step_by(self.world.size()).collect();
        let (ledger, next) = (Mutex::new(ledger), AtomicUsize::new(0));
        let work = || {
            while let Some((place, trial)) = own.get(next.fetch_add(1, Ordering::Relaxed)) {
                let state = self.attempt(cases, trial);
                let mut ledger = ledger.lock().unwrap_or_else(PoisonError::into_inner);
                let is_news = !matches!(state, State::Waiting);
                ledger.trials[*place].state = state;
                if is_news && self.world.is_root() {
                    // A fault that lasts is told at the end of the round.
                    ledger.save(folder).ok();
                }
            }
            Ok(())
        };
        let worked = self.at_once(cases, &own).and_then(|trials| side_by_side(trials, 1, work));
        self.world.agree(worked)?;
        let places = own.iter().map(|&(place, _)| place);
        self.gather(ledger.into_inner().unwrap_or_else(PoisonError::into_inner), places, folder)
    }

    /// As many trials as there are threads and memory for.
    fn at_once(&self, cases: &Cases, trials: &[(usize, Trial)]) -> Result<usize> {
        let mut kinds: Vec<_> = trials.iter().map(|(_, trial)| trial.kind).collect();
        kinds.dedup();
        kinds.into_iter().try_fold(self.threads, |most, kind| {
            let runs = cases.runs(kind, 0)?;
            Memory::of_job().admits(runs.finest(), 1, 1)?;
            Ok(most.min((self.memory / runs.finest().memory_bytes()) as usize).max(1))
        })
    }

    fn attempt(&self, cases: &Cases, trial: &Trial) -> State {
        let is_spent =
            self.limits.steps.is_some_and(|most| self.steps.load(Ordering::Relaxed) >= most);
        if is_spent || self.limits.forbid(std::time::Duration::ZERO) {
            return State::Waiting;
        }
        match cases
            .runs(trial.kind, trial.index)
            .and_then(|runs| runs.measure(self.limits, self.report))
        {
            Ok(Some(outcome)) => {
                self.steps.fetch_add(outcome.steps, Ordering::Relaxed);
                State::Finished(outcome)
            }
            Ok(None) => State::Waiting,
            Err(error) => State::Failed(error.to_string()),
        }
    }

    fn gather(
        &self,
        mut ledger: Ledger,
        own: impl Iterator<Item = usize>,
        folder: Option<&Folder>,
    ) -> Result<Ledger> {
        let states: Vec<(usize, &State)> =
            own.map(|place| (place, &ledger.trials[place].state)).collect();
        let text = serde_json::json!(states).to_string();
        self.world.stream_to_root(text.as_bytes(), |bytes| {
            let states: Vec<(usize, State)> =
                serde_json::from_slice(bytes).expect("ranks run one program");
            states.into_iter().for_each(|(place, state)| ledger.trials[place].state = state);
        });
        self.world.on_root(|| ledger.save(folder).map(|()| ledger))
    }
}
