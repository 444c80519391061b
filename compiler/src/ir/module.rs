//! A flat module and its statements.

use std::collections::BTreeMap;

use residuum_runtime::matcher::Root;

use super::{Condition, Expr, OpId, Signature, SortId, Variable};
use crate::source::Span;

/// A module together with all that it imports.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// Its name, with its parameters left out.
    pub name: String,
    /// From its first keyword to its last.
    pub span: Span,
    /// The comment right above it, without comment marks.
    pub comment: Option<String>,
    /// Its sorts and operators.
    pub signature: Signature,
    /// Where each operator was first declared. Polymorphic and generated ones are absent.
    pub origins: BTreeMap<OpId, Origin>,
    /// The variables that it declares itself, and so may write without a sort.
    pub variables: Vec<Variable>,
    /// Its equations, in the order in which Maude tries them.
    pub equations: Vec<Equation>,
    /// Its memberships.
    pub memberships: Vec<Membership>,
    /// Its rules, in the order in which Maude tries them.
    pub rules: Vec<Rule>,
}

impl Module {
    /// Each root to which an executable membership may give a sort, with that sort.
    pub fn membership_sorts(&self) -> Vec<(OpId, SortId)> {
        let executable = self.memberships.iter().filter(|membership| !membership.attributes.nonexec);
        let pairs = |membership: &Membership| {
            let sort = membership.sort;
            Root::operators(&self.signature, &membership.term).into_iter().map(move |op| (op, sort))
        };
        executable.flat_map(pairs).collect()
    }
}

/// Where an operator comes from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// Its first declaration.
    pub span: Span,
    /// The comment right above that, without comment marks.
    pub comment: Option<String>,
    /// Whether the prelude declares it.
    pub prelude: bool,
    /// Whether a theory declares it, so that each view gives it another meaning.
    pub theory: bool,
    /// Whether a parameter `X` calls this constant of its theory `X$c`: it is a class, or has `pconst`.
    pub qualified: bool,
}

/// The label and the bracketed attributes of a statement.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Attributes {
    /// `[name] :` or `label name`.
    pub label: Option<String>,
    /// The string of `metadata`, without its quotes.
    pub metadata: Option<String>,
    /// The strings, with their quotes, and the variables of `print`.
    pub print: Option<Vec<String>>,
    /// `owise`
    pub owise: bool,
    /// `variant`
    pub variant: bool,
    /// `nonexec`
    pub nonexec: bool,
    /// Whether it is the last equation of a specialized function, which seldom applies.
    pub fallback: bool,
}

/// `eq` or `ceq`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Equation {
    /// The pattern.
    pub left: Expr,
    /// What replaces it.
    pub right: Expr,
    /// The conjuncts, tried from left to right.
    pub conditions: Vec<Condition>,
    /// Its label and attributes.
    pub attributes: Attributes,
    /// From its keyword to its period.
    pub span: Span,
}

impl Equation {
    /// Whether its right side is a call to specialize.
    pub fn is_marked(&self) -> bool {
        self.attributes.metadata.as_deref() == Some("specialize")
    }
}

/// `mb` or `cmb`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Membership {
    /// The pattern.
    pub term: Expr,
    /// The sort that its instances have.
    pub sort: SortId,
    /// The conjuncts, tried from left to right.
    pub conditions: Vec<Condition>,
    /// Its label and attributes.
    pub attributes: Attributes,
    /// From its keyword to its period.
    pub span: Span,
}

/// `rl` or `crl`, which have the parts of an equation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule(pub Equation);
