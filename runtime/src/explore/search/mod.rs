//! All runs of a system, breadth first.
//!
//! Some states are expanded against the store as it stands, by one thread or by several. Their new
//! successors are then added in order: by source, and for one source by position, rule and term. So
//! a state gets the same number with any engine and any number of threads.
//!
//! A state keeps only its parent. The rule is found again when a path is asked for.

mod crew;
mod explorer;

use std::collections::VecDeque;
use std::sync::{Arc, PoisonError, RwLock};

use super::budget::Budget;
use super::expand::Transition;
use super::step::{ENOUGH, MORE};
use super::store::{Growing, State, Store};
use super::system::Rules;
use super::watch::{self, Progress, Telling};
use crate::model::expr::{Condition, Expr, Variable};
use crate::term::limits::{self, Cause, Limits, Stop};
use crate::term::{Term, VARIABLE};
use crew::{Crew, Outcome, SHARE};
pub use crew::{MakeEngine, Threads};
pub(super) use explorer::Explorer;
use explorer::{Expansion, Harvest, Job, STRIDE, Testing};

/// Which states can be solutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrow {
    /// `=>1`: those that one step reaches.
    One,
    /// `=>+`: those that one step or more reach.
    Some,
    /// `=>*`: all.
    Any,
    /// `=>!`: those that have no successor.
    Final,
}

impl Arrow {
    /// Each with its token.
    pub const ALL: [(Self, &str); 4] =
        [(Self::One, "=>1"), (Self::Some, "=>+"), (Self::Any, "=>*"), (Self::Final, "=>!")];

    /// Its token.
    pub fn token(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// What a solution must satisfy.
#[derive(Clone, Debug)]
pub struct Goal {
    /// It matches the whole state.
    pub pattern: Expr,
    /// What follows `such that`.
    pub conditions: Vec<Condition>,
}

/// A state that satisfies the goal, in one way.
#[derive(Clone, Debug)]
pub struct Solution {
    /// Its number.
    pub state: u32,
    /// How many states were known when it was found.
    pub states: u32,
    /// The values of the goal's variables.
    pub bindings: Vec<(Variable, Term)>,
}

/// Why there is no next solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// There are no more within the bound on depth.
    Exhausted,
    /// A limit was met.
    Stopped(Stop),
    /// A signal came.
    Interrupted,
}

/// A state that satisfies the goal.
#[derive(Clone, Copy)]
struct Found {
    state: State,
    states: State,
    /// How many of its matches have been taken.
    taken: usize,
}

/// A search that can be continued.
pub struct Search<'e> {
    /// It goes before the store, so that the store's memory is given back by the thread that took it.
    crew: Option<Crew>,
    threads: Option<Threads>,
    store: Arc<RwLock<Store>>,
    explorer: Explorer<'e>,
    goal: Option<Goal>,
    arrow: Arrow,
    max_depth: u64,
    /// Whether a state is tested as soon as it is found, so that no work is done past a solution.
    /// Otherwise it is tested when it is expanded, which takes it from the store only once.
    is_eager: bool,
    budget: Budget,
    parents: Growing<State>,
    /// The depth of the next state to expand, and the first state that is deeper.
    depth: u64,
    level_end: State,
    expanded: State,
    tested: State,
    /// How many states there were when a step first led back to the start, and whether that is tested.
    returned: Option<(State, bool)>,
    found: VecDeque<Found>,
    /// Matches of the first of `found`.
    matches: VecDeque<Vec<Term>>,
    harvest: Harvest,
    ending: Option<Ending>,
}

impl<'e> Search<'e> {
    /// A search from the normal form that `start` gives. Without a goal, every state that the arrow
    /// allows is a solution.
    pub fn new(
        engine: &'e dyn Rules,
        start: impl FnOnce() -> Term,
        arrow: Arrow,
        goal: Option<Goal>,
        limits: Limits,
    ) -> Result<Self, Stop> {
        let (mut budget, mut store, mut parents) =
            (Budget::new(limits), Store::default(), Growing::default());
        let explorer = budget.run(|| {
            let mut explorer = Explorer::new(engine, goal.as_ref());
            explorer.start(&mut store, start().by_ref());
            parents.push(0);
            explorer
        })?;
        let skips_start = matches!(arrow, Arrow::One | Arrow::Some);
        Ok(Self {
            crew: None,
            threads: None,
            store: Arc::new(RwLock::new(store)),
            explorer,
            goal,
            arrow,
            max_depth: if arrow == Arrow::One { 1 } else { u64::MAX },
            is_eager: skips_start,
            budget,
            parents,
            depth: 0,
            level_end: 1,
            expanded: 0,
            tested: skips_start.into(),
            returned: None,
            found: VecDeque::new(),
            matches: VecDeque::new(),
            harvest: Harvest::default(),
            ending: None,
        })
    }

    /// Looks no deeper than `depth` steps.
    pub fn bound_depth(&mut self, depth: u64) {
        self.max_depth = self.max_depth.min(depth);
    }

