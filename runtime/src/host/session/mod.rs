//! The commands on rules, as `residuum run` and a built rewriter both answer them.
//!
//! | file | job |
//! | --- | --- |
//! | `query` | a command, and its text |
//! | `parse` | from text to a command, for a built rewriter |
//! | `shower` | terms, paths and graphs as text |
//! | `event` | the parts of an answer, as Maude's text and as JSON |

mod event;
mod parse;
mod query;
mod shower;

use std::io;

pub use event::{Event, Node, Stated, Visit};
pub(super) use parse::{follows_up, is_keyword, parse};
pub use query::{Query, Verb};
use shower::Shower;

use super::terminal::Interrupts;
use crate::explore::{Ending, Rules, Run, Search, Solution, Strategy, Threads};
use crate::model::expr::Expr;
use crate::syntax::mixfix::Printer;
use crate::term::limits::{self, Cause, Limits, Stop};
use crate::term::{EngineExt, Term};

/// A search that asks for paths gets its graph too, if that has at most so many states.
const SMALL_GRAPH: u32 = 200;

/// How commands are run.
#[derive(Clone, Default)]
pub struct Settings {
    /// The limits on each.
    pub limits: Limits,
    /// The threads of a search, if it has several.
    pub threads: Option<Threads>,
    /// How many of a command's solutions come with their paths. With any, a small search has its graph.
    pub paths: u64,
}

/// Why a command has no answer, or only a part of one.
#[derive(Debug)]
pub enum Fault {
    /// It cannot be run, or has met a limit.
    Failed {
        /// What to tell the user.
        message: String,
        /// The limit.
        cause: Option<Cause>,
    },
    /// Its answer cannot be written.
    Output(io::Error),
}

impl Fault {
    fn refusal(message: impl Into<String>) -> Self {
        Self::Failed { message: message.into(), cause: None }
    }
}

/// A search, and how much of it has been shown.
struct Searching<'e> {
    search: Search<'e>,
    solutions: u64,
    /// The states that have been counted in an answer. Other threads may have found more.
    shown: u32,
    /// Those of them whose successors have been looked for.
    expanded: u32,
    is_over: bool,
}

/// What `continue` and `show` refer to.
enum Last<'e> {
    Nothing,
    Run(Box<Run<'e>>),
    Search(Box<Searching<'e>>),
}

type Report<'r> = &'r mut dyn FnMut(Event) -> io::Result<()>;

/// Answers one command after another.
pub struct Session<'e> {
    shower: Shower<'e>,
    last: Last<'e>,
}

impl<'e> Session<'e> {
    /// A session in the module of `engine`.
    pub fn new(engine: &'e dyn Rules, printer: &'e Printer<'e>) -> Self {
        Self {
            shower: Shower { engine, printer, is_ground: true, limits: Limits::default() },
            last: Last::Nothing,
        }
    }

    /// Lets go of the last command, as any other command makes Maude do.
    pub fn forget(&mut self) {
        self.last = Last::Nothing;
    }

    /// Runs `query`, and gives `report` each part of the answer as soon as it is known.
    pub fn answer(&mut self, query: &Query, settings: &Settings, report: Report<'_>) -> Result<(), Fault> {
        self.shower.limits = settings.limits;
        let bound = match query {
            Query::ShowPath { state, labels } => return self.show_path(*state, *labels, report),
            Query::ShowGraph => {
                let shower = self.shower;
                let graph = shower.graph(self.searching()?).map_err(|stop| shower.fault(stop))?;
                return report(Event::Graph(graph)).map_err(Fault::Output);
            }
            Query::Continue(bound) => {
                if let Last::Search(searching) = &mut self.last {
                    searching.search.renew(settings.limits);
                }
                *bound
            }
            Query::Rewrite { bound, .. } | Query::Search { bound, .. } => {
                self.forget();
                self.last = self.start(query, settings).map_err(|stop| self.shower.fault(stop))?;
                *bound
            }
        };
        let shower = self.shower;
        match &mut self.last {
            Last::Search(searching) if !searching.is_over => {
                searching.advance(shower, bound, settings, report)
            }
            Last::Run(run) => {
                let result = limits::run(settings.limits, || {
                    let reached = run.advance(bound);
                    (reached.is_normal.then(|| shower.sort(reached.term.by_ref())), reached.term)
                });
                let event = result
                    .and_then(|(sort, term)| Ok(Event::Result { sort, term: shower.term(term.by_ref())? }));
                let event = event.inspect_err(|_| self.forget()).map_err(|stop| shower.fault(stop))?;
                report(event).map_err(Fault::Output)
            }
            _ => Err(Fault::refusal("there is no rewrite or unfinished search to continue")),
        }
    }

