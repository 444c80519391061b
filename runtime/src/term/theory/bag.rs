//! The arguments of an associative and commutative operator (after Eker, *Associative-Commutative
//! Rewriting on Large Terms*). Finding, adding and taking out an element are all O(log n).

use std::cell::Cell;
use std::cmp::Ordering;
use std::marker::PhantomData;

use super::census::{Census, SortTable};
use super::tree::{Element, Elements, Entry, Node, Position, WIDTH};
use super::{Associative, Unit, key};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::limits::{self, Cause};
use crate::term::name::Name;
use crate::term::{Constant, Engine, Ref, Term, rank};

/// Two or more arguments, none of them the identity or rooted by the operator.
#[derive(Clone)]
pub(crate) struct Bag {
    root: Node,
    len: usize,
    distinct: u32,
    /// The sort by the declarations; memberships may put a lower one in the cell's header.
    sort: SortId,
    census: Census,
    /// Where the last change or search was.
    finger: Cell<Position>,
    /// The elements that occur more than once, so that an idempotency equation never scans.
    repeated: Option<Box<Node>>,
}

impl Node {
    #[inline]
    fn find(&self, term: Ref<'_>) -> Option<Element<'_>> {
        let key = key::of(term);
        let (entry, position) = self.seek(key, |other| other < term).next_entry()?;
        let found = Element { term: entry.term.by_ref(), count: entry.count, position };
        (entry.key == key && found.term == term).then_some(found)
    }
}

impl Bag {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn distinct(&self) -> u32 {
        self.distinct
    }

    #[inline(always)]
    pub(crate) fn elements(&self) -> Elements<'_> {
        self.root.elements()
    }

    /// Orders by the number of distinct elements, then by `compare` on each count and element.
    #[inline(always)]
    pub(crate) fn compare<'a>(
        &'a self,
        other: &'a Self,
        mut compare: impl FnMut((u32, Ref<'a>), (u32, Ref<'a>)) -> Ordering,
    ) -> Ordering {
        let mut compare = |x: &'a Entry, y: &'a Entry| {
            let is_same = x.count == y.count && x.term.by_ref().is_identical(y.term.by_ref());
            if is_same {
                Ordering::Equal
            } else {
                compare((x.count, x.term.by_ref()), (y.count, y.term.by_ref()))
            }
        };
        let mut order = self.distinct.cmp(&other.distinct);
        if let (Ordering::Equal, Some(left), Some(right)) = (order, self.root.as_leaf(), other.root.as_leaf())
        {
            return left
                .iter()
                .zip(right)
                .map(|(x, y)| compare(x, y))
                .find(|order| order.is_ne())
                .unwrap_or(order);
        }
        let (mut left, mut right) = (self.elements(), other.elements());
        while order.is_eq()
            && let (Some((x, _)), Some((y, _))) = (left.next_entry(), right.next_entry())
        {
            order = compare(x, y);
        }
        order
    }

    /// [`Node::seek`]. If `before` is slow, the place of the last change or search is tried first.
    #[inline(always)]
    fn seek(&self, key: u32, is_slow: bool, before: impl Fn(Ref<'_>) -> bool + Copy) -> Elements<'_> {
        if is_slow && let Some(again) = self.root.confirm(self.finger.get(), key, before) {
            return again;
        }
        let found = self.root.seek(key, before);
        self.finger.set(found.start());
        found
    }

    /// A multiset on its way to having two elements.
    fn of(table: &SortTable, term: Term, sort: SortId) -> Self {
        let mut census = Census::default();
        census.add(table, sort, 1);
        let root = Node::leaf([Entry { key: key::of(term.by_ref()), term, count: 1 }]);
        Self { root, len: 1, distinct: 1, sort, census, finger: Cell::default(), repeated: None }
    }

    /// Adds an entry, leaving the sort and the census to the caller.
    #[inline(never)]
    fn insert(&mut self, op: OpId, entry: Entry) {
        let (key, count) = (entry.key, entry.count);
        let insertion = self.root.insert(entry, self.finger.get_mut());
        self.distinct += u32::from(insertion.earlier.unwrap_or_else(|| limits::stop(Cause::Count, op)) == 0);
        self.len += count as usize;
        if let Some(term) = insertion.repeated {
            self.note_repeated(Entry { term, key, count: 1 });
        }
    }

    #[inline(never)]
    fn note_repeated(&mut self, entry: Entry) {
        self.repeated.get_or_insert_with(|| Box::new(Node::leaf([]))).insert(entry, &mut Position::default());
    }

    #[inline(never)]
    fn forget_repeated(&mut self, term: Ref<'_>) {
        const NOTED: &str = "an element that occurred twice is among the repeated";
        let repeated = self.repeated.as_mut().expect(NOTED);
        repeated.remove(repeated.find(term).expect(NOTED).position);
        repeated.shorten();
    }
}

/// The operations on the terms of one AC or ACU operator. See [the module](super).
#[derive(Clone, Copy)]
pub struct Bags<'e>(Associative<'e>);

