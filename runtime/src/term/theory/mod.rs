//! The arguments of associative operators: multisets for the commutative ones, lists for the rest.
//!
//! [`Bags`] and [`Lists`] work on any term of the operator's kind. The identity has no elements,
//! and a term with another root is its own only element. [`Constant::NOTHING`] stands for no
//! elements where there is no identity; it may be joined to any term, and must be before other use.
//! No equation and no membership is applied to the results.

mod bag;
mod census;
mod choose;
mod key;
mod list;
mod search;
mod tree;
mod window;

pub(crate) use bag::Bag;
pub use bag::Bags;
pub(crate) use census::SortTable;
pub use choose::{Choices, Choose};
pub(crate) use key::of as sort_key;
pub(crate) use list::List;
pub use list::{Items, Lists};
pub use tree::{Element, Elements, Position};

use crate::model::signature::{OpId, Side};
use crate::model::sorts::SortId;
use crate::term::{Constant, Engine, EngineExt, Ref, Term};

/// The identity of an associative operator.
#[derive(Clone, Copy, Debug)]
pub enum Unit {
    /// It has none.
    None,
    /// It is two-sided and needs no cell.
    Constant(Constant),
    /// Any other, which is looked up in the signature.
    Other,
}

/// An associative operator. Generated code has it as a constant, so its tests fold.
#[derive(Clone, Copy)]
struct Associative<'e> {
    engine: &'e dyn Engine,
    op: OpId,
    unit: Unit,
}

impl<'e> Associative<'e> {
    #[inline(always)]
    fn table(&self) -> &'e SortTable {
        self.engine.algebra().sort_table(self.op)
    }

    #[inline(always)]
    fn sort(&self, term: Ref<'_>) -> SortId {
        term.cell_sort().filter(|_| !term.is_atom()).unwrap_or_else(|| self.engine.sort(term))
    }

    /// The term that has no elements.
    #[inline(always)]
    fn empty(&self) -> Term {
        match self.unit {
            Unit::None => Constant::NOTHING.term(),
            Unit::Constant(unit) => unit.term(),
            Unit::Other => self.other_empty(),
        }
    }

    #[cold]
    fn other_empty(&self) -> Term {
        match &self.engine.algebra()[self.op].axioms.identity {
            Some((Side::Both, identity)) => self.engine.construct(identity),
            _ => Constant::NOTHING.term(),
        }
    }

    #[inline(always)]
    fn is_empty(&self, term: Ref<'_>) -> bool {
        match self.unit {
            Unit::None => term.is(Constant::NOTHING),
            Unit::Constant(unit) => term.is(unit),
            Unit::Other => term.is(Constant::NOTHING) || self.is_identity(term, Side::Both),
        }
    }

    #[cold]
    fn is_identity(&self, term: Ref<'_>, side: Side) -> bool {
        let identity = &self.engine.algebra()[self.op].axioms.identity;
        matches!(identity, Some((own, identity)) if *own == side && self.engine.is_ground_term(term, identity))
    }

    /// The sort of [`Self::empty`], or the kind if there is no such term.
    fn empty_sort(&self) -> SortId {
        let empty = self.empty();
        if empty.is(Constant::NOTHING) {
            self.engine.algebra().range_kind(self.op)
        } else {
            self.engine.sort(empty.by_ref())
        }
    }
}
