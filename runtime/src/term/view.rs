//! Looking at a term, whatever its representation.

use std::borrow::Cow;
use std::fmt;

use super::name::Name;
use super::word::{CHAIN_SHIFT, CONSTANT_SHIFT, COUNT_SHIFT, OP_SHIFT, PENDING, SORT_MASK, SORT_SHIFT};
use super::{Constant, Counter, INTEGER, LITERAL, Ref, Symbol, Term, VARIABLE, float};
use crate::model::expr::{Expr, Variable};
use crate::model::literal::{Float, IBig, Literal};
use crate::model::signature::{OpId, Signature};
use crate::model::sorts::SortId;
use crate::term::limits;
use crate::term::theory::{Bag, Elements, Items, List};

/// The root of a term.
pub enum View<'a> {
    /// An integer of at most 63 bits.
    Small(i64),
    /// A float that has no cell.
    Float(Float),
    /// Any other literal.
    Literal(&'a Literal),
    /// A variable, which rewriting treats as a constant.
    Variable(&'a Variable),
    /// A unary operator applied one or more times. Every term of an `iter` operator is seen so,
    /// and so is a [`Chain`](super::Chain) on its constant.
    Iterate(OpId, u64, Ref<'a>),
    /// Any other operator. The arguments of an associative one are flattened.
    Apply(OpId, Arguments<'a>),
}

/// See [`Ref::head`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Head(u64);

impl Head {
    /// The head of the cells of `op`.
    #[inline(always)]
    pub const fn of_cells(op: OpId) -> Self {
        Self((op.0 as u64) << OP_SHIFT)
    }
}

/// The arguments of a term, in order; a repeated element of a multiset comes that many times.
#[derive(Clone)]
pub struct Arguments<'a> {
    source: Source<'a>,
    left: usize,
}

#[derive(Clone)]
enum Source<'a> {
    Fields(std::slice::Iter<'a, Term>),
    List(Items<'a>),
    Bag(Elements<'a>, Ref<'a>, u32),
}

impl Arguments<'_> {
    /// These arguments of `op`, once it is sure that a vector of them fits in memory. A small
    /// multiset may have billions.
    #[inline]
    pub fn reserved(self, op: OpId) -> Self {
        limits::reserve(op, self.left.saturating_mul(size_of::<Term>()));
        self
    }
}

impl<'a> Iterator for Arguments<'a> {
    type Item = Ref<'a>;

    #[inline]
    fn next(&mut self) -> Option<Ref<'a>> {
        self.left = self.left.checked_sub(1)?;
        match &mut self.source {
            Source::Fields(fields) => fields.next().map(Term::by_ref),
            Source::List(items) => items.next(),
            Source::Bag(elements, current, repeats) => {
                if *repeats == 0 {
                    let next = elements.next()?;
                    (*current, *repeats) = (next.term, next.count);
                }
                *repeats -= 1;
                Some(*current)
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for Arguments<'_> {}

impl<'a> Ref<'a> {
    /// The root operator, or [`INTEGER`], [`LITERAL`] or [`VARIABLE`].
    #[inline(always)]
    pub fn op(self) -> OpId {
        let word = self.word();
        match self.bits() {
            Some(bits) => OpId((bits >> OP_SHIFT) as u16),
            None if word & 0b11 != 0b10 => OpId(LITERAL.0 - (word & 1) as u16),
            None if word >> COUNT_SHIFT == 0 => OpId((word >> CONSTANT_SHIFT) as u16),
            None => OpId((word >> CHAIN_SHIFT) as u16),
        }
    }

    /// A number for the root that is quicker to get than [`Self::op`]: all cells of an operator share
    /// one, and each term without a cell has its own.
    #[inline(always)]
    pub fn head(self) -> Head {
        self.bits().map_or(Head(self.word()), |bits| Head::of_cells(OpId((bits >> OP_SHIFT) as u16)))
    }

    /// Whether this term is `constant`.
    #[inline(always)]
    pub fn is(self, constant: Constant) -> bool {
        self.word() == constant.0
    }

    /// Whether both are the same word, which implies that they are equal.
    #[inline(always)]
    pub fn is_identical(self, other: Ref<'_>) -> bool {
        self.word() == other.word()
    }

    /// This term, if it has no cell and is no float.
    #[inline(always)]
    pub fn as_constant(self) -> Option<Constant> {
        (self.word() & 0b11 != 0).then_some(Constant(self.word()))
    }

    /// The value of an integer of at most 63 bits.
    #[inline(always)]
    pub fn as_small(self) -> Option<i64> {
        (self.word() & 1 == 1).then_some(self.word() as i64 >> 1)
    }

    /// Whether this is a quoted identifier that has no cell.
    #[inline(always)]
    pub fn is_name(self) -> bool {
        Name::of(self).is_some()
    }

    /// The value of any literal.
    pub fn as_literal(self) -> Option<Cow<'a, Literal>> {
        match self.view() {
            View::Small(value) => Some(Cow::Owned(Literal::Integer(value.into()))),
            View::Float(value) => Some(Cow::Owned(Literal::Float(value))),
            View::Literal(literal) => Some(Cow::Borrowed(literal)),
            _ => None,
        }
    }

    /// The value of any integer.
    pub fn as_integer(self) -> Option<Cow<'a, IBig>> {
        match (self.as_small(), self.payload()) {
            (Some(value), _) => Some(Cow::Owned(value.into())),
            (_, Some(Literal::Integer(value))) => Some(Cow::Borrowed(value)),
            _ => None,
        }
    }

    /// The sort that a cell holds. [`Engine::sort`](crate::term::Engine::sort) knows that of any term.
    #[inline(always)]
    pub fn cell_sort(self) -> Option<SortId> {
        self.bits().map(|bits| SortId(((bits & SORT_MASK) >> SORT_SHIFT) as u16))
    }

    /// Whether this is a constant, a literal or a variable.
    #[inline]
    pub fn is_atom(self) -> bool {
        self.bits().is_none() || self.op() >= INTEGER
    }

    /// Whether this is a cell that was built in a lazy position and is not yet reduced.
    #[inline(always)]
    pub fn is_pending(self) -> bool {
        self.bits().is_some_and(|bits| bits & PENDING != 0)
    }

    /// An argument of an operator that is neither associative nor `iter`, nor counted as a chain.
    #[inline(always)]
    pub fn field(self, index: usize) -> Option<Ref<'a>> {
        self.fields().get(index).map(Term::by_ref)
    }

    /// The first argument of a cell, or the argument of a chain that is counted in the word.
    #[inline(always)]
    pub(crate) fn first_argument(self) -> Option<Ref<'a>> {
        self.field(0).or_else(|| {
            let below = self
                .word()
                .checked_sub(1 << COUNT_SHIFT)
                .filter(|_| self.word() & 0b11 == 0b10 && !self.is_name());
            below.map(|word| Constant(word).by_ref())
        })
    }

    /// The root of this term and what is below it.
    #[inline]
    pub fn view(self) -> View<'a> {
        let word = self.word();
        let (source, left) = if let Some(value) = self.as_small() {
            return View::Small(value);
        } else if let Some(value) = self.as_float().and_then(Float::new) {
            return View::Float(value);
        } else if self.bits().is_none() && word >> COUNT_SHIFT > 0 {
            if let Some(name) = Name::of(self) {
                return View::Literal(name.literal());
            }
            let base = Constant(word & ((1 << COUNT_SHIFT) - 1));
            return View::Iterate(self.op(), word >> COUNT_SHIFT, base.by_ref());
        } else if let Some(literal) = self.payload() {
            return View::Literal(literal);
        } else if let Some(variable) = self.payload() {
            return View::Variable(variable);
        } else if let Some(Counter(count, base)) = self.payload() {
            return View::Iterate(self.op(), *count, base.by_ref());
        } else if let Some(bag) = self.payload::<Bag>() {
            (Source::Bag(bag.elements(), self, 0), bag.len())
        } else if let Some(list) = self.payload::<List>() {
            (Source::List(list.items()), list.len())
        } else {
            (Source::Fields(self.fields().iter()), self.fields().len())
        };
        View::Apply(self.op(), Arguments { source, left })
    }

    /// This term as a tree. This recurses, and does not keep sharing.
    pub fn to_expr(self, signature: &Signature) -> Expr {
        match self.view() {
            View::Small(value) => Expr::Literal(Literal::Integer(value.into())),
            View::Float(value) => Expr::Literal(Literal::Float(value)),
            View::Literal(literal) => Expr::Literal(literal.clone()),
            View::Variable(variable) => Expr::Variable(variable.clone()),
            View::Iterate(op, count, base) if signature[op].iter => {
                Expr::iterate(signature, op, count, base.to_expr(signature))
            }
            View::Iterate(op, count, base) => {
                (0..count).fold(base.to_expr(signature), |inner, _| Expr::Apply(op, vec![inner]))
            }
            View::Apply(op, arguments) => {
                Expr::Apply(op, arguments.map(|argument| argument.to_expr(signature)).collect())
            }
        }
    }
}