impl<'e> Bags<'e> {
    /// The multisets of `op`, whose identity is `unit`.
    #[inline(always)]
    pub const fn new(engine: &'e dyn Engine, op: OpId, unit: Unit) -> Self {
        Self(Associative { engine, op, unit })
    }

    /// The operator.
    #[inline(always)]
    pub const fn op(self) -> OpId {
        self.0.op
    }

    #[inline(always)]
    fn bag(self, term: Ref<'_>) -> Option<&Bag> {
        term.payload_of(self.op())
    }

    #[inline(always)]
    fn only(self, term: Ref<'_>) -> Elements<'_> {
        Elements::of((!self.0.is_empty(term)).then_some(term))
    }

    /// The term that has no elements.
    #[inline(always)]
    pub fn empty(self) -> Term {
        self.0.empty()
    }

    /// The number of elements, each as often as it occurs.
    #[inline(always)]
    pub fn len(self, term: Ref<'_>) -> usize {
        self.bag(term).map_or_else(|| (!self.0.is_empty(term)).into(), Bag::len)
    }

    /// The distinct elements, in order.
    #[inline(always)]
    pub fn elements(self, term: Ref<'_>) -> Elements<'_> {
        match self.bag(term) {
            Some(bag) => bag.elements(),
            None => self.only(term),
        }
    }

    /// The element that equals `wanted`.
    #[inline(never)]
    pub fn find<'a>(&self, term: Ref<'a>, wanted: Ref<'_>) -> Option<Element<'a>> {
        match self.bag(term) {
            Some(bag) => bag.root.find(wanted),
            None => self.only(term).find(|only| only.term == wanted),
        }
    }

    /// The element at a position that was found in `term`.
    #[inline(always)]
    pub(crate) fn at(self, term: Ref<'_>, position: Position) -> Ref<'_> {
        self.bag(term).map_or(term, |bag| bag.root.at(position))
    }

    /// The multiset of two or more elements, given in order, each with its key and its count.
    #[inline]
    pub(crate) fn of_sorted(self, elements: impl ExactSizeIterator<Item = (u32, Term, u32)>) -> Term {
        if elements.len() > WIDTH {
            return elements.fold(self.empty(), |all, (_, element, count)| self.add(all, element, count));
        }
        let (table, distinct) = (self.0.table(), elements.len() as u32);
        let (mut census, mut len, mut repeated) = (Census::default(), 0, Vec::new());
        let root = Node::full_leaf(elements.map(|(key, term, count)| {
            census.add(table, self.0.sort(term.by_ref()), count as usize);
            len += count as usize;
            if count > 1 {
                repeated.push(Entry { term: term.clone(), key, count: 1 });
            }
            Entry { term, key, count }
        }));
        let repeated = (!repeated.is_empty()).then(|| Box::new(Node::full_leaf(repeated.into_iter())));
        let sort = census.sort(table, len);
        Term::boxed(
            self.op(),
            sort,
            Bag { root, len, distinct, sort, census, finger: Cell::default(), repeated },
        )
    }

    /// The elements that occur more than once, in order.
    #[inline]
    pub fn repeated(self, term: Ref<'_>) -> impl Iterator<Item = Element<'_>> {
        let repeated = self.bag(term).and_then(|bag| bag.repeated.as_deref());
        repeated
            .map_or(Elements::of(None), Node::elements)
            .filter_map(move |element| self.find(term, element.term))
    }

    /// The elements rooted by `op` whose first arguments are `prefix`, in order. There is a prefix
    /// only if `op` is free, and neither `iter` nor counted as a chain.
    #[inline(always)]
    pub fn with_prefix<'a, 'k>(
        self,
        term: Ref<'a>,
        op: impl Into<OpId>,
        prefix: impl AsRef<[Ref<'k>]> + Copy,
    ) -> impl Iterator<Item = Element<'a>> {
        let op = op.into();
        Prefixed { elements: self.seek(term, op, prefix.as_ref()), op, prefix, keys: PhantomData }
    }

    /// The elements from the first that is rooted by `op` and starts with `prefix`, or from where it
    /// would be. A rule on objects has one for each attribute, so inlining it doubles a build's time.
    #[inline(never)]
    fn seek<'a>(&self, term: Ref<'a>, op: OpId, prefix: &[Ref<'_>]) -> Elements<'a> {
        match self.bag(term) {
            None => self.only(term),
            Some(bag)
                if let [only] = prefix
                    && let Some(name) = Name::of(*only) =>
            {
                seek_name(bag, op, name)
            }
            Some(bag) if !prefix.is_empty() => seek(bag, op, prefix),
            Some(bag) => match key::least(op, None) {
                key::SHARED => seek(bag, op, prefix),
                key => bag.root.at_least(key),
            },
        }
    }

    /// The elements rooted by `op`, in order.
    #[inline(always)]
    pub fn with_root(self, term: Ref<'_>, op: impl Into<OpId>) -> impl Iterator<Item = Element<'_>> {
        self.with_prefix(term, op, [])
    }

    /// The sort by the declarations of `term` without one occurrence of each of `removed`.
    #[inline(never)]
    pub fn sort_without(&self, term: Ref<'_>, removed: &[Ref<'_>]) -> SortId {
        let len = self.len(term) - removed.len();
        if let Some(bag) = self.bag(term).filter(|_| len > 1) {
            let mut census = bag.census.clone();
            removed
                .iter()
                .filter(|_| !bag.census.is_empty())
                .for_each(|&gone| census.remove(self.0.sort(gone)));
            return census.sort(self.0.table(), len);
        }
        let stays = |element: &Element| {
            element.count as usize > removed.iter().filter(|&&gone| gone == element.term).count()
        };
        self.elements(term).find(stays).map_or_else(|| self.0.empty_sort(), |last| self.0.sort(last.term))
    }

    /// The operator on two terms.
    #[inline(never)]
    pub fn union(&self, left: Term, right: Term) -> Term {
        let size = |term: &Term| self.bag(term.by_ref()).map_or(0, Bag::distinct);
        let (mut large, small) = if size(&left) >= size(&right) { (left, right) } else { (right, left) };
        let Some(other) = self.bag(small.by_ref()) else {
            return match (large.is(Constant::NOTHING), small.is(Constant::NOTHING)) {
                (true, _) => small,
                (_, true) => large,
                _ => self.add(large, small, 1),
            };
        };
        limits::reserve(self.op(), other.distinct as usize * size_of::<Entry>());
        let bag = large.payload_mut::<Bag>().expect("it is the larger multiset");
        let mut elements = other.elements();
        while let Some((entry, _)) = elements.next_entry() {
            bag.insert(self.op(), entry.clone());
        }
        bag.census.add_all(&other.census);
        let sort = self.0.table().join(bag.sort, other.sort);
        bag.sort = sort;
        large.sorted(sort)
    }

    /// The operator on several terms.
    #[inline]
    pub fn union_all<const N: usize>(&self, terms: [Term; N]) -> Term {
        terms.into_iter().reduce(|left, right| self.union(left, right)).unwrap_or_else(|| self.empty())
    }

    /// `term` with `count` more occurrences of `element`, which is not rooted by the operator.
    #[inline]
    pub fn add(&self, mut term: Term, element: Term, count: u32) -> Term {
        if count == 0 || self.0.is_empty(element.by_ref()) {
            return term;
        }
        let table = self.0.table();
        if self.bag(term.by_ref()).is_none() {
            if self.0.is_empty(term.by_ref()) {
                return if count == 1 { element } else { self.add(element.clone(), element, count - 1) };
            }
            let sort = self.0.sort(term.by_ref());
            term = Term::boxed(self.op(), sort, Bag::of(table, term, sort));
        }
        let added = self.0.sort(element.by_ref());
        let bag = term.payload_mut::<Bag>().expect("it was made a multiset");
        bag.insert(self.op(), Entry { key: key::of(element.by_ref()), term: element, count });
        bag.census.add(table, added, count as usize);
        let sort = bag.census.sort(table, bag.len);
        bag.sort = sort;
        term.sorted(sort)
    }

    /// `term` without one occurrence for each of `positions`, which were all found in `term`.
    #[inline(always)]
    pub fn remove(&self, term: Term, mut positions: impl AsMut<[Position]>) -> Term {
        match positions.as_mut() {
            [] => return term,
            [_] => {}
            [first, second] => (*first, *second) = (*first.min(second), *first.max(second)),
            many => many.sort_unstable(),
        }
        self.remove_sorted(term, positions.as_mut())
    }

    #[inline(never)]
    fn remove_sorted(&self, mut term: Term, positions: &[Position]) -> Term {
        if self.len(term.by_ref()) == positions.len() {
            return self.empty();
        }
        let bag = term.payload_mut::<Bag>().expect("only a multiset has several elements");
        bag.len -= positions.len();
        for &position in positions.iter().rev() {
            let (element, count) = bag.root.remove(position);
            bag.finger.set(position);
            bag.distinct -= u32::from(count == 1);
            if count == 2 {
                bag.forget_repeated(element.by_ref());
            }
            if !bag.census.is_empty() {
                bag.census.remove(self.0.sort(element.by_ref()));
                bag.sort = bag.census.sort(self.0.table(), bag.len);
            }
        }
        bag.root.shorten();
        match (bag.len, bag.sort) {
            (1, _) => bag.root.first().to_term(),
            (_, sort) => term.sorted(sort),
        }
    }
}

/// [`Bags::seek`] by a search of the tree.
#[inline(never)]
fn seek<'a>(bag: &'a Bag, op: OpId, prefix: &[Ref<'_>]) -> Elements<'a> {
    // Names and cells are slow to compare, and one is often tested, looked up and updated in a row.
    let is_slow = prefix.first().is_some_and(|first| first.as_constant().is_none() || first.is_name());
    bag.seek(key::least(op, prefix.first().copied()), is_slow, |element| is_before(element, op, prefix))
}

/// [`seek`] for the usual key of a store. Names that start alike have the same digest, so the search is
/// slow, but a name is mostly where it was last found.
#[inline(never)]
fn seek_name(bag: &Bag, op: OpId, name: Name) -> Elements<'_> {
    #[inline(always)]
    fn is_before_name(element: Ref<'_>, op: OpId, name: Name) -> bool {
        match element.field(0).and_then(Name::of) {
            Some(own) if element.op() == op => own != name && own.compare(name).is_lt(),
            _ => {
                std::hint::cold_path();
                is_before(element, op, &[name.constant().by_ref()])
            }
        }
    }
    #[inline(never)]
    fn search(bag: &Bag, op: OpId, name: Name) -> Elements<'_> {
        let key = key::least(op, Some(name.constant().by_ref()));
        let found = bag.seek(key, true, move |element| is_before_name(element, op, name));
        let place = found.clone().next().map_or(found.start(), |first| first.position);
        PLACES.with(|places| places[name.number() % places.len()].set(place));
        found
    }
    let has_name =
        |element: Ref<'_>| element.field(0).is_some_and(|own| own.is(name.constant())) && element.op() == op;
    let guess = PLACES.with(|places| places[name.number() % places.len()].get());
    if let Some((previous, first, found)) = bag.root.around(guess)
        && match has_name(first) {
            true => !previous.is_some_and(has_name),
            false => {
                !is_before_name(first, op, name)
                    && previous.is_none_or(|previous| is_before_name(previous, op, name))
            }
        }
    {
        bag.finger.set(found.start());
        return found;
    }
    search(bag, op, name)
}

thread_local! {
    /// Where each name was last found, in whichever multiset. It is only a guess.
    static PLACES: [Cell<Position>; 1 << 10] = const { [const { Cell::new(Position::FIRST) }; _] };
}

#[inline]
fn is_before(element: Ref<'_>, op: OpId, prefix: &[Ref<'_>]) -> bool {
    if element.op() != op {
        return rank(element.op()) < rank(op);
    }
    let mut orders = element.fields().iter().zip(prefix).map(|(field, key)| field.by_ref().cmp(key));
    orders.find(|order| order.is_ne()) == Some(Ordering::Less)
}

/// Elements for as long as they are rooted by `op` and start with `prefix`.
struct Prefixed<'a, 'k, P> {
    elements: Elements<'a>,
    op: OpId,
    prefix: P,
    keys: PhantomData<Ref<'k>>,
}

impl<'a, 'k, P: AsRef<[Ref<'k>]>> Iterator for Prefixed<'a, 'k, P> {
    type Item = Element<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Element<'a>> {
        let element = self.elements.next()?;
        let mut keys = self.prefix.as_ref().iter().enumerate();
        let has_prefix =
            element.term.op() == self.op && keys.all(|(index, key)| element.term.field(index) == Some(*key));
        has_prefix.then_some(element)
    }
}
