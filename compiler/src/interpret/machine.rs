//! The machine that runs [code](super::code). A call takes heap, and a tail call takes nothing.
//!
//! A condition runs in a loop of its own, on the same stack, because the matcher that may have to
//! backtrack into it is still at work.

use std::ops::ControlFlow::{self, Break, Continue};

use residuum_runtime::matcher::Context;
use residuum_runtime::term::{Constant, Ref, Symbol, Term, float, integer};
use residuum_runtime::{Algebra, Engine, EngineExt, limits};

use super::Interpreter;
use super::code::{Builder, Callee, Conditional, Instruction, Move, Operand, Slot, State, Value, take};
use super::stack::{LARGEST, SMALLEST};
use super::trace::BUILT_IN;
use crate::ir::{Builtin, OpId, SortId, Variable};

/// What is left to do with a normal form.
pub enum Continuation<'a> {
    /// Goes on with this code, in the frame that starts here.
    Resume(&'a [Instruction], usize),
    /// Puts it back among what a match with extension left over.
    Fill(Context),
    /// Records it for this call of a `memo` operator.
    Remember(Term),
}

/// What a call gives, and what comes next in its frame.
pub enum Outcome<'a> {
    /// The frame is empty.
    Normal(Term),
    /// Code, whose slots have taken the place of the arguments.
    Body(&'a [Instruction]),
}

/// Why some code has stopped.
enum Exit<'a> {
    Call(&'a Callee),
    /// A call of an `if`, whose arguments the machine holds.
    Stuck(&'a Conditional),
    Return(Term),
}

pub struct Machine<'a> {
    pub interpreter: &'a Interpreter,
    /// The arguments of a call that is more than equations, until they go to a frame or a cell.
    pub arguments: Vec<Term>,
    pub continuations: Vec<Continuation<'a>>,
    /// The size of the next segment.
    segment: usize,
}

impl Drop for Machine<'_> {
    #[inline]
    fn drop(&mut self) {
        let vectors = (std::mem::take(&mut self.arguments), std::mem::take(&mut self.continuations));
        self.interpreter.stacks.keep_vectors(vectors);
    }
}

impl<'a> Machine<'a> {
    #[inline]
    pub fn new(interpreter: &'a Interpreter) -> Self {
        let (arguments, continuations) = interpreter.stacks.vectors();
        Self { interpreter, arguments, continuations, segment: SMALLEST }
    }

    /// Runs the code of a term with the root `op` in a new frame of so many slots.
    pub fn evaluate(&mut self, op: OpId, code: &'a [Instruction], room: usize) -> Term {
        self.finish_in_segment(op, room.max(LARGEST / 16), |_, _| Outcome::Body(code))
    }

    pub fn apply(&mut self, callee: Callee, arguments: impl IntoIterator<Item = Term>) -> Term {
        self.arguments.extend(arguments);
        match self.call(callee, &mut []) {
            Outcome::Normal(term) if self.continuations.is_empty() => term,
            outcome => self.run(&mut [], 0, outcome),
        }
    }

    /// Gives `work` a frame of at least `room` slots in a new segment. It must leave them empty.
    #[inline(always)]
    pub fn in_segment<T>(
        &mut self,
        op: OpId,
        room: usize,
        work: impl FnOnce(&mut Self, &mut [Term]) -> T,
    ) -> T {
        let stacks = &self.interpreter.stacks;
        let (mut segment, outer) = (stacks.segment(room.max(self.segment)), self.segment);
        stacks.reserve(op, size_of_val(&self.continuations[..]));
        limits::descend(op);
        self.segment = LARGEST.min(2 * segment.len());
        let result = work(self, &mut segment);
        self.segment = outer;
        stacks.keep_segment(segment);
        result
    }

    /// The normal form that a call leads to, which `start` makes in a new segment.
    #[inline(never)]
    pub fn finish_in_segment(
        &mut self,
        op: OpId,
        room: usize,
        start: impl FnOnce(&mut Self, &mut [Term]) -> Outcome<'a>,
    ) -> Term {
        self.in_segment(op, room, |machine, segment| {
            let floor = machine.continuations.len();
            let outcome = start(machine, segment);
            machine.run(segment, floor, outcome)
        })
    }

    /// Runs code that leaves `frame` in use.
    #[inline(always)]
    pub fn prepare(&mut self, code: &'a [Instruction], frame: &mut [Term]) {
        if !code.is_empty() {
            self.execute(code, frame, self.continuations.len(), 0);
        }
    }

    /// The normal form of a term of a condition, in the frame of its statement.
    #[inline(always)]
    pub fn value(&mut self, value: &'a Value, frame: &mut [Term]) -> Term {
        self.prepare(&value.code, frame);
        value.result.read(frame)
    }

