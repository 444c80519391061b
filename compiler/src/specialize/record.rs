//! What the specializer did for one marked equation, as plain data to draw.

use super::Reason;
use crate::ir::{Condition, Expr, Variable};

/// The run of the main loop on one marked call.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// Each tree and each generalization, in the order in which they were made.
    pub events: Vec<Event>,
    /// The final set of calls, each with its renaming.
    pub calls: Vec<FinalCall>,
}

/// One step of the main loop.
#[derive(Clone, Debug)]
pub enum Event {
    /// A call was unfolded.
    Unfolded(Tree),
    /// A new call embedded an earlier one, and both gave way to a generalizer.
    Generalized {
        /// The best matching term, which leaves the set of calls.
        earlier: Expr,
        /// The call that embeds it.
        later: Expr,
        /// A least general generalizer of the two, which joins the set.
        generalizer: Expr,
    },
    /// A call stays as it is.
    LeftAlone(Expr, Reason),
}

/// A node of a narrowing tree, with all that is below it.
#[derive(Clone, Debug)]
pub struct Tree {
    /// The term, evaluated as far as its variables allow.
    pub term: Expr,
    /// Its branches, or why it has none.
    pub below: Below,
}

/// What is below a node.
#[derive(Clone, Debug)]
pub enum Below {
    /// The narrowing steps.
    Branches(Vec<(Edge, Tree)>),
    /// Nothing, for this reason.
    Leaf(Stop),
}

/// A narrowing step, and the evaluation that follows it.
#[derive(Clone, Debug)]
pub struct Edge {
    /// The label of the equation narrowed with, or else the name of its operator.
    pub label: String,
    /// What the step learns of the parent's variables.
    pub substitution: Vec<(Variable, Expr)>,
    /// What is left to test or to compute at run time.
    pub conditions: Vec<Condition>,
    /// Whether the step applies only where its siblings do not.
    pub otherwise: bool,
    /// The rewrites of the original that it stands for.
    pub rewrites: usize,
}

/// Why a leaf was not narrowed.
#[derive(Clone, Debug)]
pub enum Stop {
    /// No call is left in it.
    Value,
    /// It is closed, by these calls of the set as it then stood.
    Closed(Vec<Expr>),
    /// It embeds this earlier call, which is not general enough to close it.
    Whistle(Expr),
    /// These calls in it get trees of their own.
    Open(Vec<Expr>),
    /// It stays as it is.
    LeftAlone(Reason),
}

/// A member of the final set of calls.
#[derive(Clone, Debug)]
pub struct FinalCall {
    /// The call.
    pub call: Expr,
    /// Its function on its parameters, unless tidying removed the function.
    pub renamed: Option<Expr>,
}
