//! The abstraction operator: which calls join the set, and which are generalized to keep it finite.
//!
//! A call that embeds none of its ancestors joins as it is, so calls that differ in static
//! structure get versions of their own. One that embeds an ancestor and is an instance of it is
//! closed. Otherwise it and its best matching ancestor give way to a least general generalizer:
//! `count(X, 0)` and `count(Y, 1)` become `count(Z, N)`. A call around an instance of an ancestor,
//! as `ack(2, ack(3, N))` is, is split in two instead, and keeps its static argument.

use std::cmp::Reverse;

use super::algorithm::{CallId, Calls, Decision, Outcome, Standing};
use super::behaviour::Likeness;
use super::closedness;
use super::names::constant_name;
use super::terms::{Reach, Terms};
use super::unfold::{Unfolding, UnfoldingRule};
use super::{Budget, Reason};
use crate::symbolic::{self, Generalizer, Id, Numbers, Store, Substitution};

/// The work allowed to find all the least general generalizers of one pair.
const GENERALIZATION_STEPS: u64 = 2_000;

/// The most ancestors, nearest first, among which a best matching one is sought.
const MAX_CANDIDATES: usize = 4;

/// How many versions a call may have for ever smaller numbers, as `ack(3, N)` and `ack(2, N)` are.
const MAX_COUNTDOWN: usize = 4;

/// How many ancestors may take the steps of a call in another order before it counts as their like.
const MAX_SIMILAR: usize = 3;

/// The bounds on how many calls the whistle may spare. Between them that is the square of the amount
/// of static data: a program with little of it has few states, and a large residual is only waste.
const MIN_PATIENCE: usize = 16;
const MAX_PATIENCE: usize = 512;

/// How leaves change the set of calls: the second parameter of the main loop.
pub trait Abstraction {
    /// Makes `calls` close the `leaves` of the tree of `parent`, and gives those that do.
    fn cover(
        &mut self,
        terms: &mut Terms,
        calls: &mut Calls,
        leaves: &[Id],
        parent: Option<CallId>,
    ) -> Vec<CallId>;
}

/// The paper's abstraction operator, along the ancestors of a call.
pub struct Generalizing<'r, R> {
    rule: &'r R,
    /// The members that have closed something in the present round.
    used: Vec<CallId>,
    temper: Temper,
    /// How many calls have asked to join although they embed an ancestor.
    spared: usize,
    /// Whether it has begun to generalize such calls after all.
    pub lost_patience: bool,
}

/// Whether a call that embeds an ancestor is ever given a version of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Temper {
    /// If it does something else, as far as the static data can account for that.
    Patient,
    /// Never, as in the paper.
    Strict,
}

impl<R: UnfoldingRule> Abstraction for Generalizing<'_, R> {
    fn cover(
        &mut self,
        terms: &mut Terms,
        calls: &mut Calls,
        leaves: &[Id],
        parent: Option<CallId>,
    ) -> Vec<CallId> {
        self.add_all(terms, calls, leaves, parent);
        std::mem::take(&mut self.used)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Leaf,
    Generalization,
}

impl<'r, R: UnfoldingRule> Generalizing<'r, R> {
    /// An operator that asks `rule` how calls behave.
    pub fn new(rule: &'r R, temper: Temper) -> Self {
        Self { rule, used: Vec::new(), temper, spared: 0, lost_patience: false }
    }

    /// Whether the whistle has spared a call, so that a strict run would differ.
    pub fn was_patient(&self) -> bool {
        self.spared > 0
    }

    fn add_all(&mut self, terms: &mut Terms, calls: &mut Calls, leaves: &[Id], parent: Option<CallId>) {
        for &leaf in leaves {
            for call in terms.calls(leaf) {
                let member = self.add(terms, calls, call, parent, Source::Leaf);
                self.used.extend(member);
            }
        }
    }

