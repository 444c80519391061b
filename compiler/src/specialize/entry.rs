//! The specialization of one marked equation, from its call to its functions.

use residuum_runtime::signature::MAX_OPERATORS;

use super::algorithm::partially_evaluate;
use super::global::abstraction::Generalizing;
use super::global::calls::Calls;
use super::global::whistle::{Temper, Whistle};
use super::knowledge::marks;
use super::knowledge::program::Program;
use super::local::evaluator::Pace;
use super::local::unfold::{Branch, NonEmbedding};
use super::model::{Budget, Budgets, Entry, Reason};
use super::recorder::Recorder;
use super::residual::draft::{Clause, Definition, Draft, declare};
use super::residual::names::Names;
use super::residual::output::Writer;
use super::residual::renaming::Renamed;
use super::residual::{renaming, tidy};
use super::terms::Terms;
use crate::ir::{Equation, Expr, Module, OpId};
use crate::symbolic::{self, Exhausted, Id, interruptibly};

/// The fewest ground symbols in a call that can make a large residual worth its size.
const MIN_STATIC_DATA: u64 = 4;

/// How many times the effort of one attempt it may take to write the result. Each call of the record
/// spells out its static data, so for a large program this is most of the work.
const FINISHING_EFFORT: u64 = 6;

/// Specializes `marked`, which defines `op`, and declares its new operators in `residual`.
/// Also gives the calls that stay as they are.
pub fn specialize_entry(
    program: &Program,
    budgets: Budgets,
    (marked, op): (&Equation, OpId),
    names: &mut Names,
    residual: &mut Module,
) -> (Entry, Vec<(Expr, Reason)>) {
    let mut terms = Terms::new(program, budgets);
    let (left, right) = (terms.store.add(&marked.left), terms.store.add(&marked.right));
    let own = terms.store.renaming(&[left]);
    let (left, call) = (terms.store.substitute(left, &own), terms.store.substitute(right, &own));
    terms.note_written(call);
    let finished = close(&mut terms, call).and_then(|(goal, calls)| {
        // Renaming and tidying search too. They take no steps, and get an effort of their own.
        (terms.budgets, terms.steps) = (budgets, symbolic::Budget::new(u64::MAX));
        terms.store.effort.allow(budgets.ticks().saturating_mul(FINISHING_EFFORT));
        // An interruption must leave no half of a residual behind.
        let (mut more_names, mut larger) = (names.clone(), residual.clone());
        let closed = Closed { left, call, goal, calls };
        let finished =
            interruptibly(|| finish(&mut terms, (marked, op), closed, &mut more_names, &mut larger))?;
        (*names, *residual) = (more_names, larger);
        Ok(finished)
    });
    finished.unwrap_or_else(|Exhausted| {
        (Entry::unchanged(marked), vec![(marked.right.clone(), Reason::Budget(Budget::Steps))])
    })
}

/// A marked equation, with a set of calls that closes it.
struct Closed {
    left: Id,
    call: Id,
    /// The evaluation of `call`.
    goal: Branch,
    calls: Calls,
}

