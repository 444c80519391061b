//! The Rust values that are literals or truth values of a specification.

use std::fmt;

use crate::model::literal::{Float, Literal};
use crate::syntax::mixfix::tokens;
use crate::term::{Algebra, Constant, Ref, Term};

/// A Rust type whose values have terms.
pub trait Scalar: fmt::Display + Sized {
    /// Its term, if the module has it.
    fn to_term(&self, algebra: &Algebra) -> Option<Term>;

    /// Its term, if it is a small integer.
    fn small(&self) -> Option<Constant> {
        None
    }

    /// The value that `term` is. A borrowed type has none.
    fn from_term(_term: Ref<'_>, _algebra: &Algebra) -> Option<Self> {
        None
    }
}

fn term(algebra: &Algebra, literal: Literal) -> Option<Term> {
    algebra.class_sort(literal.class()).map(|_| Term::literal(algebra, literal))
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Scalar for $integer {
            fn to_term(&self, algebra: &Algebra) -> Option<Term> {
                term(algebra, Literal::Integer((*self).into()))
            }

            #[inline]
            fn small(&self) -> Option<Constant> {
                Constant::integer((*self).try_into().ok()?)
            }

            #[inline]
            fn from_term(term: Ref<'_>, _: &Algebra) -> Option<Self> {
                match term.as_small() {
                    Some(small) => small.try_into().ok(),
                    None => Self::try_from(&*term.as_integer()?).ok(),
                }
            }
        }
    )*};
}

integers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);

impl Scalar for bool {
    #[inline]
    fn to_term(&self, algebra: &Algebra) -> Option<Term> {
        Some(algebra.boolean(*self).term())
    }

    #[inline]
    fn from_term(term: Ref<'_>, algebra: &Algebra) -> Option<Self> {
        [true, false].into_iter().find(|&value| term.is(algebra.boolean(value)))
    }
}

impl Scalar for f64 {
    fn to_term(&self, algebra: &Algebra) -> Option<Term> {
        term(algebra, Literal::Float(Float::new(*self)?))
    }

    fn from_term(term: Ref<'_>, _: &Algebra) -> Option<Self> {
        if let Literal::Float(value) = *term.as_literal()? { Some(value.get()) } else { None }
    }
}

impl Scalar for &str {
    fn to_term(&self, algebra: &Algebra) -> Option<Term> {
        term(algebra, Literal::String(self.as_bytes().into()))
    }
}

impl Scalar for String {
    fn to_term(&self, algebra: &Algebra) -> Option<Term> {
        self.as_str().to_term(algebra)
    }

    fn from_term(term: Ref<'_>, _: &Algebra) -> Option<Self> {
        match &*term.as_literal()? {
            Literal::String(bytes) => str::from_utf8(bytes).ok().map(str::to_owned),
            Literal::Qid(name) => Some(name.to_string()),
            _ => None,
        }
    }
}

/// A quoted identifier, without its quote.
pub struct Qid<'a>(pub &'a str);

impl fmt::Display for Qid<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "'{}", self.0)
    }
}

impl Scalar for Qid<'_> {
    fn to_term(&self, algebra: &Algebra) -> Option<Term> {
        let token = self.to_string();
        let reads_back = tokens(&token).eq([token.as_str()]);
        term(algebra, Literal::from_token(&token).filter(|_| reads_back)?)
    }
}
