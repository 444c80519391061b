//! Equations and functions that say nothing new.

use rustc_hash::FxHashMap;

use crate::ir::OpId;
use crate::specialize::residual::draft::{Clause, Definition, Draft};
use crate::specialize::terms::rules::Guard;
use crate::specialize::terms::{Terms, rules, solving};
use crate::symbolic::Id;

/// Removes each clause that an earlier one always gets ahead of, and puts the `owise`s last.
pub fn remove_subsumed(terms: &mut Terms, draft: &mut Draft) {
    for definition in draft.functions_mut() {
        let mut clauses = std::mem::take(&mut definition.clauses);
        clauses.sort_by_key(|clause| clause.otherwise);
        for clause in clauses {
            if !definition.clauses.iter().any(|earlier| hides(terms, earlier, &clause)) {
                definition.clauses.push(clause);
            }
        }
    }
    draft.remove_unreachable(terms);
}

fn hides(terms: &mut Terms, earlier: &Clause, later: &Clause) -> bool {
    match earlier.has_tests() {
        false => solving::subsumes(terms, &earlier.patterns, &later.patterns),
        true => is_same_form(earlier, later) && solving::subsumes(terms, &earlier.terms(), &later.terms()),
    }
}

/// Removes each `owise` that is an instance of the one after it.
pub fn remove_special_cases(terms: &mut Terms, draft: &mut Draft) {
    for Definition { clauses, .. } in draft.functions_mut() {
        for at in (1..clauses.len()).rev() {
            let (special, general) = (&clauses[at - 1], &clauses[at]);
            if special.otherwise
                && special.guards.is_empty()
                && general.guards.is_empty()
                && terms.store.op(general.right) == terms.store.op(special.right)
                && solving::subsumes(terms, &general.terms(), &special.terms())
            {
                clauses.remove(at - 1);
            }
        }
    }
}

fn is_same_form(left: &Clause, right: &Clause) -> bool {
    let form = |clause: &Clause| clause.guards.iter().map(std::mem::discriminant).collect::<Vec<_>>();
    left.patterns.len() == right.patterns.len() && form(left) == form(right)
}

/// Where one clause tests `T = c` and its twin `T =/= c`, makes the twin an `owise` with no such test.
pub fn drop_opposite_tests(terms: &mut Terms, draft: &mut Draft) {
    for Definition { clauses, .. } in draft.functions_mut() {
        for at in 0..clauses.len() {
            let Some((shared, last)) = last_test(&clauses[at]) else { continue };
            let Some([left, right]) = rules::disequality(terms, last) else { continue };
            let twins =
                [Guard::Equal(left, right), Guard::Equal(right, left)].map(|test| Some((shared, test)));
            let is_twin =
                |other: &Clause| other.patterns == clauses[at].patterns && twins.contains(&last_test(other));
            let ordinary = || clauses.iter().enumerate().filter(|(_, other)| !other.otherwise);
            // An `owise` gives way to every ordinary clause, even one that it used to go before.
            let mut later = ordinary().filter(|&(position, other)| position > at && !is_twin(other));
            if !clauses[at].otherwise
                && ordinary().any(|(_, other)| is_twin(other))
                && !later.any(|(_, other)| solving::overlap(terms, &other.patterns, &clauses[at].patterns))
            {
                clauses[at].guards.retain(|&guard| guard != last);
                clauses[at].otherwise = true;
            }
        }
    }
}

/// The last guard that can fail, and those before it.
fn last_test(clause: &Clause) -> Option<(&[Guard], Guard)> {
    let at = clause.guards.iter().rposition(|guard| guard.is_test())?;
    Some((&clause.guards[..at], clause.guards[at]))
}

/// Keeps one of each group of functions with the same equations. Those with a fallback differ in it.
pub fn merge_equal_functions(terms: &mut Terms, draft: &mut Draft) {
    loop {
        let total: Vec<&Definition> =
            draft.definitions[1..].iter().filter(|definition| definition.is_total(terms)).collect();
        let mut merged: FxHashMap<OpId, OpId> = FxHashMap::default();
        for (position, later) in total.iter().enumerate() {
            let mut earlier = total[..position].iter().filter(|earlier| !merged.contains_key(&earlier.op));
            if let Some(same) = earlier.find(|earlier| are_equal(terms, earlier, later)) {
                merged.insert(later.op, same.op);
            }
        }
        if merged.is_empty() {
            return;
        }
        draft.rewrite_calls(terms, |terms, op, arguments| {
            Some(terms.store.apply(*merged.get(&op)?, arguments))
        });
        draft.remove_unreachable(terms);
    }
}

fn are_equal(terms: &mut Terms, left: &Definition, right: &Definition) -> bool {
    let signature = terms.store.signature();
    signature[left.op].declarations == signature[right.op].declarations
        && left.clauses.len() == right.clauses.len()
        && left.clauses.iter().zip(&right.clauses).all(|(ours, theirs)| {
            let mut recurse_to_left =
                |terms: &mut Terms, term: Id| match terms.store.op(term) == Some(right.op) {
                    true => terms.store.apply(left.op, &terms.store.children(term)),
                    false => term,
                };
            ours.otherwise == theirs.otherwise
                && is_same_form(ours, theirs)
                && solving::subsumes(terms, &ours.patterns, &theirs.patterns)
                && {
                    let mut theirs = theirs.clone();
                    theirs.map(|term| terms.rewrite_upward(term, &mut recurse_to_left));
                    let (ours, theirs) = (ours.terms(), theirs.terms());
                    solving::subsumes(terms, &ours, &theirs) && solving::subsumes(terms, &theirs, &ours)
                }
        })
}
