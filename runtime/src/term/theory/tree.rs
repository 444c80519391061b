//! An ordered multiset: a sorted array that grows into a B-tree.
//!
//! Nodes are shared between versions and copied on write. A removal frees a node only when it is
//! empty, which keeps the height logarithmic in the number of insertions (Sen and Tarjan,
//! *Deletion Without Rebalancing in Multiway Search Trees*) and leaves earlier positions valid.

use std::cell::Cell;
use std::rc::Rc;

use super::search::{Keyed, count_below, interpolate, search};
use crate::term::{Constant, Pool, PoolVec, Ref, Term, prefetch};

/// The most entries of a leaf, and children of a branch.
pub(super) const WIDTH: usize = 32;
const INDEX_BITS: u32 = 6;

/// A distinct element.
#[derive(Clone)]
pub(super) struct Entry {
    pub term: Term,
    /// See [`key`](super::key).
    pub key: u32,
    pub count: u32,
}

impl Keyed for Entry {
    #[inline(always)]
    fn keyed(&self) -> (u32, Ref<'_>) {
        (self.key, self.term.by_ref())
    }
}

/// A node below a branch. In a large tree each pointer on the way to an element is a wait for
/// memory, so a child also remembers where things were when it was made, and most likely still are.
#[derive(Clone)]
pub(super) struct Child {
    /// At most every entry of this child, and above every entry of the one before.
    bound: Term,
    key: u32,
    /// The bytes from the cell of each element to that of the next, or 0 if they were not evenly
    /// spaced. They are in a table that was filled in order, and an update reuses its cell.
    spacing: i32,
    node: Rc<Node>,
    /// The node's array.
    array: *const u8,
}

impl Keyed for Child {
    #[inline(always)]
    fn keyed(&self) -> (u32, Ref<'_>) {
        (self.key, self.bound.by_ref())
    }
}

impl Child {
    fn new(node: Node) -> Self {
        let ((key, bound), array, spacing) = match &node {
            Node::Leaf(leaf) => (leaf.entries()[0].keyed(), leaf.slots.as_ptr().cast(), leaf.spacing()),
            Node::Branch(children) => (children[0].keyed(), children.as_ptr().cast(), None),
        };
        Self { bound: bound.to_term(), key, spacing: spacing.unwrap_or(0), array, node: Rc::new(node) }
    }

    /// The node, for update. It is [`Rc::make_mut`] with only the copy out of line.
    #[inline(always)]
    fn own(&mut self) -> &mut Node {
        #[inline(never)]
        fn copy(node: &mut Rc<Node>) {
            Rc::make_mut(node);
        }
        if Rc::get_mut(&mut self.node).is_none() {
            copy(&mut self.node);
        }
        Rc::get_mut(&mut self.node).expect("it has one owner now")
    }

    /// Asks for all at once that a search for `key` is likely to read, and gives the index that
    /// `key` has in a leaf of consecutive keys.
    #[inline(always)]
    fn foresee(&self, key: u32) -> usize {
        let index = Some(key.wrapping_sub(self.key) as usize).filter(|&index| index <= WIDTH);
        if let Some(index) = index.filter(|_| self.spacing != 0) {
            let cell = self.bound.by_ref().address().wrapping_offset(index as isize * self.spacing as isize);
            prefetch(cell, 0);
            prefetch(cell.wrapping_add(2 * size_of::<Term>()), 0);
        }
        prefetch(self.array, WIDTH * size_of::<Entry>());
        index.unwrap_or(0)
    }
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
    pub(super) const FIRST: Self = Self(0);

    /// This position as a small integer. No level uses its last bit.
    #[inline(always)]
    pub(crate) fn term(self) -> Term {
        crate::term::integer::small(self.0.cast_signed() >> 1).term()
    }

    /// The position that [`Self::term`] gave `term` for.
    #[inline(always)]
    pub(crate) fn of(term: Ref<'_>) -> Self {
        Self(term.word() & !1)
    }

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

/// The right part of a full node that has just had an insertion at `index`. At either end, most of
/// a leaf stays together, so that sorted insertions fill their leaves. The new item never goes alone,
/// or one that comes and goes there would make and free a leaf each time.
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

