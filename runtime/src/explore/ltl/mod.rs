//! Linear temporal logic: the built-ins `modelCheck` and `satSolve`.
//!
//! A formula becomes an automaton whose states are sets of formulas that are still to hold
//! (`automaton`). Both questions ask for a run of it that goes round a cycle and breaks no promise
//! (`lasso`): `check` runs it beside the system, on the negated formula, and `solve` runs it alone.

mod automaton;
mod check;
mod formula;
mod lasso;
mod solve;

use super::system::Rules;
use crate::model::builtin::Builtin;
use crate::model::signature::OpId;
use crate::term::{Engine, EngineExt, Ref, Term};

/// The value of `modelCheck` or `satSolve` on normal arguments, for [`Engine::explore`].
pub fn decide(engine: &dyn Rules, op: OpId, arguments: &[Ref<'_>]) -> Option<Term> {
    match (engine.algebra()[op].builtin?, arguments) {
        (Builtin::ModelCheck, &[start, formula]) => check::model_check(engine, op, start, formula),
        (Builtin::SatSolve, &[formula]) => solve::satisfy(engine, op, formula),
        _ => None,
    }
}

/// The normal form of the operator that is tagged `builtin`.
fn apply(engine: &dyn Engine, builtin: Builtin, arguments: impl IntoIterator<Item = Term>) -> Option<Term> {
    let op = engine.algebra().find_builtin(builtin)?;
    Some(engine.apply(op, Vec::from_iter(arguments).drain(..)))
}

/// `items` as a list of the operator that is tagged `builtin`.
fn list(engine: &dyn Engine, builtin: Builtin, mut items: Vec<Term>) -> Option<Term> {
    match items.len() {
        0 => Some(engine.lists(engine.algebra().find_builtin(builtin)?).empty()),
        1 => items.pop(),
        _ => apply(engine, builtin, items),
    }
}
