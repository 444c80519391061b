//! Keeps a fallback from repeating work that another fallback has already repeated.
//!
//! When the condition of `ceq f(N L) = N + M if M := f(L)` fails, the fallback of `f` runs the
//! original, which tries that condition again. If the inner `f` has done the same, a rejected list
//! takes quadratic time. So such a condition calls a *tentative* copy of `f`, which has no fallback.
//! Where that finds no equation it stays as it is, a term without a sort. That fails each condition
//! around it, and only the outermost call falls back.
//!
//! Such a term must never be taken for a result. Where it might be, as by `==` or by an `owise`,
//! the condition calls the original instead. So does a condition whose failure leads to another
//! equation that recurses: a copy that gives up would be called again at each level.

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Builtin, OpId, SortId};
use crate::specialize::knowledge::program::Role;
use crate::specialize::residual::draft::{Clause, Definition, Draft, Purpose, callees, declare};
use crate::specialize::terms::rules::Guard;
use crate::specialize::terms::{Terms, Use, solving};
use crate::symbolic::Id;

/// The functions whose fallbacks may repeat a call that one of their conditions has made.
pub fn retrying(terms: &mut Terms, draft: &Draft) -> Vec<OpId> {
    let retries = |definition: &&Definition| {
        (0..definition.clauses.len()).any(|at| {
            let guards = repeated_guards(terms, definition, at);
            guards.iter().flat_map(|guard| guard.evaluated()).any(|term| terms.makes_calls(term))
        })
    };
    draft.definitions.iter().filter(retries).map(|definition| definition.op).collect()
}

/// Sees to it that no `retrying` function falls back within the condition of another.
pub fn fall_back_once(terms: &mut Terms, draft: &mut Draft, retrying: Vec<OpId>) {
    let affected = draft.with_callers(terms, retrying);
    let mut copies = Vec::new();
    let (mut originals, mut calls) = (FxHashMap::default(), DiGraphMap::<OpId, ()>::new());
    for definition in draft.definitions.iter().filter(|definition| affected.contains(&definition.op)) {
        let op = declare(terms, &definition.parameters, terms.store.kind(definition.call));
        copies.push(Definition { op, purpose: Purpose::Attempt, ..definition.clone() });
        originals.insert(definition.op, (op, definition.parameters.clone(), definition.call));
        calls.extend(callees(terms, &definition.clauses).into_iter().map(|callee| (definition.op, callee)));
        // A copy is in the cycle of its function.
        calls.extend([(definition.op, op), (op, definition.op)]);
    }
    let members = |(cycle, ops): (usize, Vec<OpId>)| ops.into_iter().map(move |op| (op, cycle));
    let cycles = tarjan_scc(&calls).into_iter().enumerate().flat_map(members).collect();
    draft.definitions.extend(copies);
    let mut copier = Copier { terms, originals, cycles };
    for definition in &mut draft.definitions {
        let clauses = (0..definition.clauses.len()).map(|at| copier.clause(definition, at));
        definition.clauses = clauses.collect();
    }
    draft.remove_unreachable(terms);
}

/// The guards of a clause that the fallback may evaluate again.
fn repeated_guards<'d>(terms: &mut Terms, definition: &'d Definition, at: usize) -> &'d [Guard] {
    let Clause { patterns, guards, .. } = &definition.clauses[at];
    let Some(last_test) = guards.iter().rposition(|guard| guard.is_test()) else { return &[] };
    let mut sure = definition.clauses[at + 1..].iter().filter(|later| !later.has_tests());
    let is_caught = !definition.has_fallback(terms)
        || sure.any(|later| solving::subsumes(terms, &later.patterns, patterns));
    if is_caught { &[] } else { &guards[..=last_test] }
}

struct Copier<'t, 'a> {
    terms: &'t mut Terms<'a>,
    /// For each function that has a copy: the copy, and the parameters and call that it stands for.
    originals: FxHashMap<OpId, (OpId, Vec<Id>, Id)>,
    /// Those functions that call each other have one number, and so have their copies.
    cycles: FxHashMap<OpId, usize>,
}

/// What becomes of a term without a sort at some place in an equation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// It fails the condition, or leaves the result without a sort.
    Safe,
    /// It might be taken for a value.
    Exposed,
}

impl Copier<'_, '_> {
    /// A clause, with copies called wherever some fallback may evaluate the call again.
    fn clause(&mut self, definition: &Definition, at: usize) -> Clause {
        let clause = &definition.clauses[at];
        let repeated = match definition.purpose == Purpose::Attempt {
            true => clause.guards.len(),
            false => repeated_guards(self.terms, definition, at).len(),
        };
        if repeated == 0 && definition.purpose != Purpose::Attempt {
            return clause.clone();
        }
        let tests_itself = self.recurses(definition, &clause.guards[..repeated], None);
        // A condition that fails only because a copy gave up must not let an `owise` apply.
        let may_fail = !definition.clauses[at + 1..].iter().any(|later| {
            (later.otherwise
                || !later.has_tests()
                || self.recurses(definition, &later.guards, tests_itself.then_some(later.right)))
                && solving::overlap(self.terms, &later.patterns, &clause.patterns)
        });
        let mut guards = Vec::new();
        for &guard in &clause.guards[..repeated] {
            let is_safe = may_fail
                && match guard {
                    Guard::Equal(left, right) => !(self.calls_any(left) && self.calls_any(right)),
                    Guard::Match(pattern, _) => !self.has_kind_variable(pattern),
                    Guard::Let(..) => false,
                };
            let place = if is_safe { Place::Safe } else { Place::Exposed };
            let guard = guard.map(|side| self.term(side, place, may_fail.then_some(&mut guards)));
            guards.push(guard);
        }
        guards.extend(&clause.guards[repeated..]);
        let right = match definition.purpose == Purpose::Attempt {
            true => self.term(clause.right, Place::Safe, may_fail.then_some(&mut guards)),
            false => clause.right,
        };
        Clause { guards, right, ..clause.clone() }
    }

