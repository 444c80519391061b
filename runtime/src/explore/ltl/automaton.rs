//! The automaton of a formula, built as far as it is run (after Gastin and Oddoux, *Fast LTL to
//! Büchi Automata Translation*, with the promises of Couvreur, *On-the-Fly Verification of Linear
//! Temporal Logic*).
//!
//! A state is a set of formulas that must all hold. A move says what that asks of the present, and
//! what is left for the next state. `p U q` has two:
//!
//! ```text
//! q holds now                                 and nothing is left
//! p holds now, and `p U q` is left            with a promise that q will hold some time
//! ```
//!
//! A run is accepted if no promise stands in all of its moves from some point on. Beside a system,
//! the propositions have values before the moves are made, so few moves are ever made.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::formula::{Formula, Formulas, Numbered};
use crate::model::signature::OpId;
use crate::term::limits;

/// Numbers in increasing order.
pub(super) type Set = Vec<u32>;

fn union(left: &Set, right: &Set) -> Set {
    let mut all = [&left[..], right].concat();
    all.sort_unstable();
    all.dedup();
    all
}

fn is_subset(small: &Set, large: &Set) -> bool {
    small.iter().all(|number| large.binary_search(number).is_ok())
}

/// One way for some formulas to hold.
#[derive(Clone, Default)]
struct Way {
    /// Twice the number of each proposition that it asks for, plus one if it must hold.
    literals: Set,
    next: Set,
    /// The untils that it puts off.
    promises: Set,
}

impl Way {
    fn and(&self, other: &Self) -> Option<Self> {
        let literals = union(&self.literals, &other.literals);
        let is_possible = literals.windows(2).all(|pair| pair[0] / 2 != pair[1] / 2);
        let (next, promises) = (union(&self.next, &other.next), union(&self.promises, &other.promises));
        is_possible.then_some(Self { literals, next, promises })
    }

    fn asks_no_more_than(&self, other: &Self) -> bool {
        is_subset(&self.literals, &other.literals)
            && is_subset(&self.next, &other.next)
            && is_subset(&self.promises, &other.promises)
    }
}

/// A transition of the automaton.
#[derive(Clone)]
pub(super) struct Move {
    /// What it asks of the propositions that had no value, as in a [`Way`].
    pub literals: Set,
    pub target: u32,
    /// The number of its set of promises.
    pub promises: u32,
}

/// Sets of promises. The empty one has the number 0.
pub(super) struct Promises(Numbered<Set>);

impl Promises {
    /// The promises that are in both.
    #[inline]
    pub fn common(&mut self, left: u32, right: u32) -> u32 {
        if left == right || left == 0 || right == 0 {
            return left.min(right);
        }
        let common = self.0[left].iter().copied().filter(|promise| self.0[right].contains(promise)).collect();
        self.0.number(common)
    }
}

pub(super) struct Automaton {
    /// The built-in that it works for, which a message about a limit names.
    op: OpId,
    pub formulas: Formulas,
    pub promises: Promises,
    /// The first state has the number 0.
    states: Numbered<Set>,
}

impl Automaton {
    pub fn new(op: OpId, formulas: Formulas, formula: u32) -> Self {
        let (mut states, mut promises) = (Numbered::default(), Numbered::default());
        states.number(vec![formula]);
        promises.number(Set::new());
        Self { op, formulas, promises: Promises(promises), states }
    }

    /// The formulas that are reached from `roots` through the parts that `below` gives.
    fn closure(&self, mut roots: Vec<u32>, below: fn(Formula) -> [Option<u32>; 2]) -> Set {
        let mut seen = vec![false; self.formulas.all.len()];
        while let Some(formula) = roots.pop() {
            if !std::mem::replace(&mut seen[formula as usize], true) {
                roots.extend(below(self.formulas.all[formula]).into_iter().flatten());
            }
        }
        (0..).zip(seen).filter_map(|(formula, is_seen)| is_seen.then_some(formula)).collect()
    }

