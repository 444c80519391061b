//! The set of calls that are to be specialized, with its history.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::specialize::local::unfold::{Branch, Unfolding};
use crate::specialize::model::Reason;
use crate::specialize::terms::{Terms, frames};
use crate::symbolic::Id;

/// A call in [`Calls`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CallId(usize);

/// A term that is or was to be specialized.
#[derive(Clone, Debug)]
pub struct Call {
    /// The term, over variables of its own.
    pub term: Id,
    /// The call in whose tree it was first met.
    pub parent: Option<CallId>,
    /// Its tree, once it has one with branches.
    pub unfolding: Option<Rc<Unfolding>>,
    /// Whether it came from a generalization, and so closes all its instances.
    pub is_generalizer: bool,
    /// The calls that close its leaves or, once it is replaced, itself.
    pub callees: Vec<CallId>,
    /// Whether it is in the set.
    pub standing: Standing,
}

/// The place of a call in the set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It is a member.
    Member,
    /// It gave way to a generalizer: this one, if that became a member.
    Replaced(Option<CallId>),
    /// It has no tree, and stays a call to the original.
    LeftAlone,
}

/// One step of the main loop.
#[derive(Clone, Copy, Debug)]
pub enum Decision {
    /// This call got its tree.
    Unfolded(CallId),
    /// An earlier and a later call gave way to the third term.
    Generalized(Id, Id, Id),
    /// This term stays as it is.
    LeftAlone(Id, Reason),
}

/// What became of a call in a leaf.
#[derive(Clone, Copy, Debug)]
pub enum Outcome {
    /// It is an instance of this member.
    Closed(Id),
    /// It embeds this member, and is not closed by it.
    Whistle(Id),
    /// It stays as it is.
    LeftAlone(Reason),
}

/// The paper's set Q, with its history.
#[derive(Clone, Debug, Default)]
pub struct Calls {
    /// The evaluation of the marked call, from which the set started.
    pub goal: Option<Branch>,
    /// All that was decided, in order.
    pub decisions: Vec<Decision>,
    /// For each call in a leaf that did not simply join the set.
    pub outcomes: FxHashMap<Id, Outcome>,
    calls: Vec<Call>,
    /// The calls that close the goal.
    pub first: Vec<CallId>,
    /// The leaves of all the trees so far.
    pub resultants: usize,
}

impl Index<CallId> for Calls {
    type Output = Call;

    fn index(&self, call: CallId) -> &Call {
        &self.calls[call.0]
    }
}

impl IndexMut<CallId> for Calls {
    fn index_mut(&mut self, call: CallId) -> &mut Call {
        &mut self.calls[call.0]
    }
}

impl Calls {
    /// Adds a member.
    pub fn add(&mut self, term: Id, parent: Option<CallId>, is_generalizer: bool) -> CallId {
        let (callees, standing) = (Vec::new(), Standing::Member);
        self.calls.push(Call { term, parent, unfolding: None, is_generalizer, callees, standing });
        CallId(self.calls.len() - 1)
    }

    /// Every call that is or was a member.
    pub fn all(&self) -> impl Iterator<Item = CallId> + use<> {
        (0..self.calls.len()).map(CallId)
    }

    /// The calls that have this standing.
    pub fn with_standing(&self, standing: Standing) -> impl Iterator<Item = CallId> {
        self.all().filter(move |&call| self[call].standing == standing)
    }

    /// The members that the goal needs. What only a replaced call needed is set aside with it.
    pub fn live(&self) -> impl Iterator<Item = CallId> {
        let (mut pending, mut reached) = (self.first.clone(), vec![false; self.calls.len()]);
        while let Some(call) = pending.pop() {
            if !std::mem::replace(&mut reached[call.0], true) {
                pending.extend(&self[call].callees);
            }
        }
        self.with_standing(Standing::Member).filter(move |call| reached[call.0])
    }

    /// The members from `last` up to the goal, with generalizers in place of what they replaced.
    pub fn ancestors(&self, last: Option<CallId>) -> Vec<CallId> {
        let mut found = Vec::new();
        for mut call in std::iter::successors(last, |&call| self[call].parent) {
            while let Standing::Replaced(Some(generalizer)) = self[call].standing {
                call = generalizer;
            }
            if self[call].standing == Standing::Member && !found.contains(&call) {
                found.push(call);
            }
        }
        found
    }

    /// Notes that `term` stays as it is.
    pub fn leave_alone(&mut self, term: Id, reason: Reason) {
        self.decisions.push(Decision::LeftAlone(term, reason));
        self.outcomes.insert(term, Outcome::LeftAlone(reason));
    }

    /// The terms that stay as they are, and why.
    pub fn left_alone(&self) -> impl Iterator<Item = (Id, Reason)> {
        self.decisions.iter().filter_map(|decision| match *decision {
            Decision::LeftAlone(term, reason) => Some((term, reason)),
            _ => None,
        })
    }

    /// A member that the goal needs, and whose tree is missing or else out of date.
    pub fn next_to_unfold(&self, terms: &Terms) -> Option<CallId> {
        let is_stale = |unfolding: &Unfolding| !terms.frames.is_current(&unfolding.reliance);
        self.live()
            .find(|&call| self[call].unfolding.is_none())
            .or_else(|| self.live().find(|&call| self[call].unfolding.as_deref().is_some_and(is_stale)))
    }

    /// Keeps the tree of `call`, and gives the terms that must be closed in turn.
    pub fn settle(
        &mut self,
        terms: &mut Terms,
        call: CallId,
        unfolding: Result<Rc<Unfolding>, Reason>,
    ) -> Vec<Id> {
        let term = self[call].term;
        if let Some(stale) = self[call].unfolding.take() {
            self.resultants -= stale.tree.leaf_count();
            self.decisions
                .retain(|decision| !matches!(*decision, Decision::Unfolded(other) if other == call));
        }
        match unfolding {
            Ok(unfolding) if !unfolding.tree.branches.is_empty() || !unfolding.reliance.is_empty() => {
                let leaves: Vec<Id> = unfolding.tree.branches.iter().flat_map(Branch::leaves).collect();
                self.resultants += unfolding.tree.leaf_count();
                self.decisions.push(Decision::Unfolded(call));
                self[call].unfolding = Some(unfolding);
                return leaves;
            }
            Ok(_) => {}
            Err(reason) => self.leave_alone(term, reason),
        }
        self[call].standing = Standing::LeftAlone;
        frames::note_unknown(terms, terms.store.sort(term));
        terms.calls_below(term)
    }
}
