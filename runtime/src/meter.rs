//! What a thread has spent in steps and memory. Anything that allocates can report here; stopping a
//! run that has spent too much is left to `term::limits`.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// How much one run may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits {
    /// The most steps; no limit by default. The interpreter counts each equation that it applies,
    /// and native code each call of a recursive operator. Long matches and comparisons count too.
    pub max_steps: Option<u64>,
    /// The most bytes of terms and stack on this thread; half of the machine's by default.
    pub max_memory: Option<usize>,
    /// The most states of one search or model check; no limit by default.
    pub max_states: Option<u64>,
}

/// A count of steps that another thread may empty. Its owner only loads and stores, which costs no
/// more than a cell does, and so may undo that.
pub(crate) struct Fuel(AtomicU64);

impl Fuel {
    #[inline(always)]
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub fn set(&self, steps: u64) {
        self.0.store(steps, Ordering::Relaxed);
    }
}

pub(crate) struct Meter {
    /// The steps left. Running out of memory empties it, so that one test serves both limits.
    pub fuel: Fuel,
    /// Whether another thread wants the run to stop.
    pub is_braked: AtomicBool,
    /// The address below which the stack is not yet paid for.
    pub floor: Cell<usize>,
    /// The address below which `enter` has work to do: the floor, or the greatest address while
    /// steps are counted or memory has run out.
    pub alarm: Cell<usize>,
    pub used: Cell<usize>,
    pub allowed: Cell<usize>,
    /// The limits of the current run, and whether its memory ran out.
    pub current: Cell<Option<(Limits, bool)>>,
}

thread_local! {
    pub(crate) static METER: Meter = const {
        Meter {
            fuel: Fuel(AtomicU64::new(u64::MAX)),
 is_braked: AtomicBool::new(false),
            floor: Cell::new(0),
            alarm: Cell::new(0),
            used: Cell::new(0),
            allowed: Cell::new(usize::MAX),
            current: Cell::new(None),
        }
    };
}

impl Meter {
    pub fn set_floor(&self, floor: usize) {
        self.floor.set(floor);
        if self.alarm.get() != usize::MAX {
            self.alarm.set(floor);
        }
    }
}

/// Counts a step where stopping is not safe. Past the limit, the next step stops.
pub(crate) fn owe_step() {
    METER.with(|meter| meter.fuel.set(meter.fuel.get().saturating_sub(1)));
}

/// Counts memory taken from the system. Past the limit, the next step stops.
#[inline]
pub(crate) fn charge(bytes: usize) {
    METER.with(|meter| {
        meter.used.set(meter.used.get() + bytes);
        if meter.used.get() > meter.allowed.get() {
            meter.fuel.set(0);
            meter.alarm.set(usize::MAX);
            meter.current.set(meter.current.get().map(|(limits, _)| (limits, true)));
        }
    });
}

/// Counts memory given back.
#[inline]
pub(crate) fn refund(bytes: usize) {
    METER.with(|meter| meter.used.set(meter.used.get().saturating_sub(bytes)));
}