impl Term {
    /// A literal that the signature has. No equation is applied.
    #[inline]
    pub fn literal(signature: &Signature, literal: Literal) -> Self {
        let op = match &literal {
            Literal::Integer(value) => match i64::try_from(value).ok().and_then(Constant::integer) {
                Some(small) => return small.term(),
                None => INTEGER,
            },
            Literal::Float(value) if let Some(word) = float::word(value.get()) => return word,
            Literal::Qid(text) if let Some(name) = Name::new(text) => return name.constant().term(),
            _ => LITERAL,
        };
        limits::charge(literal.own_bytes());
        Self::boxed(op, signature.literal_sort(&literal), literal)
    }

    /// A variable. No equation is applied.
    pub fn variable(variable: Variable) -> Self {
        Self::boxed(VARIABLE, variable.sort, variable)
    }

    /// See [`Ref::op`].
    #[inline(always)]
    pub fn op(&self) -> OpId {
        self.by_ref().op()
    }

    /// See [`Ref::is`].
    #[inline(always)]
    pub fn is(&self, constant: Constant) -> bool {
        self.by_ref().is(constant)
    }

    /// See [`Ref::as_cell`].
    #[inline(always)]
    pub fn as_cell<const N: usize>(&self, symbol: Symbol<N>) -> Option<[Ref<'_>; N]> {
        self.by_ref().as_cell(symbol)
    }

    /// See [`Ref::as_any`].
    #[inline(always)]
    pub fn as_any<const N: usize>(&self, symbol: Symbol<N>) -> Option<[Ref<'_>; N]> {
        self.by_ref().as_any(symbol)
    }
}

/// Shows the root only: the names of operators are in the signature.
impl fmt::Debug for Ref<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.view() {
            View::Small(value) => value.fmt(f),
            View::Float(value) => value.fmt(f),
            View::Literal(literal) => literal.fmt(f),
            View::Variable(variable) => variable.fmt(f),
            View::Iterate(op, count, _) => write!(f, "{op:?}^{count}"),
            View::Apply(op, arguments) => write!(f, "{op:?}/{}", arguments.len()),
        }
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.by_ref().fmt(f)
    }
}
