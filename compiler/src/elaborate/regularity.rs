//! Whether every term has a least sort.
//!
//! With `A < B`, `A < C`, `f : B -> B` and `f : C -> C`, the term `f(a)` has the sorts `B` and `C`
//! and none below both. Any such case shows on two declarations with unrelated results, at some
//! greatest arguments that fit both: smaller arguments can only let more declarations apply.

use super::unit::{Provenance, Unit};
use crate::ir::{Declaration, Operator, SortId, Sorts};
use crate::source::Diagnostic;

/// The most tuples of arguments that are tried for one operator.
const MAX_TUPLES: usize = 10_000;

/// A warning for each declared operator that is not preregular. For the prelude's operators, which
/// only the importer's subsorts can spoil, there is one warning for all.
pub(super) fn check(unit: &Unit) -> Vec<Diagnostic> {
    let (signature, mut warnings, mut prelude_blamed) = (unit.signature(), Vec::new(), false);
    for (operator, provenance) in signature.operators.iter().zip(&unit.vocabulary.provenances) {
        let Provenance::Declared(origin, _) = provenance else { continue };
        let Some((arguments, results)) = counterexample(operator, &signature.sorts) else { continue };
        if origin.prelude && std::mem::replace(&mut prelude_blamed, true) {
            continue;
        }
        let list = |list: &[SortId], separator| {
            list.iter()
                .map(|&sort| format!("`{}`", signature.sorts.name(sort)))
                .collect::<Vec<_>>()
                .join(separator)
        };
        let place =
            if arguments.is_empty() { String::new() } else { format!("on {} ", list(&arguments, ", ")) };
        let span = if origin.prelude { unit.heading.span } else { origin.span };
        warnings.push(
            Diagnostic::warning(format!("the declarations of `{}` are not preregular", operator.name))
                .at(span, format!("{place}it has the sorts {}, and no least one", list(&results, " and ")))
                .help("as in Maude, the first declaration that fits decides; add one with a result below the others"),
        );
    }
    warnings
}

/// Sorts of arguments for which there is no least result, and the minimal results.
fn counterexample(operator: &Operator, sorts: &Sorts) -> Option<(Vec<SortId>, Vec<SortId>)> {
    let declarations = &operator.declarations;
    let related =
        |a: &Declaration, b: &Declaration| sorts.leq(a.range, b.range) || sorts.leq(b.range, a.range);
    let pairs =
        declarations.iter().enumerate().flat_map(|(at, a)| declarations[..at].iter().map(move |b| (a, b)));
    let tuples = pairs.take(MAX_TUPLES).filter(|(a, b)| !related(a, b)).flat_map(|(a, b)| {
        a.domain.iter().zip(&b.domain).fold(vec![Vec::new()], |tuples: Vec<Vec<SortId>>, (&a, &b)| {
            let meets = sorts.meets(a, b);
            let longer =
                tuples.iter().flat_map(|tuple| meets.iter().map(move |&meet| [tuple, &[meet][..]].concat()));
            longer.take(MAX_TUPLES).collect()
        })
    });
    tuples.take(MAX_TUPLES).find_map(|arguments| {
        let leq = |(&argument, &bound): (&SortId, &SortId)| sorts.leq(argument, bound);
        let fits = |declaration: &&Declaration| {
            arguments.iter().zip(&declaration.domain).all(leq)
                || operator.axioms.comm && arguments.iter().rev().zip(&declaration.domain).all(leq)
        };
        let mut results: Vec<SortId> =
            declarations.iter().filter(fits).map(|declaration| declaration.range).collect();
        results.sort();
        results.dedup();
        let minimal = sorts.minimal(&results);
        (minimal.len() > 1).then_some((arguments, minimal))
    })
}
