//! Unary constructors whose applications to a constant are counted in the term's word.
//!
//! With `op s : Nat -> Nat` and `op z : -> Nat`, the term `s(s(s(z)))` is one word that holds the
//! number 3. On anything but such a constant, and past [`Constant::MAX_COUNT`], `s` makes cells.

use super::word::{CHAIN_SHIFT, CONSTANT_SHIFT, COUNT_SHIFT};
use super::{Constant, Ref, Symbol, Term};
use crate::model::signature::OpId;

/// A counted unary constructor, with the one sort that its well-sorted terms have.
#[derive(Clone, Copy, Debug)]
pub struct Chain(pub Symbol<1>);

impl Chain {
    /// The operator.
    #[inline(always)]
    pub const fn op(self) -> OpId {
        self.0.op()
    }

    /// Whether `term` is this operator applied zero or more times to one of its constants.
    #[inline(always)]
    pub fn counts(self, term: Ref<'_>) -> bool {
        term.word() & ((1 << CONSTANT_SHIFT) - 1) == u64::from(self.0.op().0) << CHAIN_SHIFT | 0b10
    }

    /// The applications that are counted in the word of `term`.
    #[inline(always)]
    pub fn count(self, term: Ref<'_>) -> u64 {
        if self.counts(term) { term.word() >> COUNT_SHIFT } else { 0 }
    }

    /// The argument, if `term` is an application of this operator.
    #[inline(always)]
    pub fn argument(self, term: Ref<'_>) -> Option<Ref<'_>> {
        if self.counts(term) {
            term.word().checked_sub(1 << COUNT_SHIFT).map(|word| Constant(word).by_ref())
        } else {
            term.as_any(self.0).map(|[argument]| argument)
        }
    }

    /// `term` without `count` of the applications that [`Self::count`] reports.
    #[inline(always)]
    pub fn skip(self, term: Ref<'_>, count: u64) -> Ref<'_> {
        if self.counts(term) { Constant(term.word() - (count << COUNT_SHIFT)).by_ref() } else { term }
    }

    /// `count` more applications, if the word can hold them.
    #[inline(always)]
    pub fn advance(self, term: Ref<'_>, count: u64) -> Option<Term> {
        let word = term.word().checked_add(count.checked_mul(1 << COUNT_SHIFT)?)?;
        self.counts(term).then(|| Constant(word).term())
    }
}
