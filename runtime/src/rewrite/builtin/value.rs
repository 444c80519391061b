//! The data that built-in operators compute on, apart from how a term holds it.

use std::borrow::Cow;

use super::Builtin;
use super::rational::Rational;
use crate::model::literal::{Bytes, Float, IBig, Literal};

/// An argument, borrowed from its term where that saves a copy, or a result.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value<'a> {
    Bool(bool),
    Integer(Cow<'a, IBig>),
    /// In lowest terms, and not an integer.
    Fraction(Rational),
    Float(Float),
    String(Cow<'a, Bytes>),
    Qid(Cow<'a, str>),
    NotFound,
    /// `sign` times `0.digits` times ten to the power `exponent`.
    Decimal {
        sign: i8,
        digits: String,
        exponent: i32,
    },
}

/// How a term holds a value.
pub(super) enum Form {
    Literal(Literal),
    Constructor(Builtin, Vec<Literal>),
}

impl<'a> Value<'a> {
    pub fn integer(n: impl Into<IBig>) -> Self {
        Self::Integer(Cow::Owned(n.into()))
    }

    pub fn string(bytes: impl AsRef<[u8]>) -> Self {
        Self::String(Cow::Owned(bytes.as_ref().into()))
    }

    /// `None` for NaN. Adding zero turns `-0.0` into `0.0`.
    pub fn float(x: f64) -> Option<Self> {
        Float::new(x + 0.0).map(Self::Float)
    }

    #[inline(always)]
    pub fn of_literal(literal: &'a Literal) -> Self {
        match literal {
            Literal::Integer(n) => Self::Integer(Cow::Borrowed(n)),
            Literal::Float(x) => Self::Float(*x),
            Literal::String(bytes) => Self::String(Cow::Borrowed(bytes)),
            Literal::Qid(name) => Self::Qid(Cow::Borrowed(name)),
        }
    }

    /// The fraction that `numerator / denominator` is, if both are integers that make one.
    pub fn of_fraction(numerator: Self, denominator: Self) -> Option<Self> {
        match (numerator, denominator) {
            (Self::Integer(n), Self::Integer(d)) if *d > IBig::ONE => {
                Some(Self::Fraction(Rational { numerator: n.into_owned(), denominator: d.into_owned() }))
            }
            _ => None,
        }
    }

    /// The bytes of an integer or a fraction.
    pub fn number_bytes(&self) -> usize {
        let bytes = |n: &IBig| size_of_val(n.as_sign_words().1);
        match self {
            Self::Integer(n) => bytes(n),
            Self::Fraction(Rational { numerator, denominator }) => bytes(numerator) + bytes(denominator),
            _ => 0,
        }
    }

    /// A natural number as a position or a length, where all that are too large mean the same.
    #[inline]
    pub fn index(&self) -> Option<usize> {
        match self {
            Self::Integer(n) if **n >= IBig::ZERO => Some(usize::try_from(&**n).unwrap_or(usize::MAX)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn into_form(self) -> Form {
        match self {
            Self::Integer(n) => Form::Literal(Literal::Integer(n.into_owned())),
            Self::Float(x) => Form::Literal(Literal::Float(x)),
            Self::String(bytes) => Form::Literal(Literal::String(bytes.into_owned())),
            Self::Qid(name) => Form::Literal(Literal::Qid(name.into())),
            Self::Bool(true) => Form::Constructor(Builtin::True, Vec::new()),
            Self::Bool(false) => Form::Constructor(Builtin::False, Vec::new()),
            Self::NotFound => Form::Constructor(Builtin::NotFound, Vec::new()),
            Self::Fraction(Rational { numerator, denominator }) => {
                Form::Constructor(Builtin::Fraction, [numerator, denominator].map(Literal::Integer).into())
            }
            Self::Decimal { sign, digits, exponent } => {
                let [sign, exponent] = [sign.into(), exponent.into()].map(Literal::Integer);
                let digits = Literal::String(digits.as_bytes().into());
                Form::Constructor(Builtin::Decimal, vec![sign, digits, exponent])
            }
        }
    }
}
