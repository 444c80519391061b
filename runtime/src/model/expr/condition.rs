//! The conditions of statements and of searches.

use rustc_hash::FxHashSet;

use super::{Expr, Variable};
use crate::model::builtin::Builtin;
use crate::model::signature::{Side, Signature};
use crate::model::sorts::SortId;

/// One conjunct of a condition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// `left = right`. A Boolean condition `b` is `b = true`.
    Equal(Expr, Expr),
    /// `pattern := subject`
    Match(Expr, Expr),
    /// `term : Sort`
    Sort(Expr, SortId),
    /// `subject => pattern`, in rules and searches only.
    Rewrite(Expr, Expr),
}

impl Condition {
    /// The term `b` of a Boolean condition.
    pub fn boolean(&self, signature: &Signature) -> Option<&Expr> {
        match self {
            Self::Equal(test, answer) if signature[answer.op()?].builtin == Some(Builtin::True) => Some(test),
            _ => None,
        }
    }

    /// It as Maude, given how to write a sort, and a term on the left or on the right.
    pub fn text(
        &self,
        mut term: impl FnMut(&Expr, Side) -> String,
        sort: impl FnOnce(SortId) -> String,
    ) -> String {
        let (left, sign, right) = match self {
            Self::Equal(left, right) => (left, "=", right),
            Self::Match(left, right) => (left, ":=", right),
            Self::Rewrite(left, right) => (left, "=>", right),
            Self::Sort(left, right) => return format!("{} : {}", term(left, Side::Left), sort(*right)),
        };
        format!("{} {sign} {}", term(left, Side::Left), term(right, Side::Right))
    }

    /// Its one or two terms, from left to right.
    pub fn terms(&self) -> impl Iterator<Item = &Expr> + Clone {
        let (first, second) = match self {
            Self::Equal(left, right) | Self::Match(left, right) | Self::Rewrite(left, right) => {
                (left, Some(right))
            }
            Self::Sort(term, _) => (term, None),
        };
        std::iter::once(first).chain(second)
    }

    /// The pattern of `:=` or `=>`, which binds variables.
    pub fn pattern(&self) -> Option<&Expr> {
        match self {
            Self::Match(pattern, _) | Self::Rewrite(_, pattern) => Some(pattern),
            Self::Equal(..) | Self::Sort(..) => None,
        }
    }

    /// The first variable of `conditions` or of `right` that is used before `left` or a pattern binds it.
    pub fn unbound<'a>(
        left: &'a Expr,
        conditions: &'a [Self],
        right: Option<&'a Expr>,
    ) -> Option<&'a Variable> {
        let mut bound: FxHashSet<&Variable> = left.variables().collect();
        let mut step = |used: &'a Expr, pattern: Option<&'a Expr>| {
            let free = used.variables().find(|variable| !bound.contains(variable));
            bound.extend(pattern.into_iter().flat_map(Expr::variables));
            free
        };
        let in_conditions = conditions.iter().find_map(|condition| match condition {
            Self::Equal(left, right) => step(left, None).or_else(|| step(right, None)),
            Self::Match(pattern, subject) | Self::Rewrite(subject, pattern) => step(subject, Some(pattern)),
            Self::Sort(term, _) => step(term, None),
        });
        in_conditions.or_else(|| step(right?, None))
    }
}
