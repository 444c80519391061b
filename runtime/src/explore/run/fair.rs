//! `frewrite`: passes over all positions, from the leaves up, until one pass changes nothing.
//!
//! The arguments that a pass visits are those that a term had when the pass came down to it. The
//! term is put together again, and reduced, when all of them have had their turn.

use super::{Chooser, Reached, objects};
use crate::explore::draft::{Builder, Draft, Finish};
use crate::explore::places::{Hole, Spot, refill};
use crate::explore::step::MORE;
use crate::term::{Constant, Term, limits};

/// A term whose arguments are being visited.
struct Frame {
    term: Term,
    is_lazy: bool,
    /// Where the argument is that has its turn.
    hole: Hole,
    /// The later ones, last first.
    waiting: Vec<(Hole, Term)>,
    /// The earlier ones that have changed.
    changed: Vec<(Hole, Term)>,
}

impl Frame {
    /// Records the term with its changed arguments, and `more`.
    fn record(&self, more: Option<&Term>, builder: &mut Builder) {
        let all =
            self.changed.iter().map(|(hole, term)| (*hole, term)).chain(more.map(|term| (self.hole, term)));
        let filled: Vec<_> = all.map(|(hole, term)| (hole, Draft::Term(term.by_ref()))).collect();
        refill(self.term.by_ref(), &filled, |whole| builder.record(whole));
    }
}

pub(super) struct Traversal {
    frames: Vec<Frame>,
    /// The term that has its turn.
    focus: Term,
    is_lazy: bool,
    has_changed: bool,
    /// The rewrites that each position gets in a pass, and those that the focus has left.
    gas: u64,
    left: u64,
    /// Whether this pass has changed anything.
    has_progressed: bool,
}

impl Traversal {
    /// It stands at the end of a pass, so that the next one is the first.
    pub fn new(focus: Term, gas: u64) -> Self {
        Self {
            frames: Vec::new(),
            focus,
            is_lazy: false,
            has_changed: false,
            gas,
            left: 0,
            has_progressed: true,
        }
    }

    pub fn advance(&mut self, chooser: &mut Chooser<'_>, mut bound: u64) -> Reached {
        while bound > 0 {
            if self.left > 0 && self.rewrite(chooser) {
                (self.has_changed, self.has_progressed) = (true, true);
                (self.left, bound) = (self.left - 1, bound - 1);
            } else if !self.move_on(chooser) {
                break;
            }
        }
        // As in Maude, a run that stops at the root goes on with a new pass.
        if self.frames.is_empty() {
            self.left = 0;
        }
        let mut term = self.focus.clone();
        for frame in self.frames.iter().rev() {
            frame.record(Some(&term), &mut chooser.builder);
            term = chooser.builder.finish(chooser.stepper.engine, Finish::Leave);
        }
        Reached { term, is_normal: self.frames.is_empty() }
    }

    fn rewrite(&mut self, chooser: &mut Chooser<'_>) -> bool {
        if !self.is_lazy
            && let Some(applies) = objects::round(chooser, &mut self.focus)
        {
            return applies;
        }
        let applies = chooser.choose(self.focus.by_ref(), self.is_lazy);
        if applies {
            chooser.replace(&mut self.focus, self.is_lazy);
        }
        applies
    }

    /// Gives the next position its turn. False if the run is over.
    fn move_on(&mut self, chooser: &mut Chooser<'_>) -> bool {
        let Some(frame) = self.frames.last_mut() else {
            let goes_on = std::mem::take(&mut self.has_progressed);
            self.left = 0;
            if goes_on {
                self.descend(chooser);
            }
            return goes_on;
        };
        let done = std::mem::replace(&mut self.focus, Constant::NOTHING.term());
        frame.changed.extend(self.has_changed.then_some((frame.hole, done)));
        if let Some((hole, next)) = frame.waiting.pop() {
            (frame.hole, self.focus) = (hole, next);
            self.is_lazy = chooser.stepper.is_lazy(hole, frame.is_lazy);
            self.descend(chooser);
        } else if let Some(frame) = self.frames.pop() {
            (self.is_lazy, self.has_changed, self.left) =
                (frame.is_lazy, !frame.changed.is_empty(), self.gas);
            if self.has_changed {
                frame.record(None, &mut chooser.builder);
                drop(frame);
                chooser.replace(&mut self.focus, self.is_lazy);
            } else {
                self.focus = frame.term;
            }
        }
        true
    }

    /// Goes down from the focus to its leftmost position.
    fn descend(&mut self, chooser: &Chooser<'_>) {
        let (stepper, places) = (&chooser.stepper, chooser.stepper.places());
        (self.has_changed, self.left) = (false, self.gas);
        loop {
            let mut waiting = Vec::new();
            _ = places.below(stepper.algebra, self.focus.by_ref(), |hole, child| {
                let copies = if let Spot::Element(_, count) = hole.spot { count as usize } else { 1 };
                limits::reserve(hole.op, copies * size_of::<(Hole, Term)>());
                waiting.extend(std::iter::repeat_n((hole, child.to_term()), copies));
                MORE
            });
            waiting.reverse();
            let Some((hole, first)) = waiting.pop() else { return };
            let term = std::mem::replace(&mut self.focus, first);
            self.frames.push(Frame { term, is_lazy: self.is_lazy, hole, waiting, changed: Vec::new() });
            self.is_lazy = stepper.is_lazy(hole, self.is_lazy);
        }
    }
}