    /// Leaves something to do for later, on behalf of `op`.
    #[inline(always)]
    pub fn defer(&mut self, op: impl FnOnce() -> OpId, continuation: Continuation<'a>) {
        if self.continuations.len() == self.continuations.capacity() {
            self.grow(op());
        }
        self.continuations.push(continuation);
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, op: OpId) {
        self.interpreter.stacks.reserve(op, size_of_val(&self.continuations[..]));
        self.continuations.reserve(1);
    }

    /// Carries on from the outcome of a call at the bottom of `stack`, until only `floor` continuations are left.
    #[inline(always)]
    fn run(&mut self, stack: &mut [Term], floor: usize, outcome: Outcome<'a>) -> Term {
        match self.settle(outcome, stack, floor, 0) {
            Break(term) => term,
            Continue((code, base)) => self.execute(code, stack, floor, base),
        }
    }

    /// Gives the outcome of the call at `base` to its continuations, until there is code to run and a
    /// frame to run it in, or only `floor` of them are left.
    #[inline(never)]
    fn settle(
        &mut self,
        mut outcome: Outcome<'a>,
        stack: &mut [Term],
        floor: usize,
        base: usize,
    ) -> ControlFlow<Term, (&'a [Instruction], usize)> {
        loop {
            let term = match outcome {
                Outcome::Body(code) => return Continue((code, base)),
                Outcome::Normal(term) if self.continuations.len() == floor => return Break(term),
                Outcome::Normal(term) => term,
            };
            match self.continuations.pop().expect("it is above the floor") {
                Continuation::Resume(code, frame) => {
                    stack[base] = term;
                    return Continue((code, frame));
                }
                other => outcome = self.complete(other, term, &mut stack[base..]),
            }
        }
    }

