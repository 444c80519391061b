//! The interpreter: Maude's innermost rewriting, on the runtime's terms and general matcher.
//!
//! A flat module comes in, and normal forms with their least sorts go out. It makes no assumption
//! about the module, so it is the reference for native code and for residuals.
//!
//! | file | job |
//! | --- | --- |
//! | `program` | sorts the statements by the roots that they may match |
//! | `skeleton` | the free part of a left side, as checks |
//! | `index` | a decision tree that does those checks for all the equations of an operator |
//! | `rule` | what all statements have: variables, conditions, and a pattern for the general matcher |
//! | `equation` | turns the frame of a call into that of a right side |
//! | `step` | a rewrite rule, which goes on after a match |
//! | `code` | compiles a right side for a register machine |
//! | `machine` | runs that code; recursion takes heap and a tail call takes nothing |
//! | `stack` | the memory of its frames |
//! | `redex` | what happens at a root: built-ins, strategies, memo, equations |
//! | `membership` | least sorts |
//! | `trace` | tells of each step |
//! | `notation` | prints a term as a graph |

mod code;
mod equation;
mod index;
mod machine;
mod membership;
mod notation;
mod program;
mod redex;
mod rule;
mod skeleton;
mod stack;
mod step;
mod trace;

pub use notation::graph_notation;
pub use trace::Sink;

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::vec::Drain;

use residuum_runtime::limits::{self, Limits, Stop};
use residuum_runtime::term::{LITERAL, Ref, Term};
use residuum_runtime::{Algebra, Engine, EngineExt, explore};
use rustc_hash::FxHashMap;

use crate::ir::{Expr, Module, OpId, SortId, Statement, Tracing};
use code::{Callee, Compiler};
use machine::Machine;
use membership::SortCache;
use program::Program;
use stack::Stacks;
use step::Steps;
use trace::Observer;

/// What is done where several equations apply, or one applies in several ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preference {
    /// The first equation, as in Maude, and its first match.
    First,
    /// The last equation, and its second match. Those that are `owise` still come after the others.
    Other,
}

/// Reduces terms in one module. It and its terms stay on the thread that made them.
pub struct Interpreter {
    program: Program,
    module: Arc<Module>,
    /// They are compiled when a command first needs them.
    rules: OnceCell<Steps>,
    /// Only this thread writes it.
    rewrites: AtomicU64,
    /// How often a statement has been tried in vain, after its quick checks.
    failures: Cell<u64>,
    /// How many successors its rules have given.
    successors: Cell<u64>,
    observer: Option<Observer>,
    /// The normal forms of the calls of `memo` operators so far.
    memo: RefCell<FxHashMap<Term, Term>>,
    sorts: SortCache,
    stacks: Stacks,
}

impl Interpreter {
    /// Compiles the executable statements of `module`.
    pub fn new(module: Arc<Module>) -> Self {
        Self::of(module, Preference::First, None)
    }

    /// A slower interpreter, which counts how often each statement applies and can give `sink` a trace.
    pub fn observed(module: Arc<Module>, sink: Sink) -> Self {
        Self::of(module.clone(), Preference::First, Some(Observer::new(module, sink)))
    }

    /// Says what an observed interpreter shows from now on.
    pub fn trace(&self, tracing: Arc<Tracing>) {
        self.observer.iter().for_each(|observer| observer.follow(tracing.clone()));
    }

    /// The statements that an observed interpreter has applied since this was last called, and how often.
    pub fn take_profile(&self) -> Vec<(&Statement, u64)> {
        let equations = self.program.equations.iter().map(|equation| &equation.rule);
        let memberships = self.program.memberships.iter().map(|membership| &membership.rule);
        let all = equations.chain(memberships).chain(self.rules.get().into_iter().flat_map(Steps::rules));
        let stories = all.filter_map(|rule| rule.story.as_ref());
        stories.map(|story| (&story.statement, story.count.take())).filter(|(_, count)| *count > 0).collect()
    }

    /// [`Self::new`], with a say in the choices that a confluent module leaves open.
    pub fn preferring(module: &Module, preference: Preference) -> Self {
        Self::of(Arc::new(module.clone()), preference, None)
    }

    fn of(module: Arc<Module>, preference: Preference, observer: Option<Observer>) -> Self {
        Self {
            program: Program::new(&module, preference, observer.is_some()),
            observer,
            module,
            rules: OnceCell::new(),
            rewrites: AtomicU64::new(0),
            failures: Cell::new(0),
            successors: Cell::new(0),
            memo: RefCell::default(),
            sorts: SortCache::default(),
            stacks: Stacks::default(),
        }
    }

