//! Tells one process from all others, on any machine.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use crate::text::checksum;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Process {
    pub host: String,
    pub id: u32,
    /// The boot and the namespace in which `id` means something; none where the system does not tell.
    kernel: Option<String>,
    /// Tells it from a later process with the same id.
    started: Option<String>,
}

pub(super) static THIS: LazyLock<Process> = LazyLock::new(|| {
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok();
    let namespace = std::fs::read_link("/proc/self/ns/pid").ok();
    let id = std::process::id();
    // A /proc that belongs to another namespace would show other processes under these ids.
    let is_own_proc =
        std::fs::read_link("/proc/self").is_ok_and(|own| own.to_str() == Some(&id.to_string()));
    Process {
        host: sysinfo::System::host_name().unwrap_or_default(),
        id,
        kernel: boot
            .zip(namespace)
            .filter(|_| is_own_proc)
            .map(|(boot, space)| format!("{} {}", boot.trim(), space.display())),
        started: start_of(id),
    }
});

/// When a process of this machine started, unless it has ended.
fn start_of(id: u32) -> Option<String> {
    let status = std::fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
    // After the name come the state and, as the twentieth, the start (see proc(5)).
    let mut fields = status.rsplit_once(") ")?.1.split(' ');
    fields.next().filter(|state| !matches!(*state, "Z" | "X")).and(fields.nth(18)).map(String::from)
}

impl Process {
    /// None if that cannot be seen from here.
    pub fn is_running(&self) -> Option<bool> {
        let is_here =
            self.kernel.is_some() && (&self.host, &self.kernel) == (&THIS.host, &THIS.kernel);
        // Other users' processes are hidden where the first one is.
        let running = start_of(self.id).map(|started| Some(started) == self.started);
        running.or(start_of(1).map(|_| false)).filter(|_| is_here)
    }
}

/// Sixteen characters that no other call gives, in this process or any other.
pub(super) fn unique_name() -> String {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let (now, call) =
        (SystemTime::now().duration_since(UNIX_EPOCH), CALLS.fetch_add(1, Ordering::Relaxed));
    format!("{:016x}", checksum(&format!("{:?} {now:?} {call}", *THIS)))
}
