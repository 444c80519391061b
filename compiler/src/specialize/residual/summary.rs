//! The figures that compare a residual with its original.

use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{Equation, Expr, Module, OpId};
use crate::specialize::model::{Entry, Reason, Summary, evaluated_operators};

/// The summary of `entries`, which turned `original` into `residual`.
pub fn summarize(
    original: &Module,
    residual: &Module,
    entries: &[Entry],
    left_alone: Vec<(Expr, Reason)>,
) -> Summary {
    let marked: Vec<OpId> = entries.iter().flat_map(Entry::roots).collect();
    let roots = |entry: &Entry| match entry.rules.is_empty() {
        true => entry.roots(),
        false => entry.rules.iter().flat_map(evaluated_operators).collect(),
    };
    let now: Vec<OpId> = entries.iter().flat_map(roots).collect();
    let fallbacks: Vec<&Equation> =
        entries.iter().flat_map(|entry| &entry.functions).flat_map(|function| &function.fallback).collect();
    let (before, after) = (reached(original, &marked, &[]), reached(residual, &now, &fallbacks));
    let with_axioms = |equations: &[&Equation]| -> BTreeSet<OpId> {
        let ops = equations.iter().flat_map(|equation| equation.left.subterms()).filter_map(Expr::op);
        ops.filter(|&op| !residual.signature[op].axioms.is_free()).collect()
    };
    Summary {
        specialized: entries.iter().filter(|entry| entry.is_specialized()).count(),
        equations_before: before.len(),
        equations_after: after.len(),
        axioms_gone: with_axioms(&before).difference(&with_axioms(&after)).copied().collect(),
        left_alone,
    }
}

/// The equations of `roots` and of all that they call, except built-ins and `skipped`.
pub fn reached<'m>(module: &'m Module, roots: &[OpId], skipped: &[&Equation]) -> Vec<&'m Equation> {
    let mut by_op: BTreeMap<OpId, Vec<&Equation>> = BTreeMap::new();
    for equation in module.equations.iter().filter(|equation| !equation.attributes.nonexec) {
        if let Some(op) = equation.left.op().filter(|&op| module.signature[op].builtin.is_none())
            && !(equation.attributes.owise && skipped.contains(&equation))
        {
            by_op.entry(op).or_default().push(equation);
        }
    }
    let (mut pending, mut found) = (roots.to_vec(), Vec::new());
    while let Some(op) = pending.pop() {
        for equation in by_op.remove(&op).unwrap_or_default() {
            pending.extend(evaluated_operators(equation));
            found.push(equation);
        }
    }
    found
}
