//! Work that is counted and not timed, so that every run gives the same answer.

use std::cell::Cell;

/// The steps that a search may still take. Nested searches share one by reference.
#[derive(Clone, Debug)]
pub struct Budget {
    remaining: Cell<u64>,
}

/// A search has met its [`Budget`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

impl Budget {
    /// A budget of `steps` steps.
    pub fn new(steps: u64) -> Self {
        Self { remaining: Cell::new(steps) }
    }

    /// The steps that are left.
    pub fn remaining(&self) -> u64 {
        self.remaining.get()
    }

    /// Takes `steps` steps, or all that are left if they are too few.
    pub fn spend(&self, steps: usize) -> Result<(), Exhausted> {
        let left = self.remaining.get().checked_sub(steps as u64);
        self.remaining.set(left.unwrap_or(0));
        left.map(|_| ()).ok_or(Exhausted)
    }
}

/// Why an enumeration ends before its last answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// Its consumer has all that it wants.
    Satisfied,
    /// It has met its [`Budget`].
    Exhausted,
}

impl From<Exhausted> for Halt {
    fn from(_: Exhausted) -> Self {
        Self::Exhausted
    }
}

/// What an enumeration and its consumer return: `Ok` to go on.
pub type Search = Result<(), Halt>;

/// The end of an enumeration, for a caller to whom stopping on purpose is no failure.
pub fn finished(search: Search) -> Result<(), Exhausted> {
    if search == Err(Halt::Exhausted) { Err(Exhausted) } else { Ok(()) }
}

/// Whether a search that stops at its first answer had one.
pub(super) fn succeeded(search: Search) -> Result<bool, Exhausted> {
    finished(search).map(|()| search.is_err())
}
