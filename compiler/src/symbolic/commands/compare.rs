//! Two questions about a pair of terms that Maude has no command for.

use super::report::numbered;
use super::{Answer, Report};
use crate::ir::{Expr, Module};
use crate::source::Diagnostic;
use crate::symbolic::{Budget, Embedding, Numbers, Store};

/// The steps after which `generalize` settles for one generalizer.
const GENERALIZATION_STEPS: u64 = 2_000_000;

/// Whether `earlier` is homeomorphically embedded in `later`, modulo the axioms.
pub fn embeds(module: &Module, earlier: &Expr, later: &Expr) -> bool {
    let store = &mut Store::new(module.signature.clone());
    let (earlier, later) = (store.add(earlier), store.add(later));
    Embedding::default().embeds(store, earlier, later)
}

/// The least general generalizers of two terms, each with the two values of each of its variables.
pub fn generalize(module: &Module, left: &Expr, right: &Expr) -> Answer {
    Report::new(module, None, None).run(|report| report_generalizers(report, left, right))
}

fn report_generalizers(report: &mut Report, left: &Expr, right: &Expr) {
    report.echo("generalize", &format!("{} =? {}", report.print(left), report.print(right)));
    if report.refuses_names([left, right]) {
        return;
    }
    let store = &mut report.store();
    let (left, right) = (store.add(left), store.add(right));
    if store.kind(left) != store.kind(right) {
        report.line("No generalizer.");
        return;
    }
    let found = store.generalize(left, right, Numbers::Unary, &Budget::new(GENERALIZATION_STEPS));
    for (generalizer, number) in found.all.iter().zip(1..) {
        let variables = store.variables_in_order(&[generalizer.term]);
        let shown = numbered(store, &[&[generalizer.term], &variables[..]].concat(), '#');
        let sort = store.sorts().name(store.sort(shown[0]));
        report.line(format!("\nGeneralizer {number}\n{sort}: {}", report.shown(store, shown[0])));
        for (side, substitution) in [("Left", &generalizer.left), ("Right", &generalizer.right)] {
            report.line(format!("{side}:"));
            report.substitution(store, &shown[1..], &substitution.images(&variables));
        }
    }
    if !found.complete {
        let help = "it generalizes both terms, but there may be less general ones";
        let warning = Diagnostic::warning("the terms have too many generalizers to search, so one is shown");
        report.answer.diagnostics.push(warning.help(help));
    }
}
