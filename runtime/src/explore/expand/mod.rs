//! The successors of a state, found from its key as far as that goes.
//!
//! A step changes little of a state, so the next state has mostly the same parts. What depends only
//! on a part is remembered by its id: its own successors, and what it can do in a multiset
//! (`reactions`). A term is built only for a rule that looks at the whole of it.

mod reactions;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::step::{MORE, Step, Stepper};
use super::store::key::{self, ATOM, Id, Meaning};
use super::store::{Cache, Decoder, Encoder, Level, State, Store};
use super::system::Form;
use crate::model::signature::OpId;
use crate::term::{INTEGER, Term, limits};
use reactions::Reactions;

/// All is forgotten when this many things are remembered, which take some 10 MB.
const MAX_REMEMBERED: usize = 1 << 18;

/// A step from a state to the state with some key.
#[derive(Clone)]
pub(super) struct Transition {
    pub source: State,
    pub step: Step,
    pub hash: u32,
    /// Where the key is, among the words that go with the transition.
    pub key: Range<usize>,
}

/// What is known of a subterm, as ranges in [`Memory`]'s and [`Reactions`]' vectors.
#[derive(Clone, Copy, Default)]
struct Known {
    successors: [u32; 2],
    roles: [u32; 2],
}

fn range([start, end]: [u32; 2]) -> Range<usize> {
    start as usize..end as usize
}

/// What one thread remembers of the subterms of one store.
pub(super) struct Memory {
    known: FxHashMap<Id, Known>,
    successors: Vec<(Step, Id)>,
    reactions: Reactions,
    /// The elements of the multisets that are being expanded, as a stack.
    elements: Vec<(Id, u32, Known)>,
    /// Whether a rule may apply to a subterm, going by so many of the roots that the store has seen.
    descends: bool,
    roots: usize,
}

impl Memory {
    pub fn new(stepper: &Stepper<'_>) -> Self {
        let constants = stepper.algebra.ops().filter(|&op| stepper.algebra[op].arity() == 0);
        let descends = constants.chain([INTEGER]).any(|root| !stepper.system.at(root).rules.is_empty());
        let (known, successors, elements) = Default::default();
        Self { known, successors, reactions: Reactions::new(stepper), elements, descends, roots: 0 }
    }
}

/// Appends transitions to `found`, with their keys at the end of the cache's words and no hashes.
pub(super) struct Expander<'a> {
    pub stepper: &'a Stepper<'a>,
    pub store: &'a Store,
    pub cache: &'a mut Cache,
    pub memory: &'a mut Memory,
    pub found: &'a mut Vec<Transition>,
    pub source: State,
}

