//! A set of keys: their words end to end, and an open hash table of where each starts.

use std::ops::{Deref, DerefMut};

use crate::term::limits::{self, Cause};
use crate::term::{VARIABLE, prefetch};

/// The hash of a key.
#[inline(always)]
pub(in crate::explore) fn hash(key: &[u32]) -> u32 {
    let fold = |left: u64, right: u64| {
        let product = u128::from(left ^ 0x243f_6a88_85a3_08d3) * u128::from(right ^ 0x9e37_79b9_7f4a_7c15);
        (product >> 64) as u64 ^ product as u64
    };
    let pair = |low: u32, high: u32| u64::from(high) << 32 | u64::from(low);
    let (fours, rest) = key.as_chunks::<4>();
    let whole = fours.iter().fold(0, |so_far, &[a, b, c, d]| fold(so_far ^ pair(a, b), pair(c, d)));
    let last = |at: usize| rest.get(at).copied().unwrap_or(0);
    let mixed = fold(whole ^ pair(last(0), last(1)), pair(last(2), key.len() as u32));
    (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

/// A vector that grows by a quarter at a time, within the limit on memory.
pub(in crate::explore) struct Growing<T> {
    items: Vec<T>,
    charged: usize,
}

impl<T> Default for Growing<T> {
    fn default() -> Self {
        Self { items: Vec::new(), charged: 0 }
    }
}

impl<T> Growing<T> {
    /// Stops unless `more` items fit.
    #[inline(always)]
    pub fn make_room(&mut self, more: usize) {
        if self.items.capacity() - self.items.len() < more {
            self.grow(more.max(self.items.len() / 4).max(64));
        }
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        let bytes = (self.items.len() + more) * size_of::<T>();
        limits::reserve(VARIABLE, bytes - self.charged);
        if self.items.try_reserve_exact(more).is_err() {
            limits::stop(Cause::Memory(self.charged), VARIABLE);
        }
        limits::charge(bytes - std::mem::replace(&mut self.charged, bytes));
    }

    /// Adds an item, or stops if it does not fit.
    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.make_room(1);
        self.items.push(item);
    }

    /// Makes it at least `len` long, with copies of `item`.
    #[inline(always)]
    pub fn fill_to(&mut self, len: usize, item: T)
    where
        T: Clone,
    {
        if let Some(more @ 1..) = len.checked_sub(self.items.len()) {
            self.make_room(more);
            self.items.resize(len, item);
        }
    }

    /// The bytes that are in use.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.items[..])
    }
}

impl<T> Deref for Growing<T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.items
    }
}

impl<T> DerefMut for Growing<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.items
    }
}

impl<T> Drop for Growing<T> {
    fn drop(&mut self) {
        limits::refund(self.charged);
    }
}

/// Keys, each after its length. A key is known by where it starts, which is never at 0.
#[derive(Default)]
pub(in crate::explore) struct Table {
    words: Growing<u32>,
    /// A key's hash and its start, or 0. The hash gives the first slot to try by its high bits, so
    /// the table can grow without a look at any key.
    slots: Growing<u64>,
    len: usize,
}

impl Table {
    /// The number of its words.
    #[inline(always)]
    pub fn size(&self) -> usize {
        self.words.len()
    }

    pub fn bytes(&self) -> usize {
        self.words.bytes() + self.slots.bytes()
    }

    #[inline(always)]
    pub fn word(&self, at: u32) -> u32 {
        self.words[at as usize]
    }

