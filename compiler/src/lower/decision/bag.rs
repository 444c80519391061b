//! Plans for the patterns of an associative and commutative operator.
//!
//! A plan finds the pattern's elements one by one, the best-known first, and gives the rest to at
//! most one variable (Eker, *Associative-Commutative Rewriting on Large Terms*). In
//! `credit(Id, N) < Id | Balance > Rest`, it tries each `credit`, looks the account up by `Id`, and
//! cuts `Rest` out only once the equation applies.

use super::row::{Binding, Goal, Part, Row};
use super::scope::Builder;
use crate::ir::{Builtin, Expr, OpId, SortId, Variable};
use crate::lower::Shape;
use crate::lower::plan::{
    Block, Check, Hold, Immediate, Local, Lookup, Operand, Operation, Search, Statement,
};

/// A multiset that is partly matched.
#[derive(Clone)]
pub(super) struct BagGoal<'f> {
    op: OpId,
    subject: Local,
    patterns: &'f [Expr],
    /// The patterns that match one element each, and how often.
    wanted: Vec<(&'f Expr, usize)>,
    /// An element and its position, for each occurrence that has been taken, with its pattern.
    taken: Vec<([Local; 2], &'f Expr)>,
    rest: Rest<'f>,
}

#[derive(Clone, Copy)]
enum Rest<'f> {
    Nothing,
    Variable(&'f Expr),
    Extension,
}

impl<'f> Builder<'f, '_> {
    /// Adds the goals for `pattern` to `row`, and returns the sort of a variable that stands in for
    /// extension. `None` if the shape has no plan.
    pub fn plan_bag(
        &mut self,
        row: &mut Row<'f>,
        subject: Local,
        pattern: &'f Expr,
        extension: bool,
    ) -> Option<Vec<SortId>> {
        let (op, parts) = (pattern.op()?, pattern.children());
        let mut wanted: Vec<(&Expr, usize)> = Vec::new();
        for part in parts {
            match wanted.iter_mut().find(|(seen, _)| *seen == part) {
                Some((_, times)) => *times += 1,
                None => wanted.push((part, 1)),
            }
        }
        self.order_choices(op, &mut wanted, extension);
        let collectors: Vec<usize> =
            (0..wanted.len()).filter(|&index| self.collector(op, wanted[index].0).is_some()).collect();
        let is_private = |(part, times): (&Expr, usize)| {
            part.variables().all(|variable| row.occurrences(variable) == times)
        };
        let is_single = |index: &usize| wanted[*index].1 == 1;
        let may_vanish = |index: &usize| self.facts.may_vanish(op, wanted[*index].0);
        let rest = collectors.iter().copied().filter(is_single).max_by_key(may_vanish);
        let rest_sort = rest.map(|index| wanted[index].0.sort(self.signature()));

        if self.wants_all_matches() && collectors.len() > usize::from(rest.is_some() && !extension) {
            return None;
        }
        // Any other collector may as well take one element, if the rest can take what it leaves.
        for index in collectors.iter().filter(|&&index| Some(index) != rest) {
            let sort = wanted[*index].0.sort(self.signature());
            let is_absorbed = rest.zip(rest_sort).map_or(extension, |(rest, rest_sort)| {
                is_private(wanted[rest])
                    && self.signature().sorts.leq(sort, rest_sort)
                    && self.facts.is_closed(op, rest_sort)
            });
            if !is_absorbed
                || !is_private(wanted[*index])
                || may_vanish(index)
                || !self.facts.has_witness(op, sort)
            {
                return None;
            }
        }
        if extension && rest.is_some_and(|rest| !is_private(wanted[rest])) {
            return None;
        }

        let must_have_rest = rest.as_ref().is_some_and(|rest| !may_vanish(rest));
        let rest = match rest {
            Some(index) => Rest::Variable(wanted.remove(index).0),
            None if extension => Rest::Extension,
            None => Rest::Nothing,
        };
        let elements = wanted.iter().map(|(_, times)| times).sum();
        match rest {
            Rest::Nothing => row.check(subject, Check::Size(op, elements)),
            _ if must_have_rest => row.check(subject, Check::Larger(op, elements)),
            _ => {}
        }
        row.goals.push(Goal::Bag(BagGoal { op, subject, patterns: parts, wanted, taken: Vec::new(), rest }));
        Some(rest_sort.filter(|_| extension).into_iter().collect())
    }

    /// Puts the parts of a pattern in the order in which they choose in the general matcher.
    fn order_choices(&self, op: OpId, parts: &mut [(&'f Expr, usize)], extension: bool) {
        let needs_element = |&(part, times): &(&'f Expr, usize)| {
            times == 1 && self.collector(op, part).is_some() && !self.facts.may_vanish(op, part)
        };
        let has_identity = self.signature()[op].axioms.identity.is_some();
        if has_identity && !extension && parts.len() == 2 && parts.iter().all(needs_element) {
            return parts.reverse();
        }
        parts.sort_by_key(|&(part, times)| {
            let subsorts = |variable: &Variable| self.signature().sorts.below(variable.sort).count();
            self.collector(op, part).map(|variable| (std::cmp::Reverse(times), subsorts(variable)))
        });
    }

    /// The term that `pattern` must equal, if it is at hand.
    pub fn known(&mut self, row: &Row<'f>, pattern: &Expr) -> Option<Operand> {
        match pattern {
            Expr::Variable(variable) => match row.binding(variable)? {
                Binding::Normal(operand) | Binding::Pending(operand) => Some(*operand),
                Binding::Part(..) => None,
            },
            _ => (self.facts.immediate(pattern).is_some() || pattern.op().is_none())
                .then(|| self.written(pattern)),
        }
    }

    /// [`Self::known`], or in a rule also constructors on what is at hand, as in `seat(I)`. Without a
    /// block to build that in, it gives a placeholder.
    fn key(&mut self, row: &Row<'f>, pattern: &Expr, block: Option<&mut Block>) -> Option<Operand> {
        let is_at_hand = |part: &Expr| match (part, part.op().map(|op| &self.signature()[op])) {
            (Expr::Variable(variable), _) => matches!(row.binding(variable), Some(Binding::Normal(_))),
            (_, Some(operator)) if !operator.axioms.is_free() || operator.strategy.is_some() => false,
            _ => self.has_normal_root(part),
        };
        let can_be_built = self.wants_all_matches() && pattern.subterms().all(is_at_hand);
        let placeholder = Operand::Immediate(Immediate::Nothing);
        self.known(row, pattern).or_else(|| {
            can_be_built.then(|| block.map_or(placeholder, |block| self.value(row, pattern, block)))
        })
    }

    /// The narrowest search for the elements that may match `pattern`, and its rank among searches.
    fn lookup(
        &mut self,
        row: &Row<'f>,
        pattern: &Expr,
        times: usize,
        mut block: Option<&mut Block>,
    ) -> (usize, Lookup) {
        if let Some(operand) = self.known(row, pattern) {
            return (0, Lookup::Find(operand));
        }
        let is_number =
            |op: &OpId| matches!(self.signature()[*op].builtin, Some(Builtin::Successor | Builtin::Negation));
        let root = pattern.op().filter(|op| !is_number(op));
        let has_fields = root
            .is_some_and(|op| self.facts.shape(op) == Shape::Cell && self.signature()[op].axioms.is_free());
        let prefix: Vec<Operand> = pattern
            .children()
            .iter()
            .map_while(|part| has_fields.then(|| self.key(row, part, block.as_deref_mut())).flatten())
            .collect();
        match root {
            Some(op) if !prefix.is_empty() => (1, Lookup::Prefix(op, prefix)),
            _ if times > 1 => (2, Lookup::Repeated),
            Some(op) => (3, Lookup::Prefix(op, prefix)),
            None => (4, Lookup::All),
        }
    }

    /// How soon `goal` should go on, and with which of its elements.
    pub fn best_element(&mut self, row: &Row<'f>, goal: &BagGoal<'f>) -> (usize, Option<usize>) {
        let lookups = goal
            .wanted
            .iter()
            .enumerate()
            .map(|(index, &(pattern, times))| (self.lookup(row, pattern, times, None).0, Some(index)));
        lookups.min_by_key(|(rank, _)| *rank).unwrap_or((0, None))
    }

    /// Searches for the next element, or binds the rest if all have been found.
    pub fn advance_bag(
        &mut self,
        mut row: Row<'f>,
        mut goal: BagGoal<'f>,
        block: &mut Block,
    ) -> Vec<Row<'f>> {
        let BagGoal { op, subject, .. } = goal;
        let (_, Some(index)) = self.best_element(&row, &goal) else {
            let cut = Operation::Without(op, goal.taken.iter().map(|([_, position], _)| *position).collect());
            match goal.rest {
                Rest::Nothing => {}
                Rest::Extension => {
                    let rest = Binding::Part(cut, subject, self.signature().range_kind(op));
                    row.extension = Some((op, [None, Some(rest)]));
                }
                Rest::Variable(variable) => {
                    let removed = goal.taken.iter().map(|([element, _], _)| *element).collect();
                    let check = Check::RestSort(op, removed, variable.sort(self.signature()));
                    let part = Part { op, subject, cut, check, patterns: Some(goal.patterns) };
                    if let Some(cut) = self.bind_part(&mut row, variable, part) {
                        let rest =
                            self.compute(cut, &[subject.into()], self.signature().range_kind(op), block);
                        return self.expect(row, rest, variable, false);
                    }
                }
            }
            return vec![row];
        };

        let (pattern, times) = goal.wanted.remove(index);
        let (_, lookup) = self.lookup(&row, pattern, times, Some(block));
        let found = [self.local_for(pattern, Hold::Part(subject)), self.scalar("at")];
        let rivals = goal.taken.iter().filter(|(_, earlier)| !self.facts.clash(earlier, pattern));
        let taken = rivals.map(|([_, position], _)| *position).collect();
        goal.taken.extend(std::iter::repeat_n((found, pattern), times));
        row.goals.push(Goal::Bag(goal));
        let rows = match &lookup {
            Lookup::Find(wanted) => {
                self.declare(found[0], self.bound(*wanted));
                vec![row]
            }
            Lookup::Prefix(_, prefix) => {
                row.keys.extend(&pattern.children()[..prefix.len()]);
                self.expect(row, found[0], pattern, false)
            }
            Lookup::Repeated | Lookup::All => self.expect(row, found[0], pattern, false),
        };
        let body = self.nested(|this, block| this.automaton(rows, block));
        block.push(Statement::For(
            Search::Elements { op, subject, lookup, times, taken, found: found.map(Some) },
            body,
        ));
        Vec::new()
    }
}
