//! When a new call is too like an earlier one to be given a tree of its own.
//!
//! The test is homeomorphic embedding modulo the axioms, from the earlier call to the later. Two
//! things are added to the paper's. Large and unknown numbers all count as one, so a counter is
//! generalized whichever way it runs. And the whistle can be patient with a call that embeds an
//! ancestor but does something else, as the states of an automaton or the positions of a program
//! counter do. Only the budgets bound its patience. An attempt that meets one is made again with less.

use rustc_hash::FxHashSet;

use super::calls::{CallId, Calls};
use crate::ir::OpId;
use crate::specialize::local::behaviour::Likeness;
use crate::specialize::local::unfold::{Unfolding, UnfoldingRule};
use crate::specialize::terms::generalizing::generalizer;
use crate::specialize::terms::{Reach, Terms, likeness};
use crate::symbolic::{Generalizer, Id};

/// How many versions a call may have for ever smaller numbers, as `ack(3, N)` and `ack(2, N)` are.
const MAX_COUNTDOWN: usize = 4;

/// When a call that embeds an ancestor is given a version of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Temper {
    /// Never, as in the paper.
    Strict,
    /// If it takes a step that the ancestor does not.
    Wary,
    /// Also if it takes the same steps in another order or number.
    Patient,
}

/// The whistle of one run of the main loop.
pub struct Whistle<'r, R> {
    rule: &'r R,
    temper: Temper,
    /// The least temper that would have spared all that it has.
    needed: Temper,
}

impl<'r, R: UnfoldingRule> Whistle<'r, R> {
    /// A whistle that asks `rule` how calls behave.
    pub fn new(rule: &'r R, temper: Temper) -> Self {
        Self { rule, temper, needed: Temper::Strict }
    }

    /// The next temper that would decide otherwise than it has, if there is one.
    pub fn stricter(&self) -> Option<Temper> {
        match self.needed {
            Temper::Strict => None,
            Temper::Wary => Some(Temper::Strict),
            Temper::Patient => Some(Temper::Wary),
        }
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
        let (mut similar, mut alike) = (Vec::new(), Vec::new());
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
                continue;
            } else if likeness != Likeness::Same
                && differ_statically(terms, term, call)
                && !is_pushed_on(terms, term, call)
            {
                similar.extend((likeness == Likeness::Similar).then_some(member));
            } else {
                alike.push(member);
            }
        }
        let mut needed = Temper::Wary;
        if let (true, Some(&first)) = (alike.is_empty(), similar.iter().min()) {
            // Data that has grown more often than the program has written parts will go on growing.
            let is_finite = self.temper == Temper::Patient
                && similar.len() <= terms.written_data()
                && differ_in_own_data(terms, calls[first].term, call);
            match is_finite {
                true => needed = Temper::Patient,
                false => alike.push(first),
            }
        }
        if alike.is_empty() {
            self.needed = self.needed.max(needed);
        }
        alike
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

/// Whether the static differences of the two are all in data that no input can hold.
fn differ_in_own_data(terms: &mut Terms, earlier: Id, later: Id) -> bool {
    let Generalizer { left, right, .. } = generalizer(terms, earlier, later);
    left.iter().all(|(variable, old)| {
        let is_own = terms.frames.is_closed(terms.store.sort(variable))
            && terms.program.is_structured(terms.store.sort(variable));
        let new = right.image(variable);
        terms.store.is_variable(old) && terms.store.is_variable(new)
            || is_own && terms.store.is_ground(old) && terms.store.is_ground(new)
    })
}

/// Whether `later` is `earlier` with more unknown data on a stack, and no other static difference.
fn is_pushed_on(terms: &mut Terms, earlier: Id, later: Id) -> bool {
    let unknowns = |terms: &Terms, term| {
        terms.store.positions(term).iter().filter(|(_, part)| terms.store.is_variable(*part)).count()
    };
    if unknowns(terms, later) <= unknowns(terms, earlier) {
        return false;
    }
    let Generalizer { left, right, .. } = generalizer(terms, earlier, later);
    let store = &terms.store;
    let is_push = |old: Id, new: Id| {
        !store.is_variable(new)
            && unknowns(terms, new) > unknowns(terms, old)
            && (store.size(old) == 1 || terms.contains(new, |part| part == old))
    };
    let pairs = || left.iter().map(|(variable, old)| (old, right.image(variable)));
    pairs().any(|(old, new)| is_push(old, new))
        && pairs().all(|(old, new)| is_push(old, new) || store.is_variable(old) || store.is_variable(new))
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
