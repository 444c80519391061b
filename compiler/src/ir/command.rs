//! The commands that `run` runs.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Expr, Module, Query};
use crate::source::Span;
use crate::syntax::{Listing, Switch};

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
    /// What is shown of its steps.
    pub tracing: Arc<Tracing>,
    /// From its keyword to its period.
    pub span: Span,
}

/// The settings of `set trace`, `trace select` and `set print attribute`.
#[derive(Clone, Debug, Default)]
pub struct Tracing {
    /// The switches that are not as they start.
    changed: BTreeSet<Switch>,
    /// The labels and the names of operators that are selected.
    pub selected: BTreeSet<String>,
}

impl Tracing {
    fn starts_on(switch: Switch) -> bool {
        !matches!(switch, Switch::Trace | Switch::Select | Switch::Prints)
    }

    /// Whether `switch` is on.
    pub fn has(&self, switch: Switch) -> bool {
        Self::starts_on(switch) != self.changed.contains(&switch)
    }

    /// Turns it on or off.
    pub fn set(&mut self, switch: Switch, is_on: bool) {
        _ = if is_on == Self::starts_on(switch) {
            self.changed.remove(&switch)
        } else {
            self.changed.insert(switch)
        };
    }

    /// Whether a step may print something.
    pub fn is_active(&self) -> bool {
        self.has(Switch::Trace) || self.has(Switch::Prints)
    }
}

/// What a [`Command`] computes.
#[derive(Clone, Debug)]
pub enum Request {
    /// `reduce`
    Reduce(Expr),
    /// `rewrite`, `search` and the others that run rules.
    Explore(Query),
    /// `parse`
    Parse(Expr),
    /// `show eqs` and the like.
    Show(Listing),
    /// `show module` and `show modules`, which are answered as they are read.
    Text(String),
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
