//! Floats in a word, and arithmetic on finite doubles. Each operation gives `None` unless its arguments
//! and its result are those, and the caller then goes to [`builtin`](crate::rewrite::builtin).
//!
//! Zero, and each double whose magnitude is between 2⁻¹²⁷ and 2¹²⁹, is a word with all its precision.
//! With a bias added, the three highest bits of its exponent are the tag, and a rotation puts them in
//! place (after Melançon, Feeley and Serrano, *Float Self-Tagging*). Any other double has a cell.

use super::word::{FLOAT_TAG, TAG_MASK};
use super::{LITERAL, Ref, Term};
use crate::model::literal::{Float, Literal};
use crate::model::sorts::SortId;

const BIAS: u64 = 128 << 52;
const ROTATION: u32 = 4;

/// Zero has the word that 2⁻¹²⁷ would have.
const ZERO: u64 = FLOAT_TAG;

/// `value` as a word, if it has one and is not zero.
#[inline(always)]
fn usual_word(value: f64) -> Option<Term> {
    let word = value.to_bits().wrapping_add(BIAS).rotate_left(ROTATION);
    Term::of_float_word(word).filter(|_| word != ZERO)
}

/// `value` as a word, if it has one.
#[inline(always)]
pub(super) fn word(value: f64) -> Option<Term> {
    if value == 0.0 { Term::of_float_word(ZERO) } else { usual_word(value) }
}

/// The same for a literal in generated code, where the optimizer then sees its value.
#[inline(always)]
pub fn constant(value: f64) -> Option<Ref<'static>> {
    word(value).map(Term::leak)
}

impl Ref<'_> {
    /// The value of a float that has no cell. It is finite.
    #[inline(always)]
    pub fn as_float(self) -> Option<f64> {
        let bits =
            if self.word() == ZERO { 0 } else { self.word().rotate_right(ROTATION).wrapping_sub(BIAS) };
        (self.word() & TAG_MASK == FLOAT_TAG).then_some(f64::from_bits(bits))
    }
}

#[inline(always)]
fn finite(term: Ref<'_>) -> Option<f64> {
    term.as_float().filter(|_| term.word() != ZERO).or_else(|| {
        std::hint::cold_path();
        match term.payload() {
            Some(Literal::Float(value)) => Some(value.get()).filter(|value| value.is_finite()),
            _ => term.as_float(),
        }
    })
}

/// `value` as a term. If it needs a cell, one of the finite doubles `models` must have one to give its sort.
#[inline(always)]
fn like<const N: usize>(models: [Ref<'_>; N], value: f64) -> Option<Term> {
    #[cold]
    #[inline(never)]
    fn unusual(model: Option<SortId>, value: f64) -> Option<Term> {
        word(value).or_else(|| {
            let value = Float::new(value).filter(|_| value.is_finite())?;
            Some(Term::boxed(LITERAL, model?, Literal::Float(value)))
        })
    }
    usual_word(value).or_else(|| unusual(models.into_iter().find_map(Ref::cell_sort), value))
}

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident($($argument:ident),*) -> $result:ty = $value:expr;)*) => {
        $($(#[$doc])*
        #[inline(always)]
        pub fn $name($($argument: Ref<'_>),*) -> Option<$result> {
            $value
        })*
    };
}

operations! {
    /// `a + b`
    add(a, b) -> Term = like([a, b], finite(a)? + finite(b)?);
    /// `a - b`
    subtract(a, b) -> Term = like([a, b], finite(a)? - finite(b)?);
    /// `a * b`
    multiply(a, b) -> Term = like([a, b], finite(a)? * finite(b)?);
    /// `a / b`
    division(a, b) -> Term = like([a, b], finite(a)? / finite(b)?);
    /// `- a`
    negation(a) -> Term = like([a], -finite(a)?);
    /// `abs(a)`
    abs(a) -> Term = like([a], finite(a)?.abs());
    /// `sqrt(a)`
    sqrt(a) -> Term = like([a], finite(a)?.sqrt());
    /// `a < b`
    less(a, b) -> bool = Some(finite(a)? < finite(b)?);
    /// `a <= b`
    less_or_equal(a, b) -> bool = Some(finite(a)? <= finite(b)?);
    /// `a > b`
    greater(a, b) -> bool = less(b, a);
    /// `a >= b`
    greater_or_equal(a, b) -> bool = less_or_equal(b, a);
}
