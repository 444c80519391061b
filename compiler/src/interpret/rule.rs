//! One statement, compiled, and the search for the matches that satisfy its conditions.

use residuum_runtime::matcher::{Context, Extension, Pattern, Scope, Spared};
use residuum_runtime::term::Term;

use super::Preference;
use super::code::{Compiler, Slot, State, Value, clear};
use super::machine::Machine;
use super::program::Program;
use super::trace::{Story, Trial};
use crate::ir::{Builtin, Condition, Expr, Signature, SortId, Statement, Variable};

/// A pattern, and the slots whose values each new match makes stale.
pub struct Match {
    pub pattern: Pattern,
    stale: std::ops::Range<usize>,
}

pub enum Test {
    Equal(Value, Value),
    Sort(Value, SortId),
    Match(Match, Value),
    Reach(Match, Value),
}

/// The conditions of a statement, and its frame.
pub struct Rule {
    pub tests: Vec<Test>,
    /// How many slots its variables and the subterms that it shares have.
    pub slots: usize,
    /// The size of its frame.
    pub room: usize,
    /// What it is to an observer, if there is one.
    pub story: Option<Box<Story>>,
}

/// The slots of a statement's variables, in the order in which they are bound.
#[derive(Default)]
pub struct Bindings {
    pub variables: Vec<Variable>,
    pub states: Vec<State>,
}

impl Bindings {
    /// Those of `pattern`, which matches a term that is in `state`.
    pub fn of(signature: &Signature, pattern: &Expr, state: State) -> Self {
        let mut bindings = Self::default();
        bindings.add(signature, pattern, state);
        bindings
    }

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

    /// Makes sure that there are so many slots. The new ones have a variable that no term can name.
    pub fn pad(&mut self, slots: usize) {
        let slots = slots.max(self.variables.len());
        self.variables.resize(slots, Variable { name: " ".into(), sort: SortId(0) });
        self.states.resize(slots, State::Normal);
    }

    pub fn state(&self, variable: &Variable) -> State {
        self.variables.iter().position(|own| own == variable).map_or(State::Normal, |slot| self.states[slot])
    }

    pub fn put(&mut self, slot: Slot, variable: &Variable, state: State) {
        self.pad(slot as usize + 1);
        (self.variables[slot as usize], self.states[slot as usize]) = (variable.clone(), state);
    }
}

/// What a statement does with a match of its left side.
#[derive(Clone, Copy)]
pub struct Sequel<'a> {
    pub program: &'a Program,
    pub conditions: &'a [Condition],
    /// The terms that it needs once the conditions hold.
    pub results: &'a [&'a Expr],
    /// The statement, and the right side that goes with its left side as that is matched.
    pub stated: (&'a dyn Fn() -> Statement, Option<&'a Expr>),
}

impl Sequel<'_> {
    fn tested(&self) -> impl Iterator<Item = &Variable> {
        self.conditions.iter().flat_map(Condition::terms).flat_map(Expr::variables)
    }

    /// Each occurrence of a variable.
    pub fn used(&self) -> impl Iterator<Item = &Variable> {
        self.tested().chain(self.results.iter().flat_map(|result| result.variables()))
    }

    /// Compiles a left side for the general matcher. It may leave the variables that no condition has
    /// unbuilt, if they `may_wait`, and its `context` too.
    pub fn left(
        &self,
        bindings: &mut Bindings,
        (patterns, extension): (&[Expr], Extension),
        may_wait: impl Fn(&Variable) -> bool,
        context: bool,
    ) -> Pattern {
        let tested: Vec<Variable> = self.tested().cloned().collect();
        let untested = bindings.variables.iter().filter(|variable| !tested.contains(variable)).cloned();
        let (mut postponed, unread): (Vec<Variable>, _) =
            untested.partition(|variable| self.used().any(|used| used == variable));
        postponed.retain(may_wait);
        let context = context && extension == Extension::With;
        let spared = Spared { unread: &unread, postponed: &postponed, context };
        let spared = if self.program.is_observed { Spared::default() } else { spared };
        let pattern =
            Pattern::sparing(&self.scope(&bindings.variables, 0), patterns, extension, &tested, spared);
        bindings.pad(pattern.rests().bindings());
        pattern
    }

    fn scope<'s>(&'s self, variables: &'s [Variable], bound: usize) -> Scope<'s> {
        Scope {
            algebra: &self.program.algebra,
            variables,
            bound,
            memberships: &self.program.membership_sorts,
        }
    }

    /// Compiles the conditions, in a frame that starts with `bindings`. `finish` compiles the results.
    /// Also gives the first slot that is no variable's.
    pub fn compile<T>(
        &self,
        mut bindings: Bindings,
        finish: impl FnOnce(&mut Compiler) -> T,
    ) -> (Rule, usize, T) {
        let (mut terms, mut bound) = (Vec::new(), Vec::new());
        for condition in self.conditions {
            bound.push(bindings.variables.len());
            match condition {
                Condition::Equal(a, b) => terms.extend([a, b]),
                Condition::Sort(term, _) => terms.push(term),
                Condition::Match(pattern, term) | Condition::Rewrite(term, pattern) => {
                    bindings.add(&self.program.algebra, pattern, State::Normal);
                    terms.push(term);
                }
            }
        }
        let Bindings { variables, states } = &bindings;
        let tested: Vec<Variable> = self.tested().cloned().collect();
        let is_single = |variable: &&Variable| {
            !self.program.is_observed && self.used().filter(|used| used == variable).count() == 1
        };
        let unread: Vec<Variable> = tested.iter().filter(is_single).cloned().collect();
        let terms = terms.into_iter().chain(self.results.iter().copied());
        let mut compiler = Compiler::new(self.program, variables, states, terms);
        let test = |(condition, bound): (&Condition, usize)| match condition {
            Condition::Equal(..) => Test::Equal(compiler.next_value(), compiler.next_value()),
            Condition::Sort(_, sort) => Test::Sort(compiler.next_value(), *sort),
            Condition::Match(pattern, _) | Condition::Rewrite(_, pattern) => {
                let (value, spared) =
                    (compiler.next_value(), Spared { unread: &unread, ..Spared::default() });
                let (scope, patterns) = (self.scope(variables, bound), std::slice::from_ref(pattern));
                let pattern = Pattern::sparing(&scope, patterns, Extension::Without, &tested, spared);
                let test = if matches!(condition, Condition::Match(..)) { Test::Match } else { Test::Reach };
                test(Match { pattern, stale: compiler.slots()..0 }, value)
            }
        };
        let mut tests: Vec<Test> = self.conditions.iter().zip(bound).map(test).collect();
        let results = finish(&mut compiler);
        for test in &mut tests {
            if let Test::Match(found, _) | Test::Reach(found, _) = test {
                found.stale.end = compiler.slots();
            }
        }
        let (statement, right) = self.stated;
        let story =
            self.program.is_observed.then(|| Box::new(Story::new(statement(), right, variables.clone())));
        (Rule { tests, slots: compiler.slots(), room: compiler.room(), story }, variables.len(), results)
    }

    /// [`Self::compile`], after a left side from [`Self::left`].
    pub fn compile_after<T>(
        &self,
        pattern: Pattern,
        bindings: Bindings,
        finish: impl FnOnce(&mut Compiler) -> T,
    ) -> (Match, Rule, T) {
        let (rule, shared, results) = self.compile(bindings, finish);
        (Match { pattern, stale: shared..rule.slots }, rule, results)
    }
}

