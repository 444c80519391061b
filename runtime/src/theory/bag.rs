//! The arguments of an associative and commutative operator (after Eker, *Associative-Commutative
//! Rewriting on Large Terms*). Finding, adding and taking out an element are all O(log n).

use std::cmp::Ordering;

use super::Theory;
use super::census::Census;
use super::tree::{Element, Elements, Entry, Node, Position};
use crate::engine::Engine;
use crate::limits::{self, Cause};
use crate::signature::OpId;
use crate::sorts::SortId;
use crate::term::{INTEGER, Ref, Term, rank};

/// Two or more arguments, none of them the identity or rooted by the operator.
#[derive(Clone)]
pub(crate) struct Bag {
    root: Node,
    len: usize,
    distinct: u32,
    /// The sort by the declarations; memberships may put a lower one in the cell's header.
    sort: SortId,
    census: Census,
    /// The elements that occur more than once, so that an idempotency equation never scans.
    repeated: Option<Box<Node>>,
}

const DIGEST_BITS: u32 = 24;
const MAX_DIGEST: u32 = (1 << DIGEST_BITS) - 1;
/// Digests from here on are the ranks of roots; those below are integers.
const FIRST_RANK: u32 = MAX_DIGEST - u16::MAX as u32;

/// A number of `DIGEST_BITS` that never decreases as `term` grows.
#[inline(always)]
fn digest(term: Ref<'_>) -> u32 {
    match term.as_small() {
        Some(value) => value.saturating_add(1).clamp(0, FIRST_RANK.into()) as u32,
        None if term.op() == INTEGER && term.as_integer().is_some_and(|big| *big < 0.into()) => 0,
        None => FIRST_RANK + u32::from(rank(term.op())),
    }
}

impl Theory {
    /// The key of the terms rooted by `op` whose first argument has this digest.
    #[inline(always)]
    fn key_of(&self, op: OpId, digest: u32) -> u32 {
        match self.places[usize::from(rank(op))] {
            u8::MAX => u32::MAX,
            place => u32::from(place) << DIGEST_BITS | digest,
        }
    }

    #[inline(always)]
    fn key(&self, term: Ref<'_>) -> u32 {
        let detail = if term.op() == INTEGER {
            digest(term)
        } else if let Some(first) = term.field(0) {
            digest(first)
        } else {
            term.payload::<Bag>().map_or(0, |bag| bag.distinct.min(MAX_DIGEST))
        };
        self.key_of(term.op(), detail)
    }
}

impl Node {
    #[inline]
    fn find(&self, key: u32, term: Ref<'_>) -> Option<Element<'_>> {
        let position = self.seek(&|entry: &Entry| entry.compare(key, term).is_lt());
        let (entry, position) = self.elements_from(position).next_entry()?;
        let found = Element { term: entry.term.by_ref(), count: entry.count, position };
        (entry.key == key && found.term == term).then_some(found)
    }
}

impl Bag {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn elements(&self) -> Elements<'_> {
        self.root.elements_from(Position::default())
    }