    /// The normal form of `term`, whose variables are taken as constants. It runs under the limits
    /// of an enclosing [`limits::run`], or else under the default ones.
    pub fn reduce(&self, term: &Expr) -> Result<Term, Stop> {
        self.reduce_within(Limits::default(), term)
    }

    /// [`Self::reduce`], under `limits` unless a run encloses it.
    pub fn reduce_within(&self, limits: Limits, term: &Expr) -> Result<Term, Stop> {
        self.reset();
        let (code, room) = Compiler::subject(&self.program, term);
        limits::run(limits, || Machine::new(self).evaluate(term.op().unwrap_or(LITERAL), &code, room))
    }

    /// Forgets what a command that met a limit may have left unfinished, and counts rewrites from 0.
    pub fn reset(&self) {
        self.rewrites.store(0, Ordering::Relaxed);
        self.failures.set(0);
        self.sorts.reset();
        self.stacks.reset();
    }

    /// Forgets the results of `memo` operators, so that the next count of rewrites stands alone.
    pub fn clear_memo(&self) {
        self.memo.borrow_mut().clear();
    }

    /// Counts a failed try of a statement on a term of `op`. Conditions that fail at each level of a recursion can
    /// take exponential time and apply no equation, so some failures are a step, where a limit can stop it.
    #[inline]
    fn count_failure(&self, op: OpId) {
        const FAILURES_PER_STEP: u64 = 64;
        self.failures.set(self.failures.get() + 1);
        if self.failures.get().is_multiple_of(FAILURES_PER_STEP) {
            limits::step(op);
        }
    }

    /// How often a match or a condition has failed in the last reduction.
    pub fn failures(&self) -> u64 {
        self.failures.get()
    }

    /// The equations, memberships and built-in steps of the last reduction, counted as Maude does,
    /// except that an operator on truth values or fractions is always one step.
    pub fn rewrites(&self) -> u64 {
        self.rewrites.load(Ordering::Relaxed)
    }

    /// [`Self::rewrites`], for another thread to read meanwhile.
    pub fn counter(&self) -> &AtomicU64 {
        &self.rewrites
    }

    #[inline]
    fn count_rewrite(&self) {
        self.rewrites.store(self.rewrites() + 1, Ordering::Relaxed);
    }

    /// Whether `term` has `sort`, without a look at the memberships of atoms.
    #[inline(always)]
    fn has_declared_sort(&self, term: Ref<'_>, sort: SortId) -> bool {
        let own = self.algebra().known_sort(term);
        own == sort || self.algebra().sorts.leq(own, sort)
    }

    #[inline(always)]
    fn has_sort(&self, term: Ref<'_>, sort: SortId) -> bool {
        self.has_declared_sort(term, sort) || self.program.has_memberships && self.is_lowered_to(term, sort)
    }

    #[inline(never)]
    fn is_lowered_to(&self, term: Ref<'_>, sort: SortId) -> bool {
        self.algebra().sorts.leq(self.sort(term), sort)
    }

    /// The term that `op` builds from `arguments`, with its least sort.
    fn construct_from(&self, op: OpId, arguments: Drain<'_, Term>) -> Term {
        let term = self.build(op, arguments);
        if term.op() == op { self.classify(term) } else { term }
    }
}

impl Engine for Interpreter {
    #[inline]
    fn algebra(&self) -> &Algebra {
        &self.program.algebra
    }

    fn apply(&self, op: OpId, arguments: Drain<'_, Term>) -> Term {
        match self.program[op].is_inert() && self.algebra()[op].builtin.is_none() {
            true => self.construct_from(op, arguments),
            false => Machine::new(self).apply(self.program.callee(op, arguments.len()), arguments),
        }
    }

    fn apply_iterated(&self, op: OpId, count: u64, base: Term) -> Term {
        Machine::new(self).apply(Callee::Iterated(op, count), [base])
    }

    fn apply_to_atom(&self, atom: Term) -> Term {
        if self.program[atom.op()].is_inert() { atom } else { Machine::new(self).apply(Callee::Root, [atom]) }
    }

    fn explore(&self, op: OpId, arguments: &[Ref<'_>]) -> Option<Term> {
        explore::decide(self, op, arguments)
    }

    #[inline]
    fn classify(&self, term: Term) -> Term {
        if self.program.has_memberships {
            self.lower_cell(term.by_ref());
        }
        term
    }

    #[inline]
    fn sort(&self, term: Ref<'_>) -> SortId {
        match self.program.has_memberships && term.is_atom() {
            true => self.atom_sort(term),
            false => self.algebra().known_sort(term),
        }
    }
}
