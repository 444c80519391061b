//! A digest of a term in 32 bits that never decreases as terms grow, so that most comparisons in a
//! multiset touch no cell.
//!
//! ```text
//! integer     | 0 | value: 31                             |
//! other term  | 1 | root: 11 | digest of its first part: 20 |
//! ```

use super::Bag;
use crate::model::literal::Literal;
use crate::model::signature::OpId;
use crate::term::name::{Name, start_of};
use crate::term::{INTEGER, LITERAL, Ref, rank};

const NOT_INTEGER: u32 = 1 << 31;
const DETAIL_BITS: u32 = 20;
const MAX_DETAIL: u32 = (1 << DETAIL_BITS) - 1;
/// Roots of this rank and above share the last key.
const MAX_RANK: u32 = (1 << 11) - 1;
/// That key.
pub(super) const SHARED: u32 = u32::MAX;

/// The place of an integer among the numbers below `1 << bits`. In the lower half each natural has a
/// place of its own; greater ones are rounded, as floats are, and leave the last 5/32 of the places free.
#[inline(always)]
fn of_integer(term: Ref<'_>, bits: u32) -> u32 {
    let value = match term.as_small() {
        Some(value) => value.max(-1).cast_unsigned().wrapping_add(1),
        None if term.as_integer().is_some_and(|big| *big < 0.into()) => 0,
        None => 1 << 62,
    };
    let (half, mantissa_bits) = (1 << (bits - 1), bits - 7);
    if value < half {
        return value as u32;
    }
    let (exponent, mantissa) = (value.ilog2(), value << value.leading_zeros() << 1 >> (64 - mantissa_bits));
    (half + (u64::from(exponent - (bits - 1)) << mantissa_bits) + mantissa) as u32
}

/// The digest of a first argument. Literals and roots have the places that integers leave free.
#[inline(always)]
fn of_argument(term: Ref<'_>) -> u32 {
    const LITERAL_BITS: u32 = DETAIL_BITS - 3;
    match term.op() {
        INTEGER => of_integer(term, DETAIL_BITS),
        LITERAL => MAX_DETAIL - MAX_RANK - (1 << LITERAL_BITS) + of_literal(term, LITERAL_BITS),
        root => MAX_DETAIL - MAX_RANK + u32::from(rank(root)).min(MAX_RANK),
    }
}

/// The digest of a string or a quoted identifier in `bits`: which it is, and the start of its text.
/// A float has that of the empty string.
#[inline]
fn of_literal(term: Ref<'_>, bits: u32) -> u32 {
    let (class, start): (u32, u32) = match term.payload::<Literal>() {
        None if let Some(name) = Name::of(term) => (1, name.start()),
        Some(Literal::String(bytes)) => (0, start_of(bytes)),
        Some(Literal::Qid(name)) => (1, start_of(name.as_bytes())),
        _ => (0, 0),
    };
    class << (bits - 1) | start >> (32 - (bits - 1))
}

#[inline(always)]
fn rooted(op: OpId, detail: u32) -> u32 {
    match u32::from(rank(op)) {
        rank @ ..MAX_RANK => NOT_INTEGER | rank << DETAIL_BITS | detail,
        _ => SHARED,
    }
}

/// The key of `term`.
#[inline(always)]
pub(crate) fn of(term: Ref<'_>) -> u32 {
    match (term.op(), term.first_argument()) {
        (op, Some(first)) => rooted(op, of_argument(first)),
        (INTEGER, _) => of_integer(term, 31),
        (LITERAL, _) => rooted(LITERAL, of_literal(term, DETAIL_BITS)),
        (op, _) => rooted(op, term.payload::<Bag>().map_or(0, |bag| bag.distinct().min(MAX_DETAIL))),
    }
}

/// The least key of a term that has the root `op` and, if it is given, this first argument.
#[inline(always)]
pub(super) fn least(op: OpId, first: Option<Ref<'_>>) -> u32 {
    if op == INTEGER { 0 } else { rooted(op, first.map_or(0, of_argument)) }
}
