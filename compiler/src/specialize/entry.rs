//! The specialization of one marked equation or rule, from its call to its functions.

use std::rc::Rc;

use residuum_runtime::explore;
use residuum_runtime::signature::MAX_OPERATORS;

use super::algorithm::partially_evaluate;
use super::global::abstraction::Generalizing;
use super::global::calls::Calls;
use super::global::losses::{self, Loss, MIN_STATIC_DATA};
use super::global::whistle::{Temper, Whistle};
use super::knowledge::marks;
use super::knowledge::marks::EntryShape;
use super::knowledge::program::Program;
use super::local::evaluator::Pace;
use super::local::unfold::{Branch, NonEmbedding};
use super::model::{Budget, Budgets, Entry, Reason};
use super::recorder::Recorder;
use super::residual::draft::{Clause, Definition, Draft, Purpose};
use super::residual::names::Names;
use super::residual::output::Writer;
use super::residual::renaming::Renamed;
use super::residual::{renaming, summary, tidy};
use super::terms::Terms;
use super::terms::frames::{self, Frames};
use super::terms::rules::{self, Rule};
use crate::ir::{Condition, Equation, Expr, Module, OpId};
use crate::symbolic::{self, Exhausted, Id, Substitution, interruptibly};

/// How many times the effort of one attempt it may take to write the result. Each call of the record
/// spells out its static data, so for a large program this is most of the work.
const FINISHING_EFFORT: u64 = 6;

/// Whether the resultants and the record are wanted. They are quadratic in a large static program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum History {
    Kept,
    Dropped,
}

/// A statement to specialize.
#[derive(Clone, Copy)]
pub struct Mark<'m> {
    pub statement: &'m Equation,
    /// The operator that it defines. A rule has none.
    pub op: Option<OpId>,
    pub history: History,
}

/// What came of a [`Mark`].
pub struct Outcome {
    pub entry: Entry,
    /// The calls that stay as they are.
    pub left_alone: Vec<(Expr, Reason)>,
    /// Static data that was given up.
    pub loss: Option<(Loss, Expr)>,
}

impl Outcome {
    /// The outcome for a statement that stays as it is.
    pub fn unchanged(statement: &Equation, is_rule: bool, reason: Reason) -> Self {
        Self {
            entry: Entry::unchanged(statement, is_rule),
            left_alone: vec![(statement.right.clone(), reason)],
            loss: None,
        }
    }
}

/// Specializes `mark`, and declares its new operators in `residual`.
pub fn specialize_entry(
    program: &Program,
    budgets: Budgets,
    mark: Mark,
    names: &mut Names,
    residual: &mut Module,
) -> Outcome {
    let mut terms = Terms::new(program, budgets);
    let finished = Start::new(&mut terms, mark).and_then(|start| {
        let (goal, calls) = close(&mut terms, &start)?;
        // Renaming and tidying search too. They take no steps, and get an effort of their own.
        (terms.budgets, terms.steps) = (budgets, symbolic::Budget::new(u64::MAX));
        terms
            .store
            .effort
            .allow(budgets.for_data(terms.written_data()).ticks().saturating_mul(FINISHING_EFFORT));
        // An interruption must leave no half of a residual behind.
        let (mut more_names, mut larger) = (names.clone(), residual.clone());
        let finished = interruptibly(|| {
            let root = start.root(&mut terms, &goal)?;
            Ok::<_, Reason>(finish(&mut terms, mark, root, &calls, &mut more_names, &mut larger))
        })??;
        (*names, *residual) = (more_names, larger);
        Ok(finished)
    });
    finished.unwrap_or_else(|reason| Outcome::unchanged(mark.statement, mark.op.is_none(), reason))
}

/// A marked statement over the store, and over variables that no equation has.
struct Start {
    left: Id,
    right: Id,
    /// A rule, and the renaming of its left side.
    rule: Option<(Rc<Rule>, Substitution)>,
}

impl Start {
    fn new(terms: &mut Terms, Mark { statement, op, .. }: Mark) -> Result<Self, Reason> {
        if statement.conditions.iter().any(|condition| matches!(condition, Condition::Rewrite(..))) {
            return Err(Reason::Searches);
        }
        let rule = op.is_none().then(|| rules::marked_rule(terms, statement));
        let (left, right) = match &rule {
            Some(rule) => (rule.left, rule.right),
            None => (terms.store.add(&statement.left), terms.store.add(&statement.right)),
        };
        if terms.store.variables(left).iter().any(|&variable| terms.is_lazy_in(variable, left)) {
            return Err(Reason::Lazy);
        }
        let own = terms.store.renaming(&[left]);
        let [left, right] = [left, right].map(|side| terms.store.substitute(side, &own));
        terms.note_written(right);
        Ok(Self { left, right, rule: rule.map(|rule| (rule, own)) })
    }

    /// The evaluation that comes before any narrowing.
    fn evaluate(&self, terms: &mut Terms, unfolding: &NonEmbedding) -> Result<Branch, Exhausted> {
        match &self.rule {
            Some((rule, own)) => unfolding.split(terms, rule, own),
            None => unfolding.normalize(terms, self.right),
        }
    }

