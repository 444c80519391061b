//! Turns rows into tests, sharing each test among the rows that can move up to it.

use std::collections::VecDeque;

use super::row::{Goal, Row};
use super::scope::Builder;
use crate::ir::{Builtin, Condition, Expr};
use crate::lower::plan::{Block, Check, Head, Hold, Immediate, Local, Operand, Statement, Test};

/// A test that several rows may need.
#[derive(Clone, Copy, PartialEq)]
enum Probe<'a> {
    Check(&'a Check),
    Head(Head),
}

impl Goal<'_> {
    fn probe(&self) -> Option<(Local, Probe<'_>)> {
        match self {
            Self::Check(subject, check) => Some((*subject, Probe::Check(check))),
            Self::Head(subject, head, _) => Some((*subject, Probe::Head(*head))),
            _ => None,
        }
    }
}

impl Probe<'_> {
    /// Whether it looks at the root of the term.
    fn is_structural(self) -> bool {
        matches!(self, Self::Head(_) | Self::Check(Check::Equals(Operand::Immediate(_))))
    }
}

impl<'f> Builder<'f, '_> {
    /// Appends code that applies the first of `rows` that matches, and falls through if none does.
    /// The code of a rule applies each row that matches.
    pub fn automaton(&mut self, rows: Vec<Row<'f>>, block: &mut Block) {
        let mut rows = VecDeque::from(rows);
        while let Some(mut row) = rows.pop_front().filter(|_| !Statement::ends(block)) {
            if !self.simplify(&mut row) {
                continue;
            }
            let next = match self.choose(&row, &rows) {
                Some(index) if row.goals[index].probe().is_some() => {
                    self.shared_test(row, index, &mut rows, block);
                    continue;
                }
                Some(index) => {
                    let goal = row.goals.remove(index);
                    self.advance(row, goal, block)
                }
                None => match row.conditions.split_off_first() {
                    Some(condition) => self.condition(row, condition, block),
                    None if self.wants_all_matches() => {
                        self.commit(&row, block);
                        continue;
                    }
                    None => return self.commit(&row, block),
                },
            };
            next.into_iter().rev().for_each(|row| rows.push_front(row));
        }
    }

    /// Drops the checks that are known to pass. False if one is known to fail.
    fn simplify(&self, row: &mut Row<'f>) -> bool {
        let mut is_possible = true;
        row.goals.retain(|goal| {
            let Goal::Check(subject, check) = goal else { return true };
            let outcome = self.outcome(*subject, check);
            is_possible &= outcome != Some(false);
            outcome.is_none()
        });
        is_possible
    }

    /// The goal to work on: a sort that all rows ask for; then roots, and of those the one that the
    /// most rows after it look at.
    fn choose(&mut self, row: &Row<'f>, later: &VecDeque<Row<'f>>) -> Option<usize> {
        const LOOKAHEAD: usize = 64;
        let looks_at = |row: &Row, subject| {
            row.goals
                .iter()
                .filter_map(Goal::probe)
                .any(|(local, probe)| local == subject && probe.is_structural())
        };
        let is_common = |goal: &Goal| {
            let has = |row: &Row| row.goals.iter().any(|other| other.probe() == goal.probe());
            matches!(goal, Goal::Check(_, Check::Sort(_))) && !later.is_empty() && later.iter().all(has)
        };
        if let Some(common) = row.goals.iter().position(is_common) {
            return Some(common);
        }
        (0..row.goals.len()).min_by_key(|&index| match &row.goals[index] {
            goal if let Some((subject, probe)) = goal.probe()
                && probe.is_structural() =>
            {
                (0, LOOKAHEAD - later.iter().take(LOOKAHEAD).take_while(|row| looks_at(row, subject)).count())
            }
            Goal::Same(..) => (1, 0),
            Goal::Check(..) | Goal::Head(..) => (2, 0),
            Goal::List(goal) if !goal.loops() => (3, 0),
            Goal::Bag(goal) => (4, self.best_element(row, goal).0),
            Goal::List(_) => (5, 0),
            Goal::General(..) => (6, 0),
            Goal::Truth(..) => (7, 0),
        })
    }

    /// Whether no term passes both.
    fn exclusive(&self, a: Probe<'_>, b: Probe<'_>) -> bool {
        match (a, b) {
            (Probe::Head(a), Probe::Head(b)) => a.op() != b.op(),
            (
                Probe::Check(Check::Equals(Operand::Immediate(a))),
                Probe::Check(Check::Equals(Operand::Immediate(b))),
            ) => a != b,
            (Probe::Check(Check::Exactly(a)), Probe::Check(Check::Exactly(b))) => a != b,
            (Probe::Head(head), Probe::Check(Check::Equals(Operand::Immediate(immediate))))
            | (Probe::Check(Check::Equals(Operand::Immediate(immediate))), Probe::Head(head)) => {
                match (head, *immediate) {
                    (Head::Chain(_), Immediate::Constant(_, count)) => count == 0,
                    (Head::Strip(..) | Head::Successor(..), Immediate::Integer(value)) => value == 0,
                    _ => true,
                }
            }
            _ => false,
        }
    }

    /// Emits the test for a goal of `first`. Under it goes each later row that needs the same
    /// test, as long as the rows that it overtakes cannot pass it.
    fn shared_test(
        &mut self,
        mut first: Row<'f>,
        index: usize,
        later: &mut VecDeque<Row<'f>>,
        block: &mut Block,
    ) {
        let goal = first.goals.remove(index);
        let (subject, probe) = goal.probe().expect("the caller chose a test");
        let mut group = vec![(first, goal.clone())];
        let mut overtaken = 0;
        while let Some(row) = later.get_mut(overtaken) {
            let probes = || {
                row.goals
                    .iter()
                    .map(|goal| goal.probe().filter(|(local, _)| *local == subject).map(|(_, probe)| probe))
            };
            if let Some(index) = probes().position(|other| other == Some(probe)) {
                let goal = row.goals.remove(index);
                group.extend(later.remove(overtaken).map(|row| (row, goal)));
            } else if probes().flatten().any(|other| self.exclusive(probe, other)) {
                overtaken += 1;
            } else {
                break;
            }
        }

        let parts = match &goal {
            Goal::Head(_, head, _) => self.parts(subject, *head, &group),
            _ => Vec::new(),
        };
        let body = self.nested(|this, block| {
            match probe {
                Probe::Check(check) => this.decide(subject, check.clone(), true),
                Probe::Head(Head::Exact(op)) => {
                    this.decide(subject, Check::Sort(this.facts.symbol_sort(op)), true)
                }
                Probe::Head(_) => {}
            }
            let rows = group.into_iter().flat_map(|(row, goal)| match goal {
                Goal::Head(_, _, patterns) => this.expect_all(
                    row,
                    parts
                        .iter()
                        .zip(patterns)
                        .map(|(&part, (pattern, lazy))| (part, pattern, lazy))
                        .collect(),
                ),
                _ => vec![row],
            });
            let rows = rows.collect();
            this.automaton(rows, block);
        });
        let test = match probe {
            Probe::Check(check) => {
                if Statement::ends(&body) {
                    self.decide(subject, check.clone(), false);
                }
                Test::Check(subject, check.clone())
            }
            Probe::Head(head) => Test::Head(subject, head, parts.into_iter().map(Some).collect()),
        };
        if !body.is_empty() {
            block.push(Statement::If(vec![test], body));
        }
    }

    /// Locals for what is below `head`, named after the first variable that a row has there.
    fn parts(&mut self, subject: Local, head: Head, group: &[(Row<'f>, Goal<'f>)]) -> Vec<Local> {
        let operator = &self.signature()[head.op()];
        let part = |position: usize| {
            let patterns = group.iter().filter_map(|(_, goal)| match goal {
                Goal::Head(_, _, patterns) => Some(patterns[position].0),
                _ => None,
            });
            let pattern = patterns
                .min_by_key(|pattern| !matches!(pattern, Expr::Variable(_)))
                .expect("a group has a row");
            let hold = match head {
                Head::Exact(_) | Head::Cell(_) => Hold::Field(subject, position),
                Head::Chain(_) => Hold::Part(subject),
                Head::Strip(..) | Head::Successor(..) => Hold::Owned,
            };
            let local = self.local_for(pattern, hold);
            if let (Head::Exact(_) | Head::Successor(..), [only]) = (head, &operator.declarations[..])
                && !self.signature().sorts.is_kind(only.range)
                && (!operator.axioms.comm || only.domain[0] == only.domain[1])
            {
                self.declare(local, only.domain[position]);
            }
            local
        };
        (0..operator.arity()).map(part).collect()
    }

    /// Works on a goal that only this row has. It returns the rows that go on in the same block.
    fn advance(&mut self, mut row: Row<'f>, goal: Goal<'f>, block: &mut Block) -> Vec<Row<'f>> {
        match goal {
            Goal::Bag(goal) => return self.advance_bag(row, goal, block),
            Goal::List(goal) => return self.advance_list(row, goal, block),
            Goal::General(subject, pattern, lazy, extension) => {
                self.general(row, subject, pattern, lazy, extension, block);
                return Vec::new();
            }
            Goal::Same(subject, variable) => {
                let other = self.bound_value(&row, variable, block);
                row.check(subject, Check::Equals(other));
            }
            Goal::Truth(condition, wanted) => self.truth(&mut row, condition, wanted, block),
            Goal::Check(..) | Goal::Head(..) => unreachable!("tests are shared"),
        }
        vec![row]
    }

    fn condition(&mut self, mut row: Row<'f>, condition: &'f Condition, block: &mut Block) -> Vec<Row<'f>> {
        match condition {
            Condition::Equal(left, right) => match right.op().and_then(|op| self.signature()[op].builtin) {
                Some(value @ (Builtin::True | Builtin::False)) => {
                    row.goals.push(Goal::Truth(left, value == Builtin::True))
                }
                _ => {
                    let (subject, check) = self.comparison(&row, left, right, true, block);
                    row.check(subject, check);
                }
            },
            Condition::Match(pattern, subject) => {
                let subject = self.local_value(&row, subject, block);
                return self.expect(row, subject, pattern, false);
            }
            Condition::Sort(term, sort) => {
                let subject = self.local_value(&row, term, block);
                row.check(subject, Check::Sort(*sort));
            }
            Condition::Rewrite(subject, pattern) => {
                self.reach(row, subject, pattern, block);
                return Vec::new();
            }
        }
        vec![row]
    }

    /// Asks that a Boolean term reduce to `wanted`. Comparisons and conjunctions need no term.
    fn truth(&mut self, row: &mut Row<'f>, condition: &'f Expr, wanted: bool, block: &mut Block) {
        let builtin = condition
            .op()
            .filter(|&op| self.facts.is_as_in_prelude(op))
            .and_then(|op| self.signature()[op].builtin);
        let (subject, check) = match (builtin, condition.children()) {
            (Some(Builtin::And), parts) if wanted => {
                return row
                    .goals
                    .splice(0..0, parts.iter().map(|part| Goal::Truth(part, true)))
                    .for_each(drop);
            }
            (Some(builtin @ (Builtin::Equal | Builtin::Unequal)), [left, right]) => {
                self.comparison(row, left, right, wanted == (builtin == Builtin::Equal), block)
            }
            _ => (self.local_value(row, condition, block), Check::Equals(self.boolean(wanted))),
        };
        row.check(subject, check);
    }

    /// The check that two terms have the same normal form, or with `false` different ones.
    pub fn comparison(
        &mut self,
        row: &Row<'f>,
        left: &Expr,
        right: &Expr,
        same: bool,
        block: &mut Block,
    ) -> (Local, Check) {
        let (mut left, mut right) = (self.value(row, left, block), self.value(row, right, block));
        if left.local().is_none() {
            (left, right) = (right, left);
        }
        let check = Check::Equals(right);
        (self.as_local(left, block), if same { check } else { Check::Not(Box::new(check)) })
    }
}
