//! Moves the patterns of a function with one caller into that caller.
//!
//! `f(A : L) = A + g(L)` with `g(nil) = 0` and `g(B : L) = B` becomes `f(A : nil) = A + 0` and
//! `f(A : B : L) = A + B`. What `g` would have left to its fallback goes to that of `f`.

use rustc_hash::FxHashMap;

use super::EntryShape;
use crate::ir::OpId;
use crate::specialize::residual::draft;
use crate::specialize::residual::draft::{Clause, Definition, Draft};
use crate::specialize::terms::{Terms, solving};
use crate::symbolic::Id;

/// The most equations that fusing gives a function.
const MAX_CLAUSES: usize = 40;

/// The most symbols of a caller's equation that fusing copies into several.
const MAX_COPIED_SIZE: u64 = 200;

/// Fuses wherever it is safe and the result stays small.
pub fn fuse_single_uses(terms: &mut Terms, draft: &mut Draft, shape: EntryShape) {
    let mut counts = draft.call_counts(terms);
    let positions: FxHashMap<OpId, usize> =
        draft.definitions.iter().map(|definition| definition.op).zip(0..).collect();
    for caller in 0..draft.definitions.len() {
        let mut at = 0;
        while let Some(clause) = draft.definitions[caller].clauses.get(at) {
            let definition = &draft.definitions[caller];
            // An instance that the new patterns miss must reach the fallback and nothing else.
            let may_split = (caller > 0 || shape == EntryShape::Free)
                && !definition.clauses.iter().any(|clause| clause.otherwise);
            let room = if may_split { MAX_CLAUSES.saturating_sub(definition.clauses.len()) } else { 0 };
            let evaluated = clause.evaluated().filter(|&term| term == clause.right || !clause.has_tests());
            let calls: Vec<Id> = evaluated.flat_map(|term| eager_calls(terms, term)).collect();
            let fused = calls.into_iter().find_map(|call| {
                let op =
                    terms.store.op(call).filter(|op| counts.get(op) == Some(&1) && *op != definition.op)?;
                Some((positions[&op], fuse(terms, clause, call, &draft.definitions[positions[&op]], room)?))
            });
            let Some((callee, clauses)) = fused else {
                at += 1;
                continue;
            };
            let mut removed = std::mem::take(&mut draft.definitions[callee].clauses);
            draft::callees(terms, &clauses).into_iter().for_each(|op| *counts.entry(op).or_default() += 1);
            removed.extend(draft.definitions[caller].clauses.splice(at..=at, clauses));
            draft::callees(terms, &removed).into_iter().for_each(|op| *counts.entry(op).or_default() -= 1);
        }
    }
    super::clauses::remove_subsumed(terms, draft);
}

/// The pending subterms that `term` evaluates and whose arguments are values.
fn eager_calls(terms: &mut Terms, term: Id) -> Vec<Id> {
    if terms.is_value(term) {
        return Vec::new();
    }
    match terms.store.children(term).iter().all(|&child| terms.is_value(child)) {
        true => vec![term],
        false => terms.eager_arguments(term).flat_map(|child| eager_calls(terms, child)).collect(),
    }
}

/// `clause` with the equations of `callee` in place of `call`. With no `room`, it must stay one
/// clause that takes all that it took.
fn fuse(
    terms: &mut Terms,
    clause: &Clause,
    call: Id,
    callee: &Definition,
    room: usize,
) -> Option<Vec<Clause>> {
    let is_straight = matches!(&callee.clauses[..], [only] if callee.takes_all(terms, only));
    let size: u64 = clause.terms().iter().map(|&term| terms.store.size(term)).sum();
    // A guard that fails would have the caller's guards evaluated again for the next equation.
    let repeats_work = !clause.guards.is_empty() && callee.clauses.iter().any(Clause::has_tests);
    if !is_straight
        && (callee.clauses.len() > room || size > MAX_COPIED_SIZE || clause.has_tests() || repeats_work)
    {
        return None;
    }
    // The callee's guards go last, so no guard of the caller may need what they bind.
    let mut named = clause.guards.iter().flat_map(|guard| guard.evaluated());
    if callee.clauses.iter().any(|inner| !inner.guards.is_empty())
        && named.any(|term| terms.contains(term, |part| part == call))
    {
        return None;
    }
    let (arguments, matched) =
        (terms.store.children(call), terms.store.variables_of(clause.patterns.iter().copied()));
    let mut fused = Vec::new();
    for inner in &callee.clauses {
        let apart = terms.store.renaming(&inner.terms());
        let patterns: Vec<Id> =
            inner.patterns.iter().map(|&pattern| terms.store.substitute(pattern, &apart)).collect();
        let own = terms.store.variables_of(patterns.iter().copied());
        let pairs: Vec<(Id, Id)> = patterns.into_iter().zip(arguments.iter().copied()).collect();
        for unifier in solving::unifiers(terms, &pairs, &own).ok()? {
            if solving::drops_sort_test(terms, &unifier.narrowing) {
                return None;
            }
            let store = &mut terms.store;
            let is_computed = |variable: &Id| !matched.contains(variable) && store.occurs(*variable, call);
            let mut touched = unifier.narrowing.iter().flat_map(|(variable, value)| [variable, value]);
            if touched.any(|term| store.variables(term).iter().any(is_computed))
                || is_straight && !unifier.narrowing.is_empty()
            {
                return None;
            }
            let inward = store.compose(&apart, &unifier.binding);
            let result = store.substitute(inner.right, &inward);
            let mut outer = clause.clone();
            outer.map(|term| terms.replace(term, call, result));
            let store = &mut terms.store;
            let guards = outer.guards.iter().map(|guard| (guard, &unifier.narrowing));
            let guards = guards.chain(inner.guards.iter().map(|guard| (guard, &inward)));
            let guards = guards.map(|(guard, by)| guard.substitute(store, by)).collect();
            let patterns = clause
                .patterns
                .iter()
                .map(|&pattern| store.substitute(pattern, &unifier.narrowing))
                .collect();

            fused.push(Clause {
                patterns,
                guards,
                right: terms.store.substitute(outer.right, &unifier.narrowing),
                otherwise: clause.otherwise || inner.otherwise && !is_straight,
                rewrites: clause.rewrites + inner.rewrites,
            });
        }
    }
    (!fused.is_empty() && fused.len() <= room.max(1)).then_some(fused)
}
