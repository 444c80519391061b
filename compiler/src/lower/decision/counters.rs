//! Equations that count a chain down take all their steps at once.
//!
//! `less(s(M), s(N)) = less(M, N)` applies again for as long as both counters last, so the code
//! subtracts the smaller one from both. `plus(s(M), N) = s(plus(M, N))` and
//! `plus(s(M), N) = plus(M, s(N))` likewise become an addition.

use super::row::Row;
use super::scope::Builder;
use crate::ir::{Equation, Expr, OpId, Variable};
use crate::lower::Shape;
use crate::lower::plan::{
    Argument, Block, Exit, Hold, Immediate, Offset, Operand, Operation, Role, Statement, Value,
};

/// What an equation does to one argument.
#[derive(Clone, Copy)]
enum Change<'f> {
    Keep,
    Down(OpId, &'f Variable),
    Up(OpId, &'f Variable),
}

impl<'f> Builder<'f, '_> {
    fn chain_on(&self, expr: &'f Expr) -> Option<(OpId, &'f Expr)> {
        expr.op().filter(|&op| self.facts.shape(op) == Shape::Chain).map(|op| (op, &expr.children()[0]))
    }

    fn change(&self, before: &'f Expr, after: &'f Expr) -> Option<Change<'f>> {
        let sorts = &self.signature().sorts;
        // Each term on the way must have the variable's sort.
        let holds_counters = |chain: OpId, variable: &Variable| {
            let constants = self.facts.chains.iter().filter(|&(_, &own)| own == chain);
            let mut counters =
                constants.flat_map(|(&constant, _)| [0, 1].map(|count| Immediate::Constant(constant, count)));
            counters.all(|counter| sorts.leq(self.facts.immediate_sort(counter), variable.sort))
                && sorts.leq(self.signature().least_sort(chain, &[variable.sort]), variable.sort)
        };
        match (before, after) {
            (Expr::Variable(_), _) if before == after => Some(Change::Keep),
            (Expr::Variable(variable), _) => {
                let (chain, base) = self.chain_on(after)?;
                (base == before && holds_counters(chain, variable)).then_some(Change::Up(chain, variable))
            }
            (_, Expr::Variable(variable)) => {
                let (chain, base) = self.chain_on(before)?;
                (base == after && holds_counters(chain, variable)).then_some(Change::Down(chain, variable))
            }
            _ => None,
        }
    }

    /// The chain around the recursive call of a counting equation, and what it does to each argument.
    fn counting(&self, row: &Row<'f>, equation: &'f Equation) -> Option<(Option<OpId>, Vec<Change<'f>>)> {
        let (around, call) = self
            .chain_on(&equation.right)
            .map_or((None, &equation.right), |(chain, call)| (Some(chain), call));
        let op = call.op().filter(|&op| self.role == Role::Operator(op))?;
        let operator = &self.signature()[op];
        let changes: Vec<Change> = equation
            .left
            .children()
            .iter()
            .zip(call.children())
            .map(|(before, after)| self.change(before, after))
            .collect::<Option<_>>()?;
        let mut earlier =
            self.facts.equations[&self.role].iter().take_while(|other| !std::ptr::eq(*other, equation));
        let is_counting = operator.axioms.is_free()
            && !operator.iter
            && operator.strategy.is_none()
            && equation.conditions.is_empty()
            && changes.iter().any(|change| matches!(change, Change::Down(..)))
            && equation.left.variables().all(|variable| row.occurrences(variable) == 1)
            && earlier.all(|other| self.facts.clash(&other.left, &equation.left));
        is_counting.then_some((around, changes))
    }

    /// Commits to all the steps of `equation` at once, if it is a counting equation.
    pub fn accelerate(&mut self, row: &Row<'f>, equation: &'f Equation, block: &mut Block) -> bool {
        let (Some((around, changes)), Role::Operator(op)) = (self.counting(row, equation), self.role) else {
            return false;
        };
        let (chains, counters): (Vec<OpId>, Vec<Operand>) = changes
            .iter()
            .filter_map(|change| match *change {
                Change::Down(chain, variable) => Some((chain, self.bound_value(row, variable, block))),
                _ => None,
            })
            .unzip();
        let more = self.compute_scalar("more", Operation::Counted(chains), &counters, block);
        let wrap = |chain| Operation::Wrap(chain, Offset(Some(more), 1));

        let mut commit = Block::new();
        let mut operands = Vec::new();
        for (change, parameter) in changes.into_iter().zip(self.function.parameters.clone()) {
            operands.push(match change {
                Change::Keep => parameter.into(),
                Change::Up(chain, variable) => {
                    self.compute(wrap(chain), &[parameter.into()], variable.sort, &mut commit).into()
                }
                Change::Down(chain, variable) => {
                    let counter = self.bound_value(row, variable, block);
                    let rest = self.local(&variable.name, Hold::Part(parameter), variable.sort);
                    self.declare(rest, variable.sort);
                    block.push(Statement::Let(rest, Value::of(Operation::Skip(chain, more), [counter])));
                    rest.into()
                }
            });
        }
        let mut result = self.application(op, &operands, &mut commit);
        if let Some(chain) = around {
            result =
                self.compute(wrap(chain), &[result], self.signature().range_kind(op), &mut commit).into();
        }
        commit.push(Statement::Exit(Exit::Return(Argument::Borrow(result))));
        block.push(Statement::Commit(commit));
        true
    }
}
