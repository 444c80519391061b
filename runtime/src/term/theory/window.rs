//! The elements of a list: a window on a buffer that has room at both ends.
//!
//! Windows share their buffer, and its slots are held by *leases*. A shared window that grows takes
//! a new lease on the vacant slot beside it, and the slot is vacant again when the last window with
//! that lease goes. So `try(a L) + try(b L)` copies nothing:
//!
//! ```text
//! | _ | a | L . . . | _ |      L has the first lease, and `a L` a second one on top of it
//! | _ | _ | L . . . | _ |      `a L` has gone, and `b L` can take the same slot
//! ```
//!
//! An element is older than its lease, or is put into one that nothing else can reach. It may hold
//! an earlier window on the same buffer, but that makes no cycle.

use std::alloc::Layout;
use std::cell::RefCell;
use std::mem;
use std::ops::Range;
use std::ptr::NonNull;
use std::rc::Rc;

use allocator_api2::alloc::Allocator;

use crate::model::signature::OpId;
use crate::term::{Pool, Term, limits};

pub(super) type Slot = Option<Term>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Front,
    Back,
}

/// A hold on a stretch of a buffer. A slot is filled exactly if some lease covers it, and only
/// changes while the lease that owns it has one holder.
struct Lease {
    buffer: NonNull<[Slot]>,
    /// All that its parent covers, and around that the slots that it owns.
    covered: Range<usize>,
    /// The one lease without a parent owns the buffer.
    parent: RefCell<Option<Rc<Lease>>>,
}

fn layout(slots: usize) -> Layout {
    Layout::array::<Slot>(slots).expect("a list is smaller than the address space")
}

impl Lease {
    /// A new buffer of `size` slots, with `elements` from `start` on.
    #[inline(always)]
    fn new(size: usize, start: usize, elements: impl Iterator<Item = Slot>) -> Self {
        let memory = Pool.allocate_zeroed(layout(size)).expect("a slot is aligned as a word");
        let mut buffer = NonNull::slice_from_raw_parts(memory.cast::<Slot>(), size);
        // SAFETY: the memory is ours, and a word of zeros is a vacant slot.
        let slots = unsafe { &mut buffer.as_mut()[start..] };
        let len = slots
            .iter_mut()
            .zip(elements)
            .map(|(slot, element)| mem::forget(mem::replace(slot, element)))
            .count();
        Self { buffer, covered: start..start + len, parent: RefCell::new(None) }
    }

    /// The slots of `range`.
    #[inline(always)]
    fn slots(&self, range: Range<usize>) -> NonNull<[Slot]> {
        assert!(range.start <= range.end && range.end <= self.buffer.len());
        // SAFETY: the range lies in the buffer.
        NonNull::slice_from_raw_parts(unsafe { self.buffer.cast::<Slot>().add(range.start) }, range.len())
    }

    /// The slot at `index`, if the buffer has one.
    #[inline(always)]
    fn get(&self, index: usize) -> Option<&Slot> {
        // SAFETY: callers only look, and no slot changes while they do.
        (index < self.buffer.len()).then(|| unsafe { &self.slots(index..index + 1).as_ref()[0] })
    }

    /// What its parent covers.
    #[inline(always)]
    fn inherited(&mut self) -> Option<Range<usize>> {
        self.parent.get_mut().as_ref().map(|parent| parent.covered.clone())
    }

    /// Takes over the slots of the ancestors that nothing else holds.
    #[inline(never)]
    fn absorb(&self) {
        let mut parent = self.parent.borrow_mut();
        while let Some(mut only) =
            parent.take_if(|parent| Rc::strong_count(parent) == 1).and_then(Rc::into_inner)
        {
            *parent = only.parent.get_mut().take();
            mem::forget(only);
        }
    }

    /// Vacates all its slots outside `kept`, which has in it all that its parent covers.
    #[inline(always)]
    fn shrink(&mut self, kept: Range<usize>) {
        let before = mem::replace(&mut self.covered, kept.clone());
        for outside in [before.start..kept.start, kept.end..before.end] {
            // SAFETY: this lease owned these slots, and has one holder.
            unsafe { self.slots(outside).as_mut() }.iter_mut().for_each(|slot| drop(slot.take()));
        }
    }
}

impl Drop for Lease {
    /// A line of leases can be as long as a list, so this does not recurse.
    fn drop(&mut self) {
        while let Some(inherited) = self.inherited() {
            self.shrink(inherited);
            let Some(mut last) = self.parent.get_mut().take().and_then(Rc::into_inner) else { return };
            mem::swap(&mut self.parent, &mut last.parent);
            mem::forget(last);
        }
        self.shrink(self.covered.end..self.covered.end);
        // SAFETY: every other lease on the buffer would hold this one, and all slots are vacant.
        unsafe { Pool.deallocate(self.buffer.cast(), layout(self.buffer.len())) };
    }
}

/// One or more elements.
#[derive(Clone)]
pub(super) struct Window {
    lease: Rc<Lease>,
    /// The lease covers it.
    range: Range<usize>,
}

impl Window {
    #[inline(always)]
    fn whole(lease: Lease) -> Self {
        Self { range: lease.covered.clone(), lease: Rc::new(lease) }
    }

