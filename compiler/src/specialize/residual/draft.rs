//! The residual of one marked equation while it is still over the store.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Builtin, Declaration, OpId, Operator};
use crate::specialize::terms::Terms;
use crate::specialize::terms::rules::Guard;
use crate::symbolic::Id;

/// One equation of a function.
#[derive(Clone, Debug)]
pub struct Clause {
    /// One for each parameter.
    pub patterns: Vec<Id>,
    /// Its condition.
    pub guards: Vec<Guard>,
    /// Its right side.
    pub right: Id,
    /// Whether it is an `owise`.
    pub otherwise: bool,
    /// The rewrites of the original that it stands for.
    pub rewrites: usize,
}

impl Clause {
    /// The terms that it evaluates.
    pub fn evaluated(&self) -> impl Iterator<Item = Id> {
        self.guards.iter().flat_map(|guard| guard.evaluated()).chain([self.right])
    }

    /// Applies `replace` to each term that it evaluates.
    pub fn map(&mut self, mut replace: impl FnMut(Id) -> Id) {
        self.guards.iter_mut().for_each(|guard| *guard = guard.map(&mut replace));
        self.right = replace(self.right);
    }

    /// All of its terms, in the order in which they are written.
    pub fn terms(&self) -> Vec<Id> {
        let guards = self.guards.iter().flat_map(|guard| guard.sides());
        self.patterns.iter().copied().chain(guards).chain([self.right]).collect()
    }

    /// Whether its condition can fail.
    pub fn has_tests(&self) -> bool {
        self.guards.iter().any(|guard| guard.is_test())
    }
}

/// A function. It is only ever called on arguments that have the sorts of its parameters.
#[derive(Clone, Debug)]
pub struct Definition {
    /// Its operator in the store.
    pub op: OpId,
    /// Distinct variables.
    pub parameters: Vec<Id>,
    /// What it stands for.
    pub call: Id,
    /// Its equations, each of which follows from the original's.
    pub clauses: Vec<Clause>,
}

impl Definition {
    /// A new constant for the ground `value`.
    pub fn constant(terms: &mut Terms, value: Id) -> Self {
        let (patterns, guards) = Default::default();
        let clauses = vec![Clause { patterns, guards, right: value, otherwise: false, rewrites: 0 }];
        Self { op: declare(terms, &[], value), parameters: Vec::new(), call: value, clauses }
    }

    /// Whether the pattern at `position` takes any argument, whatever the others are.
    pub fn ignores(&self, terms: &Terms, clause: &Clause, position: usize) -> bool {
        let (store, pattern) = (&terms.store, clause.patterns[position]);
        store.is_variable(pattern)
            && store.has_sort(self.parameters[position], store.sort(pattern))
            && clause.patterns.iter().filter(|&&other| store.occurs(pattern, other)).count() == 1
    }

    /// Whether `clause` applies to all arguments.
    pub fn takes_all(&self, terms: &Terms, clause: &Clause) -> bool {
        !clause.has_tests()
            && (0..self.parameters.len()).all(|position| self.ignores(terms, clause, position))
    }

    /// Whether some clause always applies, so that no fallback is needed.
    pub fn is_total(&self, terms: &Terms) -> bool {
        self.clauses.iter().any(|clause| self.takes_all(terms, clause))
    }
}

/// The entry, and then the functions that it calls.
#[derive(Clone, Debug, Default)]
pub struct Draft {
    /// At least the entry.
    pub definitions: Vec<Definition>,
    /// For some ground values, a constant that stands for them in comments and fallbacks.
    pub abbreviations: FxHashMap<Id, Id>,
}

/// A new operator from the sorts of `parameters` to that of `call`. It gets its name at the end.
pub fn declare(terms: &mut Terms, parameters: &[Id], call: Id) -> OpId {
    let domain = parameters.iter().map(|&parameter| terms.store.sort(parameter)).collect();
    let declarations = vec![Declaration { domain, range: terms.store.sort(call), ctor: false }];
    terms.store.add_operator(Operator { declarations, ..Operator::default() })
}

/// The operator of each call to a new function in `clauses`, once for each time that it is written.
pub fn callees<'c>(terms: &mut Terms, clauses: impl IntoIterator<Item = &'c Clause>) -> Vec<OpId> {
    let first_new = terms.program.signature.operators.len();
    let mut pending: Vec<Id> = clauses.into_iter().flat_map(Clause::evaluated).collect();
    let mut found = Vec::new();
    while let Some(next) = pending.pop() {
        if !terms.is_value(next) {
            found.extend(terms.store.op(next).filter(|op| op.index() >= first_new));
            pending.extend(terms.store.children(next).iter());
        }
    }
    found
}

/// `term` with `replace` tried on the ground values below its root, outermost first. An argument
/// that a strategy may never evaluate is left out, since a name would stay a name there.
pub fn map_static_data(
    terms: &mut Terms,
    term: Id,
    replace: &mut impl FnMut(&Terms, Id) -> Option<Id>,
) -> Id {
    let is_branch = terms.builtin(term) == Some(Builtin::Branch);
    let mut children = Vec::new();
    for (child, eager) in terms.arguments(term) {
        let is_data = terms.store.is_ground(child) && terms.is_value(child);
        children.push(match eager || is_branch {
            true => is_data
                .then(|| replace(terms, child))
                .flatten()
                .unwrap_or_else(|| map_static_data(terms, child, replace)),
            false => child,
        });
    }
    terms.store.with_children(term, &children)
}

impl Draft {
    /// `term` with the abbreviations in place of the data below its root.
    pub fn abridge(&self, terms: &mut Terms, term: Id) -> Id {
        map_static_data(terms, term, &mut |_, data| self.abbreviations.get(&data).copied())
    }

    /// Every clause.
    pub fn clauses(&self) -> impl Iterator<Item = &Clause> {
        self.definitions.iter().flat_map(|definition| &definition.clauses)
    }

    /// Every clause, to change.
    pub fn clauses_mut(&mut self) -> impl Iterator<Item = &mut Clause> {
        self.definitions.iter_mut().flat_map(|definition| &mut definition.clauses)
    }

    /// How often each function is called in the text.
    pub fn call_counts(&self, terms: &mut Terms) -> FxHashMap<OpId, usize> {
        let mut counts = FxHashMap::default();
        callees(terms, self.clauses()).into_iter().for_each(|op| *counts.entry(op).or_default() += 1);
        counts
    }

    /// Replaces each call for which `replace`, given its operator and arguments, has a new term.
    pub fn rewrite_calls(
        &mut self,
        terms: &mut Terms,
        mut replace: impl FnMut(&mut Terms, OpId, &[Id]) -> Option<Id>,
    ) {
        let mut step = |terms: &mut Terms, term: Id| {
            let arguments = terms.store.children(term);
            terms.store.op(term).and_then(|op| replace(terms, op, &arguments)).unwrap_or(term)
        };
        for clause in self.clauses_mut() {
            clause.map(|term| terms.rewrite_upward(term, &mut step));
        }
    }

    /// Removes the functions that the entry no longer reaches.
    pub fn remove_unreachable(&mut self, terms: &mut Terms) {
        let by_op: FxHashMap<OpId, &Definition> =
            self.definitions.iter().map(|definition| (definition.op, definition)).collect();
        let (mut pending, mut reached) = (vec![self.definitions[0].op], FxHashSet::default());
        while let Some(op) = pending.pop() {
            if reached.insert(op) {
                pending.extend(callees(terms, &by_op[&op].clauses));
            }
        }
        self.definitions.retain(|definition| reached.contains(&definition.op));
    }
}
