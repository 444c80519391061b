//! A pattern with conditions that no engine has compiled: the goal of a search, or a rule as it
//! applies in a lazy position.

use std::cell::OnceCell;

use smallvec::{SmallVec, smallvec};

use super::step::{ENOUGH, Flow, MORE, Stepper};
use crate::model::expr::{Condition, Expr, Variable};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::rewrite::matcher::{Context, Extension, Pattern, Scope};
use crate::term::{Constant, EngineExt, Ref, Term, limits};

/// A term of a condition.
enum Code {
    Variable(usize),
    /// It is reduced once, when it is first needed.
    Ground(Expr, OnceCell<Term>),
    /// An operator whose arguments are all eager.
    Apply(OpId, Vec<Code>),
    Other(Expr),
}

enum Test {
    Equal(Code, Code),
    Sort(Code, SortId),
    Match(Pattern, Code),
    Reach(Pattern, Code),
}

pub(super) struct Clause {
    /// In the order in which they are bound.
    pub variables: Vec<Variable>,
    pattern: Pattern,
    tests: Vec<Test>,
    /// Whether the values of variables may be pending.
    may_be_lazy: bool,
    /// The variables of a rule that its conditions reduce. Maude does that in place, so the right side has
    /// their normal forms too.
    reduced: Vec<Variable>,
}

type Found<'f> = &'f mut dyn FnMut(&[Term], &Context) -> Flow;

/// The variables of `terms` that are under no lazy position.
fn eager_variables(stepper: &Stepper<'_>, mut terms: Vec<&Expr>) -> Vec<Variable> {
    let mut found = Vec::new();
    while let Some(term) = terms.pop() {
        match (term, term.op()) {
            (Expr::Variable(variable), _) => found.push(variable.clone()),
            (_, Some(op)) => terms.extend(
                term.children()
                    .iter()
                    .enumerate()
                    .filter(|&(at, _)| stepper.algebra[op].is_eager(at))
                    .map(|(_, child)| child),
            ),
            _ => {}
        }
    }
    found
}

impl Clause {
    /// The goal of a search, which matches whole states.
    pub fn of_goal(stepper: &Stepper<'_>, pattern: &Expr, conditions: &[Condition]) -> Self {
        Self::new(stepper, pattern, conditions, Extension::Without)
    }

    /// The left side and the conditions of a rule, for terms that are not reduced.
    pub fn of_rule(stepper: &Stepper<'_>, left: &Expr, conditions: &[Condition]) -> Self {
        let evaluated = conditions.iter().flat_map(|condition| {
            condition.terms().filter(|&term| !condition.pattern().is_some_and(|own| std::ptr::eq(own, term)))
        });
        let (mut reduced, matched) =
            (eager_variables(stepper, evaluated.collect()), eager_variables(stepper, vec![left]));
        reduced.retain(|variable| matched.contains(variable));
        Self { may_be_lazy: true, reduced, ..Self::new(stepper, left, conditions, Extension::With) }
    }

    fn new(stepper: &Stepper<'_>, left: &Expr, conditions: &[Condition], extension: Extension) -> Self {
        let algebra = stepper.algebra;
        let (mut variables, mut bound) = (left.distinct_variables(), Vec::new());
        for condition in conditions {
            bound.push(variables.len());
            let new = condition.pattern().map(Expr::distinct_variables).unwrap_or_default();
            variables
                .extend(new.into_iter().filter(|variable| !variables.contains(variable)).collect::<Vec<_>>());
        }
        let compile = |pattern: &Expr, bound, extension| {
            let scope =
                Scope { algebra, variables: &variables, bound, memberships: &stepper.system.memberships };
            Pattern::new(&scope, std::slice::from_ref(pattern), extension)
        };
        let code = |expr: &Expr| Code::new(stepper, expr, &variables);
        let test = |(condition, bound): (&Condition, usize)| match condition {
            Condition::Equal(left, right) => Test::Equal(code(left), code(right)),
            Condition::Sort(term, sort) => Test::Sort(code(term), *sort),
            Condition::Match(pattern, term) => {
                Test::Match(compile(pattern, bound, Extension::Without), code(term))
            }
            Condition::Rewrite(term, pattern) => {
                Test::Reach(compile(pattern, bound, Extension::Without), code(term))
            }
        };
        let (pattern, tests) =
            (compile(left, 0, extension), conditions.iter().zip(bound).map(test).collect());
        let mut ops = conditions.iter().filter_map(Condition::pattern).chain([left]).flat_map(Expr::subterms);
        let may_be_lazy = ops.any(|part| part.op().is_some_and(|op| algebra[op].strategy.is_some()));
        Self { variables, pattern, tests, may_be_lazy, reduced: Vec::new() }
    }

