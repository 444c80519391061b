//! Quick, cautious answers to what the instances of a term can look like. Each `may_` is false
//! only where that is certain, so a search that prunes by them loses nothing.

use egg::Id;

use super::{Node, Store};
use crate::ir::{OpId, SortId};

/// How many arguments of an associative operator an instance of one argument can stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Room {
    /// Whether it can be the identity, and so stand for none.
    pub vanishes: bool,
    /// Whether it can be rooted by the operator, and so stand for several.
    pub spreads: bool,
}

impl Room {
    /// Whether every instance is exactly one argument.
    pub fn is_single(self) -> bool {
        !self.vanishes && !self.spreads
    }
}

impl Store {
    /// Whether an instance may lose the root of `term` to an identity or to idempotence.
    pub fn may_collapse(&self, term: Id) -> bool {
        let Node::Apply(op, arguments) = self.node(term) else { return false };
        if self.signature()[*op].axioms.idem {
            return !self.is_ground(term);
        }
        self.identity(*op).is_some_and(|identity| {
            arguments.iter().filter(|&&argument| !self.may_be(argument, identity)).nth(1).is_none()
        })
    }

    /// Whether an instance of `term` may be the ground term `target`.
    pub(super) fn may_be(&self, term: Id, target: Id) -> bool {
        if self.is_variable(term) {
            self.has_sort(target, self.sort(term))
        } else if self.is_ground(term) {
            term == target
        } else {
            self.op(term) == self.root(target) || self.may_collapse(term)
        }
    }

    /// Whether an instance of `term` may be rooted by `op`.
    pub(super) fn may_have_root(&self, term: Id, op: OpId) -> bool {
        if self.is_variable(term) {
            return self.may_build(op, self.sort(term));
        }
        self.op(term) == Some(op)
            || self.may_collapse(term)
                && self.children(term).iter().any(|&child| self.may_have_root(child, op))
    }

    /// Whether some term rooted by `op` has this sort.
    pub(super) fn may_build(&self, op: OpId, sort: SortId) -> bool {
        let signature = self.signature();
        signature.range_kind(op) == sort
            || signature[op].declarations.iter().any(|declaration| self.sorts().leq(declaration.range, sort))
    }

    /// Whether an instance of `term` may have this sort.
    pub(super) fn may_have_sort(&self, term: Id, sort: SortId) -> bool {
        if self.has_sort(term, sort) {
            return true;
        }
        match self.op(term) {
            _ if self.is_ground(term) => false,
            Some(op) => self.may_build(op, sort) || self.may_collapse(term),
            None => self.sorts().below(sort).any(|common| self.sorts().leq(common, self.sort(term))),
        }
    }

    /// Whether a term of sort `whole` may be, or have as an argument of the associative and
    /// commutative `op`, a term whose least sort is `part`.
    pub(super) fn may_hold(&self, op: OpId, whole: SortId, part: SortId) -> bool {
        let sorts = self.sorts();
        sorts.leq(part, whole)
            || *self.holds.borrow_mut().entry((op, whole, part)).or_insert_with(|| {
                let beside = |other| self.signature().least_sort(op, &[part, other]);
                sorts.below(sorts.kind(part)).any(|other| sorts.leq(beside(other), whole))
            })
    }

    /// What `term` can stand for among the arguments of the associative `op`.
    pub(super) fn room(&self, op: OpId, term: Id) -> Room {
        Room {
            vanishes: self.identity(op).is_some_and(|identity| self.may_be(term, identity)),
            spreads: self.may_have_root(term, op),
        }
    }

    /// Whether two terms may have a common instance, by their free symbols and the sorts of their
    /// variables alone.
    pub fn may_unify(&self, left: Id, right: Id) -> bool {
        if left == right || self.is_ground(left) && self.is_ground(right) {
            return left == right;
        }
        match (self.node(left), self.node(right)) {
            (Node::Variable(variable, _), _) => self.may_have_sort(right, variable.sort),
            (_, Node::Variable(variable, _)) => self.may_have_sort(left, variable.sort),
            (Node::Apply(f, xs), Node::Apply(g, ys)) if f == g && self.signature()[*f].axioms.is_free() => {
                xs.iter().zip(&**ys).all(|(&x, &y)| self.may_unify(x, y))
            }
            _ => self.root(left) == self.root(right) || self.may_collapse(left) || self.may_collapse(right),
        }
    }
}
