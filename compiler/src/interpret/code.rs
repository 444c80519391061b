//! Compiles the terms of a statement's conditions and right side for the stack machine.
//!
//! Equal subterms get one slot of the frame, which the first of them to be reached fills. With
//! `eq f(s N) = g(f(N), f(N))`, where `N` has slot 0:
//!
//! ```text
//! Take 0, Call f, Keep 1, Take 1, Jump g, Return
//! ```

mod graph;
mod moves;

use residuum_runtime::term::{INTEGER, Term};

use super::program::Program;
use crate::ir::{Builtin, Expr, OpId, Variable};
use graph::{Graph, NodeId};

pub type Code = Box<[Instruction]>;

/// How far from normal the value of a variable may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Normal,
    /// It was found in a lazy position.
    Lazy,
    /// It is the term that is being rewritten.
    Redex,
    /// It has some of the arguments, or of the `iter` chain, of a redex with this root.
    PartOfRedex(OpId),
}

/// What reduces the terms at the top of the stack to one normal form.
#[derive(Clone, Copy)]
pub enum Callee {
    /// An operator, on so many arguments.
    Operator(OpId, u32),
    /// An `iter` operator, so many times.
    Iterated(OpId, u64),
    /// Reduces a term whose eager arguments are normal.
    Root,
    /// Reduces a term in [`State::Lazy`].
    Force,
    /// Reduces a term in [`State::PartOfRedex`].
    Part(OpId),
}

/// `if_then_else_fi`. The code of the first branch follows the instruction.
pub struct Conditional {
    pub op: OpId,
    /// How many instructions come before the second branch.
    pub otherwise: usize,
    /// How many instructions the two branches have.
    pub end: usize,
    /// The branches, for a condition that is neither true nor false, and their variables' slots.
    pub branches: [Expr; 2],
    pub variables: Vec<(Variable, usize, State)>,
}

pub enum Instruction {
    Push(Term),
    /// Pushes a copy of a slot.
    Load(usize),
    /// Pushes a slot that is not used again, so that a term with one owner is updated in place.
    Take(usize),
    /// Copies the top of the stack to a slot.
    Keep(usize),
    /// If the slot is filled, pushes it and skips the code that would fill it.
    Recall {
        slot: u32,
        skip: u32,
    },
    Skip(usize),
    Branch(Box<Conditional>),
    /// Applies an operator that has no equations.
    Build(OpId, u32),
    /// Applies an operator in a lazy position.
    Suspend(OpId, u32),
    SuspendIterated(OpId, u64),
    /// Computes on two words if it can, and then skips the call that follows.
    Compute(Builtin),
    /// [`Self::Compute`] for so many applications of `s_`.
    Increment(u64),
    Call(Callee),
    /// A call in place of this frame.
    Jump(Callee),
    Return,
    /// Ends a condition, and leaves its frame as it is.
    Yield,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Inner,
    Tail,
}

/// Whether the code so far has filled the slot of a shared subterm.
#[derive(Clone, Copy)]
enum Filled {
    Never,
    Maybe(usize),
    Surely(usize),
}

/// Compiles some terms, one after the other, that run in one frame.
pub struct Compiler<'a> {
    program: &'a Program,
    variables: &'a [Variable],
    states: &'a [State],
    graph: Graph<'a>,
    /// The terms that are not yet compiled.
    roots: std::vec::IntoIter<NodeId>,
    filled: Vec<Filled>,
    /// The nodes that are [`Filled::Surely`], in order.
    sure: Vec<NodeId>,
    slots: usize,
    code: Vec<Instruction>,
}

impl<'a> Compiler<'a> {
    pub fn new(
        program: &'a Program,
        variables: &'a [Variable],
        states: &'a [State],
        terms: impl Iterator<Item = &'a Expr>,
    ) -> Self {
        let (graph, roots) = Graph::new(&program.algebra, terms);
        let filled = vec![Filled::Never; graph.len()];
        let (roots, slots) = (roots.into_iter(), variables.len());
        Self { program, variables, states, graph, roots, filled, sure: Vec::new(), slots, code: Vec::new() }
    }

