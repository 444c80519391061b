//! Functions that are better written out where they are called.

use rustc_hash::FxHashMap;

use crate::ir::{Builtin, OpId};
use crate::specialize::knowledge::program::Role;
use crate::specialize::local::evaluator::{Evaluator, Pace};
use crate::specialize::residual::draft;
use crate::specialize::residual::draft::{Clause, Definition, Draft};
use crate::specialize::terms::{Terms, Use};
use crate::symbolic::Id;

/// The most symbols in a term that is written out in several places.
pub const MAX_COPIED_SIZE: u64 = 24;

/// For some functions, their parameters and a term that equals them. None leads back to itself.
type Bodies = FxHashMap<OpId, (Vec<Id>, Id)>;

/// Puts the original call back for each function that saves nothing and calls none that does.
/// Tells whether the entry gains anything.
pub fn drop_gainless(terms: &mut Terms, draft: &mut Draft) -> bool {
    let mut pending = Vec::new();
    for (position, definition) in draft.definitions.iter().enumerate() {
        let saves_rewrites = definition.clauses.iter().any(|clause| clause.rewrites > 1);
        if saves_rewrites
            || position > 0
                && (has_static_structure(terms, definition.call) || looks_up_key(terms, definition))
        {
            pending.push(definition.op);
        }
    }
    let gaining = draft.with_callers(terms, pending);
    let gainless = draft.definitions[1..].iter().filter(|definition| !gaining.contains(&definition.op));
    let bodies = gainless
        .map(|definition| (definition.op, (definition.parameters.clone(), definition.call)))
        .collect();
    inline(terms, draft, &bodies);
    gaining.contains(&draft.definitions[0].op)
}

/// Whether a constant argument of the call has become a part of a pattern, as the key of a store does.
fn looks_up_key(terms: &Terms, definition: &Definition) -> bool {
    let keys: Vec<Id> =
        terms.eager_arguments(definition.call).filter(|&it| terms.store.is_ground(it)).collect();
    let has_key = |part: Id| terms.entry(part).is_some_and(|(key, _)| keys.contains(&key));
    definition
        .clauses
        .iter()
        .flat_map(|clause| &clause.patterns)
        .any(|&pattern| terms.contains(pattern, has_key))
}

/// Whether `call` has arguments that the original would take apart again at every step.
fn has_static_structure(terms: &Terms, call: Id) -> bool {
    let store = &terms.store;
    terms.eager_arguments(call).any(|argument| {
        let has_axioms = store.op(argument).is_some_and(|op| !store.signature()[op].axioms.is_free());
        has_axioms
            || store.is_ground(argument) && store.size(argument) > 1
            || has_static_structure(terms, argument)
    })
}

/// Writes out each function that is one small unconditional equation.
pub fn inline_pass_through(terms: &mut Terms, draft: &mut Draft) {
    let counts = draft.call_counts(terms);
    let mut bodies = Bodies::default();
    for definition in draft.definitions[1..].iter().rev() {
        let [clause] = &definition.clauses[..] else { continue };
        if clause.guards.is_empty() && definition.takes_all(terms, clause) {
            let right = expand(terms, clause.right, &bodies);
            let is_recursive = draft::callees(terms, [&Clause { right, ..clause.clone() }])
                .iter()
                .any(|op| *op == definition.op || bodies.contains_key(op));
            if !is_recursive && (counts[&definition.op] == 1 || terms.store.size(right) <= MAX_COPIED_SIZE) {
                bodies.insert(definition.op, (clause.patterns.clone(), right));
            }
        }
    }
    inline(terms, draft, &bodies);
}

/// Turns `f(true) = A` and `f(false) = B` back into an `if`, where `f` stands for one and has one caller.
pub fn restore_branches(terms: &mut Terms, draft: &mut Draft) {
    let counts = draft.call_counts(terms);
    let once = draft.definitions[1..].iter().filter(|definition| counts[&definition.op] == 1);
    let bodies = once.filter_map(|definition| {
        Some((definition.op, (definition.parameters.clone(), as_branch(terms, definition)?)))
    });
    let bodies = bodies.collect();
    inline(terms, draft, &bodies);
}

fn as_branch(terms: &mut Terms, definition: &Definition) -> Option<Id> {
    let (call, parts) = (definition.call, terms.store.children(definition.call));
    // A test that is stuck leaves both branches to be evaluated, so they must not rely on it.
    if terms.builtin(call) != Some(Builtin::Branch) || terms.use_of(parts[0], call) != Use::Once {
        return None;
    }
    let tested = definition.parameters.iter().position(|&parameter| parameter == parts[0])?;
    let mut branch = |answer: Builtin| {
        let clause = definition
            .clauses
            .iter()
            .find(|clause| terms.builtin(clause.patterns[tested]) == Some(answer))?;
        let mut others = (0..clause.patterns.len()).filter(|&position| position != tested);
        if clause.has_tests()
            || clause.otherwise
            || !others.all(|position| definition.ignores(terms, clause, position))
        {
            return None;
        }
        let mut clause = clause.clone();
        super::lets::inline_in(terms, &mut clause);
        let names = clause.patterns.iter().copied().zip(definition.parameters.iter().copied()).collect();
        clause.guards.is_empty().then(|| terms.store.substitute(clause.right, &names))
    };
    let parts = [parts[0], branch(Builtin::True)?, branch(Builtin::False)?];
    Some(terms.store.with_children(call, &parts))
}

/// Computes the built-ins that inlining has given known arguments, such as the `0 < 10` that starts a loop.
pub fn compute_known(terms: &mut Terms, draft: &mut Draft) {
    draft.clauses_mut().for_each(|clause| clause.map(|term| computed(terms, term)));
}

fn computed(terms: &mut Terms, term: Id) -> Id {
    if terms.is_value(term) {
        return term;
    }
    let term = terms.map_eager(term, computed);
    if terms.role(term) != Role::Builtin
        || !terms.eager_arguments(term).all(|argument| terms.is_datum(argument))
    {
        return term;
    }
    let result = Evaluator::new(terms, Pace::Cautious, FxHashMap::default()).normalize(term);
    result.ok().filter(|&result| terms.is_datum(result)).unwrap_or(term)
}

fn inline(terms: &mut Terms, draft: &mut Draft, bodies: &Bodies) {
    for clause in draft.clauses_mut().filter(|_| !bodies.is_empty()) {
        clause.map(|term| expand(terms, term, bodies));
    }
    draft.remove_unreachable(terms);
}

/// `term` with the bodies in place of their calls, except where that would copy or freeze work.
fn expand(terms: &mut Terms, term: Id, bodies: &Bodies) -> Id {
    terms.rewrite_upward(term, &mut |terms, call| {
        let Some((parameters, body)) = terms.store.op(call).and_then(|op| bodies.get(&op)) else {
            return call;
        };
        let pairs: Vec<(Id, Id)> =
            parameters.iter().copied().zip(terms.store.children(call).iter().copied()).collect();
        let body = expand(terms, *body, bodies);
        match pairs.iter().all(|&(parameter, argument)| {
            terms.is_value(argument) || terms.use_of(parameter, body) <= Use::Delayed
        }) {
            true => terms.store.substitute(body, &pairs.into_iter().collect()),
            false => call,
        }
    })
}
