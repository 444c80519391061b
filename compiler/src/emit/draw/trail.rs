//! A path or a counterexample, cut to size.

use std::ops::Range;

use residuum_runtime::session::{Stated, Visit};

use super::change::Marked;

/// Of a longer run of states, half as many are kept at each end.
const MAX_STATES: usize = 100;

/// A rule, as it is shown.
#[derive(Clone, PartialEq, Eq)]
pub struct Rule {
    /// Its label, or words for the lack of one.
    pub name: String,
    /// All of it, if that is known.
    pub text: String,
}

impl Rule {
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: Marked::plain(name).text(), text: Marked::plain(text).text() }
    }

    pub fn stated(Stated { label, text }: &Stated) -> Self {
        Self::new(label.as_deref().unwrap_or("unlabeled"), text)
    }
}

/// A state, and the step that leads to it.
pub struct Step {
    /// How many steps lead to it.
    pub position: usize,
    /// Its number in a search.
    pub state: Option<u32>,
    pub rule: Option<Rule>,
    pub term: Marked,
}

/// A run of a system.
pub struct Trail {
    pub title: String,
    /// The variables of a solution, with their values.
    pub bindings: Vec<(String, String)>,
    /// A gap in their positions is left out.
    pub steps: Vec<Step>,
    /// The position of the state that the last one is again, if it ends in a cycle.
    pub cycle: Option<usize>,
}

impl Trail {
    /// The path through `visits`.
    pub fn path(title: String, visits: &[Visit]) -> Self {
        let rule = |at: usize| visits[at].rule.as_ref().map(Rule::stated);
        let mut steps = steps(0..visits.len(), |at| visits[at].term.clone(), rule);
        steps.iter_mut().for_each(|step| step.state = Some(visits[step.position].state));
        Self { title, bindings: Vec::new(), steps, cycle: None }
    }

    /// The number of its steps, shown or not.
    pub fn length(&self) -> usize {
        self.steps.last().map_or(0, |last| last.position)
    }

    /// Each step, after the number of states that are left out before it.
    pub fn gaps(&self) -> impl Iterator<Item = (usize, &Step)> {
        let mut next = 0;
        self.steps
            .iter()
            .map(move |step| (step.position - std::mem::replace(&mut next, step.position + 1), step))
    }

    /// About the bytes that it takes on a page.
    pub fn size(&self) -> usize {
        let step = |step: &Step| {
            200 + step.term.size() + step.rule.as_ref().map_or(0, |rule| rule.name.len() + rule.text.len())
        };
        let bindings = self.bindings.iter().map(|(variable, value)| 30 + variable.len() + value.len());
        self.steps.iter().map(step).chain(bindings).sum()
    }
}

/// The steps that are kept of those at `positions`, given the term at each and the rule that leads to it.
pub fn steps(
    positions: Range<usize>,
    term: impl Fn(usize) -> String,
    rule: impl Fn(usize) -> Option<Rule>,
) -> Vec<Step> {
    let Range { start, end } = positions;
    let step = |position: usize| {
        let term = match position.checked_sub(1) {
            Some(before) => Marked::between(&term(before), &term(position)),
            None => Marked::plain(&term(position)),
        };
        Step { position, state: None, rule: rule(position), term }
    };
    positions.filter(|at| at - start < MAX_STATES / 2 || end - at <= MAX_STATES / 2).map(step).collect()
}
