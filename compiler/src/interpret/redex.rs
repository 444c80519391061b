//! One attempt at the root of a term, whose arguments are on the stack from `base` up.
//!
//! The order is Maude's: the memo table, the built-in, then the equations as the strategy says,
//! with those that are `owise` only at its end.

use residuum_runtime::matcher::Context;
use residuum_runtime::term::{INTEGER, Ref, Term, View};
use residuum_runtime::{Engine, EngineExt, builtin, limits};

use super::code::{Callee, Instruction};
use super::machine::{Continuation, Machine, Outcome, nothing};
use super::program::Definition;
use super::rule::Subject;
use crate::ir::{Builtin, IBig, Literal, OpId};

/// An operator, and how often it is applied if it is `iter`.
#[derive(Clone, Copy)]
struct Root {
    op: OpId,
    count: u64,
}

/// Which of a strategy's attempts this is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Attempt {
    Early,
    Last,
}

impl<'a> Machine<'a> {
    #[inline]
    pub fn call(&mut self, callee: Callee, base: usize) -> Outcome<'a> {
        if let Callee::Operator(op, _) = callee
            && let definition @ Definition { special: false, subject: Subject::Arguments, .. } =
                &self.interpreter.program[op]
        {
            return match self.try_equations(op, definition, base, Attempt::Last) {
                Some(body) => Outcome::Body(body),
                None => Outcome::Normal(self.construct(op, base)),
            };
        }
        self.call_in_general(callee, base)
    }

    #[inline(never)]
    fn call_in_general(&mut self, callee: Callee, base: usize) -> Outcome<'a> {
        match callee {
            Callee::Operator(op, _) => self.reduce(Root { op, count: 1 }, base),
            Callee::Iterated(op, count) => self.reduce(Root { op, count }, base),
            Callee::Root | Callee::Force | Callee::Part(_) => {
                let term = self.pop();
                match callee {
                    Callee::Part(op) if term.op() == op || term.op() == INTEGER => self.reopen(term),
                    Callee::Part(op) if self.interpreter.algebra()[op].is_eager(0) => Outcome::Normal(term),
                    Callee::Root => self.reopen(term),
                    _ => self.force(term),
                }
            }
        }
    }

    /// Finds the first equation that applies, and replaces the subjects by its slots.
    #[inline(always)]
    fn try_equations(
        &mut self,
        op: OpId,
        definition: &'a Definition,
        base: usize,
        attempt: Attempt,
    ) -> Option<&'a [Instruction]> {
        let (interpreter, top) = (self.interpreter, self.stack.len());
        self.check_depth(op);
        for &position in definition.index.candidates(&self.stack[base..]) {
            let rule = &interpreter.program.equations[position];
            if rule.owise && attempt == Attempt::Early {
                break;
            }
            self.stack.resize_with(top + rule.slots, nothing);
            let (subjects, frame) = self.stack[base..].split_at_mut(top - base);
            if let Some(context) = rule.solve(interpreter, subjects, frame) {
                limits::step(op);
                interpreter.count_rewrite();
                self.discard(base, top);
                if !matches!(context, Context::Whole) {
                    self.continuations.push(Continuation::Fill(context));
                }
                return Some(&rule.body);
            }
        }
        self.stack.truncate(top);
        None
    }

    /// Pops the arguments of `root` and applies it. Nothing is reduced.
    fn assemble(&mut self, Root { op, count }: Root, base: usize) -> Term {
        match self.interpreter.algebra()[op].iter {
            true => self.interpreter.build_iterated(op, count, self.pop()),
            false => self.interpreter.build(op, self.stack.drain(base..)),
        }
    }

    /// [`Self::assemble`], leaving the arguments where they are.
    fn assemble_copy(&mut self, root: Root, base: usize) -> Term {
        let top = self.stack.len();
        self.stack.extend_from_within(base..);
        self.assemble(root, top)
    }

    fn reduce(&mut self, root: Root, base: usize) -> Outcome<'a> {
        let (interpreter, op) = (self.interpreter, root.op);
        let (operator, definition) = (&interpreter.algebra()[op], &interpreter.program[op]);
        if operator.memo {
            let call = self.assemble_copy(root, base);
            if let Some(known) = interpreter.memo.borrow().get(&call).cloned() {
                self.stack.truncate(base);
                interpreter.count_rewrite();
                return Outcome::Normal(known);
            }
            self.continuations.push(Continuation::Remember(call));
        }
        if let Some(outcome) = operator.builtin.and_then(|builtin| self.compute(op, builtin, base)) {
            return outcome;
        }
        for stage in &definition.stages {
            if let Some(outcome) = self.try_early(root, definition, base) {
                return outcome;
            }
            let all = operator.axioms.assoc || operator.axioms.comm;
            for position in (0..self.stack.len() - base).filter(|position| all || stage.contains(position)) {
                self.stack[base + position] = interpreter.force(self.stack[base + position].by_ref());
            }
        }
        self.try_last(root, base)
    }

    /// An attempt before some arguments are reduced. If it fails they are on the stack, flattened.
    fn try_early(&mut self, root: Root, definition: &'a Definition, base: usize) -> Option<Outcome<'a>> {
        if definition.subject == Subject::Arguments {
            return self.try_equations(root.op, definition, base, Attempt::Early).map(Outcome::Body);
        }
        let term = self.assemble(root, base);
        if term.op() != root.op {
            return Some(self.force(term));
        }
        self.stack.push(term);
        if let Some(body) = self.try_equations(root.op, definition, base, Attempt::Early) {
            return Some(Outcome::Body(body));
        }
        let term = self.pop();
        match term.by_ref().view() {
            View::Apply(op, arguments) => self.stack.extend(arguments.reserved(op).map(Ref::to_term)),
            _ => self.stack.extend(self.interpreter.strip(root.op, root.count, term.by_ref())),
        }
        None
    }

    fn try_last(&mut self, root: Root, base: usize) -> Outcome<'a> {
        let (operator, definition) =
            (&self.interpreter.algebra()[root.op], &self.interpreter.program[root.op]);
        if definition.subject == Subject::Arguments {
            if let Some(body) = self.try_equations(root.op, definition, base, Attempt::Last) {
                return Outcome::Body(body);
            }
            return Outcome::Normal(self.construct(root.op, base));
        }
        let term = self.assemble(root, base);
        let folds = matches!(operator.builtin, Some(Builtin::Successor | Builtin::Negation));
        match term.op() {
            op if op == root.op => self.try_whole(term),
            _ if folds => self.reopen(term),
            // The axioms left one of the arguments.
            _ if operator.strategy.is_some() => self.force(term),
            _ => Outcome::Normal(term),
        }
    }

    /// Tries the equations on a term whose definition takes it whole.
    fn try_whole(&mut self, mut term: Term) -> Outcome<'a> {
        let (interpreter, op, base) = (self.interpreter, term.op(), self.stack.len());
        let definition = &interpreter.program[op];
        if definition.needs_sort {
            term = interpreter.classify(term);
        }
        self.stack.push(term);
        match self.try_equations(op, definition, base, Attempt::Last) {
            Some(body) => Outcome::Body(body),
            None if definition.needs_sort => Outcome::Normal(self.pop()),
            None => Outcome::Normal(interpreter.classify(self.pop())),
        }
    }

    /// The step of a built-in, if it takes one.
    fn compute(&mut self, op: OpId, builtin: Builtin, base: usize) -> Option<Outcome<'a>> {
        let (interpreter, algebra) = (self.interpreter, self.interpreter.algebra());
        let truth = |holds| algebra.boolean(holds).term();
        let result = match (builtin, &self.stack[base..]) {
            (Builtin::Branch, _) => return self.branch(base),
            // These two construct the integers, which building does.
            (Builtin::Successor, _) => return None,
            (Builtin::Negation, [n]) if n.by_ref().as_integer().is_some_and(|n| *n > IBig::ZERO) => {
                let negative = self.assemble(Root { op, count: 1 }, base);
                return Some(self.try_whole(negative));
            }
            (Builtin::Equal, [a, b]) => truth(a == b),
            (Builtin::Unequal, [a, b]) => truth(a != b),
            (Builtin::HasSort(sort), [term]) => {
                truth(algebra.sorts.leq(interpreter.sort(term.by_ref()), sort))
            }
            (_, [a]) => builtin::apply(interpreter, op, &[a.by_ref()])?,
            (_, [a, b]) => builtin::apply(interpreter, op, &[a.by_ref(), b.by_ref()])?,
            (_, all) => builtin::apply(interpreter, op, &all.iter().map(Term::by_ref).collect::<Vec<_>>())?,
        };
        interpreter.count_rewrite();
        self.stack.truncate(base);
        if result.by_ref().is_atom() {
            return Some(self.reopen(result));
        }
        // The built-in of the result's root has nothing more to do.
        let root = self.spread(result);
        Some(self.try_last(root, base))
    }

    /// Chooses a branch, or reduces both if the condition is stuck.
    fn branch(&mut self, base: usize) -> Option<Outcome<'a>> {
        let interpreter = self.interpreter;
        let Some(chosen) =
            [true, false].iter().position(|&b| self.stack[base].is(interpreter.algebra().boolean(b)))
        else {
            self.stack[base + 1..].iter_mut().for_each(|branch| *branch = interpreter.force(branch.by_ref()));
            return None;
        };
        let branch = self.stack.swap_remove(base + 1 + chosen);
        self.stack.truncate(base);
        interpreter.count_rewrite();
        Some(self.force(branch))
    }

    /// Pushes arguments from which its root builds `term` again. A list or multiset stays in one piece.
    fn spread(&mut self, term: Term) -> Root {
        let op = term.op();
        match term.by_ref().view() {
            View::Iterate(_, count, base) => {
                self.stack.push(base.to_term());
                return Root { op, count };
            }
            View::Apply(_, arguments) if !self.interpreter.algebra()[op].axioms.assoc => {
                self.stack.extend(arguments.map(Ref::to_term));
            }
            _ => self.stack.push(term.clone()),
        }
        Root { op, count: 1 }
    }

    /// Reduces a term whose eager arguments are normal.
    fn reopen(&mut self, term: Term) -> Outcome<'a> {
        let (interpreter, algebra, base) = (self.interpreter, self.interpreter.algebra(), self.stack.len());
        if interpreter.program[term.op()].is_inert() {
            return Outcome::Normal(term);
        }
        if term.op().index() < algebra.operators.len() {
            let root = self.spread(term);
            return self.reduce(root, base);
        }
        // A negative integer is `-_` on a natural number, which is reduced first.
        if let Some(n) = term.by_ref().as_integer().filter(|n| **n < IBig::ZERO)
            && let Some(op) = algebra.find_builtin(Builtin::Negation)
        {
            let magnitude = Term::literal(algebra, Literal::Integer(-&*n));
            self.stack.push(interpreter.apply_to_atom(magnitude));
            return self.reduce(Root { op, count: 1 }, base);
        }
        self.try_whole(term)
    }

    /// Reduces a term from a lazy position. The step at its root is a tail call.
    fn force(&mut self, term: Term) -> Outcome<'a> {
        let (interpreter, op, base) = (self.interpreter, term.op(), self.stack.len());
        if term.by_ref().is_atom() {
            return self.reopen(term);
        }
        if !term.by_ref().is_pending() {
            return Outcome::Normal(term);
        }
        self.check_depth(op);
        let root = match term.by_ref().view() {
            View::Apply(_, arguments) => {
                self.stack.extend(arguments.reserved(op).map(Ref::to_term));
                Root { op, count: 1 }
            }
            _ => self.spread(term.clone()),
        };
        drop(term);
        for (position, argument) in self.stack[base..].iter_mut().enumerate() {
            if interpreter.algebra()[op].is_eager(position) {
                *argument = interpreter.force(argument.by_ref());
            }
        }
        self.reduce(root, base)
    }
}
