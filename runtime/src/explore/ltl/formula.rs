//! Formulas in negation normal form, with equal subformulas as one.

use std::collections::BTreeMap;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::model::builtin::Builtin;
use crate::term::{Algebra, Ref, Term, limits};

/// Values, each with a number, in the order in which they were first seen.
pub(super) struct Numbered<T> {
    values: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbered<T> {
    fn default() -> Self {
        Self { values: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    pub fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }
}

impl<T> std::ops::Index<u32> for Numbered<T> {
    type Output = T;

    fn index(&self, number: u32) -> &T {
        &self.values[number as usize]
    }
}

/// The root of a formula, over the numbers of others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Formula {
    Constant(bool),
    /// The proposition with this number has this value.
    Literal(u32, bool),
    And(u32, u32),
    Or(u32, u32),
    Next(u32),
    Until(u32, u32),
    Release(u32, u32),
}

#[derive(Default)]
pub(super) struct Formulas {
    pub all: Numbered<Formula>,
    /// The subterms that are no connective, in the order of their numbers.
    pub propositions: Vec<Term>,
    numbers: BTreeMap<Term, u32>,
    /// By the word of a term, since a formula may share its parts many times over.
    known: FxHashMap<(u64, bool), u32>,
}

impl Formulas {
    /// The number of the formula which says that `term` has the value `holds`.
    pub fn read(&mut self, algebra: &Algebra, term: Ref<'_>, holds: bool) -> u32 {
        if let Some(&known) = self.known.get(&(term.word(), holds)) {
            return known;
        }
        limits::descend(term.op());
        let builtin = algebra.operators.get(term.op().index()).and_then(|operator| operator.builtin);
        // Native code counts the `O` of `O O p` in one word, which has no fields.
        let argument = |index| term.field(index).or_else(|| algebra.chain(term.op())?.argument(term));
        let mut part = |index, holds| argument(index).map(|part| self.read(algebra, part, holds));
        let mut both = |kept: fn(u32, u32) -> Formula, dual: fn(u32, u32) -> Formula| {
            Some(if holds { kept } else { dual }(part(0, holds)?, part(1, holds)?))
        };
        let formula = match builtin {
            Some(Builtin::LtlTrue) => Some(Formula::Constant(holds)),
            Some(Builtin::LtlFalse) => Some(Formula::Constant(!holds)),
            Some(Builtin::LtlAnd) => both(Formula::And, Formula::Or),
            Some(Builtin::LtlOr) => both(Formula::Or, Formula::And),
            Some(Builtin::LtlUntil) => both(Formula::Until, Formula::Release),
            Some(Builtin::LtlRelease) => both(Formula::Release, Formula::Until),
            Some(Builtin::LtlNext) => part(0, holds).map(Formula::Next),
            Some(Builtin::LtlNot) => part(0, !holds).map(|inner| self.all[inner]),
            _ => None,
        };
        let formula = formula.unwrap_or_else(|| {
            let number = self.numbers.entry(term.to_term()).or_insert_with_key(|proposition| {
                self.propositions.push(proposition.clone());
                self.propositions.len() as u32 - 1
            });
            Formula::Literal(*number, holds)
        });
        let number = self.all.number(formula);
        self.known.insert((term.word(), holds), number);
        number
    }
}
