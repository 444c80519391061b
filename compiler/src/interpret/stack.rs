//! The memory of machines. Frames lie in segments on the heap, which never move, so that a condition
//! can run in the frame that a matcher is still filling.

use std::cell::{Cell, RefCell};

use residuum_runtime::limits;
use residuum_runtime::term::{Constant, Term};

use super::machine::Continuation;
use crate::ir::OpId;

/// The slots of a machine's first segment. Each further one has twice as many, up to [`LARGEST`].
pub const SMALLEST: usize = 1 << 6;
pub const LARGEST: usize = 1 << 14;

/// So many segments and vectors are kept for the next machines.
const KEPT: usize = 1 << 6;

pub type Segment = Box<[Term]>;

type Vectors<'a> = (Vec<Term>, Vec<Continuation<'a>>);

#[derive(Default)]
pub struct Stacks {
    segments: RefCell<Vec<Segment>>,
    vectors: RefCell<Vec<Vectors<'static>>>,
    /// The bytes of the segments in use.
    held: Cell<usize>,
}

impl Stacks {
    /// Forgets the segments that a stopped reduction did not give back.
    pub fn reset(&self) {
        self.held.set(0);
    }

    /// Stops on behalf of `op` unless the segments in use and `more` bytes fit in memory.
    #[inline]
    pub fn reserve(&self, op: OpId, more: usize) {
        limits::reserve(op, self.held.get() + more);
    }

    /// A segment of at least `size` empty slots.
    #[inline]
    pub fn segment(&self, size: usize) -> Segment {
        let kept = self.segments.borrow_mut().pop_if(|segment| segment.len() >= size);
        let segment = kept.unwrap_or_else(|| vec![Constant::NOTHING.term(); size].into());
        self.held.set(self.held.get() + size_of_val(&segment[..]));
        segment
    }

    #[inline]
    pub fn keep_segment(&self, segment: Segment) {
        debug_assert!(
            segment[..SMALLEST].iter().all(|slot| slot.is(Constant::NOTHING)),
            "a frame ends empty"
        );
        self.held.set(self.held.get().saturating_sub(size_of_val(&segment[..])));
        let mut segments = self.segments.borrow_mut();
        if segments.len() == KEPT {
            segments.remove(0);
        }
        segments.extend((segment.len() <= LARGEST).then_some(segment));
    }

    #[inline]
    pub fn vectors<'a>(&self) -> Vectors<'a> {
        self.vectors.borrow_mut().pop().unwrap_or_default()
    }

    #[inline]
    pub fn keep_vectors(&self, (terms, continuations): Vectors<'_>) {
        let mut vectors = self.vectors.borrow_mut();
        let is_empty = terms.is_empty() && continuations.is_empty();
        if is_empty && vectors.len() < KEPT && terms.capacity().max(continuations.capacity()) <= LARGEST {
            // Collecting reuses the allocation, and gives it another lifetime.
            vectors.push((terms, continuations.into_iter().map(|_| unreachable!("it is empty")).collect()));
        }
    }
}
