//! What is known at one point of a function: the checks that have been decided, the sorts of
//! locals, and the values that have been computed.

use indexmap::IndexMap;

use super::row::Row;
use crate::ir::{Expr, OpId, Signature, SortId};
use crate::lower::Facts;
use crate::lower::plan::{
    Block, Check, Function, Ground, Hold, Immediate, Local, Operand, Operation, Role, Statement, Tables,
    Value,
};

/// Builds one function.
pub(super) struct Builder<'f, 't> {
    pub facts: &'f Facts<'f>,
    pub tables: &'t mut Tables,
    pub role: Role,
    pub function: Function,
    /// While a rule tells the cases of its right side apart, the match that they are for.
    pub stepping: Option<Row<'f>>,
    /// For each local, a sort that it has wherever it is in scope.
    declared: Vec<SortId>,
    decided: Vec<(Local, Check, bool)>,
    pub computed: IndexMap<(Operation, Vec<Operand>), Local>,
}

impl<'f, 't> Builder<'f, 't> {
    pub fn new(facts: &'f Facts<'f>, tables: &'t mut Tables, role: Role) -> Self {
        let function = Function::default();
        Self {
            facts,
            tables,
            role,
            function,
            stepping: None,
            declared: Vec::new(),
            decided: Vec::new(),
            computed: IndexMap::new(),
        }
    }

    pub fn finish(self, body: Block) -> Function {
        Function { body, ..self.function }
    }

