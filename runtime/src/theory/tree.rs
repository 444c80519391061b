//! An ordered multiset: a sorted array that grows into a B-tree.
//!
//! Nodes are shared between versions and copied on write. A removal frees a node only when it is
//! empty, which keeps the height logarithmic in the number of insertions (Sen and Tarjan,
//! *Deletion Without Rebalancing in Multiway Search Trees*) and leaves earlier positions valid.

use std::cmp::Ordering;
use std::rc::Rc;

use crate::term::{Pool, PoolVec, Ref, Term};

/// The most entries of a leaf, and children of a branch.
const WIDTH: usize = 32;
const INDEX_BITS: u32 = 6;

/// A distinct element.
#[derive(Clone)]
pub(super) struct Entry {
    pub term: Term,
    /// A digest that never decreases as terms grow, so that most comparisons touch no cell.
    pub key: u32,
    pub count: u32,
}

#[derive(Clone)]
pub(super) struct Child {
    /// At most every entry of this child, and above every entry of the one before.
    bound: Entry,
    node: Rc<Node>,
}

/// A leaf or a branch. Only the root may be empty.
#[derive(Clone)]
pub(super) enum Node {
    Leaf(PoolVec<Entry>),
    Branch(PoolVec<Child>),
}

/// Where an element is in one version of a multiset: an index for each level, the root's first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position(u64);

impl Position {
    #[inline(always)]
    fn split(self) -> (usize, Self) {
        ((self.0 >> (64 - INDEX_BITS)) as usize, Self(self.0 << INDEX_BITS))
    }

    #[inline(always)]
    fn under(self, index: usize) -> Self {
        Self((index as u64) << (64 - INDEX_BITS) | self.0 >> INDEX_BITS)
    }
}

/// A distinct element of a multiset.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// The element.
    pub term: Ref<'a>,
    /// How often it occurs.
    pub count: u32,
    /// Where it is, until the multiset changes.
    pub position: Position,
}

/// The first index at which `before` fails. The ends come first, as elements often arrive in order.
#[inline(always)]
fn search<T>(items: &[T], before: impl Fn(&T) -> bool) -> usize {
    match items {
        [] => 0,
        [.., last] if before(last) => items.len(),
        [_] => 0,
        [first, ..] if !before(first) => 0,
        [_, middle @ .., _] => 1 + middle.partition_point(before),
    }
}

impl Entry {
    #[inline(always)]
    pub fn compare(&self, key: u32, term: Ref<'_>) -> Ordering {
        self.key.cmp(&key).then_with(|| self.term.by_ref().cmp(&term))
    }
}

/// The right part of a full node that has just had an insertion at `index`. At either end, most of
/// a leaf stays together, so that sorted insertions fill their leaves.
fn split<T>(items: &mut PoolVec<T>, index: usize, least: usize) -> PoolVec<T> {
    let at = match index {
        0 => least,
        WIDTH => WIDTH + 1 - least,
        _ => WIDTH / 2,
    };
    let mut right = PoolVec::with_capacity_in(WIDTH + 1, Pool);
    right.extend(items.drain(at..));
    right
}

impl Node {
    pub fn leaf(entries: impl IntoIterator<Item = Entry>) -> Self {
        let mut leaf = PoolVec::with_capacity_in(4, Pool);
        leaf.extend(entries);
        Self::Leaf(leaf)
    }

    fn into_child(self) -> Child {
        let bound = match &self {
            Self::Leaf(entries) => entries[0].clone(),
            Self::Branch(children) => children[0].bound.clone(),
        };
        Child { bound, node: Rc::new(self) }
    }

    /// Adds `entry`, and returns the new count of its element, or `None` if that overflows.
    #[inline]
    pub fn insert(&mut self, entry: Entry) -> Option<u32> {
        let (count, right) = self.insert_below(entry);
        if let Some(right) = right {
            let left = std::mem::replace(self, Self::Leaf(PoolVec::new_in(Pool)));
            let mut children = PoolVec::with_capacity_in(WIDTH + 1, Pool);
            children.extend([left.into_child(), right.into_child()]);
            *self = Self::Branch(children);
        }
        count
    }

