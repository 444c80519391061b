//! When a new call is too like an earlier one to be given a tree of its own.
//!
//! The test is homeomorphic embedding modulo the axioms, from the earlier call to the later. Two
//! things are added to the paper's. Large and unknown numbers all count as one, so a counter is
//! generalized whichever way it runs. And the whistle can be patient with calls that differ in
//! static data and that *behave* differently, as the states of an automaton or the positions of a
//! program counter do; see [`Terms::differ_statically`].

use super::program::Role;
use super::terms::{Reach, Terms};
use crate::ir::{IBig, Literal, LiteralClass, Variable};
use crate::symbolic::{Id, Node};

/// Numbers from this one up are not told apart.
const LARGE_NUMBER: u8 = 32;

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
    pub fn has_shape(&mut self, term: Id, general: Id) -> bool {
        let store = &mut self.store;
        let variables = store.variables(general).to_vec().into_iter();
        let widening = variables.map(|variable| (variable, store.fresh_like(variable, store.kind(variable))));
        let widening = widening.collect();
        let general = store.substitute(general, &widening);
        store.is_instance(term, general)
    }

    /// Whether the two differ in their ground parts, while `later` has no more work pending.
    /// Generalizing such calls throws static data away.
    pub fn differ_statically(&mut self, earlier: Id, later: Id) -> bool {
        let [earlier_work, later_work] =
            [earlier, later].map(|call| self.pending_subterms(vec![call], Reach::Eager).len());
        later_work <= earlier_work && self.ground_parts(earlier) != self.ground_parts(later)
    }

    /// Whether `later` has an entry, such as `'x |-> N`, under a key that `earlier` has none for.
    /// A store that gains a variable has not started to grow without bound.
    pub fn has_new_key(&self, earlier: Id, later: Id) -> bool {
        let key = |entry: Id| Some((self.store.op(entry), self.entry(entry)?.0));
        self.contains(later, |entry| {
            key(entry).is_some() && !self.contains(earlier, |other| key(other) == key(entry))
        })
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
        match self.store.variable(term).cloned() {
            _ if self.is_number(term) => self.store.literal(Literal::Integer(IBig::ZERO)),
            Some(variable) => self.store.named(Variable { name: "".into(), ..variable }),
            None => {
                let children: Vec<Id> =
                    self.store.children(term).iter().map(|&child| self.outline(child)).collect();
                self.store.with_children(term, &children)
            }
        }
    }
}
