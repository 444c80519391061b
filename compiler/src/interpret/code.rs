//! The code of right sides and conditions, for a machine whose registers are the slots of a frame.
//!
//! A frame has the variables of a statement, then the subterms that it shares, then the values under
//! way. A call puts its arguments in the first free slots, where the frame of the callee starts, and
//! gets its result in the first of them. With `eq f(s N) = g(f(N), f(N))`, where `N` has slot 0:
//!
//! ```text
//! Call f at 2 with 2 := take 0;  Set 1 := take 2;  Jump g with 0 := copy 1
//! ```
//!
//! A slot that is not in use is empty, so that a term with one owner is updated in place.

mod compiler;
mod graph;
mod moves;

pub use compiler::Compiler;

use residuum_runtime::term::{Constant, Term};

use crate::ir::{Builtin, Expr, OpId, SortId, Variable};

pub type Code = Box<[Instruction]>;

/// A place in a frame.
pub type Slot = u32;

/// The most arguments of an [`Instruction::Cell`].
pub const MAX_FIELDS: usize = 4;

/// Takes the term out of a slot.
#[inline(always)]
pub fn take(slot: &mut Term) -> Term {
    std::mem::replace(slot, Constant::NOTHING.term())
}

/// Empties some slots.
#[inline(always)]
pub fn clear(slots: &mut [Term]) {
    slots.iter_mut().for_each(|slot| drop(take(slot)));
}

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

/// What reduces some terms to one normal form.
#[derive(Clone, Copy)]
pub enum Callee {
    /// The equations of a root, on so many subjects. They are all that most free operators have.
    Function(OpId, u32),
    /// Any operator, on so many arguments.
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

impl Callee {
    #[inline(always)]
    pub fn arity(self) -> usize {
        if let Self::Function(_, arity) | Self::Operator(_, arity) = self { arity as usize } else { 1 }
    }
}

/// What makes a term of its arguments, with no equation tried.
#[derive(Clone, Copy)]
pub enum Builder {
    /// An operator that has no equations.
    Inert(OpId),
    /// An operator in a lazy position.
    Suspend(OpId),
    SuspendIterated(OpId, u64),
}

pub enum Operand {
    Copy(Slot),
    /// A slot that is not read again.
    Take(Slot),
    Term(Term),
}

impl Operand {
    #[inline(always)]
    pub fn read(&self, frame: &mut [Term]) -> Term {
        match self {
            Self::Take(slot) => take(&mut frame[*slot as usize]),
            Self::Copy(slot) => frame[*slot as usize].clone(),
            Self::Term(term) => term.clone(),
        }
    }

    fn slot(&self) -> Option<Slot> {
        if let Self::Copy(slot) | Self::Take(slot) = self { Some(*slot) } else { None }
    }
}

pub struct Move {
    pub from: Operand,
    pub to: Slot,
}

/// `if_then_else_fi`. The code of the first branch follows the instruction.
pub struct Conditional {
    pub op: OpId,
    /// The slot of its value.
    pub at: Slot,
    /// How many instructions come before the second branch.
    pub otherwise: usize,
    /// How many instructions the two branches have.
    pub end: usize,
    /// The branches, for a condition that is neither true nor false, and their variables' slots.
    pub branches: [Expr; 2],
    pub variables: Vec<(Variable, Slot, State)>,
}

#[repr(u8)]
pub enum Instruction {
    Set(Move),
    /// If the slot is filled, skips the code that would fill it.
    Recall {
        slot: Slot,
        skip: usize,
    },
    Skip(usize),
    Branch(Operand, Box<Conditional>),
    /// Applies a free constructor. The cell has `sort` if each field has the sort beside it.
    Cell {
        op: OpId,
        sort: SortId,
        to: Slot,
        fields: Box<[(Operand, SortId)]>,
    },
    Build {
        builder: Builder,
        to: Slot,
        operands: Box<[Operand]>,
    },
    /// Computes on words if it can, and then skips the call that follows. If not, it passes them to that.
    Compute {
        builtin: Builtin,
        at: Slot,
        operands: [Operand; 2],
    },
    /// [`Self::Compute`] for so many applications of `s_`.
    Increment {
        at: Slot,
        count: u64,
        operand: Operand,
    },
    Call {
        at: Slot,
        callee: Callee,
        moves: Box<[Move]>,
    },
    /// A call in place of this frame. The slots in `left` may still be filled after the moves.
    Jump {
        callee: Callee,
        moves: Box<[Move]>,
        left: Box<[Slot]>,
    },
    Return {
        value: Operand,
        left: Box<[Slot]>,
    },
    /// Ends code that leaves its frame as it is.
    Yield,
}

/// A term of a condition: the code to run, if there is any, and where the normal form is then.
pub struct Value {
    pub code: Code,
    pub result: Operand,
}