    fn insert_below(&mut self, entry: Entry) -> (Option<u32>, Option<Self>) {
        let (key, term) = (entry.key, entry.term.by_ref());
        match self {
            Self::Leaf(entries) => {
                let index = search(entries, |other| other.compare(key, term).is_lt());
                if let Some(same) =
                    entries.get_mut(index).filter(|other| other.key == key && other.term == entry.term)
                {
                    let count = same.count.checked_add(entry.count);
                    same.count = count.unwrap_or(same.count);
                    return (count, None);
                }
                let count = entry.count;
                if entries.len() == entries.capacity() {
                    entries.reserve_exact((entries.len() / 2).max(2).min(WIDTH + 1 - entries.len()));
                }
                entries.insert(index, entry);
                (Some(count), (entries.len() > WIDTH).then(|| Self::Leaf(split(entries, index, 1))))
            }
            Self::Branch(children) => {
                let index = search(&children[1..], |child| child.bound.compare(key, term).is_le());
                let (count, right) = Rc::make_mut(&mut children[index].node).insert_below(entry);
                let Some(right) = right else { return (count, None) };
                children.insert(index + 1, right.into_child());
                (count, (children.len() > WIDTH).then(|| Self::Branch(split(children, index + 1, WIDTH / 4))))
            }
        }
    }

    /// Takes out one occurrence, and returns the element with the count that it had.
    #[inline]
    pub fn remove(&mut self, position: Position) -> (Term, u32) {
        let (index, below) = position.split();
        match self {
            Self::Leaf(entries) if entries[index].count == 1 => (entries.remove(index).term, 1),
            Self::Leaf(entries) => {
                entries[index].count -= 1;
                (entries[index].term.clone(), entries[index].count + 1)
            }
            Self::Branch(children) => {
                let child = Rc::make_mut(&mut children[index].node);
                let removed = child.remove(below);
                if child.is_empty() {
                    children.remove(index);
                }
                removed
            }
        }
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        match self {
            Self::Leaf(entries) => entries.is_empty(),
            Self::Branch(children) => children.is_empty(),
        }
    }

    /// Drops the levels that removals have left with one child or none. Positions change.
    #[inline(always)]
    pub fn shorten(&mut self) {
        while let Self::Branch(children) = self
            && children.len() < 2
        {
            *self = children.pop().map_or_else(|| Self::leaf([]), |only| Rc::unwrap_or_clone(only.node));
        }
    }

    /// The position of the first entry for which `before` fails; possibly one past a leaf's end.
    pub fn seek(&self, before: &impl Fn(&Entry) -> bool) -> Position {
        match self {
            Self::Leaf(entries) => Position::default().under(search(entries, before)),
            Self::Branch(children) => {
                let index = search(&children[1..], |child| before(&child.bound));
                children[index].node.seek(before).under(index)
            }
        }
    }

    /// The entries from `position` to the end of the first leaf that has any, with their position
    /// and the distance between two positions in that leaf.
    fn run_from(&self, position: Position) -> Option<(&[Entry], Position, u64)> {
        let (first, mut below) = position.split();
        match self {
            Self::Leaf(entries) => {
                let run = entries.get(first..).filter(|run| !run.is_empty())?;
                Some((run, Position::default().under(first), 1 << (64 - INDEX_BITS)))
            }
            Self::Branch(children) => children.iter().enumerate().skip(first).find_map(|(index, child)| {
                let (run, at, stride) = child.node.run_from(std::mem::take(&mut below))?;
                Some((run, at.under(index), stride >> INDEX_BITS))
            }),
        }
    }

    #[inline(always)]
    pub fn elements_from(&self, position: Position) -> Elements<'_> {
        match self {
            Self::Leaf(entries) => Elements {
                run: entries[position.split().0..].iter(),
                position,
                stride: 1 << (64 - INDEX_BITS),
                ..Elements::of(None)
            },
            Self::Branch(_) => Elements { root: Some(self), position, ..Elements::of(None) },
        }
    }
}

/// The distinct elements of a multiset, in order.
#[derive(Clone)]
pub struct Elements<'a> {
    run: std::slice::Iter<'a, Entry>,
    position: Position,
    stride: u64,
    /// Where to look when `run` ends.
    root: Option<&'a Node>,
    /// The element of a multiset that is just that element.
    only: Option<Ref<'a>>,
}

impl<'a> Elements<'a> {
    #[inline(always)]
    pub(super) fn of(only: Option<Ref<'a>>) -> Self {
        Self { run: [].iter(), position: Position::default(), stride: 0, root: None, only }
    }

    #[inline(always)]
    pub(super) fn next_entry(&mut self) -> Option<(&'a Entry, Position)> {
        if self.run.len() == 0 {
            let (run, position, stride) = self.root?.run_from(self.position)?;
            (self.run, self.position, self.stride) = (run.iter(), position, stride);
        }
        let position = self.position;
        self.position.0 += self.stride;
        Some((self.run.next()?, position))
    }
}

impl<'a> Iterator for Elements<'a> {
    type Item = Element<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Element<'a>> {
        match self.next_entry() {
            Some((entry, position)) => {
                Some(Element { term: entry.term.by_ref(), count: entry.count, position })
            }
            None => self.only.take().map(|term| Element { term, count: 1, position: Position::default() }),
        }
    }
}
