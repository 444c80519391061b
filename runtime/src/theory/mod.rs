//! The arguments of associative operators: multisets for the commutative ones, lists for the rest.
//!
//! [`Bags`] and [`Lists`] work on any term of the operator's kind. The identity has no elements,
//! and a term with another root is its own only element. Where the operator has no identity,
//! [`Constant::NOTHING`] stands for no elements, and must be joined to something before it is used.
//! No equation and no membership is applied to the results.

mod bag;
mod census;
mod choose;
mod list;
mod tree;

pub(crate) use bag::Bag;
pub use bag::Bags;
pub use choose::{Choices, Choose};
pub(crate) use list::List;
pub use list::{Items, Lists};
pub use tree::{Element, Elements, Position};

use crate::engine::{Engine, EngineExt};
use crate::expr::Expr;
use crate::signature::{OpId, Side, Signature};
use crate::sorts::SortId;
use crate::term::{Constant, Ref, Term, rank};

/// The tables of one associative operator.
pub(crate) struct Theory {
    op: OpId,
    /// The two-sided identity if it needs no cell, or else `NOTHING`.
    unit: Constant,
    /// An identity that is not `unit`.
    other_identity: Option<(Side, Expr)>,
    /// For each sort of the kind, its row and column in `sorts`.
    columns: Vec<u16>,
    width: usize,
    sorts: Vec<SortId>,
    /// Whether the order of arguments never affects the sort.
    symmetric: bool,
    /// Whether a third argument of one sort never affects the sort.
    settles: bool,
    /// For each root by its rank, its place among the roots of this kind, up to 255.
    places: Vec<u8>,
}

impl Theory {
    pub(crate) fn new(
        signature: &Signature,
        op: OpId,
        as_constant: impl Fn(&Expr) -> Option<Constant>,
    ) -> Self {
        let kind = signature.range_kind(op);
        let members: Vec<SortId> = signature.sorts.below(kind).collect();
        let mut columns = vec![0; signature.sorts.all().len()];
        members.iter().zip(0..).for_each(|(sort, column)| columns[sort.index()] = column);
        let pairs = || members.iter().flat_map(|&a| members.iter().map(move |&b| (a, b)));

        let mut places: Vec<u8> = (0..rank(OpId(0)) as u8).collect();
        let mut next = places.len() as u8;
        for other in signature.ops() {
            places.push(next);
            next = next.saturating_add((signature.range_kind(other) == kind).into());
        }

        let identity = &signature[op].axioms.identity;
        let unit =
            identity.as_ref().filter(|(side, _)| *side == Side::Both).and_then(|(_, e)| as_constant(e));
        let mut theory = Self {
            op,
            unit: unit.unwrap_or(Constant::NOTHING),
            other_identity: identity.clone().filter(|_| unit.is_none()),
            columns,
            width: members.len(),
            sorts: pairs().map(|(a, b)| signature.least_sort(op, &[a, b])).collect(),
            symmetric: false,
            settles: false,
            places,
        };
        theory.symmetric = pairs().all(|(a, b)| theory.join(a, b) == theory.join(b, a));
        theory.settles = members.iter().all(|&a| theory.join(theory.join(a, a), a) == theory.join(a, a));
        theory
    }

    /// The sort of the operator on two arguments.
    #[inline(always)]
    fn join(&self, left: SortId, right: SortId) -> SortId {
        self.sorts
            [usize::from(self.columns[left.index()]) * self.width + usize::from(self.columns[right.index()])]
    }

    /// The term that has no elements.
    #[inline]
    fn empty(&self, engine: &(impl Engine + ?Sized)) -> Term {
        match &self.other_identity {
            Some((Side::Both, identity)) => engine.construct(identity),
            _ => self.unit.term(),
        }
    }

    #[inline(always)]
    fn is_empty(&self, engine: &(impl Engine + ?Sized), term: Ref<'_>) -> bool {
        term.is(self.unit) || self.is_other_identity(engine, term, Side::Both)
    }

    #[inline(always)]
    fn is_other_identity(&self, engine: &(impl Engine + ?Sized), term: Ref<'_>, side: Side) -> bool {
        matches!(&self.other_identity, Some((own, identity)) if *own == side && engine.is_ground_term(term, identity))
    }

    /// The sort of [`Self::empty`], or the kind if there is no such term.
    fn empty_sort(&self, engine: &(impl Engine + ?Sized)) -> SortId {
        let empty = self.empty(engine);
        if empty.is(Constant::NOTHING) {
            engine.algebra().range_kind(self.op)
        } else {
            engine.sort(empty.by_ref())
        }
    }
}
