//! The part of a pattern that needs no choice.

use super::search::Register;
use crate::model::expr::{Expr, Variable};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::{Algebra, Chain, Constant, Engine, EngineExt, Ref, Term};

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
    Compound(Expr, Vec<(Variable, usize)>),
}

/// Where a match keeps what it has found.
pub(super) struct Slots<'a> {
    pub engine: &'a dyn Engine,
    pub algebra: &'a Algebra,
    pub bindings: &'a mut [Term],
    pub registers: &'a mut [Term],
}

impl Slots<'_> {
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
                self.algebra.sorts.leq(self.algebra.known_sort(term), *sort)
                    || self.algebra.sorts.leq(self.engine.sort(term), *sort)
            }
            Shape::Constant(constant) => term.is(*constant),
            _ => self.test_below(shape, term),
        }
    }

    fn test_below(&mut self, shape: &Shape, term: Ref<'_>) -> bool {
        match shape {
            Shape::Free(op, fields) => {
                let mut pairs = fields.iter().enumerate();
                term.op() == *op
                    && pairs
                        .all(|(index, shape)| term.field(index).is_some_and(|field| self.test(shape, field)))
            }
            Shape::Same(variable) => self.bindings[*variable].by_ref() == term,
            Shape::Equal(key) => self.value(key).by_ref() == term,
            Shape::Chain(chain, inner) => chain.argument(term).is_some_and(|below| self.test(inner, below)),
            Shape::Strip(op, count, inner) => {
                self.engine.strip(*op, *count, term).is_some_and(|below| self.test(inner, below.by_ref()))
            }
            Shape::Hold(register) => {
                self.registers[register.0] = term.to_term();
                true
            }
            Shape::Any => true,
            Shape::Bind(..) | Shape::Constant(_) => self.test(shape, term),
        }
    }

    /// The term that `key` stands for. It serves comparisons only, so no membership is tried on it.
    pub fn value(&self, key: &Key) -> Term {
        match key {
            Key::Variable(variable) => self.bindings[*variable].clone(),
            Key::Constant(constant) => constant.term(),
            Key::Compound(expr, variables) => self.algebra.evaluate(expr, &|wanted| {
                let (_, index) = variables.iter().find(|(variable, _)| variable == wanted)?;
                Some(self.bindings[*index].clone())
            }),
        }
    }
}
