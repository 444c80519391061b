//! What rewrites terms: the interpreter, generated code, or a bare [`Algebra`].

use std::vec::Drain;

use smallvec::SmallVec;

use crate::model::builtin::Builtin;
use crate::model::expr::{Expr, Variable};
use crate::model::literal::{IBig, Literal};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::limits::{self, Cause};
use crate::term::theory::{Bags, Lists};
use crate::term::{Algebra, Counter, Ref, Term, View};

/// The equations and memberships of a module. [`EngineExt`] has all that follows from them.
pub trait Engine: AsEngine {
    /// The module's signature.
    fn algebra(&self) -> &Algebra;

    /// The normal form of `op` on `arguments`, of which an associative operator takes two or more.
    /// Those in eager positions are normal; the others may be pending.
    fn apply(&self, op: OpId, arguments: Drain<'_, Term>) -> Term;

    /// The normal form of the `iter` operator `op` applied `count` times to a normal term.
    fn apply_iterated(&self, op: OpId, count: u64, base: Term) -> Term {
        self.classify(self.build_iterated(op, count, base))
    }

    /// The normal form of a literal or a variable, which few modules have equations for.
    fn apply_to_atom(&self, atom: Term) -> Term {
        atom
    }

    /// The value of a built-in that runs rules or automata, such as `modelCheck`.
    fn explore(&self, _op: OpId, _arguments: &[Ref<'_>]) -> Option<Term> {
        None
    }

    /// Lowers the sort in a new cell by the memberships. Atoms pass through.
    fn classify(&self, term: Term) -> Term {
        term
    }

    /// The least sort of a term that has been classified. An atom has nowhere to keep a sort, so
    /// memberships on atoms are tried here, each time.
    #[inline(always)]
    fn sort(&self, term: Ref<'_>) -> SortId {
        self.algebra().known_sort(term)
    }
}

/// An [`Engine`] as a trait object, whether or not it is one already.
pub trait AsEngine {
    /// This engine.
    fn as_engine(&self) -> &dyn Engine;
}

impl<E: Engine> AsEngine for E {
    #[inline(always)]
    fn as_engine(&self) -> &dyn Engine {
        self
    }
}

impl Engine for Algebra {
    fn algebra(&self) -> &Algebra {
        self
    }

    fn apply(&self, op: OpId, arguments: Drain<'_, Term>) -> Term {
        self.build(op, arguments)
    }
}

impl<E: Engine + ?Sized> EngineExt for E {}

/// Building, taking apart and reducing terms with any [`Engine`].
pub trait EngineExt: Engine {
    /// The multisets of the AC operator `op`.
    #[inline(always)]
    fn bags(&self, op: OpId) -> Bags<'_> {
        Bags::new(self.as_engine(), op, self.algebra().unit(op))
    }

    /// The lists of the associative, not commutative operator `op`.
    #[inline(always)]
    fn lists(&self, op: OpId) -> Lists<'_> {
        Lists::new(self.as_engine(), op, self.algebra().unit(op))
    }