/// Renames, tidies and writes the functions.
fn finish(
    terms: &mut Terms,
    (marked, op): (&Equation, OpId),
    Closed { left, call, goal, calls }: Closed,
    names: &mut Names,
    residual: &mut Module,
) -> (Entry, Vec<(Expr, Reason)>) {
    let (program, mut entry) = (terms.program, Entry::unchanged(marked));
    let parameters = terms.store.children(left).to_vec();
    let clause = Clause { rewrites: 1 + goal.rewrites, ..renaming::leaf_clause(&goal, parameters.clone()) };
    let root = Definition { op: declare(terms, &parameters, call), parameters, call, clauses: vec![clause] };
    let Renamed { reached, mut draft, is_closed } = renaming::rename(terms, &calls, root.clone());
    let mut writer = Writer::new(marked.span);
    let evaluated = Some(&root).filter(|_| goal.rewrites > 0);
    for definition in evaluated.into_iter().chain(&reached) {
        entry.resultants.extend(writer.resultants(&mut terms.store, names, definition));
    }

    let gains = tidy::tidy(terms, &mut draft, marks::entry_shape(program, op, marked));
    if gains && residual.signature.operators.len() + draft.definitions.len() < MAX_OPERATORS {
        let renaming = root.parameters.iter().copied().zip(draft.definitions[0].parameters.iter().copied());
        let as_marked = terms.store.substitute(call, &renaming.collect());
        entry.functions = writer.functions(terms, names, residual, (op, as_marked), &draft);
    }
    let unclosed = calls.left_alone().filter(|_| !is_closed);
    let left_alone = still_called(terms, terms.abandoned.iter().copied().chain(unclosed), &draft);
    let mut recorder = Recorder { terms, names, writer: &writer, calls: &calls };
    entry.record = recorder.record(&reached, &draft.definitions, &entry.functions);
    let mut left_alone: Vec<(Expr, Reason)> =
        left_alone.into_iter().map(|(call, reason)| (recorder.alone(call), reason)).collect();
    if entry.functions.is_empty() && left_alone.is_empty() {
        left_alone.push((marked.right.clone(), Reason::NoGain));
    }
    (entry, left_alone)
}

/// Evaluates `call`, and finds a set of calls that closes what it gives. The boldest way is tried
/// first. Each has the whole budget, and one that meets it tells which way to try next.
fn close(terms: &mut Terms, call: Id) -> Result<(Branch, Calls), Exhausted> {
    let mut outcome = Err(Exhausted);
    let budgets = terms.budgets;
    let (mut pace, mut temper) = (Pace::Eager, Temper::Patient);
    loop {
        let rule = NonEmbedding::new(pace);
        let mut abstraction = Generalizing::new(Whistle::new(&rule, temper));
        let attempt = interruptibly(|| {
            terms.allow(budgets);
            let goal = rule.normalize(terms, call)?;
            goal.leaves().into_iter().for_each(|leaf| terms.note_written(leaf));
            if !has_static_data(terms, &goal) {
                terms.allow(budgets.lean());
            }
            let calls = partially_evaluate(terms, &goal, &rule, &mut abstraction);
            Ok((goal, calls))
        });
        let mut is_too_large = true;
        if let Ok((goal, calls)) = attempt.flatten() {
            let met = |budget| calls.left_alone().any(|(_, reason)| reason == Reason::Budget(budget));
            is_too_large =
                abstraction.whistle.lost_patience || met(Budget::Equations) || terms.steps.remaining() == 0;
            if !is_too_large && !met(Budget::Steps) {
                return Ok((goal, calls));
            }
            outcome = Ok((goal, calls));
        }
        match (pace, is_too_large && abstraction.whistle.was_patient()) {
            (_, true) => temper = Temper::Strict,
            (Pace::Eager, false) => pace = Pace::Cautious,
            (Pace::Cautious, false) => return outcome,
        }
    }
}

fn has_static_data(terms: &Terms, goal: &Branch) -> bool {
    let parts = goal.leaves().into_iter().flat_map(|leaf| terms.ground_parts(leaf));
    parts.fold(0, |sum, part| terms.store.size(part).saturating_add(sum)) >= MIN_STATIC_DATA
}

/// Of the calls that were given up on, one for each operator and reason that `draft` still has.
fn still_called(
    terms: &Terms,
    given_up: impl Iterator<Item = (Id, Reason)>,
    draft: &Draft,
) -> Vec<(Id, Reason)> {
    let evaluated: Vec<Id> = draft.clauses().flat_map(Clause::evaluated).collect();
    let (store, mut found) = (&terms.store, Vec::<(Id, Reason)>::new());
    for (call, reason) in given_up {
        let is_like = |other: Id| store.op(other) == store.op(call);
        if !found.iter().any(|&(other, known)| is_like(other) && known == reason)
            && evaluated.iter().any(|&term| terms.contains(term, is_like))
        {
            found.push((call, reason));
        }
    }
    found
}