    /// The propositions on whose present values the moves of `state` depend.
    pub fn reads(&self, state: u32) -> Set {
        let now = self.closure(self.states[state].clone(), |formula| match formula {
            Formula::And(a, b) | Formula::Or(a, b) | Formula::Until(a, b) | Formula::Release(a, b) => {
                [a, b].map(Some)
            }
            _ => [None; 2],
        });
        let proposition = |formula| match self.formulas.all[formula] {
            Formula::Literal(proposition, _) => Some(proposition),
            _ => None,
        };
        union(&now.into_iter().filter_map(proposition).collect(), &Set::new())
    }

    /// The moves of `state`, where `value` knows some of the propositions.
    pub fn moves(&mut self, state: u32, value: &dyn Fn(u32) -> Option<bool>) -> Vec<Move> {
        let mut known = FxHashMap::default();
        let each = self.states[state].iter().map(|&formula| self.ways(formula, value, &mut known));
        let ways = each.fold(vec![Way::default()], |so_far, ways| self.both(&so_far, &ways));
        let to_move = |Way { literals, next, promises }| {
            let next = self.without_implied(next);
            Move { literals, target: self.states.number(next), promises: self.promises.0.number(promises) }
        };
        ways.into_iter().map(to_move).collect()
    }

    /// `formulas` without those that another one asks for anyway, as `[] <> p` does for `<> p`.
    /// Otherwise n assumptions of fairness would make 2ⁿ states.
    fn without_implied(&self, mut formulas: Set) -> Set {
        let implies: fn(Formula) -> [Option<u32>; 2] = |formula| match formula {
            Formula::And(a, b) => [a, b].map(Some),
            Formula::Release(_, b) => [Some(b), None],
            _ => [None; 2],
        };
        let parts = formulas.iter().flat_map(|&formula| implies(self.formulas.all[formula])).flatten();
        let implied = self.closure(parts.collect(), implies);
        formulas.retain(|formula| implied.binary_search(formula).is_err());
        formulas
    }

    fn ways(
        &self,
        formula: u32,
        value: &dyn Fn(u32) -> Option<bool>,
        known: &mut FxHashMap<u32, Rc<[Way]>>,
    ) -> Rc<[Way]> {
        if let Some(ways) = known.get(&formula) {
            return ways.clone();
        }
        limits::descend(self.op);
        let mut of = |part| self.ways(part, value, known);
        let later = |formula, promises| [Way { next: vec![formula], promises, ..Way::default() }];
        let decided = |holds: bool| holds.then(Way::default).into_iter().collect();
        let ways: Vec<Way> = match self.formulas.all[formula] {
            Formula::Constant(holds) => decided(holds),
            Formula::Literal(proposition, wanted) => match value(proposition) {
                Some(holds) => decided(holds == wanted),
                None => vec![Way { literals: vec![2 * proposition + u32::from(wanted)], ..Way::default() }],
            },
            Formula::And(a, b) => self.both(&of(a), &of(b)),
            Formula::Or(a, b) => self.either(of(a).iter().chain(&*of(b)).cloned()),
            Formula::Next(a) => later(a, Set::new()).into(),
            Formula::Until(a, b) => {
                self.either(of(b).iter().cloned().chain(self.both(&of(a), &later(formula, vec![formula]))))
            }
            Formula::Release(a, b) => {
                self.both(&of(b), &self.either(of(a).iter().cloned().chain(later(formula, Set::new()))))
            }
        };
        known.entry(formula).or_insert(ways.into()).clone()
    }

    fn both(&self, left: &[Way], right: &[Way]) -> Vec<Way> {
        self.either(left.iter().flat_map(|a| right.iter().filter_map(|b| a.and(b))))
    }

    /// `ways` without those that ask for more than another does.
    fn either(&self, ways: impl Iterator<Item = Way>) -> Vec<Way> {
        let mut kept: Vec<Way> = Vec::new();
        for way in ways {
            limits::step(self.op);
            if !kept.iter().any(|other| other.asks_no_more_than(&way)) {
                kept.retain(|other| !way.asks_no_more_than(other));
                kept.push(way);
            }
        }
        kept
    }
}
