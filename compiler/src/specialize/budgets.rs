//! The limits on one marked equation. They are counted, not timed, so output is deterministic.

use std::fmt;

/// How much work the specializer may spend on each marked equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budgets {
    /// Attempts to apply an equation at specialization time.
    pub steps: usize,
    /// Branches of one narrowing step.
    pub unifiers: usize,
    /// Equations in the residual, before it is tidied.
    pub equations: usize,
}

impl Default for Budgets {
    fn default() -> Self {
        Self { steps: 100_000, unifiers: 256, equations: 2_000 }
    }
}

/// One of the [`Budgets`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Budget {
    /// [`Budgets::steps`]
    Steps,
    /// [`Budgets::unifiers`]
    Unifiers,
    /// [`Budgets::equations`]
    Equations,
}

impl fmt::Display for Budget {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Steps => "steps",
            Self::Unifiers => "unifiers",
            Self::Equations => "equations",
        })
    }
}
