//! `unify` and `irredundant unify`.

use super::report::numbered;
use super::{COMPARISON_STEPS, Redundancy, Report, SEARCH_STEPS};
use crate::ir::{Expr, Side};
use crate::source::Diagnostic;
use crate::symbolic::{Budget, Coverage, Halt, Id, Store};

impl Report<'_> {
    pub(super) fn unifiers(&mut self, problems: &[(Expr, Expr)], redundancy: Redundancy) {
        let printed: Vec<String> = problems
            .iter()
            .map(|(left, right)| format!("{} =? {}", self.print(left), self.print(right)))
            .collect();
        self.echo(&format!("{}unify", redundancy.word()), &printed.join(" /\\ "));
        let store = &mut self.store();
        let pairs: Vec<(Id, Id)> =
            problems.iter().map(|(left, right)| (store.add(left), store.add(right))).collect();
        let sides: Vec<Id> = pairs.iter().flat_map(|&(left, right)| [left, right]).collect();
        if self.refuses_names(problems.iter().flat_map(|(left, right)| [left, right]))
            || self.refuses_axioms(store, &sides)
            || self.wanted() == 0
        {
            return;
        }

        let variables = store.variables_in_order(&sides);
        let mut unifiers: Vec<Vec<Id>> = Vec::new();
        let enough = if redundancy == Redundancy::Allowed { self.wanted() } else { usize::MAX };
        let mut coverage = store.for_each_unifier(&pairs, &Budget::new(SEARCH_STEPS), &mut |_, unifier| {
            unifiers.push(unifier.images(&variables));
            if unifiers.len() == enough { Err(Halt::Satisfied) } else { Ok(()) }
        });
        if redundancy == Redundancy::Removed {
            let comparisons = Budget::new(if coverage == Coverage::Exhausted { 0 } else { COMPARISON_STEPS });
            unifiers = store.most_general(unifiers, Vec::clone, &comparisons).unwrap_or_else(|_| {
                coverage = Coverage::Exhausted;
                Vec::new()
            });
        }
        for (values, number) in unifiers.iter().zip(1..=self.wanted()) {
            self.line(format!("\nUnifier {number}"));
            let values = numbered(store, values, '#');
            self.substitution(store, &variables, &values);
        }
        if unifiers.is_empty() && coverage != Coverage::Exhausted {
            self.line("No unifier.");
        }
        self.coverage(coverage, "unifiers");
    }

    /// Refuses what Maude does: a variable below `idem`, or below `assoc` with a one-sided identity.
    /// True if it did.
    fn refuses_axioms(&mut self, store: &Store, sides: &[Id]) -> bool {
        let subterms = sides.iter().flat_map(|&side| store.positions(side));
        let mut ops =
            subterms.filter(|&(_, term)| !store.is_ground(term)).filter_map(|(_, term)| store.op(term));
        let Some(op) = ops.find(|&op| {
            let axioms = &store.signature()[op].axioms;
            axioms.idem
                || axioms.assoc && axioms.identity.as_ref().is_some_and(|(side, _)| *side != Side::Both)
        }) else {
            return false;
        };
        let message = format!("`unify` does not take a variable below `{}`", store.signature()[op].name);
        let help = "as in Maude, terms with `idem`, or with `assoc` and a one-sided identity, must be ground";
        self.diagnose(Diagnostic::error(message).help(help), "this command is not run");
        true
    }
}
