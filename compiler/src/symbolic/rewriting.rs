//! Normal forms of terms with variables, as Maude computes them.
//!
//! A variable is a constant here, so a step need not hold for the instances of a term: `X == Y` is
//! `false`, and an `owise` equation applies wherever no other matches. That is what the symbolic
//! commands want. The specializer must not rely on it, and decides its own steps.

use std::rc::Rc;

use egg::Id;
use rustc_hash::FxHashMap;

use super::budget::{Budget, Exhausted, Halt, Search, finished, succeeded};
use super::statements::{Pattern, Statements, Test};
use super::{Context, Extension, Match, Node, Store, Substitution};
use crate::ir::{Builtin, Expr, OpId, SortId, Variable};
use residuum_runtime::builtin;

/// Reductions nest no deeper than this, so that the budget is met before the end of the stack.
const MAX_DEPTH: usize = 10_000;

/// The consumer of matches whose conditions hold.
type Found<'a, 'b> = &'a mut dyn FnMut(&mut Rewriter<'b>, &mut Store, &Match) -> Search;

/// Which equations are tried at the root of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    /// All but those with `owise`, because some arguments are still to be reduced.
    Early,
    Last,
}

/// Rewrites with the equations of one module, and remembers each answer.
pub(super) struct Rewriter<'a> {
    statements: &'a Statements,
    budget: &'a Budget,
    normal_forms: FxHashMap<Id, Id>,
    sorts: FxHashMap<Id, SortId>,
    reducible: FxHashMap<Id, bool>,
    depth: usize,
    /// The steps taken so far. One that is remembered is not counted again.
    pub rewrites: u64,
}

impl<'a> Rewriter<'a> {
    pub fn new(statements: &'a Statements, budget: &'a Budget) -> Self {
        let (normal_forms, sorts, reducible) = Default::default();
        Self { statements, budget, normal_forms, sorts, reducible, depth: 0, rewrites: 0 }
    }

    /// The normal form of `term` under each operator's strategy.
    pub fn normalize(&mut self, store: &mut Store, term: Id) -> Result<Id, Exhausted> {
        if self.depth == MAX_DEPTH {
            return Err(Exhausted);
        }
        self.depth += 1;
        let mut trail = vec![term];
        let outcome = loop {
            let current = trail[trail.len() - 1];
            if let Some(&known) = self.normal_forms.get(&current) {
                break Ok(known);
            }
            match self.budget.spend(1).and_then(|()| self.advance(store, current)) {
                Ok(Step::To(next)) => trail.push(next),
                Ok(Step::Normal(last)) => break Ok(last),
                Err(exhausted) => break Err(exhausted),
            }
        };
        self.depth -= 1;
        let normal = outcome?;
        self.normal_forms.extend(trail.into_iter().chain([normal]).map(|step| (step, normal)));
        Ok(normal)
    }

    /// Follows the strategy of the root until the term changes there.
    fn advance(&mut self, store: &mut Store, mut term: Id) -> Result<Step, Exhausted> {
        if let Some(op) = store.op(term) {
            let operator = &store.signature()[op];
            let (arity, alike) = (operator.arity(), operator.axioms.assoc || operator.axioms.comm);
            let strategy = match &operator.strategy {
                _ if operator.builtin == Some(Builtin::Branch) => vec![1, 0, 2, 3],
                Some(strategy) => strategy.strip_suffix(&[0]).unwrap_or(strategy).to_vec(),
                None => (1..=arity).collect(),
            };
            for (index, &place) in strategy.iter().enumerate() {
                if place == 0 {
                    match self.rewrite(store, term, Round::Early)? {
                        Some(next) => return Ok(Step::To(next)),
                        None => continue,
                    }
                }
                // A run of places is done at once, so that no term in between is built.
                if index > 0 && strategy[index - 1] != 0 {
                    continue;
                }
                let run = strategy[index..].iter().take_while(|&&place| place != 0);
                let mut children = store.children(term).to_vec();
                let places: Vec<usize> =
                    if alike { (1..=children.len()).collect() } else { run.copied().collect() };
                for place in places {
                    children[place - 1] = self.normalize(store, children[place - 1])?;
                }
                term = store.with_children(term, &children);
                if store.op(term) != Some(op) {
                    return Ok(Step::To(term));
                }
            }
        }
        Ok(self.rewrite(store, term, Round::Last)?.map_or(Step::Normal(term), Step::To))
    }