    /// `term` with copies for its calls. An exposed one is first tested for a sort in `guards`.
    /// If that cannot be done, all are calls to the original, so that equal ones stay shared.
    fn term(&mut self, mut term: Id, place: Place, mut guards: Option<&mut Vec<Guard>>) -> Id {
        while let Some(call) = self.exposed_call(term, place, &mut FxHashSet::default()) {
            let name = self.result_sort(call).map(|sort| self.terms.store.fresh_like(call, sort));
            let tested = name.map(|name| (name, self.terms.replace(term, call, name)));
            match (guards.as_deref_mut(), tested) {
                (Some(guards), Some((name, rest))) if self.terms.demands(name, rest) => {
                    let call = self.term(call, Place::Safe, Some(guards));
                    guards.push(Guard::Match(name, call));
                    term = rest;
                }
                _ => {
                    return self
                        .terms
                        .rewrite_upward(term, &mut |terms, call| original(terms, &self.originals, call));
                }
            }
        }
        self.terms.rewrite_upward(term, &mut |terms, call| match terms
            .store
            .op(call)
            .and_then(|op| self.originals.get(&op))
        {
            Some(&(copy, ..)) => terms.store.apply(copy, &terms.store.children(call)),
            None => call,
        })
    }

    /// Whether one of `guards`, or `right`, may lead back to `definition`.
    fn recurses(&self, definition: &Definition, guards: &[Guard], right: Option<Id>) -> bool {
        let own @ Some(_) = self.cycles.get(&definition.op) else { return false };
        let leads_back = |below: Id| self.terms.store.op(below).is_some_and(|op| self.cycles.get(&op) == own);
        let mut terms = guards.iter().flat_map(|guard| guard.evaluated()).chain(right);
        terms.any(|term| self.terms.contains(term, leads_back))
    }

    fn has_copy(&self, term: Id) -> bool {
        self.terms.store.op(term).is_some_and(|op| self.originals.contains_key(&op))
    }

    fn calls_any(&self, term: Id) -> bool {
        self.terms.contains(term, |below| self.has_copy(below))
    }

    fn exposed_call(&mut self, term: Id, place: Place, seen: &mut FxHashSet<(Id, bool)>) -> Option<Id> {
        if self.terms.is_value(term) || !seen.insert((term, place == Place::Safe)) {
            return None;
        }
        if place == Place::Exposed && self.has_copy(term) {
            return Some(term);
        }
        self.terms.store.children(term).iter().enumerate().find_map(|(position, &child)| {
            let place = if self.needs_sort(term, position) { place } else { Place::Exposed };
            self.exposed_call(child, place, seen)
        })
    }

    /// Whether `term` has no sort, or else does not depend on its argument at `position`, if that has none.
    fn needs_sort(&mut self, term: Id, position: usize) -> bool {
        let (store, program) = (&self.terms.store, self.terms.program);
        let Some(op) = store.op(term) else { return false };
        let operator = &store.signature()[op];
        if operator.builtin == Some(Builtin::Branch) {
            return position > 0;
        }
        let is_kind = |&sort: &SortId| store.sorts().is_kind(sort);
        let mut domains = operator.declarations.iter().map(|declaration| &declaration.domain);
        let takes_kinds = match operator.axioms.is_free() {
            true => domains.any(|domain| is_kind(&domain[position])),
            false => domains.flatten().any(is_kind),
        };
        let patterns = program.equations(op).iter().map(|equation| &equation.left);
        let mut patterns = patterns.chain(program.memberships().map(|membership| &membership.term));
        let is_new = op.index() >= program.signature.operators.len();
        !takes_kinds
            && operator.is_eager(position)
            && (is_new || !matches!(program.role(op), Role::Test | Role::Foreign))
            && !patterns.any(|pattern| pattern.variables().any(|variable| is_kind(&variable.sort)))
    }

    fn has_kind_variable(&self, pattern: Id) -> bool {
        let store = &self.terms.store;
        store.variables(pattern).iter().any(|&variable| store.sorts().is_kind(store.sort(variable)))
    }

    /// A sort that the results of `call` have, but for error terms.
    fn result_sort(&self, call: Id) -> Option<SortId> {
        let (store, sorts) = (&self.terms.store, self.terms.store.sorts());
        let sort = store.sort(call);
        let below: Vec<SortId> = sorts.below(sort).filter(|&member| !sorts.is_kind(member)).collect();
        match sorts.maximal(&below)[..] {
            [only] => Some(only),
            _ => None,
        }
    }
}

/// What `call` stands for, if it has a copy and no argument would then be left unevaluated.
fn original(terms: &mut Terms, originals: &FxHashMap<OpId, (OpId, Vec<Id>, Id)>, call: Id) -> Id {
    let Some((_, parameters, meaning)) = terms.store.op(call).and_then(|op| originals.get(&op)) else {
        return call;
    };
    let pairs: Vec<(Id, Id)> = parameters.iter().copied().zip(terms.store.children(call).to_vec()).collect();
    let is_frozen = |&(parameter, argument): &(Id, Id)| {
        !terms.is_value(argument) && terms.use_of(parameter, *meaning) == Use::Frozen
    };
    if pairs.iter().any(is_frozen) {
        call
    } else {
        terms.store.substitute(*meaning, &pairs.into_iter().collect())
    }
}
