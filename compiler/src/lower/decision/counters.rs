//! Equations that count a chain down take all their steps at once.
//!
//! `less(s(M), s(N)) = less(M, N)` applies again for as long as both counters last, so the code
//! subtracts the smaller one from both. `plus(s(M), N) = s(plus(M, N))` and
//! `plus(s(M), N) = plus(M, s(N))` likewise become an addition, and
//! `times(s(M), N) = plus(N, times(M, N))` a loop that adds `N` to `times(0, N)` again and again.

use super::row::Row;
use super::scope::Builder;
use crate::ir::{Equation, Expr, OpId, Variable};
use crate::lower::Shape;
use crate::lower::plan::{
    Argument, Block, Exit, Hold, Immediate, Iteration, Local, Offset, Operand, Operation, Role, Statement,
    Value,
};

/// What an equation does to one argument.
#[derive(Clone, Copy)]
enum Change<'f> {
    Keep,
    Down(OpId, &'f Variable),
    Up(OpId, &'f Variable),
}

/// What a right side puts around its recursive call.
#[derive(Clone, Copy)]
enum Around<'f> {
    Nothing,
    Chain(OpId),
    /// Anything else around this call.
    Context(&'f Expr),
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

    /// The call in `expr` of this function's own operator, if one is sure to be evaluated.
    fn recursive_call(&self, expr: &'f Expr) -> Option<&'f Expr> {
        let op = expr.op()?;
        if self.role == Role::Operator(op) {
            return Some(expr);
        }
        let eager = expr
            .children()
            .iter()
            .enumerate()
            .filter(|&(position, _)| self.signature()[op].is_eager(position));
        eager.map(|(_, child)| child).find_map(|child| self.recursive_call(child))
    }

    /// What surrounds the recursive call of a counting equation, and what it does to each argument.
    fn counting(&self, row: &Row<'f>, equation: &'f Equation) -> Option<(Around<'f>, Vec<Change<'f>>)> {
        let call = self.recursive_call(&equation.right)?;
        let operator = &self.signature()[call.op()?];
        let changes: Vec<Change> = equation
            .left
            .children()
            .iter()
            .zip(call.children())
            .map(|(before, after)| self.change(before, after))
            .collect::<Option<_>>()?;
        let around = match self.chain_on(&equation.right) {
            _ if equation.right == *call => Around::Nothing,
            Some((chain, base)) if base == call => Around::Chain(chain),
            _ if !changes.iter().any(|change| matches!(change, Change::Up(..)))
                && self.is_same_each_turn(&equation.right, call, &changes) =>
            {
                Around::Context(call)
            }
            _ => return None,
        };
        let mut earlier =
            self.facts.equations[&self.role].iter().take_while(|other| !std::ptr::eq(*other, equation));
        let is_counting = operator.axioms.is_free()
            && !operator.iter
            && operator.strategy.is_none()
            && operator.builtin.is_none()
            && equation.conditions.is_empty()
            && changes.iter().any(|change| matches!(change, Change::Down(..)))
            && equation.left.variables().all(|variable| row.occurrences(variable) == 1)
            && earlier.all(|other| self.facts.clash(&other.left, &equation.left));
        is_counting.then_some((around, changes))
    }

    /// Whether `expr`, but for `call`, has no variable that changes and nothing that is put off.
    fn is_same_each_turn(&self, expr: &Expr, call: &Expr, changes: &[Change<'f>]) -> bool {
        let changes_it = |change: &Change| match (change, expr) {
            (Change::Down(_, changing), Expr::Variable(variable)) => *changing == variable,
            _ => false,
        };
        let is_eager = |position| expr.op().is_some_and(|op| self.signature()[op].is_eager(position));
        let mut children = expr.children().iter().enumerate();
        expr == call
            || !changes.iter().any(changes_it)
                && children.all(|(position, child)| {
                    is_eager(position) && self.is_same_each_turn(child, call, changes)
                })
    }

    /// Appends a loop that puts `start` in the place of `call` in `right`, again and again.
    fn iterate(
        &mut self,
        row: &Row<'f>,
        [right, call]: [&Expr; 2],
        start: Operand,
        count: Offset,
        block: &mut Block,
    ) -> Local {
        let op = call.op().expect("it is a call");
        let operands: Vec<Operand> =
            call.children().iter().map(|child| self.value(row, child, block)).collect();
        let bounds: Vec<_> = operands.iter().map(|&operand| self.bound(operand)).collect();
        let usual = self.facts.symbol_sort(op);
        let [result, so_far] = ["result", "so far"].map(|hint| self.local(hint, Hold::Owned, usual));
        self.declare(so_far, self.facts.bound(op, &bounds));
        let turn = self.nested(|this, block| {
            this.computed.insert((Operation::Call(this.role), operands), so_far);
            let next = this.value(row, right, block);
            block.push(Statement::Exit(Exit::Return(Argument::Borrow(next))));
        });
        let iteration = Iteration { op, count, start: [Argument::Borrow(start)], so_far, turn };
        block.push(Statement::Let(result, Value::Iterate(iteration)));
        result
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
        let base = self.application(op, &operands, &mut commit);
        let result = match around {
            Around::Nothing => base,
            Around::Chain(chain) => {
                self.compute(wrap(chain), &[base], self.signature().range_kind(op), &mut commit).into()
            }
            Around::Context(call) => {
                self.iterate(row, [&equation.right, call], base, Offset(Some(more), 1), &mut commit).into()
            }
        };
        commit.push(Statement::Exit(Exit::Return(Argument::Borrow(result))));
        block.push(Statement::Commit(commit));
        true
    }
}