    fn start(&mut self, query: &Query, settings: &Settings) -> Result<Last<'e>, Stop> {
        let engine = self.shower.engine;
        let reduce = |term: &Expr| engine.evaluate(term, &|_| None);
        self.shower.is_ground = query.start().is_none_or(Expr::is_ground);
        match query {
            Query::Rewrite { verb, gas, term, .. } => {
                let strategy =
                    if *verb == Verb::Rewrite { Strategy::TopDown } else { Strategy::Fair(gas.unwrap_or(1)) };
                limits::run(settings.limits, || Last::Run(Box::new(Run::new(engine, strategy, reduce(term)))))
            }
            Query::Search { bound, depth, term, arrow, goal } => {
                let mut search =
                    Search::new(engine, || reduce(term), *arrow, Some(goal.clone()), settings.limits)?;
                depth.iter().for_each(|&depth| search.bound_depth(depth));
                bound.iter().for_each(|_| search.expect_early_end());
                settings.threads.iter().for_each(|threads| search.share_among(threads.clone()));
                Ok(Last::Search(Box::new(Searching {
                    search,
                    solutions: 0,
                    shown: 1,
                    expanded: 0,
                    is_over: false,
                })))
            }
            _ => Ok(Last::Nothing),
        }
    }

    fn searching(&mut self) -> Result<&mut Searching<'e>, Fault> {
        let Last::Search(searching) = &mut self.last else {
            return Err(Fault::refusal("there is no search to show"));
        };
        searching.search.renew(self.shower.limits);
        Ok(searching)
    }

    fn show_path(&mut self, state: u64, labels: bool, report: Report<'_>) -> Result<(), Fault> {
        let shower = self.shower;
        let Searching { search, shown, .. } = self.searching()?;
        let Some(state) = u32::try_from(state).ok().filter(|state| state < shown) else {
            return Err(Fault::refusal(format!("there is no state {state}; the last is {}", *shown - 1)));
        };
        let event = match labels {
            false => shower.path(search, state).map(Event::Path),
            true => (search.path(state).into_iter().skip(1))
                .map(|state| Ok(shower.stated(search.rule_to(state)?).label))
                .collect::<Result<_, _>>()
                .map(Event::Labels),
        };
        report(event.map_err(|stop| shower.fault(stop))?).map_err(Fault::Output)
    }
}

impl Searching<'_> {
    /// Reports solutions until there have been `bound` more, or there are no more.
    fn advance(
        &mut self,
        shower: Shower<'_>,
        bound: Option<u64>,
        settings: &Settings,
        report: Report<'_>,
    ) -> Result<(), Fault> {
        let _interrupts = Interrupts::catch();
        let mut ending = None;
        for index in 0..bound.unwrap_or(u64::MAX) {
            let (solution, has_path) = (self.search.next_solution(), index < settings.paths);
            match solution.and_then(|found| self.solution(shower, found, has_path).map_err(Ending::Stopped)) {
                Ok(event) => report(event).map_err(Fault::Output)?,
                Err(why) => {
                    (self.shown, self.expanded) = (self.search.states(), self.search.frontier().0);
                    (self.is_over, ending) = (true, Some(why));
                    break;
                }
            }
        }
        let stop = match ending {
            None | Some(Ending::Exhausted) => {
                let graph = (settings.paths > 0 && self.shown <= SMALL_GRAPH).then(|| shower.graph(self));
                let graph = graph.transpose().map_err(|stop| shower.fault(stop))?;
                let (solutions, states, is_complete) = (self.solutions, self.shown, self.is_over);
                return report(Event::End { solutions, states, is_complete, graph }).map_err(Fault::Output);
            }
            Some(Ending::Stopped(stop)) => Some(stop),
            Some(Ending::Interrupted) => None,
        };
        let why = match stop.map(|stop| stop.cause) {
            None => "it was interrupted".to_owned(),
            Some(Cause::Steps(steps)) => format!("it takes more than {steps} steps (--max-steps)"),
            Some(Cause::Memory(bytes)) => {
                format!("it needs more than {} MB (--max-memory)", bytes.div_ceil(1 << 20))
            }
            Some(cause) => cause.to_string(),
        };
        let (states, depth) = (self.search.states(), self.search.frontier().1);
        let message = format!(
            "the search is incomplete: {why}; it stopped at depth {depth}, with {states} states seen"
        );
        Err(Fault::Failed { message, cause: stop.map(|stop| stop.cause) })
    }

    fn solution(&mut self, shower: Shower<'_>, found: Solution, has_path: bool) -> Result<Event, Stop> {
        let Solution { state, states, bindings } = found;
        let declared = &shower.engine.system().variables;
        let binding = |(variable, value): (_, Term)| {
            Ok((shower.printer.expr(&Expr::Variable(variable), declared), shower.term(value.by_ref())?))
        };
        let bindings = bindings.into_iter().map(binding).collect::<Result<_, _>>()?;
        let path = has_path.then(|| shower.path(&mut self.search, state)).transpose()?;
        self.solutions += 1;
        (self.shown, self.expanded) = (states, self.search.parent(states - 1) + u32::from(states > 1));
        Ok(Event::Solution { number: self.solutions, state, states, bindings, path })
    }
}
