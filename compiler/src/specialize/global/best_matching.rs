//! Which earlier call a new one is generalized with, and to which of their generalizers.
//!
//! Modulo axioms two terms can have several least general generalizers. `[x, nil] [y, L]` and
//! `[x, K] [y, nil]` have `[x, A] [y, B]`, and also `[V, nil] [W, B]`, which has lost the keys.

use std::cmp::Reverse;

use super::closedness;
use crate::specialize::terms::{Terms, likeness};
use crate::symbolic::{Budget, Generalizer, Id, Numbers, Store};

/// The work allowed to find all the least general generalizers of one pair.
const GENERALIZATION_STEPS: u64 = 2_000;

/// The most ancestors, nearest first, among which a best matching one is sought.
const MAX_CANDIDATES: usize = 4;

/// The position of a best matching term for `call` among `candidates`, and the generalizer of the
/// two that loses least. There is none if each would take work out of a lazy position.
pub fn best_generalizer(terms: &mut Terms, candidates: &[Id], call: Id) -> Option<(usize, Generalizer)> {
    let mut positions: Vec<usize> = (0..candidates.len()).collect();
    let mut steps = GENERALIZATION_STEPS;
    if candidates.iter().any(|&candidate| likeness::differ_in_numbers_only(terms, candidate, call)) {
        // Pairing like with like then does well enough where a short search does not.
        positions.retain(|&position| likeness::differ_in_numbers_only(terms, candidates[position], call));
        steps /= 16;
    }
    positions.truncate(MAX_CANDIDATES);
    terms.steps.spend(positions.len() * 16).ok();
    // A variable that the two calls share would count as something that they agree in.
    let apart = terms.store.renaming(&[call]);
    let later = terms.store.substitute(call, &apart);
    let candidates: Vec<Id> = positions.iter().map(|&position| candidates[position]).collect();
    let mut best = best_matching_terms(&mut terms.store, &candidates, later, steps);
    best.retain(|(_, Generalizer { term, left, right })| {
        terms.store.op(*term) == terms.store.op(call)
            && [left, right].into_iter().all(|side| closedness::is_safe(terms, *term, side))
    });
    let (index, generalizer) =
        best.into_iter().min_by_key(|(_, generalizer)| loss(&terms.store, generalizer))?;
    Some((positions[index], generalizer))
}

/// The best matching terms for `term` among `candidates`, by position: those that share with it a
/// generalizer that is least general among all the candidates'. One may be listed with several.
/// The search for each may take `steps`.
pub fn best_matching_terms(
    store: &mut Store,
    candidates: &[Id],
    term: Id,
    steps: u64,
) -> Vec<(usize, Generalizer)> {
    let mut all = Vec::new();
    for (index, &candidate) in candidates.iter().enumerate() {
        let found = store.generalize(candidate, term, Numbers::Atomic, &Budget::new(steps));
        all.extend(found.all.into_iter().map(|generalizer| (index, generalizer)));
    }
    let generalizers: Vec<Id> = all.iter().map(|(_, generalizer)| generalizer.term).collect();
    all.retain(|(_, Generalizer { term, .. })| {
        !generalizers.iter().any(|&other| {
            other != *term && store.is_instance(other, *term) && !store.is_instance(*term, other)
        })
    });
    all
}

/// What a generalizer forgets: the keys of a store first, then any static symbols, and last what
/// is cheap to pass, such as numbers.
fn loss(store: &Store, generalizer: &Generalizer) -> (Reverse<usize>, u64, usize) {
    let is_sum = |term: Id| store.op(term).is_some_and(|op| store.signature()[op].axioms.comm);
    let sums = store.positions(generalizer.term).into_iter().map(|(_, term)| term);
    let entries = sums.filter(|&term| is_sum(term)).flat_map(|sum| store.children(sum).to_vec());
    let keys =
        entries.filter(|&entry| store.children(entry).first().is_some_and(|&key| store.is_ground(key)));
    let values = || generalizer.left.iter().chain(generalizer.right.iter()).map(|(_, value)| value);
    let is_symbol = |&value: &Id| !store.is_variable(value) && store.integer(value).is_none();
    (Reverse(keys.count()), values().filter(is_symbol).map(|value| store.size(value)).sum(), values().count())
}
