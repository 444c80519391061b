//! Matching under an associative operator that is not commutative.
//!
//! Two marks close in from the ends while the arguments there have a known length. Then the next
//! such argument tries each place, from the left. The variables that it has passed share their
//! elements once all such arguments are placed. Slices are cut only when all else has matched.

use std::collections::VecDeque;

use super::capacity::Size;
use super::plan::{Cost, Planner};
use super::search::{Mark, Order, Register, Search, Step};
use super::shape::{Key, Shape};
use super::{Context, Extension, Scope};
use crate::model::expr::Expr;
use crate::model::signature::{OpId, Side};
use crate::term::{EngineExt, Term};

/// The elements between two marks.
#[derive(Clone, Copy)]
pub(super) struct Window {
    from: Mark,
    to: Mark,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Front,
    Back,
}

/// The side of a one-sided identity, for an argument that stands where that identity vanishes. The
/// argument may be the identity, or have one more of it at that end.
type Slack = Option<Side>;

pub(super) enum ListStep {
    /// Sets the marks to the ends of the list.
    Open(Window),
    Count(Window, Size),
    /// Tests the element at an end, and sets the mark past it.
    Element(Window, End, Shape, Mark),
    /// Compares an end with a known term, and sets the mark past it.
    Repeat(Window, End, Key, Slack, Mark),
    /// Sets the mark after each prefix of this size that leaves `reserved` elements.
    Advance {
        window: Window,
        size: Size,
        reserved: usize,
        order: Order,
        next: Mark,
    },
    /// Tests the elements as one term.
    Slice(Window, Slack, Shape),
    /// Makes what is outside the window the context.
    Leave(Window),
}

struct Part<'a> {
    pattern: &'a Expr,
    size: Size,
    slack: Slack,
}

impl Part<'_> {
    fn is_fixed(&self, planner: &Planner) -> bool {
        self.size == Size::exactly(1) || planner.is_known(self.pattern)
    }
}

/// The arguments that are still to be planned.
pub(super) struct ListProblem<'a> {
    op: OpId,
    source: Register,
    parts: VecDeque<Part<'a>>,
    extension: Extension,
    /// What the parts have to cover, once the list is opened, and where the first part starts.
    marks: Option<(Window, Mark)>,
    /// Whether nothing tests what the parts bind, as it was before the first choice.
    untested: Option<bool>,
}

impl<'a> ListProblem<'a> {
    pub fn new(scope: Scope, op: OpId, source: Register, patterns: &'a [Expr], extension: Extension) -> Self {
        let side = scope.algebra[op].axioms.identity.as_ref().map(|(side, _)| *side);
        let part = |(index, pattern)| {
            let mut size = scope.size(pattern, op);
            let stays = side == Some(Side::Left) && index + 1 == patterns.len()
                || side == Some(Side::Right) && index == 0;
            size.least = size.least.max(stays.into());
            Part { pattern, size, slack: side.filter(|&side| side != Side::Both && !stays) }
        };
        let parts = patterns.iter().enumerate().map(part).collect();
        Self { op, source, parts, extension, marks: None, untested: None }
    }

    /// An end whose argument needs no choice.
    fn fixed_end(&self, planner: &Planner) -> Option<End> {
        let fixed = |part: &Part| part.is_fixed(planner);
        match (self.parts.front().is_some_and(fixed), self.extension) {
            (true, _) => Some(End::Front),
            (false, Extension::Without) => self.parts.back().is_some_and(fixed).then_some(End::Back),
            (false, Extension::With) => None,
        }
    }

    /// How many parts at the front may have several lengths.
    fn run(&self, planner: &Planner) -> usize {
        self.parts.iter().take_while(|part| !part.is_fixed(planner)).count()
    }

    fn is_untested(&self, planner: &Planner) -> bool {
        self.untested.unwrap_or_else(|| self.parts.iter().all(|part| planner.is_untested(part.pattern, 1)))
    }

    pub fn cost(&self, planner: &Planner) -> Cost {
        match self.fixed_end(planner) {
            Some(_) => Cost::LookUp,
            None if self.parts.len() == 1 => Cost::Build,
            None if self.run(planner) == self.parts.len() => Cost::Split,
            None => Cost::Scan,
        }
    }

    fn emit(&self, planner: &mut Planner, step: ListStep) {
        planner.steps.push(Step::List(self.op, self.source, step));
    }

    fn needed(&self) -> Size {
        Size::sum(self.parts.iter().map(|part| part.size))
    }