    /// The value of `variable` among those of a solution.
    pub fn value(&self, values: &[Term], variable: &Variable) -> Option<Term> {
        self.variables.iter().position(|own| own == variable).map(|index| values[index].clone())
    }

    /// The same for the right side of a rule.
    pub fn result(&self, stepper: &Stepper<'_>, values: &[Term], variable: &Variable) -> Option<Term> {
        let value = self.value(values, variable)?;
        Some(if self.reduced.contains(variable) { stepper.engine.force(value.by_ref()) } else { value })
    }

    /// Calls `found` on each match of `term` that satisfies the conditions.
    pub fn solve(&self, stepper: &Stepper<'_>, term: Ref<'_>, found: Found<'_>) -> Flow {
        let mut values: SmallVec<[Term; 8]> = smallvec![Constant::NOTHING.term(); self.variables.len()];
        let mut stack = stepper.scratch.take();
        let stopped =
            self.pattern.search(stepper.engine, &[term.to_term()], &mut values, |values, context| {
                self.satisfy(stepper, &self.tests, values, &mut stack, &mut |values| found(values, context))
                    .break_value()
            });
        stepper.scratch.set(stack);
        stopped.map_or(MORE, |()| ENOUGH)
    }

    fn satisfy(
        &self,
        stepper: &Stepper<'_>,
        tests: &[Test],
        values: &mut [Term],
        stack: &mut Vec<Term>,
        found: &mut dyn FnMut(&[Term]) -> Flow,
    ) -> Flow {
        let Some((test, later)) = tests.split_first() else { return found(values) };
        let engine = stepper.engine;
        let mut value = |code| self.evaluate(stepper, code, values, stack);
        let (pattern, subject) = match test {
            Test::Equal(left, right) if value(left) != value(right) => return MORE,
            Test::Sort(term, sort)
                if !stepper.algebra.sorts.leq(engine.sort(value(term).by_ref()), *sort) =>
            {
                return MORE;
            }
            Test::Equal(..) | Test::Sort(..) => return self.satisfy(stepper, later, values, stack, found),
            Test::Match(pattern, term) | Test::Reach(pattern, term) => (pattern, value(term)),
        };
        let mut matches = |subject: Term| {
            let go_on = |values: &mut [Term], _: &Context| {
                self.satisfy(stepper, later, values, stack, found).break_value()
            };
            pattern.search(engine, &[subject], values, go_on).map_or(MORE, |()| ENOUGH)
        };
        match test {
            Test::Reach(..) => stepper.reachable(subject.by_ref()).try_for_each(matches),
            _ => matches(subject),
        }
    }

    fn evaluate(&self, stepper: &Stepper<'_>, code: &Code, values: &[Term], stack: &mut Vec<Term>) -> Term {
        let engine = stepper.engine;
        let normal =
            |value: &Term| if self.may_be_lazy { engine.force(value.by_ref()) } else { value.clone() };
        match code {
            Code::Variable(index) => normal(&values[*index]),
            Code::Ground(expr, known) => known.get_or_init(|| engine.evaluate(expr, &|_| None)).clone(),
            Code::Other(expr) => {
                engine.evaluate(expr, &|variable| self.value(values, variable).as_ref().map(normal))
            }
            Code::Apply(op, arguments) => {
                limits::descend(*op);
                for argument in arguments {
                    let value = self.evaluate(stepper, argument, values, stack);
                    stack.push(value);
                }
                engine.apply(*op, stack.drain(stack.len() - arguments.len()..))
            }
        }
    }
}

impl Code {
    fn new(stepper: &Stepper<'_>, expr: &Expr, variables: &[Variable]) -> Self {
        match expr {
            _ if expr.is_ground() => Self::Ground(expr.clone(), OnceCell::new()),
            Expr::Variable(variable)
                if let Some(index) = variables.iter().position(|own| own == variable) =>
            {
                Self::Variable(index)
            }
            Expr::Apply(op, arguments)
                if (0..arguments.len()).all(|at| stepper.algebra[*op].is_eager(at)) =>
            {
                Self::Apply(
                    *op,
                    arguments.iter().map(|argument| Self::new(stepper, argument, variables)).collect(),
                )
            }
            _ => Self::Other(expr.clone()),
        }
    }
}
