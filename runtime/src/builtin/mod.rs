//! The operators that compute without equations.

use crate::sorts::SortId;

/// What a built-in operator computes. One that is overloaded on integers, floats and strings,
/// as `_+_` is, has one tag for all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Builtin {
    /// `true`
    True,
    /// `false`
    False,
    /// `if_then_else_fi`. Its branches are reduced only if chosen, or if the condition is stuck.
    Branch,
    /// `_==_`
    Equal,
    /// `_=/=_`
    Unequal,
    /// `_:: S`
    HasSort(SortId),
    /// `not_`
    Not,
    /// `_and_`
    And,
    /// `_or_`
    Or,
    /// `s_`
    Successor,
    /// `-_` on integers and rationals.
    Negation,
    /// `_/_` on rationals: the constructor of fractions, which cancels common factors.
    Fraction,
    /// `_+_`
    Add,
    /// `_-_`
    Subtract,
    /// `_*_`
    Multiply,
    /// `_quo_`
    Quotient,
    /// `_rem_`
    Remainder,
    /// `sd`
    Difference,
    /// `min`
    Min,
    /// `max`
    Max,
    /// `_<_`
    Less,
    /// `_<=_`
    LessOrEqual,
    /// `_>_`
    Greater,
    /// `_>=_`
    GreaterOrEqual,
}