    /// One step at the root, by a built-in or by the first equation that applies.
    fn rewrite(&mut self, store: &mut Store, term: Id, round: Round) -> Result<Option<Id>, Exhausted> {
        let mut result = self.evaluate(store, term)?;
        for rule in self.statements.rules_for(store, term) {
            if result.is_some() || rule.owise && round == Round::Early {
                break;
            }
            let mut apply = |_: &mut Self, store: &mut Store, found: &Match| {
                let right = store.substitute(rule.right, &found.substitution);
                result = Some(found.context.fill(store, right));
                Err(Halt::Satisfied)
            };
            finished(self.for_each_match(store, &rule.left, &rule.tests, term, Extension::With, &mut apply))?;
        }
        self.rewrites += u64::from(result.is_some());
        Ok(result)
    }

    /// One step of the built-in operator at the root, if there is one.
    fn evaluate(&mut self, store: &mut Store, term: Id) -> Result<Option<Id>, Exhausted> {
        let Node::Apply(op, arguments) = store.node(term).clone() else { return Ok(None) };
        let truth = |value: bool| self.statements.truths[usize::from(value)];
        Ok(match store.signature()[op].builtin {
            None => None,
            Some(Builtin::Branch) if Some(arguments[0]) == truth(true) => Some(arguments[1]),
            Some(Builtin::Branch) => (Some(arguments[0]) == truth(false)).then_some(arguments[2]),
            Some(Builtin::Equal) => truth(arguments[0] == arguments[1]),
            Some(Builtin::Unequal) => truth(arguments[0] != arguments[1]),
            Some(Builtin::HasSort(sort)) => {
                let truths = self.statements.truths;
                truths[usize::from(self.has_sort(store, arguments[0], sort)?)]
            }
            Some(_) => compute(store, op, term).filter(|&result| result != term),
        })
    }

