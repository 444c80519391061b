//! One attempt at the root of a term, from the arguments that the machine holds.
//!
//! The order is Maude's: the memo table, the built-in, then the equations as the strategy says,
//! with those that are `owise` only at its end.

use residuum_runtime::term::{INTEGER, Ref, Term, View};
use residuum_runtime::{Engine, EngineExt, builtin, limits};

use super::Interpreter;
use super::code::{Callee, Instruction, take};
use super::machine::{Continuation, Machine, Outcome};
use super::program::{Definition, Subject};
use super::skeleton::Check;
use super::trace::BUILT_IN;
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
    /// Calls `callee` on the arguments. `frame` is empty, and may be too small for anything.
    #[inline(never)]
    pub fn call(&mut self, callee: Callee, frame: &mut [Term]) -> Outcome<'a> {
        match callee {
            Callee::Function(op, _) => self.hand_over(op, frame),
            Callee::Operator(op, _) => self.reduce(Root { op, count: 1 }, frame),
            Callee::Iterated(op, count) => self.reduce(Root { op, count }, frame),
            Callee::Root | Callee::Force | Callee::Part(_) => {
                let term = self.pop();
                match callee {
                    Callee::Part(op) if term.op() == op || term.op() == INTEGER => self.reopen(term, frame),
                    Callee::Part(op) if self.interpreter.algebra()[op].is_eager(0) => Outcome::Normal(term),
                    Callee::Root => self.reopen(term, frame),
                    _ => self.force(term, frame),
                }
            }
        }
    }

    /// Finds the first equation that applies to the subjects in `frame`, and replaces them by its slots.
    #[inline(always)]
    fn try_equations(
        &mut self,
        (interpreter, definition): (&'a Interpreter, &'a Definition),
        op: OpId,
        frame: &mut [Term],
        attempt: Attempt,
    ) -> Option<&'a [Instruction]> {
        let (candidates, have_sorts) = definition.index.candidates(frame, interpreter.program.first_kind);
        for candidate in candidates {
            let equation = &interpreter.program.equations[candidate.position];
            if attempt == Attempt::Early && equation.owise {
                break;
            }
            let is_possible = match have_sorts {
                true => Check::all(&candidate.checks, interpreter, frame),
                false => equation.passes_checks(interpreter, frame),
            };
            if is_possible && equation.applies(self, op, definition.subjects, frame) {
                limits::step(op);
                interpreter.count_rewrite();
                equation.commit(self, frame);
                return Some(&equation.body);
            }
        }
        None
    }

    /// The last attempt of the equations of `op`, if `frame` has room for it.
    #[inline(always)]
    pub fn try_last(
        &mut self,
        interpreter: &'a Interpreter,
        op: OpId,
        frame: &mut [Term],
    ) -> Option<&'a [Instruction]> {
        let definition = &interpreter.program[op];
        if frame.len() < definition.room {
            return None;
        }
        self.try_equations((interpreter, definition), op, frame, Attempt::Last)
    }

    /// The normal form of the subjects in `frame`, for which [`Self::try_last`] has found no equation.
    #[inline(never)]
    pub fn give_up(&mut self, op: OpId, frame: &mut [Term]) -> Term {
        let (interpreter, definition) = (self.interpreter, &self.interpreter.program[op]);
        self.take_back(op, frame);
        match definition.subject {
            _ if frame.len() < definition.room => self.move_on(op),
            Subject::Arguments => interpreter.construct_from(op, self.arguments.drain(..)),
            Subject::Whole if definition.needs_sort => self.pop(),
            Subject::Whole => interpreter.classify(self.pop()),
        }
    }

    /// [`Self::hand_over`] in a new segment.
    fn move_on(&mut self, op: OpId) -> Term {
        self.finish_in_segment(op, self.interpreter.program[op].room, |this, frame| this.hand_over(op, frame))
    }

    /// Makes the arguments the subjects of the equations of `op`.
    fn hand_over(&mut self, op: OpId, frame: &mut [Term]) -> Outcome<'a> {
        let definition = &self.interpreter.program[op];
        if frame.len() < definition.room {
            return Outcome::Normal(self.move_on(op));
        }
        self.arguments.drain(..).zip(frame).for_each(|(argument, slot)| *slot = argument);
        Outcome::Body(&definition.entry)
    }

    fn take_back(&mut self, op: OpId, frame: &mut [Term]) {
        self.arguments.extend(frame[..self.interpreter.program[op].subjects].iter_mut().map(take));
    }

    /// Pops the arguments of `root` and applies it. Nothing is reduced.
    fn assemble(&mut self, Root { op, count }: Root) -> Term {
        match self.interpreter.algebra()[op].iter {
            true => self.interpreter.build_iterated(op, count, self.pop()),
            false => self.interpreter.build(op, self.arguments.drain(..)),
        }
    }

    fn reduce(&mut self, root: Root, frame: &mut [Term]) -> Outcome<'a> {
        let (interpreter, op) = (self.interpreter, root.op);
        let (operator, definition) = (&interpreter.algebra()[op], &interpreter.program[op]);
        limits::descend(op);
        if !definition.stages.is_empty() && frame.len() < definition.room {
            return Outcome::Normal(
                self.finish_in_segment(op, definition.room, |this, frame| this.reduce(root, frame)),
            );
        }
        if operator.memo {
            let arguments = self.arguments.clone();
            let call = self.assemble(root);
            if let Some(known) = interpreter.memo.borrow().get(&call).cloned() {
                interpreter.count_rewrite();
                interpreter.observe("memo table lookup", op, &arguments, known.by_ref());
                return Outcome::Normal(known);
            }
            self.arguments.extend(arguments);
            self.defer(|| op, Continuation::Remember(call));
        }
        if let Some(outcome) = operator.builtin.and_then(|builtin| self.compute(op, builtin, frame)) {
            return outcome;
        }
        for stage in &definition.stages {
            if let Some(outcome) = self.try_early(root, definition, frame) {
                return outcome;
            }
            let all = operator.axioms.assoc || operator.axioms.comm;
            for (position, argument) in self.arguments.iter_mut().enumerate() {
                if all || stage.contains(&position) {
                    *argument = interpreter.force(argument.by_ref());
                }
            }
        }
        self.end_strategy(root, frame)
    }

    /// An attempt before some arguments are reduced. If it fails they are the arguments again, flattened.
    fn try_early(
        &mut self,
        root: Root,
        definition: &'a Definition,
        frame: &mut [Term],
    ) -> Option<Outcome<'a>> {
        if definition.subject == Subject::Whole {
            let term = self.assemble(root);
            if term.op() != root.op {
                return Some(self.force(term, frame));
            }
            self.arguments.push(term);
        }
        self.hand_over(root.op, frame);
        if let Some(body) = self.try_equations((self.interpreter, definition), root.op, frame, Attempt::Early)
        {
            return Some(Outcome::Body(body));
        }
        self.take_back(root.op, frame);
        if definition.subject == Subject::Whole {
            let term = self.pop();
            match term.by_ref().view() {
                View::Apply(op, arguments) => self.arguments.extend(arguments.reserved(op).map(Ref::to_term)),
                _ => self.arguments.extend(self.interpreter.strip(root.op, root.count, term.by_ref())),
            }
        }
        None
    }

    fn end_strategy(&mut self, root: Root, frame: &mut [Term]) -> Outcome<'a> {
        if self.interpreter.program[root.op].subject == Subject::Arguments {
            return self.hand_over(root.op, frame);
        }
        let (operator, term) = (&self.interpreter.algebra()[root.op], self.assemble(root));
        let folds = matches!(operator.builtin, Some(Builtin::Successor | Builtin::Negation));
        match term.op() {
            op if op == root.op => self.try_whole(term, frame),
            _ if folds => self.reopen(term, frame),
            // The axioms left one of the arguments.
            _ if operator.strategy.is_some() => self.force(term, frame),
            _ => Outcome::Normal(term),
        }
    }

    /// Tries the equations on a term whose definition takes it whole.
    fn try_whole(&mut self, term: Term, frame: &mut [Term]) -> Outcome<'a> {
        let (interpreter, op) = (self.interpreter, term.op());
        if interpreter.program[op].equations.is_empty() {
            return Outcome::Normal(interpreter.classify(term));
        }
        self.arguments.push(if interpreter.program[op].needs_sort {
            interpreter.classify(term)
        } else {
            term
        });
        self.hand_over(op, frame)
    }

    /// The step of a built-in, if it takes one.
    fn compute(&mut self, op: OpId, builtin: Builtin, frame: &mut [Term]) -> Option<Outcome<'a>> {
        let (interpreter, algebra) = (self.interpreter, self.interpreter.algebra());
        let truth = |holds| algebra.boolean(holds).term();
        let result = match (builtin, &self.arguments[..]) {
            (Builtin::Branch, _) => return self.branch(op, frame),
            // These two construct the integers, which building does.
            (Builtin::Successor, _) => return None,
            (Builtin::Negation, [n]) if n.by_ref().as_integer().is_some_and(|n| *n > IBig::ZERO) => {
                let negative = self.assemble(Root { op, count: 1 });
                return Some(self.try_whole(negative, frame));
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
        interpreter.observe(BUILT_IN, op, &self.arguments, result.by_ref());
        self.arguments.clear();
        if result.by_ref().is_atom() {
            return Some(self.reopen(result, frame));
        }
        // The built-in of the result's root has nothing more to do.
        let root = self.spread(result);
        Some(self.end_strategy(root, frame))
    }

    /// Chooses a branch, or reduces both if the condition is stuck.
    fn branch(&mut self, op: OpId, frame: &mut [Term]) -> Option<Outcome<'a>> {
        let interpreter = self.interpreter;
        let Some(chosen) =
            [true, false].iter().position(|&b| self.arguments[0].is(interpreter.algebra().boolean(b)))
        else {
            self.arguments[1..].iter_mut().for_each(|branch| *branch = interpreter.force(branch.by_ref()));
            return None;
        };
        interpreter.observe(BUILT_IN, op, &self.arguments, self.arguments[1 + chosen].by_ref());
        let branch = self.arguments.swap_remove(1 + chosen);
        self.arguments.clear();
        interpreter.count_rewrite();
        Some(self.force(branch, frame))
    }

    /// Pushes arguments from which its root builds `term` again. A list or multiset stays in one piece.
    fn spread(&mut self, term: Term) -> Root {
        let op = term.op();
        match term.by_ref().view() {
            View::Iterate(_, count, base) => {
                self.arguments.push(base.to_term());
                return Root { op, count };
            }
            View::Apply(_, arguments) if !self.interpreter.algebra()[op].axioms.assoc => {
                self.arguments.extend(arguments.map(Ref::to_term));
            }
            _ => self.arguments.push(term.clone()),
        }
        Root { op, count: 1 }
    }

    /// Reduces a term whose eager arguments are normal.
    fn reopen(&mut self, term: Term, frame: &mut [Term]) -> Outcome<'a> {
        let (interpreter, algebra) = (self.interpreter, self.interpreter.algebra());
        if interpreter.program[term.op()].is_inert() {
            return Outcome::Normal(term);
        }
        if term.op().index() < algebra.operators.len() {
            let root = self.spread(term);
            return self.reduce(root, frame);
        }
        // A negative integer is `-_` on a natural number, which is reduced first.
        if let Some(n) = term.by_ref().as_integer().filter(|n| **n < IBig::ZERO)
            && let Some(op) = algebra.find_builtin(Builtin::Negation)
        {
            let magnitude = Term::literal(algebra, Literal::Integer(-&*n));
            self.arguments.push(interpreter.apply_to_atom(magnitude));
            return self.reduce(Root { op, count: 1 }, frame);
        }
        self.try_whole(term, frame)
    }

    /// Reduces a term from a lazy position. The step at its root is a tail call.
    fn force(&mut self, term: Term, frame: &mut [Term]) -> Outcome<'a> {
        let (interpreter, op) = (self.interpreter, term.op());
        if term.by_ref().is_atom() {
            return self.reopen(term, frame);
        }
        if !term.by_ref().is_pending() {
            return Outcome::Normal(term);
        }
        limits::descend(op);
        let root = match term.by_ref().view() {
            View::Apply(_, arguments) => {
                self.arguments.extend(arguments.reserved(op).map(Ref::to_term));
                Root { op, count: 1 }
            }
            _ => self.spread(term.clone()),
        };
        drop(term);
        for (position, argument) in self.arguments.iter_mut().enumerate() {
            if interpreter.algebra()[op].is_eager(position) {
                *argument = interpreter.force(argument.by_ref());
            }
        }
        self.reduce(root, frame)
    }
}
