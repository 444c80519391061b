//! Matching under an associative operator that is not commutative.
//!
//! Two marks close in from the ends while the arguments there have a known length. Then the front
//! argument tries each length, shortest first. Slices are cut only when all else has matched.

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

/// The arguments that are still to be planned.
pub(super) struct ListProblem<'a> {
    op: OpId,
    source: Register,
    parts: VecDeque<Part<'a>>,
    extension: Extension,
    /// What the parts have to cover, once the list is opened, and where the first part starts.
    marks: Option<(Window, Mark)>,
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
        Self { op, source, parts: patterns.iter().enumerate().map(part).collect(), extension, marks: None }
    }

    /// An end whose argument needs no choice.
    fn fixed_end(&self, planner: &Planner) -> Option<End> {
        let fixed = |part: &Part| part.size == Size::exactly(1) || planner.is_known(part.pattern);
        match (self.parts.front().is_some_and(fixed), self.extension) {
            (true, _) => Some(End::Front),
            (false, Extension::Without) => self.parts.back().is_some_and(fixed).then_some(End::Back),
            (false, Extension::With) => None,
        }
    }

    pub fn cost(&self, planner: &Planner) -> Cost {
        match self.fixed_end(planner) {
            Some(_) => Cost::LookUp,
            None if self.parts.len() == 1 => Cost::Build,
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
        let leading = self.parts.pop_front_if(|part| part.size.most > 1 && planner.is_lone(part.pattern));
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

    /// Plans one more argument, and gives the problem back if others remain.
    pub fn advance(mut self, planner: &mut Planner<'a>) -> Option<Self> {
        let (mut window, start) = self.marks.unwrap_or_else(|| self.open(planner));
        let end = self.fixed_end(planner);
        let part = if end == Some(End::Back) { self.parts.pop_back() } else { self.parts.pop_front() }?;
        if let Some(end) = end {
            let next = planner.mark();
            let step = match part.size == Size::exactly(1) {
                true => ListStep::Element(window, end, planner.shape(part.pattern), next),
                false => ListStep::Repeat(window, end, planner.key(part.pattern), part.slack, next),
            };
            self.emit(planner, step);
            *(if end == End::Front { &mut window.from } else { &mut window.to }) = next;
        } else if self.parts.is_empty() && self.extension == Extension::Without {
            self.emit(planner, ListStep::Count(window, part.size));
            self.slice(planner, &part, window, planner.steps.len());
            return None;
        } else {
            let (before, last) = (planner.steps.len(), self.parts.is_empty());
            let order = if last { Order::Shrinking } else { Order::Growing };
            let to = self.choose_mark(planner, window, part.size, self.needed().least, order);
            self.slice(planner, &part, Window { to, ..window }, if last { before } else { before + 1 });
            window.from = to;
        }
        self.marks = Some((window, start));
        if !self.parts.is_empty() {
            return Some(self);
        }
        if self.extension == Extension::With {
            self.emit(planner, ListStep::Leave(Window { from: start, to: window.from }));
            planner.postpone(planner.steps.len() - 1);
        } else {
            self.emit(planner, ListStep::Count(window, Size::exactly(0)));
        }
        None
    }
}

impl Search<'_> {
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
