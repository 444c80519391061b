//! The successors of a state, found from its key as far as that goes.
//!
//! A step changes little of a state, so the next state has mostly the same parts. What depends only
//! on a part is remembered by its id: its own successors, and what it can do in a multiset
//! (`reactions`). A term is built only for a rule that looks at the whole of it.

mod reactions;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::step::{Flow, MORE, Step, Stepper};
use super::store::key::{self, ATOM, Id, Meaning};
use super::store::{Cache, Decoder, Encoder, Level, State, Store};
use super::system::Form;
use crate::model::signature::OpId;
use crate::term::{INTEGER, Ref, Term, limits};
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
    /// Whether its sort is one that the rest of some wrapped multiset may not have.
    is_misfit: bool,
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
        let key = self.store.key(self.source);
        match key::wrapper(key[0]) {
            Some(wrapper) => self.expand_wrapped(wrapper, key, term),
            None => self.expand(key, term, Level::State),
        }
    }

    /// [`Self::expand`] for a state that is a multiset in a wrapper.
    fn expand_wrapped(&mut self, wrapper: OpId, key: &[u32], term: &mut Option<Term>) {
        let (system, op, level) = (self.stepper.system, key::root(key[0]).0, Level::Wrapped(wrapper));
        let (before, is_open) = (self.found.len(), !self.stepper.algebra[wrapper].is_frozen(0));
        if is_open {
            self.attempt_whole(&system.at(op).whole, key, term, level);
        }
        self.enter_multiset(op, key, level, is_open);
        if is_open {
            self.react(op, key, 0, level);
        }
        self.found[before..].iter_mut().for_each(|each| each.step = each.step.under(0));
        let mut rules = &system.at(wrapper).rules;
        if !self.memory.elements.iter().any(|(_, _, known)| known.is_misfit) {
            self.react(wrapper, key, 0, level);
            rules = &system.at(wrapper).outside;
        }
        self.attempt_whole(rules, key, term, Level::State);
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

    /// Adds the transitions that `find` gives for the term of `key`. In a wrapped state, that is the
    /// whole state or its multiset, as `level` says.
    #[inline(always)]
    fn with_term(
        &mut self,
        (key, term): (&[u32], &mut Option<Term>),
        level: Level,
        find: impl FnOnce(Ref<'_>, &mut dyn FnMut(Step, &Draft<'_>) -> Flow),
    ) {
        let whole = term.get_or_insert_with(|| self.decoder().term(key)).by_ref();
        let inner = key::wrapper(key[0]).and(whole.field(0)).unwrap_or(whole);
        let mut encoder = Encoder {
            stepper: self.stepper,
            store: self.store,
            cache: self.cache,
            origin: Some((inner, key)),
        };
        find(if level == Level::State { whole } else { inner }, &mut |step, draft| {
            let start = encoder.cache.words.len();
            encoder.draft(draft, level);
            let key = start..encoder.cache.words.len();
            self.found.push(Transition { source: self.source, step, hash: 0, key });
            MORE
        });
    }

    /// Applies rules that must see the whole term of `key`.
    #[inline(always)]
    fn attempt_whole(&mut self, rules: &[usize], key: &[u32], term: &mut Option<Term>, level: Level) {
        let stepper = self.stepper;
        if rules.is_empty() {
            return;
        }
        self.with_term((key, term), level, |term, found| {
            for &rule in rules {
                _ = stepper.attempt(rule, term, false, &mut |draft| {
                    limits::step(term.op());
                    found(Step::of(rule), draft)
                });
            }
        });
    }

    fn expand(&mut self, key: &[u32], term: &mut Option<Term>, level: Level) {
        let (stepper, op) = (self.stepper, key::root(key[0]).0);
        let rooted = stepper.system.at(op);
        limits::descend(op);
        if !matches!(rooted.form, Form::Free | Form::Multiset) {
            return self.with_term((key, term), level, |term, found| _ = stepper.successors(term, found));
        }
        self.attempt_whole(&rooted.whole, key, term, level);
        if rooted.form == Form::Multiset {
            if self.memory.descends || rooted.whole.len() < rooted.rules.len() {
                let first = self.memory.elements.len();
                self.enter_multiset(op, key, level, true);
                self.react(op, key, first, level);
                self.memory.elements.truncate(first);
            }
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

    /// Puts the elements of the multiset `key` on the stack, and if it `is_open` adds their own steps.
    fn enter_multiset(&mut self, op: OpId, key: &[u32], level: Level, is_open: bool) {
        let (mut words, descends) = (&key[1..], is_open && !self.stepper.algebra[op].is_frozen(0));
        while let Some((id, count)) = key::take_element(&mut words) {
            let known = self.know(id);
            self.memory.elements.push((id, count, known));
            for at in range(known.successors).filter(|_| descends) {
                let (step, new) = self.memory.successors[at];
                self.emit(op, step.under(0), |encoder| encoder.exchanged(key, id, new, level));
            }
        }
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
        let successors = [start, self.memory.successors.len() as u32];
        let known = Known { successors, roles: self.roles(id, root), is_misfit: self.is_misfit(id) };
        self.memory.known.insert(id, known);
        known
    }
}