    /// The distance between the cells of neighbours, if it is the same for all.
    fn spacing(&self) -> Option<i32> {
        let address = |entry: &Entry| entry.term.by_ref().address().addr();
        let mut gaps =
            self.entries().windows(2).map(|pair| address(&pair[1]).wrapping_sub(address(&pair[0])));
        let first = gaps.next().filter(|&first| gaps.all(|gap| gap == first))?;
        first.cast_signed().try_into().ok()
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

    /// A leaf of at most [`WIDTH`] entries, which are in order.
    #[inline(always)]
    pub fn full_leaf(entries: impl ExactSizeIterator<Item = Entry>) -> Self {
        let mut slots = PoolVec::with_capacity_in(entries.len(), Pool);
        entries.for_each(|entry| slots.push(entry));
        Self::Leaf(Leaf { slots, vacant: 0 })
    }

    /// Adds `entry`. `finger` is a guess at where it goes, and becomes the place after it: elements
    /// often arrive in order, or take the place of one that has just gone.
    #[inline(always)]
    pub fn insert(&mut self, entry: Entry, finger: &mut Position) -> Insertion {
        let (key, term) = (entry.key, entry.term.by_ref());
        // Two neighbours in a leaf vouch for the whole way to it.
        let is_right = matches!(self, Self::Branch(_))
            && self.confirm(*finger, key, |other| other < term).is_some_and(|found| found.start() == *finger);
        let (mut node, mut guesses, mut position, mut level) = (&mut *self, *finger, Position::default(), 0);
        let leaf = loop {
            let children = match node {
                Self::Leaf(leaf) => break leaf,
                Self::Branch(children) => children,
            };
            let guess;
            (guess, guesses) = guesses.split();
            let index =
                if is_right { guess } else { search(&children[1..], (key, guess), |bound| bound <= term) };
            (position, level) = (position.with(level, index), level + 1);
            node = children[index].own();
        };
        let guess = guesses.split().0;
        let index = if is_right { guess } else { search(leaf.entries(), (key, guess), |other| other < term) };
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
            children.extend([left, right].map(Child::new));
            *self = Self::Branch(children);
        }
    }

    fn split_below(&mut self, position: Position) -> Option<Self> {
        let (index, below) = position.split();
        match self {
            Self::Leaf(leaf) => {
                leaf.compact();
                Some(Self::Leaf(Leaf { slots: split(&mut leaf.slots, index, 2), vacant: 0 }))
            }
            Self::Branch(children) => {
                let right = children[index].own().split_below(below)?;
                children.insert(index + 1, Child::new(right));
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
                Self::Branch(children) => node = children[index].own(),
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
        if children[index].own().prune(below) {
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
        let guess = Cell::new(0);
        self.descend(
            |children| {
                let index = search(&children[1..], (key, interpolate(&children[1..], key)), before);
                guess.set(children[index].foresee(key));
                index
            },
            |entries| search(entries, (key, guess.get()), before),
        )
    }

    /// The elements from the first whose key is at least `key`. It looks at no term.
    #[inline(always)]
    pub fn at_least(&self, key: u32) -> Elements<'_> {
        self.descend(|children| count_below(&children[1..], key), |entries| count_below(entries, key))
    }

    /// What [`Self::seek`] gives, if two comparisons show that it starts at `guess`.
    #[inline(always)]
    pub fn confirm(
        &self,
        guess: Position,
        key: u32,
        before: impl Fn(Ref<'_>) -> bool + Copy,
    ) -> Option<Elements<'_>> {
        let (rest, is_right) = (Cell::new(guess), Cell::new(false));
        let next = |most: usize| {
            let (index, below) = rest.get().split();
            rest.set(below);
            index.min(most)
        };
        let elements = self.descend(
            |children| next(children.len() - 1),
            |entries| {
                let index = next(entries.len());
                if let ([.., lower], [upper, ..]) = entries.split_at(index) {
                    is_right.set(lower.is_before(key, before) && !upper.is_before(key, before));
                }
                index
            },
        );
        is_right.get().then_some(elements)
    }

    /// If there is an element at `guess`: the one before it, that element, and the elements from it on.
    #[inline(always)]
    pub fn around(&self, guess: Position) -> Option<(Option<Ref<'_>>, Ref<'_>, Elements<'_>)> {
        let (mut node, mut left, mut level) = (self, None, 0);
        let (mut index, mut below) = guess.split();
        let entries = loop {
            match node {
                Self::Leaf(leaf) => break leaf.entries(),
                Self::Branch(children) => {
                    node = &children.get(index)?.node;
                    left = children[..index].last().or(left);
                }
            }
            ((index, below), level) = (below.split(), level + 1);
        };
        let first = entries.get(index).filter(|_| below == Position::FIRST)?.term.by_ref();
        let previous = match entries[..index].last() {
            Some(previous) => Some(previous.term.by_ref()),
            None => left.map(|left| left.node.last()),
        };
        let (run, root) = (entries[index..].iter(), (level > 0).then_some(self));
        Some((previous, first, Elements { run, position: guess, stride: stride(level), root, only: None }))
    }

    /// The greatest element of a node that is not the root, and so not empty.
    fn last(&self) -> Ref<'_> {
        match self {
            Self::Leaf(leaf) => leaf.slots[leaf.slots.len() - 1].term.by_ref(),
            Self::Branch(children) => children[children.len() - 1].node.last(),
        }
    }

    /// The entries, if they are all in this node.
    #[inline(always)]
    pub fn as_leaf(&self) -> Option<&[Entry]> {
        match self {
            Self::Leaf(leaf) => Some(leaf.entries()),
            Self::Branch(_) => None,
        }
    }

    /// The element at `position`.
    #[inline(always)]
    pub fn at(&self, position: Position) -> Ref<'_> {
        let (mut node, (mut index, mut below)) = (self, position.split());
        loop {
            match node {
                Self::Leaf(leaf) => return leaf.entries()[index].term.by_ref(),
                Self::Branch(children) => node = &children[index].node,
            }
            (index, below) = below.split();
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

    /// Where the next one is, or the end of the leaf before it.
    #[inline(always)]
    pub(super) fn start(&self) -> Position {
        self.position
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