    /// Says that only the first few solutions may be wanted.
    pub fn expect_early_end(&mut self) {
        self.is_eager = true;
    }

    /// Shares the work among `threads`, unless steps are limited: those are counted by one thread.
    pub fn share_among(&mut self, threads: Threads) {
        self.threads =
            Some(threads).filter(|threads| threads.count > 1 && self.budget.limits.max_steps.is_none());
    }

    /// Gives the work from here on these limits anew.
    pub fn renew(&mut self, limits: Limits) {
        self.budget = Budget::new(limits);
    }

    /// The number of states that are known.
    pub fn states(&self) -> u32 {
        self.parents.len() as u32
    }

    /// The number of states whose successors are known, and the depth of the next.
    pub fn frontier(&self) -> (u32, u64) {
        (self.expanded, self.depth)
    }

    /// The next solution, breadth first.
    pub fn next_solution(&mut self) -> Result<Solution, Ending> {
        let _telling = Telling;
        loop {
            if watch::is_interrupted() {
                return Err(Ending::Interrupted);
            }
            match self.found.front().copied() {
                Some(found) if let Some(values) = self.matches.pop_front() => {
                    let variables = self.explorer.goal.iter().flat_map(|goal| goal.variables.iter().cloned());
                    let bindings = variables.zip(values).collect();
                    return Ok(Solution { state: found.state, states: found.states, bindings });
                }
                Some(found) => self.match_again(found).map_err(Ending::Stopped)?,
                None => self.advance()?,
            }
        }
    }

    /// Finds more matches of the first state found. There may be infinitely many, so each time it
    /// takes one more than it has taken so far.
    fn match_again(&mut self, Found { state, taken, .. }: Found) -> Result<(), Stop> {
        if taken == usize::MAX {
            self.found.pop_front();
            return Ok(());
        }
        let (store, mut seen) = (self.store.read().unwrap_or_else(PoisonError::into_inner), 0);
        let (explorer, matches) = (&mut self.explorer, &mut self.matches);
        let flow = match explorer.goal.is_some() {
            false => {
                matches.push_back(Vec::new());
                MORE
            }
            true => self.budget.run(|| {
                let term = explorer.term(&store, state);
                explorer.goal.as_ref().map_or(MORE, |goal| {
                    goal.solve(&explorer.stepper, term.by_ref(), &mut |values, _| {
                        seen += 1;
                        matches.extend((seen > taken).then(|| values.to_vec()));
                        if seen > 2 * taken { ENOUGH } else { MORE }
                    })
                })
            })?,
        };
        self.found[0].taken = if flow.is_break() { seen } else { usize::MAX };
        Ok(())
    }

    /// Does the next job, or says why there is none.
    fn advance(&mut self) -> Result<(), Ending> {
        if self.expanded == self.level_end && self.level_end < self.states() {
            (self.depth, self.level_end) = (self.depth + 1, self.states());
        }
        let expansion = match self.arrow {
            _ if self.ending.is_some() || self.expanded == self.level_end => Expansion::None,
            _ if self.depth < self.max_depth => Expansion::All,
            // Maude finds out whether a state is final by making its first successor.
            Arrow::Final if self.depth == self.max_depth => Expansion::First,
            _ => Expansion::None,
        };
        let most = self.threads.as_ref().map_or(STRIDE, Crew::appetite);
        let until = |first: State, end: State| first..end.min(first.saturating_add(most));
        let untested =
            self.returned.filter(|&(_, is_tested)| !is_tested).map_or(self.states(), |(states, _)| states);
        let job = match self.arrow {
            Arrow::One | Arrow::Some if self.returned == Some((self.tested, false)) => {
                self.returned = Some((self.tested, true));
                self.found.push_back(Found { state: 0, states: self.tested, taken: 0 });
                return Ok(());
            }
            Arrow::Final if expansion != Expansion::None => {
                let states = until(self.expanded, self.level_end);
                let end = if self.is_eager && self.threads.is_none() { states.start + 1 } else { states.end };
                Job { states: states.start..end, expansion, testing: Testing::Final }
            }
            Arrow::Final => return Err(self.ending.unwrap_or(Ending::Exhausted)),
            _ if self.tested < untested && (self.is_eager || expansion == Expansion::None) => Job {
                states: until(self.tested, untested),
                expansion: Expansion::None,
                testing: Testing::All,
            },
            _ if expansion == Expansion::None => return Err(self.ending.unwrap_or(Ending::Exhausted)),
            _ if self.is_eager && self.threads.is_none() => {
                Job { states: self.expanded..self.expanded + 1, expansion, testing: Testing::None }
            }
            _ => {
                let testing = if self.is_eager { Testing::None } else { Testing::All };
                Job { states: until(self.expanded, self.level_end), expansion, testing }
            }
        };
        self.perform(job);
        Ok(())
    }

