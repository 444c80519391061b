//! The stack machine that runs right sides.
//!
//! A frame is a run of the stack that starts with a rule's slots. A condition runs on a machine of
//! its own, because the matcher that may have to backtrack into it is still at work.

use residuum_runtime::matcher::Context;
use residuum_runtime::term::{Constant, Ref, Term, integer};
use residuum_runtime::{Algebra, Engine, EngineExt, limits};

use super::Interpreter;
use super::code::{Callee, Conditional, Instruction, State};
use crate::ir::{Builtin, OpId, Variable};

/// Finished machines keep a stack of at most this many terms, and at most this many stacks.
const KEPT: usize = 1 << 10;

/// What is left to do with a normal form.
pub enum Continuation<'a> {
    /// Goes on with this code, in the frame that starts here.
    Resume(&'a [Instruction], usize),
    /// Puts it back among what a match with extension left over.
    Fill(Context),
    /// Records it for this call of a `memo` operator.
    Remember(Term),
}

/// What a call gives.
pub enum Outcome<'a> {
    Normal(Term),
    /// A right side to run. Its slots have taken the place of the arguments.
    Body(&'a [Instruction]),
}

pub struct Machine<'a> {
    pub interpreter: &'a Interpreter,
    pub stack: Vec<Term>,
    pub continuations: Vec<Continuation<'a>>,
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        self.stack.clear();
        let mut stacks = self.interpreter.stacks.borrow_mut();
        if stacks.len() < KEPT && self.stack.capacity() <= KEPT {
            stacks.push(std::mem::take(&mut self.stack));
        }
    }
}

pub fn nothing() -> Term {
    Constant::NOTHING.term()
}

impl<'a> Machine<'a> {
    #[inline]
    pub fn new(interpreter: &'a Interpreter) -> Self {
        let stack = interpreter.stacks.borrow_mut().pop().unwrap_or_default();
        Self { interpreter, stack, continuations: Vec::new() }
    }

    /// Runs `code` in a new frame of so many slots.
    pub fn evaluate(mut self, code: &'a [Instruction], slots: usize) -> Term {
        self.stack.resize_with(slots, nothing);
        self.run(Outcome::Body(code))
    }

    pub fn apply(mut self, callee: Callee, arguments: impl IntoIterator<Item = Term>) -> Term {
        self.stack.extend(arguments);
        let outcome = self.call(callee, 0);
        self.run(outcome)
    }

    /// Runs the code of a condition in the frame of its rule.
    #[inline]
    pub fn value_in(interpreter: &'a Interpreter, code: &'a [Instruction], frame: &mut [Term]) -> Term {
        match code {
            [Instruction::Push(term), _] => return term.clone(),
            [Instruction::Load(slot), _] => return frame[*slot].clone(),
            _ => {}
        }
        let mut machine = Self::new(interpreter);
        machine.stack.extend(frame.iter_mut().map(|slot| std::mem::replace(slot, nothing())));
        let value = machine.run(Outcome::Body(code));
        frame.swap_with_slice(&mut machine.stack);
        value
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Term {
        self.stack.pop().expect("code pops only what it pushed")
    }

    /// Stops if the stacks no longer fit in memory. It looks only now and then.
    #[inline]
    pub fn check_depth(&self, op: OpId) {
        limits::descend(op);
        if self.continuations.len() % KEPT == KEPT - 1 {
            limits::reserve(op, size_of_val(&self.stack[..]) + size_of_val(&self.continuations[..]));
        }
    }

    /// Carries on from the outcome of a call at the bottom of the stack, until nothing is left to do.
    fn run(&mut self, mut outcome: Outcome<'a>) -> Term {
        let mut base = 0;
        loop {
            outcome = match outcome {
                Outcome::Body(code) => self.execute(code, &mut base),
                Outcome::Normal(term) => match self.continuations.pop() {
                    None => return term,
                    Some(Continuation::Resume(code, frame)) => {
                        self.stack.push(term);
                        base = frame;
                        Outcome::Body(code)
                    }
                    Some(Continuation::Fill(context)) => {
                        base = self.stack.len();
                        self.fill(context, term)
                    }
                    Some(Continuation::Remember(call)) => {
                        self.interpreter.memo.borrow_mut().insert(call, term.clone());
                        Outcome::Normal(term)
                    }
                },
            };
        }
    }

    fn fill(&mut self, context: Context, term: Term) -> Outcome<'a> {
        let base = self.stack.len();
        let callee = match context {
            Context::Whole => return Outcome::Normal(term),
            Context::Beside(op, rest) => {
                self.stack.extend([rest, term]);
                Callee::Operator(op, 2)
            }
            Context::Between(op, before, after) => {
                self.stack.extend([before, term, after]);
                Callee::Operator(op, 3)
            }
            Context::Under(op, count) => {
                self.stack.push(term);
                Callee::Iterated(op, count)
            }
        };
        self.call(callee, base)
    }

