//! From terms to keys.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::key::{self, ATOM, Id, MAX_COUNT, Meaning, class};
use super::{Cache, Level, Store};
use crate::explore::step::Stepper;
use crate::explore::system::Form;
use crate::model::literal::{IBig, Literal};
use crate::model::signature::OpId;
use crate::term::limits::{self, Cause};
use crate::term::{EngineExt, INTEGER, Ref, View};

/// Spells keys at the end of the cache's words.
pub(in crate::explore) struct Encoder<'a> {
    pub stepper: &'a Stepper<'a>,
    pub store: &'a Store,
    pub cache: &'a mut Cache,
    /// The state whose successors are drafted, and its key.
    pub origin: Option<(Ref<'a>, &'a [u32])>,
}

impl Encoder<'_> {
    /// Appends the key of a normal form.
    pub fn term(&mut self, term: Ref<'_>, level: Level) {
        let start = self.cache.words.len();
        match (Self::immediate(term), term.fields()) {
            (Some(id), _) => self.cache.words.extend([ATOM, id.0]),
            (_, [inner]) if self.wraps(term.op(), level) => {
                return self.term(inner.by_ref(), Level::Wrapped(term.op()));
            }
            _ => self.spell(term, false),
        }
        self.wrap(start, level);
    }

    /// Whether a term of `op` at this level is a state in a wrapper.
    #[inline(always)]
    pub(super) fn wraps(&self, op: OpId, level: Level) -> bool {
        level == Level::State && self.stepper.system.at(op).is_wrapper
    }

    /// What the level adds to the head of the key at `start`, if that is the state's own key.
    #[inline(always)]
    pub(super) fn wrapping(&self, start: usize, level: Level) -> u32 {
        let Level::Wrapped(wrapper) = level else { return 0 };
        let (head, system) = (self.cache.words[start], self.stepper.system);
        let is_multiset = head != ATOM && system.at(key::root(head).0).form == Form::Multiset;
        key::wrapping(wrapper).filter(|_| is_multiset).unwrap_or(0)
    }

    /// Puts the normal form whose key is spelled from `start` on in the level's wrapper, if it has one.
    #[inline(always)]
    pub(super) fn wrap(&mut self, start: usize, level: Level) {
        match (level, self.wrapping(start, level)) {
            (Level::Wrapped(wrapper), 0) => {
                let id = self.store.id(&self.cache.words[start..]);
                self.cache.words.truncate(start);
                self.cache.words.extend([key::head(wrapper, false), id.0]);
            }
            (Level::Wrapped(_), wrapping) => self.cache.words[start] |= wrapping,
            _ => {}
        }
    }

    /// A word that equal terms share, whether they are reduced or pending. It adds no subterm, since
    /// the store must have only normal forms.
    pub fn digest(&self, term: Ref<'_>) -> u32 {
        Self::immediate(term).map_or_else(|| FxBuildHasher.hash_one(term) as u32, |id| id.0)
    }

    /// The id of a term that needs no key.
    #[inline(always)]
    fn immediate(term: Ref<'_>) -> Option<Id> {
        match term.as_small() {
            Some(value) => Id::of_integer(value),
            None => term
                .as_constant()
                .filter(|constant| constant.op() == term.op())
                .map(|_| Id::of_constant(term.op())),
        }
    }

    /// The id of a normal form.
    #[inline(always)]
    pub(super) fn id(&mut self, term: Ref<'_>) -> Id {
        Self::immediate(term).or_else(|| self.cache.id(term)).unwrap_or_else(|| self.new_id(term, false))
    }

    #[inline(never)]
    fn new_id(&mut self, term: Ref<'_>, is_lazy: bool) -> Id {
        let start = self.cache.words.len();
        self.spell(term, is_lazy);
        let id = self.intern(start, true).expect("a normal form is added");
        if !is_lazy && !term.is_unique() {
            self.cache.note_id(term, id);
        }
        id
    }

    /// Takes the key from `start` on off the words, and gives its id.
    #[inline(always)]
    pub(super) fn intern(&mut self, start: usize, is_normal: bool) -> Option<Id> {
        let id = self.store.intern(&self.cache.words[start..], is_normal);
        self.cache.words.truncate(start);
        id
    }

    #[inline(always)]
    fn argument(&mut self, term: Ref<'_>, is_lazy: bool) -> Id {
        match is_lazy {
            true => Self::immediate(term).unwrap_or_else(|| self.new_id(term, true)),
            false => self.id(term),
        }
    }

    /// Appends the key of a term that is no [`Self::immediate`].
    fn spell(&mut self, term: Ref<'_>, is_lazy: bool) {
        let (algebra, op) = (self.stepper.algebra, term.op());
        limits::descend(op);
        self.cache.words.push(key::head(op, is_lazy && op < INTEGER));
        let stays_lazy = |position| is_lazy || algebra[op].stays_lazy(position);
        match term.view() {
            View::Small(value) => self.spell_literal(&Literal::Integer(value.into())),
            View::Float(value) => self.spell_literal(&Literal::Float(value)),
            View::Literal(literal) => self.spell_literal(literal),
            View::Variable(variable) => {
                self.cache.words.push(variable.sort.0.into());
                key::push_bytes(&mut self.cache.words, variable.name.as_bytes());
            }
            View::Apply(..) if algebra[op].axioms.assoc && algebra[op].axioms.comm => {
                let first = self.cache.changes.len();
                for element in algebra.bags(op).elements(term) {
                    let id = self.argument(element.term, stays_lazy(0));
                    self.cache.changes.push((id, element.count.into()));
                }
                self.merge(op, &[], first);
            }
            View::Iterate(_, count, base) => {
                let base = self.argument(base, stays_lazy(0));
                self.spell_repeated(op, count, base);
            }
            View::Apply(_, arguments) => {
                for (position, argument) in arguments.enumerate() {
                    let id = self.argument(argument, stays_lazy(position));
                    self.push_argument(op, id);
                }
            }
        }
    }

    fn spell_literal(&mut self, literal: &Literal) {
        let words = &mut self.cache.words;
        match literal {
            Literal::Integer(value) => {
                words.push(if *value < IBig::ZERO { class::NEGATIVE } else { class::POSITIVE });
                let magnitude = value.clone().into_parts().1.to_be_bytes();
                words.push(magnitude.len() as u32);
                key::push_bytes(words, &magnitude);
            }
            Literal::Float(value) => {
                words.push(class::FLOAT);
                words.extend(key::split((value.get() + 0.0).to_bits()));
            }
            Literal::String(bytes) => {
                words.push(class::STRING);
                key::push_bytes(words, bytes);
            }
            Literal::Qid(name) => {
                words.push(class::QID);
                key::push_bytes(words, name.as_bytes());
            }
        }
    }

    #[inline(always)]
    fn push_argument(&mut self, op: OpId, id: Id) {
        match key::repeats(self.stepper.algebra, op) {
            true => self.spell_repeated(op, 1, id),
            false => self.cache.words.push(id.0),
        }
    }

    /// Appends the count and the base of `op` applied `count` times to `base`, after its head.
    fn spell_repeated(&mut self, op: OpId, mut count: u64, mut base: Id) {
        if let Meaning::Node(at) = base.meaning()
            && let [head, high, low, inner] = self.store.subterm(at)[..]
            && Some(&head) == self.cache.words.last()
        {
            let total = count.checked_add(key::joined(&[high, low]));
            (count, base) = (total.unwrap_or_else(|| limits::stop(Cause::Count, op)), Id(inner));
        }
        self.cache.words.extend(key::split(count).into_iter().chain([base.0]));
    }

    /// Appends the elements `old` of a multiset with the changes from `first` on, and takes those off.
    #[inline]
    pub(super) fn merge(&mut self, op: OpId, mut old: &[u32], first: usize) {
        let Cache { words, changes, .. } = &mut *self.cache;
        changes[first..].sort_unstable_by_key(|&(id, _)| id);
        words.reserve(old.len() + 2 * (changes.len() - first));
        for same in changes[first..].chunk_by(|a, b| a.0 == b.0) {
            let id = same[0].0;
            // A count is less than any id, so it goes along with its element.
            let (before, rest) = old.split_at(old.iter().position(|&word| word >= id.0).unwrap_or(old.len()));
            words.extend_from_slice(before);
            old = rest;
            let had = if old.first() == Some(&id.0) { key::take_element(&mut old) } else { None };
            match same
                .iter()
                .fold(had.map_or(0, |(_, count)| count.into()), |count: i64, change| count + change.1)
            {
                0 => {}
                1 => words.push(id.0),
                count if count <= MAX_COUNT.into() => words.extend([id.0, count as u32]),
                _ => limits::stop(Cause::Count, op),
            }
        }
        words.extend_from_slice(old);
        changes.truncate(first);
    }
}
