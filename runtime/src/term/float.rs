//! Arithmetic on finite doubles. Each function gives `None` unless its arguments and its result are
//! those, and the caller then goes to [`builtin`](crate::rewrite::builtin).

use super::{LITERAL, Ref, Term};
use crate::model::literal::{Float, Literal};

#[inline(always)]
fn finite(term: Ref<'_>) -> Option<f64> {
    match term.payload()? {
        Literal::Float(value) => Some(value.get()).filter(|value| value.is_finite()),
        _ => None,
    }
}

/// `value`, with the sort of the finite double `model`. Adding zero turns `-0.0` into `0.0`.
#[inline(always)]
fn like(model: Ref<'_>, value: f64) -> Option<Term> {
    let value = Float::new(value + 0.0).filter(|_| value.is_finite())?;
    Some(Term::boxed(LITERAL, model.cell_sort()?, Literal::Float(value)))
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
    add(a, b) -> Term = like(a, finite(a)? + finite(b)?);
    /// `a - b`
    subtract(a, b) -> Term = like(a, finite(a)? - finite(b)?);
    /// `a * b`
    multiply(a, b) -> Term = like(a, finite(a)? * finite(b)?);
    /// `a / b`
    division(a, b) -> Term = like(a, finite(a)? / finite(b)?);
    /// `- a`
    negation(a) -> Term = like(a, -finite(a)?);
    /// `abs(a)`
    abs(a) -> Term = like(a, finite(a)?.abs());
    /// `sqrt(a)`
    sqrt(a) -> Term = like(a, finite(a)?.sqrt());
    /// `a < b`
    less(a, b) -> bool = Some(finite(a)? < finite(b)?);
    /// `a <= b`
    less_or_equal(a, b) -> bool = Some(finite(a)? <= finite(b)?);
    /// `a > b`
    greater(a, b) -> bool = less(b, a);
    /// `a >= b`
    greater_or_equal(a, b) -> bool = less_or_equal(b, a);
}
