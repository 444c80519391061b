//! The bits of a term's word and of a cell's header.
//!
//! ```text
//! small integer  | value: 63                                    | 1 |
//! constant       | count: 30 | constant: 16 | chain operator: 16 | 10 |
//! name           | 1 | start of text: 29 | number: 16 | LITERAL | 10 |
//! float          | exponent: 8 | fraction: 52 | sign: 1       | 100 |
//! pointer        | address                                     | 000 |
//! cell header    | operator: 16 | sort: 11 | pending: 1 | shape: 4 |
//! ```
//!
//! A constant `c` may have a unary chain operator `s`; its word then stands for `s^count(c)`.

use crate::model::signature::OpId;
use crate::model::sorts::SortId;

#[cfg(not(target_pointer_width = "64"))]
compile_error!("residuum's terms need a 64-bit target");

/// What [`Ref::op`](super::Ref::op) gives for an integer.
pub const INTEGER: OpId = OpId(0xFFFC);
/// What [`Ref::op`](super::Ref::op) gives for a float, a string or a quoted identifier.
pub const LITERAL: OpId = OpId(0xFFFD);
/// What [`Ref::op`](super::Ref::op) gives for a variable.
pub const VARIABLE: OpId = OpId(0xFFFE);
const NO_OP: OpId = OpId(0xFFFF);

pub(super) const TAG_MASK: u64 = 0b111;
pub(super) const FLOAT_TAG: u64 = 0b100;

pub(super) const CHAIN_SHIFT: u32 = 2;
pub(super) const CONSTANT_SHIFT: u32 = 18;
pub(super) const COUNT_SHIFT: u32 = 34;

pub(super) const SHAPE_MASK: u32 = 0xF;
pub(super) const PENDING: u32 = 0x10;
pub(super) const SORT_SHIFT: u32 = 5;
pub(super) const SORT_MASK: u32 = 0x7FF << SORT_SHIFT;
pub(super) const OP_SHIFT: u32 = 16;

/// Shapes up to this one are the number of arguments that follow the header.
pub(super) const MAX_INLINE: usize = 9;

/// The shapes of cells that hold a payload.
pub(super) mod shape {
    pub const WIDE: u32 = 10;
    pub const BAG: u32 = 11;
    pub const LIST: u32 = 12;
    pub const COUNTER: u32 = 13;
    pub const LITERAL: u32 = 14;
    pub const VARIABLE: u32 = 15;
}

pub(super) const fn header(op: OpId, sort: SortId, shape: u32) -> u32 {
    (op.0 as u32) << OP_SHIFT | (sort.0 as u32) << SORT_SHIFT & SORT_MASK | shape
}

pub(super) const fn free_shape(arity: usize) -> u32 {
    if arity <= MAX_INLINE { arity as u32 } else { shape::WIDE }
}

/// A term that needs no cell, and so may be a Rust constant and cross threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant(pub(super) u64);

impl Constant {
    /// No term: a field that is yet to be filled, or no arguments of an operator without identity.
    pub const NOTHING: Self = Self::new(NO_OP);

    /// The constant `op`, which is the base of no [`Chain`](super::Chain).
    pub const fn new(op: OpId) -> Self {
        Self::chained(op, NO_OP)
    }

    /// The constant `op`, on which applications of `chain` are counted.
    pub const fn chained(op: OpId, chain: OpId) -> Self {
        Self((op.0 as u64) << CONSTANT_SHIFT | (chain.0 as u64) << CHAIN_SHIFT | 0b10)
    }

    /// The integer `value`, if it has at most 63 bits.
    #[inline(always)]
    pub const fn integer(value: i64) -> Option<Self> {
        match value.checked_mul(2) {
            Some(doubled) => Some(Self(doubled as u64 | 1)),
            None => None,
        }
    }

    /// The operator of a constant that is not an integer.
    #[inline(always)]
    pub const fn op(self) -> OpId {
        OpId((self.0 >> CONSTANT_SHIFT) as u16)
    }

    /// The greatest count that [`Self::plus`] can reach.
    pub const MAX_COUNT: u64 = u64::MAX >> COUNT_SHIFT;

    /// This constant under `count` more applications of its chain operator.
    pub const fn plus(self, count: u64) -> Self {
        Self(self.0 + (count << COUNT_SHIFT))
    }
}

/// An operator with `N` arguments and a sort: the header of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol<const N: usize>(pub(super) u32);

impl<const N: usize> Symbol<N> {
    /// The cells of `op` whose least sort is `sort`.
    #[inline(always)]
    pub const fn new(op: OpId, sort: SortId) -> Self {
        const { assert!(N > 0, "a constant has no cell") };
        Self(header(op, sort, free_shape(N)))
    }

    /// The operator.
    #[inline(always)]
    pub const fn op(self) -> OpId {
        OpId((self.0 >> OP_SHIFT) as u16)
    }

    /// The same operator at another sort.
    #[inline(always)]
    pub const fn at(self, sort: SortId) -> Self {
        Self::new(self.op(), sort)
    }
}
