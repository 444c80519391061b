//! A statement on its way through matching: what is still to be tested, and what is bound so far.

use super::bag::BagGoal;
use super::list::ListGoal;
use super::scope::Builder;
use crate::ir::{Builtin, Condition, Equation, Expr, Membership, OpId, SortId, Variable};
use crate::lower::Shape;
use crate::lower::plan::{Check, Head, Local, Operand, Operation, Role};

/// The most copies of one statement that commutativity and identities may make. Past it, the
/// general matcher takes the rest of the pattern.
const MAX_COPIES: usize = 16;

/// One way to apply a statement.
#[derive(Clone)]
pub(super) struct Row<'f> {
    pub left: &'f Expr,
    /// The statement's position among those of the function.
    pub index: usize,
    pub outcome: Outcome<'f>,
    pub goals: Vec<Goal<'f>>,
    /// The conditions that are yet to be started.
    pub conditions: &'f [Condition],
    all_conditions: &'f [Condition],
    pub bindings: Vec<(&'f Variable, Binding)>,
    /// The parts of the pattern that are known to equal a normal term at hand.
    pub matched: Vec<(&'f Expr, Local)>,
    /// The parts of the pattern that a look-up has already compared.
    pub keys: Vec<&'f Expr>,
    /// The pattern that is matched against the very term being rewritten, which is not normal.
    pub whole: Option<&'f Expr>,
    /// With extension, the operator and what is left before and after the match.
    pub extension: Option<(OpId, [Option<Binding>; 2])>,
    copies: usize,
}

/// What happens once all tests have passed.
#[derive(Clone)]
pub(super) enum Outcome<'f> {
    Rewrite(&'f Equation),
    Lower(SortId),
    /// This is a successor.
    Step(&'f Expr),
    /// Inside the general matcher: hand over these variables, and with `true` the extension too.
    Accept(Vec<&'f Variable>, bool),
}

/// The value of a variable.
#[derive(Clone)]
pub(super) enum Binding {
    Normal(Operand),
    /// From a lazy position.
    Pending(Operand),
    /// A part of this multiset or list, which is cut out only if it is used.
    Part(Operation, Local, SortId),
}

/// A part of the multiset or list `subject`.
pub(super) struct Part<'a> {
    pub op: OpId,
    pub subject: Local,
    /// What cuts it out.
    pub cut: Operation,
    /// What tests its sort, where that of the whole does not settle it.
    pub check: Check,
    /// The patterns that the whole subject matches, the part's own among them, unless extension leaves some out.
    pub patterns: Option<&'a [Expr]>,
}

/// Something that must hold of a local.
#[derive(Clone)]
pub(super) enum Goal<'f> {
    Check(Local, Check),
    /// It has this root, and the parts below match these patterns, which may be in lazy positions.
    Head(Local, Head, Vec<(&'f Expr, bool)>),
    Bag(BagGoal<'f>),
    List(ListGoal<'f>),
    /// It matches this pattern, perhaps in a lazy position, and perhaps with extension of this operator.
    General(Local, &'f Expr, bool, Option<OpId>),
    /// It is the value of this variable, whose other occurrence is already bound.
    Same(Local, &'f Variable),
    /// This Boolean condition has this value.
    Truth(&'f Expr, bool),
}

impl<'f> Row<'f> {
    fn new(left: &'f Expr, conditions: &'f [Condition], index: usize, outcome: Outcome<'f>) -> Self {
        Self {
            left,
            index,
            outcome,
            goals: Vec::new(),
            conditions,
            all_conditions: conditions,
            bindings: Vec::new(),
            matched: Vec::new(),
            keys: Vec::new(),
            whole: None,
            extension: None,
            copies: 1,
        }
    }

    pub fn of_equation((index, equation): (usize, &'f Equation)) -> Self {
        Self::new(&equation.left, &equation.conditions, index, Outcome::Rewrite(equation))
    }

    pub fn of_rule(rule: &'f Equation) -> Self {
        Self::new(&rule.left, &rule.conditions, 0, Outcome::Step(&rule.right))
    }

    pub fn of_membership((index, membership): (usize, &'f Membership)) -> Self {
        let row = Self::new(&membership.term, &membership.conditions, index, Outcome::Lower(membership.sort));
        Self { whole: Some(&membership.term), ..row }
    }

    pub fn check(&mut self, subject: Local, check: Check) {
        self.goals.push(Goal::Check(subject, check));
    }

    pub fn general(
        &mut self,
        subject: Local,
        pattern: &'f Expr,
        lazy: bool,
        extension: Option<OpId>,
    ) -> Self {
        let mut row = self.clone();
        row.goals.push(Goal::General(subject, pattern, lazy, extension));
        row
    }

    pub fn binding(&self, variable: &Variable) -> Option<&Binding> {
        self.bindings.iter().find(|(bound, _)| *bound == variable).map(|(_, binding)| binding)
    }

    /// How often `variable` occurs in the left side and the conditions.
    pub fn occurrences(&self, variable: &Variable) -> usize {
        let terms = self.all_conditions.iter().flat_map(Condition::terms).chain([self.left]);
        terms.flat_map(Expr::variables).filter(|&other| other == variable).count()
    }

    /// Whether a condition has `variable`, or the left side has it outside `pattern`.
    pub fn tests(&self, variable: &Variable, pattern: &Expr) -> bool {
        let count = |term: &Expr| term.variables().filter(|&other| other == variable).count();
        count(self.left) > count(pattern) || self.occurrences(variable) > count(self.left)
    }
}

impl<'f> Builder<'f, '_> {
    /// The rows in which each local matches its pattern, in a lazy position or not.
    pub fn expect_all(&mut self, row: Row<'f>, goals: Vec<(Local, &'f Expr, bool)>) -> Vec<Row<'f>> {
        goals.into_iter().fold(vec![row], |rows, (subject, pattern, lazy)| {
            let copies = rows.len();
            let expect = |row: Row<'f>| {
                self.expect(Row { copies: row.copies.max(copies), ..row }, subject, pattern, lazy)
            };
            rows.into_iter().flat_map(expect).collect()
        })
    }

    /// The rows in which `subject` matches `pattern`: one for each way that the axioms allow.
    pub fn expect(
        &mut self,
        mut row: Row<'f>,
        subject: Local,
        pattern: &'f Expr,
        lazy: bool,
    ) -> Vec<Row<'f>> {
        if row.keys.iter().any(|key| std::ptr::eq(*key, pattern)) {
            return vec![row];
        }
        let is_normal = !lazy && !row.whole.is_some_and(|whole| std::ptr::eq(whole, pattern));
        if let Expr::Variable(variable) = pattern {
            if row.binding(variable).is_some() {
                row.goals.push(Goal::Same(subject, variable));
            } else {
                let bind = if lazy { Binding::Pending } else { Binding::Normal };
                row.bindings.push((variable, bind(subject.into())));
                row.check(subject, Check::Sort(variable.sort));
            }
            return vec![row];
        }
        let Some(op) = pattern.op().filter(|_| self.facts.immediate(pattern).is_none()) else {
            row.check(subject, Check::Equals(self.written(pattern)));
            return vec![row];
        };
        if is_normal {
            row.matched.push((pattern, subject));
        }
        let operator = &self.signature()[op];
        let parts: Vec<(&Expr, bool)> = pattern
            .children()
            .iter()
            .enumerate()
            .map(|(position, part)| (part, lazy || operator.stays_lazy(position)))
            .collect();
        let head = match (self.facts.shape(op), pattern) {
            (Shape::Bag | Shape::List, _) => {
                return self
                    .expect_arguments(&mut row, subject, pattern, lazy, false)
                    .unwrap_or_else(|| vec![row.general(subject, pattern, lazy, None)]);
            }
            (Shape::Counter, _) => {
                let count = if let Expr::Iterate(_, count, _) = pattern { *count } else { 1 };
                let is_natural =
                    operator.builtin == Some(Builtin::Successor) && self.is_always_well_sorted(pattern);
                if is_natural { Head::Successor(op, count) } else { Head::Strip(op, count) }
            }
            _ if operator.builtin == Some(Builtin::Negation) => Head::Strip(op, 1),
            (Shape::Chain, _) => Head::Chain(op),
            _ if is_normal && self.is_always_well_sorted(pattern) => Head::Exact(op),
            _ => Head::Cell(op),
        };
        if operator.axioms.is_free() {
            row.goals.push(Goal::Head(subject, head, parts));
            return vec![row];
        }
        self.expect_binary(&row, subject, op, head, [parts[0], parts[1]])
            .unwrap_or_else(|| vec![row.general(subject, pattern, lazy, None)])
    }

    /// Whether every term that `pattern` matches has the sort of its root's only declaration.
    fn is_always_well_sorted(&self, pattern: &Expr) -> bool {
        let (Some(op), parts) = (pattern.op(), pattern.children()) else { return false };
        let [declaration] = &self.signature()[op].declarations[..] else { return false };
        let fits = |(part, &sort): (&Expr, &SortId)| {
            self.facts.is_full(sort)
                || self.signature().sorts.leq(part.sort(self.signature()), sort)
                    && !self.facts.can_collapse(part)
        };
        !self.facts.is_classified(op) && parts.iter().zip(&declaration.domain).all(fits)
    }

    /// The ways in which an operator that has axioms, but is not associative, can match: as a cell,
    /// in either order if it is commutative, or collapsed to one of its arguments. The order is Maude's.
    fn expect_binary(
        &mut self,
        row: &Row<'f>,
        subject: Local,
        op: OpId,
        head: Head,
        parts: [(&'f Expr, bool); 2],
    ) -> Option<Vec<Row<'f>>> {
        let (axioms, [left, right]) = (&self.signature()[op].axioms, parts);
        let mut rows = vec![];
        let swapped = (axioms.comm && left.0 != right.0).then_some([right, left]);
        for order in [Some(parts), swapped].into_iter().flatten() {
            let mut row = row.clone();
            row.goals.push(Goal::Head(subject, head, order.to_vec()));
            rows.push(row);
        }
        for (identity, vanishing, (survivor, lazy)) in
            [(axioms.left_identity(), left.0, right), (axioms.right_identity(), right.0, left)]
        {
            let Some(identity) = identity.filter(|identity| self.facts.may_be(vanishing, identity)) else {
                continue;
            };
            let Expr::Variable(variable) = vanishing else { return None };
            if row.binding(variable).is_some()
                || !self.signature().sorts.leq(identity.sort(self.signature()), variable.sort)
            {
                return None;
            }
            let mut row = row.clone();
            row.bindings.push((variable, Binding::Normal(self.written(identity))));
            rows.extend(self.expect(row, subject, survivor, lazy));
        }
        if axioms.idem {
            rows.extend(
                self.expect_all(row.clone(), parts.map(|(part, lazy)| (subject, part, lazy)).to_vec()),
            );
        }
        let copies = row.copies * rows.len();
        (copies <= MAX_COPIES)
            .then(|| rows.into_iter().map(|row| Row { copies: row.copies.max(copies), ..row }).collect())
    }

    /// The rows in which the left side matches `subject` or a part of its arguments.
    pub fn expect_extended(&mut self, mut row: Row<'f>, subject: Local, lazy: bool) -> Vec<Row<'f>> {
        let left = row.left;
        self.expect_arguments(&mut row, subject, left, lazy, true)
            .unwrap_or_else(|| vec![row.general(subject, left, lazy, left.op())])
    }

    /// The rows for a pattern of an associative operator, if its shape has a compiled plan.
    fn expect_arguments(
        &mut self,
        row: &mut Row<'f>,
        subject: Local,
        pattern: &'f Expr,
        lazy: bool,
        extension: bool,
    ) -> Option<Vec<Row<'f>>> {
        let op = pattern.op()?;
        let operator = &self.signature()[op];
        let is_one_sided =
            operator.axioms.left_identity().is_some() != operator.axioms.right_identity().is_some();
        let is_alien = |part: &Expr| !self.facts.can_collapse(part) && !self.facts.may_vanish(op, part);
        let is_plain = |part: &Expr| matches!(part, Expr::Variable(_)) || is_alien(part);
        // The prelude's equations on built-ins apply only to stuck terms, and plans for them would
        // lengthen every build.
        let is_rare = matches!(self.role, Role::Operator(own) if self.facts.is_as_in_prelude(own));
        if lazy
            || is_rare
            || is_one_sided
            || operator.strategy.is_some()
            || self.facts.is_classified(op)
            || !pattern.children().iter().all(is_plain)
        {
            return None;
        }
        let mut planned = row.clone();
        let absorbing = match self.facts.shape(op) {
            Shape::Bag => self.plan_bag(&mut planned, subject, pattern, extension)?,
            Shape::List => self.plan_list(&mut planned, subject, pattern, extension)?,
            _ => return None,
        };
        // A variable that takes all that extension would leave out misses a match only if the
        // subject has arguments that do not fit its sort.
        let mut rows = vec![planned];
        for sort in absorbing.into_iter().filter(|&sort| !self.facts.is_full(sort)) {
            let mut fallback = row.general(subject, pattern, lazy, Some(op));
            if self.facts.is_closed(op, sort) {
                fallback.check(subject, Check::Not(Box::new(Check::Sort(sort))));
            }
            rows.push(fallback);
        }
        Some(rows)
    }

    /// The variable that `part` is, if it may stand for other than exactly one argument of `op`.
    pub fn collector(&self, op: OpId, part: &'f Expr) -> Option<&'f Variable> {
        match part {
            Expr::Variable(variable)
                if self.facts.may_root(op, variable.sort) || self.facts.may_vanish(op, part) =>
            {
                Some(variable)
            }
            _ => None,
        }
    }

    /// Binds `variable` to `part`, or gives the cut back if the part is needed for further tests.
    pub fn bind_part(&mut self, row: &mut Row<'f>, variable: &'f Expr, part: Part<'_>) -> Option<Operation> {
        let Part { op, subject, cut, check, patterns } = part;
        let Expr::Variable(name) = variable else { unreachable!("a collector is a variable") };
        if row.binding(name).is_some() || row.occurrences(name) > 1 {
            return Some(cut);
        }
        let identity = self.signature()[op].axioms.right_identity();
        let is_doubtful = identity.is_some_and(|identity| {
            self.facts.may_be(variable, identity)
                && !self.signature().sorts.leq(identity.sort(self.signature()), name.sort)
        });
        if self.facts.is_closed(op, name.sort) && !is_doubtful {
            let whole = Check::Sort(name.sort);
            let fits = |pattern: &Expr| {
                !self.facts.can_collapse(pattern)
                    && self.signature().sorts.leq(pattern.sort(self.signature()), name.sort)
            };
            let others_fit = patterns.is_some_and(|patterns| patterns.iter().all(fits));
            row.check(subject, if others_fit { whole } else { Check::Either(Box::new([whole, check])) });
        } else if !self.facts.is_full(name.sort) {
            row.check(subject, check);
        }
        row.bindings.push((name, Binding::Part(cut, subject, name.sort)));
        None
    }
}
