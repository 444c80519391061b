//! Arithmetic on machine words. Each function gives `None` unless its arguments and its result are
//! small integers, and the caller then goes to [`builtin`](crate::rewrite::builtin).

use super::{Constant, Ref, Term};

/// The small integer `value`.
#[inline(always)]
pub const fn small(value: i64) -> Constant {
    Constant::integer(value).expect("the compiler emits larger integers as literals")
}

#[inline(always)]
fn both(a: Ref<'_>, b: Ref<'_>) -> Option<(i64, i64)> {
    (a.word() & b.word() & 1 == 1).then_some((a.word() as i64, b.word() as i64))
}

/// A word from twice its value. Sums and products work on tagged words, to save the shifts.
#[inline(always)]
fn tagged(doubled: i64) -> Term {
    Constant(doubled as u64 | 1).term()
}

/// `a + b`
#[inline(always)]
pub fn add(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).and_then(|(a, b)| a.checked_add(b - 1)).map(tagged)
}

/// `a - b`
#[inline(always)]
pub fn subtract(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).and_then(|(a, b)| a.checked_sub(b)).map(tagged)
}

/// `a * b`
#[inline(always)]
pub fn multiply(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).and_then(|(a, b)| (a >> 1).checked_mul(b - 1)).map(tagged)
}

/// `a quo b`
#[inline(always)]
pub fn quotient(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).and_then(|(a, b)| (a >> 1).checked_div(b >> 1)?.checked_mul(2)).map(tagged)
}

/// `a rem b`
#[inline(always)]
pub fn remainder(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).and_then(|(a, b)| (a >> 1).checked_rem(b >> 1)).map(|rest| tagged(rest << 1))
}

/// `sd(a, b)`, on naturals.
#[inline(always)]
pub fn difference(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).filter(|(a, b)| a | b >= 0).map(|(a, b)| tagged((a - b).abs()))
}

/// `min(a, b)`
#[inline(always)]
pub fn min(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).map(|(a, b)| tagged(a.min(b)))
}

/// `max(a, b)`
#[inline(always)]
pub fn max(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).map(|(a, b)| tagged(a.max(b)))
}

/// `- a`
#[inline(always)]
pub fn negation(a: Ref<'_>) -> Option<Term> {
    subtract(small(0).by_ref(), a)
}

#[inline(always)]
fn values(a: Ref<'_>, b: Ref<'_>) -> Option<(i64, i64)> {
    a.as_small().zip(b.as_small())
}

#[inline(always)]
fn term(value: i64) -> Option<Term> {
    Constant::integer(value).map(Constant::term)
}

/// `abs(a)`
#[inline(always)]
pub fn abs(a: Ref<'_>) -> Option<Term> {
    term(a.as_small()?.abs())
}

/// `a ^ b`
#[inline(always)]
pub fn power(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    values(a, b).and_then(|(a, b)| term(a.checked_pow(b.try_into().ok()?)?))
}

/// `gcd(a, b)`
#[inline]
pub fn gcd(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    let (mut a, mut b) = values(a, b)?;
    while b != 0 {
        (a, b) = (b, a % b);
    }
    term(a.abs())
}

/// `a & b`
#[inline(always)]
pub fn bit_and(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).map(|(a, b)| tagged(a & b))
}

/// `a | b`
#[inline(always)]
pub fn bit_or(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).map(|(a, b)| tagged(a | b))
}

/// `a xor b`
#[inline(always)]
pub fn bit_xor(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    both(a, b).map(|(a, b)| tagged(a ^ b))
}

/// `a << b`
#[inline(always)]
pub fn shift_left(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    values(a, b).filter(|(_, b)| (0..63).contains(b)).and_then(|(a, b)| term(a.checked_mul(1 << b)?))
}

/// `a >> b`
#[inline(always)]
pub fn shift_right(a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    values(a, b).filter(|(_, b)| *b >= 0).and_then(|(a, b)| term(a >> b.min(63)))
}

/// `a divides b`
#[inline(always)]
pub fn divides(a: Ref<'_>, b: Ref<'_>) -> Option<bool> {
    values(a, b).and_then(|(a, b)| b.checked_rem(a)).map(|rest| rest == 0)
}

/// `a < b`
#[inline(always)]
pub fn less(a: Ref<'_>, b: Ref<'_>) -> Option<bool> {
    both(a, b).map(|(a, b)| a < b)
}

/// `a <= b`
#[inline(always)]
pub fn less_or_equal(a: Ref<'_>, b: Ref<'_>) -> Option<bool> {
    both(a, b).map(|(a, b)| a <= b)
}

/// `a > b`
#[inline(always)]
pub fn greater(a: Ref<'_>, b: Ref<'_>) -> Option<bool> {
    less(b, a)
}

/// `a >= b`
#[inline(always)]
pub fn greater_or_equal(a: Ref<'_>, b: Ref<'_>) -> Option<bool> {
    less_or_equal(b, a)
}

/// The natural that is `count` less than `a`.
#[inline(always)]
pub fn predecessor(a: Ref<'_>, count: u64) -> Option<Term> {
    let count = Constant::integer(count.try_into().ok()?)?;
    both(a, count.by_ref()).filter(|(a, count)| a >= count).map(|(a, count)| tagged(a - count))
}

/// `s_^count(a)`, on a natural.
#[inline(always)]
pub fn successor(a: Ref<'_>, count: u64) -> Option<Term> {
    let count = Constant::integer(count.try_into().ok()?)?;
    add(a, count.by_ref()).filter(|_| a.word() as i64 >= 0)
}
