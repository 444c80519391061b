//! Limits on steps and memory, and the large stack on which rewriting runs.
//!
//! [`run`] turns a met limit into a [`Stop`] value. Rewriting code calls [`step`] or [`enter`] as it
//! goes; those are the only places that stop, so no term is ever left half built.

mod brake;
mod machine;
mod stack;

use std::fmt;
use std::sync::atomic::Ordering;

pub use brake::Brake;
pub(crate) use machine::prefer_huge_pages;

pub use crate::meter::Limits;
use crate::meter::METER;
pub(crate) use crate::meter::{charge, owe_step, refund};
use crate::model::signature::{OpId, Signature};

/// What a run may always add to the memory that the thread already holds. Free lists count as
/// held, so without this no term could be reduced after one that met the limit.
const GRACE: usize = 1 << 20;

pub use machine::{address_space, default_memory, most_memory};

/// Why rewriting stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// It took this many steps.
    Steps(u64),
    /// Its terms and stack outgrew this many bytes.
    Memory(usize),
    /// A search would have more than this many states.
    States(u64),
    /// A term would repeat one operator or argument more often than its counter holds.
    Count,
    /// The term has a variable of a kind, and the code was compiled on the ground that every term
    /// of that kind has a sort.
    KindVariable,
    /// It was stopped from outside.
    Interrupt,
}

/// A run that ended without a normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stop {
    /// The limit that was met.
    pub cause: Cause,
    /// The operator that was being rewritten.
    pub op: OpId,
}

impl Stop {
    /// A message that names the operator and the limit.
    pub fn describe(&self, signature: &Signature) -> String {
        match signature.operators.get(self.op.index()) {
            Some(operator) => format!("stopped in `{}`: {}", operator.name, self.cause),
            None => format!("stopped: {}", self.cause),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Steps(steps) => write!(f, "no normal form within {steps} steps (--max-steps)"),
            Self::Memory(bytes) if bytes >= 1 << 20 => {
                write!(f, "terms and recursion need more than {} MB (--max-memory)", bytes >> 20)?;
                if bytes == most_memory() {
                    f.write_str(", and `ulimit` leaves room for no more")
                } else {
                    Ok(())
                }
            }
            Self::Memory(bytes) => {
                write!(f, "terms and recursion need more than {bytes} bytes (--max-memory)")
            }
            Self::States(states) => write!(f, "there are more than {states} states (--max-states)"),
            Self::Count => write!(f, "an argument or an operator is repeated too often to count"),
            Self::Interrupt => write!(f, "it was interrupted"),
            Self::KindVariable => {
                write!(f, "native code takes no variable of this kind; use `run --interpret`")
            }
        }
    }
}

impl Limits {
    fn memory(self) -> usize {
        self.max_memory.map_or_else(default_memory, |bytes| bytes.min(most_memory()))
    }
}

/// Runs `work` on this thread's large stack, under `limits`. Inside another run, it just calls it.
///
/// A stop unwinds `work`. Unwinding millions of frames would take minutes, so a stop that deep
/// abandons them, and the cells that they own are not freed. For that reason `work` must not
/// rewrite inside a scope whose end others rely on, such as [`std::thread::scope`].
pub fn run<T>(limits: Limits, work: impl FnOnce() -> T) -> Result<T, Stop> {
    if METER.with(|meter| meter.current.get()).is_some() {
        return Ok(work());
    }
    /// Lifts the limits, also when `work` panics.
    struct Reset;
    impl Drop for Reset {
        fn drop(&mut self) {
            METER.with(|meter| {
                meter.fuel.set(u64::MAX);
                meter.floor.set(0);
                meter.alarm.set(0);
                meter.allowed.set(usize::MAX);
                meter.current.set(None);
            });
        }
    }
    let _reset = Reset;
    METER.with(|meter| {
        meter.fuel.set(limits.max_steps.unwrap_or(u64::MAX));
        meter.alarm.set(if limits.max_steps.is_some() { usize::MAX } else { 0 });
        meter.allowed.set(limits.memory().max(meter.used.get() + GRACE));
        meter.current.set(Some((limits, false)));
    });
    stack::run(limits.memory(), work)
}

/// Counts a step of `op`, and stops if a limit has been met.
#[inline(always)]
pub fn step(op: OpId) {
    METER.with(|meter| match meter.fuel.get().checked_sub(1) {
        Some(left) => meter.fuel.set(left),
        None => exhausted(op),
    });
}

/// Makes room on the stack for a recursive call, on behalf of `op`.
#[inline(always)]
pub fn descend(op: OpId) {
    if stack::pointer() < METER.with(|meter| meter.floor.get()) {
        stack::extend(op);
    }
}

/// [`step`] and [`descend`], for each turn of a recursive function. Unless steps are limited, both
/// together cost one comparison.
#[inline(always)]
pub fn enter(op: impl Into<OpId>) {
    #[cold]
    #[inline(never)]
    fn attend(op: OpId) {
        step(op);
        descend(op);
    }
    if stack::pointer() < METER.with(|meter| meter.alarm.get()) {
        attend(op.into());
    }
}

/// Stops unless `bytes` more would fit. Call it before one allocation that may be huge.
#[inline]
pub fn reserve(op: OpId, bytes: usize) {
    if METER.with(|meter| meter.used.get().saturating_add(bytes) > meter.allowed.get()) {
        out_of_memory(op);
    }
}

/// The limits of the current run.
pub(crate) fn current() -> Limits {
    METER.with(|meter| meter.current.get()).unwrap_or_default().0
}

/// The bytes that this thread has been charged for.
pub(crate) fn used() -> usize {
    METER.with(|meter| meter.used.get())
}

/// [`prefer_huge_pages`] for the whole pages of `memory`.
pub(crate) fn prefer_huge_pages_within<T>(memory: &mut [T]) {
    let skipped = memory.as_ptr().cast::<u8>().align_offset(4096);
    if let Some(bytes) = size_of_val(memory).checked_sub(skipped).filter(|&bytes| bytes >= 2 << 20) {
        prefer_huge_pages(memory.as_mut_ptr().cast::<u8>().wrapping_add(skipped), bytes);
    }
}

/// Ends the current run.
#[cold]
pub fn stop(cause: Cause, op: OpId) -> ! {
    stack::leave(Stop { cause, op })
}

#[cold]
fn out_of_memory(op: OpId) -> ! {
    stop(Cause::Memory(current().memory()), op)
}

#[cold]
#[inline(never)]
fn exhausted(op: OpId) -> ! {
    std::sync::atomic::fence(Ordering::SeqCst);
    match METER.with(|meter| meter.current.get()) {
        _ if METER.with(|meter| meter.is_braked.load(Ordering::Relaxed)) => stop(Cause::Interrupt, op),
        Some((Limits { max_steps: Some(steps), .. }, false)) => stop(Cause::Steps(steps), op),
        _ => out_of_memory(op),
    }
}

/// Reads a size such as `512M`, `1G` or `1.5GB`. Units are powers of 1024.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(upper.len()));
    let prefix = unit.strip_suffix("IB").or_else(|| unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * 1024_f64.powi(power as i32)) as usize),
        _ => Err(format!("`{text}` is not a size; write it as in 512M or 2G")),
    }
}
