//! Processes that end when this one no longer wants them, or ends itself in any way.

use std::io;
use std::process::{Child, Command};
use std::sync::{Mutex, PoisonError};

/// A group of processes. Its first only waits for the end of a pipe from this one, and then kills them all.
pub struct Leash(Mutex<Option<Child>>);

impl Leash {
    /// Starts `command` in the group, at a low priority.
    pub(super) fn spawn(&self, command: &mut Command) -> io::Result<Child> {
        let guard = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        join(command, guard.as_ref().ok_or(io::ErrorKind::Interrupted)?.id());
        command.spawn()
    }

    /// Ends the group's processes, and lets no more start.
    pub fn cut(&self) {
        if let Some(mut guard) = self.0.lock().unwrap_or_else(PoisonError::into_inner).take() {
            // Waiting closes its input first.
            _ = guard.wait();
        }
    }
}

#[cfg(unix)]
impl Leash {
    /// A group that has no work yet.
    pub fn new() -> io::Result<Self> {
        use std::process::Stdio;
        let mut guard = Command::new("/bin/sh");
        guard.args(["-c", "read -r line; kill -s KILL 0"]).stdin(Stdio::piped());
        join(guard.stdout(Stdio::null()).stderr(Stdio::null()), 0);
        Ok(Self(Mutex::new(Some(guard.spawn()?))))
    }
}

/// The group 0 is a new one.
#[cfg(unix)]
fn join(command: &mut Command, group: u32) {
    use std::os::unix::process::CommandExt;
    command.process_group(group.cast_signed());
    // SAFETY: between fork and exec the closure makes only system calls, and touches no memory.
    unsafe {
        command.pre_exec(|| {
            libc::nice(10);
            Ok(())
        });
    }
}

#[cfg(not(unix))]
impl Leash {
    /// Only Unix has such groups.
    pub fn new() -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(not(unix))]
fn join(_: &mut Command, _: u32) {}
