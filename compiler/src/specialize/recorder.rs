//! Writes the history of the main loop as a [`Record`].

use super::Function;
use super::algorithm::{Calls, Decision, Outcome};
use super::draft::Definition;
use super::names::{Names, Naming};
use super::output::Writer;
use super::record::{Below, Edge, Event, FinalCall, Record, Stop, Tree};
use super::terms::Terms;
use super::unfold::{self, Branch};
use crate::ir::Expr;
use crate::symbolic::Id;

/// What a record is made from.
pub struct Recorder<'r, 'a> {
    /// The terms.
    pub terms: &'r mut Terms<'a>,
    /// The names that are taken.
    pub names: &'r Names,
    /// The way from terms to expressions.
    pub writer: &'r Writer,
    /// The set of calls with its history.
    pub calls: &'r Calls,
}

impl Recorder<'_, '_> {
    /// The record of a run that ended with the calls of `reached`, of which `kept` became `functions`.
    pub fn record(&mut self, reached: &[Definition], kept: &[Definition], functions: &[Function]) -> Record {
        let events = self.calls.decisions.iter().map(|&decision| self.event(decision)).collect();
        let final_call = |definition: &Definition| match kept
            .iter()
            .zip(functions)
            .find(|(kept, _)| kept.call == definition.call)
        {
            Some((_, function)) => {
                FinalCall { call: function.call.clone(), renamed: Some(function.head.clone()) }
            }
            None => FinalCall { call: self.alone(definition.call), renamed: None },
        };
        Record { events, calls: reached.iter().map(final_call).collect() }
    }

    /// A term with variables named for it alone.
    pub fn alone(&self, term: Id) -> Expr {
        let naming = self.names.variables(&self.terms.store, &[term], &Naming::default());
        self.writer.term(&self.terms.store, &naming, term)
    }

    fn event(&mut self, decision: Decision) -> Event {
        match decision {
            Decision::Unfolded(call) => {
                let tree = &self.calls[call].unfolding.as_ref().expect("an unfolded call has a tree").tree;
                let naming = self.names.variables(&self.terms.store, &[tree.term], &Naming::default());
                Event::Unfolded(self.tree(tree, &[], &naming))
            }
            Decision::Generalized(earlier, later, generalizer) => Event::Generalized {
                earlier: self.alone(earlier),
                later: self.alone(later),
                generalizer: self.alone(generalizer),
            },
            Decision::LeftAlone(term, reason) => Event::LeftAlone(self.alone(term), reason),
        }
    }

    /// `leaves` are the terms that run time evaluates at `tree`, if that is a leaf.
    fn tree(&mut self, tree: &unfold::Tree, leaves: &[Id], naming: &Naming) -> Tree {
        let below = match &tree.branches[..] {
            [] => Below::Leaf(self.stop(leaves, naming)),
            branches => Below::Branches(
                branches.iter().map(|branch| self.branch(tree.term, branch, naming)).collect(),
            ),
        };
        Tree { term: self.writer.term(&self.terms.store, naming, tree.term), below }
    }

    /// New variables get names that no ancestor's has.
    fn branch(&mut self, parent: Id, branch: &Branch, above: &Naming) -> (Edge, Tree) {
        let store = &self.terms.store;
        let learned = branch.narrowing.restrict(store.variables(parent));
        let mut shown: Vec<Id> = above.keys().copied().collect();
        shown.extend(learned.iter().map(|(_, value)| value));
        shown.extend(branch.guards.iter().flat_map(|guard| guard.sides()).chain([branch.tree.term]));
        let naming = self.names.variables(store, &shown, above);
        let binding =
            |(variable, value)| (naming[&variable].clone(), self.writer.term(store, &naming, value));
        let edge = Edge {
            label: branch.label.to_string(),
            substitution: learned.iter().map(binding).collect(),
            conditions: branch
                .guards
                .iter()
                .map(|&guard| self.writer.condition(store, &naming, guard))
                .collect(),
            otherwise: branch.otherwise,
            rewrites: branch.rewrites,
        };
        (edge, self.tree(&branch.tree, &branch.leaves(), &naming))
    }

    fn stop(&mut self, leaves: &[Id], naming: &Naming) -> Stop {
        let (mut closers, mut open) = (Vec::new(), Vec::new());
        for call in leaves.iter().flat_map(|&leaf| self.terms.calls(leaf)).collect::<Vec<_>>() {
            match self.calls.outcomes.get(&call) {
                Some(Outcome::Whistle(earlier)) => return Stop::Whistle(self.alone(*earlier)),
                Some(Outcome::LeftAlone(reason)) => return Stop::LeftAlone(*reason),
                Some(Outcome::Closed(closer)) => closers.push(self.alone(*closer)),
                None => open.push(self.writer.term(&self.terms.store, naming, call)),
            }
        }
        closers.dedup();
        let is_here = |call: Id| leaves.iter().any(|&leaf| self.terms.contains(leaf, |below| below == call));
        match self.terms.abandoned.iter().find(|(call, _)| is_here(*call)) {
            _ if !open.is_empty() => Stop::Open(open),
            Some((_, reason)) => Stop::LeftAlone(*reason),
            None if closers.is_empty() => Stop::Value,
            None => Stop::Closed(closers),
        }
    }
}
