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

/// The [`Effort`](crate::symbolic::Effort) that goes with each step. It is several times what the
/// steps of any useful specialization take, so only work on enormous terms uses it up first.
const TICKS_PER_STEP: u64 = 2_000;

/// The effort for work that takes no steps, such as reading the rules.
const LEAST_TICKS: u64 = 2_000_000;

/// For so many distinct parts of static data, a call gets its steps once more.
const DATA_PER_BUDGET: usize = 1_000;

impl Budgets {
    /// The ticks of work on terms that the steps may take in all.
    pub(crate) fn ticks(self) -> u64 {
        (self.steps as u64).saturating_mul(TICKS_PER_STEP).saturating_add(LEAST_TICKS)
    }

    /// What a call gets whose static data has so many `parts`. A long program takes steps for each statement.
    pub(crate) fn for_data(self, parts: usize) -> Self {
        Self { steps: self.steps.saturating_mul(1 + parts / DATA_PER_BUDGET), ..self }
    }

    /// What a call with no static data gets. All that it can gain is the fusion of a few functions,
    /// and a large residual for it would be a table of their cases that nobody wants.
    pub(crate) fn lean(self) -> Self {
        Self { steps: self.steps.div_ceil(5), equations: self.equations.div_ceil(10), ..self }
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
