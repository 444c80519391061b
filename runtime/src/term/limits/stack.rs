//! The stack of a run: as large as the memory limit, committed by the system as it is touched, and
//! charged a segment at a time.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::ptr::{self, NonNull};

use corosensei::stack::{DefaultStack, Stack};
use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::{METER, Stop, charge, machine, out_of_memory, refund, reserve};
use crate::model::signature::OpId;

const SEGMENT: usize = 256 << 10;
/// Room for the frames between two checks.
const MARGIN: usize = 8 << 20;
/// A run that goes deeper than this is not unwound, and gives its stack back when it ends.
const DEEP: usize = 4 << 20;
const MAX_SIZE: usize = 64 << 30;

#[derive(Clone, Copy)]
struct Active {
    top: usize,
    bottom: usize,
    exit: NonNull<Yielder<(), Stop>>,
}

thread_local! {
    /// The stack of the last run, and the memory limit that it was made for.
    static IDLE: RefCell<Option<(DefaultStack, usize)>> = const { RefCell::new(None) };
    static ACTIVE: Cell<Option<Active>> = const { Cell::new(None) };
}

/// The address of the top of the stack, roughly.
#[inline(always)]
pub(super) fn pointer() -> usize {
    let pointer: usize;
    // SAFETY: this only copies a register.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        let local = 0_u8;
        pointer = ptr::from_ref(&local).addr();
    }
    pointer
}

fn allocate(memory: usize) -> DefaultStack {
    let mut size = memory.min(MAX_SIZE);
    let stack = loop {
        match DefaultStack::new(size + SEGMENT + MARGIN) {
            Ok(stack) => break stack,
            Err(_) if size > 0 => size /= 2,
            Err(error) => panic!("no address space for a stack: {error}"),
        }
    };
    let (top, bottom) = (stack.base().get(), stack.limit().get());
    machine::prefer_huge_pages(ptr::without_provenance_mut(bottom), top - bottom - 2 * SEGMENT);
    stack
}

pub(super) fn run<T>(memory: usize, work: impl FnOnce() -> T) -> Result<T, Stop> {
    let idle = IDLE.try_with(RefCell::take).ok().flatten().filter(|&(_, made_for)| made_for >= memory);
    let (mut stack, made_for) = idle.unwrap_or_else(|| (allocate(memory), memory));
    let (top, bottom) = (stack.base().get(), stack.limit().get());
    let body = |exit: &Yielder<(), Stop>, ()| {
        ACTIVE.set(Some(Active { top, bottom, exit: exit.into() }));
        METER.with(|meter| meter.set_floor(top - SEGMENT));
        panic::catch_unwind(AssertUnwindSafe(work))
    };
    // SAFETY: the coroutine ends or is reset before this function returns, so it outlives no borrow.
    let mut coroutine = unsafe { Coroutine::with_stack_unchecked(&mut stack, body) };
    let outcome = coroutine.resume(());
    // SAFETY: frames are left only after a deep stop, which `limits::run` tells its callers of.
    unsafe { coroutine.force_reset() };
    drop(coroutine);

    ACTIVE.set(None);
    let depth = top - METER.with(|meter| meter.floor.get());
    refund(depth - SEGMENT);
    if depth <= DEEP {
        let _ = IDLE.try_with(|idle| idle.replace(Some((stack, made_for))));
    }
    match outcome {
        CoroutineResult::Return(Ok(result)) => Ok(result),
        CoroutineResult::Return(Err(payload)) => {
            Err(*payload.downcast::<Stop>().unwrap_or_else(|other| panic::resume_unwind(other)))
        }
        CoroutineResult::Yield(stop) => Err(stop),
    }
}

/// Pays for the stack down to a segment below the present frame.
#[cold]
#[inline(never)]
pub(super) fn extend(op: OpId) {
    let Some(active) = ACTIVE.get() else { return };
    let floor = pointer() - SEGMENT;
    let bytes = METER.with(|meter| meter.floor.get()).saturating_sub(floor);
    if floor < active.bottom + MARGIN {
        out_of_memory(op);
    }
    reserve(op, bytes);
    charge(bytes);
    METER.with(|meter| meter.set_floor(meter.floor.get() - bytes));
}

pub(super) fn leave(stop: Stop) -> ! {
    if let Some(active) = ACTIVE.get()
        && (cfg!(panic = "abort") || active.top - pointer() > DEEP)
    {
        // SAFETY: `exit` belongs to the coroutine that we are running in.
        unsafe { active.exit.as_ref() }.suspend(stop);
    }
    panic::resume_unwind(Box::new(stop))
}
