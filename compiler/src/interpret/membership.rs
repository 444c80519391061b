//! Least sorts in a module that has memberships.

use std::cell::{Cell, RefCell};

use residuum_runtime::matcher::Extension;
use residuum_runtime::term::{Ref, Term};
use residuum_runtime::{Engine, limits};
use rustc_hash::FxHashMap;

use super::Interpreter;
use super::code::{State, clear};
use super::machine::Machine;
use super::program::Program;
use super::rule::{Bindings, Match, Rule, Sequel};
use crate::ir::{self, SortId, Statement};

/// The cache is emptied when it has grown to this many terms.
const CAPACITY: usize = 1 << 16;

pub struct Membership {
    sort: SortId,
    left: Match,
    pub rule: Rule,
}

impl Membership {
    pub fn new(program: &Program, membership: &ir::Membership) -> Self {
        let stated = &|| Statement::Membership(membership.clone());
        let sequel =
            Sequel { program, conditions: &membership.conditions, results: &[], stated: (stated, None) };
        let mut bindings = Bindings::of(&program.algebra, &membership.term, State::Normal);
        let patterns = (std::slice::from_ref(&membership.term), Extension::Without);
        let pattern = sequel.left(&mut bindings, patterns, |_| false, false);
        let (left, rule, ()) = sequel.compile_after(pattern, bindings, |_| ());
        Self { sort: membership.sort, left, rule }
    }

    fn applies(&self, interpreter: &Interpreter, subject: &[Term; 1]) -> bool {
        Machine::new(interpreter).in_segment(subject[0].op(), self.rule.room, |machine, frame| {
            let applies = self.left.apply(machine, subject, &self.rule, frame).is_some();
            clear(&mut frame[..self.rule.slots]);
            applies
        })
    }
}

/// The sorts of atoms, which have no cell to keep one in, and of `iter` chains, whose inner parts
/// have none. Without it `mb s O : Even . mb s E : Odd .` would take exponential time.
#[derive(Default)]
pub struct SortCache {
    /// While a term's memberships are being tried, it has its least sort so far.
    known: RefCell<FxHashMap<Term, SortId>>,
    unfinished: Cell<usize>,
}

impl SortCache {
    /// Forgets everything, as a reduction that was stopped may have left sorts unfinished.
    pub fn reset(&self) {
        self.known.take();
        self.unfinished.set(0);
    }
}

impl Interpreter {
    /// Lowers the sort in a cell as far as the memberships go.
    pub(super) fn lower_cell(&self, term: Ref<'_>) {
        if term.is_atom() || self.program[term.op()].memberships.is_empty() {
            return;
        }
        if self.algebra()[term.op()].iter {
            term.set_sort(self.cached_sort(term));
        } else {
            self.lower(term, |sort| term.set_sort(sort));
        }
    }

    pub(super) fn atom_sort(&self, atom: Ref<'_>) -> SortId {
        match self.program[atom.op()].memberships.is_empty() {
            true => self.algebra().known_sort(atom),
            false => self.cached_sort(atom),
        }
    }

    fn cached_sort(&self, term: Ref<'_>) -> SortId {
        let SortCache { known, unfinished } = &self.sorts;
        let key = term.to_term();
        if let Some(&sort) = known.borrow().get(&key) {
            return sort;
        }
        if unfinished.get() == 0 && known.borrow().len() >= CAPACITY {
            self.sorts.reset();
        }
        let record = |sort| {
            known.borrow_mut().insert(key.clone(), sort);
            if !term.is_atom() {
                term.set_sort(sort);
            }
        };
        record(self.algebra().known_sort(term));
        unfinished.set(unfinished.get() + 1);
        let sort = self.lower(term, record);
        unfinished.set(unfinished.get() - 1);
        sort
    }

    /// Applies memberships until none gives a lower sort. `record` sees each sort on the way, so that
    /// the next membership can rely on it.
    fn lower(&self, term: Ref<'_>, record: impl Fn(SortId)) -> SortId {
        let (op, subject) = (term.op(), [term.to_term()]);
        let mut least = self.algebra().known_sort(term);
        loop {
            let memberships =
                self.program[op].memberships.iter().map(|&index| &self.program.memberships[index]);
            let mut lower =
                memberships.filter(|each| each.sort != least && self.algebra().sorts.leq(each.sort, least));
            let Some(&Membership { sort, .. }) = lower.find(|each| each.applies(self, &subject)) else {
                return least;
            };
            limits::step(op);
            self.count_rewrite();
            least = sort;
            record(sort);
        }
    }
}