    /// The code of a term to reduce, and the size of its frame.
    pub fn subject(program: &'a Program, term: &'a Expr) -> (Code, usize) {
        let mut compiler = Self::new(program, &[], &[], [term].into_iter());
        (compiler.body(), compiler.slots)
    }

    /// The slots that the code so far uses.
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// The code of the next term, which others follow.
    pub fn next_condition(&mut self) -> Code {
        self.next_term(Position::Inner, Instruction::Yield)
    }

    /// The code of the last term.
    pub fn body(&mut self) -> Code {
        let mut code = self.next_term(Position::Tail, Instruction::Return);
        moves::take_last_uses(&mut code);
        code
    }

    fn next_term(&mut self, position: Position, end: Instruction) -> Code {
        let root = self.roots.next().expect("no more terms are compiled than were given");
        self.shared(root, position);
        self.code.push(end);
        std::mem::take(&mut self.code).into()
    }

    fn slot_of(&self, variable: &Variable) -> Option<(usize, State)> {
        self.variables.iter().position(|known| known == variable).map(|slot| (slot, self.states[slot]))
    }

    /// Whether `term` is pushed by one instruction, so that sharing it gains nothing.
    fn is_immediate(&self, term: &Expr) -> bool {
        match term {
            Expr::Variable(variable) => {
                self.slot_of(variable).is_some_and(|(_, state)| state == State::Normal)
            }
            Expr::Literal(_) => true,
            _ => term.children().is_empty() && term.op().is_some_and(|op| self.program[op].is_inert()),
        }
    }

    /// Pushes the normal form of a node, reducing it only if no earlier code has.
    fn shared(&mut self, node: NodeId, position: Position) {
        if self.graph[node].uses == 1 || self.is_immediate(self.graph[node].term) {
            return self.reduced(node, position);
        }
        let (slot, recall) = match self.filled[node.0] {
            Filled::Surely(slot) => return self.code.push(Instruction::Load(slot)),
            Filled::Maybe(slot) => (slot, Some(self.placeholder())),
            Filled::Never => (self.slots, None),
        };
        self.slots = self.slots.max(slot + 1);
        self.reduced(node, position);
        if position == Position::Inner {
            self.code.push(Instruction::Keep(slot));
            self.filled[node.0] = Filled::Surely(slot);
            self.sure.push(node);
        }
        if let Some(at) = recall {
            self.code[at] = Instruction::Recall { slot: slot as u32, skip: self.since(at) as u32 };
        }
    }

    fn placeholder(&mut self) -> usize {
        self.code.push(Instruction::Skip(0));
        self.code.len() - 1
    }

    /// The number of instructions after the one at `at`.
    fn since(&self, at: usize) -> usize {
        self.code.len() - at - 1
    }

    fn call(&mut self, callee: Callee, position: Position) {
        self.code.push(if position == Position::Tail {
            Instruction::Jump(callee)
        } else {
            Instruction::Call(callee)
        });
    }

    fn reduced(&mut self, node: NodeId, position: Position) {
        let (program, term) = (self.program, self.graph[node].term);
        let Some(op) = term.op() else { return self.atom(term, position) };
        let operator = &program.algebra[op];
        let children = std::mem::take(&mut self.graph[node].children);
        if operator.builtin == Some(Builtin::Branch) {
            self.conditional(op, &children, position);
        } else {
            for (index, &child) in children.iter().enumerate() {
                match operator.is_eager(index) {
                    true => self.shared(child, Position::Inner),
                    false => self.suspended(self.graph[child].term),
                }
            }
            self.root(op, term, position);
        }
        self.graph[node].children = children;
    }

