//! Rules. One is matched as an equation is, but it goes on after each match, so it takes nothing
//! apart. Its right side is a sketch for as far down as it only has constructors:
//!
//! ```text
//! rl {rm(I, working) R | Ms} => {rm(I, prepared) R | vote(I) ; Ms} .
//! ```
//!
//! says "these managers, without the one that matched and with one more". A search can then tell
//! that it has seen the successor, and nothing is built. Where an `if` or a function at the root of
//! the right side picks the constructors, its cases become a part of the rule, each with a sketch.

use residuum_runtime::explore;

use super::row::{Binding, Row};
use super::scope::Builder;
use crate::ir::{Equation, Expr, OpId, Variable};
use crate::lower::Shape;
use crate::lower::plan::{Block, Exit, Hold, Operation, Role, Search, Sketch, Statement};

/// A sketch is printed as a macro, and rustc expands those only so deep.
const MAX_DEPTH: usize = 32;

impl<'f> Builder<'f, '_> {
    /// Whether every match counts, and not only the first.
    pub fn wants_all_matches(&self) -> bool {
        matches!(self.role, Role::Rule(_)) && self.stepping.is_none()
    }

    pub fn rule(&mut self, index: usize) -> Block {
        let rule = &self.equations()[0];
        let usual = rule.left.sort(self.signature());
        let subject = self.parameter(Some("term"), usual);
        let mut row = Row::of_rule(rule);
        let rows = match &rule.left {
            _ if !self.facts.rules[index].extension => self.expect(row, subject, &rule.left, false),
            Expr::Literal(_) if let Some(successor) = self.successor_of(&rule.left) => {
                vec![row.general(subject, &rule.left, false, Some(successor))]
            }
            left if left.op().is_some_and(|op| self.facts.is_whole(op)) => {
                self.expect_extended(row, subject, false)
            }
            left => self.expect(row, subject, left, false),
        };
        let mut block = Block::new();
        self.automaton(rows, &mut block);
        block
    }

    /// Goes on with `row` for each term that `subject` reaches and that matches `pattern`.
    pub fn reach(&mut self, row: Row<'f>, subject: &Expr, pattern: &'f Expr, block: &mut Block) {
        let subject = self.local_value(&row, subject, block);
        let reached = self.local_for(pattern, Hold::Owned);
        let rows = self.expect(row, reached, pattern, false);
        let body = self.nested(|this, block| this.automaton(rows, block));
        block.push(Statement::For(Search::Reachable(reached, subject), body));
    }

    /// Appends the code that gives the successor of `row`, whose tests have all passed.
    pub fn step(&mut self, row: &Row<'f>, right: &Expr, block: &mut Block) {
        let statements = self.nested(|this, block| match this.opened(right) {
            Some(equations) => this.open_call(row, right, equations, block),
            None if this.is_branch(right) && this.has_sketched_arm(right) => {
                this.cases(row, block, |this, block| this.rewrite(row, right, block))
            }
            None => {
                let sketch = this.sketch(row, right, 0, block);
                this.give_step(row, sketch, block);
            }
        });
        block.extend(statements);
    }

    /// Gives the successor that has `result` in place of what `row` has matched.
    fn give_step(&mut self, row: &Row<'f>, result: Sketch, block: &mut Block) {
        let whole = match &row.extension {
            Some((op, sides)) if sides.iter().any(Option::is_some) && self.is_sketched(*op) => {
                let [before, after] = sides
                    .each_ref()
                    .map(|side| side.as_ref().map(|side| self.sketch_binding(side, "rest", block)));
                let inner = match result {
                    Sketch::Apply(own, inner) if own == *op => inner,
                    other => vec![other],
                };
                Sketch::Apply(*op, before.into_iter().chain(inner).chain(after).collect())
            }
            _ if let Sketch::Term(result) = result => {
                let sides = self.sides(row, block);
                Sketch::Term(self.extended(row, sides, result, block))
            }
            _ => result,
        };
        block.push(Statement::Step(whole));
    }

    /// Whether the right side of `row` must be built, since what extension leaves has no sketch.
    fn must_build(&self, row: &Row<'f>) -> bool {
        let extension = self.stepping.as_ref().unwrap_or(row).extension.as_ref();
        extension.is_some_and(|(op, sides)| sides.iter().any(Option::is_some) && !self.is_sketched(*op))
    }

    fn has_sketched_arm(&self, right: &Expr) -> bool {
        match self.is_branch(right) {
            true => right.children()[1..].iter().any(|arm| self.has_sketched_arm(arm)),
            false => !right.is_ground() && right.op().is_some_and(|op| self.is_sketched(op)),
        }
    }

    /// The equations of the root of `right`, if they are worth a copy in this rule. No other rule
    /// has one then, so the code stays linear in the module.
    fn opened(&self, right: &Expr) -> Option<&'f [Equation]> {
        let (op, facts) = (right.op()?, self.facts);
        let (operator, equations) = (&self.signature()[op], facts.equations.get(&Role::Operator(op))?);
        let is_plain = operator.axioms.is_free() && operator.strategy.is_none() && operator.builtin.is_none();
        (is_plain
            && facts.shape(op) == Shape::Cell
            && !(operator.memo || right.is_ground() || self.is_sketched(op))
            && equations.iter().any(|equation| self.has_sketched_arm(&equation.right))
            && facts.rules.iter().filter(|rule| rule.matched.right.op() == Some(op)).count() == 1)
            .then_some(equations)
    }

    /// Tries the `equations` of `call` here. The function itself is left only what they do not match.
    fn open_call(&mut self, row: &Row<'f>, call: &Expr, equations: &'f [Equation], block: &mut Block) {
        let usual = || equations.iter().enumerate().take_while(|(_, equation)| !equation.attributes.fallback);
        let mut rows: Vec<Row<'f>> = usual().map(Row::of_equation).collect();
        let mut built = Vec::new();
        for (position, argument) in call.children().iter().enumerate() {
            let taker = |row: &Row<'f>, given: &Variable| match &row.left.children()[position] {
                Expr::Variable(own) if self.signature().sorts.leq(given.sort, own.sort) => {
                    Some(own).filter(|own| row.left.variables().filter(|other| other == own).count() == 1)
                }
                _ => None,
            };
            // A part of a multiset or list that the equations only pass on is not cut out.
            if let Expr::Variable(given) = argument
                && let Some(part @ Binding::Part(..)) = row.binding(given)
                && let Some(takers) = rows.iter().map(|row| taker(row, given)).collect::<Option<Vec<_>>>()
            {
                rows.iter_mut().zip(takers).for_each(|(row, own)| row.bindings.push((own, part.clone())));
            } else {
                built.push((position, self.local_value(row, argument, block)));
            }
        }
        self.cases(row, block, |this, block| {
            let expect = |row: Row<'f>| {
                let patterns = row.left.children();
                this.expect_all(row, built.iter().map(|&(at, local)| (local, &patterns[at], false)).collect())
            };
            let rows = rows.into_iter().flat_map(expect).collect();
            this.automaton(rows, block);
            if !Statement::ends(block) {
                block.push(Statement::Rare);
                this.case(block, |this, block| Sketch::Term(this.value(row, call, block)));
            }
        });
    }

    /// Appends the cases that `fill` makes for the match `row`.
    fn cases(&mut self, row: &Row<'f>, block: &mut Block, fill: impl FnOnce(&mut Self, &mut Block)) {
        self.stepping = Some(row.clone());
        let mut cases = self.nested(fill);
        self.stepping = None;
        cases.pop_if(|last| matches!(last, Statement::Exit(Exit::Stepped)));
        let mut has_several = false;
        for statement in &cases {
            statement.walk(&mut |inner| has_several |= matches!(inner, Statement::Exit(Exit::Stepped)));
        }
        block.extend(if has_several { vec![Statement::Cases(cases)] } else { cases });
    }

    /// Appends one of the [`Self::cases`], whose result is what `sketch` gives.
    pub fn case(&mut self, block: &mut Block, sketch: impl FnOnce(&mut Self, &mut Block) -> Sketch) {
        let row = self.stepping.clone().expect("a case is one of a rule's");
        let statements = self.nested(|this, block| {
            let result = sketch(this, block);
            this.give_step(&row, result, block);
        });
        block.extend(statements.into_iter().chain([Statement::Exit(Exit::Stepped)]));
    }

    /// Whether the store can find the key of a term of `op` from those of its arguments, and the
    /// term is likely to be normal.
    fn is_sketched(&self, op: OpId) -> bool {
        let operator = &self.signature()[op];
        let is_data = self.facts.is_constructor(op) || operator.declarations.iter().any(|each| each.ctor);
        explore::is_drafted(self.signature(), op) && (is_data || self.facts.is_whole(op))
    }

    pub fn sketch(&mut self, row: &Row<'f>, expr: &Expr, depth: usize, block: &mut Block) -> Sketch {
        match expr {
            _ if self.must_build(row) => Sketch::Term(self.value(row, expr, block)),
            Expr::Variable(variable) if let Some(binding @ Binding::Part(..)) = row.binding(variable) => {
                self.sketch_binding(binding, &variable.name, block)
            }
            Expr::Apply(op, parts)
                if depth < MAX_DEPTH
                    && self.is_sketched(*op)
                    && row.matched(expr).is_none()
                    && !expr.is_ground() =>
            {
                Sketch::Apply(
                    *op,
                    parts.iter().map(|part| self.sketch(row, part, depth + 1, block)).collect(),
                )
            }
            _ => Sketch::Term(self.value(row, expr, block)),
        }
    }

    fn sketch_binding(&mut self, binding: &Binding, hint: &str, block: &mut Block) -> Sketch {
        match binding {
            Binding::Part(Operation::Without(op, positions), multiset, _) => {
                Sketch::Without(*op, *multiset, positions.clone())
            }
            &Binding::Part(Operation::Slice(op, from, to), list, _) => Sketch::Slice(op, list, [from, to]),
            _ => Sketch::Term(self.resolve(binding, hint, block)),
        }
    }
}
