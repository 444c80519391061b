//! What a call does while it is unfolded, by which the whistle tells static data from accumulated.
//!
//! Two positions of a program counter lead to different instructions, and two states of an automaton
//! to different transitions. Two values of a counter lead to the same steps, at most more often.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::specialize::terms::Terms;
use crate::specialize::terms::rules::Rule;
use crate::symbolic::Id;

/// The steps of an unfolding. A step is an equation and the written data that it looks at, so there
/// are only finitely many.
#[derive(Clone, Debug, Default)]
pub struct Behaviour {
    /// A hash of the steps in order.
    sequence: u64,
    steps: BTreeSet<u64>,
}

/// How two behaviours compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    /// The same steps in the same order.
    Same,
    /// The same steps, in another order or number.
    Similar,
    /// One has a step that the other has not.
    Different,
}

impl Behaviour {
    /// Adds the step that applies `rule` to `call`.
    pub fn note(&mut self, terms: &Terms, rule: &Rule, call: Id) {
        let arguments = terms.store.children(call);
        let inspected = rule.inspected.iter().filter_map(|&position| arguments.get(position));
        let data: Vec<&Id> = inspected.filter(|&&argument| terms.is_written(argument)).collect();
        let step = FxBuildHasher.hash_one((rule.left, rule.right, data));
        self.sequence = FxBuildHasher.hash_one((self.sequence, step));
        self.steps.insert(step);
    }

    /// Adds the steps of `next`.
    pub fn append(&mut self, next: Self) {
        self.sequence = FxBuildHasher.hash_one((self.sequence, next.sequence));
        self.steps.extend(next.steps);
    }

    /// How this compares with `other`.
    pub fn likeness(&self, other: &Self) -> Likeness {
        match (self.steps == other.steps, self.sequence == other.sequence) {
            (true, true) => Likeness::Same,
            (true, false) => Likeness::Similar,
            (false, _) => Likeness::Different,
        }
    }
}