    /// Reduces `term`, given its arguments on the stack.
    fn root(&mut self, op: OpId, term: &Expr, position: Position) {
        let (program, arity) = (self.program, term.children().len() as u32);
        let (algebra, operator) = (&program.algebra, &program.algebra[op]);
        // A word is only a result where no equation rewrites integers or truth values.
        let inert = |builtin| algebra.find_builtin(builtin).is_none_or(|op| program[op].is_inert());
        let words = || program[INTEGER].is_inert() && inert(Builtin::True) && inert(Builtin::False);
        if operator.iter {
            let count = if let Expr::Iterate(_, count, _) = term { *count } else { 1 };
            if operator.builtin == Some(Builtin::Successor) && words() {
                self.code.push(Instruction::Increment(count));
            }
            self.call(Callee::Iterated(op, count), position);
        } else if !program[op].is_inert() {
            self.code.extend(operator.builtin.filter(|_| arity == 2 && words()).map(Instruction::Compute));
            self.call(Callee::Operator(op, arity), position);
        } else if arity == 0 {
            self.code.push(Instruction::Push(algebra.constant(op).term()));
        } else {
            self.code.push(Instruction::Build(op, arity));
        }
    }

    /// Pushes a literal or a variable as it is, and says what may reduce it further.
    fn load(&mut self, term: &Expr) -> Option<Callee> {
        let atom = match term {
            Expr::Variable(variable) => match self.slot_of(variable) {
                Some((slot, state)) => {
                    self.code.push(Instruction::Load(slot));
                    return match state {
                        State::Normal | State::Redex => None,
                        State::Lazy => Some(Callee::Force),
                        State::PartOfRedex(op) => Some(Callee::Part(op)),
                    };
                }
                None => Term::variable(variable.clone()),
            },
            Expr::Literal(literal) => Term::literal(&self.program.algebra, literal.clone()),
            Expr::Apply(..) | Expr::Iterate(..) => unreachable!("the callers pass atoms"),
        };
        let inert = self.program[atom.op()].is_inert();
        self.code.push(Instruction::Push(atom));
        (!inert).then_some(Callee::Root)
    }

    fn atom(&mut self, term: &Expr, position: Position) {
        if let Some(callee) = self.load(term) {
            self.call(callee, position);
        }
    }

    /// Pushes `term` without reducing it.
    fn suspended(&mut self, term: &Expr) {
        term.children().iter().for_each(|child| self.suspended(child));
        match term {
            Expr::Apply(op, arguments) => self.code.push(Instruction::Suspend(*op, arguments.len() as u32)),
            Expr::Iterate(op, count, _) => self.code.push(Instruction::SuspendIterated(*op, *count)),
            // A part of a redex has no mark that says so, and nothing later would reduce it.
            Expr::Variable(_) | Expr::Literal(_) => match self.load(term) {
                Some(part @ Callee::Part(op)) if self.program.algebra[op].is_eager(0) => {
                    self.call(part, Position::Inner);
                }
                _ => {}
            },
        }
    }

    fn conditional(&mut self, op: OpId, children: &[NodeId], position: Position) {
        self.shared(children[0], Position::Inner);
        let start = self.placeholder();
        self.branch(children[1], position);
        let skip = self.placeholder();
        let otherwise = self.since(start);
        self.branch(children[2], position);
        self.code[skip] = Instruction::Skip(self.since(skip));

        let branches = [1, 2].map(|index| self.graph[children[index]].term.clone());
        let used: std::collections::BTreeSet<&Variable> = branches.iter().flat_map(Expr::variables).collect();
        let with_slot =
            |variable: &Variable| self.slot_of(variable).map(|(slot, state)| (variable.clone(), slot, state));
        let variables = used.into_iter().filter_map(with_slot).collect();
        let end = self.since(start);
        self.code[start] =
            Instruction::Branch(Box::new(Conditional { op, otherwise, end, branches, variables }));
    }

    /// Code that may not run, so that what it shares is not sure to be there afterwards.
    fn branch(&mut self, node: NodeId, position: Position) {
        let before = self.sure.len();
        self.shared(node, position);
        for node in self.sure.drain(before..) {
            if let Filled::Surely(slot) = self.filled[node.0] {
                self.filled[node.0] = Filled::Maybe(slot);
            }
        }
    }
}
