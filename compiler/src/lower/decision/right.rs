//! Right sides and the terms of conditions, as straight-line code in which equal subterms are
//! computed once and matched subterms not at all.

use super::row::{Binding, Outcome, Row};
use super::scope::Builder;
use crate::ir::{Builtin, Expr, OpId, SortId, Variable};
use crate::lower::Shape;
use crate::lower::plan::{
    Argument, Block, Check, Exit, Ground, Hold, Immediate, Local, Offset, Operand, Operation, Role, Sketch,
    Statement, Test, Value,
};

fn give(result: Operand, block: &mut Block) {
    block.push(Statement::Exit(Exit::Return(Argument::Borrow(result))));
}

impl<'f> Row<'f> {
    pub fn matched(&self, expr: &Expr) -> Option<Local> {
        self.matched.iter().find(|(pattern, _)| *pattern == expr).map(|&(_, local)| local)
    }
}

impl<'f> Builder<'f, '_> {
    /// Appends the code that applies `row`, whose tests have all passed.
    pub fn commit(&mut self, row: &Row<'f>, block: &mut Block) {
        // The quotation of a rule stands over its function.
        let role = match row.outcome {
            Outcome::Accept(..) | Outcome::Step(_) => None,
            _ if self.stepping.is_some() => row.left.op().map(Role::Operator),
            _ => Some(self.role),
        };
        block.extend(role.map(|role| Statement::Quote(role, row.index)));
        let exit = match &row.outcome {
            Outcome::Rewrite(equation) if equation.attributes.fallback => {
                block.push(Statement::Rare);
                return self.fall_back(row, &equation.right, block);
            }
            Outcome::Rewrite(equation) => {
                if !self.accelerate(row, equation, block) {
                    self.rewrite(row, &equation.right, block);
                }
                return;
            }
            Outcome::Step(right) => return self.step(row, right, block),
            Outcome::Lower(sort) => Statement::Commit(vec![Statement::Exit(Exit::Lower(*sort))]),
            Outcome::Accept(variables, extension) => {
                let mut operands: Vec<Operand> =
                    variables.iter().map(|variable| self.bound_value(row, variable, block)).collect();
                if *extension {
                    operands.extend(
                        self.sides(row, block)
                            .map(|side| side.unwrap_or(Operand::Immediate(Immediate::Nothing))),
                    );
                }
                Statement::Exit(Exit::Accept(operands.into_iter().map(Argument::Clone).collect()))
            }
        };
        block.push(exit);
    }

    /// A long fallback is kept as data, since it would be most of its function's code.
    fn fall_back(&mut self, row: &Row<'f>, right: &Expr, block: &mut Block) {
        const LONG: usize = 8;
        let mut parts = right.subterms().filter(|part| !part.children().is_empty() && !part.is_ground());
        if parts.nth(LONG).is_none() {
            return self.rewrite(row, right, block);
        }
        self.replace(row, right, block, |this, block| this.evaluated(row, right, None, block));
    }

    pub fn is_branch(&self, expr: &Expr) -> bool {
        expr.op().is_some_and(|op| self.signature()[op].builtin == Some(Builtin::Branch))
    }

    /// An `if` at the root is decided before the commit, so that each arm takes only what it needs.
    pub fn rewrite(&mut self, row: &Row<'f>, right: &Expr, block: &mut Block) {
        let (true, [condition, then, otherwise]) = (self.is_branch(right), right.children()) else {
            if self.stepping.is_some() {
                return self.case(block, |this, block| this.sketch(row, right, 0, block));
            }
            return self.replace(row, right, block, |this, block| this.value(row, right, block));
        };
        let arm = |this: &mut Self, (subject, check), arm: &Expr, block: &mut Block| {
            let body = this.nested(|this, block| this.rewrite(row, arm, block));
            block.push(Statement::If(vec![Test::Check(subject, check)], body));
        };
        if let (Some(builtin @ (Builtin::Equal | Builtin::Unequal)), [left, right]) =
            (condition.op().and_then(|op| self.signature()[op].builtin), condition.children())
        {
            let test = self.comparison(row, left, right, builtin == Builtin::Equal, block);
            arm(self, test, then, block);
            return self.rewrite(row, otherwise, block);
        }
        let subject = self.local_value(row, condition, block);
        arm(self, (subject, Check::Equals(self.boolean(true))), then, block);
        arm(self, (subject, Check::Equals(self.boolean(false))), otherwise, block);
        self.replace(row, right, block, |this, block| this.evaluated(row, right, Some(subject), block));
    }

    /// Commits to the term that `result` computes from the variables of `right`.
    fn replace(
        &mut self,
        row: &Row<'f>,
        right: &Expr,
        block: &mut Block,
        result: impl FnOnce(&mut Self, &mut Block) -> Operand,
    ) {
        if self.stepping.is_some() {
            return self.case(block, |this, block| Sketch::Term(result(this, block)));
        }
        let commit = self.nested(|this, block| {
            this.cut_parts(row, right, block);
            let sides = this.sides(row, block);
            let result = result(this, block);
            let whole = this.extended(row, sides, result, block);
            give(whole, block);
        });
        block.push(Statement::Commit(commit));
    }

    /// The normal form of `result` among the `sides` that extension has left.
    pub fn extended(
        &mut self,
        row: &Row<'f>,
        sides: [Option<Operand>; 2],
        result: Operand,
        block: &mut Block,
    ) -> Operand {
        let (Some((op, _)), [before, after]) = (&row.extension, sides) else { return result };
        let kind = self.signature().range_kind(*op);
        match (self.facts.shape(*op), before, after) {
            (_, None, None) => result,
            (Shape::Counter, Some(count), _) => {
                self.compute(Operation::Rewrap(*op), &[count, result], kind, block).into()
            }
            _ => self.join(
                *op,
                &[before, Some(result), after].into_iter().flatten().collect::<Vec<_>>(),
                kind,
                block,
            ),
        }
    }

    /// Cuts out the parts of multisets and lists that `expr` uses, ahead of all else.
    fn cut_parts(&mut self, row: &Row<'f>, expr: &Expr, block: &mut Block) {
        match expr {
            _ if row.matched(expr).is_some() => {}
            Expr::Variable(variable) => drop(self.bound_value(row, variable, block)),
            _ => expr.children().iter().for_each(|child| self.cut_parts(row, child, block)),
        }
    }

    pub fn sides(&mut self, row: &Row<'f>, block: &mut Block) -> [Option<Operand>; 2] {
        let Some((_, sides)) = &row.extension else { return [None, None] };
        [0, 1].map(|side| {
            sides[side].as_ref().map(|binding| self.resolve(binding, ["before", "rest"][side], block))
        })
    }

    pub fn resolve(&mut self, binding: &Binding, hint: &str, block: &mut Block) -> Operand {
        match binding {
            Binding::Normal(operand) | Binding::Pending(operand) => *operand,
            Binding::Part(cut, subject, sort) => {
                let part = self.compute(cut.clone(), &[(*subject).into()], *sort, block);
                self.function.locals[part.0].hint = hint.to_owned();
                part.into()
            }
        }
    }

    /// The term that `variable` matched, as it is.
    pub fn bound_value(&mut self, row: &Row<'f>, variable: &Variable, block: &mut Block) -> Operand {
        self.resolve(
            row.binding(variable).expect("a variable is bound before it is used"),
            &variable.name,
            block,
        )
    }

    /// The root of the left side, if `variable` may stand for several of the redex's own arguments.
    /// Other equations of that operator may still apply to them.
    fn redex_op(&self, row: &Row<'f>, variable: &Variable) -> Option<OpId> {
        let op = row.left.op().filter(|&op| {
            self.facts.is_whole(op) && !matches!(self.role, Role::Memberships(_) | Role::Rule(_))
        })?;
        let is_variable = |part: &Expr| matches!(part, Expr::Variable(own) if own == variable);
        (self.signature()[op].is_eager(0)
            && self.facts.may_root(op, variable.sort)
            && row.left.children().iter().any(is_variable))
        .then_some(op)
    }

    /// The term that `variable` matched, reduced if it is a part of the redex.
    fn settled_value(&mut self, row: &Row<'f>, variable: &Variable, block: &mut Block) -> Operand {
        let value = self.bound_value(row, variable, block);
        let Some(op) = self.redex_op(row, variable) else { return value };
        let reduced = self.facts.bound(op, &vec![variable.sort; self.signature()[op].arity()]);
        let bound = self.signature().sorts.joins(variable.sort, reduced)[0];
        self.compute(Operation::Call(Role::Operator(op)), &[value], bound, block).into()
    }

    pub fn local_value(&mut self, row: &Row<'f>, expr: &Expr, block: &mut Block) -> Local {
        let value = self.value(row, expr, block);
        self.as_local(value, block)
    }

    /// Appends the code for the normal form of `expr`.
    pub fn value(&mut self, row: &Row<'f>, expr: &Expr, block: &mut Block) -> Operand {
        if let Expr::Variable(variable) = expr {
            let value = self.settled_value(row, variable, block);
            let is_pending = matches!(row.binding(variable), Some(Binding::Pending(_)))
                && !matches!(self.role, Role::Memberships(_));
            return if is_pending { self.force(value, block).into() } else { value };
        }
        if let Some(local) = row.matched(expr) {
            if !self.facts.can_collapse(expr) {
                self.decide(local, Check::Sort(expr.sort(self.signature())), true);
            }
            return local.into();
        }
        if let Some(operand) = self.ground(expr) {
            return operand;
        }
        let (op, parts) = (expr.op().expect("a literal is ground"), expr.children());
        if self.is_branch(expr) {
            return self.branch(row, expr, block).into();
        }
        if let Expr::Iterate(_, count, base) = expr {
            let base = self.argument(row, op, 0, base, block);
            return self.wrap(op, *count, base, block);
        }
        if self.facts.shape(op) == Shape::Chain {
            let (mut base, mut count) = (&parts[0], 1);
            while base.op() == Some(op) && row.matched(base).is_none() {
                (base, count) = (&base.children()[0], count + 1);
            }
            let base = self.value(row, base, block);
            return self.wrap(op, count, base, block);
        }
        // What is sure to be needed comes first, so that the arms of an `if` can use it.
        let mut order: Vec<usize> = (0..parts.len()).collect();
        order.sort_by_key(|&position| self.is_branch(&parts[position]));
        let mut operands = vec![Operand::Immediate(Immediate::Nothing); parts.len()];
        for position in order {
            operands[position] = self.argument(row, op, position, &parts[position], block);
        }
        self.application(op, &operands, block)
    }

    fn argument(
        &mut self,
        row: &Row<'f>,
        op: OpId,
        position: usize,
        expr: &Expr,
        block: &mut Block,
    ) -> Operand {
        match expr {
            Expr::Variable(variable)
                if self.redex_op(row, variable) == Some(op)
                    && self.signature()[op].strategy.is_none()
                    && !self.facts.computes(op) =>
            {
                self.bound_value(row, variable, block)
            }
            _ if self.signature()[op].is_eager(position) => self.value(row, expr, block),
            Expr::Variable(variable) => self.settled_value(row, variable, block),
            _ if let Some(immediate) = self.facts.immediate(expr) => Operand::Immediate(immediate),
            _ => {
                let (template, operands) = self.template(row, expr, None, block);
                self.compute(
                    Operation::Suspend(template),
                    &operands,
                    self.facts.top(expr.sort(self.signature())),
                    block,
                )
                .into()
            }
        }
    }

    /// Whether the root of `expr` is a constructor or a literal, to which no equation applies.
    pub fn has_normal_root(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Variable(_) => false,
            Expr::Literal(_) => {
                !self.facts.has_strays(self.signature().sorts.kind(expr.sort(self.signature())))
            }
            Expr::Apply(op, _) | Expr::Iterate(op, ..) => self.facts.is_constructor(*op),
        }
    }

    /// Whether `expr` is ground and its own normal form.
    fn is_value(&self, expr: &Expr) -> bool {
        expr.subterms().all(|part| self.has_normal_root(part))
    }

    /// `expr` as a term that needs no code, or code that runs once.
    fn ground(&mut self, expr: &Expr) -> Option<Operand> {
        if let Some(immediate) = self.facts.immediate(expr).filter(|_| self.has_normal_root(expr)) {
            return Some(Operand::Immediate(immediate));
        }
        let is_static = |part: &Expr| {
            !matches!(part, Expr::Variable(_)) && (part.children().is_empty() || self.has_normal_root(part))
        };
        let needs_cell =
            expr.op().is_none_or(|op| !matches!(self.facts.shape(op), Shape::Constant | Shape::Chain));
        // A rule is tried on every state, so it keeps even what functions compute.
        let is_kept = matches!(self.role, Role::Rule(_)) && expr.is_ground();
        (is_kept || needs_cell && expr.subterms().all(is_static))
            .then(|| Operand::Ground(self.tables.grounds.insert_full(Ground::Reduced(expr.clone())).0))
    }

    /// The normal form of `op` on `operands`.
    pub fn application(&mut self, op: OpId, operands: &[Operand], block: &mut Block) -> Operand {
        let facts = self.facts;
        let bounds: Vec<SortId> = operands.iter().map(|&operand| self.bound(operand)).collect();
        let bound = facts.bound(op, &bounds);
        let operation = match (self.signature()[op].builtin, operands) {
            (Some(builtin @ (Builtin::Equal | Builtin::Unequal)), _) => {
                Operation::Compare(builtin == Builtin::Equal)
            }
            (_, [first, second, rest @ ..]) if facts.has_fast_path(op) && !rest.is_empty() => {
                let first = self.application(op, &[*first, *second], block);
                return rest.iter().fold(first, |left, &right| self.application(op, &[left, right], block));
            }
            _ if facts.has_fast_path(op) => Operation::Arithmetic(op),
            _ if facts.computes(op) => Operation::Primitive(op),
            (_, &[base]) if facts.shape(op) == Shape::Counter => return self.wrap(op, 1, base, block),
            _ if facts.is_whole(op) => return self.join(op, operands, bound, block),
            _ if facts.is_defined(op) => Operation::Call(Role::Operator(op)),
            _ => Operation::Construct { op, sort: facts.cell_sort(op, &bounds), slot: None },
        };
        self.compute(operation, operands, bound, block).into()
    }

    fn wrap(&mut self, op: OpId, count: u64, base: Operand, block: &mut Block) -> Operand {
        let bound = self.facts.iterated_bound(op, count, self.bound(base));
        let term = self.compute(Operation::Wrap(op, Offset(None, count as i64)), &[base], bound, block);
        self.finish_whole(op, term, bound, block)
    }

    fn join(&mut self, op: OpId, operands: &[Operand], bound: SortId, block: &mut Block) -> Operand {
        let term = self.compute(Operation::Join(op), operands, bound, block);
        self.finish_whole(op, term, bound, block)
    }

    /// Applies the equations or the memberships of `op` to a term that has just been put together.
    fn finish_whole(&mut self, op: OpId, term: Local, bound: SortId, block: &mut Block) -> Operand {
        let operation = match self.facts {
            facts if facts.is_defined(op) => Operation::Call(Role::Operator(op)),
            facts if facts.is_classified(op) => Operation::Classify,
            _ => return term.into(),
        };
        self.compute(operation, &[term.into()], bound, block).into()
    }

    fn branch(&mut self, row: &Row<'f>, expr: &Expr, block: &mut Block) -> Local {
        let (Some(op), [condition, then, otherwise]) = (expr.op(), expr.children()) else {
            unreachable!("`if` has three arguments")
        };
        let condition = self.local_value(row, condition, block);
        // The template and its operands say which `if` this is, so that an equal one is computed once.
        let (template, operands) = self.template(row, expr, Some(condition), block);
        let key = (Operation::Evaluate(template), operands);
        if let Some(&known) = self.computed.get(&key) {
            return known;
        }
        let mut bounds = vec![self.bound(condition.into())];
        let [then, otherwise] = [then, otherwise].map(|arm| {
            self.nested(|this, block| {
                let result = this.value(row, arm, block);
                bounds.push(this.bound(result));
                give(result, block);
            })
        });
        let undecided = self.nested(|this, block| {
            let result = this.evaluated(row, expr, Some(condition), block);
            give(result, block);
        });
        let usual = self.signature().sorts.joins(bounds[1], bounds[2])[0];
        let result = self.local("chosen", Hold::Owned, usual);
        self.declare(result, self.facts.bound(op, &bounds));
        block.push(Statement::Let(result, Value::Branch(condition, [then, otherwise, undecided])));
        self.computed.insert(key, result);
        result
    }

    /// A term that is seldom needed, such as an `if` whose `condition` is stuck. The runtime reduces
    /// it from a table.
    fn evaluated(
        &mut self,
        row: &Row<'f>,
        expr: &Expr,
        condition: Option<Local>,
        block: &mut Block,
    ) -> Operand {
        let (template, operands) = self.template(row, expr, condition, block);
        self.compute(
            Operation::Evaluate(template),
            &operands,
            self.signature().sorts.kind(expr.sort(self.signature())),
            block,
        )
        .into()
    }

    /// `expr` with a numbered variable for each term at hand, and those terms. With a `condition`,
    /// it is an `if` to reduce, and that stands for its first argument.
    fn template(
        &mut self,
        row: &Row<'f>,
        expr: &Expr,
        condition: Option<Local>,
        block: &mut Block,
    ) -> (usize, Vec<Operand>) {
        let mut operands = Vec::new();
        let first = condition.map(|condition| (&expr.children()[0], condition));
        let template = self.abstracted(row, expr, first, &mut operands, block);
        (self.tables.templates.insert_full(template).0, operands)
    }

    fn abstracted(
        &mut self,
        row: &Row<'f>,
        expr: &Expr,
        condition: Option<(&Expr, Local)>,
        operands: &mut Vec<Operand>,
        block: &mut Block,
    ) -> Expr {
        let operand = match (expr, condition) {
            (_, Some((written, value))) if written == expr => value.into(),
            _ if let Some(local) = row.matched(expr) => local.into(),
            (Expr::Variable(variable), _) => self.settled_value(row, variable, block),
            _ if self.is_value(expr)
                && let Some(ground @ Operand::Ground(_)) = self.ground(expr) =>
            {
                ground
            }
            _ => {
                return expr.map_children(self.signature(), |child| {
                    self.abstracted(row, child, condition, operands, block)
                });
            }
        };
        let index = operands.iter().position(|&known| known == operand).unwrap_or(operands.len());
        operands.extend((index == operands.len()).then_some(operand));
        Expr::Variable(Variable {
            name: index.to_string().into(),
            sort: self.signature().sorts.kind(expr.sort(self.signature())),
        })
    }
}
