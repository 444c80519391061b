//! Plans for the patterns of an associative operator that is not commutative.
//!
//! Elements at either end are found by index. Each variable that stands for a sublist, except the
//! last, adds a loop over where it ends: `L N M R` is one loop, and `N L M` none. One that is
//! already bound is compared where it would start.
//!
//! The loops find matches in the general matcher's order. Where variables stand side by side they
//! may not, and then that matcher takes the pattern.

use std::collections::VecDeque;

use super::row::{Binding, Goal, Part, Row};
use super::scope::Builder;
use crate::ir::{Expr, OpId, SortId};
use crate::lower::plan::{Block, Check, Hold, Local, Offset, Operation, Search, Statement, Value};

/// A list that is partly matched.
#[derive(Clone)]
pub(super) struct ListGoal<'f> {
    op: OpId,
    subject: Local,
    pieces: VecDeque<Piece<'f>>,
    /// The items, and the indices from and up to which `pieces` must match; once they are at hand.
    window: Option<(Local, Offset, Offset)>,
    /// The patterns of all the pieces, if none is for extension.
    patterns: Option<&'f [Expr]>,
}

#[derive(Clone, Copy)]
enum Piece<'f> {
    Element(&'f Expr),
    /// A variable for at least this many elements.
    Sublist(&'f Expr, i64),
    /// What extension leaves before (0) or after (1) the match.
    Extension(usize),
}

impl Piece<'_> {
    fn least(&self) -> i64 {
        match *self {
            Self::Element(_) => 1,
            Self::Sublist(_, least) => least,
            Self::Extension(_) => 0,
        }
    }
}

impl ListGoal<'_> {
    /// Whether the next step is a loop, which should wait for all that is cheaper.
    pub fn loops(&self) -> bool {
        let is_element = |piece: Option<&Piece>| matches!(piece, Some(Piece::Element(_)));
        self.window.is_some()
            && self.pieces.len() > 1
            && !is_element(self.pieces.front())
            && !is_element(self.pieces.back())
    }

    fn least(&self) -> i64 {
        self.pieces.iter().map(Piece::least).sum()
    }
}

