//! Taking a value apart.

use std::fmt;
use std::iter::FusedIterator;

use super::{Error, Limits, Type};
use crate::model::literal::Literal;
use crate::model::signature::OpId;
use crate::term::{Arguments, EngineExt, INTEGER, LITERAL, Ref, Term, View, limits};

/// What a generated `view` chooses its variant by.
pub enum Root {
    /// An integer.
    Integer,
    /// A float.
    Float,
    /// A string.
    String,
    /// A quoted identifier.
    Qid,
    /// The operator with this id.
    Operator(u16),
}

impl Root {
    /// The root of `term`.
    #[inline]
    pub fn of(term: &Term) -> Self {
        match (term.op(), term.by_ref().payload()) {
            (INTEGER, _) => Self::Integer,
            (_, None) if term.by_ref().is_name() => Self::Qid,
            (LITERAL, None | Some(Literal::Float(_))) => Self::Float,
            (_, Some(Literal::String(_))) => Self::String,
            (_, Some(Literal::Qid(_))) => Self::Qid,
            (op, _) => Self::Operator(op.0),
        }
    }
}

/// The elements of a list in their order, or those of a multiset, each as often as it occurs.
///
/// The order of a multiset's elements is the same on every run, but may change with the
/// specification or with the version of residuum.
pub struct Iter<'a, T> {
    only: Option<Ref<'a>>,
    several: Option<Arguments<'a>>,
    wrap: fn(Term) -> T,
}

impl<T> Iterator for Iter<'_, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let element = self.only.take().or_else(|| self.several.as_mut()?.next())?;
        Some((self.wrap)(element.to_term()))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let length = self.several.as_ref().map_or(usize::from(self.only.is_some()), Arguments::len);
        (length, Some(length))
    }
}

impl<T> ExactSizeIterator for Iter<'_, T> {}

impl<T> FusedIterator for Iter<'_, T> {}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self { several: self.several.clone(), ..*self }
    }
}

impl<T: fmt::Debug> fmt::Debug for Iter<'_, T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_list().entries(self.clone()).finish()
    }
}

/// An argument that its constructor's `strat` leaves unreduced, such as the rest of a stream.
pub struct Lazy<T> {
    term: Term,
    of: Type<T>,
}

impl<T> Lazy<T> {
    /// Reduces the argument. Each call does the work again.
    pub fn force(&self) -> Result<T, Error> {
        self.of.force(&self.term)
    }
}

impl<T> Clone for Lazy<T> {
    fn clone(&self) -> Self {
        Self { term: self.term.clone(), of: self.of }
    }
}

impl<T> fmt::Debug for Lazy<T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.of.display(&self.term, out)
    }
}

impl<T> Type<T> {
    /// An argument of `parent`, whose root is not associative.
    #[inline]
    pub fn argument(self, parent: &Term, position: usize) -> T {
        (self.wrap)(self.part(parent.by_ref(), position))
    }

    /// [`Self::argument`] in a lazy position.
    pub fn lazy_argument(self, parent: &Term, position: usize) -> Lazy<T> {
        Lazy { term: self.part(parent.by_ref(), position), of: self }
    }

    fn part(self, parent: Ref<'_>, position: usize) -> Term {
        let (algebra, op) = (self.module.algebra(), parent.op());
        let part = match algebra.chain(op) {
            Some(chain) => chain.argument(parent).map(Ref::to_term),
            // The part is a new term. If its memberships meet a limit, it keeps its declared sort.
            None if algebra[op].iter => {
                limits::run(Limits::current(), || (self.module.engine)().strip(op, 1, parent))
                    .unwrap_or_else(|_| algebra.strip(op, 1, parent))
            }
            None => parent.field(position).map(Ref::to_term),
        };
        part.expect("a view asks only for the arguments that its root has")
    }

    /// The elements of `term` as a list or multiset of `op`: none for its identity, and itself for
    /// any other term with another root.
    pub fn elements(self, term: &Term, op: u16) -> Iter<'_, T> {
        let (algebra, term) = (self.module.algebra(), term.by_ref());
        let identity = algebra[OpId(op)].axioms.identity.as_ref();
        let (only, several) = match term.view() {
            View::Apply(root, arguments) if root == OpId(op) => (None, Some(arguments)),
            _ if identity.is_some_and(|(_, identity)| algebra.is_ground_term(term, identity)) => (None, None),
            _ => (Some(term), None),
        };
        Iter { only, several, wrap: self.wrap }
    }

    /// [`Self::elements`] of a lazy operator.
    pub fn lazy_elements(self, term: &Term, op: u16) -> Vec<Lazy<T>> {
        let terms = Type::new(self.module, 0, |term| term).elements(term, op);
        terms.map(|term| Lazy { term, of: self }).collect()
    }
}
