//! From the statements of each operator to tests and right sides.
//!
//! The result is a backtracking automaton (Le Fessant and Maranget, *Optimizing Pattern Matching*):
//! equations that need the same test share it, and control falls through to the next equation when
//! a test fails. So each equation is compiled once, and the code is linear in the module. For
//!
//! ```text
//! eq  insert(N, nil)   = N : nil .
//! ceq insert(N, M : L) = N : M : L        if less(N, M) = true .
//! ceq insert(N, M : L) = M : insert(N, L) if less(N, M) = false .
//! ```
//!
//! the last two equations share the test for `_:_` and the call of `less`, and the first of them
//! uses the matched `M : L` again in place of building it.

mod automaton;
mod bag;
mod counters;
mod general;
mod list;
mod right;
mod row;
mod scope;
mod step;

use super::Facts;
use super::plan::{
    Argument, Block, Check, Exit, Functions, Hold, Local, Memory, Operand, Operation, Role, Statement,
    Tables, Test, Value,
};
use crate::ir::{Builtin, Equation, Expr, OpId, SortId};
use row::Row;
use scope::Builder;

/// A function for each operator that has equations, and for each kind that has strays or memberships, and
/// for each rule.
pub(super) fn compile(facts: &Facts<'_>) -> (Functions, Tables) {
    let (mut functions, mut tables) = (Functions::new(), Tables::default());
    let roles =
        facts.equations.keys().copied().chain(facts.memberships.keys().map(|&kind| Role::Memberships(kind)));
    for role in roles {
        let mut builder = Builder::new(facts, &mut tables, role);
        let body = match role {
            Role::Operator(op) if facts.is_whole(op) => builder.whole_operator(op),
            Role::Operator(op) => builder.operator(op),
            Role::Strays(kind) => builder.strays(kind),
            Role::Memberships(kind) => builder.memberships(kind),
            Role::Rule(index) => builder.rule(index),
        };
        functions.insert(role, builder.finish(body));
    }
    (functions, tables)
}

fn give(operand: impl Into<Operand>) -> Statement {
    Statement::Commit(vec![Statement::Exit(Exit::Return(Argument::Borrow(operand.into())))])
}