    #[inline(always)]
    pub fn key(&self, start: u32) -> &[u32] {
        &self.words[start as usize..][..self.word(start - 1) as usize]
    }

    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, hash: u32) {
        prefetch(self.slots.as_ptr().wrapping_add(self.home(hash)).cast(), 0);
    }

    /// The first start of a key that has this hash and that `accept` takes.
    #[inline(always)]
    fn probe(&self, hash: u32, accept: impl Fn(u32) -> bool) -> Option<u32> {
        let mut index = self.home(hash);
        loop {
            match *self.slots.get(index)? {
                0 => return None,
                slot if (slot >> 32) as u32 == hash && accept(slot as u32) => return Some(slot as u32),
                _ => index = (index + 1) & (self.slots.len() - 1),
            }
        }
    }

    #[inline(always)]
    pub fn prefetch_key(&self, hash: u32) {
        if let Some(start) = self.probe(hash, |_| true) {
            prefetch(self.words.as_ptr().wrapping_add(start as usize - 1).cast(), 64);
        }
    }

    #[inline(always)]
    pub fn find(&self, hash: u32, key: &[u32]) -> Option<u32> {
        // Keys are short, and a call to compare them would cost more than the comparison.
        let differences = |own: &[u32]| own.iter().zip(key).fold(0, |all, (a, b)| all | (a ^ b));
        self.probe(hash, |start| self.key(start).len() == key.len() && differences(self.key(start)) == 0)
    }

    #[inline(always)]
    fn place(&mut self, slot: u64) {
        let mut index = self.home((slot >> 32) as u32);
        while self.slots[index] != 0 {
            index = (index + 1) & (self.slots.len() - 1);
        }
        self.slots[index] = slot;
    }

    /// The size that the slots must grow to for `more` keys, if they must.
    #[inline(always)]
    fn wanted(&self, more: usize) -> Option<usize> {
        let needed = (self.len + more) * 3 / 2 + 1;
        (needed > self.slots.len()).then(|| needed.next_power_of_two().max(64))
    }

    #[cold]
    fn rehash(&mut self, mut slots: Growing<u64>, size: usize) {
        limits::prefer_huge_pages_within(slots.spare_capacity_mut());
        slots.resize(size, 0);
        let old = std::mem::replace(&mut self.slots, slots);
        old.iter().filter(|&&slot| slot != 0).for_each(|&slot| self.place(slot));
    }

    /// Stops unless so many more keys, of so many words in all, fit.
    #[inline(always)]
    fn make_room(&mut self, keys: usize, words: usize) {
        if self.size() + words > u32::MAX as usize {
            limits::stop(Cause::Memory(self.bytes()), VARIABLE);
        }
        self.words.make_room(words);
        if let Some(size) = self.wanted(keys) {
            let mut slots = Growing::default();
            slots.make_room(size);
            self.rehash(slots, size);
        }
    }

    #[inline(always)]
    fn append(&mut self, hash: u32, key: &[u32]) -> u32 {
        self.words.items.push(key.len() as u32);
        let start = self.size() as u32;
        self.words.extend_from_slice(key);
        self.place(u64::from(hash) << 32 | u64::from(start));
        self.len += 1;
        start
    }

    /// Adds a key that is not there, with `after` behind it, and gives its start.
    #[inline]
    pub fn insert(&mut self, hash: u32, key: &[u32], after: &[u32]) -> u32 {
        self.make_room(1, 1 + key.len() + after.len());
        let start = self.append(hash, key);
        self.words.extend_from_slice(after);
        start
    }

    /// [`Self::insert`] for a table that is soon emptied again, and so is charged to no thread.
    pub fn insert_unmetered(&mut self, hash: u32, key: &[u32]) -> u32 {
        if let Some(size) = self.wanted(1) {
            self.rehash(Growing::default(), size);
        }
        self.append(hash, key)
    }

    /// Moves all the keys of `other` here, in their order, and shows each to `visit`.
    pub fn absorb(&mut self, other: &mut Self, mut visit: impl FnMut(&[u32])) {
        self.make_room(other.len, other.size());
        let mut start = 1;
        while (start as usize) < other.size() {
            let key = other.key(start);
            visit(key);
            self.append(hash(key), key);
            start += key.len() as u32 + 1;
        }
        other.clear();
    }

    /// Forgets all its keys.
    pub fn clear(&mut self) {
        // Slots that are far too many would be slow to clear for each of the next few keys.
        if self.slots.len() > 16 * self.len.max(64) {
            self.slots.clear();
        }
        self.slots.fill(0);
        self.words.clear();
        self.len = 0;
    }
}
