//! One step of narrowing: instantiating a term just enough for a rule to rewrite it.
//!
//! With `flip(mt) = mt`, the term `flip(G)` narrows to `mt` by `G ↦ mt`. With extension the rule may
//! cover just a part of the root's arguments: by `X * X = none`, `a * b * Y` narrows to `none * b`.

use egg::Id;

use super::{Budget, Context, Coverage, Extension, Match, Store};
use crate::ir::Side;

impl Store {
    /// The ways in which `pattern` unifies with `subject` or, with extension, with a part of it.
    /// The two share no variable. Each context is already instantiated.
    pub fn overlaps(
        &mut self,
        (pattern, subject): (Id, Id),
        extension: Extension,
        budget: &Budget,
    ) -> (Vec<Match>, Coverage) {
        let own = self.variables_of([pattern, subject]);
        let mut found = Vec::new();
        let mut coverage = Coverage::Complete;
        let contexts = if extension == Extension::With {
            self.contexts(pattern, subject, budget)
        } else {
            vec![Context::Whole]
        };
        for context in contexts {
            let extended = context.fill(self, pattern);
            coverage =
                coverage.max(self.for_each_unifier(&[(extended, subject)], budget, &mut |store, unifier| {
                    let mut context = context.clone();
                    if let Context::Between(_, before, after) = &mut context {
                        before
                            .iter_mut()
                            .chain(after)
                            .for_each(|rest| *rest = store.substitute(*rest, &unifier));
                    }
                    found.push(Match { substitution: unifier.restrict(&own), context });
                    Ok(())
                }));
        }
        (found, coverage)
    }

    /// What may surround `pattern` at the root of `subject`, with a variable for each unknown part.
    fn contexts(&mut self, pattern: Id, subject: Id, budget: &Budget) -> Vec<Context> {
        let mut contexts = vec![Context::Whole];
        let Some(op) = self.op(subject).filter(|&op| self.op(pattern) == Some(op)) else { return contexts };
        let operator = &self.signature()[op];
        if operator.iter {
            // No more of them can be tried than there are steps left.
            contexts
                .extend((1..self.height(op, subject).min(budget.remaining())).map(|n| Context::Under(op, n)));
        } else if operator.axioms.assoc {
            let (comm, kind) = (operator.axioms.comm, self.signature().range_kind(op));
            let [before, after] = ["Before", "Rest"].map(|name| vec![self.fresh(name, kind)]);
            contexts.push(Context::Between(op, Vec::new(), after.clone()));
            if !comm {
                contexts.push(Context::Between(op, before.clone(), Vec::new()));
                contexts.push(Context::Between(op, before, after));
            }
            // The others are the instances of the last in which a part is the identity.
            if self.identity_on(op, Side::Both).is_some() {
                contexts.drain(..contexts.len() - 1);
            }
        }
        contexts
    }
}
