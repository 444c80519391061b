//! What a pattern can match, judged from the pattern alone. A doubt is answered with "it can".

use super::Facts;
use crate::ir::{Builtin, Expr, LiteralClass, OpId, Side, SortId};

impl Facts<'_> {
    /// Whether a term whose declarations give it `declared` may turn out to have `sort`.
    fn may_have(&self, declared: SortId, sort: SortId) -> bool {
        let sorts = &self.signature.sorts;
        sorts.leq(declared, sort)
            || self.classified_atoms.contains(&sorts.kind(sort)) && !sorts.meets(declared, sort).is_empty()
    }

    /// Whether `pattern` may match the ground term `identity`.
    pub(in crate::lower) fn may_be(&self, pattern: &Expr, identity: &Expr) -> bool {
        match pattern {
            Expr::Variable(variable) => self.may_have(identity.sort(self.signature), variable.sort),
            Expr::Literal(_) => pattern == identity,
            _ if self.can_collapse(pattern) => true,
            _ => pattern.op() == identity.op() || identity.op().is_none() && self.may_be_number(pattern),
        }
    }

    /// Whether `pattern` may match the identity of `op`.
    pub(in crate::lower) fn may_vanish(&self, op: OpId, pattern: &Expr) -> bool {
        self.signature[op]
            .axioms
            .identity
            .as_ref()
            .is_some_and(|(_, identity)| self.may_be(pattern, identity))
    }

    /// Whether `pattern` may match a term that has another root, by an identity or by idempotency.
    pub(in crate::lower) fn can_collapse(&self, pattern: &Expr) -> bool {
        let Expr::Apply(op, arguments) = pattern else { return false };
        let axioms = &self.signature[*op].axioms;
        let all_vanish = |arguments: &[Expr]| arguments.iter().all(|argument| self.may_vanish(*op, argument));
        axioms.idem
            || match &axioms.identity {
                None => false,
                Some((Side::Left, _)) => all_vanish(&arguments[..arguments.len() - 1]),
                Some((Side::Right, _)) => all_vanish(&arguments[1..]),
                Some((Side::Both, _)) => {
                    arguments.iter().filter(|argument| !self.may_vanish(*op, argument)).count() < 2
                }
            }
    }

    fn may_be_number(&self, pattern: &Expr) -> bool {
        match (pattern, pattern.op().and_then(|op| self.signature[op].builtin)) {
            (Expr::Literal(_), _) => true,
            (Expr::Variable(variable), _) => [LiteralClass::Zero, LiteralClass::Positive]
                .into_iter()
                .filter_map(|class| self.signature.class_sort(class))
                .any(|sort| self.may_have(sort, variable.sort)),
            (_, Some(Builtin::Successor | Builtin::Negation)) => self.may_be_number(&pattern.children()[0]),
            _ => self.can_collapse(pattern),
        }
    }

    /// Whether `pattern` may match a term that is not rooted by its own root operator.
    pub(in crate::lower) fn is_stray(&self, pattern: &Expr) -> bool {
        pattern.op().is_none() || self.may_be_number(pattern)
    }

    /// Whether a term rooted by `op` may have `sort`.
    pub(in crate::lower) fn may_root(&self, op: OpId, sort: SortId) -> bool {
        let sorts = &self.signature.sorts;
        sorts.is_kind(sort)
            || self.is_classified(op)
            || self.signature[op].declarations.iter().any(|declaration| sorts.leq(declaration.range, sort))
    }

    /// Whether no term matches both patterns, because they have different free roots somewhere.
    pub(in crate::lower) fn clash(&self, a: &Expr, b: &Expr) -> bool {
        let is_free = |op: &OpId| self.signature[*op].axioms.is_free() && !self.signature[*op].iter;
        match (a, b) {
            (Expr::Apply(f, left), Expr::Apply(g, right)) if is_free(f) && is_free(g) => {
                f != g || left.iter().zip(right).any(|(x, y)| self.clash(x, y))
            }
            _ => false,
        }
    }
}
