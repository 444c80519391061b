//! Quoted identifiers in a word.
//!
//! All threads share one table of names, and a word holds a name's number in it, so equal names are
//! equal words. Names are ordered by their text. The word has the start of that, and where two starts
//! agree, ranks from the last time that the table was sorted stand in for the rest. So the order
//! never depends on which name came first.
//!
//! The table only grows. A name that is too long for it, or that comes when it is full, has a cell.

use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, OnceLock, PoisonError, RwLock};

use super::word::{CHAIN_SHIFT, CONSTANT_SHIFT, COUNT_SHIFT};
use super::{Constant, LITERAL, Ref};
use crate::model::literal::Literal;

const MAX_NAMES: usize = 1 << 15;
const MAX_LENGTH: usize = 128;
const PAGE: usize = 256;

/// A sort of the table costs about so many comparisons of text for each name.
const SORT_COST: usize = 16;

const TAG: u64 = (LITERAL.0 as u64) << CHAIN_SHIFT | 0b10;

type Page = Box<[OnceLock<Literal>]>;

static NUMBERS: LazyLock<RwLock<HashMap<Arc<str>, u16>>> = LazyLock::new(RwLock::default);
static LITERALS: [OnceLock<Page>; MAX_NAMES / PAGE] = [const { OnceLock::new() }; _];

/// For each name, how many names were sorted with it, and then its place among them, in 16 bits each.
/// Two ranks compare only if they are from the same sort. A name that was never sorted has 0.
static RANKS: [AtomicU32; MAX_NAMES] = [const { AtomicU32::new(0) }; _];

thread_local! {
    /// The comparisons of text that this thread makes before it sorts the table again.
    static PATIENCE: Cell<usize> = const { Cell::new(0) };
}

/// The first four bytes of `text` as a number, which never decreases as texts grow.
#[inline]
pub(super) fn start_of(text: &[u8]) -> u32 {
    u32::from_be_bytes(std::array::from_fn(|index| text.get(index).copied().unwrap_or(0)))
}

/// A quoted identifier that is in the table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Name(u64);

impl Name {
    /// The name with this text, unless the table has no room for it.
    pub fn new(text: &Arc<str>) -> Option<Self> {
        if text.len() > MAX_LENGTH {
            return None;
        }
        let numbers = NUMBERS.read().unwrap_or_else(PoisonError::into_inner);
        let (known, has_room) = (numbers.get(text).copied(), numbers.len() < MAX_NAMES);
        drop(numbers);
        let number = known.or_else(|| has_room.then(|| add(text))?)?;
        // The highest bit keeps the count from being 0, which would make a constant of the word.
        let start = 1 << 29 | u64::from(start_of(text.as_bytes()) >> 3);
        Some(Self(start << COUNT_SHIFT | u64::from(number) << CONSTANT_SHIFT | TAG))
    }

    #[inline(always)]
    pub fn of(term: Ref<'_>) -> Option<Self> {
        (term.word() & ((1 << CONSTANT_SHIFT) - 1) == TAG).then_some(Self(term.word()))
    }

    pub fn constant(self) -> Constant {
        Constant(self.0)
    }

    /// [`start_of`] its text, without the last three bits.
    #[inline(always)]
    pub fn start(self) -> u32 {
        ((self.0 >> COUNT_SHIFT) as u32) << 3
    }

    #[inline(always)]
    pub fn number(self) -> usize {
        (self.0 >> CONSTANT_SHIFT) as usize % MAX_NAMES
    }

    pub fn literal(self) -> &'static Literal {
        let page = LITERALS[self.number() / PAGE].get();
        page.and_then(|page| page[self.number() % PAGE].get()).expect("a name is entered before it is used")
    }

    #[inline(always)]
    pub fn compare(self, other: Self) -> Ordering {
        if self.start() != other.start() {
            return self.0.cmp(&other.0);
        }
        let [ours, theirs] = [self, other].map(|name| RANKS[name.number()].load(Relaxed));
        if ours != 0 && ours >> 16 == theirs >> 16 { ours.cmp(&theirs) } else { self.compare_texts(other) }
    }

    #[cold]
    #[inline(never)]
    fn compare_texts(self, other: Self) -> Ordering {
        PATIENCE.set(PATIENCE.get().checked_sub(1).unwrap_or_else(|| SORT_COST * sort()));
        self.literal().cmp(other.literal())
    }
}

#[cold]
fn add(text: &Arc<str>) -> Option<u16> {
    let mut numbers = NUMBERS.write().unwrap_or_else(PoisonError::into_inner);
    let next = numbers.len();
    if !numbers.contains_key(text) {
        let page = LITERALS.get(next / PAGE)?.get_or_init(|| (0..PAGE).map(|_| OnceLock::new()).collect());
        page[next % PAGE].get_or_init(|| Literal::Qid(text.clone()));
        numbers.insert(text.clone(), next as u16);
    }
    numbers.get(text).copied()
}

/// Ranks all names, and says how many there are. Threads that do so at once write the same ranks.
fn sort() -> usize {
    let numbers = NUMBERS.read().unwrap_or_else(PoisonError::into_inner);
    let mut names: Vec<(&Arc<str>, &u16)> = numbers.iter().collect();
    names.sort_unstable();
    for (place, &(_, &number)) in names.iter().enumerate() {
        RANKS[usize::from(number)].store((names.len() << 16 | place) as u32, Relaxed);
    }
    names.len()
}