    /// The least sort of `term`, by the declarations and the memberships.
    pub fn sort(&mut self, store: &mut Store, term: Id) -> Result<SortId, Exhausted> {
        if self.statements.memberships.is_empty() {
            return Ok(store.sort(term));
        }
        if let Some(&known) = self.sorts.get(&term) {
            return Ok(known);
        }
        let children = store.children(term);
        let below = children.iter().map(|&child| self.sort(store, child)).collect::<Result<Vec<_>, _>>()?;
        let mut sort = match *store.node(term) {
            Node::Apply(op, _) => store.signature().least_sort(op, &below),
            Node::Iterate(op, count, _) => store.signature().iterated_sort(op, count, below[0]),
            Node::Variable(..) | Node::Literal(_) => store.sort(term),
        };
        'lowered: loop {
            // A membership may ask for the sort of this very term.
            self.sorts.insert(term, sort);
            for membership in &self.statements.memberships {
                if membership.sort != sort && store.sorts().leq(membership.sort, sort) {
                    let (pattern, tests) = (&membership.pattern, &membership.tests);
                    let stop: Found = &mut |_, _, _| Err(Halt::Satisfied);
                    if succeeded(self.for_each_match(store, pattern, tests, term, Extension::Without, stop))?
                    {
                        sort = membership.sort;
                        continue 'lowered;
                    }
                }
            }
            return Ok(sort);
        }
    }

    fn has_sort(&mut self, store: &mut Store, term: Id, sort: SortId) -> Result<bool, Exhausted> {
        Ok(store.has_sort(term, sort) || {
            let least = self.sort(store, term)?;
            store.sorts().leq(least, sort)
        })
    }

    /// Whether the left side of a `variant` equation matches somewhere in `term`.
    pub fn is_reducible(&mut self, store: &mut Store, term: Id) -> Result<bool, Exhausted> {
        if let Some(&known) = self.reducible.get(&term) {
            return Ok(known);
        }
        let mut reducible = false;
        for &child in &*store.children(term) {
            reducible = reducible || self.is_reducible(store, child)?;
        }
        for rule in self.statements.rules_for(store, term).filter(|rule| rule.variant) {
            let stop: Found = &mut |_, _, _| Err(Halt::Satisfied);
            reducible = reducible
                || succeeded(self.for_each_match(store, &rule.left, &[], term, Extension::With, stop))?;
        }
        self.reducible.insert(term, reducible);
        Ok(reducible)
    }

    /// Hands `found` each match of `pattern` on `subject` that passes `tests`.
    pub fn for_each_match(
        &mut self,
        store: &mut Store,
        pattern: &Pattern,
        tests: &[Test],
        subject: Id,
        extension: Extension,
        found: Found<'_, 'a>,
    ) -> Search {
        let (budget, unbound) = (self.budget, Substitution::default());
        store.for_each_match((pattern.wide, subject), extension, &unbound, budget, &mut |store, matched| {
            self.admit(store, pattern, tests, (&matched.substitution, &matched.context), found)
        })
    }

    /// Checks the sorts that only memberships can give, and then the tests.
    fn admit(
        &mut self,
        store: &mut Store,
        pattern: &Pattern,
        tests: &[Test],
        (substitution, context): (&Substitution, &Context),
        found: Found<'_, 'a>,
    ) -> Search {
        let mut matched = Match { substitution: substitution.clone(), context: context.clone() };
        for (variable, wide) in pattern.widened.iter() {
            let value = substitution.image(wide);
            if !self.has_sort(store, value, store.sort(variable))? {
                return Ok(());
            }
            if substitution.get(variable).is_none() {
                matched.substitution.bind(variable, value);
            }
        }
        for (index, test) in tests.iter().enumerate() {
            let mut value = |term| {
                let instance = store.substitute(term, &matched.substitution);
                self.normalize(store, instance)
            };
            let holds = match test {
                Test::Equal(left, right) => value(*left)? == value(*right)?,
                Test::Sort(term, sort) => {
                    let term = value(*term)?;
                    self.has_sort(store, term, *sort)?
                }
                Test::Match(inner, subject) => {
                    let (pair, bound) = ((inner.wide, value(*subject)?), &matched.substitution);
                    return store.for_each_match(
                        pair,
                        Extension::Without,
                        bound,
                        self.budget,
                        &mut |store, more| {
                            self.admit(
                                store,
                                inner,
                                &tests[index + 1..],
                                (&more.substitution, context),
                                found,
                            )
                        },
                    );
                }
            };
            if !holds {
                return Ok(());
            }
        }
        found(self, store, &matched)
    }
}

enum Step {
    To(Id),
    Normal(Id),
}

/// One step of an arithmetic, string or Boolean operator. Its variables travel by number.
fn compute(store: &mut Store, op: OpId, term: Id) -> Option<Id> {
    let variables: Rc<[Id]> = store.variables(term).into();
    let numbered = |variable| Variable {
        name: variables.partition_point(|&other| other < variable).to_string().into(),
        sort: store.sort(variable),
    };
    let arguments: Vec<Expr> =
        store.children(term).iter().map(|&child| store.expr_with(child, &numbered)).collect();
    let result = builtin::evaluate(store.signature(), op, &arguments)?;
    Some(store.add_with(&result, &mut |_, variable| {
        variables[variable.name.parse::<usize>().expect("a built-in makes no variable")]
    }))
}
