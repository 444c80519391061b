//! One thread's share of a search: from some states to the keys of their successors.

use std::ops::Range;

use super::Goal;
use crate::explore::clause::Clause;
use crate::explore::draft::Draft;
use crate::explore::step::{ENOUGH, MORE, Step, Stepper};
use crate::explore::store::{Cache, Decoder, Encoder, State, Store, hash};
use crate::explore::system::Rules;
use crate::term::{Ref, Term};

/// So many states are expanded before their successors are looked up. By then the memory that the
/// first look-ups need has arrived, and the others wait for theirs side by side.
pub(super) const STRIDE: State = 32;

/// A step from a state to the state with some key.
#[derive(Clone)]
pub(in crate::explore) struct Transition {
    pub source: State,
    pub step: Step,
    pub hash: u32,
    /// Where the key is, among the words that go with the transition.
    pub key: Range<usize>,
}

/// Which successors are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expansion {
    None,
    First,
    All,
}

/// Which states are held to the goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Testing {
    None,
    /// Those that have no successor.
    Final,
    All,
}

/// What to do with some states.
#[derive(Clone, Debug)]
pub(super) struct Job {
    pub states: Range<State>,
    pub expansion: Expansion,
    pub testing: Testing,
}

/// What a job has found, in the order of its states.
#[derive(Default)]
pub(super) struct Harvest {
    /// Those that lead to a state that the store did not have, or back to the first state.
    pub transitions: Vec<Transition>,
    pub words: Vec<u32>,
    /// The states that satisfy the goal.
    pub solutions: Vec<State>,
    /// The state up to which the job is done.
    pub done: State,
}

impl Harvest {
    /// Empties it for the next job.
    pub fn clear(&mut self) {
        self.transitions.clear();
        self.words.clear();
        self.solutions.clear();
    }
}

pub(in crate::explore) struct Explorer<'e> {
    pub stepper: Stepper<'e>,
    pub goal: Option<Clause>,
    cache: Cache,
    /// The transitions that have not been looked up, whose keys are the cache's words.
    pending: Vec<Transition>,
}

impl<'e> Explorer<'e> {
    pub fn new(engine: &'e dyn Rules, goal: Option<&Goal>) -> Self {
        let stepper = Stepper::new(engine);
        let goal = goal.map(|goal| Clause::of_goal(&stepper, &goal.pattern, &goal.conditions));
        Self { stepper, goal, cache: Cache::default(), pending: Vec::new() }
    }

    /// Makes `term` the first state of an empty store.
    pub fn start(&mut self, store: &mut Store, term: Ref<'_>) {
        self.cache.words.clear();
        Encoder { stepper: &self.stepper, store, cache: &mut self.cache, origin: None }
            .state(&Draft::Term(term));
        store.settle();
        store.add(hash(&self.cache.words), &self.cache.words);
    }

    /// The term of a state.
    #[inline]
    pub fn term(&mut self, store: &Store, state: State) -> Term {
        Decoder { stepper: &self.stepper, store, cache: &mut self.cache }.term(store.key(state))
    }

    /// Adds the transitions from `source`, whose term is `term`, to the pending ones.
    #[inline]
    fn expand(&mut self, store: &Store, source: State, term: Ref<'_>) {
        let origin = Some((term, store.key(source)));
        let mut encoder = Encoder { stepper: &self.stepper, store, cache: &mut self.cache, origin };
        _ = self.stepper.successors(term, &mut |step, draft| {
            let start = encoder.cache.words.len();
            encoder.state(draft);
            let words = &encoder.cache.words;
            let hash = hash(&words[start..]);
            store.expect(hash);
            self.pending.push(Transition { source, step, hash, key: start..words.len() });
            MORE
        });
    }

    fn sort(stepper: &Stepper<'_>, store: &Store, transitions: &mut [Transition], words: &[u32]) {
        transitions.sort_unstable_by(|a, b| {
            let by_terms = || store.compare(stepper.algebra, &words[a.key.clone()], &words[b.key.clone()]);
            a.step.cmp(&b.step).then_with(by_terms)
        });
    }

    fn forget(&mut self) {
        self.pending.clear();
        self.cache.words.clear();
    }

    /// All transitions from `source`, whose term is `term`, in order, and the words of their keys.
    pub fn transitions(&mut self, store: &Store, source: State, term: Ref<'_>) -> (&[Transition], &[u32]) {
        self.forget();
        self.expand(store, source, term);
        Self::sort(&self.stepper, store, &mut self.pending, &self.cache.words);
        (&self.pending, &self.cache.words)
    }

    /// Does `job`. If it meets a limit, `harvest` has what was done until then.
    pub(super) fn work(&mut self, store: &Store, job: &Job, harvest: &mut Harvest) {
        for first in job.states.clone().step_by(STRIDE as usize) {
            let end = job.states.end.min(first.saturating_add(STRIDE));
            self.forget();
            for state in first..end {
                let (term, before) = (self.term(store, state), self.pending.len());
                if job.testing == Testing::All && self.satisfies(term.by_ref()) {
                    harvest.solutions.push(state);
                }
                if job.expansion != Expansion::None {
                    self.expand(store, state, term.by_ref());
                }
                if job.expansion == Expansion::First {
                    Self::sort(&self.stepper, store, &mut self.pending[before..], &self.cache.words);
                    self.pending.truncate(before + 1);
                }
                if job.testing == Testing::Final
                    && self.pending.len() == before
                    && self.satisfies(term.by_ref())
                {
                    harvest.solutions.push(state);
                }
            }
            self.sift(store, harvest);
            harvest.done = end;
        }
    }

    fn satisfies(&self, term: Ref<'_>) -> bool {
        self.goal.as_ref().is_none_or(|goal| goal.solve(&self.stepper, term, &mut |_, _| ENOUGH).is_break())
    }

    /// Moves the pending transitions that are worth keeping to `harvest`, in order.
    fn sift(&mut self, store: &Store, harvest: &mut Harvest) {
        let words = &self.cache.words;
        self.pending.iter().for_each(|each| store.expect_key(each.hash));
        self.pending
            .retain(|each| store.find(each.hash, &words[each.key.clone()]).is_none_or(|known| known == 0));
        for siblings in self.pending.chunk_by_mut(|a, b| a.source == b.source) {
            Self::sort(&self.stepper, store, siblings, words);
        }
        for each in self.pending.drain(..) {
            let start = harvest.words.len();
            harvest.words.extend_from_slice(&words[each.key.clone()]);
            harvest.transitions.push(Transition { key: start..harvest.words.len(), ..each });
        }
    }
}
