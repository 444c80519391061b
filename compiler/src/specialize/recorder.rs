//! Writes the history of the main loop as a [`Record`].

use rustc_hash::FxHashMap;

use super::global::calls::{Calls, Decision, Outcome};
use super::local::unfold::{self, Branch};
use super::model::Function;
use super::model::record::{Below, Call, Edge, Event, FinalCall, Record, Stop, Tree};
use super::residual::draft::Definition;
use super::residual::names::{Names, Naming};
use super::residual::output::Writer;
use super::terms::Terms;
use crate::ir::Expr;
use crate::symbolic::Id;

/// Each call on which the whistle blew, with the variable names of its leaf.
type Whistled = FxHashMap<Id, Expr>;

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
        let mut whistled = Whistled::default();
        let goal =
            self.calls.goal.as_ref().filter(|goal| {
                goal.rewrites > 0 || !goal.guards.is_empty() || !goal.tree.branches.is_empty()
            });
        let goal = goal.map(|goal| self.branch(goal.tree.term, goal, &Naming::default(), &mut whistled));
        let events =
            self.calls.decisions.iter().map(|&decision| self.event(decision, &mut whistled)).collect();
        let mut calls: Vec<FinalCall> = reached
            .iter()
            .map(|reached| FinalCall { call: self.call(reached.call), renamed: None })
            .collect();
        for (kept, function) in kept.iter().zip(functions) {
            let Some(tree) = self.call(kept.call).tree else { continue };
            let Some(member) = calls.iter_mut().find(|member| member.call.tree == Some(tree)) else {
                continue;
            };
            let (store, terms) = (&self.terms.store, [&[kept.call][..], &kept.parameters].concat());
            let naming = self.names.variables(store, &terms, &Naming::default());
            let mut terms = terms.iter().map(|&term| self.writer.term(store, &naming, term));
            member.call.term = terms.next().expect("the call comes first");
            member.renamed = Some(Expr::Apply(function.op, terms.collect()));
        }
        Record { goal, events, calls }
    }

    /// The unfolded call that `term` is a renaming of, or else `term` itself.
    fn call(&mut self, term: Id) -> Call {
        let calls = self.calls;
        let unfolded = calls.decisions.iter().filter_map(|decision| match *decision {
            Decision::Unfolded(call) => Some(calls[call].term),
            _ => None,
        });
        let mut roots = unfolded.enumerate();
        let same = roots.clone().find(|&(_, root)| root == term);
        let found = same.or_else(|| roots.find(|&(_, root)| self.is_renaming(root, term)));
        Call { term: self.alone(found.map_or(term, |(_, root)| root)), tree: found.map(|(tree, _)| tree) }
    }

    fn is_renaming(&mut self, one: Id, other: Id) -> bool {
        let store = &mut self.terms.store;
        store.size(one) == store.size(other) && store.is_instance(one, other) && store.is_instance(other, one)
    }

    /// A term with variables named for it alone.
    pub fn alone(&self, term: Id) -> Expr {
        let naming = self.names.variables(&self.terms.store, &[term], &Naming::default());
        self.writer.term(&self.terms.store, &naming, term)
    }

    fn event(&mut self, decision: Decision, whistled: &mut Whistled) -> Event {
        match decision {
            Decision::Unfolded(call) => {
                let tree = &self.calls[call].unfolding.as_ref().expect("an unfolded call has a tree").tree;
                let naming = self.names.variables(&self.terms.store, &[tree.term], &Naming::default());
                Event::Unfolded(self.tree(tree, &[], &naming, whistled))
            }
            Decision::Generalized(earlier, later, generalizer) => Event::Generalized {
                earlier: self.call(earlier),
                later: whistled.remove(&later).unwrap_or_else(|| self.alone(later)),
                generalizer: self.call(generalizer),
            },
            Decision::LeftAlone(term, reason) => Event::LeftAlone(self.alone(term), reason),
        }
    }

    /// `leaves` are the terms that run time evaluates at `tree`, if that is a leaf.
    fn tree(&mut self, tree: &unfold::Tree, leaves: &[Id], naming: &Naming, whistled: &mut Whistled) -> Tree {
        let below = match &tree.branches[..] {
            [] => Below::Leaf(self.stops(leaves, naming, whistled)),
            branches => Below::Branches(
                branches.iter().map(|branch| self.branch(tree.term, branch, naming, whistled)).collect(),
            ),
        };
        Tree { term: self.writer.term(&self.terms.store, naming, tree.term), below }
    }

    /// New variables get names that no ancestor's has.
    fn branch(
        &mut self,
        parent: Id,
        branch: &Branch,
        above: &Naming,
        whistled: &mut Whistled,
    ) -> (Edge, Tree) {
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
        (edge, self.tree(&branch.tree, &branch.leaves(), &naming, whistled))
    }

    fn stops(&mut self, leaves: &[Id], naming: &Naming, whistled: &mut Whistled) -> Vec<Stop> {
        let mut stops = Vec::new();
        for call in leaves.iter().flat_map(|&leaf| self.terms.calls(leaf)).collect::<Vec<_>>() {
            let stop = match self.calls.outcomes.get(&call) {
                Some(Outcome::Closed(closer)) => Stop::Closed(self.call(*closer)),
                Some(Outcome::Whistle(earlier)) => {
                    whistled.insert(call, self.writer.term(&self.terms.store, naming, call));
                    Stop::Whistle(self.call(*earlier))
                }
                Some(Outcome::LeftAlone(reason)) => Stop::LeftAlone(*reason),
                None => match self.calls.left_alone().find(|&(other, _)| self.is_renaming(other, call)) {
                    Some((_, reason)) => Stop::LeftAlone(reason),
                    None => Stop::Joins(self.call(call)),
                },
            };
            if !stops.contains(&stop) {
                stops.push(stop);
            }
        }
        let is_here = |call: Id| leaves.iter().any(|&leaf| self.terms.contains(leaf, |below| below == call));
        let abandoned = self.terms.abandoned.iter().find(|(call, _)| is_here(*call));
        stops.extend(abandoned.map(|&(_, reason)| Stop::LeftAlone(reason)));
        if stops.is_empty() {
            let is_value = leaves.last().is_some_and(|&leaf| self.terms.is_value(leaf));
            stops.push(if is_value { Stop::Value } else { Stop::Deferred });
        }
        stops
    }
}
