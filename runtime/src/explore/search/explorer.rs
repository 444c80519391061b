//! One thread's share of a search: from some states to the keys of their successors.

use std::ops::Range;

use super::Goal;
use crate::explore::clause::Clause;
use crate::explore::expand::{Expander, Memory, Transition};
use crate::explore::step::{ENOUGH, Stepper};
use crate::explore::store::{Cache, Decoder, Encoder, Level, State, Store, Table, hash};
use crate::explore::system::Rules;
use crate::term::{Ref, Term};

/// So many states are expanded before their successors are looked up. By then the memory that the
/// first look-ups need has arrived, and the others wait for theirs side by side.
pub(super) const STRIDE: State = 32;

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
    memory: Memory,
    /// The transitions that have not been looked up, whose keys are the cache's words.
    pending: Vec<Transition>,
    /// The new states that it has harvested since the store had so many. An earlier source gets each.
    harvested: (Table, State),
}

impl<'e> Explorer<'e> {
    pub fn new(engine: &'e dyn Rules, goal: Option<&Goal>) -> Self {
        let stepper = Stepper::new(engine);
        let goal = goal.map(|goal| Clause::of_goal(&stepper, &goal.pattern, &goal.conditions));
        let (cache, pending, harvested) = Default::default();
        Self { memory: Memory::new(&stepper), stepper, goal, cache, pending, harvested }
    }

    /// Makes `term` the first state of an empty store.
    pub fn start(&mut self, store: &mut Store, term: Ref<'_>) {
        self.cache.words.clear();
        Encoder { stepper: &self.stepper, store, cache: &mut self.cache, origin: None }
            .term(term, Level::State);
        store.settle();
        store.add(hash(&self.cache.words), &self.cache.words);
    }

    /// The term of a state.
    #[inline]
    pub fn term(&mut self, store: &Store, state: State) -> Term {
        Decoder { stepper: &self.stepper, store, cache: &mut self.cache }.term(store.key(state))
    }

    /// Adds the transitions from `source` to the pending ones. `term` is its term, if and when that is built.
    #[inline]
    fn expand(&mut self, store: &Store, source: State, term: &mut Option<Term>) {
        let (before, found) = (self.pending.len(), &mut self.pending);
        Expander {
            stepper: &self.stepper,
            store,
            cache: &mut self.cache,
            memory: &mut self.memory,
            found,
            source,
        }
        .state(term);
        for each in &mut self.pending[before..] {
            each.hash = hash(&self.cache.words[each.key.clone()]);
            store.expect(each.hash);
        }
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

    /// All transitions from `source`, in order, and the words of their keys.
    pub fn transitions(
        &mut self,
        store: &Store,
        source: State,
        mut term: Option<Term>,
    ) -> (&[Transition], &[u32]) {
        self.forget();
        self.expand(store, source, &mut term);
        Self::sort(&self.stepper, store, &mut self.pending, &self.cache.words);
        (&self.pending, &self.cache.words)
    }

    /// Does `job`. If it meets a limit, `harvest` has what was done until then.
    pub(super) fn work(&mut self, store: &Store, job: &Job, harvest: &mut Harvest) {
        for first in job.states.clone().step_by(STRIDE as usize) {
            let end = job.states.end.min(first.saturating_add(STRIDE));
            self.forget();
            for state in first..end {
                let (mut term, before) = (None, self.pending.len());
                if job.testing == Testing::All && self.satisfies(store, state, &mut term) {
                    harvest.solutions.push(state);
                }
                if job.expansion != Expansion::None {
                    self.expand(store, state, &mut term);
                }
                if job.expansion == Expansion::First {
                    Self::sort(&self.stepper, store, &mut self.pending[before..], &self.cache.words);
                    self.pending.truncate(before + 1);
                }
                if job.testing == Testing::Final
                    && self.pending.len() == before
                    && self.satisfies(store, state, &mut term)
                {
                    harvest.solutions.push(state);
                }
            }
            self.sift(store, harvest);
            harvest.done = end;
        }
    }

    fn satisfies(&mut self, store: &Store, state: State, term: &mut Option<Term>) -> bool {
        let term = term.get_or_insert_with(|| self.term(store, state)).by_ref();
        self.goal.as_ref().is_none_or(|goal| goal.solve(&self.stepper, term, &mut |_, _| ENOUGH).is_break())
    }

    /// Moves the pending transitions that are worth keeping to `harvest`, in order.
    fn sift(&mut self, store: &Store, harvest: &mut Harvest) {
        let words = &self.cache.words;
        self.pending.iter().for_each(|each| store.expect_key(each.hash));
        self.pending
            .retain(|each| store.find(each.hash, &words[each.key.clone()]).is_none_or(|known| known == 0));
        let (harvested, since) = &mut self.harvested;
        if std::mem::replace(since, store.len()) != store.len() {
            harvested.clear();
        }
        for siblings in self.pending.chunk_by(|a, b| a.source == b.source) {
            let first = harvest.transitions.len();
            for each in
                siblings.iter().filter(|each| harvested.find(each.hash, &words[each.key.clone()]).is_none())
            {
                let start = harvest.words.len();
                harvest.words.extend_from_slice(&words[each.key.clone()]);
                harvest.transitions.push(Transition { key: start..harvest.words.len(), ..*each });
            }
            Self::sort(&self.stepper, store, &mut harvest.transitions[first..], &harvest.words);
            for each in &harvest.transitions[first..] {
                harvested.insert_unmetered(each.hash, &harvest.words[each.key.clone()]);
            }
        }
        self.pending.clear();
    }
}
