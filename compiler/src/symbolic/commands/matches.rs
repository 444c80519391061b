//! `match` and `xmatch`.

use super::{Report, SEARCH_STEPS};
use crate::ir::{Condition, Expr};
use crate::symbolic::rewriting::Rewriter;
use crate::symbolic::statements::{Statements, Test};
use crate::symbolic::{Budget, Context, Coverage, Extension, Halt, finished};

impl Report<'_> {
    pub(super) fn matches(
        &mut self,
        pattern: &Expr,
        subject: &Expr,
        conditions: &[Condition],
        extension: Extension,
    ) {
        let conjuncts: Vec<String> = conditions.iter().map(|condition| self.condition(condition)).collect();
        let such_that = if conjuncts.is_empty() { "" } else { " such that " };
        self.echo(
            if extension == Extension::With { "xmatch" } else { "match" },
            &format!(
                "{} <=? {}{such_that}{}",
                self.print(pattern),
                self.print(subject),
                conjuncts.join(" /\\ ")
            ),
        );
        if self.wanted() == 0 {
            return;
        }

        let store = &mut self.store();
        let mut statements = Statements::new(store, self.module);
        let (pattern, tests) = statements.guarded(store, pattern, conditions);
        let subject = store.add(subject);
        let binders =
            tests.iter().filter_map(|test| if let Test::Match(inner, _) = test { Some(inner) } else { None });
        let variables = store
            .variables_in_order(&[&pattern].into_iter().chain(binders).map(|p| p.term).collect::<Vec<_>>());
        let divisible = store.root(subject).is_some_and(|op| {
            let operator = &self.module.signature[op];
            extension == Extension::With && (operator.axioms.assoc || operator.iter)
        });

        let budget = Budget::new(SEARCH_STEPS);
        let mut rewriter = Rewriter::new(&statements, &budget);
        let mut count = 0;
        let search =
            rewriter.for_each_match(store, &pattern, &tests, subject, extension, &mut |_, store, found| {
                count += 1;
                self.line(format!("\nMatcher {count}"));
                if divisible && found.context == Context::Whole {
                    self.line("Matched portion = (whole)");
                } else if divisible {
                    let portion = store.substitute(pattern.term, &found.substitution);
                    self.line(format!("Matched portion = {}", self.shown(store, portion)));
                }
                self.substitution(store, &variables, &found.substitution.images(&variables));
                if count == self.wanted() { Err(Halt::Satisfied) } else { Ok(()) }
            });
        if finished(search).is_err() {
            self.coverage(Coverage::Exhausted, "matchers");
        } else if count == 0 {
            self.line("No match.");
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        condition.text(|term, _| self.print(term), |sort| self.module.signature.sorts.name(sort).to_owned())
    }
}
