//! The commands that `run` runs.

use std::sync::Arc;

use super::{Expr, Module, Query};
use crate::source::Span;

/// A command, with the module that it runs in as that module stood at the time.
#[derive(Clone, Debug)]
pub struct Command {
    /// Shared by all the commands on one definition of a module.
    pub module: Arc<Module>,
    /// What to compute.
    pub request: Request,
    /// The most answers wanted, as in `unify [3]`.
    pub bound: Option<usize>,
    /// Whether a normal form is printed as a graph, after `set print graph on`.
    pub graph: bool,
    /// From its keyword to its period.
    pub span: Span,
}

/// What a [`Command`] computes.
#[derive(Clone, Debug)]
pub enum Request {
    /// `reduce`
    Reduce(Expr),
    /// `rewrite`, `search` and the others that run rules.
    Explore(Query),
    /// `match`, or with extension `xmatch`.
    Match {
        /// The left of `<=?`.
        pattern: Expr,
        /// The right of `<=?`.
        subject: Expr,
        /// What follows `such that`.
        conditions: Vec<super::Condition>,
        /// Whether the pattern may match a part of the subject's arguments.
        extension: bool,
    },
    /// `unify` and `irredundant unify`.
    Unify {
        /// The pairs to unify at once.
        problems: Vec<(Expr, Expr)>,
        /// Whether no answer may be an instance of another.
        irredundant: bool,
    },
    /// `get variants` and `get irredundant variants`.
    Variants {
        /// The term to narrow.
        term: Expr,
        /// The terms of `such that … irreducible`.
        irreducible: Vec<Expr>,
        /// Whether no answer may be an instance of another.
        irredundant: bool,
    },
}
