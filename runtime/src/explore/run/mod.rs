//! One run of a system, in the order that Maude takes, so that a bounded run ends in Maude's term.
//!
//! Every strategy is fair to rules: those of one root take turns. They differ in the position.

mod fair;
mod objects;
mod top_down;

use super::draft::{Builder, Draft, Finish};
use super::step::{ENOUGH, Stepper};
use super::system::{Rules, slot, slots};
use crate::model::builtin::Builtin;
use crate::model::literal::Literal;
use crate::model::signature::OpId;
use crate::term::{Constant, Ref, Term, limits};
use fair::Traversal;
use objects::Cast;

/// How a run chooses its positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// `rewrite`: always the highest, and of those the leftmost.
    TopDown,
    /// `frewrite` and `erewrite`: all in turn from the leaves up, each at most this many times.
    Fair(u64),
}

/// Where a run stands.
pub struct Reached {
    /// The term.
    pub term: Term,
    /// Whether it is reduced. A fair run that stops below the root leaves what is above as it is.
    pub is_normal: bool,
}

/// The lists of rules that a root has, each with a turn of its own.
#[derive(Clone, Copy)]
enum Rota {
    Rules,
    Deliveries,
    Leftovers,
}

/// Chooses rules.
struct Chooser<'e> {
    stepper: Stepper<'e>,
    cast: Cast,
    /// For each root and each [`Rota`], the rule whose turn it is.
    turns: Vec<[usize; 3]>,
    /// What `counter` becomes next.
    counter: u64,
    /// Has the result of the last rule that applied.
    builder: Builder,
    /// Room for the parts of a configuration.
    parts: Vec<Term>,
}

impl Chooser<'_> {
    /// Applies the next rule that matches `term` at its root, and records the result.
    #[inline]
    fn choose(&mut self, term: Ref<'_>, is_lazy: bool) -> bool {
        let (algebra, op) = (self.stepper.algebra, term.op());
        if algebra
            .operators
            .get(op.index())
            .is_some_and(|operator| operator.builtin == Some(Builtin::Counter))
        {
            limits::step(op);
            let number = Term::literal(algebra, Literal::Integer(self.counter.into()));
            self.counter += 1;
            self.builder.record(&Draft::Term(self.stepper.engine.apply_to_atom(number).by_ref()));
            return true;
        }
        self.choose_among((op, Rota::Rules), term, is_lazy)
    }

    fn choose_among(&mut self, (op, rota): (OpId, Rota), term: Ref<'_>, is_lazy: bool) -> bool {
        let rooted = self.stepper.system.at(op);
        let rules = [&rooted.rules, &rooted.deliveries, &rooted.leftovers][rota as usize];
        let turn = &mut self.turns[slot(op)][rota as usize];
        for index in (*turn..rules.len()).chain(0..*turn) {
            let take = &mut |draft: &Draft<'_>| {
                self.builder.record(draft);
                ENOUGH
            };
            if self.stepper.attempt(rules[index], term, is_lazy, take).is_break() {
                *turn = index + 1;
                limits::step(op);
                return true;
            }
        }
        false
    }

    /// Puts the recorded result in place of `term`, whose cells it can then use again.
    fn replace(&mut self, term: &mut Term, is_lazy: bool) {
        *term = Constant::NOTHING.term();
        *term = self.builder.finish(self.stepper.engine, Finish::at(is_lazy));
    }
}

enum State {
    TopDown(Term),
    Fair(Traversal),
}

/// A run that can be continued.
pub struct Run<'e> {
    chooser: Chooser<'e>,
    state: State,
}

impl<'e> Run<'e> {
    /// A run from the normal form `start`.
    pub fn new(engine: &'e dyn Rules, strategy: Strategy, start: Term) -> Self {
        let turns = vec![[0; 3]; slots(engine.algebra())];
        let stepper = Stepper::new(engine);
        let (builder, parts) = Default::default();
        let chooser = Chooser { cast: Cast::of(&stepper), stepper, turns, counter: 0, builder, parts };
        let state = match strategy {
            Strategy::TopDown => State::TopDown(start),
            Strategy::Fair(gas) => State::Fair(Traversal::new(start, gas)),
        };
        Self { chooser, state }
    }

    /// Goes on for at most `bound` more rewrites. Call it inside [`limits::run`]; a run that has met
    /// a limit is of no more use.
    pub fn advance(&mut self, bound: Option<u64>) -> Reached {
        let bound = bound.unwrap_or(u64::MAX);
        match &mut self.state {
            State::Fair(traversal) => traversal.advance(&mut self.chooser, bound),
            State::TopDown(term) => {
                _ = (0..bound).all(|_| top_down::step(&mut self.chooser, term));
                Reached { term: term.clone(), is_normal: true }
            }
        }
    }
}
