//! The results of an operator that has the `memo` attribute.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::thread::LocalKey;

use rustc_hash::FxHashMap;

use super::{NOTHING, owned};
use crate::term::{Constant, Ref, Term, limits};

/// The arguments of a call that has few, none of them a cell.
type Words = [Constant; 3];

/// The calls of one operator that have been reduced.
#[derive(Default)]
pub struct Memo {
    by_words: RefCell<FxHashMap<Words, Term>>,
    /// Hashing would read a large argument whole, where a comparison mostly stops early.
    by_terms: RefCell<BTreeMap<Vec<Term>, Term>>,
}

#[inline(always)]
fn words(arguments: &[Ref<'_>]) -> Option<Words> {
    let mut words = [NOTHING; _];
    for (word, argument) in words.get_mut(..arguments.len())?.iter_mut().zip(arguments) {
        *word = argument.as_constant()?;
    }
    Some(words)
}

impl Memo {
    /// The result for `arguments`, which `compute` finds if it is not yet known.
    #[inline]
    pub fn get(
        table: &'static LocalKey<Self>,
        arguments: &[Ref<'_>],
        compute: impl FnOnce() -> Term,
    ) -> Term {
        table.with(|table| table.find(arguments)).unwrap_or_else(|| {
            let result = compute();
            table.with(|table| table.record(arguments, result.clone()));
            result
        })
    }

    fn find(&self, arguments: &[Ref<'_>]) -> Option<Term> {
        match words(arguments) {
            Some(words) => self.by_words.borrow().get(&words).cloned(),
            None => self.by_terms.borrow().get(&owned(arguments)).cloned(),
        }
    }

    fn record(&self, arguments: &[Ref<'_>], result: Term) {
        limits::charge(size_of_val(arguments) + 2 * size_of::<(Words, Term)>());
        match words(arguments) {
            Some(words) => self.by_words.borrow_mut().insert(words, result),
            None => self.by_terms.borrow_mut().insert(owned(arguments), result),
        };
    }
}
