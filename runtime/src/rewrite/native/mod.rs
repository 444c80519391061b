//! What generated code calls for the cases that are not worth compiling, and its prelude.

mod convenience;
mod general;
mod memberships;
mod memo;
mod tables;

use std::cell::Cell;
use std::vec::Drain;

use smallvec::SmallVec;

pub use convenience::AsTerm;
pub use general::General;
pub use memberships::{atom_sort, is_above, lower};
pub use memo::Memo;
pub use tables::{Node, Row, expr, signature};

use crate::model::expr::{Expr, Variable};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::rewrite::builtin::{self, Builtin};
use crate::term::limits::{self, Cause};
use crate::term::{Chain, Constant, Engine, EngineExt, INTEGER, LITERAL, Ref, Term, VARIABLE, View};

/// The names that generated code uses.
pub mod prelude {
    pub use std::hint::cold_path;
    pub use std::sync::LazyLock;
    pub use std::vec::Drain;

    pub use super::{AsTerm, General, GroundCache, HOLE, Memo, NOTHING, Node, Row};
    pub use crate::model::builtin::Builtin;
    pub use crate::model::expr::Expr;
    pub use crate::model::signature::{Gather, OpId, Role, Side};
    pub use crate::model::sorts::SortId;
    pub use crate::rewrite::native;
    pub use crate::term::integer::{self, small};
    pub use crate::term::theory::{Bags, Choose, Lists, Unit};
    pub use crate::term::{
        Algebra, Chain, Constant, Engine, EngineExt, Ref, Slot, Spine, Symbol, Table, Term, float, limits,
    };
}

/// See [`Constant::NOTHING`].
pub const NOTHING: Constant = Constant::NOTHING;

/// The argument of a cell that a [`Spine`](crate::term::Spine) fills later.
pub const HOLE: Term = NOTHING.term();

/// The arguments of an operator that has `N`.
#[inline(always)]
pub fn take<const N: usize>(mut arguments: Drain<'_, Term>) -> [Term; N] {
    std::array::from_fn(|_| arguments.next().expect("an operator is applied to all its arguments"))
}

