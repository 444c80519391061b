//! Terms as plain trees: the sides of statements, and what passes between stages.

mod condition;

use std::sync::Arc;

pub use condition::Condition;

use crate::model::builtin::Builtin;
use crate::model::literal::{IBig, Literal};
use crate::model::signature::{OpId, Signature};
use crate::model::sorts::SortId;

/// A variable. Two with one name and different sorts are different variables.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable {
    /// The name, without `:Sort`.
    pub name: Arc<str>,
    /// The sort or kind that it ranges over.
    pub sort: SortId,
}

/// A term as it was written: flattened, but with its identities and in its own argument order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Expr {
    /// A variable.
    Variable(Variable),
    /// A built-in constant.
    Literal(Literal),
    /// An operator on its arguments; an associative one has two or more, none rooted by itself.
    Apply(OpId, Vec<Expr>),
    /// An `iter` operator applied two or more times to a term that is not rooted by it.
    Iterate(OpId, u64, Box<Expr>),
}

impl Expr {
    /// Applies `op`, flattening associative nests, counting `iter` chains and folding `s 1` and
    /// `- 1` into literals.
    pub fn apply(signature: &Signature, op: OpId, mut arguments: Vec<Expr>) -> Self {
        let operator = &signature[op];
        if operator.iter
            && let Some(argument) = arguments.pop()
        {
            return Self::iterate(signature, op, 1, argument);
        }
        if operator.builtin == Some(Builtin::Negation)
            && let [Self::Literal(Literal::Integer(n))] = &arguments[..]
            && *n > IBig::ZERO
        {
            return Self::Literal(Literal::Integer(-n));
        }
        if !operator.axioms.assoc {
            return Self::Apply(op, arguments);
        }
        let mut flat = Vec::new();
        for argument in arguments {
            match argument {
                Self::Apply(inner, nested) if inner == op && flat.is_empty() => flat = nested,
                Self::Apply(inner, nested) if inner == op => flat.extend(nested),
                other => flat.push(other),
            }
        }
        Self::Apply(op, flat)
    }

    /// Applies the `iter` operator `op` to `argument`, `count` times.
    pub fn iterate(signature: &Signature, op: OpId, count: u64, argument: Expr) -> Self {
        let successor = signature[op].builtin == Some(Builtin::Successor);
        match argument {
            _ if count == 0 => argument,
            Self::Literal(Literal::Integer(n)) if successor && n >= IBig::ZERO => {
                Self::Literal(Literal::Integer(n + count))
            }
            Self::Iterate(inner, more, base) if inner == op && count.checked_add(more).is_some() => {
                Self::Iterate(op, count + more, base)
            }
            Self::Apply(inner, mut base) if inner == op && count < u64::MAX => {
                Self::Iterate(op, count + 1, Box::new(base.remove(0)))
            }
            _ if count == 1 => Self::Apply(op, vec![argument]),
            _ => Self::Iterate(op, count, Box::new(argument)),
        }
    }

    /// The root operator, unless this is a variable or a literal.
    pub fn op(&self) -> Option<OpId> {
        match self {
            Self::Apply(op, _) | Self::Iterate(op, ..) => Some(*op),
            Self::Variable(_) | Self::Literal(_) => None,
        }
    }

    /// The immediate subterms. That of an `iter` chain is its base.
    pub fn children(&self) -> &[Expr] {
        match self {
            Self::Apply(_, arguments) => arguments,
            Self::Iterate(_, _, base) => std::slice::from_ref(base),
            Self::Variable(_) | Self::Literal(_) => &[],
        }
    }

    /// This term and all below it, parents first and left to right.
    pub fn subterms(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().iter().rev());
            Some(next)
        })
    }

    /// Each occurrence of a variable, left to right.
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.subterms().filter_map(|term| match term {
            Self::Variable(variable) => Some(variable),
            _ => None,
        })
    }

    /// Each variable once, in the order in which they first occur.
    pub fn distinct_variables(&self) -> Vec<Variable> {
        let mut seen = std::collections::BTreeSet::new();
        self.variables().filter(|&variable| seen.insert(variable)).cloned().collect()
    }

    /// Whether no variable occurs.
    pub fn is_ground(&self) -> bool {
        self.variables().next().is_none()
    }

    /// This term with `replace` applied to each immediate subterm.
    pub fn map_children(&self, signature: &Signature, mut replace: impl FnMut(&Expr) -> Expr) -> Self {
        match self {
            Self::Apply(op, arguments) => {
                Self::apply(signature, *op, arguments.iter().map(replace).collect())
            }
            Self::Iterate(op, count, base) => Self::iterate(signature, *op, *count, replace(base)),
            Self::Variable(_) | Self::Literal(_) => self.clone(),
        }
    }

    /// This term with each variable that `value` knows replaced.
    pub fn substitute(&self, signature: &Signature, value: &impl Fn(&Variable) -> Option<Expr>) -> Self {
        match self {
            Self::Variable(variable) => value(variable).unwrap_or_else(|| self.clone()),
            _ => self.map_children(signature, |child| child.substitute(signature, value)),
        }
    }

    /// The least sort that the declarations give this term. Memberships are not consulted.
    pub fn sort(&self, signature: &Signature) -> SortId {
        match self {
            Self::Variable(variable) => variable.sort,
            Self::Literal(literal) => signature.literal_sort(literal),
            Self::Apply(op, arguments) => {
                let sorts: Vec<SortId> = arguments.iter().map(|argument| argument.sort(signature)).collect();
                signature.least_sort(*op, &sorts)
            }
            Self::Iterate(op, count, base) => signature.iterated_sort(*op, *count, base.sort(signature)),
        }
    }
}