    fn perform(&mut self, job: Job) {
        let shared = self.store.clone();
        let store = shared.read().unwrap_or_else(PoisonError::into_inner);
        let (mut alone, mut several) = (None, Vec::new());
        if let Some(threads) = self.threads.as_ref().filter(|_| job.states.len() > 2 * SHARE as usize) {
            let hire = || Crew::hire(threads, &shared, self.goal.as_ref(), self.budget.limits);
            several = self.crew.get_or_insert_with(hire).share(
                job.clone(),
                &mut self.explorer,
                &store,
                &mut self.budget,
            );
        } else {
            let mut harvest = std::mem::take(&mut self.harvest);
            harvest.done = job.states.start;
            let stop = self.budget.run(|| self.explorer.work(&store, &job, &mut harvest)).err();
            alone = Some((harvest, stop));
        }
        drop(store);

        let mut store = shared.write().unwrap_or_else(PoisonError::into_inner);
        for outcome in alone.into_iter().chain(several) {
            if let Err(stop) = self.gather(&mut store, &job, outcome) {
                self.ending = Some(Ending::Stopped(stop));
                // Only the limit on states leaves the means to test the states that there are.
                if !matches!(stop.cause, Cause::States(_)) {
                    self.tested = self.states();
                }
                break;
            }
        }
        let bytes = (store.bytes() + self.parents.bytes()) as u64;
        watch::tell(Progress { states: self.states().into(), depth: self.depth, bytes });
    }

    /// Adds the new states and the solutions of a part of `job`.
    fn gather(&mut self, store: &mut Store, job: &Job, (mut harvest, stop): Outcome) -> Result<(), Stop> {
        let (mut budget, mut solutions) = (self.budget, harvest.solutions.iter().copied().peekable());
        let (is_final, most) = (self.arrow == Arrow::Final, budget.limits.max_states.unwrap_or(u64::MAX));
        let mut take_solutions = |this: &mut Self, before: State| {
            while let Some(state) = solutions.next_if(|&state| state < before) {
                let states = if is_final { this.states() } else { state + 1 };
                this.found.push_back(Found { state, states, taken: 0 });
            }
        };
        let mut reached = harvest.done;
        let added = budget.run(|| {
            store.settle();
            for (index, each) in harvest.transitions.iter().enumerate() {
                harvest.transitions.get(index + 8).into_iter().for_each(|later| store.expect(later.hash));
                take_solutions(self, each.source);
                reached = each.source;
                let key = &harvest.words[each.key.clone()];
                match store.find(each.hash, key) {
                    Some(0) if matches!(self.arrow, Arrow::One | Arrow::Some) => {
                        self.returned.get_or_insert((store.len(), false));
                    }
                    Some(_) => {}
                    None if u64::from(store.len()) >= most => limits::stop(Cause::States(most), VARIABLE),
                    None => {
                        self.parents.make_room(1);
                        store.add(each.hash, key);
                        self.parents.push(each.source);
                    }
                }
            }
            reached = harvest.done;
        });
        self.budget = budget;
        take_solutions(self, if added.is_ok() { State::MAX } else { reached });
        if job.expansion != Expansion::None {
            self.expanded = reached;
        }
        if job.testing == Testing::All {
            self.tested = reached;
        }
        harvest.clear();
        self.harvest = harvest;
        added.and(stop.map_or(Ok(()), Err))
    }

    /// The term of a state.
    pub fn term(&mut self, state: u32) -> Result<Term, Stop> {
        let store = self.store.read().unwrap_or_else(PoisonError::into_inner);
        self.budget.run(|| self.explorer.term(&store, state))
    }

    /// The state from which `state` was first reached. The start is its own parent.
    pub fn parent(&self, state: u32) -> u32 {
        self.parents[state as usize]
    }

    /// The states on the shortest path to `state`, from the start on.
    pub fn path(&self, state: u32) -> Vec<u32> {
        let mut path: Vec<u32> =
            std::iter::successors(Some(state), |&state| (state > 0).then(|| self.parent(state))).collect();
        path.reverse();
        path
    }

    /// The steps from `state` to states that are known, in order: each as a rule's index and a state.
    pub fn arcs(&mut self, state: u32) -> Result<Vec<(usize, u32)>, Stop> {
        let store = self.store.read().unwrap_or_else(PoisonError::into_inner);
        self.budget.run(|| {
            let (transitions, words) = self.explorer.transitions(&store, state, None);
            let arc = |each: &Transition| {
                Some((each.step.rule as usize, store.find(each.hash, &words[each.key.clone()])?))
            };
            transitions.iter().filter_map(arc).collect()
        })
    }

    /// The index of the first rule that leads to `state` from its parent.
    pub fn rule_to(&mut self, state: u32) -> Result<usize, Stop> {
        let arcs = self.arcs(self.parent(state))?;
        Ok(arcs.into_iter().find(|&(_, target)| target == state).expect("a state's parent leads to it").0)
    }
}
