//! The patterns that have no compiled plan, and go to the runtime's backtracking matcher.

use indexmap::IndexSet;

use super::row::{Binding, Outcome, Row};
use super::scope::Builder;
use crate::ir::{Condition, Expr, OpId, Variable};
use crate::lower::plan::{Block, Hold, Local, Operand, Pattern, Role, Search, Statement, Test};

impl<'f> Builder<'f, '_> {
    /// Hands `pattern` to the general matcher. The rest of the row's tests run on each solution,
    /// and the right side runs after the search, on the solution that passed.
    pub fn general(
        &mut self,
        mut row: Row<'f>,
        subject: Local,
        pattern: &'f Expr,
        lazy: bool,
        extension: Option<OpId>,
        block: &mut Block,
    ) {
        let mut variables: Vec<&Variable> =
            pattern.variables().collect::<IndexSet<_>>().into_iter().collect();
        variables.sort_by_key(|variable| row.binding(variable).is_none());
        let bound = variables.iter().take_while(|variable| row.binding(variable).is_some()).count();
        let given =
            variables[..bound].iter().map(|variable| self.bound_value(&row, variable, block)).collect();
        let owned = variables.iter().map(|&variable| variable.clone()).collect();
        let tested = variables.iter().filter(|variable| row.tests(variable, pattern));
        self.tables.patterns.push(Pattern {
            expr: pattern.clone(),
            variables: owned,
            tested: tested.map(|&variable| variable.clone()).collect(),
            extension: extension.is_some(),
        });
        let index = self.tables.patterns.len() - 1;

        let has_strategy = |expr: &Expr| {
            expr.subterms().filter_map(Expr::op).any(|op| self.signature()[op].strategy.is_some())
        };
        let may_be_pending = lazy
            || has_strategy(row.left)
            || row
                .conditions
                .iter()
                .any(|each| matches!(each, Condition::Match(pattern, _) if has_strategy(pattern)));
        let bind = if may_be_pending { Binding::Pending } else { Binding::Normal };
        let (needed, needs_extension): (Vec<&Variable>, bool) = match &row.outcome {
            // A rule has its right side within the search.
            Outcome::Step(_) => {
                let found = self.bind_found(&mut row, &variables[bound..], extension, Hold::Borrowed, bind);
                let (found, body) = (
                    found.into_iter().map(Some).collect(),
                    self.nested(|this, block| this.automaton(vec![row], block)),
                );
                return block
                    .push(Statement::For(Search::Matches { pattern: index, subject, given, found }, body));
            }
            Outcome::Rewrite(equation) => (equation.right.variables().collect(), true),
            Outcome::Lower(_) => (Vec::new(), false),
            Outcome::Accept(variables, extension) => (variables.clone(), *extension),
        };
        let needed: IndexSet<&Variable> =
            needed.into_iter().filter(|variable| row.binding(variable).is_none()).collect();
        // The search may be what settles the extension, so that is handed over with the variables.
        let is_whole = |&op: &OpId| self.role == Role::Operator(op) && self.facts.is_whole(op);
        let extended =
            extension.or(row.extension.as_ref().map(|(op, _)| *op)).or(row.left.op().filter(is_whole));
        let extended = extended.filter(|_| needs_extension);

        let mut inner = row.clone();
        inner.outcome = Outcome::Accept(needed.iter().copied().collect(), extended.is_some());
        let found = self.bind_found(&mut inner, &variables[bound..], extension, Hold::Borrowed, bind);
        let search = self.nested(|this, block| this.automaton(vec![inner], block));

        let needed: Vec<&Variable> = needed.into_iter().collect();
        let accepted = self.bind_found(&mut row, &needed, extended, Hold::Owned, bind);
        let body = self.nested(|this, block| this.commit(&row, block));
        let [found, accepted] = [found, accepted].map(|locals| locals.into_iter().map(Some).collect());
        block.push(Statement::If(
            vec![Test::General { pattern: index, subject, given, found, block: search, accepted }],
            body,
        ));
    }

    /// New locals for `variables` and for the two sides of an extension, bound in `row`.
    fn bind_found(
        &mut self,
        row: &mut Row<'f>,
        variables: &[&'f Variable],
        extension: Option<OpId>,
        hold: Hold,
        bind: fn(Operand) -> Binding,
    ) -> Vec<Local> {
        let mut locals = Vec::new();
        for &variable in variables {
            let local = self.local(&variable.name, hold, variable.sort);
            self.declare(local, variable.sort);
            row.bindings.push((variable, bind(local.into())));
            locals.push(local);
        }
        if let Some(op) = extension {
            let sides =
                ["before", "after"].map(|hint| self.local(hint, hold, self.signature().range_kind(op)));
            row.extension = Some((op, sides.map(|side| Some(Binding::Normal(side.into())))));
            locals.extend(sides);
        }
        locals
    }
}