fn owned(arguments: &[Ref<'_>]) -> Vec<Term> {
    arguments.iter().map(|argument| argument.to_term()).collect()
}

/// [`Engine::apply`] for an operator that has no equations.
pub fn apply(engine: &dyn Engine, op: OpId, arguments: Drain<'_, Term>) -> Term {
    let algebra = engine.algebra();
    let result = match (algebra[op].builtin, arguments.as_slice()) {
        (None, _) => None,
        (Some(Builtin::Branch), _) => {
            return branch(engine, arguments)
                .unwrap_or_else(|stuck| construct(engine, op, Vec::from(stuck).drain(..)));
        }
        (Some(Builtin::Equal), [left, right]) => Some(algebra.boolean(left == right).term()),
        (Some(Builtin::Unequal), [left, right]) => Some(algebra.boolean(left != right).term()),
        (Some(Builtin::HasSort(sort)), [term]) => {
            Some(algebra.boolean(algebra.sorts.leq(engine.sort(term.by_ref()), sort)).term())
        }
        (_, terms) => {
            builtin(engine, op, &terms.iter().map(Term::by_ref).collect::<SmallVec<[Ref<'_>; 4]>>())
        }
    };
    result.unwrap_or_else(|| construct(engine, op, arguments))
}

fn construct(engine: &dyn Engine, op: OpId, arguments: Drain<'_, Term>) -> Term {
    engine.classify(engine.build(op, arguments))
}

/// The normal form of `if_then_else_fi`, or if its condition is stuck its three arguments, reduced.
pub fn branch(engine: &dyn Engine, arguments: Drain<'_, Term>) -> Result<Term, [Term; 3]> {
    let [condition, then, otherwise] = take(arguments);
    if condition.is(engine.algebra().boolean(true)) {
        Ok(engine.force(then.by_ref()))
    } else if condition.is(engine.algebra().boolean(false)) {
        Ok(engine.force(otherwise.by_ref()))
    } else {
        Err([condition, engine.force(then.by_ref()), engine.force(otherwise.by_ref())])
    }
}

/// The normal form of the built-in `op` on normal arguments, if it computes on them.
pub fn builtin(engine: &dyn Engine, op: OpId, arguments: &[Ref<'_>]) -> Option<Term> {
    let result = builtin::apply(engine, op, arguments)?;
    if [INTEGER, LITERAL].contains(&result.op()) {
        return Some(engine.apply_to_atom(result));
    }
    Some(match result.op() {
        // An associative operator has folded some of its arguments, and equations may take the rest.
        root if root != VARIABLE && engine.algebra()[root].axioms.assoc => {
            engine.apply(root, vec![result].drain(..))
        }
        _ => engine.classify(result),
    })
}

/// The normal form of the built-in `op` on normal arguments.
#[inline(never)]
pub fn primitive(engine: &dyn Engine, op: OpId, arguments: &[Ref<'_>]) -> Term {
    builtin(engine, op, arguments).unwrap_or_else(|| engine.apply(op, owned(arguments).drain(..)))
}

/// [`primitive`], where a fast path has failed.
#[cold]
#[inline(never)]
pub fn slowly<const N: usize>(engine: &dyn Engine, op: OpId, arguments: [Ref<'_>; N]) -> Term {
    primitive(engine, op, &arguments)
}

/// `op` on normal arguments, where no equation applies.
#[cold]
#[inline(never)]
pub fn stuck(engine: &dyn Engine, op: OpId, arguments: &[Ref<'_>]) -> Term {
    construct(engine, op, owned(arguments).drain(..))
}

/// [`EngineExt::build`]. This and the next few keep one copy of cold code, in the runtime.
pub fn build(engine: &dyn Engine, op: OpId, arguments: Drain<'_, Term>) -> Term {
    engine.build(op, arguments)
}

/// [`EngineExt::build_iterated`]
pub fn build_iterated(engine: &dyn Engine, op: OpId, count: u64, base: Term) -> Term {
    engine.build_iterated(op, count, base)
}

/// [`EngineExt::strip`]
pub fn strip(engine: &dyn Engine, op: OpId, count: u64, term: Ref<'_>) -> Option<Term> {
    engine.strip(op, count, term)
}

/// [`EngineExt::force`]
pub fn force(engine: &dyn Engine, term: Ref<'_>) -> Term {
    engine.force(term)
}

/// [`EngineExt::construct`]
pub fn written(engine: &dyn Engine, expr: &Expr) -> Term {
    engine.construct(expr)
}

/// Whether `term` is the identity of `op`.
pub fn is_identity(engine: &dyn Engine, op: OpId, term: Ref<'_>) -> bool {
    engine.algebra()[op]
        .axioms
        .identity
        .as_ref()
        .is_some_and(|(_, identity)| engine.is_ground_term(term, identity))
}

/// An associative built-in on what a loop has gathered, which may be [`NOTHING`], and one more term.
#[inline(always)]
pub fn gather<A: AsTerm, B: AsTerm>(builtin: impl FnOnce(A, B) -> Term, gathered: A, next: B) -> Term {
    if gathered.as_term().is(NOTHING) { next.as_term().to_term() } else { builtin(gathered, next) }
}

/// A chain applied `count` times to `base`; `once` applies it once.
#[inline(always)]
pub fn repeat(chain: Chain, count: u64, mut base: Term, once: fn(Term) -> Term) -> Term {
    if let Some(counted) = chain.advance(base.by_ref(), count) {
        return counted;
    }
    limits::reserve(chain.op(), (count as usize).saturating_mul(2 * size_of::<Term>()));
    for _ in 0..count {
        base = once(base);
    }
    base
}

/// `turn` applied `count` times to `start`, on behalf of `op`.
#[inline(always)]
pub fn iterate(op: impl Into<OpId> + Copy, count: u64, start: Term, turn: impl Fn(Term) -> Term) -> Term {
    let mut result = start;
    for _ in 0..count {
        limits::enter(op);
        result = turn(result);
    }
    result
}

/// The `iter` operator `op` on `base`, as often as the integer `count` says, or not at all if that
/// is [`NOTHING`].
pub fn rewrap(engine: &dyn Engine, op: OpId, count: Ref<'_>, base: Term) -> Term {
    match count.as_small() {
        Some(count) => engine.apply_iterated(op, count as u64, base),
        None => base,
    }
}

/// A term of an associative or `iter` operator, with its arguments reduced.
pub fn force_arguments(engine: &dyn Engine, term: Ref<'_>) -> Term {
    match term.view() {
        View::Iterate(op, count, base) => engine.build_iterated(op, count, engine.force(base)),
        View::Apply(op, parts) => {
            engine.build(op, parts.reserved(op).map(|part| engine.force(part)).collect::<Vec<_>>().drain(..))
        }
        _ => term.to_term(),
    }
}

fn numbered(terms: &[Ref<'_>], variable: &Variable) -> Option<Term> {
    Some(terms[variable.name.parse::<usize>().ok()?].to_term())
}

/// The normal form of `template`, whose variables are named by their positions in `terms`.
#[cold]
#[inline(never)]
pub fn evaluate(engine: &dyn Engine, template: &Expr, terms: &[Ref<'_>]) -> Term {
    engine.evaluate(template, &|variable| numbered(terms, variable))
}

/// The same instance as a pending term, for a lazy position.
pub fn suspend(engine: &dyn Engine, template: &Expr, terms: &[Ref<'_>]) -> Term {
    engine.instantiate(template, &|variable| numbered(terms, variable))
}

/// Stops on a variable of one of `kinds`, in which the code takes every term to have a sort.
#[inline]
pub fn refuse_kind_variable(atom: Ref<'_>, kinds: &[SortId]) {
    if atom.payload::<Variable>().is_some_and(|variable| kinds.contains(&variable.sort)) {
        limits::stop(Cause::KindVariable, VARIABLE);
    }
}

/// A ground term that a thread builds on first use and keeps.
#[derive(Default)]
pub struct GroundCache(Cell<Option<Ref<'static>>>);

impl GroundCache {
    /// An empty cache.
    pub const fn new() -> Self {
        Self(Cell::new(None))
    }

    /// The term, which `build` makes if this is the first use.
    #[inline(always)]
    pub fn get(&self, build: impl FnOnce() -> Term) -> Ref<'static> {
        #[cold]
        #[inline(never)]
        fn fill(cache: &GroundCache, build: impl FnOnce() -> Term) -> Ref<'static> {
            let term = build().leak();
            cache.0.set(Some(term));
            term
        }
        self.0.get().unwrap_or_else(|| fill(self, build))
    }
}
