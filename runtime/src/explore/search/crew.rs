//! The threads that help with a search. They share only the store, which they read.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, PoisonError, RwLock};
use std::thread::{self, JoinHandle};

use super::Goal;
use super::explorer::{Explorer, Harvest, Job, STRIDE};
use crate::explore::budget::Budget;
use crate::explore::store::{State, Store};
use crate::explore::system::Rules;
use crate::explore::watch;
use crate::term::limits::{Limits, Stop};

/// Makes an engine for the calling thread, since terms cannot leave the thread that made them.
pub type MakeEngine = Arc<dyn Fn() -> Box<dyn Rules> + Send + Sync>;

/// The threads of a search.
#[derive(Clone)]
pub struct Threads {
    /// How many there are, with the caller's.
    pub count: usize,
    /// Gives each of the others its engine.
    pub engine: MakeEngine,
}

/// The states that a thread takes at a time.
pub(super) const SHARE: State = 4 * STRIDE;

/// The shares that each thread gets in a round, about. The threads wait for each other at its end,
/// and a state that is new in a round is sifted out only after it.
const SHARES_PER_ROUND: State = 32;

/// What came of a part of a job, and what stopped it.
pub(super) type Outcome = (Harvest, Option<Stop>);

/// A job that several threads do.
struct Round {
    job: Job,
    /// The first state that no thread has taken.
    next: AtomicU32,
}

impl Round {
    /// Takes shares until none is left or a signal comes. Gives each outcome with its first state.
    fn join(&self, explorer: &mut Explorer<'_>, store: &Store, budget: &mut Budget) -> Vec<(State, Outcome)> {
        let (mut outcomes, end) = (Vec::new(), self.job.states.end);
        while !watch::is_interrupted()
            && let first = self.next.fetch_add(SHARE, Ordering::Relaxed)
            && first < end
        {
            let job = Job { states: first..end.min(first + SHARE), ..self.job };
            let mut harvest = Harvest { done: first, ..Harvest::default() };
            let stop = budget.run(|| explorer.work(store, &job, &mut harvest)).err();
            outcomes.push((first, (harvest, stop)));
            if stop.is_some() {
                self.next.fetch_max(end, Ordering::Relaxed);
            }
        }
        outcomes
    }
}

struct Helper {
    rounds: Sender<Arc<Round>>,
    outcomes: Receiver<Vec<(State, Outcome)>>,
    thread: JoinHandle<()>,
}

pub(super) struct Crew(Vec<Helper>);

impl Crew {
    /// Starts the helpers. Where the system refuses a thread, the others do its work.
    pub fn hire(threads: &Threads, store: &Arc<RwLock<Store>>, goal: Option<&Goal>, limits: Limits) -> Self {
        let helper = |_| {
            let ((rounds, inbox), (outbox, outcomes)) = (channel::<Arc<Round>>(), channel());
            let (make, store, goal) = (threads.engine.clone(), store.clone(), goal.cloned());
            let work = move || {
                let engine = make();
                let (mut explorer, mut budget) =
                    (Explorer::new(&*engine, goal.as_ref()), Budget::new(limits));
                for round in inbox {
                    let store = store.read().unwrap_or_else(PoisonError::into_inner);
                    let done = round.join(&mut explorer, &store, &mut budget);
                    drop(store);
                    _ = outbox.send(done);
                }
            };
            // An engine is made by recursion over the terms of its module.
            let thread = thread::Builder::new().stack_size(64 << 20).spawn(work).ok()?;
            Some(Helper { rounds, outcomes, thread })
        };
        Self((1..threads.count).map_while(helper).collect())
    }

    /// The most states of one round.
    pub fn appetite(threads: &Threads) -> State {
        SHARE * SHARES_PER_ROUND * threads.count as State
    }

    /// Does `job` together with the caller's `explorer`, and gives the outcomes in order.
    pub fn share(
        &self,
        job: Job,
        explorer: &mut Explorer<'_>,
        store: &Store,
        budget: &mut Budget,
    ) -> Vec<Outcome> {
        const ALIVE: &str = "a helper ends only when its crew does";
        let round = Arc::new(Round { next: AtomicU32::new(job.states.start), job });
        self.0.iter().for_each(|helper| helper.rounds.send(round.clone()).expect(ALIVE));
        let mut outcomes = round.join(explorer, store, budget);
        outcomes.extend(self.0.iter().flat_map(|helper| helper.outcomes.recv().expect(ALIVE)));
        outcomes.sort_unstable_by_key(|(first, _)| *first);
        outcomes.into_iter().map(|(_, outcome)| outcome).collect()
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        for Helper { rounds, thread, .. } in self.0.drain(..) {
            drop(rounds);
            _ = thread.join();
        }
    }
}
