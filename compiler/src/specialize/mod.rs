//! Partial evaluation of the marked calls of a module, by narrowing modulo its axioms.
//!
//! In come a flat [`Module`] and its marked equations. Out goes a [`Residual`]: the same module with
//! each of them replaced by functions that compute its call. For a convergent module every term
//! keeps its normal form and least sort, since each new equation follows from the original ones and
//! each function falls back to the call that it stands for. Counted [`Budgets`] end every search.
//!
//! The method is that of Alpuente, Cuenca, Escobar and Meseguer, *Partial Evaluation of Order-sorted
//! Equational Programs modulo Axioms* (2016), extended to conditions, `owise`, memberships,
//! strategies and built-ins. In the order in which a call meets them:
//!
//! | file | job |
//! | --- | --- |
//! | `program`, `sorts`, `rules` | what is known of the module beforehand |
//! | `terms`, `solving` | values and pending work; matching and unification around it |
//! | `evaluate`, `narrowing`, `conditions` | the steps that hold for every instance; the cases of one that does not |
//! | `lookahead` | named work that a branch is better off seeing |
//! | `algorithm` | the main loop, with its two parameters: |
//! | `unfold` | the unfolding rule |
//! | `abstraction` | the abstraction operator |
//! | `whistle`, `behaviour`, `copies`, `best_matching` | when it generalizes, and to what |
//! | `closedness`, `renaming` | resultants, and a function for each call |
//! | `tidy` | the passes over the `draft` |
//! | `output`, `names`, `recorder`, `summary` | fallbacks, and the way back to the IR |

mod abstraction;
mod algorithm;
mod behaviour;
mod best_matching;
mod budgets;
mod closedness;
mod conditions;
mod copies;
mod draft;
mod entry;
mod evaluate;
mod lookahead;
mod marks;
mod names;
mod narrowing;
mod output;
mod program;
pub mod record;
mod recorder;
mod renaming;
mod residual;
mod rules;
mod solving;
mod sorts;
mod summary;
mod terms;
#[cfg(test)]
mod tests;
mod tidy;
mod unfold;
mod whistle;

pub use budgets::{Budget, Budgets};
pub use record::Record;
pub use residual::{Entry, Function, Reason, Residual, Summary};
use residuum_runtime::mixfix::Printer;
pub use summary::reached;

use self::names::Names;
use self::program::Program;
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
