//! Making and reading the values of one generated type.

use std::fmt;

use super::module::{Outcome, with_vector};
use super::{Error, Module, Result, Scalar};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::{Constant, EngineExt, Term};

/// The sort that the generated type `T` stands for.
pub struct Type<T> {
    pub(super) module: &'static Module,
    pub(super) sort: SortId,
    pub(super) wrap: fn(Term) -> T,
}

impl<T> Clone for Type<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Type<T> {}

impl<T> Type<T> {
    /// `wrap` is the private constructor of `T`.
    pub const fn new(module: &'static Module, sort: u16, wrap: fn(Term) -> T) -> Self {
        Self { module, sort: SortId(sort), wrap }
    }

    /// A value of a smaller sort, as one of this.
    #[inline]
    pub fn wrap(self, term: Term) -> T {
        (self.wrap)(term)
    }

    /// A constant that no statement is about.
    #[inline]
    pub fn constant(self, op: u16) -> T {
        (self.wrap)(self.module.algebra().constant(OpId(op)).term())
    }

    /// A cell of a constructor that no statement is about.
    #[inline]
    pub fn construct<const N: usize>(self, op: u16, arguments: [Term; N]) -> T {
        (self.wrap)(with_vector(arguments, |arguments| {
            (self.module.engine)().apply(OpId(op), arguments.drain(..))
        }))
    }

    #[inline]
    fn typed(self, outcome: Outcome) -> Result<T> {
        outcome.map(self.wrap).map_err(|error| *error)
    }

    /// The value of any operator.
    #[inline]
    pub fn call<const N: usize>(self, op: u16, arguments: [Term; N]) -> Result<T> {
        self.typed(with_vector(arguments, |arguments| self.module.call(self.sort, OpId(op), arguments)))
    }

    /// The value of an associative operator on any number of arguments.
    pub fn join(self, op: u16, arguments: impl Iterator<Item = Term>) -> Result<T> {
        let (op, mut arguments): (_, Vec<Term>) = (OpId(op), arguments.collect());
        self.typed(match (&arguments[..], &self.module.algebra()[op].axioms.identity) {
            ([], None) => return Err(self.has_no("[]".to_owned())),
            ([], Some((_, identity))) => {
                self.module.value(self.sort, |engine| engine.evaluate(identity, &|_| None))
            }
            ([only], _) => self.module.value(self.sort, |_| only.clone()),
            _ => self.module.call(self.sort, op, &mut arguments),
        })
    }

    /// The value of a term that may not have been reduced yet.
    pub(super) fn force(self, term: &Term) -> Result<T> {
        self.typed(self.module.value(self.sort, |engine| engine.force(term.by_ref())))
    }

    /// The value that `text` spells.
    pub fn parse(self, text: &str) -> Result<T> {
        self.typed(self.module.parse(self.sort, text))
    }

    /// A normal form, if it is a value of this sort.
    pub(super) fn checked(self, term: Term) -> Result<T> {
        self.typed(self.module.value(self.sort, |_| term))
    }

    /// A value of a greater sort, if it has this one.
    pub fn narrow(self, term: &Term) -> Result<T> {
        self.checked(term.clone()).map_err(|error| self.unconverted(error))
    }

    /// A Rust value of a type all of whose values are normal forms of this sort.
    #[inline]
    pub fn scalar(self, value: impl Scalar) -> T {
        let any = || value.to_term(self.module.algebra()).expect("the sort has every such value");
        (self.wrap)(value.small().map_or_else(any, Constant::term))
    }

    /// Any Rust value.
    pub fn try_scalar(self, value: impl Scalar) -> Result<T> {
        let term = value.to_term(self.module.algebra()).ok_or_else(|| self.has_no(value.to_string()))?;
        self.force(&term).map_err(|error| self.unconverted(error))
    }

    /// The Rust value that `term` is.
    #[inline]
    pub fn to_scalar<S: Scalar>(self, term: &Term) -> Result<S> {
        S::from_term(term.by_ref(), self.module.algebra()).ok_or_else(|| Error::Conversion {
            value: self.module.quote(term.by_ref()),
            target: std::any::type_name::<S>().rsplit("::").next().unwrap_or_default(),
        })
    }

    /// Writes `term` as Maude prints it.
    pub fn display(self, term: &Term, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&self.module.printer().term(term.by_ref()))
    }

    fn has_no(self, value: String) -> Error {
        Error::Conversion { value, target: self.module.algebra().sorts.name(self.sort) }
    }

    pub(super) fn unconverted(self, error: Error) -> Error {
        if let Error::Stuck { term, .. } = error { self.has_no(term) } else { error }
    }
}
