//! Parameters that no equation looks at.

use rustc_hash::FxHashMap;

use crate::ir::OpId;
use crate::specialize::residual::draft::{Clause, Definition, Draft, declare};
use crate::specialize::terms::Terms;
use crate::specialize::terms::rules::Guard;
use crate::symbolic::Id;

/// Drops them from the functions that have no fallback, which would need them all.
pub fn drop_unused(terms: &mut Terms, draft: &mut Draft) {
    loop {
        let mut narrower: FxHashMap<OpId, (OpId, Vec<usize>)> = FxHashMap::default();
        for definition in &mut draft.definitions[1..] {
            let mut kept: Vec<usize> = (0..definition.parameters.len()).collect();
            kept.retain(|&position| definition.has_fallback(terms) || is_used(terms, definition, position));
            if kept.len() < definition.parameters.len() {
                definition.parameters = pick(&definition.parameters, &kept);
                definition
                    .clauses
                    .iter_mut()
                    .for_each(|clause| clause.patterns = pick(&clause.patterns, &kept));
                let range = terms.store.signature()[definition.op].declarations[0].range;
                let op = declare(terms, &definition.parameters, range);
                narrower.insert(std::mem::replace(&mut definition.op, op), (op, kept));
            }
        }
        if narrower.is_empty() {
            return;
        }
        draft.rewrite_calls(terms, |terms, op, arguments| {
            let (op, kept) = narrower.get(&op)?;
            Some(terms.store.apply(*op, &pick(arguments, kept)))
        });
        draft.clauses_mut().for_each(|clause| remove_unused_names(terms, clause));
        draft.remove_unreachable(terms);
    }
}

fn pick(all: &[Id], kept: &[usize]) -> Vec<Id> {
    kept.iter().map(|&position| all[position]).collect()
}

fn is_used(terms: &Terms, definition: &Definition, position: usize) -> bool {
    definition.clauses.iter().any(|clause| {
        let variable = clause.patterns[position];
        !definition.ignores(terms, clause, position)
            || clause.terms()[clause.patterns.len()..]
                .iter()
                .any(|&term| is_needed(terms, variable, term, (definition.op, position)))
    })
}

/// Whether `term` has `variable` other than as the same argument of a recursive call.
fn is_needed(terms: &Terms, variable: Id, term: Id, place: (OpId, usize)) -> bool {
    let store = &terms.store;
    let is_elsewhere = |(position, &child): (usize, &Id)| {
        (store.op(term), position) != (Some(place.0), place.1) && is_needed(terms, variable, child, place)
    };
    term == variable
        || store.occurs(variable, term) && store.children(term).iter().enumerate().any(is_elsewhere)
}

fn remove_unused_names(terms: &Terms, clause: &mut Clause) {
    for at in (0..clause.guards.len()).rev() {
        let mut later = clause.guards[at + 1..].iter().flat_map(|guard| guard.sides()).chain([clause.right]);
        if matches!(clause.guards[at], Guard::Let(name, _) if !later.any(|term| terms.store.occurs(name, term)))
        {
            clause.guards.remove(at);
        }
    }
}
