//! The terms that one thread has at hand for some ids. To lose an entry costs only time.

use super::key::Id;
use crate::explore::draft::Builder;
use crate::term::{Constant, Ref, Term};

/// A cache starts with so many entries, since a module may check many small systems.
const LEAST: usize = 1 << 8;
/// It grows to so many, which is about what a processor's cache holds of their terms.
const MOST: usize = 1 << 14;

/// Entries that each have one place, which the next that hashes to it takes over.
struct Slots<T> {
    entries: Vec<T>,
    /// The entries that have been put in since it last grew.
    traffic: usize,
    vacant: T,
}

impl<T: Clone> Slots<T> {
    fn new(vacant: T) -> Self {
        Self { entries: vec![vacant.clone(); LEAST], traffic: 0, vacant }
    }

    #[inline(always)]
    fn index(&self, word: u64) -> usize {
        (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize & (self.entries.len() - 1)
    }

    #[inline(always)]
    fn get(&self, word: u64) -> &T {
        &self.entries[self.index(word)]
    }

    fn put(&mut self, word: u64, entry: T) {
        self.traffic += 1;
        if self.traffic > self.entries.len() && self.entries.len() < MOST {
            (self.entries, self.traffic) = (vec![self.vacant.clone(); 4 * self.entries.len()], 0);
        }
        let index = self.index(word);
        self.entries[index] = entry;
    }
}

/// A multiset, what is added to it and what is taken from it.
pub(super) type Edit = [Id; 3];

fn word([multiset, added, taken]: Edit) -> u64 {
    (u64::from(added.0) << 32 | u64::from(multiset.0))
        ^ u64::from(taken.0).wrapping_mul(0x2545_f491_4f6c_dd1d) >> 16
}

/// What encoding and decoding keep between calls.
pub(in crate::explore) struct Cache {
    /// By the address of a cell. The entry keeps the cell, so it stays there and does not change.
    ids: Slots<(Term, Id)>,
    terms: Slots<(Term, Id)>,
    /// Whether the term of the first id comes before that of the second.
    orders: Slots<(Id, Id, bool)>,
    /// What a multiset becomes with one element added, taken away or exchanged.
    edits: Slots<(Edit, Id)>,
    /// Keys, as a stack: that of a subterm is spelled on top of its parent's, and then taken off.
    pub words: Vec<u32>,
    /// What is added to multisets and taken from them, as such a stack.
    pub changes: Vec<(Id, i64)>,
    pub(super) elements: Vec<(u32, Id, Term, u32)>,
    pub(super) arguments: Vec<Term>,
    pub(super) builder: Builder,
}

impl Default for Cache {
    fn default() -> Self {
        let vacant = (Constant::NOTHING.term(), Id::NONE);
        Self {
            ids: Slots::new(vacant.clone()),
            terms: Slots::new(vacant),
            orders: Slots::new((Id::NONE, Id::NONE, false)),
            edits: Slots::new(([Id::NONE; 3], Id::NONE)),
            words: Vec::new(),
            changes: Vec::new(),
            elements: Vec::new(),
            arguments: Vec::new(),
            builder: Builder::default(),
        }
    }
}

impl Cache {
    #[inline(always)]
    pub(super) fn id(&self, term: Ref<'_>) -> Option<Id> {
        let (held, id) = self.ids.get(term.word());
        held.by_ref().is_identical(term).then_some(*id)
    }

    #[inline(always)]
    pub(super) fn term(&self, id: Id) -> Option<&Term> {
        let (term, held) = self.terms.get(id.0.into());
        (*held == id).then_some(term)
    }

    pub(super) fn note_id(&mut self, term: Ref<'_>, id: Id) {
        self.ids.put(term.word(), (term.to_term(), id));
    }

    pub(super) fn note_term(&mut self, id: Id, term: &Term) {
        self.terms.put(id.0.into(), (term.clone(), id));
    }

    #[inline(always)]
    pub(super) fn edited(&self, edit: Edit) -> Option<Id> {
        let (held, result) = self.edits.get(word(edit));
        (*held == edit).then_some(*result)
    }

    pub(super) fn note_edit(&mut self, edit: Edit, result: Id) {
        self.edits.put(word(edit), (edit, result));
    }

    /// Whether `first` comes before `second`. Objects that differ only deep down are slow to compare.
    #[inline(always)]
    pub(super) fn is_before(&mut self, first: (Id, &Term), second: (Id, &Term)) -> bool {
        let word = u64::from(first.0.0) << 32 | u64::from(second.0.0);
        let word = word ^ word >> 29;
        match *self.orders.get(word) {
            (a, b, is_before) if (a, b) == (first.0, second.0) => is_before,
            _ => {
                let is_before = first.1 < second.1;
                self.orders.put(word, (first.0, second.0, is_before));
                is_before
            }
        }
    }
}
