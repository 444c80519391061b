//! From [`Expr`] trees into the store, and back.

use std::cmp::Ordering;

use egg::{Id, Language};

use super::effort::Work;
use super::{Node, Store};
use crate::ir::{Expr, Variable};

impl Store {
    /// Adds a term, in canonical form.
    pub fn add(&mut self, expr: &Expr) -> Id {
        self.add_with(expr, &mut |store, variable| store.named(variable.clone()))
    }

    /// Adds a term with `value` in place of each variable.
    pub fn add_with(&mut self, expr: &Expr, value: &mut impl FnMut(&mut Self, &Variable) -> Id) -> Id {
        match expr {
            Expr::Variable(variable) => value(self, variable),
            Expr::Literal(literal) => self.literal(literal.clone()),
            Expr::Apply(op, arguments) => {
                let arguments: Vec<Id> = arguments.iter().map(|child| self.add_with(child, value)).collect();
                self.apply(*op, &arguments)
            }
            Expr::Iterate(op, count, base) => {
                let base = self.add_with(base, value);
                self.iterate(*op, *count, base)
            }
        }
    }

    /// A term as a tree. A fresh variable has its serial number in its name, as in `X#12`.
    pub fn expr(&self, term: Id) -> Expr {
        self.expr_with(term, &|variable| match self.node(variable) {
            Node::Variable(written, 0) => written.clone(),
            Node::Variable(Variable { name, sort }, serial) => {
                Variable { name: format!("{name}#{serial}").into(), sort: *sort }
            }
            _ => unreachable!("only variables are named"),
        })
    }

    /// A term as a tree, with its variables named by `name`. Commutative arguments are in the
    /// order in which Maude prints them.
    pub fn expr_with(&self, term: Id, name: &impl Fn(Id) -> Variable) -> Expr {
        self.effort.charge(Work::Write, 1);
        match self.node(term) {
            Node::Variable(..) => Expr::Variable(name(term)),
            Node::Literal(literal) => Expr::Literal(literal.clone()),
            Node::Iterate(op, count, base) => {
                Expr::iterate(self.signature(), *op, *count, self.expr_with(*base, name))
            }
            Node::Apply(op, _) => Expr::Apply(
                *op,
                self.in_order(term).iter().map(|&child| self.expr_with(child, name)).collect(),
            ),
        }
    }

    /// The immediate subterms of a term, in the order in which they are printed.
    pub fn in_order(&self, term: Id) -> Vec<Id> {
        let mut children = self.node(term).children().to_vec();
        if self.op(term).is_some_and(|op| self.signature()[op].axioms.comm) {
            children.sort_by(|&a, &b| self.compare(a, b));
        }
        children
    }

    /// Constants, then variables by age, then the rest by root and arguments.
    fn compare(&self, a: Id, b: Id) -> Ordering {
        let rank = |term| match (self.node(term), self.root(term)) {
            (Node::Literal(_), None) => (0, None),
            (Node::Apply(_, arguments), root) if arguments.is_empty() => (1, root),
            (Node::Variable(..), _) => (2, None),
            (_, root) => (3, root),
        };
        if a == b {
            return Ordering::Equal;
        }
        rank(a).cmp(&rank(b)).then_with(|| match (self.node(a), self.node(b)) {
            (Node::Variable(..), _) => a.cmp(&b),
            (Node::Iterate(_, m, x), Node::Iterate(_, n, y)) => m.cmp(n).then_with(|| self.compare(*x, *y)),
            (Node::Apply(_, xs), Node::Apply(_, ys)) => xs.len().cmp(&ys.len()).then_with(|| {
                let differ = self.in_order(a).into_iter().zip(self.in_order(b)).find(|(x, y)| x != y);
                differ.map_or(Ordering::Equal, |(x, y)| self.compare(x, y))
            }),
            (x, y) => x.cmp(y),
        })
    }

    /// The variables of `terms` in the order in which they first occur in print.
    pub fn variables_in_order(&self, terms: &[Id]) -> Vec<Id> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending: Vec<Id> = terms.iter().rev().copied().collect();
        let mut variables = Vec::new();
        while let Some(term) = pending.pop() {
            if !self.is_ground(term) && seen.insert(term) {
                variables.extend(self.is_variable(term).then_some(term));
                pending.extend(self.in_order(term).into_iter().rev());
            }
        }
        variables
    }
}
