//! Gives a folder one owner, across machines and with no help from file locks.
//!
//! A contender writes a file with a name of its own, and then looks for others'. Of two that do so,
//! at least the later sees the other and withdraws. The owner rewrites its file every second. A
//! file is void once its process is seen to have ended or, on another machine, once it has not
//! changed for a while. An owner that was only held up then finds its file gone, and writes no more.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::Folder;
use super::process::{Process, THIS, unique_name};
use crate::parallel::World;
use crate::text::checksum;
use crate::{Error, Result};

const PREFIX: &str = ".owner-";
const HEARTBEAT: Duration = Duration::from_secs(1);
/// A claim from another machine is void after this long without a heartbeat.
const LEASE: Duration = Duration::from_secs(10);
/// Contenders that met each other all withdraw, and try again after a pause of their own.
const TRIES: usize = 6;

/// The right to write in a folder. Dropping it gives that up.
pub(crate) struct Claim {
    path: PathBuf,
    /// The folders that were made for it, innermost first. They go with it if they stay empty.
    made: Vec<PathBuf>,
    heartbeat: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Claim {
    pub fn take(folder: &Folder) -> Result<Self> {
        let made =
            folder.0.ancestors().take_while(|path| !path.exists()).map(Path::to_owned).collect();
        let mut claim = Self { path: PathBuf::new(), made, heartbeat: None };
        let (mut tries, started) = (1, Instant::now());
        while let Err(refusal) = claim.contend(folder)? {
            std::fs::remove_file(&claim.path).ok();
            if tries >= TRIES || (tries > 1 && started.elapsed() > 2 * HEARTBEAT) {
                return Err(refusal);
            }
            std::thread::sleep(Duration::from_millis(checksum(&unique_name()) % 100));
            tries += 1;
        }
        let ((stop, stopped), path) = (channel(), claim.path.clone());
        let thread = std::thread::spawn(move || {
            let mut beats = 0;
            while stopped.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                beats += 1;
                // It is not created again: a successor may have removed it.
                let file = std::fs::File::options().write(true).open(&path);
                file.and_then(|file| sign(file, beats)).ok();
            }
        });
        claim.heartbeat = Some((stop, thread));
        Ok(claim)
    }

    /// Refuses a folder that has an owner, without claiming it.
    pub fn check_free(folder: &Folder) -> Result<()> {
        if claims_in(folder).next().is_some() { Self::take(folder).map(drop) } else { Ok(()) }
    }

    /// Fails if a successor has taken the folder over.
    pub fn confirm(&self) -> Result<()> {
        match std::fs::File::open(&self.path) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => {
                Err(Error::failed(format!(
                    "{} was removed, or another run took it over while this one was held up; this one writes no more",
                    self.path.parent().unwrap_or(&self.path).display()
                )))
            }
            _ => Ok(()),
        }
    }

    /// One try. The inner error says who has the folder.
    fn contend(&mut self, folder: &Folder) -> Result<Result<()>> {
        folder.create()?;
        self.path = folder.path(&format!("{PREFIX}{}", unique_name()));
        std::fs::File::create(&self.path)
            .and_then(|file| sign(file, 0))
            .map_err(|cause| folder.unwritable(cause))?;
        for other in claims_in(folder).filter(|other| other.file_name() != self.path.file_name()) {
            let Some(owner) = self.living_owner(&other) else {
                std::fs::remove_file(&other).ok();
                continue;
            };
            return Ok(Err(Error::input(format!(
                "{} is in use by {owner}; wait until that has ended, or choose another folder with --out",
                folder.0.display()
            ))));
        }
        // Another contender may have taken this one for dead while it waited.
        Ok(self.confirm())
    }

    /// Who holds the claim at `other`, unless it is void.
    fn living_owner(&self, other: &Path) -> Option<String> {
        // Reading it anew makes NFS ask its server.
        let read = || std::fs::read_to_string(other).ok();
        let (first, started) = (read()?, Instant::now());
        // Both times are by the file server's clock.
        let [own_time, its_time] =
            [&self.path, other].map(|path| path.metadata().ok()?.modified().ok());
        let age = own_time.zip(its_time).and_then(|(own, its)| own.duration_since(its).ok());
        // Not all file systems keep fine times, so only a great age counts unwatched.
        let patience = if age > Some(6 * LEASE) { 2 * HEARTBEAT } else { LEASE };
        loop {
            let text = read()?;
            let owner =
                text.lines().next().and_then(|line| serde_json::from_str::<Process>(line).ok());
            match owner.as_ref().and_then(Process::is_running) {
                Some(false) => return None,
                None if text == first && started.elapsed() > patience => return None,
                None if text == first => std::thread::sleep(HEARTBEAT / 20),
                _ => {
                    return Some(owner.map_or("another run".into(), |owner| {
                        format!("process {} on {}", owner.id, owner.host)
                    }));
                }
            }
        }
    }
}

/// A folder's claim, which the root holds for all ranks.
pub(crate) struct FolderLock<'a>(&'a World, Option<Claim>);

impl<'a> FolderLock<'a> {
    pub fn take(world: &'a World, folder: &Folder) -> Result<Self> {
        let claim =
            world.is_root().then(|| folder.check_writable().and_then(|()| Claim::take(folder)));
        Ok(Self(world, world.agree(claim.transpose())?))
    }

    pub fn confirm(&self) -> Result<()> {
        self.0.agree(self.1.iter().try_for_each(Claim::confirm))
    }
}

fn claims_in(folder: &Folder) -> impl Iterator<Item = PathBuf> {
    folder.entries().filter(|path| {
        path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(PREFIX.as_bytes()))
    })
}

fn sign(mut file: std::fs::File, beats: u64) -> std::io::Result<()> {
    file.write_all(format!("{}\n{beats}\n", serde_json::json!(*THIS)).as_bytes())
}

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.heartbeat.take() {
            drop(stop);
            thread.join().ok();
        }
        std::fs::remove_file(&self.path).ok();
        self.made.iter().try_for_each(std::fs::remove_dir).ok();
    }
}
