//! How a search looks from another thread, and how a signal ends it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

static STATES: AtomicU64 = AtomicU64::new(0);
static DEPTH: AtomicU64 = AtomicU64::new(0);
static BYTES: AtomicU64 = AtomicU64::new(0);
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// How far a search or a model check has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// The states that it has seen.
    pub states: u64,
    /// The length of the path to the state that it works on.
    pub depth: u64,
    /// The memory that its states take.
    pub bytes: u64,
}

/// The progress of the search that has told of it last, unless that one has ended.
pub fn progress() -> Option<Progress> {
    let [states, depth, bytes] = [&STATES, &DEPTH, &BYTES].map(|figure| figure.load(Ordering::Relaxed));
    (states > 0).then_some(Progress { states, depth, bytes })
}

pub(super) fn tell(Progress { states, depth, bytes }: Progress) {
    for (figure, value) in [(&STATES, states), (&DEPTH, depth), (&BYTES, bytes)] {
        figure.store(value, Ordering::Relaxed);
    }
}

/// Takes back what was told, when it goes.
pub(super) struct Telling;

impl Drop for Telling {
    fn drop(&mut self) {
        tell(Progress::default());
    }
}

/// Asks every search to stop, or no longer. A signal handler may call it.
pub fn set_interrupted(is_interrupted: bool) {
    INTERRUPTED.store(is_interrupted, Ordering::Relaxed);
}

/// Whether searches are asked to stop.
pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}