    #[inline(never)]
    fn complete(&mut self, continuation: Continuation<'a>, term: Term, frame: &mut [Term]) -> Outcome<'a> {
        let callee = match continuation {
            Continuation::Resume(..) | Continuation::Fill(Context::Whole) => {
                unreachable!("these need no call")
            }
            Continuation::Remember(call) => {
                self.interpreter.memo.borrow_mut().insert(call, term.clone());
                return Outcome::Normal(term);
            }
            Continuation::Fill(Context::Beside(op, rest)) => {
                self.arguments.extend([rest, term]);
                Callee::Operator(op, 2)
            }
            Continuation::Fill(Context::Between(op, before, after)) => {
                self.arguments.extend([before, term, after]);
                Callee::Operator(op, 3)
            }
            Continuation::Fill(Context::Under(op, count)) => {
                self.arguments.push(term);
                Callee::Iterated(op, count)
            }
        };
        self.call(callee, frame)
    }

    /// [`Self::run`] from `code` in the frame at `base`. Calls of functions and returns stay in this loop.
    #[inline(never)]
    fn execute(
        &mut self,
        mut code: &'a [Instruction],
        stack: &mut [Term],
        floor: usize,
        mut base: usize,
    ) -> Term {
        let interpreter = self.interpreter;
        loop {
            let outcome = match self.advance(interpreter, code, &mut stack[base..], &mut base) {
                Exit::Call(&Callee::Function(op, _)) => {
                    match self.try_last(interpreter, op, &mut stack[base..]) {
                        Some(body) => {
                            code = body;
                            continue;
                        }
                        None => Outcome::Normal(self.give_up(op, &mut stack[base..])),
                    }
                }
                Exit::Call(callee) => self.call_from(*callee, &mut stack[base..]),
                Exit::Stuck(conditional) => {
                    self.call(Callee::Operator(conditional.op, 3), &mut stack[base..])
                }
                Exit::Return(term) if self.continuations.len() == floor => return term,
                Exit::Return(term) => match self.continuations.last() {
                    Some(&Continuation::Resume(rest, frame)) => {
                        self.continuations.pop();
                        stack[base] = term;
                        (code, base) = (rest, frame);
                        continue;
                    }
                    _ => Outcome::Normal(term),
                },
            };
            (code, base) = match self.settle(outcome, stack, floor, base) {
                Break(term) => return term,
                Continue(next) => next,
            };
        }
    }

    /// Runs `code` in the frame at `base`, up to a call or its end. A call moves `base` to its own frame.
    #[inline(always)]
    fn advance(
        &mut self,
        interpreter: &Interpreter,
        code: &'a [Instruction],
        frame: &mut [Term],
        base: &mut usize,
    ) -> Exit<'a> {
        let algebra = interpreter.algebra();
        let mut code = code.iter();
        let skip =
            |code: &mut std::slice::Iter<'a, Instruction>, count| *code = code.as_slice()[count..].iter();
        loop {
            match code.next().expect("code ends with a return") {
                Instruction::Set(Move { from, to }) => frame[*to as usize] = from.read(frame),
                Instruction::Recall { slot, skip: count } => {
                    if !frame[*slot as usize].is(Constant::NOTHING) {
                        skip(&mut code, *count);
                    }
                }
                Instruction::Skip(count) => skip(&mut code, *count),
                Instruction::Branch(condition, conditional) => {
                    let condition = condition.read(frame);
                    if interpreter.program.is_observed {
                        self.observe_branch(&condition, conditional, frame);
                    }
                    if condition.is(algebra.boolean(false)) {
                        skip(&mut code, conditional.otherwise);
                    } else if !condition.is(algebra.boolean(true)) {
                        self.defer(
                            || conditional.op,
                            Continuation::Resume(&code.as_slice()[conditional.end..], *base),
                        );
                        *base += conditional.at as usize;
                        self.push_stuck(condition, conditional, frame);
                        return Exit::Stuck(conditional);
                    }
                    interpreter.count_rewrite();
                }
                Instruction::Cell { op, sort, to, fields } => {
                    frame[*to as usize] = match &fields[..] {
                        [a] => self.cell(*op, *sort, [a], frame),
                        [a, b] => self.cell(*op, *sort, [a, b], frame),
                        [a, b, c] => self.cell(*op, *sort, [a, b, c], frame),
                        [a, b, c, d] => self.cell(*op, *sort, [a, b, c, d], frame),
                        _ => unreachable!("other cells are built in the general way"),
                    };
                }
                Instruction::Build { builder, to, operands } => {
                    frame[*to as usize] = self.build(*builder, operands, frame);
                }
                Instruction::Compute { builtin, at, operands: [a, b] } => {
                    let (at, a, b) = (*at as usize, a.read(frame), b.read(frame));
                    if let Some(result) = compute(algebra, *builtin, a.by_ref(), b.by_ref()) {
                        interpreter.count_rewrite();
                        frame[at] = result;
                        code.next();
                    } else {
                        (frame[at], frame[at + 1]) = (a, b);
                    }
                }
                Instruction::Increment { at, count, operand } => {
                    let term = operand.read(frame);
                    let result = integer::successor(term.by_ref(), *count).inspect(|_| _ = code.next());
                    frame[*at as usize] = result.unwrap_or(term);
                }
                Instruction::Call { at, callee, moves } => {
                    shift(moves, frame);
                    let (at, rest) = (*at as usize, Continuation::Resume(code.as_slice(), *base));
                    self.defer(|| callee.op(&frame[at..]), rest);
                    *base += at;
                    return Exit::Call(callee);
                }
                Instruction::Jump { callee, moves, left } => {
                    shift(moves, frame);
                    release(left, frame);
                    return Exit::Call(callee);
                }
                Instruction::Return { value, left } => {
                    let term = value.read(frame);
                    release(left, frame);
                    return Exit::Return(term);
                }
                Instruction::Yield => return Exit::Return(Constant::NOTHING.term()),
            }
        }
    }

