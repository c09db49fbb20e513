//! The pool of threads that a run works in.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// A helper with no work spins for the first of these times, offers its core to others until the
/// second, and then naps for the third between looks.
const PATIENCE: [Duration; 3] =
    [Duration::from_micros(100), Duration::from_millis(5), Duration::from_micros(200)];

pub fn available_threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` inside a pool of its own. Fields made there are cut for that many threads.
pub fn with_threads<R: Send>(threads: usize, work: impl FnOnce() -> Result<R> + Send) -> Result<R> {
    Pool::new(threads)?.run(work)
}

/// Threads that sleep between calls.
pub(crate) struct Pool(rayon::ThreadPool);

/// Tells the helpers to end, also when their work panics.
struct Dismissal<'a>(&'a AtomicBool);

impl Drop for Dismissal<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Pool {
    pub fn new(threads: usize) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build();
        pool.map(Self)
            .map_err(|cause| Error::input(format!("cannot start {threads} threads: {cause}")))
    }

    pub fn threads(&self) -> usize {
        self.0.current_num_threads()
    }

    /// A kernel lasts tens of microseconds, which is also what it costs to wake a sleeping thread.
    /// So the other threads are kept looking for work until `work` has ended.
    pub fn run<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        let (has_ended, awake) = (&AtomicBool::new(false), &AtomicUsize::new(1));
        self.0.scope(|scope| {
            let (_dismissal, leader) = (Dismissal(has_ended), rayon::current_thread_index());
            if self.threads() <= available_threads() {
                scope.spawn_broadcast(move |_, thread| {
                    if Some(thread.index()) != leader {
                        awake.fetch_add(1, Ordering::Relaxed);
                        stay_awake(has_ended);
                    }
                });
                // A helper that took this job in the middle of another would never finish the other.
                while awake.load(Ordering::Relaxed) < self.threads() {
                    std::thread::yield_now();
                }
            }
            work()
        })
    }
}

/// Runs `work` so many `times` at once, each in a pool of its own.
pub(crate) fn side_by_side(
    times: usize,
    threads: usize,
    work: impl Fn() -> Result<()> + Sync,
) -> Result<()> {
    std::thread::scope(|scope| {
        let all: Vec<_> =
            (0..times).map(|_| scope.spawn(|| with_threads(threads, &work))).collect();
        all.into_iter().try_for_each(|own| {
            own.join().unwrap_or_else(|_| Err(Error::failed("a run ended in a panic")))
        })
    })
}

fn stay_awake(has_ended: &AtomicBool) {
    let mut worked = Instant::now();
    while !has_ended.load(Ordering::Relaxed) {
        if rayon::yield_now() == Some(rayon::Yield::Executed) {
            worked = Instant::now();
        }
        match worked.elapsed() {
            idle if idle < PATIENCE[0] => std::hint::spin_loop(),
            idle if idle < PATIENCE[1] => std::thread::yield_now(),
            _ => std::thread::sleep(PATIENCE[2]),
        }
    }
}

/// Runs `work` on one new thread, and waits. Its loops stay off the pool that the caller may be in.
pub(crate) fn alone<R: Send>(work: impl FnOnce() -> Result<R> + Send) -> Result<R> {
    let ended = std::thread::scope(|scope| scope.spawn(|| with_threads(1, work)).join());
    ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
