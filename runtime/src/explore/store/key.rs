//! The words of a key.
//!
//! ```text
//! head          | wrapper: 15 | lazy: 1 | root: 16 |
//! count         | 000 | count: 29            |    how often the element before it occurs, if not once
//! constant      | 001 | operator: 29         |
//! integer       | 01  | value + 2²⁹: 30      |
//! other subterm | 1   | where its key is: 31 |
//! ```
//!
//! After the head come the ids of the arguments; those of a multiset are in the order of ids. An
//! operator that [repeats] has two words of count first, and a literal or a variable has its bytes.
//! A term in a lazy position has a key of its own, so all other keys are those of normal forms.
//!
//! A state that is just a multiset in a wrapper, as in `{Soup}`, has the key of the multiset, and the
//! wrapper's operator plus one in the head. No other state has that multiset, so it needs no id.

use crate::model::signature::{OpId, Signature};

/// A subterm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::explore) struct Id(pub u32);

/// What an [`Id`] stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::explore) enum Meaning {
    Integer(i64),
    Constant(OpId),
    Node(u32),
}

const CONSTANT: u32 = 1 << 29;
const INTEGER: u32 = 1 << 30;
const NODE: u32 = 1 << 31;
const BIAS: i64 = 1 << 29;
const LAZY: u32 = 1 << 16;

/// The greatest count of an element.
pub(in crate::explore) const MAX_COUNT: u32 = CONSTANT - 1;

/// The head of the key of a state that has an id of its own, which follows.
pub(in crate::explore) const ATOM: u32 = 0xFFFF;

impl Id {
    /// No subterm.
    pub const NONE: Self = Self(0);
    pub const MAX_NODE: usize = NODE as usize - 2;

    #[inline(always)]
    pub fn of_integer(value: i64) -> Option<Self> {
        (-BIAS..BIAS).contains(&value).then(|| Self(INTEGER | (value + BIAS) as u32))
    }

    #[inline(always)]
    pub fn of_constant(op: OpId) -> Self {
        Self(CONSTANT | u32::from(op.0))
    }

    #[inline(always)]
    pub fn of_node(start: u32) -> Self {
        Self(NODE | start)
    }

    #[inline(always)]
    pub fn meaning(self) -> Meaning {
        match self.0 {
            NODE.. => Meaning::Node(self.0 - NODE),
            INTEGER.. => Meaning::Integer(i64::from(self.0 - INTEGER) - BIAS),
            _ => Meaning::Constant(OpId(self.0 as u16)),
        }
    }
}

#[inline(always)]
pub(in crate::explore) fn head(op: OpId, is_lazy: bool) -> u32 {
    u32::from(op.0) | if is_lazy { LAZY } else { 0 }
}

/// The root in `head`, and whether its term is in a lazy position.
#[inline(always)]
pub(in crate::explore) fn root(head: u32) -> (OpId, bool) {
    (OpId(head as u16), head & LAZY != 0)
}

/// The bits that a head has for the wrapper `op`, if it has room for them.
#[inline(always)]
pub(in crate::explore) fn wrapping(op: OpId) -> Option<u32> {
    (u32::from(op.0) + 1).checked_mul(2 * LAZY)
}

/// The wrapper in `head`.
#[inline(always)]
pub(in crate::explore) fn wrapper(head: u32) -> Option<OpId> {
    (head / (2 * LAZY)).checked_sub(1).map(|op| OpId(op as u16))
}

/// Whether `op` can be applied to itself, so that a key counts its applications. One engine counts
/// them in a term and another does not, and both must find the same keys.
#[inline]
pub(in crate::explore) fn repeats(signature: &Signature, op: OpId) -> bool {
    signature[op].arity() == 1 && signature.domain_kind(op, 0) == signature.range_kind(op)
}

pub(in crate::explore) fn split(number: u64) -> [u32; 2] {
    [(number >> 32) as u32, number as u32]
}

pub(in crate::explore) fn joined(words: &[u32]) -> u64 {
    u64::from(words[0]) << 32 | u64::from(words[1])
}

/// Takes the first element of a multiset, with its count, off its words.
#[inline(always)]
pub(in crate::explore) fn take_element(words: &mut &[u32]) -> Option<(Id, u32)> {
    let id = Id(*words.split_off_first()?);
    match words.first() {
        Some(&count) if count <= MAX_COUNT => {
            words.split_off_first();
            Some((id, count))
        }
        _ => Some((id, 1)),
    }
}

/// Appends `bytes` so that texts are in their usual order as words.
pub(in crate::explore) fn push_bytes(words: &mut Vec<u32>, bytes: &[u8]) {
    let word = |four: &[u8]| u32::from_be_bytes(std::array::from_fn(|at| four.get(at).copied().unwrap_or(0)));
    words.extend(bytes.chunks(4).map(word));
    words.push((bytes.len().wrapping_neg() % 4) as u32);
}

/// What [`push_bytes`] appended.
pub(in crate::explore) fn bytes(words: &[u32]) -> Vec<u8> {
    let (padding, words) = words.split_last().expect("the padding is counted last");
    let mut bytes: Vec<u8> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
    bytes.truncate(bytes.len() - *padding as usize);
    bytes
}

/// The word after the head of a literal, which says what follows.
pub(in crate::explore) mod class {
    pub const NEGATIVE: u32 = 0;
    pub const POSITIVE: u32 = 1;
    pub const FLOAT: u32 = 2;
    pub const STRING: u32 = 3;
    pub const QID: u32 = 4;
}
