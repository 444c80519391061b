//! From terms and drafts to keys.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::key::{self, ATOM, Id, MAX_COUNT, Meaning, class};
use super::{Cache, Store, hash};
use crate::explore::draft::{Draft, Finish};
use crate::explore::step::Stepper;
use crate::explore::system::{Form, Rooted};
use crate::model::literal::{IBig, Literal};
use crate::model::signature::OpId;
use crate::term::limits::{self, Cause};
use crate::term::theory::Unit;
use crate::term::{Constant, EngineExt, INTEGER, Ref, View};

/// Spells keys at the end of the cache's words.
pub(in crate::explore) struct Encoder<'a> {
    pub stepper: &'a Stepper<'a>,
    pub store: &'a Store,
    pub cache: &'a mut Cache,
    /// The state whose successors are drafted, and its key.
    pub origin: Option<(Ref<'a>, &'a [u32])>,
}

/// How far a draft could be taken without building it.
enum Spelled {
    /// Its key is at the end of the words.
    Key,
    /// So is that of a term to which an equation may yet apply.
    Unreduced,
    Id(Id),
    Nothing,
}

impl Encoder<'_> {
    /// Appends the key of the state that `draft` describes.
    #[inline]
    pub fn state(&mut self, draft: &Draft<'_>) {
        let start = self.cache.words.len();
        match self.spell_draft(draft) {
            Spelled::Key => {}
            // All states are normal, so one that is known needs no equation tried.
            Spelled::Unreduced
                if let key = &self.cache.words[start..]
                    && self.store.find(hash(key), key).is_some() => {}
            Spelled::Id(id) => match id.meaning() {
                Meaning::Node(at) => self.cache.words.extend_from_slice(&self.store.subterm(at)),
                _ => self.cache.words.extend([ATOM, id.0]),
            },
            Spelled::Unreduced | Spelled::Nothing => {
                self.cache.words.truncate(start);
                let term = self.cache.builder.build(self.stepper.engine, draft, Finish::Reduce);
                self.state(&Draft::Term(term.by_ref()));
            }
        }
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
    fn id(&mut self, term: Ref<'_>) -> Id {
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
    fn intern(&mut self, start: usize, is_normal: bool) -> Option<Id> {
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
    fn merge(&mut self, op: OpId, mut old: &[u32], first: usize) {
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

    #[inline(always)]
    fn draft_id(&mut self, draft: &Draft<'_>) -> Id {
        match draft {
            Draft::Term(term) => self.id(*term),
            _ => self.new_draft_id(draft),
        }
    }

    #[inline(never)]
    fn new_draft_id(&mut self, draft: &Draft<'_>) -> Id {
        let start = self.cache.words.len();
        let id = match self.spell_draft(draft) {
            Spelled::Key => self.intern(start, true),
            Spelled::Unreduced => self.intern(start, false),
            Spelled::Id(id) => Some(id),
            Spelled::Nothing => None,
        };
        id.unwrap_or_else(|| {
            let term = self.cache.builder.build(self.stepper.engine, draft, Finish::Reduce);
            self.id(term.by_ref())
        })
    }

    #[inline(always)]
    fn spell_draft(&mut self, draft: &Draft<'_>) -> Spelled {
        let (op, arguments) = match *draft {
            Draft::Term(term) if let Some(id) = Self::immediate(term) => return Spelled::Id(id),
            Draft::Term(term) => {
                self.spell(term, false);
                return Spelled::Key;
            }
            Draft::Iterate(..) => return Spelled::Nothing,
            Draft::Without(op, ..) => (op, std::slice::from_ref(draft)),
            Draft::Apply(op, arguments) => (op, arguments),
        };
        limits::descend(op);
        let rooted = self.stepper.system.at(op);
        let spelled = if rooted.is_defined { Spelled::Unreduced } else { Spelled::Key };
        match rooted.form {
            Form::Free => {
                self.cache.words.push(key::head(op, false));
                for argument in arguments {
                    let id = self.draft_id(argument);
                    self.cache.words.push(id.0);
                }
                spelled
            }
            Form::Multiset => self.spell_union(op, arguments).map_or(spelled, Spelled::Id),
            Form::Other => Spelled::Nothing,
        }
    }

    /// Appends the key of the union of `parts`, or gives its id if it has fewer than two elements.
    #[inline(always)]
    fn spell_union(&mut self, op: OpId, parts: &[Draft<'_>]) -> Option<Id> {
        let (algebra, store) = (self.stepper.algebra, self.store);
        let (bags, first) = (algebra.bags(op), self.cache.changes.len());
        let unit = if let Unit::Constant(unit) = algebra.unit(op) { unit } else { Constant::NOTHING };
        let (mut changed, mut parts) = (None, parts.iter());
        // The first multiset whose key is at hand is changed, and any other is added to it.
        let mut nested = SmallVec::<[std::slice::Iter<'_, Draft<'_>>; 2]>::new();
        loop {
            let (term, removed) = match parts.next() {
                None if let Some(outer) = nested.pop() => {
                    parts = outer;
                    continue;
                }
                None => break,
                Some(Draft::Apply(own, inner)) if *own == op => {
                    nested.push(std::mem::replace(&mut parts, inner.iter()));
                    continue;
                }
                Some(&Draft::Without(own, term, removed)) if own == op => (term, removed),
                Some(&Draft::Term(term)) if term.op() == op || term.is(Constant::NOTHING) => (term, &[][..]),
                Some(other) => {
                    let id = self.draft_id(other);
                    self.add_part(op, id, other, unit);
                    continue;
                }
            };
            let known = match self.origin {
                _ if changed.is_some() || term.op() != op => None,
                Some((origin, key)) if origin.is_identical(term) => Some(Cow::Borrowed(key)),
                _ if let Some(Meaning::Node(at)) = self.cache.id(term).map(Id::meaning) => {
                    Some(store.subterm(at))
                }
                _ => None,
            };
            if known.is_some() {
                changed = known;
            } else if !term.is(Constant::NOTHING) {
                for element in bags.elements(term) {
                    let id = self.id(element.term);
                    self.cache.changes.push((id, element.count.into()));
                }
            }
            for &position in removed {
                let id = self.id(bags.at(term, position));
                self.cache.changes.push((id, -1));
            }
        }
        let start = self.cache.words.len();
        self.cache.words.push(key::head(op, false));
        self.merge(op, changed.as_deref().map_or(&[], |key| &key[1..]), first);
        let only = match self.cache.words[start + 1..] {
            [] => self.id(unit.by_ref()),
            [only] => Id(only),
            _ => return None,
        };
        self.cache.words.truncate(start);
        Some(only)
    }

    /// Adds the term `id` of `draft` to a multiset of `op`. Equations or axioms may have made a whole
    /// multiset of it, or the identity.
    #[inline(always)]
    fn add_part(&mut self, op: OpId, id: Id, draft: &Draft<'_>, unit: Constant) {
        let keeps_root = match *draft {
            Draft::Term(_) => true,
            Draft::Apply(own, _) => {
                matches!(self.stepper.system.at(own), Rooted { form: Form::Free, is_defined: false, .. })
            }
            _ => false,
        };
        if !keeps_root
            && let Meaning::Node(at) = id.meaning()
            && let key = self.store.subterm(at)
            && key[0] == key::head(op, false)
        {
            let mut words = &key[1..];
            let elements = std::iter::from_fn(|| key::take_element(&mut words));
            self.cache.changes.extend(elements.map(|(id, count)| (id, i64::from(count))));
        } else if Some(id) != Self::immediate(unit.by_ref()) {
            self.cache.changes.push((id, 1));
        }
    }
}
