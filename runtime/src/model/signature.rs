//! The operators of a module: their declarations, axioms and syntax.

use std::ops::Index;

use crate::model::builtin::Builtin;
use crate::model::expr::Expr;
use crate::model::literal::{Literal, LiteralClass};
use crate::model::sorts::{SortId, Sorts};

/// An operator: all the declarations that share a name and the kinds of arguments and result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OpId(pub u16);

impl OpId {
    /// The position of this operator in tables.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// The most operators in one module. Terms keep the ids above it for literals and variables.
pub const MAX_OPERATORS: usize = 65_000;

/// One `op` declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration {
    /// The sorts of the arguments; kinds if it was declared with `~>`.
    pub domain: Vec<SortId>,
    /// The sort of the result.
    pub range: SortId,
    /// Whether it has the `ctor` attribute.
    pub ctor: bool,
}

/// The side on which an identity element vanishes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// `left id:`
    Left,
    /// `right id:`
    Right,
    /// `id:`, and any identity of a commutative operator.
    Both,
}

/// The equations that terms are identified by, as opposed to rewritten with.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Axioms {
    /// `assoc`
    pub assoc: bool,
    /// `comm`
    pub comm: bool,
    /// `idem`; never together with `assoc`.
    pub idem: bool,
    /// The ground identity element, and its side.
    pub identity: Option<(Side, Expr)>,
}

impl Axioms {
    /// Whether there is no axiom.
    pub fn is_free(&self) -> bool {
        !self.assoc && !self.comm && !self.idem && self.identity.is_none()
    }

    /// The element `e` with `f(e, x) = x`.
    pub fn left_identity(&self) -> Option<&Expr> {
        self.identity.as_ref().filter(|(side, _)| *side != Side::Right).map(|(_, element)| element)
    }

    /// The element `e` with `f(x, e) = x`.
    pub fn right_identity(&self) -> Option<&Expr> {
        self.identity.as_ref().filter(|(side, _)| *side != Side::Left).map(|(_, element)| element)
    }
}

/// The precedence that an argument may have, relative to its operator's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gather {
    /// `e`
    Lower,
    /// `E`
    LowerOrEqual,
    /// `&`
    Any,
}

/// The part that an operator plays in a system of objects, which only `erewrite` minds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// `config`: it joins objects and messages.
    Configuration,
    /// `object`: its first argument is the object's name.
    Object,
    /// `msg`: its first argument is the name of the object that it goes to.
    Message,
}

/// Everything known of an operator. Polymorphic ones, such as `_==_`, have an instance per kind.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Operator {
    /// The name with its underscores and without backquotes, as in `_{_}_`. One space separates
    /// two tokens that would otherwise run together, as in `if_then_else_end if`.
    pub name: String,
    /// At least one, all of the same kinds.
    pub declarations: Vec<Declaration>,
    /// Its equational attributes.
    pub axioms: Axioms,
    /// `iter`
    pub iter: bool,
    /// `memo`
    pub memo: bool,
    /// `prec`, where given.
    pub precedence: Option<u32>,
    /// `gather`, where given.
    pub gather: Option<Vec<Gather>>,
    /// The words of `format`, where given.
    pub format: Option<Vec<String>>,
    /// `strat`, where given: arguments count from 1, and 0 tries the equations.
    pub strategy: Option<Vec<usize>>,
    /// `frozen`: the arguments, counted from 0, in which no rule applies.
    pub frozen: Vec<usize>,
    /// `config`, `object` or `msg`.
    pub role: Option<Role>,
    /// What it computes without equations.
    pub builtin: Option<Builtin>,
}

impl Operator {
    /// The number of arguments that it is declared with.
    pub fn arity(&self) -> usize {
        self.declarations[0].domain.len()
    }

    /// Whether an argument, counted from 0, is reduced before any equation of this operator is
    /// tried. The arguments of an associative or commutative operator are all alike.
    #[inline]
    pub fn is_eager(&self, position: usize) -> bool {
        let Some(strategy) = &self.strategy else {
            return position == 0 || self.builtin != Some(Builtin::Branch);
        };
        let first =
            |argument: usize| strategy.iter().take_while(|&&step| step != 0).any(|&step| step == argument);
        if self.axioms.assoc || self.axioms.comm { first(1) || first(2) } else { first(position + 1) }
    }

    /// Whether an argument of a normal term may be pending, because no step of its strategy reduces it.
    #[inline]
    pub fn stays_lazy(&self, position: usize) -> bool {
        let Some(strategy) = &self.strategy else { return false };
        let are_alike = self.axioms.assoc || self.axioms.comm;
        !strategy.iter().any(|&step| step == position + 1 || are_alike && step != 0)
    }

