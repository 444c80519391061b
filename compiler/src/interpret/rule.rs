//! One statement, compiled, and the search for the matches that satisfy its conditions.

use residuum_runtime::Engine;
use residuum_runtime::explore::{Flow, MORE, Next};
use residuum_runtime::matcher::{Context, Extension, Pattern, Scope};
use residuum_runtime::term::{Constant, Term};

use super::code::{Code, Compiler, State};
use super::machine::Machine;
use super::program::Program;
use super::{Interpreter, Preference};
use crate::ir::{Builtin, Condition, Equation, Executable, Expr, Membership, Signature, SortId, Variable};

/// What the left side of a rule is matched with.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Subject {
    /// The whole term.
    #[default]
    Whole,
    /// The arguments of a free operator, so that a redex is never built.
    Arguments,
}

/// A pattern, and the first of the slots whose values each new match makes stale.
struct Match {
    pattern: Pattern,
    stale: usize,
}

enum Test {
    Equal(Code, Code),
    Sort(Code, SortId),
    Match(Match, Code),
    Reach(Match, Code),
}

/// What a match of a statement's left side leads to.
#[derive(Clone, Copy)]
enum Purpose<'a> {
    Sort,
    /// The subject is replaced by this, once.
    Replace(&'a Expr),
    /// This is one of the subject's successors.
    Step(&'a Expr, Extension),
}

pub struct Rule {
    left: Match,
    tests: Vec<Test>,
    /// The right side; empty for a membership.
    pub body: Code,
    /// The size of its frame: its variables, then the subterms that it shares.
    pub slots: usize,
    pub owise: bool,
}

/// The variables of a statement, in the order in which they are bound.
#[derive(Default)]
struct Bindings {
    variables: Vec<Variable>,
    states: Vec<State>,
}

impl Bindings {
    /// Adds the variables of `pattern`, which matches a term that is in `state`.
    fn add(&mut self, signature: &Signature, pattern: &Expr, state: State) {
        if let Expr::Variable(variable) = pattern
            && !self.variables.contains(variable)
        {
            self.variables.push(variable.clone());
            self.states.push(if state == State::Redex { State::Normal } else { state });
        }
        let Some(op) = pattern.op() else { return };
        let (operator, axioms) = (&signature[op], &signature[op].axioms);
        let has_parts = axioms.assoc || operator.iter;
        let collapses = axioms.identity.is_some() || axioms.idem;
        for (position, child) in pattern.children().iter().enumerate() {
            let state = match (state, child) {
                (State::Redex, Expr::Variable(_)) if has_parts => State::PartOfRedex(op),
                (State::Lazy, _) => State::Lazy,
                _ if !operator.is_eager(position) && operator.builtin != Some(Builtin::Branch) => State::Lazy,
                (State::Redex, _) if collapses => State::Redex,
                _ => State::Normal,
            };
            self.add(signature, child, state);
        }
    }
}

impl Rule {
    pub fn equation(program: &Program, equation: &Equation, subject: Subject) -> Self {
        let Equation { left, right, conditions, attributes, .. } = equation;
        Self {
            owise: attributes.owise,
            ..Self::new(program, left, subject, conditions, Purpose::Replace(right))
        }
    }

    pub fn membership(program: &Program, membership: &Membership) -> Self {
        Self::new(program, &membership.term, Subject::Whole, &membership.conditions, Purpose::Sort)
    }

    pub fn step(program: &Program, rule: &Executable<'_>) -> Self {
        let Equation { left, right, conditions, .. } = &rule.matched;
        let extension = if rule.extension { Extension::With } else { Extension::Without };
        Self::new(program, left, Subject::Whole, conditions, Purpose::Step(right, extension))
    }

    fn new(
        program: &Program,
        left: &Expr,
        subject: Subject,
        conditions: &[Condition],
        purpose: Purpose<'_>,
    ) -> Self {
        let algebra = &program.algebra;
        let (right, state, extension) = match purpose {
            Purpose::Sort => (None, State::Normal, Extension::Without),
            Purpose::Replace(right) => (Some(right), State::Redex, Extension::With),
            Purpose::Step(right, extension) => (Some(right), State::Normal, extension),
        };
        let mut bindings = Bindings::default();
        bindings.add(algebra, left, state);
        let (mut terms, mut bound) = (Vec::new(), Vec::new());
        for condition in conditions {
            bound.push(bindings.variables.len());
            match condition {
                Condition::Equal(a, b) => terms.extend([a, b]),
                Condition::Sort(term, _) => terms.push(term),
                Condition::Match(pattern, term) | Condition::Rewrite(term, pattern) => {
                    bindings.add(algebra, pattern, State::Normal);
                    terms.push(term);
                }
            }
        }
        let Bindings { variables, states } = &bindings;
        let tested: Vec<Variable> =
            conditions.iter().flat_map(Condition::terms).flat_map(Expr::variables).cloned().collect();
        let compile = |patterns: &[Expr], bound, extension, stale| {
            let scope = Scope { algebra, variables, bound, memberships: &program.membership_sorts };
            Match { pattern: Pattern::testing(&scope, patterns, extension, &tested), stale }
        };
        let left = match subject {
            Subject::Arguments => compile(left.children(), 0, Extension::Without, variables.len()),
            Subject::Whole => compile(std::slice::from_ref(left), 0, extension, variables.len()),
        };
        let mut compiler = Compiler::new(program, variables, states, terms.into_iter().chain(right));
        let test = |(condition, bound): (&Condition, usize)| match condition {
            Condition::Equal(..) => Test::Equal(compiler.next_condition(), compiler.next_condition()),
            Condition::Sort(_, sort) => Test::Sort(compiler.next_condition(), *sort),
            Condition::Match(pattern, _) | Condition::Rewrite(_, pattern) => {
                let code = compiler.next_condition();
                let test = if matches!(condition, Condition::Match(..)) { Test::Match } else { Test::Reach };
                test(
                    compile(std::slice::from_ref(pattern), bound, Extension::Without, compiler.slots()),
                    code,
                )
            }
        };
        let tests = conditions.iter().zip(bound).map(test).collect();
        let body = match purpose {
            Purpose::Sort => Code::default(),
            Purpose::Replace(_) => compiler.body(),
            // The next match needs the frame as it is.
            Purpose::Step(..) => compiler.next_condition(),
        };
        Self { left, tests, body, slots: compiler.slots(), owise: false }
    }

    /// Fills `frame` from the first match of `subjects` that satisfies the conditions.
    #[inline]
    pub fn solve(&self, interpreter: &Interpreter, subjects: &[Term], frame: &mut [Term]) -> Option<Context> {
        self.left.solve(interpreter, subjects, &self.tests, frame)
    }

    /// Gives `next` the successor of `subject` for each match that satisfies the conditions.
    pub fn each(
        &self,
        interpreter: &Interpreter,
        subject: Term,
        frame: &mut [Term],
        next: &mut Next<'_>,
    ) -> Flow {
        self.left.each(interpreter, subject, frame, &mut |frame, context| {
            self.derive(interpreter, &self.tests, frame, context, next)
        })
    }

    fn derive(
        &self,
        interpreter: &Interpreter,
        tests: &[Test],
        frame: &mut [Term],
        context: &Context,
        next: &mut Next<'_>,
    ) -> Flow {
        let plain = tests.iter().take_while(|test| matches!(test, Test::Equal(..) | Test::Sort(..))).count();
        if plain > 0 && !satisfy(interpreter, &tests[..plain], frame) {
            return MORE;
        }
        let [test @ (Test::Match(pattern, code) | Test::Reach(pattern, code)), later @ ..] = &tests[plain..]
        else {
            interpreter.count_rewrite();
            return next.give_within(context, Machine::value_in(interpreter, &self.body, frame).by_ref());
        };
        let value = Machine::value_in(interpreter, code, frame);
        let reachable = matches!(test, Test::Reach(..)).then(|| next.reachable(value.by_ref()));
        let mut matches = |subject: Term| {
            pattern.each(interpreter, subject, frame, &mut |frame, _| {
                self.derive(interpreter, later, frame, context, next)
            })
        };
        match reachable {
            Some(mut all) => all.try_for_each(matches),
            None => matches(value),
        }
    }
}

impl Match {
    #[inline]
    fn solve(
        &self,
        interpreter: &Interpreter,
        subjects: &[Term],
        tests: &[Test],
        frame: &mut [Term],
    ) -> Option<Context> {
        let satisfies = |frame: &mut [Term]| {
            frame[self.stale..].fill_with(|| Constant::NOTHING.term());
            tests.is_empty() || satisfy(interpreter, tests, frame)
        };
        if interpreter.program.preference == Preference::Other {
            return self.second(interpreter, subjects, frame, &satisfies);
        }
        self.pattern
            .search(interpreter, subjects, frame, |frame, context| satisfies(frame).then(|| context.clone()))
    }

    #[inline]
    fn each(
        &self,
        interpreter: &Interpreter,
        subject: Term,
        frame: &mut [Term],
        found: &mut dyn FnMut(&mut [Term], &Context) -> Flow,
    ) -> Flow {
        let stopped = self.pattern.search(interpreter, &[subject], frame, |frame, context| {
            frame[self.stale..].fill_with(|| Constant::NOTHING.term());
            found(frame, context).break_value()
        });
        stopped.map_or(MORE, Flow::Break)
    }

    /// The second match that `satisfies`, or the only one.
    #[cold]
    fn second(
        &self,
        interpreter: &Interpreter,
        subjects: &[Term],
        frame: &mut [Term],
        satisfies: &dyn Fn(&mut [Term]) -> bool,
    ) -> Option<Context> {
        let mut found = None;
        self.pattern.search(interpreter, subjects, frame, |frame, context| {
            if satisfies(frame) { found.replace((frame.to_vec(), context.clone())) } else { None }
        });
        let (bindings, context) = found?;
        frame.clone_from_slice(&bindings);
        Some(context)
    }
}

#[inline(never)]
fn satisfy(interpreter: &Interpreter, tests: &[Test], frame: &mut [Term]) -> bool {
    let value = |code, frame: &mut [Term]| Machine::value_in(interpreter, code, frame);
    for (index, test) in tests.iter().enumerate() {
        let holds = match test {
            Test::Equal(left, right) => value(left, frame) == value(right, frame),
            Test::Sort(code, sort) => {
                interpreter.algebra().sorts.leq(interpreter.sort(value(code, frame).by_ref()), *sort)
            }
            Test::Match(pattern, code) => {
                return pattern
                    .solve(interpreter, &[value(code, frame)], &tests[index + 1..], frame)
                    .is_some();
            }
            Test::Reach(..) => unreachable!("only a rule has a rewrite condition, and `derive` tests it"),
        };
        if !holds {
            return false;
        }
    }
    true
}
