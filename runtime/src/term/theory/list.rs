//! The arguments of an associative operator, in a [`Window`].
//!
//! A slice shares its buffer. Adding at an end is O(1) amortized, unless another list that is still
//! in use has a different element there.

use std::ops::Range;

use super::census::{Census, SortTable};
use super::window::{End, Slot, Window};
use super::{Associative, Unit};
use crate::model::signature::{OpId, Side};
use crate::model::sorts::SortId;
use crate::term::{Constant, Engine, Ref, Term};

/// Two or more arguments, none of them rooted by the operator or an identity that could vanish.
#[derive(Clone)]
pub(crate) struct List {
    window: Window,
    /// The sort by the declarations; memberships may put a lower one in the cell's header.
    sort: SortId,
    census: Census,
}

/// The elements of a list, in order.
#[derive(Clone, Copy)]
pub struct Items<'a> {
    slots: &'a [Slot],
    /// The element of a list that is just that element.
    only: Option<Ref<'a>>,
}

impl<'a> Items<'a> {
    /// The element at `index`, which must be less than the length.
    #[inline(always)]
    pub fn at(&self, index: usize) -> Ref<'a> {
        let element = self.slots.get(index).and_then(Option::as_ref).map(Term::by_ref);
        element.or(self.only).expect("the index is within the list")
    }

    /// The index after `sublist`, if the elements in `range` start with it.
    #[inline]
    pub fn after(&self, range: Range<usize>, sublist: Items<'_>) -> Option<usize> {
        let end = range.start + sublist.len();
        (end <= range.end && range.zip(sublist).all(|(index, element)| self.at(index) == element))
            .then_some(end)
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Ref<'a>;

    #[inline]
    fn next(&mut self) -> Option<Ref<'a>> {
        self.slots.split_off_first().and_then(Option::as_ref).map(Term::by_ref).or_else(|| self.only.take())
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.slots.len() + usize::from(self.only.is_some());
        (len, Some(len))
    }
}

impl DoubleEndedIterator for Items<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.slots.split_off_last().and_then(Option::as_ref).map(Term::by_ref).or_else(|| self.only.take())
    }
}

impl ExactSizeIterator for Items<'_> {
    #[inline(always)]
    fn len(&self) -> usize {
        self.size_hint().0
    }
}

impl List {
    pub(crate) fn len(&self) -> usize {
        self.window.len()
    }

    #[inline(always)]
    pub(crate) fn items(&self) -> Items<'_> {
        Items { slots: self.window.slots(), only: None }
    }

    /// A list on its way to having two elements.
    fn of(table: &SortTable, term: Term, sort: SortId) -> Self {
        let mut census = Census::default();
        census.add(table, sort, 1);
        Self { window: Window::of(term), sort, census }
    }
}

/// The operations on the terms of one A or AU operator. See [the module](super).
#[derive(Clone, Copy)]
pub struct Lists<'e>(Associative<'e>);

impl End {
    /// The sort of a list of sort `sort`, with something of sort `added` at this end.
    #[inline(always)]
    fn join(self, table: &SortTable, sort: SortId, added: SortId) -> SortId {
        if self == Self::Front { table.join(added, sort) } else { table.join(sort, added) }
    }
}

impl<'e> Lists<'e> {
    /// The lists of `op`, whose identity is `unit`.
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
    fn list(self, term: Ref<'_>) -> Option<&List> {
        term.payload_of(self.op())
    }

    /// The term that has no elements.
    #[inline(always)]
    pub fn empty(self) -> Term {
        self.0.empty()
    }

