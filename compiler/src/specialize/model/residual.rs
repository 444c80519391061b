//! What the specializer hands to the back ends.

use std::fmt;

use super::{Budget, Record};
use crate::ir::{Condition, Equation, Expr, Module, OpId, Variable};
use crate::source::Diagnostic;
use crate::symbolic::Exhausted;

/// A specialized module. Every term in it is over the signature of [`Residual::module`].
#[derive(Clone, Debug)]
pub struct Residual {
    /// The original with each marked equation replaced, and no mark left on those treated. The
    /// original's operators keep their ids, and new ones follow them.
    pub module: Module,
    /// What became of each marked equation, in the order given.
    pub entries: Vec<Entry>,
    /// The variables of the new equations that the original does not declare. No name has two sorts.
    pub variables: Vec<Variable>,
    /// An error for each marked equation that cannot be an entry, and a note for each call left alone.
    pub diagnostics: Vec<Diagnostic>,
    /// The figures of the whole run.
    pub summary: Summary,
}

/// What became of one marked equation or rule.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The marked equation, or the parts of the marked rule.
    pub marked: Equation,
    /// Whether it is a rule.
    pub is_rule: bool,
    /// The rules that replace a rule. Empty if it stays as it is.
    pub rules: Vec<Equation>,
    /// What replaces an equation, or what those rules call. For an equation the first function is the
    /// marked operator itself, which is already declared. Empty if the equation stays as it is.
    pub functions: Vec<Function>,
    /// The paper's residual before renaming, over the original's operators, if the history was kept.
    pub resultants: Vec<Equation>,
    /// The trees and decisions that led here, if the history was kept.
    pub record: Record,
}

impl Entry {
    /// The entry of a marked statement that stays as it is.
    pub(crate) fn unchanged(marked: &Equation, is_rule: bool) -> Self {
        let (rules, functions, resultants, record) = Default::default();
        Self { marked: marked.clone(), is_rule, rules, functions, resultants, record }
    }

    /// Whether anything replaces the marked statement.
    pub fn is_specialized(&self) -> bool {
        !self.functions.is_empty() || !self.rules.is_empty()
    }

    /// The functions that the original does not declare.
    pub fn helpers(&self) -> &[Function] {
        self.functions.get(usize::from(!self.is_rule)..).unwrap_or_default()
    }

    /// The operators from which a run of the marked statement starts.
    pub fn roots(&self) -> Vec<OpId> {
        match self.is_rule {
            true => evaluated_operators(&self.marked),
            false => self.marked.left.op().into_iter().collect(),
        }
    }

    /// The paper's residual after renaming: the functions' equations without their fallbacks.
    pub fn renamed(&self) -> impl Iterator<Item = &Equation> {
        self.functions.iter().flat_map(|function| &function.equations)
    }
}

/// The operators in the conditions and the right side of `statement`.
pub fn evaluated_operators(statement: &Equation) -> Vec<OpId> {
    let terms = statement.conditions.iter().flat_map(Condition::terms).chain([&statement.right]);
    terms.flat_map(Expr::subterms).filter_map(Expr::op).collect()
}

/// An operator of the residual, and the call that it stands for.
#[derive(Clone, Debug)]
pub struct Function {
    /// The operator.
    pub op: OpId,
    /// The operator on its parameters.
    pub head: Expr,
    /// What `head` means in the original.
    pub call: Expr,
    /// What a reader is told of `head`: the marked call for the entry, and else `call` with large
    /// static data by name. A constant that is such a name has none.
    pub meaning: Option<Expr>,
    /// Its equations, in the order in which they are to be tried.
    pub equations: Vec<Equation>,
    /// The last equation, `head = call [owise]`, unless the others cover every argument or it is tentative.
    pub fallback: Option<Equation>,
    /// Whether it may give no result, in which case a condition fails and a caller falls back.
    pub is_tentative: bool,
}

impl Function {
    /// Its equations, then its fallback.
    pub fn all_equations(&self) -> impl Iterator<Item = &Equation> {
        self.equations.iter().chain(&self.fallback)
    }
}

/// The figures of a run. Equations are counted where the marked calls can reach them without a
/// fallback. Those of built-in operators are not.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// The marked equations that were replaced.
    pub specialized: usize,
    /// The equations that the marked calls reach in the original.
    pub equations_before: usize,
    /// The equations that they reach in the residual.
    pub equations_after: usize,
    /// The operators with axioms that those equations matched before, and match no longer.
    pub axioms_gone: Vec<OpId>,
    /// The calls that were not specialized.
    pub left_alone: Vec<(Expr, Reason)>,
}

/// Why a call was left as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reason {
    /// Its residual would do the same work.
    NoGain,
    /// It met a budget.
    Budget(Budget),
    /// Unification may have missed a case.
    Incomplete,
    /// Going on would change what is evaluated.
    Lazy,
    /// Going on would repeat a call that an arm of a condition shares with the rest of its equation.
    SharedArm,
    /// The module has an equation that rewrites terms other than calls to its own operator.
    Unrooted,
    /// Its rule has a condition that rewrites.
    Searches,
    /// Its marked equation cannot serve as an entry.
    NoEntry,
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::NoGain => out.write_str("specializing it gains nothing"),
            Self::Budget(budget) => write!(out, "it met the budget on {budget}"),
            Self::Incomplete => out.write_str("its cases could not all be listed"),
            Self::Lazy => out.write_str("specializing it would evaluate a lazy argument"),
            Self::SharedArm => {
                out.write_str("specializing it would repeat a call from an `if` in a condition")
            }
            Self::Unrooted => out.write_str("an equation of the module can rewrite constructor terms"),
            Self::Searches => out.write_str("its rule has a rewrite in its condition"),
            Self::NoEntry => out.write_str("its equation cannot serve as an entry"),
        }
    }
}

impl From<Exhausted> for Reason {
    fn from(_: Exhausted) -> Self {
        Self::Budget(Budget::Steps)
    }
}
