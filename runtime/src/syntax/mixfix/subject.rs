//! The printer's one view of an [`Expr`] and of a run-time term.

use crate::model::expr::{Expr, Variable};
use crate::model::literal::{Float, Literal};
use crate::model::signature::{OpId, Signature};
use crate::model::sorts::SortId;
use crate::term::{Ref, View};

/// The root of a term, with its arguments pushed on a stack.
pub(super) enum Root<'a, T> {
    Small(i64),
    Float(Float),
    Literal(&'a Literal),
    Variable(&'a Variable),
    Iterate(OpId, u64, T),
    Apply(OpId),
}

/// A term of either representation.
pub(super) trait Subject<'a>: Copy {
    fn root(self, arguments: &mut Vec<Self>) -> Root<'a, Self>;
    fn sort(self, signature: &Signature) -> SortId;
}

impl<'a> Subject<'a> for &'a Expr {
    fn root(self, arguments: &mut Vec<Self>) -> Root<'a, Self> {
        match self {
            Expr::Variable(variable) => Root::Variable(variable),
            Expr::Literal(literal) => Root::Literal(literal),
            Expr::Iterate(op, count, base) => Root::Iterate(*op, *count, base),
            Expr::Apply(op, own) => {
                arguments.extend(own);
                Root::Apply(*op)
            }
        }
    }

    fn sort(self, signature: &Signature) -> SortId {
        Expr::sort(self, signature)
    }
}

impl<'a> Subject<'a> for Ref<'a> {
    #[inline]
    fn root(self, arguments: &mut Vec<Self>) -> Root<'a, Self> {
        match self.view() {
            View::Small(value) => Root::Small(value),
            View::Float(value) => Root::Float(value),
            View::Literal(literal) => Root::Literal(literal),
            View::Variable(variable) => Root::Variable(variable),
            View::Iterate(op, count, base) => Root::Iterate(op, count, base),
            View::Apply(op, own) => {
                own.for_each(|argument| arguments.push(argument));
                Root::Apply(op)
            }
        }
    }

    fn sort(self, signature: &Signature) -> SortId {
        self.cell_sort().unwrap_or_else(|| match self.view() {
            View::Iterate(op, count, base) => {
                signature.iterated_sort(op, count, Subject::sort(base, signature))
            }
            _ => self.to_expr(signature).sort(signature),
        })
    }
}
