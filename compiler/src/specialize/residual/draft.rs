//! The residual of one marked equation while it is still over the store.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Declaration, OpId, Operator, SortId};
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
    /// That call as its comment and its fallback write it, with large static data by name.
    pub shown: Id,
    /// Its equations, each of which follows from the original's.
    pub clauses: Vec<Clause>,
    /// What it is for.
    pub purpose: Purpose,
}

/// What a [`Definition`] is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It computes its call.
    Function,
    /// It computes its call or gives up, and then a caller falls back.
    Attempt,
    /// It is a name for static data.
    Datum,
    /// It is a marked rule. Each clause has a left side for its one pattern, and all of them apply.
    Rule,
}

impl Definition {
    /// A new function for `call`.
    pub fn new(terms: &mut Terms, parameters: Vec<Id>, call: Id, clauses: Vec<Clause>) -> Self {
        let op = declare(terms, &parameters, terms.store.sort(call));
        Self { op, parameters, call, shown: call, clauses, purpose: Purpose::Function }
    }

    /// A new constant for the ground `value`.
    pub fn constant(terms: &mut Terms, value: Id) -> Self {
        let (patterns, guards) = Default::default();
        let clauses = vec![Clause { patterns, guards, right: value, otherwise: false, rewrites: 0 }];
        Self::new(terms, Vec::new(), value, clauses)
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

    /// Whether it ends with the equation that returns to its call.
    pub fn has_fallback(&self, terms: &Terms) -> bool {
        self.purpose == Purpose::Function && !self.is_total(terms)
    }

    /// Whether some clause always applies, so that no fallback is needed.
    pub fn is_total(&self, terms: &Terms) -> bool {
        self.clauses.iter().any(|clause| self.takes_all(terms, clause))
    }
}

/// The entry, and then the functions that it calls.
#[derive(Clone, Debug)]
pub struct Draft {
    /// At least the entry.
    pub definitions: Vec<Definition>,
    /// The marked call over the variables of its left side, as its comment shows it.
    pub marked: Id,
}

/// A new operator from the sorts of `parameters` to `range`. It gets its name at the end.
pub fn declare(terms: &mut Terms, parameters: &[Id], range: SortId) -> OpId {
    let domain = parameters.iter().map(|&parameter| terms.store.sort(parameter)).collect();
    let declarations = vec![Declaration { domain, range, ctor: false }];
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

impl Draft {
    /// The definitions in which a clause is tried only where those before it fail.
    pub fn functions_mut(&mut self) -> impl Iterator<Item = &mut Definition> {
        self.definitions.iter_mut().filter(|definition| definition.purpose != Purpose::Rule)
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

    /// The functions `ops`, and all that lead to one of them.
    pub fn with_callers(&self, terms: &mut Terms, mut ops: Vec<OpId>) -> FxHashSet<OpId> {
        let mut callers: FxHashMap<OpId, Vec<OpId>> = FxHashMap::default();
        for definition in &self.definitions {
            for callee in callees(terms, &definition.clauses) {
                callers.entry(callee).or_default().push(definition.op);
            }
        }
        let mut found = FxHashSet::default();
        while let Some(op) = ops.pop() {
            if found.insert(op) {
                ops.extend(callers.remove(&op).unwrap_or_default());
            }
        }
        found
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
