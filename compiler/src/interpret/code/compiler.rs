//! From terms to code. Equal subterms get one slot, which the first of them to be reached fills, and
//! a ground term of constructors is built once.

use std::collections::BTreeSet;

use residuum_runtime::EngineExt;
use residuum_runtime::term::{Constant, Term};

use super::graph::{Graph, NodeId};
use super::{
    Builder, Callee, Code, Conditional, Instruction, MAX_FIELDS, Move, Operand, Slot, State, Value, moves,
};
use crate::interpret::program::Program;
use crate::ir::{Builtin, Expr, OpId, Variable};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Inner,
    Tail,
}

/// Whether the code so far has filled the slot of a shared subterm.
#[derive(Clone)]
enum Filled {
    Never,
    Maybe(Slot),
    Surely(Slot),
    /// It needs no slot.
    Ground(Term),
}

/// Compiles some terms, one after the other, that run in one frame.
pub struct Compiler<'a> {
    program: &'a Program,
    /// What each of the first slots holds.
    variables: &'a [Variable],
    states: &'a [State],
    graph: Graph<'a>,
    /// The terms that are not yet compiled.
    roots: std::vec::IntoIter<NodeId>,
    filled: Vec<Filled>,
    /// The nodes that are [`Filled::Surely`], in order.
    sure: Vec<NodeId>,
    slots: Slot,
    /// The first slot for values under way.
    locals: Slot,
    room: Slot,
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
        let (filled, slots) = (vec![Filled::Never; graph.len()], variables.len() as Slot);
        let (roots, sure, code) = (roots.into_iter(), Vec::new(), Vec::new());
        let mut compiler =
            Self { program, variables, states, graph, roots, filled, sure, slots, locals: 0, room: 0, code };
        let shared = (0..compiler.graph.len()).filter(|&node| compiler.is_shared(NodeId(node)));
        compiler.locals = slots + shared.count() as Slot;
        compiler.room = compiler.locals + 1;
        compiler
    }

    /// The code of a term to reduce, and the size of its frame.
    pub fn subject(program: &'a Program, term: &'a Expr) -> (Code, usize) {
        let mut compiler = Self::new(program, &[], &[], [term].into_iter());
        (compiler.body(&[]), compiler.room())
    }

    /// How many slots the variables and the shared subterms of the code so far have.
    pub fn slots(&self) -> usize {
        self.slots as usize
    }

    /// The size of the frame for the code so far.
    pub fn room(&self) -> usize {
        self.room as usize
    }

    /// The next term, which leaves the frame as it is for others.
    pub fn next_value(&mut self) -> Value {
        let (code, mut results) = self.next_values(1);
        Value { code, result: results.remove(0) }
    }

    /// [`Self::next_value`] for several terms at once. Each result that is taken has a slot of its own.
    pub fn next_values(&mut self, count: usize) -> (Code, Vec<Operand>) {
        let roots: Vec<NodeId> = self.roots.by_ref().take(count).collect();
        let results =
            roots.into_iter().zip(self.locals..).map(|(root, at)| self.shared(root, at, Position::Inner));
        let results = results.collect();
        if !self.code.is_empty() {
            self.code.push(Instruction::Yield);
        }
        (std::mem::take(&mut self.code).into(), results)
    }

    /// The code of the last term, in a frame where the variables' slots are filled but for those `empty`.
    pub fn body(&mut self, empty: &[Slot]) -> Code {
        let root = self.roots.next().expect("no more terms are compiled than were given");
        let filled = (0..self.slots).filter(|slot| !empty.contains(slot)).collect();
        let value = self.shared(root, self.locals, Position::Tail);
        self.deliver(value, self.locals, Position::Tail);
        moves::take_last_uses(&mut self.code);
        moves::note_leftovers(&mut self.code, self.locals, filled);
        std::mem::take(&mut self.code).into()
    }

    fn slot_of(&self, variable: &Variable) -> Option<(Slot, State)> {
        self.variables
            .iter()
            .position(|known| known == variable)
            .map(|slot| (slot as Slot, self.states[slot]))
    }

    /// Whether a node is used several times, and takes code to get.
    fn is_shared(&self, node: NodeId) -> bool {
        self.graph[node].uses > 1
            && match self.graph[node].term {
                Expr::Variable(variable) => {
                    self.slot_of(variable).is_none_or(|(_, state)| state != State::Normal)
                }
                Expr::Literal(_) => false,
                term => {
                    !term.children().is_empty() || term.op().is_none_or(|op| !self.program[op].is_inert())
                }
            }
    }

    /// Returns `value`, or puts it in the slot `to`.
    fn deliver(&mut self, value: Operand, to: Slot, position: Position) {
        match position {
            Position::Tail => self.code.push(Instruction::Return { value, left: Box::default() }),
            Position::Inner if value.slot() == Some(to) => {}
            Position::Inner => self.code.push(Instruction::Set(Move { from: value, to })),
        }
    }

    /// The normal form of a node, reduced only if no earlier code has. The slots from `at` on are free.
    fn shared(&mut self, node: NodeId, at: Slot, position: Position) -> Operand {
        let (known, recall) = match &self.filled[node.0] {
            Filled::Surely(slot) => return Operand::Copy(*slot),
            Filled::Ground(term) => return Operand::Term(term.clone()),
            &Filled::Maybe(slot) => (Some(slot), Some(self.placeholder())),
            Filled::Never if position == Position::Inner && self.is_shared(node) => (None, None),
            Filled::Never => return self.reduced(node, at, position),
        };
        let value = self.reduced(node, at, position);
        if let Operand::Term(term) = &value {
            self.filled[node.0] = Filled::Ground(term.clone());
            return value;
        }
        let slot = known.unwrap_or(self.slots);
        self.slots = self.slots.max(slot + 1);
        self.deliver(value, slot, position);
        self.filled[node.0] = Filled::Surely(slot);
        self.sure.push(node);
        if let Some(start) = recall {
            self.code[start] = Instruction::Recall { slot, skip: self.since(start) };
        }
        Operand::Copy(slot)
    }

    fn placeholder(&mut self) -> usize {
        self.code.push(Instruction::Skip(0));
        self.code.len() - 1
    }

    /// The number of instructions after the one at `start`.
    fn since(&self, start: usize) -> usize {
        self.code.len() - start - 1
    }

    /// Adds an instruction that uses so many slots from `at` on, and leaves a term in the first.
    fn emit(&mut self, instruction: Instruction, at: Slot, used: usize) -> Operand {
        self.room = self.room.max(at + used.max(1) as Slot);
        self.code.push(instruction);
        Operand::Take(at)
    }

    fn call(&mut self, callee: Callee, operands: Vec<Operand>, at: Slot, position: Position) -> Operand {
        let arity = operands.len();
        if position == Position::Tail {
            let moves = moves::schedule(operands, at + arity as Slot);
            let highest = moves.iter().map(|each| each.to + 1).fold(at + arity as Slot, Slot::max);
            return self.emit(
                Instruction::Jump { callee, moves, left: Box::default() },
                at,
                (highest - at) as usize,
            );
        }
        let moves = operands.into_iter().zip(at..).map(|(from, to)| Move { from, to });
        let moves = moves.filter(|each| each.from.slot() != Some(each.to)).collect();
        self.emit(Instruction::Call { at, callee, moves }, at, arity)
    }

    fn reduced(&mut self, node: NodeId, at: Slot, position: Position) -> Operand {
        let (program, term) = (self.program, self.graph[node].term);
        let Some(op) = term.op() else {
            return match self.atom(term) {
                (atom, Some(callee)) => self.call(callee, vec![atom], at, position),
                (atom, None) => atom,
            };
        };
        let (operator, children) = (&program.algebra[op], self.graph[node].children.clone());
        if operator.builtin == Some(Builtin::Branch) {
            return self.conditional(op, &children, at, position);
        }
        let argument = |(&child, index): (&NodeId, Slot)| match operator.is_eager(index as usize) {
            true => self.shared(child, at + index, Position::Inner),
            false => self.suspended(self.graph[child].term, at + index),
        };
        let operands = children.iter().zip(0..).map(argument).collect();
        match program[op].is_inert() && !operator.iter {
            true => self.construct(op, operands, at),
            false => self.apply(op, term, operands, at, position),
        }
    }

    /// Reduces `term`, given its arguments.
    fn apply(
        &mut self,
        op: OpId,
        term: &Expr,
        mut operands: Vec<Operand>,
        at: Slot,
        position: Position,
    ) -> Operand {
        let (operator, arity) = (&self.program.algebra[op], operands.len());
        let count = if let Expr::Iterate(_, count, _) = term { *count } else { 1 };
        let is_quick = self.program.has_inert_words && operator.strategy.is_none() && matches!(arity, 1 | 2);
        if let Some(builtin) = operator.builtin.filter(|_| is_quick) {
            let passed = (at..).take(arity).map(Operand::Take).collect();
            let mut given = std::mem::replace(&mut operands, passed).into_iter();
            let mut next = || given.next().unwrap_or(Operand::Term(Constant::NOTHING.term()));
            let instruction = match builtin {
                Builtin::Successor => Instruction::Increment { at, count, operand: next() },
                _ => Instruction::Compute { builtin, at, operands: [next(), next()] },
            };
            self.emit(instruction, at, 2);
        }
        let callee = if operator.iter { Callee::Iterated(op, count) } else { self.program.callee(op, arity) };
        self.call(callee, operands, at, position)
    }

    /// Applies an operator that has no equations.
    fn construct(&mut self, op: OpId, operands: Vec<Operand>, to: Slot) -> Operand {
        let (program, algebra, operator) = (self.program, &self.program.algebra, &self.program.algebra[op]);
        let ground = operands.iter().map(|operand| match operand {
            Operand::Term(term) if !program.has_memberships => Some(term.clone()),
            _ => None,
        });
        if let Some(mut ground) = ground.collect::<Option<Vec<Term>>>() {
            return Operand::Term(algebra.build(op, ground.drain(..)));
        }
        let is_plain = operator.axioms.is_free()
            && operator.builtin.is_none()
            && operands.len() <= MAX_FIELDS
            && !program.has_memberships_at(op);
        let all = || operator.declarations.iter();
        let least =
            all().find(|own| is_plain && all().all(|other| algebra.sorts.leq(own.range, other.range)));
        let instruction = match least {
            Some(least) => {
                let fields = operands.into_iter().zip(least.domain.iter().copied()).collect();
                Instruction::Cell { op, sort: least.range, to, fields }
            }
            None => Instruction::Build { builder: Builder::Inert(op), to, operands: operands.into() },
        };
        self.emit(instruction, to, 1)
    }

    /// A literal or a variable as it is, and what may reduce it further.
    fn atom(&self, term: &Expr) -> (Operand, Option<Callee>) {
        let atom = match term {
            Expr::Variable(variable) if let Some((slot, state)) = self.slot_of(variable) => {
                let callee = match state {
                    State::Normal | State::Redex => None,
                    State::Lazy => Some(Callee::Force),
                    State::PartOfRedex(op) => Some(Callee::Part(op)),
                };
                return (Operand::Copy(slot), callee);
            }
            Expr::Variable(variable) => Term::variable(variable.clone()),
            Expr::Literal(literal) => Term::literal(&self.program.algebra, literal.clone()),
            Expr::Apply(..) | Expr::Iterate(..) => unreachable!("the callers pass atoms"),
        };
        let callee = (!self.program[atom.op()].is_inert()).then_some(Callee::Root);
        (Operand::Term(atom), callee)
    }

    /// `term`, not reduced.
    fn suspended(&mut self, term: &Expr, to: Slot) -> Operand {
        let builder = match term {
            Expr::Apply(op, _) => Builder::Suspend(*op),
            Expr::Iterate(op, count, _) => Builder::SuspendIterated(*op, *count),
            Expr::Variable(_) | Expr::Literal(_) => {
                return match self.atom(term) {
                    // A part of a redex has no mark that says so, and nothing later would reduce it.
                    (atom, Some(part @ Callee::Part(op))) if self.program.algebra[op].is_eager(0) => {
                        self.call(part, vec![atom], to, Position::Inner)
                    }
                    (atom, _) => atom,
                };
            }
        };
        let operands =
            term.children().iter().zip(to..).map(|(child, to)| self.suspended(child, to)).collect();
        self.emit(Instruction::Build { builder, to, operands }, to, 1)
    }

    fn conditional(&mut self, op: OpId, children: &[NodeId], at: Slot, position: Position) -> Operand {
        let condition = self.shared(children[0], at, Position::Inner);
        let start = self.placeholder();
        self.branch(children[1], at, position);
        let skip = self.placeholder();
        let otherwise = self.since(start);
        self.branch(children[2], at, position);
        self.code[skip] = Instruction::Skip(self.since(skip));

        let branches = [1, 2].map(|index| self.graph[children[index]].term.clone());
        let used: BTreeSet<&Variable> = branches.iter().flat_map(Expr::variables).collect();
        let with_slot =
            |variable: &Variable| self.slot_of(variable).map(|(slot, state)| (variable.clone(), slot, state));
        let variables = used.into_iter().filter_map(with_slot).collect();
        let conditional = Conditional { op, at, otherwise, end: self.since(start), branches, variables };
        self.code[start] = Instruction::Branch(condition, Box::new(conditional));
        self.room = self.room.max(at + 1);
        Operand::Take(at)
    }

    /// Code that may not run, so that what it shares is not sure to be there afterwards.
    fn branch(&mut self, node: NodeId, at: Slot, position: Position) {
        let before = self.sure.len();
        let value = self.shared(node, at, position);
        self.deliver(value, at, position);
        for node in self.sure.drain(before..) {
            if let Filled::Surely(slot) = self.filled[node.0] {
                self.filled[node.0] = Filled::Maybe(slot);
            }
        }
    }
}
