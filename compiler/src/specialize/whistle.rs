//! When a new call is too like an earlier one to be given a tree of its own.
//!
//! The test is homeomorphic embedding modulo the axioms, from the earlier call to the later. Two
//! things are added to the paper's. Large and unknown numbers all count as one, so a counter is
//! generalized whichever way it runs. And the whistle can be patient with a call that embeds an
//! ancestor but does something else, as the states of an automaton or the positions of a program
//! counter do. Patience is counted, so the set of calls is finite all the same.

use rustc_hash::FxHashSet;

use super::algorithm::{CallId, Calls};
use super::behaviour::Likeness;
use super::program::Role;
use super::terms::{Reach, Terms};
use super::unfold::{Unfolding, UnfoldingRule};
use crate::ir::{IBig, Literal, LiteralClass, OpId, Variable};
use crate::symbolic::{Id, Node};

/// Numbers from this one up are not told apart.
const LARGE_NUMBER: u8 = 32;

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
}

/// The ancestors that are embedded in `call`, nearest first, and then its versions for other numbers.
pub fn embedded(terms: &mut Terms, calls: &Calls, call: Id, parent: Option<CallId>) -> Vec<CallId> {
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

impl Terms<'_> {
    /// Whether the two have one root, and `earlier` is embedded in `later`.
    pub fn embeds(&mut self, earlier: Id, later: Id) -> bool {
        self.store.op(earlier) == self.store.op(later) && {
            let (earlier, later) = (self.blur(earlier), self.blur(later));
            self.store.size(earlier) <= self.store.size(later)
                && self.embedding.embeds(&mut self.store, earlier, later)
        }
    }

    /// `term` with one literal for every large or unknown number.
    fn blur(&mut self, term: Id) -> Id {
        if let Some(&known) = self.blurred.get(&term) {
            return known;
        }
        let large = IBig::from(LARGE_NUMBER);
        let blurred = match self.store.node(term) {
            Node::Literal(Literal::Integer(number)) if -&large < *number && *number < large => term,
            _ if self.is_number(term) => self.store.literal(Literal::Integer(large)),
            _ => {
                let children: Vec<Id> =
                    self.store.children(term).iter().map(|&child| self.blur(child)).collect();
                let rebuilt = self.store.with_children(term, &children);
                if rebuilt != term && self.is_number(rebuilt) { self.blur(rebuilt) } else { rebuilt }
            }
        };
        self.blurred.insert(term, blurred);
        blurred
    }

    /// Whether `term` is an integer, or a variable that stands for little else.
    fn is_number(&self, term: Id) -> bool {
        let (store, sort) = (&self.store, self.store.sort(term));
        let holds_numbers = |numbers| store.sorts().leq(numbers, sort) && !self.program.is_structured(sort);
        store.integer(term).is_some()
            || store.is_variable(term)
                && store.signature().class_sort(LiteralClass::Positive).is_some_and(holds_numbers)
    }

    /// Whether `term` is an instance of `general`, whatever the sorts of its variables.
    fn has_shape(&mut self, term: Id, general: Id) -> bool {
        let store = &mut self.store;
        let variables = store.variables(general).to_vec().into_iter();
        let widening = variables.map(|variable| (variable, store.fresh_like(variable, store.kind(variable))));
        let widening = widening.collect();
        let general = store.substitute(general, &widening);
        store.is_instance(term, general)
    }

    /// Whether the two differ in their ground parts, while `later` has no more work pending.
    /// Generalizing such calls throws static data away.
    fn differ_statically(&mut self, earlier: Id, later: Id) -> bool {
        let [earlier_work, later_work] =
            [earlier, later].map(|call| self.pending_subterms(vec![call], Reach::Eager).len());
        later_work <= earlier_work && self.ground_parts(earlier) != self.ground_parts(later)
    }

    /// Whether `later` has an entry, such as `'x |-> N`, under a key that `earlier` has none for.
    /// A store that gains a variable has not started to grow without bound.
    fn has_new_key(&self, earlier: Id, later: Id) -> bool {
        // What the two share has no new key, and may be a large table.
        let shared = self.store.children(earlier);
        let others: Vec<Id> = self
            .store
            .children(later)
            .iter()
            .copied()
            .filter(|argument| !shared.contains(argument))
            .collect();
        let new = self.keys(others);
        !new.is_empty() && !new.is_subset(&self.keys(vec![earlier]))
    }

    /// The key of each entry in `terms`, with the operator of that entry.
    fn keys(&self, mut terms: Vec<Id>) -> FxHashSet<(Option<OpId>, Id)> {
        let (mut seen, mut keys) = (FxHashSet::default(), FxHashSet::default());
        while let Some(next) = terms.pop() {
            keys.extend(self.entry(next).map(|(key, _)| (self.store.op(next), key)));
            terms.extend(self.store.children(next).iter().filter(|&&child| seen.insert(child)));
        }
        keys
    }

    /// The key and the value of a constructor term that pairs a ground symbol with something.
    pub fn entry(&self, term: Id) -> Option<(Id, Id)> {
        let store = &self.store;
        let [key, value, ..] = store.children(term)[..] else { return None };
        let is_key = store.is_ground(key) && store.integer(key).is_none();
        (is_key && self.role(term) == Role::Constructor && store.kind(value) != store.kind(term))
            .then_some((key, value))
    }

    /// The greatest ground subterms, in order of their ids.
    pub fn ground_parts(&self, term: Id) -> Vec<Id> {
        let (mut pending, mut parts) = (vec![term], Vec::new());
        while let Some(next) = pending.pop() {
            match self.store.is_ground(next) {
                true => parts.push(next),
                false => pending.extend(self.store.children(next).iter()),
            }
        }
        parts.sort_unstable();
        parts
    }

    /// Whether the two are equal but for their numbers and the names of their variables.
    pub fn differ_in_numbers_only(&mut self, left: Id, right: Id) -> bool {
        self.store.size(left) == self.store.size(right) && self.outline(left) == self.outline(right)
    }

    fn outline(&mut self, term: Id) -> Id {
        if let Some(&known) = self.outlines.get(&term) {
            return known;
        }
        let outline = match self.store.variable(term).cloned() {
            _ if self.is_number(term) => self.store.literal(Literal::Integer(IBig::ZERO)),
            Some(variable) => self.store.named(Variable { name: "".into(), ..variable }),
            None => {
                let children: Vec<Id> =
                    self.store.children(term).iter().map(|&child| self.outline(child)).collect();
                self.store.with_children(term, &children)
            }
        };
        self.outlines.insert(term, outline);
        outline
    }
}
