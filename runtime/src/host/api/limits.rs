//! The limits that a program sets on its calls.

use std::cell::Cell;

use crate::term::limits;

/// Bounds on each call into a specification. A call that meets one returns an [`Error`](crate::Error).
///
/// ```
/// use residuum_runtime::Limits;
///
/// let limits = Limits::new().max_steps(1_000_000).max_memory(64 << 20);
/// limits.run(|| {
///     // Each call here has a million steps of its own.
/// });
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits(limits::Limits);

thread_local! {
    static CURRENT: Cell<Limits> = const { Cell::new(Limits::new()) };
}

impl Limits {
    /// The limits outside [`Self::run`]: any number of steps and states, and half of the machine's memory.
    pub const fn new() -> Self {
        Self(limits::Limits { max_steps: None, max_memory: None, max_states: None })
    }

    /// Allows each call this many steps. A step is a call of a recursive operator in the compiled
    /// code, or a stretch of a long match or comparison, so the count depends on the version of residuum.
    #[must_use]
    pub const fn max_steps(mut self, steps: u64) -> Self {
        self.0.max_steps = Some(steps);
        self
    }

    /// Allows this many bytes for all of the thread's terms and for the stack of a call.
    #[must_use]
    pub const fn max_memory(mut self, bytes: usize) -> Self {
        self.0.max_memory = Some(bytes);
        self
    }

    /// Allows each search and each model check this many states.
    #[must_use]
    pub const fn max_states(mut self, states: u64) -> Self {
        self.0.max_states = Some(states);
        self
    }

    /// Runs `work`, with these limits on each call that it makes on this thread.
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Limits);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0);
            }
        }
        let _restore = Restore(CURRENT.replace(self));
        work()
    }

    pub(super) fn current() -> limits::Limits {
        CURRENT.get().0
    }
}