    /// Whether rules are kept out of an argument, counted from 0. The arguments of an associative
    /// or commutative operator are all alike.
    #[inline]
    pub fn is_frozen(&self, position: usize) -> bool {
        let are_alike = self.axioms.assoc || self.axioms.comm;
        self.frozen.iter().any(|&frozen| are_alike || frozen == position)
    }
}

/// The sorts and operators of a flat module.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    /// The sorts and kinds.
    pub sorts: Sorts,
    /// The operators, indexed by [`OpId`].
    pub operators: Vec<Operator>,
    /// The sort of each [`LiteralClass`] that the module has, indexed by class.
    pub literal_sorts: [Option<SortId>; LiteralClass::ALL.len()],
}

impl Index<OpId> for Signature {
    type Output = Operator;

    #[inline]
    fn index(&self, op: OpId) -> &Operator {
        &self.operators[op.index()]
    }
}

impl Signature {
    /// Adds an operator.
    pub fn add(&mut self, operator: Operator) -> OpId {
        self.operators.push(operator);
        OpId(self.operators.len() as u16 - 1)
    }

    /// Every operator's id.
    pub fn ops(&self) -> impl ExactSizeIterator<Item = OpId> + Clone + use<> {
        (0..self.operators.len() as u16).map(OpId)
    }

    /// The first operator that is this built-in.
    pub fn find_builtin(&self, builtin: Builtin) -> Option<OpId> {
        self.ops().find(|&op| self[op].builtin == Some(builtin))
    }

    /// The instance of a built-in such as `_==_` whose first argument has this kind.
    pub fn find_builtin_on(&self, builtin: Builtin, kind: SortId) -> Option<OpId> {
        self.ops().find(|&op| self[op].builtin == Some(builtin) && self.domain_kind(op, 0) == kind)
    }

    /// The kind of the terms rooted by `op`.
    pub fn range_kind(&self, op: OpId) -> SortId {
        self.sorts.kind(self[op].declarations[0].range)
    }

    /// The kind of an argument of `op`. Positions past the second of a flattened term are allowed.
    pub fn domain_kind(&self, op: OpId, position: usize) -> SortId {
        let domain = &self[op].declarations[0].domain;
        self.sorts.kind(domain[position.min(domain.len() - 1)])
    }

    /// The sort of a class of literals, if the module has them.
    #[inline]
    pub fn class_sort(&self, class: LiteralClass) -> Option<SortId> {
        self.literal_sorts[class as usize]
    }

    /// The least sort of a literal of this module.
    #[inline]
    pub fn literal_sort(&self, literal: &Literal) -> SortId {
        self.class_sort(literal.class())
            .expect("only a module with the sort of a literal can parse or compute one")
    }

    /// The least sort of `op` on arguments of these sorts, or its kind if no declaration fits.
    /// An associative operator takes any number of arguments from two on.
    pub fn least_sort(&self, op: OpId, arguments: &[SortId]) -> SortId {
        let operator = &self[op];
        if let [first, rest @ ..] = arguments
            && operator.axioms.assoc
            && rest.len() > 1
        {
            return rest.iter().fold(*first, |left, &right| self.least_sort(op, &[left, right]));
        }
        let leq = |(&argument, &bound): (&SortId, &SortId)| self.sorts.leq(argument, bound);
        let mut least = self.range_kind(op);
        for Declaration { domain, range, .. } in &operator.declarations {
            let fits = || {
                arguments.iter().zip(domain).all(leq)
                    || operator.axioms.comm && arguments.iter().rev().zip(domain).all(leq)
            };
            if self.sorts.leq(*range, least) && fits() {
                least = *range;
            }
        }
        least
    }

    /// The least sort of the unary `op` applied `count` times to a term of sort `base`.
    pub fn iterated_sort(&self, op: OpId, count: u64, base: SortId) -> SortId {
        periodic(base, count, |sort| self.least_sort(op, &[sort]))
    }
}

/// `step` applied `count` times to `start`. There are few sorts, so the sequence soon repeats.
pub(crate) fn periodic(start: SortId, count: u64, step: impl Fn(SortId) -> SortId) -> SortId {
    let mut seen: Vec<SortId> = Vec::new();
    let mut current = start;
    for _ in 0..count {
        let next = step(current);
        if next == current {
            break;
        }
        seen.push(current);
        if let Some(first) = seen.iter().position(|&sort| sort == next) {
            let period = (seen.len() - first) as u64;
            return seen[first + ((count - first as u64) % period) as usize];
        }
        current = next;
    }
    current
}