    /// The first definition of the draft, given that evaluation.
    fn root(&self, terms: &mut Terms, goal: &Branch) -> Result<Definition, Reason> {
        if self.rule.is_none() {
            let parameters = terms.store.children(self.left).to_vec();
            let clause =
                Clause { rewrites: 1 + goal.rewrites, ..renaming::leaf_clause(goal, parameters.clone()) };
            return Ok(Definition::new(terms, parameters, self.right, vec![clause]));
        }
        let clauses = renaming::resultants(terms, &goal.tree, &[self.left]);
        // With another root, or with no variable left, a left side would match other parts of a multiset or a list.
        let store = &terms.store;
        let is_rooted_alike = |left: Id| {
            let is_first_only = || explore::applies_once(store.signature(), &store.expr(left));
            left == self.left
                || store.op(left) == store.op(self.left) && !store.may_collapse(self.left) && !is_first_only()
        };
        if clauses.is_empty() {
            return Err(Reason::NoGain);
        }
        if !clauses.iter().all(|clause| is_rooted_alike(clause.patterns[0])) {
            return Err(Reason::Incomplete);
        }
        let state = terms.store.fresh_like(self.left, terms.store.kind(self.left));
        Ok(Definition { purpose: Purpose::Rule, ..Definition::new(terms, vec![state], self.right, clauses) })
    }
}

/// Renames, tidies and writes the functions.
fn finish(
    terms: &mut Terms,
    mark: Mark,
    root: Definition,
    calls: &Calls,
    names: &mut Names,
    residual: &mut Module,
) -> Outcome {
    let (program, marked) = (terms.program, mark.statement);
    let mut entry = Entry::unchanged(marked, mark.op.is_none());
    let Renamed { reached, mut draft, is_closed } = renaming::rename(terms, calls, root.clone());
    let mut writer = Writer::new(marked.span);
    let evaluated = Some(&root).filter(|root| !entry.is_rule && root.clauses[0].rewrites > 1);
    for definition in evaluated.into_iter().chain(&reached).filter(|_| mark.history == History::Kept) {
        entry.resultants.extend(writer.resultants(&mut terms.store, names, definition));
    }

    let shape = mark.op.map_or(EntryShape::Rule, |op| marks::entry_shape(program, op, marked));
    let gains = tidy::tidy(terms, &mut draft, shape, is_recursive(program, marked));
    if gains && residual.signature.operators.len() + draft.definitions.len() < MAX_OPERATORS {
        let label = marked.attributes.label.as_deref().unwrap_or("rule");
        writer.declare(
            terms,
            names,
            residual,
            mark.op.map_or(label, |op| &program.signature[op].name),
            &draft,
        );
        if let Some(op) = mark.op {
            let renaming =
                root.parameters.iter().copied().zip(draft.definitions[0].parameters.iter().copied());
            let as_marked = terms.store.substitute(draft.marked, &renaming.collect());
            entry.functions = writer.functions(terms, names, (op, as_marked), &draft);
        } else {
            entry.rules = writer.rules(&terms.store, names, marked, &draft);
            entry.functions = writer.helper_functions(terms, names, &draft);
        }
    }
    let unclosed = calls.left_alone().filter(|_| !is_closed);
    let left_alone = still_called(terms, terms.abandoned.iter().copied().chain(unclosed), &draft);
    let loss = losses::first(terms, calls);
    let mut recorder = Recorder { terms, names, writer: &writer, calls };
    if mark.history == History::Kept {
        entry.record =
            recorder.record(&reached, &draft.definitions[usize::from(entry.is_rule)..], &entry.functions);
    }
    let mut left_alone: Vec<(Expr, Reason)> =
        left_alone.into_iter().map(|(call, reason)| (recorder.alone(call), reason)).collect();
    if !entry.is_specialized() && left_alone.is_empty() {
        left_alone.push((marked.right.clone(), Reason::NoGain));
    }
    Outcome { entry, left_alone, loss: loss.map(|loss| (loss, recorder.alone(loss.datum))) }
}

/// Whether the original equations can come back to `marked` from its right side.
fn is_recursive(program: &Program, marked: &Equation) -> bool {
    let roots: Vec<OpId> = marked.right.subterms().filter_map(Expr::op).collect();
    summary::reached(program.module, &roots, &[]).contains(&marked)
}

/// Evaluates `start`, and finds a set of calls that closes what it gives. The boldest way is tried
/// first. Each has the whole budget, and one that meets it tells which way to try next.
fn close(terms: &mut Terms, start: &Start) -> Result<(Branch, Calls), Exhausted> {
    let mut outcome = Err(Exhausted);
    let budgets = terms.budgets;
    let (mut pace, mut temper) = (Pace::Eager, Temper::Patient);
    loop {
        let rule = NonEmbedding::new(pace);
        let mut abstraction = Generalizing::new(Whistle::new(&rule, temper));
        let attempt = interruptibly(|| {
            terms.allow(budgets);
            terms.frames = Frames::default();
            for parameter in terms.store.variables(start.left).to_vec() {
                frames::note_unknown(terms, terms.store.sort(parameter));
            }
            let goal = start.evaluate(terms, &rule)?;
            goal.leaves().into_iter().for_each(|leaf| terms.note_written(leaf));
            if !has_static_data(terms, &goal) {
                terms.allow(budgets.lean());
            } else if budgets.for_data(terms.written_data()) != budgets {
                terms.allow(budgets.for_data(terms.written_data()));
            }
            let calls = partially_evaluate(terms, &goal, &rule, &mut abstraction);
            Ok((goal, calls))
        });
        let mut is_too_large = true;
        if let Ok((goal, calls)) = attempt.flatten() {
            let met = |budget| calls.left_alone().any(|(_, reason)| reason == Reason::Budget(budget));
            is_too_large = met(Budget::Equations) || terms.steps.remaining() == 0;
            if !is_too_large && !met(Budget::Steps) {
                return Ok((goal, calls));
            }
            outcome = Ok((goal, calls));
        }
        match (pace, abstraction.whistle.stricter().filter(|_| is_too_large)) {
            (_, Some(stricter)) => temper = stricter,
            (Pace::Eager, None) => pace = Pace::Cautious,
            (Pace::Cautious, None) => return outcome,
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
