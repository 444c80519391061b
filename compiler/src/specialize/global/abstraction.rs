//! The abstraction operator: which calls join the set, and which are generalized to keep it finite.
//!
//! A call that embeds none of its ancestors joins as it is, so calls that differ in static
//! structure get versions of their own. One that embeds an ancestor and is an instance of it is
//! closed. Otherwise it and its best matching ancestor give way to a least general generalizer:
//! `count(X, 0)` and `count(Y, 1)` become `count(Z, N)`. A call around an instance of an ancestor,
//! as `ack(2, ack(3, N))` is, is split in two instead, and keeps its static argument. So is a
//! call around an argument that is mostly [`copies`].

use super::best_matching::best_generalizer;
use super::calls::{CallId, Calls, Decision, Outcome, Standing};
use super::whistle::{self, Whistle};
use super::{closedness, copies};
use crate::specialize::local::unfold::UnfoldingRule;
use crate::specialize::model::{Budget, Reason};
use crate::specialize::terms::{Reach, Terms, constant_name, frames};
use crate::symbolic::{Id, Substitution};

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
    /// What tells when to generalize.
    pub whistle: Whistle<'r, R>,
    /// The members that have closed something in the present round.
    used: Vec<CallId>,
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
    /// An operator that generalizes where `whistle` blows.
    pub fn new(whistle: Whistle<'r, R>) -> Self {
        Self { whistle, used: Vec::new() }
    }

    fn add_all(&mut self, terms: &mut Terms, calls: &mut Calls, leaves: &[Id], parent: Option<CallId>) {
        for &leaf in leaves {
            frames::note_built(terms, leaf);
            for call in terms.calls(leaf) {
                let member = self.add(terms, calls, call, parent, Source::Leaf);
                if member.is_none() {
                    frames::note_unknown(terms, terms.store.sort(call));
                }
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
        let embedded = whistle::embedded(terms, calls, own, parent);
        if let Some(closer) = self.close(terms, calls, call, parent, &embedded) {
            return Some(closer);
        }
        let outer = around_recursion(terms, calls, call, &embedded).or_else(|| around_copies(terms, call));
        if let Some(outer) = outer {
            let member = self.add(terms, calls, outer, parent, Source::Generalization)?;
            return self.close(terms, calls, call, parent, &[member]);
        }
        match &self.whistle.blows(terms, calls, own, embedded)[..] {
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

    fn generalize(
        &mut self,
        terms: &mut Terms,
        calls: &mut Calls,
        call: Id,
        parent: Option<CallId>,
        alike: &[CallId],
    ) -> Option<CallId> {
        let candidates: Vec<Id> = alike.iter().map(|&member| calls[member].term).collect();
        let Some((index, generalizer)) = best_generalizer(terms, &candidates, call) else {
            calls.leave_alone(call, Reason::Lazy);
            let below = terms.calls_below(call);
            self.add_all(terms, calls, &below, parent);
            return None;
        };
        let (earlier, grandparent) = (alike[index], calls[alike[index]].parent);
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
    can_close(terms, outer, call).then_some(outer)
}

/// `call` with a variable in place of a subterm that is mostly copies.
fn around_copies(terms: &mut Terms, call: Id) -> Option<Id> {
    let store = &mut terms.store;
    let position = copies::find(store, call)?;
    let inner = store.at(call, &position);
    let variable = store.fresh_like(inner, store.sort(inner));
    let outer = store.replace(call, &position, variable);
    can_close(terms, outer, call).then_some(outer)
}

fn can_close(terms: &mut Terms, outer: Id, call: Id) -> bool {
    terms.is_call(outer) && !closedness::matchers(terms, outer, call).is_empty()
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
