//! The part of a pattern that needs no choice.

use super::search::Register;
use crate::model::builtin::Builtin;
use crate::model::expr::{Expr, Variable};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::theory::Bags;
use crate::term::{Algebra, Chain, Constant, Engine, EngineExt, Ref, Symbol, Term, integer};

/// A test of a term, which binds variables as it goes.
pub(super) enum Shape {
    /// Passes: an earlier look-up did the work.
    Any,
    /// The first occurrence of a variable.
    Bind(usize, SortId),
    /// A later occurrence.
    Same(usize),
    Constant(Constant),
    /// A literal, or a pattern under axioms that has no unbound variable.
    Equal(Box<Key>),
    Free(OpId, Box<[Shape]>),
    Chain(Chain, Box<Shape>),
    /// So many applications of an `iter` operator, or a minus sign.
    Strip(OpId, u64, Box<Shape>),
    /// Keeps the term for a later step.
    Hold(Register),
}

/// A pattern whose variables are all bound, and so a term.
pub(super) enum Key {
    Variable(usize),
    Constant(Constant),
    /// A free unary operator, as in `seat(I)`. A comparison does not read the sort of a cell.
    Cell(Symbol<1>, Box<Key>),
    Iterate(OpId, u64, Box<Key>),
    Compound(Expr, Vec<(Variable, usize)>),
}

/// Where a match keeps what it has found.
pub(super) struct Slots<'a> {
    pub engine: &'a dyn Engine,
    pub algebra: &'a Algebra,
    pub bindings: &'a mut [Term],
    pub registers: &'a mut [Term],
}

impl<'a> Slots<'a> {
    #[inline(always)]
    pub fn bags(&self, op: OpId) -> Bags<'a> {
        Bags::new(self.engine, op, self.algebra.unit(op))
    }

    #[inline]
    pub fn fit(&mut self, shapes: &[Shape], terms: &[Term]) -> bool {
        shapes.iter().zip(terms).all(|(shape, term)| self.test(shape, term.by_ref()))
    }

    /// The common leaves are tested in line, and the rest by a call.
    #[inline(always)]
    pub fn test(&mut self, shape: &Shape, term: Ref<'_>) -> bool {
        match shape {
            Shape::Bind(variable, sort) => {
                self.bindings[*variable] = term.to_term();
                term.cell_sort() == Some(*sort)
                    || self.algebra.sorts.leq(self.algebra.known_sort(term), *sort)
                    || self.algebra.sorts.leq(self.engine.sort(term), *sort)
            }
            Shape::Constant(constant) => term.is(*constant),
            Shape::Same(variable) => self.bindings[*variable].by_ref() == term,
            _ => self.test_below(shape, term),
        }
    }

    fn test_below(&mut self, shape: &Shape, term: Ref<'_>) -> bool {
        match shape {
            Shape::Free(op, shapes) => {
                term.op() == *op && term.fields().len() == shapes.len() && self.fit(shapes, term.fields())
            }
            Shape::Equal(key) => self.value(key).by_ref() == term,
            Shape::Chain(chain, inner) => chain.argument(term).is_some_and(|below| self.test(inner, below)),
            Shape::Strip(op, count, inner) if term.as_small().is_some() && self.is_successor(*op) => {
                integer::predecessor(term, *count).is_some_and(|below| self.test(inner, below.by_ref()))
            }
            Shape::Strip(op, count, inner) => {
                self.engine.strip(*op, *count, term).is_some_and(|below| self.test(inner, below.by_ref()))
            }
            Shape::Hold(register) => {
                self.registers[register.0] = term.to_term();
                true
            }
            Shape::Any => true,
            Shape::Bind(..) | Shape::Constant(_) | Shape::Same(_) => self.test(shape, term),
        }
    }

    #[inline]
    fn is_successor(&self, op: OpId) -> bool {
        matches!(self.algebra[op].builtin, Some(Builtin::Successor))
    }

    /// The term that `key` stands for. It serves comparisons only, so no membership is tried on it.
    #[inline(always)]
    pub fn value(&self, key: &Key) -> Term {
        if let Key::Variable(variable) = key { self.bindings[*variable].clone() } else { self.build(key) }
    }

    fn build(&self, key: &Key) -> Term {
        match key {
            Key::Variable(_) => self.value(key),
            Key::Cell(symbol, field) => Term::cell(*symbol, [self.value(field)]),
            Key::Iterate(op, count, base) => {
                let base = self.value(base);
                let number = integer::successor(base.by_ref(), *count).filter(|_| self.is_successor(*op));
                number.unwrap_or_else(|| self.algebra.build_iterated(*op, *count, base))
            }
            Key::Constant(constant) => constant.term(),
            Key::Compound(expr, variables) => self.algebra.evaluate(expr, &|wanted| {
                let (_, index) = variables.iter().find(|(variable, _)| variable == wanted)?;
                Some(self.bindings[*index].clone())
            }),
        }
    }
}