    /// `op` on `arguments`, canonical modulo the axioms, with the sort that the declarations give
    /// it. The result may be one of the arguments. No equation or membership is applied.
    fn build(&self, op: OpId, mut arguments: Drain<'_, Term>) -> Term {
        let algebra = self.algebra();
        let (operator, axioms) = (&algebra[op], &algebra[op].axioms);
        if axioms.assoc {
            let join = |left, right| match axioms.comm {
                true => self.bags(op).union(left, right),
                false => self.lists(op).concat(left, right),
            };
            return arguments.reduce(join).expect("an associative operator has arguments");
        }
        let take = |index: usize, arguments: &mut Drain<'_, Term>| arguments.nth(index).expect("it was seen");
        match arguments.as_slice() {
            [] => return algebra.constant(op).term(),
            [_] if operator.iter => return self.build_iterated(op, 1, take(0, &mut arguments)),
            [only] => {
                if let Some(counted) = algebra.chain(op).and_then(|chain| chain.advance(only.by_ref(), 1)) {
                    return counted;
                }
                if operator.builtin == Some(Builtin::Negation)
                    && let Some(value) = only.by_ref().as_integer().filter(|value| **value > IBig::ZERO)
                {
                    return Term::literal(algebra, Literal::Integer(-value.into_owned()));
                }
            }
            [left, right] if !axioms.is_free() => {
                let is = |term: &Term, identity: Option<&Expr>| {
                    identity.is_some_and(|identity| self.is_ground_term(term.by_ref(), identity))
                };
                if is(left, axioms.left_identity()) {
                    return take(1, &mut arguments);
                }
                if is(right, axioms.right_identity()) || axioms.idem && left == right {
                    return take(0, &mut arguments);
                }
                if axioms.comm && left > right {
                    return self.build(op, arguments.rev().collect::<Vec<_>>().drain(..));
                }
            }
            _ => {}
        }
        let sorts: SmallVec<[SortId; 16]> =
            arguments.as_slice().iter().map(|term| self.sort(term.by_ref())).collect();
        algebra.note_built(op);
        Term::from_fields(op, algebra.least_sort(op, &sorts), &mut arguments)
    }

    /// [`Self::build`] for the `iter` operator `op` applied `count` times.
    fn build_iterated(&self, op: OpId, count: u64, base: Term) -> Term {
        let algebra = self.algebra();
        if count == 0 {
            return base;
        }
        if algebra[op].builtin == Some(Builtin::Successor)
            && let Some(value) = base.by_ref().as_integer().filter(|value| **value >= IBig::ZERO)
        {
            return Term::literal(algebra, Literal::Integer(value.into_owned() + count));
        }
        let sort = algebra.iterated_sort(op, count, self.sort(base.by_ref()));
        let counter = match base.by_ref().payload() {
            Some(Counter(more, inner)) if base.op() == op => Counter(
                count.checked_add(*more).unwrap_or_else(|| limits::stop(Cause::Count, op)),
                inner.clone(),
            ),
            _ => Counter(count, base),
        };
        Term::boxed(op, sort, counter)
    }

    /// The `x` such that `term` is `op` applied `count` times to `x`, classified. `op` is `iter`,
    /// or is the negation of integers and `count` is 1. Integers are taken apart too.
    fn strip(&self, op: OpId, count: u64, term: Ref<'_>) -> Option<Term> {
        let algebra = self.algebra();
        let value = match (algebra[op].builtin, term.as_integer(), term.payload()) {
            (Some(Builtin::Successor), Some(value), _) if *value >= count.into() => {
                value.into_owned() - count
            }
            (Some(Builtin::Negation), Some(value), _) if *value < IBig::ZERO => -value.into_owned(),
            _ if term.op() != op => return None,
            (_, _, Some(Counter(all, base))) if *all == count => return Some(base.clone()),
            (_, _, Some(Counter(all, base))) => {
                let rest = self.build_iterated(op, all.checked_sub(count)?, base.clone());
                rest.by_ref().set_pending(term.is_pending());
                return Some(self.classify(rest));
            }
            _ => return term.field(0).map(Ref::to_term),
        };
        Some(Term::literal(algebra, Literal::Integer(value)))
    }

    /// [`Self::build`] for a lazy position: the result is classified and pending, so that
    /// [`Self::force`] will reduce it.
    fn suspend(&self, op: OpId, arguments: Drain<'_, Term>) -> Term {
        as_pending(self, op, self.build(op, arguments))
    }

    /// [`Self::suspend`] for the `iter` operator `op` applied `count` times.
    fn suspend_iterated(&self, op: OpId, count: u64, base: Term) -> Term {
        as_pending(self, op, self.build_iterated(op, count, base))
    }