    /// Gives the member that closes `call` afterwards, if there is one.
    fn add(
        &mut self,
        terms: &mut Terms,
        calls: &mut Calls,
        call: Id,
        parent: Option<CallId>,
        source: Source,
    ) -> Option<CallId> {
        let is_variant = |terms: &mut Terms, other: Id| {
            terms.store.size(other) == terms.store.size(call)
                && terms.store.is_instance(call, other)
                && terms.store.is_instance(other, call)
        };
        if calls.with_standing(Standing::LeftAlone).any(|other| is_variant(terms, calls[other].term)) {
            let below = terms.calls_below(call);
            self.add_all(terms, calls, &below, parent);
            return None;
        }
        let members: Vec<CallId> = calls.with_standing(Standing::Member).collect();
        if let Some(&same) = members.iter().find(|&&member| is_variant(terms, calls[member].term)) {
            calls[same].is_generalizer |= source == Source::Generalization;
            calls.outcomes.insert(call, Outcome::Closed(calls[same].term));
            return Some(same);
        }
        let generalizers: Vec<CallId> =
            members.iter().copied().filter(|&member| calls[member].is_generalizer).collect();
        if let Some(closer) = self.close(terms, calls, call, parent, &generalizers) {
            return Some(closer);
        }
        if terms.steps.spend(1 + members.len() / 16).is_err() {
            calls.leave_alone(call, Reason::Budget(Budget::Steps));
            return None;
        }
        let own = own_variables(terms, call);
        let embedded = embedded(terms, calls, own, parent);
        if let Some(closer) = self.close(terms, calls, call, parent, &embedded) {
            return Some(closer);
        }
        if let Some(outer) = around_recursion(terms, calls, call, &embedded) {
            let member = self.add(terms, calls, outer, parent, Source::Generalization)?;
            return self.close(terms, calls, call, parent, &[member]);
        }
        match &self.whistle(terms, calls, own, embedded)[..] {
            [] => Some(calls.add(own, parent, source == Source::Generalization)),
            alike => self.generalize(terms, calls, call, parent, alike),
        }
    }

    /// The first of `members` that has `call` as an instance. Its arguments are covered in turn.
    fn close(
        &mut self,
        terms: &mut Terms,
        calls: &mut Calls,
        call: Id,
        parent: Option<CallId>,
        members: &[CallId],
    ) -> Option<CallId> {
        let matcher = |&member: &CallId| {
            Some((member, closedness::matchers(terms, calls[member].term, call).into_iter().next()?))
        };
        let (member, matcher) = members.iter().find_map(matcher)?;
        calls.outcomes.insert(call, Outcome::Closed(calls[member].term));
        self.cover_values(terms, calls, &matcher, parent);
        Some(member)
    }

    fn cover_values(
        &mut self,
        terms: &mut Terms,
        calls: &mut Calls,
        substitution: &Substitution,
        parent: Option<CallId>,
    ) {
        let values: Vec<Id> = substitution.iter().map(|(_, value)| value).collect();
        self.add_all(terms, calls, &values, parent);
    }

