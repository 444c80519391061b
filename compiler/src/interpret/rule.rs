//! One equation or membership, compiled, and the search for a match that satisfies its conditions.

use residuum_runtime::Engine;
use residuum_runtime::matcher::{Context, Extension, Pattern, Scope};
use residuum_runtime::term::{Constant, Term};

use super::code::{Code, Compiler, State};
use super::machine::Machine;
use super::program::Program;
use super::{Interpreter, Preference};
use crate::ir::{Builtin, Condition, Equation, Expr, Membership, Signature, SortId, Variable};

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
        Self { owise: attributes.owise, ..Self::new(program, left, subject, conditions, Some(right)) }
    }

    pub fn membership(program: &Program, membership: &Membership) -> Self {
        Self::new(program, &membership.term, Subject::Whole, &membership.conditions, None)
    }

    fn new(
        program: &Program,
        left: &Expr,
        subject: Subject,
        conditions: &[Condition],
        right: Option<&Expr>,
    ) -> Self {
        let algebra = &program.algebra;
        let mut bindings = Bindings::default();
        bindings.add(algebra, left, if right.is_some() { State::Redex } else { State::Normal });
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
        let left = match (subject, right) {
            (Subject::Arguments, _) => compile(left.children(), 0, Extension::Without, variables.len()),
            (_, Some(_)) => compile(std::slice::from_ref(left), 0, Extension::With, variables.len()),
            (_, None) => compile(std::slice::from_ref(left), 0, Extension::Without, variables.len()),
        };
        let mut compiler = Compiler::new(program, variables, states, terms.into_iter().chain(right));
        let test = |(condition, bound): (&Condition, usize)| match condition {
            Condition::Equal(..) => Test::Equal(compiler.next_condition(), compiler.next_condition()),
            Condition::Sort(_, sort) => Test::Sort(compiler.next_condition(), *sort),
            Condition::Match(pattern, _) | Condition::Rewrite(_, pattern) => {
                let code = compiler.next_condition();
                Test::Match(
                    compile(std::slice::from_ref(pattern), bound, Extension::Without, compiler.slots()),
                    code,
                )
            }
        };
        let tests = conditions.iter().zip(bound).map(test).collect();
        let body = if right.is_some() { compiler.body() } else { Code::default() };
        Self { left, tests, body, slots: compiler.slots(), owise: false }
    }

    /// Fills `frame` from the first match of `subjects` that satisfies the conditions.
    #[inline]
    pub fn solve(&self, interpreter: &Interpreter, subjects: &[Term], frame: &mut [Term]) -> Option<Context> {
        self.left.solve(interpreter, subjects, &self.tests, frame)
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
        };
        if !holds {
            return false;
        }
    }
    true
}