    /// The normal form of a term that was found in a lazy position.
    fn force(&self, term: Ref<'_>) -> Term {
        if !term.is_pending() && !term.is_atom() {
            return term.to_term();
        }
        // A shared pending term is reduced once for each occurrence, and no equation need apply.
        limits::enter(term.op());
        let argument = |op, position, argument: Ref<'_>| {
            if self.algebra()[op].is_eager(position) { self.force(argument) } else { argument.to_term() }
        };
        match term.view() {
            View::Small(_) | View::Float(_) | View::Literal(_) | View::Variable(_) => {
                self.apply_to_atom(term.to_term())
            }
            View::Iterate(op, count, base) if self.algebra()[op].iter => {
                self.apply_iterated(op, count, argument(op, 0, base))
            }
            View::Iterate(..) => term.to_term(),
            View::Apply(op, arguments) => {
                let mut arguments: Vec<Term> = arguments
                    .reserved(op)
                    .enumerate()
                    .map(|(position, term)| argument(op, position, term))
                    .collect();
                self.apply(op, arguments.drain(..))
            }
        }
    }

    /// The normal form of `expr`. A variable is what `value` gives, taken to be normal, or else itself.
    fn evaluate(&self, expr: &Expr, value: &dyn Fn(&Variable) -> Option<Term>) -> Term {
        let argument = |op, position, argument: &Expr| {
            limits::descend(op);
            match self.algebra()[op].is_eager(position) {
                true => self.evaluate(argument, value),
                false => self.instantiate(argument, value),
            }
        };
        match expr {
            Expr::Variable(variable) => {
                value(variable).unwrap_or_else(|| self.apply_to_atom(Term::variable(variable.clone())))
            }
            Expr::Literal(literal) => self.apply_to_atom(Term::literal(self.algebra(), literal.clone())),
            Expr::Iterate(op, count, base) => self.apply_iterated(*op, *count, argument(*op, 0, base)),
            Expr::Apply(op, arguments) => {
                let mut arguments: Vec<Term> = arguments
                    .iter()
                    .enumerate()
                    .map(|(position, expr)| argument(*op, position, expr))
                    .collect();
                self.apply(*op, arguments.drain(..))
            }
        }
    }

    /// `expr` as a pending term. A variable is what `value` gives, or else itself.
    fn instantiate(&self, expr: &Expr, value: &dyn Fn(&Variable) -> Option<Term>) -> Term {
        match expr {
            Expr::Variable(variable) => value(variable).unwrap_or_else(|| Term::variable(variable.clone())),
            Expr::Literal(literal) => Term::literal(self.algebra(), literal.clone()),
            Expr::Iterate(op, count, base) => {
                self.suspend_iterated(*op, *count, self.instantiate(base, value))
            }
            Expr::Apply(op, arguments) => {
                limits::descend(*op);
                let mut arguments: Vec<Term> =
                    arguments.iter().map(|expr| self.instantiate(expr, value)).collect();
                self.suspend(*op, arguments.drain(..))
            }
        }
    }

    /// `expr` as it stands, classified and taken to be normal. Its variables stay variables.
    fn construct(&self, expr: &Expr) -> Term {
        self.classify(match expr {
            Expr::Variable(variable) => Term::variable(variable.clone()),
            Expr::Literal(literal) => Term::literal(self.algebra(), literal.clone()),
            Expr::Iterate(op, count, base) => self.build_iterated(*op, *count, self.construct(base)),
            Expr::Apply(op, arguments) => self
                .build(*op, arguments.iter().map(|expr| self.construct(expr)).collect::<Vec<_>>().drain(..)),
        })
    }

    /// Whether `term` is the ground term `expr`, modulo the axioms.
    fn is_ground_term(&self, term: Ref<'_>, expr: &Expr) -> bool {
        match (self.algebra().as_constant(expr), expr) {
            (Some(constant), _) => term.is(constant),
            (_, Expr::Literal(literal)) => term.as_literal().is_some_and(|own| *own == *literal),
            _ => expr.op() == Some(term.op()) && self.algebra().construct(expr).by_ref() == term,
        }
    }
}

/// Marks what `build` made. If the axioms collapsed it to one of its arguments, that has another
/// root or another owner, and keeps its state.
fn as_pending(engine: &(impl Engine + ?Sized), op: OpId, term: Term) -> Term {
    if term.op() != op || !term.by_ref().is_unique() {
        return term;
    }
    term.by_ref().set_pending(true);
    engine.classify(term)
}
