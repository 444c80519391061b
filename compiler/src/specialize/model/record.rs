//! What the specializer did for one marked equation, as plain data to draw.

use super::Reason;
use crate::ir::{Condition, Expr, Variable};

/// The run of the main loop on one marked call.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The evaluation of the marked call that comes before any narrowing, if it changes the call.
    pub goal: Option<(Edge, Tree)>,
    /// Each tree and each generalization, in the order in which they were made.
    pub events: Vec<Event>,
    /// The final set of calls, each with its renaming.
    pub calls: Vec<FinalCall>,
}

/// A term that is or was in the set of calls.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// The term.
    pub term: Expr,
    /// The position of its tree among the [`Event::Unfolded`], if it got one.
    pub tree: Option<usize>,
}

/// One step of the main loop.
#[derive(Clone, Debug)]
pub enum Event {
    /// A call was unfolded.
    Unfolded(Tree),
    /// A new call embedded an earlier one, and both gave way to a generalizer.
    Generalized {
        /// The best matching term, which leaves the set of calls.
        earlier: Call,
        /// The call that embeds it.
        later: Expr,
        /// A least general generalizer of the two, which joins the set.
        generalizer: Call,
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
    /// Nothing, for these reasons: at least one, and one for each call that the leaf evaluates.
    Leaf(Vec<Stop>),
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

/// Why a leaf, or a call in it, was not narrowed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The leaf is a normal form.
    Value,
    /// What is left to do needs run-time values, as `N + 1` does.
    Deferred,
    /// It is an instance of this call.
    Closed(Call),
    /// It embeds this earlier call, which is not general enough to close it.
    Whistle(Call),
    /// It joins the set as this call.
    Joins(Call),
    /// It stays as it is.
    LeftAlone(Reason),
}

/// A member of the final set of calls.
#[derive(Clone, Debug)]
pub struct FinalCall {
    /// The call.
    pub call: Call,
    /// Its function on its parameters, unless tidying removed the function.
    pub renamed: Option<Expr>,
}
