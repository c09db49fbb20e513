//! Signals stop a run with a checkpoint, or at once while there is nothing to save.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;

use super::Exit;
use crate::parallel::job::own_entry;
use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub(super) struct Signals {
    interrupted: Arc<AtomicBool>,
    has_nothing_to_save: Arc<AtomicBool>,
}

impl Signals {
    /// Returns the flag that a signal will set, once [`Self::work_has_begun`].
    pub fn listen(&self) -> Result<&AtomicBool> {
        self.has_nothing_to_save.store(true, Ordering::SeqCst);
        self.register()
            .map_err(|cause| Error::failed(format!("cannot listen for signals: {cause}")))?;
        Ok(&self.interrupted)
    }

    pub fn work_has_begun(&self) {
        self.has_nothing_to_save.store(false, Ordering::SeqCst);
    }

    fn register(&self) -> std::io::Result<()> {
        // The first SIGINT arms the second, which ends the program at once.
        let is_impatient = Arc::<AtomicBool>::default();
        flag::register_conditional_default(SIGINT, is_impatient.clone())?;
        flag::register(SIGINT, is_impatient)?;
        for signal in
            [SIGTERM, SIGINT, SIGUSR1].into_iter().chain(hears_hangups().then_some(SIGHUP))
        {
            flag::register_conditional_shutdown(
                signal,
                Exit::Stopped as i32,
                self.has_nothing_to_save.clone(),
            )?;
            flag::register(signal, self.interrupted.clone())?;
        }
        // A file over the size limit should give an error that can be told, and not end the process.
        flag::register(SIGXFSZ, Arc::default()).map(drop)
    }
}

/// Not under `nohup`, nor where the system does not tell whether that was used.
fn hears_hangups() -> bool {
    let ignored =
        own_entry("status", "SigIgn:").and_then(|mask| u64::from_str_radix(&mask, 16).ok());
    ignored.is_some_and(|mask| mask & (1 << (SIGHUP - 1)) == 0)
}
