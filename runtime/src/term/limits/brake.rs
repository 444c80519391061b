//! Stopping one thread's rewriting from another.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::meter::{Fuel, METER};

/// Stops the runs of the thread that it belongs to, at their next [`step`](super::step).
#[derive(Clone, Copy)]
pub struct Brake<'a> {
    fuel: &'a Fuel,
    is_pulled: &'a AtomicBool,
}

impl Brake<'_> {
    /// Gives `work` the brake of this thread.
    pub fn with<T>(work: impl FnOnce(Brake<'_>) -> T) -> T {
        METER.with(|meter| work(Brake { fuel: &meter.fuel, is_pulled: &meter.is_braked }))
    }

    /// One pull may go unnoticed, so pull again until the work has ended.
    pub fn pull(self) {
        self.is_pulled.store(true, Ordering::SeqCst);
        std::sync::atomic::fence(Ordering::SeqCst);
        self.fuel.set(0);
    }

    /// Lets later runs go on. Only its own thread may call it, between runs and after the last pull.
    pub fn release(self) {
        self.is_pulled.store(false, Ordering::SeqCst);
        self.fuel.set(u64::MAX);
    }
}
