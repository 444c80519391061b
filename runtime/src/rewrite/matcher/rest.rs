//! What a match leaves of a multiset, where the matcher need not build it.
//!
//! While a search goes on the subject is shared, so to take elements out of it is to copy it. Afterwards
//! the caller may be its only owner, or may want no more than a description of what is left.

use std::ops::Range;

use smallvec::SmallVec;

use crate::model::expr::Variable;
use crate::model::signature::OpId;
use crate::term::theory::Position;
use crate::term::{Constant, Engine, EngineExt, Term};

/// What the caller of a search can do without until it has ended.
#[derive(Clone, Copy, Default)]
pub struct Spared<'a> {
    /// Variables whose values are never read.
    pub unread: &'a [Variable],
    /// Variables that may come as a [`Rest`].
    pub postponed: &'a [Variable],
    /// Whether the context in a multiset may come as a [`Rest`].
    pub context: bool,
}

/// A binding that holds a whole multiset, and stands for it without some elements.
#[derive(Clone)]
pub struct Rest {
    /// The operator of the multiset.
    pub op: OpId,
    /// The index of the binding.
    pub binding: usize,
    /// Which of [`Rests::positions`] those elements have.
    pub taken: Range<usize>,
}

/// The [`Rest`]s of a pattern. They use some more bindings than it has variables.
#[derive(Default)]
pub struct Rests {
    /// Those of variables.
    pub variables: Vec<Rest>,
    /// That of the context. Its binding is [`Constant::NOTHING`] if the match leaves nothing.
    pub context: Option<Rest>,
    /// The bindings that hold positions, which are the last.
    pub(super) places: Range<usize>,
}

impl Rests {
    /// How many bindings a search needs.
    pub fn bindings(&self) -> usize {
        self.places.end
    }

    pub(super) fn add(&mut self, op: OpId, binding: usize, taken: usize) -> (Rest, usize) {
        let (first, place) = (self.places.len(), self.places.end);
        self.places.end += taken;
        (Rest { op, binding, taken: first..first + taken }, place)
    }

    /// The positions of all the elements that a match has taken.
    #[inline]
    pub fn positions(&self, bindings: &[Term]) -> SmallVec<[Position; 8]> {
        let mut positions = SmallVec::new();
        bindings[self.places.clone()].iter().for_each(|place| positions.push(Position::of(place.by_ref())));
        positions
    }

    /// Gives each binding the value that it stands for.
    #[inline]
    pub fn build(&self, engine: &dyn Engine, bindings: &mut [Term]) {
        let mut positions = self.positions(bindings);
        for Rest { op, binding, taken } in self.variables.iter().chain(&self.context) {
            let whole = std::mem::replace(&mut bindings[*binding], Constant::NOTHING.term());
            if !whole.is(Constant::NOTHING) {
                bindings[*binding] = engine.bags(*op).remove(whole, &mut positions[taken.clone()]);
            }
        }
    }
}
