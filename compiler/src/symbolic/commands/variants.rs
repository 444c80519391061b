//! `get variants` and `get irredundant variants`.

use super::report::numbered;
use super::{COMPARISON_STEPS, Redundancy, Report, SEARCH_STEPS};
use crate::ir::Expr;
use crate::source::Diagnostic;
use crate::symbolic::statements::Statements;
use crate::symbolic::variants::{Variant, Variants};
use crate::symbolic::{Budget, Coverage, Exhausted, Id, Store};

/// The most narrowing steps in a row, unless a bound asks for more variants than that.
const MAX_DEPTH: usize = 200;

impl Report<'_> {
    pub(super) fn variants(&mut self, term: &Expr, irreducible: &[Expr], redundancy: Redundancy) {
        let mut problem = self.print(term);
        if !irreducible.is_empty() {
            let printed: Vec<String> = irreducible.iter().map(|blocker| self.print(blocker)).collect();
            problem += &format!(" such that {} irreducible", printed.join(", "));
        }
        self.echo(&format!("get {}variants", redundancy.word()), &problem);
        if self.refuses_names(irreducible.iter().chain([term])) {
            return;
        }
        let store = &mut self.store();
        let term = store.add(term);
        let blockers: Vec<Id> = irreducible.iter().map(|blocker| store.add(blocker)).collect();
        let statements = Statements::new(store, self.module);
        let (budget, comparisons) = (Budget::new(SEARCH_STEPS), Budget::new(COMPARISON_STEPS));
        let mut search = Variants::new(&statements, &budget, &comparisons);
        let outcome = self.search_variants(store, &mut search, term, &blockers, redundancy);
        self.coverage(outcome.map_or(Coverage::Exhausted, |()| search.coverage), "variants");
    }

    fn search_variants(
        &mut self,
        store: &mut Store,
        search: &mut Variants,
        term: Id,
        blockers: &[Id],
        redundancy: Redundancy,
    ) -> Result<(), Exhausted> {
        if !search.all_irreducible(store, blockers)? {
            let message = "a term that must stay irreducible is reducible already";
            self.diagnose(Diagnostic::error(message), "this command is not run");
            return Ok(());
        }
        let variables = store.variables_in_order(&[term]);
        search.start(store, term, &variables, blockers)?;
        let mut numbers = 1..=self.wanted();
        let mut deepest = MAX_DEPTH;
        if redundancy == Redundancy::Allowed && self.wanted() < usize::MAX {
            deepest = deepest.max(self.wanted());
        }
        // Redundant answers come a layer at a time, so that a bound can end an endless search.
        while let Some(depth) = { search.frontier().next().map(|variant| variant.depth) } {
            if redundancy == Redundancy::Allowed {
                for (variant, number) in
                    search.frontier().cloned().collect::<Vec<_>>().iter().zip(&mut numbers)
                {
                    self.line(format!("\nVariant {number}\nrewrites: {}", search.rewriter.rewrites));
                    self.variant(store, search, &variables, variant)?;
                }
                if numbers.is_empty() {
                    return Ok(());
                }
            }
            if depth == deepest {
                return Err(Exhausted);
            }
            search.expand(store)?;
        }
        let rewrites = format!("rewrites: {}", search.rewriter.rewrites);
        if redundancy == Redundancy::Allowed {
            self.line(format!("\nNo more variants.\n{rewrites}"));
            return Ok(());
        }
        self.line(rewrites);
        for (variant, number) in search.survivors().cloned().collect::<Vec<_>>().iter().zip(&mut numbers) {
            self.line(format!("\nVariant {number}"));
            self.variant(store, search, &variables, variant)?;
        }
        if !numbers.is_empty() {
            self.line("\nNo more variants.");
        }
        Ok(())
    }

    fn variant(
        &mut self,
        store: &mut Store,
        search: &mut Variants,
        variables: &[Id],
        variant: &Variant,
    ) -> Result<(), Exhausted> {
        let sort = search.rewriter.sort(store, variant.term())?;
        let mark = if variant.depth.is_multiple_of(2) { '#' } else { '%' };
        let terms = numbered(store, &[&[variant.term()], variant.values()].concat(), mark);
        self.line(format!("{}: {}", store.sorts().name(sort), self.shown(store, terms[0])));
        self.bindings(store, variables, &terms[1..]);
        Ok(())
    }
}