    /// One element, with room for a few more.
    pub fn of(term: Term) -> Self {
        Self::whole(Lease::new(6, 2, [Some(term)].into_iter()))
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.range.len()
    }

    /// Its slots, which are all filled.
    #[inline(always)]
    pub fn slots(&self) -> &[Slot] {
        // SAFETY: each of these is owned by our lease or an ancestor, so it changes only through us.
        unsafe { self.lease.slots(self.range.clone()).as_ref() }
    }

    /// The index beside the window, which may be outside the buffer.
    #[inline(always)]
    fn beside(&self, end: End) -> usize {
        if end == End::Front { self.range.start.wrapping_sub(1) } else { self.range.end }
    }

    /// Whether no other window is on the buffer, as far as that is plain to see.
    #[inline(always)]
    fn is_alone(&mut self) -> bool {
        Rc::get_mut(&mut self.lease).is_some_and(|lease| lease.parent.get_mut().is_none())
    }

    /// Makes the slots `added` at `end` its own to write, unless another window shows or keeps one.
    /// What the leases on a buffer cover is one stretch, so past a vacant slot all are vacant.
    #[inline(never)]
    fn claim(&mut self, end: End, added: Range<usize>) -> bool {
        self.lease.absorb();
        let index = self.beside(end);
        let is_vacant = matches!(self.lease.get(index), Some(None));
        if let Some(lease) = Rc::get_mut(&mut self.lease) {
            let is_apart = |its: Range<usize>| added.end <= its.start || its.end <= added.start;
            return is_vacant || lease.covered.contains(&index) && lease.inherited().is_none_or(is_apart);
        }
        if is_vacant {
            let (buffer, covered) = (self.lease.buffer, self.lease.covered.clone());
            self.lease = Rc::new(Lease { buffer, covered, parent: RefCell::new(Some(self.lease.clone())) });
        }
        is_vacant
    }

    /// Widens the window by `count` slots at `end` and gives them, unless they are not to be had.
    /// The caller fills each.
    #[inline(always)]
    fn widen(&mut self, end: End, count: usize) -> Option<&mut [Slot]> {
        let added = match end {
            End::Front => self.range.start.checked_sub(count)?..self.range.start,
            End::Back => self.range.end..self.range.end + count,
        };
        if added.end > self.lease.buffer.len() || !self.is_alone() && !self.claim(end, added.clone()) {
            return None;
        }
        let lease = Rc::get_mut(&mut self.lease)?;
        for range in [&mut self.range, &mut lease.covered] {
            *range = range.start.min(added.start)..range.end.max(added.end);
        }
        // SAFETY: the lease now owns these slots, and has one holder.
        Some(unsafe { lease.slots(added).as_mut() })
    }

    /// Adds an element, of which `more - 1` others follow.
    #[inline(always)]
    pub fn push(&mut self, op: OpId, end: End, term: Term, more: usize) {
        match self.widen(end, 1) {
            Some(slots) => slots[0] = Some(term),
            None => self.push_elsewhere(op, end, term, more),
        }
    }

    #[inline(never)]
    fn push_elsewhere(&mut self, op: OpId, end: End, term: Term, more: usize) {
        // An equation often puts back the element that it has taken off.
        let index = self.beside(end);
        if self.lease.covered.contains(&index)
            && matches!(self.lease.get(index), Some(Some(held)) if held.by_ref().is_identical(term.by_ref()))
        {
            self.range = self.range.start.min(index)..self.range.end.max(index + 1);
            return;
        }
        self.regrow(op, end, more);
        self.widen(end, 1).expect("a new buffer has room")[0] = Some(term);
    }

    /// Moves to a buffer of its own, with room for `more` elements at `end`.
    fn regrow(&mut self, op: OpId, end: End, more: usize) {
        let (len, spare) = (self.len(), self.len() / 2 + 2);
        let (start, size) = (spare + if end == End::Front { more } else { 0 }, len + more + 2 * spare);
        limits::reserve(op, size * size_of::<Slot>());
        *self = Self::whole(if self.is_alone() {
            // SAFETY: no other window is on the buffer, and this one goes.
            let slots = unsafe { self.lease.slots(self.range.clone()).as_mut() };
            Lease::new(size, start, slots.iter_mut().map(Option::take))
        } else {
            Lease::new(size, start, self.slots().iter().cloned())
        });
    }

    /// Adds all of `slots` at once, if there is room for them.
    pub fn fill(&mut self, end: End, slots: &[Slot]) -> bool {
        slots.is_empty() || self.widen(end, slots.len()).map(|room| room.clone_from_slice(slots)).is_some()
    }

    /// Keeps only the elements in `range`.
    #[inline(always)]
    pub fn narrow(&mut self, range: Range<usize>) {
        assert!(range.start < range.end && range.end <= self.len());
        self.range = self.range.start + range.start..self.range.start + range.end;
        let Some(lease) = Rc::get_mut(&mut self.lease) else { return };
        let mut kept = self.range.clone();
        if lease.parent.get_mut().is_some() {
            lease.absorb();
            kept = lease
                .inherited()
                .map_or(kept.clone(), |its| its.start.min(kept.start)..its.end.max(kept.end));
        }
        lease.shrink(kept);
    }
}
