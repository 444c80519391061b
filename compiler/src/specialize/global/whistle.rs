//! When a new call is too like an earlier one to be given a tree of its own.
//!
//! The test is homeomorphic embedding modulo the axioms, from the earlier call to the later. Two
//! things are added to the paper's. Large and unknown numbers all count as one, so a counter is
//! generalized whichever way it runs. And the whistle can be patient with a call that embeds an
//! ancestor but does something else, as the states of an automaton or the positions of a program
//! counter do. Patience is counted, so the set of calls is finite all the same.

use rustc_hash::FxHashSet;

use super::calls::{CallId, Calls};
use crate::ir::{IBig, Literal, LiteralClass, OpId, Variable};
use crate::specialize::knowledge::program::Role;
use crate::specialize::local::behaviour::Likeness;
use crate::specialize::local::unfold::{Unfolding, UnfoldingRule};
use crate::specialize::terms::{Reach, Terms, likeness};
use crate::symbolic::{Id, Node};

/// How many versions a call may have for ever smaller numbers, as `ack(3, N)` and `ack(2, N)` are.
const MAX_COUNTDOWN: usize = 4;

/// How many ancestors may take the steps of a call in another order before it counts as their like.
const MAX_SIMILAR: usize = 3;

/// The bounds on how many calls the whistle may spare. Between them that is the square of the amount
/// of static data: a program with little of it has few states, and a large residual is only waste.
const MIN_PATIENCE: usize = 16;
const MAX_PATIENCE: usize = 512;

/// Whether a call that embeds an ancestor is ever given a version of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Temper {
    /// If it does something else, as far as the static data can account for that.
    Patient,
    /// Never, as in the paper.
    Strict,
}

/// The whistle of one run of the main loop.
pub struct Whistle<'r, R> {
    rule: &'r R,
    temper: Temper,
    /// How many calls have asked to join although they embed an ancestor.
    spared: usize,
    /// Whether it has begun to generalize such calls after all.
    pub lost_patience: bool,
}

impl<'r, R: UnfoldingRule> Whistle<'r, R> {
    /// A whistle that asks `rule` how calls behave.
    pub fn new(rule: &'r R, temper: Temper) -> Self {
        Self { rule, temper, spared: 0, lost_patience: false }
    }

    /// Whether it has spared a call, so that a strict one would differ.
    pub fn was_patient(&self) -> bool {
        self.spared > 0
    }

    /// Those of the members `embedded` in `call` that it is to be generalized with. It is spared if
    /// it waits on another inner call than they do, has a new key, or takes other steps.
    pub fn blows(
        &mut self,
        terms: &mut Terms,
        calls: &Calls,
        call: Id,
        embedded: Vec<CallId>,
    ) -> Vec<CallId> {
        if embedded.is_empty() || self.temper == Temper::Strict {
            return embedded;
        }
        let Ok(later) = self.rule.unfold(terms, call) else { return embedded };
        let (mut spared, mut similar, mut alike) = (Vec::new(), Vec::new(), Vec::new());
        for member in embedded {
            let term = calls[member].term;
            let compare = |earlier: &Unfolding| (earlier.redex, earlier.behaviour.likeness(&later.behaviour));
            let (redex, likeness) =
                self.rule.unfold(terms, term).as_deref().map_or((later.redex, Likeness::Same), compare);
            if has_shape(terms, term, call) {
                // The first rounds of a loop need no versions beside that of the whole loop.
                alike.push(member);
            } else if !likeness::embeds(terms, redex, later.redex)
                && !likeness::differ_in_numbers_only(terms, term, call)
                || has_new_key(terms, term, call)
            {
                spared.push(member);
            } else if likeness != Likeness::Same && differ_statically(terms, term, call) {
                spared.push(member);
                similar.extend((likeness == Likeness::Similar).then_some(member));
            } else {
                alike.push(member);
            }
        }
        if alike.is_empty() && similar.len() >= MAX_SIMILAR {
            alike.extend(similar.into_iter().min());
        }
        if !alike.is_empty() || spared.is_empty() {
            return alike;
        }
        self.spared += 1;
        self.lost_patience |= self.spared > terms.written_data().pow(2).clamp(MIN_PATIENCE, MAX_PATIENCE);
        if self.lost_patience { spared } else { Vec::new() }
    }
}

/// The ancestors that are embedded in `call`, nearest first, and then its versions for other numbers.
pub fn embedded(terms: &mut Terms, calls: &Calls, call: Id, parent: Option<CallId>) -> Vec<CallId> {
    let ancestors = calls.ancestors(parent);
    let mut embedded = ancestors.clone();
    embedded.retain(|&ancestor| likeness::embeds(terms, calls[ancestor].term, call));
    let mut versions: Vec<CallId> = calls.live().collect();
    versions.retain(|&member| {
        !embedded.contains(&member) && likeness::differ_in_numbers_only(terms, calls[member].term, call)
    });
    // Branches that set different numbers would multiply the code after them. A countdown would not.
    if versions.len() < MAX_COUNTDOWN {
        versions.retain(|version| !ancestors.contains(version));
    }
    [embedded, versions].concat()
}

/// Whether `term` is an instance of `general`, whatever the sorts of its variables.
fn has_shape(terms: &mut Terms, term: Id, general: Id) -> bool {
    let store = &mut terms.store;
    let variables = store.variables(general).to_vec().into_iter();
    let widening = variables.map(|variable| (variable, store.fresh_like(variable, store.kind(variable))));
    let widening = widening.collect();
    let general = store.substitute(general, &widening);
    store.is_instance(term, general)
}

/// Whether the two differ in their ground parts, while `later` has no more work pending.
/// Generalizing such calls throws static data away.
fn differ_statically(terms: &mut Terms, earlier: Id, later: Id) -> bool {
    let [earlier_work, later_work] =
        [earlier, later].map(|call| terms.pending_subterms(vec![call], Reach::Eager).len());
    later_work <= earlier_work && terms.ground_parts(earlier) != terms.ground_parts(later)
}

/// Whether `later` has an entry, such as `'x |-> N`, under a key that `earlier` has none for.
/// A store that gains a variable has not started to grow without bound.
fn has_new_key(terms: &Terms, earlier: Id, later: Id) -> bool {
    // What the two share has no new key, and may be a large table.
    let shared = terms.store.children(earlier);
    let others: Vec<Id> =
        terms.store.children(later).iter().copied().filter(|argument| !shared.contains(argument)).collect();
    let new = keys(terms, others);
    !new.is_empty() && !new.is_subset(&keys(terms, vec![earlier]))
}

/// The key of each entry in `pending`, with the operator of that entry.
fn keys(terms: &Terms, mut pending: Vec<Id>) -> FxHashSet<(Option<OpId>, Id)> {
    let (mut seen, mut keys) = (FxHashSet::default(), FxHashSet::default());
    while let Some(next) = pending.pop() {
        keys.extend(terms.entry(next).map(|(key, _)| (terms.store.op(next), key)));
        pending.extend(terms.store.children(next).iter().filter(|&&child| seen.insert(child)));
    }
    keys
}
