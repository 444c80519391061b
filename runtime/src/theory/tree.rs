//! An ordered multiset: a sorted array that grows into a B-tree.
//!
//! Nodes are shared between versions and copied on write. A removal frees a node only when it is
//! empty, which keeps the height logarithmic in the number of insertions (Sen and Tarjan,
//! *Deletion Without Rebalancing in Multiway Search Trees*) and leaves earlier positions valid.

use std::rc::Rc;

use crate::term::{Constant, Pool, PoolVec, Ref, Term, prefetch};

/// The most entries of a leaf, and children of a branch.
const WIDTH: usize = 32;
const INDEX_BITS: u32 = 6;

/// A distinct element.
#[derive(Clone)]
pub(super) struct Entry {
    pub term: Term,
    /// See [`key`](super::key).
    pub key: u32,
    pub count: u32,
}

#[derive(Clone)]
pub(super) struct Child {
    /// At most every entry of this child, and above every entry of the one before.
    bound: Entry,
    node: Rc<Node>,
    /// Where the node's array was when it was made, and most likely still is. In a large tree, asking
    /// for both at once saves a wait for memory.
    array: *const u8,
}

/// A leaf or a branch. Only the root may be empty.
#[derive(Clone)]
pub(super) enum Node {
    Leaf(Leaf),
    Branch(PoolVec<Child>),
}

/// Entries in order. Many functions take a multiset apart from its first element on, so taking that
/// one leaves a vacant slot and moves no other.
#[derive(Clone)]
pub(super) struct Leaf {
    slots: PoolVec<Entry>,
    vacant: u32,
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
    fn with(self, level: u32, index: usize) -> Self {
        Self(self.0 + index as u64 * stride(level))
    }
}

