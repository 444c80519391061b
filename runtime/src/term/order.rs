//! Equality and order of terms.
//!
//! Terms are ordered by root (integers, other literals, variables, then operators by id) and then
//! by arguments. Multisets and lists compare their sizes first, as in Maude.

use std::cmp::Ordering;
use std::collections::HashSet;

use super::name::Name;
use super::word::TAG_MASK;
use super::{Constant, INTEGER, Ref, Term, View};
use crate::model::literal::Literal;
use crate::model::signature::OpId;
use crate::term::limits;
use crate::term::theory::Bag;

/// The depth at which comparison moves from the call stack to a vector.
const MAX_DEPTH: u32 = 64;

/// What a pair of shared cells adds to the depth. Only through those can a pair be met twice.
const SHARED_DEPTH: u32 = 8;

/// The pairs after which a comparison remembers the shared ones, so that it is not exponential.
const MAX_FORGOTTEN: u32 = 256;

/// So many pairs count as a step, so that `--max-steps` bounds the time of long comparisons too.
const PAIRS_PER_STEP: u32 = 16;

#[inline(always)]
fn are_shared(a: Ref<'_>, b: Ref<'_>) -> bool {
    !a.is_unique() && !b.is_unique()
}

/// The place of a root in the order.
#[inline(always)]
pub(crate) fn rank(op: OpId) -> u16 {
    op.0.wrapping_sub(INTEGER.0)
}

fn number(value: u32) -> Ref<'static> {
    Constant::integer(value.into()).expect("32 bits are small").by_ref()
}

/// Compares the roots of two terms, then asks `below` about each pair of parts until one differs.
#[inline(always)]
fn compare_roots<'a>(
    a: Ref<'a>,
    b: Ref<'a>,
    mut below: impl FnMut(Ref<'a>, Ref<'a>) -> Ordering,
) -> Ordering {
    let differs = |order: &Ordering| order.is_ne();
    if a.op() != b.op() {
        return rank(a.op()).cmp(&rank(b.op()));
    }
    if let (left @ [_, ..], right @ [_, ..]) = (a.fields(), b.fields()) {
        let mut orders = left.iter().zip(right).map(|(x, y)| below(x.by_ref(), y.by_ref()));
        return orders.find(differs).unwrap_or(Ordering::Equal);
    }
    if let (Some(left), Some(right)) = (a.payload::<Bag>(), b.payload::<Bag>()) {
        return left.compare(right, |x, y| below(number(x.0), number(y.0)).then_with(|| below(x.1, y.1)));
    }
    if let (Some(x), Some(y)) = (a.payload::<Literal>(), b.payload::<Literal>()) {
        return x.cmp(y);
    }
    match (a.view(), b.view()) {
        (View::Variable(x), View::Variable(y)) => x.cmp(y),
        (View::Iterate(_, m, x), View::Iterate(_, n, y)) => m.cmp(&n).then_with(|| below(x, y)),
        // A chain is a counter on its own constant and cells on anything else. The order must not show that.
        (View::Iterate(..), _) | (_, View::Iterate(..)) => {
            a.first_argument().zip(b.first_argument()).map_or(Ordering::Equal, |(x, y)| below(x, y))
        }
        (View::Apply(_, left), View::Apply(_, right)) => left
            .len()
            .cmp(&right.len())
            .then_with(|| left.zip(right).map(|(x, y)| below(x, y)).find(differs).unwrap_or(Ordering::Equal)),
        _ => a.as_literal().cmp(&b.as_literal()),
    }
}

#[inline(always)]
fn compare(a: Ref<'_>, b: Ref<'_>, depth: u32) -> Ordering {
    match (a.as_small(), b.as_small()) {
        (Some(x), Some(y)) => x.cmp(&y),
        _ if a.is_identical(b) => Ordering::Equal,
        _ => compare_others(a, b, depth),
    }
}

/// The order of two small integers or of two names.
#[inline(always)]
fn compare_words(a: Ref<'_>, b: Ref<'_>) -> Option<Ordering> {
    match (a.as_small(), b.as_small()) {
        (Some(x), Some(y)) => Some(x.cmp(&y)),
        _ => Some(Name::of(a)?.compare(Name::of(b)?)),
    }
}

/// The usual keys and entries of a store do not pay for the frame of the general case: names, strings,
/// and cells that a name or a number in front decides, such as `node(7)` and `'x |-> V`.
#[inline(never)]
fn compare_others(a: Ref<'_>, b: Ref<'_>, depth: u32) -> Ordering {
    if let ([x, rest @ ..], [y, ..]) = (a.fields(), b.fields()) {
        return match compare_words(x.by_ref(), y.by_ref()) {
            Some(order) if a.op() == b.op() && (order.is_ne() || rest.is_empty()) => order,
            _ => compare_recursively(a, b, depth),
        };
    }
    if let Some(order) = compare_words(a, b) {
        return order;
    }
    match (a.payload(), b.payload()) {
        (Some(Literal::String(x)), Some(Literal::String(y))) => x.cmp(y),
        _ => compare_recursively(a, b, depth),
    }
}

#[inline(never)]
fn compare_recursively(a: Ref<'_>, b: Ref<'_>, depth: u32) -> Ordering {
    if depth >= MAX_DEPTH {
        return compare_iteratively(a, b);
    }
    let depth = depth + if are_shared(a, b) { SHARED_DEPTH } else { 1 };
    compare_roots(a, b, |x, y| compare(x, y, depth))
}

#[cold]
#[inline(never)]
fn compare_iteratively<'a>(a: Ref<'a>, b: Ref<'a>) -> Ordering {
    let (mut pending, mut seen, mut pairs) = (vec![(a, b)], HashSet::new(), 0_u32);
    while let Some((a, b)) = pending.pop() {
        pairs = pairs.saturating_add(1);
        if pairs.is_multiple_of(PAIRS_PER_STEP) {
            limits::owe_step();
        }
        // A pair that was met before has been found equal.
        if pairs > MAX_FORGOTTEN && are_shared(a, b) && !seen.insert((a.word(), b.word())) {
            continue;
        }
        let first = pending.len();
        let order = compare_roots(a, b, |x, y| {
            pending.extend((!x.is_identical(y)).then_some((x, y)));
            Ordering::Equal
        });
        if order.is_ne() {
            return order;
        }
        pending[first..].reverse();
    }
    Ordering::Equal
}

impl Ord for Ref<'_> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        compare(*self, *other, 0)
    }
}

impl PartialEq for Ref<'_> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        let both_cells = (self.word() | other.word()) & TAG_MASK == 0;
        self.is_identical(*other) || both_cells && compare_others(*self, *other, 0).is_eq()
    }
}

impl PartialOrd for Ref<'_> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Eq for Ref<'_> {}

impl Ord for Term {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.by_ref().cmp(&other.by_ref())
    }
}

impl PartialOrd for Term {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Term {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.by_ref() == other.by_ref()
    }
}

impl Eq for Term {}
