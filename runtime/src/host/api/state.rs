//! Running a module's rules on the values of a generated type.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::OnceLock;

use super::{Limits, Result, Type};
use crate::explore::{self, Arrow, Ending, Rules, Run, Search, Strategy};
use crate::host::terminal;
use crate::term::Term;
use crate::term::limits::{self, Stop};

/// A value that a specification's rules may rewrite.
///
/// Every state that these methods meet is checked as the result of a call is, so one that is stuck
/// gives [`Error::Stuck`](crate::Error::Stuck). Each method is one call for the [`Limits`].
pub trait State: Sized {
    /// The labels of the rules.
    type Label: Copy;

    /// Each state that one step leads to, with the label of its rule. The order is the same on every run.
    fn successors(&self) -> Result<Vec<(Self::Label, Self)>>;

    /// Where Maude's `rewrite [bound]` ends: after `bound` steps, or sooner if no rule applies.
    fn rewrite(&self, bound: u64) -> Result<Self>;

    /// A shortest path to a state that satisfies `goal`, which may be this state. `None` means that
    /// every reachable state has been tested; a search that meets a limit gives an error instead.
    ///
    /// `goal` sees each state once, breadth first. It runs on the caller's stack, and may itself
    /// call the specification.
    fn search(&self, mut goal: impl FnMut(&Self) -> bool) -> Result<Option<Path<Self>>> {
        self.try_search(|state| Ok(goal(state)))
    }

    /// [`Self::search`] with a goal that can fail, which ends the search with its error.
    fn try_search(&self, goal: impl FnMut(&Self) -> Result<bool>) -> Result<Option<Path<Self>>>;
}

/// A run of a system. It displays with a line for each state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Path<S: State> {
    /// The first state.
    pub start: S,
    /// Each rule's label, with the state that it leads to.
    pub steps: Vec<(S::Label, S)>,
}

impl<S: State> Path<S> {
    /// The last state.
    pub fn end(&self) -> &S {
        self.steps.last().map_or(&self.start, |(_, state)| state)
    }

    /// The label of each step.
    pub fn labels(&self) -> Vec<S::Label> {
        self.steps.iter().map(|&(label, _)| label).collect()
    }
}

impl<S: State<Label: fmt::Display> + fmt::Display> fmt::Display for Path<S> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.start)?;
        self.steps.iter().try_for_each(|(label, state)| write!(out, "\n=[{label}]=> {state}"))
    }
}

/// The rules of one generated file, whose labels are the values of `L`.
pub struct System<L: 'static> {
    engine: fn() -> &'static dyn Rules,
    labels: &'static [(L, Option<&'static str>)],
    /// For each rule of the engine, the position of its label. A residual may have several rules
    /// where the author wrote one.
    positions: OnceLock<Vec<usize>>,
}

impl<L: Copy> System<L> {
    /// `labels` has each value of `L` in order, with its text.
    pub const fn new(
        engine: fn() -> &'static dyn Rules,
        labels: &'static [(L, Option<&'static str>)],
    ) -> Self {
        Self { engine, labels, positions: OnceLock::new() }
    }

    /// Writes the label at `position`.
    pub fn display(&self, position: usize, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.labels[position].1.unwrap_or("unlabeled"))
    }

    fn position(&self, rule: usize) -> usize {
        let find = |rule: &explore::Rule| {
            let position = self.labels.iter().position(|&(_, text)| text == rule.label.as_deref());
            position.expect("a residual's rules have their originals' labels")
        };
        self.positions.get_or_init(|| (self.engine)().system().rules.iter().map(find).collect())[rule]
    }

    /// [`State::successors`]
    pub fn successors<T>(&self, of: Type<T>, start: &Term) -> Result<Vec<(L, T)>> {
        let found = limits::run(Limits::current(), || {
            let mut seen = BTreeSet::new();
            let mut found = explore::successors((self.engine)(), start.by_ref());
            found.retain(|(rule, term)| seen.insert((self.position(*rule), term.clone())));
            found
        });
        let step = |(rule, term)| Ok((self.labels[self.position(rule)].0, of.checked(term)?));
        found.map_err(|stop| of.module.stopped(stop))?.into_iter().map(step).collect()
    }

    /// [`State::rewrite`]
    pub fn rewrite<T>(&self, of: Type<T>, start: &Term, bound: u64) -> Result<T> {
        let run = || Run::new((self.engine)(), Strategy::TopDown, start.clone()).advance(Some(bound)).term;
        of.checked(limits::run(Limits::current(), run).map_err(|stop| of.module.stopped(stop))?)
    }

    /// [`State::try_search`]
    pub fn search<T: State<Label = L>>(
        &self,
        of: Type<T>,
        start: &Term,
        mut goal: impl FnMut(&T) -> Result<bool>,
    ) -> Result<Option<Path<T>>> {
        let stopped = |stop: Stop| of.module.stopped(stop);
        let value = |search: &mut Search<'_>, state| of.checked(search.term(state).map_err(stopped)?);
        let mut search = Search::new((self.engine)(), || start.clone(), Arrow::Any, None, Limits::current())
            .map_err(stopped)?;
        search.expect_early_end();
        let last = loop {
            match search.next_solution() {
                Ok(found) if goal(&value(&mut search, found.state)?)? => break found.state,
                Ok(_) => {}
                Err(Ending::Exhausted) => return Ok(None),
                Err(Ending::Stopped(stop)) => return Err(stopped(stop)),
                // Only the `main` of a generated module catches Ctrl-C, and only to end the process.
                Err(Ending::Interrupted) => terminal::end_if_interrupted(),
            }
        };
        // The steps of the path have been taken before, so they count anew.
        search.renew(Limits::current());
        let mut path = Path { start: value(&mut search, 0)?, steps: Vec::new() };
        for state in search.path(last).into_iter().skip(1) {
            let rule = search.rule_to(state).map_err(stopped)?;
            path.steps.push((self.labels[self.position(rule)].0, value(&mut search, state)?));
        }
        Ok(Some(path))
    }
}
