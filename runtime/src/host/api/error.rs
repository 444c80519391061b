//! Why a call gave no value.

use std::fmt;

/// Why a call, a parse or a conversion gave no value.
///
/// It holds terms as text, cut after 16 KiB, so that it is `Send` and `Sync`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The normal form has a defined operator at its root, or lacks the declared sort.
    #[non_exhaustive]
    Stuck {
        /// The normal form, as Maude prints it.
        term: String,
        /// Its least sort, or a kind such as `[Nat]`.
        sort: &'static str,
    },
    /// Rewriting met [`Limits::max_steps`](crate::Limits::max_steps).
    #[non_exhaustive]
    StepLimit {
        /// The operator that was being rewritten.
        operator: &'static str,
        /// The limit.
        steps: u64,
    },
    /// Rewriting met [`Limits::max_memory`](crate::Limits::max_memory).
    #[non_exhaustive]
    MemoryLimit {
        /// The operator that was being rewritten.
        operator: &'static str,
        /// The limit.
        bytes: usize,
    },
    /// A search or a model check met [`Limits::max_states`](crate::Limits::max_states).
    #[non_exhaustive]
    StateLimit {
        /// The limit.
        states: u64,
    },
    /// A multiset would hold one element 2³² times, or an `iter` operator be applied 2⁶⁴ times.
    #[non_exhaustive]
    Overflow {
        /// The multiset's operator, or the repeated one.
        operator: &'static str,
    },
    /// The text is not one ground term of the right kind.
    #[non_exhaustive]
    Syntax {
        /// The place of the fault, in bytes from the start of the text.
        offset: usize,
        /// What is wrong there.
        message: String,
    },
    /// A value has no counterpart in another type, as 300 has none in `u8` and -1 none in `Nat`.
    #[non_exhaustive]
    Conversion {
        /// The value.
        value: String,
        /// The name of the sort or of the Rust type.
        target: &'static str,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Stuck { term, sort } => write!(out, "rewriting is stuck at `{term}`, of sort {sort}"),
            Self::StepLimit { operator, steps } => {
                write!(out, "stopped in `{operator}`: no normal form within {steps} steps")
            }
            Self::MemoryLimit { operator, bytes } => {
                write!(out, "stopped in `{operator}`: terms and recursion need more than {bytes} bytes")
            }
            Self::StateLimit { states } => write!(out, "stopped: there are more than {states} states"),
            Self::Overflow { operator } => write!(out, "stopped in `{operator}`: too many repeats to count"),
            Self::Syntax { offset, message } => write!(out, "{message} (at byte {offset})"),
            Self::Conversion { value, target } => write!(out, "cannot convert `{value}` to {target}"),
        }
    }
}

impl std::error::Error for Error {}
