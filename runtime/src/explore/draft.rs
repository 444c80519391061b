//! A successor that is described in terms of the state it comes from, and not yet built.
//!
//! Most successors in a search have been seen before. The store can tell that from a draft, at the
//! cost of what the step changes. A single run builds its drafts, after it has let go of the old
//! state, so that the cells of that are updated in place.

use std::vec::Drain;

use crate::model::signature::OpId;
use crate::term::limits::{self, Cause};
use crate::term::theory::Position;
use crate::term::{Engine, EngineExt, Ref, Term};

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
    /// The items of a list of this operator, from one index up to another.
    Slice(OpId, Ref<'a>, usize, usize),
}

/// A [`Draft`] written as the term that it describes, for generated code: `draft!(PAIR(x, ZERO))`.
///
/// A leaf is a name, a number, a call without arguments or a block. What a match leaves of a multiset
/// is `without(OP, multiset, [at])`, and a part of a list is `slice(OP, list, from, to)`.
#[doc(hidden)]
#[macro_export]
macro_rules! __draft {
    (without($op:ident, $multiset:ident, [$($position:ident),*])) => {
        $crate::explore::Draft::Without($op.op(), $crate::native::AsTerm::as_term(&$multiset), &[$($position),*])
    };
    (slice($op:ident, $list:ident, $from:expr, $to:expr)) => {
        $crate::explore::Draft::Slice($op.op(), $crate::native::AsTerm::as_term(&$list), $from, $to)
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

const RECORDED: &str = "a draft has all its parts";

/// A step of a draft in postfix order, which borrows nothing.
#[derive(Clone, Copy)]
enum Piece {
    /// The next of the terms.
    Term,
    Apply(OpId, usize),
    Iterate(OpId, u64),
    /// Takes the next so many positions out of the term before.
    Without(OpId, usize),
    Slice(OpId, u32, u32),
}

/// Builds drafts, in two steps so that what a draft borrows can go in between.
#[derive(Default)]
pub(super) struct Builder {
    pieces: Vec<Piece>,
    terms: Vec<Term>,
    positions: Vec<Position>,
    stack: Vec<Term>,
}

impl Builder {
    #[inline(always)]
    fn record_term(&mut self, term: Ref<'_>) {
        self.terms.push(term.to_term());
        self.pieces.push(Piece::Term);
    }

    /// Takes a share in all that `draft` needs.
    #[inline(always)]
    pub fn record(&mut self, draft: &Draft<'_>) {
        match *draft {
            Draft::Term(term) => self.record_term(term),
            _ => self.record_parts(draft),
        }
    }

    fn record_parts(&mut self, draft: &Draft<'_>) {
        let piece = match *draft {
            Draft::Term(term) => return self.record_term(term),
            Draft::Without(op, multiset, positions) => {
                self.record_term(multiset);
                self.positions.extend(positions);
                Piece::Without(op, positions.len())
            }
            Draft::Slice(op, list, from, to) => {
                self.record_term(list);
                let index =
                    |index: usize| u32::try_from(index).unwrap_or_else(|_| limits::stop(Cause::Count, op));
                Piece::Slice(op, index(from), index(to))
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
        self.assemble(engine, finish);
        self.stack.pop().expect(RECORDED)
    }

    /// The arguments of that term, reduced, if its root is `op`. Otherwise the term itself.
    pub fn finish_parts(&mut self, engine: &dyn Engine, op: OpId) -> Drain<'_, Term> {
        self.pieces.pop_if(|root| matches!(*root, Piece::Apply(own, _) if own == op));
        self.assemble(engine, Finish::Reduce);
        self.stack.drain(..)
    }

    /// Turns the pieces into terms on the stack.
    fn assemble(&mut self, engine: &dyn Engine, finish: Finish) {
        let (stack, mut terms, mut positions) =
            (&mut self.stack, self.terms.drain(..), &mut self.positions[..]);
        for piece in self.pieces.drain(..) {
            let term = match piece {
                Piece::Term => terms.next().expect(RECORDED),
                Piece::Without(op, count) => engine
                    .bags(op)
                    .remove(stack.pop().expect(RECORDED), positions.split_off_mut(..count).expect(RECORDED)),
                Piece::Slice(op, from, to) => {
                    engine.lists(op).slice(stack.pop().expect(RECORDED), from as usize..to as usize)
                }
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
        self.positions.clear();
    }

    /// Both steps at once.
    pub fn build(&mut self, engine: &dyn Engine, draft: &Draft<'_>, finish: Finish) -> Term {
        self.record(draft);
        self.finish(engine, finish)
    }
}
