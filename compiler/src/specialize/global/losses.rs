//! Static data that generalization has turned into a variable, of which its author is told.

use super::calls::{Calls, Decision, Standing};
use crate::ir::OpId;
use crate::specialize::knowledge::program::Role;
use crate::specialize::terms::{Terms, likeness};
use crate::symbolic::Id;

/// The fewest ground symbols that count as static data.
pub const MIN_STATIC_DATA: u64 = 4;

/// An argument that was static until a call was generalized.
#[derive(Clone, Copy)]
pub struct Loss {
    /// The operator, and the position of the argument.
    pub place: (OpId, usize),
    /// What was static in it.
    pub datum: Id,
    /// The position of that call's tree among all the trees, if it had one.
    pub tree: Option<usize>,
}

/// The first loss that the final set of calls suffers from.
pub fn first(terms: &mut Terms, calls: &Calls) -> Option<Loss> {
    let live: Vec<_> = calls.live().collect();
    calls.all().find_map(|earlier| {
        let mut general = earlier;
        while let Standing::Replaced(Some(next)) = calls[general].standing {
            general = next;
        }
        if general == earlier || !live.contains(&general) {
            return None;
        }
        let (place, datum) = lost(terms, calls[earlier].term, calls[general].term, None)?;
        let mut trees = calls.decisions.iter().filter(|decision| matches!(decision, Decision::Unfolded(_)));
        let tree =
            trees.position(|decision| matches!(*decision, Decision::Unfolded(call) if call == earlier));
        Some(Loss { place, datum, tree })
    })
}

/// A datum of `term` for which `general` has no more than a pattern, with the argument that holds it.
fn lost(
    terms: &mut Terms,
    term: Id,
    general: Id,
    place: Option<(OpId, usize)>,
) -> Option<((OpId, usize), Id)> {
    let store = &terms.store;
    if store.is_ground(general) || store.size(term) < MIN_STATIC_DATA {
        return None;
    }
    if store.is_ground(term) && !likeness::differ_in_numbers_only(terms, term, general) {
        return Some((place?, term));
    }
    let store = &terms.store;
    let op = store
        .op(term)
        .filter(|&op| store.op(general) == Some(op) && store.signature()[op].axioms.is_free())?;
    let is_function = terms.program.role(op) == Role::Function;
    let pairs = store.children(term).to_vec().into_iter().zip(store.children(general).to_vec());
    pairs.enumerate().find_map(|(at, (term, general))| {
        lost(terms, term, general, if is_function { Some((op, at)) } else { place })
    })
}