    /// Orders by the number of distinct elements, then by `compare` on each count and element.
    #[inline(always)]
    pub(crate) fn compare<'a>(
        &'a self,
        other: &'a Self,
        mut compare: impl FnMut((u32, Ref<'a>), (u32, Ref<'a>)) -> Ordering,
    ) -> Ordering {
        let mut order = self.distinct.cmp(&other.distinct);
        let (mut left, mut right) = (self.elements(), other.elements());
        while order.is_eq()
            && let (Some((x, _)), Some((y, _))) = (left.next_entry(), right.next_entry())
        {
            order = compare((x.count, x.term.by_ref()), (y.count, y.term.by_ref()));
        }
        order
    }

    /// Adds an entry, leaving the sort and the census to the caller.
    #[inline]
    fn insert(&mut self, op: OpId, entry: Entry) {
        let (key, added) = (entry.key, entry.count);
        let term = entry.term.clone();
        let count = self.root.insert(entry).unwrap_or_else(|| limits::stop(Cause::Count, op));
        self.len += added as usize;
        self.distinct += u32::from(count == added);
        if count > 1 && count - added <= 1 {
            self.repeated.get_or_insert_with(|| Box::new(Node::leaf([]))).insert(Entry {
                term,
                key,
                count: 1,
            });
        }
    }

    #[inline]
    fn add(&mut self, theory: &Theory, term: Term, sort: SortId, count: u32) {
        self.insert(theory.op, Entry { key: theory.key(term.by_ref()), term, count });
        self.census.add(sort, count.into());
        self.sort = match count {
            1 => theory.join(self.sort, sort),
            _ => self.census.sort(theory).unwrap_or(sort),
        };
    }

    fn of(theory: &Theory, term: Term, sort: SortId) -> Self {
        let mut census = Census::new();
        census.add(sort, 1);
        let root = Node::leaf([Entry { key: theory.key(term.by_ref()), term, count: 1 }]);
        Self { root, len: 1, distinct: 1, sort, census, repeated: None }
    }

    fn add_all(&mut self, theory: &Theory, other: &Self) {
        let mut elements = other.elements();
        while let Some((entry, _)) = elements.next_entry() {
            self.insert(theory.op, entry.clone());
        }
        self.census.add_all(&other.census);
        self.sort = theory.join(self.sort, other.sort);
    }

    /// Takes out one occurrence, leaving the sort and the census to the caller.
    #[inline]
    fn remove(&mut self, theory: &Theory, position: Position) -> Term {
        let (term, count) = self.root.remove(position);
        self.len -= 1;
        self.distinct -= u32::from(count == 1);
        if count == 2
            && let Some(repeated) = &mut self.repeated
        {
            let position =
                repeated.find(theory.key(term.by_ref()), term.by_ref()).map(|found| found.position);
            repeated.remove(position.expect("an element that occurred twice is among the repeated"));
            repeated.shorten();
        }
        term
    }
}

/// The operations on the terms of one AC or ACU operator. See [the module](super).
pub struct Bags<'e, E: ?Sized> {
    pub(crate) engine: &'e E,
    pub(crate) theory: &'e Theory,
}

impl<E: ?Sized> Clone for Bags<'_, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E: ?Sized> Copy for Bags<'_, E> {}