impl Expander<'_> {
    /// Finds the transitions from the source. `term` is its term, if and when that is built.
    #[inline]
    pub fn state(&mut self, term: &mut Option<Term>) {
        let (memory, system) = (&mut *self.memory, self.stepper.system);
        if let new @ [_, ..] = &self.store.roots()[memory.roots..] {
            memory.descends |= new.iter().any(|&root| !system.at(root).rules.is_empty());
            memory.roots += new.len();
        }
        if memory.known.len() + memory.successors.len() + memory.reactions.size() > MAX_REMEMBERED {
            memory.known.clear();
            memory.successors.clear();
            memory.reactions.forget();
        }
        memory.elements.clear();
        self.expand(self.store.key(self.source), term, Level::State);
    }

    #[inline(always)]
    fn encoder(&mut self) -> Encoder<'_> {
        Encoder { stepper: self.stepper, store: self.store, cache: self.cache, origin: None }
    }

    #[inline(always)]
    fn decoder(&mut self) -> Decoder<'_> {
        Decoder { stepper: self.stepper, store: self.store, cache: self.cache }
    }

    /// Adds the transition whose key `spell` appends.
    #[inline(always)]
    fn emit(&mut self, op: OpId, step: Step, spell: impl FnOnce(&mut Encoder<'_>)) {
        limits::step(op);
        let start = self.cache.words.len();
        spell(&mut self.encoder());
        self.found.push(Transition {
            source: self.source,
            step,
            hash: 0,
            key: start..self.cache.words.len(),
        });
    }

    fn expand(&mut self, key: &[u32], term: &mut Option<Term>, level: Level) {
        let (stepper, op) = (self.stepper, key::root(key[0]).0);
        let rooted = stepper.system.at(op);
        let is_open = matches!(rooted.form, Form::Free | Form::Multiset);
        limits::descend(op);
        if !is_open || !rooted.whole.is_empty() {
            let term = term.get_or_insert_with(|| self.decoder().term(key)).by_ref();
            let mut encoder =
                Encoder { stepper, store: self.store, cache: self.cache, origin: Some((term, key)) };
            let mut found = |step, draft: &Draft<'_>| {
                let start = encoder.cache.words.len();
                encoder.draft(draft, level);
                self.found.push(Transition {
                    source: self.source,
                    step,
                    hash: 0,
                    key: start..encoder.cache.words.len(),
                });
                MORE
            };
            if !is_open {
                _ = stepper.successors(term, &mut found);
                return;
            }
            for &rule in &rooted.whole {
                _ = stepper.attempt(rule, term, false, &mut |draft| {
                    limits::step(op);
                    found(Step::of(rule), draft)
                });
            }
        }
        if rooted.form == Form::Multiset {
            self.expand_multiset(op, key, level);
        } else if self.memory.descends {
            for (index, &word) in
                key[1..].iter().enumerate().filter(|&(index, _)| !stepper.algebra[op].is_frozen(index))
            {
                for at in range(self.know(Id(word)).successors) {
                    let (step, new) = self.memory.successors[at];
                    self.emit(op, step.under(index), |encoder| encoder.replaced(key, index, new, level));
                }
            }
        }
    }

    fn expand_multiset(&mut self, op: OpId, key: &[u32], level: Level) {
        let (first, mut words) = (self.memory.elements.len(), &key[1..]);
        let descends = self.memory.descends && !self.stepper.algebra[op].is_frozen(0);
        let rooted = self.stepper.system.at(op);
        if !descends && rooted.whole.len() == rooted.rules.len() {
            return;
        }
        while let Some((id, count)) = key::take_element(&mut words) {
            let known = self.know(id);
            self.memory.elements.push((id, count, known));
            for at in range(known.successors).filter(|_| descends) {
                let (step, new) = self.memory.successors[at];
                self.emit(op, step.under(0), |encoder| encoder.exchanged(key, id, new, level));
            }
        }
        self.react(op, key, first, level);
        self.memory.elements.truncate(first);
    }

    #[inline(always)]
    fn know(&mut self, id: Id) -> Known {
        self.memory.known.get(&id).copied().unwrap_or_else(|| self.learn(id))
    }

    #[inline(never)]
    fn learn(&mut self, id: Id) -> Known {
        let (key, root) = match id.meaning() {
            Meaning::Node(at) => {
                let key = self.store.subterm(at);
                (key.clone(), key::root(key[0]).0)
            }
            Meaning::Constant(op) => (vec![ATOM, id.0].into(), op),
            Meaning::Integer(_) => (vec![ATOM, id.0].into(), INTEGER),
        };
        let (found, words) = (self.found.len(), self.cache.words.len());
        if self.memory.descends {
            self.expand(&key, &mut None, Level::Subterm);
        }
        let start = self.memory.successors.len() as u32;
        for Transition { step, key, .. } in self.found.drain(found..) {
            self.memory.successors.push((step, self.store.id(&self.cache.words[key])));
        }
        self.cache.words.truncate(words);
        let known =
            Known { successors: [start, self.memory.successors.len() as u32], roles: self.roles(id, root) };
        self.memory.known.insert(id, known);
        known
    }
}
