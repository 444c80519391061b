//! Partial evaluation of the marked calls of a module, by narrowing modulo its axioms.
//!
//! In come a flat [`Module`] and its marked equations. Out goes a [`Residual`]: the same module with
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

pub use model::{Budget, Budgets, Entry, Function, Reason, Record, Residual, Summary, record};
pub use residual::summary::reached;
use residuum_runtime::mixfix::Printer;

use self::knowledge::marks;
use self::knowledge::program::Program;
use self::residual::names::Names;
use self::residual::summary;
use crate::ir::{Equation, Module, OpId};

/// The most characters of a call that a note quotes.
const MAX_QUOTED: usize = 80;

/// Specializes the equations of `module` at the positions `marks`.
///
/// The `foreign` operators may get more equations elsewhere, so nothing is assumed of their calls.
pub fn specialize(module: &Module, marks: &[usize], foreign: &[OpId], budgets: &Budgets) -> Residual {
    let program = Program::new(module, foreign);
    let unrooted = program.unrooted_equation();
    let (mut residual, mut names) = (Module { equations: Vec::new(), ..module.clone() }, Names::new(module));
    let (mut entries, mut diagnostics, mut left_alone) = (Vec::new(), Vec::new(), Vec::new());
    let mut printer = None;
    for marked in marks.iter().map(|&position| &module.equations[position]) {
        let unchanged = |reason| (Entry::unchanged(marked), vec![(marked.right.clone(), reason)]);
        let (entry, left) = match marks::entry_operator(&program, marked) {
            Ok(_) if unrooted.is_some() => unchanged(Reason::Unrooted),
            Ok(op) => entry::specialize_entry(&program, *budgets, (marked, op), &mut names, &mut residual),
            Err(error) => {
                diagnostics.push(error);
                unchanged(Reason::NoEntry)
            }
        };
        for (call, reason) in left.iter().filter(|(_, reason)| *reason != Reason::NoEntry) {
            let printer = printer.get_or_insert_with(|| Printer::new(&module.signature));
            let note = marks::note(marked, &shorten(printer.expr(call, &call.distinct_variables())), *reason);
            diagnostics.push(unrooted.iter().fold(note, |note, equation| note.at(equation.span, "this one")));
        }
        entries.push(entry);
        left_alone.extend(left);
    }
    residual.equations = replace_marked(module, marks, &entries);
    residual.variables.extend(names.added.iter().cloned());
    let summary = summary::summarize(module, &residual, &entries, left_alone);
    Residual { module: residual, entries, variables: names.added, diagnostics, summary }
}

fn shorten(text: String) -> String {
    match text.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

fn replace_marked(module: &Module, marks: &[usize], entries: &[Entry]) -> Vec<Equation> {
    let mut equations = Vec::new();
    for (position, equation) in module.equations.iter().enumerate() {
        match marks.iter().position(|&mark| mark == position).map(|index| &entries[index].functions[..]) {
            None => equations.push(equation.clone()),
            Some([]) => {
                let attributes = crate::ir::Attributes { metadata: None, ..equation.attributes.clone() };
                equations.push(Equation { attributes, ..equation.clone() });
            }
            Some(functions) => equations.extend(functions.iter().flat_map(Function::all_equations).cloned()),
        }
    }
    equations
}
