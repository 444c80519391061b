//! The general matcher: order-sorted, modulo any combination of the axioms, with extension.
//!
//! A pattern is compiled once. Its free skeleton becomes a `Shape`, which matches in one way or
//! not at all and sets aside the subterms that stand under axioms. Those become a flat list of
//! steps over registers, ordered so that each choice comes as late as it can (after Eker, *Fast
//! Matching in Combinations of Regular Equational Theories*, 1996). For `meet(N ; S, N ; T)`:
//!
//! ```text
//! pick each element of the first multiset as N      the only choice
//! look N up in the second                           O(log n)
//! remove both picks, and bind S and T               only once all else has matched
//! ```
//!
//! The planner knows which variables are bound before each step, so a step overwrites what an
//! abandoned choice left behind and nothing is ever undone.
//!
//! Matches come in Maude's order, because programs rely on it: `count(Front Back)` ends only if
//! neither variable takes the whole list. Arguments that stand for one element are placed first,
//! from the left. The variables that remain share the other elements in one of two ways:
//!
//! ```text
//! L1 L2 L3 on a b c d     L1    L2    L3
//! nothing tests them      a     b     c d         each takes one element, and the last the rest
//! something may           nil   nil   a b c d     then the last shrinks, as slowly as it can
//! ```

mod bag;
mod capacity;
mod list;
mod plan;
mod rest;
mod search;
mod shape;

pub use capacity::Root;
pub use rest::{Rest, Rests, Spared};

use crate::model::expr::{Expr, Variable};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::theory::Position;
use crate::term::{Algebra, Constant, Engine, Term};
use search::{Layout, Search, Step};
use shape::{Shape, Slots};

/// Whether a pattern may match a part of the subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    /// It matches the whole subject.
    Without,
    /// A lone pattern with an associative root may match two or more of the subject's arguments,
    /// and one with an `iter` root may match the inner end of a chain.
    With,
}

/// What the meaning of a pattern depends on.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// The module's signature.
    pub algebra: &'a Algebra,
    /// The variable of each binding. All those of the pattern are among them.
    pub variables: &'a [Variable],
    /// How many of `variables`, from the first, have their values before the match.
    pub bound: usize,
    /// Each root to which some membership may give a sort, with that sort.
    pub memberships: &'a [(OpId, SortId)],
}

/// What a match with extension leaves of the subject.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Context {
    /// Nothing.
    Whole,
    /// The other arguments of a commutative operator.
    Beside(OpId, Term),
    /// The arguments before and after. One of the two may be the empty list.
    Between(OpId, Term, Term),
    /// So many applications of an `iter` operator.
    Under(OpId, u64),
}

impl Context {
    /// The normal form of the subject with `normal` in place of the part that matched.
    pub fn fill(self, engine: &dyn Engine, normal: Term) -> Term {
        match self {
            Self::Whole => normal,
            Self::Beside(op, rest) => engine.apply(op, vec![rest, normal].drain(..)),
            Self::Between(op, before, after) => engine.apply(op, vec![before, normal, after].drain(..)),
            Self::Under(op, count) => engine.apply_iterated(op, count, normal),
        }
    }
}

/// Some patterns, compiled to match as many subjects at once.
pub struct Pattern {
    shapes: Vec<Shape>,
    steps: Vec<Step>,
    layout: Layout,
    rests: Rests,
    avoids_identity: bool,
}

impl Pattern {
    /// Compiles `patterns` for a search that may reject any match, as that of a rule or a condition does.
    pub fn new(scope: &Scope, patterns: &[Expr], extension: Extension) -> Self {
        Self::testing(scope, patterns, extension, scope.variables)
    }

    /// Compiles the left side of an equation whose conditions mention the variables `tested`.
    pub fn testing(scope: &Scope, patterns: &[Expr], extension: Extension, tested: &[Variable]) -> Self {
        Self::sparing(scope, patterns, extension, tested, Spared::default())
    }

    /// [`Self::testing`], with the same matches in the same order, for a caller that needs less of each.
    pub fn sparing(
        scope: &Scope,
        patterns: &[Expr],
        extension: Extension,
        tested: &[Variable],
        spared: Spared,
    ) -> Self {
        plan::compile(*scope, patterns, extension, tested, spared)
    }

    /// What a match leaves unbuilt, of all that was [`Spared`].
    #[inline]
    pub fn rests(&self) -> &Rests {
        &self.rests
    }

    /// Whether the first match gives elements to a variable that could as well be the identity, and
    /// that nothing tests. An equation with such a left side may loop on any other match.
    pub fn avoids_identity(&self) -> bool {
        self.avoids_identity
    }

    /// Calls `found` on each match, until it gives something. `bindings` is indexed like the
    /// scope's variables; `found` may use those that the patterns do not have as it likes.
    #[inline]
    pub fn search<T>(
        &self,
        engine: &dyn Engine,
        subjects: &[Term],
        bindings: &mut [Term],
        mut found: impl FnMut(&mut [Term], &Context) -> Option<T>,
    ) -> Option<T> {
        if self.steps.is_empty() {
            let mut slots = Slots { engine, algebra: engine.algebra(), bindings, registers: &mut [] };
            return if slots.fit(&self.shapes, subjects) { found(bindings, &Context::Whole) } else { None };
        }
        let mut result = None;
        self.backtrack(engine, subjects, bindings, &mut |bindings, context| {
            result = found(bindings, context);
            result.is_some()
        });
        result
    }

    #[inline(never)]
    fn backtrack(
        &self,
        engine: &dyn Engine,
        subjects: &[Term],
        bindings: &mut [Term],
        found: &mut dyn FnMut(&mut [Term], &Context) -> bool,
    ) {
        let (mut few, mut many) = ([const { Constant::NOTHING.term() }; 4], None);
        let registers = room(&mut few, &mut many, self.layout.registers);
        let mut slots = Slots { engine, algebra: engine.algebra(), bindings, registers };
        if slots.fit(&self.shapes, subjects) {
            let (mut few, mut many) = (([0; 8], [Position::default(); 4]), (None, None));
            let marks = room(&mut few.0, &mut many.0, self.layout.marks);
            let picks = room(&mut few.1, &mut many.1, self.layout.picks);
            Search::new(slots, marks, picks, found).run(&self.steps);
        }
    }
}

/// At least `len` copies of what `few` holds: those, or if they are too few, a vector in `many`.
#[inline(always)]
fn room<'a, T: Clone>(few: &'a mut [T], many: &'a mut Option<Vec<T>>, len: usize) -> &'a mut [T] {
    if len <= few.len() { few } else { many.insert(vec![few[0].clone(); len]) }
}