/// The distance between the positions of two neighbours at `level`.
#[inline(always)]
fn stride(level: u32) -> u64 {
    1 << (64 - INDEX_BITS * (level + 1))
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

/// The first of `items` that is not before `key`; on that key itself, `before` says which are.
/// The index `guess` is tried first.
#[inline(always)]
fn search<T>(
    items: &[T],
    entry: impl Fn(&T) -> &Entry,
    (key, guess): (u32, usize),
    before: impl Fn(Ref<'_>) -> bool,
) -> usize {
    let is_before =
        |item: &T| entry(item).key < key || entry(item).key == key && before(entry(item).term.by_ref());
    if let Some((lower, upper)) = items.split_at_checked(guess)
        && lower.last().is_none_or(is_before)
        && !upper.first().is_some_and(is_before)
    {
        return guess;
    }
    // Counting has no branch to mispredict, and unlike bisection waits for all its cache lines at once.
    let is_less = |item: &T| usize::from(entry(item).key < key);
    let passed = 4 * items.chunks_exact(4).map(|four| is_less(&four[3])).sum::<usize>();
    let first = passed + items[passed..].iter().take(3).map(is_less).sum::<usize>();
    match &items[first..] {
        [tied, rest @ ..] if is_before(tied) => first + 1 + rest.partition_point(is_before),
        _ => first,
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

impl Leaf {
    #[inline(always)]
    fn entries(&self) -> &[Entry] {
        &self.slots[self.vacant as usize..]
    }

    #[inline(always)]
    fn insert(&mut self, index: usize, entry: Entry) {
        if index == 0 && self.vacant > 0 {
            self.vacant -= 1;
            return self.slots[self.vacant as usize] = entry;
        }
        if self.slots.len() == self.slots.capacity() {
            self.make_room();
        }
        match self.vacant as usize + index {
            last if last == self.slots.len() => self.slots.push(entry),
            slot => self.slots.insert(slot, entry),
        }
    }

    #[inline(never)]
    fn make_room(&mut self) {
        self.compact();
        let len = self.slots.len();
        self.slots.reserve_exact((len / 2).max(2).min(WIDTH + 1 - len));
    }

    fn compact(&mut self) {
        self.slots.drain(..std::mem::take(&mut self.vacant) as usize);
    }

    /// Takes out one occurrence, and returns the element with the count that it had.
    #[inline(always)]
    fn remove(&mut self, index: usize) -> (Term, u32) {
        let slot = self.vacant as usize + index;
        let entry = &mut self.slots[slot];
        if entry.count > 1 {
            entry.count -= 1;
            (entry.term.clone(), entry.count + 1)
        } else if index == 0 {
            self.vacant += 1;
            (std::mem::replace(&mut entry.term, Constant::NOTHING.term()), 1)
        } else {
            (self.slots.remove(slot).term, 1)
        }
    }
}

/// What an insertion has done.
pub(super) struct Insertion {
    /// How often the element occurred before, or `None` if its count would overflow.
    pub earlier: Option<u32>,
    /// The element, if it now occurs more than once and did not before.
    pub repeated: Option<Term>,
}

impl Node {
    pub fn leaf(entries: impl IntoIterator<Item = Entry>) -> Self {
        let mut slots = PoolVec::with_capacity_in(4, Pool);
        slots.extend(entries);
        Self::Leaf(Leaf { slots, vacant: 0 })
    }

    fn into_child(self) -> Child {
        let (bound, array) = match &self {
            Self::Leaf(leaf) => (leaf.entries()[0].clone(), leaf.slots.as_ptr().cast()),
            Self::Branch(children) => (children[0].bound.clone(), children.as_ptr().cast()),
        };
        Child { bound, node: Rc::new(self), array }
    }

    /// Adds `entry`. `finger` is a guess at where it goes, and becomes the place after it: elements
    /// often arrive in order, or take the place of one that has just gone.
    #[inline(always)]
    pub fn insert(&mut self, entry: Entry, finger: &mut Position) -> Insertion {
        let (key, term) = (entry.key, entry.term.by_ref());
        let (mut node, mut guesses, mut position, mut level) = (&mut *self, *finger, Position::default(), 0);
        let leaf = loop {
            let children = match node {
                Self::Leaf(leaf) => break leaf,
                Self::Branch(children) => children,
            };
            let guess;
            (guess, guesses) = guesses.split();
            let index = search(&children[1..], |child| &child.bound, (key, guess), |bound| bound <= term);
            (position, level) = (position.with(level, index), level + 1);
            node = Rc::make_mut(&mut children[index].node);
        };
        let index = search(leaf.entries(), |entry| entry, (key, guesses.split().0), |other| other < term);
        *finger = position.with(level, index + 1);

        let slot = leaf.slots.get_mut(leaf.vacant as usize + index);
        if let Some(same) = slot.filter(|other| other.key == key && other.term == entry.term) {
            let (earlier, count) = (same.count, same.count.checked_add(entry.count));
            same.count = count.unwrap_or(earlier);
            return Insertion {
                earlier: count.map(|_| earlier),
                repeated: (earlier == 1).then_some(entry.term),
            };
        }
        let repeated = (entry.count > 1).then(|| entry.term.clone());
        leaf.insert(index, entry);
        if leaf.entries().len() > WIDTH {
            self.grow(position.with(level, index));
        }
        Insertion { earlier: Some(0), repeated }
    }

    /// Splits the overfull leaf at `position`, and what that makes overfull.
    #[inline(never)]
    fn grow(&mut self, position: Position) {
        if let Some(right) = self.split_below(position) {
            let left = std::mem::replace(self, Self::Branch(PoolVec::new_in(Pool)));
            let mut children = PoolVec::with_capacity_in(WIDTH + 1, Pool);
            children.extend([left.into_child(), right.into_child()]);
            *self = Self::Branch(children);
        }
    }

    fn split_below(&mut self, position: Position) -> Option<Self> {
        let (index, below) = position.split();
        match self {
            Self::Leaf(leaf) => {
                leaf.compact();
                Some(Self::Leaf(Leaf { slots: split(&mut leaf.slots, index, 1), vacant: 0 }))
            }
            Self::Branch(children) => {
                let right = Rc::make_mut(&mut children[index].node).split_below(below)?;
                children.insert(index + 1, right.into_child());
                (children.len() > WIDTH).then(|| Self::Branch(split(children, index + 1, WIDTH / 4)))
            }
        }
    }

    /// Takes out one occurrence, and returns the element with the count that it had.
    #[inline(always)]
    pub fn remove(&mut self, position: Position) -> (Term, u32) {
        let (mut node, (mut index, mut below)) = (&mut *self, position.split());
        let leaf = loop {
            match node {
                Self::Leaf(leaf) => break leaf,
                Self::Branch(children) => node = Rc::make_mut(&mut children[index].node),
            }
            (index, below) = below.split();
        };
        let removed = leaf.remove(index);
        if leaf.entries().is_empty() {
            self.prune(position);
        }
        removed
    }

    /// Frees the empty nodes on the way to `position`, and says whether this one is empty.
    #[inline(never)]
    fn prune(&mut self, position: Position) -> bool {
        let (Self::Branch(children), (index, below)) = (self, position.split()) else { return true };
        if Rc::make_mut(&mut children[index].node).prune(below) {
            children.remove(index);
        }
        children.is_empty()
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

    /// The elements from the first that is not before `key`; on that key itself, `before` says which are.
    #[inline(always)]
    pub fn seek(&self, key: u32, before: impl Fn(Ref<'_>) -> bool + Copy) -> Elements<'_> {
        self.descend(
            |children| {
                let index = search(&children[1..], |child| &child.bound, (key, 0), before);
                prefetch(children[index].array, WIDTH * size_of::<Entry>());
                index
            },
            |entries| search(entries, |entry| entry, (key, 0), before),
        )
    }

    /// The entries, if they are all in this node.
    #[inline(always)]
    pub fn as_leaf(&self) -> Option<&[Entry]> {
        match self {
            Self::Leaf(leaf) => Some(leaf.entries()),
            Self::Branch(_) => None,
        }
    }

    /// The least element. There must be one.
    #[inline(always)]
    pub fn first(&self) -> Ref<'_> {
        self.elements().run.as_slice()[0].term.by_ref()
    }

    /// All the elements.
    #[inline(always)]
    pub fn elements(&self) -> Elements<'_> {
        self.descend(|_| 0, |_| 0)
    }

    #[inline(always)]
    fn descend(&self, child: impl Fn(&[Child]) -> usize, first: impl Fn(&[Entry]) -> usize) -> Elements<'_> {
        let (mut node, mut position, mut level) = (self, Position::default(), 0);
        loop {
            match node {
                Self::Branch(children) => {
                    let index = child(children);
                    (node, position, level) = (&children[index].node, position.with(level, index), level + 1);
                }
                Self::Leaf(leaf) => {
                    let index = first(leaf.entries());
                    let (run, position) = (leaf.entries()[index..].iter(), position.with(level, index));
                    let root = (level > 0).then_some(self);
                    return Elements { run, position, stride: stride(level), root, only: None };
                }
            }
        }
    }

    /// The entries from `position` to the end of the first leaf that has any, and their position.
    #[inline(never)]
    fn run_from(&self, position: Position, level: u32) -> Option<(&[Entry], Position)> {
        let (first, mut below) = position.split();
        match self {
            Self::Leaf(leaf) => {
                let run = leaf.entries().get(first..).filter(|run| !run.is_empty())?;
                Some((run, Position::default().with(level, first)))
            }
            Self::Branch(children) => children.iter().enumerate().skip(first).find_map(|(index, child)| {
                let (run, at) = child.node.run_from(std::mem::take(&mut below), level + 1)?;
                Some((run, at.with(level, index)))
            }),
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
            let (run, position) = self.root?.run_from(self.position, 0)?;
            (self.run, self.position) = (run.iter(), position);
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
