//! A clock that ticks with the work done on a [`Store`](super::Store), and can interrupt that work.
//!
//! A [`Budget`](super::Budget) counts the steps of a search, but one step may walk a term that
//! sharing has made enormous, and some work is no search at all. All of it looks at terms, so the
//! store counts that. When the allowance is used up it unwinds, as salsa does to cancel a query: no
//! loop has to remember to ask. A tick is a few nanoseconds, and every run counts the same.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use super::Exhausted;

/// The ticks that are left. At first there is no limit.
#[derive(Clone, Debug)]
pub struct Effort {
    remaining: Cell<u64>,
}

impl Default for Effort {
    fn default() -> Self {
        Self { remaining: Cell::new(u64::MAX) }
    }
}

/// A piece of work, valued in ticks.
#[derive(Clone, Copy, Debug)]
pub(super) enum Work {
    /// To read a node or one of its arguments.
    Look = 1,
    /// To copy a binding, a goal or an argument.
    Copy = 4,
    /// To find or make an entry in a table.
    Lookup = 24,
    /// To write a symbol of a tree, which later stages print and compile.
    Write = 64,
}

impl Effort {
    /// Allows `ticks` from now on. This is for work that runs [`interruptibly`].
    pub fn allow(&self, ticks: u64) {
        self.remaining.set(ticks);
    }

    /// Counts `work`, so many `times`.
    #[inline]
    pub(super) fn charge(&self, work: Work, times: usize) {
        match self.remaining.get().checked_sub(work as u64 * times as u64) {
            Some(left) => self.remaining.set(left),
            None => self.interrupt(),
        }
    }

    /// Ends the work at once.
    #[cold]
    pub(super) fn interrupt(&self) -> ! {
        self.allow(u64::MAX);
        panic::resume_unwind(Box::new(Exhausted))
    }
}

/// Runs `work` until it ends or uses up an [`Effort`]. The store stays sound either way, and so
/// does any table whose entries are made only once they are known.
pub fn interruptibly<T>(work: impl FnOnce() -> T) -> Result<T, Exhausted> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .map_err(|payload| *payload.downcast().unwrap_or_else(|other| panic::resume_unwind(other)))
}
