//! The results of a function on constants, each computed once and then looked up with no branch on
//! the arguments. Tests on data such as bits are otherwise mispredicted half of the time.

use std::sync::atomic::{AtomicU64, Ordering};

use super::word::{CONSTANT_SHIFT, COUNT_SHIFT};
use super::{Constant, Ref, Term};

/// Where a term stands in a run of constants. It may be past the end.
#[derive(Clone, Copy)]
pub struct Coordinate {
    index: u64,
    len: u64,
}

impl Ref<'_> {
    /// The place of this term among the constants from `first` to `last`, which are either counts
    /// of one chain or the operators with those ids.
    #[inline(always)]
    pub fn among(self, first: Constant, last: Constant) -> Coordinate {
        let shift = if first.op() == last.op() { COUNT_SHIFT } else { CONSTANT_SHIFT };
        let index = |word: u64| word.wrapping_sub(first.0).rotate_right(shift);
        Coordinate { index: index(self.word()), len: index(last.0) + 1 }
    }
}

/// `N` results that need no cell, as words, or 0 where none is known. All threads share them.
pub struct Table<const N: usize>([AtomicU64; N]);

impl<const N: usize> Default for Table<N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const N: usize> Table<N> {
    /// A table in which nothing is known.
    pub const fn new() -> Self {
        Self([const { AtomicU64::new(0) }; N])
    }

    /// The result on these arguments, which `compute` finds if it is not in the table.
    #[inline(always)]
    pub fn get<const ARITY: usize>(
        &self,
        arguments: [Coordinate; ARITY],
        compute: impl FnOnce() -> Term,
    ) -> Term {
        #[cold]
        #[inline(never)]
        fn fill(slot: Option<&AtomicU64>, compute: impl FnOnce() -> Term) -> Term {
            let result = compute();
            if let (Some(slot), Some(constant)) = (slot, result.by_ref().as_constant()) {
                slot.store(constant.0, Ordering::Relaxed);
            }
            result
        }
        let (mut place, mut is_inside) = (0_u64, true);
        for Coordinate { index, len } in arguments {
            (place, is_inside) = (place.wrapping_mul(len).wrapping_add(index), is_inside & (index < len));
        }
        let slot = self.0.get(place as usize).filter(|_| is_inside);
        match slot.map(|slot| slot.load(Ordering::Relaxed)) {
            Some(word @ 1..) => Constant(word).term(),
            _ => fill(slot, compute),
        }
    }
}