    fn choose_mark(
        &self,
        planner: &mut Planner,
        window: Window,
        size: Size,
        reserved: usize,
        order: Order,
    ) -> Mark {
        let next = planner.mark();
        self.emit(planner, ListStep::Advance { window, size, reserved, order, next });
        next
    }

    /// Gives `part` the elements of `window`, at the end of the plan if nothing else depends on it.
    fn slice(&self, planner: &mut Planner<'a>, part: &Part<'a>, window: Window, first_step: usize) {
        let lone = planner.is_lone(part.pattern);
        let step = ListStep::Slice(window, part.slack, planner.shape(part.pattern));
        self.emit(planner, step);
        if lone {
            planner.postpone(first_step);
        }
    }

    fn open(&mut self, planner: &mut Planner<'a>) -> (Window, Mark) {
        let whole = Window { from: planner.mark(), to: planner.mark() };
        self.emit(planner, ListStep::Open(whole));
        if self.extension == Extension::Without {
            self.emit(planner, ListStep::Count(whole, self.needed()));
            return (whole, whole.from);
        }
        // Where a leading lone variable starts cannot help the rest to match, so that is chosen last.
        let untested = self.is_untested(planner);
        self.untested = Some(untested);
        let shares = untested && self.run(planner) > 1;
        let leading =
            self.parts.pop_front_if(|part| !shares && part.size.most > 1 && planner.is_lone(part.pattern));
        let least = leading.as_ref().map_or(0, |part| part.size.least);
        let from =
            self.choose_mark(planner, whole, Size::at_least(least), self.needed().least, Order::Growing);
        let start = leading.map_or(from, |part| {
            let (first_step, before) = (planner.steps.len(), Window { to: from, ..whole });
            let start = self.choose_mark(planner, before, Size::at_least(0), least, Order::Growing);
            self.slice(planner, &part, Window { from: start, to: from }, first_step);
            start
        });
        (Window { from, ..whole }, start)
    }

    /// Plans one more argument, or the end of a run of them. Gives the problems that remain.
    pub fn advance(mut self, planner: &mut Planner<'a>) -> Vec<Self> {
        let (mut window, start) = self.marks.unwrap_or_else(|| self.open(planner));
        let mut remaining = Vec::new();
        if let Some(end) = self.fixed_end(planner) {
            self.match_end(planner, &mut window, end);
        } else if self.parts.len() == 1 && self.extension == Extension::Without {
            self.emit(planner, ListStep::Count(window, self.parts[0].size));
            self.slice(planner, &self.parts[0], window, planner.steps.len());
            return remaining;
        } else {
            remaining.extend(self.cut(planner, &mut window));
        }
        self.marks = Some((window, start));
        if !self.parts.is_empty() {
            remaining.push(self);
        } else if self.extension == Extension::With {
            self.emit(planner, ListStep::Leave(Window { from: start, to: window.from }));
            planner.postpone(planner.steps.len() - 1);
        } else {
            self.emit(planner, ListStep::Count(window, Size::exactly(0)));
        }
        remaining
    }