impl<E: Engine + ?Sized> Bags<'_, E> {
    #[inline(always)]
    fn bag(self, term: Ref<'_>) -> Option<&Bag> {
        term.payload().filter(|_| term.op() == self.theory.op)
    }

    #[inline(always)]
    fn only(self, term: Ref<'_>) -> Elements<'_> {
        Elements::of((!self.theory.is_empty(self.engine, term)).then_some(term))
    }

    /// The term that has no elements.
    #[inline]
    pub fn empty(self) -> Term {
        self.theory.empty(self.engine)
    }

    /// The number of elements, each as often as it occurs.
    #[inline(always)]
    pub fn len(self, term: Ref<'_>) -> usize {
        self.bag(term).map_or_else(|| (!self.theory.is_empty(self.engine, term)).into(), Bag::len)
    }

    /// The distinct elements, in order.
    #[inline(always)]
    pub fn elements(self, term: Ref<'_>) -> Elements<'_> {
        self.bag(term).map_or_else(|| self.only(term), Bag::elements)
    }

    /// The element that equals `wanted`.
    #[inline]
    pub fn find<'a>(self, term: Ref<'a>, wanted: Ref<'_>) -> Option<Element<'a>> {
        match self.bag(term) {
            Some(bag) => bag.root.find(self.theory.key(wanted), wanted),
            None => self.only(term).find(|only| only.term == wanted),
        }
    }

    /// The elements that occur more than once, in order.
    #[inline]
    pub fn repeated(self, term: Ref<'_>) -> impl Iterator<Item = Element<'_>> {
        let repeated = self.bag(term).and_then(|bag| bag.repeated.as_ref());
        let elements = repeated.map_or(Elements::of(None), |node| node.elements_from(Position::default()));
        elements.filter_map(move |element| self.find(term, element.term))
    }

    /// The elements rooted by `op` whose first arguments are `prefix`, in order. There is a prefix
    /// only if `op` is free, and neither `iter` nor counted as a chain.
    #[inline]
    pub fn with_prefix<'a, 'k>(
        self,
        term: Ref<'a>,
        op: OpId,
        prefix: impl AsRef<[Ref<'k>]> + Copy,
    ) -> impl Iterator<Item = Element<'a>> {
        let place = move |element: Ref<'_>| {
            let fields =
                prefix.as_ref().iter().enumerate().map(|(index, key)| element.field(index).cmp(&Some(*key)));
            rank(element.op()).cmp(&rank(op)).then_with(|| fields.fold(Ordering::Equal, Ordering::then))
        };
        let elements = self.bag(term).map_or_else(
            || self.only(term),
            |bag| {
                let key = self.theory.key_of(op, prefix.as_ref().first().map_or(0, |first| digest(*first)));
                let before =
                    |entry: &Entry| entry.key < key || entry.key == key && place(entry.term.by_ref()).is_lt();
                bag.root.elements_from(bag.root.seek(&before))
            },
        );
        elements.take_while(move |element| place(element.term).is_eq())
    }

    /// The elements rooted by `op`, in order.
    #[inline]
    pub fn with_root(self, term: Ref<'_>, op: OpId) -> impl Iterator<Item = Element<'_>> {
        self.with_prefix(term, op, [])
    }

    /// The sort by the declarations of `term` without one occurrence of each of `removed`.
    #[inline]
    pub fn sort_without(self, term: Ref<'_>, removed: &[Ref<'_>]) -> SortId {
        let sort = match self.bag(term) {
            Some(bag) => {
                let mut census = bag.census.clone();
                let remove = |same, &element| census.remove(self.theory, self.engine.sort(element)) && same;
                if removed.iter().fold(true, remove) { Some(bag.sort) } else { census.sort(self.theory) }
            }
            None => (self.len(term) > removed.len()).then(|| self.engine.sort(term)),
        };
        sort.unwrap_or_else(|| self.theory.empty_sort(self.engine))
    }

    /// The operator on two terms.
    #[inline]
    pub fn union(self, left: Term, right: Term) -> Term {
        let size = |term: &Term| self.bag(term.by_ref()).map_or(0, |bag| bag.distinct);
        let (mut large, small) = if size(&left) >= size(&right) { (left, right) } else { (right, left) };
        let Some(other) = self.bag(small.by_ref()) else { return self.add(large, small, 1) };
        limits::reserve(self.theory.op, other.distinct as usize * size_of::<Entry>());
        let bag = large.payload_mut::<Bag>().expect("it is the larger multiset");
        bag.add_all(self.theory, other);
        let sort = bag.sort;
        large.by_ref().set_sort(sort);
        large
    }

    /// `term` with `count` more occurrences of `element`, which is not rooted by the operator.
    #[inline]
    pub fn add(self, mut term: Term, element: Term, count: u32) -> Term {
        if count == 0 || self.theory.is_empty(self.engine, element.by_ref()) {
            return term;
        }
        if self.bag(term.by_ref()).is_none() {
            if self.theory.is_empty(self.engine, term.by_ref()) {
                return if count == 1 { element } else { self.add(element.clone(), element, count - 1) };
            }
            let sort = self.engine.sort(term.by_ref());
            term = Term::boxed(self.theory.op, sort, Bag::of(self.theory, term, sort));
        }
        let sort = self.engine.sort(element.by_ref());
        let bag = term.payload_mut::<Bag>().expect("it was made a multiset");
        bag.add(self.theory, element, sort, count);
        let sort = bag.sort;
        term.by_ref().set_sort(sort);
        term
    }

    /// `term` without one occurrence for each of `positions`, which were all found in `term`.
    #[inline]
    pub fn remove(self, mut term: Term, mut positions: impl AsMut<[Position]>) -> Term {
        let positions = positions.as_mut();
        if positions.is_empty() {
            return term;
        }
        if self.len(term.by_ref()) == positions.len() {
            return self.empty();
        }
        let bag = term.payload_mut::<Bag>().expect("only a multiset has several elements");
        positions.sort_unstable();
        let mut same_sort = true;
        for &position in positions.iter().rev() {
            let element = bag.remove(self.theory, position);
            same_sort &= bag.census.remove(self.theory, self.engine.sort(element.by_ref()));
        }
        bag.root.shorten();
        if bag.len == 1 {
            return bag.root.remove(Position::default()).0;
        }
        if !same_sort {
            bag.sort = bag.census.sort(self.theory).expect("two or more elements stay");
        }
        let sort = bag.sort;
        term.by_ref().set_sort(sort);
        term
    }
}
