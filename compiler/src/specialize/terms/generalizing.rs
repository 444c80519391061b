//! Which of the least general generalizers of two terms loses least.
//!
//! Modulo axioms there can be several. `[x, nil] [y, L]` and `[x, K] [y, nil]` have `[x, A] [y, B]`,
//! and also `[V, nil] [W, B]`, which has lost the keys.

use std::cmp::Reverse;

use super::Terms;
use crate::symbolic::{Budget, Generalizer, Id, Numbers, Store};

/// The work allowed to find all the least general generalizers of one pair.
pub const GENERALIZATION_STEPS: u64 = 2_000;

/// The generalizer of two terms of one kind that loses least.
pub fn generalizer(terms: &mut Terms, earlier: Id, later: Id) -> Generalizer {
    terms.steps.spend(1).ok();
    let later = terms.apart(later);
    let found = terms.store.generalize(earlier, later, Numbers::Atomic, &Budget::new(GENERALIZATION_STEPS));
    found.all.into_iter().min_by_key(|it| loss(&terms.store, it)).expect("there is at least one")
}

/// What a generalizer forgets: the keys of a store first, then any static symbols, and last what
/// is cheap to pass, such as numbers.
pub fn loss(store: &Store, generalizer: &Generalizer) -> (Reverse<usize>, u64, usize) {
    let is_sum = |term: Id| store.op(term).is_some_and(|op| store.signature()[op].axioms.comm);
    let sums = store.positions(generalizer.term).into_iter().map(|(_, term)| term);
    let entries = sums.filter(|&term| is_sum(term)).flat_map(|sum| store.children(sum).to_vec());
    let keys =
        entries.filter(|&entry| store.children(entry).first().is_some_and(|&key| store.is_ground(key)));
    let values = || generalizer.left.iter().chain(generalizer.right.iter()).map(|(_, value)| value);
    let is_symbol = |&value: &Id| !store.is_variable(value) && store.integer(value).is_none();
    (Reverse(keys.count()), values().filter(is_symbol).map(|value| store.size(value)).sum(), values().count())
}