    fn pop(&mut self, end: End) -> Part<'a> {
        let part = if end == End::Front { self.parts.pop_front() } else { self.parts.pop_back() };
        part.expect("a solved problem is dropped")
    }

    fn match_end(&mut self, planner: &mut Planner<'a>, window: &mut Window, end: End) {
        let (part, next) = (self.pop(end), planner.mark());
        let step = match part.size == Size::exactly(1) {
            true => ListStep::Element(*window, end, planner.shape(part.pattern), next),
            false => ListStep::Repeat(*window, end, planner.key(part.pattern), part.slack, next),
        };
        self.emit(planner, step);
        *(if end == End::Front { &mut window.from } else { &mut window.to }) = next;
    }

    /// Tries each place to cut `window`. Gives the problem before the cut, if several parts share that.
    fn cut(&mut self, planner: &mut Planner<'a>, window: &mut Window) -> Option<Self> {
        let (run, untested) = (self.run(planner), self.is_untested(planner));
        self.untested = Some(untested);
        if run == self.parts.len() && self.extension == Extension::Without {
            self.share(planner, window, untested);
            return None;
        }
        // With extension, a search that can fail goes from left to right, which cuts far less often.
        let run = if self.extension == Extension::With && !untested { 1 } else { run };
        let parts: VecDeque<Part> = self.parts.drain(..run).collect();
        let takes_all = self.parts.is_empty() && planner.is_untested(parts[0].pattern, 1);
        let order = if takes_all { Order::Shrinking } else { Order::Growing };
        let (before, size) = (planner.steps.len(), Size::sum(parts.iter().map(|part| part.size)));
        let to = self.choose_mark(planner, *window, size, self.needed().least, order);
        let front = Window { to, from: std::mem::replace(&mut window.from, to) };
        if run > 1 {
            return Some(Self {
                parts,
                extension: Extension::Without,
                marks: Some((front, front.from)),
                ..*self
            });
        }
        self.slice(planner, &parts[0], front, if self.parts.is_empty() { before } else { before + 1 });
        None
    }

    /// Gives one of several parts, which all may have several lengths, its share of `window`.
    fn share(&mut self, planner: &mut Planner<'a>, window: &mut Window, untested: bool) {
        let (part, own) = if untested {
            planner.avoids_identity |= self.parts.iter().any(|part| part.size.least == 0);
            let part = self.pop(End::Front);
            let to = self.choose_mark(planner, *window, part.size, self.needed().least, Order::EmptyLast);
            (part, Window { to, from: std::mem::replace(&mut window.from, to) })
        } else {
            let part = self.pop(End::Back);
            let from = self.choose_mark(planner, *window, self.needed(), part.size.least, Order::Growing);
            (part, Window { from, to: std::mem::replace(&mut window.to, from) })
        };
        self.emit(planner, ListStep::Count(own, part.size));
        self.slice(planner, &part, own, planner.steps.len());
    }
}

impl Search<'_> {
    #[inline(never)]
    pub(super) fn list(&mut self, op: OpId, source: Term, step: &ListStep, later: &[Step]) -> bool {
        let (engine, axioms) = (self.slots.engine, &self.slots.algebra[op].axioms);
        let lists = engine.lists(op);
        let items = lists.items(source.by_ref());
        let range = |window: &Window| self.marks[window.from.0]..self.marks[window.to.0];
        let identity = || engine.construct(&axioms.identity.as_ref().expect("slack is for an identity").1);
        let passes = match step {
            ListStep::Open(window) => {
                (self.marks[window.from.0], self.marks[window.to.0]) = (0, items.len());
                true
            }
            ListStep::Count(window, size) => size.contains(range(window).len()),
            ListStep::Element(window, end, shape, next) => {
                let index = if *end == End::Front { range(window).next() } else { range(window).next_back() };
                index.is_some_and(|index| {
                    self.marks[next.0] = index + usize::from(*end == End::Front);
                    self.slots.test(shape, items.at(index))
                })
            }
            ListStep::Repeat(window, end, key, slack, next) => {
                let (range, value) = (range(window), self.slots.value(key));
                let vanishing = slack.map(|_| identity());
                let wanted = lists
                    .items(value.by_ref())
                    .filter(|&item| vanishing.as_ref().is_none_or(|identity| identity.by_ref() != item));
                let count = wanted.clone().count();
                count <= range.len() && {
                    let start = if *end == End::Front { range.start } else { range.end - count };
                    self.marks[next.0] = if *end == End::Front { start + count } else { start };
                    wanted.zip(start..).all(|(item, index)| item == items.at(index))
                }
            }
            ListStep::Advance { window, size, reserved, order, next } => {
                let range = range(window);
                let Some(room) = range.len().checked_sub(*reserved) else { return false };
                return order.any(size.least, size.most.min(room), |length| {
                    self.marks[next.0] = range.start + length;
                    self.run(later)
                });
            }
            ListStep::Slice(window, slack, shape) => {
                let range = range(window);
                let slice = || match range.len() == items.len() {
                    true => source.clone(),
                    false => lists.slice(source.clone(), range.clone()),
                };
                if self.test_part(op, shape, slice()) && self.run(later) {
                    return true;
                }
                match slack {
                    Some(Side::Left) => self.test_part(op, shape, lists.concat(slice(), identity())),
                    Some(_) => self.test_part(op, shape, lists.concat(identity(), slice())),
                    None => false,
                }
            }
            ListStep::Leave(window) => {
                let (range, len) = (range(window), items.len());
                let outside = |range| lists.slice(source.clone(), range);
                self.context = match range.len() {
                    matched if matched == len => Context::Whole,
                    0 | 1 => return false,
                    _ => Context::Between(op, outside(0..range.start), outside(range.end..len)),
                };
                true
            }
        };
        passes && self.run(later)
    }
}
