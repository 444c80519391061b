//! Rules. One is matched as an equation is, but it goes on after each match, so it takes nothing
//! apart. Its right side is a sketch for as far down as it only has constructors:
//!
//! ```text
//! rl {rm(I, working) R | Ms} => {rm(I, prepared) R | vote(I) ; Ms} .
//! ```
//!
//! says "these managers, without the one that matched and with one more". A search can then tell
//! that it has seen the successor, and nothing is built.

use residuum_runtime::explore;

use super::row::{Binding, Row};
use super::scope::Builder;
use crate::ir::{Expr, OpId};
use crate::lower::plan::{Block, Hold, Operation, Role, Search, Sketch, Statement};

/// A sketch is printed as a macro, and rustc expands those only so deep.
const MAX_DEPTH: usize = 32;

impl<'f> Builder<'f, '_> {
    /// Whether every match counts, and not only the first.
    pub fn wants_all_matches(&self) -> bool {
        matches!(self.role, Role::Rule(_))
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
        let statements = self.nested(|this, block| {
            let sketch = match &row.extension {
                Some((op, sides)) if this.is_sketched(*op) && sides.iter().any(Option::is_some) => {
                    let [before, after] = sides
                        .each_ref()
                        .map(|side| side.as_ref().map(|side| this.sketch_binding(side, "rest", block)));
                    let inner = match this.sketch(row, right, 0, block) {
                        Sketch::Apply(own, inner) if own == *op => inner,
                        other => vec![other],
                    };
                    let parts = before.into_iter().chain(inner).chain(after).collect();
                    Sketch::Apply(*op, parts)
                }
                Some((_, sides)) if sides.iter().any(Option::is_some) => {
                    let (sides, result) = (this.sides(row, block), this.value(row, right, block));
                    Sketch::Term(this.extended(row, sides, result, block))
                }
                _ => this.sketch(row, right, 0, block),
            };
            block.push(Statement::Step(sketch));
        });
        block.extend(statements);
    }

    /// Whether the store can find the key of a term of `op` from those of its arguments, and the
    /// term is likely to be normal.
    fn is_sketched(&self, op: OpId) -> bool {
        let operator = &self.signature()[op];
        let is_data = self.facts.is_constructor(op) || operator.declarations.iter().any(|each| each.ctor);
        explore::is_drafted(self.signature(), op) && (is_data || self.facts.is_whole(op))
    }

    fn sketch(&mut self, row: &Row<'f>, expr: &Expr, depth: usize, block: &mut Block) -> Sketch {
        match expr {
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
