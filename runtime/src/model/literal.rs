//! The built-in constants, of which there are too many to declare.

mod bytes;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use bytes::Bytes;
pub use dashu_int::{IBig, UBig};

/// A built-in constant. A rational is no literal: it is `_/_` applied to two integers.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Literal {
    /// `0`, `s_^n(0)` or `- s_^n(0)`, so patterns that use those operators match it.
    Integer(IBig),
    /// A double.
    Float(Float),
    /// A string. Maude's strings are bytes.
    String(Bytes),
    /// A quoted identifier, without its quote.
    Qid(Arc<str>),
}

/// A double that is never NaN, and so has a total order. The two zeros are equal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Float(f64);

impl Float {
    /// `None` for NaN.
    pub fn new(value: f64) -> Option<Self> {
        (!value.is_nan()).then_some(Self(value))
    }

    /// The double itself.
    pub fn get(self) -> f64 {
        self.0
    }

    /// Adding zero turns `-0.0` into `0.0`.
    fn canonical(self) -> f64 {
        self.0 + 0.0
    }
}

impl Eq for Float {}

impl Ord for Float {
    fn cmp(&self, other: &Self) -> Ordering {
        self.canonical().total_cmp(&other.canonical())
    }
}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Float {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.canonical().to_bits().hash(state);
    }
}

/// The classes of literals that differ in least sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LiteralClass {
    /// `0`, of sort `Zero`.
    Zero,
    /// Of sort `NzNat`.
    Positive,
    /// Of sort `NzInt`.
    Negative,
    /// Of sort `FiniteFloat`.
    FiniteFloat,
    /// `Infinity` and `-Infinity`, of sort `Float`.
    InfiniteFloat,
    /// A string of one byte, of sort `Char`.
    Char,
    /// Any other string.
    String,
    /// Of sort `Qid`.
    Qid,
}

impl LiteralClass {
    /// Every class, in order.
    pub const ALL: [Self; 8] = [
        Self::Zero,
        Self::Positive,
        Self::Negative,
        Self::FiniteFloat,
        Self::InfiniteFloat,
        Self::Char,
        Self::String,
        Self::Qid,
    ];
}

impl Literal {
    /// The bytes that it holds outside itself, roughly.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Integer(value) => size_of_val(value.as_sign_words().1),
            Self::Float(_) => 0,
            Self::String(bytes) => bytes.len(),
            Self::Qid(name) => name.len(),
        }
    }

    /// The bytes that a cell of it is charged for. The buffer of a string pays for itself.
    #[inline]
    pub(crate) fn own_bytes(&self) -> usize {
        if matches!(self, Self::String(_)) { 0 } else { self.heap_bytes() }
    }

    /// The class that decides this literal's sort.
    #[inline]
    pub fn class(&self) -> LiteralClass {
        match self {
            Self::Integer(n) => match n.cmp(&IBig::ZERO) {
                Ordering::Less => LiteralClass::Negative,
                Ordering::Equal => LiteralClass::Zero,
                Ordering::Greater => LiteralClass::Positive,
            },
            Self::Float(x) if x.get().is_finite() => LiteralClass::FiniteFloat,
            Self::Float(_) => LiteralClass::InfiniteFloat,
            Self::String(bytes) if bytes.len() == 1 => LiteralClass::Char,
            Self::String(_) => LiteralClass::String,
            Self::Qid(_) => LiteralClass::Qid,
        }
    }
}
