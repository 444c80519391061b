//! From drafts, and from the keys of other terms, to keys. Nothing is built unless an equation may
//! apply to a term that the store does not have.

use std::borrow::Cow;

use super::cache::Edit;
use super::key::{self, ATOM, Id, Meaning};
use super::{Decoder, Encoder, hash};
use crate::explore::draft::{Draft, Finish};
use crate::explore::system::{Form, Rooted};
use crate::model::signature::OpId;
use crate::term::theory::Unit;
use crate::term::{Constant, EngineExt, Ref, limits};

/// What a key is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::explore) enum Level {
    State,
    Subterm,
    /// The argument of this wrapper, which is the root of a state. The key is that of the state.
    Wrapped(OpId),
}

/// How far a draft could be taken without building it.
enum Spelled {
    /// The key of its root on its normal arguments is at the end of the words.
    Key(OpId),
    Id(Id),
    Nothing,
}

/// The multiset that a union starts from, because its key is at hand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Base {
    /// There is none, and none is wanted.
    Unwanted,
    Missing,
    Origin,
    Subterm(u32),
}

impl Encoder<'_> {
    /// Appends the key of the normal form that `draft` describes.
    pub fn draft(&mut self, draft: &Draft<'_>, level: Level) {
        let start = self.cache.words.len();
        match *draft {
            Draft::Term(term) => self.term(term, level),
            Draft::Apply(op, [inner]) if self.wraps(op, level) => self.draft(inner, Level::Wrapped(op)),
            _ => {
                let spelled = self.spell_draft(draft);
                self.conclude(spelled, start, level, Some(draft));
            }
        }
    }

    /// Appends the key of the normal form of the cell `key` with `new` as its argument `index`.
    #[inline]
    pub fn replaced(&mut self, key: &[u32], index: usize, new: Id, level: Level) {
        let (start, op) = (self.cache.words.len(), key::root(key[0]).0);
        if self.wraps(op, level) {
            return self.recall(new, Level::Wrapped(op));
        }
        self.cache.words.extend_from_slice(key);
        self.cache.words[start + 1 + index] = new.0;
        self.conclude(Spelled::Key(op), start, level, None);
    }

    /// The same for the multiset `key` with `new` in place of its element `old`.
    #[inline]
    pub fn exchanged(&mut self, key: &[u32], old: Id, new: Id, level: Level) {
        let first = self.cache.changes.len();
        self.cache.changes.push((old, -1));
        self.add_id(key::root(key[0]).0, new, false);
        self.changed(key, first, level);
    }

    /// The same for the multiset `key` with the cache's changes from `first` on, which it takes off.
    #[inline]
    pub fn changed(&mut self, key: &[u32], first: usize, level: Level) {
        let start = self.cache.words.len();
        let spelled = self.spell_multiset(key::root(key[0]).0, &key[1..], first);
        self.conclude(spelled, start, level, None);
    }

    /// The elements of `draft` as a multiset of `op`, with counts that may have to be added up.
    pub fn elements(&mut self, op: OpId, draft: &Draft<'_>) -> Vec<(Id, i64)> {
        let first = self.cache.changes.len();
        self.gather(op, std::slice::from_ref(draft), &mut Base::Unwanted);
        self.cache.changes.split_off(first)
    }

    /// Leaves the key of the normal form of what was spelled from `start` on.
    #[inline(always)]
    fn conclude(&mut self, spelled: Spelled, start: usize, level: Level, draft: Option<&Draft<'_>>) {
        match spelled {
            Spelled::Key(op) if !self.stepper.system.at(op).is_defined => self.wrap(start, level),
            _ => self.conclude_slowly(spelled, start, level, draft),
        }
    }

    #[inline(never)]
    fn conclude_slowly(&mut self, spelled: Spelled, start: usize, level: Level, draft: Option<&Draft<'_>>) {
        let term = match (spelled, draft) {
            (Spelled::Id(id), _) => return self.recall(id, level),
            // The store has only normal forms, so a term that it has needs no equation tried.
            (Spelled::Key(_), _) if self.is_stored(start, level) => return self.wrap(start, level),
            (_, Some(draft)) => self.cache.builder.build(self.stepper.engine, draft, Finish::Reduce),
            (_, None) => {
                let key = self.cache.words[start..].to_vec();
                Decoder { stepper: self.stepper, store: self.store, cache: self.cache }.reduced(&key)
            }
        };
        self.cache.words.truncate(start);
        self.term(term.by_ref(), level);
    }

    /// Whether the store has the term whose key is spelled from `start` on.
    fn is_stored(&mut self, start: usize, level: Level) -> bool {
        let wrapping = self.wrapping(start, level);
        let key = &mut self.cache.words[start..];
        if level != Level::State && wrapping == 0 {
            return self.store.intern(key, false).is_some();
        }
        key[0] ^= wrapping;
        let is_stored = self.store.find(hash(key), key).is_some();
        key[0] ^= wrapping;
        is_stored
    }

    /// Appends the key of the subterm `id`.
    fn recall(&mut self, id: Id, level: Level) {
        let start = self.cache.words.len();
        match id.meaning() {
            Meaning::Node(at) => match *self.store.subterm(at) {
                [head, inner] if self.wraps(key::root(head).0, level) => {
                    return self.recall(Id(inner), Level::Wrapped(key::root(head).0));
                }
                ref key => self.cache.words.extend_from_slice(key),
            },
            _ => self.cache.words.extend([ATOM, id.0]),
        }
        self.wrap(start, level);
    }

    #[inline(always)]
    fn draft_id(&mut self, draft: &Draft<'_>) -> Id {
        match draft {
            Draft::Term(term) => self.id(*term),
            _ => self.new_draft_id(draft),
        }
    }

    #[inline(never)]
    fn new_draft_id(&mut self, draft: &Draft<'_>) -> Id {
        let (start, mut edit) = (self.cache.words.len(), None);
        let spelled = match self.parts(draft) {
            Some((op, parts, Form::Multiset)) => {
                let (first, mut base) = (self.cache.changes.len(), Base::Missing);
                self.gather(op, parts, &mut base);
                edit = Self::edit(base, &self.cache.changes[first..]);
                if let Some(known) = edit.and_then(|edit| self.cache.edited(edit)) {
                    self.cache.changes.truncate(first);
                    return known;
                }
                self.spell_union(op, base, first)
            }
            _ => self.spell_draft(draft),
        };
        let id = match spelled {
            Spelled::Key(op) => self.intern(start, !self.stepper.system.at(op).is_defined),
            Spelled::Id(id) => Some(id),
            Spelled::Nothing => None,
        };
        let id = id.unwrap_or_else(|| {
            let term = self.cache.builder.build(self.stepper.engine, draft, Finish::Reduce);
            self.id(term.by_ref())
        });
        edit.into_iter().for_each(|edit| self.cache.note_edit(edit, id));
        id
    }

    #[inline(always)]
    fn edit(base: Base, changes: &[(Id, i64)]) -> Option<Edit> {
        let Base::Subterm(at) = base else { return None };
        match *changes {
            [(added, 1)] => Some([Id::of_node(at), added, Id::NONE]),
            [(taken, -1)] => Some([Id::of_node(at), Id::NONE, taken]),
            [(added, 1), (taken, -1)] | [(taken, -1), (added, 1)] => Some([Id::of_node(at), added, taken]),
            _ => None,
        }
    }

    /// The root of `draft`, its arguments and what it makes of them.
    #[inline(always)]
    fn parts<'d>(&self, draft: &'d Draft<'d>) -> Option<(OpId, &'d [Draft<'d>], Form)> {
        let (op, parts) = match *draft {
            Draft::Apply(op, arguments) => (op, arguments),
            Draft::Without(op, ..) | Draft::Slice(op, ..) => (op, std::slice::from_ref(draft)),
            Draft::Term(_) | Draft::Iterate(..) => return None,
        };
        limits::descend(op);
        Some((op, parts, self.stepper.system.at(op).form))
    }

    #[inline(always)]
    fn spell_draft(&mut self, draft: &Draft<'_>) -> Spelled {
        match self.parts(draft) {
            Some((op, arguments, Form::Free)) => {
                self.cache.words.push(key::head(op, false));
                for argument in arguments {
                    let id = self.draft_id(argument);
                    self.cache.words.push(id.0);
                }
                Spelled::Key(op)
            }
            Some((op, parts, Form::Multiset)) => {
                let (first, mut base) = (self.cache.changes.len(), Base::Missing);
                self.gather(op, parts, &mut base);
                self.spell_union(op, base, first)
            }
            Some((op, parts, Form::List)) => {
                let start = self.cache.words.len();
                self.cache.words.push(key::head(op, false));
                self.spell_items(op, parts);
                self.collapsed(op, start)
            }
            _ => Spelled::Nothing,
        }
    }

    #[inline(always)]
    fn unit(&self, op: OpId) -> Option<Id> {
        let Unit::Constant(unit) = self.stepper.algebra.unit(op) else { return None };
        Some(Id::of_constant(unit.op()))
    }

    /// What is left of the list or multiset whose key is at `start`, if it has fewer than two elements.
    #[inline(always)]
    fn collapsed(&mut self, op: OpId, start: usize) -> Spelled {
        let only = match self.cache.words[start + 1..] {
            [] => self.unit(op).expect("only what has an identity can be empty"),
            [only] => Id(only),
            _ => return Spelled::Key(op),
        };
        self.cache.words.truncate(start);
        Spelled::Id(only)
    }

    /// Whether `draft` is sure to be one element of whatever list or multiset it is put in, or its identity.
    #[inline(always)]
    fn is_single(&self, draft: &Draft<'_>) -> bool {
        match *draft {
            Draft::Term(_) => true,
            Draft::Apply(op, _) => {
                matches!(self.stepper.system.at(op), Rooted { form: Form::Free, is_defined: false, .. })
            }
            _ => false,
        }
    }

    /// The key of `id`, if it is a whole list or multiset of `op`.
    fn whole(&self, op: OpId, id: Id) -> Option<Vec<u32>> {
        let Meaning::Node(at) = id.meaning() else { return None };
        Some(self.store.subterm(at)).filter(|key| key[0] == key::head(op, false)).map(Cow::into_owned)
    }

    fn spell_items(&mut self, op: OpId, parts: &[Draft<'_>]) {
        let lists = self.stepper.algebra.lists(op);
        for part in parts {
            let (list, range) = match *part {
                Draft::Apply(own, inner) if own == op => {
                    self.spell_items(op, inner);
                    continue;
                }
                Draft::Slice(own, list, from, to) if own == op => (list, from..to),
                Draft::Term(list) if list.is(Constant::NOTHING) => continue,
                Draft::Term(list) => (list, 0..lists.items(list).len()),
                _ => {
                    let id = self.draft_id(part);
                    match (!self.is_single(part)).then(|| self.whole(op, id)).flatten() {
                        Some(key) => self.cache.words.extend(&key[1..]),
                        None if Some(id) == self.unit(op) => {}
                        None => self.cache.words.push(id.0),
                    }
                    continue;
                }
            };
            let items = lists.items(list);
            for index in range {
                let id = self.id(items.at(index));
                self.cache.words.push(id.0);
            }
        }
    }

    /// Adds the elements of `parts` to the cache's changes, but for those of the first multiset
    /// whose key is at hand. That one becomes the `base`.
    fn gather(&mut self, op: OpId, parts: &[Draft<'_>], base: &mut Base) {
        let bags = self.stepper.algebra.bags(op);
        for part in parts {
            let (multiset, removed): (Ref<'_>, &[_]) = match *part {
                Draft::Apply(own, inner) if own == op => {
                    self.gather(op, inner, base);
                    continue;
                }
                Draft::Without(own, multiset, removed) if own == op => (multiset, removed),
                Draft::Term(multiset) if multiset.is(Constant::NOTHING) => continue,
                Draft::Term(multiset) if multiset.op() == op => (multiset, &[]),
                _ => {
                    let id = self.draft_id(part);
                    self.add_id(op, id, self.is_single(part));
                    continue;
                }
            };
            let is_wanted = *base == Base::Missing && multiset.op() == op;
            if is_wanted && let Some(Meaning::Node(at)) = self.cache.id(multiset).map(Id::meaning) {
                *base = Base::Subterm(at);
            } else if is_wanted && self.origin.is_some_and(|(origin, _)| origin.is_identical(multiset)) {
                *base = Base::Origin;
            } else {
                for element in bags.elements(multiset) {
                    let id = self.id(element.term);
                    self.cache.changes.push((id, element.count.into()));
                }
            }
            for &position in removed {
                let id = self.id(bags.at(multiset, position));
                self.cache.changes.push((id, -1));
            }
        }
    }

    /// Adds a term to the changes of a multiset of `op`. It may be the identity, or unless it
    /// `is_single` a whole multiset.
    #[inline(always)]
    fn add_id(&mut self, op: OpId, id: Id, is_single: bool) {
        if !is_single && let Some(key) = self.whole(op, id) {
            let mut words = &key[1..];
            let elements = std::iter::from_fn(|| key::take_element(&mut words));
            self.cache.changes.extend(elements.map(|(id, count)| (id, i64::from(count))));
        } else if Some(id) != self.unit(op) {
            self.cache.changes.push((id, 1));
        }
    }

    fn spell_union(&mut self, op: OpId, base: Base, first: usize) -> Spelled {
        match (base, self.origin) {
            (Base::Subterm(at), _) => self.spell_multiset(op, &self.store.subterm(at)[1..], first),
            (Base::Origin, Some((_, key))) => self.spell_multiset(op, &key[1..], first),
            _ => self.spell_multiset(op, &[], first),
        }
    }

    #[inline(always)]
    fn spell_multiset(&mut self, op: OpId, old: &[u32], first: usize) -> Spelled {
        let start = self.cache.words.len();
        self.cache.words.push(key::head(op, false));
        self.merge(op, old, first);
        self.collapsed(op, start)
    }
}
