//! The two ends of a run: the marked operator, and the states in which it stops.

use indexmap::IndexMap;

use super::constants::MIN_NAMED_SIZE;
use crate::specialize::knowledge::program::Role;
use crate::specialize::residual::draft;
use crate::specialize::residual::draft::{Clause, Definition, Draft};
use crate::specialize::terms::Terms;
use crate::symbolic::Id;

/// Where the entry only calls a function on its own parameters, makes it that function.
pub fn absorb_callee(terms: &mut Terms, draft: &mut Draft) -> bool {
    let entry = &draft.definitions[0];
    let [Clause { patterns, guards, right, .. }] = &entry.clauses[..] else { return false };
    let is_callee =
        |definition: &Definition| definition.op != entry.op && terms.store.op(*right) == Some(definition.op);
    let Some(callee) = draft.definitions.iter().position(is_callee) else { return false };
    let (store, arguments) = (&terms.store, terms.store.children(*right));
    let place = |&pattern: &Id| {
        let position = arguments.iter().position(|&argument| argument == pattern)?;
        (store.sort(draft.definitions[callee].parameters[position]) == store.sort(pattern))
            .then_some(position)
    };
    let Some(order) = patterns.iter().map(place).collect::<Option<Vec<usize>>>() else { return false };
    if !guards.is_empty() || order.len() != arguments.len() || !entry.is_total(terms) {
        return false;
    }
    let reorder = |all: &[Id]| order.iter().map(|&position| all[position]).collect::<Vec<_>>();
    let (entry, mut callee) = (entry.op, draft.definitions.remove(callee));
    let absorbed = std::mem::replace(&mut callee.op, entry);
    callee.parameters = reorder(&callee.parameters);
    callee.clauses.iter_mut().for_each(|clause| clause.patterns = reorder(&clause.patterns));
    draft.definitions[0] = callee;
    draft.rewrite_calls(terms, |terms, op, arguments| {
        (op == absorbed).then(|| terms.store.apply(entry, &reorder(arguments)))
    });
    true
}

/// Gives a constant to each large stuck call, such as `eps | eps | Γ`, that several equations end in.
/// That costs a rewrite, so it is done only where a run ends once: where every call is a tail call.
pub fn name_final_states(terms: &mut Terms, draft: &mut Draft) {
    let mut endings: IndexMap<Id, usize> = IndexMap::new();
    for clause in draft.clauses() {
        let callees = draft::callees(terms, [clause]);
        if !callees.is_empty() && callees.iter().map(|&op| Some(op)).ne([terms.store.op(clause.right)]) {
            return;
        }
        *endings.entry(clause.right).or_default() += 1;
    }
    for (state, _) in endings.into_iter().filter(|&(_, count)| count > 1) {
        let is_large = terms.store.is_ground(state) && terms.store.size(state) >= MIN_NAMED_SIZE;
        if is_large && terms.role(state) == Role::Function && terms.is_value(state) {
            let constant = Definition::constant(terms, state);
            let name = terms.store.apply(constant.op, &[]);
            draft.clauses_mut().filter(|clause| clause.right == state).for_each(|clause| clause.right = name);
            draft.definitions.push(constant);
        }
    }
}
