//! Partial evaluation of the marked calls of a module, by narrowing modulo its axioms.
//!
//! In come a flat [`Module`] and its marked equations and rules. Out goes a [`Residual`]: the same module with
//! each of them replaced by functions that compute its call. For a convergent module every term
//! keeps its normal form and least sort, since each new equation follows from the original ones and
//! each function falls back to the call that it stands for. Counted [`Budgets`] end every search.
//!
//! The method is that of Alpuente, Cuenca, Escobar and Meseguer, *Partial Evaluation of Order-sorted
//! Equational Programs modulo Axioms* (2016), extended to conditions, `owise`, memberships,
//! strategies and built-ins. The layers, of which each imports only those before it:
//!
//! 1. `model`: budgets, the residual and the record, as plain data
//! 2. `knowledge`: what is known of the module beforehand
//! 3. `terms`: values and pending work, and matching and unification around it
//! 4. `local`: one tree: evaluation, narrowing, conditions, the unfolding rule
//! 5. `global`: the set of calls: closedness, the whistle, the abstraction operator
//! 6. `algorithm`: the paper's Algorithm 1
//! 7. `residual`: renaming, tidying, names, fallbacks
//! 8. `recorder`: what `explain` shows
//! 9. `entry`: one marked equation, through all of the above

mod algorithm;
mod entry;
mod global;
mod knowledge;
mod local;
mod model;
mod recorder;
mod residual;
mod terms;

use std::cell::LazyCell;

pub use model::{Budget, Budgets, Entry, Function, Reason, Record, Residual, Summary, record};
pub use residual::summary::reached;
use residuum_runtime::mixfix::Printer;

use self::entry::{History, Mark, Outcome};
use self::global::losses::Loss;
use self::knowledge::marks;
use self::knowledge::program::Program;
use self::residual::names::Names;
use self::residual::summary;
use crate::ir::{Equation, Expr, Module, OpId, Rule};

/// The most characters of a call that a note quotes.
const MAX_QUOTED: usize = 80;

/// Specializes the statements of `module` at the positions `marks`, which count its equations and
/// then its rules.
///
/// The `foreign` operators may get more equations elsewhere, so nothing is assumed of their calls.
pub fn specialize(module: &Module, marks: &[usize], foreign: &[OpId], budgets: &Budgets) -> Residual {
    specialize_marks(module, marks, foreign, *budgets, History::Dropped)
}

/// As [`specialize`], with the [`Entry::resultants`] and the [`Entry::record`] of each mark.
pub fn specialize_with_history(
    module: &Module,
    marks: &[usize],
    foreign: &[OpId],
    budgets: &Budgets,
) -> Residual {
    specialize_marks(module, marks, foreign, *budgets, History::Kept)
}

/// The equations of `module` and then its rules, as marks count them.
pub fn statements(module: &Module) -> impl Iterator<Item = &Equation> {
    module.equations.iter().chain(module.rules.iter().map(|Rule(rule)| rule))
}

fn specialize_marks(
    module: &Module,
    marks: &[usize],
    foreign: &[OpId],
    budgets: Budgets,
    history: History,
) -> Residual {
    let program = Program::new(module, foreign);
    let unrooted = program.unrooted_equation();
    let (mut residual, mut names) = (Module { equations: Vec::new(), ..module.clone() }, Names::new(module));
    let (mut entries, mut diagnostics, mut left_alone) = (Vec::new(), Vec::new(), Vec::new());
    let printer = LazyCell::new(|| Printer::new(&module.signature));
    let statements: Vec<&Equation> = statements(module).collect();
    for &position in marks {
        let (statement, is_rule) = (statements[position], position >= module.equations.len());
        let op = if is_rule {
            marks::check_rule(statement).map(|()| None)
        } else {
            marks::entry_operator(&program, statement).map(Some)
        };
        let outcome = match op {
            Ok(_) if unrooted.is_some() => Outcome::unchanged(statement, is_rule, Reason::Unrooted),
            Ok(op) => entry::specialize_entry(
                &program,
                budgets,
                Mark { statement, op, history },
                &mut names,
                &mut residual,
            ),
            Err(error) => {
                diagnostics.push(error);
                Outcome::unchanged(statement, is_rule, Reason::NoEntry)
            }
        };
        for (call, reason) in outcome.left_alone.iter().filter(|(_, reason)| *reason != Reason::NoEntry) {
            let note = marks::note(statement, &quote(&printer, call), *reason);
            diagnostics.push(unrooted.iter().fold(note, |note, equation| note.at(equation.span, "this one")));
        }
        if let Some((Loss { place: (op, position), tree, .. }, datum)) = outcome.loss {
            diagnostics.push(marks::loss(
                statement,
                (&module.signature[op].name, position),
                &quote(&printer, &datum),
                tree,
            ));
        }
        entries.push(outcome.entry);
        left_alone.extend(outcome.left_alone);
    }
    replace_marked(module, marks, &entries, &mut residual);
    residual.variables.extend(names.added.iter().cloned());
    let summary = summary::summarize(module, &residual, &entries, left_alone);
    Residual { module: residual, entries, variables: names.added, diagnostics, summary }
}

/// `term` as a message shows it, cut short if it is long.
pub fn quote(printer: &Printer, term: &Expr) -> String {
    let text = printer.expr(term, &term.distinct_variables());
    match text.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

/// Gives `residual` the statements of `module`, with the `entries` in place of the `marks`.
fn replace_marked(module: &Module, marks: &[usize], entries: &[Entry], residual: &mut Module) {
    residual.rules.clear();
    for (position, statement) in statements(module).enumerate() {
        let mut kept = statement.clone();
        if let Some(entry) = marks.iter().position(|&mark| mark == position).map(|index| &entries[index]) {
            residual.equations.extend(entry.functions.iter().flat_map(Function::all_equations).cloned());
            residual.rules.extend(entry.rules.iter().cloned().map(Rule));
            if entry.is_specialized() {
                continue;
            }
            kept.attributes.metadata = None;
        }
        if position < module.equations.len() {
            residual.equations.push(kept)
        } else {
            residual.rules.push(Rule(kept))
        }
    }
}
