//! What a pattern may match, judged from the signature alone. Each answer errs towards "may".

use std::collections::BTreeSet;

use super::Scope;
use crate::model::builtin::Builtin;
use crate::model::expr::Expr;
use crate::model::literal::{Literal, LiteralClass};
use crate::model::signature::{OpId, Signature};
use crate::model::sorts::{SortId, Sorts};
use crate::term::{EngineExt, INTEGER, LITERAL, VARIABLE};

/// The root of a term that a pattern matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// This operator, [`INTEGER`] or [`LITERAL`].
    Op(OpId),
    /// Whatever has this sort.
    Any(SortId),
}

impl Root {
    /// The roots of all that `pattern` may match. With `id: nil`, `a L` matches `a` too.
    pub fn of(signature: &Signature, pattern: &Expr) -> Vec<Self> {
        let (op, arguments) = match pattern {
            Expr::Variable(variable) => return vec![Self::Any(variable.sort)],
            Expr::Literal(Literal::Integer(_)) => return vec![Self::Op(INTEGER)],
            Expr::Literal(_) => return vec![Self::Op(LITERAL)],
            Expr::Apply(op, _) | Expr::Iterate(op, ..) => (*op, pattern.children()),
        };
        let mut roots = vec![Self::Op(op)];
        let numeric = |root: &Self| matches!(root, Self::Any(_) | Self::Op(INTEGER));
        if matches!(signature[op].builtin, Some(Builtin::Successor | Builtin::Negation))
            && Self::of(signature, &arguments[0]).iter().any(numeric)
        {
            roots.push(Self::Op(INTEGER));
        }
        let axioms = &signature[op].axioms;
        let vanish = |others: &[Expr], identity: Option<&Expr>| {
            others.iter().all(|other| identity.is_some_and(|identity| may_be(signature, other, identity)))
        };
        for (index, argument) in arguments.iter().enumerate().filter(|_| !axioms.is_free()) {
            if axioms.idem
                || vanish(&arguments[..index], axioms.left_identity())
                    && vanish(&arguments[index + 1..], axioms.right_identity())
            {
                roots.extend(Self::of(signature, argument));
            }
        }
        roots
    }

    /// The operators, and [`INTEGER`], [`LITERAL`] and [`VARIABLE`], that may be at the root of a
    /// match of `pattern`, in order.
    pub fn operators(signature: &Signature, pattern: &Expr) -> BTreeSet<OpId> {
        let mut operators = BTreeSet::new();
        for root in Self::of(signature, pattern) {
            match root {
                Self::Op(op) => operators.extend([op]),
                Self::Any(sort) => {
                    let kind = signature.sorts.kind(sort);
                    let zero = signature.class_sort(LiteralClass::Zero);
                    operators.extend(signature.ops().filter(|&op| signature.range_kind(op) == kind));
                    operators.extend(zero.filter(|&zero| signature.sorts.leq(zero, kind)).map(|_| INTEGER));
                    operators.extend([LITERAL, VARIABLE]);
                }
            }
        }
        operators
    }
}

/// Whether `pattern` may match the ground `identity`, by the sorts that the declarations give.
fn may_be(signature: &Signature, pattern: &Expr, identity: &Expr) -> bool {
    if let (Expr::Literal(_), Expr::Literal(_)) = (pattern, identity) {
        return pattern == identity;
    }
    Root::of(signature, pattern).into_iter().any(|root| match root {
        Root::Any(sort) => signature.sorts.leq(identity.sort(signature), sort),
        Root::Op(_) => Root::of(signature, identity).contains(&root),
    })
}

/// The sorts of the elements that an argument of an associative pattern may take.
#[derive(Clone)]
pub(super) struct Admitted(Vec<SortId>);

impl Admitted {
    pub fn everything(signature: &Signature, op: OpId) -> Self {
        Self(vec![signature.range_kind(op)])
    }

    pub fn union<'a>(all: impl Iterator<Item = &'a Self>) -> Self {
        Self(all.flat_map(|admitted| &admitted.0).copied().collect())
    }

    pub fn is_everything(&self, sorts: &Sorts) -> bool {
        self.0.iter().any(|&sort| sorts.is_kind(sort))
    }

    pub fn contains(&self, sorts: &Sorts, sort: SortId) -> bool {
        self.0.iter().any(|&bound| sorts.leq(sort, bound))
    }
}

/// How many arguments of the subject something takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Size {
    pub least: usize,
    pub most: usize,
}

impl Size {
    pub const fn exactly(count: usize) -> Self {
        Self { least: count, most: count }
    }

    pub const fn at_least(least: usize) -> Self {
        Self { least, most: usize::MAX }
    }

    pub fn contains(self, count: usize) -> bool {
        (self.least..=self.most).contains(&count)
    }

    pub fn sum(sizes: impl Iterator<Item = Self>) -> Self {
        sizes.fold(Self::exactly(0), |a, b| Self {
            least: a.least + b.least,
            most: a.most.saturating_add(b.most),
        })
    }
}

impl Scope<'_> {
    /// Whether a membership may give `sort`, or one below it, to a term with this root.
    fn may_lower(&self, root: OpId, sort: SortId) -> bool {
        self.memberships.iter().any(|&(op, lower)| op == root && self.algebra.sorts.leq(lower, sort))
    }

    /// Whether `pattern` may match a term that is rooted by `op`.
    pub(super) fn may_have_root(&self, pattern: &Expr, op: OpId) -> bool {
        let declared =
            |sort| self.algebra[op].declarations.iter().any(|d| self.algebra.sorts.leq(d.range, sort));
        Root::of(self.algebra, pattern).into_iter().any(|root| match root {
            Root::Op(own) => own == op,
            Root::Any(sort) => self.algebra.sorts.is_kind(sort) || declared(sort) || self.may_lower(op, sort),
        })
    }

    /// How many elements `pattern` takes as an argument of the associative `op`.
    pub(super) fn size(&self, pattern: &Expr, op: OpId) -> Size {
        let vanishes = self.algebra[op].axioms.identity.as_ref().is_some_and(|(_, identity)| {
            let lowered = |sort| self.may_lower(self.algebra.construct(identity).op(), sort);
            may_be(self.algebra, pattern, identity)
                || matches!(pattern, Expr::Variable(variable) if lowered(variable.sort))
        });
        Size {
            least: usize::from(!vanishes),
            most: if self.may_have_root(pattern, op) { usize::MAX } else { 1 },
        }
    }

    /// Which elements `pattern` takes as an argument of the associative `op`.
    pub(super) fn admitted(&self, pattern: &Expr, op: OpId) -> Admitted {
        let (Expr::Variable(variable), sorts) = (pattern, &self.algebra.sorts) else {
            return Admitted::everything(self.algebra, op);
        };
        let mut bounds = vec![variable.sort];
        let mut next = 0;
        while let Some(&bound) = bounds.get(next) {
            if self.may_lower(op, bound) {
                return Admitted::everything(self.algebra, op);
            }
            let fitting = self.algebra[op].declarations.iter().filter(|d| sorts.leq(d.range, bound));
            for &sort in fitting.flat_map(|declaration| &declaration.domain) {
                if !bounds.contains(&sort) {
                    bounds.push(sort);
                }
            }
            next += 1;
        }
        Admitted(sorts.maximal(&bounds))
    }
}