    /// Runs `code` in the frame at `base`, up to a call or its end. A call moves `base` to its own frame.
    #[inline(always)]
    fn execute(&mut self, code: &'a [Instruction], base: &mut usize) -> Outcome<'a> {
        let (interpreter, frame) = (self.interpreter, *base);
        let algebra = interpreter.algebra();
        let mut code = code.iter();
        let skip =
            |code: &mut std::slice::Iter<'a, Instruction>, count| *code = code.as_slice()[count..].iter();
        let callee = loop {
            let term = match code.next().expect("code ends with a return") {
                Instruction::Push(term) => term.clone(),
                Instruction::Load(slot) => self.stack[frame + slot].clone(),
                Instruction::Take(slot) => std::mem::replace(&mut self.stack[frame + slot], nothing()),
                Instruction::Keep(slot) => {
                    let term = self.pop();
                    self.stack[frame + slot] = term.clone();
                    term
                }
                Instruction::Recall { slot, skip: count } => {
                    let term = &self.stack[frame + *slot as usize];
                    if term.is(Constant::NOTHING) {
                        continue;
                    }
                    skip(&mut code, *count as usize);
                    term.clone()
                }
                Instruction::Skip(count) => {
                    skip(&mut code, *count);
                    continue;
                }
                Instruction::Branch(conditional) => {
                    let condition = self.pop();
                    if condition.is(algebra.boolean(false)) {
                        skip(&mut code, conditional.otherwise);
                    } else if !condition.is(algebra.boolean(true)) {
                        skip(&mut code, conditional.end);
                        self.push_stuck(condition, conditional, frame);
                        break Callee::Operator(conditional.op, 3);
                    }
                    interpreter.count_rewrite();
                    continue;
                }
                Instruction::Build(op, arity) => self.construct(*op, self.stack.len() - *arity as usize),
                Instruction::Suspend(op, arity) => {
                    interpreter.suspend(*op, self.stack.drain(self.stack.len() - *arity as usize..))
                }
                Instruction::SuspendIterated(op, count) => {
                    interpreter.suspend_iterated(*op, *count, self.pop())
                }
                Instruction::Compute(builtin) => {
                    let [.., left, right] = &self.stack[..] else {
                        unreachable!("the arguments were pushed")
                    };
                    let Some(result) = compute(algebra, *builtin, left.by_ref(), right.by_ref()) else {
                        continue;
                    };
                    self.stack.truncate(self.stack.len() - 2);
                    interpreter.count_rewrite();
                    code.next();
                    result
                }
                Instruction::Increment(count) => {
                    let term = self.pop();
                    let Some(result) = integer::successor(term.by_ref(), *count) else {
                        self.stack.push(term);
                        continue;
                    };
                    code.next();
                    result
                }
                Instruction::Call(callee) => break *callee,
                Instruction::Jump(callee) => {
                    self.discard(frame, self.stack.len() - callee.arity());
                    return self.call(*callee, frame);
                }
                Instruction::Return => {
                    let term = self.pop();
                    self.stack.truncate(frame);
                    return Outcome::Normal(term);
                }
                Instruction::Yield => return Outcome::Normal(self.pop()),
            };
            self.stack.push(term);
        };
        self.continuations.push(Continuation::Resume(code.as_slice(), frame));
        *base = self.stack.len() - callee.arity();
        self.call(callee, *base)
    }

    /// Drops the terms from `start` to `end`, and moves those above them down.
    #[inline(always)]
    pub fn discard(&mut self, start: usize, end: usize) {
        let kept = self.stack.len() - end;
        (0..kept).for_each(|index| self.stack.swap(start + index, end + index));
        self.stack.truncate(start + kept);
    }

    /// The term that `op` builds from the stack above `base`, with its least sort.
    #[inline]
    pub fn construct(&mut self, op: OpId, base: usize) -> Term {
        let term = self.interpreter.build(op, self.stack.drain(base..));
        if term.op() == op { self.interpreter.classify(term) } else { term }
    }

    /// Pushes the arguments of an `if` whose condition is stuck.
    #[cold]
    fn push_stuck(&mut self, condition: Term, conditional: &Conditional, frame: usize) {
        let value = |wanted: &Variable| {
            let (_, slot, state) = conditional.variables.iter().find(|(variable, ..)| variable == wanted)?;
            let term = self.stack[frame + slot].clone();
            Some(match state {
                State::PartOfRedex(op) => Self::new(self.interpreter).apply(Callee::Part(*op), [term]),
                _ => term,
            })
        };
        let branches =
            conditional.branches.each_ref().map(|branch| self.interpreter.instantiate(branch, &value));
        self.stack.push(condition);
        self.stack.extend(branches);
    }
}

impl Callee {
    #[inline(always)]
    fn arity(self) -> usize {
        if let Self::Operator(_, arity) = self { arity as usize } else { 1 }
    }
}

/// The value of a binary built-in, where it needs only words.
#[inline(always)]
fn compute(algebra: &Algebra, builtin: Builtin, a: Ref<'_>, b: Ref<'_>) -> Option<Term> {
    let truth = match builtin {
        Builtin::Add => return integer::add(a, b),
        Builtin::Subtract => return integer::subtract(a, b),
        Builtin::Multiply => return integer::multiply(a, b),
        Builtin::Quotient => return integer::quotient(a, b),
        Builtin::Remainder => return integer::remainder(a, b),
        Builtin::Difference => return integer::difference(a, b),
        Builtin::Min => return integer::min(a, b),
        Builtin::Max => return integer::max(a, b),
        Builtin::Less => integer::less(a, b)?,
        Builtin::LessOrEqual => integer::less_or_equal(a, b)?,
        Builtin::Greater => integer::greater(a, b)?,
        Builtin::GreaterOrEqual => integer::greater_or_equal(a, b)?,
        Builtin::Equal => a == b,
        Builtin::Unequal => a != b,
        _ => return None,
    };
    Some(algebra.boolean(truth).term())
}
