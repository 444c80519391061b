//! The thread that looks after the interpreter while it is busy. It starts a build once the
//! interpreter has done enough, and stops the interpreter when that build is ready, or on Ctrl-C.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use residuum_runtime::explore::watch;
use residuum_runtime::limits::Brake;

use super::build::Background;

const TICK: Duration = Duration::from_millis(10);

/// A build, and when it is due.
pub(super) struct Race<'a> {
    /// The rewrites of the present command.
    pub rewrites: &'a AtomicU64,
    pub patience: u64,
    pub build: Arc<Background>,
}

/// What the interpreter is doing.
enum Task<'a> {
    Idle,
    Busy(Option<Race<'a>>),
}

pub(super) struct Steward<'a> {
    brake: Brake<'a>,
    task: Mutex<Task<'a>>,
}

impl<'a> Steward<'a> {
    /// One for the thread that `brake` stops.
    pub fn new(brake: Brake<'a>) -> Self {
        Self { brake, task: Mutex::new(Task::Idle) }
    }

    /// Is on duty during `work`. Where the system refuses a thread, the interpreter is left alone.
    pub fn serve<T>(&self, work: impl FnOnce() -> T) -> T {
        std::thread::scope(|scope| {
            let (_alive, ticks) = channel::<()>();
            _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                while ticks.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    self.look();
                }
            });
            work()
        })
    }

    fn task(&self) -> MutexGuard<'_, Task<'a>> {
        self.task.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn look(&self) {
        let Task::Busy(race) = &*self.task() else { return };
        let due = race.as_ref().filter(|race| race.rewrites.load(Ordering::Relaxed) >= race.patience);
        due.inspect(|race| race.build.start());
        if watch::is_interrupted() || race.as_ref().is_some_and(|race| race.build.is_ready()) {
            self.brake.pull();
        }
    }

    /// Lets `work` interpret. It may be stopped with `Cause::Interrupt`.
    pub fn attend<T>(&self, race: Option<Race<'a>>, work: impl FnOnce() -> T) -> T {
        *self.task() = Task::Busy(race);
        let outcome = work();
        *self.task() = Task::Idle;
        self.brake.release();
        outcome
    }
}