impl<'f> Builder<'f, '_> {
    /// Adds the goal for `pattern` to `row`, and returns the sorts of the variables that stand in
    /// for extension. `None` if the shape has no plan.
    pub fn plan_list(
        &mut self,
        row: &mut Row<'f>,
        subject: Local,
        pattern: &'f Expr,
        extension: bool,
    ) -> Option<Vec<SortId>> {
        let (op, parts) = (pattern.op()?, pattern.children());
        let piece = |part: &'f Expr| match self.collector(op, part) {
            Some(_) => Piece::Sublist(part, (!self.facts.may_vanish(op, part)).into()),
            None => Piece::Element(part),
        };
        let mut goal = ListGoal {
            op,
            subject,
            pieces: parts.iter().map(piece).collect(),
            window: None,
            patterns: (!extension).then_some(parts),
        };
        if !self.loops_keep_order(row, pattern, extension) {
            return None;
        }
        let mut absorbing = Vec::new();
        if extension {
            // A run takes a rule's first match, and the general matcher starts with the longest end.
            let has_open_end =
                [parts.first()?, parts.last()?].iter().any(|end| self.collector(op, end).is_some());
            if goal.least() < 2 || self.wants_all_matches() && has_open_end {
                return None;
            }
            row.extension = Some((op, [None, None]));
            for (side, part) in [parts.first()?, parts.last()?].into_iter().enumerate() {
                match self.collector(op, part) {
                    Some(variable)
                        if row.occurrences(variable) == 1 && self.facts.is_closed(op, variable.sort) =>
                    {
                        absorbing.push(variable.sort);
                    }
                    _ if side == 0 => goal.pieces.push_front(Piece::Extension(side)),
                    _ => goal.pieces.push_back(Piece::Extension(side)),
                }
            }
            absorbing.dedup();
        }
        row.goals.push(Goal::List(goal));
        Some(absorbing)
    }

    /// Whether loops that lengthen each sublist in turn, from the left, find the matches in order.
    fn loops_keep_order(&self, row: &Row<'f>, pattern: &'f Expr, extension: bool) -> bool {
        let (Some(op), parts) = (pattern.op(), pattern.children()) else { return false };
        let count = |term: &Expr, variable| term.variables().filter(|&other| other == variable).count();
        let is_open = |part: &'f Expr| {
            self.collector(op, part).is_some_and(|variable| {
                row.binding(variable).is_none() && count(row.left, variable) <= count(pattern, variable)
            })
        };
        let open: Vec<usize> = (0..parts.len()).filter(|&index| is_open(&parts[index])).collect();
        let Some(pair) = open.windows(2).position(|pair| pair[0] + 1 == pair[1]) else { return true };
        let first = &parts[open[pair]];
        let is_tested = |part: &Expr| part.variables().any(|variable| row.tests(variable, pattern));
        let starts_smallest =
            !self.facts.may_vanish(op, first) || open.iter().any(|&index| is_tested(&parts[index]));
        !extension && pair + 2 == open.len() && starts_smallest
    }

    /// Takes one step: measures the list, takes an element off an end, or places a sublist.
    pub fn advance_list(
        &mut self,
        mut row: Row<'f>,
        mut goal: ListGoal<'f>,
        block: &mut Block,
    ) -> Vec<Row<'f>> {
        let Some((items, from, to)) = goal.window else {
            let items =
                self.compute_scalar("items", Operation::Items(goal.op), &[goal.subject.into()], block);
            let length = self.compute_scalar("length", Operation::Length(items), &[], block);
            match goal.least() as usize {
                least if goal.pieces.iter().all(|piece| matches!(piece, Piece::Element(_))) => {
                    row.check(length, Check::Exactly(least))
                }
                0 => {}
                least => row.check(length, Check::AtLeast(least)),
            }
            goal.window = Some((items, Offset(None, 0), Offset(Some(length), 0)));
            row.goals.push(Goal::List(goal));
            return vec![row];
        };
        let (pattern, index) = match (goal.pieces.front().copied(), goal.pieces.back().copied()) {
            (None, _) => return vec![row],
            (Some(Piece::Element(pattern)), _) => {
                goal.pieces.pop_front();
                goal.window = Some((items, from.plus(1), to));
                (pattern, from)
            }
            (_, Some(Piece::Element(pattern))) => {
                goal.pieces.pop_back();
                goal.window = Some((items, from, to.plus(-1)));
                (pattern, to.plus(-1))
            }
            (Some(only), _) if goal.pieces.len() == 1 => {
                return self.place(row, &goal, only, [from, to], block);
            }
            (Some(first), _) => {
                goal.pieces.pop_front();

                let end = self.scalar("cut");
                let last = to.plus(-goal.least());
                let known = match first {
                    Piece::Sublist(variable, _) => self.known(&row, variable),
                    _ => None,
                };
                let search = match known {
                    Some(sublist) => {
                        let sublist =
                            self.compute_scalar("wanted", Operation::Items(goal.op), &[sublist], block);
                        Search::After { found: end, items: [items, sublist], window: [from, last] }
                    }
                    None => Search::Indices(end, from.plus(first.least()), last),
                };
                goal.window = Some((items, Offset(Some(end), 0), to));
                row.goals.push(Goal::List(goal.clone()));
                let body = self.nested(|this, block| {
                    let rows = match known {
                        Some(_) => vec![row],
                        None => this.place(row, &goal, first, [from, Offset(Some(end), 0)], block),
                    };
                    this.automaton(rows, block);
                });
                block.push(Statement::For(search, body));
                return Vec::new();
            }
        };
        let element = self.local_for(pattern, Hold::Part(goal.subject));

        block.push(Statement::Let(element, Value::of(Operation::Item(items, index), [])));
        row.goals.push(Goal::List(goal));
        self.expect(row, element, pattern, false)
    }

    fn place(
        &mut self,
        mut row: Row<'f>,
        goal: &ListGoal<'f>,
        piece: Piece<'f>,
        [from, to]: [Offset; 2],
        block: &mut Block,
    ) -> Vec<Row<'f>> {
        let (op, subject, kind) = (goal.op, goal.subject, self.signature().range_kind(goal.op));
        let cut = Operation::Slice(op, from, to);
        match (piece, &mut row.extension) {
            (Piece::Extension(side), Some((_, sides))) => {
                sides[side] = Some(Binding::Part(cut, subject, kind))
            }
            (Piece::Sublist(variable, _), _) => {
                let check = Check::SliceSort(op, from, to, variable.sort(self.signature()));
                let part = Part { op, subject, cut, check, patterns: goal.patterns };
                if let Some(cut) = self.bind_part(&mut row, variable, part) {
                    let sublist = self.compute(cut, &[subject.into()], kind, block);
                    return self.expect(row, sublist, variable, false);
                }
            }
            _ => unreachable!("elements are taken off the ends, and extension is planned with its pieces"),
        }
        vec![row]
    }
}
