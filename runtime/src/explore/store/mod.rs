//! The states that have been seen, exactly, as lists of numbers that any thread can read.
//!
//! Every subterm is interned, and has an [`Id`]. The *key* of a term is its root and the ids of its
//! arguments, so equal terms have equal keys, and a state takes a word for each of its arguments.
//! The key of a successor is found from its draft and the key of its state, with no term built.
//!
//! | file | job |
//! | --- | --- |
//! | `key` | the words of a key |
//! | `table` | a set of keys |
//! | `cache` | the terms that one thread has at hand for some ids |
//! | `encode` | from terms to keys |
//! | `drafts` | from drafts, and from other keys, to keys |
//! | `decode` | from keys to terms |
//! | `order` | an order on keys that does not depend on ids |

mod cache;
mod decode;
mod drafts;
mod encode;
pub(super) mod key;
mod order;
mod table;

use std::borrow::Cow;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(super) use cache::Cache;
pub(super) use decode::Decoder;
pub(super) use drafts::Level;
pub(super) use encode::Encoder;
use key::Id;
pub(super) use table::{Growing, Table, hash};

use super::system::slot;
use crate::model::signature::OpId;
use crate::term::VARIABLE;
use crate::term::limits::{self, Cause};

/// States are numbered in the order in which they are added.
pub(super) type State = u32;

/// Threads share it while they find successors, and one at a time adds the states.
#[derive(Default)]
pub(super) struct Store {
    /// Each key is followed by the number of its state.
    states: Table,
    /// Where the key of each state is.
    starts: Growing<u32>,
    subterms: Table,
    /// The subterms that are new since the store was last had by one thread alone. Their ids go on
    /// from those of the others, so they stay when they are moved over.
    fresh: Mutex<Table>,
    /// The roots of the subterms, in the order in which they came, and by slot whether each has come.
    roots: Vec<OpId>,
    has_root: Vec<bool>,
}

impl Store {
    /// The number of states.
    #[inline]
    pub fn len(&self) -> State {
        self.starts.len() as State
    }

    /// The key of a state.
    #[inline]
    pub fn key(&self, state: State) -> &[u32] {
        self.states.key(self.starts[state as usize])
    }

    /// Asks for the memory that [`Self::find`] reads first.
    #[inline(always)]
    pub fn expect(&self, hash: u32) {
        self.states.prefetch_slot(hash);
    }

    /// Asks for the memory that it reads next.
    #[inline(always)]
    pub fn expect_key(&self, hash: u32) {
        self.states.prefetch_key(hash);
    }

    /// The state that has this key.
    #[inline]
    pub fn find(&self, hash: u32, key: &[u32]) -> Option<State> {
        self.states.find(hash, key).map(|start| self.states.word(start + key.len() as u32))
    }

    /// Adds a state that is not there.
    #[inline]
    pub fn add(&mut self, hash: u32, key: &[u32]) -> State {
        let state = self.len();
        self.starts.make_room(1);
        let start = self.states.insert(hash, key, &[state]);
        self.starts.push(start);
        state
    }

    /// Makes the new subterms part of the table that needs no lock.
    #[inline]
    pub fn settle(&mut self) {
        let fresh = self.fresh.get_mut().unwrap_or_else(PoisonError::into_inner);
        if fresh.size() > 0 {
            self.subterms.absorb(fresh, |key| {
                let root = key::root(key[0]).0;
                self.has_root.resize(self.has_root.len().max(slot(root) + 1), false);
                self.roots.extend((!std::mem::replace(&mut self.has_root[slot(root)], true)).then_some(root));
            });
        }
    }

    /// The roots of the subterms of all states.
    #[inline]
    pub fn roots(&self) -> &[OpId] {
        &self.roots
    }

    /// The id of the normal form that has this key, which may be that of an atom.
    pub fn id(&self, key: &[u32]) -> Id {
        if key[0] == key::ATOM { Id(key[1]) } else { self.intern(key, true).expect("a normal form is added") }
    }

    fn fresh(&self) -> MutexGuard<'_, Table> {
        self.fresh.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The id of the subterm that has this key. One that is new is added only if it `is_normal`.
    #[inline]
    fn intern(&self, key: &[u32], is_normal: bool) -> Option<Id> {
        let hash = hash(key);
        self.subterms.find(hash, key).map(Id::of_node).or_else(|| self.intern_fresh(hash, key, is_normal))
    }

    #[inline(never)]
    fn intern_fresh(&self, hash: u32, key: &[u32], is_normal: bool) -> Option<Id> {
        let mut fresh = self.fresh();
        if self.subterms.size() + fresh.size() + key.len() >= Id::MAX_NODE {
            drop(fresh);
            limits::stop(Cause::Memory(Id::MAX_NODE * size_of::<u32>()), VARIABLE);
        }
        let start = fresh.find(hash, key).or_else(|| is_normal.then(|| fresh.insert_unmetered(hash, key)))?;
        Some(Id::of_node(self.subterms.size() as u32 + start))
    }

    /// The key of the subterm that starts here.
    #[inline(always)]
    pub fn subterm(&self, start: u32) -> Cow<'_, [u32]> {
        match (start as usize).checked_sub(self.subterms.size()) {
            None => Cow::Borrowed(self.subterms.key(start)),
            Some(start) => Cow::Owned(self.fresh_subterm(start as u32)),
        }
    }

    #[inline(never)]
    fn fresh_subterm(&self, start: u32) -> Vec<u32> {
        self.fresh().key(start).to_vec()
    }

    /// The bytes that it holds.
    pub fn bytes(&self) -> usize {
        self.states.bytes() + self.subterms.bytes() + self.starts.bytes()
    }
}
