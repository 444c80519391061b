//! The general matcher, as generated code calls it.

use std::ops::ControlFlow;

use super::NOTHING;
use crate::model::expr::{Expr, Variable};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::rewrite::matcher::{Context, Extension, Pattern, Scope};
use crate::term::{Algebra, Constant, Engine, Ref, Term, limits};

/// A pattern that has no compiled plan.
pub struct General {
    pattern: Pattern,
    variables: usize,
}

impl General {
    /// The pattern `expr`. Its `variables` start with the `bound` that have values before a search.
    /// Each comes with whether anything outside the pattern tests it.
    pub fn new(
        algebra: &Algebra,
        memberships: &[(OpId, SortId)],
        expr: Expr,
        variables: &[(&str, SortId, bool)],
        bound: usize,
        extension: bool,
    ) -> Self {
        let variable = |&(name, sort, _): &(&str, SortId, bool)| Variable { name: name.into(), sort };
        let tested: Vec<Variable> = variables.iter().filter(|(.., tested)| *tested).map(variable).collect();
        let variables: Vec<Variable> = variables.iter().map(variable).collect();
        let scope = Scope { algebra, variables: &variables, bound, memberships };
        let extension = if extension { Extension::With } else { Extension::Without };
        Self { pattern: Pattern::testing(&scope, &[expr], extension, &tested), variables: variables.len() }
    }

    /// Calls `visit` on each solution, as [`Self::find`] gives it, until it says to stop.
    pub fn each<const N: usize>(
        &self,
        engine: &dyn Engine,
        subject: Ref<'_>,
        given: &[Ref<'_>],
        mut visit: impl FnMut([Ref<'_>; N]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let stopped = self.find(engine, subject, given, |found| visit(found).break_value());
        stopped.map_or(ControlFlow::Continue(()), ControlFlow::Break)
    }

    /// What `accept` gives for the first solution that it accepts. It gets the values of the
    /// variables after those `given`, and then what extension leaves before and after the match:
    /// [`NOTHING`] for nothing, and for an `iter` operator a count.
    pub fn find<const N: usize, T>(
        &self,
        engine: &dyn Engine,
        subject: Ref<'_>,
        given: &[Ref<'_>],
        mut accept: impl FnMut([Ref<'_>; N]) -> Option<T>,
    ) -> Option<T> {
        let mut bindings = super::owned(given);
        bindings.resize(self.variables, NOTHING.term());
        self.pattern.search(engine, &[subject.to_term()], &mut bindings, |bindings, context| {
            let sides = match context {
                Context::Whole => [NOTHING.by_ref(); 2],
                Context::Beside(_, rest) => [NOTHING.by_ref(), rest.by_ref()],
                Context::Between(_, before, after) => [before.by_ref(), after.by_ref()],
                Context::Under(op, count) => {
                    let count = i64::try_from(*count).ok().and_then(Constant::integer);
                    [
                        count.unwrap_or_else(|| limits::stop(limits::Cause::Count, *op)).by_ref(),
                        NOTHING.by_ref(),
                    ]
                }
            };
            let mut found = bindings[given.len()..].iter().map(Term::by_ref).chain(sides);
            accept(std::array::from_fn(|_| found.next().expect("there are no more names than terms")))
        })
    }
}
