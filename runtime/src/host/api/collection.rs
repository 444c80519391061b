//! Lists, multisets and the prelude's maps, as Rust's collections.

use super::{Held, Result, Type};
use crate::model::signature::OpId;
use crate::term::limits::{self, Limits};
use crate::term::{Engine, EngineExt, Term};

/// The operators of a map, by their ids.
#[derive(Clone, Copy)]
pub struct Map {
    /// `_,_`
    pub join: u16,
    /// `_|->_`
    pub entry: u16,
    /// `insert`
    pub insert: u16,
}

impl<T> Type<T> {
    /// What `work` gives, for a trait that has no way to fail. As with any of Rust's collections, it
    /// panics when memory runs out.
    fn surely(self, work: impl FnOnce(&dyn Engine) -> Term) -> Term {
        let outcome = limits::run(Limits::default(), || work((self.module.engine)()));
        outcome.unwrap_or_else(|stop| panic!("{}", self.module.stopped(stop)))
    }

    /// The identity of `op`.
    pub fn empty(self, op: u16) -> T {
        let (_, identity) =
            self.module.algebra()[OpId(op)].axioms.identity.as_ref().expect("a collection may be empty");
        self.wrap(self.surely(|engine| engine.evaluate(identity, &|_| None)))
    }

    /// Joins `elements` to the end of `whole` with `op`.
    pub fn extend(self, op: u16, whole: &mut Term, elements: impl Iterator<Item = impl Held>) {
        let mut parts: Vec<Term> = [whole.clone()].into_iter().chain(elements.map(Held::give)).collect();
        if parts.len() > 1 {
            *whole = self.surely(|engine| engine.apply(OpId(op), parts.drain(..)));
        }
    }

    /// The value, of this type, that `key` has in `whole`.
    pub fn get(self, map: Map, whole: &Term, key: &Term) -> Option<T> {
        let bags = self.module.algebra().bags(OpId(map.join));
        let entry = bags.with_prefix(whole.by_ref(), OpId(map.entry), [key.by_ref()]).next()?;
        Some(self.wrap(entry.term.field(1)?.to_term()))
    }

    /// `whole` with an entry more, or changed.
    pub fn insert(self, map: Map, whole: &Term, [key, value]: [Term; 2]) -> Result<T> {
        self.call(map.insert, [key, value, whole.clone()])
    }

    /// Inserts each of `entries` into `whole`.
    pub fn insert_all(self, map: Map, whole: &mut Term, entries: impl Iterator<Item = [Term; 2]>) {
        for [key, value] in entries {
            let mut arguments = vec![key, value, whole.clone()];
            *whole = self.surely(|engine| engine.apply(OpId(map.insert), arguments.drain(..)));
        }
    }

    /// The entries of `whole`, whose keys have this type.
    pub fn entries<V>(self, values: Type<V>, map: Map, whole: &Term) -> impl Iterator<Item = (T, V)> {
        let entries = self.module.algebra().bags(OpId(map.join)).with_root(whole.by_ref(), OpId(map.entry));
        entries.filter_map(move |entry| {
            Some((self.wrap(entry.term.field(0)?.to_term()), values.wrap(entry.term.field(1)?.to_term())))
        })
    }
}