    /// Those of the members `embedded` in `call` for which the whistle blows: their first redexes
    /// must be embedded too, and `call` must not be worth a version of its own.
    fn whistle(&mut self, terms: &mut Terms, calls: &Calls, call: Id, embedded: Vec<CallId>) -> Vec<CallId> {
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
            if terms.has_shape(term, call) {
                // The first rounds of a loop need no versions beside that of the whole loop.
                alike.push(member);
            } else if !terms.embeds(redex, later.redex) && !terms.differ_in_numbers_only(term, call)
                || terms.has_new_key(term, call)
            {
                spared.push(member);
            } else if likeness != Likeness::Same && terms.differ_statically(term, call) {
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

    fn generalize(
        &mut self,
        terms: &mut Terms,
        calls: &mut Calls,
        call: Id,
        parent: Option<CallId>,
        embedded: &[CallId],
    ) -> Option<CallId> {
        // Where only numbers differ, pairing like with like does well enough in a large term.
        let mut versions = embedded.to_vec();
        versions.retain(|&member| terms.differ_in_numbers_only(calls[member].term, call));
        let (embedded, steps) = if versions.is_empty() {
            (embedded, GENERALIZATION_STEPS)
        } else {
            (&versions[..], GENERALIZATION_STEPS / 16)
        };
        let candidates: Vec<Id> =
            embedded.iter().take(MAX_CANDIDATES).map(|&member| calls[member].term).collect();
        terms.steps.spend(candidates.len() * 16).ok();
        // A variable that the two calls share would count as something that they agree in.
        let apart = terms.store.renaming(&[call]);
        let later = terms.store.substitute(call, &apart);
        let mut best = best_matching_terms(&mut terms.store, &candidates, later, steps);
        best.retain(|(_, Generalizer { term, left, right })| {
            terms.store.op(*term) == terms.store.op(call)
                && [left, right].into_iter().all(|side| closedness::is_safe(terms, *term, side))
        });
        let Some((index, generalizer)) =
            best.into_iter().min_by_key(|(_, generalizer)| loss(&terms.store, generalizer))
        else {
            calls.leave_alone(call, Reason::Lazy);
            let below = terms.calls_below(call);
            self.add_all(terms, calls, &below, parent);
            return None;
        };
        let (earlier, grandparent) = (embedded[index], calls[embedded[index]].parent);
        calls.outcomes.insert(call, Outcome::Whistle(calls[earlier].term));
        calls.decisions.push(Decision::Generalized(calls[earlier].term, call, generalizer.term));
        calls[earlier].standing = Standing::Replaced(None);
        let start = self.used.len();
        let member = self.add(terms, calls, generalizer.term, grandparent, Source::Generalization);
        calls[earlier].standing = Standing::Replaced(member);
        self.cover_values(terms, calls, &generalizer.left, grandparent);
        calls[earlier].callees = self.used[start..].iter().copied().chain(member).collect();
        self.cover_values(terms, calls, &generalizer.right, parent);
        member
    }
}

/// `call` with a variable in place of an inner call that is an instance of one of `members`.
fn around_recursion(terms: &mut Terms, calls: &Calls, call: Id, members: &[CallId]) -> Option<Id> {
    let below = terms.eager_arguments(call).collect();
    let inner = terms.pending_subterms(below, Reach::Eager).into_iter().find(|&inner| {
        members.iter().any(|&member| !closedness::matchers(terms, calls[member].term, inner).is_empty())
    })?;
    let result = terms.store.fresh_like(inner, terms.store.sort(inner));
    let outer = terms.replace(call, inner, result);
    (terms.is_call(outer) && !closedness::matchers(terms, outer, call).is_empty()).then_some(outer)
}

/// The ancestors that are embedded in `call`, nearest first, and then its versions for other numbers.
fn embedded(terms: &mut Terms, calls: &Calls, call: Id, parent: Option<CallId>) -> Vec<CallId> {
    let ancestors = calls.ancestors(parent);
    let mut embedded = ancestors.clone();
    embedded.retain(|&ancestor| terms.embeds(calls[ancestor].term, call));
    let mut versions: Vec<CallId> = calls.live().collect();
    versions.retain(|&member| {
        !embedded.contains(&member) && terms.differ_in_numbers_only(calls[member].term, call)
    });
    // Branches that set different numbers would multiply the code after them. A countdown would not.
    if versions.len() < MAX_COUNTDOWN {
        versions.retain(|version| !ancestors.contains(version));
    }
    [embedded, versions].concat()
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
        let found = store.generalize(candidate, term, Numbers::Atomic, &symbolic::Budget::new(steps));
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

/// `call` over fresh variables. One that is paired with a key, as in `[x, N]`, is named after it.
fn own_variables(terms: &mut Terms, call: Id) -> Id {
    let (mut pending, mut renaming) = (vec![call], Substitution::default());
    while let Some(next) = pending.pop() {
        if let Some((key, value)) = terms.entry(next)
            && (terms.store.children(next).len() == 2 || terms.store.op(key).is_none())
            && terms.store.is_variable(value)
            && renaming.get(value).is_none()
            && let Some(name) = constant_name(&terms.store, key)
        {
            let name = name[..1].to_uppercase() + &name[1..];
            renaming.bind(value, terms.store.fresh(name, terms.store.sort(value)));
        }
        pending.extend(terms.store.children(next).iter().filter(|&&child| !terms.store.is_ground(child)));
    }
    let renaming = renaming.iter().chain(terms.store.renaming(&[call]).iter()).collect();
    terms.store.substitute(call, &renaming)
}