impl Match {
    /// Calls `found` on each match, until it gives something.
    #[inline(always)]
    pub fn search<'a, T>(
        &self,
        machine: &mut Machine<'a>,
        subjects: &[Term],
        frame: &mut [Term],
        mut found: impl FnMut(&mut Machine<'a>, &mut [Term], &Context) -> Option<T>,
    ) -> Option<T> {
        self.pattern.search(machine.interpreter, subjects, frame, |frame, context| {
            clear(&mut frame[self.stale.clone()]);
            found(machine, frame, context)
        })
    }

    /// Fills `frame` from the first match of `subjects` that satisfies `tests`.
    #[inline]
    pub fn solve<'a>(
        &self,
        machine: &mut Machine<'a>,
        subjects: &[Term],
        tests: &'a [Test],
        frame: &mut [Term],
    ) -> Option<Context> {
        if machine.interpreter.program.preference == Preference::Other {
            return self.second(machine, subjects, tests, frame);
        }
        self.search(machine, subjects, frame, |machine, frame, context| {
            (tests.is_empty() || satisfy(machine, tests, frame)).then(|| context.clone())
        })
    }

    /// [`Self::solve`] for the left side of `rule`.
    #[inline]
    pub fn apply<'a>(
        &self,
        machine: &mut Machine<'a>,
        subjects: &[Term],
        rule: &'a Rule,
        frame: &mut [Term],
    ) -> Option<Context> {
        let Some(story) = &rule.story else { return self.solve(machine, subjects, &rule.tests, frame) };
        self.search(machine, subjects, frame, |machine, frame, context| {
            let trial = Trial { story, subject: subjects[0].by_ref(), context, reach: None };
            trial.succeeds(machine, &rule.tests, frame).then(|| context.clone())
        })
    }

    /// The second match that satisfies `tests`, or the only one.
    #[cold]
    fn second<'a>(
        &self,
        machine: &mut Machine<'a>,
        subjects: &[Term],
        tests: &'a [Test],
        frame: &mut [Term],
    ) -> Option<Context> {
        let (mut found, slots) = (None, self.stale.end);
        self.search(machine, subjects, frame, |machine, frame, context| {
            satisfy(machine, tests, frame)
                .then(|| found.replace((frame[..slots].to_vec(), context.clone())))?
        });
        let (bindings, context) = found?;
        frame[..slots].clone_from_slice(&bindings);
        Some(context)
    }
}

/// Whether `tests` hold. None of them is a rewrite condition.
#[inline]
pub fn satisfy<'a>(machine: &mut Machine<'a>, tests: &'a [Test], frame: &mut [Term]) -> bool {
    for (index, test) in tests.iter().enumerate() {
        let holds = match test {
            Test::Equal(left, right) => machine.value(left, frame) == machine.value(right, frame),
            Test::Sort(term, sort) => {
                machine.interpreter.has_sort(machine.value(term, frame).by_ref(), *sort)
            }
            Test::Match(pattern, term) => {
                let subject = machine.value(term, frame);
                return pattern.solve(machine, &[subject], &tests[index + 1..], frame).is_some();
            }
            Test::Reach(..) => {
                unreachable!("only a rewrite rule has a rewrite condition, and it tests that itself")
            }
        };
        if !holds {
            return false;
        }
    }
    true
}