    pub fn signature(&self) -> &'f Signature {
        self.facts.signature
    }

    /// A new local that usually has the sort `usual`, and surely its kind.
    pub fn local(&mut self, hint: &str, hold: Hold, usual: SortId) -> Local {
        self.declared.push(self.facts.top(usual));
        self.function.add_local(hint, hold, self.facts.is_light(usual))
    }

    pub fn scalar(&mut self, hint: &str) -> Local {
        self.local(hint, Hold::Scalar, SortId(0))
    }

    /// A new local for what `pattern` is matched against.
    pub fn local_for(&mut self, pattern: &Expr, hold: Hold) -> Local {
        let sort = pattern.sort(self.signature());
        match pattern {
            Expr::Variable(variable) => self.local(&variable.name, hold, sort),
            Expr::Apply(op, _)
                if self.signature()[*op].name.starts_with(char::is_alphabetic)
                    && self.facts.is_constructor(*op)
                    && !pattern.children().is_empty() =>
            {
                self.local(&self.signature()[*op].name, hold, sort)
            }
            _ => self.local(self.signature().sorts.name(sort), hold, sort),
        }
    }

    pub fn parameter(&mut self, hint: Option<&str>, usual: SortId) -> Local {
        let local = self.local(hint.unwrap_or(self.signature().sorts.name(usual)), Hold::Borrowed, usual);
        self.function.parameters.push(local);
        local
    }

    /// A parameter named after the variable that the equations have there, unless one has a pattern.
    pub fn argument_parameter(&mut self, op: OpId, position: usize) -> Local {
        let mut patterns =
            self.facts.equations[&self.role].iter().map(|equation| &equation.left.children()[position]);
        let is_taken_apart = patterns.clone().any(|pattern| !pattern.children().is_empty());
        let name = patterns.find_map(|pattern| pattern.variables().next()).filter(|_| !is_taken_apart);
        let domains: Vec<SortId> =
            self.signature()[op].declarations.iter().map(|each| each.domain[position]).collect();
        self.parameter(name.map(|variable| &*variable.name), self.signature().sorts.maximal(&domains)[0])
    }

    /// Records that `local` has `sort` wherever it is in scope.
    pub fn declare(&mut self, local: Local, sort: SortId) {
        if self.signature().sorts.leq(sort, self.declared[local.0]) {
            self.declared[local.0] = sort;
        }
    }

    /// The least sort that `operand` is known to have here.
    pub fn bound(&self, operand: Operand) -> SortId {
        let local = match operand {
            Operand::Local(local) => local,
            Operand::Immediate(immediate) => return self.facts.immediate_sort(immediate),
            Operand::Ground(index) => {
                return match &self.tables.grounds[index] {
                    Ground::Written(expr) => expr.sort(self.signature()),
                    Ground::Reduced(expr) => self.facts.ground_bound(expr),
                };
            }
        };
        self.decided.iter().fold(self.declared[local.0], |least, known| match *known {
            (subject, Check::Sort(sort), true)
                if subject == local && self.signature().sorts.leq(sort, least) =>
            {
                sort
            }
            _ => least,
        })
    }

    pub fn decide(&mut self, subject: Local, check: Check, outcome: bool) {
        self.decided.push((subject, check, outcome));
    }

    /// The outcome of a check, if what is known here decides it.
    pub fn outcome(&self, subject: Local, check: &Check) -> Option<bool> {
        match check {
            Check::Sort(sort) if self.signature().sorts.leq(self.bound(subject.into()), *sort) => Some(true),
            Check::Equals(Operand::Local(other)) if *other == subject => Some(true),
            Check::Not(inner) if let Some(outcome) = self.outcome(subject, inner) => Some(!outcome),
            Check::Either(checks)
                if checks.iter().any(|check| self.outcome(subject, check) == Some(true)) =>
            {
                Some(true)
            }
            _ => {
                self.decided.iter().find(|known| known.0 == subject && known.1 == *check).map(|known| known.2)
            }
        }
    }

    /// The block that `fill` makes. What it learns and computes is forgotten afterwards.
    pub fn nested(&mut self, fill: impl FnOnce(&mut Self, &mut Block)) -> Block {
        let (decided, computed) = (self.decided.len(), self.computed.len());
        let mut block = Block::new();
        fill(self, &mut block);
        self.decided.truncate(decided);
        self.computed.truncate(computed);
        block
    }

    /// The local that holds this value, which has the sort `bound`. Equal values are computed once.
    pub fn compute(
        &mut self,
        operation: Operation,
        operands: &[Operand],
        bound: SortId,
        block: &mut Block,
    ) -> Local {
        let key = (operation, operands.to_vec());
        if let Some(&known) = self.computed.get(&key) {
            return known;
        }
        let usual = match key.0 {
            Operation::Call(Role::Operator(op)) | Operation::Arithmetic(op) | Operation::Primitive(op)
                if self.signature().sorts.is_kind(bound) =>
            {
                self.facts.symbol_sort(op)
            }
            _ => bound,
        };
        let local = self.local(self.signature().sorts.name(usual), Hold::Owned, usual);
        self.declare(local, bound);
        block.push(Statement::Let(local, Value::of(key.0.clone(), operands.iter().copied())));
        self.computed.insert(key, local);
        local
    }

    /// [`Self::compute`] for what is no term.
    pub fn compute_scalar(
        &mut self,
        hint: &str,
        operation: Operation,
        operands: &[Operand],
        block: &mut Block,
    ) -> Local {
        let local = self.compute(operation, operands, SortId(0), block);
        self.function.locals[local.0].hold = Hold::Scalar;
        self.function.locals[local.0].hint = hint.to_owned();
        local
    }

    pub fn force(&mut self, operand: Operand, block: &mut Block) -> Local {
        self.compute(Operation::Force, &[operand], self.facts.top(self.bound(operand)), block)
    }

    /// `operand` as a local, which tests need.
    pub fn as_local(&mut self, operand: Operand, block: &mut Block) -> Local {
        operand
            .local()
            .unwrap_or_else(|| self.compute(Operation::Copy, &[operand], self.bound(operand), block))
    }

    /// A ground part of a pattern.
    pub fn written(&mut self, expr: &Expr) -> Operand {
        match self.facts.immediate(expr) {
            Some(immediate) => Operand::Immediate(immediate),
            None => Operand::Ground(self.tables.grounds.insert_full(Ground::Written(expr.clone())).0),
        }
    }

    pub fn boolean(&self, value: bool) -> Operand {
        let builtin = if value { crate::ir::Builtin::True } else { crate::ir::Builtin::False };
        let op = self.signature().find_builtin(builtin).expect("a module with `if` has truth values");
        Operand::Immediate(Immediate::Constant(op, 0))
    }
}
