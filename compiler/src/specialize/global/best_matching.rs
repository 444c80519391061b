//! Which earlier call a new one is generalized with, and to which of their generalizers.

use super::closedness;
use crate::specialize::terms::generalizing::{GENERALIZATION_STEPS, loss};
use crate::specialize::terms::{Terms, likeness};
use crate::symbolic::{Budget, Generalizer, Id, Numbers, Store};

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
    let later = terms.apart(call);
    let candidates: Vec<Id> = positions.iter().map(|&position| candidates[position]).collect();
    let mut best = best_matching_terms(&mut terms.store, &candidates, later, steps);
    best.retain(|(_, Generalizer { term, left, right })| {
        terms.store.op(*term) == terms.store.op(call)
            && [left, right].into_iter().all(|side| closedness::is_safe(terms, *term, side))
    });
    let (index, generalizer) =
        best.into_iter().min_by_key(|(_, generalizer)| loss(&terms.store, generalizer))?;
    Some((positions[index], without_splits(&mut terms.store, generalizer)))
}

/// `generalizer` with one variable for each list or multiset of nothing but variables. From `f(L, L)`
/// and `f(M, E M)` comes `f(M, K M)`, which knows nothing static and has to build `K M` again and again.
fn without_splits(store: &mut Store, mut generalizer: Generalizer) -> Generalizer {
    let is_split = |store: &Store, term: Id| {
        store
            .op(term)
            .is_some_and(|op| store.signature()[op].axioms.assoc && store.signature()[op].builtin.is_none())
            && store.children(term).iter().all(|&child| store.is_variable(child))
    };
    while let Some((position, split)) = store
        .positions(generalizer.term)
        .into_iter()
        .find(|(position, term)| !position.is_empty() && is_split(store, *term))
    {
        let whole = store.fresh_like(store.children(split)[0], store.sort(split));
        generalizer.term = store.replace(generalizer.term, &position, whole);
        for side in [&mut generalizer.left, &mut generalizer.right] {
            side.bind(whole, store.substitute(split, side));
            *side = side.restrict(store.variables(generalizer.term));
        }
    }
    generalizer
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
