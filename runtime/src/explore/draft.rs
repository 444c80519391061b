//! A successor that is described in terms of the state it comes from, and not yet built.
//!
//! Most successors in a search have been seen before. The store can tell that from a draft, at the
//! cost of what the step changes. A single run builds its drafts, after it has let go of the old
//! state, so that the cells of that are updated in place.

use smallvec::SmallVec;

use crate::model::signature::OpId;
use crate::term::theory::Position;
use crate::term::{Engine, EngineExt, Ref, Term, limits};

/// A normal form, by the way to get it.
#[derive(Clone, Copy)]
pub enum Draft<'a> {
    /// This term.
    Term(Ref<'a>),
    /// The normal form of an operator on these arguments.
    Apply(OpId, &'a [Draft<'a>]),
    /// The normal form of an `iter` operator, applied this many times.
    Iterate(OpId, u64, &'a Draft<'a>),
    /// A multiset of this operator, without the elements at these positions.
    Without(OpId, Ref<'a>, &'a [Position]),
}

/// A [`Draft`] written as the term that it describes, for generated code: `draft!(PAIR(x, ZERO))`.
///
/// A leaf is a name, a number, a call without arguments or a block, and `without(OP, multiset, [at])`
/// is what a match leaves of a multiset.
#[doc(hidden)]
#[macro_export]
macro_rules! __draft {
    (without($op:ident, $multiset:ident, [$($position:ident),*])) => {
        $crate::explore::Draft::Without($op.op(), $crate::native::AsTerm::as_term(&$multiset), &[$($position),*])
    };
    ($ground:ident()) => {
        $crate::explore::Draft::Term($ground())
    };
    ($op:ident($($head:tt $(($($inner:tt)*))?),+)) => {
        $crate::explore::Draft::Apply($op.op(), &[$($crate::__draft!($head $(($($inner)*))?)),+])
    };
    ($leaf:expr) => {
        $crate::explore::Draft::Term($crate::native::AsTerm::as_term(&$leaf))
    };
}

/// What is done to a term that has been put together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Finish {
    /// It is reduced.
    Reduce,
    /// It is left pending, as it stands in a lazy position.
    Suspend,
    /// Nothing: it is only for showing.
    Leave,
}

impl Finish {
    /// For a position that is lazy or not.
    pub fn at(is_lazy: bool) -> Self {
        if is_lazy { Self::Suspend } else { Self::Reduce }
    }
}

/// A step of a draft in postfix order, which borrows nothing.
enum Piece {
    Term(Term),
    Apply(OpId, usize),
    Iterate(OpId, u64),
    Without(OpId, Term, SmallVec<[Position; 4]>),
}

/// Builds drafts, in two steps so that what a draft borrows can go in between.
#[derive(Default)]
pub(super) struct Builder {
    pieces: Vec<Piece>,
    stack: Vec<Term>,
}

impl Builder {
    /// Takes a share in all that `draft` needs.
    pub fn record(&mut self, draft: &Draft<'_>) {
        let piece = match *draft {
            Draft::Term(term) => Piece::Term(term.to_term()),
            Draft::Without(op, multiset, positions) => {
                Piece::Without(op, multiset.to_term(), positions.into())
            }
            Draft::Apply(op, arguments) => {
                limits::descend(op);
                arguments.iter().for_each(|argument| self.record(argument));
                Piece::Apply(op, arguments.len())
            }
            Draft::Iterate(op, count, base) => {
                self.record(base);
                Piece::Iterate(op, count)
            }
        };
        self.pieces.push(piece);
    }

    /// The term that was recorded.
    pub fn finish(&mut self, engine: &dyn Engine, finish: Finish) -> Term {
        const RECORDED: &str = "a draft has all its parts";
        let stack = &mut self.stack;
        for piece in self.pieces.drain(..) {
            let term = match piece {
                Piece::Term(term) => term,
                Piece::Without(op, multiset, positions) => engine.bags(op).remove(multiset, positions),
                Piece::Apply(op, arity) => {
                    let arguments = stack.drain(stack.len() - arity..);
                    match finish {
                        Finish::Reduce => engine.apply(op, arguments),
                        Finish::Suspend => engine.suspend(op, arguments),
                        Finish::Leave => engine.build(op, arguments),
                    }
                }
                Piece::Iterate(op, count) => {
                    let base = stack.pop().expect(RECORDED);
                    match finish {
                        Finish::Reduce => engine.apply_iterated(op, count, base),
                        Finish::Suspend => engine.suspend_iterated(op, count, base),
                        Finish::Leave => engine.build_iterated(op, count, base),
                    }
                }
            };
            stack.push(term);
        }
        stack.pop().expect(RECORDED)
    }

    /// Both steps at once.
    pub fn build(&mut self, engine: &dyn Engine, draft: &Draft<'_>, finish: Finish) -> Term {
        self.record(draft);
        self.finish(engine, finish)
    }
}
