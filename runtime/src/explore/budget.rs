//! Limits for work that is done in many runs, with the caller's own code in between.

use crate::meter::METER;
use crate::term::VARIABLE;
use crate::term::limits::{self, Cause, Limits, Stop};

/// What is left of some limits.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub limits: Limits,
    steps: Option<u64>,
    /// The bytes that the first run was allowed. Each later one would get a little more.
    allowed: Option<usize>,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Self { limits, steps: limits.max_steps, allowed: None }
    }

    /// [`limits::run`], on what the earlier runs have left.
    pub fn run<T>(&mut self, work: impl FnOnce() -> T) -> Result<T, Stop> {
        let outcome = limits::run(Limits { max_steps: self.steps, ..self.limits }, || {
            METER.with(|meter| meter.allowed.set(*self.allowed.get_or_insert(meter.allowed.get())));
            limits::reserve(VARIABLE, 0);
            let result = work();
            self.steps = self.steps.map(|_| METER.with(|meter| meter.fuel.get()));
            result
        });
        outcome.map_err(|stop| match (stop.cause, self.limits.max_steps) {
            (Cause::Steps(_), Some(all)) => Stop { cause: Cause::Steps(all), ..stop },
            _ => stop,
        })
    }
}
