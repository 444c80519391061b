//! Conversions that let generated code say `add(&x, 1)` and `stuck(FLIP, …)`.

use crate::model::signature::OpId;
use crate::term::theory::{Bags, Lists};
use crate::term::{Chain, Constant, Ref, Symbol, Term, integer};

/// What can be read as a term.
pub trait AsTerm {
    /// The term.
    fn as_term(&self) -> Ref<'_>;
}

macro_rules! as_term {
    ($($from:ty => |$value:ident| $term:expr),*) => {
        $(impl AsTerm for $from {
            #[inline(always)]
            fn as_term(&self) -> Ref<'_> {
                let $value = self;
                $term
            }
        })*
    };
}

as_term! {
    Ref<'_> => |term| *term,
    Term => |term| term.by_ref(),
    &Term => |term| term.by_ref(),
    Constant => |constant| constant.by_ref(),
    i64 => |value| integer::small(*value).by_ref()
}

macro_rules! into_op {
    ($([$($generics:tt)*] $from:ty),*) => {
        $(impl<$($generics)*> From<$from> for OpId {
            #[inline(always)]
            fn from(operator: $from) -> Self {
                operator.op()
            }
        })*
    };
}

into_op!([] Constant, [] Chain, [const N: usize] Symbol<N>, [] Bags<'_>, [] Lists<'_>);