impl<'f> Builder<'f, '_> {
    fn equations(&self) -> &'f [Equation] {
        &self.facts.equations[&self.role]
    }

    /// The steps of the strategy of `op` that are left once its eager arguments are reduced.
    fn stages(&self, op: OpId) -> Vec<usize> {
        let mut stages: Vec<usize> =
            self.signature()[op].strategy.iter().flatten().copied().skip_while(|&step| step != 0).collect();
        if stages.last() != Some(&0) {
            stages.push(0);
        }
        stages.dedup();
        stages
    }

    /// The equations for one stage: `owise` waits for the last.
    fn stage_equations(&self, is_last: bool) -> impl Iterator<Item = (usize, &'f Equation)> + use<'f> {
        self.equations().iter().enumerate().filter(move |(_, equation)| is_last || !equation.attributes.owise)
    }

    fn operator(&mut self, op: OpId) -> Block {
        let operator = &self.signature()[op];
        self.function.memory = operator.memo.then_some(Memory::Memo);
        let mut arguments: Vec<Local> =
            (0..operator.arity()).map(|position| self.argument_parameter(op, position)).collect();
        // The runtime reduces the branches of a stuck `if` before it tries equations.
        let is_branch = operator.builtin == Some(Builtin::Branch);
        let mut lazy: Vec<bool> =
            (0..arguments.len()).map(|position| !is_branch && !operator.is_eager(position)).collect();

        let mut block = Block::new();
        self.collapse(op, &arguments, &lazy, &mut block);
        let stages = self.stages(op);
        for (index, &stage) in stages.iter().enumerate() {
            if let Some(position) = stage.checked_sub(1) {
                if std::mem::take(&mut lazy[position]) {
                    arguments[position] = self.force(arguments[position].into(), &mut block);
                }
                continue;
            }
            self.builtin(op, &arguments, &mut block);
            let mut rows = Vec::new();
            for equation in self.stage_equations(index + 1 == stages.len()) {
                let patterns = equation.1.left.children();
                let mut orders = vec![patterns.iter().collect::<Vec<_>>()];
                if operator.axioms.comm && patterns[0] != patterns[1] {
                    orders.push(patterns.iter().rev().collect());
                }
                for order in orders {
                    let goals = arguments
                        .iter()
                        .zip(order)
                        .zip(&lazy)
                        .map(|((&local, pattern), &lazy)| (local, pattern, lazy));
                    rows.extend(self.expect_all(Row::of_equation(equation), goals.collect()));
                }
            }
            self.automaton(rows, &mut block);
            if Statement::ends(&block) {
                return block;
            }
        }
        let mut commit = Block::new();
        let stuck = self.stuck(op, &arguments, &mut commit);
        block.push(self.settle(op, stuck, commit));
        block
    }

    /// Returns an argument that is all that the axioms leave of the term.
    fn collapse(&mut self, op: OpId, arguments: &[Local], lazy: &[bool], block: &mut Block) {
        let (axioms, &[left, right]) = (&self.signature()[op].axioms, arguments) else { return };
        let cases = [
            axioms.left_identity().map(|identity| (left, self.written(identity), 1)),
            axioms.right_identity().map(|identity| (right, self.written(identity), 0)),
            axioms.idem.then_some((left, right.into(), 0)),
        ];
        for (subject, other, survivor) in cases.into_iter().flatten() {
            let then = self.nested(|this, block| {
                let result = if lazy[survivor] {
                    this.force(arguments[survivor].into(), block)
                } else {
                    arguments[survivor]
                };
                block.push(give(result));
            });
            block.push(Statement::If(vec![Test::Check(subject, Check::Equals(other))], then));
        }
    }

    fn builtin(&mut self, op: OpId, arguments: &[Local], block: &mut Block) {
        if self.facts.computes(op) && self.signature()[op].builtin != Some(Builtin::Branch) {
            let result = self.local("result", Hold::Owned, self.signature().range_kind(op));
            block
                .push(Statement::If(vec![Test::Builtin(op, arguments.to_vec(), result)], vec![give(result)]));
        }
    }

    fn stuck(&mut self, op: OpId, arguments: &[Local], block: &mut Block) -> Local {
        let result = self.local("stuck", Hold::Owned, self.signature().range_kind(op));
        block.push(Statement::Let(
            result,
            Value::of(Operation::Stuck(op), arguments.iter().map(|&local| local.into())),
        ));
        result
    }

    /// Ends `commit` with a term of `op` to which none of its own equations applies.
    fn settle(&mut self, op: OpId, mut term: Local, mut commit: Block) -> Statement {
        let kind = self.signature().range_kind(op);
        if self.facts.has_strays(kind) {
            term = self.compute(Operation::Call(Role::Strays(kind)), &[term.into()], kind, &mut commit);
        }
        commit.push(Statement::Exit(Exit::Return(Argument::Borrow(term.into()))));
        Statement::Commit(commit)
    }

    fn whole_operator(&mut self, op: OpId) -> Block {
        let operator = &self.signature()[op];
        self.function.memory = operator.memo.then_some(Memory::Memo);
        let mut subject = self.parameter(Some("term"), self.facts.symbol_sort(op));
        let mut lazy = !operator.is_eager(0);
        let mut block = Block::new();
        let stages = self.stages(op);
        for (index, &stage) in stages.iter().enumerate() {
            if stage != 0 {
                if std::mem::take(&mut lazy) {
                    subject = self.compute(
                        Operation::ForceArguments,
                        &[subject.into()],
                        self.bound(subject.into()),
                        &mut block,
                    );
                }
                continue;
            }
            let collapsed = self.nested(|this, block| {
                let may_be_number = operator.builtin == Some(Builtin::Successor);
                let result = if lazy || may_be_number { this.force(subject.into(), block) } else { subject };
                block.push(give(result));
            });
            block.push(Statement::If(
                vec![Test::Check(subject, Check::Not(Box::new(Check::Root(op))))],
                collapsed,
            ));
            self.builtin(op, &[subject], &mut block);
            let equations = self.stage_equations(index + 1 == stages.len());
            let rows = equations
                .flat_map(|equation| self.expect_extended(Row::of_equation(equation), subject, lazy))
                .collect();
            self.automaton(rows, &mut block);
        }
        let mut commit = Block::new();
        if self.facts.is_classified(op) {
            subject =
                self.compute(Operation::Classify, &[subject.into()], self.bound(subject.into()), &mut commit);
        }
        block.push(self.settle(op, subject, commit));
        block
    }

    fn strays(&mut self, kind: SortId) -> Block {
        let subject = self.parameter(Some("term"), kind);
        let mut block = Block::new();
        let mut rows = Vec::new();
        for (index, equation) in self.equations().iter().enumerate() {
            let mut row = Row::of_equation((index, equation));
            match &equation.left {
                Expr::Literal(_) if let Some(successor) = self.successor_of(&equation.left) => {
                    rows.push(row.general(subject, &equation.left, false, Some(successor)));
                }
                Expr::Apply(op, _) | Expr::Iterate(op, ..) if self.facts.is_whole(*op) => {
                    rows.push(row.general(subject, &equation.left, false, Some(*op)));
                }
                left => {
                    row.whole = Some(left);
                    rows.extend(self.expect(row, subject, left, false));
                }
            }
        }
        self.automaton(rows, &mut block);
        if !Statement::ends(&block) {
            block.push(give(subject));
        }
        block
    }

    /// `s_`, if `literal` is a positive number, which as a left side also matches the greater ones.
    fn successor_of(&self, literal: &Expr) -> Option<OpId> {
        let is_positive =
            matches!(literal, Expr::Literal(value) if value.class() == crate::ir::LiteralClass::Positive);
        self.signature().find_builtin(Builtin::Successor).filter(|_| is_positive)
    }

    fn memberships(&mut self, kind: SortId) -> Block {
        let subject = self.parameter(Some("term"), kind);
        let mut rows = Vec::new();
        for (index, membership) in self.facts.memberships[&kind].iter().enumerate() {
            let mut row = Row::of_membership((index, membership));
            row.check(subject, Check::Above(membership.sort));
            // The term may be one that was built in a lazy position.
            rows.extend(self.expect(row, subject, &membership.term, self.is_ever_lazy()));
        }
        let mut block = Block::new();
        self.automaton(rows, &mut block);
        block.push(Statement::Commit(vec![Statement::Exit(Exit::Classified)]));
        block
    }

    fn is_ever_lazy(&self) -> bool {
        self.signature().operators.iter().any(|operator| operator.strategy.is_some())
    }
}