    /// The elements. An identity that vanishes on one side only is an element where it stays.
    #[inline(always)]
    pub fn items(self, term: Ref<'_>) -> Items<'_> {
        let only = || Items { slots: &[], only: (!self.0.is_empty(term)).then_some(term) };
        self.list(term).map_or_else(only, List::items)
    }

    #[inline(always)]
    fn len(self, term: &Term) -> usize {
        self.list(term.by_ref()).map_or_else(|| (!self.0.is_empty(term.by_ref())).into(), List::len)
    }

    /// The operator on two terms.
    #[inline(never)]
    pub fn concat(&self, mut left: Term, mut right: Term) -> Term {
        if let Unit::Other = self.0.unit {
            (left, right) = self.without_inner_identities(left, right);
        }
        match (self.len(&left), self.len(&right)) {
            _ if left.is(Constant::NOTHING) => right,
            _ if right.is(Constant::NOTHING) => left,
            (0, _) => right,
            (_, 0) => left,
            (_, 1) => self.push(left, End::Back, right),
            (1, _) => self.push(right, End::Front, left),
            (left_len, right_len) if left_len >= right_len => self.extend(left, End::Back, right.by_ref()),
            _ => self.extend(right, End::Front, left.by_ref()),
        }
    }

    /// The operator on several terms.
    #[inline]
    pub fn concat_all<const N: usize>(&self, terms: [Term; N]) -> Term {
        terms.into_iter().reduce(|left, right| self.concat(left, right)).unwrap_or_else(|| self.empty())
    }

    /// Drops a one-sided identity that joining two terms would put on the side where it vanishes.
    #[cold]
    fn without_inner_identities(&self, left: Term, right: Term) -> (Term, Term) {
        let is =
            |element: Option<Ref<'_>>, side| element.is_some_and(|element| self.0.is_identity(element, side));
        let (mut before, mut after) = (self.items(left.by_ref()), self.items(right.by_ref()));
        let (left_len, right_len) = (before.len(), after.len());
        if right_len > 0 && is(before.next_back(), Side::Left) {
            (self.slice(left, 0..left_len - 1), right)
        } else if left_len > 0 && is(after.next(), Side::Right) {
            (left, self.slice(right, 1..right_len))
        } else {
            (left, right)
        }
    }

    #[inline(always)]
    fn push(&self, mut term: Term, end: End, element: Term) -> Term {
        let table = self.0.table();
        if self.list(term.by_ref()).is_none() {
            let sort = self.0.sort(term.by_ref());
            term = Term::boxed(self.op(), sort, List::of(table, term, sort));
        }
        let added = self.0.sort(element.by_ref());
        let list = term.payload_mut::<List>().expect("it was made a list");
        list.window.push(self.op(), end, element, 1);
        list.census.add(table, added, 1);
        let sort = if list.census.is_empty() { table.usual } else { end.join(table, list.sort, added) };
        list.sort = sort;
        term.sorted(sort)
    }

    #[inline(never)]
    fn extend(&self, mut term: Term, end: End, other: Ref<'_>) -> Term {
        let (Some(list), Some(other)) = (term.payload_mut::<List>(), other.payload::<List>()) else {
            unreachable!("only a list has several elements")
        };
        let mut items = other.items();
        while let Some(element) = if end == End::Front { items.next_back() } else { items.next() } {
            list.window.push(self.op(), end, element.to_term(), items.len() + 1);
            if list.window.fill(end, items.slots) {
                break;
            }
        }
        list.census.add_all(&other.census);
        let sort = end.join(self.0.table(), list.sort, other.sort);
        list.sort = sort;
        term.sorted(sort)
    }

    /// Makes the census and the sort of `list` those of the elements in `range`, two or more.
    #[inline(never)]
    fn recount(&self, list: &mut List, range: Range<usize>) {
        let (items, table) = (Items { slots: list.window.slots(), only: None }, self.0.table());
        let sort_at = |index: usize| self.0.sort(items.at(index));
        if 2 * range.len() >= items.len() {
            (0..range.start)
                .chain(range.end..items.len())
                .for_each(|index| list.census.remove(sort_at(index)));
        } else {
            list.census = Census::default();
            range.clone().for_each(|index| list.census.add(table, sort_at(index), 1));
        }
        list.sort = match table.is_symmetric {
            true => list.census.sort(table, range.len()),
            false => range.map(sort_at).reduce(|left, right| table.join(left, right)).expect("there are two"),
        };
    }

    /// The sort by the declarations of the elements in `range`.
    #[inline(never)]
    pub fn slice_sort(&self, term: Ref<'_>, range: Range<usize>) -> SortId {
        match self.list(term) {
            _ if range.is_empty() => self.0.empty_sort(),
            Some(list) if range.len() > 1 && list.census.is_empty() => list.sort,
            Some(list) if range.len() > 1 => {
                let mut list = list.clone();
                self.recount(&mut list, range);
                list.sort
            }
            _ => self.0.sort(self.items(term).at(range.start)),
        }
    }

    /// The elements in `range`.
    #[inline(never)]
    pub fn slice(&self, mut term: Term, range: Range<usize>) -> Term {
        match range.len() {
            0 => return self.empty(),
            1 => return self.items(term.by_ref()).at(range.start).to_term(),
            _ => {}
        }
        let list = term.payload_mut::<List>().expect("only a list has several elements");
        if !list.census.is_empty() {
            self.recount(list, range.clone());
        }
        list.window.narrow(range);
        let sort = list.sort;
        term.sorted(sort)
    }
}
