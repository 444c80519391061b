//! Resultants, and their independent renaming: a function for each call that the goal reaches.

use super::draft::{Clause, Definition, Draft};
use crate::ir::OpId;
use crate::specialize::global::calls::Calls;
use crate::specialize::global::closedness::Closure;
use crate::specialize::local::unfold::{Branch, Tree};
use crate::specialize::terms::Terms;
use crate::symbolic::Id;

/// One clause for each path from the root of `tree` to a leaf. `head` is the root's variables.
pub fn resultants(terms: &mut Terms, tree: &Tree, head: &[Id]) -> Vec<Clause> {
    let mut clauses = Vec::new();
    for branch in &tree.branches {
        let head: Vec<Id> =
            head.iter().map(|&part| terms.store.substitute(part, &branch.narrowing)).collect();
        if branch.tree.branches.is_empty() {
            clauses.push(leaf_clause(branch, head));
        } else {
            let below = resultants(terms, &branch.tree, &head).into_iter();
            clauses
                .extend(below.map(|clause| Clause { rewrites: clause.rewrites + branch.rewrites, ..clause }));
        }
    }
    clauses
}

/// The clause of a branch that ends in a leaf.
pub fn leaf_clause(branch: &Branch, patterns: Vec<Id>) -> Clause {
    let Branch { guards, otherwise, rewrites, tree, .. } = branch.clone();
    Clause { patterns, guards, right: tree.term, otherwise, rewrites }
}

/// The functions that an entry reaches.
pub struct Renamed {
    /// Their resultants, which still call the original.
    pub reached: Vec<Definition>,
    /// The entry and the same functions, calling each other.
    pub draft: Draft,
    /// Whether no call to the original is left.
    pub is_closed: bool,
}

/// Gives a function to each of `calls` that `entry` reaches.
pub fn rename(terms: &mut Terms, calls: &Calls, mut entry: Definition) -> Renamed {
    let mut members = Vec::new();
    for member in calls.live().map(|member| &calls[member]) {
        if let Some(unfolding) = &member.unfolding
            && !unfolding.tree.branches.is_empty()
        {
            let parameters = terms.store.variables_in_order(&[member.term]);
            let clauses = resultants(terms, &unfolding.tree, &parameters);
            members.push((member.term, parameters, clauses));
        }
    }
    let all_clauses = members.iter().flat_map(|(_, _, clauses)| clauses).chain(&entry.clauses);
    let leaves: Vec<Id> = all_clauses.flat_map(Clause::evaluated).collect();
    let closure = Closure::new(terms, &members.iter().map(|(call, ..)| *call).collect::<Vec<_>>(), &leaves);

    let mut ops: Vec<Option<OpId>> = vec![None; members.len()];
    let mut reached: Vec<Definition> = Vec::new();
    let mut rename_clauses =
        |terms: &mut Terms, definition: &mut Definition, reached: &mut Vec<Definition>| {
            let mut function = |terms: &mut Terms, position: usize, arguments: &[Id]| {
                let op = *ops[position].get_or_insert_with(|| {
                    let (call, parameters, clauses) = members[position].clone();
                    reached.push(Definition::new(terms, parameters, call, clauses));
                    reached[reached.len() - 1].op
                });
                terms.store.apply(op, arguments)
            };
            for clause in &mut definition.clauses {
                clause.map(|leaf| closure.rename(terms, leaf, &mut function));
            }
        };
    let closes = |definition: &Definition| {
        definition.clauses.iter().flat_map(Clause::evaluated).all(|leaf| closure.is_closed(leaf))
    };
    let entry_is_closed = closes(&entry);
    rename_clauses(terms, &mut entry, &mut reached);
    let mut definitions = vec![entry];
    while let Some(mut next) = reached.get(definitions.len() - 1).cloned() {
        rename_clauses(terms, &mut next, &mut reached);
        definitions.push(next);
    }
    let is_closed = entry_is_closed && reached.iter().all(closes);
    Renamed { reached, draft: Draft { marked: definitions[0].call, definitions }, is_closed }
}