    /// Calls `callee` on the terms that `frame` starts with.
    #[inline(never)]
    fn call_from(&mut self, callee: Callee, frame: &mut [Term]) -> Outcome<'a> {
        self.arguments.extend(frame[..callee.arity()].iter_mut().map(take));
        self.call(callee, frame)
    }

    #[inline(always)]
    fn cell<const N: usize>(
        &mut self,
        op: OpId,
        sort: SortId,
        fields: [&(Operand, SortId); N],
        frame: &mut [Term],
    ) -> Term {
        let (mut terms, mut fits) = ([const { Constant::NOTHING.term() }; N], true);
        for (term, (operand, sort)) in terms.iter_mut().zip(fields) {
            *term = operand.read(frame);
            fits &= self.interpreter.has_declared_sort(term.by_ref(), *sort);
        }
        if fits {
            return Term::cell(Symbol::new(op, sort), terms);
        }
        std::hint::cold_path();
        self.arguments.extend(terms);
        self.interpreter.construct_from(op, self.arguments.drain(..))
    }

    #[inline(never)]
    fn build(&mut self, builder: Builder, operands: &[Operand], frame: &mut [Term]) -> Term {
        let interpreter = self.interpreter;
        self.arguments.extend(operands.iter().map(|operand| operand.read(frame)));
        match builder {
            Builder::Inert(op) => interpreter.construct_from(op, self.arguments.drain(..)),
            Builder::Suspend(op) => interpreter.suspend(op, self.arguments.drain(..)),
            Builder::SuspendIterated(op, count) => interpreter.suspend_iterated(op, count, self.pop()),
        }
    }

    /// Takes the last of the arguments.
    #[inline(always)]
    pub fn pop(&mut self) -> Term {
        self.arguments.pop().expect("only what was pushed is popped")
    }

    /// Makes the arguments those of an `if` whose condition is stuck.
    #[cold]
    #[inline(never)]
    fn push_stuck(&mut self, condition: Term, conditional: &Conditional, frame: &[Term]) {
        let branches = self.branches(conditional, frame);
        self.arguments.push(condition);
        self.arguments.extend(branches);
    }

    #[cold]
    #[inline(never)]
    fn observe_branch(&self, condition: &Term, conditional: &Conditional, frame: &[Term]) {
        let algebra = self.interpreter.algebra();
        if let Some(chosen) = [true, false].iter().position(|&truth| condition.is(algebra.boolean(truth))) {
            let [first, second] = self.branches(conditional, frame);
            let arguments = [condition.clone(), first, second];
            self.interpreter.observe(BUILT_IN, conditional.op, &arguments, arguments[1 + chosen].by_ref());
        }
    }

    /// The branches of an `if`, not reduced.
    fn branches(&self, conditional: &Conditional, frame: &[Term]) -> [Term; 2] {
        let value = |wanted: &Variable| {
            let (_, slot, state) = conditional.variables.iter().find(|(variable, ..)| variable == wanted)?;
            let term = frame[*slot as usize].clone();
            Some(match state {
                State::PartOfRedex(op) => Self::new(self.interpreter).apply(Callee::Part(*op), [term]),
                _ => term,
            })
        };
        conditional.branches.each_ref().map(|branch| self.interpreter.instantiate(branch, &value))
    }
}

impl Callee {
    /// The root of the call on `arguments`.
    fn op(self, arguments: &[Term]) -> OpId {
        match self {
            Self::Function(op, _) | Self::Operator(op, _) | Self::Iterated(op, _) => op,
            Self::Root | Self::Force | Self::Part(_) => arguments[0].op(),
        }
    }
}

#[inline(always)]
fn shift(moves: &[Move], frame: &mut [Term]) {
    for Move { from, to } in moves {
        frame[*to as usize] = from.read(frame);
    }
}

/// Empties these slots.
#[inline(always)]
pub fn release(slots: &[Slot], frame: &mut [Term]) {
    slots.iter().for_each(|&slot| drop(take(&mut frame[slot as usize])));
}

/// The value of a built-in, where it needs only words. A unary one does not look at `b`.
#[inline(always)]
fn compute(algebra: &Algebra, builtin: Builtin, a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    let decided = |term: Ref<'_>| [false, true].into_iter().find(|&truth| term.is(algebra.boolean(truth)));
    let truth = match builtin {
        Builtin::Add => return integer::add(a, b),
        Builtin::Subtract => return integer::subtract(a, b),
        Builtin::Multiply => return integer::multiply(a, b),
        Builtin::Quotient => return integer::quotient(a, b),
        Builtin::Remainder => return integer::remainder(a, b),
        Builtin::Difference => return integer::difference(a, b),
        Builtin::Min => return integer::min(a, b),
        Builtin::Max => return integer::max(a, b),
        Builtin::FloatAdd => return float::add(a, b),
        Builtin::FloatSubtract => return float::subtract(a, b),
        Builtin::FloatMultiply => return float::multiply(a, b),
        Builtin::FloatDivision => return float::division(a, b),
        Builtin::FloatNegation => return float::negation(a),
        Builtin::FloatAbs => return float::abs(a),
        Builtin::Less => integer::less(a, b)?,
        Builtin::LessOrEqual => integer::less_or_equal(a, b)?,
        Builtin::Greater => integer::greater(a, b)?,
        Builtin::GreaterOrEqual => integer::greater_or_equal(a, b)?,
        Builtin::FloatLess => float::less(a, b)?,
        Builtin::FloatLessOrEqual => float::less_or_equal(a, b)?,
        Builtin::FloatGreater => float::greater(a, b)?,
        Builtin::FloatGreaterOrEqual => float::greater_or_equal(a, b)?,
        Builtin::Equal => a == b,
        Builtin::Unequal => a != b,
        Builtin::Not => !decided(a)?,
        Builtin::And => decided(a)? & decided(b)?,
        Builtin::Or => decided(a)? | decided(b)?,
        _ => return None,
    };
    Some(algebra.boolean(truth).term())
}
