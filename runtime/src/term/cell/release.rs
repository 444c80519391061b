//! Freeing a cell and all that only it owned, in bounded stack.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

use super::{MAX_INLINE, Pointer, SHAPE_MASK, Term, body, drop_payload, heap, take_payload};
use crate::model::literal::Literal;
use crate::term::limits;

/// How deep payloads may drop each other before the rest is put off.
const MAX_DEPTH: u32 = 64;

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    /// Empty between releases, and without a destructor, so that it works while a thread ends.
    static PUT_OFF: RefCell<ManuallyDrop<Vec<Pointer>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
}

/// Frees `dead`. A cell that has more fields to give up waits on a stack that is linked through
/// its first field, with the index of the next field in place of its count.
///
/// # Safety
/// `dead` is a cell that has just lost its last owner.
#[inline(never)]
pub(super) unsafe extern "C" fn release(mut dead: Pointer) {
    let mut waiting: Option<Pointer> = None;
    // SAFETY: every cell touched is dead, so it is ours; each field is disowned exactly once, and
    // the first is overwritten only after that.
    unsafe {
        let shape = |cell: Pointer| cell.as_ref().bits.get() & SHAPE_MASK;
        loop {
            let mut current = if shape(dead) as usize > MAX_INLINE {
                release_payload(dead, shape(dead));
                None
            } else {
                Some((dead, 0))
            };
            dead = 'next: loop {
                let (cell, first) = match (current.take(), waiting) {
                    (Some(started), _) => started,
                    (None, Some(cell)) => {
                        waiting = body::<Option<Pointer>>(cell).read();
                        (cell, cell.as_ref().owners.get() as usize)
                    }
                    (None, None) => return,
                };
                let arity = shape(cell) as usize;
                for index in first..arity {
                    let Some(child) = (*body::<Term>(cell).add(index)).disown() else { continue };
                    if index + 1 == arity {
                        heap::deallocate(cell.cast(), 1 + arity);
                    } else {
                        cell.as_ref().owners.set(index as u32 + 1);
                        body::<Option<Pointer>>(cell).write(waiting.replace(cell));
                    }
                    break 'next child;
                }
                heap::deallocate(cell.cast(), 1 + arity);
            };
        }
    }
}

/// # Safety
/// `cell` is dead and has this shape.
#[inline(never)]
unsafe fn release_payload(cell: Pointer, shape: u32) {
    if shape == super::shape::LITERAL {
        // SAFETY: as required.
        let literal = unsafe { take_payload::<Literal>(cell) };
        return limits::refund(literal.own_bytes());
    }
    let depth = DEPTH.get();
    if depth >= MAX_DEPTH {
        return PUT_OFF.with_borrow_mut(|cells| cells.push(cell));
    }
    DEPTH.set(depth + 1);
    // SAFETY: as required, and the cells put off are dead too.
    unsafe {
        drop_payload(cell, shape);
        if depth == 0 && PUT_OFF.with_borrow(|cells| !cells.is_empty()) {
            while let Some(cell) = PUT_OFF.with_borrow_mut(|cells| cells.pop()) {
                release(cell);
            }
            PUT_OFF.with_borrow_mut(|cells| cells.shrink_to_fit());
        }
    }
    DEPTH.set(depth);
}
